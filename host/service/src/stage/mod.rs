//! Enters a group into the history and puts its members in place, inside the transaction.

pub(crate) mod edit;
mod overlay;
mod requisites;

use std::collections::BTreeSet;

use mshp_history::{Making, Record, State, StoredRule, Version};
use mshp_model::{
    ComponentId, Digest, Entry, Id, Kind, MemberName, MemberPath, Pattern, Residence,
};
use mshp_packages::{Change, Shipment};

pub(crate) use self::overlay::{Overlay, open_zaps};
use crate::plan::Candidate;
use crate::rebuild::recipe;
use crate::report::{Effect, Fate};
use crate::security::{Resource, Right};
use crate::work::Work;
use crate::{Error, Result, Session};

/// From how many members on a thread is worth starting.
const MANY_MEMBERS: usize = 200;

/// A group that is in place, with nothing generated from it yet.
pub(crate) struct Staged {
    /// The rules that it brought.
    pub rules: Vec<StoredRule>,
}

pub(crate) fn stage(work: &mut Work<'_>, group: &[&Candidate]) -> Result<Staged> {
    let session = work.session;
    // All entries first: each may be the other's corequisite, or resolve a zap that the other replaces.
    for candidate in group {
        let record = enter(&session, candidate)?;
        work.arriving.push(record);
    }
    let mut rules = Vec::new();
    for (candidate, record) in group.iter().zip(work.arriving.clone()) {
        requisites::check(work, &record)?;
        let displaced = displaced(&session, &record.entry)?;
        let members = Placing::new(work, &record)?.all(&candidate.change, &displaced)?;
        for rule in &candidate.change.rules {
            rules.push(session.store().builds().add_rule(record.key, rule)?);
        }
        for check in &candidate.change.checks {
            session.store().checks().add(record.key, check)?;
        }
        let displaced = displaced
            .into_iter()
            .map(|record| record.entry.id)
            .collect();
        work.step.entries.push(Effect {
            entry: record.entry,
            signer: record.installation.signer,
            members,
            displaced,
        });
    }
    // A link may include what a corequisite ships.
    for (place, (candidate, record)) in group.iter().zip(work.arriving.clone()).enumerate() {
        let phases = Placing::new(work, &record)?.link(&candidate.change)?;
        work.step.entries[place].members.extend(phases);
    }
    Ok(Staged { rules })
}

fn enter(session: &Session<'_>, candidate: &Candidate) -> Result<Record> {
    let mut entry = candidate.change.entry.clone();
    if let (Kind::Product, Some(residence)) = (entry.kind, &entry.residence) {
        // Two levels of a product cannot share a sublibrary, so the new one follows on from the old.
        for other in session.level().entries(Kind::Product)? {
            let shares = other
                .entry
                .residence
                .as_ref()
                .is_some_and(|own| own.production == residence.production);
            let is_level = other.entry.id.has_product_code_of(&entry.id)
                && !entry.compatible.contains(&other.entry.id);
            if other.is_applied()
                && shares
                && is_level
                && !entry.supersedes.contains(&other.entry.id)
            {
                entry.supersedes.push(other.entry.id);
            }
        }
    }
    for sublibrary in entry.residence.iter().flat_map(Residence::sublibraries) {
        session.define_sublibrary(sublibrary)?;
    }
    let mut installation = session.installation(&candidate.change.origin, candidate.digest);
    installation.signer = candidate.change.signer.clone().or(installation.signer);
    let key = session.store().entries().add(&entry, &installation)?;
    Ok(Record {
        key,
        entry,
        installation,
        state: State::Applied,
        ended: None,
    })
}

/// The applied entries whose place this one takes.
pub(crate) fn displaced(session: &Session<'_>, entry: &Entry) -> Result<Vec<Record>> {
    let mut displaced = Vec::new();
    for id in entry
        .supersedes
        .iter()
        .chain(&entry.resolves)
        .collect::<BTreeSet<&Id>>()
    {
        let named = session.level().named(&id.clone().into())?.into_iter();
        displaced.extend(named.filter(|other| {
            other.is_applied() && other.entry != *entry && entry.replaces(&other.entry)
        }));
    }
    Ok(displaced)
}

