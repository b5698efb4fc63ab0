//! Makes link input from a short notation, and looks into the result.
//!
//! Cards are separated by `/`. One in lower case belongs to an object module, and all its numbers
//! are hexadecimal:
//!
//! | card | makes |
//! |---|---|
//! | `sd A 10`, `sd A 10 31 ANY` | a section behind the one before, with modes; `-` is no name |
//! | `ld E 4` | a label at an offset in the last section |
//! | `er X`, `wx X`, `cm C 20`, `pr P 8 4` | a reference, common, or a pseudo register and its boundary |
//! | `a4 0 X`, `a3 0 -X`, `v4`, `q2`, `cxd4`, `r2` | a constant of a type and a length at an offset in the last section |
//! | `txt 0 07FE` | text at an offset in the last section |
//! | `end`, `end E` | the END record |

use std::collections::HashMap;

use mshp_linkage_editor::Lnkedt;
use mshp_plugin_api::linkage_editor::{LinkHost, LinkRequest, LinkageEditor, Linked};
use mshp_plugin_api::{Member, Result};
use mshp_records::deck::{
    Amode, Entry, Module, Relocation, RelocationKind, Rmode, Section, Symbol, SymbolKind, Text,
    Writer,
};
use mshp_records::phase::Phase;
use mshp_records::{CodePage, Name};

/// Where the first phase goes: behind the save area of a partition at X'4000'.
pub const ORIGIN: u32 = 0x4078;

fn hex(digits: &str) -> u32 {
    u32::from_str_radix(digits, 16).unwrap()
}

fn name(text: &str) -> Name {
    Name::new(text.trim_start_matches('-')).unwrap()
}

#[derive(Default)]
struct Assembly {
    module: Module<'static>,
    last_id: u16,
    /// The last section, and its ESDID.
    section: (Section, u16),
}

impl Assembly {
    fn define(&mut self, text: &str, kind: SymbolKind) {
        self.last_id += 1;
        self.module.symbols.push(Symbol {
            name: name(text),
            id: self.last_id,
            kind,
        });
    }

    fn symbol(&self, text: &str) -> Symbol {
        let mut symbols = self.module.symbols.iter();
        *symbols
            .rfind(|symbol| symbol.name == name(text))
            .expect(text)
    }

    fn take(&mut self, words: &[&str]) {
        let (last, id) = self.section;
        match *words {
            ["sd", text, length, ref modes @ ..] => {
                let section = Section {
                    address: (last.address + last.length).next_multiple_of(8),
                    length: hex(length),
                    amode: modes.first().map(|mode| match *mode {
                        "24" => Amode::Bits24,
                        "31" => Amode::Bits31,
                        _ => Amode::Any,
                    }),
                    rmode: if modes.get(1) == Some(&"ANY") {
                        Rmode::Any
                    } else {
                        Rmode::Bits24
                    },
                    ..Section::default()
                };
                self.define(text, SymbolKind::Section(section));
                self.section = (section, self.last_id);
            }
            ["ld", text, offset] => {
                let kind = SymbolKind::Label {
                    address: last.address + hex(offset),
                };
                self.module.symbols.push(Symbol {
                    name: name(text),
                    id,
                    kind,
                });
            }
            [kind @ ("er" | "wx"), text] => {
                self.define(text, SymbolKind::External { weak: kind == "wx" })
            }
            ["cm", text, length] => {
                let common = Section {
                    length: hex(length),
                    ..Section::default()
                };
                self.define(text, SymbolKind::Common(common));
            }
            ["pr", text, length, boundary] => {
                let (length, alignment) = (hex(length), hex(boundary) as u8 - 1);
                self.define(text, SymbolKind::PseudoRegister { alignment, length });
            }
            ["txt", offset, digits] => {
                let bytes = (0..digits.len())
                    .step_by(2)
                    .map(|at| hex(&digits[at..at + 2]) as u8);
                let address = last.address + hex(offset);
                self.module.text.push(Text {
                    section: id,
                    address,
                    bytes: bytes.collect(),
                });
            }
            [form, offset, ref target @ ..] => {
                let (kind, length) = form.split_at(form.len() - 1);
                self.module.relocations.push(Relocation {
                    target: target.first().map_or(0, |text| self.symbol(text).id),
                    section: id,
                    address: last.address + hex(offset),
                    length: hex(length) as u8,
                    kind: match kind {
                        "a" => RelocationKind::Address,
                        "v" => RelocationKind::Branch,
                        "q" => RelocationKind::PseudoRegister,
                        "cxd" => RelocationKind::CumulativeLength,
                        "r" => RelocationKind::Relative,
                        _ => panic!("{words:?}"),
                    },
                    negative: target
                        .first()
                        .is_some_and(|text| text.len() > 1 && text.starts_with('-')),
                });
            }
            _ => panic!("{words:?}"),
        }
    }

