//! Everything that enters or leaves an assembly passes through one method here, record by record.
//! These are the points at which HLASM calls its I/O exits and external functions.

use mshp_plugin_api::assembler::{AssemblerHost, Assembly};
use mshp_plugin_api::{Member, Result};

use crate::macros::Scalar;
use crate::macros::syntax::Type;
use crate::output::LineType;
use crate::source::CARD;

/// The types of exit, as EXITCTL names them.
const EXIT_TYPES: [&str; 7] = [
    "SOURCE", "LIBRARY", "LISTING", "PUNCH", "OBJECT", "ADATA", "TERM",
];

pub struct Streams<'h> {
    host: &'h mut dyn AssemblerHost,
    /// The four values of EXITCTL for each type of exit.
    exit_controls: [[i32; 4]; EXIT_TYPES.len()],
    /// What has been written, by all the assemblies of a batch.
    pub output: Assembly,
}

impl<'h> Streams<'h> {
    pub fn new(host: &'h mut dyn AssemblerHost) -> Self {
        Self {
            host,
            exit_controls: Default::default(),
            output: Assembly::default(),
        }
    }

    /// The cards of the source.
    pub fn source<'c>(&mut self, records: &'c [u8]) -> Result<&'c [u8]> {
        whole_cards("the source", records).map(|()| records)
    }

    /// The cards of a macro or a copy book.
    pub fn library_member(&mut self, name: &str) -> Result<Option<Member>> {
        let member = self.host.find_source(name)?;
        member.as_ref().map_or(Ok(()), |member| {
            whole_cards(&member.origin, &member.contents)
        })?;
        Ok(member)
    }

    /// Whether a macro keeps HLASM's rules in any dialect. A host that cannot tell has no such macros.
    pub fn needs_hlasm(&mut self, name: &str) -> bool {
        self.host.needs_hlasm(name).unwrap_or(false)
    }

    /// One line of the listing, which may start a page.
    pub fn listing_line(&mut self, _kind: LineType, new_page: bool, text: &str) {
        let listing = &mut self.output.listing;
        if new_page && !listing.is_empty() {
            listing.push('\x0C');
        }
        listing.push_str(text);
        listing.push('\n');
    }

    /// The cards of a deck, which go to SYSPCH under DECK and to SYSLNK under OBJECT.
    pub fn deck(&mut self, cards: Vec<u8>) {
        match self.output.deck.is_empty() {
            true => self.output.deck = cards,
            false => self.output.deck.extend(cards),
        }
    }

    /// One ADATA record, with its header.
    pub fn adata_record(&mut self, record: &[u8]) {
        self.output.adata.extend_from_slice(record);
    }

    pub fn terminal_line(&mut self, text: &str) {
        self.output.terminal.push_str(text);
        self.output.terminal.push('\n');
    }

    pub fn exit_controls(&self, exit_type: &str) -> Option<&[i32; 4]> {
        Some(&self.exit_controls[EXIT_TYPES.iter().position(|&known| known == exit_type)?])
    }

    pub fn set_exit_controls(&mut self, exit_type: &str, values: [i32; 4]) {
        if let Some(index) = EXIT_TYPES.iter().position(|&known| known == exit_type) {
            self.exit_controls[index] = values;
        }
    }

    /// The result of SETAF or SETCF, if there is such a function. The host offers none.
    pub fn external_function(
        &mut self,
        _name: &[u8],
        _kind: Type,
        _arguments: &[Scalar],
    ) -> Option<Scalar> {
        None
    }
}

fn whole_cards(origin: &str, records: &[u8]) -> Result<()> {
    match records.len().is_multiple_of(CARD) {
        true => Ok(()),
        false => Err(mshp_plugin_api::Error::new(format!(
            "{origin} does not consist of {CARD}-byte records"
        ))),
    }
}
