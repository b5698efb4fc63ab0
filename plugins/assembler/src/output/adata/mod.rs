//! Associated data, in the layouts of the *HLASM Programmer's Guide* (SC26-4941), appendix C.

mod options;
mod record;
mod references;
mod source;
mod storage;

use mshp_plugin_api::Timestamp;
use mshp_plugin_api::exit::ExitType;
use mshp_records::deck::SymbolKind;

use super::{Libraries, Outcome, SectionIds, deck};
use crate::clock::time_of_day;
use crate::macros::system::{JOB, STEP, SYSTEM_ID, VERSION};
use crate::program::External;
use crate::program::layout::SectionKind;
use crate::streams::Streams;
use record::{Kind, Record};

const PRODUCT: &str = "MSHP";
/// The order of the exits in the statistics.
const EXITS: [ExitType; 7] = [
    ExitType::Adata,
    ExitType::Library,
    ExitType::Listing,
    ExitType::Object,
    ExitType::Source,
    ExitType::Punch,
    ExitType::Term,
];

/// The types of the external symbol dictionary.
mod external {
    pub const SECTION: u8 = 0x00;
    pub const LABEL: u8 = 0x01;
    pub const REFERENCE: u8 = 0x02;
    pub const PRIVATE: u8 = 0x04;
    pub const COMMON: u8 = 0x05;
    pub const EXTERNAL_DUMMY: u8 = 0x06;
    pub const WEAK: u8 = 0x0A;
    pub const DUMMY: u8 = 0xFF;
}

struct Writer<'w, 'h, 'a> {
    outcome: Outcome<'w, 'a>,
    streams: &'w mut Streams<'h>,
    ids: SectionIds<'w>,
    libraries: Libraries<'w>,
    written: u32,
}

/// Writes the records of one assembly but the last two, and tells how many those are.
pub fn write(outcome: Outcome, streams: &mut Streams) -> u32 {
    streams.leave_statements();
    let mut writer = Writer::new(outcome, streams, 0);
    writer.put(Record::new(Kind::Unit).zeros(8));
    writer.identification();
    writer.job();
    writer.options();
    writer.externals();
    writer.statements();
    writer.streams.leave_statements();
    writer.relocations();
    writer.symbols();
    writer.libraries();
    writer.member_references();
    writer.usings();
    writer.registers();
    writer.written
}

/// Writes the last two, for an assembly whose listing and deck have so many lines and cards.
pub fn finish(outcome: Outcome, streams: &mut Streams, written: u32, printed: u32, punched: u32) {
    let mut writer = Writer::new(outcome, streams, written);
    writer.statistics(printed, punched);
    let count = writer.written + 1;
    writer.put(Record::new(Kind::Unit).half(1).zeros(2).words(&[count]));
}

/// Microseconds since 1900, as the time-of-day clock counts them.
fn microseconds(now: Timestamp) -> u64 {
    let year_end = |year| Timestamp {
        year,
        month: 12,
        day: 31,
        seconds: 0,
    };
    let earlier: u64 = (1900..now.year)
        .map(|year| u64::from(year_end(year).day_of_year()))
        .sum();
    let days = earlier + u64::from(now.day_of_year().saturating_sub(1));
    (days * 86_400 + u64::from(now.seconds)) * 1_000_000
}

impl<'w, 'h, 'a> Writer<'w, 'h, 'a> {
    fn new(outcome: Outcome<'w, 'a>, streams: &'w mut Streams<'h>, written: u32) -> Self {
        Self {
            outcome,
            streams,
            ids: outcome.section_ids(),
            libraries: outcome.libraries(),
            written,
        }
    }

    fn put(&mut self, record: &mut Record) {
        self.streams.adata_record(record.finish());
        self.written += 1;
    }

    fn encode(&self, text: &str) -> Vec<u8> {
        self.outcome.program.encode(text).collect()
    }

    fn identification(&mut self) {
        let time = microseconds(self.outcome.now).to_be_bytes();
        let code_page = self.outcome.program.options.code_page.number();
        self.put(
            Record::new(Kind::Identification)
                .bytes(&time)
                .half(code_page),
        );
    }

