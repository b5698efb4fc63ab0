//! The security manager: it says who a user is, and what that user may do.
//!
//! The router in the host asks it about every access while security is on. An error from any
//! operation counts as a denial.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::message::{host_calls, role};
use crate::{ByteBuf, Error, Timestamp};

/// The classes of resources. A manager answers [`Decision::UNDECIDED`] for one that it does not know.
pub mod class {
    /// A user, at sign-on.
    pub const USER: &str = "USER";
    /// A disk file, by its identifier. The history is `VSE.SYSTEM.HISTORY.FILE`.
    pub const DATASET: &str = "DATASET";
    /// A library, `LIB`.
    pub const LIBRARY: &str = "VSELIB";
    /// A sublibrary, `LIB.SUBLIB`.
    pub const SUBLIBRARY: &str = "VSESLIB";
    /// A member, `LIB.SUBLIB/NAME.TYPE`.
    pub const MEMBER: &str = "VSEMEM";
    /// A command, in lower case. As with a CICS transaction, one that is left undecided is denied.
    pub const COMMAND: &str = "COMMAND";
}

/// What is wanted of a resource. Each right includes those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Right {
    /// To pass through it.
    Connect,
    /// To read it, or to run a command.
    #[default]
    Read,
    /// To change what it holds.
    Update,
    /// To create, rename or delete it.
    Alter,
}

impl fmt::Display for Right {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["CONNECT", "READ", "UPDATE", "ALTER"][*self as usize])
    }
}

impl FromStr for Right {
    type Err = Error;

    /// Takes the name, or as DTSECTAB does, its first three letters.
    fn from_str(text: &str) -> Result<Self, Error> {
        let wanted = text.to_ascii_uppercase();
        [Self::Connect, Self::Read, Self::Update, Self::Alter]
            .into_iter()
            .find(|right| wanted.len() >= 3 && right.to_string().starts_with(&wanted))
            .ok_or_else(|| Error::new(format!("`{text}` is not connect, read, update or alter")))
    }
}

/// Who is acting.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Identity {
    /// The operating system's user.
    pub account: String,
    /// The groups of that user.
    pub groups: Vec<String>,
    /// The user that a job has signed on as, who acts in the account's place.
    pub user: Option<String>,
}

/// What every request says.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Circumstances {
    /// Who is acting.
    pub identity: Identity,
    /// The wall clock, in UTC.
    pub now: Timestamp,
    /// While this stays the same, so do the manager's records, and it need not read them again.
    pub revision: u64,
}

/// May this be done?
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct AccessRequest {
    /// Who asks, and when.
    pub by: Circumstances,
    /// One of [`class`].
    pub class: String,
    /// The resource.
    pub name: String,
    /// What is wanted of it.
    pub right: Right,
    /// Whether only a sublibrary's directory is to be read.
    pub directory: bool,
    /// Whether [`Decision::grounds`] are wanted even if the answer is yes.
    pub explain: bool,
}

/// The ID statement of a job.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct SignOn {
    /// Who has submitted the job, and when.
    pub by: Circumstances,
    /// Who it is to run as.
    pub user: String,
}

/// A manager's answer.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Decision {
    /// The manager's return code. All but the first two of the constants here deny.
    pub code: u32,
    /// The manager's own reason code.
    pub reason: u32,
    /// Why, a line at a time. They are shown to the user, and go into the journal.
    pub grounds: Vec<String>,
}

impl Decision {
    /// Yes.
    pub const ALLOWED: u32 = 0;
    /// The resource is not protected. That allows all but a command and a sign-on.
    pub const UNDECIDED: u32 = 4;
    /// No.
    pub const DENIED: u32 = 8;

    /// An answer with one line of grounds.
    pub fn new(code: u32, reason: u32, grounds: impl Into<String>) -> Self {
        Self {
            code,
            reason,
            grounds: vec![grounds.into()],
        }
    }
}

impl Default for Decision {
    /// No.
    fn default() -> Self {
        Self {
            code: Self::DENIED,
            reason: 0,
            grounds: Vec::new(),
        }
    }
}

/// A command of `mshp security`. The router has checked the right to it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Order {
    /// Who gives it, and when.
    pub by: Circumstances,
    /// `enable`, `dump`, `load`, `add`, `change`, `remove`, `unlock` or `password`.
    pub verb: String,
    /// For all but the first three, one of [`class`].
    pub class: String,
    /// The user or the resource. For `password` it may be empty, and then anyone may give the order,
    /// to set their own.
    pub name: String,
    /// The options that were given, by their names, as they were typed.
    pub attributes: Vec<(String, String)>,
}

/// What came of an order.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Outcome {
    /// Why it was not obeyed. Whatever the manager has written is then rolled back.
    pub refusal: Option<String>,
    /// What has changed, a line at a time, for the user and for the journal.
    pub changes: Vec<String>,
    /// What the user should know besides.
    pub warnings: Vec<String>,
    /// For `dump`, the profiles as TOML, without secrets.
    pub text: String,
}

host_calls! {
    /// What a security manager can ask of the host. Each manager has records of its own.
    pub trait SecurityHost {
        /// A record, if it was ever written.
        fn read_record(&mut self, name: &str) -> Result<Option<String>>;
        /// Keeps a record, with the system's own transaction. It fails while an access is decided.
        fn write_record(&mut self, name: &str, text: &str) -> Result<()>;
        /// Bytes that no one can foresee.
        fn random(&mut self, count: u16) -> Result<ByteBuf>;
    }
}

role! {
    /// A security manager.
    pub trait SecurityManager: "security manager", host SecurityHost {
        /// Decides an access.
        fn authorize(AccessRequest, nothing) -> Decision;
        /// Decides a sign-on. What it writes is kept whatever it decides.
        fn sign_on(SignOn, password) -> Decision;
        /// Obeys an order. The input is a password, or for `load`, TOML.
        fn administer(Order, input) -> Outcome;
    }
}
