//! Build rules, and what each build was really made from.

use mshp_model::{Date, Input, MemberPath, Rule};
use rusqlite::{Row, params};
use serde::{Deserialize, Serialize};

use crate::sql::{Json, json, key, view};
use crate::{EntryKey, Result};

key! {
    /// Tells one rule from every other.
    RuleKey
}

key! {
    /// Tells one build from every other.
    BuildKey
}

view! {
    /// The build rules and their builds.
    builds -> Builds
}

/// A rule that some entry brought.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StoredRule {
    /// Its key.
    pub key: RuleKey,
    /// The entry that brought it.
    pub owner: EntryKey,
    /// The rule.
    pub rule: Rule,
}

/// One run of a rule.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Build {
    /// The rule, as it was then.
    pub rule: Rule,
    /// The date that the assembler saw.
    pub date: Option<Date>,
    /// The system's own options, if the assembler ran with them.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub system_options: String,
    /// All that it asked for, its subject first.
    pub inputs: Vec<Input>,
    /// The members that it made.
    pub outputs: Vec<MemberPath>,
    /// The external references that it left open.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unresolved: Vec<String>,
}

/// What a later rule must share with an earlier one to replace it.
fn identity(rule: &Rule) -> String {
    format!(
        "{} {} {}",
        rule.recipe.as_str(),
        rule.subject,
        rule.component
    )
}

fn stored_rule(row: &Row<'_>) -> rusqlite::Result<StoredRule> {
    Ok(StoredRule {
        key: row.get(0)?,
        owner: row.get(1)?,
        rule: json(row, 2)?,
    })
}

impl Builds<'_> {
    /// Puts a rule in force.
    pub fn add_rule(self, owner: EntryKey, rule: &Rule) -> Result<StoredRule> {
        let sql = "INSERT INTO rules (owner, identity, body) VALUES (?, ?, ?)";
        let key = RuleKey(
            self.0
                .insert(sql, params![owner, identity(rule), Json(rule)])?,
        );
        Ok(StoredRule {
            key,
            owner,
            rule: rule.clone(),
        })
    }

    /// Takes a rule away.
    pub fn remove_rule(self, key: RuleKey) -> Result<()> {
        self.0
            .execute("DELETE FROM rules WHERE key = ?", [key])
            .map(drop)
    }

    /// The rule that is in force in the place of this one, if any is.
    pub fn in_force(self, rule: &Rule) -> Result<Option<StoredRule>> {
        let sql = "SELECT key, owner, body FROM rules WHERE identity = ? ORDER BY key DESC LIMIT 1";
        self.0.first(sql, [identity(rule)], stored_rule)
    }

    /// The rules that are in force.
    pub fn rules(self) -> Result<Vec<StoredRule>> {
        let sql = "SELECT max(key), owner, body FROM rules GROUP BY identity";
        self.0.all(sql, [], stored_rule)
    }

    /// The rules that an entry brought.
    pub fn rules_of(self, owner: EntryKey) -> Result<Vec<StoredRule>> {
        self.0.all(
            "SELECT key, owner, body FROM rules WHERE owner = ? ORDER BY key",
            [owner],
            stored_rule,
        )
    }

    /// The rules in force of which some build has asked for this name.
    pub fn rules_asking_for(self, name: &str) -> Result<Vec<StoredRule>> {
        let sql = "SELECT key, owner, body FROM rule_inputs i
                   JOIN rules ON key = (SELECT max(key) FROM rules WHERE identity = i.identity)
                   WHERE name = ?";
        self.0.all(sql, [name], stored_rule)
    }

    /// Records a build, as the latest of its rule.
    pub fn add(self, owner: EntryKey, build: &Build) -> Result<BuildKey> {
        let identity = identity(&build.rule);
        for input in &build.inputs {
            self.0.execute(
                "INSERT OR IGNORE INTO rule_inputs VALUES (?, ?)",
                [&input.name, &identity],
            )?;
        }
        let sql = "INSERT INTO builds (owner, identity, body) VALUES (?, ?, ?)";
        self.0
            .insert(sql, params![owner, identity, Json(build)])
            .map(BuildKey)
    }

    /// Forgets a build.
    pub fn remove(self, key: BuildKey) -> Result<()> {
        self.0
            .execute("DELETE FROM builds WHERE key = ?", [key])
            .map(drop)
    }

    /// The build with this key.
    pub fn get(self, key: BuildKey) -> Result<Option<Build>> {
        self.0
            .first("SELECT body FROM builds WHERE key = ?", [key], |row| {
                json(row, 0)
            })
    }

    /// The latest build of a rule, with its key and its owner.
    pub fn latest(self, rule: &Rule) -> Result<Option<(BuildKey, EntryKey, Build)>> {
        let sql =
            "SELECT key, owner, body FROM builds WHERE identity = ? ORDER BY key DESC LIMIT 1";
        self.0.first(sql, [identity(rule)], |row| {
            Ok((row.get(0)?, row.get(1)?, json(row, 2)?))
        })
    }

    /// The builds that an entry caused.
    pub fn builds_of(self, owner: EntryKey) -> Result<Vec<(BuildKey, Build)>> {
        let sql = "SELECT key, body FROM builds WHERE owner = ? ORDER BY key";
        self.0
            .all(sql, [owner], |row| Ok((row.get(0)?, json(row, 1)?)))
    }
}
