//! The GETVIS area, which takes the partition's storage behind the program area.

use std::collections::BTreeMap;

use mshp_records::phase::{DEFAULT_ORIGIN, Phase};

use super::{STORAGE, Supervisor};
use crate::cancel::Served;

pub(super) const PAGE: u32 = 4096;
/// GETVIS deals in multiples of this.
pub(super) const UNIT: u32 = 128;
const LEAST_PROGRAM_AREA: u32 = 4 << 20;
const ON_PAGE_BOUNDARY: u32 = 1;

/// Return codes.
const NEGATIVE_LENGTH: u32 = 8;
const NO_STORAGE: u32 = 12;
const NOT_OBTAINED: u32 = 12;

pub(crate) struct Heap {
    start: u32,
    /// The start and end of each free area. No two touch.
    free: BTreeMap<u32, u32>,
}

impl Heap {
    pub(super) fn behind(phase: &Phase) -> Self {
        let end = u64::from(phase.origin.max(DEFAULT_ORIGIN)) + phase.text.len() as u64;
        let start = end
            .next_multiple_of(PAGE.into())
            .clamp(LEAST_PROGRAM_AREA.into(), (STORAGE - PAGE).into()) as u32;
        Self {
            start,
            free: BTreeMap::from([(start, STORAGE)]),
        }
    }

    pub fn start(&self) -> u32 {
        self.start
    }

    /// The lowest free area of this length on this boundary.
    pub fn take(&mut self, length: u32, boundary: u32) -> Option<u32> {
        let length = length.max(1).checked_next_multiple_of(8)?;
        let fits = |&(&start, &end): &(&u32, &u32)| {
            end.saturating_sub(start.next_multiple_of(boundary)) >= length
        };
        let (&start, &end) = self.free.iter().find(fits)?;
        let address = start.next_multiple_of(boundary);
        self.free.remove(&start);
        self.free.extend(
            [(start, address), (address + length, end)]
                .into_iter()
                .filter(|(from, to)| from < to),
        );
        Some(address)
    }

    /// Frees an area, and says whether all of it was in use.
    pub fn give_back(&mut self, address: u32, length: u32) -> bool {
        let end = length
            .max(1)
            .checked_next_multiple_of(8)
            .and_then(|length| address.checked_add(length));
        let Some(end) =
            end.filter(|&end| address >= self.start && end <= STORAGE && address.is_multiple_of(8))
        else {
            return false;
        };
        let start = match self.free.range(..end).next_back() {
            Some((_, &before_end)) if before_end > address => return false,
            Some((&before, &before_end)) if before_end == address => before,
            _ => address,
        };
        let end = self.free.remove(&end).unwrap_or(end);
        self.free.insert(start, end);
        true
    }
}

impl Supervisor<'_> {
    /// Cleared storage, if there is room.
    pub fn obtain(&mut self, length: u32, boundary: u32) -> Option<u32> {
        self.io.work += self.heap.free.len() as u64;
        let address = self.heap.take(length, boundary)?;
        self.io.work += u64::from(length / 16);
        self.cpu
            .storage_mut()
            .fill(address.into(), length as usize, 0)
            .ok()?;
        Some(address)
    }

    pub(super) fn getvis(&mut self) -> Served {
        let paged = self.cpu.register(15) & ON_PAGE_BOUNDARY != 0;
        let area = self.getvis_length().and_then(|length| {
            self.obtain(length, if paged { PAGE } else { UNIT })
                .ok_or(NO_STORAGE)
        });
        if let Ok(address) = area {
            self.cpu.set_register(1, address);
        }
        self.cpu.set_register(15, area.err().unwrap_or(0));
        Ok(())
    }

    pub(super) fn freevis(&mut self) -> Served {
        let address = self.address(1);
        let freed = self.getvis_length().and_then(|length| {
            let freed = address.is_multiple_of(UNIT) && self.heap.give_back(address, length);
            freed.then_some(()).ok_or(NOT_OBTAINED)
        });
        self.cpu.set_register(15, freed.err().unwrap_or(0));
        Ok(())
    }

    fn getvis_length(&self) -> Result<u32, u32> {
        let length = self.cpu.register(0);
        (length >> 31 == 0)
            .then(|| length.max(1).next_multiple_of(UNIT))
            .ok_or(NEGATIVE_LENGTH)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn freed_areas_join_and_cannot_be_freed_twice() {
        let mut heap = Heap::behind(&Phase::default());
        let areas = [100, 200, 300].map(|length| (heap.take(length, 8).unwrap(), length));
        for index in [0, 2, 1] {
            let (address, length) = areas[index];
            assert!(heap.give_back(address, length));
            assert!(!heap.give_back(address, length));
        }
        assert_eq!(heap.take(STORAGE - heap.start, 8), Some(heap.start));
        assert_eq!(heap.take(1, 8), None);
    }
}
