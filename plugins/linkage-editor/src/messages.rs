//! Messages, their return codes, and the listing of the statements that stands before the map.

use std::fmt::Write;

use mshp_plugin_api::linkage_editor::Linked;
use mshp_plugin_api::{Diagnostic, Location};

const WARNING: u8 = 2;
const ERROR: u8 = 4;
const SEVERE: u8 = 16;
const DEFAULT_ERROR_LIMIT: usize = 256;

/// Why a link ends without phases.
pub enum Stop {
    /// The log says why.
    Severe,
    Host(mshp_plugin_api::Error),
}

impl From<mshp_plugin_api::Error> for Stop {
    fn from(error: mshp_plugin_api::Error) -> Self {
        Self::Host(error)
    }
}

pub struct Log {
    diagnostics: Vec<Diagnostic>,
    errors: usize,
    /// `ACTION ERRLMT`.
    pub error_limit: usize,
    /// `ACTION CANCEL`.
    pub cancel: bool,
    /// `ACTION MAP` or `NOMAP`.
    pub map: bool,
    /// `None` where the host wants no print.
    listing: Option<String>,
}

impl Log {
    pub fn new(listing: bool) -> Self {
        Self {
            diagnostics: Vec::new(),
            errors: 0,
            error_limit: DEFAULT_ERROR_LIMIT,
            cancel: false,
            map: true,
            listing: listing.then(String::new),
        }
    }

    pub fn wants_map(&self) -> bool {
        self.map && self.listing.is_some()
    }

    pub fn list(&mut self, line: std::fmt::Arguments<'_>) {
        if let Some(listing) = self.listing.as_mut().filter(|_| self.map) {
            let _ = writeln!(listing, "{line}");
        }
    }

    pub fn warning(&mut self, id: &str, message: String, location: Option<Location>) {
        self.add(WARNING, id, message, location, Vec::new());
    }

    pub fn error(
        &mut self,
        id: &str,
        message: String,
        location: Option<Location>,
    ) -> Result<(), Stop> {
        self.error_with_notes(id, message, location, Vec::new());
        if self.errors <= self.error_limit {
            return Ok(());
        }
        let limit = self.error_limit;
        Err(self.severe(
            "LIMIT",
            format!("more than {limit} errors; ACTION ERRLMT(n) allows more"),
            None,
        ))
    }

    pub fn error_with_notes(
        &mut self,
        id: &str,
        message: String,
        at: Option<Location>,
        notes: Vec<String>,
    ) {
        self.errors += 1;
        self.add(ERROR, id, message, at, notes);
    }

    pub fn severe(&mut self, id: &str, message: String, location: Option<Location>) -> Stop {
        self.add(SEVERE, id, message, location, Vec::new());
        Stop::Severe
    }

    pub fn cancel_on_errors(&mut self) -> Result<(), Stop> {
        if self.cancel && self.errors > 0 {
            return Err(self.severe(
                "CANCEL",
                "ACTION CANCEL: no phase is kept after an error".into(),
                None,
            ));
        }
        Ok(())
    }

    /// Completes a result with the messages, and puts the listing before its map.
    pub fn close(self, linked: Linked) -> Linked {
        let return_code = self
            .diagnostics
            .iter()
            .map(|message| message.severity)
            .max()
            .unwrap_or(0);
        let map = self
            .listing
            .map(|listing| listing + &linked.map)
            .unwrap_or_default();
        Linked {
            return_code,
            map,
            diagnostics: self.diagnostics,
            ..linked
        }
    }

    fn add(
        &mut self,
        severity: u8,
        id: &str,
        message: String,
        location: Option<Location>,
        notes: Vec<String>,
    ) {
        if let Some(listing) = &mut self.listing {
            let place = location
                .as_ref()
                .map(|at| format!(" ({}, record {})", at.origin, at.line));
            let _ = writeln!(listing, "{id} {message}{}", place.unwrap_or_default());
            for note in &notes {
                let _ = writeln!(listing, "      {note}");
            }
        }
        self.diagnostics.push(Diagnostic {
            id: id.into(),
            severity,
            message,
            location,
            notes,
            ..Default::default()
        });
    }
}
