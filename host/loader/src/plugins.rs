//! Which plugin fills each role, and which has each exit. None is loaded until it is needed.

use std::sync::OnceLock;

use mshp_model::Digest;
use mshp_plugin_api::abi::Plugin;

use crate::{About, Library, LoadError, Routine};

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

/// A plugin that a user has added to a system.
#[derive(Clone, Debug)]
pub struct Added {
    /// What it said of itself then.
    pub about: About,
    /// Its library, if that is there and still has its digest.
    pub image: Option<Vec<u8>>,
    /// The digest that the library had then.
    pub digest: Digest,
}

/// A library, and its plugin, each loaded at most once.
#[derive(Default)]
struct Loaded {
    library: OnceLock<Result<Library, LoadError>>,
    plugin: OnceLock<Result<Plugin, LoadError>>,
}

impl Loaded {
    fn library(
        &self,
        load: impl FnOnce() -> Result<Library, LoadError>,
    ) -> Result<Library, LoadError> {
        self.library.get_or_init(load).clone()
    }

    fn plugin(
        &self,
        load: impl FnOnce() -> Result<Library, LoadError>,
    ) -> Result<Plugin, LoadError> {
        self.plugin
            .get_or_init(|| self.library(load)?.plugin())
            .clone()
    }
}

impl Standard {
    /// Loads it.
    pub fn load(&self) -> Result<Library, LoadError> {
        Library::load(self.name, self.image)
    }
}

impl Added {
    /// Its library, if that is still what was added.
    pub fn checked_image(&self) -> Result<&[u8], LoadError> {
        self.image.as_deref().ok_or_else(|| LoadError {
            name: self.about.name.clone(),
            problem: "its library is missing, or has changed since it was added; add it again"
                .into(),
        })
    }

    fn load(&self) -> Result<Library, LoadError> {
        Library::load(&self.about.name, self.checked_image()?)
    }
}

/// The plugins of a process.
pub struct Plugins {
    standard: Vec<(Standard, Loaded)>,
    added: Vec<(Added, Loaded)>,
}

impl Plugins {
    /// The standard plugins, and no others.
    pub fn new(standard: &[Standard]) -> Self {
        let standard = standard.iter().map(|&plugin| (plugin, Loaded::default()));
        Self {
            standard: standard.collect(),
            added: Vec::new(),
        }
    }

    /// With these too, which come before the standard ones.
    #[must_use]
    pub fn with(mut self, added: impl IntoIterator<Item = Added>) -> Self {
        self.added
            .extend(added.into_iter().map(|plugin| (plugin, Loaded::default())));
        self
    }

    /// Whether some plugin fills a role.
    pub fn has(&self, role: &str) -> bool {
        self.added
            .iter()
            .any(|(plugin, _)| plugin.about.fills(role))
            || self.standard.iter().any(|(plugin, _)| plugin.role == role)
    }

    /// The plugin that fills a role: the user's, or else the standard one.
    pub fn filling(&self, role: &str) -> Result<Plugin, LoadError> {
        match self.added_filling(role).next() {
            Some(added) => added.map(|(_, plugin)| plugin),
            None => self.standard_filling(role),
        }
    }

    /// The user's plugins that fill a role, with their names.
    pub fn added_filling(
        &self,
        role: &str,
    ) -> impl Iterator<Item = Result<(&str, Plugin), LoadError>> {
        let filling = self
            .added
            .iter()
            .filter(move |(plugin, _)| plugin.about.fills(role));
        filling.map(|(plugin, loaded)| Ok((&*plugin.about.name, loaded.plugin(|| plugin.load())?)))
    }

    /// The standard plugin that fills a role.
    pub fn standard_filling(&self, role: &str) -> Result<Plugin, LoadError> {
        let (plugin, loaded) = self.standard_for(role)?;
        loaded.plugin(|| plugin.load())
    }

    fn standard_for(&self, role: &str) -> Result<&(Standard, Loaded), LoadError> {
        let found = self.standard.iter().find(|(plugin, _)| plugin.role == role);
        found.ok_or_else(|| LoadError {
            name: role.to_owned(),
            problem: "there is none".into(),
        })
    }

    fn adding(&self, routine: &str) -> Option<&(Added, Loaded)> {
        self.added
            .iter()
            .find(|(plugin, _)| plugin.about.has_routine(routine))
    }

    /// The digest of the user's plugin that has an exit or a function. Nothing is loaded.
    pub fn digest_of(&self, routine: &str) -> Option<Digest> {
        self.adding(routine).map(|(plugin, _)| plugin.digest)
    }

    /// An exit or a function of one of the user's plugins.
    pub fn added_routine(&self, name: &str) -> Result<Option<Routine>, LoadError> {
        self.adding(name).map_or(Ok(None), |(plugin, loaded)| {
            loaded.library(|| plugin.load())?.routine(name)
        })
    }

    /// An exit or a function of the standard plugin that fills `role`.
    pub fn standard_routine(&self, role: &str, name: &str) -> Result<Option<Routine>, LoadError> {
        let (plugin, loaded) = self.standard_for(role)?;
        loaded.library(|| plugin.load())?.routine(name)
    }
}
