//! An assembler for the language of HLASM.
