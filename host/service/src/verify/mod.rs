//! Runs the checks that a change brings, and the earlier ones that it could affect.

mod coverage;
mod numbered;
mod run;

use std::collections::BTreeMap;

use mshp_history::StoredCheck;
use mshp_model::{Bypass, Check, ComponentId, Kind};
use mshp_plugin_api::emulator::Coverage;

pub use self::run::CheckRun;
use crate::bypass::or_bypass;
use crate::plan::Candidate;
use crate::rebuild::Built;
use crate::render::list;
use crate::report::CheckResult;
use crate::security::{Resource, Right};
use crate::session::ANY_NAME;
use crate::work::Work;
use crate::{Error, Evidence, Result, Session, stage};

/// The instructions past which a run takes noticeable time.
const LONG_RUN: u64 = 200_000;

/// The checks that failed before their fix went on, by component and name.
pub(crate) type Proofs = BTreeMap<(ComponentId, String), Proof>;

/// What a check lacked before its fix went on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Proof {
    /// The right result.
    Result,
    /// Only the sequence numbers of its print, which are then what the fix must bring.
    Numbers,
}

/// Runs the checks that are to prove their fixes, each of which must fail now.
pub(crate) fn before(work: &mut Work<'_>, group: &[&Candidate]) -> Result<Proofs> {
    let session = work.session;
    let mut proofs = Proofs::new();
    for candidate in group {
        let checks: Vec<_> = candidate
            .change
            .checks
            .iter()
            .filter(|check| check.proves_fix)
            .collect();
        for (check, (run, _)) in checks.iter().zip(session.run_checks(&checks, false)?) {
            let bypass = Bypass::Check(check.name.clone());
            if !run.passes(check) {
                let proof = match run.passes_unnumbered(check) {
                    Some(_) => Proof::Numbers,
                    None => Proof::Result,
                };
                proofs.insert((check.component.clone(), check.name.clone()), proof);
            } else if !is_mended_already(&session, candidate, check)?
                && !work.bypasses.take(&bypass)
            {
                let idle = Error::refused(format!(
                    "check `{}` passes without the fix, so it does not prove it",
                    check.name
                ));
                return Err(idle.hint(format!(
                    "give it input that shows the fault, or take `proves-fix` away; {}",
                    or_bypass(&bypass)
                )));
            }
        }
    }
    Ok(proofs)
}

/// Whether something that the fix takes the place of has corrected the same fault.
fn is_mended_already(session: &Session<'_>, candidate: &Candidate, check: &Check) -> Result<bool> {
    let entry = &candidate.change.entry;
    for old in stage::displaced(session, entry)? {
        let has_the_check = session
            .level()
            .checks_of(old.key)?
            .iter()
            .any(|stored| stored.check.name == check.name);
        if old.entry.kind == Kind::Zap
            || has_the_check
            || old
                .entry
                .resolves
                .iter()
                .any(|apar| entry.resolves.contains(apar))
        {
            return Ok(true);
        }
    }
    Ok(false)
}

pub(crate) fn after_applying(work: &mut Work<'_>, proofs: &Proofs, built: &Built) -> Result<()> {
    let mut own = Vec::new();
    for record in &work.arriving {
        own.extend(work.session.level().checks_of(record.key)?);
    }
    let checks = affected(work, own)?;
    let sites = if checks.is_empty() {
        Vec::new()
    } else {
        coverage::sites(work, built)?
    };
    let executed = judge(work, &checks, proofs, !sites.is_empty())?;
    work.step.coverage = coverage::measure(&sites, &executed);
    Ok(())
}

/// Runs these checks, and those that asked for a member that has changed.
pub(crate) fn after_changing(work: &mut Work<'_>, also: Vec<StoredCheck>) -> Result<()> {
    let checks = affected(work, also)?;
    judge(work, &checks, &Proofs::new(), false).map(drop)
}

fn affected(work: &Work<'_>, also: Vec<StoredCheck>) -> Result<Vec<StoredCheck>> {
    let (session, mut checks) = (work.session, BTreeMap::new());
    for stored in also {
        checks.extend(
            session
                .store()
                .checks()
                .in_force(&stored.check)?
                .map(|stored| (stored.key, stored)),
        );
    }
    let names = work.touched_names();
    for name in names.iter().chain((!names.is_empty()).then_some(&ANY_NAME)) {
        checks.extend(
            session
                .store()
                .checks()
                .asking_for(name)?
                .into_iter()
                .map(|stored| (stored.key, stored)),
        );
    }
    let mut checks: Vec<_> = checks.into_values().collect();
    checks.sort_by_key(|stored| work.arrival(stored.owner).is_none());
    session
        .level()
        .of_installed(checks, |stored| &stored.check.component)
}

