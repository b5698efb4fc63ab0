//! One instruction table, for assembling, decoding and disassembling.
