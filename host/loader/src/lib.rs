//! Finds, checks and loads plugins. The host reaches every plugin through here, the standard ones too.

mod about;
mod elf;
mod library;
mod plugins;
mod routines;

pub use about::About;
pub use library::{Library, LoadError};
pub use plugins::{Added, Plugins, Standard};
pub use routines::Routine;
