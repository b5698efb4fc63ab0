//! Updates that other CPUs see as one step. With one CPU, what remains are their boundaries and
//! condition codes.

use std::ops::{BitAnd, BitOr, BitXor};

use super::arithmetic::{logical_sum, signed_sum};
use crate::cpu::{Architecture, Cpu};
use crate::decode::Op;
use crate::integer::Integer;
use crate::stop::{Checked, Exception, aligned, require};

instructions! { |cpu, op, next|
    // The condition code is the first bit as it was.
    TS => {
        let old = cpu.fetch::<u8>(op)?;
        cpu.store::<u8>(op, 0xFF)?;
        cpu.set_condition_code((old >> 7) as u8);
    },

    // Condition code 0 equal and replaced, 1 unequal and loaded.
    CS | CSY => _ = cpu.compare_and_swap(op, Registers::Word, cpu.read(Registers::Word, op.r3))?,
    CSG => _ = cpu.compare_and_swap(op, Registers::Whole, cpu.read(Registers::Whole, op.r3))?,
    CDS | CDSY => _ = cpu.compare_and_swap(op, Registers::WordPair, cpu.read(Registers::WordPair, op.r3))?,
    CDSG => _ = cpu.compare_and_swap(op, Registers::WholePair, cpu.read(Registers::WholePair, op.r3))?,
    CSST => cpu.swap_and_store(op)?,
    // Also 2: the second comparison of a double swap was unequal; 3: no such function.
    PLO => cpu.psw.condition_code = cpu.locked_operation(op)?,

    // Load the old value, and update it with the condition code of the plain operation.
    LAA => cpu.load_and_add::<i32>(op)?,
    LAAG => cpu.load_and_add::<i64>(op)?,
    LAAL => cpu.load_and_add_logical::<u32>(op)?,
    LAALG => cpu.load_and_add_logical::<u64>(op)?,
    LAN => cpu.load_and_combine::<u32>(op, u64::bitand)?,
    LANG => cpu.load_and_combine::<u64>(op, u64::bitand)?,
    LAO => cpu.load_and_combine::<u32>(op, u64::bitor)?,
    LAOG => cpu.load_and_combine::<u64>(op, u64::bitor)?,
    LAX => cpu.load_and_combine::<u32>(op, u64::bitxor)?,
    LAXG => cpu.load_and_combine::<u64>(op, u64::bitxor)?,

    LPD => cpu.load_disjoint::<u32>(op)?,
    LPDG => cpu.load_disjoint::<u64>(op)?,
    LPQ => cpu.write(Registers::WholePair, op.r1, cpu.storage.fetch_field(aligned(cpu.address(op), 16)?, 16)?),
    STPQ => {
        let (address, value) = (aligned(cpu.address(op), 16)?, cpu.read(Registers::WholePair, op.r1));
        cpu.storage.store_field(address, 16, value)?;
    },
}

/// The registers that hold one operand.
#[derive(Clone, Copy)]
enum Registers {
    Word,
    Whole,
    WordPair,
    WholePair,
}

impl Registers {
    fn bytes(self) -> usize {
        match self {
            Self::Word => 4,
            Self::Whole | Self::WordPair => 8,
            Self::WholePair => 16,
        }
    }
}

/// Where PLO finds an operand other than its second.
#[derive(Clone, Copy)]
enum Place {
    Register(Registers, u8),
    Storage(u64, usize),
}

/// PLO's functions, each of which has four codes for its four sizes of operand.
const COMPARE_AND_LOAD: u64 = 0;
const COMPARE_AND_SWAP: u64 = 1;
const DOUBLE_SWAP: u64 = 2;
const SWAP_AND_STORE: u64 = 3;
const SWAP_AND_TRIPLE_STORE: u64 = 5;
const TEST_BIT: u64 = 0x100;
/// PLO's parameter list is a row of these, each with its operand at the right.
const SLOT: usize = 16;

