//! Logic, tests under a mask, shifts and rotations.

use std::ops::{BitAnd, BitOr, BitXor};

use crate::cpu::{Cpu, HIGH};
use crate::decode::Op;
use crate::integer::Integer;
use crate::stop::Checked;

instructions! { |cpu, op, next|
    // Condition code 0 for a result of zero, else 1.
    NR => cpu.logic::<u32>(op.r1, op.r1, cpu.get::<u32>(op.r2), u64::bitand),
    N | NY => cpu.logic::<u32>(op.r1, op.r1, cpu.fetch::<u32>(op)?, u64::bitand),
    NILF => cpu.logic::<u32>(op.r1, op.r1, op.unsigned(), u64::bitand),
    NGR => cpu.logic::<u64>(op.r1, op.r1, cpu.get::<u64>(op.r2), u64::bitand),
    NG => cpu.logic::<u64>(op.r1, op.r1, cpu.fetch::<u64>(op)?, u64::bitand),
    NRK => cpu.logic::<u32>(op.r1, op.r2, cpu.get::<u32>(op.r3), u64::bitand),
    NGRK => cpu.logic::<u64>(op.r1, op.r2, cpu.get::<u64>(op.r3), u64::bitand),
    NIHF => cpu.logic::<u32>(op.r1 | HIGH, op.r1 | HIGH, op.unsigned(), u64::bitand),
    NI | NIY => cpu.logic_in_storage(op, u64::bitand)?,
    NILL => cpu.logic_in_halfword(op, 0, u64::bitand),
    NILH => cpu.logic_in_halfword(op, 16, u64::bitand),
    NIHL => cpu.logic_in_halfword(op, 32, u64::bitand),
    NIHH => cpu.logic_in_halfword(op, 48, u64::bitand),
    OR => cpu.logic::<u32>(op.r1, op.r1, cpu.get::<u32>(op.r2), u64::bitor),
    O | OY => cpu.logic::<u32>(op.r1, op.r1, cpu.fetch::<u32>(op)?, u64::bitor),
    OILF => cpu.logic::<u32>(op.r1, op.r1, op.unsigned(), u64::bitor),
    OGR => cpu.logic::<u64>(op.r1, op.r1, cpu.get::<u64>(op.r2), u64::bitor),
    OG => cpu.logic::<u64>(op.r1, op.r1, cpu.fetch::<u64>(op)?, u64::bitor),
    ORK => cpu.logic::<u32>(op.r1, op.r2, cpu.get::<u32>(op.r3), u64::bitor),
    OGRK => cpu.logic::<u64>(op.r1, op.r2, cpu.get::<u64>(op.r3), u64::bitor),
    OIHF => cpu.logic::<u32>(op.r1 | HIGH, op.r1 | HIGH, op.unsigned(), u64::bitor),
    OI | OIY => cpu.logic_in_storage(op, u64::bitor)?,
    OILL => cpu.logic_in_halfword(op, 0, u64::bitor),
    OILH => cpu.logic_in_halfword(op, 16, u64::bitor),
    OIHL => cpu.logic_in_halfword(op, 32, u64::bitor),
    OIHH => cpu.logic_in_halfword(op, 48, u64::bitor),
    XR => cpu.logic::<u32>(op.r1, op.r1, cpu.get::<u32>(op.r2), u64::bitxor),
    X | XY => cpu.logic::<u32>(op.r1, op.r1, cpu.fetch::<u32>(op)?, u64::bitxor),
    XILF => cpu.logic::<u32>(op.r1, op.r1, op.unsigned(), u64::bitxor),
    XGR => cpu.logic::<u64>(op.r1, op.r1, cpu.get::<u64>(op.r2), u64::bitxor),
    XG => cpu.logic::<u64>(op.r1, op.r1, cpu.fetch::<u64>(op)?, u64::bitxor),
    XRK => cpu.logic::<u32>(op.r1, op.r2, cpu.get::<u32>(op.r3), u64::bitxor),
    XGRK => cpu.logic::<u64>(op.r1, op.r2, cpu.get::<u64>(op.r3), u64::bitxor),
    XIHF => cpu.logic::<u32>(op.r1 | HIGH, op.r1 | HIGH, op.unsigned(), u64::bitxor),
    XI | XIY => cpu.logic_in_storage(op, u64::bitxor)?,

    IILL => cpu.set_halfword(op.r1, 0, op.unsigned()),
    IILH => cpu.set_halfword(op.r1, 16, op.unsigned()),
    IIHL => cpu.set_halfword(op.r1, 32, op.unsigned()),
    IIHH => cpu.set_halfword(op.r1, 48, op.unsigned()),

    // Condition code 0 for selected bits all off, 3 all on, else 1; in a register, 2 if the first is on.
    TM | TMY => {
        let selected = cpu.fetch::<u8>(op)? as u8 & op.r2;
        cpu.set_condition_code(u8::from(selected != 0) * (1 + 2 * u8::from(selected == op.r2)));
    },
    TMLL => cpu.test_halfword(op, 0),
    TMLH => cpu.test_halfword(op, 16),
    TMHL => cpu.test_halfword(op, 32),
    TMHH => cpu.test_halfword(op, 48),

    // Logical shifts and rotations keep the condition code.
    SLL => cpu.set::<u32>(op.r1, cpu.get::<u32>(op.r1) << cpu.shift(op)),
    SLLK => cpu.set::<u32>(op.r1, cpu.get::<u32>(op.r3) << cpu.shift(op)),
    SLLG => cpu.set::<u64>(op.r1, cpu.get::<u64>(op.r3) << cpu.shift(op)),
    SLDL => cpu.set_pair(op.r1, cpu.pair(op.r1) << cpu.shift(op)),
    SRL => cpu.set::<u32>(op.r1, cpu.get::<u32>(op.r1) >> cpu.shift(op)),
    SRLK => cpu.set::<u32>(op.r1, cpu.get::<u32>(op.r3) >> cpu.shift(op)),
    SRLG => cpu.set::<u64>(op.r1, cpu.get::<u64>(op.r3) >> cpu.shift(op)),
    SRDL => cpu.set_pair(op.r1, cpu.pair(op.r1) >> cpu.shift(op)),
    RLL => cpu.set_register(op.r1, cpu.register(op.r3).rotate_left(cpu.shift(op))),
    RLLG => cpu.set::<u64>(op.r1, cpu.get::<u64>(op.r3).rotate_left(cpu.shift(op))),

    // Arithmetic shifts keep the sign, and set the condition code as an addition does.
    SLA => cpu.set_signed::<i32>(op.r1, left::<i32>(cpu.get::<i32>(op.r1), cpu.shift(op)))?,
    SLAK => cpu.set_signed::<i32>(op.r1, left::<i32>(cpu.get::<i32>(op.r3), cpu.shift(op)))?,
    SLAG => cpu.set_signed::<i64>(op.r1, left::<i64>(cpu.get::<i64>(op.r3), cpu.shift(op)))?,
    SLDA => cpu.set_signed_pair(op.r1, left::<i64>(cpu.pair(op.r1), cpu.shift(op)))?,
    SRA => cpu.set_signed::<i32>(op.r1, right(cpu.get::<i32>(op.r1), cpu.shift(op)))?,
    SRAK => cpu.set_signed::<i32>(op.r1, right(cpu.get::<i32>(op.r3), cpu.shift(op)))?,
    SRAG => cpu.set_signed::<i64>(op.r1, right(cpu.get::<i64>(op.r3), cpu.shift(op)))?,
    SRDA => cpu.set_signed_pair(op.r1, right(cpu.pair(op.r1), cpu.shift(op)))?,

    // Rotate, then work on the bits from I3 to I4.
    RISBG => {
        let result = cpu.insert_bits(op, bit_range(op.r3, op.r4), u64::MAX);
        cpu.conclude::<i64>((result, false))?;
    },
    RISBHG => _ = cpu.insert_bits(op, bit_range(op.r3 & 31, op.r4 & 31), u64::MAX << 32),
    RISBLG => _ = cpu.insert_bits(op, bit_range(op.r3 | 32, op.r4 | 32), u64::MAX >> 32),
    RNSBG => cpu.logic_in_bits(op, u64::bitand),
    ROSBG => cpu.logic_in_bits(op, u64::bitor),
    RXSBG => cpu.logic_in_bits(op, u64::bitxor),

    // Condition code 0 for an operand of zero; else 2 for FLOGR and 1 for POPCNT.
    FLOGR => {
        let value = cpu.get::<u64>(op.r2);
        cpu.set::<u64>(op.r1, value.leading_zeros().into());
        cpu.set::<u64>(op.r1 | 1, value & (u64::MAX >> 1).unbounded_shr(value.leading_zeros()));
        cpu.set_condition_code(2 * u8::from(value != 0));
    },
    POPCNT => {
        let counts = cpu.get::<u64>(op.r2).to_be_bytes().map(|byte| byte.count_ones() as u8);
        cpu.set::<u64>(op.r1, u64::from_be_bytes(counts));
        cpu.set_condition_code(u8::from(counts != [0; 8]));
    },
}

