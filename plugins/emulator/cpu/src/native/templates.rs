//! Host code for the plain cases of the usual instructions.

use super::block::Block;
use super::x86::Arithmetic::{self, Add, And, Compare, Or, Subtract, Xor};
use super::x86::Condition::{Above, Carry, Greater, NoCarry, Overflow, Unequal};
use super::x86::Size::{self, Byte, Double, Half, Word};
use super::x86::{Place, RAX, RCX, RDX, RSI, Shift};
use crate::cpu::HIGH;

/// Where a second operand comes from.
#[derive(Clone, Copy)]
enum Source {
    Register(Size),
    Storage(Size),
    SignedRegister(Size),
    SignedStorage(Size),
    Signed,
    Unsigned,
}

/// What is done with it and register R1.
#[derive(Clone, Copy)]
enum Action {
    Load,
    LoadAndTest,
    Multiply,
    Signed(Arithmetic),
    Logical(Arithmetic),
}

/// The instructions that combine R1, of the given size, with one more operand.
fn binary(mnemonic: &str) -> Option<(Action, Size, Source)> {
    use Action::{Load, LoadAndTest, Logical, Multiply, Signed};
    use Source::{Register, SignedRegister, SignedStorage, Storage, Unsigned};
    // A mnemonic is the name of the action and a suffix for the operands.
    let suffixed = |stem: &str, logical: bool| {
        Some(match mnemonic.strip_prefix(stem)? {
            "R" => (Word, Register(Word)),
            "" | "Y" => (Word, Storage(Word)),
            "GR" => (Double, Register(Double)),
            "G" => (Double, Storage(Double)),
            "GFR" if logical => (Double, Register(Word)),
            "GF" if logical => (Double, Storage(Word)),
            "FI" if logical => (Word, Unsigned),
            "GFI" if logical => (Double, Unsigned),
            _ if logical => return None,
            "GFR" => (Double, SignedRegister(Word)),
            "GF" => (Double, SignedStorage(Word)),
            "H" | "HY" => (Word, SignedStorage(Half)),
            "HI" | "FI" => (Word, Source::Signed),
            "GHI" | "GFI" => (Double, Source::Signed),
            _ => return None,
        })
    };
    let stems = [
        ("L", Load),
        ("LT", LoadAndTest),
        ("MS", Multiply),
        ("A", Signed(Add)),
        ("S", Signed(Subtract)),
        ("C", Signed(Compare)),
        ("AL", Logical(Add)),
        ("SL", Logical(Subtract)),
        ("CL", Logical(Compare)),
        ("N", Logical(And)),
        ("O", Logical(Or)),
        ("X", Logical(Xor)),
    ];
    Some(match mnemonic {
        "MH" | "MHY" => (Multiply, Word, SignedStorage(Half)),
        "MHI" => (Multiply, Word, Source::Signed),
        "MGHI" => (Multiply, Double, Source::Signed),
        "LGH" => (Load, Double, SignedStorage(Half)),
        "LLC" => (Load, Word, Storage(Byte)),
        "LLH" => (Load, Word, Storage(Half)),
        "LLGC" => (Load, Double, Storage(Byte)),
        "LLGH" => (Load, Double, Storage(Half)),
        "LLGF" => (Load, Double, Storage(Word)),
        "LLGFR" => (Load, Double, Register(Word)),
        "IILF" => (Load, Word, Unsigned),
        "NILF" => (Logical(And), Word, Unsigned),
        "OILF" => (Logical(Or), Word, Unsigned),
        "XILF" => (Logical(Xor), Word, Unsigned),
        _ => stems.into_iter().find_map(|(stem, action)| {
            let (size, source) = suffixed(stem, matches!(action, Logical(_)))?;
            Some((action, size, source))
        })?,
    })
}

