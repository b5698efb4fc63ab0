//! Host code for branches. The target is in RAX, and is computed before any register changes.

use std::mem::offset_of;

use super::block::{Block, CPU};
use super::x86::Arithmetic::{Add, And, Compare, Or, Subtract};
use super::x86::Condition::{self, Equal, Greater, NoCarry, NotGreater, Unequal};
use super::x86::Size::{self, Byte, Double, Word};
use super::x86::{RAX, RCX, RDI, RDX, RSI, Shift};
use crate::cpu::{BRANCHES_KEPT, Branch, Cpu, NO_REGISTER};
use crate::psw::AddressingMode;

#[derive(Clone, Copy)]
enum Target {
    Address,
    Relative,
    Register,
}

const NEVER: u8 = 0;
const ALWAYS: u8 = 15;

impl Block<'_> {
    /// Translates the instruction in hand, if it is a branch with a template.
    pub fn branch_template(&mut self, mnemonic: &str) -> bool {
        use Target::{Address, Register, Relative};
        match mnemonic {
            "BC" => self.on_condition(Address),
            "BCR" => self.on_condition(Register),
            "BRC" | "BRCL" => self.on_condition(Relative),
            "BAL" => self.and_link(Address, true),
            "BALR" => self.and_link(Register, true),
            "BAS" => self.and_link(Address, false),
            "BASR" => self.and_link(Register, false),
            "BRAS" | "BRASL" => self.and_link(Relative, false),
            "BCT" => self.on_count(Address, Word),
            "BCTR" => self.on_count(Register, Word),
            "BRCT" => self.on_count(Relative, Word),
            "BRCTG" => self.on_count(Relative, Double),
            "BXH" => self.on_index(Address, NotGreater),
            "BXLE" => self.on_index(Address, Greater),
            "BRXH" => self.on_index(Relative, NotGreater),
            "BRXLE" => self.on_index(Relative, Greater),
            _ => return false,
        }
        true
    }

    /// Computes the target, if there is one: register 0 names none.
    fn target(&mut self, target: Target) -> bool {
        match target {
            Target::Address => self.address(RAX),
            Target::Relative => self.code.load_constant(RAX, self.cpu.relative(&self.op)),
            Target::Register if self.op.r2 == 0 => return false,
            Target::Register => {
                self.get(self.modal_size(), RAX, self.op.r2);
                self.wrap(RAX);
            }
        }
        true
    }

    /// Records the branch, as [`Cpu::branch`] does, and takes it.
    fn take(&mut self) {
        let count = CPU.at(offset_of!(Cpu, branches_taken));
        let record = |field: usize| CPU.indexed(RCX, offset_of!(Cpu, branches) + field);
        self.code.load(Double, RCX, count);
        self.code.load_address(RDX, RCX.at(1));
        self.code.store(Double, count, RDX);
        self.code
            .compute_immediate(Word, And, RCX, BRANCHES_KEPT as i32 - 1);
        self.code
            .shift(Word, Shift::Left, RCX, size_of::<Branch>().ilog2() as u8);
        self.code.store_immediate(
            Double,
            record(offset_of!(Branch, from)),
            self.op.address as i32,
        );
        self.code.store(Double, record(offset_of!(Branch, to)), RAX);
        self.exit();
    }

    fn take_unless(&mut self, condition: Condition) {
        let skip = self.code.jump_if(condition);
        self.take();
        self.code.land(skip);
    }

    fn on_condition(&mut self, target: Target) {
        match self.op.r1 {
            NEVER => {}
            ALWAYS => self.take_always(target, |_| ()),
            mask => {
                self.code
                    .load_constant(RAX, (mask.reverse_bits() >> 4).into());
                self.code.load(Byte, RCX, Self::condition_code());
                self.take_if_selected(target);
            }
        }
    }

    fn take_always(&mut self, target: Target, before: impl FnOnce(&mut Self)) {
        self.ended = self.target(target);
        before(self);
        if self.ended {
            self.take();
        }
    }

    /// Branches if RAX has the bit whose number is in RCX.
    fn take_if_selected(&mut self, target: Target) {
        self.code.test_bit(RAX, RCX);
        let skip = self.code.jump_if(NoCarry);
        if self.target(target) {
            self.take();
        }
        self.code.land(skip);
    }

    /// A BC whose second byte, with the mask and the index, is in RAX.
    pub fn switch(&mut self) {
        self.code.load(Word, RCX, RAX);
        self.code.compute_immediate(Word, And, RCX, 15);
        self.handler_if(Unequal);
        self.op.index = NO_REGISTER;
        self.code.load_constant(RCX, 7);
        self.code
            .compute(Byte, Subtract, RCX, Self::condition_code());
        self.take_if_selected(Target::Address);
    }

    fn and_link(&mut self, target: Target, with_status: bool) {
        self.take_always(target, |block| {
            let (op, next) = (block.op, block.next());
            if with_status && block.cpu.psw.mode == AddressingMode::Bits24 {
                block.code.load(Byte, RCX, Self::condition_code());
                block.code.shift(Word, Shift::Left, RCX, 4);
                block
                    .code
                    .compute(Byte, Or, RCX, CPU.at(offset_of!(Cpu, psw.program_mask)));
                block.code.shift(Word, Shift::Left, RCX, 24);
                block.code.compute_immediate(
                    Word,
                    Or,
                    RCX,
                    i32::from(op.length) << 29 | next as i32,
                );
            } else {
                block.code.load_constant(RCX, block.cpu.link(next));
            }
            block.set(block.modal_size(), op.r1, RCX);
        });
    }

    fn on_count(&mut self, target: Target, size: Size) {
        let branches = self.target(target);
        self.get(size, RCX, self.op.r1);
        self.code.compute_immediate(size, Subtract, RCX, 1);
        self.set(size, self.op.r1, RCX);
        if branches {
            self.code.compute_immediate(size, Compare, RCX, 0);
            self.take_unless(Equal);
        }
    }

    fn on_index(&mut self, target: Target, stays: Condition) {
        self.target(target);
        self.get(Word, RDI, self.op.r3 | 1);
        self.get(Word, RSI, self.op.r1);
        self.code.compute(Word, Add, RSI, Self::half(self.op.r3));
        self.set(Word, self.op.r1, RSI);
        self.code.compute(Word, Compare, RSI, RDI);
        self.take_unless(stays);
    }
}
