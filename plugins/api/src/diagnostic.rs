//! Messages about a user's input. A plugin states the facts; the host draws them.

use serde::{Deserialize, Serialize};

/// One message from the assembler or the linkage editor.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Diagnostic {
    /// The message's number, such as `ASMA044E`.
    pub id: String,
    /// The return code that it causes: 0, 2, 4, 8, 12, 16 or 20, or an MNOTE's own.
    pub severity: u8,
    /// What is wrong.
    pub message: String,
    /// Where.
    pub location: Option<Location>,
    /// The macro calls that enclose the location, innermost first.
    pub calls: Vec<MacroCall>,
    /// Further facts, or the way forward.
    pub notes: Vec<String>,
}

/// A place in a file or a member.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Location {
    /// The file or member, as the host named it.
    pub origin: String,
    /// The line or record, from 1.
    pub line: u32,
    /// The first character to underline, from 1; 0 to underline the whole line.
    pub column: u32,
    /// How many characters to underline.
    pub width: u32,
    /// The line, or the statement as it was generated; empty for a binary record.
    pub text: String,
}

/// A macro call that was being expanded.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct MacroCall {
    /// The macro.
    pub name: String,
    /// Where it was called.
    pub location: Location,
}
