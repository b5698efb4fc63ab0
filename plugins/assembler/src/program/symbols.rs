//! Ordinary symbols and their attributes.

use super::layout::{Base, Value};
use crate::ebcdic;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum State {
    #[default]
    Undefined,
    /// Defined by an EQU whose value is not yet known.
    Pending,
    /// Its value is known, but not yet its length.
    Unmeasured,
    Known,
}

/// What the attribute references tell about a symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Attributes {
    pub length: u32,
    pub scale: i16,
    /// The type attribute, in EBCDIC.
    pub kind: u8,
    /// The type of constant as written, or the type that EQU gave, in ASCII.
    pub assembler_type: [u8; 4],
    pub program_type: Option<i32>,
}

impl Default for Attributes {
    fn default() -> Self {
        Self::new(b'U', 1)
    }
}

impl Attributes {
    pub const fn new(kind: u8, length: u32) -> Self {
        Self {
            length,
            scale: 0,
            kind: ebcdic::of(kind),
            assembler_type: [b' '; 4],
            program_type: None,
        }
    }

    pub fn assembler_type(&self) -> &str {
        str::from_utf8(&self.assembler_type)
            .unwrap_or_default()
            .trim_end()
    }

    /// The integer attribute, which only numbers have.
    pub fn integer(&self) -> Option<i32> {
        let (length, scale) = (self.length as i32, i32::from(self.scale));
        Some(match ebcdic::key(self.kind) {
            b'F' | b'H' | b'G' => 8 * length - scale - 1,
            b'D' | b'E' | b'L' | b'K' if length > 8 => 2 * (length - 1) - scale - 2,
            b'D' | b'E' | b'L' | b'K' => 2 * (length - 1) - scale,
            b'P' => 2 * length - scale - 1,
            b'Z' => length - scale,
            _ => return None,
        })
    }
}

#[derive(Clone, Copy, Default)]
pub struct Symbol {
    pub value: Value,
    pub attributes: Attributes,
    pub state: State,
    /// Whether EQU defines it.
    pub equated: bool,
    /// A fragment of the section that was current at its definition.
    pub owner: Base,
    /// The number of the statement that defines it.
    pub statement: u32,
}

impl Symbol {
    #[inline]
    pub fn is_defined(&self) -> bool {
        self.state != State::Undefined
    }
}

/// The types that the fifth operand of EQU may give.
pub const ASSEMBLER_TYPES: [&str; 9] = [
    "AR", "CR", "CR32", "CR64", "FPR", "GR", "GR32", "GR64", "VR",
];

pub fn padded_type(word: &[u8]) -> [u8; 4] {
    std::array::from_fn(|at| word.get(at).copied().unwrap_or(b' '))
}