/// Puts the members of one entry in place.
struct Placing<'w, 'a> {
    work: &'w mut Work<'a>,
    record: &'w Record,
    residence: Option<Residence>,
    overlay: Overlay<'w>,
    fates: Vec<(Fate, MemberPath)>,
}

impl<'w, 'a> Placing<'w, 'a> {
    fn new(work: &'w mut Work<'a>, record: &'w Record) -> Result<Self> {
        let residence = match &record.entry.component {
            Some(component) => work.session.level().residence(component)?,
            None => record.entry.residence.clone(),
        };
        Ok(Self {
            work,
            record,
            residence,
            overlay: Overlay::new(record),
            fates: Vec::new(),
        })
    }

    fn all(mut self, change: &Change, displaced: &[Record]) -> Result<Vec<(Fate, MemberPath)>> {
        self.ship(&change.members)?;
        for name in &change.deletes {
            for version in self.existing(name)? {
                self.replace(version.path, None)?;
            }
        }
        for edit in &change.entry.edits {
            for version in self.existing(&edit.member)? {
                let session = self.work.session;
                let bytes = edit::edited(&session.contents(&version)?, edit, session.code_page())?;
                let (made, bytes) = (
                    (self.record.key, Making::Edited),
                    (Digest::of(&bytes), &bytes[..]),
                );
                let fate = self
                    .work
                    .push(&version.path, Some(&version), made, Some(bytes))?;
                self.fates.push((fate, version.path));
            }
        }
        displaced
            .iter()
            .filter(|old| old.entry.kind == Kind::Product)
            .try_for_each(|old| self.clear_away(&old.entry))?;
        self.fates.dedup();
        Ok(self.fates)
    }

    fn ship(&mut self, members: &[Shipment]) -> Result<()> {
        let (session, mut shipped) = (self.work.session, Vec::new());
        for member in members {
            let places = match &member.sublibrary {
                Some(sublibrary) => vec![sublibrary.member(member.name.clone())],
                None => self.places(&member.name)?,
            };
            shipped.extend(places.into_iter().map(|path| (path, member)));
        }
        // For a large product, the manager is asked while the members are stored. A denial undoes that.
        let ask = || {
            shipped
                .iter()
                .try_for_each(|(path, _)| session.authorize(Resource::Member(path), Right::Update))
        };
        let asks_meanwhile = shipped.len() > MANY_MEMBERS && session.is_secured()?;
        if !asks_meanwhile {
            ask()?;
        }
        std::thread::scope(|scope| {
            let asking = asks_meanwhile.then(|| scope.spawn(ask));
            let placed = shipped.iter().try_for_each(|(path, member)| {
                if !member.origin.is_empty() {
                    self.work
                        .files
                        .insert(path.to_string(), member.origin.clone());
                }
                self.replace_authorized(
                    path.clone(),
                    Some((member.digest, &member.contents.bytes()?)),
                )
            });
            let allowed = asking.map(|asking| {
                asking
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            });
            allowed.transpose().and(placed)
        })
    }

    fn link(mut self, change: &Change) -> Result<Vec<(Fate, MemberPath)>> {
        let entry = &self.record.entry;
        let Some(component) = entry
            .component
            .as_ref()
            .or(entry.comprises.first().map(|part| &part.id))
        else {
            return Ok(Vec::new());
        };
        for input in &change.links {
            let search = self.work.session.search_of(component)?;
            let made =
                recipe::link_once(&self.work.session, &search, &change.origin, &input.bytes()?)?;
            made.judge(self.work, &[])?;
            for (name, bytes) in &made.outputs {
                for path in self.places(name)? {
                    self.replace(path, Some((Digest::of(bytes), bytes)))?;
                }
            }
        }
        Ok(self.fates)
    }

    fn replace(&mut self, path: MemberPath, bytes: Option<(Digest, &[u8])>) -> Result<()> {
        self.work
            .session
            .authorize(Resource::Member(&path), Right::Update)?;
        self.replace_authorized(path, bytes)
    }

