//! The assembler from outside, through its plugin interface.

mod adata;
mod cases;
mod exits;
mod gnu_as;
mod limits;
mod listing;
mod mistakes;

use std::collections::BTreeMap;

use mshp_assembler::Asma90;
use mshp_plugin_api::assembler::{Assembler, AssemblerHost, Assembly, AssemblyRequest};
use mshp_plugin_api::{Member, Result};
use mshp_records::Cards;
use mshp_records::deck::{self, Item, Module};
use mshp_records::ebcdic::CodePage;

/// Macros and copy books, as text by name.
#[derive(Default)]
struct Library(BTreeMap<String, String>);

impl AssemblerHost for Library {
    fn find_source(&mut self, name: &str) -> Result<Option<Member>> {
        Ok(self.0.get(name).map(|text| Member {
            origin: format!("TEST.LIB/{name}.A"),
            contents: cards(text),
        }))
    }
}

const ORIGIN: &str = "main.asm";

fn cards(text: &str) -> Vec<u8> {
    Cards::from_text(text, CodePage::default())
        .unwrap()
        .into_bytes()
}

fn ebcdic(text: &str) -> Vec<u8> {
    CodePage::default().encode(text).unwrap()
}

fn request(options: &str) -> AssemblyRequest {
    AssemblyRequest {
        origin: ORIGIN.to_owned(),
        options: options.to_owned(),
        ..AssemblyRequest::default()
    }
}

impl Library {
    fn with(name: &str, text: &str) -> Self {
        Self([(name.to_owned(), text.to_owned())].into())
    }

    fn assemble(&mut self, request: &AssemblyRequest, source: &str) -> Assembly {
        Asma90.assemble(request, &cards(source), self).unwrap()
    }
}

fn assemble(options: &str, source: &str) -> Assembly {
    Library::default().assemble(&request(options), source)
}

fn modules(deck: &[u8]) -> Vec<Module<'_>> {
    let module = |item: std::result::Result<(usize, _), _>| match item.unwrap().1 {
        Item::Module(module) => Some(module),
        _ => None,
    };
    deck::read(deck).filter_map(module).collect()
}

/// Each byte of a module's text, by its ESDID and its address.
fn text(module: &Module) -> BTreeMap<(u16, u32), u8> {
    let placed = module.text.iter().flat_map(|text| {
        let places = (text.address..).map(|address| (text.section, address));
        places.zip(text.bytes.iter().copied())
    });
    placed.collect()
}

fn hexadecimal(bytes: impl IntoIterator<Item = u8>) -> String {
    bytes
        .into_iter()
        .map(|byte| format!("{byte:02X}"))
        .collect()
}
