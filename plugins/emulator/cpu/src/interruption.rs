//! Interruptions as the hardware takes them: by swapping PSWs in low storage. A supervisor that is
//! written in Rust acts on a [`Stop`] instead, and needs none of this.

use crate::cpu::{Architecture, Cpu};
use crate::psw::{AddressingMode, EXTENDED_CONTROL, Psw, bit};
use crate::stop::{Exception, ProgramCheck, Stop};

/// An interruption, with what is stored about it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interruption {
    /// The operator's restart key.
    Restart,
    /// SVC.
    SupervisorCall {
        /// Its operand.
        number: u8,
        /// Its length in bytes, or that of the EX that ran it.
        length: u8,
    },
    /// A program check.
    Program(ProgramCheck),
    /// A System/370 device has status. The caller stores the CSW.
    InputOutput {
        /// The channel and the unit.
        device: u16,
    },
}

impl Stop {
    /// The interruption that the hardware takes for this stop, if any.
    pub fn interruption(self) -> Option<Interruption> {
        match self {
            Self::SupervisorCall { number, length } => {
                Some(Interruption::SupervisorCall { number, length })
            }
            Self::ProgramCheck(check) => Some(Interruption::Program(check)),
            _ => None,
        }
    }
}

/// Assigned storage locations of one class of interruption (SA22-7832, chapter 3).
struct Locations {
    /// The old and the new PSW before z/Architecture.
    short: [u64; 2],
    /// The old and the new PSW in z/Architecture.
    long: [u64; 2],
    /// The word with the instruction length and the code, except in basic control.
    code: Option<u64>,
}

const RESTART: Locations = Locations {
    short: [0x08, 0x00],
    long: [0x120, 0x1A0],
    code: None,
};
const SVC: Locations = Locations {
    short: [0x20, 0x60],
    long: [0x140, 0x1C0],
    code: Some(0x88),
};
const PROGRAM: Locations = Locations {
    short: [0x28, 0x68],
    long: [0x150, 0x1D0],
    code: Some(0x8C),
};
const IO: Locations = Locations {
    short: [0x38, 0x78],
    long: [0x170, 0x1F0],
    code: Some(0xB8),
};
const DATA_EXCEPTION_CODE: u64 = 0x90;
const MONITOR_CLASS: u64 = 0x94;
const MONITOR_CODE: u64 = 0x9C;
const LONG_MONITOR_CODE: u64 = 0xB0;
const BREAKING_EVENT_ADDRESS: u64 = 0x110;

/// The bits of the system mask that only basic control uses.
pub(crate) const UNASSIGNED_MASK_BITS: u8 = 0xB8;

impl Cpu {
    /// Gives the control registers the values that they have after power-on.
    pub fn reset_control_registers(&mut self) {
        self.control = [0; 16];
        (self.control[0], self.control[14]) = (0xE0, 0xC200_0000);
        if self.architecture == Architecture::S370 {
            (self.control[2], self.control[15]) = (0xFFFF_FFFF, 512);
        }
        self.update_rights();
    }

    /// Stores the PSW and the interruption's codes in low storage, and loads the new PSW.
    pub fn interrupt(&mut self, interruption: Interruption) {
        let (locations, code, length) = match interruption {
            Interruption::Restart => (RESTART, 0, 0),
            Interruption::SupervisorCall { number, length } => (SVC, number.into(), length),
            Interruption::Program(check) => {
                self.store_details(check);
                (PROGRAM, check.exception.code(), check.length)
            }
            // Basic control keeps a length that means nothing: that of the LPSW, SSM or SIO before.
            Interruption::InputOutput { device } => {
                (IO, device, 4 * u8::from(self.psw.basic_control))
            }
        };
        let basic = self.architecture == Architecture::S370 && self.psw.basic_control;
        if let Some(address) = locations.code.filter(|_| !basic) {
            self.assign(
                address,
                &(u32::from(length) << 16 | u32::from(code)).to_be_bytes(),
            );
        }
        if self.architecture == Architecture::Z {
            let [old, new] = locations.long;
            self.assign(old, &self.invalid_psw.unwrap_or(self.psw.to_long()));
            self.load_long_psw(self.storage.read_array(new).unwrap_or_default());
        } else {
            let [old, new] = locations.short;
            match self.invalid_psw {
                Some(bytes) => self.assign(old, &bytes[..8]),
                None => self.assign(old, &self.psw.to_short(code, length)),
            }
            self.load_short_psw(self.storage.read_array(new).unwrap_or_default());
        }
        self.charge(16);
    }

    fn store_details(&mut self, check: ProgramCheck) {
        let z = self.architecture == Architecture::Z;
        if z {
            let from = self.last_branch().from;
            self.assign(BREAKING_EVENT_ADDRESS, &from.to_be_bytes());
        }
        if check.exception == Exception::Data && self.architecture != Architecture::S370 {
            self.assign(DATA_EXCEPTION_CODE, &[0, 0, 0, check.data_code]);
        }
        if check.exception == Exception::Monitor
            && let Some(call) = self.inspect(check.address)
            && let [operand] = call.operands[..]
        {
            self.assign(MONITOR_CLASS, &[0, call.bytes[1]]);
            let (address, skipped) = if z {
                (LONG_MONITOR_CODE, 0)
            } else {
                (MONITOR_CODE, 4)
            };
            self.assign(address, &operand.address.to_be_bytes()[skipped..]);
        }
    }

    fn assign(&mut self, address: u64, bytes: &[u8]) {
        let stored = self.storage.write(address, bytes);
        debug_assert!(stored.is_ok(), "every machine has its first 4 KB");
    }

    /// Loads a doubleword PSW. If it is invalid, the next run stops at once.
    pub(crate) fn load_short_psw(&mut self, bytes: [u8; 8]) {
        let bits = u64::from_be_bytes(bytes);
        if self.architecture == Architecture::Z {
            let address = bits & AddressingMode::Bits31.mask();
            let control = bits ^ address ^ EXTENDED_CONTROL;
            return self
                .load_long_psw((u128::from(control) << 64 | u128::from(address)).to_be_bytes());
        }
        let psw = Psw::from_short(bytes);
        let valid = match self.architecture {
            Architecture::S370 if psw.basic_control => true,
            Architecture::S370 => bits & bit(17) == 0 && psw.mode == AddressingMode::Bits24,
            _ => !psw.basic_control && psw.mode != AddressingMode::Bits64,
        };
        let complete = psw.basic_control || psw.to_short(0, 0) == bytes;
        self.load_psw(
            psw,
            valid && complete,
            (u128::from(bits) << 64).to_be_bytes(),
        );
    }

    /// Loads a z/Architecture PSW. If it is invalid, the next run stops at once.
    pub(crate) fn load_long_psw(&mut self, bytes: [u8; 16]) {
        let psw = Psw::from_long(bytes);
        self.load_psw(psw, psw.to_long() == bytes, bytes);
    }

    fn load_psw(&mut self, psw: Psw, well_formed: bool, bytes: [u8; 16]) {
        self.set_psw(psw);
        let valid = well_formed
            && psw.address <= psw.mode.mask()
            && (psw.basic_control || psw.system_mask & UNASSIGNED_MASK_BITS == 0);
        self.invalid_psw = (!valid).then_some(bytes);
    }
}
