//! Which plugin fills each role. None is loaded until it is needed.

use std::sync::OnceLock;

use mshp_plugin_api::abi::Plugin;

use crate::{Library, LoadError};

/// A plugin that comes with mshp.
#[derive(Clone, Copy, Debug)]
pub struct Standard {
    /// What it is called.
    pub name: &'static str,
    /// The role that it fills.
    pub role: &'static str,
    /// Its shared library.
    pub image: &'static [u8],
}

/// The plugins of a process.
pub struct Plugins {
    standard: Vec<(Standard, OnceLock<Result<Plugin, LoadError>>)>,
}

impl Plugins {
    /// The standard plugins, and no others.
    pub fn new(standard: &[Standard]) -> Self {
        Self {
            standard: standard
                .iter()
                .map(|&plugin| (plugin, OnceLock::new()))
                .collect(),
        }
    }

    /// Whether any plugin is meant to fill a role, though it may not load.
    pub fn has(&self, role: &str) -> bool {
        self.standard.iter().any(|(plugin, _)| plugin.role == role)
    }

    /// The plugin that fills a role.
    pub fn filling(&self, role: &str) -> Result<Plugin, LoadError> {
        let Some((standard, loaded)) = self.standard.iter().find(|(plugin, _)| plugin.role == role)
        else {
            return Err(LoadError {
                name: role.to_owned(),
                problem: "there is none".into(),
            });
        };
        loaded
            .get_or_init(|| Library::load(standard.name, standard.image)?.plugin())
            .clone()
    }
}