/// Runs checks, and refuses the change if one fails that was not known to.
fn judge(
    work: &mut Work<'_>,
    checks: &[StoredCheck],
    proofs: &Proofs,
    coverage: bool,
) -> Result<Vec<Coverage>> {
    let is_known_to_fail = |stored: &StoredCheck| stored.ran.is_some() && !stored.passing;
    let is_decisive = |stored: &StoredCheck| {
        !is_known_to_fail(stored) && !work.bypasses.has(&Bypass::Check(stored.check.name.clone()))
    };
    let (results, executed) = work
        .session
        .run_and_record(checks, proofs, coverage, is_decisive)?;
    for result in results.iter().filter(|result| result.was_numbered) {
        work.warn(format!(
            "the expected print of check `{}` has sequence numbers, which the program does not print: columns 73 to 80 are left out",
            result.name
        ));
    }
    let mut failed = Vec::new();
    for (stored, result) in checks
        .iter()
        .zip(&results)
        .filter(|(_, result)| result.fault.is_some())
    {
        if is_known_to_fail(stored) {
            work.warn(format!(
                "check `{}` of {} fails, as it did before",
                result.name, result.owner
            ));
        } else if !work.bypasses.take(&Bypass::Check(result.name.clone())) {
            failed.push((work.arrival(stored.owner).is_some(), result));
        }
    }
    if let [(is_own, first), others @ ..] = &failed[..] {
        let fault = first.fault.as_ref().expect("it failed");
        let (name, bypass) = (&first.name, or_bypass(&Bypass::Check(first.name.clone())));
        let error = if *is_own {
            Error::refused(format!("check `{name}` fails: {}", fault.summary))
                .hint(format!("mend the code or the check; {bypass}"))
        } else {
            let broken = Error::refused(format!(
                "it breaks check `{name}` of {}: {}",
                first.owner, fault.summary
            ));
            match work.arriving.is_empty() {
                true => broken.hint(format!("revoke {} too; {bypass}", first.owner)),
                false if fault.is_cancel => broken.hint(format!("mend the code; {bypass}")),
                false => broken.hint(format!(
                    "if the new result is right, ship a new check called `{name}`; {bypass}"
                )),
            }
        };
        let evidence = fault.evidence.iter().cloned().map(|item| match item {
            Evidence::Diagnostic(message) => work.in_terms_of_files(*message).into(),
            other => other,
        });
        let others = (!others.is_empty()).then(|| {
            format!(
                "also failing: {}",
                list(others.iter().map(|(_, other)| format!("`{}`", other.name)))
            )
        });
        return Err(error.with(evidence).with(others));
    }
    work.step.checks = results;
    Ok(executed)
}

impl Session<'_> {
    /// Runs the checks in force that `select` picks, and records how each went.
    pub fn verify(&self, select: impl Fn(&StoredCheck) -> bool) -> Result<Vec<CheckResult>> {
        self.authorize(Resource::Command("verify"), Right::Read)?;
        let checks: Vec<_> = self
            .history()?
            .checks()?
            .into_iter()
            .filter(select)
            .collect();
        let (results, _) = self.run_and_record(&checks, &Proofs::new(), false, |_| false)?;
        let failed = results.iter().filter(|result| result.fault.is_some());
        let details: Vec<_> = failed
            .map(|result| format!("`{}` of {} failed", result.name, result.owner))
            .collect();
        self.record(
            "verify",
            &format!(
                "{} of {} passed",
                results.len() - details.len(),
                results.len()
            ),
            details,
        )?;
        Ok(results)
    }

    /// Runs checks, as many at a time as there are processors. Once a long one has failed that
    /// `is_decisive`, the rest are not waited for: an endless loop is usually endless in all of them.
    fn run_and_record(
        &self,
        checks: &[StoredCheck],
        proofs: &Proofs,
        coverage: bool,
        is_decisive: impl Fn(&StoredCheck) -> bool,
    ) -> Result<(Vec<CheckResult>, Vec<Coverage>)> {
        let (mut results, mut executed) = (Vec::new(), Vec::new());
        let observer = &self.system.context.observer;
        for batch in checks.chunks(std::thread::available_parallelism().map_or(1, usize::from)) {
            observer.progress("checking", results.len(), checks.len());
            let runs = self.run_checks(
                &batch.iter().map(|stored| &stored.check).collect::<Vec<_>>(),
                coverage,
            )?;
            let mut is_decided = false;
            for (stored, (run, asked)) in batch.iter().zip(runs) {
                let (component, name) = (stored.check.component.clone(), stored.check.name.clone());
                let proof = proofs.get(&(component.clone(), name.clone()));
                let was_numbered =
                    proof != Some(&Proof::Numbers) && self.drop_numbers(stored, &run)?;
                let result = CheckResult {
                    proved: proof.is_some(),
                    was_numbered,
                    component,
                    name,
                    owner: self.level().entry(stored.owner)?.entry.id,
                    fault: run.fault(&stored.check).filter(|_| !was_numbered),
                    instructions: run.instructions,
                };
                self.store().checks().record_run(
                    stored,
                    self.now(),
                    result.fault.is_none(),
                    asked.iter().map(String::as_str),
                )?;
                observer.checked(&result);
                is_decided |=
                    result.fault.is_some() && run.instructions > LONG_RUN && is_decisive(stored);
                results.push(result);
                executed.extend(run.coverage);
            }
            if is_decided {
                break;
            }
        }
        Ok((results, executed))
    }
}
