//! Every symbol and literal with its references, in EBCDIC order, for the listing and ADATA.

use std::collections::BTreeMap;

use super::Outcome;
use crate::ebcdic;
use crate::names::Name;
use crate::program::layout::{SectionKind, Value};
use crate::program::symbols::Attributes;

pub enum Definition {
    Undefined,
    /// The label of a USING.
    Qualifier,
    Value {
        value: Value,
        attributes: Attributes,
        id: u32,
    },
}

/// What has made a name known.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Class {
    Undefined,
    Qualifier,
    Section(SectionKind),
    Counter,
    /// A V-type constant.
    Called,
    Equate,
    Label,
    Literal,
}

/// The letter for an absolute or a complexly relocatable value, and otherwise a blank.
pub fn relocatability(value: Value) -> u8 {
    match value.base {
        base if base.is_absolute() => b'A',
        base if base.is_complex() => b'C',
        _ => b' ',
    }
}

pub struct Entry<'a> {
    pub name: &'a [u8],
    pub definition: Definition,
    pub statement: u32,
    pub class: Class,
    pub in_control_section: bool,
    /// Statement numbers, each with the letter that tells the kind of use.
    pub references: Vec<(u32, u8)>,
}

pub fn table<'a>(outcome: Outcome<'_, 'a>) -> Vec<Entry<'a>> {
    let (program, ids) = (outcome.program, outcome.section_ids());
    let mut uses = BTreeMap::<Name, Vec<(u32, u8)>>::new();
    let mut references = program.references.clone();
    // A statement may be evaluated in both passes; the marked reference is the one to keep.
    references.sort_by_key(|reference| (reference.name, reference.statement, !reference.mark));
    references.dedup_by_key(|reference| (reference.name, reference.statement));
    for reference in references {
        uses.entry(reference.name)
            .or_default()
            .push((reference.statement, reference.mark));
    }
    for name in program
        .symbols
        .iter()
        .filter(|(_, symbol)| symbol.is_defined())
        .map(|(name, _)| name)
        .chain(program.using_labels.keys().copied())
    {
        uses.entry(name).or_default();
    }
    let mut entries = Vec::new();
    for (name, references) in uses {
        let symbol = &program.symbols[name];
        let valued = |value: Value, attributes, owner| Definition::Value {
            value,
            attributes,
            id: ids.of(if value.base.is_simple() {
                value.base
            } else {
                owner
            }),
        };
        let external = program
            .external_references
            .get(&name)
            .map(|&index| &program.layout.sections[index]);
        let (definition, statement) = match (program.using_labels.get(&name), external) {
            _ if symbol.is_defined() => (
                valued(symbol.value, symbol.attributes, symbol.owner),
                symbol.statement,
            ),
            (Some(&statement), _) => (Definition::Qualifier, statement),
            (_, Some(section)) => (
                valued(
                    Value {
                        offset: 0,
                        base: section.base,
                    },
                    Attributes::new(b'T', 1),
                    section.base,
                ),
                section.place.number,
            ),
            _ => (Definition::Undefined, 0),
        };
        let in_control_section = program
            .layout
            .section_of(symbol.owner)
            .is_some_and(|section| section.kind.has_text() && section.name != name);
        let class = match (&definition, program.layout.section_of(symbol.value.base)) {
            (Definition::Undefined, _) => Class::Undefined,
            (Definition::Qualifier, _) => Class::Qualifier,
            _ if !symbol.is_defined() => Class::Called,
            _ if symbol.equated => Class::Equate,
            (_, Some(section)) if section.name == name => Class::Section(section.kind),
            _ if ebcdic::key(symbol.attributes.kind) == b'J' => Class::Counter,
            _ => Class::Label,
        };
        entries.push(Entry {
            name: program.names.spelling(name),
            definition,
            statement,
            class,
            in_control_section,
            references,
        });
    }
    let mut literal_uses = vec![Vec::new(); program.literals.all.len()];
    program
        .literals
        .uses
        .iter()
        .for_each(|&(statement, index)| literal_uses[index as usize].push((statement, b' ')));
    for (literal, references) in program.literals.all.iter().zip(literal_uses) {
        let Some(value) = literal.location else {
            continue;
        };
        let definition = Definition::Value {
            value,
            attributes: literal.attributes,
            id: ids.of(value.base),
        };
        entries.push(Entry {
            name: literal.text,
            definition,
            statement: literal.statement,
            class: Class::Literal,
            in_control_section: false,
            references,
        });
    }
    entries.sort_by_key(|entry| (entry.class == Class::Literal, entry.name));
    entries
}
