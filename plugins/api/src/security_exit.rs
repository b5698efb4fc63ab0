//! The installation's exit from the router, as ICHRTX00 is: it sees each request before the
//! security manager does. An error from it counts as a denial.

use serde::{Deserialize, Serialize};

use crate::message::{host_calls, role};
use crate::security::{AccessRequest, Decision};

/// What the exit makes of a request. With neither field, the manager is asked as usual.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Screened {
    /// The answer, for which the manager is not asked.
    pub decision: Option<Decision>,
    /// What the manager is to be asked instead.
    pub request: Option<AccessRequest>,
}

host_calls! {
    /// What an exit can ask of the host.
    pub trait ExitHost {
        /// Enters a line into the journal, whatever becomes of the command.
        fn journal(&mut self, line: &str) -> Result<()>;
    }
}

role! {
    /// An exit from the router.
    pub trait SecurityExit: "security exit", host ExitHost {
        /// Looks at a request. A sign-on comes as one of the class USER, which it can only deny.
        fn screen(AccessRequest, nothing) -> Screened;
    }
}
