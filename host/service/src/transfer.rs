//! A history outside its store: as an auxiliary history file, or with a product on its way to another system.

use std::collections::{BTreeMap, BTreeSet};

use mshp_history::{Build, EntryKey, Installation, Making, Record, State};
use mshp_model::{
    Check, Digest, Entry, Found, Id, Kind, MemberPath, Pattern, Residence, Rule, Sublibrary, Time,
};
use mshp_packages::{Change, Spooled};
use serde::{Deserialize, Serialize};

use crate::bypass::Bypasses;
use crate::report::{Effect, Fate, Step};
use crate::stage::Overlay;
use crate::work::Work;
use crate::{Delivery, Error, Offer, Owner, Result, Session, verify};

/// Products, components and fixes, the oldest first. It is kept as JSON, so a field is only ever added.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct HistoryFile {
    /// Whose history it is.
    pub owner: Option<Owner>,
    /// The entries. All else counts its owner among these.
    pub entries: Vec<Filed>,
    /// In a product's backup, all versions of its members, the oldest first.
    pub versions: Vec<FiledVersion>,
    rules: Vec<(usize, Rule)>,
    builds: Vec<(usize, Build)>,
    checks: Vec<(usize, Check)>,
}

/// An entry of a history file.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Filed {
    /// What its author said.
    pub entry: Entry,
    /// How it was installed.
    pub installation: Installation,
    /// When it was revoked.
    pub revoked: Option<Time>,
}

/// A version of a member in a product's backup.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FiledVersion {
    /// The member.
    pub path: MemberPath,
    /// The digest of its contents; none for a deletion.
    pub sha256: Option<Digest>,
    /// None for the librarian.
    owner: Option<usize>,
    build: Option<usize>,
    edited: bool,
}

impl From<Record> for Filed {
    fn from(record: Record) -> Self {
        Self {
            entry: record.entry,
            installation: record.installation,
            revoked: record.ended,
        }
    }
}

impl Filed {
    fn is_of(&self, entry: &Entry) -> bool {
        (self.entry.kind, &self.entry.id, &self.entry.component)
            == (entry.kind, &entry.id, &entry.component)
    }
}

impl HistoryFile {
    /// Adds the entries of another file that this one lacks, and says how many those are.
    pub fn merge(&mut self, other: Self) -> usize {
        let identity = |filed: &Filed| {
            (
                filed.entry.kind,
                filed.entry.id.clone(),
                filed.entry.component.clone(),
            )
        };
        let (known, before): (BTreeSet<_>, _) = (
            self.entries.iter().map(identity).collect(),
            self.entries.len(),
        );
        self.entries.extend(
            other
                .entries
                .into_iter()
                .filter(|filed| !known.contains(&identity(filed))),
        );
        self.owner = self.owner.take().or(other.owner);
        self.entries.len() - before
    }

    /// The entries alone.
    pub fn without_members(&self) -> Self {
        Self {
            owner: self.owner.clone(),
            entries: self.entries.clone(),
            ..Self::default()
        }
    }

    /// The products.
    pub fn products(&self) -> impl Iterator<Item = &Entry> {
        self.entries
            .iter()
            .map(|filed| &filed.entry)
            .filter(|entry| entry.kind == Kind::Product)
    }

    /// Each member as it was at the time of the backup.
    pub fn members(&self) -> BTreeMap<&MemberPath, Digest> {
        let tops: BTreeMap<_, _> = self
            .versions
            .iter()
            .map(|version| (&version.path, version.sha256))
            .collect();
        tops.into_iter()
            .filter_map(|(path, digest)| Some((path, digest?)))
            .collect()
    }

