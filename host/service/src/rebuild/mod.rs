//! Generates again what a change has touched, and nothing else.
//!
//! A rule is looked at when a name that it ever asked for has changed, and runs if one of the inputs
//! of its latest build is no longer what it was. Assemblies go first, then tailoring, then links; what
//! they make is a change like any other, so the rounds go on until nothing is stale.

pub(crate) mod recipe;
mod stale;
mod surprises;

use std::collections::{BTreeMap, BTreeSet};

use mshp_history::{Build, BuildKey, EntryKey, Making, Record, RuleKey, StoredRule, Version};
use mshp_model::{ComponentId, Digest, Kind, MemberPath, Recipe, Rule};
use mshp_plugin_api::assembler::LineTable;
use mshp_plugin_api::linkage_editor::Placement;
use rayon::prelude::*;

use self::recipe::Made;
use crate::render::list;
use crate::report::Rebuilt;
use crate::stage::{Overlay, Staged, open_zaps};
use crate::tools::Search;
use crate::work::Work;
use crate::{Error, Result};

/// How many results wait in memory at a time.
const BATCH: usize = 64;
/// How often one rule may run. A few times is real, where a macro is itself generated.
const MOST_RUNS: usize = 16;

/// What is known of the code that a rebuild made.
#[derive(Default)]
pub(crate) struct Built {
    /// The modules that changed, by their full names.
    pub modules: BTreeMap<String, LineTable>,
    /// The phases that were linked.
    pub phases: BTreeMap<String, Vec<Placement>>,
    /// While something is being taken off: the zaps that stand in the way of a rebuild.
    pub obstacles: Vec<(Record, MemberPath)>,
}

pub(crate) struct Rebuild<'w, 'a> {
    work: &'w mut Work<'a>,
    /// The rules to look at, by their stage, each with the reason to run it regardless.
    pending: BTreeMap<(u8, RuleKey), (StoredRule, Option<String>)>,
    /// How many of the touched names have been looked up.
    looked_up: usize,
    runs: BTreeMap<RuleKey, usize>,
    searches: BTreeMap<ComponentId, Search>,
    built: Built,
}

/// A rule that is about to run.
struct Job {
    stored: StoredRule,
    earlier: Option<Build>,
    because: Vec<String>,
}

impl<'w, 'a> Rebuild<'w, 'a> {
    pub fn new(work: &'w mut Work<'a>) -> Self {
        let (pending, runs, searches, built) = Default::default();
        Self {
            work,
            pending,
            looked_up: 0,
            runs,
            searches,
            built,
        }
    }

    pub fn after(work: &'w mut Work<'a>, staged: Staged) -> Result<Built> {
        let mut rebuild = Rebuild::new(&mut *work);
        staged
            .rules
            .into_iter()
            .for_each(|stored| rebuild.consider(stored, None));
        for record in rebuild
            .work
            .arriving
            .clone()
            .iter()
            .filter(|record| !record.entry.influences.is_empty())
        {
            for stored in rebuild.work.session.level().rules()? {
                let is_named = record
                    .entry
                    .influences
                    .iter()
                    .any(|pattern| pattern.matches_name(&stored.rule.subject));
                let is_own = record
                    .entry
                    .component
                    .as_ref()
                    .is_some_and(|own| own.matches(&stored.rule.component));
                if is_named && is_own && matches!(stored.rule.recipe, Recipe::Tailor(_)) {
                    rebuild.consider(stored, Some(format!("what {} influences", record.entry.id)));
                }
            }
        }
        let built = rebuild.run()?;
        surprises::unbuilt_programs(work)?;
        surprises::undone_deletions(work)?;
        Ok(built)
    }

    /// Runs a rule for the first time, and records that as a build of `stored`, which may lack its data.
    pub fn first(&mut self, stored: StoredRule, rule: &Rule) -> Result<()> {
        let session = self.work.session;
        let made = recipe::make(&session, rule, &session.search_of(&rule.component)?, false)?;
        if made.outputs.iter().all(|(name, _)| *name != rule.subject) {
            made.judge(self.work, &[])?;
            let outputs = list(made.outputs.iter().map(|(name, _)| name));
            let instead = if outputs.is_empty() {
                "nothing"
            } else {
                &outputs
            };
            return Err(Error::refused(format!(
                "the data makes {instead}, and not {}",
                rule.subject
            ))
            .hint("it needs a PHASE or a CATALOG statement for that member"));
        }
        let earlier = session
            .store()
            .builds()
            .latest(rule)?
            .map(|(_, _, build)| build);
        self.install(
            &Job {
                stored,
                earlier,
                because: Vec::new(),
            },
            made,
        )
    }

