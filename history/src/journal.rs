//! The journal, which only grows.
//!
//! An entry's hash is the SHA-256 of the hash before it (32 zero bytes for the first), its number as
//! eight big-endian bytes, and its event's JSON text as it is stored.

use mshp_model::{Digest, Time};
use rusqlite::params;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::sql::{json, view};

view! {
    /// The journal.
    journal -> Journal
}

/// Something that someone did or tried.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Event {
    /// When.
    pub time: Time,
    /// Who.
    pub user: String,
    /// What, in a word: `apply`, `revoke`, `catalog`.
    pub action: String,
    /// To which product, fix or member.
    pub subject: String,
    /// With which result, in a word: `done`, `refused`, `denied`.
    pub result: String,
    /// What else is worth knowing, such as the bypasses.
    #[serde(default)]
    pub details: Vec<String>,
}

/// An event in its place in the chain.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct JournalEntry {
    /// Its number, from 1.
    pub number: u64,
    /// The event.
    #[serde(flatten)]
    pub event: Event,
    /// The hash of the chain up to here.
    pub hash: Digest,
}

fn chained(before: Digest, number: u64, event: &str) -> Digest {
    Digest::of(&[&before.0[..], &number.to_be_bytes(), event.as_bytes()].concat())
}

impl Journal<'_> {
    /// The number and the hash of the last entry.
    pub fn head(self) -> Result<Option<(u64, Digest)>> {
        let sql = "SELECT number, hash FROM journal ORDER BY number DESC LIMIT 1";
        self.0
            .first(sql, [], |row| Ok((row.get(0)?, Digest(row.get(1)?))))
    }

    /// Adds an event.
    pub fn append(self, event: &Event) -> Result<()> {
        let (last, before) = self.head()?.unwrap_or_default();
        let event = serde_json::to_string(event).expect("an event is plain text");
        let hash = chained(before, last + 1, &event);
        self.0
            .execute(
                "INSERT INTO journal VALUES (?, ?, ?)",
                params![last + 1, event, hash.0],
            )
            .map(drop)
    }

    /// The last `count` entries, the oldest first.
    pub fn last(self, count: u32) -> Result<Vec<JournalEntry>> {
        let sql =
            "SELECT * FROM (SELECT number, event, hash FROM journal ORDER BY number DESC LIMIT ?)
                   ORDER BY number";
        self.0.all(sql, [count], |row| {
            Ok(JournalEntry {
                number: row.get(0)?,
                event: json(row, 1)?,
                hash: Digest(row.get(2)?),
            })
        })
    }

    /// The numbers of the entries that do not follow from those before them.
    pub fn breaks(self) -> Result<Vec<u64>> {
        let mut before = Digest::default();
        let sql = "SELECT number, event, hash FROM journal ORDER BY number";
        let verdicts = self.0.all(sql, [], |row| {
            let number = row.get(0)?;
            let expected = chained(before, number, row.get_ref(1)?.as_str()?);
            before = Digest(row.get(2).unwrap_or_default());
            Ok((expected != before).then_some(number))
        })?;
        Ok(verdicts.into_iter().flatten().collect())
    }
}
