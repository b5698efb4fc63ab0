//! Builds one record, field by field.

use crate::ebcdic::{self, BLANK};

const LANGUAGE_ASSEMBLER: u8 = 16;
const ARCHITECTURE: u8 = 3;
const HEADER: usize = 12;
const FLAG_AT: usize = 4;
const CONTINUED: u8 = 1;
/// A record takes no further group once it is this long, and no string is longer. That keeps it
/// within the 32,756 bytes of a record of IBM's file.
pub const FULL: usize = 8192;

/// The type of a record, by its number.
#[derive(Clone, Copy)]
pub enum Kind {
    Job = 0x00,
    Identification = 0x01,
    Unit = 0x02,
    Options = 0x10,
    External = 0x20,
    Source = 0x30,
    Error = 0x32,
    Storage = 0x34,
    StorageText = 0x35,
    Instruction = 0x36,
    Relocation = 0x40,
    Symbol = 0x42,
    SymbolReferences = 0x44,
    RegisterReferences = 0x45,
    Library = 0x60,
    MemberReferences = 0x62,
    User = 0x70,
    Using = 0x80,
    Statistics = 0x90,
}

/// A fullword that is filled in later.
#[derive(Clone, Copy)]
pub struct Link(usize);

pub struct Record {
    bytes: Vec<u8>,
    /// Strings that follow the fixed fields, each with the offset that is to point at it.
    strings: Vec<(Link, Vec<u8>)>,
}

impl Record {
    pub fn new(kind: Kind) -> Self {
        let edition = match kind {
            Kind::Identification | Kind::Unit => 0,
            Kind::Options => 3,
            Kind::Statistics => 2,
            _ => 1,
        };
        let mut bytes = vec![LANGUAGE_ASSEMBLER, 0, kind as u8, ARCHITECTURE, 0, edition];
        bytes.resize(HEADER, 0);
        Self {
            bytes,
            strings: Vec::new(),
        }
    }

    pub fn is_full(&self) -> bool {
        self.bytes.len() >= FULL
    }

    /// Says whether the next record goes on with this one's list.
    pub fn continued(&mut self, continued: bool) -> &mut Self {
        self.bytes[FLAG_AT] = if continued { CONTINUED } else { 0 };
        self
    }

    pub fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        self.bytes.extend_from_slice(bytes);
        self
    }

    pub fn byte(&mut self, value: u8) -> &mut Self {
        self.bytes(&[value])
    }

    /// A byte of flags, from its leftmost bit on.
    pub fn flags(&mut self, bits: &[bool]) -> &mut Self {
        let shifted = bits
            .iter()
            .enumerate()
            .map(|(bit, &on)| u8::from(on) << (7 - bit));
        self.byte(shifted.sum())
    }

    pub fn half(&mut self, value: u16) -> &mut Self {
        self.bytes(&value.to_be_bytes())
    }

    pub fn words(&mut self, values: &[u32]) -> &mut Self {
        self.bytes
            .extend(values.iter().flat_map(|value| value.to_be_bytes()));
        self
    }

    pub fn zeros(&mut self, count: usize) -> &mut Self {
        self.bytes.resize(self.bytes.len() + count, 0);
        self
    }

    /// Characters of the language, padded with blanks.
    pub fn characters(&mut self, text: &str, width: usize) -> &mut Self {
        self.bytes.extend(
            ebcdic::encode(text)
                .chain(std::iter::repeat(BLANK))
                .take(width),
        );
        self
    }

    pub fn link(&mut self) -> Link {
        Link(self.zeros(4).bytes.len() - 4)
    }

    pub fn fill(&mut self, Link(at): Link, value: usize) -> &mut Self {
        self.bytes[at..at + 4].copy_from_slice(&(value as u32).to_be_bytes());
        self
    }

    /// Makes `link` the offset of what is added next.
    pub fn point(&mut self, link: Link) -> &mut Self {
        self.fill(link, self.bytes.len())
    }

    /// Starts a group of a chain: `link` points at it, and becomes the group's own link.
    pub fn chain(&mut self, link: &mut Link) -> &mut Self {
        *link = self.point(*link).link();
        self
    }

    /// The offset and the length of a string, which are both zero for an empty one.
    pub fn string(&mut self, text: &[u8]) -> &mut Self {
        let (link, text) = (self.link(), &text[..text.len().min(FULL)]);
        if !text.is_empty() {
            self.strings.push((link, text.to_vec()));
        }
        self.words(&[text.len() as u32])
    }

    /// Adds the strings that have been named so far.
    pub fn place_strings(&mut self) -> &mut Self {
        for (link, text) in std::mem::take(&mut self.strings) {
            self.point(link).bytes(&text);
        }
        self
    }

    pub fn finish(&mut self) -> &[u8] {
        let length = (self.place_strings().bytes.len() - HEADER) as u16;
        self.bytes[HEADER - 2..HEADER].copy_from_slice(&length.to_be_bytes());
        &self.bytes
    }
}
