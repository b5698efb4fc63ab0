//! The checks that products and fixes brought, and how their last runs went.

use mshp_model::{Check, Time};
use rusqlite::{Row, params};

use crate::sql::{Json, json, key, optional_text, view};
use crate::{EntryKey, Result};

key! {
    /// Tells one check from every other.
    CheckKey
}

view! {
    /// The checks.
    checks -> Checks
}

/// A check that some entry brought.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StoredCheck {
    /// Its key.
    pub key: CheckKey,
    /// The entry that brought it.
    pub owner: EntryKey,
    /// The check.
    pub check: Check,
    /// When it last ran.
    pub ran: Option<Time>,
    /// Whether it passed then.
    pub passing: bool,
}

/// What a later check must share with an earlier one to replace it.
fn identity(check: &Check) -> String {
    format!("{} {}", check.component, check.name)
}

fn stored(row: &Row<'_>) -> rusqlite::Result<StoredCheck> {
    Ok(StoredCheck {
        key: row.get(0)?,
        owner: row.get(1)?,
        check: json(row, 2)?,
        ran: optional_text(row, 3)?,
        passing: row.get(4)?,
    })
}

impl Checks<'_> {
    /// Puts a check in force.
    pub fn add(self, owner: EntryKey, check: &Check) -> Result<()> {
        let sql = "INSERT INTO checks (owner, identity, body) VALUES (?, ?, ?)";
        self.0
            .execute(sql, params![owner, identity(check), Json(check)])
            .map(drop)
    }

    /// Gives a check other contents, under the same name.
    pub fn restate(self, key: CheckKey, check: &Check) -> Result<()> {
        let sql = "UPDATE checks SET body = ? WHERE key = ?";
        self.0.execute(sql, params![Json(check), key]).map(drop)
    }

    /// Takes a check away.
    pub fn remove(self, key: CheckKey) -> Result<()> {
        self.0
            .execute("DELETE FROM checks WHERE key = ?", [key])
            .map(drop)
    }

    /// Records a run, and the names of the members that it asked for.
    pub fn record_run<'n>(
        self,
        stored: &StoredCheck,
        time: Time,
        passing: bool,
        names: impl IntoIterator<Item = &'n str>,
    ) -> Result<()> {
        let identity = identity(&stored.check);
        for name in names {
            self.0.execute(
                "INSERT OR IGNORE INTO check_inputs VALUES (?, ?)",
                [name, &identity],
            )?;
        }
        let sql = "UPDATE checks SET ran = ?, passing = ? WHERE key = ?";
        self.0
            .execute(sql, params![time.to_string(), passing, stored.key])
            .map(drop)
    }

    /// The check that is in force in the place of this one, if any is.
    pub fn in_force(self, check: &Check) -> Result<Option<StoredCheck>> {
        let sql = "SELECT key, owner, body, ran, passing FROM checks WHERE identity = ?
                   ORDER BY key DESC LIMIT 1";
        self.0.first(sql, [identity(check)], stored)
    }

    /// The checks that are in force, by component and name.
    pub fn all(self) -> Result<Vec<StoredCheck>> {
        let sql = "SELECT max(key), owner, body, ran, passing FROM checks GROUP BY identity ORDER BY identity";
        self.0.all(sql, [], stored)
    }

    /// The checks that an entry brought.
    pub fn owned_by(self, owner: EntryKey) -> Result<Vec<StoredCheck>> {
        let sql = "SELECT key, owner, body, ran, passing FROM checks WHERE owner = ? ORDER BY key";
        self.0.all(sql, [owner], stored)
    }

    /// The checks in force of which some run has asked for this name.
    pub fn asking_for(self, name: &str) -> Result<Vec<StoredCheck>> {
        let sql = "SELECT key, owner, body, ran, passing FROM check_inputs i
                   JOIN checks ON key = (SELECT max(key) FROM checks WHERE identity = i.identity)
                   WHERE name = ?";
        self.0.all(sql, [name], stored)
    }
}
