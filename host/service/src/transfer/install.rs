//! Installs a product's backup, on a system that may have it already.

use std::collections::{BTreeMap, BTreeSet};

use mshp_history::{EntryKey, Installation, Making, State, Version};
use mshp_model::{ComponentId, Digest, Entry, Id, Kind};
use mshp_packages::{Change, Spooled};

use super::{Filed, HistoryFile};
use crate::bypass::Bypasses;
use crate::rebuild::Rebuild;
use crate::report::{Effect, Fate, Step};
use crate::stage::Overlay;
use crate::work::Work;
use crate::{Delivery, Error, Offer, Result, Session, verify};

impl Session<'_> {
    /// Installs the products of a backup, at the level and with the past that they had. Those that
    /// are installed already get the members and the fixes that they lack.
    pub fn install_backup(
        &self,
        file: &HistoryFile,
        contents: &BTreeMap<Digest, Spooled>,
        origin: &str,
    ) -> Result<Step> {
        self.authorize_bookkeeping()?;
        self.require_signature(origin, None)?;
        let mut work = Work::new(self, &Bypasses::default());
        let (keys, new) = self.enter_filed(&mut work, file, origin)?;
        let (store, damaged) = (self.store(), || {
            Error::refused(format!("{origin}: the history of the backup is damaged"))
        });
        let key_of = |place: usize| keys.get(place).copied().ok_or_else(damaged);
        for (place, rule) in &file.rules {
            if store
                .builds()
                .rules_of(key_of(*place)?)?
                .iter()
                .all(|stored| stored.rule != *rule)
            {
                store.builds().add_rule(keys[*place], rule)?;
            }
        }
        let builds = file
            .builds
            .iter()
            .map(|(place, build)| Ok(store.builds().add(key_of(*place)?, build)?))
            .collect::<Result<Vec<_>>>()?;
        let mut checks = Vec::new();
        for (place, check) in &file.checks {
            if self
                .level()
                .checks_of(key_of(*place)?)?
                .iter()
                .all(|stored| stored.check != *check)
            {
                store.checks().add(keys[*place], check)?;
            }
            checks.extend(store.checks().in_force(check)?);
        }
        let product = self.level().entry(key_of(0)?)?;
        let (mut overlay, mut fates) = (Overlay::new(&product), BTreeMap::new());
        let mut taken = BTreeSet::new();
        let in_effect = keys
            .iter()
            .zip(&file.entries)
            .filter(|(_, filed)| filed.revoked.is_none());
        let in_effect: BTreeSet<_> = in_effect.map(|(key, _)| key).collect();
        let is_new = |place: usize| keys.get(place).is_some_and(|key| new.contains(key));
        let with_news: BTreeSet<_> = file
            .versions
            .iter()
            .filter(|version| version.owner.is_some_and(is_new))
            .map(|version| &version.path)
            .collect();
        let owned: BTreeSet<_> = file
            .versions
            .iter()
            .filter(|version| version.owner.is_some())
            .map(|version| &version.path)
            .collect();
        // The backup has its own members ready-made, but other products may be built from them.
        let parts = file.entries.iter().flat_map(|filed| &filed.entry.comprises);
        let own: Vec<_> = parts.map(|part| part.id.clone()).collect();
        let mut spared = own.clone();
        for (path, digest) in file.tops() {
            let top = store.members().current(path)?;
            let is_same = top.as_ref().and_then(Version::digest) == digest;
            let fate = match (&top, digest) {
                _ if is_same && !with_news.contains(path) => continue,
                _ if is_same => None,
                (None, _) => Some(Fate::Added),
                (_, Some(_)) => Some(Fate::Replaced),
                (_, None) => Some(Fate::Deleted),
            };
            if let Some(top) = top.filter(|top| !in_effect.contains(&top.owner)) {
                let maker = self
                    .level()
                    .build_of(&top)?
                    .map(|build| build.rule.component);
                let owner = self.level().entry(top.owner)?.entry;
                let is_own = |component: &ComponentId| own.iter().any(|own| own.matches(component));
                match maker.filter(is_own) {
                    // A neighbour's change had it built here, and building it again keeps that.
                    Some(maker) if !owner.component.as_ref().is_some_and(is_own) => {
                        spared.retain(|own| !own.matches(&maker))
                    }
                    _ if is_same && owner.kind == Kind::Librarian => {}
                    // It only shared the product's sublibrary, and here it is serviced in its own right.
                    _ if !owned.contains(path)
                        && owner.kind != Kind::Librarian
                        && !keys.contains(&top.owner) =>
                    {
                        work.warn(format!(
                            "{path} is no part of the product, and stays as it is here"
                        ));
                        continue;
                    }
                    _ => overlay.admit(&mut work, &top, None)?,
                }
            }
            fates.extend(fate.map(|fate| (path, fate)));
            taken.insert(path);
        }
        for version in file
            .versions
            .iter()
            .filter(|version| taken.contains(&version.path))
        {
            let owner = version.owner.map_or_else(|| self.librarian(), key_of)?;
            let making = match version.build {
                Some(place) => Making::Built(*builds.get(place).ok_or_else(damaged)?),
                None if version.edited && version.owner.is_some() => Making::Edited,
                None => Making::Shipped,
            };
            let bytes = version
                .sha256
                .map(|digest| Ok::<_, Error>(contents.get(&digest).ok_or_else(damaged)?.bytes()?))
                .transpose()?;
            work.push(
                &version.path,
                None,
                (owner, making),
                version.sha256.zip(bytes.as_ref().map(|bytes| &bytes[..])),
            )?;
        }
        if let Some((zap, path)) = Rebuild::new(&mut work)
            .sparing(spared)
            .run()?
            .obstacles
            .pop()
        {
            let id = zap.entry.id;
            return Err(
                Error::refused(format!("rebuilding {path} would lose the zap {id}"))
                    .hint(format!("take it off first with `mshp revoke {id}`")),
            );
        }
        verify::after_changing(&mut work, checks)?;
        let members = fates.into_iter().map(|(path, fate)| (fate, path.clone()));
        match work.step.entries.first_mut() {
            Some(effect) => effect.members.extend(members),
            None => work.step.entries.push(Effect {
                entry: product.entry,
                signer: None,
                members: members.collect(),
                displaced: Vec::new(),
            }),
        }
        Ok(work.finish())
    }

    /// Gives the key of each entry of a backup, and those of them that are new. A product takes
    /// the path of every change; its fixes have been along that where they came from.
    fn enter_filed(
        &self,
        work: &mut Work<'_>,
        file: &HistoryFile,
        origin: &str,
    ) -> Result<(Vec<EntryKey>, BTreeSet<EntryKey>)> {
        let mut delivery = Delivery {
            members_follow: true,
            ..Delivery::default()
        };
        for entry in file
            .entries
            .iter()
            .map(|filed| &filed.entry)
            .filter(|entry| entry.kind.installs())
        {
            match (self.counterpart(entry)?, &entry.residence) {
                (None, _) => delivery
                    .changes
                    .push((Change::new(origin, entry.clone()), Offer::Wanted)),
                (Some(record), Some(residence)) => self.reside(record, residence)?,
                (Some(_), None) => {}
            }
        }
        let new: Vec<_> = delivery
            .changes
            .iter()
            .map(|(change, _)| change.entry.id.clone())
            .collect();
        for step in self.apply(delivery)?.steps {
            let deleted = step.entries.iter().flat_map(|effect| &effect.members);
            deleted.for_each(|(_, path)| work.touch(path));
            work.step.entries.extend(step.entries);
            work.step.warnings.extend(step.warnings);
        }
        let (mut keys, mut entered) = (Vec::new(), BTreeSet::new());
        for Filed {
            entry,
            installation,
            revoked,
        } in &file.entries
        {
            let installation = Installation {
                bypasses: installation.bypasses.clone(),
                ..self.installation(origin, installation.digest)
            };
            if entry.kind == Kind::Patch
                && let Some(key) = self.same_patch(file, entry, revoked.is_some(), &keys)?
            {
                keys.push(key);
                continue;
            }
            let id: Id = if entry.kind == Kind::Patch {
                self.next_patch(0)?
            } else {
                entry.id.clone()
            };
            let entry = Entry {
                id,
                ..entry.clone()
            };
            keys.push(match self.counterpart(&entry)? {
                Some(record) if new.contains(&entry.id) => {
                    self.store()
                        .entries()
                        .update(record.key, &record.entry, &installation)?;
                    entered.insert(record.key);
                    record.key
                }
                Some(record) => record.key,
                None if entry.kind.installs() => {
                    return Err(Error::refused(format!(
                        "{} is superseded on this system",
                        entry.id
                    )));
                }
                None => {
                    let key = self.store().entries().add(&entry, &installation)?;
                    revoked
                        .map(|time| self.store().entries().end(key, State::Revoked, time))
                        .transpose()?;
                    self.record("archive", entry.id.as_str(), [format!("from {origin}")])?;
                    entered.insert(key);
                    key
                }
            });
        }
        Ok((keys, entered))
    }

    /// Each system numbers its patches itself, so one of a backup is known by what it alters.
    fn same_patch(
        &self,
        file: &HistoryFile,
        patch: &Entry,
        is_revoked: bool,
        taken: &[EntryKey],
    ) -> Result<Option<EntryKey>> {
        for record in self.level().entries(Kind::Patch)? {
            if record.entry.edits == patch.edits
                && record.is_applied() != is_revoked
                && !taken.contains(&record.key)
            {
                let is_filed =
                    |own: &Version| file.versions.iter().any(|filed| filed.path == own.path);
                if self.level().versions_of(record.key)?.iter().all(is_filed) {
                    return Ok(Some(record.key));
                }
            }
        }
        Ok(None)
    }
}
