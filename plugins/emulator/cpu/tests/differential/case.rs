//! Makes a case from what the instruction table says about an instruction's operands.

use mshp_cpu::{AddressingMode, Architecture};
use mshp_isa::{Access, Class, Inner, Instruction, Operand, OperandKind, RegisterClass};

use crate::harness::{
    ACCESS, CONTROL, FIELDS, FLOAT, GENERAL, LANDING, Machine, OVERHANG, PSW, RECORD,
};
use crate::random::Random;

/// Places in a record's code: the target of an EX, and zeros for a near branch.
pub const EXECUTED: usize = 16;
const NEAR_LANDING: u64 = 26;

/// One instruction with the state that it runs in.
pub struct Case {
    pub machine: Machine,
    pub instruction: &'static Instruction,
    pub word: u64,
    pub mode: AddressingMode,
    pub key: u8,
    pub basic_control: bool,
    pub general: [u64; 16],
    /// The addresses and lengths of the storage operands.
    pub operands: Vec<(u64, usize)>,
    pub record: Vec<u8>,
    /// The address of the instruction, unless an EX runs it.
    pub origin: u64,
    pub executed: bool,
    /// Whether the source of a Unicode conversion is well formed.
    pub valid_text: bool,
    /// What follows the instruction.
    pub sequel: Vec<u8>,
    /// The registers that hold addresses or lengths, and must not be changed again.
    fixed: u16,
    /// Whether the operands' needs contradict each other.
    pub spoiled: bool,
}

impl Case {
    /// A case for `instruction` whose record will be at `origin`.
    pub fn new(
        machine: Machine,
        instruction: &'static Instruction,
        origin: u64,
        random: &mut Random,
    ) -> Self {
        if let mnemonic @ ("EX" | "EXRL") = instruction.mnemonic() {
            return Self::executing(machine, mnemonic, origin, random);
        }
        loop {
            let case = Self::attempt(machine, instruction, origin, random);
            if !case.spoiled {
                return case.finished(origin, random);
            }
        }
    }

    fn attempt(
        machine: Machine,
        instruction: &'static Instruction,
        origin: u64,
        random: &mut Random,
    ) -> Self {
        let modes = [
            AddressingMode::Bits24,
            AddressingMode::Bits31,
            AddressingMode::Bits64,
        ];
        let mut case = Self {
            machine,
            instruction,
            word: instruction.template(),
            mode: random.pick(&modes[..=machine.architecture as usize]),
            key: if random.one_in(25) { 8 } else { 0 },
            basic_control: machine.architecture == Architecture::S370 && random.one_in(2),
            general: std::array::from_fn(|_| random.register()),
            operands: Vec::new(),
            record: vec![0; RECORD],
            origin,
            executed: false,
            valid_text: false,
            sequel: Vec::new(),
            fixed: 0,
            spoiled: false,
        };
        for piece in &machine.pieces()[1..4] {
            case.write(
                piece.start,
                &random.bytes((piece.end - piece.start) as usize),
            );
        }
        case.write(ACCESS, &random.bytes(64));
        let near = random.pick(&[0, 31, 63, 64, 70, 78, 95, 125]);
        let mut floats: [u64; 16] = std::array::from_fn(|_| random.float(near));
        case.choose_fields(random);
        if let [first, .., last] = case.registers()[..]
            && random.one_in(5)
        {
            // Equal, or nearly so.
            case.general[last] = case.general[first] ^ random.below(2);
            for half in [0, 2] {
                floats[last ^ half] = floats[first ^ half]
                    ^ random.below(2) << 63
                    ^ random.below(2) << random.below(40);
            }
        }
        case.write(FLOAT, &floats.map(u64::to_be_bytes).concat());
        case.set_up_controls(random);
        if !case.set_up_specially(random) {
            case.aim_operands(random);
            case.fill_operands(near, random);
        }
        case.spoiled |= case.is_avoided();
        case
    }

