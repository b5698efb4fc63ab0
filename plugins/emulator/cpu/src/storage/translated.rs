//! Which bytes have been translated into host code, so that a store into them is noticed.

use std::mem::offset_of;
use std::ops::Range;

use super::watch::Watch;
use super::{DIRECT, Storage};

pub(super) struct Translated {
    bytes: Watch,
    ranges: Vec<Range<usize>>,
    /// Bytes that were changed after they had been translated. They are not relied on again.
    volatile: Watch,
    stale: bool,
    /// Tells running translations to return: they may be stale, or made for another mode.
    pub disturbed: bool,
}

impl Translated {
    pub fn new(size: usize) -> Self {
        Self {
            bytes: Watch::new(size),
            ranges: Vec::new(),
            volatile: Watch::new(size),
            stale: false,
            disturbed: false,
        }
    }

    /// Notes that `range` is about to change. A long one is new code, not a patch to the old.
    pub fn overwrite(&mut self, range: Range<usize>) {
        if self.bytes.any(range.start, range.len()) {
            self.volatile.set(range.clone(), range.len() <= DIRECT);
            self.discard();
        }
    }

    pub fn discard(&mut self) {
        (self.stale, self.disturbed) = (true, true);
    }
}

#[cfg_attr(not(all(target_arch = "x86_64", unix)), expect(unused))]
impl Storage {
    /// Where translations find these fields.
    pub(crate) const FETCH_LIMIT: usize = offset_of!(Self, fetch_limit);
    pub(crate) const STORE_LIMIT: usize = offset_of!(Self, store_limit);
    pub(crate) const DISTURBED: usize = offset_of!(Self, translated.disturbed);

    /// The bytes and the watch, for translations that are about to run.
    #[inline]
    pub(crate) fn open_to_translations(&mut self) -> (*mut u8, *const u8) {
        self.translated.disturbed = false;
        (self.bytes.as_mut_ptr(), self.watch.as_ptr())
    }

    pub(crate) fn note_translated(&mut self, range: Range<usize>) {
        self.watch.set(range.clone(), true);
        self.translated.bytes.set(range.clone(), true);
        match self.translated.ranges.last_mut() {
            Some(last) if last.end == range.start => last.end = range.end,
            _ => self.translated.ranges.push(range),
        }
    }

    pub(crate) fn is_volatile(&self, range: Range<usize>) -> bool {
        self.translated.volatile.any(range.start, range.len())
    }

    #[inline]
    pub(crate) fn translations_are_stale(&self) -> bool {
        self.translated.stale
    }

    /// The bytes stay watched until a store finds that there is no longer a reason.
    pub(crate) fn forget_translations(&mut self) {
        for range in self.translated.ranges.drain(..) {
            self.translated.bytes.set(range, false);
        }
        self.translated.stale = false;
    }
}
