//! The router: every access to a library, a member, a file or the history is asked for here.

use mshp_model::{MemberPath, Sublibrary};

use crate::{Result, Session};

/// Something that can be protected.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Resource<'a> {
    /// A library.
    Library(&'a str),
    /// A sublibrary.
    Sublibrary(&'a Sublibrary),
    /// A member.
    Member(&'a MemberPath),
    /// A disk file, by its file identifier.
    File(&'a str),
    /// The history and the journal.
    History,
    /// Something that a user may be let do, such as `apply` or `bypass`.
    Command(&'a str),
}

/// What is wanted of a resource. Each right includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Right {
    /// To pass through it.
    Connect,
    /// To read it, or to run a command.
    Read,
    /// To change what it holds.
    Update,
    /// To create, rename or delete it.
    Alter,
}

impl Session<'_> {
    /// Asks whether the user may have this access. A system without a security manager allows all.
    pub fn authorize(&self, _resource: Resource<'_>, _right: Right) -> Result<()> {
        Ok(())
    }
}
