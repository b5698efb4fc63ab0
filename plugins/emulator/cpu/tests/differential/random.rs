//! Seeded values that favour the edges.

/// SplitMix64. The recorded sample depends on every value, so this is not a crate that may change.
pub struct Random(pub u64);

impl Random {
    pub fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        mixed ^ mixed >> 31
    }

    pub fn below(&mut self, limit: u64) -> u64 {
        self.bits() % limit
    }

    pub fn one_in(&mut self, count: u64) -> bool {
        self.below(count) == 0
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len() as u64) as usize]
    }

    /// A number of `width` bits: often small, or beside a power of two, or beside a limit.
    pub fn integer(&mut self, width: u32) -> u64 {
        let value = match self.below(8) {
            0 => 0,
            1 => self.below(5),
            2 => (1_u64 << self.below(width.into()))
                .wrapping_add(self.below(3))
                .wrapping_sub(1),
            3 => (1_u64 << (width - 1))
                .wrapping_add(self.below(3))
                .wrapping_sub(1),
            4 => self.bits() >> (63 - self.below(width.into())),
            _ => self.bits(),
        };
        (if self.one_in(3) {
            value.wrapping_neg()
        } else {
            value
        }) & u64::MAX >> (64 - width)
    }

    /// A register's contents, with edges in the whole or in its halves.
    pub fn register(&mut self) -> u64 {
        match self.below(4) {
            0 => self.integer(64),
            1 => self.integer(32) as i32 as u64,
            _ => self.integer(32) << 32 | self.integer(32),
        }
    }

    /// Long hexadecimal floating point, often with a characteristic close to `near`.
    pub fn float(&mut self, near: u64) -> u64 {
        let characteristic = match self.below(8) {
            0 => self.bits(),
            1 => self.pick(&[0, 1, 64, 126, 127]),
            2 => near + self.below(32),
            _ => near + self.below(3),
        };
        let fraction = match self.below(8) {
            0 => self.pick(&[
                0,
                0,
                1 << 52,
                u64::MAX >> 8,
                0x0F_FFFF << 32,
                0x0FFF_FFF8 << 28,
            ]),
            1 => self.integer(56),
            2 => self.bits() >> (8 + 4 * self.below(14)),
            3 => (self.bits() << (4 * self.below(16))) >> 8,
            4 => (self.below(256) << 4 | 8) << (4 * self.below(12)),
            _ => self.bits() >> 8,
        };
        self.below(2) << 63 | (characteristic % 128) << 56 | fraction
    }

    /// Packed decimal with at most `significant` digits; now and then invalid.
    pub fn packed(&mut self, length: usize, significant: usize) -> Vec<u8> {
        let count = match self.below(6) {
            0 => 0,
            1 | 2 => significant,
            _ => self.below(significant as u64 + 1) as usize,
        };
        let nines = self.one_in(5);
        let mut digits = vec![0; 2 * length];
        for digit in digits.iter_mut().rev().skip(1).take(count) {
            *digit = if nines { 9 } else { self.below(10) as u8 };
        }
        digits[2 * length - 1] = self.pick(&[10, 11, 12, 12, 12, 13, 13, 13, 14, 15]);
        if self.one_in(10) {
            digits[self.below(2 * length as u64) as usize] = self.below(16) as u8;
        }
        digits
            .chunks(2)
            .map(|pair| pair[0] << 4 | pair[1])
            .collect()
    }

    /// Bytes of one texture: any at all, mostly zeros, or nearly all the same.
    pub fn bytes(&mut self, length: usize) -> Vec<u8> {
        let (usual, rarity) = match self.below(4) {
            0 => (0, 1 << self.below(7)),
            1 => (self.pick(&[0x40, 0xFF, 0x80, 0x7F]), 1 << self.below(7)),
            _ => (0, 1),
        };
        let byte = |bits: u64| {
            if (bits >> 8).is_multiple_of(rarity) {
                bits as u8
            } else {
                usual
            }
        };
        (0..length).map(|_| byte(self.bits())).collect()
    }
}
