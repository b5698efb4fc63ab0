//! The source and object section, and the same lines for the terminal.

use mshp_plugin_api::exit::ExitType;
use std::fmt::Write;

use super::pages::{LineType, WIDTH};
use super::{Listing, message_line};
use crate::log::{Message, Place};
use crate::messages::Code;
use crate::options::Switch;
use crate::output::{Entry, Outcome};
use crate::program::Kind;
use crate::program::layout::SectionKind;
use crate::program::records::{Effect, Print, Record, Role};
use crate::second_pass::Piece;
use crate::second_pass::usings::{Action, Event, RANGE, Using};
use crate::source::CARD;
use crate::streams::Streams;

const DATA_PER_LINE: usize = 8;

fn hexadecimal(bytes: &[u8]) -> String {
    bytes.iter().fold(String::new(), |mut text, byte| {
        let _ = write!(text, "{byte:02X}");
        text
    })
}

/// Lays out lines in the 121- or the 133-column format.
#[derive(Clone, Copy)]
struct Columns<'o, 'a> {
    outcome: Outcome<'o, 'a>,
    /// The digits of a location, and of an operand's address.
    location: usize,
    address: usize,
}

impl<'o, 'a> Columns<'o, 'a> {
    fn new(outcome: Outcome<'o, 'a>) -> Self {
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

    fn data(self, location: i32, bytes: &[u8]) -> String {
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
    fn statement(self, record: &Record, piece: Option<&Piece>, with_source: bool) -> Vec<String> {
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
    fn messages(self, messages: &[Message]) -> Vec<String> {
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

/// The USINGs that are active at a point of the listing.
#[derive(Default)]
struct Active {
    usings: Vec<Using>,
    pushed: Vec<Vec<Using>>,
    /// How many events have been replayed.
    seen: usize,
}

impl Active {
    /// Replays the events before a statement, and tells whether there were any.
    fn advance(&mut self, events: &[Event], statement: u32) -> bool {
        let before = self.seen;
        for event in events[before..]
            .iter()
            .take_while(|event| event.statement < statement)
        {
            match event.action {
                Action::Using(new) => {
                    self.usings
                        .retain(|old| old.statement == new.statement || !new.replaces(old));
                    self.usings.push(new);
                }
                Action::Drop(dropped) => self.usings.retain(|using| using.event != dropped.event),
                Action::Push => self.pushed.push(self.usings.clone()),
                Action::Pop => self.usings = self.pushed.pop().unwrap_or_default(),
            }
            self.seen += 1;
        }
        self.seen != before
    }
}

impl Listing<'_, '_, '_> {
    fn describe_using(&self, using: &Using) -> String {
        let section = self.outcome.program.layout.section_of(using.base.base);
        let offset = using
            .base
            .offset
            .wrapping_sub(section.map_or(0, |section| section.address as i32));
        let plus = |value: i32| {
            if value == 0 {
                String::new()
            } else {
                format!("+X'{value:X}'")
            }
        };
        let label = if using.label.is_some() {
            self.name(using.label) + "."
        } else {
            String::new()
        };
        let base = section.map_or_else(
            || format!("X'{offset:X}'"),
            |section| self.name(section.name) + &plus(offset),
        );
        let range = if using.range() == RANGE {
            String::new()
        } else {
            format!("(X'{:X}')", using.range())
        };
        format!(
            "  {label}{base}{range},R{}{}",
            using.register,
            plus(using.displacement)
        )
    }

    fn head_source(&mut self, active: &Active, print: Print, kind: Option<SectionKind>) {
        let mut headings = Vec::new();
        if print.has(Print::UHEAD) {
            let depth = if active.pushed.is_empty() {
                String::new()
            } else {
                format!(" ({})", active.pushed.len())
            };
            let mut line = format!(
                "  Active Usings{depth}:{}",
                if active.usings.is_empty() {
                    " None"
                } else {
                    ""
                }
            );
            for text in active
                .usings
                .iter()
                .take(12)
                .map(|using| self.describe_using(using))
            {
                if line.len() + text.len() > WIDTH {
                    headings.push(std::mem::take(&mut line));
                }
                line += &text;
            }
            headings.push(line);
            headings.truncate(4);
        }
        let prefix = match kind {
            Some(SectionKind::Dummy) => "D-",
            Some(SectionKind::Common) => "C-",
            Some(SectionKind::ReadOnly) => "R-",
            _ => "",
        };
        headings.push(match self.outcome.program.options.wide {
            true => format!(
                "{prefix:2}Loc    Object Code      Addr1    Addr2    Stmt  Source Statement"
            ),
            false => format!("{prefix:2}Loc  Object Code    Addr1 Addr2  Stmt   Source Statement"),
        });
        self.pages.set_headings(headings);
    }

    pub(super) fn source(&mut self) {
        let (outcome, columns) = (self.outcome, Columns::new(self.outcome));
        let (program, entries) = (outcome.program, outcome.entries());
        let (forced, to) = program.options.forced_print;
        self.pages
            .section("", (LineType::SourceHeading, LineType::OtherSource), &[]);
        let (mut active, mut section, mut headed) = (Active::default(), None, None);
        for (
            index,
            &Entry {
                record,
                piece,
                messages,
            },
        ) in entries.iter().enumerate()
        {
            self.pages.streams.reach(ExitType::Listing, record.place);
            let print = record.print.overridden(forced, to);
            let usings_changed = active.advance(&outcome.object.usings.events, record.place.number);
            section = piece
                .and_then(|piece| program.layout.section_of(piece.location.base))
                .map(|section| section.kind)
                .or(section);
            let state = Some((print.has(Print::UHEAD), section));
            if std::mem::replace(&mut headed, state) != state || usings_changed {
                self.head_source(&active, print, section);
            }
            let generation_shows = print.has(Print::GEN) || !record.generated;
            let shows = match record.effect {
                Effect::Title(title) => {
                    self.pages.title = self.text(title);
                    self.pages
                        .need(if print.has(Print::ON) { u32::MAX } else { 0 });
                    false
                }
                Effect::Eject(lines) | Effect::Space(lines)
                    if print.has(Print::ON) && generation_shows =>
                {
                    if record.effect == Effect::Space(lines) {
                        self.pages.space(lines)
                    } else {
                        self.pages.need(lines)
                    }
                    false
                }
                Effect::Eject(_) | Effect::Space(_) | Effect::Hidden => false,
                Effect::Shown => {
                    print.has(Print::ON) || (!record.generated && !forced.has(Print::ON))
                }
                Effect::None => {
                    record.role == Role::Trace || print.has(Print::ON) && generation_shows
                }
            };
            if !shows && messages.is_empty() {
                continue;
            }
            // Under NOGEN, a call or a model shows the first code that it generates.
            let hides_code =
                !print.has(Print::GEN) && matches!(record.role, Role::Call | Role::Model);
            let generated = entries[index + 1..]
                .iter()
                .take_while(|next| hides_code && next.record.generated && next.messages.is_empty());
            let first_code = generated
                .filter_map(|next| next.piece)
                .find(|piece| !piece.text.is_empty());
            let kind = match (
                record.role,
                piece.map(|piece| program.statements[piece.statement as usize].kind),
            ) {
                _ if !messages.is_empty() => LineType::InError,
                (Role::Machine, _) => LineType::Instruction,
                (Role::Comment, _) => LineType::Comment,
                (_, Some(Kind::Constants | Kind::Storage | Kind::Literal(_))) => LineType::Constant,
                _ => LineType::OtherSource,
            };
            if let Some(piece) = piece.filter(|piece| piece.fill != 0) {
                self.pages.typed_line(
                    kind,
                    &columns.data(
                        piece.location.offset - i32::from(piece.fill),
                        &vec![0; piece.fill.into()],
                    ),
                );
            }
            let with_source =
                print.has(Print::MSOURCE) || !record.generated || !messages.is_empty();
            if with_source || piece.is_some() {
                columns
                    .statement(record, piece.or(first_code), with_source)
                    .iter()
                    .for_each(|line| self.pages.typed_line(kind, line));
            }
            if let Some(piece) = piece.filter(|_| print.has(Print::DATA)) {
                for (line, bytes) in outcome
                    .object
                    .text_of(piece)
                    .chunks(DATA_PER_LINE)
                    .enumerate()
                    .skip(1)
                {
                    self.pages.typed_line(
                        kind,
                        &columns.data(piece.location.offset + (line * DATA_PER_LINE) as i32, bytes),
                    );
                }
            }
            columns
                .messages(messages)
                .iter()
                .for_each(|line| self.pages.typed_line(LineType::Message, line));
        }
    }
}

/// What the TERM option writes: the flagged statements with their messages, and a summary.
pub fn terminal(outcome: Outcome, narrow: bool, streams: &mut Streams) {
    let (columns, log) = (Columns::new(outcome), &outcome.program.log);
    let write = |streams: &mut Streams, line: &str| match narrow {
        true => streams.terminal_line(&line.split_whitespace().collect::<Vec<_>>().join(" ")),
        false => streams.terminal_line(line.trim_end()),
    };
    streams.leave_statements();
    for message in log
        .messages
        .iter()
        .take_while(|message| message.place.number == 0)
    {
        write(streams, &message_line(outcome, message));
    }
    for entry in outcome
        .entries()
        .iter()
        .filter(|entry| !entry.messages.is_empty())
    {
        streams.reach(ExitType::Term, entry.record.place);
        for line in columns
            .statement(entry.record, entry.piece, true)
            .into_iter()
            .chain(columns.messages(entry.messages))
        {
            write(streams, &line);
        }
    }
    streams.reach(
        ExitType::Term,
        Place {
            number: u32::MAX,
            ..Place::default()
        },
    );
    streams.leave_statements();
    let late: Vec<_> = streams
        .late
        .iter()
        .map(|message| message_line(outcome, message))
        .collect();
    late.iter().for_each(|line| write(streams, line));
    let (flagged, severity) = super::summary::flagged(log, &streams.late);
    let verdict = super::summary::verdict(flagged.len(), severity);
    write(streams, &format!("Assembler Done {}", verdict.trim_start()));
}