/// In I3, makes the instruction only test; in I4, makes it zero the bits that are not selected.
const CONTROL_BIT: u8 = 0x80;

#[inline(always)]
fn left<T: Integer>(value: u64, shift: u32) -> (u64, bool) {
    let sign = 1 << (T::BITS - 1);
    let overflow = (T::extend(value << shift) as i64 >> shift) as u64 != value;
    (value & sign | (value << shift) & (sign - 1), overflow)
}

#[inline(always)]
fn right(value: u64, shift: u32) -> (u64, bool) {
    ((value as i64 >> shift) as u64, false)
}

/// The bits from `first` to `last`, counted from the left, wrapping from 63 to 0.
#[inline]
fn bit_range(first: u8, last: u8) -> u64 {
    let (from, to) = (u64::MAX >> (first % 64), u64::MAX << (63 - last % 64));
    if first % 64 <= last % 64 {
        from & to
    } else {
        from | to
    }
}

impl Cpu {
    #[inline(always)]
    fn shift(&self, op: &Op) -> u32 {
        self.address(op) as u32 % 64
    }

    fn set_signed_pair(&mut self, even: u8, result: (u64, bool)) -> Checked {
        self.set_pair(even, result.0);
        self.conclude::<i64>(result)
    }

    #[inline(always)]
    fn logic<T: Integer>(&mut self, target: u8, source: u8, value: u64, with: fn(u64, u64) -> u64) {
        let result = with(self.get::<T>(source), value);
        self.set::<T>(target, result);
        self.set_condition_code(u8::from(result != 0));
    }

