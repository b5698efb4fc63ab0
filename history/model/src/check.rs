//! Checks: runs on the emulator whose result is known.

use serde::{Deserialize, Serialize};

use crate::{ComponentId, Date, NameError, is_default};

/// A run, and what must come of it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Check {
    /// The component that it belongs to.
    pub component: ComponentId,
    /// Its name there, in lower case.
    pub name: String,
    /// What runs.
    pub program: Program,
    /// The cards in the reader: 80-byte EBCDIC records.
    #[serde(default, with = "hex", skip_serializing_if = "is_default")]
    pub sysipt: Vec<u8>,
    /// The print that is expected.
    #[serde(default, skip_serializing_if = "is_default")]
    pub syslst: Option<String>,
    /// The return code that is expected.
    #[serde(default, skip_serializing_if = "is_default")]
    pub rc: u16,
    /// The UPSI byte.
    #[serde(default, skip_serializing_if = "is_default")]
    pub upsi: u8,
    /// The date that the program sees.
    #[serde(default, skip_serializing_if = "is_default")]
    pub date: Option<Date>,
    /// It must fail before its fix is applied.
    #[serde(default, skip_serializing_if = "is_default")]
    pub proves_fix: bool,
}

/// What a check runs.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Program {
    /// A phase, by name.
    Phase(String),
    /// A job stream: 80-byte EBCDIC records.
    Job(#[serde(with = "hex")] Vec<u8>),
}

/// Reads the UPSI byte from up to eight switches, as in `// UPSI 1010XXXX`. Those left out are off.
pub fn upsi(switches: &str) -> Result<u8, NameError> {
    if !(1..=8).contains(&switches.len())
        || !switches.bytes().all(|switch| b"01Xx".contains(&switch))
    {
        return Err(NameError::new(
            switches,
            "an UPSI byte",
            "up to eight of 0, 1 and X, such as 10000000",
        ));
    }
    let on = switches
        .bytes()
        .enumerate()
        .filter(|&(_, switch)| switch == b'1');
    Ok(on.map(|(bit, _)| 0x80 >> bit).sum())
}

/// Print as it is compared: without form feeds, tabs, trailing blanks and empty lines at the end, and with
/// what was printed over a line as a line of its own.
pub fn comparable_print(print: &str) -> String {
    let print = print.replace('\x0C', "");
    let lines = print
        .trim_end()
        .lines()
        .flat_map(|line| line.trim_matches('\r').split('\r'));
    lines
        .flat_map(|line| {
            [
                mshp_records::text::expand_tabs(line.trim_end()),
                "\n".into(),
            ]
        })
        .collect()
}
