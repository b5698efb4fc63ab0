//! The LISTING, PUNCH, OBJECT, ADATA and TERM exits.

use std::ops::RangeInclusive;

use mshp_plugin_api::exit::{Call, ExitType, Request, code, reason};
use mshp_records::ebcdic;

use super::{Exits, LONGEST_LINE, index};
use crate::ebcdic::BLANK;
use crate::source::CARD;

/// The length of an ADATA record's header, whose last word is that of the rest.
const ADATA_HEADER: usize = 12;
const TERM_LINE: usize = 125;

impl Exits<'_> {
    /// The record in an exit's buffer, if its length is one that the file allows.
    #[inline]
    pub(super) fn returned(
        &mut self,
        kind: ExitType,
        lengths: RangeInclusive<usize>,
    ) -> Option<&[u8]> {
        let length = self.slot(kind)?.call.length;
        if !lengths.contains(&(length as usize)) {
            let (least, most) = lengths.into_inner();
            self.fail(
                kind,
                &format!("its record has the length {length}, and not {least} to {most}"),
            );
            return None;
        }
        Some(self.slot(kind)?.call.record())
    }

    /// Passes a record through the exit of its file, and gives `write` what the assembler is to write.
    pub fn put(
        &mut self,
        kind: ExitType,
        record: &[u8],
        options: i32,
        write: &mut dyn FnMut(&[u8]),
    ) {
        let Some(slot) = self.active(kind) else {
            return write(record);
        };
        let call = &mut slot.call;
        call.set_record(record);
        call.options = options;
        if slot.io == code::OWN_IO {
            self.invoke(kind, Request::Write, &[code::OK]);
            return;
        }
        call.relative_record = call.relative_record.wrapping_add(1);
        call.absolute_record = call.absolute_record.wrapping_add(1);
        let mut inserts = 0;
        while let Some((keeps, wants_more)) =
            self.offer(kind, Request::Process, inserts > 0, inserts)
        {
            if keeps {
                self.write_returned(kind, record.len(), write);
            }
            let Some(slot) = self.active(kind).filter(|_| wants_more) else {
                break;
            };
            slot.call.buffer[..record.len()].fill(if kind == ExitType::Adata { 0 } else { BLANK });
            (slot.call.length, slot.call.options) = (record.len() as i32, options);
            inserts += 1;
        }
    }

    fn write_returned(
        &mut self,
        kind: ExitType,
        offered: usize,
        write: &mut dyn FnMut(&[u8]),
    ) -> Option<()> {
        match kind {
            ExitType::Adata => {
                let record = self.returned(kind, ADATA_HEADER..=Call::CAPACITY)?;
                let length = record.len() - ADATA_HEADER;
                if record[ADATA_HEADER - 4..ADATA_HEADER] == (length as u32).to_be_bytes() {
                    write(record);
                } else {
                    self.fail(
                        kind,
                        "the header of its record gives another length than the record has",
                    );
                }
            }
            ExitType::Punch | ExitType::Object => {
                let mut card = self.returned(kind, 1..=CARD)?.to_vec();
                card.resize(CARD, BLANK);
                write(&card);
            }
            _ => write(self.returned(kind, 1..=offered.max(LONGEST_LINE as usize))?),
        }
        Some(())
    }

    /// The same for a line of text. One that the exit leaves alone keeps what the code page lacks.
    fn put_line(
        &mut self,
        kind: ExitType,
        line: &str,
        width: usize,
        options: i32,
        write: &mut dyn FnMut(&str),
    ) {
        let characters = self.characters.clone();
        let mut record = characters.encode(line);
        let whole = record.len();
        let chosen = self.slot(kind).and_then(|slot| slot.line_length);
        record.resize(
            chosen.unwrap_or(width.max(whole).min(Call::CAPACITY)),
            BLANK,
        );
        self.put(kind, &record, options, &mut |returned| {
            if returned == record && whole <= record.len() {
                write(line);
            } else {
                write(
                    &characters
                        .decode(ebcdic::trim_end(returned))
                        .replace(char::is_control, "."),
                );
            }
        });
    }

    /// A line of the listing, which begins with its ASA control character.
    pub fn put_listing(
        &mut self,
        line: &str,
        width: usize,
        line_type: i32,
        (page, used): (u32, u32),
        write: &mut dyn FnMut(&str),
    ) {
        if let Some(slot) = self.active(ExitType::Listing) {
            (slot.call.page, slot.call.line_count) = (page as i32, used as i32);
            if line.starts_with('1') && slot.io == code::OK {
                slot.call.relative_record = 0;
            }
        }
        self.put_line(ExitType::Listing, line, width, line_type, write);
    }

    pub fn put_terminal(&mut self, line: &str, write: &mut dyn FnMut(&str)) {
        self.put_line(ExitType::Term, line, TERM_LINE, 0, write);
    }

    /// Ends the assembly because the LISTING exit answers each of its own messages with another.
    pub fn fail_for_echo(&mut self) {
        self.fail(
            ExitType::Listing,
            "it issues messages about its own messages without end",
        );
    }

    /// The counts of an exit for the summary, which comes before the last two ADATA records.
    pub fn expected_counts(&self, kind: ExitType) -> super::Counts {
        let Some(slot) = &self.slots[index(kind)] else {
            return super::Counts::default();
        };
        let mut counts = slot.counts;
        if kind == ExitType::Adata && slot.is_active {
            counts.calls += 2;
            counts.deleted += if slot.wishes & reason::DISCARDS_LAST == 0 {
                0
            } else {
                2
            };
        }
        counts
    }
}
