//! USING, DROP, PUSH USING and POP USING.

use super::SecondPass;
use super::storage_operand::PSEUDO_BASE;
use super::usings::{Action, Event, RANGE, Using};
use crate::cursor::{self, Cursor};
use crate::ebcdic;
use crate::messages::{Code, Fault};
use crate::names::Name;
use crate::options::{Dialect, using_warning};
use crate::program::layout::Value;

/// Each operand is looked up among the active USINGs, so their number is limited.
const ACTIVE_LIMIT: usize = 4096;

impl<'a> SecondPass<'_, 'a> {
    fn note_event(&mut self, action: Action) {
        let program = &self.evaluator.program;
        if program.detailed {
            let (statement, location) = (program.log.place.number, self.evaluator.star);
            self.usings.history.events.push(Event {
                statement,
                location,
                action,
                last_use: None,
            });
        }
    }

    pub(super) fn using(&mut self, label: Name, operands: &'a [u8]) {
        let established = self.establish(label, operands);
        self.check(established);
    }

    /// `base` or `(base,end)`.
    fn base_and_end(&mut self, text: &'a [u8]) -> Result<(Value, Option<i32>), Fault<'a>> {
        let mut cursor = Cursor::new(text);
        let inside = cursor.parenthesized().ok().filter(|_| cursor.is_done());
        let mut parts = cursor::items(inside.unwrap_or(text));
        let base = self.evaluator.whole(parts.next().unwrap_or_default())?;
        if base.base.is_complex() {
            return Err(Code::ComplexAddress.about(text));
        }
        match (
            parts
                .next()
                .map(|end| self.evaluator.whole(end))
                .transpose()?,
            parts.next(),
        ) {
            (_, Some(extra)) => Err(Code::ExpectedRightParenthesis.about(extra)),
            (Some(end), _) if end.base != base.base => Err(Code::UsingEndSection.about(text)),
            (Some(end), _) if end.offset <= base.offset => Err(Code::UsingEnd.about(text)),
            (end, _) => Ok((base, end.map(|end| end.offset))),
        }
    }

    fn establish(&mut self, label: Name, operands: &'a [u8]) -> Result<(), Fault<'a>> {
        let references = self.evaluator.program.references.len();
        let mut items = cursor::items(operands);
        let base_text = items.next().unwrap_or_default();
        let (mut base, end) = self.base_and_end(base_text)?;
        let statement = self.evaluator.program.log.place.number;
        let model = Using {
            label,
            register: 0,
            base,
            displacement: 0,
            end,
            dependent: false,
            is_last: true,
            statement,
            event: 0,
        };
        let mut new: Vec<Using> = Vec::new();
        self.addresses[0] = Some(base.offset);
        for text in items {
            let value = self.evaluator.whole(text)?;
            let is_register = value.base.is_absolute() && (0..16).contains(&value.offset);
            if is_register && !new.iter().any(|using| using.dependent) {
                let register = value.offset as u8;
                if new.iter().any(|using| using.register == register) {
                    return Err(Code::UsingRepeats.about(text));
                }
                if register == 0 && new.is_empty() {
                    base = self.base_of_register_zero(base, base_text);
                }
                new.iter_mut().for_each(|using| using.is_last = false);
                new.push(Using {
                    register,
                    base: base.plus(RANGE * new.len() as i32),
                    ..model
                });
            } else if value.base.is_absolute() || !new.is_empty() {
                return Err(Code::Register.about(text));
            } else {
                let qualifier = self.evaluator.qualifier;
                let long = self.usings.resolve(value, qualifier, false).is_err()
                    && self.usings.resolve(value, qualifier, true).is_ok();
                let (register, displacement) = self.resolve(value, qualifier, long, text)?;
                self.addresses[1] = Some(value.offset);
                new.push(Using {
                    register,
                    displacement,
                    dependent: true,
                    ..model
                });
            }
        }
        let first = *new.first().ok_or(Code::MissingOperand.about(operands))?;
        if self.usings.active.len() >= ACTIVE_LIMIT {
            return Err(Code::TooComplex.about(operands));
        }
        self.usings
            .active
            .retain(|old| !new.iter().any(|using| using.replaces(old)));
        self.evaluator.program.references[references..]
            .iter_mut()
            .for_each(|reference| reference.mark = b'U');
        if !label.is_some() && !first.dependent {
            new.iter_mut().for_each(|using| self.vet(using, base_text));
        }
        for mut using in new {
            using.event = self.usings.history.events.len();
            self.note_event(Action::Using(using));
            self.use_register(using.register, b'U');
            self.usings.active.push(using);
        }
        Ok(())
    }

    /// As a base, register 0 always counts as zero, whatever the statement says.
    fn base_of_register_zero(&mut self, base: Value, text: &[u8]) -> Value {
        let warnings = self.evaluator.program.options.using_warnings;
        if base.offset != 0 && warnings & using_warning::REGISTER_ZERO != 0 {
            self.report(Code::UsingZero.about(text));
        }
        Value { offset: 0, ..base }
    }

    /// Gives the warnings of USING(WARN), and a pseudo base register its fixed contents.
    fn vet(&mut self, using: &mut Using, text: &[u8]) {
        let program = &mut *self.evaluator.program;
        let (log, wanted) = (&mut program.log, |condition| {
            program.options.using_warnings & condition != 0
        });
        if program.options.dialect == Dialect::Model20 && using.register < 8 {
            let contents = PSEUDO_BASE * i32::from(using.register);
            if std::mem::replace(&mut using.base.offset, contents) != contents {
                log.report_with(Code::PseudoBase.about(text), contents);
            }
        }
        let (base, absolute) = (using.base, using.base.base.is_absolute());

        let page_zero = if base.offset == 0 {
            using_warning::NULLIFIED
        } else {
            using_warning::OVERLAP
        };
        if using.register != 0 && absolute && (0..RANGE).contains(&base.offset) && wanted(page_zero)
        {
            log.report(Code::UsingPageZero.about(text));
        }
        for old in self
            .usings
            .active
            .iter()
            .filter(|old| old.base.base == base.base && !old.label.is_some())
        {
            let distance = i64::from(base.offset) - i64::from(old.base.offset);
            // Bases that are 4095 apart are an old idiom, and share only one byte.
            let overlaps = (1 - i64::from(using.range().min(RANGE - 1))
                ..old.range().min(RANGE - 1).into())
                .contains(&distance);
            let code = match distance {
                0 if !wanted(using_warning::NULLIFIED) => continue,
                0 if old.register > using.register => Code::UsingOverridden,
                0 => Code::UsingOverrides,
                _ if overlaps && wanted(using_warning::OVERLAP) => Code::UsingOverlap,
                _ => continue,
            };
            log.report_with(code.about(text), old.statement);
        }
    }

    /// Ends the USINGs that are chosen, and tells whether there were any.
    fn end_usings(&mut self, chosen: impl Fn(&Using) -> bool) -> bool {
        let ended: Vec<_> = self
            .usings
            .active
            .extract_if(.., |using| chosen(using))
            .collect();
        for &using in &ended {
            self.note_event(Action::Drop(using));
            self.use_register(using.register, b'D');
        }
        !ended.is_empty()
    }

    pub(super) fn drop_usings(&mut self, operands: &'a [u8]) {
        if cursor::items(operands).all(|text| text.is_empty()) {
            self.end_usings(|_| true);
            return;
        }
        for text in cursor::items(operands).filter(|text| !text.is_empty()) {
            let program = &mut *self.evaluator.program;
            let references = program.references.len();
            let label = if ebcdic::is_symbol(text) {
                program.names.intern(text)
            } else {
                Name::NONE
            };
            let is_label = label.is_some()
                && (self.usings.active.iter().any(|using| using.label == label)
                    || program.using_labels.contains_key(&label)
                        && !program.symbols[label].is_defined());
            let found = if is_label {
                program.refer(label, b'D');
                Ok(self.end_usings(|using| using.label == label))
            } else {
                self.evaluator
                    .whole_absolute(text)
                    .and_then(|register| match register {
                        0..16 => Ok(self.end_usings(|using| {
                            i32::from(using.register) == register && !using.label.is_some()
                        })),
                        _ => Err(Code::Register.about(text)),
                    })
            };
            self.evaluator.program.references[references..]
                .iter_mut()
                .for_each(|reference| reference.mark = b'D');
            if self.check(found) == Some(false) {
                self.report(Code::NotInUse.about(text));
            }
        }
    }

    pub(super) fn push_or_pop_usings(&mut self, push: bool) {
        self.note_event(if push { Action::Push } else { Action::Pop });
        match push {
            true => self.usings.pushed.push(self.usings.active.clone()),
            false => self.usings.active = self.usings.pushed.pop().unwrap_or_default(),
        }
    }
}
