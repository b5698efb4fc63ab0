//! Moves, logic and comparison on fields of up to 256 bytes.
//!
//! The architecture works byte by byte from the left, which programs use to propagate a byte
//! through a field. Whole-field operations are used only where they give the same result.

use crate::cpu::Cpu;
use crate::decode::Op;
use crate::integer::{Integer, order};
use crate::stop::Checked;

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

/// Moves `length` bytes, from `N` to twice as many, as two pieces that may overlap.
#[inline(always)]
fn move_ends<const N: usize>(bytes: &mut [u8], to: usize, from: usize, length: usize) {
    let (mut head, mut tail) = ([0; N], [0; N]);
    let source = &bytes[from..from + length];
    head.copy_from_slice(&source[..N]);
    tail.copy_from_slice(&source[length - N..]);
    let target = &mut bytes[to..to + length];
    target[length - N..].copy_from_slice(&tail);
    target[..N].copy_from_slice(&head);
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
        let lead = to.wrapping_sub(from);
        if !self.both_direct(to, from) || lead != 1 && lead < length as u64 {
            return self.combine_bytewise(op, |_, second| second).map(drop);
        }
        self.storage.check_store(to, length)?;
        let (bytes, to, from) = (self.storage.bytes_mut(), to as usize, from as usize);
        match length {
            1 => bytes[to] = bytes[from],
            _ if lead == 1 => {
                let byte = bytes[from];
                bytes[to..to + length].fill(byte);
            }
            2..4 => move_ends::<2>(bytes, to, from, length),
            4..8 => move_ends::<4>(bytes, to, from, length),
            8..=16 => move_ends::<8>(bytes, to, from, length),
            _ => {
                bytes.copy_within(from..from + length, to);
                self.charge(length / 16);
            }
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
        self.charge(length / 8);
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
        self.check_fields((to, length), (from, length))?;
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
        if !self.both_direct(first, second) {
            return self.compare_bytewise(first, second, length);
        }
        self.charge(length / 16);
        let (first, second) = (first as usize, second as usize);
        let bytes = self.storage.bytes();
        if length <= 8 {
            let load = |start: usize| u64::load(&bytes[start..start + 8]) >> (64 - 8 * length);
            return Ok(order(load(first), load(second)));
        }
        let ordering = bytes[first..first + length].cmp(&bytes[second..second + length]);
        Ok(order(ordering as i8, 0))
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
