//! The product from outside, through the binary.

mod apply;
mod asm;
mod harness;
mod programs;
mod image;
mod link;
mod packages;
mod requisites;
mod revoke;