    /// Looks at a rule; with a reason, it runs even if its latest build is fresh.
    pub fn consider(&mut self, stored: StoredRule, reason: Option<String>) {
        let stage = match stored.rule.recipe {
            Recipe::Assemble { .. } => 0,
            Recipe::Tailor(_) => 1,
            Recipe::Link => 2,
        };
        let (_, forced) = self
            .pending
            .entry((stage, stored.key))
            .or_insert((stored, None));
        *forced = forced.take().or(reason);
    }

    pub fn run(mut self) -> Result<Built> {
        let session = self.work.session;
        loop {
            let names: BTreeSet<_> = self.work.touched[self.looked_up..]
                .iter()
                .cloned()
                .collect();
            self.looked_up = self.work.touched.len();
            for name in names {
                session
                    .store()
                    .builds()
                    .rules_asking_for(&name)?
                    .into_iter()
                    .for_each(|stored| self.consider(stored, None));
            }
            let Some(&(stage, _)) = self.pending.keys().next() else {
                return Ok(self.built);
            };
            let round = self
                .pending
                .extract_if(.., |key, _| key.0 == stage)
                .map(|(_, rule)| rule)
                .collect();
            let mut jobs = Vec::new();
            for (stored, forced) in session
                .level()
                .of_installed(round, |(stored, _)| &stored.rule.component)?
            {
                jobs.extend(self.job(stored, forced)?);
            }
            let with_maps = self
                .work
                .arriving
                .iter()
                .any(|record| !record.entry.kind.installs());
            let total = jobs.len();
            for (number, batch) in jobs.chunks(BATCH).enumerate() {
                session
                    .system
                    .context
                    .observer
                    .progress("building", number * BATCH, total);
                let make = |job: &Job| {
                    recipe::make(
                        &session,
                        &job.stored.rule,
                        &self.searches[&job.stored.rule.component],
                        with_maps,
                    )
                };
                // One job is not worth starting threads for.
                let results: Vec<_> = if total == 1 {
                    batch.iter().map(make).collect()
                } else {
                    batch.par_iter().map(make).collect()
                };
                batch
                    .iter()
                    .zip(results)
                    .try_for_each(|(job, made)| self.install(job, made?))?;
            }
        }
    }

    fn job(&mut self, stored: StoredRule, forced: Option<String>) -> Result<Option<Job>> {
        let (session, rule) = (self.work.session, &stored.rule);
        if !self.searches.contains_key(&rule.component) {
            self.searches
                .insert(rule.component.clone(), session.search_of(&rule.component)?);
        }
        let search = &self.searches[&rule.component];
        let earlier = session
            .store()
            .builds()
            .latest(rule)?
            .map(|(_, _, build)| build);
        let mut because = Vec::new();
        if let Some(build) = &earlier {
            because = session.changes_since(build, rule, search)?;
            if because.is_empty() {
                because.extend(forced);
            }
            if because.is_empty() {
                return Ok(None);
            } else if rule.recipe == Recipe::Tailor(Vec::new()) {
                let (subject, changed) = (&rule.subject, list(because));
                self.work.warn(format!("{subject} must be tailored again, since {changed} changed and its data was not kept"));
                return Ok(None);
            } else if let Some(supplier) = self.supplier_of_all(&build.outputs)? {
                // The fix brings its own object code, perhaps made with macros that are not here.
                let inputs = build
                    .inputs
                    .iter()
                    .map(|input| session.found_again(search, input))
                    .collect::<Result<_>>()?;
                let date = recipe::date_of(&session, rule, search)?;
                session.store().builds().add(
                    supplier,
                    &Build {
                        rule: rule.clone(),
                        date,
                        system_options: recipe::system_options(&session, rule).to_owned(),
                        inputs,
                        ..build.clone()
                    },
                )?;
                return Ok(None);
            }
        }
        let runs = self.runs.entry(stored.key).or_default();
        *runs += 1;
        if *runs > MOST_RUNS {
            return Err(Error::refused(format!(
                "{} is built from what is built from it, and never settles",
                rule.subject
            )));
        }
        Ok(Some(Job {
            stored,
            earlier,
            because,
        }))
    }

