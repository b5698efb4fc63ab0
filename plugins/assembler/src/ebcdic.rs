//! The few facts about EBCDIC that the language depends on. They hold in every supported code page.

pub use mshp_records::ebcdic::{BLANK, trim_end};

const RUNS: [(u8, &[u8]); 11] = [
    (0x40, b" "),
    (0x4B, b".<(+"),
    (0x50, b"&"),
    (0x5B, b"$*);"),
    (0x60, b"-/"),
    (0x6B, b",%_>?"),
    (0x7A, b":#@'=\""),
    (0xC1, b"ABCDEFGHI"),
    (0xD1, b"JKLMNOPQR"),
    (0xE2, b"STUVWXYZ"),
    (0xF0, b"0123456789"),
];

/// What [`key`] gives for a byte that means nothing to the language.
const OTHER: u8 = b'~';
pub const AMPERSAND: u8 = 0x50;
pub const ASTERISK: u8 = 0x5C;
pub const QUOTE: u8 = 0x7D;
const CAPITAL: u8 = 0x40;

const TABLES: ([u8; 256], [u8; 128]) = {
    let (mut keys, mut bytes) = ([OTHER; 256], [0x6F; 128]);
    let mut run = 0;
    while run < RUNS.len() {
        let (first, characters) = RUNS[run];
        let mut n = 0;
        while n < characters.len() {
            let (ascii, byte) = (characters[n], first + n as u8);
            keys[byte as usize] = ascii;
            bytes[ascii as usize] = byte;
            if ascii.is_ascii_uppercase() {
                keys[(byte - CAPITAL) as usize] = ascii;
                bytes[ascii.to_ascii_lowercase() as usize] = byte - CAPITAL;
            }
            n += 1;
        }
        run += 1;
    }
    (keys, bytes)
};
static KEYS: [u8; 256] = TABLES.0;

/// For each byte that may stand in a symbol, its capital form; zero for the others.
static SYMBOLIC: [u8; 256] = {
    let mut table = [0; 256];
    let mut byte = 0;
    while byte < 256 {
        let key = TABLES.0[byte];
        if key.is_ascii_alphanumeric() || matches!(key, b'$' | b'#' | b'@' | b'_') {
            table[byte] = of(key);
        }
        byte += 1;
    }
    table
};

/// What a byte means to the language, as ASCII in capitals, so that parsers can match on `b'('`.
#[inline]
pub fn key(byte: u8) -> u8 {
    KEYS[usize::from(byte)]
}

/// The byte for an ASCII character of the language.
#[inline]
pub const fn of(ascii: u8) -> u8 {
    TABLES.1[(ascii & 0x7F) as usize]
}

/// The bytes for ASCII text that keeps to the characters of the language.
pub fn encode(ascii: &str) -> impl Iterator<Item = u8> {
    ascii.bytes().map(of)
}

/// Text as ASCII capitals, for comparing with keywords.
pub fn keyword(text: &[u8]) -> String {
    text.iter().map(|&byte| char::from(key(byte))).collect()
}

/// Whether `text` spells `word`, in either case.
pub fn spells(text: &[u8], word: &str) -> bool {
    text.iter().map(|&byte| key(byte)).eq(word.bytes())
}

#[inline]
pub fn in_symbol(byte: u8) -> bool {
    SYMBOLIC[usize::from(byte)] != 0
}

#[inline]
pub fn starts_symbol(byte: u8) -> bool {
    in_symbol(byte) && byte < 0xF0
}

/// The longest ordinary symbol.
pub const SYMBOL_LIMIT: usize = 63;

pub fn is_symbol(text: &[u8]) -> bool {
    text.first().is_some_and(|&first| starts_symbol(first))
        && text.len() <= SYMBOL_LIMIT
        && text.iter().all(|&byte| in_symbol(byte))
}

#[inline]
pub fn upper(byte: u8) -> u8 {
    match SYMBOLIC[usize::from(byte)] {
        0 => byte,
        capital => capital,
    }
}

pub fn lower(byte: u8) -> u8 {
    if key(byte).is_ascii_uppercase() {
        byte & !CAPITAL
    } else {
        byte
    }
}

#[inline]
pub fn digit(byte: u8, radix: u32) -> Option<u32> {
    char::from(key(byte)).to_digit(radix)
}

pub fn push_decimal(out: &mut Vec<u8>, mut value: u32, least_digits: usize) {
    let mut digits = [0xF0; 10];
    let mut first = digits.len();
    while value != 0 {
        first -= 1;
        digits[first] += (value % 10) as u8;
        value /= 10;
    }
    out.extend_from_slice(&digits[first.min(digits.len() - least_digits)..]);
}

/// The characters that the inside of a quoted string stands for: `''` and `&&` count once.
pub fn unpaired(text: &[u8]) -> impl Iterator<Item = u8> {
    let mut rest = text;
    std::iter::from_fn(move || {
        let (&byte, after) = rest.split_first()?;
        let paired = matches!(byte, QUOTE | AMPERSAND) && after.first() == Some(&byte);
        rest = &after[usize::from(paired)..];
        Some(byte)
    })
}
