//! The generated table and the ways into it.

use crate::instruction::{Class, Instruction, Level, Span};
use crate::keys;
use crate::operand::{Access, Field, Inner, Operand, OperandKind, RegisterClass, Shape};

include!(concat!(env!("OUT_DIR"), "/table.rs"));

/// Every row, of every level. A few mnemonics occur twice, at different levels.
pub fn instructions() -> &'static [Instruction] {
    &INSTRUCTIONS
}

/// The instruction or extended mnemonic of this name (ASCII, in either case) at `level`.
#[inline]
pub const fn by_mnemonic(name: &[u8], level: Level) -> Option<&'static Instruction> {
    let Some(key) = keys::mnemonic_key(name) else {
        return None;
    };
    let mut slot = keys::first_slot(key);
    while BY_MNEMONIC[slot] != u16::MAX {
        let row = &INSTRUCTIONS[BY_MNEMONIC[slot] as usize];
        if row.key == key && row.exists_at(level) {
            return Some(row);
        }
        slot = (slot + 1) % keys::SLOTS;
    }
    None
}

/// The instruction that `word` holds, under the name that it has at `level`.
///
/// Instructions of the System/370 vector facility are not decoded: later ones took their opcodes.
pub fn by_opcode(word: u64, level: Level) -> Option<&'static Instruction> {
    sharing_opcode(word).find(|row| row.exists_at(level))
}

/// The rows with the opcode of `word`: instructions first, then extended mnemonics.
pub(crate) fn sharing_opcode(word: u64) -> impl Iterator<Item = &'static Instruction> {
    let opcode = keys::opcode(word);
    BY_OPCODE[BY_OPCODE.partition_point(|entry| entry.0 < opcode)..]
        .iter()
        .take_while(move |entry| entry.0 == opcode)
        .map(|entry| &INSTRUCTIONS[usize::from(entry.1)])
}
