//! Just enough of ELF to refuse a file that the dynamic loader would crash on, or explain badly.

const MAGIC: &[u8] = b"\x7FELF";
const CLASS_AND_ORDER: usize = 4;
const TYPE: usize = 16;
const MACHINE: usize = 18;
const SEGMENTS_AT: usize = 32;
const SECTIONS_AT: usize = 40;
const SEGMENT_SIZE: usize = 54;
const SEGMENT_COUNT: usize = 56;
const SECTION_SIZE: usize = 58;
const SECTION_COUNT: usize = 60;
const SEGMENT_OFFSET: usize = 8;
const SEGMENT_LENGTH: usize = 32;
const SHARED_OBJECT: u64 = 3;

/// 64 bits, and this machine's byte order.
const NATIVE: [u8; 2] = [2, if cfg!(target_endian = "little") { 1 } else { 2 }];

fn native_machine() -> Option<u64> {
    let known = [
        ("x86_64", 62),
        ("aarch64", 183),
        ("s390x", 22),
        ("powerpc64", 21),
        ("riscv64", 243),
    ];
    known
        .into_iter()
        .find(|(name, _)| *name == std::env::consts::ARCH)
        .map(|(_, number)| number)
}

const CUT_SHORT: &str = "it is cut short";

fn bytes_at<const N: usize>(image: &[u8], at: usize) -> Result<[u8; N], &'static str> {
    image
        .get(at..)
        .and_then(<[u8]>::first_chunk)
        .copied()
        .ok_or(CUT_SHORT)
}

/// Checks that `image` is a whole shared library for this machine.
pub(crate) fn check(image: &[u8]) -> Result<(), &'static str> {
    let half = |at| bytes_at(image, at).map(u16::from_ne_bytes).map(u64::from);
    let double = |at| bytes_at(image, at).map(u64::from_ne_bytes);
    let within = |offset: u64, length: u64| {
        let end = offset
            .checked_add(length)
            .filter(|&end| end <= image.len() as u64);
        end.map(drop).ok_or(CUT_SHORT)
    };
    if !image.starts_with(MAGIC) {
        return Err("it is not a shared library");
    }
    let machine = half(MACHINE)?;
    if bytes_at(image, CLASS_AND_ORDER)? != NATIVE
        || native_machine().is_some_and(|own| own != machine)
    {
        return Err("it was built for another kind of machine");
    }
    if half(TYPE)? != SHARED_OBJECT {
        return Err("it is not a shared library");
    }
    within(
        double(SECTIONS_AT)?,
        half(SECTION_SIZE)? * half(SECTION_COUNT)?,
    )?;
    let (table, size, count) = (
        double(SEGMENTS_AT)?,
        half(SEGMENT_SIZE)?,
        half(SEGMENT_COUNT)?,
    );
    within(table, size * count)?;
    (0..count)
        .map(|index| (table + index * size) as usize)
        .try_for_each(|segment| {
            within(
                double(segment + SEGMENT_OFFSET)?,
                double(segment + SEGMENT_LENGTH)?,
            )
        })
}
