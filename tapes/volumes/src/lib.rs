//! AWS and HET tapes, and their labels.
