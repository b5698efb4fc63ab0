//! Whether a build is still what its rule would make.

use mshp_history::Build;
use mshp_model::{Found, Input, InputKind, Rule};

use super::recipe;
use crate::render::list;
use crate::tools::Search;
use crate::{Error, Result, Session};

impl Session<'_> {
    /// An input as a build would find it now.
    pub(crate) fn found_again(&self, search: &Search, input: &Input) -> Result<Input> {
        if input.kind == InputKind::Exit {
            let found = self
                .system
                .plugins
                .digest_of(&input.name)
                .map_or(Found::Absent, Found::Plugin);
            return Ok(Input {
                found,
                ..input.clone()
            });
        }
        let version = self.find_member(search, input.kind, &input.name)?;
        let found = match (
            version.and_then(|version| Some((version.digest()?, version.path))),
            &input.found,
        ) {
            (Some((digest, path)), _) => Found::Member(path, digest),
            (None, Found::Member(..)) => Found::Absent,
            (None, other) => other.clone(),
        };
        Ok(Input {
            found,
            ..input.clone()
        })
    }

    /// What has changed since a build: members by name, or its rule. It is fresh if nothing has.
    pub(crate) fn changes_since(
        &self,
        build: &Build,
        rule: &Rule,
        search: &Search,
    ) -> Result<Vec<String>> {
        let mut changes = Vec::new();
        for input in &build.inputs {
            let now = self.found_again(search, input)?;
            if now != *input {
                changes.extend(
                    (input.kind == InputKind::Exit).then(|| format!("the exit {}", input.name)),
                );
                changes.extend(
                    now.member()
                        .or(input.member())
                        .map(|path| path.name.to_string()),
                );
            }
        }
        if build.rule != *rule {
            changes.push("its rule".to_owned());
        } else if build.system_options != recipe::system_options(self, rule) {
            changes.push("the setting `assembler-options`".to_owned());
        } else if changes.is_empty() && build.date != recipe::date_of(self, rule, search)? {
            changes.push("the date of its source".to_owned());
        }
        Ok(changes)
    }

    /// Refuses to drop what a build made only because its subject was deleted outside MSHP.
    pub(super) fn keep_subject_of(&self, build: &Build) -> Result<()> {
        let Some(subject) = build.inputs.first().and_then(Input::member) else {
            return Ok(());
        };
        match self.store().members().beneath(subject, None)? {
            Some(top) if top.contents.is_none() && self.is_changed_outside(&top)? => {
                let outputs = list(build.outputs.iter().map(|path| &path.name));
                let gone = format!(
                    "{subject} was deleted outside MSHP, and it is the source of {outputs}"
                );
                Err(Error::refused(gone)
                    .hint(format!("`mshp rebuild --reset {subject}` brings it back")))
            }
            _ => Ok(()),
        }
    }

    /// The latest builds that are older than their inputs, each with what has changed.
    pub(crate) fn stale_builds(&self) -> Result<Vec<(Build, Vec<String>)>> {
        let level = self.history()?;
        let mut stale = Vec::new();
        for stored in level.of_installed(level.rules()?, |stored| &stored.rule.component)? {
            if let Some((_, _, build)) = self.store().builds().latest(&stored.rule)? {
                let changes = self.changes_since(
                    &build,
                    &stored.rule,
                    &self.search_of(&stored.rule.component)?,
                )?;
                stale.extend((!changes.is_empty()).then_some((build, changes)));
            }
        }
        Ok(stale)
    }
}
