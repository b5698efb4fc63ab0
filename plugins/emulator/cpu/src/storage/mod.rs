//! Main storage: the bytes, their protection, and the link to translated code.
//!
//! An access is *direct* when one comparison with a limit proves that it neither wraps, nor leaves
//! storage, nor needs a key, and (for a store) none of its bytes is watched. Bytes are watched while
//! they are write-protected or part of a translated instruction, so data beside code costs nothing.
//! Whatever makes accesses special merely lowers the limits.

mod access;
pub(crate) mod keys;
mod translated;
pub(crate) mod watch;

use std::ops::Range;

use crate::stop::{Checked, Exception, require};
pub(crate) use access::Ends;
use keys::{CHANGED, Keys, REFERENCED};
use translated::Translated;
use watch::Watch;

/// The longest direct access.
pub(crate) const DIRECT: usize = 256;

/// Main storage. Every write through it takes effect on instructions that have already run.
pub struct Storage {
    bytes: Box<[u8]>,
    watch: Watch,
    translated: Translated,
    keys: Keys,
    protected: Vec<Range<usize>>,
    rights: Rights,
    fetch_limit: u64,
    store_limit: u64,
}

/// What the PSW and the control registers say about the program's accesses.
#[derive(Clone, Copy, Default)]
pub(crate) struct Rights {
    pub address_mask: u64,
    pub key: u8,
    /// The ranges that low-address protection covers.
    pub low_addresses: &'static [Range<usize>],
}

impl Storage {
    /// The most storage that a machine can have.
    pub const MAX_SIZE: usize = 1 << 31;

    pub(crate) fn new(size: usize) -> Self {
        let size = size.clamp(1, Self::MAX_SIZE).next_multiple_of(4096);
        Self {
            bytes: vec![0; size].into(),
            watch: Watch::new(size),
            translated: Translated::new(size),
            keys: Keys::default(),
            protected: Vec::new(),
            rights: Rights::default(),
            fetch_limit: 0,
            store_limit: 0,
        }
    }

    /// The number of bytes.
    pub fn size(&self) -> usize {
        self.bytes.len()
    }

    /// All of storage.
    #[inline(always)]
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The bytes at `address`, or an addressing exception.
    pub fn read(&self, address: u64, length: usize) -> Result<&[u8], Exception> {
        Ok(&self.bytes[self.range(address, length)?])
    }

    /// A copy of the bytes at `address`, or an addressing exception.
    pub fn read_array<const N: usize>(&self, address: u64) -> Result<[u8; N], Exception> {
        self.read(address, N)?
            .try_into()
            .or(Err(Exception::Addressing))
    }

    /// Writes as a supervisor does, whatever the protection.
    pub fn write(&mut self, address: u64, bytes: &[u8]) -> Result<(), Exception> {
        self.open(address, bytes.len())?.copy_from_slice(bytes);
        Ok(())
    }

    /// Writes on a program's behalf: nothing is written if any byte is write-protected.
    pub fn write_unprivileged(&mut self, address: u64, bytes: &[u8]) -> Result<(), Exception> {
        let range = self.range(address, bytes.len())?;
        require(!overlaps(&self.protected, &range), Exception::Protection)?;
        self.write(address, bytes)
    }

    /// Sets `length` bytes to `byte`, whatever the protection.
    pub fn fill(&mut self, address: u64, length: usize, byte: u8) -> Result<(), Exception> {
        self.open(address, length)?.fill(byte);
        Ok(())
    }

    /// Whether the storage keys let a channel program with `key` fetch or store these bytes.
    pub fn key_allows(&self, key: u8, address: u64, length: usize, storing: bool) -> bool {
        self.range(address, length)
            .is_ok_and(|range| self.keys.allow(&range, key, storing))
    }

    /// Makes a program's store into `range` a protection exception.
    pub fn protect(&mut self, range: Range<u64>) {
        self.unprotect(range.clone());
        let range = self.clip(range);
        self.watch.set(range.clone(), true);
        self.protected.push(range);
    }

    /// Lets programs store into `range` again.
    pub fn unprotect(&mut self, range: Range<u64>) {
        let Range { start, end } = self.clip(range);
        let rest =
            |old: &Range<usize>| [old.start..old.end.min(start), old.start.max(end)..old.end];
        let parts = self.protected.iter().flat_map(rest);
        self.protected = parts.filter(|part| !part.is_empty()).collect();
    }

    fn clip(&self, range: Range<u64>) -> Range<usize> {
        let clip = |address: u64| address.min(self.size() as u64) as usize;
        clip(range.start)..clip(range.end.max(range.start))
    }

    #[inline]
    fn range(&self, address: u64, length: usize) -> Checked<Range<usize>> {
        match address.checked_add(length as u64) {
            Some(end) if end <= self.size() as u64 => Ok(address as usize..end as usize),
            _ => Err(Exception::Addressing),
        }
    }

    fn open(&mut self, address: u64, length: usize) -> Checked<&mut [u8]> {
        let range = self.range(address, length)?;
        self.keys.record(&range, REFERENCED | CHANGED);
        self.translated.overwrite(range.clone());
        Ok(&mut self.bytes[range])
    }

    pub(crate) fn set_rights(&mut self, rights: Rights) {
        self.translated.disturbed |= rights.address_mask != self.rights.address_mask;
        self.rights = rights;
        let last = rights.address_mask.min(self.size() as u64 - 1);
        self.fetch_limit = if self.keys.in_use() {
            0
        } else {
            last - DIRECT as u64
        };
        let stores_freely = rights.key == 0 && rights.low_addresses.is_empty();
        self.store_limit = if stores_freely { self.fetch_limit } else { 0 };
    }

    /// Applies `change` to the key of the `size`-byte block around `address`; returns the old key.
    pub(crate) fn update_key(
        &mut self,
        address: u64,
        size: usize,
        change: impl Fn(u8) -> u8,
    ) -> Checked<u8> {
        let block = self.range(address & !(size as u64 - 1), size)?;
        if !self.keys.in_use() {
            self.keys.start(&self.bytes);
            self.set_rights(self.rights);
            // From now on every instruction fetch is checked and recorded.
            self.translated.discard();
        }
        let keys = self.keys.of(&block);
        let used = keys.iter().fold(0, |bits, key| bits | key.get()) & (REFERENCED | CHANGED);
        let old = keys[0].get() | used;
        keys.iter().for_each(|key| key.set(change(key.get())));
        Ok(old)
    }
}

#[inline]
fn overlaps(ranges: &[Range<usize>], range: &Range<usize>) -> bool {
    ranges
        .iter()
        .any(|other| other.start.max(range.start) < other.end.min(range.end))
}
