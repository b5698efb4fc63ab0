//! Loads a shared library from its bytes, and finds the plugin in it.

#![allow(unsafe_code, reason = "loading native code is the boundary")]

use std::fs::File;
use std::io::{self, Write};
use std::os::fd::IntoRawFd;

use abi_stable::StableAbi;
use abi_stable::abi_stability::abi_checking::check_layout_compatibility;
use abi_stable::library::AbiHeaderRef;
use abi_stable::sabi_types::VersionStrings;
use mshp_plugin_api::abi::{HEADER_SYMBOL, Plugin, VERSION};
use rustix::fs::{MemfdFlags, memfd_create};

use crate::elf;

/// Why a plugin cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("plugin {name}: {problem}")]
pub struct LoadError {
    /// What the plugin is called.
    pub name: String,
    /// What is wrong with it.
    pub problem: String,
}

/// A shared library. It is never unloaded, so what it exports lives as long as the process.
#[derive(Clone, Debug)]
pub struct Library {
    pub(crate) name: String,
    pub(crate) library: &'static libloading::Library,
}

impl Library {
    /// Loads exactly these bytes, so that a file cannot change between its check and its use.
    /// This runs the library's initializers: the caller must have decided to trust it.
    pub fn load(name: &str, image: &[u8]) -> Result<Self, LoadError> {
        let failed = |problem: String| LoadError {
            name: name.to_owned(),
            problem,
        };
        elf::check(image).map_err(|problem| failed(problem.into()))?;
        let path = in_memory(image)
            .map_err(|error| failed(format!("it cannot be put in memory: {error}")))?;
        let flags = libloading::os::unix::RTLD_NOW | libloading::os::unix::RTLD_LOCAL;
        // SAFETY: the image is a whole library for this machine, and the caller trusts its code.
        let library = unsafe { libloading::os::unix::Library::open(Some(&path), flags) };
        let library =
            library.map_err(|error| failed(error.to_string().replace(&format!("{path}: "), "")))?;
        Ok(Self {
            name: name.to_owned(),
            library: Box::leak(Box::new(library.into())),
        })
    }

    /// The plugin that the library exports, if it was built for an interface that this host has.
    pub fn plugin(&self) -> Result<Plugin, LoadError> {
        self.versioned_plugin().map(|(plugin, _)| plugin)
    }

    /// The plugin, and the version of its interface.
    pub(crate) fn versioned_plugin(&self) -> Result<(Plugin, String), LoadError> {
        self.checked_plugin()
            .map_err(|problem| self.failed(problem))
    }

    pub(crate) fn failed(&self, problem: String) -> LoadError {
        LoadError {
            name: self.name.clone(),
            problem,
        }
    }

    pub(crate) fn has_roles(&self) -> bool {
        // SAFETY: the symbol is not used.
        unsafe { self.library.get::<*const ()>(HEADER_SYMBOL.as_bytes()) }.is_ok()
    }

    fn checked_plugin(&self) -> Result<(Plugin, String), String> {
        // SAFETY: the symbol is a library header, and every version of that begins with an `AbiHeader`.
        let header = unsafe { self.library.get::<AbiHeaderRef>(HEADER_SYMBOL.as_bytes()) };
        let header = *header.map_err(|_| "it is a shared library, but not a plugin for mshp")?;
        let header = header
            .upgrade()
            .map_err(|_| "it was built with another version of abi_stable")?;
        let (theirs, ours) = (header.version_strings(), VersionStrings::new(VERSION));
        let known = theirs.parsed().ok().zip(ours.parsed().ok());
        if !known
            .is_some_and(|(theirs, ours)| theirs.major == ours.major && theirs.minor <= ours.minor)
        {
            return Err(format!(
                "it was built for interface {theirs}, and this mshp has interface {ours}"
            ));
        }
        // The plugin's layout goes first: the host may have appended to the tables since it was built.
        if header
            .layout()
            .is_none_or(|layout| check_layout_compatibility(layout, Plugin::LAYOUT).is_err())
        {
            return Err(format!(
                "its functions are not those of interface {theirs}; build it again"
            ));
        }
        // SAFETY: the layout was checked just above.
        let plugin = unsafe { header.init_root_module_with_unchecked_layout::<Plugin>() };
        let plugin =
            plugin.map_err(|error| error.to_string().lines().take(1).collect::<String>())?;
        let version = theirs.version.as_str();
        Ok((
            plugin,
            version
                .rsplit_once('.')
                .map_or(version, |parts| parts.0)
                .to_owned(),
        ))
    }
}

/// A path by which the dynamic loader can open the image.
fn in_memory(image: &[u8]) -> io::Result<String> {
    let mut file = File::from(memfd_create("mshp-plugin", MemfdFlags::CLOEXEC)?);
    file.write_all(image)?;
    // The descriptor stays open: the loader knows a library by its path, and would take a second one
    // with the same number for the first.
    Ok(format!("/proc/self/fd/{}", file.into_raw_fd()))
}
