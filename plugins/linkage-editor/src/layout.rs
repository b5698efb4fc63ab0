//! The second step: gives addresses to common and to phases, and offsets to pseudo registers
//! (SC33-6328, Figure 3).

use mshp_records::phase::{DEFAULT_ORIGIN, PARTITION_START};
use rustc_hash::FxHashMap;

use crate::dictionary::{EntryId, Meaning};
use crate::messages::{Log, Stop};
use crate::modes::Modes;
use crate::program::{PhaseId, Program, Section, SectionId};
use crate::statement::Base;

const DOUBLEWORD: i64 = 8;
const QUADWORD: i64 = 16;
const PAGE: i64 = 4096;
const SAVE_AREA: u32 = DEFAULT_ORIGIN - PARTITION_START;
const ADDRESS_LIMIT: i64 = 1 << 31;

#[derive(Default)]
pub struct Layout {
    pub phases: Vec<PlacedPhase>,
    /// The address of each common area, and the offset of each pseudo register.
    pub assigned: FxHashMap<EntryId, u32>,
    pub pseudo_register_length: u32,
}

pub struct PlacedPhase {
    pub origin: u32,
    pub length: u32,
    pub entry: u32,
    pub relocatable: bool,
    pub modes: Modes,
}

impl Layout {
    /// The address of what an entry names, or the offset of a pseudo register.
    pub fn value(&self, program: &Program, entry: EntryId) -> Option<u32> {
        match program.anchor(entry) {
            Some((_, at)) => Some(self.phases[at.phase].origin.wrapping_add(at.offset)),
            None => self.assigned.get(&entry).copied(),
        }
    }

    /// Whether what an entry names moves with the partition. Common belongs to the first phase.
    pub fn is_relocatable(&self, program: &Program, entry: EntryId) -> bool {
        let phase = program.anchor(entry).map_or(0, |(_, at)| at.phase);
        self.phases[phase].relocatable
    }
}

pub fn lay_out(program: &Program, log: &mut Log) -> Result<Layout, Stop> {
    if program.phases.iter().all(|phase| phase.text.is_empty()) {
        return Err(log.severe(
            "EMPTY",
            "there is nothing to link: no phase has any text".into(),
            None,
        ));
    }
    let mut layout = Layout::default();
    // Common stands before the first phase, and displaces every origin by its length.
    let mut common_length = 0;
    // One phase that follows an absolute one keeps all of them from being relocatable.
    let mut all_absolute = program.absolute;
    for (id, phase) in program.phases.iter().enumerate() {
        let statement = &phase.statement;
        let (base, relative) = match (statement.base, phase.anchor, layout.phases.last()) {
            (_, Some(at), _) => {
                let anchored = &layout.phases[at.phase];
                (
                    i64::from(anchored.origin) + i64::from(at.offset),
                    anchored.relocatable,
                )
            }
            (Base::Next, _, Some(before)) => (
                align((before.origin + before.length).into(), DOUBLEWORD),
                before.relocatable,
            ),
            (Base::Absolute, ..) => (common_length, false),
            (Base::Foreground, ..) => (i64::from(SAVE_AREA) + common_length, false),
            _ => (i64::from(DEFAULT_ORIGIN) + common_length, true),
        };
        all_absolute |= !relative && !matches!(statement.base, Base::Absolute | Base::Foreground);
        let mut origin = align(base + statement.displacement, DOUBLEWORD);
        if id == 0 {
            common_length = place_common(program, origin, &mut layout) - origin;
            origin += common_length;
        }
        let sections = &program.sections[phase.sections.clone()];
        let quad_aligned = sections
            .iter()
            .any(|section| section.assembled.quad_aligned);
        origin = align(
            origin,
            if statement.page_boundary {
                PAGE
            } else if quad_aligned {
                QUADWORD
            } else {
                DOUBLEWORD
            },
        );
        let length = phase.text.len() as u32;
        if origin < 0 || origin + i64::from(length) > ADDRESS_LIMIT {
            let problem = format!("phase {} would lie outside storage", statement.name);
            return Err(log.severe("PHASE", problem, program.locate(phase.place)));
        }
        let (entry_section, entry) = entry_point(program, id, log)?;
        let modes = phase
            .stated_modes
            .or(program.parm_modes)
            .unwrap_or_else(|| {
                let has_text = |section: &&Section| section.assembled.length > 0;
                let all = sections
                    .iter()
                    .filter(|section| has_text(section) || !section.name.is_blank());
                let entry = entry_section
                    .map(|id| &program.sections[id])
                    .or(sections.iter().find(has_text));
                let entry =
                    Modes::of_section(&entry.map(|section| section.assembled).unwrap_or_default());
                Modes::from_sections(
                    entry,
                    all.map(|section| Modes::of_section(&section.assembled)),
                )
            });
        let origin = origin as u32;
        layout.phases.push(PlacedPhase {
            origin,
            length,
            entry: origin.wrapping_add(entry),
            relocatable: relative,
            modes,
        });
    }
    for placed in &mut layout.phases {
        placed.relocatable &= !all_absolute;
    }
    place_pseudo_registers(program, &mut layout);
    Ok(layout)
}

fn align(address: i64, boundary: i64) -> i64 {
    (address + boundary - 1).div_euclid(boundary) * boundary
}

/// Each common area with its length and its boundary.
fn common(program: &Program) -> impl Iterator<Item = (EntryId, i64, i64)> {
    program
        .dictionary
        .entries
        .iter()
        .enumerate()
        .filter_map(|(id, entry)| match entry.meaning {
            Meaning::Common {
                length,
                quad_aligned,
            } => Some((
                id,
                length.into(),
                if quad_aligned { QUADWORD } else { DOUBLEWORD },
            )),
            _ => None,
        })
}

/// Puts common where the first phase would have begun, and returns where that begins instead.
fn place_common(program: &Program, start: i64, layout: &mut Layout) -> i64 {
    common(program).fold(start, |next, (id, length, boundary)| {
        let address = align(next, boundary);
        layout.assigned.insert(id, address as u32);
        align(address + length, DOUBLEWORD)
    })
}

fn place_pseudo_registers(program: &Program, layout: &mut Layout) {
    for (id, entry) in program.dictionary.entries.iter().enumerate() {
        if let Meaning::PseudoRegister { length, alignment } = entry.meaning {
            let offset = align(layout.pseudo_register_length.into(), alignment.into()) as u32;
            layout.assigned.insert(id, offset);
            layout.pseudo_register_length = offset.saturating_add(length);
        }
    }
}

/// The section and the offset at which a phase gets control: by ENTRY, else by END, else at its start.
fn entry_point(
    program: &Program,
    phase: PhaseId,
    log: &mut Log,
) -> Result<(Option<SectionId>, u32), Stop> {
    let name = program.phases[phase].statement.name;
    let is_first = program.phases[..phase]
        .iter()
        .all(|earlier| earlier.text.is_empty());
    if let Some((entry, place)) = program
        .entry
        .filter(|_| is_first && !program.phases[phase].text.is_empty())
    {
        match program.find_in_phase(entry, phase) {
            Some((section, at)) => return Ok((Some(section), at.offset)),
            None => {
                let problem =
                    format!("{entry} is no section or entry point of the first phase, {name}");
                log.error("ENTRY", problem, program.locate(place))?;
            }
        }
    }
    let stated = program.phases[phase].entry.and_then(|target| {
        let (section, at) = program
            .anchor(target.entry)
            .filter(|(_, at)| at.phase == phase)?;
        Some((Some(section), (i64::from(at.offset) + target.addend) as u32))
    });
    Ok(stated.unwrap_or_default())
}