impl Block<'_> {
    /// Translates the instruction in hand, if it has a template.
    pub fn template(&mut self, mnemonic: &str) -> bool {
        let op = self.op;
        let is_pair = op.r1.is_multiple_of(2);
        match mnemonic {
            "LA" | "LAY" => {
                self.address(RAX);
                self.set(self.modal_size(), op.r1, RAX);
            }
            "LARL" => {
                self.code.load_constant(RAX, self.cpu.relative(&op));
                self.set(self.modal_size(), op.r1, RAX);
            }
            "STC" | "STCY" => self.store_register(Byte),
            "STH" | "STHY" => self.store_register(Half),
            "ST" | "STY" => self.store_register(Word),
            "STG" => self.store_register(Double),
            "LM" | "LMY" => self.load_multiple(Word),
            "LMG" => self.load_multiple(Double),
            "STM" | "STMY" => self.store_multiple(Word),
            "STMG" => self.store_multiple(Double),

            "SLL" => self.shift(Word, Shift::Left, op.r1),
            "SRL" => self.shift(Word, Shift::Right, op.r1),
            "SRA" => self.shift(Word, Shift::RightSigned, op.r1),
            "SLA" => self.shift_left_signed(),
            "SLLG" => self.shift(Double, Shift::Left, op.r3),
            "SRLG" => self.shift(Double, Shift::Right, op.r3),
            "SRAG" => self.shift(Double, Shift::RightSigned, op.r3),
            "SLDL" if is_pair => self.shift_pair(Shift::Left),
            "SRDL" if is_pair => self.shift_pair(Shift::Right),
            "SRDA" if is_pair => self.shift_pair(Shift::RightSigned),
            "MR" if is_pair => self.multiply(Source::SignedRegister(Word)),
            "M" if is_pair => self.multiply(Source::SignedStorage(Word)),
            "DR" if is_pair => self.divide(Source::SignedRegister(Word)),
            "D" if is_pair => self.divide(Source::SignedStorage(Word)),
            "LCR" => {
                self.code.load_constant(RAX, 0);
                self.code.compute(Word, Subtract, RAX, Self::half(op.r2));
                self.handler_if(Overflow);
                self.set_and_test(Word, RAX);
            }
            "LPR" | "LNR" => self.load_with_magnitude(mnemonic == "LNR"),

            "EX" => return self.execute(),
            _ => match binary(mnemonic) {
                Some((action, size, source)) => self.binary(action, size, source),
                None => {
                    return self.field_template(mnemonic)
                        || self.float_template(mnemonic)
                        || self.branch_template(mnemonic);
                }
            },
        }
        true
    }

    /// Puts the second operand in RCX.
    fn source(&mut self, source: Source) {
        match source {
            Source::Register(size) | Source::SignedRegister(size) => {
                self.get(size, RCX, self.op.r2)
            }
            Source::Storage(size) | Source::SignedStorage(size) => {
                self.open_source();
                self.fetch(size, RCX, RSI, 0);
            }
            Source::Signed => self.code.load_constant(RCX, self.op.signed()),
            Source::Unsigned => self.code.load_constant(RCX, self.op.unsigned()),
        }
        if let Source::SignedRegister(size) | Source::SignedStorage(size) = source {
            self.code.extend_sign(size, RCX);
        }
    }

    fn binary(&mut self, action: Action, size: Size, source: Source) {
        let register = self.op.r1;
        self.source(source);
        match action {
            Action::Load => self.set(size, register, RCX),
            Action::LoadAndTest => self.set_and_test(size, RCX),
            Action::Multiply => {
                self.get(size, RAX, register);
                self.code.multiply(size, RAX, RCX);
                self.set(size, register, RAX);
            }
            Action::Signed(how) | Action::Logical(how) => {
                self.get(size, RAX, register);
                self.code.compute(size, how, RAX, RCX);
                match action {
                    Action::Signed(Compare) => return self.conclude(Greater, 1),
                    Action::Logical(Compare) => return self.conclude(Above, 1),
                    Action::Logical(Add) => self.conclude(Carry, 2),
                    Action::Logical(Subtract) => self.conclude(NoCarry, 2),
                    Action::Logical(_) => self.code.set_if(Unequal, Self::condition_code()),
                    _ => {
                        self.handler_if(Overflow);
                        self.conclude(Greater, 1);
                    }
                }
                self.set(size, register, RAX);
            }
        }
    }

    fn set_and_test(&mut self, size: Size, value: Place) {
        self.set(size, self.op.r1, value);
        self.code.compute_immediate(size, Compare, value, 0);
        self.conclude(Greater, 1);
    }

    fn shift(&mut self, size: Size, how: Shift, from: u8) {
        self.address(RSI);
        self.get(size, RAX, from);
        if how == Shift::RightSigned {
            self.code.extend_sign(size, RAX);
            self.shift_by_address(how);
            return self.set_and_test(size, RAX);
        }
        self.shift_by_address(how);
        self.set(size, self.op.r1, RAX);
    }

    /// An overflow is left to the handler, and so is a shift that 64 bits cannot hold.
    fn shift_left_signed(&mut self) {
        self.address(RSI);
        self.code.compute_immediate(Word, Compare, RSI, 32);
        self.handler_if(NoCarry);
        self.get(Word, RAX, self.op.r1);
        self.code.extend_sign(Word, RAX);
        self.shift_by_address(Shift::Left);
        self.handler_unless_word();
        self.set_and_test(Word, RAX);
    }

    /// Goes on only if the number in RAX fits in 32 bits.
    fn handler_unless_word(&mut self) {
        self.code.load(Word, RCX, RAX);
        self.code.extend_sign(Word, RCX);
        self.code.compute(Double, Compare, RAX, RCX);
        self.handler_if(Unequal);
    }

    fn load_with_magnitude(&mut self, negative: bool) {
        self.get(Word, RAX, self.op.r2);
        self.code.load(Word, RCX, RAX);
        self.code.shift(Word, Shift::RightSigned, RCX, 31);
        self.code.compute(Word, Xor, RAX, RCX);
        let [result, other] = if negative { [RCX, RAX] } else { [RAX, RCX] };
        self.code.compute(Word, Subtract, result, other);
        self.handler_if(Overflow);
        self.set_and_test(Word, result);
    }

    fn shift_pair(&mut self, how: Shift) {
        self.address(RSI);
        self.get_pair();
        self.shift_by_address(how);
        if how == Shift::RightSigned {
            self.code.compute_immediate(Double, Compare, RAX, 0);
            self.conclude(Greater, 1);
        }
        self.set_pair();
    }

    /// The host, too, takes the last six bits of the amount.
    fn shift_by_address(&mut self, how: Shift) {
        self.code.load(Word, RCX, RSI);
        self.code.shift_by_rcx(Double, how, RAX);
    }

    fn get_pair(&mut self) {
        self.get(Word, RAX, self.op.r1);
        self.code.shift(Double, Shift::Left, RAX, 32);
        self.get(Word, RDX, self.op.r1 | 1);
        self.code.compute(Double, Or, RAX, RDX);
    }

    fn set_pair(&mut self) {
        self.set(Word, self.op.r1 | 1, RAX);
        self.code.shift(Double, Shift::Right, RAX, 32);
        self.set(Word, self.op.r1, RAX);
    }

    fn multiply(&mut self, source: Source) {
        self.source(source);
        self.get(Word, RAX, self.op.r1 | 1);
        self.code.extend_sign(Word, RAX);
        self.code.multiply(Double, RAX, RCX);
        self.set_pair();
    }

    fn divide(&mut self, source: Source) {
        self.source(source);
        // The divisors 0 and -1 must not reach the host.
        self.code.load_address(RAX, RCX.at(1));
        self.code.compute_immediate(Double, Compare, RAX, 2);
        self.handler_if(Carry);
        self.get_pair();
        self.code.divide(RCX);
        self.handler_unless_word();
        self.set(Word, self.op.r1, RDX);
        self.set(Word, self.op.r1 | 1, RAX);
    }

    fn store_register(&mut self, size: Size) {
        self.open_target(size as usize);
        self.get(size, RAX, self.op.r1);
        self.store(size, 0);
    }

    /// The halves of registers R1 to R3, in the order in which storage has them.
    fn halves(&self, size: Size) -> Vec<Place> {
        let sides: &[u8] = if size == Double { &[HIGH, 0] } else { &[0] };
        let registers = (0..self.op.register_count() as u8).map(|n| (self.op.r1 + n) % 16);
        registers
            .flat_map(|register| sides.iter().map(move |side| Self::half(register | side)))
            .collect()
    }

    fn load_multiple(&mut self, size: Size) {
        self.open_source();
        for (n, half) in self.halves(size).into_iter().enumerate() {
            self.fetch(Word, RAX, RSI, 4 * n);
            self.code.store(Word, half, RAX);
        }
    }

    fn store_multiple(&mut self, size: Size) {
        let halves = self.halves(size);
        self.open_target(4 * halves.len());
        for (n, half) in halves.into_iter().enumerate() {
            self.code.load(Word, RAX, half);
            self.store(Word, 4 * n);
        }
    }
}
