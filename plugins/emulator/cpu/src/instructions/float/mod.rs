//! Hexadecimal floating point, and the loads and stores of the floating-point registers.
//!
//! A result whose characteristic is too large is stored 128 too small, with an interruption. One
//! that is too small, and a sum with a zero fraction, become a true zero unless the program mask
//! asks for an interruption.

mod narrow;
mod number;

use crate::cpu::Cpu;
use crate::decode::Op;
use crate::integer::{Integer, order};
use crate::operands::mask;
use crate::stop::{Checked, Exception, require};
use number::Format::{self, Extended, Long, Short};
use number::{Number, Rounding};

instructions! { |cpu, op, next|
    LER => cpu.set_short(op.r1, cpu.float_register(op.r2)),
    LDR => cpu.set_float_register(op.r1, cpu.float_register(op.r2)),
    LXR => for half in [0, 2] { cpu.set_float_register(op.r1 | half, cpu.float_register(op.r2 | half)) },
    LE | LEY => cpu.set_short(op.r1, cpu.fetch::<u32>(op)? << 32),
    LD | LDY => cpu.set_float_register(op.r1, cpu.fetch::<u64>(op)?),
    STE | STEY => cpu.store::<u32>(op, cpu.float_register(op.r1) >> 32)?,
    STD | STDY => cpu.store::<u64>(op, cpu.float_register(op.r1))?,
    LZER => cpu.set_number(Short, op.r1, Number::default()),
    LZDR => cpu.set_number(Long, op.r1, Number::default()),
    LZXR => cpu.set_number(Extended, op.r1, Number::default()),
    LDGR => cpu.set_float_register(op.r1, cpu.get::<u64>(op.r2)),
    LGDR => cpu.set::<u64>(op.r1, cpu.float_register(op.r2)),
    LPDFR => cpu.set_float_register(op.r1, cpu.float_register(op.r2) & !SIGN),
    LNDFR => cpu.set_float_register(op.r1, cpu.float_register(op.r2) | SIGN),
    LCDFR => cpu.set_float_register(op.r1, cpu.float_register(op.r2) ^ SIGN),
    CPSDR => cpu.set_float_register(op.r1, cpu.float_register(op.r2) & !SIGN | cpu.float_register(op.r3) & SIGN),

    // Condition code 0 for a zero fraction, 1 negative, 2 positive.
    LTER => cpu.load_with_sign(Short, op, |negative| negative),
    LTDR => cpu.load_with_sign(Long, op, |negative| negative),
    LTXR => cpu.load_with_sign(Extended, op, |negative| negative),
    LCER => cpu.load_with_sign(Short, op, |negative| !negative),
    LCDR => cpu.load_with_sign(Long, op, |negative| !negative),
    LCXR => cpu.load_with_sign(Extended, op, |negative| !negative),
    LPER => cpu.load_with_sign(Short, op, |_| false),
    LPDR => cpu.load_with_sign(Long, op, |_| false),
    LPXR => cpu.load_with_sign(Extended, op, |_| false),
    LNER => cpu.load_with_sign(Short, op, |_| true),
    LNDR => cpu.load_with_sign(Long, op, |_| true),
    LNXR => cpu.load_with_sign(Extended, op, |_| true),
    AER => cpu.add_narrow(Short, op.r1, cpu.narrow(Short, op.r2), NORMALIZED)?,
    AE => cpu.add_narrow(Short, op.r1, cpu.fetch_narrow(Short, op)?, NORMALIZED)?,
    ADR => cpu.add_narrow(Long, op.r1, cpu.narrow(Long, op.r2), NORMALIZED)?,
    AD => cpu.add_narrow(Long, op.r1, cpu.fetch_narrow(Long, op)?, NORMALIZED)?,
    AXR => cpu.add_float(Extended, op.r1, cpu.number(Extended, op.r2), NORMALIZED)?,
    AUR => cpu.add_narrow(Short, op.r1, cpu.narrow(Short, op.r2), !NORMALIZED)?,
    AU => cpu.add_narrow(Short, op.r1, cpu.fetch_narrow(Short, op)?, !NORMALIZED)?,
    AWR => cpu.add_narrow(Long, op.r1, cpu.narrow(Long, op.r2), !NORMALIZED)?,
    AW => cpu.add_narrow(Long, op.r1, cpu.fetch_narrow(Long, op)?, !NORMALIZED)?,
    SER => cpu.add_narrow(Short, op.r1, cpu.narrow(Short, op.r2) ^ SIGN, NORMALIZED)?,
    SE => cpu.add_narrow(Short, op.r1, cpu.fetch_narrow(Short, op)? ^ SIGN, NORMALIZED)?,
    SDR => cpu.add_narrow(Long, op.r1, cpu.narrow(Long, op.r2) ^ SIGN, NORMALIZED)?,
    SD => cpu.add_narrow(Long, op.r1, cpu.fetch_narrow(Long, op)? ^ SIGN, NORMALIZED)?,
    SXR => cpu.add_float(Extended, op.r1, cpu.number(Extended, op.r2).negated(), NORMALIZED)?,
    SUR => cpu.add_narrow(Short, op.r1, cpu.narrow(Short, op.r2) ^ SIGN, !NORMALIZED)?,
    SU => cpu.add_narrow(Short, op.r1, cpu.fetch_narrow(Short, op)? ^ SIGN, !NORMALIZED)?,
    SWR => cpu.add_narrow(Long, op.r1, cpu.narrow(Long, op.r2) ^ SIGN, !NORMALIZED)?,
    SW => cpu.add_narrow(Long, op.r1, cpu.fetch_narrow(Long, op)? ^ SIGN, !NORMALIZED)?,

    // Condition code 0 equal, 1 first operand low, 2 high.
    CER => cpu.compare_narrow(Short, op.r1, cpu.narrow(Short, op.r2)),
    CE => cpu.compare_narrow(Short, op.r1, cpu.fetch_narrow(Short, op)?),
    CDR => cpu.compare_narrow(Long, op.r1, cpu.narrow(Long, op.r2)),
    CD => cpu.compare_narrow(Long, op.r1, cpu.fetch_narrow(Long, op)?),
    CXR => cpu.compare_float(Extended, op.r1, cpu.number(Extended, op.r2)),

    // These keep the condition code.
    MEER => cpu.multiply_narrow(Short, Short, op.r1, cpu.narrow(Short, op.r2))?,
    MEE => cpu.multiply_narrow(Short, Short, op.r1, cpu.fetch_narrow(Short, op)?)?,
    MDER => cpu.multiply_narrow(Short, Long, op.r1, cpu.narrow(Short, op.r2))?,
    MDE => cpu.multiply_narrow(Short, Long, op.r1, cpu.fetch_narrow(Short, op)?)?,
    MDR => cpu.multiply_narrow(Long, Long, op.r1, cpu.narrow(Long, op.r2))?,
    MD => cpu.multiply_narrow(Long, Long, op.r1, cpu.fetch_narrow(Long, op)?)?,
    MXDR => cpu.multiply_float(Long, Extended, op.r1, cpu.number(Long, op.r2))?,
    MXD => cpu.multiply_float(Long, Extended, op.r1, cpu.fetch_number(Long, op)?)?,
    MXR => cpu.multiply_float(Extended, Extended, op.r1, cpu.number(Extended, op.r2))?,
    DER => cpu.divide_narrow(Short, op.r1, cpu.narrow(Short, op.r2))?,
    DE => cpu.divide_narrow(Short, op.r1, cpu.fetch_narrow(Short, op)?)?,
    DDR => cpu.divide_narrow(Long, op.r1, cpu.narrow(Long, op.r2))?,
    DD => cpu.divide_narrow(Long, op.r1, cpu.fetch_narrow(Long, op)?)?,
    DXR => cpu.divide_float(Extended, op.r1, cpu.number(Extended, op.r2))?,
    SQER => cpu.square_root(Short, op.r1, cpu.number(Short, op.r2))?,
    SQE => cpu.square_root(Short, op.r1, cpu.fetch_number(Short, op)?)?,
    SQDR => cpu.square_root(Long, op.r1, cpu.number(Long, op.r2))?,
    SQD => cpu.square_root(Long, op.r1, cpu.fetch_number(Long, op)?)?,
    SQXR => cpu.square_root(Extended, op.r1, cpu.number(Extended, op.r2))?,
    HER => cpu.halve(Short, op)?,
    HDR => cpu.halve(Long, op)?,
    LEDR => cpu.set_result(Short, op.r1, cpu.number(Long, op.r2).rounded(Short))?,
    LDXR => cpu.set_result(Long, op.r1, cpu.number(Extended, op.r2).rounded(Long))?,
    LEXR => cpu.set_result(Short, op.r1, cpu.number(Extended, op.r2).rounded(Short))?,
    LDER => cpu.load_number(Long, op.r1, cpu.number(Short, op.r2)),
    LDE => cpu.load_number(Long, op.r1, cpu.fetch_number(Short, op)?),
    LXDR => cpu.load_number(Extended, op.r1, cpu.number(Long, op.r2)),
    LXD => cpu.load_number(Extended, op.r1, cpu.fetch_number(Long, op)?),
    LXER => cpu.load_number(Extended, op.r1, cpu.number(Short, op.r2)),
    LXE => cpu.load_number(Extended, op.r1, cpu.fetch_number(Short, op)?),
    FIER => cpu.set_number(Short, op.r1, cpu.number(Short, op.r2).truncated()),
    FIDR => cpu.set_number(Long, op.r1, cpu.number(Long, op.r2).truncated()),
    FIXR => cpu.set_number(Extended, op.r1, cpu.number(Extended, op.r2).truncated()),
    CEFR => cpu.set_number(Short, op.r1, Number::from_integer(cpu.get::<i32>(op.r2) as i64, Short)),
    CDFR => cpu.set_number(Long, op.r1, Number::from_integer(cpu.get::<i32>(op.r2) as i64, Long)),
    CXFR => cpu.set_number(Extended, op.r1, Number::from_integer(cpu.get::<i32>(op.r2) as i64, Extended)),
    CEGR => cpu.set_number(Short, op.r1, Number::from_integer(cpu.get::<i64>(op.r2) as i64, Short)),
    CDGR => cpu.set_number(Long, op.r1, Number::from_integer(cpu.get::<i64>(op.r2) as i64, Long)),
    CXGR => cpu.set_number(Extended, op.r1, Number::from_integer(cpu.get::<i64>(op.r2) as i64, Extended)),

    // The condition code of the operand, or 3 if the integer does not fit.
    CFER => cpu.convert_to_fixed::<i32>(Short, op)?,
    CFDR => cpu.convert_to_fixed::<i32>(Long, op)?,
    CFXR => cpu.convert_to_fixed::<i32>(Extended, op)?,
    CGER => cpu.convert_to_fixed::<i64>(Short, op)?,
    CGDR => cpu.convert_to_fixed::<i64>(Long, op)?,
    CGXR => cpu.convert_to_fixed::<i64>(Extended, op)?,
}

