//! Phases: linked programs, ready to load.
//!
//! IBM has not published how a sublibrary stores a phase, so the stored form is our own. All numbers
//! are big-endian:
//!
//! | bytes | holds |
//! |---|---|
//! | 8 | `MSHPPHS` in ASCII, and the format's number, 1 |
//! | 1 | X'80' relocatable, X'40' SVA-eligible |
//! | 1 | AMODE and RMODE, as in an ESD item |
//! | 4 each | origin, entry point, and the numbers of bytes of text, of relocations and of sections |
//! | | the text |
//! | 5 each | relocations: the length, plus X'80' to subtract; the offset |
//! | 17 each | sections: the name; the offset; the length; 1 if read-only |

use crate::Name;
use crate::deck::{self, Amode, Rmode};

/// Where the one partition begins. It is low, so that old programs' two-byte address constants hold.
pub const PARTITION_START: u32 = 0x4000;
/// Where a program is linked and loaded unless it says otherwise: behind the partition's save area.
pub const DEFAULT_ORIGIN: u32 = PARTITION_START + 0x78;

const MAGIC: &[u8; 7] = b"MSHPPHS";
const FORMAT: u8 = 1;
const RELOCATABLE: u8 = 0x80;
const SVA_ELIGIBLE: u8 = 0x40;
const SUBTRACT: u8 = 0x80;

/// A linked program. Its name is that of the member that holds it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Phase {
    /// The address for which it was linked. A phase linked for 0 relocates itself.
    pub origin: u32,
    /// The address at which it gets control, when it is loaded at its origin.
    pub entry: u32,
    /// Whether the loader may move it, by [`Phase::relocations`].
    pub relocatable: bool,
    /// Declared reentrant by `PHASE ...,SVA`.
    pub sva_eligible: bool,
    /// The addressing mode in which it gets control.
    pub amode: Amode,
    /// Where it may be loaded.
    pub rmode: Rmode,
    /// Its bytes.
    pub text: Vec<u8>,
    /// The address constants that move with it.
    pub relocations: Vec<Relocation>,
    /// Its control sections, by ascending offset.
    pub sections: Vec<Section>,
}

/// An address constant in a phase.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Relocation {
    /// Its offset in the text.
    pub offset: u32,
    /// Its length in bytes, 1 to 8.
    pub length: u8,
    /// The distance moved is subtracted rather than added.
    pub negative: bool,
}

/// A control section in a phase.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Section {
    /// Blank for private code.
    pub name: Name,
    /// Its offset in the text.
    pub offset: u32,
    /// Its length in bytes.
    pub length: u32,
    /// Declared by RSECT.
    pub read_only: bool,
}

/// Bytes that are not a phase.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PhaseError {
    /// Something else altogether.
    #[error("it is not a phase as mshp stores them")]
    Foreign,
    /// Written by a later release.
    #[error("it is a phase in format {0}, which needs a later mshp")]
    Newer(u8),
    /// Cut short, or inconsistent.
    #[error("it is a damaged phase")]
    Damaged,
}

/// Adds to a big-endian constant of up to eight bytes, and says whether the sum fits as a signed or an
/// unsigned number.
pub fn adjust(constant: &mut [u8], amount: i64) -> bool {
    let bits = constant.len() * 8;
    let value = constant
        .iter()
        .fold(0_i128, |value, &byte| value << 8 | i128::from(byte));
    let sum = value + i128::from(amount);
    let length = constant.len();
    constant.copy_from_slice(&sum.to_be_bytes()[16 - length..]);
    // A constant with its top bit on may stand for a negative number.
    let signed = if value >> (bits - 1) == 1 {
        sum - (1 << bits)
    } else {
        sum
    };
    [sum, signed]
        .iter()
        .any(|sum| (-(1 << (bits - 1))..1 << bits).contains(sum))
}

impl Phase {
    /// Whether these bytes claim to be a phase.
    pub fn is_stored_form(bytes: &[u8]) -> bool {
        bytes.starts_with(MAGIC)
    }

    /// The text as it is when loaded at this address.
    pub fn text_at(&self, address: u32) -> Vec<u8> {
        let mut text = self.text.clone();
        let distance = i64::from(address) - i64::from(self.origin);
        for relocation in &self.relocations {
            if let Some(constant) = text.get_mut(relocation.range()) {
                adjust(
                    constant,
                    if relocation.negative {
                        -distance
                    } else {
                        distance
                    },
                );
            }
        }
        text
    }

