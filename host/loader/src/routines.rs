//! The exits and the external functions of a library, behind safe calls.

#![allow(unsafe_code, reason = "calling native code is the boundary")]

use std::ffi::{CStr, c_char};
use std::ptr;

use mshp_plugin_api::exit::table::{self, INTERFACE, SYMBOL, State};
use mshp_plugin_api::exit::{Call, FunctionCall};

use crate::{Library, LoadError};

/// More than any library has, so that a table of garbage is not followed far.
const MOST_ROUTINES: u32 = 1000;

/// What a library's table holds.
pub(crate) struct Table {
    pub interface: [u16; 2],
    pub version: String,
    pub routines: Vec<Routine>,
}

/// One use of an exit or a function, with the state that it keeps until it is dropped.
pub struct Routine {
    /// Its name, in upper case.
    pub name: String,
    /// What it does.
    pub description: String,
    entries: &'static table::Routine,
    state: State,
}

impl Routine {
    /// Whether it is an I/O exit.
    pub fn is_exit(&self) -> bool {
        self.entries.exit.is_some()
    }

    /// Whether it is an external function.
    pub fn is_function(&self) -> bool {
        self.entries.function.is_some()
    }

    /// Calls it, if it is an exit.
    #[inline]
    pub fn call_exit(&mut self, call: &mut Call) {
        if let Some(exit) = self.entries.exit {
            // SAFETY: the state is null or the routine's own, and the list is that of its interface.
            unsafe { exit(call, &mut self.state) }
        }
    }

    /// Calls it, if it is a function.
    pub fn call_function(&mut self, call: &mut FunctionCall) {
        if let Some(function) = self.entries.function {
            // SAFETY: the state is null or the routine's own, and the list is that of its interface.
            unsafe { function(call, &mut self.state) }
        }
    }
}

impl Drop for Routine {
    fn drop(&mut self) {
        if let Some(release) = self.entries.release.filter(|_| !self.state.is_null()) {
            // SAFETY: the state is the routine's own, and is not used again.
            unsafe { release(self.state) }
        }
    }
}

/// # Safety
/// `string` is null, or ends in a zero byte.
unsafe fn text(string: *const c_char) -> String {
    if string.is_null() {
        return String::new();
    }
    // SAFETY: the caller says so.
    unsafe { CStr::from_ptr(string) }
        .to_string_lossy()
        .into_owned()
}

impl Library {
    /// Its exits and functions.
    pub fn routines(&self) -> Result<Vec<Routine>, LoadError> {
        Ok(self
            .table()?
            .map(|table| table.routines)
            .unwrap_or_default())
    }

    /// One of them, by its name in any letter case.
    pub fn routine(&self, name: &str) -> Result<Option<Routine>, LoadError> {
        Ok(self
            .routines()?
            .into_iter()
            .find(|routine| routine.name.eq_ignore_ascii_case(name)))
    }

    pub(crate) fn table(&self) -> Result<Option<Table>, LoadError> {
        // SAFETY: the symbol is only taken as an address.
        let Ok(symbol) = (unsafe { self.library.get::<*const table::Table>(SYMBOL.as_bytes()) })
        else {
            return Ok(None);
        };
        // SAFETY: every version of the table begins with that of its interface.
        let interface @ [major, minor] = unsafe { symbol.cast::<[u16; 2]>().read() };
        if major != INTERFACE[0] || minor > INTERFACE[1] {
            return Err(self.failed(format!(
                "it was built for interface {major}.{minor}, and this mshp has interface {}.{}",
                INTERFACE[0], INTERFACE[1]
            )));
        }
        // SAFETY: it is a table of this interface, in a library that is never unloaded.
        let table: &'static table::Table = unsafe { &**symbol };
        if table.routines.is_null() || !(1..=MOST_ROUTINES).contains(&table.count) {
            return Err(self.failed("its table of exits is malformed".into()));
        }
        // SAFETY: a table points to as many routines as it counts, and to strings.
        let (version, routines) = unsafe {
            let entries = std::slice::from_raw_parts(table.routines, table.count as usize);
            let routines = entries.iter().map(|entries| Routine {
                name: text(entries.name).to_uppercase(),
                description: text(entries.description),
                entries,
                state: ptr::null_mut(),
            });
            (text(table.version), routines.collect::<Vec<_>>())
        };
        if routines
            .iter()
            .any(|one| one.name.is_empty() || !(one.is_exit() || one.is_function()))
        {
            return Err(self.failed("one of its exits lacks a name or an entry".into()));
        }
        Ok(Some(Table {
            interface,
            version,
            routines,
        }))
    }
}
