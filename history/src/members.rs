//! Members, as stacks of versions, and their contents.

use mshp_model::{Digest, MemberName, MemberPath, Pattern, Time};
use rusqlite::types::FromSqlError;
use rusqlite::{Row, params};

use crate::sql::{key, text, view};
use crate::{BuildKey, EntryKey, Error, Result};

key! {
    /// Tells one version from every other.
    VersionKey
}

view! {
    /// The members.
    members -> Members
}

/// How a version came about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Making {
    /// It was delivered, or catalogued, as it is.
    Shipped,
    /// It was generated from other members.
    Built(BuildKey),
    /// It is the version beneath, with its owner's alterations.
    Edited,
}

/// Stored contents.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Contents {
    /// Their digest.
    pub digest: Digest,
    /// Their length in bytes.
    pub size: u64,
}

/// One version of a member.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Version {
    /// Its key; a later version has a higher one.
    pub key: VersionKey,
    /// The member.
    pub path: MemberPath,
    /// The product, the fix or the librarian.
    pub owner: EntryKey,
    /// How it came about.
    pub making: Making,
    /// What it holds; `None` if it deletes the member.
    pub contents: Option<Contents>,
    /// When it was made.
    pub time: Time,
}

impl Version {
    /// The digest of what it holds.
    pub fn digest(&self) -> Option<Digest> {
        self.contents.map(|contents| contents.digest)
    }
}

macro_rules! select {
    ($($rest:literal),+) => {
        concat!(
            "SELECT key, sublibrary, name, owner, making, build, sha256, size, time FROM versions v ",
            $($rest),+
        )
    };
}

/// Of the versions that are selected, those that are on top and are no deletions.
macro_rules! select_current {
    ($condition:literal) => {
        select!(
            "WHERE ",
            $condition,
            " AND sha256 IS NOT NULL AND NOT EXISTS
                (SELECT 1 FROM versions WHERE name = v.name AND sublibrary = v.sublibrary AND key > v.key)
              ORDER BY sublibrary, name"
        )
    };
}

fn version(row: &Row<'_>) -> rusqlite::Result<Version> {
    let making = match row.get_ref(4)?.as_str()? {
        "shipped" => Making::Shipped,
        "built" => Making::Built(row.get(5)?),
        "edited" => Making::Edited,
        _ => return Err(FromSqlError::InvalidType.into()),
    };
    let size = row.get(7)?;
    let digest: Option<[u8; 32]> = row.get(6)?;
    Ok(Version {
        key: row.get(0)?,
        path: MemberPath {
            sublibrary: text(row, 1)?,
            name: text(row, 2)?,
        },
        owner: row.get(3)?,
        making,
        contents: digest.map(|digest| Contents {
            digest: Digest(digest),
            size,
        }),
        time: text(row, 8)?,
    })
}

/// A character that sorts after every one that a name may hold.
const PAST_NAMES: char = '~';