impl Cpu {
    fn read(&self, registers: Registers, number: u8) -> u128 {
        let whole = |number| u128::from(self.get::<u64>(number));
        match registers {
            Registers::Word => self.get::<u32>(number).into(),
            Registers::Whole => whole(number),
            Registers::WordPair => self.pair(number).into(),
            Registers::WholePair => whole(number) << 64 | whole(number | 1),
        }
    }

    fn write(&mut self, registers: Registers, number: u8, value: u128) {
        match registers {
            Registers::Word => self.set::<u32>(number, value as u64),
            Registers::Whole => self.set::<u64>(number, value as u64),
            Registers::WordPair => self.set_pair(number, value as u64),
            Registers::WholePair => {
                self.set::<u64>(number, (value >> 64) as u64);
                self.set::<u64>(number | 1, value as u64);
            }
        }
    }

    fn compare_and_swap(&mut self, op: &Op, registers: Registers, new: u128) -> Checked<bool> {
        self.swap_at(self.address(op), registers, op.r1, new)
    }

    /// Returns whether the operand was equal to the register, and so was replaced.
    fn swap_at(
        &mut self,
        address: u64,
        registers: Registers,
        number: u8,
        new: u128,
    ) -> Checked<bool> {
        let size = registers.bytes();
        self.storage.check_store(aligned(address, size)?, size)?;
        let old = self.storage.fetch_field(address, size)?;
        let equal = old == self.read(registers, number);
        if equal {
            self.storage.store_field(address, size, new)?;
        }
        self.write(registers, number, old);
        self.set_condition_code(u8::from(!equal));
        Ok(equal)
    }

    fn swap_and_store(&mut self, op: &Op) -> Checked {
        let [.., characteristic, function] = self.get::<u32>(0).to_be_bytes();
        let registers = match function {
            0 => Registers::Word,
            1 => Registers::Whole,
            2 if op.r3 & 1 == 0 => Registers::WholePair,
            _ => return Err(Exception::Specification),
        };
        require(characteristic <= 4, Exception::Specification)?;
        let ((first, second), list) = (self.addresses(op), self.get_address(1) & !15);
        let size = 1 << characteristic;
        aligned(first, registers.bytes())?;
        self.storage.check_store(aligned(second, size)?, size)?;
        let new = self.storage.fetch_field(list, registers.bytes())?;
        let stored = self
            .storage
            .fetch_field(self.storage.after(list, 16), size)?;
        if self.swap_at(first, registers, op.r3, new)? {
            self.storage.store_field(second, size, stored)?;
        }
        Ok(())
    }

    /// Loads R1 with the storage operand, after replacing that by `update` of it and R3.
    fn load_and_update<T: Integer, R>(
        &mut self,
        op: &Op,
        update: impl Fn(u64, u64) -> (u64, R),
    ) -> Checked<(u64, R)> {
        let address = aligned(self.address(op), T::BYTES)?;
        let old = self.storage.fetch::<T>(address)?;
        let result = update(old, self.get::<T>(op.r3));
        self.storage.store::<T>(address, result.0)?;
        self.set::<T>(op.r1, old);
        Ok(result)
    }

    fn load_and_add<T: Integer>(&mut self, op: &Op) -> Checked {
        let sum = self.load_and_update::<T, _>(op, signed_sum::<T>)?;
        self.conclude::<T>(sum)
    }

    fn load_and_add_logical<T: Integer>(&mut self, op: &Op) -> Checked {
        (_, self.psw.condition_code) =
            self.load_and_update::<T, _>(op, |a, b| logical_sum::<T>(a, b, false))?;
        Ok(())
    }

    fn load_and_combine<T: Integer>(&mut self, op: &Op, with: fn(u64, u64) -> u64) -> Checked {
        let (result, ()) = self.load_and_update::<T, _>(op, |a, b| (with(a, b), ()))?;
        self.set_condition_code(u8::from(result != 0));
        Ok(())
    }

