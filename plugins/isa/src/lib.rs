//! One table of every machine instruction from System/360 through z14, for assembling, decoding and
//! disassembling. The rows are in `table/`.
//!
//! An instruction is handled as a *word*: its two, four or six bytes, left-aligned in the low 48
//! bits of a `u64`. To encode one, OR each operand's fields into its template:
//!
//! ```
//! use mshp_isa::{Level, by_mnemonic, disassemble};
//!
//! let add = by_mnemonic(b"ahi", Level::Universal).unwrap();
//! let [register, immediate] = add.operands() else { unreachable!() };
//! let word = add.template() | register.field.place(3) | immediate.field.place(-1);
//! let bytes = &word.to_be_bytes()[2..][..add.length()];
//! assert_eq!(bytes, [0xA7, 0x3A, 0xFF, 0xFF]);
//! assert_eq!(disassemble(bytes).to_string(), "AHI   3,-1");
//! ```

mod disassembly;
mod instruction;
mod keys;
mod operand;
mod table;

pub use disassembly::{Disassembly, disassemble};
pub use instruction::{Class, Instruction, Level, length_of, word_of};
pub use operand::{Access, Field, Inner, Operand, OperandKind, RegisterClass};
pub use table::{by_mnemonic, by_opcode, instructions};
