//! The lines of one statement: its object code, its cards and its messages.

use super::message_line;
use crate::log::Message;
use crate::messages::Code;
use crate::options::Switch;
use crate::output::Outcome;
use crate::program::Kind;
use crate::program::layout::SectionKind;
use crate::program::records::{Record, Role};
use crate::second_pass::Piece;
use crate::second_pass::usings::Action;
use crate::source::CARD;
use std::fmt::Write;

pub const DATA_PER_LINE: usize = 8;

fn hexadecimal(bytes: &[u8]) -> String {
    bytes.iter().fold(String::new(), |mut text, byte| {
        let _ = write!(text, "{byte:02X}");
        text
    })
}

/// Lays out lines in the 121- or the 133-column format.
#[derive(Clone, Copy)]
pub struct Columns<'o, 'a> {
    outcome: Outcome<'o, 'a>,
    /// The digits of a location, and of an operand's address.
    location: usize,
    address: usize,
}

impl<'o, 'a> Columns<'o, 'a> {
    pub fn new(outcome: Outcome<'o, 'a>) -> Self {
        let (location, address) = if outcome.program.options.wide {
            (8, 8)
        } else {
            (6, 5)
        };
        Self {
            outcome,
            location,
            address,
        }
    }

    /// Where the statement number's field starts.
    fn width(self) -> usize {
        self.location + 17 + 2 * self.address
    }

    pub fn data(self, location: i32, bytes: &[u8]) -> String {
        format!(
            "{location:0width$X} {}",
            hexadecimal(bytes),
            width = self.location
        )
    }

    /// What stands to the left of the statement number.
    fn object_code(self, piece: &Piece) -> String {
        let (program, text) = (self.outcome.program, self.outcome.object.text_of(piece));
        let statement = &program.statements[piece.statement as usize];
        let halfwords = || {
            text.chunks(2)
                .take(3)
                .map(hexadecimal)
                .collect::<Vec<_>>()
                .join(" ")
        };
        let (location, code) = match statement.kind {
            Kind::Machine(_) => (Some(piece.location.offset), halfwords()),
            Kind::Using(_) => (
                None,
                format!("{:>13}", self.base_registers(statement.place.number)),
            ),
            Kind::End | Kind::Transfer => {
                return piece.addresses[0].map_or_else(String::new, |entry| self.data(entry, &[]));
            }
            Kind::Equate(_) => (None, String::new()),
            Kind::Counter(_) | Kind::Origin(_) => (Some(piece.location.offset), String::new()),
            Kind::Drop | Kind::PushUsing | Kind::PopUsing | Kind::Controls(_) | Kind::Punch => {
                return String::new();
            }
            _ if program
                .layout
                .section_of(piece.location.base)
                .is_some_and(|section| section.kind == SectionKind::ExternalDummy) =>
            {
                return String::new();
            }
            _ => {
                return self.data(
                    piece.location.offset,
                    &text[..text.len().min(DATA_PER_LINE)],
                );
            }
        };
        let location = location.map_or_else(String::new, |location| {
            format!("{location:0width$X}", width = self.location)
        });
        let mut line = format!("{location:width$} {code:14}", width = self.location);
        for (column, address) in piece.addresses.into_iter().enumerate() {
            let Some(address) = address else { continue };
            let shown = if matches!(statement.kind, Kind::Machine(_)) && self.address < 8 {
                address & 0xF_FFFF
            } else {
                address
            };
            let (digits, end) = (
                format!("{shown:0width$X}", width = self.address),
                self.location + 15 + (column + 1) * (self.address + 1),
            );
            line.truncate(line.trim_end().len());
            let _ = write!(
                line,
                "{digits:>width$}",
                width = end.saturating_sub(line.len()).max(digits.len() + 1)
            );
        }
        line
    }

    fn base_registers(self, statement: u32) -> String {
        let events = &self.outcome.object.usings.events;
        let own = events[events.partition_point(|event| event.statement < statement)..]
            .iter()
            .take_while(|event| event.statement == statement);
        own.fold(String::new(), |text, event| match event.action {
            Action::Using(using) if using.dependent => {
                format!("{:X} {:03X}", using.register, using.displacement & 0xF_FFFF)
            }
            Action::Using(using) => format!(
                "{}{:X}",
                if text.is_empty() { "R:" } else { &text },
                using.register
            ),
            _ => text,
        })
    }

    /// The lines of a statement, with the object code of `piece`.
    pub fn statement(
        self,
        record: &Record,
        piece: Option<&Piece>,
        with_source: bool,
    ) -> Vec<String> {
        let (program, code_page) = (self.outcome.program, self.outcome.program.options.code_page);
        let mark = match record.role {
            Role::Data => '-',
            Role::Trace => {
                return vec![format!(
                    "{:width$}{}",
                    "",
                    code_page.display(record.image),
                    width = self.width() + 7
                )];
            }
            _ if record.generated => '+',
            _ if record.inserted => '>',
            _ if record.role != Role::Literal
                && program.members.locate(record.place.card).0 != 0 =>
            {
                '='
            }
            _ => ' ',
        };
        let mut left = piece.map_or_else(String::new, |piece| self.object_code(piece));
        let mut number = if record.generated && record.depth == 0 {
            String::new()
        } else {
            record.place.number.to_string()
        };
        if record.role == Role::Literal {
            return vec![format!(
                "{left:width$}{number:>6}{:16}{}",
                "",
                code_page.display(record.image),
                width = self.width()
            )];
        }
        let cards = record
            .image
            .chunks(CARD)
            .take(if with_source { usize::MAX } else { 1 });
        let lines = cards.map(|card| {
            let mut source = if with_source {
                code_page.display(card)
            } else {
                String::new()
            };
            if record.generated && record.depth > 0 && with_source {
                let name = match program.model_numbers.get(&record.place.card) {
                    Some(number) => format!("{number:05}"),
                    None => code_page.display(
                        program
                            .names
                            .spelling(program.log.calls[record.place.call as usize].name),
                    ),
                };
                source = format!(
                    "{:72}{:02}-{name:.length$}",
                    code_page.display(&card[..72]),
                    record.depth % 100,
                    length = self.address
                );
            }
            format!(
                "{:width$}{:>6}{mark}{source}",
                std::mem::take(&mut left),
                std::mem::take(&mut number),
                width = self.width()
            )
        });
        lines.collect()
    }

    /// The messages about a statement, and where that comes from.
    pub fn messages(self, messages: &[Message]) -> Vec<String> {
        let program = self.outcome.program;
        let mut lines: Vec<_> = messages
            .iter()
            .map(|message| message_line(self.outcome, message))
            .collect();
        if let Some(last) = messages
            .last()
            .filter(|_| program.options.controls.has(Switch::FlagRecord))
            .filter(|_| {
                !program
                    .options
                    .suppressed
                    .contains(&Code::RecordPlace.number())
            })
        {
            let (member, line) = program.members.locate(last.place.card);
            lines.push(format!(
                "** ASMA435I Record {line} in {}",
                program.members.all()[member].origin
            ));
        }
        lines
    }
}