    #[inline(always)]
    fn logic_in_storage(&mut self, op: &Op, with: fn(u64, u64) -> u64) -> Checked {
        let address = self.address(op);
        self.storage.check_store(address, 1)?;
        let result = with(self.storage.peek(address, 0).into(), op.unsigned()) as u8;
        self.storage.poke(address, 0, result);
        self.set_condition_code(u8::from(result != 0));
        Ok(())
    }

    #[inline(always)]
    fn halfword(&self, register: u8, shift: u32) -> u64 {
        self.get::<u64>(register) >> shift & 0xFFFF
    }

    #[inline(always)]
    fn set_halfword(&mut self, register: u8, shift: u32, value: u64) {
        self.set::<u64>(
            register,
            self.get::<u64>(register) & !(0xFFFF << shift) | value << shift,
        );
    }

    #[inline(always)]
    fn logic_in_halfword(&mut self, op: &Op, shift: u32, with: fn(u64, u64) -> u64) {
        let result = with(self.halfword(op.r1, shift), op.unsigned());
        self.set_halfword(op.r1, shift, result);
        self.set_condition_code(u8::from(result != 0));
    }

    #[inline(always)]
    fn test_halfword(&mut self, op: &Op, shift: u32) {
        let (mask, selected) = (op.unsigned(), self.halfword(op.r1, shift) & op.unsigned());
        self.set_condition_code(match selected {
            0 => 0,
            _ if selected == mask => 3,
            _ if selected.leading_zeros() == mask.leading_zeros() => 2,
            _ => 1,
        });
    }

    /// The second operand, rotated by I5: the last immediate.
    #[inline]
    fn rotated(&self, op: &Op) -> u64 {
        self.get::<u64>(op.r2).rotate_left(op.unsigned() as u32)
    }

    /// Inserts the `selected` bits of the rotated operand, changing nothing outside `scope`.
    #[inline]
    fn insert_bits(&mut self, op: &Op, selected: u64, scope: u64) -> u64 {
        let replaced = if op.r4 & CONTROL_BIT != 0 {
            scope
        } else {
            selected & scope
        };
        let result = self.get::<u64>(op.r1) & !replaced | self.rotated(op) & selected & scope;
        self.set::<u64>(op.r1, result);
        result
    }

    #[inline]
    fn logic_in_bits(&mut self, op: &Op, with: fn(u64, u64) -> u64) {
        let (old, selected) = (self.get::<u64>(op.r1), bit_range(op.r3, op.r4));
        let result = with(old, self.rotated(op)) & selected;
        if op.r3 & CONTROL_BIT == 0 {
            self.set::<u64>(op.r1, old & !selected | result);
        }
        self.set_condition_code(u8::from(result != 0));
    }
}
