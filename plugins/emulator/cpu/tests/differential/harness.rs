//! The image that runs a batch of cases, and the records that it works on.
//!
//! A record has an instruction, followed by zeros, and the state to run it in. The harness copies
//! the state into place and loads the PSW. Every case thus ends in an interruption, at the latest
//! on the zeros, and the harness then copies the state back over the record.

use std::ops::Range;

use mshp_cpu::{Architecture, Cpu, Interruption, Stop};
use mshp_hercules::Image;

/// Where the state is while a case runs.
pub const GENERAL: u64 = 0x800;
pub const FLOAT: u64 = 0x880;
pub const ACCESS: u64 = 0x900;
pub const CONTROL: u64 = 0x940;
pub const PSW: u64 = 0x9C0;
/// Storage for operands, across a page boundary.
pub const FIELDS: Range<u64> = 0x2E80..0x3180;
/// How far operands reach behind the edge, and so perhaps around to address 0.
pub const OVERHANG: u64 = 24;
/// Zeros to branch to.
pub const LANDING: u64 = 0x5000;
pub const PROGRAM_CODE: u64 = 0x8C;
pub const DATA_EXCEPTION_CODE: u64 = 0x90;
pub const MONITOR_CLASS: u64 = 0x94;

/// The bytes at the start of a record, which run where they are.
pub const CODE: usize = 32;
pub const TABLE: usize = 0x10_0000;
pub const RECORD: usize = 2048;
pub const MOST_CASES: usize = 3500;
const LINE: u64 = 1 << 24;

/// A configuration.
#[derive(Clone, Copy, Debug)]
pub struct Machine {
    pub architecture: Architecture,
    pub megabytes: usize,
}

impl Machine {
    pub fn name(self) -> &'static str {
        ["s370", "esa390", "z"][self.architecture as usize]
    }

    pub fn is_z(self) -> bool {
        self.architecture == Architecture::Z
    }

    pub fn size(self) -> u64 {
        (self.megabytes as u64) << 20
    }

    /// The end of storage or the 16 MB line, whichever comes first.
    pub fn edge(self) -> u64 {
        self.size().min(LINE)
    }

    /// Bytes in a general or control register.
    pub fn width(self) -> usize {
        if self.is_z() { 8 } else { 4 }
    }

    pub fn svc_old_psw(self) -> u64 {
        if self.is_z() { 0x140 } else { 0x20 }
    }

    pub fn program_old_psw(self) -> u64 {
        if self.is_z() { 0x150 } else { 0x28 }
    }

    /// What a record holds behind its code, in this order.
    pub fn pieces(self) -> [Range<u64>; 7] {
        let edge = self.edge();
        [
            GENERAL..PSW + 16,
            FIELDS,
            edge - 256..self.size().min(edge + OVERHANG),
            0..OVERHANG,
            self.svc_old_psw()..self.svc_old_psw() + 4 * self.width() as u64,
            0x88..0xA0,
            0xB0..0xB8,
        ]
    }

    /// Where in a record the byte for `address` is.
    pub fn offset(self, address: u64) -> Option<usize> {
        let mut offset = CODE as u64;
        for piece in self.pieces() {
            if piece.contains(&address) {
                return Some((offset + address - piece.start) as usize);
            }
            offset += piece.end - piece.start;
        }
        None
    }

    /// A PSW with the given first doubleword in the z/Architecture form.
    pub fn psw(self, control: u64, address: u64) -> Vec<u8> {
        const EXTENDED_CONTROL: u64 = 1 << 51;
        if self.is_z() {
            [control.to_be_bytes(), address.to_be_bytes()].concat()
        } else {
            (control | EXTENDED_CONTROL | address)
                .to_be_bytes()
                .to_vec()
        }
    }

    pub fn image(self, records: &[Vec<u8>]) -> Vec<u8> {
        let mut harness = Harness {
            machine: self,
            image: Image::default(),
            constants: CONSTANTS,
        };
        harness.write(records.len());
        harness.image.put(TABLE, &records.concat());
        harness.image.bytes
    }

    /// Runs an image here, on a machine with no devices, and returns its storage.
    pub fn run(self, image: &[u8], translate_after: Option<u16>) -> Vec<u8> {
        const NOT_OPERATIONAL: u8 = 3;
        let mut cpu = Cpu::new(self.architecture, self.size() as usize);
        cpu.translate_after(translate_after);
        cpu.reset_control_registers();
        cpu.storage_mut().write(0, image).unwrap();
        cpu.interrupt(Interruption::Restart);
        loop {
            assert!(cpu.work() < 1 << 28, "the harness does not end");
            match cpu.run(1 << 28) {
                Stop::Wait => return cpu.storage().bytes().to_vec(),
                Stop::InputOutput { .. } => cpu.set_condition_code(NOT_OPERATIONAL),
                stop => stop
                    .interruption()
                    .into_iter()
                    .for_each(|i| cpu.interrupt(i)),
            }
        }
    }
}

