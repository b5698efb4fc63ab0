//! SYSLST and SYSPCH: print and cards, on their own devices or on a tape or a disk.

use mshp_plugin_api::ByteBuf;
use mshp_plugin_api::emulator::{Carriage, Device, TapeCommand};
use mshp_records::ebcdic::{BLANK, literal};
use mshp_records::{CARD, Cards};
use mshp_service::{Error, Result};

use super::Devices;
use crate::Event;

/// The print positions of a line on a tape or a disk.
const LINE: usize = 132;
/// The control character of a card, which picks the first stacker.
const STACKER: u8 = literal(b"V")[0];

/// The disk file of SYSLST or SYSPCH.
pub(super) struct Spool {
    id: String,
    records: Vec<ByteBuf>,
    saved: usize,
}

impl Spool {
    pub fn new(id: &str) -> Self {
        Self {
            id: id.to_owned(),
            records: Vec::new(),
            saved: 0,
        }
    }

    /// The identifier, the record length and all the records, if there are new ones.
    pub fn changes(&mut self) -> Option<(String, u16, Vec<ByteBuf>)> {
        let first_new = self
            .records
            .get(std::mem::replace(&mut self.saved, self.records.len()))?;
        Some((
            self.id.clone(),
            first_new.len() as u16,
            self.records.clone(),
        ))
    }
}

impl Devices<'_> {
    /// Writes a record behind its control character, unless the unit has a device of its own kind.
    fn spool(&mut self, unit: &str, control: u8, data: &[u8], length: usize) -> Result<bool> {
        let record = || {
            let mut record = [&[control], data].concat();
            record.resize(1 + length, BLANK);
            ByteBuf::from(record)
        };
        match (self.device(unit), self.spools.get_mut(unit)) {
            (Device::Disk, Some(spool)) => spool.records.push(record()),
            (Device::Tape, _) => drop(self.tape(unit)?.obey(TapeCommand::Write(record()))?),
            (Device::Ignored, _) => {}
            (Device::Unassigned, _) if unit == "SYSLST" => {}
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Prints EBCDIC text, and then moves the paper.
    pub fn print_on(&mut self, unit: &str, text: &[u8], then: Carriage) -> Result<()> {
        // The printer's command to write a line and then to space or to skip.
        let command = match then {
            Carriage::Space(lines) => lines.min(3) << 3 | 0x01,
            Carriage::Skip(channel) => channel << 3 | 0x81,
        };
        if self.spool(unit, command, text, LINE)? {
            return Ok(());
        }
        self.printer.print(&self.code_page.display(text), then);
        self.pass_print()
    }

    fn pass_print(&mut self) -> Result<()> {
        let text = std::mem::take(&mut self.printer.text);
        if text.is_empty() {
            Ok(())
        } else {
            self.emit(Event::Print(&text))
        }
    }

    pub(super) fn end_line(&mut self) -> Result<()> {
        self.printer.end_line();
        self.pass_print()
    }

    /// Prints lines of text on SYSLST. A form feed starts a page.
    pub fn print(&mut self, text: &str) -> Result<()> {
        if self.device("SYSLST") == Device::Printer {
            return self.emit(Event::Print(text));
        }
        for line in text.lines() {
            if line.starts_with('\x0C') {
                self.print_on("SYSLST", &[], Carriage::Skip(1))?;
            }
            let characters = line.trim_start_matches('\x0C').chars();
            let text: Vec<_> = characters
                .map(|character| self.code_page.encode_char(character).unwrap_or(BLANK))
                .collect();
            self.print_on("SYSLST", &text, Carriage::Space(1))?;
        }
        Ok(())
    }

    pub fn print_line(&mut self, line: &str) -> Result<()> {
        self.print(&format!("{line}\n"))
    }

    /// Punches 80-byte records on a unit.
    pub fn punch_on(&mut self, unit: &str, records: &[u8]) -> Result<()> {
        if self.device(unit) == Device::Unassigned && unit == "SYSPCH" {
            return Err(Error::refused("SYSPCH is not assigned"));
        }
        for card in records.as_chunks::<CARD>().0 {
            if !self.spool(unit, STACKER, card, CARD)? {
                self.punched.push(*card);
            }
        }
        Ok(())
    }

    /// Punches 80-byte records on SYSPCH.
    pub fn punch(&mut self, records: &[u8]) -> Result<()> {
        self.punch_on("SYSPCH", records)
    }

    /// Punches lines of text on SYSPCH.
    pub fn punch_text(&mut self, text: &str) -> Result<()> {
        self.punch(
            Cards::from_text(text, self.code_page)
                .map_err(Error::refused)?
                .as_bytes(),
        )
    }
}
