//! An assembler for the few x86-64 instructions that translations are made of
//! (Intel's Software Developer's Manual, volume 2).

/// A register or a place in memory.
#[derive(Clone, Copy)]
pub(super) enum Place {
    Register(u8),
    Memory {
        base: u8,
        index: Option<u8>,
        offset: i32,
    },
}

pub(super) const RAX: Place = Place::Register(0);
pub(super) const RCX: Place = Place::Register(1);
pub(super) const RDX: Place = Place::Register(2);
pub(super) const RBX: Place = Place::Register(3);
pub(super) const RSI: Place = Place::Register(6);
pub(super) const RDI: Place = Place::Register(7);
pub(super) const R8: Place = Place::Register(8);
pub(super) const R9: Place = Place::Register(9);
pub(super) const R12: Place = Place::Register(12);
pub(super) const R13: Place = Place::Register(13);
pub(super) const R14: Place = Place::Register(14);
pub(super) const R15: Place = Place::Register(15);

/// The bytes that [`Assembler::move_vector`] moves.
pub(super) const VECTOR: usize = 16;

impl Place {
    fn number(self) -> u8 {
        match self {
            Self::Register(number) => number,
            Self::Memory { .. } => unreachable!("the operand must be a register"),
        }
    }

    /// The memory `offset` bytes behind the address in this register.
    pub fn at(self, offset: usize) -> Self {
        Self::Memory {
            base: self.number(),
            index: None,
            offset: offset as i32,
        }
    }

    /// The same, with the register `index` added.
    pub fn indexed(self, index: Self, offset: usize) -> Self {
        Self::Memory {
            base: self.number(),
            index: Some(index.number()),
            offset: offset as i32,
        }
    }
}