const SIGN: u64 = 1 << 63;
const NORMALIZED: bool = true;
/// What an arithmetic instruction adds to the work, for each digit of its format.
const WORK_PER_DIGIT: usize = 1;

impl Cpu {
    /// Replaces the left half of a register by that of `value`.
    #[inline]
    fn set_short(&mut self, register: u8, value: u64) {
        let right = u64::from(u32::MAX);
        self.set_float_register(
            register,
            value & !right | self.float_register(register) & right,
        );
    }

    #[inline(always)]
    fn number(&self, format: Format, register: u8) -> Number {
        Number::unpack(
            format,
            self.float_register(register),
            self.float_register(register | 2),
        )
    }

    /// A short or long number, with zeros behind its last digit.
    #[inline(always)]
    fn narrow(&self, format: Format, register: u8) -> u64 {
        let unused = if format == Short { 32 } else { 0 };
        self.float_register(register) >> unused << unused
    }

    #[inline(always)]
    fn fetch_narrow(&self, format: Format, op: &Op) -> Checked<u64> {
        if format == Short {
            Ok(self.fetch::<u32>(op)? << 32)
        } else {
            self.fetch::<u64>(op)
        }
    }

    #[inline(always)]
    fn fetch_number(&self, format: Format, op: &Op) -> Checked<Number> {
        Ok(Number::unpack(format, self.fetch_narrow(format, op)?, 0))
    }

