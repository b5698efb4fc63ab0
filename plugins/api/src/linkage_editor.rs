//! The linkage editor's role.

use serde::{Deserialize, Serialize};

use crate::message::{host_calls, role};
use crate::{Diagnostic, Limits, Member};

role! {
    /// Turns object modules into phases.
    pub trait LinkageEditor: "linkage editor", host LinkHost {
        /// Links `syslnk`: 80-byte EBCDIC records of control statements and object modules.
        fn link(LinkRequest, syslnk) -> Linked;
    }
}

host_calls! {
    /// What a linkage editor may ask of the host.
    pub trait LinkHost {
        /// Finds a member of type OBJ, for INCLUDE or for autolink. The host records each one that
        /// it is asked for as an input of the build.
        fn find_module(&mut self, name: &str) -> Result<Option<Member>>;
    }
}

/// How to link, and what to return.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct LinkRequest {
    /// What SYSLNK was put together from, in order. Records past the last part are called `SYSLNK`.
    pub parts: Vec<InputPart>,
    /// `AMODE=`, `RMODE=` and `MSHP`, as in `PARM`.
    pub options: String,
    /// The name of a phase that has no PHASE statement, as `OPTION LINK` allows. Without one, such a
    /// phase is an error, as with `OPTION CATAL`.
    pub default_phase: Option<String>,
    /// Where [`LinkHost::find_module`] looks, for messages.
    pub search_chain: Vec<String>,
    /// Whether to return [`Linked::map`].
    pub map: bool,
    /// Whether to return [`LinkedPhase::layout`].
    pub layout: bool,
    /// How much is too much.
    pub limits: Limits,
}

/// A file or member that is part of SYSLNK.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct InputPart {
    /// What messages call it.
    pub origin: String,
    /// How many records it has.
    pub records: u32,
}

/// What a link made.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Linked {
    /// 0; 2 after a warning; 4 after an error; 16 after a severe error, with no phases.
    pub return_code: u8,
    /// The phases, in the order of their PHASE statements.
    pub phases: Vec<LinkedPhase>,
    /// The listing of the statements, and the map, as lines of text.
    pub map: String,
    /// The messages.
    pub diagnostics: Vec<Diagnostic>,
    /// The external references that nothing defines. Each one that is not weak also has a message,
    /// with the number [`UNRESOLVED`].
    pub unresolved: Vec<Unresolved>,
}

/// The number of the message about an unresolved reference.
pub const UNRESOLVED: &str = "UNRESOLVED";

/// A phase, and where its parts came from.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct LinkedPhase {
    /// Its name.
    pub name: String,
    /// Its stored form.
    #[serde(with = "serde_bytes")]
    pub contents: Vec<u8>,
    /// Its control sections.
    pub layout: Vec<Placement>,
}

/// Where a control section went.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Placement {
    /// The section's name; empty for private code.
    pub section: String,
    /// The origin of the member or part that it came from.
    pub origin: String,
    /// Its ESDID there.
    pub id: u16,
    /// Its assembled address there.
    pub address: u32,
    /// Its offset in the phase.
    pub offset: u32,
    /// Its length in bytes.
    pub length: u32,
}

/// An external reference that nothing defines.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Unresolved {
    /// The name.
    pub name: String,
    /// Whether every reference to it is weak.
    pub weak: bool,
}