    /// An EX or EXRL of some other case's instruction.
    fn executing(machine: Machine, mnemonic: &str, origin: u64, random: &mut Random) -> Self {
        let targets =
            "MVC MVC CLC TRT PACK AP OI TM LR AR BC BALR BAL SVC STM ICM EX BRC BRAS LARL BASSM";
        let names: Vec<_> = targets.split(' ').collect();
        let target = origin + EXECUTED as u64;
        loop {
            let name = random.pick(&names).as_bytes();
            let Some(instruction) = mshp_isa::by_mnemonic(name, machine.architecture.level())
            else {
                continue;
            };
            let mut case = Self::attempt(machine, instruction, target, random);
            let (register, base) = (random.below(16) as usize, 1 + random.below(15) as usize);
            let modifier = if register == 0 {
                0
            } else {
                (case.word >> 32 & random.bits()) as u8
            };
            case.fix(register, random.bits() << 8 | u64::from(modifier));
            let word = case.word ^ u64::from(modifier & random.bits() as u8) << 32;
            case.record[EXECUTED..][..6].copy_from_slice(&word.to_be_bytes()[2..]);
            let ex = if mnemonic == "EX" {
                let address = case.disguise(target - 8 + u64::from(random.one_in(20)), random);
                case.fix(base, address);
                mshp_hercules::encode("EX", &[register as i64, 8, 0, base as i64])
            } else {
                mshp_hercules::encode("EXRL", &[register as i64, EXECUTED as i64 / 2])
            };
            case.record[..ex.len()].copy_from_slice(&ex);
            case.executed = true;
            case.spoiled |= mnemonic == "EXRL" && case.is_wrong_under_exrl();
            if !case.spoiled {
                return case.finished(origin, random);
            }
        }
    }

    fn finished(mut self, origin: u64, random: &mut Random) -> Self {
        if !self.executed {
            let code = [
                &self.word.to_be_bytes()[2..][..self.instruction.length()],
                &self.sequel,
            ]
            .concat();
            self.record[..code.len()].copy_from_slice(&code);
        }
        let unused = 8 - self.machine.width();
        let registers = self
            .general
            .map(|value| value.to_be_bytes()[unused..].to_vec());
        self.write(GENERAL, &registers.concat());
        let privileged = self.instruction.class() == Class::Control;
        let problem_state = random.one_in(if privileged { 8 } else { 2 });
        let psw = self.psw(
            u64::from(self.key) << 4 | u64::from(problem_state),
            origin,
            random,
        );
        self.write(PSW, &psw);
        self
    }

    /// A PSW in this case's mode, with the given first halfword, and any condition code and mask.
    pub fn psw(&self, first: u64, address: u64, random: &mut Random) -> Vec<u8> {
        let status = random.below(64);
        if self.basic_control {
            return (first << 48 | status << 24 | address)
                .to_be_bytes()
                .to_vec();
        }
        let mode = [0, 1, 3][self.mode as usize] << 31;
        self.machine.psw(first << 48 | status << 40 | mode, address)
    }

    fn set_up_controls(&mut self, random: &mut Random) {
        const ADDITIONAL_REGISTERS: u64 = 0x0004_0000;
        const AUTHORITY_AND_SUPPRESSION: u64 = 0x4800_0000;
        const LOW_ADDRESS_PROTECTION: u64 = 0x1000_0000;
        let flag = |on: bool, bits: u64| if on { bits } else { 0 };
        let zero = flag(!random.one_in(12), ADDITIONAL_REGISTERS)
            | flag(random.one_in(12), LOW_ADDRESS_PROTECTION)
            | random.bits() & random.bits() & AUTHORITY_AND_SUPPRESSION;
        let width = self.machine.width();
        for (number, value) in [
            (0, zero),
            (3, random.below(1 << 32)),
            (8, random.below(1 << 16)),
        ] {
            self.write(
                CONTROL + number * width as u64,
                &value.to_be_bytes()[8 - width..],
            );
        }
    }