    #[inline(always)]
    fn set_narrow(&mut self, format: Format, register: u8, number: u64) {
        if format == Short {
            self.set_short(register, number)
        } else {
            self.set_float_register(register, number)
        }
    }

    #[inline(always)]
    fn add_narrow(&mut self, format: Format, register: u8, other: u64, normalize: bool) -> Checked {
        let add = if normalize {
            narrow::sum
        } else {
            narrow::unnormalized_sum
        };
        let Some(sum) = add(format, self.narrow(format, register), other) else {
            return self.add_float(
                format,
                register,
                Number::unpack(format, other, 0),
                normalize,
            );
        };
        self.set_narrow(format, register, sum);
        self.set_condition_code(order(sum as i64, 0));
        Ok(())
    }

    #[inline(always)]
    fn compare_narrow(&mut self, format: Format, register: u8, other: u64) {
        let (_, difference) =
            narrow::aligned_sum(format, self.narrow(format, register), other ^ SIGN);
        self.set_condition_code(order(difference, 0));
    }

    #[inline(always)]
    fn multiply_narrow(&mut self, from: Format, to: Format, register: u8, other: u64) -> Checked {
        match narrow::product(self.narrow(from, register), other) {
            Some(product) => self.set_narrow(to, register, product),
            None => self.multiply_float(from, to, register, Number::unpack(from, other, 0))?,
        }
        Ok(())
    }

    #[inline(always)]
    fn divide_narrow(&mut self, format: Format, register: u8, divisor: u64) -> Checked {
        match narrow::quotient(format, self.narrow(format, register), divisor) {
            Some(quotient) => self.set_narrow(format, register, quotient),
            None => self.divide_float(format, register, Number::unpack(format, divisor, 0))?,
        }
        Ok(())
    }

