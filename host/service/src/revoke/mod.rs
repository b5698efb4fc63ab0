//! Takes products and fixes off: exactly their versions, and then what was built from those.

mod leftovers;
mod reinstatement;
mod removal;

use std::collections::BTreeSet;

use mshp_history::{EntryKey, Record};
use mshp_model::{Bypass, Kind, MemberPath, Requisite};

use self::removal::Removal;
use crate::bypass::Bypasses;
use crate::render::list;
use crate::report::Step;
use crate::security::{Resource, Right};
use crate::work::Work;
use crate::{Error, ErrorKind, Result, Session};

/// What to take off.
#[derive(Clone, Debug, Default)]
pub struct Revocation {
    /// Products and fixes.
    pub ids: Vec<Requisite>,
    /// Whether what depends on them comes off too.
    pub cascade: bool,
    /// The safeguards that may be passed.
    pub bypasses: Vec<Bypass>,
}

impl Session<'_> {
    /// Takes products and fixes off. After an error, the transaction must be given up.
    pub fn revoke(&self, revocation: &Revocation) -> Result<Step> {
        let named = revocation.ids.iter().map(|id| self.installed(id));
        self.revoke_records(named.collect::<Result<_>>()?, revocation)
    }

    /// The same for entries that the caller has found itself.
    pub fn revoke_records(&self, named: Vec<Record>, revocation: &Revocation) -> Result<Step> {
        self.authorize(Resource::Command("revoke"), Right::Read)?;
        self.authorize(Resource::History, Right::Update)?;
        if let Some(record) = named
            .iter()
            .find(|record| record.is_archived() && !record.entry.kind.installs())
        {
            let unknown = format!(
                "{} was only recorded here, so what its members were before it is not known",
                record.entry.id
            );
            return Err(
                Error::refused(unknown).hint("MSHP's REMOVE statement strikes it from the history")
            );
        }
        let mut removal =
            Removal::new(Work::new(self, &Bypasses::new(self, &revocation.bypasses)?));
        named
            .into_iter()
            .for_each(|record| removal.enqueue(record, None));
        let refused = |error: Error| match error.kind() {
            ErrorKind::Refused => {
                error.context(format!("{} cannot be revoked", list(&revocation.ids)))
            }
            _ => error,
        };
        removal.carry_out(revocation.cascade).map_err(refused)?;
        let bypassed = removal.work.bypasses.needed();
        for effect in &removal.work.step.entries {
            self.record(
                "revoke",
                effect.entry.id.as_str(),
                bypassed.iter().map(|bypass| format!("bypassed {bypass}")),
            )?;
        }
        let step = removal.work.finish();
        self.review("revoke", std::slice::from_ref(&step))?;
        Ok(step)
    }

    /// Takes back what was catalogued outside MSHP over these members, and builds what is stale.
    pub fn restore_members(&self, paths: &[MemberPath], bypasses: &[Bypass]) -> Result<Step> {
        self.authorize(Resource::Command("apply"), Right::Read)?;
        self.authorize(Resource::History, Right::Update)?;
        let mut removal = Removal::new(Work::new(self, &Bypasses::new(self, bypasses)?));
        let librarian = self.librarian()?;
        for path in paths {
            let stack = self.level().stack(path)?;
            if stack.iter().all(|version| version.owner == librarian) {
                return Err(Error::refused(format!(
                    "MSHP has installed no version of {path} to go back to"
                )));
            }
            stack
                .iter()
                .rev()
                .take_while(|version| version.owner == librarian)
                .try_for_each(|version| removal.remove(version))?;
            self.record("reset", &path.to_string(), [])?;
        }
        removal.rules = self.level().rules()?;
        removal.carry_out(false)?;
        let step = removal.work.finish();
        let outputs = step.rebuilt.iter().flat_map(|rebuilt| &rebuilt.outputs);
        if !step.rebuilt.is_empty() {
            self.record(
                "rebuild",
                &list(outputs),
                step.bypassed
                    .iter()
                    .map(|bypass| format!("bypassed {bypass}")),
            )?;
        }
        Ok(step)
    }

    /// Takes entries off with their dependants, for a trial: no check runs, and the journal is not told.
    pub(crate) fn take_off_unchecked(&self, records: Vec<Record>) -> Result<BTreeSet<EntryKey>> {
        let mut removal = Removal::new(Work::new(self, &Bypasses::default()));
        records
            .into_iter()
            .for_each(|record| removal.enqueue(record, None));
        removal.take_all_off(true)?;
        Ok(removal.taken)
    }

    /// The one installed entry that a user means by a name.
    pub fn installed(&self, name: &Requisite) -> Result<Record> {
        let level = self.history()?;
        let known = level.named(name)?;
        let mut applied: Vec<_> = known
            .iter()
            .filter(|record| record.is_applied() && record.entry.kind != Kind::Librarian)
            .collect();
        // A PTF may have the number of the zap that it resolves.
        if applied.iter().any(|record| record.entry.kind == Kind::Ptf) {
            applied.retain(|record| record.entry.kind == Kind::Ptf);
        }
        if applied.len() > 1 {
            let component = |record: &Record| {
                record
                    .entry
                    .component
                    .as_ref()
                    .map(|component| format!("{component}:"))
            };
            let names = applied.iter().map(|record| {
                format!(
                    "{}{}",
                    component(record).unwrap_or_default(),
                    record.entry.id
                )
            });
            return Err(
                Error::refused(format!("{name} may be {}", list(names))).hint("name it in full")
            );
        }
        applied.pop().cloned().ok_or(()).or_else(|()| {
            let absent = Error::refused(format!(
                "{name} {}",
                if known.is_empty() {
                    "is not applied"
                } else {
                    "has been revoked already"
                }
            ));
            let stand_ins = level
                .providers(name, None)?
                .into_iter()
                .map(|record| record.entry.id)
                .collect::<Vec<_>>();
            Err(if stand_ins.is_empty() {
                absent
            } else {
                absent.hint(format!("{} provides it", list(stand_ins)))
            })
        })
    }
}
