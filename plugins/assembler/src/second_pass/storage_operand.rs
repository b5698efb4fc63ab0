//! Storage operands: `D(X,B)` and its like, written out or resolved through the USINGs.

use mshp_isa::{Access, Field, Inner, Instruction, Operand, OperandKind, RegisterClass};

use super::SecondPass;
use super::usings::{LONG_RANGE, Miss, RANGE};
use crate::cursor::Cursor;
use crate::messages::{Code, Fault};
use crate::names::Name;
use crate::options::{Dialect, Switch, using_warning};
use crate::program::layout::{SectionKind, Value};

/// What each of the Model 20's pseudo base registers, 0 to 7, adds.
pub const PSEUDO_BASE: i32 = 4096;

/// Operation codes whose length fields hold more than they may.
const PKU: u64 = 0xE1;
const UNPKU: u64 = 0xE2;
const PKA: u64 = 0xE9;
const UNPKA: u64 = 0xEA;

/// Instructions for which a misaligned operand is a specification exception.
const NEED_ALIGNMENT: &str = "CS CDS CSY CDSY CSG CDSG LPSW LPSWE LCTL LCTLG STCTL STCTG LPQ STPQ LAM STAM SCK SCKC SPT STPT STCKC STIDP";

impl<'a> SecondPass<'_, 'a> {
    #[inline]
    pub(super) fn storage_operand(
        &mut self,
        cursor: &mut Cursor<'a>,
        instruction: &Instruction,
        index: usize,
        inner: Inner,
        base_field: Field,
    ) -> Result<u64, Fault<'a>> {
        let (operand, start) = (&instruction.operands()[index], cursor.at);
        let address = self.evaluator.expression(cursor)?;
        let (text, qualifier, implied_length) = (
            cursor.since(start),
            self.evaluator.qualifier,
            self.evaluator.length(),
        );
        if let Some(literal) = self.evaluator.literal {
            self.check_literal(instruction, operand, literal, address, text)?;
        }
        let (mut first, mut base) = (None, None);
        if cursor.eat(b'(') {
            if cursor.peek() != b',' {
                first = match inner {
                    Inner::None => None,
                    Inner::Index(field) | Inner::Value(field) => {
                        Some(self.register(cursor, field, RegisterClass::General)?.into())
                    }
                    Inner::VectorIndex(field) => {
                        Some(self.register(cursor, field, RegisterClass::Vector)?.into())
                    }
                    Inner::Length(_) => Some(self.evaluator.absolute(cursor)?),
                };
            }
            if inner == Inner::None && cursor.peek() == b',' {
                return Err(cursor.fault(Code::Delimiter));
            } else if inner == Inner::None || cursor.eat(b',') {
                base = Some(self.register(cursor, base_field, RegisterClass::General)?);
            }
            cursor.expect(b')', Code::ExpectedRightParenthesis)?;
        }
        let whole = cursor.since(start);
        let inner_bits = match inner {
            Inner::None => 0,
            Inner::Index(field) | Inner::VectorIndex(field) | Inner::Value(field) => {
                field.place(first.unwrap_or(0).into())
            }
            Inner::Length(field) => {
                if first.is_none()
                    && self
                        .evaluator
                        .program
                        .log
                        .controls
                        .has(Switch::FlagImplicitLength)
                {
                    self.report(Code::ImplicitLength.about(whole));
                }
                let length = first.map_or(implied_length.into(), i64::from);
                let greatest = match instruction.template() >> 40 {
                    PKA | UNPKA => 32,
                    PKU | UNPKU => 64,
                    _ => 1 << field.width(),
                };
                if !(0..=greatest).contains(&length) {
                    return Err(Code::Length.about(whole));
                }
                field.place((length - 1).max(0))
            }
        };
        let indexed =
            matches!(inner, Inner::Index(_)) && first.is_some_and(|register| register != 0);
        let (register, displacement) = match base {
            Some(register) => (
                register,
                self.explicit_displacement(address, operand.field.is_signed(), text)?,
            ),
            None => self.resolve(address, qualifier, operand.field.is_signed(), text)?,
        };
        if base.is_none() && !(indexed && address.base.is_absolute()) {
            if register == 0
                && address.base.is_absolute()
                && matches!(operand.access, Access::Fetch | Access::Store)
            {
                self.report(Code::NoBase.about(text));
            }
            self.check_access(operand, address, text);
            if address.offset & (i32::from(operand.alignment) - 1) != 0 && !indexed {
                self.misaligned(instruction, operand, text);
            }
        }
        if self.evaluator.program.detailed {
            let is_storage =
                |operand: &Operand| matches!(operand.kind, OperandKind::Storage { .. });
            let comes_first = index == 0 && instruction.operands().len() > 1
                || instruction.operands()[index + 1..].iter().any(is_storage);
            self.addresses[usize::from(!comes_first)] = Some(address.offset);
            if indexed {
                self.use_register(first.unwrap_or(0) as u8, b'N');
            }
            if register != 0 && base.is_some() {
                self.use_register(register, b' ');
            }
        }
        Ok(inner_bits
            | base_field.place(register.into())
            | operand.field.place(displacement.into()))
    }

    #[inline]
    fn explicit_displacement<'t>(
        &mut self,
        address: Value,
        long: bool,
        text: &'t [u8],
    ) -> Result<i32, Fault<'t>> {
        let range = if long {
            -LONG_RANGE..LONG_RANGE
        } else {
            0..RANGE.into()
        };
        if !address.base.is_absolute() {
            Err(Code::AddressWithBase.about(text))
        } else if range.contains(&address.offset.into()) {
            Ok(address.offset)
        } else {
            Err(Code::Displacement.about(text))
        }
    }

    /// The base register and the displacement that the USINGs give an address.
    #[inline]
    pub(super) fn resolve<'t>(
        &mut self,
        address: Value,
        qualifier: Name,
        long: bool,
        text: &'t [u8],
    ) -> Result<(u8, i32), Fault<'t>> {
        let program = &mut *self.evaluator.program;
        let miss = match self.usings.resolve(address, qualifier, long) {
            Ok((using, displacement)) => {
                let options = &program.options;
                if displacement > options.using_limit.into()
                    && !long
                    && using.is_last
                    && options.using_warnings & using_warning::LIMIT != 0
                {
                    program.log.report(Code::UsingLimit.about(text));
                }
                if program.detailed {
                    self.usings
                        .history
                        .note_use(using, displacement, program.log.place.number);
                }
                return Ok((using.register, displacement));
            }
            Err(miss) => miss,
        };
        let direct = program.options.dialect == Dialect::Model20
            && (0..8 * PSEUDO_BASE).contains(&address.offset);
        match miss {
            _ if address.base.is_complex() => Err(Code::ComplexAddress.about(text)),
            Miss::UnknownLabel => Err(Code::BadQualifier.about(text)),
            _ if address.base.is_absolute() && direct => Ok((
                (address.offset / PSEUDO_BASE) as u8,
                address.offset % PSEUDO_BASE,
            )),
            _ if address.base.is_absolute() && !qualifier.is_some() => {
                Ok((0, self.explicit_displacement(address, long, text)?))
            }
            Miss::Uncovered => Err(Code::NoUsing.about(text)),
            Miss::Beyond(bytes) => {
                // The caller's report of the same fault is dropped as a repetition.
                program
                    .log
                    .report_with(Code::BeyondUsing.about(text), bytes);
                Err(Code::BeyondUsing.about(text))
            }
        }
    }

    /// The value of an S or SY constant.
    pub(super) fn base_and_displacement(
        &mut self,
        text: &'a [u8],
        long: bool,
    ) -> Result<i64, Fault<'a>> {
        let mut cursor = Cursor::new(text);
        let address = self.evaluator.expression(&mut cursor)?;
        let (register, displacement) = if cursor.eat(b'(') {
            let register = self.evaluator.absolute(&mut cursor)?;
            cursor.expect(b')', Code::ExpectedRightParenthesis)?;
            let register = u8::try_from(register)
                .ok()
                .filter(|&register| register < 16);
            (
                register.ok_or(Code::Register.about(text))?,
                self.explicit_displacement(address, long, text)?,
            )
        } else {
            self.resolve(address, self.evaluator.qualifier, long, text)?
        };
        cursor.expect_end(Code::Delimiter)?;
        let low = i64::from(register) << 12 | i64::from(displacement & 0xFFF);
        Ok(if long {
            low << 8 | i64::from(displacement >> 12 & 0xFF)
        } else {
            low
        })
    }

    #[cold]
    fn misaligned(&mut self, instruction: &Instruction, operand: &Operand, text: &[u8]) {
        let code = match operand.access {
            Access::Branch => Code::BranchAlignment,
            _ if NEED_ALIGNMENT
                .split(' ')
                .any(|name| name == instruction.mnemonic()) =>
            {
                Code::RequiredAlignment
            }
            _ if self.evaluator.program.options.align => Code::Alignment,
            _ => return,
        };
        self.report(code.about(text));
    }

    /// RENT and RSECT forbid a store into a control section.
    #[inline]
    pub(super) fn check_access(&mut self, operand: &Operand, address: Value, text: &[u8]) {
        if operand.access != Access::Store {
            return;
        }
        let program = &*self.evaluator.program;
        let kind = |value: Value| {
            program
                .layout
                .section_of(value.base)
                .map(|section| section.kind)
        };
        let checked =
            program.options.rent || kind(self.evaluator.star) == Some(SectionKind::ReadOnly);
        if checked && kind(address).is_some_and(SectionKind::has_text) {
            self.report(Code::Reentrancy.about(text));
        }
    }

    fn check_literal<'t>(
        &mut self,
        instruction: &Instruction,
        operand: &Operand,
        (start, size): (i32, u32),
        address: Value,
        text: &'t [u8],
    ) -> Result<(), Fault<'t>> {
        let log = &mut self.evaluator.program.log;
        let executed =
            instruction.mnemonic() == "EX" && log.controls.has(Switch::FlagExecutedLiteral);
        if operand.access == Access::Store {
            return Err(Code::LiteralUse.about(text));
        } else if operand.access == Access::Branch || executed {
            log.report_with(Code::LiteralTarget.about(text), instruction.mnemonic());
        } else if address.offset.wrapping_sub(start) as u32 >= size {
            log.report(Code::LiteralBounds.about(text));
        }
        Ok(())
    }
}
