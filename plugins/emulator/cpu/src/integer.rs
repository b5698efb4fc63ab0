//! The integer formats. Between instructions' steps every value travels as a `u64`; the type
//! parameter says how many bytes it came from, and whether it was extended with its sign.

/// An integer as storage or a register holds it.
pub(crate) trait Integer {
    const BYTES: usize;
    const BITS: u32 = 8 * Self::BYTES as u32;
    const SIGNED: bool;

    /// Cuts `value` to this width and extends it again.
    fn extend(value: u64) -> u64;
    /// Reads exactly `BYTES` bytes.
    fn load(bytes: &[u8]) -> u64;
    /// Writes exactly `BYTES` bytes.
    fn store(bytes: &mut [u8], value: u64);
}

macro_rules! integers {
    ($($type:ty)*) => {$(
        impl Integer for $type {
            const BYTES: usize = size_of::<Self>();
            const SIGNED: bool = Self::MIN != 0;

            #[inline(always)]
            fn extend(value: u64) -> u64 {
                value as Self as u64
            }

            #[inline(always)]
            fn load(bytes: &[u8]) -> u64 {
                let mut array = [0; size_of::<Self>()];
                array.copy_from_slice(bytes);
                Self::from_be_bytes(array) as u64
            }

            #[inline(always)]
            fn store(bytes: &mut [u8], value: u64) {
                bytes.copy_from_slice(&(value as Self).to_be_bytes());
            }
        }
    )*};
}

integers!(u8 i8 u16 i16 u32 i32 u64 i64);

/// The condition code of a comparison: 0 equal, 1 low, 2 high.
#[inline(always)]
pub(crate) fn order<T: PartialOrd>(first: T, second: T) -> u8 {
    u8::from(first != second) + u8::from(first > second)
}

/// The condition code for comparing two values as `T`.
#[inline(always)]
pub(crate) fn compare<T: Integer>(first: u64, second: u64) -> u8 {
    let (first, second) = (T::extend(first), T::extend(second));
    if T::SIGNED {
        order(first as i64, second as i64)
    } else {
        order(first, second)
    }
}
