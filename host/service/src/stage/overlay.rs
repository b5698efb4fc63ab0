//! Keeps one fix from losing another by replacing its member.

use std::collections::BTreeSet;

use mshp_history::{Build, EntryKey, Making, Record, Version};
use mshp_model::{Bypass, Entry, Input, Kind, MemberPath};

use crate::bypass::or_bypass;
use crate::work::Work;
use crate::{Error, Result, Session};

/// Judges what one entry replaces.
pub(crate) struct Overlay<'r> {
    record: &'r Record,
    /// The owners that have been found to lose nothing. A fix often replaces many members of the same one.
    harmless: BTreeSet<EntryKey>,
}

/// The zaps that would be lost with a version. If it is generated again from `inputs`, those that
/// altered an input too are not.
pub(crate) fn open_zaps(
    session: &Session<'_>,
    top: &Version,
    inputs: &[Input],
) -> Result<Vec<Record>> {
    let (level, mut zaps, mut version) = (session.level(), Vec::new(), Some(top.clone()));
    while let Some(edited) = version.filter(|version| version.making == Making::Edited) {
        let zap = level.entry(edited.owner)?;
        // After a link that gave the same phase, the zap would not be on top.
        let lives_on =
            has_changed_one_of(session, zap.key, inputs)? && level.trial_of(&edited)?.is_none();
        if zap.is_applied()
            && !lives_on
            && level.replacement(&zap.entry)?.is_none()
            && is_in_service(session, &zap.entry)?
        {
            zaps.push(zap);
        }
        version = session
            .store()
            .members()
            .beneath(&edited.path, Some(edited.key))?;
    }
    zaps.dedup_by_key(|zap| zap.key);
    Ok(zaps)
}

fn has_changed_one_of(session: &Session<'_>, owner: EntryKey, inputs: &[Input]) -> Result<bool> {
    for path in inputs.iter().filter_map(Input::member) {
        if session
            .level()
            .stack(path)?
            .iter()
            .any(|version| version.owner == owner)
        {
            return Ok(true);
        }
    }
    Ok(false)
}

fn is_in_service(session: &Session<'_>, entry: &Entry) -> Result<bool> {
    match &entry.component {
        Some(component) => Ok(!session.level().installers(component)?.is_empty()),
        None => Ok(session.level().replacement(entry)?.is_none()),
    }
}

impl<'r> Overlay<'r> {
    pub fn new(record: &'r Record) -> Self {
        Self {
            record,
            harmless: BTreeSet::new(),
        }
    }

    /// Refuses to let `top` be replaced, or generated again by `build`, if that loses something.
    pub fn admit(
        &mut self,
        work: &mut Work<'_>,
        top: &Version,
        build: Option<&Build>,
    ) -> Result<()> {
        let (session, path) = (work.session, &top.path);
        let (level, verb) = (session.level(), build.map_or("replacing", |_| "rebuilding"));
        let inputs = build.map_or(&[][..], |build| &build.inputs);
        for zap in open_zaps(&session, top, inputs)? {
            self.admit_over_zap(work, &zap, verb, path)?;
        }
        // A generated version holds the work of all who had it generated, and one of the librarian's
        // hides whose it was. So all are judged, down to the last that MSHP was given.
        let mut next = Some(top.clone());
        while let Some(version) = session.beneath_edits(next)? {
            if let Some(earlier) = level.build_of(&version)? {
                if build.is_none_or(|build| !build.rule.is_same_as(&earlier.rule))
                    && let Some(product) = level.installers(&earlier.rule.component)?.pop()
                {
                    self.admit_over_owner(work, product.key, verb, path)?;
                }
                // What is generated again still holds all that went into it.
                if build.is_some() {
                    break;
                }
            } else if has_changed_one_of(&session, version.owner, inputs)? {
                break;
            } else if let Some(build) = build {
                self.warn_of_source_without(work, version.owner, build, path)?;
            }
            // A product does not come to own what it only had another's rule generate.
            let is_by_the_way = matches!(version.making, Making::Built(_))
                && level.entry(version.owner)?.entry.kind.installs();
            if version.contents.is_some() && !is_by_the_way {
                self.admit_over_owner(work, version.owner, verb, path)?;
            }
            if version.making == Making::Shipped && !self.is_librarians(&session, &version)? {
                break;
            }
            next = session.store().members().beneath(path, Some(version.key))?;
        }
        Ok(())
    }

    fn is_librarians(&self, session: &Session<'_>, version: &Version) -> Result<bool> {
        Ok(!self.harmless.contains(&version.owner) && session.is_changed_outside(version)?)
    }

    fn admit_over_owner(
        &mut self,
        work: &mut Work<'_>,
        owner: EntryKey,
        verb: &str,
        path: &MemberPath,
    ) -> Result<()> {
        if !self.harmless.contains(&owner) {
            let owner = work.session.level().entry(owner)?;
            if owner.key != self.record.key && !self.may_replace(&work.session, &owner)? {
                return self.admit_over(work, &owner.entry, verb, path);
            }
            self.harmless.insert(owner.key);
        }
        Ok(())
    }

