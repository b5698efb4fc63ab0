//! Finds, checks and loads plugins. The host reaches every plugin through here, the standard ones too.

mod elf;
mod library;
mod plugins;

pub use library::{Library, LoadError};
pub use plugins::{Plugins, Standard};
