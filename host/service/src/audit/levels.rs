//! The history, read once, and its lists.

use std::collections::{BTreeMap, HashMap};

use mshp_history::{Record, StoredCheck};
use mshp_model::{ComponentId, Kind, RequisiteSet, Time};

use super::{Component, Installed, Requisites};
use crate::{Level, Result, Status};

/// Every entry, with how it stands at the moment that is audited.
pub(super) struct Survey<'a> {
    pub level: Level<'a>,
    pub entries: Vec<(Record, Status)>,
    pub as_of: Option<Time>,
}

fn texts(items: &[impl ToString]) -> Vec<String> {
    items.iter().map(ToString::to_string).collect()
}

impl<'a> Survey<'a> {
    pub fn new(level: Level<'a>, as_of: Option<Time>) -> Result<Self> {
        let (level, mut entries) = (level.until(as_of), Vec::new());
        for kind in [
            Kind::Product,
            Kind::Component,
            Kind::Ptf,
            Kind::Zap,
            Kind::Patch,
        ] {
            for record in level.entries(kind)? {
                let status = level.status(&record)?;
                entries.push((record, status));
            }
        }
        Ok(Self {
            level,
            entries,
            as_of,
        })
    }

    /// What is on and not replaced. A fix is left out if a later level has replaced its component.
    pub fn in_effect(&self) -> impl Iterator<Item = &Record> {
        let mut outdated = HashMap::new();
        for (record, status) in self
            .entries
            .iter()
            .filter(|(record, _)| record.is_applied())
        {
            for part in &record.entry.comprises {
                *outdated.entry(&part.id).or_insert(true) &= *status != Status::Applied;
            }
        }
        let applied = self
            .entries
            .iter()
            .filter(|(_, status)| *status == Status::Applied);
        applied.map(|(record, _)| record).filter(move |record| {
            record
                .entry
                .component
                .as_ref()
                .and_then(|id| outdated.get(id))
                != Some(&true)
        })
    }

    pub fn rows(&self, select: impl Fn(Kind) -> bool) -> Result<Vec<Installed>> {
        let selected = self
            .entries
            .iter()
            .filter(|(record, _)| select(record.entry.kind));
        selected
            .map(|(record, status)| self.row(record, status))
            .collect()
    }

    fn row(&self, record: &Record, status: &Status) -> Result<Installed> {
        let (entry, installation) = (&record.entry, &record.installation);
        let requires = entry.requires.iter().map(Requisites::from);
        Ok(Installed {
            id: entry.id.to_string(),
            kind: entry.kind.as_str().to_owned(),
            component: entry.component.as_ref().map(ToString::to_string),
            status: status.as_str().to_owned(),
            by: status.by().map(ToString::to_string),
            comment: entry.comment.clone(),
            applied: installation.time.to_string(),
            revoked: record.ended.map(|time| time.to_string()),
            user: installation.user.clone(),
            origin: installation.origin.clone(),
            signer: installation.signer.clone(),
            verified: self.verified(&self.level.checks_of(record.key)?),
            resolves: texts(&entry.resolves),
            supersedes: texts(&entry.supersedes),
            requires: requires.collect(),
            sha256: (!record.is_archived()).then(|| installation.digest.to_string()),
        })
    }

    /// The oldest of the checks' last runs, if all passed. A run after the audited moment says nothing.
    fn verified(&self, checks: &[StoredCheck]) -> Option<String> {
        let counts = |ran: &Time| self.as_of.is_none_or(|as_of| *ran <= as_of);
        let passes = checks
            .iter()
            .map(|check| check.ran.filter(|ran| check.passing && counts(ran)));
        Some(passes.min()??.to_string())
    }

    pub fn components(&self) -> Result<Vec<Component>> {
        let mut fixes = HashMap::<_, Vec<_>>::new();
        for (record, status) in self
            .entries
            .iter()
            .filter(|(record, _)| record.is_applied())
        {
            if let Some(component) = &record.entry.component {
                fixes
                    .entry(component.number())
                    .or_default()
                    .push((record, status));
            }
        }
        let mut checks = HashMap::<ComponentId, Vec<_>>::new();
        for stored in self.level.checks()? {
            checks
                .entry(stored.check.component.clone())
                .or_default()
                .push(stored);
        }
        let mut components = BTreeMap::new();
        for Record { entry, .. } in self.in_effect() {
            for id in entry.comprises.iter().map(|part| &part.id) {
                let own = fixes
                    .get(id.number())
                    .into_iter()
                    .flatten()
                    .filter(|(record, _)| {
                        record
                            .entry
                            .component
                            .as_ref()
                            .is_some_and(|own| own.matches(id))
                    });
                let ptfs = own
                    .clone()
                    .map(|(record, _)| record)
                    .filter(|record| record.entry.kind == Kind::Ptf);
                let zaps = own.filter(|(record, status)| {
                    record.entry.kind.alters() && **status == Status::Applied
                });
                components.entry(id).or_insert_with(|| Component {
                    id: id.to_string(),
                    level: id.level().map(str::to_owned),
                    product: (entry.kind == Kind::Product).then(|| entry.id.to_string()),
                    sublibrary: entry
                        .residence
                        .as_ref()
                        .map(|residence| residence.production.to_string()),
                    ptfs: ptfs.clone().count(),
                    latest: ptfs
                        .max_by_key(|record| record.key)
                        .map(|record| record.entry.id.to_string()),
                    zaps: zaps.count(),
                    verified: checks.get(id).and_then(|checks| self.verified(checks)),
                });
            }
        }
        Ok(components.into_values().collect())
    }
}

impl From<&RequisiteSet> for Requisites {
    fn from(set: &RequisiteSet) -> Self {
        Self {
            pre: texts(&set.pre),
            co: texts(&set.co),
            not: texts(&set.not),
        }
    }
}
