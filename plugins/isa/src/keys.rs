//! The keys of the two indexes, shared with the build script that fills them.

/// The size of the mnemonic index: over three times the number of rows.
pub(crate) const SLOTS: usize = 1 << 13;

/// A mnemonic of up to eight characters as one number, whatever its letter case.
#[inline]
pub(crate) const fn mnemonic_key(mut name: &[u8]) -> Option<u64> {
    if name.len() > 8 || matches!(name, [0, ..]) {
        return None;
    }
    let mut key = 0;
    while let [first, rest @ ..] = name {
        key = key << 8 | first.to_ascii_uppercase() as u64;
        name = rest;
    }
    Some(key)
}

/// Where the search for a key begins. It goes on through the following slots, up to an empty one.
#[inline]
pub(crate) const fn first_slot(key: u64) -> usize {
    (key.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - SLOTS.ilog2())) as usize
}

/// The first byte of an instruction word, followed by the rest of its opcode or by zeros.
#[inline]
pub(crate) fn opcode(word: u64) -> u16 {
    let [_, _, first, second, _, _, _, sixth] = word.to_be_bytes();
    let rest = match first {
        0x01 | 0x9C..=0x9F | 0xB2 | 0xB3 | 0xB9 | 0xE5 => second,
        0xA5 | 0xA7 | 0xC0 | 0xC2 | 0xC4 | 0xC6 | 0xC8 | 0xCC => second & 0x0F,
        0xE3 | 0xE6 | 0xE7 | 0xEB | 0xEC | 0xED => sixth,
        _ => 0,
    };
    u16::from_be_bytes([first, rest])
}
