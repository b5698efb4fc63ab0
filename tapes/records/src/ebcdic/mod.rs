//! EBCDIC code pages. Each maps its 256 bytes to 256 different characters, so nothing is lost.

mod tables;

use std::fmt;
use std::str::FromStr;

/// The blank, in every code page.
pub const BLANK: u8 = 0x40;

/// An EBCDIC code page.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum CodePage {
    /// United States and Canada.
    Cp037,
    /// Germany and Austria.
    Cp273,
    /// United Kingdom: `£` stands where the others have `$`.
    Cp285,
    /// International.
    Cp500,
    /// Latin-1 for open systems.
    #[default]
    Cp1047,
    /// 037 with the euro sign.
    Cp1140,
}

struct Table {
    number: u16,
    characters: [u16; 256],
    /// The byte for each Latin-1 character. It is right only if it decodes to that character.
    latin1: [u8; 256],
}

impl Table {
    const fn new(number: u16, characters: [u16; 256]) -> Self {
        let mut latin1 = [0; 256];
        let mut byte = 0;
        while byte < 256 {
            if characters[byte] < 256 {
                latin1[characters[byte] as usize] = byte as u8;
            }
            byte += 1;
        }
        Self {
            number,
            characters,
            latin1,
        }
    }
}

static TABLES: [Table; 6] = [
    Table::new(37, tables::CP037),
    Table::new(273, tables::CP273),
    Table::new(285, tables::CP285),
    Table::new(500, tables::CP500),
    Table::new(1047, tables::CP1047),
    Table::new(1140, tables::CP1140),
];

impl CodePage {
    /// Every supported code page.
    pub const ALL: [Self; 6] = [
        Self::Cp037,
        Self::Cp273,
        Self::Cp285,
        Self::Cp500,
        Self::Cp1047,
        Self::Cp1140,
    ];

    const fn table(self) -> &'static Table {
        &TABLES[self as usize]
    }

    /// IBM's number for the code page.
    pub const fn number(self) -> u16 {
        self.table().number
    }

    /// The code page with this number, if it is supported.
    pub fn from_number(number: u16) -> Option<Self> {
        Self::ALL.into_iter().find(|page| page.number() == number)
    }

    /// The byte for an ASCII character. Every code page has all 128.
    #[inline]
    pub const fn encode_ascii(self, ascii: u8) -> u8 {
        self.table().latin1[ascii as usize]
    }

    /// The byte for a character, if the code page has one.
    pub fn encode_char(self, character: char) -> Option<u8> {
        let table = self.table();
        let code = u16::try_from(character).ok()?;
        match table.latin1.get(usize::from(code)) {
            Some(&byte) => (table.characters[usize::from(byte)] == code).then_some(byte),
            None => table
                .characters
                .iter()
                .position(|&c| c == code)
                .map(|byte| byte as u8),
        }
    }

    /// Encodes text.
    ///
    /// # Errors
    /// The first character that the code page lacks.
    pub fn encode(self, text: &str) -> Result<Vec<u8>, char> {
        text.chars().map(|c| self.encode_char(c).ok_or(c)).collect()
    }

    /// The character for a byte.
    #[inline]
    pub fn decode_byte(self, byte: u8) -> char {
        let code = self.table().characters[usize::from(byte)];
        char::from_u32(code.into()).unwrap_or(char::REPLACEMENT_CHARACTER)
    }

    /// Decodes bytes, control characters included.
    pub fn decode(self, bytes: &[u8]) -> String {
        bytes.iter().map(|&byte| self.decode_byte(byte)).collect()
    }

    /// Decodes a record for people: no trailing blanks, and a full stop for a control character.
    pub fn display(self, record: &[u8]) -> String {
        let characters = trim_end(record).iter().map(|&byte| self.decode_byte(byte));
        characters
            .map(|c| if c.is_control() { '.' } else { c })
            .collect()
    }
}

impl fmt::Display for CodePage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:03}", self.number())
    }
}

/// A code page that is not supported.
#[derive(Debug, thiserror::Error)]
#[error("code page `{0}` is not supported: choose 037, 273, 285, 500, 1047 or 1140")]
pub struct UnknownCodePage(String);

impl FromStr for CodePage {
    type Err = UnknownCodePage;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let digits = text.trim_start_matches(|c: char| c.is_ascii_alphabetic() || c == '-');
        let page = digits.parse().ok().and_then(Self::from_number);
        page.ok_or_else(|| UnknownCodePage(text.to_owned()))
    }
}

/// Encodes an ASCII literal in code page 1047, at compile time if need be.
pub const fn literal<const N: usize>(ascii: &[u8; N]) -> [u8; N] {
    let mut bytes = [0; N];
    let mut index = 0;
    while index < N {
        bytes[index] = CodePage::Cp1047.encode_ascii(ascii[index]);
        index += 1;
    }
    bytes
}

/// A record without its trailing blanks.
pub fn trim_end(record: &[u8]) -> &[u8] {
    let length = record
        .iter()
        .rposition(|&byte| byte != BLANK)
        .map_or(0, |last| last + 1);
    &record[..length]
}
