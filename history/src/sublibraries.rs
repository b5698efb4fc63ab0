//! Which libraries and sublibraries exist.

use mshp_model::Sublibrary;

use crate::Result;
use crate::sql::{text, view};

view! {
    /// The libraries and their sublibraries.
    sublibraries -> Sublibraries
}

impl Sublibraries<'_> {
    /// Adds a library, and says whether it is new.
    pub fn define_library(self, library: &str) -> Result<bool> {
        Ok(self
            .0
            .execute("INSERT OR IGNORE INTO libraries VALUES (?)", [library])?
            > 0)
    }

    /// Adds a sublibrary, with its library if need be, and says whether it is new.
    pub fn define(self, sublibrary: &Sublibrary) -> Result<bool> {
        self.define_library(sublibrary.library())?;
        Ok(self.0.execute(
            "INSERT OR IGNORE INTO sublibraries VALUES (?)",
            [sublibrary.as_str()],
        )? > 0)
    }

    /// Strikes a library from the list.
    pub fn forget_library(self, library: &str) -> Result<()> {
        self.0
            .execute("DELETE FROM libraries WHERE name = ?", [library])
            .map(drop)
    }

    /// Strikes a sublibrary from the list.
    pub fn forget(self, sublibrary: &Sublibrary) -> Result<()> {
        self.0
            .execute(
                "DELETE FROM sublibraries WHERE name = ?",
                [sublibrary.as_str()],
            )
            .map(drop)
    }

    /// The libraries, by name.
    pub fn libraries(self) -> Result<Vec<String>> {
        self.0
            .all("SELECT name FROM libraries ORDER BY name", [], |row| {
                row.get(0)
            })
    }

    /// The sublibraries, by name.
    pub fn all(self) -> Result<Vec<Sublibrary>> {
        self.0
            .all("SELECT name FROM sublibraries ORDER BY name", [], |row| {
                text(row, 0)
            })
    }
}
