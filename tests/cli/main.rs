//! The product from outside, through the binary.

mod apply;
mod harness;