    /// The entry point when the phase is loaded at this address.
    pub fn entry_at(&self, address: u32) -> u32 {
        self.entry.wrapping_sub(self.origin).wrapping_add(address)
    }

    /// The section that holds this offset.
    pub fn section_at(&self, offset: u32) -> Option<&Section> {
        self.sections
            .iter()
            .find(|s| offset.checked_sub(s.offset).is_some_and(|at| at < s.length))
    }

    /// The stored form.
    pub fn to_bytes(&self) -> Vec<u8> {
        let flag = |on: bool, bit: u8| if on { bit } else { 0 };
        let modes = deck::Section {
            amode: Some(self.amode),
            rmode: self.rmode,
            ..Default::default()
        };
        let flags = flag(self.relocatable, RELOCATABLE) | flag(self.sva_eligible, SVA_ELIGIBLE);
        let mut bytes = MAGIC.to_vec();
        bytes.extend([FORMAT, flags, modes.flags()]);
        let counts =
            [self.text.len(), self.relocations.len(), self.sections.len()].map(|n| n as u32);
        for number in [self.origin, self.entry].into_iter().chain(counts) {
            bytes.extend(number.to_be_bytes());
        }
        bytes.extend(&self.text);
        for relocation in &self.relocations {
            bytes.push(relocation.length | flag(relocation.negative, SUBTRACT));
            bytes.extend(relocation.offset.to_be_bytes());
        }
        for section in &self.sections {
            bytes.extend(section.name.0);
            bytes.extend(section.offset.to_be_bytes());
            bytes.extend(section.length.to_be_bytes());
            bytes.push(section.read_only.into());
        }
        bytes
    }

    /// Reads the stored form.
    ///
    /// # Errors
    /// The bytes are not a whole, consistent phase.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, PhaseError> {
        let mut fields = Fields(bytes.strip_prefix(MAGIC).ok_or(PhaseError::Foreign)?);
        let [format, flags, modes] = fields.array()?;
        if format != FORMAT {
            return Err(PhaseError::Newer(format));
        }
        let modes = deck::Section::from_flags(modes);
        let (origin, entry) = (fields.word()?, fields.word()?);
        let (length, relocations, sections) = (fields.word()?, fields.word()?, fields.word()?);
        let text = fields
            .0
            .split_off(..length as usize)
            .ok_or(PhaseError::Damaged)?
            .to_vec();
        let phase = Self {
            origin,
            entry,
            relocatable: flags & RELOCATABLE != 0,
            sva_eligible: flags & SVA_ELIGIBLE != 0,
            amode: modes.amode.unwrap_or_default(),
            rmode: modes.rmode,
            text,
            relocations: (0..relocations)
                .map(|_| fields.relocation())
                .collect::<Result<_, _>>()?,
            sections: (0..sections)
                .map(|_| fields.section())
                .collect::<Result<_, _>>()?,
        };
        (fields.0.is_empty() && phase.is_consistent())
            .then_some(phase)
            .ok_or(PhaseError::Damaged)
    }

    fn is_consistent(&self) -> bool {
        let length = self.text.len();
        self.relocations
            .iter()
            .all(|r| (1..=8).contains(&r.length) && r.range().end <= length)
            && self
                .sections
                .iter()
                .all(|s| s.offset as usize + s.length as usize <= length)
    }
}

impl Relocation {
    /// The bytes of the text that it covers.
    pub fn range(&self) -> std::ops::Range<usize> {
        self.offset as usize..self.offset as usize + usize::from(self.length)
    }
}

struct Fields<'a>(&'a [u8]);

impl Fields<'_> {
    fn array<const N: usize>(&mut self) -> Result<[u8; N], PhaseError> {
        let (field, rest) = self.0.split_first_chunk().ok_or(PhaseError::Damaged)?;
        self.0 = rest;
        Ok(*field)
    }

    fn word(&mut self) -> Result<u32, PhaseError> {
        self.array().map(u32::from_be_bytes)
    }

    fn relocation(&mut self) -> Result<Relocation, PhaseError> {
        let [code] = self.array()?;
        Ok(Relocation {
            offset: self.word()?,
            length: code & !SUBTRACT,
            negative: code & SUBTRACT != 0,
        })
    }

    fn section(&mut self) -> Result<Section, PhaseError> {
        let (name, offset, length) = (Name(self.array()?), self.word()?, self.word()?);
        Ok(Section {
            name,
            offset,
            length,
            read_only: self.array()? == [1],
        })
    }
}
