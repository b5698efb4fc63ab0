//! Puts what a rule has made in place, unless something else has the better right to be there.

use std::collections::BTreeSet;

use mshp_history::{Build, BuildKey, EntryKey, Making, Version};
use mshp_model::{Digest, Kind, MemberName, MemberPath, Recipe, Rule};

use super::recipe::{self, Made};
use super::{Job, Rebuild};
use crate::report::Rebuilt;
use crate::stage::{Overlay, open_zaps};
use crate::{Error, Result};

/// What has become of an output.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Put {
    Changed,
    /// The member was like that already.
    Unchanged,
    /// The member stays as someone else has made it.
    Withheld,
}

/// A build that is being put in place, and whose it is.
#[derive(Clone, Copy)]
struct Source<'b> {
    build: &'b Build,
    key: BuildKey,
    owner: EntryKey,
}

impl Rebuild<'_, '_> {
    pub(super) fn install(&mut self, job: &Job, made: Made) -> Result<()> {
        let (session, rule) = (self.work.session, &job.stored.rule);
        let is_supplied =
            |name: &MemberName| self.work.supplied.iter().any(|path| path.name == *name);
        if let (Some(supplier), Some(earlier)) = (job.supplier, &job.earlier)
            && !made.is_sound()
            && made.outputs.iter().all(|(name, _)| is_supplied(name))
        {
            return self.take_as_supplied(rule, earlier, supplier);
        }
        self.judge(job, &made)?;
        let residence = session.level().residence(&rule.component)?;
        let Some(residence) =
            residence.filter(|_| !made.outputs.is_empty() || job.earlier.is_some())
        else {
            let verb = rule.recipe.as_str();
            return Err(Error::refused(format!(
                "there is no member {} to {verb} in the sublibraries of {}",
                rule.subject, rule.component
            )));
        };
        let mut outputs = Vec::new();
        for (name, bytes) in &made.outputs {
            outputs.extend(
                session
                    .places(&residence, name)?
                    .into_iter()
                    .map(|path| (path, bytes)),
            );
        }
        let build = &Build {
            rule: rule.clone(),
            date: made.date,
            system_options: recipe::system_options(&session, rule).to_owned(),
            inputs: made.inputs.clone(),
            outputs: outputs.iter().map(|(path, _)| path.clone()).collect(),
            unresolved: made.unresolved.clone(),
        };
        let owner = self.owner(job, &made)?;
        let key = session.store().builds().add(owner, build)?;
        let source = Source { build, key, owner };
        let (mut changed, mut placed, mut dropped) = (None, Vec::new(), Vec::new());
        for (path, bytes) in outputs {
            let put = self.put(&path, bytes, source)?;
            placed.extend((put != Put::Withheld).then(|| path.name.clone()));
            changed = changed.or((put == Put::Changed).then_some(path));
        }
        // What it made where its product no longer resides is left there.
        for path in job.earlier.iter().flat_map(|earlier| &earlier.outputs) {
            let is_here = residence.sublibraries().any(|own| *own == path.sublibrary);
            if is_here && !build.outputs.contains(path) && self.drop_output(path, source)? {
                dropped.push(path.name.clone());
            }
        }
        let verb = match rule.recipe {
            Recipe::Assemble { .. } => "assembled",
            Recipe::Tailor(_) => "tailored",
            Recipe::Link => "linked",
        };
        self.tell(job, verb, placed);
        self.tell(job, "deleted", dropped);
        if let Some(module) = changed.filter(|_| !made.lines.lines.is_empty()) {
            self.built.modules.insert(module.to_string(), made.lines);
        }
        self.built.phases.extend(made.layouts);
        Ok(())
    }

    fn judge(&mut self, job: &Job, made: &Made) -> Result<()> {
        if let Some(earlier) = job.earlier.as_ref().filter(|_| made.outputs.is_empty()) {
            self.work.session.keep_subject_of(earlier)?;
        }
        if !self.work.arriving.is_empty() {
            let before = job.earlier.as_ref().map(|build| &build.unresolved[..]);
            return made.judge(self.work, before.unwrap_or_default());
        }
        // What a revocation leaves unresolved was so before the fix, and is for the checks to judge.
        made.judge(self.work, &made.unresolved).map_err(|error| {
            let (Rule { subject, component, .. }, changed) = (&job.stored.rule, crate::render::list(&job.because));
            error.hint(format!("{subject} of {component} has to be built again, since {changed} would change; what needs that must come off too"))
        })
    }

