//! Adds one object module to the current phase.

use mshp_records::Name;
use mshp_records::deck::{self, Entry, Module, Symbol, SymbolKind};
use rustc_hash::FxHashMap;

use super::Collector;
use crate::dictionary::{Meaning, Pursuit, Verdict};
use crate::messages::Stop;
use crate::program::{Constant, Place, Section, SectionId, Target};

/// Object records have 24 bits for an address.
const PHASE_LIMIT: usize = 1 << 24;
const TOTAL_LIMIT: usize = 1 << 30;

/// What one of a module's ESDIDs has come to mean.
#[derive(Clone, Copy)]
struct Linkage {
    /// Turns an assembled address into a linked one.
    target: Target,
    /// The section that takes its text, unless it is left out or was there already.
    section: Option<SectionId>,
    /// A section that the name list leaves out.
    left_out: bool,
}

type LinkageTable = FxHashMap<u16, Linkage>;

impl Collector<'_> {
    pub(super) fn add_module(
        &mut self,
        module: &Module<'_>,
        place: Place,
        only: &[Name],
    ) -> Result<(), Stop> {
        let no_autolink = self.current_phase(place)?.statement.no_autolink || self.no_autolink;
        let mut table = LinkageTable::default();
        for (symbol, section) in module.sections() {
            let linkage = if only.is_empty() || only.contains(&symbol.name) {
                self.add_section(symbol, section, place)?
            } else {
                self.leave_out(symbol.name, section)
            };
            table.insert(symbol.id, linkage);
        }
        for symbol in &module.symbols {
            let dictionary = &mut self.program.dictionary;
            let (entry, origin) = match symbol.kind {
                SymbolKind::Section(_) => continue,
                SymbolKind::Label { address } => {
                    self.add_label(symbol, address, &table, place)?;
                    continue;
                }
                SymbolKind::External { weak } => {
                    let pursuit = match (weak, no_autolink) {
                        (true, _) => Pursuit::Weak,
                        (_, true) => Pursuit::NoAutolink,
                        _ => Pursuit::Autolink,
                    };
                    (dictionary.refer(symbol.name, pursuit, Some(place)), 0)
                }
                SymbolKind::Common(common) => {
                    let (entry, verdict) =
                        dictionary.define_common(symbol.name, common.length, common.quad_aligned);
                    self.report(&verdict, symbol.name, place)?;
                    (entry, common.address)
                }
                SymbolKind::PseudoRegister { alignment, length } => {
                    let alignment = (u32::from(alignment & 0x0F) + 1).next_power_of_two();
                    (
                        dictionary.define_pseudo_register(symbol.name, length, alignment),
                        0,
                    )
                }
            };
            let target = Target {
                entry,
                addend: -i64::from(origin),
            };
            table.insert(
                symbol.id,
                Linkage {
                    target,
                    section: None,
                    left_out: false,
                },
            );
        }
        self.add_text(module, &table, place)?;
        self.add_constants(module, &table, place)?;
        self.note_entry_point(module, &table, place);
        Ok(())
    }

    fn add_section(
        &mut self,
        symbol: &Symbol,
        assembled: deck::Section,
        place: Place,
    ) -> Result<Linkage, Stop> {
        if !assembled.address.is_multiple_of(8) {
            let problem = format!(
                "section {} was assembled for {:06X}, which is no doubleword boundary",
                symbol.name, assembled.address
            );
            self.log
                .error("BOUNDARY", problem, self.program.locate(place))?;
        }
        let id = self.program.sections.len();
        let (entry, verdict) =
            self.program
                .dictionary
                .define_section(symbol.name, id, assembled.length);
        self.report(&verdict, symbol.name, place)?;
        let target = Target {
            entry,
            addend: -i64::from(assembled.address),
        };
        if matches!(verdict, Verdict::AlreadyThere { .. }) {
            return Ok(Linkage {
                target,
                section: None,
                left_out: false,
            });
        }
        let phase_id = self.program.dictionary.phase;
        let phase = &mut self.program.phases[phase_id];
        let offset = phase
            .text
            .len()
            .next_multiple_of(if assembled.quad_aligned { 16 } else { 8 });
        let end = offset + assembled.length as usize;
        self.total_length += assembled.length as usize;
        if end > PHASE_LIMIT || self.total_length > TOTAL_LIMIT {
            let problem = format!(
                "section {} takes the link past 16 MB a phase, or 1 GB in all",
                symbol.name
            );
            return Err(self
                .log
                .severe("LIMIT", problem, self.program.locate(place)));
        } else if assembled.length > 0 {
            phase.text.resize(end, 0);
        }
        phase.sections.end = id + 1;
        let (name, offset, input) = (symbol.name, offset as u32, place.input);
        self.program.sections.push(Section {
            name,
            phase: phase_id,
            offset,
            assembled,
            id: symbol.id,
            input,
        });
        Ok(Linkage {
            target,
            section: Some(id),
            left_out: false,
        })
    }

    /// A section that the name list leaves out counts as a reference to wherever else it is linked.
    fn leave_out(&mut self, name: Name, assembled: deck::Section) -> Linkage {
        let dictionary = &mut self.program.dictionary;
        let entry = if name.is_blank() {
            dictionary.add_unnamed(name, Meaning::Unresolved)
        } else {
            dictionary.refer(name, Pursuit::NoAutolink, None)
        };
        Linkage {
            target: Target {
                entry,
                addend: -i64::from(assembled.address),
            },
            section: None,
            left_out: true,
        }
    }

    fn add_label(
        &mut self,
        label: &Symbol,
        address: u32,
        table: &LinkageTable,
        place: Place,
    ) -> Result<(), Stop> {
        let program = &mut self.program;
        let linkage = table[&label.id];
        let Some((section, _)) = program
            .anchor(linkage.target.entry)
            .filter(|_| !linkage.left_out)
        else {
            return Ok(());
        };
        let offset = (i64::from(address) + linkage.target.addend) as u32;
        let (sections, own) = (&program.sections, &program.sections[section]);
        let is_copy = |other: SectionId| {
            sections[other].name == own.name && sections[other].phase != own.phase
        };
        let verdict = program
            .dictionary
            .define_label(label.name, section, offset, is_copy);
        self.report(&verdict, label.name, place)
    }

    fn report(&mut self, verdict: &Verdict, name: Name, place: Place) -> Result<(), Stop> {
        let (id, problem) = match verdict {
            Verdict::Accepted | Verdict::AlreadyThere { in_root: true } => return Ok(()),
            Verdict::AlreadyThere { in_root: false } => {
                let problem =
                    format!("section {name} is already in this phase; this copy is left out");
                self.log
                    .warning("DUPLICATE", problem, self.program.locate(place));
                return Ok(());
            }
            Verdict::Duplicate => (
                "2143I",
                format!("{name} is defined twice; the first definition stays"),
            ),
            Verdict::LabelAndCommon => (
                "2146I",
                format!("{name} is the name of common and of an entry point"),
            ),
            Verdict::ShorterThanCommon => (
                "2148I",
                format!("section {name} is shorter than the common of that name"),
            ),
        };
        self.log.error(id, problem, self.program.locate(place))
    }

    /// Where assembled bytes lie in the current phase, unless their section is not linked here.
    fn range(
        &mut self,
        linkage: Option<&Linkage>,
        (address, length): (u32, usize),
        place: Place,
    ) -> Result<Option<(SectionId, std::ops::Range<usize>)>, Stop> {
        let Some(id) = linkage.and_then(|linkage| linkage.section) else {
            return Ok(None);
        };
        let section = &self.program.sections[id];
        let start = (section.offset + (address - section.assembled.address)) as usize;
        if start + length <= self.program.phases[section.phase].text.len() {
            return Ok(Some((id, start..start + length)));
        }
        let problem = format!(
            "a REP card of this module changes {address:06X}, which lies past the module's end"
        );
        Err(self.log.severe("DECK", problem, self.program.locate(place)))
    }

    fn add_text(
        &mut self,
        module: &Module<'_>,
        table: &LinkageTable,
        place: Place,
    ) -> Result<(), Stop> {
        let phase = self.program.dictionary.phase;
        for text in &module.text {
            if let Some((_, range)) = self.range(
                table.get(&text.section),
                (text.address, text.bytes.len()),
                place,
            )? {
                self.program.phases[phase].text[range].copy_from_slice(&text.bytes);
            }
        }
        Ok(())
    }

    fn add_constants(
        &mut self,
        module: &Module<'_>,
        table: &LinkageTable,
        place: Place,
    ) -> Result<(), Stop> {
        let phase = self.program.dictionary.phase;
        for item in &module.relocations {
            let bytes = (item.address, usize::from(item.length));
            let Some((section, range)) = self.range(table.get(&item.section), bytes, place)? else {
                continue;
            };
            let linkage = table.get(&item.target);
            if let Some(linkage) = linkage.filter(|linkage| linkage.left_out) {
                let entry = &mut self.program.dictionary.entries[linkage.target.entry];
                entry.referenced = true;
                if entry.referrers.last() != Some(&place) {
                    entry.referrers.push(place);
                }
            }
            self.program.phases[phase].constants.push(Constant {
                offset: range.start as u32,
                length: item.length,
                kind: item.kind,
                negative: item.negative,
                target: linkage.map(|linkage| linkage.target),
                section,
            });
        }
        Ok(())
    }

    fn note_entry_point(&mut self, module: &Module<'_>, table: &LinkageTable, place: Place) {
        let dictionary = &mut self.program.dictionary;
        let phase = &mut self.program.phases[dictionary.phase];
        if phase.entry.is_some() || self.autolinking {
            return;
        }
        let target = match module.end.entry {
            Some(Entry::Address { id, address }) => table
                .get(&id)
                .filter(|linkage| !linkage.left_out)
                .map(|Linkage { target, .. }| Target {
                    addend: target.addend + i64::from(address),
                    ..*target
                }),
            Some(Entry::Name(name)) => Some(Target {
                entry: dictionary.refer(name, Pursuit::Autolink, Some(place)),
                addend: 0,
            }),
            None => None,
        };
        phase.entry = target;
    }
}
