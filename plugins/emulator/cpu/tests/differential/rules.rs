//! What is not compared, and why. "The book" is the Principles of Operation.

use mshp_cpu::AddressingMode;
use mshp_isa::Class;

use crate::case::Case;
use crate::harness::{CONTROL, DATA_EXCEPTION_CODE, GENERAL, MONITOR_CLASS, PROGRAM_CODE};

const OPERATION: u8 = 1;
const PROTECTION: u8 = 4;
const ADDRESSING: u8 = 5;
const SPECIFICATION: u8 = 6;
const DATA: u8 = 7;

/// The instructions that work in units, and can be interrupted between them.
const IN_UNITS: &str = "MVCL CLCL MVCLE CLCLE MVCLU CLCLU CUSE MVST CKSM CFC UPT TRE TROO TROT TRTO \
    TRTT TRTE TRTRE CU12 CU14 CU21 CU24 CU41 CU42";

impl Case {
    pub fn is_one_of(&self, mnemonics: &str) -> bool {
        mnemonics
            .split(' ')
            .any(|mnemonic| mnemonic == self.mnemonic())
    }

    /// Whether this case is of a kind that is never made.
    pub fn is_avoided(&self) -> bool {
        self.is_unpredictable() || self.is_wrong_on_hercules()
    }

    fn reaches_beyond(&self, limit: u64) -> bool {
        self.operands
            .iter()
            .any(|&(address, length)| address.saturating_add(length.max(1) as u64) > limit)
    }

    fn crosses(&self, boundary: u64) -> bool {
        self.operands
            .iter()
            .any(|&(address, length)| address % boundary + length as u64 >= boundary)
    }

    fn overlaps(&self) -> bool {
        let (&(first, length), others) = self.operands.split_first().unwrap_or((&(0, 0), &[]));
        let ahead = |from: u64, to: u64| (to.wrapping_sub(from) & self.mode.mask()) as usize;
        others
            .iter()
            .any(|&(other, size)| ahead(first, other) < length || ahead(other, first) < size)
    }

    fn source(&self) -> Vec<u8> {
        self.read(self.operands[1].0, self.operands[1].1)
    }

    fn is_conversion(&self) -> bool {
        self.is_one_of("CU12 CU14 CU21 CU24 CU41 CU42")
    }

    fn is_plain_text(&self) -> bool {
        self.valid_text && !self.reaches_beyond(self.machine.size())
    }

    fn is_unpredictable(&self) -> bool {
        let inaccessible = self.reaches_beyond(self.machine.size());
        let control = self.read(CONTROL + self.machine.width() as u64 - 3, 1)[0];
        let rules = [
            // Of two access exceptions in one instruction, either may be the one that is reported.
            inaccessible && self.key != 0,
            // So too for a protected pattern and an invalid digit.
            self.key != 0
                && self.is_one_of("ED EDMK")
                && self.source().iter().any(|&byte| byte >= 0xA0),
            // And for a wrong register or mask, and a register that control register 0 forbids.
            self.instruction.class() == Class::HexadecimalFloat
                && control == 0
                && self.is_one_of("CFER CFDR CFXR CGER CGDR CGXR LDXR LEXR LXDR LXER MXDR"),
            // A comparison need not notice bytes behind the first that is unequal.
            inaccessible && self.is_one_of("CLM CLMY CLMH"),
            // And for a protected operand of PLO and a misplaced one in its list.
            self.key != 0 && self.is_one_of("PLO"),
            // How long the list of facilities is depends on the model.
            inaccessible && self.is_one_of("STFLE"),
            // The book leaves the result open if these overlap their other operands.
            self.overlaps()
                && self.is_one_of(
                    "MVCLE MVCLU MVST MVCIN TRE TROO TROT TRTO TRTT CU12 CU14 CU21 CU24 CU41 CU42 \
                     PKA PKU UNPKA UNPKU",
                ),
            // Nor need a conversion look at its source once its target has no room for a character.
            self.is_conversion()
                && self.operands[0].1 < 4 * self.operands[1].1
                && !self.is_plain_text(),
            // A model need not check bit 12, and may do so before or after it loads the PSW.
            self.machine.is_z()
                && self.is_one_of("LPSW")
                && self.read(self.operands[0].0, 2)[1] & 8 == 0,
        ];
        rules.contains(&true)
    }

    /// Each of these has a test of its own, with the book's answer.
    fn is_wrong_on_hercules(&self) -> bool {
        let wraps = self.mode == AddressingMode::Bits24 && self.reaches_beyond(1 << 24);
        let ends_at_the_line =
            |&(address, length): &(u64, usize)| address + length as u64 == 1 << 24;
        let misaligned = self
            .operands
            .iter()
            .any(|&(address, length)| address % length.max(1) as u64 != 0);
        let rules = [
            // Every operand wraps at the end of the address space. Here Hercules goes on, or crashes.
            wraps && self.is_one_of("PACK UNPK MVO LAM LAMY STAM STAMY LCTL LCTLG STCTL STCTG"),
            wraps && self.is_conversion(),
            self.mode == AddressingMode::Bits24
                && self.is_one_of("MVCLE")
                && self.operands.iter().any(ends_at_the_line),
            self.is_conversion() && self.has_misconverted_text(),
            // Arguments of two bytes need an even length, which Hercules does not check.
            self.is_one_of("TRTE TRTRE") && self.field(2) & 8 != 0 && self.operands[0].1 % 2 == 1,
            // These need their operands on integral boundaries, which Hercules does not check.
            misaligned && self.is_one_of("LAA LAAG LAAL LAALG LAN LANG LAO LAOG LAX LAXG LPD LPDG"),
            // The bits wrap around within one word. Hercules changes the other word too.
            self.is_one_of("RISBHG RISBLG") && self.field(2) % 32 > self.field(3) % 32,
            // The search ends once it has passed its end. Hercules stops only exactly there.
            self.is_one_of("SRSTU")
                && (self.general[self.field(0)] ^ self.general[self.field(1)]) & 1 != 0,
        ];
        rules.contains(&true)
    }

