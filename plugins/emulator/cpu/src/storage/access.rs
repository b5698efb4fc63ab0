//! Storage as a program reaches it: addresses wrap, and protection applies.

use std::ops::Range;

use super::keys::{CHANGED, REFERENCED};
use super::{DIRECT, Storage, overlaps, tags};
use crate::integer::Integer;
use crate::stop::{Checked, Exception, require};

/// Instructions this near the 16 MB line run differently in each addressing mode.
const AROUND_THE_LINE: Range<u64> = (1 << 24) - 6..(1 << 24) + 6;

impl Storage {
    /// Cuts an address to the addressing mode.
    #[inline(always)]
    pub(crate) fn wrap(&self, address: u64) -> u64 {
        address & self.rights.address_mask
    }

    /// The address `offset` bytes further on.
    #[inline(always)]
    pub(crate) fn after(&self, address: u64, offset: usize) -> u64 {
        self.wrap(address.wrapping_add(offset as u64))
    }

    /// Whether [`DIRECT`] bytes at `address` can be read from `bytes()` with no further check.
    #[inline(always)]
    pub(crate) fn fetches_directly(&self, address: u64) -> bool {
        address < self.fetch_limit
    }

    /// Whether `length` bytes, at most [`DIRECT`], can be changed with no further check.
    #[inline(always)]
    pub(crate) fn stores_directly(&self, address: u64, length: usize) -> bool {
        address < self.store_limit && !self.watch.any(address as usize, length)
    }

    /// For stores that were checked.
    #[inline(always)]
    pub(crate) fn bytes_mut(&mut self) -> &mut [u8] {
        &mut self.bytes
    }

    #[inline(always)]
    pub(crate) fn fetch<T: Integer>(&self, address: u64) -> Checked<u64> {
        if self.fetches_directly(address) {
            let start = address as usize;
            return Ok(T::load(&self.bytes[start..start + T::BYTES]));
        }
        self.fetch_slowly(address, T::BYTES).map(T::extend)
    }

    #[inline(always)]
    pub(crate) fn store<T: Integer>(&mut self, address: u64, value: u64) -> Checked {
        if self.stores_directly(address, T::BYTES) {
            let start = address as usize;
            T::store(&mut self.bytes[start..start + T::BYTES], value);
            return Ok(());
        }
        self.store_slowly(address, T::BYTES, value)
    }

    #[cold]
    fn fetch_slowly(&self, address: u64, length: usize) -> Checked<u64> {
        self.fetch_field(address, length).map(|value| value as u64)
    }

    #[cold]
    fn store_slowly(&mut self, address: u64, length: usize, value: u64) -> Checked {
        self.store_field(address, length, value.into())
    }

    /// Fetches one to sixteen bytes as a number.
    #[inline]
    pub(crate) fn fetch_field(&self, address: u64, length: usize) -> Checked<u128> {
        let mut bytes = [0; 16];
        self.fetch_block(address, length, &mut bytes)?;
        Ok(u128::from_be_bytes(bytes) >> (128 - 8 * length))
    }

    /// Stores the low `length` bytes of a number.
    #[inline]
    pub(crate) fn store_field(&mut self, address: u64, length: usize, value: u128) -> Checked {
        self.store_block(address, &value.to_be_bytes()[16 - length..])
    }

    /// Fetches `length` bytes into the start of `buffer`, and perhaps fills the rest of it too:
    /// a copy of a constant size is the faster one. The buffer has at most [`DIRECT`] bytes.
    #[inline(always)]
    pub(crate) fn fetch_block(&self, address: u64, length: usize, buffer: &mut [u8]) -> Checked {
        if self.fetches_directly(address) {
            buffer.copy_from_slice(&self.bytes[address as usize..][..buffer.len()]);
        } else {
            self.check_fetch(address, length)?;
            (0..length).for_each(|n| buffer[n] = self.peek(address, n));
        }
        Ok(())
    }

    /// Stores at most [`DIRECT`] bytes: all of them, or none.
    #[inline(always)]
    pub(crate) fn store_block(&mut self, address: u64, bytes: &[u8]) -> Checked {
        self.check_store(address, bytes.len())?;
        if self.fetches_directly(address) {
            self.bytes[address as usize..][..bytes.len()].copy_from_slice(bytes);
        } else {
            (0..bytes.len()).for_each(|n| self.poke(address, n, bytes[n]));
        }
        Ok(())
    }

