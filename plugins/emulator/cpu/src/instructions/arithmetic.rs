//! Binary arithmetic and comparison.

use crate::cpu::{Cpu, HIGH};
use crate::decode::Op;
use crate::integer::{Integer, compare};
use crate::operands::mask;
use crate::stop::{Checked, Exception, require};

instructions! { |cpu, op, next|
    // Signed: condition code 0 zero, 1 negative, 2 positive, 3 overflow, which may interrupt.
    AR => cpu.add::<i32>(op.r1, op.r1, cpu.get::<i32>(op.r2))?,
    A | AY => cpu.add::<i32>(op.r1, op.r1, cpu.fetch::<i32>(op)?)?,
    AH | AHY => cpu.add::<i32>(op.r1, op.r1, cpu.fetch::<i16>(op)?)?,
    AHI | AFI => cpu.add::<i32>(op.r1, op.r1, op.signed())?,
    AGR => cpu.add::<i64>(op.r1, op.r1, cpu.get::<i64>(op.r2))?,
    AGFR => cpu.add::<i64>(op.r1, op.r1, cpu.get::<i32>(op.r2))?,
    AG => cpu.add::<i64>(op.r1, op.r1, cpu.fetch::<i64>(op)?)?,
    AGF => cpu.add::<i64>(op.r1, op.r1, cpu.fetch::<i32>(op)?)?,
    AGHI | AGFI => cpu.add::<i64>(op.r1, op.r1, op.signed())?,
    ARK => cpu.add::<i32>(op.r1, op.r2, cpu.get::<i32>(op.r3))?,
    AGRK => cpu.add::<i64>(op.r1, op.r2, cpu.get::<i64>(op.r3))?,
    AHIK => cpu.add::<i32>(op.r1, op.r3, op.signed())?,
    AGHIK => cpu.add::<i64>(op.r1, op.r3, op.signed())?,
    AHHHR => cpu.add::<i32>(op.r1 | HIGH, op.r2 | HIGH, cpu.get::<u32>(op.r3 | HIGH))?,
    AHHLR => cpu.add::<i32>(op.r1 | HIGH, op.r2 | HIGH, cpu.get::<i32>(op.r3))?,
    AIH => cpu.add::<i32>(op.r1 | HIGH, op.r1 | HIGH, op.signed())?,
    ASI => cpu.add_to_storage::<i32>(op)?,
    AGSI => cpu.add_to_storage::<i64>(op)?,
    SR => cpu.subtract::<i32>(op.r1, op.r1, cpu.get::<i32>(op.r2))?,
    S | SY => cpu.subtract::<i32>(op.r1, op.r1, cpu.fetch::<i32>(op)?)?,
    SH | SHY => cpu.subtract::<i32>(op.r1, op.r1, cpu.fetch::<i16>(op)?)?,
    SGR => cpu.subtract::<i64>(op.r1, op.r1, cpu.get::<i64>(op.r2))?,
    SGFR => cpu.subtract::<i64>(op.r1, op.r1, cpu.get::<i32>(op.r2))?,
    SG => cpu.subtract::<i64>(op.r1, op.r1, cpu.fetch::<i64>(op)?)?,
    SGF => cpu.subtract::<i64>(op.r1, op.r1, cpu.fetch::<i32>(op)?)?,
    SRK => cpu.subtract::<i32>(op.r1, op.r2, cpu.get::<i32>(op.r3))?,
    SGRK => cpu.subtract::<i64>(op.r1, op.r2, cpu.get::<i64>(op.r3))?,
    SHHHR => cpu.subtract::<i32>(op.r1 | HIGH, op.r2 | HIGH, cpu.get::<u32>(op.r3 | HIGH))?,
    SHHLR => cpu.subtract::<i32>(op.r1 | HIGH, op.r2 | HIGH, cpu.get::<i32>(op.r3))?,
    LCR => cpu.negate_if::<i32>(op.r1, cpu.get::<i32>(op.r2), |_| true)?,
    LCGR => cpu.negate_if::<i64>(op.r1, cpu.get::<i64>(op.r2), |_| true)?,
    LCGFR => cpu.negate_if::<i64>(op.r1, cpu.get::<i32>(op.r2), |_| true)?,
    LPR => cpu.negate_if::<i32>(op.r1, cpu.get::<i32>(op.r2), |value| value < 0)?,
    LPGR => cpu.negate_if::<i64>(op.r1, cpu.get::<i64>(op.r2), |value| value < 0)?,
    LPGFR => cpu.negate_if::<i64>(op.r1, cpu.get::<i32>(op.r2), |value| value < 0)?,
    LNR => cpu.negate_if::<i32>(op.r1, cpu.get::<i32>(op.r2), |value| value > 0)?,
    LNGR => cpu.negate_if::<i64>(op.r1, cpu.get::<i64>(op.r2), |value| value > 0)?,
    LNGFR => cpu.negate_if::<i64>(op.r1, cpu.get::<i32>(op.r2), |value| value > 0)?,

    // Logical: 1 in the condition code for a result that is not zero, 2 for a carry (no borrow).
    ALR => cpu.add_logical::<u32>(op.r1, op.r1, cpu.get::<u32>(op.r2), false),
    AL | ALY => cpu.add_logical::<u32>(op.r1, op.r1, cpu.fetch::<u32>(op)?, false),
    ALFI => cpu.add_logical::<u32>(op.r1, op.r1, op.unsigned(), false),
    ALGR => cpu.add_logical::<u64>(op.r1, op.r1, cpu.get::<u64>(op.r2), false),
    ALGFR => cpu.add_logical::<u64>(op.r1, op.r1, cpu.get::<u32>(op.r2), false),
    ALG => cpu.add_logical::<u64>(op.r1, op.r1, cpu.fetch::<u64>(op)?, false),
    ALGF => cpu.add_logical::<u64>(op.r1, op.r1, cpu.fetch::<u32>(op)?, false),
    ALGFI => cpu.add_logical::<u64>(op.r1, op.r1, op.unsigned(), false),
    ALRK => cpu.add_logical::<u32>(op.r1, op.r2, cpu.get::<u32>(op.r3), false),
    ALGRK => cpu.add_logical::<u64>(op.r1, op.r2, cpu.get::<u64>(op.r3), false),
    ALHSIK => cpu.add_logical::<u32>(op.r1, op.r3, op.signed(), false),
    ALGHSIK => cpu.add_logical::<u64>(op.r1, op.r3, op.signed(), false),
    ALHHHR => cpu.add_logical::<u32>(op.r1 | HIGH, op.r2 | HIGH, cpu.get::<u32>(op.r3 | HIGH), false),
    ALHHLR => cpu.add_logical::<u32>(op.r1 | HIGH, op.r2 | HIGH, cpu.get::<u32>(op.r3), false),
    ALSIH => cpu.add_logical::<u32>(op.r1 | HIGH, op.r1 | HIGH, op.signed(), false),
    ALSIHN => cpu.set::<u32>(op.r1 | HIGH, cpu.get::<u32>(op.r1 | HIGH) + op.unsigned()),
    ALSI => cpu.add_logical_to_storage::<u32>(op)?,
    ALGSI => cpu.add_logical_to_storage::<u64>(op)?,
    ALCR => cpu.add_logical::<u32>(op.r1, op.r1, cpu.get::<u32>(op.r2), cpu.carry()),
    ALC => cpu.add_logical::<u32>(op.r1, op.r1, cpu.fetch::<u32>(op)?, cpu.carry()),
    ALCGR => cpu.add_logical::<u64>(op.r1, op.r1, cpu.get::<u64>(op.r2), cpu.carry()),
    ALCG => cpu.add_logical::<u64>(op.r1, op.r1, cpu.fetch::<u64>(op)?, cpu.carry()),
    SLR => cpu.add_logical::<u32>(op.r1, op.r1, !cpu.get::<u32>(op.r2), true),
    SL | SLY => cpu.add_logical::<u32>(op.r1, op.r1, !cpu.fetch::<u32>(op)?, true),
    SLFI => cpu.add_logical::<u32>(op.r1, op.r1, !op.unsigned(), true),
    SLGR => cpu.add_logical::<u64>(op.r1, op.r1, !cpu.get::<u64>(op.r2), true),
    SLGFR => cpu.add_logical::<u64>(op.r1, op.r1, !cpu.get::<u32>(op.r2), true),
    SLG => cpu.add_logical::<u64>(op.r1, op.r1, !cpu.fetch::<u64>(op)?, true),
    SLGF => cpu.add_logical::<u64>(op.r1, op.r1, !cpu.fetch::<u32>(op)?, true),
    SLGFI => cpu.add_logical::<u64>(op.r1, op.r1, !op.unsigned(), true),
    SLRK => cpu.add_logical::<u32>(op.r1, op.r2, !cpu.get::<u32>(op.r3), true),
    SLGRK => cpu.add_logical::<u64>(op.r1, op.r2, !cpu.get::<u64>(op.r3), true),
    SLHHHR => cpu.add_logical::<u32>(op.r1 | HIGH, op.r2 | HIGH, !cpu.get::<u32>(op.r3 | HIGH), true),
    SLHHLR => cpu.add_logical::<u32>(op.r1 | HIGH, op.r2 | HIGH, !cpu.get::<u32>(op.r3), true),
    SLBR => cpu.add_logical::<u32>(op.r1, op.r1, !cpu.get::<u32>(op.r2), cpu.carry()),
    SLB => cpu.add_logical::<u32>(op.r1, op.r1, !cpu.fetch::<u32>(op)?, cpu.carry()),
    SLBGR => cpu.add_logical::<u64>(op.r1, op.r1, !cpu.get::<u64>(op.r2), cpu.carry()),
    SLBG => cpu.add_logical::<u64>(op.r1, op.r1, !cpu.fetch::<u64>(op)?, cpu.carry()),

    // Multiplication and division keep the condition code. A quotient must fit.
    MSR => cpu.multiply_single::<u32>(op.r1, cpu.get::<i32>(op.r2)),
    MS | MSY => cpu.multiply_single::<u32>(op.r1, cpu.fetch::<i32>(op)?),
    MH | MHY => cpu.multiply_single::<u32>(op.r1, cpu.fetch::<i16>(op)?),
    MHI | MSFI => cpu.multiply_single::<u32>(op.r1, op.signed()),
    MSGR => cpu.multiply_single::<u64>(op.r1, cpu.get::<i64>(op.r2)),
    MSGFR => cpu.multiply_single::<u64>(op.r1, cpu.get::<i32>(op.r2)),
    MSG => cpu.multiply_single::<u64>(op.r1, cpu.fetch::<i64>(op)?),
    MSGF => cpu.multiply_single::<u64>(op.r1, cpu.fetch::<i32>(op)?),
    MGHI | MSGFI => cpu.multiply_single::<u64>(op.r1, op.signed()),
    MR => cpu.multiply::<i32>(op.r1, cpu.get::<i32>(op.r2)),
    M | MFY => cpu.multiply::<i32>(op.r1, cpu.fetch::<i32>(op)?),
    MLR => cpu.multiply::<u32>(op.r1, cpu.get::<u32>(op.r2)),
    ML => cpu.multiply::<u32>(op.r1, cpu.fetch::<u32>(op)?),
    MLGR => cpu.multiply::<u64>(op.r1, cpu.get::<u64>(op.r2)),
    MLG => cpu.multiply::<u64>(op.r1, cpu.fetch::<u64>(op)?),
    DR => cpu.divide::<i32>(op.r1, cpu.pair(op.r1), cpu.get::<i32>(op.r2))?,
    D => cpu.divide::<i32>(op.r1, cpu.pair(op.r1), cpu.fetch::<i32>(op)?)?,
    DSGR => cpu.divide::<i64>(op.r1, cpu.get::<i64>(op.r1 | 1), cpu.get::<i64>(op.r2))?,
    DSGFR => cpu.divide::<i64>(op.r1, cpu.get::<i64>(op.r1 | 1), cpu.get::<i32>(op.r2))?,
    DSG => cpu.divide::<i64>(op.r1, cpu.get::<i64>(op.r1 | 1), cpu.fetch::<i64>(op)?)?,
    DSGF => cpu.divide::<i64>(op.r1, cpu.get::<i64>(op.r1 | 1), cpu.fetch::<i32>(op)?)?,
    DLR => cpu.divide_logical::<u32>(op.r1, cpu.get::<u32>(op.r2))?,
    DL => cpu.divide_logical::<u32>(op.r1, cpu.fetch::<u32>(op)?)?,
    DLGR => cpu.divide_logical::<u64>(op.r1, cpu.get::<u64>(op.r2))?,
    DLG => cpu.divide_logical::<u64>(op.r1, cpu.fetch::<u64>(op)?)?,

    // Comparison: condition code 0 equal, 1 first operand low, 2 high.
    CR => cpu.compare::<i32>(op.r1, cpu.get::<i32>(op.r2)),
    C | CY => cpu.compare::<i32>(op.r1, cpu.fetch::<i32>(op)?),
    CH | CHY => cpu.compare::<i32>(op.r1, cpu.fetch::<i16>(op)?),
    CHI | CFI => cpu.compare::<i32>(op.r1, op.signed()),
    CRL => cpu.compare::<i32>(op.r1, cpu.fetch_relative::<i32>(op)?),
    CHRL => cpu.compare::<i32>(op.r1, cpu.fetch_relative::<i16>(op)?),
    CGR => cpu.compare::<i64>(op.r1, cpu.get::<i64>(op.r2)),
    CGFR => cpu.compare::<i64>(op.r1, cpu.get::<i32>(op.r2)),
    CG => cpu.compare::<i64>(op.r1, cpu.fetch::<i64>(op)?),
    CGF => cpu.compare::<i64>(op.r1, cpu.fetch::<i32>(op)?),
    CGH => cpu.compare::<i64>(op.r1, cpu.fetch::<i16>(op)?),
    CGHI | CGFI => cpu.compare::<i64>(op.r1, op.signed()),
    CGRL => cpu.compare::<i64>(op.r1, cpu.fetch_relative::<i64>(op)?),
    CGFRL => cpu.compare::<i64>(op.r1, cpu.fetch_relative::<i32>(op)?),
    CGHRL => cpu.compare::<i64>(op.r1, cpu.fetch_relative::<i16>(op)?),
    CHHR => cpu.compare::<i32>(op.r1 | HIGH, cpu.get::<u32>(op.r2 | HIGH)),
    CHLR => cpu.compare::<i32>(op.r1 | HIGH, cpu.get::<i32>(op.r2)),
    CHF => cpu.compare::<i32>(op.r1 | HIGH, cpu.fetch::<i32>(op)?),
    CIH => cpu.compare::<i32>(op.r1 | HIGH, op.signed()),
    CLR => cpu.compare::<u32>(op.r1, cpu.get::<u32>(op.r2)),
    CL | CLY => cpu.compare::<u32>(op.r1, cpu.fetch::<u32>(op)?),
    CLFI => cpu.compare::<u32>(op.r1, op.unsigned()),
    CLRL => cpu.compare::<u32>(op.r1, cpu.fetch_relative::<u32>(op)?),
    CLHRL => cpu.compare::<u32>(op.r1, cpu.fetch_relative::<u16>(op)?),
    CLGR => cpu.compare::<u64>(op.r1, cpu.get::<u64>(op.r2)),
    CLGFR => cpu.compare::<u64>(op.r1, cpu.get::<u32>(op.r2)),
    CLG => cpu.compare::<u64>(op.r1, cpu.fetch::<u64>(op)?),
    CLGF => cpu.compare::<u64>(op.r1, cpu.fetch::<u32>(op)?),
    CLGFI => cpu.compare::<u64>(op.r1, op.unsigned()),
    CLGRL => cpu.compare::<u64>(op.r1, cpu.fetch_relative::<u64>(op)?),
    CLGFRL => cpu.compare::<u64>(op.r1, cpu.fetch_relative::<u32>(op)?),
    CLGHRL => cpu.compare::<u64>(op.r1, cpu.fetch_relative::<u16>(op)?),
    CLHHR => cpu.compare::<u32>(op.r1 | HIGH, cpu.get::<u32>(op.r2 | HIGH)),
    CLHLR => cpu.compare::<u32>(op.r1 | HIGH, cpu.get::<u32>(op.r2)),
    CLHF => cpu.compare::<u32>(op.r1 | HIGH, cpu.fetch::<u32>(op)?),
    CLIH => cpu.compare::<u32>(op.r1 | HIGH, op.unsigned()),
    CLI | CLIY => cpu.set_condition_code(compare::<u8>(cpu.fetch::<u8>(op)?, op.signed())),
    CHHSI => cpu.set_condition_code(compare::<i16>(cpu.fetch::<i16>(op)?, op.signed())),
    CHSI => cpu.set_condition_code(compare::<i32>(cpu.fetch::<i32>(op)?, op.signed())),
    CGHSI => cpu.set_condition_code(compare::<i64>(cpu.fetch::<i64>(op)?, op.signed())),
    CLHHSI => cpu.set_condition_code(compare::<u16>(cpu.fetch::<u16>(op)?, op.signed())),
    CLFHSI => cpu.set_condition_code(compare::<u32>(cpu.fetch::<u32>(op)?, op.signed())),
    CLGHSI => cpu.set_condition_code(compare::<u64>(cpu.fetch::<u64>(op)?, op.signed())),
}

