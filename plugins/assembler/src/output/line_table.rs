//! Which line of the source made which bytes.

use mshp_plugin_api::assembler::{CodeLine, LineTable};

use super::Outcome;
use crate::program::Kind;

pub fn extend(outcome: Outcome, module: u32, table: &mut LineTable) {
    let (program, pieces) = (outcome.program, &outcome.object.pieces);
    let mut origins = vec![None; program.members.all().len()];
    for piece in pieces {
        let statement = &program.statements[piece.statement as usize];
        let Some(section) = program
            .layout
            .section_of(piece.location.base)
            .filter(|section| section.kind.has_text() && piece.length != 0)
        else {
            continue;
        };
        let place = program
            .log
            .enclosing(statement.place)
            .last()
            .map_or(statement.place, |call| call.place);
        let (member, line) = program.members.locate(place.card);
        let origin = *origins[member].get_or_insert_with(|| {
            let name = &program.members.all()[member].origin;
            table
                .origins
                .iter()
                .position(|known| known == name)
                .unwrap_or_else(|| {
                    table.origins.push(name.clone());
                    table.origins.len() - 1
                })
        });
        table.lines.push(CodeLine {
            section: section.esdid as u16,
            address: piece.location.offset as u32,
            length: piece.length,
            origin: origin as u32,
            line,
            instruction: matches!(statement.kind, Kind::Machine(_)),
            module,
        });
    }
}