const START: usize = 0x200;
const CONSTANTS: usize = 0xA00;

struct Harness {
    machine: Machine,
    image: Image,
    constants: usize,
}

impl Harness {
    fn constant(&mut self, bytes: &[u8]) -> i64 {
        let address = self.constants;
        self.image.put(address, bytes);
        self.constants += bytes.len().next_multiple_of(8);
        address as i64
    }

    fn word(&mut self, value: u64) -> i64 {
        self.constant(&(value as u32).to_be_bytes())
    }

    /// Picks the instruction for the width of the registers.
    fn all_registers(&mut self, [narrow, wide]: [&str; 2], address: i64) {
        let mnemonic = if self.machine.is_z() { wide } else { narrow };
        self.image.add(mnemonic, &[0, 15, address, 0]);
    }

    fn other_registers(&mut self, float: &str, access: &str) {
        let basic = self.machine.architecture == Architecture::S370;
        for register in (0..16).filter(|register| !basic || register & 9 == 0) {
            self.image
                .add(float, &[register, FLOAT as i64 + 8 * register, 0, 0]);
        }
        if !basic {
            self.image.add(access, &[0, 15, ACCESS as i64, 0]);
        }
    }

    /// Copies between the record at register 1 and storage.
    fn copy(&mut self, into_record: bool) {
        for piece in self.machine.pieces() {
            for start in piece.clone().step_by(256) {
                let (address, length) = (self.word(start), (piece.end - start).min(256) as i64);
                let offset = self.machine.offset(start).unwrap() as i64;
                self.image.add("L", &[2, address, 0, 0]);
                let fields = if into_record {
                    [offset, length, 1, 0, 2]
                } else {
                    [0, length, 2, offset, 1]
                };
                self.image.add("MVC", &fields);
            }
        }
    }

    fn write(&mut self, cases: usize) {
        const MODE_31: u64 = 1 << 31;
        const WAIT: u64 = 1 << 49;
        let machine = self.machine;
        let mode = if machine.architecture == Architecture::S370 {
            0
        } else {
            MODE_31
        };
        let load_psw = if machine.is_z() { "LPSWE" } else { "LPSW" };
        let mut controls = vec![0; 16 * machine.width()];
        controls[machine.width() - 3] = 0x04; // All floating-point registers.
        let controls = self.constant(&controls);
        let cursor = self.word(TABLE as u64);
        let end = self.word((TABLE + cases * RECORD) as u64);
        let done = self.constant(&machine.psw(WAIT, 0));

        self.image.here = START;
        self.all_registers(["LCTL", "LCTLG"], controls);
        self.image.add("L", &[1, cursor, 0, 0]);
        let next = self.image.here as i64;
        self.copy(false);
        self.other_registers("LD", "LAM");
        self.all_registers(["LM", "LMG"], GENERAL as i64);
        self.all_registers(["LCTL", "LCTLG"], CONTROL as i64);
        self.image.add(load_psw, &[PSW as i64, 0]);

        let interrupted = machine.psw(mode, self.image.here as u64);
        self.all_registers(["STM", "STMG"], GENERAL as i64);
        self.all_registers(["STCTL", "STCTG"], CONTROL as i64);
        self.all_registers(["LCTL", "LCTLG"], controls);
        self.other_registers("STD", "STAM");
        self.image.add("L", &[1, cursor, 0, 0]);
        self.copy(true);
        self.image.add("LA", &[1, RECORD as i64, 0, 1]);
        self.image.add("ST", &[1, cursor, 0, 0]);
        self.image.add("C", &[1, end, 0, 0]);
        self.image.add("BL", &[next, 0, 0]);
        self.image.add(load_psw, &[done, 0]);

        let [restart, svc, program] = if machine.is_z() {
            [0x1A0, 0x1C0, 0x1D0]
        } else {
            [0, 0x60, 0x68]
        };
        self.image.put(restart, &machine.psw(mode, START as u64));
        self.image.put(svc, &interrupted);
        self.image.put(program, &interrupted);
    }
}
