//! Takes entries off one after another, with whatever turns out to depend on them.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use mshp_history::{EntryKey, Making, Record, State, StoredCheck, StoredRule, Version};
use mshp_model::{Bypass, Digest, Id, MemberPath, Rule};

use super::{leftovers, reinstatement};
use crate::rebuild::Rebuild;
use crate::render::list;
use crate::report::{Effect, Fate};
use crate::security::{Resource, Right};
use crate::stage::{self, edit::edited};
use crate::work::Work;
use crate::{Error, Result, Status, verify};

/// A revocation under way.
pub(super) struct Removal<'a> {
    pub work: Work<'a>,
    queue: VecDeque<Record>,
    pub taken: BTreeSet<EntryKey>,
    /// Each entry that was not named and must come off too, with the reason.
    dependants: Vec<(Id, String)>,
    /// The members that have lost a version since the last rebuild.
    uncovered: BTreeSet<MemberPath>,
    /// The generated versions among those lost, each with its rule.
    unbuilt: Vec<(Version, Rule)>,
    /// The rules and the checks that have come into force again.
    pub rules: Vec<StoredRule>,
    checks: Vec<StoredCheck>,
}

impl<'a> Removal<'a> {
    pub fn new(work: Work<'a>) -> Self {
        let (queue, taken, dependants, uncovered, unbuilt, rules, checks) = Default::default();
        Self {
            work,
            queue,
            taken,
            dependants,
            uncovered,
            unbuilt,
            rules,
            checks,
        }
    }

    pub fn enqueue(&mut self, record: Record, reason: Option<String>) {
        if self.taken.insert(record.key) {
            self.dependants
                .extend(reason.map(|reason| (record.entry.id.clone(), reason)));
            self.queue.push_back(record);
        }
    }

    pub fn carry_out(&mut self, cascade: bool) -> Result<()> {
        self.take_all_off(cascade)?;
        verify::after_changing(&mut self.work, std::mem::take(&mut self.checks))
    }

    pub fn take_all_off(&mut self, cascade: bool) -> Result<()> {
        let mut shipped = BTreeMap::new();
        loop {
            while let Some(record) = self.queue.pop_front() {
                shipped.insert(record.key, (self.take_off(&record)?, record));
            }
            for (_, revoked) in shipped.values() {
                for (other, reason) in reinstatement::obstacles(&mut self.work, revoked)? {
                    self.enqueue(other, Some(reason));
                }
            }
            if !self.queue.is_empty() {
                continue;
            } else if !cascade && !self.dependants.is_empty() {
                let ids = list(self.dependants.iter().map(|(id, _)| id));
                let verb = if self.dependants.len() == 1 {
                    "depends"
                } else {
                    "depend"
                };
                let reasons = self
                    .dependants
                    .iter()
                    .take(20)
                    .map(|(id, reason)| format!("{id} {reason}"));
                let refusal =
                    Error::refused(format!("{ids} {verb} on what would change")).with(reasons);
                return Err(refusal.hint("`mshp revoke --cascade` takes dependants off too, and with `--check` shows how"));
            }
            self.rebuild()?;
            if self.queue.is_empty() {
                break;
            }
        }
        for (paths, record) in shipped.into_values().rev() {
            let effect = self.effect(record, paths)?;
            self.work.step.entries.push(effect);
        }
        Ok(())
    }

    /// Ends an entry, removes all that it owns, and gives the members that it had shipped or altered.
    fn take_off(&mut self, record: &Record) -> Result<BTreeSet<MemberPath>> {
        let (session, id) = (self.work.session, &record.entry.id);
        let (level, store) = (session.level(), session.store());
        let mut leaning = level.mentioning(&record.entry)?;
        leaning.retain(|other| !self.taken.contains(&other.key));
        let before = leaning
            .iter()
            .map(|other| level.shortfall(&other.entry))
            .collect::<Result<Vec<_>>>()?;
        store
            .entries()
            .end(record.key, State::Revoked, session.now())?;
        for (other, before) in leaning.into_iter().zip(before) {
            let is_own = |component| {
                record
                    .entry
                    .comprises
                    .iter()
                    .any(|part| part.id.matches(component))
            };
            let component = other
                .entry
                .component
                .as_ref()
                .filter(|component| is_own(component));
            let after = level.shortfall(&other.entry)?;
            if component
                .map(|component| level.providers(&Id::from(component).into(), None))
                .transpose()?
                .is_some_and(|left| left.is_empty())
            {
                self.enqueue(other, Some(format!("is a fix for {id}")));
            } else if after.is_some()
                && after != before
                && !self.work.bypasses.take(&Bypass::Requisite(id.clone()))
            {
                self.enqueue(other, Some(format!("requires {id}")));
            }
        }
        let versions = level.versions_of(record.key)?;
        for version in versions.iter().filter(|version| version.contents.is_some()) {
            let build = level.build_of(version)?;
            self.unbuilt
                .extend(build.map(|build| (version.clone(), build.rule)));
        }
        versions
            .iter()
            .rev()
            .try_for_each(|version| self.remove(version))?;
        store
            .builds()
            .builds_of(record.key)?
            .into_iter()
            .try_for_each(|(key, build)| {
                self.rules.extend(store.builds().in_force(&build.rule)?);
                store.builds().remove(key)
            })?;
        for stored in store.builds().rules_of(record.key)? {
            store.builds().remove_rule(stored.key)?;
            self.rules.push(stored);
        }
        for stored in store.checks().owned_by(record.key)? {
            store.checks().remove(stored.key)?;
            self.checks.push(stored);
        }
        Ok(versions
            .into_iter()
            .filter(|version| !matches!(version.making, Making::Built(_)))
            .map(|version| version.path)
            .collect())
    }

