//! Storage as a program reaches it: addresses wrap, and protection applies.

use std::ops::Range;

use super::keys::{CHANGED, REFERENCED};
use super::{DIRECT, Storage, overlaps};
use crate::integer::Integer;
use crate::stop::{Checked, Exception, require};

/// Copies to the start of a window. A short copy of unknown length is made as two pieces of a
/// constant size that may overlap, which is several times faster than a call of `memcpy`.
#[inline(always)]
fn copy(window: &mut [u8; DIRECT], bytes: &[u8]) {
    let target = &mut window[..bytes.len()];
    match bytes.len() {
        1 => target[0] = bytes[0],
        2..4 => Ends::<2>::of(bytes).put(target),
        4..8 => Ends::<4>::of(bytes).put(target),
        8..=16 => Ends::<8>::of(bytes).put(target),
        _ => target.copy_from_slice(bytes),
    }
}

/// The first and the last `N` bytes of a field that has from `N` to twice as many.
pub(crate) struct Ends<const N: usize>([u8; N], [u8; N]);

impl<const N: usize> Ends<N> {
    #[inline(always)]
    pub fn of(field: &[u8]) -> Self {
        let mut ends = Self([0; N], [0; N]);
        ends.0.copy_from_slice(&field[..N]);
        ends.1.copy_from_slice(&field[field.len() - N..]);
        ends
    }

    #[inline(always)]
    pub fn put(self, field: &mut [u8]) {
        let tail = field.len() - N;
        field[tail..].copy_from_slice(&self.1);
        field[..N].copy_from_slice(&self.0);
    }
}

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

    /// The bytes from `address` on, if they can be fetched with no further check.
    #[inline(always)]
    pub(crate) fn window(&self, address: u64) -> Option<&[u8; DIRECT]> {
        self.bytes
            .get(address as usize..)
            .filter(|_| self.fetches_directly(address))?
            .first_chunk()
    }

    /// As many bytes from `address` on as can be fetched with no further check, if any.
    #[inline]
    pub(crate) fn direct(&self, address: u64) -> &[u8] {
        self.window(address).map_or(&[], |window| window)
    }

    /// The bytes from `address` on, if the first `length` can be changed with no further check.
    #[inline(always)]
    pub(crate) fn window_mut(&mut self, address: u64, length: usize) -> Option<&mut [u8; DIRECT]> {
        if address >= self.store_limit
            || length > DIRECT
            || self.watch.any(address as usize, length)
        {
            return None;
        }
        self.bytes[address as usize..].first_chunk_mut()
    }

    /// For stores that were checked.
    #[inline(always)]
    pub(crate) fn bytes_mut(&mut self) -> &mut [u8] {
        &mut self.bytes
    }

    #[inline(always)]
    pub(crate) fn fetch<T: Integer>(&self, address: u64) -> Checked<u64> {
        if let Some(window) = self.window(address) {
            return Ok(T::load(&window[..T::BYTES]));
        }
        self.fetch_slowly(address, T::BYTES).map(T::extend)
    }

    #[inline(always)]
    pub(crate) fn store<T: Integer>(&mut self, address: u64, value: u64) -> Checked {
        if let Some(window) = self.window_mut(address, T::BYTES) {
            T::store(&mut window[..T::BYTES], value);
            return Ok(());
        }
        self.store_slowly(address, T::BYTES, value)
    }

    #[cold]
    #[inline(never)]
    fn fetch_slowly(&self, address: u64, length: usize) -> Checked<u64> {
        self.fetch_field(address, length).map(|value| value as u64)
    }

    #[cold]
    #[inline(never)]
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
        match self.window(address) {
            Some(window) => buffer.copy_from_slice(&window[..buffer.len()]),
            None => self.fetch_bytewise(address, &mut buffer[..length])?,
        }
        Ok(())
    }

    #[cold]
    #[inline(never)]
    fn fetch_bytewise(&self, address: u64, buffer: &mut [u8]) -> Checked {
        self.check_fetch(address, buffer.len())?;
        (0..buffer.len()).for_each(|n| buffer[n] = self.peek(address, n));
        Ok(())
    }

    /// Stores at most [`DIRECT`] bytes: all of them, or none.
    #[inline(always)]
    pub(crate) fn store_block(&mut self, address: u64, bytes: &[u8]) -> Checked {
        match self.window_mut(address, bytes.len()) {
            Some(window) => copy(window, bytes),
            None => self.store_bytewise(address, bytes)?,
        }
        Ok(())
    }

    #[cold]
    #[inline(never)]
    fn store_bytewise(&mut self, address: u64, bytes: &[u8]) -> Checked {
        self.check_store(address, bytes.len())?;
        (0..bytes.len()).for_each(|n| self.poke(address, n, bytes[n]));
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

    /// Checks an operand for storing, and discards translations of it.
    #[inline(always)]
    pub(crate) fn check_store(&mut self, address: u64, length: usize) -> Checked {
        if self.window_mut(address, length).is_some() {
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
        self.translated.overwrite(range);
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
    #[inline(always)]
    pub(crate) fn fetch_instruction(&self, address: u64) -> Checked<u64> {
        require(address.is_multiple_of(2), Exception::Specification)?;
        if let Some(window) = self.window(address) {
            let unused = 8 * (6 - mshp_isa::length_of(window[0]));
            let word = u32::load(&window[..4]) << 16 | u16::load(&window[4..6]);
            return Ok(word >> unused << unused);
        }
        self.fetch_instruction_slowly(address)
    }

    #[cold]
    fn fetch_instruction_slowly(&self, address: u64) -> Checked<u64> {
        let length = mshp_isa::length_of(self.fetch::<u8>(address)? as u8);
        Ok((self.fetch_field(address, length)? as u64) << (48 - 8 * length))
    }
}
