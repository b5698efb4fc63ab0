//! Cases for the instructions whose operands the instruction table does not describe.

use mshp_cpu::AddressingMode;
use mshp_hercules::encode;

use crate::case::Case;
use crate::harness::{FIELDS, LANDING};
use crate::random::Random;

/// Storage that only the key instructions use.
const KEYED: u64 = 0x7F_0000;

impl Case {
    /// Sets up the operands, unless they are ordinary.
    pub fn set_up_specially(&mut self, random: &mut Random) -> bool {
        match self.mnemonic() {
            "BCR" | "BALR" | "BASR" | "BCTR" | "BCTGR" => {
                let target = self.disguise(self.landing(random), random);
                self.fix(self.field(1), target);
            }
            "BSM" | "BASSM" => {
                let target =
                    random.pick(&[0, 0x7F00_0000, 1 << 31, 0xFF << 40]) | LANDING | random.below(2);
                self.fix(self.field(1), target);
            }
            "MP" | "DP" if !random.one_in(8) => {
                let first = 1 + random.below(15);
                self.word |= 0xFF << 32;
                self.word ^= (0xFF ^ (first << 4 | random.below(first.min(8)))) << 32;
                return false;
            }
            "PKA" | "PKU" | "UNPKA" | "UNPKU" if !random.one_in(8) => {
                self.word &= !(random.pick(&[0xC0, 0xE0]) << 32);
                return false;
            }
            "MC" if !random.one_in(8) => {
                self.set_field(1, random.below(16));
                return false;
            }
            "MVCL" | "CLCL" | "MVCLE" | "CLCLE" | "MVCLU" | "CLCLU" | "CUSE" => {
                self.long_operands(random)
            }
            "MVST" | "CLST" | "SRST" | "SRSTU" => self.strings(random),
            "CKSM" => _ = self.extent(self.field(1), 1, random),
            "TRE" | "TROO" | "TROT" | "TRTO" | "TRTT" | "TRTE" | "TRTRE" => {
                self.translation(random)
            }
            "CU12" | "CU14" | "CU21" | "CU24" | "CU41" | "CU42" => self.unicode(random),
            "CFC" => self.records(random),
            "UPT" => self.tree(random),
            "PLO" => self.locked_operation(random),
            "CSST" => self.swap_and_store(random),
            "ECTG" => {
                self.point(self.field(2), 8, 1, random);
                return false;
            }
            "LPSW" | "LPSWE" => self.new_psw(random),
            "SSM" => {
                self.aim_operands(random);
                self.write(
                    self.operands[0].0,
                    &[random.pick(&[0, 1, 2, 3, 0x80, 0x12])],
                );
            }
            "STOSM" => {
                self.set_field(1, random.pick(&[0, 1, 2, 3, 0x80, 0x12]));
                return false;
            }
            "SSK" | "SSKE" | "ISK" | "ISKE" | "RRBE" => {
                let block = self.keyed_block(random);
                self.fix(self.field(1), block);
                // With no mask, whose facility is not installed; and the key is then read back.
                self.word &= !(0xF0 << 24);
                if let Some(size) = self.mnemonic().strip_prefix("SSK") {
                    self.sequel = encode(&format!("ISK{size}"), &[0, self.field(1) as i64]);
                }
            }
            "RRB" => self.aim_at(0, self.keyed_block(random), random),
            "SIO" | "SIOF" | "TIO" | "HIO" | "HDV" | "TCH" => {
                self.aim_at(0, 0x100 + random.below(0xE00), random)
            }
            _ => return false,
        }
        self.repeat_until_complete();
        true
    }

    /// How much these take on before they set condition code 3 is up to the model.
    fn repeat_until_complete(&mut self) {
        let name = self.mnemonic();
        let stems = [
            "MVCLE", "CLCLE", "MVCLU", "CLCLU", "CU", "MVST", "CLST", "SRST", "CKSM", "TR",
        ];
        if stems.iter().any(|stem| name.starts_with(stem)) {
            let length = self.instruction.length();
            self.sequel = encode("BRC", &[1, length as i64 / -2]);
        }
    }

    fn aim_at(&mut self, position: usize, address: u64, random: &mut Random) {
        self.aim(&self.instruction.operands()[position], address, random);
    }

    fn keyed_block(&self, random: &mut Random) -> u64 {
        // Hercules merges the keys of a page's two halves. So the instructions for 2 KB keep to
        // first halves, of pages of their own.
        let offset = random.below(0x4000);
        let offset = if self.mnemonic().ends_with('E') {
            offset + 0x4000
        } else {
            offset & !0x800
        };
        let beyond = self.machine.size() < self.mode.mask() && random.one_in(12);
        let address = if beyond {
            self.machine.size()
        } else {
            KEYED + offset
        };
        address & if random.one_in(8) { !0 } else { !15 }
    }

    /// Points a register at a new operand.
    fn point(&mut self, register: usize, length: usize, boundary: u64, random: &mut Random) -> u64 {
        let address = self.place(length, boundary, random);
        self.fix(register, self.disguise(address, random));
        address
    }

