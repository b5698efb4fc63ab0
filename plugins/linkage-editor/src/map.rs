//! The last step: prints the map, with the columns of SC33-6328, Figure 21.

use std::fmt::{self, Write};

use mshp_plugin_api::linkage_editor::Unresolved;
use mshp_records::Name;
use mshp_records::phase::DEFAULT_ORIGIN;

use crate::dictionary::{Entry, Meaning};
use crate::layout::Layout;
use crate::modes::Modes;
use crate::program::{PhaseId, Program, Section};
use crate::statement::Base;

const HEADING: &str = "
PHASE     XFR-AD  LOCORE  HICORE   CSECT/    LOADED  RELOC.  PARTIT  PHASE   TAKEN     AMODE/RMODE
                                   ENTRY     AT      FACTOR  OFFSET  OFFSET  FROM
";
/// The width of the first four columns, which only a phase's line fills.
const INDENT: usize = 34;

pub fn print(program: &Program, layout: &Layout, unresolved: &[Unresolved]) -> String {
    let mut map = Map {
        text: HEADING.to_owned(),
        program,
        layout,
    };
    // Writing to a string cannot fail.
    let _ = map.write(unresolved);
    map.text
}

struct Map<'a> {
    text: String,
    program: &'a Program,
    layout: &'a Layout,
}

impl Map<'_> {
    fn write(&mut self, unresolved: &[Unresolved]) -> fmt::Result {
        let entries = &self.program.dictionary.entries;
        let mut labels = vec![Vec::new(); self.program.sections.len()];
        for (id, entry) in entries.iter().enumerate() {
            let at = self.layout.assigned.get(&id).copied().unwrap_or_default();
            match entry.meaning {
                Meaning::Label { section, offset } => labels[section].push((offset, entry)),
                Meaning::Common { length, .. } => {
                    writeln!(
                        self.text,
                        "{:INDENT$} {:8}  {at:06X}  LENGTH {length:06X}",
                        "COMMON", entry.name
                    )?;
                }
                _ => {}
            }
        }
        for id in (0..self.program.phases.len()).filter(|&id| self.layout.phases[id].length > 0) {
            self.phase(id, &mut labels)?;
        }
        for (id, entry) in entries.iter().enumerate() {
            if let Meaning::PseudoRegister { length, .. } = entry.meaning {
                let (name, at) = (entry.name, self.layout.assigned[&id]);
                writeln!(
                    self.text,
                    "{:INDENT$} {name:8}  {at:06X}  LENGTH {length:06X}",
                    "PSEUDO REGISTER"
                )?;
            }
        }
        for Unresolved { name, weak } in unresolved {
            let kind = if *weak { "WXTRN" } else { "EXTRN" };
            writeln!(
                self.text,
                "{:INDENT$} {name:8}  {kind}",
                "UNRESOLVED EXTERNAL REFERENCE"
            )?;
        }
        if self.program.sorted_map {
            self.sorted_sections()?;
        }
        Ok(())
    }

    fn phase(&mut self, id: PhaseId, labels: &mut [Vec<(u32, &Entry)>]) -> fmt::Result {
        let (phase, placed) = (&self.program.phases[id], &self.layout.phases[id]);
        let source = match (phase.stated_modes, self.program.parm_modes) {
            (Some(_), _) => "*M",
            (None, Some(_)) => "*P",
            (None, None) => "",
        };
        let attributes = [
            (matches!(phase.statement.base, Base::Root), " ROOT"),
            (placed.relocatable, " RELOCATABLE"),
            (placed.origin == 0, " SELF-RELOCATING"),
            (phase.statement.sva_eligible, " SVA-ELIGIBLE"),
        ];
        let attributes: String = attributes
            .iter()
            .filter(|(holds, _)| *holds)
            .map(|(_, word)| *word)
            .collect();
        let (name, high, Modes { amode, rmode }) = (
            phase.statement.name,
            placed.origin + placed.length - 1,
            placed.modes,
        );
        let modes = format!("{source:>54} {amode:3} {rmode:3}{attributes}");
        writeln!(
            self.text,
            "{name:8}  {:06X}  {:06X}  {high:06X}{}",
            placed.entry,
            placed.origin,
            modes.trim_end()
        )?;
        for section in phase.sections.clone() {
            let address = self.section(&self.program.sections[section])?;
            labels[section].sort_by_key(|(offset, _)| *offset);
            for (offset, label) in &labels[section] {
                let mark = if label.referenced { '+' } else { '*' };
                writeln!(
                    self.text,
                    "{:INDENT$}{mark}{:8}  {:06X}",
                    "",
                    label.name,
                    address.wrapping_add(*offset)
                )?;
            }
        }
        Ok(())
    }

    fn section(&mut self, section: &Section) -> Result<u32, fmt::Error> {
        let address = self.address(section);
        let difference = |from: u32| match address.checked_sub(from) {
            Some(amount) => format!(" {amount:06X}"),
            None => format!("-{:06X}", from - address),
        };
        let (factor, in_partition) = (
            difference(section.assembled.address),
            difference(DEFAULT_ORIGIN),
        );
        let module = self.program.inputs[section.input].module;
        let module = Some(module)
            .filter(|name| !name.is_blank())
            .or(Name::new("SYSLNK"))
            .unwrap_or_default();
        let (name, offset, Modes { amode, rmode }) = (
            section.name,
            section.offset,
            Modes::of_section(&section.assembled),
        );
        let numbers = format!("{address:06X} {factor} {in_partition}  {offset:06X}");
        writeln!(
            self.text,
            "{:INDENT$} {name:8}  {numbers}  {module:8}  {amode:3} {rmode}",
            ""
        )?;
        Ok(address)
    }

    fn sorted_sections(&mut self) -> fmt::Result {
        let mut sections: Vec<_> = self
            .program
            .sections
            .iter()
            .filter(|s| !s.name.is_blank())
            .collect();
        sections.sort_by_key(|section| section.name);
        writeln!(self.text, "\nCSECT     LOADED AT  PHASE")?;
        for section in sections {
            let phase = self.program.phases[section.phase].statement.name;
            writeln!(
                self.text,
                "{:8}  {:06X}     {phase}",
                section.name,
                self.address(section)
            )?;
        }
        Ok(())
    }

    fn address(&self, section: &Section) -> u32 {
        self.layout.phases[section.phase].origin + section.offset
    }
}
