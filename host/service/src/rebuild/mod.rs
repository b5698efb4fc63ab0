//! Generates again what a change has touched, and nothing else.
//!
//! A rule is looked at when a name that it ever asked for has changed, and runs if one of the inputs
//! of its latest build is no longer what it was. Assemblies go first, then tailoring, then links; what
//! they make is a change like any other, so the rounds go on until nothing is stale.

mod outputs;
pub(crate) mod recipe;
mod stale;
mod surprises;

use std::collections::{BTreeMap, BTreeSet};

use mshp_history::{Build, EntryKey, Making, Record, RuleKey, StoredRule};
use mshp_model::{ComponentId, MemberName, MemberPath, Recipe, Rule};
use mshp_plugin_api::assembler::LineTable;
use mshp_plugin_api::linkage_editor::Placement;
use rayon::prelude::*;

use crate::render::list;
use crate::stage::Staged;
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
    /// The components whose rules do not run.
    spared: Vec<ComponentId>,
    /// Members that another rule had made: each with that rule, and the subject of the one that has now.
    taken_over: Vec<(MemberPath, Rule, MemberName)>,
    built: Built,
}

/// A rule that is about to run.
struct Job {
    stored: StoredRule,
    earlier: Option<Build>,
    because: Vec<String>,
    /// The entry that ships all that the earlier build made.
    supplier: Option<EntryKey>,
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
            spared: Vec::new(),
            taken_over: Vec::new(),
            built,
        }
    }

    /// Leaves the rules of these components alone.
    pub fn sparing(self, spared: Vec<ComponentId>) -> Self {
        Self { spared, ..self }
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
                supplier: None,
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
                self.warn_of_rivals()?;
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
        if self.spared.contains(&rule.component) {
            return Ok(None);
        } else if !self.searches.contains_key(&rule.component) {
            self.searches
                .insert(rule.component.clone(), session.search_of(&rule.component)?);
        }
        let earlier = session
            .store()
            .builds()
            .latest(rule)?
            .map(|(_, _, build)| build);
        let (mut because, mut supplier) = (Vec::new(), None);
        if let Some(build) = &earlier {
            because = session.changes_since(build, rule, &self.searches[&rule.component])?;
            if because.is_empty() {
                because.extend(forced);
                because.extend(self.lost_output(build)?);
            }
            if because.is_empty() {
                return Ok(None);
            } else if rule.recipe == Recipe::Tailor(Vec::new()) {
                let (subject, changed) = (&rule.subject, list(because));
                self.work.warn(format!("{subject} must be tailored again, since {changed} changed and its data was not kept"));
                return Ok(None);
            }
            supplier = self.supplier_of_all(&build.outputs)?;
            // Only linking shows which phases and modules a book names now.
            if let Some(supplier) = supplier.filter(|_| rule.recipe != Recipe::Link) {
                return self.take_as_supplied(rule, build, supplier).map(|()| None);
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
            supplier,
        }))
    }

    /// Counts a build as done again. The fix brings its own object code, perhaps made with macros that are not here.
    fn take_as_supplied(&self, rule: &Rule, earlier: &Build, supplier: EntryKey) -> Result<()> {
        let (session, search) = (self.work.session, &self.searches[&rule.component]);
        let inputs = earlier
            .inputs
            .iter()
            .map(|input| session.found_again(search, input));
        let build = Build {
            rule: rule.clone(),
            date: recipe::date_of(&session, rule, search)?,
            system_options: recipe::system_options(&session, rule).to_owned(),
            inputs: inputs.collect::<Result<_>>()?,
            ..earlier.clone()
        };
        Ok(session.store().builds().add(supplier, &build).map(drop)?)
    }

    fn supplier_of_all(&self, outputs: &[MemberPath]) -> Result<Option<EntryKey>> {
        let mut supplier = None;
        for path in outputs {
            match self.work.session.store().members().current(path)? {
                // A phase that a zap has altered is linked all the same, to compare the two.
                Some(top) if top.making == Making::Edited && path.name.is_phase() => {
                    return Ok(None);
                }
                Some(top) if self.work.supplied.contains(path) => {
                    supplier = supplier.max(Some(top.owner))
                }
                _ => return Ok(None),
            }
        }
        Ok(supplier)
    }
}