/// The size of an operand. Of the registers, only the first four can be used as bytes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Size {
    Byte = 1,
    Half = 2,
    Word = 4,
    Double = 8,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Arithmetic {
    Add = 0,
    Or = 1,
    And = 4,
    Subtract = 5,
    Xor = 6,
    Compare = 7,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shift {
    Left = 4,
    Right = 5,
    RightSigned = 7,
}

#[derive(Clone, Copy)]
pub(super) enum Condition {
    Overflow = 0,
    Carry = 2,
    NoCarry = 3,
    Equal = 4,
    Unequal = 5,
    Above = 7,
    Less = 12,
    NotGreater = 14,
    Greater = 15,
}

/// A jump that has no target yet.
#[must_use]
pub(super) struct Jump {
    end: usize,
}

/// Code under construction. Positions count from the start of the executable region.
pub(super) struct Assembler {
    origin: usize,
    pub bytes: Vec<u8>,
}

impl Assembler {
    pub fn new(origin: usize) -> Self {
        Self {
            origin,
            bytes: Vec::with_capacity(1024),
        }
    }

    pub fn position(&self) -> usize {
        self.origin + self.bytes.len()
    }

    /// Prefixes, the opcode, and the ModRM byte with what follows it.
    fn encode(&mut self, size: Size, opcode: &[u8], register: u8, place: Place) {
        const SIB: u8 = 4;
        const NO_INDEX: u8 = 4;
        let (base, index) = match place {
            Place::Register(number) => (number, NO_INDEX),
            Place::Memory { base, index, .. } => (base, index.unwrap_or(NO_INDEX)),
        };
        if size == Size::Half {
            self.bytes.push(0x66);
        }
        let rex =
            u8::from(size == Size::Double) << 3 | register >> 3 << 2 | index >> 3 << 1 | base >> 3;
        if rex != 0 {
            self.bytes.push(0x40 | rex);
        }
        self.bytes.extend(opcode);
        let (register, base) = ((register & 7) << 3, base & 7);
        let Place::Memory { offset, .. } = place else {
            return self.bytes.push(0xC0 | register | base);
        };
        let (mode, width) = if i8::try_from(offset).is_ok() {
            (0x40, 1)
        } else {
            (0x80, 4)
        };
        if index == NO_INDEX && base != SIB {
            self.bytes.push(mode | register | base);
        } else {
            self.bytes
                .extend([mode | register | SIB, (index & 7) << 3 | base]);
        }
        self.bytes.extend(&offset.to_le_bytes()[..width]);
    }

    /// For the opcodes whose last bit says that the operands are larger than bytes.
    fn sized(&mut self, size: Size, opcode: u8, register: u8, place: Place) {
        self.encode(
            size,
            &[opcode | u8::from(size != Size::Byte)],
            register,
            place,
        );
    }

    fn immediate(&mut self, size: Size, value: i32) {
        self.bytes
            .extend(&value.to_le_bytes()[..size.min(Size::Word) as usize]);
    }

    /// Loads, and extends with zeros.
    pub fn load(&mut self, size: Size, to: Place, from: Place) {
        match size {
            Size::Byte => self.encode(Size::Word, &[0x0F, 0xB6], to.number(), from),
            Size::Half => self.encode(Size::Word, &[0x0F, 0xB7], to.number(), from),
            _ => self.sized(size, 0x8A, to.number(), from),
        }
    }

    /// Extends the low `size` bytes of a register with their sign.
    pub fn extend_sign(&mut self, size: Size, register: Place) {
        let opcode: &[u8] = match size {
            Size::Byte => &[0x0F, 0xBE],
            Size::Half => &[0x0F, 0xBF],
            Size::Word => &[0x63],
            Size::Double => return,
        };
        self.encode(Size::Double, opcode, register.number(), register);
    }

    pub fn store(&mut self, size: Size, to: Place, from: Place) {
        self.sized(size, 0x88, from.number(), to);
    }

    /// A doubleword gets `value` extended with its sign, here and in every other immediate.
    pub fn store_immediate(&mut self, size: Size, to: Place, value: i32) {
        self.sized(size, 0xC6, 0, to);
        self.immediate(size, value);
    }

    /// Moves from memory to memory, through XMM0.
    pub fn move_vector(&mut self, to: Place, from: Place) {
        self.encode(Size::Word, &[0x0F, 0x10], 0, from);
        self.encode(Size::Word, &[0x0F, 0x11], 0, to);
    }

    pub fn load_constant(&mut self, to: Place, value: u64) {
        if let Ok(word) = u32::try_from(value) {
            return self.store_immediate(Size::Word, to, word as i32);
        }
        self.bytes
            .extend([0x48 | to.number() >> 3, 0xB8 | to.number() & 7]);
        self.bytes.extend(value.to_le_bytes());
    }

    pub fn load_address(&mut self, to: Place, of: Place) {
        self.encode(Size::Double, &[0x8D], to.number(), of);
    }

    /// Loads the address at which the executable region starts.
    pub fn load_region_address(&mut self, to: Place) {
        self.bytes.extend([
            0x48 | to.number() >> 3 << 2,
            0x8D,
            (to.number() & 7) << 3 | 5,
        ]);
        let distance = self.distance();
        self.aim(distance, 0);
    }

    pub fn compute(&mut self, size: Size, how: Arithmetic, register: Place, with: Place) {
        self.sized(size, (how as u8) << 3 | 2, register.number(), with);
    }

    pub fn compute_immediate(&mut self, size: Size, how: Arithmetic, place: Place, with: i32) {
        self.sized(size, 0x80, how as u8, place);
        self.immediate(size, with);
    }

    pub fn multiply(&mut self, size: Size, register: Place, with: Place) {
        self.encode(size, &[0x0F, 0xAF], register.number(), with);
    }

    /// Divides RAX with signs, leaving the quotient there and the remainder in RDX. The host traps
    /// if `by` is 0, and may if it is -1.
    pub fn divide(&mut self, by: Place) {
        self.bytes.extend([0x48, 0x99]);
        self.encode(Size::Double, &[0xF7], 7, by);
    }

    pub fn shift(&mut self, size: Size, how: Shift, place: Place, bits: u8) {
        self.sized(size, 0xC0, how as u8, place);
        self.bytes.push(bits);
    }

    pub fn shift_by_rcx(&mut self, size: Size, how: Shift, place: Place) {
        self.sized(size, 0xD2, how as u8, place);
    }

    /// Reverses the low `size` bytes of a register.
    pub fn swap_bytes(&mut self, size: Size, register: Place) {
        const ROTATE_LEFT: u8 = 0;
        let number = register.number();
        match size {
            Size::Byte => {}
            Size::Half => {
                self.sized(size, 0xC0, ROTATE_LEFT, register);
                self.bytes.push(8);
            }
            _ => {
                let rex = 0x40 | u8::from(size == Size::Double) << 3 | number >> 3;
                self.bytes.extend([rex, 0x0F, 0xC8 | number & 7]);
            }
        }
    }

    /// Copies the bit of `register` whose number is in `bit` to the carry flag.
    pub fn test_bit(&mut self, register: Place, bit: Place) {
        self.encode(Size::Word, &[0x0F, 0xA3], bit.number(), register);
    }

    /// Sets a byte to 1 if `condition` holds, and else to 0.
    pub fn set_if(&mut self, condition: Condition, place: Place) {
        self.encode(Size::Byte, &[0x0F, 0x90 | condition as u8], 0, place);
    }

    pub fn push(&mut self, register: Place) {
        self.encode(Size::Word, &[0xFF], 6, register);
    }

    pub fn pop(&mut self, register: Place) {
        self.encode(Size::Word, &[0x8F], 0, register);
    }

    pub fn call(&mut self, register: Place) {
        self.encode(Size::Word, &[0xFF], 2, register);
    }

    pub fn return_to_caller(&mut self) {
        self.bytes.push(0xC3);
    }

    pub fn jump_through(&mut self, register: Place) {
        self.encode(Size::Word, &[0xFF], 4, register);
    }

    pub fn jump(&mut self) -> Jump {
        self.bytes.push(0xE9);
        self.distance()
    }

    pub fn jump_if(&mut self, condition: Condition) -> Jump {
        self.bytes.extend([0x0F, 0x80 | condition as u8]);
        self.distance()
    }

    fn distance(&mut self) -> Jump {
        self.bytes.extend([0; 4]);
        Jump {
            end: self.bytes.len(),
        }
    }

    pub fn aim(&mut self, Jump { end }: Jump, position: usize) {
        let distance = position as i32 - (self.origin + end) as i32;
        self.bytes[end - 4..end].copy_from_slice(&distance.to_le_bytes());
    }

    /// Aims `jump` at the code that follows.
    pub fn land(&mut self, jump: Jump) {
        self.aim(jump, self.position());
    }
}