    /// Keeps the members of these sublibraries only, each under its new name, and makes `residence` that of the products.
    pub fn relocate(&mut self, moves: &BTreeMap<Sublibrary, Sublibrary>, residence: &Residence) {
        let relocate = |path: &mut MemberPath| {
            moves
                .get(&path.sublibrary)
                .map(|to| path.sublibrary.clone_from(to))
                .is_some()
        };
        self.versions
            .retain_mut(|version| relocate(&mut version.path));
        let shipped: BTreeSet<_> = self
            .entries
            .iter()
            .flat_map(|filed| &filed.entry.residence)
            .flat_map(Residence::sublibraries)
            .cloned()
            .collect();
        for (_, build) in &mut self.builds {
            let inputs = build.inputs.iter_mut().filter_map(|input| {
                if let Found::Member(path, _) = &mut input.found {
                    Some(path)
                } else {
                    None
                }
            });
            let mut is_whole = true;
            for path in inputs.chain(&mut build.outputs) {
                is_whole &= !shipped.contains(&path.sublibrary) || relocate(path);
            }
            // What was built from a part that stays behind cannot be built again.
            self.rules
                .retain(|(_, rule)| is_whole || *rule != build.rule);
        }
        self.entries
            .iter_mut()
            .filter_map(|filed| filed.entry.residence.as_mut())
            .for_each(|own| own.clone_from(residence));
    }
}

