//! Generates a member from the installation's own source, and keeps it in step with service.

use mshp_history::StoredRule;
use mshp_model::{ComponentId, Pattern, Recipe, Rule};

use crate::bypass::Bypasses;
use crate::rebuild::Rebuild;
use crate::report::Step;
use crate::work::Work;
use crate::{Error, Result, Session, verify};

impl Session<'_> {
    /// The rules of a component's tailored members that a pattern selects.
    pub fn tailored(&self, component: &ComponentId, members: &Pattern) -> Result<Vec<StoredRule>> {
        let mut rules = self.history()?.rules()?;
        rules.retain(|StoredRule { rule, .. }| {
            matches!(rule.recipe, Recipe::Tailor(_))
                && rule.component.matches(component)
                && members.matches_name(&rule.subject)
        });
        Ok(rules)
    }

    /// Runs a tailoring. If its data is kept, it runs again whenever service changes what it read.
    pub fn tailor(&self, rule: &Rule, keep: bool, comment: &str) -> Result<Step> {
        self.authorize_bookkeeping()?;
        self.require_signature(&format!("the tailoring of {}", rule.subject), None)?;
        let installer = self.level().installers(&rule.component)?.pop();
        let mut installer = installer.ok_or_else(|| {
            Error::refused(format!("component {} is not installed", rule.component))
        })?;
        // Whoever tailors a member means to replace it, whichever PTF shipped it last.
        installer.entry.classic = true;
        let kept = Rule {
            recipe: if keep {
                rule.recipe.clone()
            } else {
                Recipe::Tailor(Vec::new())
            },
            ..rule.clone()
        };
        let builds = self.store().builds();
        builds
            .in_force(rule)?
            .map(|old| builds.remove_rule(old.key))
            .transpose()?;
        let stored = builds.add_rule(installer.key, &kept)?;
        let mut work = Work::new(self, &Bypasses::default());
        work.arriving.push(installer);
        let mut rebuild = Rebuild::new(&mut work);
        rebuild.first(stored, rule)?;
        rebuild.run()?;
        work.arriving.clear();
        verify::after_changing(&mut work, Vec::new())?;
        self.record(
            "tailor",
            rule.subject.as_str(),
            (!comment.is_empty()).then(|| comment.to_owned()),
        )?;
        Ok(work.finish())
    }
}