    /// To require a PTF that shipped only object code does not put its change into the source.
    fn warn_of_source_without(
        &self,
        work: &mut Work<'_>,
        shipper: EntryKey,
        build: &Build,
        path: &MemberPath,
    ) -> Result<()> {
        let (session, shipper) = (work.session, work.session.level().entry(shipper)?);
        let has_new_subject = work
            .supplied
            .iter()
            .any(|path| path.name == build.rule.subject);
        if shipper.entry.kind == Kind::Ptf
            && shipper.is_applied()
            && !has_new_subject
            && session.level().replacement(&shipper.entry)?.is_none()
            && self.builds_on(&session, &shipper)?
        {
            let (id, subject) = (&shipper.entry.id, &build.rule.subject);
            work.warn_once(format!(
                "{} is built again from {subject}, which may lack what {id} shipped in it",
                path.name
            ));
        }
        Ok(())
    }

    fn admit_over_zap(
        &self,
        work: &mut Work<'_>,
        zap: &Record,
        verb: &str,
        path: &MemberPath,
    ) -> Result<()> {
        let (id, bypass) = (&zap.entry.id, Bypass::Overlay(zap.entry.id.clone()));
        let is_soft = work.session.level().rejects_softly(&zap.entry)?;
        if zap.key == self.record.key {
            return Ok(());
        } else if is_soft || work.bypasses.take(&bypass) {
            work.warn(format!(
                "{id} is invalidated: its alteration of {path} is gone"
            ));
            return Ok(());
        }
        let resolve = if zap.entry.kind == Kind::Zap {
            format!("add {id} to what the fix resolves if it does; or ")
        } else {
            String::new()
        };
        let loss = Error::refused(format!(
            "{verb} {path} would lose the {} {id}",
            zap.entry.kind.as_str()
        ));
        Err(loss.hint(format!(
            "{resolve}take it off first with `mshp revoke {id}`; {}",
            or_bypass(&bypass)
        )))
    }

    fn admit_over(
        &self,
        work: &mut Work<'_>,
        owner: &Entry,
        verb: &str,
        path: &MemberPath,
    ) -> Result<()> {
        let (id, bypass) = (&owner.id, Bypass::Overlay(owner.id.clone()));
        let (loss, remedy) = match owner.kind {
            Kind::Librarian => {
                work.warn_once(format!(
                    "{path} was catalogued outside MSHP; that version is kept beneath the new one"
                ));
                return Ok(());
            }
            Kind::Product | Kind::Component => (
                format!("{path} belongs to {id}"),
                "use another name or another sublibrary".to_owned(),
            ),
            _ => (
                format!(
                    "{verb} {path} would lose {id}, which {} neither requires nor supersedes",
                    self.record.entry.id
                ),
                format!(
                    "build the fix on top of {id}, and name that in `requires` or `supersedes`"
                ),
            ),
        };
        if self.record.entry.classic && !owner.kind.installs() {
            work.warn_once(loss.replace("would lose", "may lose"));
        } else if !work.bypasses.take(&bypass) {
            return Err(Error::refused(loss).hint(format!("{remedy}; {}", or_bypass(&bypass))));
        }
        Ok(())
    }

    fn may_replace(&self, session: &Session<'_>, owner: &Record) -> Result<bool> {
        let (own, other) = (&self.record.entry, &owner.entry);
        if other.kind == Kind::Librarian {
            return Ok(false);
        } else if !owner.is_applied() || !is_in_service(session, other)? {
            return Ok(true);
        } else if !other.kind.installs() {
            let is_resolved =
                other.kind == Kind::Zap && session.level().replacement(other)?.is_some();
            return Ok(is_resolved || self.builds_on(session, owner)?);
        }
        let own_components = own
            .comprises
            .iter()
            .map(|part| &part.id)
            .chain(&own.component);
        let is_own = own_components.into_iter().any(|id| {
            other
                .comprises
                .iter()
                .any(|part| part.id.number() == id.number())
        });
        Ok(is_own || own.compatible.contains(&other.id))
    }

    /// Whether the entry requires or supersedes `target`, itself or through what it requires.
    fn builds_on(&self, session: &Session<'_>, target: &Record) -> Result<bool> {
        let (mut seen, mut open) = (BTreeSet::new(), vec![self.record.clone()]);
        while let Some(Record { key, entry, .. }) = open.pop() {
            if entry.replaces(&target.entry) {
                return Ok(true);
            }
            // What went on before the target cannot have had it as a prerequisite.
            let is_later = key > target.key;
            let needed = entry
                .requires
                .iter()
                .flat_map(|set| set.co.iter().chain(set.pre.iter().filter(|_| is_later)));
            let superseded = entry
                .supersedes
                .iter()
                .filter(|_| is_later)
                .map(|id| id.clone().into());
            for requisite in needed.cloned().chain(superseded) {
                for provider in session
                    .level()
                    .providers(&requisite, entry.component.as_ref())?
                {
                    if provider.key == target.key {
                        return Ok(true);
                    }
                    open.extend(seen.insert(provider.key).then_some(provider));
                }
            }
        }
        Ok(false)
    }
}
