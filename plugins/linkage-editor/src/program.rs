//! Everything that was read, before anything has an address.

use mshp_plugin_api::Location;
use mshp_plugin_api::linkage_editor::{UNRESOLVED, Unresolved};
use mshp_records::Name;
use mshp_records::deck::{self, RelocationKind};

use crate::dictionary::{Dictionary, Entry, EntryId, Meaning};
use crate::messages::Log;
use crate::modes::Modes;
use crate::statement::PhaseStatement;

pub type PhaseId = usize;
pub type SectionId = usize;

/// A record of one of [`Program::inputs`].
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Place {
    pub input: usize,
    pub record: usize,
}

#[derive(Default)]
pub struct Program {
    /// The members, and the parts of SYSLNK, that were read.
    pub inputs: Vec<Input>,
    pub phases: Vec<Phase>,
    pub sections: Vec<Section>,
    pub dictionary: Dictionary,
    /// The operand of the ENTRY statement.
    pub entry: Option<(Name, Place)>,
    pub parm_modes: Option<Modes>,
    /// `ACTION NOREL`.
    pub absolute: bool,
    /// `ACTION SMAP`.
    pub sorted_map: bool,
}

pub struct Input {
    pub origin: String,
    /// Blank for SYSLNK.
    pub module: Name,
}

#[derive(Default)]
pub struct Phase {
    pub statement: PhaseStatement,
    pub place: Place,
    /// What the symbol of its origin meant at the PHASE statement.
    pub anchor: Option<Anchor>,
    pub text: Vec<u8>,
    pub sections: std::ops::Range<SectionId>,
    pub constants: Vec<Constant>,
    /// From the first END record that names an entry point.
    pub entry: Option<Target>,
    pub stated_modes: Option<Modes>,
}

/// An offset in an earlier phase.
#[derive(Clone, Copy)]
pub struct Anchor {
    pub phase: PhaseId,
    pub offset: u32,
}

pub struct Section {
    pub name: Name,
    pub phase: PhaseId,
    pub offset: u32,
    /// As the module has it.
    pub assembled: deck::Section,
    pub id: u16,
    pub input: usize,
}

/// A dictionary entry's address, plus an amount.
#[derive(Clone, Copy)]
pub struct Target {
    pub entry: EntryId,
    pub addend: i64,
}

/// An address constant of a phase.
pub struct Constant {
    pub offset: u32,
    pub length: u8,
    pub kind: RelocationKind,
    pub negative: bool,
    /// What to add to the assembled value. CXD has no target.
    pub target: Option<Target>,
    /// The section that holds it.
    pub section: SectionId,
}

impl Program {
    pub fn locate(&self, place: Place) -> Option<Location> {
        let origin = self.inputs.get(place.input)?.origin.clone();
        Some(Location {
            origin,
            line: place.record as u32,
            ..Location::default()
        })
    }

    /// Where a section or a label lies.
    pub fn anchor(&self, entry: EntryId) -> Option<(SectionId, Anchor)> {
        let (id, within) = match self.dictionary.entries[entry].meaning {
            Meaning::Section { section, .. } => (section, 0),
            Meaning::Label { section, offset } => (section, offset),
            _ => return None,
        };
        let section = &self.sections[id];
        Some((
            id,
            Anchor {
                phase: section.phase,
                offset: section.offset.wrapping_add(within),
            },
        ))
    }

    /// Where a name is defined in one phase.
    pub fn find_in_phase(&self, name: Name, phase: PhaseId) -> Option<(SectionId, Anchor)> {
        self.dictionary
            .find(name)
            .filter_map(|id| self.anchor(id))
            .find(|(_, at)| at.phase == phase)
    }

    pub fn report_unresolved(&self, chain: &[String], log: &mut Log) -> Vec<Unresolved> {
        let unresolved = |entry: &&Entry| entry.meaning == Meaning::Unresolved && entry.referenced;
        let mut entries: Vec<_> = self.dictionary.entries.iter().filter(unresolved).collect();
        entries.sort_by_key(|entry| entry.name);
        for entry in entries.iter().filter(|entry| !entry.referrers.is_empty()) {
            let mut referrers: Vec<_> = entry
                .referrers
                .iter()
                .map(|at| &*self.inputs[at.input].origin)
                .collect();
            referrers.dedup();
            let name = entry.name;
            let search = match chain {
                _ if !entry.pursued => {
                    "autolink did not look for it, because of NOAUTO or a name list".to_owned()
                }
                [] => format!("there is no sublibrary in which to look for {name}.OBJ"),
                _ => format!(
                    "autolink found no {name}.OBJ that defines it in {}",
                    chain.join(" or ")
                ),
            };
            let notes = vec![
                format!("it is referred to by {}", referrers.join(", ")),
                search,
            ];
            log.error_with_notes(
                UNRESOLVED,
                format!("nothing defines the external name {name}"),
                None,
                notes,
            );
        }
        let summary = |entry: &Entry| Unresolved {
            name: entry.name.to_string(),
            weak: entry.referrers.is_empty(),
        };
        entries.into_iter().map(summary).collect()
    }
}
