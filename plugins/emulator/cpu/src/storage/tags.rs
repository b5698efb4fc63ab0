//! Which instruction each slot of the decoded-instruction cache holds.

use std::ops::Range;

/// Slots in the cache: one for each halfword of 64 KB. Addresses that far apart share a slot.
pub(crate) const SLOTS: usize = 1 << 15;

/// An instruction reaches at most this far behind its first halfword.
const OVERHANG: usize = 4;

#[inline(always)]
pub(crate) fn slot(address: u64) -> usize {
    (address / 2) as usize % SLOTS
}

pub(crate) struct Tags(Box<[u32; SLOTS]>);

impl Tags {
    pub fn new() -> Self {
        let mut tags = Self(Box::new([0; SLOTS]));
        tags.0[0] = vacant(0);
        tags
    }

    #[inline(always)]
    pub fn holds(&self, address: u64) -> bool {
        u64::from(self.0[slot(address)]) == address
    }

    #[inline]
    pub fn fill(&mut self, address: u64) {
        self.0[slot(address)] = address as u32;
    }

    #[inline]
    pub fn vacate(&mut self, slot: usize) {
        self.0[slot] = vacant(slot);
    }

    /// Forgets every instruction that overlaps `range`. `length_at` gives an instruction's length.
    #[inline]
    pub fn invalidate(&mut self, range: Range<usize>, length_at: impl Fn(usize) -> usize) {
        let first = (range.start & !1).saturating_sub(OVERHANG);
        for address in (first..range.end).step_by(2) {
            if self.holds(address as u64) && address + length_at(address) > range.start {
                self.vacate(slot(address as u64));
            }
        }
    }
}

/// A tag that no address matches, because it belongs to another slot.
#[inline]
fn vacant(slot: usize) -> u32 {
    if slot == 0 { 2 } else { 0 }
}
