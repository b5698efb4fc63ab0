//! The messages of an assembly, as they are collected.

use crate::messages::{Code, Fault, UNRECOVERABLE};
use crate::names::Name;
use crate::options::Controls;
use crate::source::CardId;

const MESSAGE_LIMIT: usize = 10_000;

/// Where a statement comes from.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Place {
    /// Its first card; for a generated statement, that of its model.
    pub card: CardId,
    /// The macro call that generated it, in [`Log::calls`]; zero in open code.
    pub call: u32,
    /// The statement number. Zero is before the first statement.
    pub number: u32,
}

#[derive(Clone, Copy, Default)]
pub struct Call {
    pub name: Name,
    pub place: Place,
}

pub struct Message {
    pub code: Code,
    pub severity: u8,
    pub place: Place,
    pub subject: Vec<u8>,
    /// Where the subject lay in memory, which tells its columns if that is within a card.
    pub subject_address: usize,
    pub detail: String,
}

pub struct Log {
    /// The statement being worked on.
    pub place: Place,
    /// How many statements have been numbered.
    pub statements: u32,
    /// The options in force at that statement.
    pub controls: Controls,
    /// The numbers that SUPRWARN names, and how often each has been suppressed.
    pub suppressed: Vec<(u16, u32)>,
    pub messages: Vec<Message>,
    pub calls: Vec<Call>,
    pub highest_severity: u8,
}

impl Log {
    pub fn new(controls: Controls, suppressed: &[u16]) -> Self {
        Self {
            place: Place::default(),
            statements: 0,
            controls,
            suppressed: suppressed.iter().map(|&number| (number, 0)).collect(),
            messages: Vec::new(),
            calls: vec![Call::default()],
            highest_severity: 0,
        }
    }

    /// Moves on to a new statement.
    #[inline]
    pub fn next_statement(&mut self, card: CardId, call: u32) -> Place {
        self.statements += 1;
        self.place = Place {
            card,
            call,
            number: self.statements,
        };
        self.place
    }

    #[cold]
    pub fn report(&mut self, fault: Fault) {
        self.add(fault, fault.code.severity(), String::new());
    }

    #[cold]
    pub fn report_with(&mut self, fault: Fault, detail: impl ToString) {
        self.add(fault, fault.code.severity(), detail.to_string());
    }

    /// The value, or nothing once its fault has been reported.
    #[inline]
    pub fn check<T>(&mut self, result: Result<T, Fault>) -> Option<T> {
        result.map_err(|fault| self.report(fault)).ok()
    }

    pub fn note(&mut self, severity: u8, text: &[u8]) {
        self.add(Code::Note.about(text), severity, String::new());
    }

    fn add(&mut self, fault: Fault, severity: u8, detail: String) {
        if severity < self.controls.least_severity || !self.controls.reports(fault.code) {
            return;
        }
        if let Some((_, count)) = self
            .suppressed
            .iter_mut()
            .find(|entry| entry.0 == fault.code.number())
        {
            *count += 1;
            return;
        }
        let is_worst = severity > self.highest_severity;
        self.highest_severity = self.highest_severity.max(severity);
        // A duplicated constant would give the same message for each copy.
        let repeats = |last: &Message| {
            (last.code, last.place) == (fault.code, self.place)
                && last.subject == fault.subject
                && (last.detail == detail || !fault.subject.is_empty())
        };
        if !is_worst && self.messages.last().is_some_and(repeats) {
            return;
        }
        let code = match self.messages.len().cmp(&MESSAGE_LIMIT) {
            _ if is_worst || fault.code.severity() == UNRECOVERABLE => fault.code,
            std::cmp::Ordering::Less => fault.code,
            std::cmp::Ordering::Equal => Code::TooManyErrors,
            std::cmp::Ordering::Greater => return,
        };
        self.messages.push(Message {
            code,
            // Being talkative does not make an assembly fail.
            severity: if code == fault.code {
                severity
            } else {
                self.highest_severity
            },
            place: self.place,
            subject: fault.subject.to_vec(),
            subject_address: fault.subject.as_ptr().addr(),
            detail,
        });
    }

    /// Whether a message has ended the assembly, so that it has no deck.
    pub fn is_stopped(&self) -> bool {
        self.messages
            .iter()
            .any(|message| message.code.severity() == UNRECOVERABLE)
    }

    /// Puts the messages of both passes into the order of the source.
    pub fn sort(&mut self) {
        self.messages.sort_by_key(|message| message.place.number);
    }

    /// The calls that enclose `place`, innermost first.
    pub fn enclosing(&self, place: Place) -> impl Iterator<Item = &Call> {
        let call = |place: Place| {
            self.calls
                .get(place.call as usize)
                .filter(|_| place.call != 0)
        };
        std::iter::successors(call(place), move |inner| call(inner.place))
    }
}
