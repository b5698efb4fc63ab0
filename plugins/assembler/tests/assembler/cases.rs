//! Runs the sources in `cases/`, which carry what is expected of them.
//!
//! A file is a series of cases. Each starts with `*CASE name`, and gets an END if it has none.
//!
//! | in a case | meaning |
//! |---|---|
//! | `statement => 1812 "AB"` | It makes these bytes and characters. A call has those of its expansion. |
//! | `statement => @1C` | Its first storage is at this address. |
//! | `statement => ASMA044E MNOTE8` | It gets these messages. No other statement may get any. |
//! | `*PARM options`, `*DIALECT name` | How to assemble. Messages about options belong to `*CASE`. |
//! | `*ESD item`, `*RLD item`, `*CARD text` | All such items of the deck, in order. |
//! | `*MEMBER name` | The rest, up to the next member, is in the library. |

use std::collections::BTreeMap;
use std::fs;

use mshp_plugin_api::assembler::{Assembly, AssemblyRequest};
use mshp_records::deck::{self, Symbol, SymbolKind};
use mshp_records::ebcdic::CodePage;

use crate::{Library, ORIGIN, ebcdic, hexadecimal, modules, request, text};

/// What one line comes to.
#[derive(Debug, Default, PartialEq)]
struct Outcome {
    address: Option<u32>,
    bytes: Option<String>,
    messages: Vec<String>,
}

impl Outcome {
    fn parse(expectation: &str) -> Self {
        let mut outcome = Self::default();
        for (index, part) in expectation.split('"').enumerate() {
            if index % 2 == 1 {
                *outcome.bytes.get_or_insert_default() += &hexadecimal(ebcdic(part));
                continue;
            }
            for word in part.split_whitespace() {
                if let Some(address) = word.strip_prefix('@') {
                    outcome.address = Some(u32::from_str_radix(address, 16).unwrap());
                } else if word.starts_with("ASMA") || word.starts_with("MNOTE") {
                    outcome.messages.push(word.to_owned());
                } else {
                    *outcome.bytes.get_or_insert_default() += word;
                }
            }
        }
        outcome
    }
}

#[derive(Default)]
struct Case {
    request: AssemblyRequest,
    library: Library,
    source: Vec<String>,
    /// By line of the source; 0 for the options.
    expected: BTreeMap<u32, Outcome>,
    items: BTreeMap<&'static str, Vec<String>>,
}

impl Case {
    fn parse(text: &str) -> Self {
        let mut case = Self {
            request: AssemblyRequest {
                lines: true,
                ..request("")
            },
            ..Self::default()
        };
        let mut member = None;
        for (index, line) in text.trim_end().lines().enumerate() {
            let (line, expectation) = line.split_once(" => ").unwrap_or((line, ""));
            match (line.split_once(' ').unwrap_or_default(), member) {
                _ if index == 0 => {}
                (("*PARM", options), _) => case.request.options = options.to_owned(),
                (("*DIALECT", name), _) => case.request.dialect = name.to_owned(),
                (("*ESD", item), _) => case.items.entry("ESD").or_default().push(item.to_owned()),
                (("*RLD", item), _) => case.items.entry("RLD").or_default().push(item.to_owned()),
                (("*CARD", item), _) => case.items.entry("CARD").or_default().push(item.to_owned()),
                (("*MEMBER", name), _) => member = Some(name),
                (_, Some(name)) => {
                    *case.library.0.entry(name.to_owned()).or_default() += &format!("{line}\n")
                }
                _ => case.source.push(line.trim_end().to_owned()),
            }
            if !expectation.is_empty() {
                case.expected
                    .insert(case.source.len() as u32, Outcome::parse(expectation));
            }
        }
        let is_end = |line: &String| line.split_whitespace().take(2).any(|word| word == "END");
        if !case.source.iter().any(is_end) {
            case.source.push(" END".to_owned());
        }
        case
    }

    /// What is not as expected.
    fn run(mut self) -> Vec<String> {
        assert!(
            !(self.expected.is_empty() && self.items.is_empty()),
            "a case expects nothing"
        );
        let source = self.source.join("\n");
        let assembly = self.library.assemble(&self.request, &source);
        let (mut found, mut faults) = (outcomes(&assembly), Vec::new());
        for number in 0..=self.source.len() as u32 {
            let expected = self.expected.remove(&number).unwrap_or_default();
            let mut found = found.remove(&number).unwrap_or_default();
            found.address.take_if(|_| expected.address.is_none());
            found.bytes.take_if(|_| expected.bytes.is_none());
            if found != expected {
                let line = number
                    .checked_sub(1)
                    .map_or("options", |index| &self.source[index as usize]);
                faults.push(format!(
                    "{line}\n  expected {expected:X?}\n  found    {found:X?}"
                ));
            }
        }
        for (kind, expected) in self.items {
            let found = items(kind, &assembly.deck);
            if found != expected {
                faults.push(format!(
                    "{kind}\n  expected {expected:?}\n  found    {found:?}"
                ));
            }
        }
        // Asking for every other output changes neither the deck nor the verdict.
        self.request.listing = true;
        self.request.options += ",ADATA,TERM";
        let detailed = self.library.assemble(&self.request, &source);
        if (detailed.deck, detailed.diagnostics) != (assembly.deck, assembly.diagnostics) {
            faults.push("a listing changes the result".to_owned());
        }
        faults
    }
}

