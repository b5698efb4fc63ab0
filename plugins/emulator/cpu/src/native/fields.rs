//! Host code for the instructions that work on bytes and fields in storage.

use super::block::{Block, STORAGE};
use super::x86::Arithmetic::{self, Add, And, Compare, Or, Subtract, Xor};
use super::x86::Condition::{Above, Carry, Equal, Greater, Unequal};
use super::x86::Size::{self, Byte, Double, Half, Word};
use super::x86::{RAX, RCX, RDI, RDX, RSI, Shift, VECTOR};

/// A longer field is compared and translated faster by its handler, and moved faster in vectors.
const SHORT_FIELD: usize = 32;

/// Cuts the bytes of a field from `done` on into the largest pieces: their sizes and offsets.
fn pieces(mut done: usize, length: usize) -> impl Iterator<Item = (Size, usize)> {
    std::iter::from_fn(move || {
        let size = [Double, Word, Half, Byte]
            .into_iter()
            .find(|&size| done + size as usize <= length)?;
        done += size as usize;
        Some((size, done - size as usize))
    })
}

impl Block<'_> {
    /// Translates the instruction in hand, if it is one of these and has a template.
    pub fn field_template(&mut self, mnemonic: &str) -> bool {
        let op = self.op;
        let run = op.r3.unbounded_shr(op.r3.trailing_zeros());
        let adjacent_bytes = matches!(run, 1 | 3 | 7 | 15);
        match mnemonic {
            "MVI" | "MVIY" => {
                self.open_target(1);
                self.code
                    .store_immediate(Byte, STORAGE.indexed(RDI, 0), op.second);
            }
            "NI" | "NIY" => self.logic_immediate(And),
            "OI" | "OIY" => self.logic_immediate(Or),
            "XI" | "XIY" => self.logic_immediate(Xor),
            "CLI" | "CLIY" => {
                self.open_source();
                self.code
                    .compute_immediate(Byte, Compare, STORAGE.indexed(RSI, 0), op.second);
                self.conclude(Above, 1);
            }
            "TM" | "TMY" => self.test_under_mask(),
            "IC" | "ICY" => self.insert_bytes(1),
            "ICM" | "ICMY" if adjacent_bytes => {
                self.insert_bytes(op.r3);
                self.code.compute_immediate(Word, Compare, RSI, 0);
                self.conclude(Greater, 1);
            }
            "STCM" | "STCMY" if adjacent_bytes => self.store_bytes(),
            "CLM" | "CLMY" if adjacent_bytes => self.compare_bytes(),
            "MVC" if op.bases[0] == op.bases[1] && op.displacement == op.second + 1 => {
                self.propagate()
            }
            "MVC" => self.move_characters(),
            "MVN" => self.move_digits(0x0F),
            "MVZ" => self.move_digits(0xF0),
            "NC" => self.logic(And),
            "OC" => self.logic(Or),
            "XC" => self.logic(Xor),
            "CLC" if op.l1() <= SHORT_FIELD => self.compare_characters(),
            "TR" if op.l1() <= SHORT_FIELD => self.translate_characters(),
            _ => return false,
        }
        true
    }

    fn logic_immediate(&mut self, how: Arithmetic) {
        self.open_target(1);
        self.code
            .compute_immediate(Byte, how, STORAGE.indexed(RDI, 0), self.op.second);
        self.code.set_if(Unequal, Self::condition_code());
    }

    fn test_under_mask(&mut self) {
        self.open_source();
        self.fetch(Byte, RAX, RSI, 0);
        self.code.compute_immediate(Byte, And, RAX, self.op.second);
        self.code.set_if(Unequal, RDX);
        if self.op.r2 != 0 {
            self.code
                .compute_immediate(Byte, Compare, RAX, self.op.second);
            self.code.set_if(Equal, RCX);
            (0..2).for_each(|_| self.code.compute(Byte, Add, RDX, RCX));
        }
        self.code.store(Byte, Self::condition_code(), RDX);
    }

    /// Fetches as many bytes as `mask` selects into the left of RSI, and returns the bits that
    /// lie to the left of the selected ones in a register.
    fn fetch_under(&mut self, mask: u8) -> u8 {
        let count = mask.count_ones() as usize;
        self.open_source();
        self.code.load_constant(RAX, 0);
        for (size, at) in pieces(0, count) {
            self.fetch(size, RCX, RSI, at);
            self.code
                .shift(Word, Shift::Left, RCX, 8 * (4 - at as u8 - size as u8));
            self.code.compute(Word, Or, RAX, RCX);
        }
        self.code.load(Word, RSI, RAX);
        8 * (mask << 4).leading_zeros() as u8
    }

    /// Rewrites the whole word: a store of one byte would stall the next load of the register.
    fn insert_bytes(&mut self, mask: u8) {
        let left = self.fetch_under(mask);
        self.code.shift(Word, Shift::Right, RAX, left);
        self.get(Word, RCX, self.op.r1);
        self.code
            .compute_immediate(Word, And, RCX, !selected_bits(mask));
        self.code.compute(Word, Or, RAX, RCX);
        self.set(Word, self.op.r1, RAX);
    }

    fn compare_bytes(&mut self) {
        let left = self.fetch_under(self.op.r3);
        self.get(Word, RCX, self.op.r1);
        self.code
            .compute_immediate(Word, And, RCX, selected_bits(self.op.r3));
        self.code.shift(Word, Shift::Left, RCX, left);
        self.code.compute(Word, Compare, RCX, RAX);
        self.conclude(Above, 1);
    }

    fn store_bytes(&mut self) {
        let (count, right) = (
            self.op.r3.count_ones() as usize,
            self.op.r3.trailing_zeros() as usize,
        );
        self.open_target(count);
        for (size, at) in pieces(0, count) {
            self.get(Word, RAX, self.op.r1);
            self.code.shift(
                Word,
                Shift::Right,
                RAX,
                8 * (right + count - at - size as usize) as u8,
            );
            self.store(size, at);
        }
    }

    /// Checks both fields, and returns their length.
    fn open_fields(&mut self) -> usize {
        self.second_address(RSI);
        self.fetchable();
        self.open_target(self.op.l1());
        self.op.l1()
    }

    /// Also makes sure that no byte is fetched after it has been stored.
    fn open_independent_fields(&mut self) -> usize {
        let length = self.open_fields();
        self.lead_less_one();
        self.code
            .compute_immediate(Double, Compare, RAX, length as i32 - 1);
        self.handler_if(Carry);
        length
    }

    /// Computes how many bytes lie between the start of the source and that of the target.
    fn lead_less_one(&mut self) {
        self.code.load(Double, RAX, RDI);
        self.code.compute_immediate(Double, Subtract, RAX, 1);
        self.code.compute(Double, Subtract, RAX, RSI);
    }

    /// The usual way to fill a field, unless the two addresses wrap apart.
    fn propagate(&mut self) {
        let length = self.open_fields();
        self.lead_less_one();
        self.handler_if(Unequal);
        self.fetch(Byte, RCX, RSI, 0);
        self.code.load_constant(RAX, u64::from_ne_bytes([1; 8]));
        self.code.multiply(Double, RAX, RCX);
        pieces(0, length)
            .for_each(|(size, at)| self.code.store(size, STORAGE.indexed(RDI, at), RAX));
    }

    fn move_characters(&mut self) {
        let length = self.open_independent_fields();
        let vectors = if length > SHORT_FIELD {
            length / VECTOR * VECTOR
        } else {
            0
        };
        for at in (0..vectors).step_by(VECTOR) {
            self.code
                .move_vector(STORAGE.indexed(RDI, at), STORAGE.indexed(RSI, at));
        }
        for (size, at) in pieces(vectors, length) {
            self.code.load(size, RAX, STORAGE.indexed(RSI, at));
            self.code.store(size, STORAGE.indexed(RDI, at), RAX);
        }
    }

    fn move_digits(&mut self, moved: u8) {
        let length = self.open_independent_fields();
        self.code.load_constant(RDX, u64::from_ne_bytes([moved; 8]));
        for (size, at) in pieces(0, length) {
            self.code.load(size, RAX, STORAGE.indexed(RSI, at));
            self.code.load(size, RCX, STORAGE.indexed(RDI, at));
            self.code.compute(Double, Xor, RAX, RCX);
            self.code.compute(Double, And, RAX, RDX);
            self.code.compute(Double, Xor, RAX, RCX);
            self.code.store(size, STORAGE.indexed(RDI, at), RAX);
        }
    }

    fn logic(&mut self, how: Arithmetic) {
        let (op, length) = (self.op, self.open_independent_fields());
        let clears = how == Xor && op.bases[0] == op.bases[1] && op.displacement == op.second;
        self.code.compute(Word, Xor, RDX, RDX);
        for (size, at) in pieces(0, length) {
            if !clears {
                self.code.load(size, RAX, STORAGE.indexed(RSI, at));
                self.code.compute(size, how, RAX, STORAGE.indexed(RDI, at));
                self.code.compute(Double, Or, RDX, RAX);
            }
            self.code.store(
                size,
                STORAGE.indexed(RDI, at),
                if clears { RDX } else { RAX },
            );
        }
        self.code.set_if(Unequal, Self::condition_code());
    }

    fn compare_characters(&mut self) {
        self.open_source();
        self.code.load(Double, RDI, RSI);
        self.second_address(RSI);
        self.fetchable();
        let mut decided = Vec::new();
        for (size, at) in pieces(0, self.op.l1()) {
            if at != 0 {
                decided.push(self.code.jump_if(Unequal));
            }
            self.fetch(size, RAX, RDI, at);
            self.fetch(size, RCX, RSI, at);
            self.code.compute(Double, Compare, RAX, RCX);
        }
        decided.into_iter().for_each(|jump| self.code.land(jump));
        self.conclude(Above, 1);
    }

    /// A direct operand has 256 bytes, so every entry of the table can be fetched.
    fn translate_characters(&mut self) {
        let length = self.open_fields();
        self.charge(length / 4);
        self.code.load_address(RDX, STORAGE.indexed(RSI, 0));
        for at in 0..length {
            self.code.load(Byte, RAX, STORAGE.indexed(RDI, at));
            self.code.load(Byte, RAX, RDX.indexed(RAX, 0));
            self.code.store(Byte, STORAGE.indexed(RDI, at), RAX);
        }
    }
}

/// The bits of a word that a mask of four bits selects.
fn selected_bits(mask: u8) -> i32 {
    i32::from_le_bytes([0, 1, 2, 3].map(|bit| 0xFF * (mask >> bit & 1)))
}
