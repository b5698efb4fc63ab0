//! Host code for the floating-point instructions that do no arithmetic.

use std::mem::offset_of;

use super::block::{Block, CPU};
use super::x86::Arithmetic::{self, Add, And, Or, Subtract, Xor};
use super::x86::Condition::Unequal;
use super::x86::Size::{self, Byte, Double, Word};
use super::x86::{Place, RAX, RCX, RDX, RSI, Shift};
use crate::cpu::Cpu;

/// The left `size` bytes of a floating-point register, which the host keeps last.
fn float(size: Size, register: u8) -> Place {
    let end = offset_of!(Cpu, float) + size_of::<u64>() * (usize::from(register) + 1);
    CPU.at(end - size as usize)
}

impl Block<'_> {
    /// Translates the instruction in hand, if it is one of these.
    pub fn float_template(&mut self, mnemonic: &str) -> bool {
        let op = self.op;
        let (stem, registers) = match mnemonic.strip_suffix('R') {
            Some(stem) => (stem, op.r1 | op.r2),
            None => (mnemonic, op.r1),
        };
        let size = if stem.ends_with('E') { Word } else { Double };
        let sign = 1 << (8 * size as u32 - 1);
        match mnemonic {
            // The registers other than 0, 2, 4 and 6 depend on a control register.
            _ if registers & 9 != 0 => return false,
            "LER" | "LDR" => {
                self.code.load(size, RAX, float(size, op.r2));
                self.set_float(size);
            }
            "LE" | "LD" => {
                self.open_source();
                self.fetch(size, RAX, RSI, 0);
                self.set_float(size);
            }
            "STE" | "STD" => {
                self.open_target(size as usize);
                self.code.load(size, RAX, float(size, op.r1));
                self.store(size, 0);
            }
            "LTER" | "LTDR" => self.load_with_sign(size, Or, 0),
            "LCER" | "LCDR" => self.load_with_sign(size, Xor, sign),
            "LNER" | "LNDR" => self.load_with_sign(size, Or, sign),
            "LPER" | "LPDR" => self.load_with_sign(size, And, !sign),
            _ => return false,
        }
        true
    }

    /// Rewrites the whole register from RAX: a store of half would stall the next load of it.
    fn set_float(&mut self, size: Size) {
        let register = float(Double, self.op.r1);
        if size == Word {
            self.code.shift(Double, Shift::Left, RAX, 32);
            self.code.load(Word, RCX, register);
            self.code.compute(Double, Or, RAX, RCX);
        }
        self.code.store(Double, register, RAX);
    }

    fn load_with_sign(&mut self, size: Size, how: Arithmetic, bits: u64) {
        self.code.load(size, RAX, float(size, self.op.r2));
        self.code.load_constant(RCX, bits);
        self.code.compute(size, how, RAX, RCX);
        // The condition code is 0 for a zero fraction, and else 2 less the sign.
        self.code.load(size, RCX, RAX);
        self.code.shift(size, Shift::Left, RCX, 8);
        self.code.set_if(Unequal, RDX);
        self.code.load(size, RCX, RAX);
        self.code.shift(size, Shift::Right, RCX, 8 * size as u8 - 1);
        self.code.compute(Byte, And, RCX, RDX);
        self.code.compute(Byte, Add, RDX, RDX);
        self.code.compute(Byte, Subtract, RDX, RCX);
        self.code.store(Byte, Self::condition_code(), RDX);
        self.set_float(size);
    }
}