    fn tell(&mut self, job: &Job, verb: &'static str, mut outputs: Vec<MemberName>) {
        outputs.dedup();
        if !outputs.is_empty() {
            let because = job.because.clone();
            self.work.step.rebuilt.push(Rebuilt {
                verb,
                outputs,
                because,
            });
        }
    }

    /// The newest entry that a build owes something to, so that it is revoked with that one.
    fn owner(&self, job: &Job, made: &Made) -> Result<EntryKey> {
        let (session, mut owners) = (self.work.session, BTreeSet::from([job.stored.owner]));
        if let [only] = &self.work.arriving[..] {
            return Ok(only.key);
        }
        for path in made.inputs.iter().filter_map(|input| input.member()) {
            owners.extend(
                session
                    .store()
                    .members()
                    .current(path)?
                    .map(|version| version.owner),
            );
        }
        if let Some(last) = self.work.arriving.last() {
            return Ok(owners
                .into_iter()
                .rfind(|&key| self.work.arrival(key).is_some())
                .unwrap_or(last.key));
        }
        for key in owners.into_iter().rev() {
            let record = session.level().entry(key)?;
            if record.is_applied() && record.entry.kind != Kind::Librarian {
                return Ok(key);
            }
        }
        Ok(job.stored.owner)
    }

    /// The rule that made a version, as it was before any zap.
    fn maker(&self, top: Option<&Version>) -> Result<Option<Rule>> {
        let session = self.work.session;
        let base = session.beneath_edits(top.cloned())?;
        let build = base
            .map(|base| session.level().build_of(&base))
            .transpose()?;
        Ok(build.flatten().map(|build| build.rule))
    }

    /// Makes an output the top version of its member.
    fn put(&mut self, path: &MemberPath, bytes: &[u8], source: Source<'_>) -> Result<Put> {
        let (session, rule, digest) = (self.work.session, &source.build.rule, Digest::of(bytes));
        let top = session.store().members().current(path)?;
        if let Some(top) = &top {
            let (base, maker) = (
                session.beneath_edits(Some(top.clone()))?,
                self.maker(Some(top))?,
            );
            let is_own = maker.as_ref().is_some_and(|maker| maker.is_same_as(rule));
            if is_own && base.and_then(|base| base.digest()) == Some(digest) {
                return Ok(Put::Unchanged);
            } else if self.work.supplied.contains(path) {
                if !self.confirms_zap(top, is_own || maker.is_none(), digest) {
                    return Ok(Put::Withheld);
                }
            } else if self.spares_tailoring(path, maker.as_ref(), rule)?
                || !self.may_replace(top, Some(digest), source)?
            {
                return Ok(Put::Withheld);
            } else if let Some(rival) = maker.filter(|_| !is_own && !is_tailoring(rule)) {
                self.taken_over
                    .push((path.clone(), rival, rule.subject.clone()));
            }
        }
        let making = (source.owner, Making::Built(source.key));
        self.work
            .push(path, top.as_ref(), making, Some((digest, bytes)))?;
        Ok(Put::Changed)
    }

    /// Deletes what a rule no longer makes, unless another has made it since. It says whether it did.
    fn drop_output(&mut self, path: &MemberPath, source: Source<'_>) -> Result<bool> {
        let session = self.work.session;
        let Some(top) = session.store().members().current(path)? else {
            return Ok(false);
        };
        let is_own = self
            .maker(Some(&top))?
            .is_some_and(|maker| maker.is_same_as(&source.build.rule));
        if !is_own || self.work.supplied.contains(path) || !self.may_replace(&top, None, source)? {
            return Ok(false);
        }
        let making = (source.owner, Making::Built(source.key));
        self.work.push(path, Some(&top), making, None)?;
        // Another rule that once made it may do so still.
        for version in session.level().stack(path)? {
            let rule = session.level().build_of(&version)?.map(|build| build.rule);
            if let Some(rule) = rule.filter(|rule| !rule.is_same_as(&source.build.rule))
                && let Some(stored) = session.store().builds().in_force(&rule)?
            {
                self.consider(stored, None);
            }
        }
        Ok(true)
    }

