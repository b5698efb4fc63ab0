//! Hexadecimal floating-point numbers, and their arithmetic (SA22-7201, chapter 18).
//!
//! All three formats share one form, with the fraction at the left of 28 digits. Results may have
//! an exponent out of range; the caller deals with that.

/// A format, by its number of fraction digits.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Format {
    Short = 6,
    Long = 14,
    Extended = 28,
}

const FRACTION_BITS: u32 = 112;
const HALF_BITS: u32 = 56;
const HALF: u128 = (1 << HALF_BITS) - 1;
pub(super) const BIAS: i32 = 64;

impl Format {
    /// The position of the last digit within the 28.
    #[inline]
    fn shift(self) -> u32 {
        FRACTION_BITS - 4 * self as u32
    }

    #[inline]
    fn truncate(self, fraction: u128) -> u128 {
        fraction >> self.shift() << self.shift()
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Number {
    pub negative: bool,
    /// The exponent plus 64.
    pub characteristic: i32,
    pub fraction: u128,
}

/// How a fraction is rounded to an integer.
#[derive(Clone, Copy)]
pub(super) enum Rounding {
    NearestAway,
    NearestEven,
    TowardZero,
    Up,
    Down,
}

impl Number {
    /// From a register, and for the extended format the one that holds the low digits.
    #[inline]
    pub fn unpack(format: Format, high: u64, low: u64) -> Self {
        let fraction = (u128::from(high) & HALF) << HALF_BITS | u128::from(low) & HALF;
        Self {
            negative: high >> 63 != 0,
            characteristic: (high >> HALF_BITS & 0x7F) as i32,
            fraction: format.truncate(fraction),
        }
    }

    /// The two registers of the extended format; the others use the left of the first.
    #[inline]
    pub fn pack(self) -> (u64, u64) {
        let high = self.half(self.characteristic, self.fraction >> HALF_BITS);
        let zero = self.fraction == 0 && self.characteristic == 0;
        (high, if zero { high } else { self.low_half() })
    }

    #[inline]
    pub fn low_half(self) -> u64 {
        self.half(self.characteristic - Format::Long as i32, self.fraction)
    }

    #[inline]
    fn half(self, characteristic: i32, digits: u128) -> u64 {
        u64::from(self.negative) << 63
            | (characteristic as u64 & 0x7F) << HALF_BITS
            | (digits & HALF) as u64
    }

    /// 0 for zero, 1 for negative, 2 for positive.
    #[inline]
    pub fn condition_code(self) -> u8 {
        if self.fraction == 0 {
            0
        } else {
            2 - u8::from(self.negative)
        }
    }

    #[inline]
    pub fn negated(self) -> Self {
        Self {
            negative: !self.negative,
            ..self
        }
    }

    /// With no leading zero digit; a zero fraction makes a true zero.
    #[inline]
    fn normalized(self) -> Self {
        if self.fraction == 0 {
            return Self::default();
        }
        let digits = (self.fraction.leading_zeros() - (128 - FRACTION_BITS)) / 4;
        Self {
            characteristic: self.characteristic - digits as i32,
            fraction: self.fraction << (4 * digits),
            ..self
        }
    }

    /// From a fraction with a guard digit behind the 28, and perhaps a carry digit before them.
    #[inline]
    fn without_guard(mut self, format: Format, normalize: bool) -> Self {
        if self.fraction >> (FRACTION_BITS + 4) != 0 {
            self.fraction >>= 4;
            self.characteristic += 1;
        } else if normalize && self.fraction != 0 {
            let digits = (self.fraction.leading_zeros() - (124 - FRACTION_BITS)) / 4;
            self.fraction <<= 4 * digits;
            self.characteristic -= digits as i32;
        }
        Self {
            fraction: format.truncate(self.fraction >> 4),
            ..self
        }
    }

    /// The sum with one guard digit. A zero fraction keeps the larger characteristic.
    #[inline]
    pub fn plus(self, other: Self, format: Format, normalize: bool) -> Self {
        let characteristic = self.characteristic.max(other.characteristic);
        let aligned = |number: Self| {
            let shift = 4 * (characteristic - number.characteristic) as u32;
            let digits = format.truncate((number.fraction << 4).unbounded_shr(shift)) as i128;
            if number.negative { -digits } else { digits }
        };
        let sum = aligned(self) + aligned(other);
        Self {
            negative: sum < 0,
            characteristic,
            fraction: sum.unsigned_abs(),
        }
        .without_guard(format, normalize)
    }

    #[inline]
    pub fn halved(self, format: Format) -> Self {
        Self {
            fraction: self.fraction << 3,
            ..self
        }
        .without_guard(format, true)
        .normalized()
    }

    #[inline]
    pub fn times(self, other: Self, format: Format) -> Self {
        let (first, second) = (self.normalized(), other.normalized());
        let [a, b, c, d] = [
            first.fraction >> HALF_BITS,
            first.fraction & HALF,
            second.fraction >> HALF_BITS,
            second.fraction & HALF,
        ]
        .map(|half| u128::from(half as u64));
        let middle = a * d + b * c + ((b * d) >> HALF_BITS);
        let product = Self {
            negative: first.negative != second.negative,
            characteristic: first.characteristic + second.characteristic - BIAS,
            fraction: ((a * c) << 4) + (middle >> (HALF_BITS - 4)),
        };
        product.without_guard(format, true).normalized()
    }

    /// The quotient, unless the divisor is zero.
    #[inline]
    pub fn over(self, other: Self, format: Format) -> Option<Self> {
        let (first, second) = (self.normalized(), other.normalized());
        let divisor = second.fraction >> format.shift();
        // As many digits at a time as 128 bits have room for.
        let step = if format == Format::Extended {
            16
        } else {
            4 * format as u32
        };
        let mut rest = first.fraction >> format.shift();
        let mut digits = 0;
        for _ in 0..4 * format as u32 / step {
            rest <<= step;
            let part = rest.checked_div(divisor)?;
            digits = (digits << step) + part;
            rest -= part * divisor;
        }
        let quotient = Self {
            negative: first.negative != second.negative,
            characteristic: first.characteristic - second.characteristic + BIAS,
            fraction: digits << (format.shift() + 4),
        };
        Some(quotient.without_guard(format, false).normalized())
    }

    /// The rounded square root, unless the number is below zero.
    pub fn square_root(self, format: Format) -> Option<Self> {
        let Self {
            negative,
            characteristic,
            fraction,
        } = self.normalized();
        if fraction == 0 || negative {
            return (!negative).then(Self::default);
        }
        // One bit of the root for two of the operand, whose exponent is first made even.
        let odd = characteristic & 1;
        let mut operand = fraction << (128 - FRACTION_BITS - 4 * odd as u32);
        // The root of the first bits is had at once, and that is enough for all but the extended format.
        let (wanted, at_once) = (4 * format as u32 + 1, (4 * format as u32 + 1).min(63));
        let leading = operand >> (128 - 2 * at_once);
        let mut root = leading.isqrt();
        let mut rest = leading - root * root;
        operand <<= 2 * at_once;
        for _ in at_once..wanted {
            rest = rest << 2 | operand >> 126;
            operand <<= 2;
            let fits = rest > root << 2;
            if fits {
                rest -= root << 2 | 1;
            }
            root = root << 1 | u128::from(fits);
        }
        let characteristic = (characteristic + odd + BIAS) / 2;
        let fraction = (root + 1) >> 1 << (format.shift() + 4);
        Some(
            Self {
                negative,
                characteristic,
                fraction,
            }
            .without_guard(format, false),
        )
    }

    /// Rounded to a shorter format, half away from zero, without normalizing.
    pub fn rounded(self, format: Format) -> Self {
        let fraction = (self.fraction + (1 << (format.shift() - 1))) << 4;
        Self { fraction, ..self }.without_guard(format, false)
    }

    /// How many bits of the fraction lie behind the point; negative for a large number.
    fn fraction_bits(self) -> i32 {
        FRACTION_BITS as i32 - 4 * (self.characteristic - BIAS)
    }

    /// The integer part.
    pub fn truncated(self) -> Self {
        let bits = self.fraction_bits().max(0) as u32;
        Self {
            fraction: self.fraction.unbounded_shr(bits).unbounded_shl(bits),
            ..self
        }
        .normalized()
    }

    pub fn from_integer(value: i64, format: Format) -> Self {
        let characteristic = BIAS + Format::Extended as i32;
        let exact = Self {
            negative: value < 0,
            characteristic,
            fraction: value.unsigned_abs().into(),
        }
        .normalized();
        Self {
            fraction: format.truncate(exact.fraction),
            ..exact
        }
    }

    /// The nearest integer in the given direction. One far beyond 64 bits is only far beyond them.
    pub fn to_integer(self, rounding: Rounding) -> i128 {
        let number = self.normalized();
        let bits = number.fraction_bits().clamp(1, 127) as u32;
        let (whole, rest) = (number.fraction >> bits, number.fraction & ((1 << bits) - 1));
        let half = 1 << (bits - 1);
        let away = match rounding {
            Rounding::NearestAway => rest >= half,
            Rounding::NearestEven => rest > half || rest == half && whole & 1 != 0,
            Rounding::TowardZero => false,
            Rounding::Up => rest != 0 && !number.negative,
            Rounding::Down => rest != 0 && number.negative,
        };
        let magnitude = whole as i128 + i128::from(away);
        if number.negative {
            -magnitude
        } else {
            magnitude
        }
    }
}