/// A signed sum, and whether it overflowed.
#[inline(always)]
pub(super) fn signed_sum<T: Integer>(first: u64, second: u64) -> (u64, bool) {
    if T::BYTES == 4 {
        let (sum, overflow) = (first as i32).overflowing_add(second as i32);
        return (sum as u64, overflow);
    }
    let (sum, overflow) = (first as i64).overflowing_add(second as i64);
    (sum as u64, overflow)
}

#[inline(always)]
fn signed_difference<T: Integer>(first: u64, second: u64) -> (u64, bool) {
    if T::BYTES == 4 {
        let (difference, overflow) = (first as i32).overflowing_sub(second as i32);
        return (difference as u64, overflow);
    }
    let (difference, overflow) = (first as i64).overflowing_sub(second as i64);
    (difference as u64, overflow)
}

/// An unsigned sum, and its condition code.
#[inline(always)]
pub(super) fn logical_sum<T: Integer>(first: u64, second: u64, carry: bool) -> (u64, u8) {
    let wide = u128::from(T::extend(first)) + u128::from(T::extend(second)) + u128::from(carry);
    let sum = T::extend(wide as u64);
    (sum, 2 * (wide >> T::BITS) as u8 + u8::from(sum != 0))
}

impl Cpu {
    /// Sets the condition code for a signed result that has been put in its place.
    #[inline(always)]
    pub(super) fn conclude<T: Integer>(&mut self, (result, overflow): (u64, bool)) -> Checked {
        if overflow {
            return self.overflow(mask::FIXED_POINT_OVERFLOW, Exception::FixedPointOverflow);
        }
        self.set_condition_code(compare::<T>(result, 0));
        Ok(())
    }

