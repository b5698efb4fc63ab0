//! Takes a delivery along the path: plan, and then for each group stage, rebuild and verify.

use mshp_model::{Bypass, Entry, Hold, Id, Kind, Requisite};
use mshp_packages::Change;

use crate::bypass::Bypasses;
use crate::plan::{self, Candidate, Offer};
use crate::rebuild::Rebuild;
use crate::render::list;
use crate::report::{PassedOver, Reason, Report, Step};
use crate::security::{Resource, Right};
use crate::work::Work;
use crate::{Error, ErrorKind, Mode, Result, Session, stage, verify};

/// Products and fixes that go on together, or not at all.
#[derive(Clone, Debug, Default)]
pub struct Delivery {
    /// The changes, in the order in which they were given.
    pub changes: Vec<(Change, Offer)>,
    /// Holds from hold files. The history keeps them, whether or not their fixes are here.
    pub holds: Vec<(Id, Hold)>,
    /// The safeguards that may be passed.
    pub bypasses: Vec<Bypass>,
    /// Whether the members come afterwards, as those of a backup do, so that it is too early to build.
    pub members_follow: bool,
}

impl From<Change> for Delivery {
    fn from(change: Change) -> Self {
        Self {
            changes: vec![(change, Offer::Wanted)],
            ..Self::default()
        }
    }
}

impl Session<'_> {
    /// Makes a PTF that is at hand wanted, or the fix for an APAR, unless the history has it already.
    /// It says whether it did.
    pub fn pick(&self, delivery: &mut Delivery, id: &Requisite) -> Result<bool> {
        let is_fix = |entry: &Entry| entry.kind != Kind::Zap;
        let installed = self.history()?.providers(id, None)?;
        let offered = delivery
            .changes
            .iter()
            .enumerate()
            .filter(|(_, (change, _))| id.is_met_by(&change.entry, None));
        let offered: Vec<_> = offered
            .map(|(place, (change, _))| (place, &change.entry))
            .collect();
        // A zap stands in for its APAR only until the PTF is at hand.
        if installed.iter().any(|record| is_fix(&record.entry))
            || (!installed.is_empty() && !offered.iter().any(|(_, entry)| is_fix(entry)))
        {
            return Ok(false);
        }
        let mut ranked = Vec::new();
        for &(place, entry) in &offered {
            let is_foreign = entry
                .component
                .as_ref()
                .map(|component| self.level().installers(component))
                .transpose()?
                .is_some_and(|found| found.is_empty());
            let is_superseded = offered.iter().any(|(_, other)| other.replaces(entry));
            ranked.push((
                (is_foreign, !is_fix(entry), !id.names(entry), is_superseded),
                place,
            ));
        }
        let (_, place) = ranked
            .into_iter()
            .min()
            .ok_or_else(|| Error::refused(format!("nothing that is at hand provides {id}")))?;
        delivery.changes[place].1 = Offer::Wanted;
        Ok(true)
    }

    /// Installs a delivery. After an error, the transaction must be given up.
    pub fn apply(&self, mut delivery: Delivery) -> Result<Report> {
        self.authorize(Resource::Command("apply"), Right::Read)?;
        self.authorize(Resource::History, Right::Update)?;
        let bypasses = Bypasses::new(self, &delivery.bypasses)?;
        let mut holds = Vec::new();
        for (fix, hold) in &delivery.holds {
            if self.store().holds().add(fix, hold)? {
                self.record(
                    "hold",
                    fix.as_str(),
                    [format!("{} {}", hold.name, hold.text)],
                )?;
                holds.push((fix.clone(), hold.clone()));
            }
        }
        let patches = delivery
            .changes
            .iter_mut()
            .map(|(change, _)| &mut change.entry)
            .filter(|entry| entry.kind == Kind::Patch);
        for (entry, earlier) in patches.zip(0..) {
            entry.id = self.next_patch(earlier)?;
        }
        let (candidates, passed_over) = plan::gather(self.level(), delivery.changes)?;
        let mut report = Report {
            passed_over,
            holds,
            ..Report::default()
        };
        let mut settled = vec![false; candidates.len()];
        while !self.follow_plan(
            &candidates,
            &mut settled,
            &bypasses,
            delivery.members_follow,
            &mut report,
        )? {}
        self.review("apply", &report.steps)?;
        Ok(report)
    }

    /// Plans and installs what is not settled, and says whether that came to its end. It does not when
    /// a fix is refused whose successor is still to come: the rest is then planned without it.
    fn follow_plan(
        &self,
        candidates: &[Candidate],
        settled: &mut [bool],
        bypasses: &Bypasses,
        members_follow: bool,
        report: &mut Report,
    ) -> Result<bool> {
        let plan = plan::plan(self.level(), candidates, settled, bypasses)?;
        let observer = &self.system.context.observer;
        for (done, group) in plan.groups.iter().enumerate() {
            let members: Vec<_> = group
                .members
                .iter()
                .map(|&index| &candidates[index])
                .collect();
            group
                .members
                .iter()
                .for_each(|&index| settled[index] = true);
            let id = &members[0].change.entry.id;
            observer.progress(&format!("applying {id}"), done, plan.groups.len());
            let Some(successor) = &group.successor else {
                report
                    .steps
                    .push(self.install(&members, bypasses, members_follow)?);
                continue;
            };
            match self.part(Mode::Commit, |session| {
                session.install(&members, bypasses, members_follow)
            }) {
                Err(error) if error.kind() == ErrorKind::Refused => {
                    report.passed_over.push(PassedOver {
                        id: id.clone(),
                        reason: Reason::Superseded(successor.clone()),
                    });
                    return Ok(false);
                }
                step => report.steps.push(step?),
            }
        }
        report.passed_over.extend(plan.passed_over);
        Ok(true)
    }

    fn install(
        &self,
        group: &[&Candidate],
        bypasses: &Bypasses,
        members_follow: bool,
    ) -> Result<Step> {
        let refused = |error: Error| match (error.kind(), group) {
            (ErrorKind::Refused, [one]) if one.change.entry.kind == Kind::Patch => error,
            (ErrorKind::Refused, [one]) => {
                error.context(format!("{} is refused", one.change.entry.id))
            }
            (ErrorKind::Refused, _) => error.context(format!(
                "{} are refused",
                list(group.iter().map(|one| &one.change.entry.id))
            )),
            _ => error,
        };
        for Candidate { change, .. } in group {
            self.require_signature(&change.origin, change.signer.as_deref())?;
        }
        let mut work = Work::new(self, bypasses);
        let mut walk = || {
            let proofs = verify::before(&mut work, group)?;
            let staged = stage::stage(&mut work, group)?;
            if members_follow {
                return Ok(());
            }
            let built = Rebuild::after(&mut work, staged)?;
            verify::after_applying(&mut work, &proofs, &built)
        };
        walk().map_err(refused)?;
        let bypassed = work.bypasses.needed();
        for record in &mut work.arriving {
            let mut details = vec![format!("from {}", record.installation.origin)];
            details.extend(
                record
                    .installation
                    .signer
                    .iter()
                    .map(|signer| format!("signed by {signer}")),
            );
            details.extend(bypassed.iter().map(|bypass| format!("bypassed {bypass}")));
            if !bypassed.is_empty() {
                record.installation.bypasses.clone_from(&bypassed);
                self.store()
                    .entries()
                    .update(record.key, &record.entry, &record.installation)?;
            }
            self.record("apply", record.entry.id.as_str(), details)?;
        }
        Ok(work.finish())
    }
}