impl Members<'_> {
    /// Stores contents, unless they are there already. `digest` must be theirs.
    pub fn store(self, digest: Digest, bytes: &[u8]) -> Result<Contents> {
        let sql = "INSERT OR IGNORE INTO contents (sha256, bytes) VALUES (?, ?)";
        self.0.execute(sql, params![digest.0, bytes])?;
        Ok(Contents {
            digest,
            size: bytes.len() as u64,
        })
    }

    /// The contents with this digest.
    ///
    /// # Errors
    /// [`Error::Damaged`] if they are missing, or are no longer what they were.
    pub fn read(self, digest: Digest) -> Result<Vec<u8>> {
        let sql = "SELECT CAST(bytes AS BLOB) FROM contents WHERE sha256 = ?";
        match self
            .0
            .first(sql, [digest.0], |row| row.get::<_, Vec<u8>>(0))?
        {
            Some(bytes) if Digest::of(&bytes) == digest => Ok(bytes),
            Some(_) => Err(Error::Damaged(format!(
                "the contents {} do not match their hash",
                digest.short()
            ))),
            None => Err(Error::Damaged(format!(
                "the contents {} are missing",
                digest.short()
            ))),
        }
    }

    /// Puts a version on top of a member.
    pub fn push(
        self,
        path: &MemberPath,
        owner: EntryKey,
        making: Making,
        contents: Option<Contents>,
        time: Time,
    ) -> Result<()> {
        let (making, build) = match making {
            Making::Shipped => ("shipped", None),
            Making::Built(build) => ("built", Some(build)),
            Making::Edited => ("edited", None),
        };
        let (digest, size) = (contents.map(|c| c.digest.0), contents.map_or(0, |c| c.size));
        let (name, sublibrary) = (path.name.as_str(), path.sublibrary.as_str());
        self.0.execute(
            "INSERT INTO versions (name, sublibrary, owner, making, build, sha256, size, time)
             VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
            params![
                name,
                sublibrary,
                owner,
                making,
                build,
                digest,
                size,
                time.to_string()
            ],
        )?;
        Ok(())
    }

    /// Gives a version other contents, and leaves it where it is in its stack.
    pub fn refill(self, version: &Version, contents: Contents) -> Result<()> {
        let sql = "UPDATE versions SET sha256 = ?, size = ? WHERE key = ?";
        self.0
            .execute(sql, params![contents.digest.0, contents.size, version.key])?;
        self.release(version)
    }

    /// Takes a version out of its stack.
    pub fn remove(self, version: &Version) -> Result<()> {
        self.0
            .execute("DELETE FROM versions WHERE key = ?", [version.key])?;
        self.release(version)
    }

    /// Frees what a version held, unless another holds it too.
    fn release(self, version: &Version) -> Result<()> {
        version
            .digest()
            .map_or(Ok(()), |digest| self.discard(digest))
    }

    /// Frees contents, unless a version holds them.
    pub fn discard(self, digest: Digest) -> Result<()> {
        let sql = "DELETE FROM contents WHERE sha256 = ?1
                   AND NOT EXISTS (SELECT 1 FROM versions WHERE sha256 = ?1)";
        self.0.execute(sql, [digest.0]).map(drop)
    }

    /// The member as it is now; `None` if there is no such member.
    pub fn current(self, path: &MemberPath) -> Result<Option<Version>> {
        Ok(self
            .beneath(path, None)?
            .filter(|top| top.contents.is_some()))
    }

    /// The version right beneath another; or beneath none, which is the top one. It may be a deletion.
    pub fn beneath(self, path: &MemberPath, above: Option<VersionKey>) -> Result<Option<Version>> {
        let sql =
            select!("WHERE name = ? AND sublibrary = ? AND key < ? ORDER BY key DESC LIMIT 1");
        let above = above.unwrap_or(VersionKey(i64::MAX));
        self.0.first(
            sql,
            params![path.name.as_str(), path.sublibrary.as_str(), above],
            version,
        )
    }

    /// All versions of a member, the oldest first.
    pub fn stack(self, path: &MemberPath) -> Result<Vec<Version>> {
        let sql = select!("WHERE name = ? AND sublibrary = ? ORDER BY key");
        self.0
            .all(sql, [path.name.as_str(), path.sublibrary.as_str()], version)
    }

    /// The members that are called `NAME`, of any type and in any sublibrary, by sublibrary.
    pub fn called(self, name: &str) -> Result<Vec<Version>> {
        // Steps from member to member, so that the depth of a stack costs nothing.
        let sql = "SELECT sublibrary, name FROM versions WHERE name = ?1 AND sublibrary > ?2
                   UNION ALL SELECT sublibrary, name FROM versions WHERE name > ?1 AND name < ?3
                   ORDER BY name, sublibrary LIMIT 1";
        let (mut found, mut last) = (Vec::new(), (format!("{name}."), String::new()));
        let end = format!("{name}.{PAST_NAMES}");
        let path = |row: &Row<'_>| {
            Ok(MemberPath {
                sublibrary: text(row, 0)?,
                name: text::<MemberName>(row, 1)?,
            })
        };
        while let Some(next) = self.0.first(sql, [&last.0, &last.1, &end], path)? {
            found.extend(self.current(&next)?);
            last = (next.name.to_string(), next.sublibrary.to_string());
        }
        found.sort_by(|a, b| a.path.cmp(&b.path));
        Ok(found)
    }

    /// The members that a pattern selects, by sublibrary and name.
    pub fn matching(self, pattern: &Pattern) -> Result<Vec<Version>> {
        let prefix = pattern.name_prefix();
        let sublibrary = pattern
            .sublibrary()
            .map(|sublibrary| sublibrary.to_string());
        let sql = select_current!("name >= ?1 AND name < ?2 AND (?3 IS NULL OR sublibrary = ?3)");
        let mut found = self.0.all(
            sql,
            params![prefix, format!("{prefix}{PAST_NAMES}"), sublibrary],
            version,
        )?;
        found.retain(|version| pattern.matches(&version.path));
        Ok(found)
    }

    /// The versions that an entry made, the oldest first.
    pub fn owned_by(self, owner: EntryKey) -> Result<Vec<Version>> {
        self.0
            .all(select!("WHERE owner = ? ORDER BY key"), [owner], version)
    }

    /// The versions that a build made.
    pub fn built_by(self, build: BuildKey) -> Result<Vec<Version>> {
        self.0
            .all(select!("WHERE build = ? ORDER BY key"), [build], version)
    }

    /// Every version of every member, the oldest first.
    pub fn all_versions(self) -> Result<Vec<Version>> {
        self.0.all(select!("ORDER BY key"), [], version)
    }
}