    #[inline(always)]
    pub(super) fn set_signed<T: Integer>(&mut self, target: u8, result: (u64, bool)) -> Checked {
        self.set::<T>(target, result.0);
        self.conclude::<T>(result)
    }

    #[inline(always)]
    fn add<T: Integer>(&mut self, target: u8, source: u8, value: u64) -> Checked {
        self.set_signed::<T>(target, signed_sum::<T>(self.get::<T>(source), value))
    }

    #[inline(always)]
    fn subtract<T: Integer>(&mut self, target: u8, source: u8, value: u64) -> Checked {
        self.set_signed::<T>(target, signed_difference::<T>(self.get::<T>(source), value))
    }

    #[inline(always)]
    fn negate_if<T: Integer>(&mut self, target: u8, value: u64, test: fn(i64) -> bool) -> Checked {
        let negated = signed_difference::<T>(0, value);
        self.set_signed::<T>(
            target,
            if test(value as i64) {
                negated
            } else {
                (value, false)
            },
        )
    }

    fn add_to_storage<T: Integer>(&mut self, op: &Op) -> Checked {
        let sum = signed_sum::<T>(self.fetch::<T>(op)?, op.signed());
        self.store::<T>(op, sum.0)?;
        self.conclude::<T>(sum)
    }

    #[inline(always)]
    fn carry(&self) -> bool {
        self.psw.condition_code & 2 != 0
    }

