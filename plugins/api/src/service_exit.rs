//! The role of a service exit, which has a say in every apply and revoke. A system may have several.

use serde::{Deserialize, Serialize};

use crate::Timestamp;
use crate::message::{host_calls, role};

role! {
    /// Sees changes before and after their commit.
    pub trait ServiceExit: "service exit", host ServiceHost {
        /// Is asked when a change has been planned, built and checked, and may veto it. It is also
        /// asked in a rehearsal. An error counts as a veto.
        fn review(Service, _unused) -> Verdict;
        /// Is told when the change has been committed. An error is a warning.
        fn committed(Service, _unused) -> ();
    }
}

host_calls! {
    /// What a service exit may ask of the host.
    pub trait ServiceHost {
        /// Enters a line into the journal, whether or not the change is committed.
        fn note(&mut self, line: &str) -> Result<()>;
    }
}

/// What one command, or one statement of a job, does.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Service {
    /// The name by which the exit is called.
    pub exit: String,
    /// What the system's configuration gives under that name.
    pub parameter: String,
    /// `apply` or `revoke`.
    pub action: String,
    /// Who acts.
    pub user: String,
    /// The wall clock, in UTC.
    pub now: Timestamp,
    /// What goes on or comes off, in that order.
    pub entries: Vec<ServiceEntry>,
    /// The members that change, each as `LIB.SUBLIB/NAME.TYPE`.
    pub members: Vec<String>,
    /// The safeguards that were passed.
    pub bypasses: Vec<String>,
}

/// A product or a fix.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct ServiceEntry {
    /// Its id.
    pub id: String,
    /// `product`, `component`, `ptf`, `zap` or `patch`.
    pub kind: String,
    /// The component of a fix.
    pub component: String,
    /// What its author says of it.
    pub comment: String,
    /// The APARs that it resolves.
    pub resolves: Vec<String>,
}

/// What an exit thinks of a change.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Verdict {
    /// Why the change must not be made; `None` to let it pass.
    pub veto: Option<String>,
}
