//! The history proper: products, components and fixes.

use mshp_model::{Bypass, Digest, Entry, Kind, Time};
use rusqlite::{Row, params};
use serde::{Deserialize, Serialize};

use crate::sql::{Json, json, key, optional_text, view};
use crate::{Error, Result};

key! {
    /// Tells one installation of an entry from every other.
    EntryKey
}

view! {
    /// The products, components and fixes.
    entries -> Entries
}

/// What has become of an entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    /// It is installed, though another may have superseded it.
    Applied,
    /// It was taken off, with its versions of members.
    Revoked,
    /// It was struck from the history, and its members were left.
    Removed,
}

impl State {
    const ALL: [Self; 3] = [Self::Applied, Self::Revoked, Self::Removed];

    fn as_str(self) -> &'static str {
        match self {
            Self::Applied => "applied",
            Self::Revoked => "revoked",
            Self::Removed => "removed",
        }
    }
}

/// How an entry came to be installed.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Installation {
    /// When.
    pub time: Time,
    /// By whom.
    pub user: String,
    /// From which file.
    pub origin: String,
    /// The digest of all that it brought, in whichever form that came.
    pub digest: Digest,
    /// The trusted key that signed it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub signer: Option<String>,
    /// The safeguards that it was let past.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub bypasses: Vec<Bypass>,
}

/// An entry as the history has it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Record {
    /// Its key.
    pub key: EntryKey,
    /// What its author said.
    pub entry: Entry,
    /// How it was installed.
    pub installation: Installation,
    /// What has become of it.
    pub state: State,
    /// When it was revoked or removed.
    pub ended: Option<Time>,
}

impl Record {
    /// Whether it was only entered into the history, so that what its members were before is not known.
    pub fn is_archived(&self) -> bool {
        self.installation.digest == Digest::default()
    }

    /// Whether it is installed.
    pub fn is_applied(&self) -> bool {
        self.state == State::Applied
    }
}

macro_rules! select {
    ($rest:literal) => {
        concat!(
            "SELECT key, body, installation, state, ended FROM entries ",
            $rest
        )
    };
}

fn record(row: &Row<'_>) -> rusqlite::Result<Record> {
    let state = row.get_ref(3)?.as_str()?;
    let state = State::ALL.into_iter().find(|known| known.as_str() == state);
    Ok(Record {
        key: row.get(0)?,
        entry: json(row, 1)?,
        installation: json(row, 2)?,
        state: state.ok_or(rusqlite::types::FromSqlError::InvalidType)?,
        ended: optional_text(row, 4)?,
    })
}

impl Entries<'_> {
    /// Records an entry as applied.
    pub fn add(self, entry: &Entry, installation: &Installation) -> Result<EntryKey> {
        let key = EntryKey(self.0.insert(
            "INSERT INTO entries (kind, state, body, installation) VALUES (?, 'applied', ?, ?)",
            params![entry.kind.as_str(), Json(entry), Json(installation)],
        )?);
        self.relate(
            key,
            entry,
            "INSERT OR IGNORE INTO relations VALUES (?, ?, ?)",
        )?;
        Ok(key)
    }

    /// Changes what is recorded about an entry.
    pub fn update(self, key: EntryKey, entry: &Entry, installation: &Installation) -> Result<()> {
        let old = self.get(key)?.entry;
        self.relate(
            key,
            &old,
            "DELETE FROM relations WHERE provides = ? AND id = ? AND entry = ?",
        )?;
        self.0.execute(
            "UPDATE entries SET body = ?, installation = ? WHERE key = ?",
            params![Json(entry), Json(installation), key],
        )?;
        self.relate(
            key,
            entry,
            "INSERT OR IGNORE INTO relations VALUES (?, ?, ?)",
        )
    }

    fn relate(self, key: EntryKey, entry: &Entry, sql: &str) -> Result<()> {
        let provided = entry.provided().map(|id| (true, id));
        for (provides, id) in provided.chain(entry.mentioned().map(|id| (false, id))) {
            self.0.execute(sql, params![provides, id, key])?;
        }
        Ok(())
    }

    /// Records that an entry was revoked or removed.
    pub fn end(self, key: EntryKey, state: State, time: Time) -> Result<()> {
        let sql = "UPDATE entries SET state = ?, ended = ? WHERE key = ?";
        self.0
            .execute(sql, params![state.as_str(), time.to_string(), key])
            .map(drop)
    }

    /// Puts an entry that was removed back into the history.
    pub fn resume(self, key: EntryKey) -> Result<()> {
        let sql = "UPDATE entries SET state = 'applied', ended = NULL WHERE key = ?";
        self.0.execute(sql, [key]).map(drop)
    }

    /// The entry with this key.
    pub fn get(self, key: EntryKey) -> Result<Record> {
        let found = self.0.first(select!("WHERE key = ?"), [key], record)?;
        found.ok_or_else(|| Error::Damaged(format!("entry {} of the history is missing", key.0)))
    }

    /// Every entry, in any state, that has this key among [`Entry::provided`]; the oldest first.
    pub fn providing(self, key: &str) -> Result<Vec<Record>> {
        self.related(true, key)
    }

    /// Every entry, in any state, that has this key among [`Entry::mentioned`]; the oldest first.
    pub fn mentioning(self, key: &str) -> Result<Vec<Record>> {
        self.related(false, key)
    }

    fn related(self, provides: bool, key: &str) -> Result<Vec<Record>> {
        let sql =
            select!("JOIN relations ON key = entry WHERE provides = ? AND id = ? ORDER BY entry");
        self.0.all(sql, params![provides, key], record)
    }

    /// Every entry of one kind, in any state; the oldest first.
    pub fn of_kind(self, kind: Kind) -> Result<Vec<Record>> {
        self.0.all(
            select!("WHERE kind = ? ORDER BY key"),
            [kind.as_str()],
            record,
        )
    }

    /// Every entry, in any state; the oldest first.
    pub fn all(self) -> Result<Vec<Record>> {
        self.0.all(
            select!("WHERE kind != 'librarian' ORDER BY key"),
            [],
            record,
        )
    }
}
