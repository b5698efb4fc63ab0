//! The records of symbols, libraries, USINGs and registers, and of the references to them.

use rustc_hash::FxHashMap;

use super::Writer;
use super::record::{Kind, Record};
use crate::ebcdic::{self, BLANK};
use crate::output::PRIMARY;
use crate::output::symbols::{self, Class, Definition};
use crate::program::layout::{SectionKind, Value};
use crate::program::symbols::Attributes;
use crate::second_pass::usings::Action;

const REFERENCES_PER_RECORD: usize = 4096;
const MEMBERS_PER_RECORD: usize = 256;

fn symbol_type(class: Class) -> u8 {
    match class {
        Class::Undefined => 0x00,
        Class::Section(SectionKind::Control | SectionKind::ReadOnly) => 0x01,
        Class::Section(SectionKind::Dummy) => 0x02,
        Class::Section(SectionKind::Common) => 0x03,
        Class::Section(SectionKind::ExternalDummy) => 0x04,
        Class::Called => 0x05,
        Class::Qualifier => 0x06,
        Class::Section(SectionKind::External | SectionKind::WeakExternal) => 0x07,
        Class::Counter => 0x08,
        Class::Literal => 0x0A,
        Class::Equate => 0x0C,
        Class::Label => 0x0D,
    }
}

impl Writer<'_, '_, '_> {
    /// As many records as the references need. `head` adds the fields before their counts.
    fn references(
        &mut self,
        kind: Kind,
        total: usize,
        all: &[(u32, u8)],
        head: impl Fn(&mut Record),
    ) {
        let mut parts = all.chunks(REFERENCES_PER_RECORD).peekable();
        while let Some(part) = parts.next() {
            let mut record = Record::new(kind);
            head(&mut record);
            let link = record.words(&[total as u32, part.len() as u32]).link();
            record.place_strings().point(link);
            for &(statement, mark) in part {
                record.words(&[statement]).byte(ebcdic::of(mark));
            }
            self.put(record.continued(parts.peek().is_some()));
        }
    }

    pub(super) fn symbols(&mut self) {
        for entry in symbols::table(self.outcome) {
            let (value, attributes, id) = match entry.definition {
                Definition::Value {
                    value,
                    attributes,
                    id,
                } => (value, attributes, id),
                _ => (Value::default(), Attributes::default(), 0),
            };
            let copies = match self.fields_of(entry.statement) {
                [first, ..] => first.copies,
                [] => (entry.class != Class::Undefined).into(),
            };
            let mut record = Record::new(Kind::Symbol);
            record
                .words(&[id, entry.statement, value.offset as u32])
                .byte(symbol_type(entry.class));
            record
                .words(&[copies])
                .byte(attributes.kind)
                .characters(attributes.assembler_type(), 4);
            record.words(&[
                attributes.program_type.unwrap_or(0) as u32,
                attributes.length,
            ]);
            record
                .half(attributes.integer().unwrap_or(0) as u16)
                .half(attributes.scale as u16);
            record.flags(&[!value.base.is_absolute(), value.base.is_complex()]);
            self.put(record.zeros(7).string(entry.name));
            self.references(
                Kind::SymbolReferences,
                entry.references.len(),
                &entry.references,
                |record| {
                    record
                        .words(&[entry.statement])
                        .byte(ebcdic::of(symbols::relocatability(value)));
                    record.zeros(7).string(entry.name);
                },
            );
        }
    }

    pub(super) fn libraries(&mut self) {
        for (number, names) in self.outcome.members_used() {
            let (library, file) = match number.checked_sub(1) {
                Some(index) => (self.libraries.names[index], "SYSLIB"),
                None => (PRIMARY, ""),
            };
            let names = Vec::from_iter(names);
            let mut parts = names.chunks(MEMBERS_PER_RECORD).peekable();
            while let Some(part) = parts.next() {
                let mut record = Record::new(Kind::Library);
                record
                    .words(&[number as u32])
                    .string(&self.encode(library))
                    .string(&[]);
                let mut link = record
                    .string(&self.encode(file))
                    .words(&[part.len() as u32])
                    .link();
                for name in part {
                    record.place_strings().chain(&mut link).string(name);
                }
                self.put(record.continued(parts.peek().is_some()));
            }
        }
    }

    pub(super) fn member_references(&mut self) {
        let (all, primary) = (self.outcome.member_references(), self.encode(PRIMARY));
        let mut totals = FxHashMap::<_, usize>::default();
        for (used, statements) in &all {
            *totals.entry(used.name).or_default() += statements.len();
        }
        for (used, statements) in all {
            let source = match (used.library, used.definition) {
                (0, _) => "P",
                (_, 0) => "L",
                _ => "LX",
            };
            self.references(
                Kind::MemberReferences,
                totals[used.name],
                &Vec::from_iter(statements),
                |record| {
                    record
                        .words(&[used.library.max(1) as u32, used.definition])
                        .characters(source, 2);
                    let caller = if used.caller.is_empty() {
                        &primary
                    } else {
                        used.caller
                    };
                    record.zeros(8).string(used.name).string(caller);
                },
            );
        }
    }

    pub(super) fn usings(&mut self) {
        for event in &self.outcome.object.usings.events {
            let (action, using) = match event.action {
                Action::Using(using) => (0x00, Some(using)),
                Action::Pop => (0x20, None),
                Action::Push => (0x40, None),
                Action::Drop(using) => (0x80, Some(using)),
            };
            let established = using.filter(|_| matches!(event.action, Action::Using(_)));
            let mut text = Vec::new();
            if let Some(using) = established.filter(|using| using.label.is_some()) {
                text.extend(self.outcome.program.names.spelling(using.label));
                text.push(ebcdic::of(b'.'));
            }
            text.extend(using.map_or(&[][..], |_| self.outcome.operands_of(event.statement)));
            text.resize(text.len().next_multiple_of(8), BLANK);
            let (dependent, labelled) =
                using.map_or((false, false), |it| (it.dependent, it.label.is_some()));
            let (base, range) =
                established.map_or_else(Default::default, |it| (it.base, it.range()));
            let (displacement, last) = event.last_use.unwrap_or_default();
            let mut record = Record::new(Kind::Using);
            record
                .byte(action)
                .flags(&[false, false, dependent, labelled]);
            record.words(&[
                self.ids.of(event.location.base),
                event.statement,
                event.location.offset as u32,
            ]);
            record.words(&[base.offset as u32, last, self.ids.of(base.base)]);
            record
                .byte(using.map_or(0, |it| it.register))
                .half(displacement as u16)
                .zeros(1);
            self.put(record.words(&[range as u32]).zeros(2).string(&text));
        }
    }

    pub(super) fn registers(&mut self) {
        for register in 0..16 {
            let uses = self.outcome.register_references(register);
            self.references(Kind::RegisterReferences, uses.len(), &uses, |record| {
                record.byte(register).characters("G", 1).zeros(2);
            });
        }
    }
}