    /// A number for a register of which only the low half counts outside 64-bit mode.
    fn modal(&self, value: u64, random: &mut Random) -> u64 {
        if self.mode == AddressingMode::Bits64 {
            value
        } else {
            random.register() << 32 | value & 0xFFFF_FFFF
        }
    }

    /// Describes a new operand in a pair of registers. Its length is mostly a multiple of `unit`.
    fn extent(&mut self, even: usize, unit: u64, random: &mut Random) -> (u64, usize) {
        let most = random.pick(&[1, 6, 40, 200]);
        let length = random.below(most) / unit * unit + u64::from(random.one_in(16));
        let address = self.point(even, length as usize, 1, random);
        self.fix(even ^ 1, self.modal(length, random));
        (address, length as usize)
    }

    fn long_operands(&mut self, random: &mut Random) {
        let name = self.mnemonic();
        let unit = if name.ends_with('U') { 2 } else { 1 };
        let pad = random.pick(&[0, 0x40, 0xFF, 0x7F]);
        let [first, second] = [0, 1].map(|n| self.extent(self.field(n), unit, random));
        if random.one_in(2) {
            let mut text = self.read(first.0, first.1.min(second.1));
            text.resize(first.1.max(second.1) + 1, pad);
            self.write(first.0, &text[..first.1]);
            self.write(second.0, &text[..second.1]);
            let (address, length) = random.pick(&[first, second]);
            if length > 0 && random.one_in(2) {
                self.write(address + random.below(length as u64), &[0x7E]);
            }
        }
        match name {
            "MVCL" | "CLCL" => {
                self.general[self.field(0) | 1] |= random.bits() << 24;
                self.general[self.field(1) | 1] |= u64::from(pad) << 24;
            }
            "CUSE" => {
                self.fix(0, random.bits() << 8 | random.below(8));
                self.fix(1, random.bits() << 8 | u64::from(pad));
            }
            _ => {
                let high = random.pick(&[pad, pad, 0]);
                self.aim_at(2, u16::from_be_bytes([high, pad]).into(), random);
            }
        }
    }

    fn strings(&mut self, random: &mut Random) {
        let name = self.mnemonic();
        let width = if name == "SRSTU" { 2 } else { 1 };
        let end = random.integer(8 * width as u32);
        self.fix(
            0,
            random.bits() << 32 | end | u64::from(random.one_in(16)) << 20,
        );
        let (length, end) = (random.below(60) as usize, &end.to_be_bytes()[8 - width..]);
        let second = self.point(self.field(1), length + 2, 1, random);
        if name.starts_with("SRST") {
            self.fix(self.field(0), self.disguise(second + length as u64, random));
            return self.write(second + random.below(2 * length as u64 + 1), end);
        }
        let first = self.point(self.field(0), length + 2, 1, random);
        self.operands.reverse();
        if random.one_in(2) {
            self.write(first, &self.read(second, length));
        }
        self.write(first + (length as u64).saturating_sub(random.below(2)), end);
        self.write(second + length as u64, end);
    }

    fn translation(&mut self, random: &mut Random) {
        let name = self.mnemonic();
        let (even, other) = (self.field(0), self.field(1));
        let table = FIELDS.start + 8 * random.below(32);
        let wide = matches!(name, "TRTO" | "TRTT")
            || matches!(name, "TRTE" | "TRTRE") && self.field(2) & 8 != 0;
        let (address, length) = self.extent(even, 1 + u64::from(wide), random);
        let mut source = address;
        self.fix(0, random.register());
        self.fix(
            if name == "TRE" { other } else { 1 },
            self.disguise(table, random),
        );
        match name {
            "TRTRE" => {
                self.general[even] = (address + length as u64).wrapping_sub(1 + u64::from(wide))
            }
            "TRE" | "TRTE" => {}
            _ => {
                self.operands.clear();
                self.general[even] = self.place(2 * length, 1, random);
                source = self.point(other, length, 1, random);
            }
        }
        if wide {
            let characters =
                (0..length).map(|n| random.bits() as u8 & [random.below(5) as u8 / 4, 0xFF][n % 2]);
            let characters: Vec<_> = characters.collect();
            self.write(source, &characters);
        }
        self.operands.push((table, 512));
    }

    fn unicode(&mut self, random: &mut Random) {
        let mut text = Vec::new();
        for _ in 0..random.below(12) {
            let limit = random.pick(&[0x80, 0x800, 0x1_0000, 0x11_0000]);
            let code = if random.one_in(4) {
                limit - 1
            } else {
                random.below(limit)
            };
            let character = char::from_u32(code as u32).unwrap_or('\u{10000}');
            match self.mnemonic().as_bytes()[2] {
                b'1' => text.extend(character.to_string().bytes()),
                b'2' => text.extend(
                    character
                        .encode_utf16(&mut [0; 2])
                        .iter()
                        .flat_map(|unit| unit.to_be_bytes()),
                ),
                _ => text.extend(u32::from(character).to_be_bytes()),
            }
        }
        self.valid_text = text.is_empty() || random.one_in(3);
        if !self.valid_text {
            let position = random.below(text.len() as u64) as usize;
            text[position] = random.pick(&[
                0, 0x11, 0x80, 0xA0, 0xC0, 0xD8, 0xDC, 0xE0, 0xED, 0xF0, 0xF4, 0xF7, 0xF8,
            ]);
            text.truncate(text.len() - random.below(2) as usize);
        }
        self.extent(self.field(0), 1, random);
        let source = self.point(self.field(1), text.len(), 1, random);
        self.fix(self.field(1) ^ 1, self.modal(text.len() as u64, random));
        self.write(source, &text);
    }

