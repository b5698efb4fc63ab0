//! The time of day, as system variables, the listing and ADATA show it.

use mshp_plugin_api::Timestamp;

/// The hour, the minute and the second.
pub fn time_of_day(now: Timestamp) -> [u32; 3] {
    [now.seconds / 3600, now.seconds / 60 % 60, now.seconds % 60]
}
