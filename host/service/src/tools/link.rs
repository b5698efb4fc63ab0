//! Calls the linkage editor.

use mshp_model::InputKind;
use mshp_plugin_api::Member;
use mshp_plugin_api::linkage_editor::{
    self, InputPart, LinkHost, LinkRequest, LinkageEditor, Linked,
};
use mshp_records::CARD;

use super::Finder;
use crate::Result;

impl Finder<'_> {
    /// Links these statements and decks, one after another.
    pub fn link(&mut self, mut request: LinkRequest, input: &[Member]) -> Result<Linked> {
        let part = |member: &Member| InputPart {
            origin: member.origin.clone(),
            records: (member.contents.len() / CARD) as u32,
        };
        request.parts = input.iter().map(part).collect();
        request.search_chain = self.search.places();
        let syslnk = input
            .iter()
            .map(|member| &member.contents[..])
            .collect::<Vec<_>>()
            .concat();
        let result = self
            .session
            .system
            .plugins
            .filling(linkage_editor::ROLE)?
            .link(&request, &syslnk, self);
        self.outcome(linkage_editor::ROLE, result)
    }
}

impl LinkHost for Finder<'_> {
    fn find_module(&mut self, name: &str) -> mshp_plugin_api::Result<Option<Member>> {
        let found = self.find(InputKind::Module, name);
        self.answer(found)
    }
}
