//! A row of the table.

use std::fmt;
use std::ops::Range;

use crate::operand::Operand;
use crate::table::{INSTRUCTIONS, OPERANDS, TEXT};

/// An operation code table. Most are named as in High Level Assembler's OPTABLE option.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Level {
    /// System/360, with extended precision.
    S360,
    /// The DOS/VSE assembler's part of System/370.
    Dos,
    /// System/370.
    S370,
    /// System/370 Extended Architecture.
    Xa,
    /// ESA/370 and ESA/390.
    Esa,
    /// The first z/Architecture, or ZS1.
    Zop,
    /// z990, or ZS2: long displacements.
    Yop,
    /// z9.
    Zs3,
    /// z10.
    Zs4,
    /// z196.
    Zs5,
    /// zEC12.
    Zs6,
    /// z13.
    Zs7,
    /// z14.
    Zs8,
    /// All of the above, except the System/370 vector facility.
    Universal,
    /// System/360 Model 20.
    Model20,
}

/// The chapter of the Principles of Operation that an instruction belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Class {
    /// General instructions.
    General,
    /// Packed decimal arithmetic and editing.
    Decimal,
    /// Hexadecimal floating point, and the loads and stores that all floating point shares.
    HexadecimalFloat,
    /// Binary floating point.
    BinaryFloat,
    /// Decimal floating point.
    DecimalFloat,
    /// Control and I/O, nearly all of them privileged or semiprivileged.
    Control,
    /// The vector facility of z/Architecture.
    Vector,
    /// The vector facility of System/370 and ESA/390.
    Vector370,
}

/// A start and a length within one of the shared arrays.
pub(crate) struct Span(pub u16, pub u8);

impl Span {
    #[inline]
    fn range(&self) -> Range<usize> {
        usize::from(self.0)..usize::from(self.0) + usize::from(self.1)
    }
}

/// A machine instruction or an extended mnemonic.
pub struct Instruction {
    pub(crate) key: u64,
    pub(crate) template: u64,
    pub(crate) mnemonic: Span,
    pub(crate) format: Span,
    pub(crate) syntax: Span,
    pub(crate) operands: Span,
    pub(crate) levels: u16,
    pub(crate) index: u16,
    pub(crate) base: u16,
    pub(crate) class: Class,
}

impl Instruction {
    /// The name, in capitals.
    pub fn mnemonic(&self) -> &'static str {
        &TEXT[self.mnemonic.range()]
    }

    /// The name of the format, such as `RXY`.
    pub fn format(&self) -> &'static str {
        &TEXT[self.format.range()]
    }

    /// The operands as IBM writes them, such as `R1,D2(X2,B2)`.
    pub fn syntax(&self) -> &'static str {
        &TEXT[self.syntax.range()]
    }

    /// The operands, in the order in which they are written.
    #[inline]
    pub fn operands(&self) -> &'static [Operand] {
        &OPERANDS[self.operands.range()]
    }

    /// The word with every operand zero: the opcode, and whatever an extended mnemonic implies.
    #[inline]
    pub fn template(&self) -> u64 {
        self.template
    }

    /// The length in bytes.
    #[inline]
    pub const fn length(&self) -> usize {
        length_of((self.template >> 40) as u8)
    }

    /// The kind of instruction.
    pub fn class(&self) -> Class {
        self.class
    }

    /// Whether the table of `level` has this row.
    #[inline]
    pub const fn exists_at(&self, level: Level) -> bool {
        self.levels >> level as u16 & 1 != 0
    }

    /// The position in [`instructions`](crate::instructions).
    #[inline]
    pub const fn index(&self) -> usize {
        self.index as usize
    }

    /// Whether this is an extended mnemonic, or a second name, for another row.
    pub fn is_extended(&self) -> bool {
        self.base != self.index
    }

    /// The instruction that an extended mnemonic stands for; otherwise this one.
    pub fn base(&self) -> &'static Instruction {
        &INSTRUCTIONS[usize::from(self.base)]
    }
}

impl fmt::Debug for Instruction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.mnemonic())
    }
}

impl PartialEq for Instruction {
    fn eq(&self, other: &Self) -> bool {
        self.index == other.index
    }
}

impl Eq for Instruction {}

/// The length in bytes of any instruction that starts with `first_byte`.
#[inline]
pub const fn length_of(first_byte: u8) -> usize {
    [2, 4, 4, 6][(first_byte >> 6) as usize]
}

/// The word of the instruction at the start of `bytes`, if all of it is there.
#[inline]
pub fn word_of(bytes: &[u8]) -> Option<u64> {
    let bytes = bytes.get(..length_of(*bytes.first()?))?;
    let value = bytes.iter().fold(0, |word, &b| word << 8 | u64::from(b));
    Some(value << (48 - 8 * bytes.len()))
}