    /// Fills in every field but those of addresses.
    fn choose_fields(&mut self, random: &mut Random) {
        let basic = self.machine.architecture == Architecture::S370;
        for operand in self.instruction.operands() {
            let value = match operand.kind {
                OperandKind::Register { .. } if random.one_in(16) => random.below(16),
                OperandKind::Register {
                    class: RegisterClass::Float,
                    pair,
                } => {
                    random.below(16)
                        & if pair { 13 } else { 15 }
                        & if basic || random.one_in(2) { 6 } else { 15 }
                }
                OperandKind::Register { pair, .. } => random.below(16) & !u64::from(pair),
                OperandKind::Mask => random.below(16),
                OperandKind::Immediate => random.integer(operand.field.width()),
                OperandKind::Storage {
                    inner: Inner::Length(field),
                    ..
                } => {
                    let most = if field.width() == 4 {
                        16
                    } else {
                        random.pick(&[8, 16, 40, 256])
                    };
                    self.word |= field.place(random.below(most) as i64);
                    0
                }
                _ => 0,
            };
            self.word |= operand.field.place(value as i64);
        }
    }

    pub fn mnemonic(&self) -> &'static str {
        self.instruction.mnemonic()
    }

    /// The value of the operand that is written in the given position.
    pub fn field(&self, position: usize) -> usize {
        self.instruction.operands()[position].field.get(self.word) as usize
    }

    pub fn set_field(&mut self, position: usize, value: u64) {
        let field = self.instruction.operands()[position].field;
        self.word = self.word & !field.place(-1) | field.place(value as i64);
    }

    /// The numbers of the register operands.
    pub fn registers(&self) -> Vec<usize> {
        let operands = self.instruction.operands().iter();
        let registers =
            operands.filter(|operand| matches!(operand.kind, OperandKind::Register { .. }));
        registers
            .map(|operand| operand.field.get(self.word) as usize)
            .collect()
    }

    pub fn fix(&mut self, register: usize, value: u64) {
        self.spoiled |= self.fixed >> register & 1 != 0;
        self.fixed |= 1 << register;
        self.general[register] = value;
    }

    /// Writes those of `bytes` that land in the record.
    pub fn write(&mut self, address: u64, bytes: &[u8]) {
        let last = address.wrapping_add(bytes.len().max(1) as u64 - 1) & self.mode.mask();
        match [address, last].map(|address| self.machine.offset(address)) {
            [Some(first), Some(last)] if last + 1 == first + bytes.len() => {
                self.record[first..=last].copy_from_slice(bytes);
            }
            _ => {
                for (n, &byte) in (0..).zip(bytes) {
                    if let Some(offset) = self
                        .machine
                        .offset(address.wrapping_add(n) & self.mode.mask())
                    {
                        self.record[offset] = byte;
                    }
                }
            }
        }
    }

    /// What is at `address` before the case runs.
    pub fn read(&self, address: u64, length: usize) -> Vec<u8> {
        let offset = |n| {
            self.machine
                .offset(address.wrapping_add(n) & self.mode.mask())
        };
        (0..length as u64)
            .map(|n| offset(n).map_or(0, |offset| self.record[offset]))
            .collect()
    }

    /// An address with anything in the bits that the addressing mode ignores.
    pub fn disguise(&self, address: u64, random: &mut Random) -> u64 {
        address & self.mode.mask() | random.register() & !self.mode.mask()
    }

    /// Chooses where an operand lies: mostly among the fields, and often over the previous one.
    pub fn place(&mut self, length: usize, boundary: u64, random: &mut Random) -> u64 {
        let (length, edge) = (length as u64, self.machine.edge());
        let room = FIELDS.start..FIELDS.end - length;
        let address = match (random.below(20), self.operands.last()) {
            (0, _) if self.machine.size() < self.mode.mask() => {
                self.mode.mask() - 0x1_0000 - random.below(4096)
            }
            (1 | 2, _) if length <= 232 => edge - length + random.below(OVERHANG),
            (3..8, Some(&(other, size))) if FIELDS.contains(&other) => {
                let shift = [
                    0,
                    1,
                    u64::MAX,
                    (size as u64).wrapping_sub(length),
                    random.below(17).wrapping_sub(8),
                ];
                other
                    .wrapping_add(random.pick(&shift))
                    .clamp(room.start, room.end)
            }
            _ => room.start + random.below(room.end - room.start),
        };
        let address = address
            & self.mode.mask()
            & if random.one_in(8) {
                !0
            } else {
                !(boundary - 1)
            };
        self.operands.push((address, length as usize));
        address
    }

    /// Chooses where a branch goes: to zeros, or to where no instruction can be fetched.
    pub fn landing(&self, random: &mut Random) -> u64 {
        match random.below(16) {
            0 => LANDING + 1,
            1 if self.machine.size() < self.mode.mask() => {
                self.machine.size() + 2 * random.below(100)
            }
            _ => LANDING + 2 * random.below(100),
        }
    }

    fn length_of(&self, operand: &Operand) -> usize {
        let explicit = |operand: &Operand| match operand.kind {
            OperandKind::Storage {
                inner: Inner::Length(field),
                ..
            } => Some(field.get(self.word) as usize + 1),
            _ => None,
        };
        let name = self.mnemonic();
        explicit(operand).unwrap_or_else(|| match (name, self.instruction.format()) {
            ("TR" | "TRT" | "TRTR", _) => 256,
            (
                "PKA" | "PKU" | "UNPKA" | "UNPKU" | "CVBG" | "CVDG" | "STCKE" | "STFLE" | "LPSWE",
                _,
            ) => 16,
            ("LRVH" | "STRVH", _) => 2,
            (
                "LRV" | "STRV" | "ICM" | "ICMY" | "ICMH" | "STCM" | "STCMY" | "STCMH" | "CLM"
                | "CLMY" | "CLMH",
                _,
            ) => 4,
            ("LRVG" | "STRVG" | "STCK" | "STCKF" | "ECTG", _) => 8,
            _ if ["LM", "STM", "LAM", "STAM", "LCTL", "STCT"]
                .iter()
                .any(|stem| name.starts_with(stem)) =>
            {
                ((self.field(1) + 16 - self.field(0)) % 16 + 1) * usize::from(operand.alignment)
            }
            (_, "SS") => explicit(&self.instruction.operands()[0]).unwrap_or(16),
            _ => operand.alignment.into(),
        })
    }

    pub fn aim_operands(&mut self, random: &mut Random) {
        for (position, operand) in self.instruction.operands().iter().enumerate() {
            let address = match operand.access {
                Access::Fetch | Access::Store => {
                    let length = self.length_of(operand);
                    let address = self.place(length, operand.alignment.into(), random);
                    let backwards =
                        matches!((self.mnemonic(), position), ("MVCIN", 1) | ("TRTR", 0));
                    address + if backwards { length as u64 - 1 } else { 0 }
                }
                Access::Branch => self.landing(random),
                Access::None if random.one_in(2) => random.below(70),
                Access::None => random.register(),
            };
            self.aim(operand, address, random);
        }
    }

    /// Sets the fields of a storage or relative operand, and its registers, to give `address`.
    pub fn aim(&mut self, operand: &Operand, address: u64, random: &mut Random) {
        let field = operand.field;
        match operand.kind {
            OperandKind::Relative => {
                let near =
                    field.width() < 32 || operand.access == Access::Branch && random.one_in(2);
                let address = if near {
                    (self.origin & !31) + NEAR_LANDING
                } else {
                    address
                };
                let distance = address.wrapping_sub(self.origin) as i64 >> 1;
                self.spoiled |=
                    operand.access != Access::None && !field.range().contains(&distance);
                self.word |= field.place(distance);
            }
            OperandKind::Storage { .. } if address < 4096 && !random.one_in(3) => {
                self.word |= field.place(address as i64);
            }
            OperandKind::Storage { inner, base } => {
                self.word |= field.place(random.integer(field.width()) as i64);
                // Before z/Architecture, the high bits of a long displacement are ignored.
                let counted = if self.machine.is_z() { !0 } else { 0xFFF };
                let mut rest = address.wrapping_sub(field.get(self.word) as u64 & counted);
                if let (Inner::Index(index), register @ 1..16) = (inner, random.below(32) as usize)
                {
                    self.word |= index.place(register as i64);
                    self.fix(register, self.general[register]);
                    rest = rest.wrapping_sub(self.general[register]);
                }
                let register = 1 + random.below(15) as usize;
                self.word |= base.place(register as i64);
                self.fix(register, self.disguise(rest, random));
            }
            _ => {}
        }
    }

    /// Gives the storage operands values of the kind that the instruction works on.
    fn fill_operands(&mut self, near: u64, random: &mut Random) {
        let (name, operands) = (self.mnemonic(), self.operands.clone());
        for (position, &(address, length)) in operands.iter().enumerate() {
            let bytes = match (name, self.instruction.class()) {
                ("ED" | "EDMK", _) if position == 0 => (0..length)
                    .map(|_| random.pick(&[0x20, 0x20, 0x20, 0x20, 0x21, 0x22, 0x40, 0x4B, 0x6B]))
                    .collect(),
                ("ED" | "EDMK", _) => (0..length.div_ceil(4))
                    .flat_map(|_| random.packed(4, 7))
                    .take(length)
                    .collect(),
                ("MP" | "DP", _) if position == 0 && !random.one_in(4) => {
                    random.packed(length, 2 * length.saturating_sub(operands[1].1))
                }
                ("CVB" | "CVBY" | "CVBG", _) if random.one_in(2) => {
                    random.packed(length, length + 3)
                }
                ("CVB" | "CVBY" | "CVBG" | "UNPKA" | "UNPKU", _) | (_, Class::Decimal) => {
                    random.packed(length, 2 * length - 1)
                }
                (_, Class::HexadecimalFloat) => random.float(near).to_be_bytes()[..length].to_vec(),
                ("CLC" | "XC", _) if position == 1 && random.one_in(2) => {
                    let mut same = self.read(operands[0].0, length);
                    same[random.below(length as u64) as usize] ^= random.below(2) as u8 * 0x81;
                    same
                }
                _ if matches!(length, 1 | 2 | 4 | 8 | 16) => self.integer_operand(length, random),
                _ => continue,
            };
            self.write(address, &bytes);
        }
    }

    /// Often equals what it is compared with.
    fn integer_operand(&self, length: usize, random: &mut Random) -> Vec<u8> {
        let last = self.instruction.operands().len() - 1;
        let value = match self.registers().first() {
            _ if !random.one_in(3) => random.integer(8 * length.min(8) as u32).into(),
            Some(&even) if self.mnemonic().starts_with("CDS") => {
                let [high, low] = [even, even | 1]
                    .map(|r| u128::from(self.general[r]) & u128::MAX >> (128 - 4 * length));
                high << (4 * length) | low
            }
            Some(&register) => self.general[register].into(),
            None => self.field(last) as u128,
        };
        value.to_be_bytes()[16 - length..].to_vec()
    }
}

/// The instructions that `architecture` has, and the CPU runs.
pub fn instructions(architecture: Architecture) -> Vec<&'static Instruction> {
    let rows = mshp_isa::instructions()
        .iter()
        .filter(|row| !row.is_extended() && mshp_cpu::is_emulated(row))
        .filter(|row| row.mnemonic() != crate::compression::MNEMONIC);
    rows.filter(|row| {
        architecture
            .instruction(row.template())
            .map(Instruction::base)
            == Some(row)
    })
    .collect()
}
