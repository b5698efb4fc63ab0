//! The program-status word, and its three formats: basic control, extended control (which ESA/390
//! continues) and the sixteen bytes of z/Architecture.

/// How many bits of an address count.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum AddressingMode {
    /// 16 MB.
    #[default]
    Bits24,
    /// 2 GB.
    Bits31,
    /// All of them.
    Bits64,
}

impl AddressingMode {
    /// The highest address.
    #[inline]
    pub fn mask(self) -> u64 {
        match self {
            Self::Bits24 => 0x00FF_FFFF,
            Self::Bits31 => 0x7FFF_FFFF,
            Self::Bits64 => u64::MAX,
        }
    }
}

/// The program-status word.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Psw {
    /// The address of the next instruction.
    pub address: u64,
    /// The addressing mode.
    pub mode: AddressingMode,
    /// 0 to 3.
    pub condition_code: u8,
    /// Fixed-point overflow (8), decimal overflow (4), exponent underflow (2) and significance (1).
    pub program_mask: u8,
    /// The storage key, 0 to 15.
    pub key: u8,
    /// Whether privileged instructions are refused.
    pub problem_state: bool,
    /// Whether the CPU waits instead of running.
    pub wait: bool,
    /// The first byte: which interruptions are enabled.
    pub system_mask: u8,
    /// Whether the short form is that of System/360, with bit 12 off.
    pub basic_control: bool,
    /// The bits of the first word that have no field here, such as the machine-check mask.
    pub other_bits: u32,
}

/// Bit `n` of a doubleword, counted from the left as IBM does.
pub(crate) const fn bit(n: u32) -> u64 {
    1 << (63 - n)
}

pub(crate) const EXTENDED_CONTROL: u64 = bit(12);
const MACHINE_CHECK: u64 = bit(13);
const WAIT: u64 = bit(14);
const PROBLEM_STATE: u64 = bit(15);
const ADDRESS_SPACE: u64 = bit(16) | bit(17);
const EXTENDED_ADDRESSING: u64 = bit(31);
const BASIC_ADDRESSING: u64 = bit(32);

impl Psw {
    /// Reads a doubleword PSW: basic control if bit 12 is off, else extended control or ESA/390.
    pub fn from_short(bytes: [u8; 8]) -> Self {
        let bits = u64::from_be_bytes(bytes);
        if bits & EXTENDED_CONTROL != 0 {
            return Self::from_control(bits, bits & AddressingMode::Bits31.mask());
        }
        Self {
            condition_code: bytes[4] >> 4 & 3,
            program_mask: bytes[4] & 15,
            basic_control: true,
            ..Self::from_control(bits & 0xFFFF << 48, bits & AddressingMode::Bits24.mask())
        }
    }

    /// Reads a z/Architecture PSW.
    pub(crate) fn from_long(bytes: [u8; 16]) -> Self {
        let bits = u128::from_be_bytes(bytes);
        Self::from_control((bits >> 64) as u64, bits as u64)
    }

    /// The doubleword form. Only in basic control does it hold the interruption `code` and the
    /// instruction's `length` in bytes.
    pub fn to_short(self, code: u16, length: u8) -> [u8; 8] {
        let bits = if self.basic_control {
            let status = (length / 2) << 6 | self.status();
            self.control() & 0xFFFF << 48
                | u64::from(code) << 32
                | u64::from(status) << 24
                | self.address & AddressingMode::Bits24.mask()
        } else {
            self.control() | EXTENDED_CONTROL | self.address & AddressingMode::Bits31.mask()
        };
        bits.to_be_bytes()
    }

    /// The z/Architecture form.
    pub fn to_long(self) -> [u8; 16] {
        (u128::from(self.control()) << 64 | u128::from(self.address)).to_be_bytes()
    }

    /// The condition code and the program mask, as six bits.
    #[inline]
    pub(crate) fn status(&self) -> u8 {
        (self.condition_code & 3) << 4 | self.program_mask & 15
    }

    /// Bits 16 and 17.
    pub(crate) fn address_space(&self) -> u32 {
        self.other_bits >> 14 & 3
    }

    /// Whether address translation is on.
    pub(crate) fn translates(&self) -> bool {
        !self.basic_control && self.system_mask & 0x04 != 0
    }

    fn from_control(bits: u64, address: u64) -> Self {
        let [system_mask, key, status, ..] = bits.to_be_bytes();
        Self {
            address,
            mode: match (bits & EXTENDED_ADDRESSING, bits & BASIC_ADDRESSING) {
                (_, 0) => AddressingMode::Bits24,
                (0, _) => AddressingMode::Bits31,
                _ => AddressingMode::Bits64,
            },
            condition_code: status >> 4 & 3,
            program_mask: status & 15,
            key: key >> 4,
            problem_state: bits & PROBLEM_STATE != 0,
            wait: bits & WAIT != 0,
            system_mask,
            basic_control: false,
            other_bits: ((bits & (MACHINE_CHECK | ADDRESS_SPACE)) >> 32) as u32,
        }
    }

    /// The first doubleword of the z/Architecture form.
    pub(crate) fn control(&self) -> u64 {
        let flag = |on: bool, bit: u64| if on { bit } else { 0 };
        u64::from_be_bytes([
            self.system_mask,
            self.key << 4,
            self.status(),
            0,
            0,
            0,
            0,
            0,
        ]) | u64::from(self.other_bits) << 32
            | flag(self.wait, WAIT)
            | flag(self.problem_state, PROBLEM_STATE)
            | flag(self.mode == AddressingMode::Bits64, EXTENDED_ADDRESSING)
            | flag(self.mode != AddressingMode::Bits24, BASIC_ADDRESSING)
    }
}
