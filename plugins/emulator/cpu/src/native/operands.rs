//! How translations reach registers, storage and the condition code.
//!
//! RAX holds a first operand and RCX a second; RSI holds an address that is fetched from and RDI
//! one that is stored into. RDX is scratch.

use std::mem::offset_of;

use super::block::{Block, CPU, STORAGE, WATCH};
use super::x86::Arithmetic::{Add, And, Compare, Or};
use super::x86::Condition::{self, NoCarry, Unequal};
use super::x86::Size::{self, Byte, Double, Word};
use super::x86::{Place, RAX, RCX, RDI, RDX, RSI, Shift};
use crate::cpu::{Cpu, HIGH, NO_REGISTER};
use crate::storage::{DIRECT, Storage, watch::STEP};

impl Block<'_> {
    /// One half of a general register.
    pub fn half(register: u8) -> Place {
        CPU.at(offset_of!(Cpu, halves) + size_of::<u32>() * usize::from(register))
    }

    pub fn condition_code() -> Place {
        CPU.at(offset_of!(Cpu, psw.condition_code))
    }

    /// The size of an address in a register.
    pub fn modal_size(&self) -> Size {
        if self.cpu.in_64_bit_mode() {
            Double
        } else {
            Word
        }
    }

    /// Loads the rightmost bytes of a general register.
    pub fn get(&mut self, size: Size, to: Place, register: u8) {
        self.code.load(size.min(Word), to, Self::half(register));
        if size == Double {
            self.code.load(Word, RDX, Self::half(register | HIGH));
            self.code.shift(Double, Shift::Left, RDX, 32);
            self.code.compute(Double, Or, to, RDX);
        }
    }

    /// Replaces the low half of a general register, or all of it. Changes the host's flags.
    pub fn set(&mut self, size: Size, register: u8, from: Place) {
        self.code.store(Word, Self::half(register), from);
        if size == Double {
            self.code.load(Double, RDX, from);
            self.code.shift(Double, Shift::Right, RDX, 32);
            self.code.store(Word, Self::half(register | HIGH), RDX);
        }
    }

    /// Cuts an address to the addressing mode.
    pub fn wrap(&mut self, address: Place) {
        if !self.cpu.in_64_bit_mode() {
            self.code
                .compute_immediate(Word, And, address, self.cpu.psw.mode.mask() as i32);
        }
    }

    /// Computes the address of the first storage operand. Changes RCX.
    pub fn address(&mut self, to: Place) {
        self.sum(to, self.op.bases[0], self.op.displacement);
    }

    /// Computes the address of the second. Changes RCX.
    pub fn second_address(&mut self, to: Place) {
        self.sum(to, self.op.bases[1], self.op.second);
    }

    fn sum(&mut self, to: Place, base: u8, displacement: i32) {
        let size = self.modal_size();
        self.code.store_immediate(size, to, displacement);
        for register in [base, self.op.index] {
            if register != NO_REGISTER {
                self.get(size, RCX, register);
                self.code.compute(size, Add, to, RCX);
            }
        }
        self.wrap(to);
    }

    /// Goes on only if the address in RSI can be fetched from directly.
    pub fn fetchable(&mut self) {
        self.below(RSI, Storage::FETCH_LIMIT);
    }

    /// Goes on only if `length` bytes at RDI can be stored into directly. Changes RAX and RCX.
    pub fn storable(&mut self, length: usize) {
        assert!(length <= DIRECT);
        self.below(RDI, Storage::STORE_LIMIT);
        self.code.load(Word, RDX, RDI);
        self.code.shift(Word, Shift::Right, RDX, 3);
        self.code.load(Word, RCX, RDI);
        self.code.compute_immediate(Word, And, RCX, 7);
        for done in (0..length).step_by(STEP) {
            self.code.load(Double, RAX, WATCH.indexed(RDX, done / 8));
            self.code.shift_by_rcx(Double, Shift::Right, RAX);
            self.code
                .shift(Double, Shift::Left, RAX, 64 - STEP.min(length - done) as u8);
            self.handler_if(Unequal);
        }
    }

    fn below(&mut self, address: Place, limit: usize) {
        let limit = CPU.at(offset_of!(Cpu, storage) + limit);
        self.code.compute(Double, Compare, address, limit);
        self.handler_if(NoCarry);
    }

    /// Puts the storage operand's address in RSI, for fetching.
    pub fn open_source(&mut self) {
        self.address(RSI);
        self.fetchable();
    }

    /// Puts the storage operand's address in RDI, for storing `length` bytes.
    pub fn open_target(&mut self, length: usize) {
        self.address(RDI);
        self.storable(length);
    }

    /// Loads a number from an operand that was checked.
    pub fn fetch(&mut self, size: Size, to: Place, address: Place, offset: usize) {
        self.code.load(size, to, STORAGE.indexed(address, offset));
        self.code.swap_bytes(size, to);
    }

    /// Stores the number in RAX into the operand at RDI, which was checked.
    pub fn store(&mut self, size: Size, offset: usize) {
        self.code.swap_bytes(size, RAX);
        self.code.store(size, STORAGE.indexed(RDI, offset), RAX);
    }

    /// Sets the condition code from the host's flags: 1 for a result that is not zero, and
    /// `weight` more if `condition` holds. Changes RCX.
    pub fn conclude(&mut self, condition: Condition, weight: usize) {
        self.code.set_if(Unequal, RDX);
        self.code.set_if(condition, RCX);
        (0..weight).for_each(|_| self.code.compute(Byte, Add, RDX, RCX));
        self.code.store(Byte, Self::condition_code(), RDX);
    }
}