    #[inline(always)]
    fn halve(&mut self, format: Format, op: &Op) -> Checked {
        match narrow::half(self.narrow(format, op.r2)) {
            Some(half) => self.set_narrow(format, op.r1, half),
            None => self.set_result(format, op.r1, self.number(format, op.r2).halved(format))?,
        }
        Ok(())
    }

    #[inline(always)]
    fn set_number(&mut self, format: Format, register: u8, number: Number) {
        let (high, low) = number.pack();
        match format {
            Short => self.set_short(register, high),
            Long => self.set_float_register(register, high),
            Extended => {
                self.set_float_register(register, high);
                self.set_float_register(register | 2, low);
            }
        }
    }

    /// Loads without arithmetic. In the extended format, a zero fraction loses its characteristic.
    #[inline]
    fn load_number(&mut self, format: Format, register: u8, mut number: Number) {
        if format == Extended && number.fraction == 0 {
            number.characteristic = 0;
        }
        self.set_number(format, register, number);
    }

    #[inline]
    fn load_with_sign(&mut self, format: Format, op: &Op, sign: fn(bool) -> bool) {
        let mut number = self.number(format, op.r2);
        number.negative = sign(number.negative);
        self.load_number(format, op.r1, number);
        self.set_condition_code(number.condition_code());
    }

    /// A result as it is stored, and the exception that follows.
    #[inline(always)]
    fn in_range(&self, number: Number) -> (Number, Checked) {
        match number.characteristic {
            0..128 => (number, Ok(())),
            128.. => (number, Err(Exception::ExponentOverflow)),
            _ if self.psw.program_mask & mask::EXPONENT_UNDERFLOW == 0 => {
                (Number::default(), Ok(()))
            }
            _ => (number, Err(Exception::ExponentUnderflow)),
        }
    }

    #[inline(always)]
    fn set_result(&mut self, format: Format, register: u8, number: Number) -> Checked {
        self.charge(WORK_PER_DIGIT * format as usize);
        let (number, outcome) = self.in_range(number);
        self.set_number(format, register, number);
        outcome
    }

    #[inline(never)]
    fn add_float(
        &mut self,
        format: Format,
        register: u8,
        other: Number,
        normalize: bool,
    ) -> Checked {
        self.charge(2);
        let sum = self.number(format, register).plus(other, format, normalize);
        let (sum, outcome) = match sum.fraction {
            1.. => self.in_range(sum),
            0 if self.psw.program_mask & mask::SIGNIFICANCE == 0 => (Number::default(), Ok(())),
            0 => (
                Number {
                    negative: false,
                    ..sum
                },
                Err(Exception::Significance),
            ),
        };
        self.set_number(format, register, sum);
        if format == Extended && outcome == Err(Exception::Significance) {
            // It is not made a true zero, so the low half has its own characteristic in every case.
            self.set_float_register(register | 2, sum.low_half());
        }
        self.set_condition_code(sum.condition_code());
        outcome
    }

    #[inline(never)]
    fn compare_float(&mut self, format: Format, register: u8, other: Number) {
        let difference = self
            .number(format, register)
            .plus(other.negated(), format, NORMALIZED);
        self.set_condition_code(difference.condition_code());
    }

    #[inline(never)]
    fn multiply_float(&mut self, from: Format, to: Format, register: u8, other: Number) -> Checked {
        self.set_result(to, register, self.number(from, register).times(other, to))
    }

    #[inline(never)]
    fn divide_float(&mut self, format: Format, register: u8, divisor: Number) -> Checked {
        let quotient = self.number(format, register).over(divisor, format);
        self.set_result(
            format,
            register,
            quotient.ok_or(Exception::FloatingPointDivide)?,
        )
    }

    fn square_root(&mut self, format: Format, register: u8, number: Number) -> Checked {
        self.charge(4 * WORK_PER_DIGIT * format as usize);
        self.set_result(
            format,
            register,
            number.square_root(format).ok_or(Exception::SquareRoot)?,
        )
    }

    fn convert_to_fixed<T: Integer>(&mut self, format: Format, op: &Op) -> Checked {
        require(matches!(op.r3, 0 | 1 | 4..8), Exception::Specification)?;
        let rounding = match op.r3 {
            1 => Rounding::NearestAway,
            4 => Rounding::NearestEven,
            6 => Rounding::Up,
            7 => Rounding::Down,
            _ => Rounding::TowardZero,
        };
        let number = self.number(format, op.r2);
        let (exact, limit) = (number.to_integer(rounding), 1 << (T::BITS - 1));
        let integer = exact.clamp(-limit, limit - 1);
        self.set::<T>(op.r1, integer as u64);
        self.set_condition_code(if integer == exact {
            number.condition_code()
        } else {
            3
        });
        Ok(())
    }
}