    fn end(mut self, entry: Option<&str>) -> Module<'static> {
        self.module.end.entry = entry.map(|text| {
            let Symbol { id, kind, name } = self.symbol(text);
            match kind {
                SymbolKind::Section(Section { address, .. }) | SymbolKind::Label { address } => {
                    Entry::Address { id, address }
                }
                _ => Entry::Name(name),
            }
        });
        self.module
    }
}

pub fn deck(cards: &str) -> Vec<u8> {
    let (mut writer, mut assembly) = (Writer::new(), Assembly::default());
    for card in cards.split('/').map(str::trim) {
        let words: Vec<_> = card.split_whitespace().collect();
        match words[..] {
            ["end", ..] => writer.module(&std::mem::take(&mut assembly).end(words.get(1).copied())),
            // A REP card stands before the END record of the module just written.
            ["rep", address, rest] => {
                let mut records = std::mem::take(&mut writer).finish().as_chunks().0.to_vec();
                records.insert(
                    records.len() - 1,
                    punch(&format!("\x02REP  {address} {rest}")),
                );
                records.into_iter().for_each(|record| writer.card(record));
            }
            _ if card.starts_with(char::is_lowercase) => assembly.take(&words),
            _ => writer.card(punch(&format!(" {card}"))),
        }
    }
    writer.finish()
}

fn punch(text: &str) -> [u8; 80] {
    let bytes = CodePage::Cp1047.encode(&format!("{text:80}")).unwrap();
    bytes.try_into().unwrap()
}

/// A sublibrary, and the way to link against it.
pub struct Bench {
    pub request: LinkRequest,
    pub members: HashMap<String, Vec<u8>>,
    asked: Vec<String>,
}

impl LinkHost for Bench {
    fn find_module(&mut self, name: &str) -> Result<Option<Member>> {
        self.asked.push(name.into());
        Ok(self.members.get(name).map(|contents| Member {
            origin: format!("PRD2.TEST/{name}.OBJ"),
            contents: contents.clone(),
        }))
    }
}

impl Bench {
    pub fn with(members: &[(&str, &str)]) -> Self {
        Self {
            request: LinkRequest {
                search_chain: vec!["PRD2.TEST".into(), "PRD1.BASE".into()],
                map: true,
                layout: true,
                ..LinkRequest::default()
            },
            members: members
                .iter()
                .map(|(name, cards)| (name.to_string(), deck(cards)))
                .collect(),
            asked: Vec::new(),
        }
    }

    pub fn link(self, cards: &str) -> Outcome {
        self.link_records(&deck(cards))
    }

    pub fn link_records(mut self, syslnk: &[u8]) -> Outcome {
        let linked = Lnkedt
            .link(&self.request.clone(), syslnk, &mut self)
            .unwrap();
        Outcome {
            linked,
            asked: self.asked,
        }
    }
}

pub fn link(cards: &str) -> Outcome {
    Bench::with(&[]).link(cards)
}

pub struct Outcome {
    pub linked: Linked,
    /// The modules that were looked for, in order.
    pub asked: Vec<String>,
}

impl Outcome {
    /// Checks the return code, and the numbers of the messages.
    #[track_caller]
    pub fn ends(self, return_code: u8, messages: &[&str]) -> Self {
        let ids: Vec<_> = self
            .linked
            .diagnostics
            .iter()
            .map(|message| &*message.id)
            .collect();
        assert_eq!(
            (self.linked.return_code, &ids[..]),
            (return_code, messages),
            "{}",
            self.linked.map
        );
        assert_eq!(self.linked.phases.is_empty(), return_code == 16);
        self
    }

    #[track_caller]
    pub fn clean(self) -> Self {
        self.ends(0, &[])
    }

    pub fn phase(&self, name: &str) -> Phase {
        let phase = self.linked.phases.iter().find(|phase| phase.name == name);
        Phase::from_bytes(&phase.expect(name).contents).unwrap()
    }

    /// The names of a phase's sections, in order.
    pub fn sections(&self, phase: &str) -> String {
        let sections = self.phase(phase).sections;
        let names: Vec<_> = sections
            .iter()
            .map(|section| section.name.to_string())
            .collect();
        names.join(" ")
    }

    pub fn address(&self, phase: &str, section: &str) -> u32 {
        let phase = self.phase(phase);
        let found = phase
            .sections
            .iter()
            .find(|found| found.name == name(section));
        phase.origin + found.expect(section).offset
    }

    /// The word at an offset in a section.
    pub fn word(&self, phase: &str, section: &str, offset: u32) -> u32 {
        let (stored, address) = (self.phase(phase), self.address(phase, section));
        let bytes = &stored.text[(address - stored.origin + offset) as usize..];
        u32::from_be_bytes(*bytes.first_chunk().unwrap())
    }

    /// The lines of the map, with single blanks between the columns.
    pub fn map(&self) -> Vec<String> {
        let squeeze = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ");
        let lines = self
            .linked
            .map
            .lines()
            .skip_while(|line| !line.contains("FACTOR"));
        lines.skip(1).map(squeeze).collect()
    }
}
