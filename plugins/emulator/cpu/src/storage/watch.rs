//! One bit for each byte of storage, on where a store needs a closer look.

use std::ops::Range;

/// The most bits that one unaligned doubleword is sure to hold.
pub(crate) const STEP: usize = 56;

pub(super) struct Watch(Box<[u8]>);

impl Watch {
    pub fn new(size: usize) -> Self {
        Self(vec![0; size / 8 + 8].into())
    }

    pub fn as_ptr(&self) -> *const u8 {
        self.0.as_ptr()
    }

    /// Whether any of `length` bytes is watched.
    #[inline(always)]
    pub fn any(&self, mut start: usize, mut length: usize) -> bool {
        while length > STEP {
            if self.word(start) & bits(start, STEP) != 0 {
                return true;
            }
            start += STEP;
            length -= STEP;
        }
        self.word(start) & bits(start, length) != 0
    }

    #[inline]
    pub fn set(&mut self, range: Range<usize>, on: bool) {
        let mut start = range.start;
        while start < range.end {
            let (word, bits) = (self.word(start), bits(start, STEP.min(range.end - start)));
            let word = if on { word | bits } else { word & !bits };
            self.0[start / 8..][..8].copy_from_slice(&word.to_le_bytes());
            start += STEP;
        }
    }

    #[inline(always)]
    fn word(&self, start: usize) -> u64 {
        let mut bytes = [0; 8];
        bytes.copy_from_slice(&self.0[start / 8..start / 8 + 8]);
        u64::from_le_bytes(bytes)
    }
}

#[inline(always)]
fn bits(start: usize, length: usize) -> u64 {
    ((1 << length) - 1) << (start % 8)
}
