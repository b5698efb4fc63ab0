//! The object deck.

use mshp_records::Name;
use mshp_records::deck::{self, Amode, End, Relocation, Rmode, Symbol, SymbolKind, Writer};

use super::Outcome;
use crate::ebcdic;
use crate::options::Dialect;
use crate::program::layout::{Mode, Section, SectionKind};
use crate::program::{External, Program};
use crate::second_pass::Insertion;

/// Who made the module, as the END record tells it: a name of ten characters and a version of four.
const TRANSLATOR: &str = "MSHP      0106";

pub fn write(outcome: Outcome) -> Vec<u8> {
    let (program, object) = (outcome.program, outcome.object);
    let mut writer = Writer::numbered(program.deck_name);
    let mut insertions = object.insertions.iter().peekable();
    let mut insert = |writer: &mut Writer, runs: Option<usize>| {
        while let Some((_, insertion)) = insertions.next_if(|insertion| insertion.0 <= runs) {
            match *insertion {
                Insertion::Card(card) => writer.card(std::array::from_fn(|column| card[column])),
                Insertion::Transfer(entry) => writer.transfer(entry),
            }
        }
    };
    insert(&mut writer, None);
    let symbols: Vec<_> = program
        .externals
        .iter()
        .map(|&external| symbol(program, external))
        .collect();
    // A source that only punches cards makes no module.
    if symbols.is_empty() && !object.insertions.is_empty() {
        return writer.finish();
    }
    writer.symbols(&symbols);
    for (index, run) in object.runs.iter().enumerate() {
        insert(&mut writer, Some(index));
        writer.text(run.esdid, run.address, &object.text[run.text.clone()]);
    }
    insert(&mut writer, Some(usize::MAX));
    writer.relocations(&sorted_relocations(outcome));
    let count = if object.translator.is_empty() { 1 } else { 2 };
    let ours = format!(
        "{count}{TRANSLATOR}{:02}{:03}",
        outcome.now.year % 100,
        outcome.now.day_of_year()
    );
    let identification = ebcdic::encode(&ours)
        .chain(object.translator.iter().copied())
        .collect();
    writer.end(&End {
        entry: object.entry,
        length: None,
        identification,
    });
    writer.finish()
}

/// The relocation dictionary, by position and then by target, so that items can share their pointers.
pub fn sorted_relocations(outcome: Outcome) -> Vec<Relocation> {
    let mut relocations = outcome.object.relocations.clone();
    let options = &outcome.program.options;
    // On the Model 20, NORLD makes the program absolute.
    if options.dialect == Dialect::Model20 && !options.sections.rld {
        relocations.clear();
    }
    relocations.sort_by_key(|it| (it.section, it.target, it.address));
    relocations
}

/// An item of the external symbol dictionary.
pub fn symbol(program: &Program, external: External) -> Symbol {
    let name = |name| {
        let spelling = program.external_name(name);
        Name::from_ebcdic(&spelling[..spelling.len().min(8)]).unwrap_or_default()
    };
    match external {
        External::Entry(entry, _) => {
            let value = program.symbols[entry].value;
            let id = program
                .layout
                .section_of(value.base)
                .map_or(0, |section| section.esdid as u16);
            Symbol {
                name: name(entry),
                id,
                kind: SymbolKind::Label {
                    address: value.offset as u32,
                },
            }
        }
        External::Section(index) => {
            let section = &program.layout.sections[index];
            let kind = match section.kind {
                SectionKind::Control | SectionKind::ReadOnly => {
                    SymbolKind::Section(attributes(program, section))
                }
                SectionKind::Common => SymbolKind::Common(attributes(program, section)),
                SectionKind::Dummy | SectionKind::ExternalDummy => SymbolKind::PseudoRegister {
                    alignment: section.alignment as u8 - 1,
                    length: section.length,
                },
                kind => SymbolKind::External {
                    weak: kind == SectionKind::WeakExternal,
                },
            };
            Symbol {
                name: name(section.name),
                id: section.esdid as u16,
                kind,
            }
        }
    }
}

fn attributes(program: &Program, section: &Section) -> deck::Section {
    let rmode = match section.rmode {
        None | Some(Mode::Bits24) => Rmode::Bits24,
        Some(Mode::Bits64) => Rmode::Bits64,
        Some(_) => Rmode::Any,
    };
    let amode = match (section.amode, rmode) {
        (None, Rmode::Bits24) => None,
        (Some(Mode::Bits24), _) => Some(Amode::Bits24),
        (Some(Mode::Bits31), _) | (None, Rmode::Any) => Some(Amode::Bits31),
        (Some(Mode::Bits64), _) | (None, Rmode::Bits64) => Some(Amode::Bits64),
        (Some(Mode::Any), _) => Some(Amode::Any),
    };
    deck::Section {
        address: section.address,
        length: section.length,
        amode,
        rmode,
        read_only: section.kind == SectionKind::ReadOnly,
        quad_aligned: program.options.section_alignment > 8,
    }
}
