//! The time, as the host tells it to a plugin.

use serde::{Deserialize, Serialize};

/// A date and a time of day, in no particular zone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Timestamp {
    /// The year, in full.
    pub year: u16,
    /// 1 to 12.
    pub month: u8,
    /// 1 to 31.
    pub day: u8,
    /// Seconds since midnight.
    pub seconds: u32,
}

impl Default for Timestamp {
    /// The fixed clock of builds and checks that name no date.
    fn default() -> Self {
        Self {
            year: 2000,
            month: 1,
            day: 1,
            seconds: 0,
        }
    }
}

impl Timestamp {
    /// The day of the year, from 1.
    pub fn day_of_year(&self) -> u16 {
        const DAYS_BEFORE: [u16; 12] = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334];
        let divides = |divisor| self.year.is_multiple_of(divisor);
        let leap = divides(4) && (!divides(100) || divides(400));
        let month = usize::from(self.month.clamp(1, 12));
        DAYS_BEFORE[month - 1] + u16::from(leap && month > 2) + u16::from(self.day)
    }
}
