//! Holds that came apart from their fixes.

use mshp_model::{Hold, Id};
use rusqlite::params;

use crate::Result;
use crate::sql::{Json, json, text, view};

view! {
    /// The holds from hold files.
    holds -> Holds
}

impl Holds<'_> {
    /// Records a hold on a fix, and says whether that is news.
    pub fn add(self, fix: &Id, hold: &Hold) -> Result<bool> {
        let sql = "INSERT INTO holds VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET body = ?3 WHERE body != ?3";
        Ok(self
            .0
            .execute(sql, params![fix.as_str(), hold.name, Json(hold)])?
            > 0)
    }

    /// The holds on one fix.
    pub fn on(self, fix: &Id) -> Result<Vec<Hold>> {
        self.0.all(
            "SELECT body FROM holds WHERE fix = ? ORDER BY name",
            [fix.as_str()],
            |row| json(row, 0),
        )
    }

    /// All holds, by fix.
    pub fn all(self) -> Result<Vec<(Id, Hold)>> {
        self.0.all(
            "SELECT fix, body FROM holds ORDER BY fix, name",
            [],
            |row| Ok((text(row, 0)?, json(row, 1)?)),
        )
    }
}