    #[inline(always)]
    fn add_logical<T: Integer>(&mut self, target: u8, source: u8, value: u64, carry: bool) {
        let (sum, code) = logical_sum::<T>(self.get::<T>(source), value, carry);
        self.set::<T>(target, sum);
        self.set_condition_code(code);
    }

    fn add_logical_to_storage<T: Integer>(&mut self, op: &Op) -> Checked {
        let (sum, code) = logical_sum::<T>(self.fetch::<T>(op)?, op.signed(), false);
        self.store::<T>(op, sum)?;
        self.set_condition_code(code);
        Ok(())
    }

    #[inline(always)]
    fn multiply_single<T: Integer>(&mut self, register: u8, value: u64) {
        self.set::<T>(register, self.get::<T>(register).wrapping_mul(value));
    }

    #[inline(always)]
    fn multiply<T: Integer>(&mut self, even: u8, value: u64) {
        let product = u128::from(self.get::<T>(even | 1)) * u128::from(value);
        self.set::<T>(even, (product >> T::BITS) as u64);
        self.set::<T>(even | 1, product as u64);
    }

    /// The low halves of an even register and the next, as one number.
    #[inline(always)]
    pub(super) fn pair(&self, even: u8) -> u64 {
        self.get::<u32>(even) << 32 | self.get::<u32>(even | 1)
    }