    fn load_disjoint<T: Integer>(&mut self, op: &Op) -> Checked {
        let (first, second) = self.addresses(op);
        aligned(first | second, T::BYTES)?;
        let (first, second) = (
            self.storage.fetch::<T>(first)?,
            self.storage.fetch::<T>(second)?,
        );
        self.set::<T>(op.r3, first);
        self.set::<T>(op.r3 | 1, second);
        self.set_condition_code(0);
        Ok(())
    }

    fn take_from(&self, place: Place) -> Checked<u128> {
        match place {
            Place::Register(registers, number) => Ok(self.read(registers, number)),
            Place::Storage(address, size) => self.storage.fetch_field(address, size),
        }
    }

    fn put_in(&mut self, place: Place, value: u128) -> Checked {
        match place {
            Place::Register(registers, number) => self.write(registers, number, value),
            Place::Storage(address, size) => self.storage.store_field(address, size, value)?,
        }
        Ok(())
    }

    fn locked_operation(&mut self, op: &Op) -> Checked<u8> {
        let code = self.get::<u32>(0);
        require(code < 2 * TEST_BIT, Exception::Specification)?;
        let (function, form) = (code % TEST_BIT / 4, code as usize % 4);
        let installed =
            function <= SWAP_AND_TRIPLE_STORE && (form < 2 || self.architecture == Architecture::Z);
        if code & TEST_BIT != 0 {
            return Ok(if installed { 0 } else { 3 });
        }
        require(installed, Exception::Specification)?;
        self.charge(16);

        let size = [4, 8, 8, 16][form];
        let registers = [Some(Registers::Word), None, Some(Registers::Whole), None][form];
        let (second, fourth) = self.addresses(op);
        let has_list = registers.is_none() || function > SWAP_AND_STORE;
        aligned(second, size)?;
        if has_list || function != COMPARE_AND_SWAP {
            aligned(fourth, size.min(8))?;
        }
        let pairs = match function {
            COMPARE_AND_LOAD => 0,
            DOUBLE_SWAP => op.r1 | op.r3,
            _ => op.r1,
        };
        require(
            registers.is_none() || pairs & 1 == 0,
            Exception::Specification,
        )?;

        let mask = self.psw.mode.mask();
        let slot = |n: usize, size: usize| {
            Place::Storage(
                fourth.wrapping_add((SLOT * (n + 1) - size) as u64) & mask,
                size,
            )
        };
        let place =
            |number: u8, n: usize| registers.map_or(slot(n, size), |r| Place::Register(r, number));
        let pointer_size = if self.architecture == Architecture::Z {
            8
        } else {
            4
        };
        // The address of the fourth, sixth or eighth operand.
        let target = |cpu: &Self, n: usize| match has_list {
            true => aligned(cpu.take_from(slot(n, pointer_size))? as u64 & mask, size),
            false => Ok(fourth),
        };

        let old = self.storage.fetch_field(second, size)?;
        if old != self.take_from(place(op.r1, 0))? {
            return self.put_in(place(op.r1, 0), old).map(|()| 1);
        }
        let mut stores = Vec::new();
        match function {
            COMPARE_AND_LOAD | DOUBLE_SWAP => {
                let address = target(self, 4)?;
                let other = self.storage.fetch_field(address, size)?;
                if function == COMPARE_AND_LOAD || other != self.take_from(place(op.r3, 2))? {
                    return self.put_in(place(op.r3, 2), other).map(|()| function as u8);
                }
                stores.push((address, self.take_from(place(op.r3 | 1, 3))?));
            }
            COMPARE_AND_SWAP => {}
            SWAP_AND_STORE => stores.push((target(self, 4)?, self.take_from(place(op.r3, 3))?)),
            _ => {
                for n in (3..2 * function as usize - 1).step_by(2) {
                    stores.push((target(self, n + 1)?, self.take_from(slot(n, size))?));
                }
            }
        }
        stores.push((second, self.take_from(place(op.r1 | 1, 1))?));
        for &(address, _) in &stores {
            self.storage.check_store(address, size)?;
        }
        for (address, value) in stores {
            self.storage.store_field(address, size, value)?;
        }
        Ok(0)
    }
}
