//! The two instructions that help a tournament sort. Both work on fixed registers, which are 64 bits
//! wide in 64-bit mode.

use crate::cpu::Cpu;
use crate::decode::Op;
use crate::stop::{Checked, aligned};

instructions! { |cpu, op, next|
    // Condition code 0 equal, 1 in order, 2 out of order, so that registers 1 and 3 were exchanged.
    CFC => cpu.psw.condition_code = cpu.form_codeword(op)?,
    // Condition code 0 equal codeword found, 1 root reached, 3 register 0 negative.
    UPT => cpu.psw.condition_code = cpu.update_tree()?,
}

const INDEX_LIMIT: u64 = 0x7FFE;
const DESCENDING: u64 = 1;

impl Cpu {
    fn modal_bytes(&self) -> usize {
        if self.in_64_bit_mode() { 8 } else { 4 }
    }

    fn form_codeword(&mut self, op: &Op) -> Checked<u8> {
        let (control, unit) = (self.address(op), self.modal_bytes() - 2);
        let (first, third) = (self.get_modal(1), self.get_modal(3));
        aligned(first | self.get_modal(2) | third, 2)?;
        loop {
            self.charge(4);
            let index = self.get::<u16>(2);
            if index > control & INDEX_LIMIT {
                self.set_modal(2, third | 1 << (8 * self.modal_bytes() - 1));
                return Ok(0);
            }
            let key = |record| {
                self.storage
                    .fetch_field(self.storage.after(record, index as usize), unit)
            };
            let (one, three) = (key(first)? as u64, key(third)? as u64);
            let next = self.get_modal(2).wrapping_add(unit as u64);
            if one == three {
                self.set_modal(2, next);
                continue;
            }
            let (loser, exchange) = match control & DESCENDING {
                0 => (!one.max(three), one > three),
                _ => (one.min(three), one < three),
            };
            self.set_modal(2, next << (8 * unit) | loser & ((1 << (8 * unit)) - 1));
            if exchange {
                self.set_modal(1, third);
                self.set_modal(3, first);
            }
            return Ok(1 + u8::from(exchange));
        }
    }

    fn update_tree(&mut self) -> Checked<u8> {
        let (word, bits) = (self.modal_bytes(), 8 * self.modal_bytes());
        aligned(self.get_modal(4) | self.get_modal(5), 2 * word)?;
        loop {
            self.charge(4);
            let (codeword, index) = (
                self.get_modal(0),
                self.get_modal(5) >> 1 & !(2 * word as u64 - 1),
            );
            if index == 0 || codeword >> (bits - 1) != 0 {
                self.set_modal(5, index);
                return Ok(if index == 0 { 1 } else { 3 });
            }
            let address = self.storage.after(self.get_modal(4), index as usize);
            let node = self.storage.fetch_field(address, 2 * word)?;
            let (other, data) = ((node >> bits) as u64, node as u64);
            if codeword < other {
                let mine = u128::from(codeword) << bits | u128::from(self.get_modal(1));
                self.storage.store_field(address, 2 * word, mine)?;
                self.set_modal(0, other);
                self.set_modal(1, data);
            }
            self.set_modal(5, index);
            if codeword == other {
                self.set_modal(2, other);
                self.set_modal(3, data);
                return Ok(0);
            }
        }
    }
}
