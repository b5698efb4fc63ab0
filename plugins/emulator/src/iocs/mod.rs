//! Logical IOCS: OPEN, CLOSE, and the work of the logic modules.
//!
//! A program calls a logic module as it does IBM's. Each entry of ours is an SVC and a halfword that
//! names the entry, and the work is done here, from the DTF as the DOS/VSE Handbook lays it out.

mod disk_file;
mod dtf;
pub(crate) mod records;
mod sequential;
mod tape_file;
pub(crate) mod unit_record;

use std::collections::{BTreeMap, BTreeSet};

use mshp_plugin_api::emulator::Device;

use dtf::Kind;
use sequential::Sequential;

use crate::cancel::{Cancel, Code, Served};
use crate::devices;
use crate::os::Dataset;
use crate::supervisor::{ABOVE_24_BITS, Supervisor, resident};

/// The SVC of our logic modules, which IBM has never assigned.
pub(crate) const LOGIC_SVC: u8 = 254;
/// How many instructions it is worth for OPEN or CLOSE to look at a DTF or a DCB.
pub(crate) const WORK_PER_LISTED_FILE: u64 = 100;

/// The halfwords behind that SVC. Up to `LAST`, each is also the offset of an entry in a module.
pub(crate) mod entry {
    pub const CNTRL: u32 = 0;
    /// PRTOV for a printer, PUTR for the console, and otherwise RELSE.
    pub const SECOND: u32 = 4;
    pub const GET: u32 = 8;
    pub const PUT: u32 = 12;
    pub const TRUNC: u32 = 20;
    /// The return from a routine for blocks of the wrong length.
    pub const RESUME: u32 = 24;
    /// GET or PUT, for a DCB.
    pub const QSAM: u32 = 28;
    pub const LAST: u32 = QSAM;
    /// The return from a program.
    pub const RETURN: u32 = 32;
}

/// The open files, by the address of their DTF or DCB.
#[derive(Default)]
pub(crate) struct Files {
    unit_record: BTreeSet<u32>,
    sequential: BTreeMap<u32, Sequential>,
    pub datasets: BTreeMap<u32, Dataset>,
    /// The DTF, work area and return address of the GET that waits for a wrong-length routine.
    interrupted: Option<[u32; 3]>,
}

impl Supervisor<'_> {
    /// Serves the SVC of a logic module.
    pub fn logic(&mut self) -> Served {
        let entry = self.halfword(self.next_instruction())?;
        if entry == entry::RETURN {
            return self.program_returns();
        }
        if entry > entry::LAST {
            return self.inline_service(entry);
        }
        if entry == entry::RESUME {
            let stray = || Code::IllegalSvc.because("no GET waits for this return");
            let registers = self.files.interrupted.take().ok_or_else(stray)?;
            [1, 0, 14]
                .into_iter()
                .zip(registers)
                .for_each(|(number, value)| self.cpu.set_register(number, value));
        }
        // A failure is the fault of the GET or PUT, not of the module.
        let (dtf, back) = (self.address(1), self.address(14));
        self.caller = back
            .saturating_sub(if entry == entry::QSAM { 2 } else { 4 })
            .into();
        self.cpu.jump(back.into());
        if entry == entry::QSAM {
            return self.qsam(None);
        }
        self.wait_for_io();
        if let Some(mut file) = self.files.sequential.remove(&dtf) {
            let served = file.serve(self, entry);
            self.files.sequential.insert(dtf, file);
            return served;
        }
        match self.dtf_kind(dtf)? {
            kind if kind == Kind::Console || self.files.unit_record.contains(&dtf) => {
                self.unit_record(kind, dtf, entry)
            }
            _ => Err(Code::IllegalSvc.because(format!("{} is not open", self.dtf_name(dtf)?))),
        }
    }

    /// The DTFs of the list at register 0, which ends where an instruction begins.
    fn listed_files(&mut self, skip: u32) -> Served<Vec<u32>> {
        let mut files = Vec::new();
        while let dtf @ ..ABOVE_24_BITS =
            self.word(self.address(0) + 4 * (skip + files.len() as u32))?
        {
            self.io.work += WORK_PER_LISTED_FILE;
            self.dtf_kind(dtf)?;
            files.push(dtf);
        }
        Ok(files)
    }

    /// OPEN. The list of OPENR begins with its own address as it was linked.
    pub fn open_files(&mut self, relocating: bool) -> Served {
        let list = self.address(0);
        for dtf in self.listed_files(relocating.into())? {
            if relocating {
                self.relocate_dtf(dtf, list.wrapping_sub(self.word(list)?))?;
            }
            if !self.files.unit_record.contains(&dtf) && !self.files.sequential.contains_key(&dtf) {
                self.open(dtf)?;
            }
        }
        Ok(())
    }

    fn open(&mut self, dtf: u32) -> Served {
        let kind = self.dtf_kind(dtf)?;
        if let Kind::Tape | Kind::Disk = kind {
            let file = if kind == Kind::Tape {
                self.open_tape_dtf(dtf)?
            } else {
                self.open_disk_dtf(dtf)?
            };
            file.point_at_output(self);
            // A logic module of IBM's would want a real disk, and its own OPEN. Ours stands in.
            self.store_pointer(dtf + dtf::MODULE, resident::LOGIC_MODULE)?;
            self.files.sequential.insert(dtf, file);
        } else {
            self.open_unit_record(kind, dtf)?;
            self.files.unit_record.insert(dtf);
        }
        self.mark_open(kind, dtf, true)
    }

    pub fn close_files(&mut self) -> Served {
        for dtf in self.listed_files(0)? {
            self.files.unit_record.remove(&dtf);
            if let Some(file) = self.files.sequential.remove(&dtf) {
                self.store_pointer(dtf + dtf::MODULE, file.layout.module)?;
                file.close(self)?;
            }
            self.mark_open(self.dtf_kind(dtf)?, dtf, false)?;
        }
        Ok(())
    }

    /// OS closes what a program leaves open. VSE does not, and so loses the last block, but here
    /// such a file is closed too, with a warning.
    pub fn close_forgotten_files(&mut self) -> Served {
        for file in std::mem::take(&mut self.files.sequential)
            .into_values()
            .filter(|file| file.is_changed())
        {
            self.io.report(&format!(
                "warning: the program did not CLOSE {}",
                file.layout.name
            ))?;
            file.close(self)?;
        }
        std::mem::take(&mut self.files.datasets)
            .into_values()
            .try_for_each(|dataset| dataset.close(self))
    }
}

/// The cancel for a macro that does not go with a file.
fn misuse(name: &str, entry: u32) -> Cancel {
    let verb = match entry {
        entry::CNTRL => "CNTRL",
        entry::SECOND => "PRTOV, PUTR or RELSE",
        entry::GET => "GET",
        entry::PUT => "PUT",
        entry::TRUNC => "TRUNC",
        _ => "FEOV",
    };
    Code::IllegalSvc.because(format!("{verb} cannot be used with {name}"))
}

/// The cancel for a file whose unit is assigned to the wrong kind of device.
fn wrong_device(name: &str, unit: &str, device: Device) -> Cancel {
    let device = devices::noun(device);
    Code::Open.because(format!(
        "{name} cannot be on {unit}, which is assigned to a {device}"
    ))
}