    /// Byte `offset` of an operand that was checked.
    #[inline(always)]
    pub(crate) fn peek(&self, address: u64, offset: usize) -> u8 {
        self.bytes[self.after(address, offset) as usize]
    }

    /// Changes byte `offset` of an operand that was checked for storing.
    #[inline(always)]
    pub(crate) fn poke(&mut self, address: u64, offset: usize, byte: u8) {
        self.bytes[self.after(address, offset) as usize] = byte;
    }

    /// Fetches byte `offset` of an operand that is checked only as far as it is used.
    #[inline]
    pub(crate) fn fetch_byte(&self, address: u64, offset: usize) -> Checked<u8> {
        Ok(self.fetch::<u8>(self.after(address, offset))? as u8)
    }

    #[inline(always)]
    pub(crate) fn check_fetch(&self, address: u64, length: usize) -> Checked {
        if length <= DIRECT && self.fetches_directly(address) {
            return Ok(());
        }
        self.check_fetch_slowly(address, length)
    }

    /// Checks an operand for storing, and forgets the instructions in it.
    #[inline(always)]
    pub(crate) fn check_store(&mut self, address: u64, length: usize) -> Checked {
        if length <= DIRECT && self.stores_directly(address, length) {
            return Ok(());
        }
        self.check_store_slowly(address, length)
    }

    #[inline(never)]
    fn check_fetch_slowly(&self, address: u64, length: usize) -> Checked {
        for range in self.pieces(address, length)? {
            require(
                self.keys.allow(&range, self.rights.key, false),
                Exception::Protection,
            )?;
            self.keys.record(&range, REFERENCED);
        }
        Ok(())
    }

    #[inline(never)]
    fn check_store_slowly(&mut self, address: u64, length: usize) -> Checked {
        if length <= DIRECT && address < self.store_limit {
            return self.release(address as usize..address as usize + length);
        }
        let pieces = self.pieces(address, length)?;
        for range in &pieces {
            let allowed = self.keys.allow(range, self.rights.key, true)
                && !overlaps(self.rights.low_addresses, range);
            require(allowed, Exception::Protection)?;
        }
        for range in pieces {
            self.keys.record(&range, REFERENCED | CHANGED);
            if self.watch.any(range.start, range.len()) {
                self.release(range)?;
            }
        }
        Ok(())
    }

    /// Stops watching bytes that a program is about to change, unless they are write-protected.
    #[inline]
    fn release(&mut self, range: Range<usize>) -> Checked {
        require(!overlaps(&self.protected, &range), Exception::Protection)?;
        self.watch.set(range.clone(), false);
        self.invalidate(range);
        Ok(())
    }

    /// An operand up to the highest address, and what wraps around to address zero.
    #[inline]
    fn pieces(&self, address: u64, length: usize) -> Checked<[Range<usize>; 2]> {
        let room = (self.rights.address_mask - address).saturating_add(1);
        let first = room.min(length as u64) as usize;
        Ok([self.range(address, first)?, self.range(0, length - first)?])
    }

    /// Fetches the instruction at `address` as a word of the instruction table.
    #[inline]
    pub(crate) fn fetch_instruction(&self, address: u64) -> Checked<u64> {
        require(address.is_multiple_of(2), Exception::Specification)?;
        // Byte by byte where the program may just have stored one: a wider load would stall.
        let length = mshp_isa::length_of(self.fetch::<u8>(address)? as u8);
        self.check_fetch(address, length)?;
        let word = (0..length).fold(0, |word, n| word << 8 | u64::from(self.peek(address, n)));
        Ok(word << (48 - 8 * length))
    }

    /// Notes that the cache now holds the instruction at `address`.
    #[inline]
    pub(crate) fn remember(&mut self, address: u64, length: usize) {
        let range = address as usize..address as usize + length;
        if AROUND_THE_LINE.contains(&address) || range.end > self.size() {
            self.tags.vacate(tags::slot(address));
        } else {
            self.tags.fill(address);
            self.watch.set(range, true);
        }
    }
}
