//! Reads the statements of open code, and does those that steer the reading.

use rustc_hash::FxHashMap;

use super::Generator;
use super::calls::Operands;
use super::definition::Reading;
use super::parser::statements::sequence_symbol;
use super::parser::{Parser, Scope};
use super::syntax::{Action, Step};
use crate::cursor::{self, Cursor};
use crate::ebcdic::{self, AMPERSAND, BLANK};
use crate::messages::Code;
use crate::names::Name;
use crate::operations::{Conditional, Directive, Operation};
use crate::program::Kind;
use crate::program::records::{Effect, Role, Usage};
use crate::source::fields::{Blanks, Head, Tail};
use crate::source::{CARD, CardId, Columns, Inserted, Line, Position};

#[derive(Default)]
pub struct OpenCode<'a> {
    /// Where the program starts, where the latest statement does, and where the next one does.
    pub start: Position,
    pub statement: Position,
    pub position: Position,
    pub inserted: Inserted<'a>,
    pub scope: Scope,
    /// What has been compiled, so that a loop does it once.
    compiled: FxHashMap<CardId, Action<'a>>,
    /// The columns that ISEQ checks, and the latest card to be checked.
    sequence_columns: Option<std::ops::Range<usize>>,
    checked: (CardId, &'a [u8]),
}

impl OpenCode<'_> {
    pub fn starting_at(start: Position) -> Self {
        Self {
            start,
            position: start,
            scope: Scope {
                is_open_code: true,
                ..Scope::default()
            },
            ..Self::default()
        }
    }
}

