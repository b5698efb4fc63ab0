//! What a system keeps by name outside its libraries: disk files and settings.

use rusqlite::params;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::Result;
use crate::sql::{Json, json, view};

view! {
    /// The disk files, by their file identifiers.
    files -> Files
}

view! {
    /// Values that change with the history's own transactions, such as who the system belongs to.
    settings -> Settings
}

impl Files<'_> {
    /// What a file holds.
    pub fn read(self, id: &str) -> Result<Option<Vec<u8>>> {
        self.0
            .first("SELECT bytes FROM files WHERE id = ?", [id], |row| {
                row.get(0)
            })
    }

    /// Creates or replaces a file.
    pub fn write(self, id: &str, bytes: &[u8]) -> Result<()> {
        self.0
            .execute("REPLACE INTO files VALUES (?, ?)", params![id, bytes])
            .map(drop)
    }

    /// Deletes a file, and says whether it was there.
    pub fn delete(self, id: &str) -> Result<bool> {
        Ok(self.0.execute("DELETE FROM files WHERE id = ?", [id])? > 0)
    }

    /// The identifier and the size of each file.
    pub fn all(self) -> Result<Vec<(String, u64)>> {
        self.0.all(
            "SELECT id, length(bytes) FROM files ORDER BY id",
            [],
            |row| row.try_into(),
        )
    }
}

impl Settings<'_> {
    /// A setting, if it was ever set.
    pub fn get<T: DeserializeOwned>(self, name: &str) -> Result<Option<T>> {
        self.0
            .first("SELECT body FROM settings WHERE name = ?", [name], |row| {
                json(row, 0)
            })
    }

    /// Sets a setting.
    pub fn set(self, name: &str, value: &impl Serialize) -> Result<()> {
        self.0
            .execute(
                "REPLACE INTO settings VALUES (?, ?)",
                params![name, Json(value)],
            )
            .map(drop)
    }
}
