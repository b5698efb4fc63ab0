//! Calls the assembler.

use mshp_model::InputKind;
use mshp_plugin_api::Member;
use mshp_plugin_api::assembler::{self, Assembler, AssemblerHost, Assembly, AssemblyRequest};

use super::{Finder, Search};
use crate::{Error, Result};

impl Finder<'_> {
    /// Assembles 80-byte records, in the system's code page.
    pub fn assemble(&mut self, mut request: AssemblyRequest, source: &[u8]) -> Result<Assembly> {
        request.code_page = self.session.code_page().number();
        let result = self
            .session
            .system
            .plugins
            .filling(assembler::ROLE)?
            .assemble(&request, source, self);
        self.outcome(assembler::ROLE, result)
    }

    /// Assembles a module that comes with mshp, with no macros but its own.
    pub(super) fn assemble_built_in(&self, origin: &str, source: &[u8]) -> Result<Vec<u8>> {
        let request = AssemblyRequest {
            origin: origin.to_owned(),
            ..Default::default()
        };
        let nowhere = Search {
            chain_only: true,
            ..Search::default()
        };
        let assembly = Finder::new(&self.session, &nowhere).assemble(request, source)?;
        match assembly.return_code {
            0..=4 => Ok(assembly.deck),
            _ => {
                Err(Error::failed(format!("{origin} does not assemble")).with(assembly.diagnostics))
            }
        }
    }
}

impl AssemblerHost for Finder<'_> {
    fn find_source(&mut self, name: &str) -> mshp_plugin_api::Result<Option<Member>> {
        let found = self.find(InputKind::Source, name);
        self.answer(found)
    }
}