impl<'a> Generator<'a, '_> {
    pub(super) fn open_statement(&mut self) {
        let open_code = &mut self.open_code;
        let was_inserted = !open_code.inserted.is_empty();
        open_code.statement = open_code.position;
        let Some(line) = self
            .input
            .line(&mut open_code.position, &mut open_code.inserted)
        else {
            self.pass.program.log.report(Code::MissingEnd.about(&[]));
            self.ended = true;
            return;
        };
        self.reading_inserted = was_inserted;
        self.pass.program.log.next_statement(line.card, 0);
        self.report_continuation(&line);
        if self.open_code.sequence_columns.is_some() && !was_inserted {
            self.check_sequence(&line);
        }
        let head = line.head();
        if line.is_comment() || head.operation.is_empty() {
            if !line.is_comment() && !head.label.is_empty() {
                self.pass
                    .program
                    .log
                    .report(Code::NoOperation.about(head.label));
            }
            return self.record(Role::Comment, line.image, false);
        }
        let label = match sequence_symbol(head.label) {
            Some(name) => self.note_sequence_symbol(name, head.label, was_inserted),
            None => head.label,
        };
        let (name, mut operation) = self.operation(head.operation);
        if let Operation::Conditional(conditional) = operation {
            return self.open_conditional(conditional, &line, &head);
        }
        let tail = line.tail(&head, Blanks::InQuotes, self.pass.program.arena);
        if line.text.contains(&AMPERSAND)
            && [label, head.operation, tail.operands]
                .into_iter()
                .any(has_variable)
        {
            self.record(Role::Model, line.image, false);
            return self.compile_and_execute(&line, |parser| {
                parser.model(&line, &head, &tail).map(Action::Model)
            });
        }
        if let Operation::Unknown = operation {
            // Under LIBMAC, the definition is numbered before the call.
            self.pass.program.log.statements -= 1;
            operation = self.defined_operation(name, head.operation);
            self.pass.program.log.next_statement(line.card, 0);
        }
        self.record(super::role(operation), line.image, false);
        match operation {
            Operation::Macro(definition) => {
                self.check_continuation(&line, &tail);
                self.call(name, definition, Operands::Written(label, tail.operands));
            }
            _ => self.assemble(label, (head.operation, operation), tail.operands),
        }
    }

    fn note_sequence_symbol(&mut self, name: &[u8], label: &[u8], was_inserted: bool) -> &'a [u8] {
        let (program, position) = (&mut self.pass.program, self.open_code.statement);
        if !ebcdic::is_symbol(name) {
            program.log.report(Code::BadSequence.about(label));
        } else if !was_inserted {
            let known = self
                .lookahead
                .sequence_symbols
                .entry(program.names.intern(name))
                .or_insert(position);
            if !self.input.is_same_card(*known, position) {
                program.log.report(Code::DuplicateSequence.about(label));
            } else {
                *known = position;
            }
        }
        &[]
    }

    fn open_conditional(&mut self, conditional: Conditional, line: &Line<'a>, head: &Head<'a>) {
        self.record(
            if conditional == Conditional::Macro {
                Role::Definition
            } else {
                Role::Conditional
            },
            line.image,
            false,
        );
        match conditional {
            Conditional::Macro => {
                let mut reading = Reading {
                    position: self.open_code.position,
                    inserted: std::mem::take(&mut self.open_code.inserted),
                    listed: true,
                    needs_hlasm: false,
                };
                let definition = self.read_definition(&mut reading, 0);
                (self.open_code.position, self.open_code.inserted) =
                    (reading.position, reading.inserted);
                self.execute(&Step {
                    action: Action::Define(definition),
                    card: line.card,
                });
            }
            Conditional::Mend | Conditional::Mexit | Conditional::Aread | Conditional::Layout => {
                self.pass
                    .program
                    .log
                    .report(Code::OutsideMacro.about(head.operation))
            }
            _ => {
                self.compile_and_execute(line, |parser| parser.conditional(conditional, line, head))
            }
        }
    }

    fn compile_and_execute(
        &mut self,
        line: &Line<'a>,
        compile: impl FnOnce(&mut Parser<'_, 'a>) -> super::parser::Parsed<'a, Action<'a>>,
    ) {
        let (open_code, program) = (&mut self.open_code, &mut self.pass.program);
        let action = match open_code
            .compiled
            .get(&line.card)
            .filter(|_| !self.reading_inserted)
        {
            Some(&action) => action,
            None => {
                let compiled = compile(&mut Parser::new(program, &mut open_code.scope, &[]));
                let action = program.log.check(compiled).unwrap_or(Action::Nothing);
                if !self.reading_inserted {
                    open_code.compiled.insert(line.card, action);
                }
                action
            }
        };
        self.execute(&Step {
            action,
            card: line.card,
        });
    }

    pub(super) fn report_continuation(&mut self, line: &Line) {
        if let Some(code) = line.fault {
            self.pass.program.log.report(code.about(&[]));
        }
    }

    /// The checks of FLAG(CONT), for a macro call.
    fn check_continuation(&mut self, line: &Line, tail: &Tail) {
        let ends_in_comma = tail.operands.len() > 1
            && tail
                .operands
                .last()
                .is_some_and(|&last| ebcdic::key(last) == b',');
        let end = line.text.len() - tail.remarks.len();
        let next = line.next_card(end).map(|next| &line.text[next..]);
        let fills_card = line.next_card(end.saturating_sub(1)) == Some(end);
        let code = match next {
            _ if ends_in_comma && tail.resumed_blank => Code::ContinuationLate,
            _ if ends_in_comma && !tail.more_cards => Code::ContinuationMissing,
            Some([first, ..]) if *first != BLANK && !tail.operands.is_empty() => Code::CommaMissing,
            _ if fills_card && !ebcdic::trim_end(tail.remarks).is_empty() => {
                Code::ContinuationBlank
            }
            _ => return,
        };
        self.pass.program.log.report(code.about(tail.operands));
    }

    fn check_sequence(&mut self, line: &Line<'a>) {
        let (open_code, log) = (&mut self.open_code, &mut self.pass.program.log);
        let Some(columns) = open_code.sequence_columns.clone() else {
            return;
        };
        if line.card <= open_code.checked.0 || self.input.member_at(open_code.position) != 0 {
            return;
        }
        for field in line.image.chunks(CARD).map(|card| &card[columns.clone()]) {
            if ebcdic::trim_end(field).is_empty() {
                log.report(Code::BlankSequence.about(field));
                continue;
            } else if field <= open_code.checked.1 {
                log.report(Code::OutOfSequence.about(field));
            }
            open_code.checked = (line.card, field);
        }
    }

    /// `&SYSSEQF`: the sequence field of the outermost call.
    pub(super) fn sequence_field(&self) -> &'a [u8] {
        let program = &self.pass.program;
        let place = program
            .log
            .enclosing(program.log.place)
            .last()
            .map_or(program.log.place, |call| call.place);
        let columns = self
            .open_code
            .sequence_columns
            .clone()
            .unwrap_or(self.input.columns.end + 1..CARD);
        program
            .members
            .cards_from(place.card)
            .get(columns)
            .unwrap_or_default()
    }

    /// The next card of open code, for AREAD or REPRO.
    pub(super) fn data_card(&mut self, numbered: bool, effect: Effect<'a>) -> Option<&'a [u8]> {
        let (image, card) = self
            .input
            .card(&mut self.open_code.position, &mut self.open_code.inserted)?;
        let place = self.pass.program.log.place;
        if numbered && effect != Effect::Hidden {
            self.pass.program.log.next_statement(card, 0);
        }
        if effect != Effect::Hidden {
            self.record(
                if numbered { Role::Data } else { Role::Trace },
                image,
                false,
            );
        }
        self.pass.program.log.place = place;
        Some(image)
    }

    /// Where a copy book starts, after which reading goes on at `resume`.
    pub(super) fn copy(
        &mut self,
        operands: &[u8],
        resume: Position,
        caller: Name,
    ) -> Option<Position> {
        // The DOS assemblers let a sublibrary letter stand before the name.
        let text = match operands {
            [_, dot, name @ ..] if ebcdic::key(*dot) == b'.' => name,
            _ => operands,
        };
        let name = self.pass.program.names.intern(text);
        let member = match ebcdic::is_symbol(text) {
            true => self.library_member(name, true).ok_or(Code::CopyNotFound),
            false => Err(Code::BadCopy),
        };
        let program = &mut self.pass.program;
        let position = member.and_then(|member| {
            if program.detailed {
                let (statement, source) = (
                    program.log.place.number,
                    program.members.all()[member as usize].first,
                );
                program.usages.push(Usage {
                    name,
                    copied: true,
                    caller,
                    statement,
                    source,
                    definition: 0,
                });
            }
            self.input
                .include(&program.members, member, Some(resume))
                .ok_or(Code::RecursiveCopy)
        });
        program
            .log
            .check(position.map_err(|code| code.about(operands)))
    }

    pub(super) fn reading_directive(&mut self, directive: Directive, operands: &'a [u8]) {
        match directive {
            Directive::Copy => {
                let resume = self.open_code.position;
                self.open_code.position = self.copy(operands, resume, Name::NONE).unwrap_or(resume);
            }
            Directive::Repro => {
                let card = match self
                    .frame
                    .definition
                    .map(|definition| definition.steps.get(self.frame.next_step))
                {
                    Some(Some(&Step {
                        action: Action::Comment(image),
                        ..
                    })) => Some(image),
                    Some(_) => None,
                    None => self.data_card(true, Effect::None),
                };
                match card {
                    Some(card) => drop(self.pass.add_unplaced(Kind::Punch, &card[..CARD])),
                    None => self.pass.program.log.report(Code::EndInRepro.about(&[])),
                }
            }
            Directive::Ainsert => self.insert(operands),
            Directive::Iseq => self.set_sequence_columns(operands),
            _ => self.set_columns(operands),
        }
    }

    fn insert(&mut self, operands: &[u8]) {
        let mut cursor = Cursor::new(operands);
        let parsed = cursor
            .quoted()
            .and_then(|text| cursor.expect(b',', Code::ExpectedComma).map(|()| text));
        let program = &mut self.pass.program;
        let Some(text) = program.log.check(parsed) else {
            return;
        };
        let mut card: Vec<u8> = ebcdic::unpaired(text).collect();
        if card.len() > CARD {
            program
                .log
                .report_with(Code::StringTooLong.about(text), CARD);
        }
        card.resize(CARD, BLANK);
        let card = (
            &*program.arena.alloc_slice_copy(&card),
            program.log.place.card,
        );
        match ebcdic::keyword(cursor.rest()).as_str() {
            "FRONT" => self.open_code.inserted.push_front(card),
            "BACK" => self.open_code.inserted.push_back(card),
            _ => program.log.report(cursor.fault(Code::OperandFormat)),
        }
    }

    fn set_sequence_columns(&mut self, operands: &[u8]) {
        let (columns, field) = (columns_in(operands), self.input.columns);
        self.open_code.checked.1 = &[];
        self.open_code.sequence_columns = match columns.as_deref() {
            _ if cursor::items(operands).all(<[u8]>::is_empty) => None,
            Some(&[left, right]) if left <= right && (right <= field.begin || left > field.end) => {
                Some(left - 1..right)
            }
            _ => {
                return self
                    .pass
                    .program
                    .log
                    .report(Code::SequenceColumns.about(operands));
            }
        };
    }

    /// ICTL.
    fn set_columns(&mut self, operands: &[u8]) {
        let is_first = self.pass.program.log.place.number <= self.preamble.max(1);
        let (begin, end, resume) = match columns_in(operands).as_deref() {
            Some(&[begin]) => (begin, 71, None),
            Some(&[begin, end]) => (begin, end, None),
            Some(&[begin, end, resume]) => (begin, end, Some(resume)),
            _ => (0, 0, None),
        };
        let resumes_well =
            resume.is_none_or(|resume| (begin + 1..=40).contains(&resume) && end < CARD);
        if is_first && (1..=40).contains(&begin) && end >= 41.max(begin + 5) && resumes_well {
            self.input.columns = Columns {
                begin: begin - 1,
                end,
                resume: resume.map(|resume| resume - 1),
            };
        } else {
            self.pass.program.log.report(Code::BadIctl.about(operands));
        }
    }
}

/// The column numbers of ICTL or ISEQ.
fn columns_in(operands: &[u8]) -> Option<Vec<usize>> {
    let column = |text| {
        cursor::self_defining_value(text)
            .map(|column| column as usize)
            .filter(|column| (1..=CARD).contains(column))
    };
    cursor::items(operands).map(column).collect()
}

/// Whether a field has an ampersand that is not one of a pair.
fn has_variable(text: &[u8]) -> bool {
    text.split(|&byte| byte != AMPERSAND)
        .any(|run| run.len() % 2 == 1)
}
