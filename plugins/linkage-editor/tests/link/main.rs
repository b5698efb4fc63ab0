//! The linkage editor against SC33-6328. The modules are made here, so no assembler is involved.

mod bench;
mod constants;
mod figures;
mod properties;
mod resolution;
mod statements;
