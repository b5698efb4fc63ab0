//! The usual arithmetic on short and long numbers, in 64 bits, as registers hold them.
//!
//! A short number has zeros in its right half. Whatever is unusual, which is a zero or an exponent
//! out of range, gives `None` and is left to [`Number`](super::number::Number).

use super::SIGN;
use super::number::{BIAS, Format};

const FRACTION: u64 = u64::MAX >> 8;

#[inline(always)]
fn characteristic(number: u64) -> i32 {
    (number >> 56 & 0x7F) as i32
}

#[inline(always)]
fn unused_bits(format: Format) -> u32 {
    4 * (Format::Long as u32 - format as u32)
}

/// The characteristic and the sixteen digits, of which the first is not zero.
#[inline(always)]
fn normalized(characteristic: i32, digits: u64) -> Option<(i32, u64)> {
    let zeros = match digits {
        0 => return None,
        0x1000_0000_0000_0000.. => 0,
        0x0100_0000_0000_0000.. => 1,
        _ => digits.leading_zeros() / 4,
    };
    Some((characteristic - zeros as i32, digits << (4 * zeros)))
}

#[inline(always)]
fn operand(number: u64) -> Option<(i32, u64)> {
    normalized(characteristic(number), number << 8)
}

#[inline(always)]
fn result(sign: u64, characteristic: i32, digits: u64) -> Option<u64> {
    let (characteristic, digits) = normalized(characteristic, digits)?;
    (0..128)
        .contains(&characteristic)
        .then_some(sign & SIGN | (characteristic as u64) << 56 | digits >> 8)
}

/// The larger characteristic, and the signed sum of the fractions with one guard digit.
#[inline(always)]
pub(super) fn aligned_sum(format: Format, first: u64, second: u64) -> (i32, i64) {
    let larger = characteristic(first).max(characteristic(second));
    let kept = u64::MAX << unused_bits(format);
    let aligned = |number: u64| {
        let shift = 4 * (larger - characteristic(number)).min(15);
        let digits = ((number & FRACTION) << 4 >> shift & kept) as i64;
        if number & SIGN == 0 { digits } else { -digits }
    };
    (larger, aligned(first) + aligned(second))
}

#[inline(always)]
pub(super) fn sum(format: Format, first: u64, second: u64) -> Option<u64> {
    let (characteristic, digits) = aligned_sum(format, first, second);
    result(digits as u64, characteristic + 1, digits.unsigned_abs())
}

#[inline(always)]
pub(super) fn unnormalized_sum(format: Format, first: u64, second: u64) -> Option<u64> {
    let (characteristic, sum) = aligned_sum(format, first, second);
    let carry = sum.unsigned_abs() >> 60;
    let (characteristic, fraction) = (
        characteristic as u64 + carry,
        sum.unsigned_abs() >> (4 + 4 * carry),
    );
    let is_usual = characteristic < 128 && fraction >> unused_bits(format) != 0;
    is_usual.then_some(sum as u64 & SIGN | characteristic << 56 | fraction)
}

#[inline(always)]
pub(super) fn half(number: u64) -> Option<u64> {
    result(number, characteristic(number), number << 8 >> 1)
}

#[inline(always)]
pub(super) fn product(first: u64, second: u64) -> Option<u64> {
    let (one, other) = (operand(first)?, operand(second)?);
    let digits = (u128::from(one.1) * u128::from(other.1)) >> 64;
    result(first ^ second, one.0 + other.0 - BIAS, digits as u64)
}

#[inline(always)]
pub(super) fn quotient(format: Format, first: u64, second: u64) -> Option<u64> {
    let (one, other) = (operand(first)?, operand(second)?);
    let digits = match format {
        Format::Short => ((one.1 >> 12) / (other.1 >> 40)) << 32,
        _ => ((u128::from(one.1) << 60) / u128::from(other.1)) as u64,
    };
    result(first ^ second, one.0 - other.0 + BIAS + 1, digits)
}