    fn replace_authorized(
        &mut self,
        path: MemberPath,
        bytes: Option<(Digest, &[u8])>,
    ) -> Result<()> {
        let top = self.work.session.store().members().current(&path)?;
        match &top {
            Some(top) if top.digest() != bytes.map(|(digest, _)| digest) => {
                self.overlay.admit(self.work, top, None)?
            }
            _ => {}
        }
        let fate = self.work.push_authorized(
            &path,
            top.as_ref(),
            (self.record.key, Making::Shipped),
            bytes,
        )?;
        self.fates.push((fate, path));
        Ok(())
    }

    fn residence(&self) -> Result<&Residence> {
        self.residence.as_ref().ok_or_else(|| {
            let entry = &self.record.entry;
            let of = entry
                .component
                .as_ref()
                .map_or_else(|| entry.id.to_string(), ToString::to_string);
            Error::refused(format!("{of} has no sublibrary"))
                .hint("give its product one with the RESIDENCE statement")
        })
    }

    fn places(&self, name: &MemberName) -> Result<Vec<MemberPath>> {
        self.work.session.places(self.residence()?, name)
    }

    /// The versions of a member that is to be altered or deleted, and so must be there.
    fn existing(&self, name: &MemberName) -> Result<Vec<Version>> {
        let found = self.work.session.residing(self.residence()?, name)?;
        if found.is_empty() {
            let places = crate::render::list(self.residence()?.sublibraries());
            return Err(Error::refused(format!(
                "there is no member {name} in {places}"
            )));
        }
        Ok(found)
    }

    /// Deletes what an earlier level has left in the sublibraries that the new one takes over.
    fn clear_away(&mut self, old: &Entry) -> Result<()> {
        let session = self.work.session;
        let sublibraries: Vec<_> = self
            .residence
            .iter()
            .flat_map(Residence::sublibraries)
            .cloned()
            .collect();
        for sublibrary in sublibraries {
            for version in session
                .store()
                .members()
                .matching(&Pattern::all_in(&sublibrary))?
            {
                if is_of(&session, &version, old)? {
                    let fate = self.work.push(
                        &version.path,
                        Some(&version),
                        (self.record.key, Making::Shipped),
                        None,
                    )?;
                    self.fates.push((fate, version.path));
                }
            }
        }
        Ok(())
    }
}

/// Whether a member is a product's. One that is generated goes by its rule, whoever's fix last ran that.
fn is_of(session: &Session<'_>, version: &Version, product: &Entry) -> Result<bool> {
    let is_part = |component: &ComponentId| {
        product
            .comprises
            .iter()
            .any(|part| part.id.matches(component))
    };
    if let Some(build) = session.level().build_of(version)? {
        return Ok(is_part(&build.rule.component));
    }
    let owner = session.level().entry(version.owner)?.entry;
    Ok(owner.id == product.id || owner.component.as_ref().is_some_and(is_part))
}

impl Session<'_> {
    /// The members of this name in a product's sublibraries.
    pub fn residing(&self, residence: &Residence, name: &MemberName) -> Result<Vec<Version>> {
        let found = residence
            .sublibraries()
            .map(|sublibrary| self.member(&sublibrary.member(name.clone())));
        found.filter_map(Result::transpose).collect()
    }

    /// Where a product's member goes: wherever it is now, or else into the production sublibrary.
    pub(crate) fn places(
        &self,
        residence: &Residence,
        name: &MemberName,
    ) -> Result<Vec<MemberPath>> {
        let present = if residence.generation.is_empty() {
            Vec::new()
        } else {
            self.residing(residence, name)?
        };
        if present.is_empty() {
            return Ok(vec![residence.production.member(name.clone())]);
        }
        Ok(present.into_iter().map(|version| version.path).collect())
    }

    /// A version as it was before any zap altered it.
    pub(crate) fn beneath_edits(&self, mut version: Option<Version>) -> Result<Option<Version>> {
        while let Some(edited) = version.take_if(|version| version.making == Making::Edited) {
            version = self
                .store()
                .members()
                .beneath(&edited.path, Some(edited.key))?;
        }
        Ok(version)
    }
}