impl Session<'_> {
    /// The system's history, without its members.
    pub fn history_file(&self) -> Result<HistoryFile> {
        let level = self.history()?;
        let kinds = [
            Kind::Product,
            Kind::Component,
            Kind::Ptf,
            Kind::Zap,
            Kind::Patch,
        ]
        .map(|kind| level.entries(kind));
        let mut records = kinds.into_iter().collect::<Result<Vec<_>>>()?.concat();
        records.sort_by_key(|record| record.key);
        Ok(HistoryFile {
            owner: self.owner()?,
            entries: records.into_iter().map(Filed::from).collect(),
            ..HistoryFile::default()
        })
    }

    /// Makes the system's history that of a file. No member changes: an entry that the file lacks is
    /// removed, and one that was removed comes back with its versions.
    pub fn replace_history(&self, file: &HistoryFile) -> Result<()> {
        self.authorize_bookkeeping()?;
        self.require_signature("the job that replaces the history", None)?;
        let (entries, mut kept) = (self.store().entries(), BTreeSet::new());
        for filed in &file.entries {
            let rows = entries
                .providing(mshp_model::Requisite::from(filed.entry.id.clone()).key())?
                .into_iter();
            let same = rows
                .rev()
                .find(|row| filed.is_of(&row.entry))
                .filter(|row| {
                    row.installation.digest == filed.installation.digest || row.is_archived()
                });
            let key = match same {
                Some(row)
                    if row.ended.is_some() == filed.revoked.is_some()
                        && row.state != State::Removed =>
                {
                    row.key
                }
                Some(row) if row.state == State::Removed && filed.revoked.is_none() => {
                    entries.resume(row.key).map(|()| row.key)?
                }
                _ => entries.add(
                    &filed.entry,
                    &Installation {
                        digest: Digest::default(),
                        signer: None,
                        ..filed.installation.clone()
                    },
                )?,
            };
            entries.update(key, &filed.entry, &entries.get(key)?.installation)?;
            filed
                .revoked
                .map(|time| entries.end(key, State::Revoked, time))
                .transpose()?;
            kept.insert(key);
        }
        for record in entries
            .all()?
            .into_iter()
            .filter(|record| record.state != State::Removed && !kept.contains(&record.key))
        {
            entries.end(record.key, State::Removed, self.now())?;
        }
        if file.owner != self.owner()? {
            self.personalize(file.owner.as_ref())?;
        }
        self.record(
            "history",
            "",
            [format!("replaced by one of {} entries", file.entries.len())],
        )
    }

    /// Products with their fixes, and all that is in these sublibraries, with its past.
    pub fn product_backup(
        &self,
        products: &[Record],
        sublibraries: &[Sublibrary],
    ) -> Result<HistoryFile> {
        let (level, store) = (self.history()?, self.store());
        let mut records: BTreeMap<_, _> = products
            .iter()
            .map(|record| (record.key, record.clone()))
            .collect();
        for part in products.iter().flat_map(|product| &product.entry.comprises) {
            let components = level
                .installers(&part.id)?
                .into_iter()
                .filter(|record| record.entry.kind == Kind::Component);
            records.extend(
                components
                    .chain(level.fixes_of(&part.id)?)
                    .map(|record| (record.key, record)),
            );
        }
        let mut versions = Vec::new();
        for sublibrary in sublibraries {
            for top in self.directory(&Pattern::all_in(sublibrary))? {
                versions.extend(level.stack(&top.path)?);
            }
        }
        versions.sort_by_key(|version| version.key);
        for version in versions
            .iter()
            .filter(|version| version.making == Making::Edited)
        {
            let owner = level.entry(version.owner)?;
            records.extend(
                (owner.entry.kind == Kind::Patch && owner.is_applied())
                    .then_some((owner.key, owner)),
            );
        }
        let places: BTreeMap<_, _> = records.keys().copied().zip(0..).collect();
        let (mut file, mut builds) = (HistoryFile::default(), BTreeMap::new());
        for (&key, &place) in &places {
            file.rules.extend(
                store
                    .builds()
                    .rules_of(key)?
                    .into_iter()
                    .map(|stored| (place, stored.rule)),
            );
            file.checks.extend(
                level
                    .checks_of(key)?
                    .into_iter()
                    .map(|stored| (place, stored.check)),
            );
            builds.extend(
                store
                    .builds()
                    .builds_of(key)?
                    .into_iter()
                    .map(|(key, build)| (key, (place, build))),
            );
        }
        let build_places: BTreeMap<_, _> = builds.keys().copied().zip(0..).collect();
        file.versions
            .extend(versions.into_iter().map(|version| FiledVersion {
                sha256: version.digest(),
                owner: places.get(&version.owner).copied(),
                build: if let Making::Built(key) = version.making {
                    build_places.get(&key).copied()
                } else {
                    None
                },
                edited: version.making == Making::Edited,
                path: version.path,
            }));
        (file.builds, file.entries) = (
            builds.into_values().collect(),
            records.into_values().map(Filed::from).collect(),
        );
        Ok(file)
    }

    /// What a version in a product's backup holds.
    pub fn filed_contents(&self, version: &FiledVersion) -> Result<Vec<u8>> {
        let stack = self.level().stack(&version.path)?;
        stack
            .iter()
            .find(|other| other.digest() == version.sha256)
            .map_or(Ok(Vec::new()), |found| self.contents(found))
    }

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
        let (keys, is_new) = self.enter_filed(&mut work, file, origin)?;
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
        for (path, digest) in file.members() {
            match store.members().current(path)? {
                Some(top) if top.digest() == Some(digest) && !is_new => {}
                Some(top) if !keys.contains(&top.owner) => {
                    _ = (
                        overlay.admit(&mut work, &top, None)?,
                        fates.insert(path, Fate::Replaced),
                    )
                }
                top => {
                    _ = fates.insert(
                        path,
                        if top.is_some() {
                            Fate::Replaced
                        } else {
                            Fate::Added
                        },
                    )
                }
            }
        }
        for version in file
            .versions
            .iter()
            .filter(|version| fates.contains_key(&version.path))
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

    /// Gives the key of each entry of a backup, and says whether a product is new. A product takes
    /// the path of every change; its fixes have been along that where they came from.
    fn enter_filed(
        &self,
        work: &mut Work<'_>,
        file: &HistoryFile,
        origin: &str,
    ) -> Result<(Vec<EntryKey>, bool)> {
        let mut delivery = Delivery::default();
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
            work.step.entries.extend(step.entries);
            work.step.warnings.extend(step.warnings);
        }
        let mut keys = Vec::new();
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
                Some(record) if new.contains(&entry.id) => self
                    .store()
                    .entries()
                    .update(record.key, &record.entry, &installation)
                    .map(|()| record.key)?,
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
                    key
                }
            });
        }
        Ok((keys, !new.is_empty()))
    }
}
