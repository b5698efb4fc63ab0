//! Every statement and operand, and every restriction.