    /// What another rule has deleted of all that a build made. What another has replaced is noted.
    pub(super) fn lost_output(&mut self, build: &Build) -> Result<Option<String>> {
        let session = self.work.session;
        for path in &build.outputs {
            let top = session.store().members().beneath(path, None)?;
            let maker = self.maker(top.as_ref())?;
            match maker.filter(|maker| !maker.is_same_as(&build.rule) && !is_tailoring(maker)) {
                Some(_) if top.is_some_and(|top| top.contents.is_none()) => {
                    return Ok(Some(path.name.to_string()));
                }
                Some(maker) if self.work.arriving.is_empty() => {
                    self.taken_over
                        .push((path.clone(), build.rule.clone(), maker.subject))
                }
                _ => {}
            }
        }
        Ok(None)
    }

    /// A zap may alter a module and its phase alike. If linking gives just that phase, the phase
    /// counts as generated again, and a later link loses nothing.
    fn confirms_zap(&mut self, top: &Version, is_own: bool, linked: Digest) -> bool {
        let is_zapped = is_own && top.making == Making::Edited && top.path.name.is_phase();
        if is_zapped && top.digest() != Some(linked) {
            self.work.warn(format!(
                "{} stays as it was altered, which is not what its altered modules would link to",
                top.path.name
            ));
        }
        is_zapped && top.digest() == Some(linked)
    }

    /// What the site has tailored is not replaced by what the product's own rule makes.
    fn spares_tailoring(
        &mut self,
        path: &MemberPath,
        maker: Option<&Rule>,
        rule: &Rule,
    ) -> Result<bool> {
        let tailoring = maker.filter(|maker| is_tailoring(maker) && !is_tailoring(rule));
        let builds = self.work.session.store().builds();
        let Some(stored) = tailoring
            .map(|rule| builds.in_force(rule))
            .transpose()?
            .flatten()
        else {
            return Ok(false);
        };
        if !self.runs.contains_key(&stored.key) {
            self.work.warn_once(format!(
                "{} is tailored, so it stays without the change to what {} makes",
                path.name, rule.subject
            ));
        }
        Ok(true)
    }

    /// Whether a version may give way to these contents. Going on, one that may not is a refusal.
    fn may_replace(
        &mut self,
        top: &Version,
        new: Option<Digest>,
        source: Source<'_>,
    ) -> Result<bool> {
        let session = self.work.session;
        if let Some(arriving) = self.work.arrival(source.owner).cloned() {
            return Overlay::new(&arriving)
                .admit(self.work, top, Some(source.build))
                .map(|()| true);
        }
        let base = session.beneath_edits(Some(top.clone()))?;
        if let Some(base) = base.filter(|base| base.making == Making::Shipped)
            && let shipper = session.level().entry(base.owner)?.entry
            && shipper.kind == Kind::Ptf
        {
            if base.digest() != new {
                self.work.warn_once(format!(
                    "{} stays as {} shipped it, though what it is built from has changed",
                    top.path.name, shipper.id
                ));
            }
            return Ok(false);
        }
        // The zap went on over this very difference.
        let trial = session.level().trial_of(top)?;
        if top.making == Making::Edited
            && trial.is_some_and(|trial| trial.inputs == source.build.inputs)
        {
            return Ok(false);
        }
        let Some(zap) = open_zaps(&session, top, &source.build.inputs)?
            .into_iter()
            .next()
        else {
            return Ok(true);
        };
        self.built.obstacles.push((zap, top.path.clone()));
        Ok(false)
    }

    /// A member may move from one rule to another. If both still make it, the last to run wins.
    pub(super) fn warn_of_rivals(&mut self) -> Result<()> {
        let (builds, level) = (
            self.work.session.store().builds(),
            self.work.session.level(),
        );
        for (path, rival, subject) in std::mem::take(&mut self.taken_over) {
            let latest = builds.latest(&rival)?;
            if latest.is_some_and(|(_, _, build)| build.outputs.contains(&path))
                && builds.in_force(&rival)?.is_some()
                && !level.installers(&rival.component)?.is_empty()
                && rival.subject != subject
            {
                self.work.warn_once(format!(
                    "{} is made from both {} and {subject}, and is now that of {subject}",
                    path.name, rival.subject
                ));
            }
        }
        Ok(())
    }
}

fn is_tailoring(rule: &Rule) -> bool {
    matches!(rule.recipe, Recipe::Tailor(_))
}
