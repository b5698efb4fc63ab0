//! Copies of a whole system. A backup is a store, with the configuration among its settings.

use std::fs::{self, File};
use std::path::Path;
use std::time::Duration;

use mshp_history::Store;

use crate::security::{Resource, Right};
use crate::system::{CONFIG, STORE};
use crate::{Context, Error, Mode, Result, Session, System};

/// The setting that holds `config.toml` in a backup.
const CONFIGURATION: &str = "config.toml";
/// What the files that a restore has replaced end in.
const REPLACED: &str = "before-restore";

fn draft_beside(path: &Path) -> Result<tempfile::TempDir> {
    let folder = path
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    tempfile::Builder::new()
        .prefix(".draft-")
        .tempdir_in(folder)
        .map_err(|error| Error::file(path, error.kind()))
}

/// Puts a file in the place of another, for good.
fn publish(draft: &Path, path: &Path) -> Result<()> {
    File::open(draft)
        .and_then(|file| file.sync_all())
        .and_then(|()| fs::rename(draft, path))
        .map_err(|error| Error::file(path, error))
}

/// Reads all of a store, so that no damage is passed on.
fn check_whole(store: &Store) -> Result<()> {
    store.check_structure()?;
    let digests: std::collections::BTreeSet<_> = store
        .members()
        .all_versions()?
        .iter()
        .filter_map(|version| version.digest())
        .collect();
    digests
        .into_iter()
        .try_for_each(|digest| Ok(store.members().read(digest).map(drop)?))
}

impl System {
    /// Copies the system, as it is at one moment, into a file. No one has to wait for that.
    pub fn backup(&self, path: &Path) -> Result<()> {
        self.read(|session| session.authorize(Resource::Command("backup"), Right::Read))?;
        let store = self.folder().map(|folder| folder.join(STORE));
        if path.is_dir()
            || fs::canonicalize(path).is_ok_and(|path| {
                Some(path) == store.and_then(|store| fs::canonicalize(store).ok())
            })
        {
            return Err(Error::file(path, "a backup is a file of its own"));
        }
        let draft = draft_beside(path)?;
        let file = draft.path().join(STORE);
        self.store.copy_to(&file)?;
        let copy = Store::open(&file, Duration::ZERO)?;
        check_whole(&copy)?;
        let config = self
            .folder()
            .and_then(|folder| fs::read(folder.join(CONFIG)).ok());
        copy.settings()
            .set(CONFIGURATION, &config.map(hex::encode))?;
        copy.close()?;
        publish(&file, path)
    }

    /// Makes the system in a folder that of a backup. Whatever it replaces is kept beside it.
    pub fn restore(folder: &Path, context: &Context, backup: &Path) -> Result<()> {
        File::open(backup).map_err(|error| Error::file(backup, error))?;
        let is_new = !folder.exists();
        fs::create_dir_all(folder).map_err(|error| Error::file(folder, error))?;
        let restored = Self::restore_in(folder, context, backup);
        if restored.is_err() && is_new {
            let _ = fs::remove_dir(folder);
        }
        restored
    }

    fn restore_in(folder: &Path, context: &Context, backup: &Path) -> Result<()> {
        let (store, config) = (folder.join(STORE), folder.join(CONFIG));
        let draft = draft_beside(&store)?;
        let (new_store, new_config) = (draft.path().join(STORE), draft.path().join(CONFIG));
        // Opening may migrate a store, so only a copy is opened.
        File::open(backup)
            .and_then(|mut from| std::io::copy(&mut from, &mut File::create(&new_store)?))
            .map_err(|error| Error::file(backup, error))?;
        let read = || {
            let copy = Store::open(&new_store, Duration::ZERO)?;
            check_whole(&copy)?;
            Ok::<_, Error>(
                copy.settings()
                    .get::<Option<String>>(CONFIGURATION)?
                    .flatten()
                    .and_then(|text| hex::decode(text).ok()),
            )
        };
        let settings =
            read().map_err(|error| Error::refused(format!("{}: {error}", backup.display())))?;
        settings
            .as_ref()
            .map(|bytes| fs::write(&new_config, bytes))
            .transpose()?;
        let restored = Self::open(draft.path(), context)?;
        restored.write("restore", "", Mode::Commit, |session| {
            session.record("restore", &backup.display().to_string(), [])
        })?;
        let kept = |path: &Path| path.with_added_extension(REPLACED);
        match Self::exists(folder)
            .then(|| Store::open(&store, Duration::ZERO).and_then(|old| old.check_structure()))
        {
            Some(Err(mshp_history::Error::Damaged(_))) => {
                restored.store.close()?;
                for suffix in ["-wal", "-shm", ""] {
                    let _ = fs::rename(
                        format!("{}{suffix}", store.display()),
                        format!("{}{suffix}", kept(&store).display()),
                    );
                }
                publish(&new_store, &store)?;
            }
            Some(_) => {
                let old = Self::open(folder, context)?;
                old.read(|session: &Session<'_>| {
                    session.authorize(Resource::Command("restore"), Right::Read)
                })?;
                let copy = draft.path().join(REPLACED);
                old.store.copy_to(&copy)?;
                publish(&copy, &kept(&store))?;
                old.store.replace_by(&restored.store)?;
            }
            None => restored
                .store
                .close()
                .map_err(Error::from)
                .and_then(|()| publish(&new_store, &store))?,
        }
        if settings.is_some() && fs::read(&config).ok() != settings {
            let _ = fs::copy(&config, kept(&config));
            publish(&new_config, &config)?;
        }
        Ok(())
    }
}