    fn supplier_of_all(&self, outputs: &[MemberPath]) -> Result<Option<EntryKey>> {
        let mut supplier = None;
        for path in outputs {
            match self.work.session.store().members().current(path)? {
                Some(top) if self.work.supplied.contains(path) => {
                    supplier = supplier.max(Some(top.owner))
                }
                _ => return Ok(None),
            }
        }
        Ok(supplier)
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

    fn install(&mut self, job: &Job, made: Made) -> Result<()> {
        let (session, rule) = (self.work.session, &job.stored.rule);
        if let Some(earlier) = job.earlier.as_ref().filter(|_| made.outputs.is_empty()) {
            session.keep_subject_of(earlier)?;
        }
        // What a revocation leaves unresolved was so before the fix, and is for the checks to judge.
        let before = job
            .earlier
            .as_ref()
            .map(|build| &build.unresolved[..])
            .unwrap_or_default();
        made.judge(
            self.work,
            if self.work.arriving.is_empty() {
                &made.unresolved
            } else {
                before
            },
        )?;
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
                    .map(|path| (path, Some(&bytes[..]))),
            );
        }
        let build = Build {
            rule: rule.clone(),
            date: made.date,
            system_options: recipe::system_options(&session, rule).to_owned(),
            inputs: made.inputs.clone(),
            outputs: outputs.iter().map(|(path, _)| path.clone()).collect(),
            unresolved: made.unresolved.clone(),
        };
        let dropped = job
            .earlier
            .iter()
            .flat_map(|earlier| &earlier.outputs)
            .filter(|path| !build.outputs.contains(path));
        outputs.extend(dropped.map(|path| (path.clone(), None)));
        let owner = self.owner(job, &made)?;
        let key = session.store().builds().add(owner, &build)?;
        let mut changed = Vec::new();
        for (path, bytes) in outputs {
            if self.put(&path, bytes, (owner, key), &build)? {
                changed.push(path);
            }
        }
        let verb = match rule.recipe {
            Recipe::Assemble { .. } => "assembled",
            Recipe::Tailor(_) => "tailored",
            Recipe::Link => "linked",
        };
        if !made.outputs.is_empty() {
            let outputs = made.outputs.into_iter().map(|(name, _)| name).collect();
            self.work.step.rebuilt.push(Rebuilt {
                verb,
                outputs,
                because: job.because.clone(),
            });
        }
        if let Some(module) = changed.first().filter(|_| !made.lines.lines.is_empty()) {
            self.built.modules.insert(module.to_string(), made.lines);
        }
        self.built.phases.extend(made.layouts);
        Ok(())
    }

    /// Makes an output the top version of its member, unless it is there or must give way.
    fn put(
        &mut self,
        path: &MemberPath,
        bytes: Option<&[u8]>,
        (owner, key): (EntryKey, BuildKey),
        build: &Build,
    ) -> Result<bool> {
        let session = self.work.session;
        let (top, digest) = (
            session.store().members().current(path)?,
            bytes.map(Digest::of),
        );
        let base = session.beneath_edits(top.clone())?;
        let is_built = base
            .as_ref()
            .is_some_and(|base| matches!(base.making, Making::Built(_)));
        let is_there =
            base.as_ref().and_then(Version::digest) == digest && (is_built || bytes.is_none());
        if is_there || (bytes.is_none() && !is_built) || self.work.supplied.contains(path) {
            return Ok(false);
        }
        if let Some((top, base)) = top.as_ref().zip(base) {
            if let Some(arriving) = self.work.arrival(owner).cloned() {
                Overlay::new(&arriving).admit(self.work, top, Some(&build.inputs))?;
            } else if let Some(zap) = open_zaps(&session, top, &build.inputs)?.into_iter().next() {
                self.built.obstacles.push((zap, path.clone()));
                return Ok(false);
            } else if !is_built && session.level().entry(base.owner)?.entry.kind == Kind::Ptf {
                // A later fix has shipped this ready-made, and stays.
                return Ok(false);
            }
        }
        self.work.push(
            path,
            top.as_ref(),
            (owner, Making::Built(key)),
            digest.zip(bytes),
        )?;
        Ok(true)
    }
}
