//! Operands, and the fields of an instruction word that they fill.

use std::ops::RangeInclusive;

/// One operand as it is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Operand {
    /// What the operand is.
    pub kind: OperandKind,
    /// Where its value goes; for a storage operand, where the displacement goes.
    pub field: Field,
    /// Whether it may be left out, which means zero. Only trailing operands are optional.
    pub optional: bool,
    /// What the instruction does at the address.
    pub access: Access,
    /// The boundary that the address should lie on: 1, 2, 4, 8 or 16.
    pub alignment: u8,
}

/// What an operand is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OperandKind {
    /// A register number.
    Register {
        /// Which registers.
        class: RegisterClass,
        /// It names a pair: even for general registers, without the bit of value 2 for floating point.
        pair: bool,
    },
    /// Four mask bits.
    Mask,
    /// A number.
    Immediate,
    /// An address, held as its distance from the instruction in halfwords.
    Relative,
    /// `D(B)`, `D(X,B)` or `D(L,B)`.
    Storage {
        /// What stands before the base register.
        inner: Inner,
        /// The base register.
        base: Field,
    },
    /// `RS(RT)` of the System/370 vector facility: a register with an address, and optionally one
    /// with a stride.
    Strided {
        /// The register in parentheses.
        stride: Field,
    },
}

/// What stands before the base register of a storage operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Inner {
    /// Nothing.
    None,
    /// An index register.
    Index(Field),
    /// A vector register of indexes.
    VectorIndex(Field),
    /// A length, which is held less one.
    Length(Field),
    /// A number that is held as written, such as the register with the length of MVCK.
    Value(Field),
}

/// A set of registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RegisterClass {
    /// General registers.
    General,
    /// Floating-point registers.
    Float,
    /// Access registers.
    Access,
    /// Control registers.
    Control,
    /// Vector registers.
    Vector,
    /// General or floating-point, as the System/370 vector instruction's data type says.
    Scalar,
}

/// What an instruction does at an operand's address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// Nothing: the operand is no address, or the address is used as a number.
    None,
    /// It only reads.
    Fetch,
    /// It stores, and may also read.
    Store,
    /// It may branch there.
    Branch,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    Unsigned,
    Signed,
    /// The low twelve bits, then the high eight.
    LongDisplacement,
    /// Four bits, and a fifth in the RXB field.
    Vector,
    /// A vector register that also fills the following field.
    VectorTwice,
}

/// A group of bits in an instruction word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field {
    start: u8,
    width: u8,
    shape: Shape,
}

impl Field {
    pub(crate) const fn new(start: u8, width: u8, shape: Shape) -> Self {
        Self {
            start,
            width,
            shape,
        }
    }

    /// The first bit, counted from the left of the instruction.
    #[inline]
    pub fn start(self) -> u32 {
        self.start.into()
    }

    /// The number of bits.
    #[inline]
    pub fn width(self) -> u32 {
        self.width.into()
    }

    /// Whether the value is in two's complement.
    #[inline]
    pub fn is_signed(self) -> bool {
        matches!(self.shape, Shape::Signed | Shape::LongDisplacement)
    }

    /// The values that fit.
    #[inline]
    pub fn range(self) -> RangeInclusive<i64> {
        let count = 1 << self.width;
        let least = if self.is_signed() { -count / 2 } else { 0 };
        least..=least + count - 1
    }

    /// The bits to OR into a word for `value`. What does not fit is dropped.
    #[inline]
    pub fn place(self, value: i64) -> u64 {
        let value = value as u64 & ((1 << self.width) - 1);
        let vector = |start: u8| (value & 15) << (44 - start) | (value >> 4) << rxb_shift(start);
        match self.shape {
            Shape::Unsigned | Shape::Signed => value << self.shift(),
            Shape::LongDisplacement => ((value & 0xFFF) << 8 | value >> 12) << self.shift(),
            Shape::Vector => vector(self.start),
            Shape::VectorTwice => vector(self.start) | vector(self.start + 4),
        }
    }

    /// The value that `word` holds here.
    #[inline]
    pub fn get(self, word: u64) -> i64 {
        let bits = word >> self.shift() & ((1 << self.width) - 1);
        let extend = |bits: u64| (bits << (64 - self.width)) as i64 >> (64 - self.width);
        match self.shape {
            Shape::Unsigned => bits as i64,
            Shape::Signed => extend(bits),
            Shape::LongDisplacement => extend((bits & 0xFF) << 12 | bits >> 8),
            Shape::Vector | Shape::VectorTwice => {
                (bits >> 1 | (word >> rxb_shift(self.start) & 1) << 4) as i64
            }
        }
    }

    #[inline]
    fn shift(self) -> u8 {
        48 - self.start - self.width
    }
}

/// Bits 36 to 39 extend the vector registers that start at bits 8, 12, 16 and 32.
#[inline]
fn rxb_shift(start: u8) -> u8 {
    match start {
        8 => 11,
        12 => 10,
        16 => 9,
        _ => 8,
    }
}
