//! The product from outside, through the binary.

mod apply;
mod asm;
mod harness;
mod image;
mod jobs;
mod librarian;
mod link;
mod packages;
mod programs;
mod requisites;
mod revoke;
