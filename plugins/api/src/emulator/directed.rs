//! A run that the host directs, in order to call phases as subroutines.

use serde::{Deserialize, Serialize};

use crate::ByteBuf;

/// What the host wants done. Each order has one [`Report`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Order {
    /// Load a phase into the GETVIS area, unless it is there.
    Load(String),
    /// Get so many bytes of cleared storage.
    Obtain(u32),
    /// Give back storage: its address and its length.
    Release(u32, u32),
    /// Store at an address.
    Store(u32, ByteBuf),
    /// Fetch from an address so many bytes.
    Fetch(u32, u32),
    /// Enter a loaded phase, and run until the program ends its step.
    Enter {
        /// The phase.
        phase: String,
        /// Register 1.
        parameters: u32,
        /// Register 13.
        save_area: u32,
        /// Register 14.
        return_to: u32,
    },
    /// Go on behind the SVC that ended the step, as if it had not.
    Resume,
}

/// What came of an order.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Report {
    /// It was done.
    Done,
    /// There is no such phase, no room, or no such storage.
    Refused,
    /// The storage that was obtained.
    Address(u32),
    /// What was fetched.
    Bytes(ByteBuf),
    /// The step was ended by the SVC at this address.
    Stopped(u32),
}