    fn records(&mut self, random: &mut Random) {
        let [first, third] = [1, 3].map(|register| self.point(register, 48, 2, random));
        self.write(third, &self.read(first, random.below(48) as usize));
        let index = 2 * random.below(12) + u64::from(random.one_in(16));
        self.fix(2, random.register() << 16 | index);
        self.aim_at(0, random.below(40), random);
    }

    fn tree(&mut self, random: &mut Random) {
        let word = if self.mode == AddressingMode::Bits64 {
            8
        } else {
            4
        };
        let base = self.point(4, 200, 2 * word as u64, random);
        let index = 2 * word as u64 * random.below(24) + 4 * u64::from(random.one_in(16));
        self.fix(5, self.modal(index, random));
        let codeword = if random.one_in(8) {
            random.register()
        } else {
            random.below(6)
        };
        self.fix(0, self.modal(codeword, random));
        for node in (0..192).step_by(2 * word) {
            self.write(base + node, &random.below(9).to_be_bytes()[8 - word..]);
        }
    }

    fn locked_operation(&mut self, random: &mut Random) {
        const TEST: u64 = 0x100;
        let code = random.below(25) | random.pick(&[0, 0, 0, 0, 0, 0, 0, 0, 0, 0, TEST, 2 * TEST]);
        self.fix(0, random.bits() << 32 | code);
        for position in [0, 2] {
            self.set_field(
                position,
                random.below(16) & if random.one_in(12) { 15 } else { 14 },
            );
        }
        let size = [4, 8, 8, 16][code as usize % 4];
        let (second, list) = (
            self.place(size, size as u64, random),
            FIELDS.start + 8 * random.below(8),
        );
        self.aim_at(1, second, random);
        self.aim_at(3, list, random);
        let mut fourth = list;
        if code % 2 == 1 || code % TEST >= 16 {
            // The addresses of the fourth, sixth and eighth operands, with their ALETs before them.
            for slot in [8, 6, 4] {
                fourth = FIELDS.start
                    + 256
                    + size as u64 * random.below(16)
                    + 2 * u64::from(random.one_in(24));
                self.write(list + 16 * slot, &u128::from(fourth).to_be_bytes());
            }
        }
        for (address, position, slot) in [(second, 0, 0), (fourth, 2, 2)] {
            let compared = match code % 2 {
                0 => self.general[self.field(position)].to_be_bytes()[8 - size..].to_vec(),
                _ => self.read(list + 16 * (slot + 1) - size as u64, size),
            };
            if !random.one_in(4) {
                self.write(address, &compared);
            }
        }
        self.spoiled |= (FIELDS.start..FIELDS.start + 256).contains(&second);
    }

    fn swap_and_store(&mut self, random: &mut Random) {
        let (function, characteristic) = (random.below(13) / 4, random.below(21) / 4);
        self.fix(0, random.bits() << 32 | characteristic << 8 | function);
        self.point(1, 48, 16, random);
        for (position, size) in [(0, 4 << function.min(2)), (1, 1 << characteristic.min(4))] {
            let address = self.place(size, size as u64, random);
            self.aim_at(position, address, random);
            if position == 0 && random.one_in(2) {
                let pair = [self.field(2), self.field(2) | 1]
                    .map(|r| self.general[r].to_be_bytes())
                    .concat();
                self.write(address, &pair[if size == 4 { 4 } else { 0 }..][..size]);
            }
        }
    }

    fn new_psw(&mut self, random: &mut Random) {
        self.aim_operands(random);
        let first = random.below(4) << 8 | random.below(16) << 4 | random.below(2);
        let mut psw = self.psw(first, self.landing(random), random);
        if self.machine.is_z() && self.mnemonic() == "LPSW" {
            psw = [&[psw[0], psw[1] | 8, psw[2], psw[3], psw[4]], &psw[13..]].concat();
        }
        if random.one_in(3) {
            // Not the bits for PER, translation, waiting, or an address that holds code.
            let bit = random.pick(&[0, 2, 4, 12, 13, 16, 17, 24, 30, 31, 32, 33, 39]);
            psw[bit / 8] ^= 0x80 >> (bit % 8);
        }
        let (address, length) = self.operands[0];
        self.spoiled |= self.machine.offset(address).is_some() && !FIELDS.contains(&address);
        self.write(address, &psw[..length]);
    }
}
