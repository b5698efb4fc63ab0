//! Moves, logic and comparison on fields of up to 256 bytes.
//!
//! The architecture works byte by byte from the left, which programs use to propagate a byte
//! through a field. Whole-field operations are used only where they give the same result.

use crate::cpu::Cpu;
use crate::decode::Op;
use crate::integer::{Integer, order};
use crate::stop::Checked;
use crate::storage::Ends;

instructions! { |cpu, op, next|
    MVC => cpu.move_characters(op)?,
    MVN => _ = cpu.combine(op, |first, second| first & 0xF0 | second & 0x0F)?,
    MVZ => _ = cpu.combine(op, |first, second| first & 0x0F | second & 0xF0)?,
    MVCIN => {
        let ((to, last), length) = (cpu.addresses(op), op.l1());
        let from = cpu.storage.wrap(last.wrapping_sub(op.r1.into()));
        cpu.check_fields((to, length), (from, length))?;
        for n in 0..length {
            cpu.storage.poke(to, n, cpu.storage.peek(from, length - 1 - n));
        }
    },

    // Condition code 0 for a result of zeros, else 1.
    NC => cpu.psw.condition_code = cpu.combine(op, |first, second| first & second)?,
    OC => cpu.psw.condition_code = cpu.combine(op, |first, second| first | second)?,
    XC => cpu.psw.condition_code = cpu.combine(op, |first, second| first ^ second)?,

    // Condition code 0 equal, 1 first operand low, 2 high.
    CLC => cpu.psw.condition_code = cpu.compare_characters(op)?,
}

impl Cpu {
    /// Checks an operand that is stored and one that is fetched, and charges for a pass over the first.
    #[inline(always)]
    pub(super) fn check_fields(&mut self, first: (u64, usize), second: (u64, usize)) -> Checked {
        self.charge(first.1 / 2);
        self.storage.check_store(first.0, first.1)?;
        self.storage.check_fetch(second.0, second.1)
    }

    #[inline(always)]
    fn both_direct(&self, first: u64, second: u64) -> bool {
        self.storage.fetches_directly(first.max(second))
    }

    #[inline(always)]
    fn move_characters(&mut self, op: &Op) -> Checked {
        let ((to, from), length) = (self.addresses(op), op.l1());
        let moved = match length {
            _ if to.wrapping_sub(from) < length as u64 => None,
            1 => self.move_ends::<1>(to, from, length),
            2..4 => self.move_ends::<2>(to, from, length),
            4..8 => self.move_ends::<4>(to, from, length),
            8..=16 => self.move_ends::<8>(to, from, length),
            17..=32 => self.move_ends::<16>(to, from, length),
            _ => None,
        };
        moved.map_or_else(|| self.move_in_general(op, to, from), Ok)
    }

    /// Moves from `N` to twice as many bytes, if both operands are direct.
    #[inline(always)]
    fn move_ends<const N: usize>(&mut self, to: u64, from: u64, length: usize) -> Option<()> {
        let ends = Ends::<N>::of(&self.storage.window(from)?[..length]);
        ends.put(&mut self.storage.window_mut(to, length)?[..length]);
        Some(())
    }

    #[inline(never)]
    fn move_in_general(&mut self, op: &Op, to: u64, from: u64) -> Checked {
        let (lead, length) = (to.wrapping_sub(from), op.l1());
        if !self.both_direct(to, from) || (2..length as u64).contains(&lead) {
            return self.combine_bytewise(op, |_, second| second).map(drop);
        }
        self.storage.check_store(to, length)?;
        let (bytes, to, from) = (self.storage.bytes_mut(), to as usize, from as usize);
        if lead == 1 {
            let byte = bytes[from];
            bytes[to..to + length].fill(byte);
        } else {
            bytes.copy_within(from..from + length, to);
        }
        Ok(())
    }

    /// Replaces each byte of the first operand; returns 1 if any result is not zero.
    #[inline(always)]
    fn combine(&mut self, op: &Op, with: impl Fn(u8, u8) -> u8) -> Checked<u8> {
        let ((to, from), length) = (self.addresses(op), op.l1());
        if !self.both_direct(to, from) || to != from && to.abs_diff(from) < length as u64 {
            return self.combine_bytewise(op, with);
        }
        self.storage.check_store(to, length)?;
        let (to, from) = (
            to as usize..to as usize + length,
            from as usize..from as usize + length,
        );
        let mut any = 0;
        let mut replace = |byte: &mut u8, second: u8| {
            *byte = with(*byte, second);
            any |= *byte;
        };
        let bytes = self.storage.bytes_mut();
        match bytes.get_disjoint_mut([to.clone(), from]) {
            Ok([first, second]) => first
                .iter_mut()
                .zip(second)
                .for_each(|(a, b)| replace(a, *b)),
            Err(_) => bytes[to].iter_mut().for_each(|byte| replace(byte, *byte)),
        }
        Ok(u8::from(any != 0))
    }

    #[inline(never)]
    fn combine_bytewise(&mut self, op: &Op, with: impl Fn(u8, u8) -> u8) -> Checked<u8> {
        let ((to, from), length) = (self.addresses(op), op.l1());
        self.storage.check_store(to, length)?;
        self.storage.check_fetch(from, length)?;
        // Translations take a source that starts inside the target, as a simple instruction.
        if !self.both_direct(to, from) || to > from {
            self.charge(length / 2);
        }
        let mut any = 0;
        for n in 0..length {
            let byte = with(self.storage.peek(to, n), self.storage.peek(from, n));
            self.storage.poke(to, n, byte);
            any |= byte;
        }
        Ok(u8::from(any != 0))
    }

    #[inline(always)]
    fn compare_characters(&mut self, op: &Op) -> Checked<u8> {
        let ((first, second), length) = (self.addresses(op), op.l1());
        let (Some(one), Some(other)) = (self.storage.window(first), self.storage.window(second))
        else {
            return self.compare_bytewise(first, second, length);
        };
        if length <= 8 {
            let load = |window: &[u8]| u64::load(&window[..8]) >> (64 - 8 * length);
            return Ok(order(load(one), load(other)));
        }
        Ok(order(one[..length].cmp(&other[..length]) as i8, 0))
    }

    #[inline(never)]
    fn compare_bytewise(&mut self, first: u64, second: u64, length: usize) -> Checked<u8> {
        self.charge(length);
        for n in 0..length {
            let code = order(
                self.storage.fetch_byte(first, n)?,
                self.storage.fetch_byte(second, n)?,
            );
            if code != 0 {
                return Ok(code);
            }
        }
        Ok(0)
    }
}