    /// Takes a version out of its stack, and sees to the zaps right above it.
    pub fn remove(&mut self, version: &Version) -> Result<()> {
        let (session, path) = (self.work.session, &version.path);
        session.authorize(Resource::Member(path), Right::Update)?;
        let members = session.store().members();
        let stack = members.stack(path)?;
        // A link that has confirmed a zap lies right on it, with the same contents.
        let echoes: BTreeSet<_> = stack
            .windows(2)
            .filter(|pair| {
                pair[0].making == Making::Edited
                    && matches!(pair[1].making, Making::Built(_))
                    && pair[0].owner == pair[1].owner
                    && pair[0].contents == pair[1].contents
            })
            .map(|pair| pair[1].key)
            .collect();
        // An earlier removal may have given it other contents.
        let mut above = stack
            .into_iter()
            .skip_while(|other| other.key < version.key)
            .peekable();
        above
            .next_if(|other| other.key == version.key)
            .map(|own| members.remove(&own))
            .transpose()?;
        self.work.touch(path);
        self.uncovered.insert(path.clone());
        if echoes.contains(&version.key) {
            return Ok(());
        }
        let mut done = BTreeSet::new();
        for altered in
            above.take_while(|other| other.making == Making::Edited || echoes.contains(&other.key))
        {
            if echoes.contains(&altered.key) {
                let zapped = members
                    .beneath(path, Some(altered.key))?
                    .and_then(|zapped| zapped.contents);
                zapped
                    .map(|contents| members.refill(&altered, contents))
                    .transpose()?;
                continue;
            }
            let zap = session.level().entry(altered.owner)?;
            let nth = session
                .level()
                .versions_of(zap.key)?
                .iter()
                .filter(|other| other.path == *path && other.key < altered.key)
                .count();
            let edit = zap
                .entry
                .edits
                .iter()
                .filter(|edit| edit.member == path.name)
                .nth(nth);
            let beneath = members
                .beneath(path, Some(altered.key))?
                .filter(|_| version.making == Making::Edited);
            let contents = beneath
                .map(|beneath| session.contents(&beneath))
                .transpose()?;
            match contents
                .zip(edit)
                .and_then(|(contents, edit)| edited(&contents, edit, session.code_page()).ok())
            {
                Some(bytes) => {
                    members.refill(&altered, members.store(Digest::of(&bytes), &bytes)?)?
                }
                None if !zap.is_applied() => members.remove(&altered)?,
                None if done.insert(zap.key) => {
                    self.enqueue(zap, Some(format!("altered {path} on top of it")))
                }
                None => {}
            }
        }
        Ok(())
    }

    fn rebuild(&mut self) -> Result<()> {
        let (session, builds) = (self.work.session, self.work.session.store().builds());
        let mut candidates = Vec::new();
        for stored in std::mem::take(&mut self.rules) {
            if let Some(in_force) = builds.in_force(&stored.rule)? {
                candidates.push((in_force, None));
                continue;
            }
            // Later fixes may have run a rule that is now gone.
            while let Some((key, ..)) = builds.latest(&stored.rule)? {
                session
                    .store()
                    .members()
                    .built_by(key)?
                    .iter()
                    .try_for_each(|version| self.remove(version))?;
                builds.remove(key)?;
            }
        }
        // A version that is on top again may be older than the latest build of its rule.
        for path in std::mem::take(&mut self.uncovered) {
            leftovers::delete_again(&mut self.work, &path)?;
            let build = leftovers::build_on_top(&session, &path)?;
            if let Some((build, Some(stored))) = build
                .map(|build| builds.in_force(&build.rule).map(|stored| (build, stored)))
                .transpose()?
            {
                let changes = session.changes_since(
                    &build,
                    &stored.rule,
                    &session.search_of(&stored.rule.component)?,
                )?;
                candidates.push((stored, changes.into_iter().next()));
            }
        }
        for (lost, rule) in std::mem::take(&mut self.unbuilt) {
            if leftovers::is_still_made(&session, &lost, &rule)? {
                let reason = Some(lost.path.name.to_string());
                candidates.extend(builds.in_force(&rule)?.map(|stored| (stored, reason)));
            }
        }
        let mut rebuild = Rebuild::new(&mut self.work);
        candidates
            .into_iter()
            .for_each(|(stored, reason)| rebuild.consider(stored, reason));
        for (zap, path) in rebuild.run()?.obstacles {
            self.enqueue(
                zap,
                Some(format!("altered {path}, which has to be built again")),
            );
        }
        Ok(())
    }

    fn effect(&self, record: Record, paths: BTreeSet<MemberPath>) -> Result<Effect> {
        let session = self.work.session;
        let mut members = Vec::new();
        for path in paths {
            let is_left = session.store().members().current(&path)?.is_some();
            members.push((
                if is_left {
                    Fate::Restored
                } else {
                    Fate::Deleted
                },
                path,
            ));
        }
        let mut displaced = Vec::new();
        for other in stage::displaced(&session, &record.entry)? {
            let is_back = session.level().status(&other)? == Status::Applied;
            displaced.extend(is_back.then_some(other.entry.id));
        }
        Ok(Effect {
            entry: record.entry,
            signer: None,
            members,
            displaced,
        })
    }
}
