//! The third step: completes the address constants, and makes phases in their stored form.

use mshp_plugin_api::linkage_editor::{LinkedPhase, Placement};
use mshp_records::deck::{RelocationKind, Rmode};
use mshp_records::phase::{self, Phase, Relocation};

use crate::layout::Layout;
use crate::messages::Log;
use crate::program::{Constant, PhaseId, Program};

pub fn build_phases(
    program: &mut Program,
    layout: &Layout,
    with_placements: bool,
    log: &mut Log,
) -> Vec<LinkedPhase> {
    let mut phases = Vec::new();
    for (id, placed) in layout.phases.iter().enumerate() {
        let mut text = std::mem::take(&mut program.phases[id].text);
        program.phases[id]
            .constants
            .sort_by_key(|constant| (constant.offset, constant.length));
        let collected = &program.phases[id];
        let name = collected.statement.name;
        if text.is_empty() {
            let problem = format!("phase {name} has no text, and is left out");
            log.warning("EMPTY", problem, program.locate(collected.place));
            continue;
        }
        let mut relocations = relocate(program, layout, id, &mut text, log);
        relocations.retain(|_| placed.relocatable);
        let short: Vec<_> = relocations
            .iter()
            .filter(|r| r.length < 4)
            .map(|r| format!("{:06X}", r.offset))
            .collect();
        if placed.modes.rmode != Rmode::Bits24 && !short.is_empty() {
            let problem = format!(
                "phase {name} has RMODE ANY, and constants too short for that at {}",
                short.join(", ")
            );
            log.warning("2165I", problem, None);
        }
        let sections = program.sections[collected.sections.clone()]
            .iter()
            .filter(|s| s.assembled.length > 0);
        let stored = Phase {
            origin: placed.origin,
            entry: placed.entry,
            relocatable: placed.relocatable,
            sva_eligible: collected.statement.sva_eligible,
            amode: placed.modes.amode,
            rmode: placed.modes.rmode,
            text,
            relocations,
            sections: (sections.clone())
                .map(|s| phase::Section {
                    name: s.name,
                    offset: s.offset,
                    length: s.assembled.length,
                    read_only: s.assembled.read_only,
                })
                .collect(),
        };
        let placements = sections
            .filter(|_| with_placements)
            .map(|section| Placement {
                section: section.name.to_string(),
                origin: program.inputs[section.input].origin.clone(),
                id: section.id,
                address: section.assembled.address,
                offset: section.offset,
                length: section.assembled.length,
            });
        phases.push(LinkedPhase {
            name: name.to_string(),
            contents: stored.to_bytes(),
            layout: placements.collect(),
        });
    }
    phases
}

/// Completes a phase's constants, and returns those that move with it.
fn relocate(
    program: &Program,
    layout: &Layout,
    phase: PhaseId,
    text: &mut [u8],
    log: &mut Log,
) -> Vec<Relocation> {
    let mut relocations = Vec::new();
    let same_field = |a: &Constant, b: &Constant| (a.offset, a.length) == (b.offset, b.length);
    // The terms of one constant are summed first: `AL2(A-B)` fits, although neither term does.
    for terms in program.phases[phase].constants.chunk_by(same_field) {
        let Constant {
            offset,
            length,
            section,
            kind,
            ..
        } = terms[0];
        let field = &mut text[offset as usize..][..usize::from(length)];
        let sum = terms.iter().try_fold((0, 0_i32), |(sum, moves), term| {
            let (amount, moves_too) = amount(program, layout, term)?;
            let sign = if term.negative { -1 } else { 1 };
            Some((
                sum + i64::from(sign) * amount,
                moves + sign * i32::from(moves_too),
            ))
        });
        let Some((sum, moves)) = sum else {
            field.fill(0);
            continue;
        };
        let section = &program.sections[section];
        let (name, at) = (section.name, offset - section.offset);
        if kind == RelocationKind::Relative {
            let distance = signed(field) + sum;
            phase::adjust(field, sum);
            if signed(field) != distance {
                let problem =
                    format!("the relative operand at {name}+{at:X} cannot reach its target");
                log.error_with_notes("REACH", problem, None, Vec::new());
            }
        } else if !phase::adjust(field, sum) {
            let problem =
                format!("the {length}-byte constant at {name}+{at:X} is too short for its value");
            log.warning("TRUNCATED", problem, None);
        }
        let relocation = Relocation {
            offset,
            length,
            negative: moves < 0,
        };
        relocations.extend(std::iter::repeat_n(
            relocation,
            moves.unsigned_abs() as usize,
        ));
    }
    relocations
}

fn signed(field: &[u8]) -> i64 {
    let sign = -i64::from(field[0] >> 7);
    field
        .iter()
        .fold(sign, |value, &byte| value << 8 | i64::from(byte))
}

/// What a term adds to its constant, and whether that depends on where the phase is loaded.
fn amount(program: &Program, layout: &Layout, term: &Constant) -> Option<(i64, bool)> {
    let target = || {
        let target = term.target?;
        Some(i64::from(layout.value(program, target.entry)?) + target.addend)
    };
    Some(match term.kind {
        RelocationKind::Address | RelocationKind::Branch => (
            target()?,
            layout.is_relocatable(program, term.target?.entry),
        ),
        RelocationKind::PseudoRegister => (target()?, false),
        RelocationKind::CumulativeLength => (layout.pseudo_register_length.into(), false),
        RelocationKind::Relative => {
            // The field holds the distance between the assembled addresses, in halfwords.
            let section = &program.sections[term.section];
            let address = layout.phases[section.phase].origin + section.offset;
            (
                (target()? - (i64::from(address) - i64::from(section.assembled.address))) / 2,
                false,
            )
        }
    })
}
