//! Alterations in place: what a zap consists of.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{MemberName, is_default};

/// What a zap does to one member.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Edit {
    /// The member.
    pub member: MemberName,
    /// For a module, the ESDID of the section to alter; the first section if there is none.
    #[serde(default, skip_serializing_if = "is_default")]
    pub esdid: Option<u16>,
    /// By how many bytes the phase or the section grows.
    #[serde(default, skip_serializing_if = "is_default")]
    pub expand: u32,
    /// The bytes to alter, in a phase or a module.
    #[serde(default, skip_serializing_if = "is_default")]
    pub alters: Vec<Alter>,
    /// The lines to alter, in a source book.
    #[serde(default, skip_serializing_if = "is_default")]
    pub lines: Vec<LineEdit>,
}

impl Edit {
    /// An edit that does nothing yet.
    pub fn new(member: MemberName) -> Self {
        Self {
            member,
            esdid: None,
            expand: 0,
            alters: Vec::new(),
            lines: Vec::new(),
        }
    }
}

/// An ALTER statement.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Alter {
    /// The offset in a phase, or the assembled address in a module.
    pub address: u32,
    /// What must be there; empty if that is not checked.
    #[serde(with = "hex")]
    pub old: Vec<u8>,
    /// What is put there.
    #[serde(with = "hex")]
    pub new: Vec<u8>,
}

/// A line of a source book: the one with this sequence number, or so many lines after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct LineNumber {
    /// The number in columns 73 to 78.
    pub sequence: u32,
    /// How many lines further on.
    #[serde(default, skip_serializing_if = "is_default")]
    pub plus: u32,
}

/// A statement that alters a source book. Text is 80-byte EBCDIC records.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum LineEdit {
    /// Adds text after a line.
    Insert(LineNumber, #[serde(with = "hex")] Vec<u8>),
    /// Takes out the lines from the first to the second.
    Delete(LineNumber, LineNumber),
    /// Puts text in the place of the lines from the first to the second.
    Replace(LineNumber, LineNumber, #[serde(with = "hex")] Vec<u8>),
    /// Makes sure that a line holds this text.
    Verify(LineNumber, #[serde(with = "hex")] Vec<u8>),
    /// Says that the numbers start again after a line.
    Restart(LineNumber),
}

impl fmt::Display for Alter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (old, new) = (hex::encode_upper(&self.old), hex::encode_upper(&self.new));
        write!(f, "ALTER {:06X} {old}:{new}", self.address)
    }
}

impl fmt::Display for LineNumber {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:06}", self.sequence)?;
        if self.plus > 0 {
            write!(f, "+{}", self.plus)?;
        }
        Ok(())
    }
}

impl fmt::Display for LineEdit {
    /// The statement, without its text.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Insert(after, _) => write!(f, "INSERT {after}"),
            Self::Delete(from, to) => write!(f, "DELETE {from}:{to}"),
            Self::Replace(from, to, _) => write!(f, "REPLACE {from}:{to}"),
            Self::Verify(line, _) => write!(f, "VERIFY {line}"),
            Self::Restart(line) => write!(f, "RESTART {line}"),
        }
    }
}
