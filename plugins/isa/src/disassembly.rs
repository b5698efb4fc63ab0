//! Object code as assembler source.

use std::fmt::{self, Display, Formatter};

use crate::instruction::{Instruction, Level, length_of, word_of};
use crate::operand::{Inner, Operand, OperandKind};
use crate::table::{by_opcode, sharing_opcode};

/// One instruction, which displays as a statement that assembles to the same bytes, apart from
/// bits that the instruction ignores. Bytes that are no instruction display as a `DC`.
#[derive(Clone, Copy, Debug)]
pub struct Disassembly<'a> {
    bytes: &'a [u8],
    decoded: Option<(&'static Instruction, u64)>,
}

/// Disassembles the instruction at the start of `bytes`.
pub fn disassemble(bytes: &[u8]) -> Disassembly<'_> {
    let length = bytes.first().map_or(0, |&first| length_of(first));
    Disassembly {
        bytes: &bytes[..length.min(bytes.len())],
        decoded: word_of(bytes).and_then(|word| Some((usual_name(word)?, word))),
    }
}

/// The row for `word`: for a branch on condition, the extended mnemonic that programmers write.
fn usual_name(word: u64) -> Option<&'static Instruction> {
    let instruction = by_opcode(word, Level::Universal)?;
    let prefix = match instruction.mnemonic() {
        "BC" | "BCR" => "",
        "BRC" | "BRCL" => "J",
        _ => return Some(instruction),
    };
    let mask = instruction.operands()[0].field;
    let extended = sharing_opcode(word).find(|row| {
        row.operands().len() == 1
            && row.mnemonic().starts_with(prefix)
            && mask.get(row.template()) == mask.get(word)
    });
    extended.or(Some(instruction))
}

impl Disassembly<'_> {
    /// The bytes that were taken.
    pub fn bytes(&self) -> &[u8] {
        self.bytes
    }

    /// The instruction or extended mnemonic, unless the bytes are none.
    pub fn instruction(&self) -> Option<&'static Instruction> {
        self.decoded.map(|(instruction, _)| instruction)
    }
}

impl Display for Disassembly<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Some((instruction, word)) = self.decoded else {
            f.write_str("DC    X'")?;
            self.bytes.iter().try_for_each(|b| write!(f, "{b:02X}"))?;
            return f.write_str("'");
        };
        let mut operands = instruction.operands();
        while let [rest @ .., last] = operands
            && last.optional
            && last.field.get(word) == 0
        {
            operands = rest;
        }
        let width = if operands.is_empty() { 0 } else { 5 };
        write!(f, "{:width$}", instruction.mnemonic())?;
        for (position, operand) in operands.iter().enumerate() {
            f.write_str(if position == 0 { " " } else { "," })?;
            write_operand(f, instruction, operand, word)?;
        }
        Ok(())
    }
}

fn write_operand(
    f: &mut Formatter<'_>,
    instruction: &Instruction,
    operand: &Operand,
    word: u64,
) -> fmt::Result {
    let (field, value) = (operand.field, operand.field.get(word));
    match operand.kind {
        // Unsigned immediates are mostly characters and bit patterns, which read best in hexadecimal.
        OperandKind::Immediate
            if !field.is_signed()
                && matches!(instruction.format(), "SI" | "SIY" | "RI" | "RIL") =>
        {
            write!(
                f,
                "X'{value:0digits$X}'",
                digits = field.width() as usize / 4
            )
        }
        OperandKind::Register { .. } | OperandKind::Mask | OperandKind::Immediate => {
            write!(f, "{value}")
        }
        OperandKind::Relative => write!(f, "*{:+}", 2 * value),
        OperandKind::Strided { stride } => write!(f, "{value}({})", stride.get(word)),
        OperandKind::Storage { inner, base } => match (inner, base.get(word)) {
            (Inner::None, 0) => write!(f, "{value}"),
            (Inner::None, base) => write!(f, "{value}({base})"),
            (Inner::Index(index), 0) if index.get(word) == 0 => write!(f, "{value}"),
            (Inner::Index(index), base) if index.get(word) == 0 => write!(f, "{value}(,{base})"),
            (Inner::Length(length), base) => write!(f, "{value}({},{base})", length.get(word) + 1),
            (Inner::Index(inner) | Inner::VectorIndex(inner) | Inner::Value(inner), base) => {
                write!(f, "{value}({},{base})", inner.get(word))
            }
        },
    }
}