    fn job(&mut self) {
        let Timestamp {
            year, month, day, ..
        } = self.outcome.now;
        let [hour, minute, _] = time_of_day(self.outcome.now);
        let stamp = format!("{year:04}{month:02}{day:02}{hour:02}{minute:02}");
        let mut record = Record::new(Kind::Job);
        record
            .characters(&stamp, 12)
            .characters(PRODUCT, 8)
            .characters(VERSION, 8);
        // The product level counts releases, and there is no PTF level.
        record.half(6).characters("", 8).characters(SYSTEM_ID, 24);
        record
            .characters(JOB, 8)
            .characters(STEP, 8)
            .characters("(NOPROC)", 8);
        let mut files = record.words(&[1]).link();
        let origin = self.encode(&self.outcome.program.members.all()[0].origin);
        self.put(
            record
                .chain(&mut files)
                .words(&[1])
                .string(&origin)
                .string(&[])
                .string(&[]),
        );
    }

    fn externals(&mut self) {
        let program = self.outcome.program;
        for &item in &program.externals {
            let symbol = deck::symbol(program, item);
            let (id, blank) = (u32::from(symbol.id), crate::ebcdic::BLANK);
            let (kind, flags, [id, address, length, owner]) = match symbol.kind {
                SymbolKind::Section(it) | SymbolKind::Common(it) => {
                    let kind = match symbol.kind {
                        SymbolKind::Common(_) => external::COMMON,
                        _ if symbol.name.is_blank() => external::PRIVATE,
                        _ => external::SECTION,
                    };
                    (kind, it.flags(), [id, it.address, it.length, 0])
                }
                SymbolKind::Label { address } => (external::LABEL, blank, [0, address, 0, id]),
                SymbolKind::External { weak: false } => (external::REFERENCE, blank, [id, 0, 0, 0]),
                SymbolKind::External { weak: true } => (external::WEAK, blank, [id, 0, 0, 0]),
                SymbolKind::PseudoRegister { alignment, length } => (
                    external::EXTERNAL_DUMMY,
                    alignment,
                    [id, alignment.into(), length, 0],
                ),
            };
            let name = match item {
                External::Entry(name, _) => name,
                External::Section(index) => program.layout.sections[index].name,
            };
            let alias = program.aliases.get(&name).map_or(&[][..], |alias| &alias.0);
            let mut record = Record::new(Kind::External);
            record
                .bytes(&[kind, flags, 0, 0])
                .words(&[id, 0, address, 0, length, owner, 0, 0]);
            self.put(record.string(program.names.spelling(name)).string(alias));
        }
        for section in &program.layout.sections {
            if section.kind == SectionKind::Dummy && section.esdid == 0 {
                let mut record = Record::new(Kind::External);
                record.bytes(&[external::DUMMY, 0, 0, 0]);
                record.words(&[self.ids.of(section.base), 0, 0, 0, section.length, 0, 0, 0]);
                self.put(
                    record
                        .string(program.names.spelling(section.name))
                        .string(&[]),
                );
            }
        }
    }

    fn relocations(&mut self) {
        let all = deck::sorted_relocations(self.outcome);
        for (index, item) in all.iter().enumerate() {
            let pointers = (item.section, item.target);
            let shares = all
                .get(index + 1)
                .is_some_and(|next| (next.section, next.target) == pointers);
            let mut record = Record::new(Kind::Relocation);
            record.words(&[item.section.into(), item.target.into(), 0, item.address]);
            self.put(record.byte(item.flags() | u8::from(shares)));
        }
    }

    fn statistics(&mut self, printed: u32, punched: u32) {
        let outcome = self.outcome;
        let (read, library) = (outcome.cards_read as u32, outcome.library_cards() as u32);
        // This record and the last one count too.
        let written = self.written + 2;
        let [hour, minute, second] = time_of_day(outcome.now);
        let packed = [hour, minute, second, 0].map(|part| (part / 10 * 16 + part % 10) as u8);
        let mut record = Record::new(Kind::Statistics);
        record.words(&[0, 0, read, library, 0, printed, punched, 0, written]);
        let exits = self.streams.exits();
        for counts in EXITS.map(|kind| exits.expected_counts(kind)) {
            record.words(&[counts.calls, counts.added, counts.deleted, counts.messages]);
        }
        // The three zeros are processor time, ASMAOPT records and a reserved word.
        record
            .bytes(&packed)
            .bytes(&packed)
            .words(&[0, 0, 0, exits.functions.len() as u32]);
        let mut link = record.link();
        for function in &exits.functions {
            let [setaf, setcf] = function.calls;
            record
                .place_strings()
                .chain(&mut link)
                .words(&[0, setaf, setcf, function.messages]);
            record
                .half(function.highest_severity as u16)
                .string(&self.encode(&function.name));
        }
        drop(exits);
        self.put(&mut record);
    }
}
