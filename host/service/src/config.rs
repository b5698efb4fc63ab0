//! A system's `config.toml`.

use std::collections::BTreeMap;

use mshp_model::Sublibrary;
use mshp_records::CodePage;
use serde::de::Error as _;
use serde::{Deserialize, Deserializer};

use crate::{Error, Result};

/// What `mshp init` writes: every setting, at its default.
pub(crate) const TEMPLATE: &str = include_str!("config.toml");

/// How a system is set up.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Config {
    /// The code page of text members.
    #[serde(deserialize_with = "code_page")]
    pub code_page: CodePage,
    /// For how many seconds a writer waits for another.
    pub lock_wait: u32,
    /// Where builds look after their own product's sublibraries; everywhere if this is not given.
    pub search: Option<Vec<Sublibrary>>,
    /// Options for every assembly, such as EXIT. Any others override them.
    pub assembler_options: String,
    /// The parameter of each service exit, by its name.
    pub service_exits: BTreeMap<String, String>,
    /// How much input and how much work is too much.
    pub limits: Limits,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            code_page: CodePage::default(),
            lock_wait: 10,
            search: None,
            assembler_options: String::new(),
            service_exits: BTreeMap::new(),
            limits: Limits::default(),
        }
    }
}

fn code_page<'de, D: Deserializer<'de>>(
    deserializer: D,
) -> std::result::Result<CodePage, D::Error> {
    let text = match toml::Value::deserialize(deserializer)? {
        toml::Value::String(text) => text,
        other => other.to_string(),
    };
    text.parse().map_err(D::Error::custom)
}

/// Bounds that stop bad input quickly. Each is well above real use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Limits {
    /// Megabytes in one package or tape.
    pub unpacked_mb: u64,
    /// Megabytes in one member.
    pub member_mb: u64,
    /// Files in one package.
    pub members: u64,
    /// Instructions in one run.
    pub instructions: u64,
    /// Megabytes that one run writes.
    pub output_mb: u64,
}

impl Default for Limits {
    fn default() -> Self {
        let mshp_packages::Limits {
            unpacked_mb,
            member_mb,
            members,
        } = mshp_packages::Limits::default();
        Self {
            unpacked_mb,
            member_mb,
            members,
            instructions: 500_000_000,
            output_mb: 64,
        }
    }
}

impl Limits {
    /// Sets a limit by its name in the file.
    pub fn set(&mut self, name: &str, value: u64) -> Result<()> {
        let mut limits = [
            ("unpacked-mb", &mut self.unpacked_mb),
            ("member-mb", &mut self.member_mb),
            ("members", &mut self.members),
            ("instructions", &mut self.instructions),
            ("output-mb", &mut self.output_mb),
        ];
        if let Some((_, limit)) = limits.iter_mut().find(|(known, _)| *known == name) {
            **limit = value;
            return Ok(());
        }
        let known = limits.map(|(name, _)| name).join(", ");
        Err(Error::refused(format!(
            "there is no limit `{name}`: there are {known}"
        )))
    }

    /// Those that bear on packages.
    pub fn of_packages(&self) -> mshp_packages::Limits {
        let Self {
            unpacked_mb,
            member_mb,
            members,
            ..
        } = *self;
        mshp_packages::Limits {
            unpacked_mb,
            member_mb,
            members,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_template_shows_the_defaults() {
        let settings = TEMPLATE.lines().map(|line| {
            line.strip_prefix("#")
                .filter(|rest| !rest.starts_with(' '))
                .unwrap_or(line)
        });
        let shown: Config = toml::from_str(&settings.collect::<Vec<_>>().join("\n")).unwrap();
        assert_eq!(shown, Config::default());
    }
}