fn outcomes(assembly: &Assembly) -> BTreeMap<u32, Outcome> {
    let mut outcomes = BTreeMap::<u32, Outcome>::new();
    // Only the Model 20's own loader reads XFR records.
    let cards = assembly
        .deck
        .chunks(80)
        .filter(|card| card[1..4] != ebcdic("XFR"));
    let deck = cards.collect::<Vec<_>>().concat();
    let texts: Vec<_> = modules(&deck).iter().map(text).collect();
    let table = &assembly.lines;
    for line in table
        .lines
        .iter()
        .filter(|line| table.origins[line.origin as usize] == ORIGIN)
    {
        let outcome = outcomes.entry(line.line).or_default();
        let byte = |address| {
            texts
                .get(line.module as usize)?
                .get(&(line.section, address))
                .copied()
        };
        let bytes = (line.address..line.address + line.length).filter_map(byte);
        outcome.address.get_or_insert(line.address);
        *outcome.bytes.get_or_insert_default() += &hexadecimal(bytes);
    }
    for diagnostic in &assembly.diagnostics {
        let outermost = diagnostic
            .calls
            .last()
            .map(|call| &call.location)
            .or(diagnostic.location.as_ref());
        let line = outermost
            .filter(|place| place.origin == ORIGIN)
            .map_or(0, |place| place.line);
        outcomes
            .entry(line)
            .or_default()
            .messages
            .push(match diagnostic.id.as_str() {
                "MNOTE" => format!("MNOTE{}", diagnostic.severity),
                id => id.to_owned(),
            });
    }
    outcomes
}

fn describe(Symbol { name, id, kind }: &Symbol) -> String {
    let section = |kind, it: &deck::Section| {
        format!(
            "{kind} {id} {:X} {:X} {:02X}",
            it.address,
            it.length,
            it.flags()
        )
    };
    let fields = match kind {
        SymbolKind::Section(it) => section("SD", it),
        SymbolKind::Common(it) => section("CM", it),
        SymbolKind::Label { address } => format!("LD {id} {address:X}"),
        SymbolKind::External { weak } => format!("{} {id}", if *weak { "WX" } else { "ER" }),
        SymbolKind::PseudoRegister { alignment, length } => {
            format!("XD {id} {alignment} {length:X}")
        }
    };
    format!("{name} {fields}").trim().to_owned()
}

fn items(kind: &str, deck: &[u8]) -> Vec<String> {
    if kind == "CARD" {
        let page = CodePage::default();
        let card = |card: &[u8]| {
            page.display(if deck::is_object_record(card) {
                &card[1..4]
            } else {
                card
            })
        };
        return deck.chunks(80).map(card).collect();
    }
    let modules = modules(deck);
    if kind == "ESD" {
        return modules
            .iter()
            .flat_map(|module| &module.symbols)
            .map(describe)
            .collect();
    }
    let relocations = modules.iter().flat_map(|module| &module.relocations);
    relocations
        .map(|it| {
            format!(
                "{} {} {:02X} {:X}",
                it.section,
                it.target,
                it.flags(),
                it.address
            )
        })
        .collect()
}

/// The text of each case of a file.
pub fn read(name: &str) -> Vec<String> {
    let path = format!(
        "{}/tests/assembler/cases/{name}.asm",
        env!("CARGO_MANIFEST_DIR")
    );
    let text = fs::read_to_string(path).unwrap();
    text.split("*CASE ").skip(1).map(str::to_owned).collect()
}

fn check(name: &str) {
    let mut faults = Vec::new();
    for case in read(name) {
        let title = case.lines().next().unwrap_or_default();
        faults.extend(
            Case::parse(&case)
                .run()
                .iter()
                .map(|fault| format!("{title}: {fault}")),
        );
    }
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

macro_rules! files {
    ($($name:ident)*) => {
        pub const FILES: &[&str] = &[$(stringify!($name)),*];
        $(#[test] fn $name() { check(stringify!($name)) })*
    };
}

files!(conditional constants dialects instructions macros options sections source usings);
