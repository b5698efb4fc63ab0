//! Storage keys. Until a program uses one, all are zero and no access is recorded.

use std::cell::Cell;
use std::ops::Range;

/// Keys are kept for blocks of 2 KB; instructions for 4 KB blocks use two at once.
pub(crate) const BLOCK: usize = 2048;

const FETCH_PROTECTED: u8 = 0x08;
pub(crate) const REFERENCED: u8 = 0x04;
pub(crate) const CHANGED: u8 = 0x02;

#[derive(Default)]
pub(super) struct Keys(Vec<Cell<u8>>);

impl Keys {
    pub fn in_use(&self) -> bool {
        !self.0.is_empty()
    }

    /// Starts to keep keys. A block that is not all zeros must have been stored into.
    pub fn start(&mut self, storage: &[u8]) {
        let first = |block: &[u8]| {
            if block == [0; BLOCK] {
                0
            } else {
                REFERENCED | CHANGED
            }
        };
        self.0 = storage.chunks(BLOCK).map(first).map(Cell::new).collect();
    }

    pub fn of(&self, range: &Range<usize>) -> &[Cell<u8>] {
        let blocks = range.start / BLOCK..range.end.div_ceil(BLOCK);
        self.0
            .get(blocks)
            .filter(|_| !range.is_empty())
            .unwrap_or_default()
    }

    pub fn allow(&self, range: &Range<usize>, key: u8, storing: bool) -> bool {
        let allows = |block: u8| block >> 4 == key || !storing && block & FETCH_PROTECTED == 0;
        match (key, self.in_use()) {
            (0, _) => true,
            (_, false) => allows(0) || range.is_empty(),
            (_, true) => self.of(range).iter().all(|block| allows(block.get())),
        }
    }

    pub fn record(&self, range: &Range<usize>, bits: u8) {
        for block in self.of(range) {
            block.set(block.get() | bits);
        }
    }
}