    #[inline(always)]
    pub(super) fn set_pair(&mut self, even: u8, value: u64) {
        self.set::<u32>(even, value >> 32);
        self.set::<u32>(even | 1, value);
    }

    #[inline(always)]
    fn divide<T: Integer>(&mut self, even: u8, dividend: u64, divisor: u64) -> Checked {
        let (dividend, divisor) = (dividend as i64, divisor as i64);
        let quotient = dividend
            .checked_div(divisor)
            .ok_or(Exception::FixedPointDivide)? as u64;
        require(T::extend(quotient) == quotient, Exception::FixedPointDivide)?;
        self.set::<T>(even, (dividend % divisor) as u64);
        self.set::<T>(even | 1, quotient);
        Ok(())
    }

    fn divide_logical<T: Integer>(&mut self, even: u8, divisor: u64) -> Checked {
        require(self.get::<T>(even) < divisor, Exception::FixedPointDivide)?;
        let dividend =
            u128::from(self.get::<T>(even)) << T::BITS | u128::from(self.get::<T>(even | 1));
        self.set::<T>(even, (dividend % u128::from(divisor)) as u64);
        self.set::<T>(even | 1, (dividend / u128::from(divisor)) as u64);
        Ok(())
    }

    #[inline(always)]
    fn compare<T: Integer>(&mut self, register: u8, value: u64) {
        self.set_condition_code(compare::<T>(self.get::<T>(register), value));
    }
}