    /// A link under EXRL has the length code 3. Hercules gives it 2.
    pub fn is_wrong_under_exrl(&self) -> bool {
        self.is_one_of("BAL BALR") && self.mode == AddressingMode::Bits24
    }

    /// Hercules converts some characters to others than Unicode says, takes good surrogates for
    /// bad ones, and some bad UTF-8 for good.
    fn has_misconverted_text(&self) -> bool {
        let text = self.source();
        let has_surrogate = text.chunks(2).any(|unit| unit[0] & 0xFC == 0xD8);
        let mut codes = text
            .as_chunks()
            .0
            .iter()
            .map(|&bytes| u32::from_be_bytes(bytes));
        match self.mnemonic() {
            "CU12" => {
                !self.valid_text && self.field(2) & 1 != 0 && text.iter().any(|&byte| byte >= 0xE0)
            }
            "CU21" => has_surrogate && self.field(2) & 1 != 0,
            "CU24" => has_surrogate,
            "CU41" => codes.any(|code| matches!(code, 0x80..0x800 | 0xDC00..0xDD00)),
            _ => false,
        }
    }

    /// Blanks those parts of a result that two correct machines may disagree on.
    pub fn settle(&self, result: &[u8]) -> Vec<u8> {
        let mut result = Outcome {
            case: self,
            bytes: result.to_vec(),
        };
        let code = result.code();
        let refused = matches!(code, PROTECTION | ADDRESSING);
        // Only a data exception has to store here.
        if code != DATA {
            result.blank(DATA_EXCEPTION_CODE, 4);
        }
        // The length code for an instruction that cannot be fetched is any of 1, 2 and 3.
        if matches!(code, ADDRESSING | SPECIFICATION) && !self.basic_control {
            result.discount_fetch();
        }
        // Under EX the length code is 2. In basic control, Hercules may give that of the target.
        if self.executed && self.basic_control && code > OPERATION {
            *result.byte(self.machine.program_old_psw() + 4) &= 0x3F;
        }
        // How many units were done before the exception is up to the model.
        if refused && self.is_one_of(IN_UNITS) {
            (0..16).for_each(|register| result.blank_register(register));
            result.blank_first_operand();
            result.blank_condition_code();
        }
        // So is where a move stops with condition code 3, which shows in the source's register.
        if self.is_one_of("MVST") && self.crosses(2048) {
            result.blank_register(self.field(1));
        }
        // An exception may end editing anywhere. Within one block, both have edited up to it.
        if self.is_one_of("ED EDMK") && (refused || code == DATA && self.crosses(2048)) {
            result.blank_first_operand();
            result.blank_register(1);
        }
        // Clocks, caches and facilities are the model's own.
        match self.mnemonic() {
            "STCK" | "STCKF" | "STCKE" => result.blank_first_operand(),
            "ECAG" => result.blank_register(self.field(0)),
            "ECTG" => result.blank_register(0),
            "STFLE" => {
                result.blank_first_operand();
                result.blank_register(0);
                result.blank_condition_code();
            }
            // The book has the monitor class and code stored in both modes; Hercules does not.
            "MC" if self.basic_control => result.blank(MONITOR_CLASS, 12),
            _ => {}
        }
        result.bytes
    }
}

struct Outcome<'a> {
    case: &'a Case,
    bytes: Vec<u8>,
}

impl Outcome<'_> {
    fn byte(&mut self, address: u64) -> &mut u8 {
        &mut self.bytes[self.case.machine.offset(address).unwrap()]
    }

    /// The program-interruption code.
    fn code(&mut self) -> u8 {
        let old = self.case.machine.program_old_psw();
        *self.byte(
            if self.case.basic_control {
                old
            } else {
                PROGRAM_CODE
            } + 3,
        )
    }

    fn blank(&mut self, address: u64, length: usize) {
        let addresses = (0..length as u64).map(|n| (address + n) & self.case.mode.mask());
        let offsets = addresses.filter_map(|address| self.case.machine.offset(address));
        offsets.for_each(|offset| self.bytes[offset] = 0);
    }

    fn blank_first_operand(&mut self) {
        let (address, length) = self.case.operands[0];
        self.blank(address, length);
    }

    fn blank_register(&mut self, number: usize) {
        let width = self.case.machine.width();
        self.blank(GENERAL + (number * width) as u64, width);
    }

    fn blank_condition_code(&mut self) {
        let old = self.case.machine.program_old_psw();
        *self.byte(old + if self.case.basic_control { 4 } else { 2 }) &= !0x30;
    }

    /// After a branch, takes the length off the old PSW's address, and blanks it.
    fn discount_fetch(&mut self) {
        let machine = self.case.machine;
        let last = machine.program_old_psw() + 2 * machine.width() as u64 - 1;
        if u64::from(*self.byte(last - 1)) != self.case.origin >> 8 & 0xFF {
            let length = std::mem::take(self.byte(PROGRAM_CODE + 1));
            *self.byte(last) = self.byte(last).wrapping_sub(length);
        }
    }
}
