//! Dates and times, from the time-of-day clock.

use mshp_plugin_api::Timestamp;

use super::Supervisor;

/// A second of the time-of-day clock.
pub(crate) const SECOND: u64 = 4096 * 1_000_000;
const DAY: u64 = 86_400 * SECOND;

pub(crate) fn days_in(year: u16) -> u16 {
    let last = Timestamp {
        year,
        month: 12,
        day: 31,
        seconds: 0,
    };
    last.day_of_year()
}

/// The clock at the start of a day. It counts from 1900, and wraps in 2042.
pub(super) fn midnight(date: Timestamp) -> u64 {
    let days = (1900..date.year)
        .map(|year| u64::from(days_in(year)))
        .sum::<u64>()
        + u64::from(date.day_of_year());
    days.wrapping_sub(1).wrapping_mul(DAY)
}

/// The last eight decimal digits of a number, packed with no sign.
pub(crate) fn packed(number: u64) -> u32 {
    (0..8)
        .map(|place| ((number / 10_u64.pow(place) % 10) as u32) << (4 * place))
        .sum()
}

impl Supervisor<'_> {
    /// The time since midnight, in units of the clock.
    pub fn time_of_day(&self) -> u64 {
        self.cpu.clock().wrapping_sub(self.midnight) % DAY
    }

    /// The time of day as the decimal number HHMMSS.
    pub fn hhmmss(&self) -> u64 {
        let seconds = self.time_of_day() / SECOND;
        seconds / 3600 * 10_000 + seconds / 60 % 60 * 100 + seconds % 60
    }

    /// The time since the start of the first day, which unlike the clock does not wrap.
    pub(super) fn now(&self) -> u64 {
        self.cpu.clock().wrapping_sub(self.midnight)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_clock_at_the_start_of_2000_is_the_one_in_the_principles_of_operation() {
        assert_eq!(midnight(Timestamp::default()), 0xB361_183F_4800_0000);
    }
}
