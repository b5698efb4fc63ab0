//! The product from outside, through the binary.

mod apply;
mod asm;
mod audit;
mod audit_formats;
mod authoring;
mod durability;
mod exits;
mod files;
mod harness;
mod image;
mod job_control;
mod jobs;
mod librarian;
mod limits;
mod link;
mod manual;
mod media;
mod packages;
mod programs;
mod requisites;
mod revoke;
mod security;
mod signatures;
mod slips;
mod statements;
mod zaps;
