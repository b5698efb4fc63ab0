//! The records of constants, storage and object text.

use super::Writer;
use super::record::{FULL, Kind, Record};
use crate::ebcdic;
use crate::program;
use crate::program::layout::SectionKind;
use crate::program::symbols::Attributes;
use crate::second_pass::{Field, Piece};

/// An operand with more values than this takes several groups, so that a record can hold each.
const VALUES_PER_GROUP: usize = 64;

/// So many bits of `text`, from bit `start` on, left-aligned in whole bytes.
fn bits(text: &[u8], start: usize, count: usize) -> Vec<u8> {
    let mut bytes = vec![0; count.div_ceil(8)];
    for (target, source) in (start..start + count).enumerate() {
        let bit = text
            .get(source / 8)
            .map_or(0, |byte| byte << (source % 8) & 0x80);
        bytes[target / 8] |= bit >> (target % 8);
    }
    bytes
}

impl<'w> Writer<'w, '_, '_> {
    /// The operands of the DC or DS statement with this number.
    pub(super) fn fields_of(&self, statement: u32) -> &'w [Field] {
        let all = &self.outcome.object.fields;
        let rest = &all[all.partition_point(|field| field.statement < statement)..];
        &rest[..rest.partition_point(|field| field.statement == statement)]
    }

    /// A machine instruction record, or the DC extension records of a statement.
    pub(super) fn object_text(&mut self, kind: Kind, statement: u32, piece: &Piece) {
        let text = self.outcome.object.text_of(piece);
        for (at, part) in (0..).step_by(FULL).zip(text.chunks(FULL)) {
            let address = piece.location.plus(at as i32).offset as u32;
            let mut record = Record::new(kind);
            record
                .words(&[self.ids.of(piece.location.base), statement, address])
                .zeros(8);
            self.put(record.string(part).continued(at + FULL < text.len()));
        }
    }

    /// The DC/DS record of a statement, if it is of a kind that has one.
    pub(super) fn storage(&mut self, kind: program::Kind, statement: u32, piece: &Piece) {
        use program::Kind as K;
        let whole = |letter| Field {
            statement,
            address: piece.location.offset,
            bit: 0,
            copies: 1,
            attributes: Attributes::new(letter, piece.length),
            in_bits: false,
            varies: false,
            values: vec![8 * piece.length],
        };
        let section = self.outcome.program.layout.section_of(piece.location.base);
        let is_dummy = section.is_some_and(|section| section.kind == SectionKind::ExternalDummy);
        let (fields, [constant, external, channel]): (&[Field], _) = match kind {
            K::Constants | K::Literal(_) => (self.fields_of(statement), [true, false, false]),
            K::Storage => (self.fields_of(statement), [false, is_dummy, false]),
            K::DummyLength => (&[whole(b'A')], [true, true, false]),
            K::Channel(_) => (&[whole(b'W')], [true, false, true]),
            _ => return,
        };
        let varies = constant && fields.iter().any(|field| field.varies);
        let groups = fields.iter().flat_map(|field| {
            let first =
                (field.address - piece.location.offset) as usize * 8 + usize::from(field.bit);
            field
                .values
                .chunks(VALUES_PER_GROUP)
                .scan(first, move |next, values| {
                    let start = *next;
                    *next += values.iter().map(|&bits| bits as usize).sum::<usize>();
                    Some((field, values, start))
                })
        });
        let (mut groups, text) = (groups.peekable(), self.outcome.object.text_of(piece));
        while groups.peek().is_some() {
            let mut record = Record::new(Kind::Storage);
            record.words(&[self.ids.of(piece.location.base)]);
            record
                .flags(&[constant, external, channel, varies])
                .zeros(5)
                .words(&[statement]);
            let (count, mut link, mut written) = (record.link(), record.link(), 0);
            while let Some((field, values, start)) = groups.next_if(|_| !record.is_full()) {
                let address = piece.location.plus((start / 8) as i32).offset as u32;
                record
                    .chain(&mut link)
                    .words(&[address, field.copies])
                    .byte(start as u8 & 7);
                let text = (constant && field.copies != 0).then_some(text);
                operand(&mut record, field, values, text, start);
                written += 1;
            }
            self.put(
                record
                    .fill(count, written)
                    .continued(groups.peek().is_some()),
            );
        }
        if varies {
            self.object_text(Kind::StorageText, statement, piece);
        }
    }
}

/// The rest of an operand's group, and those of its `values`, which start at bit `start` of `text`.
fn operand(
    record: &mut Record,
    field: &Field,
    values: &[u32],
    text: Option<&[u8]>,
    mut start: usize,
) {
    let Attributes {
        kind,
        assembler_type,
        program_type,
        ..
    } = field.attributes;
    record.bytes(&[kind, ebcdic::of(assembler_type[1])]);
    let mut link = record
        .words(&[program_type.unwrap_or(0) as u32, 0, values.len() as u32])
        .link();
    for &size in values {
        let value = record.chain(&mut link).link();
        record.words(&if field.in_bits {
            [0, size]
        } else {
            [size / 8, 0]
        });
        if let Some(text) = text {
            record.point(value).bytes(&bits(text, start, size as usize));
        }
        start += size as usize;
    }
}
