//! The storage below the partition, which programs may read: the communication region, the time of
//! day, and a little resident code.

use mshp_records::CodePage;
use mshp_records::ebcdic::BLANK;
use mshp_records::phase::PARTITION_START;

use super::{SECOND, Supervisor, packed};
use crate::cancel::{Code, Served};
use crate::devices::printer::LINES_IN_USE;
use crate::iocs::{LOGIC_SVC, entry};

const COMREG_POINTER: u32 = 0x14;
/// The time of day in 300ths of a second; as a clock value; and packed.
const TIMER_UNITS: u32 = 0x54;
const MICROSECONDS: u32 = 0x200;
const PACKED_TIME: u32 = 0x208;
const SYSPARM_TEXT: u32 = 0x600;

/// The partition's communication region, as in the DOS/VSE Handbook.
pub(super) mod comreg {
    pub const START: u32 = 0x400;
    pub const DATE: u32 = START;
    pub const PARTITION_BEGIN: u32 = START + 8;
    pub const SUPERVISOR_END: u32 = START + 10;
    pub const USER_AREA: u32 = START + 12;
    pub const UPSI: u32 = START + 23;
    pub const JOB_NAME: u32 = START + 24;
    pub const PROGRAM_AREA_END: u32 = START + 32;
    pub const LAST_PHASE_END: u32 = START + 36;
    pub const HIGHEST_PHASE_END: u32 = START + 40;
    pub const PARTITION_KEY: u32 = START + 46;
    pub const STORAGE_END: u32 = START + 48;
    pub const FOCL: u32 = START + 62;
    pub const PUBS: u32 = START + 64;
    pub const FICL: u32 = START + 72;
    pub const NICL: u32 = START + 74;
    pub const LUBS: u32 = START + 76;
    pub const LINES: u32 = START + 78;
    pub const SYSTEM_DATE: u32 = START + 79;
    pub const SYSPARM: u32 = START + 112;
    pub const PHASE_NAME: u32 = START + 216;
}

/// Code through which a program comes back to the supervisor.
pub(crate) mod resident {
    /// Where a program returns to.
    pub const RETURN: u32 = 0x800;
    /// A logic module, with one `SVC` and halfword for each entry.
    pub const LOGIC_MODULE: u32 = 0x880;
}

impl Supervisor<'_> {
    pub(super) fn set_up_low_storage(&mut self) -> Served {
        let (request, now) = (self.request, self.request.now);
        let text = |text: &str, length| {
            let mut bytes = CodePage::Cp1047.encode(text).unwrap_or_default();
            bytes.resize(length, BLANK);
            bytes
        };
        let word = |value: u32| value.to_be_bytes().to_vec();
        let halfword = |value: u32| word(value)[2..].to_vec();
        let (month, day, year) = (now.month, now.day, now.year % 100);
        let sysparm = &request.sysparm[..request.sysparm.len().min(255)];
        let job = if request.job.is_empty() {
            "NO NAME"
        } else {
            &request.job
        };
        let entries = (0..=entry::LAST)
            .step_by(4)
            .flat_map(|entry| [0x0A, LOGIC_SVC, 0, entry as u8]);
        for (address, bytes) in [
            (COMREG_POINTER, word(comreg::START)),
            (
                comreg::DATE,
                text(&format!("{month:02}/{day:02}/{year:02}"), 8),
            ),
            (comreg::PARTITION_BEGIN, halfword(PARTITION_START)),
            (comreg::SUPERVISOR_END, halfword(PARTITION_START)),
            (
                comreg::USER_AREA,
                request.user_area.iter().copied().take(11).collect(),
            ),
            (comreg::UPSI, vec![request.upsi]),
            (comreg::JOB_NAME, text(job, 8)),
            (comreg::PROGRAM_AREA_END, word(self.heap.start() - 1)),
            (comreg::PARTITION_KEY, halfword(0x10)),
            (comreg::STORAGE_END, word(self.heap.end() - 1)),
            (comreg::LINES, vec![LINES_IN_USE]),
            (
                comreg::SYSTEM_DATE,
                text(
                    &format!("{month:02}{day:02}{year:02}{:03}", now.day_of_year()),
                    9,
                ),
            ),
            (comreg::SYSPARM, word(SYSPARM_TEXT)),
            (comreg::PHASE_NAME, text(&request.phase, 8)),
            (SYSPARM_TEXT, [&[sysparm.len() as u8], sysparm].concat()),
            (
                resident::RETURN,
                vec![0x0A, LOGIC_SVC, 0, entry::RETURN as u8],
            ),
            (resident::LOGIC_MODULE, entries.collect()),
        ] {
            self.store_privileged(address, &bytes)?;
        }
        for (address, bytes) in super::io_tables::tables(&request.assignments) {
            self.store_privileged(address, &bytes)?;
        }
        self.cpu.storage_mut().protect(0..PARTITION_START.into());
        self.post_time().map(drop)
    }

    /// Brings the time in low storage up to date, and returns it in 300ths of a second.
    pub(super) fn post_time(&mut self) -> Served<u32> {
        let time = self.time_of_day();
        let units = (time * 300 / SECOND) as u32;
        self.store_privileged(TIMER_UNITS, &units.to_be_bytes())?;
        self.store_privileged(MICROSECONDS, &time.to_be_bytes())?;
        self.store_privileged(
            PACKED_TIME,
            &(packed(self.hhmmss()) << 4 | 0xC).to_be_bytes(),
        )?;
        Ok(units)
    }

    /// MVCOM. Register 1 points at an MVC that gives the length and the offset.
    pub(super) fn move_to_comreg(&mut self) -> Served {
        let length = u32::from(self.byte(self.address(1) + 1)?) + 1;
        let target = comreg::START + (self.halfword(self.address(1) + 2)? & 0xFFF);
        if target < comreg::USER_AREA || target + length > comreg::UPSI + 1 {
            return Err(Code::InvalidAddress
                .because("MVCOM can change only bytes 12 to 23 of the communication region"));
        }
        let bytes = self.fetch(self.address(0), length as usize)?.to_vec();
        self.store_privileged(target, &bytes)
    }

    /// The user area and the UPSI byte.
    pub(super) fn switches(&self) -> (&[u8], u8) {
        let storage = self.cpu.storage().bytes();
        (
            &storage[comreg::USER_AREA as usize..comreg::UPSI as usize],
            storage[comreg::UPSI as usize],
        )
    }
}
