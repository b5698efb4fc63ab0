//! External names, as object decks and phases hold them.

use std::fmt;

use crate::ebcdic::{self, BLANK, CodePage};

/// Up to eight EBCDIC characters, padded with blanks. Names order as they do on VSE.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Name(pub [u8; 8]);

impl Name {
    /// The name of private code and of blank common.
    pub const BLANK: Self = Self([BLANK; 8]);

    /// Encodes a name, if it has at most eight characters of code page 1047.
    pub fn new(text: &str) -> Option<Self> {
        Self::from_ebcdic(&CodePage::Cp1047.encode(text).ok()?)
    }

    /// Pads a name, if it has at most eight bytes.
    pub fn from_ebcdic(bytes: &[u8]) -> Option<Self> {
        let mut name = Self::BLANK;
        name.0.get_mut(..bytes.len())?.copy_from_slice(bytes);
        Some(name)
    }

    /// Whether this is no name at all.
    pub fn is_blank(&self) -> bool {
        *self == Self::BLANK
    }

    /// Whether the name begins with these ASCII characters.
    pub fn starts_with<const N: usize>(&self, prefix: &[u8; N]) -> bool {
        self.0.starts_with(&ebcdic::literal(prefix))
    }
}

impl Default for Name {
    fn default() -> Self {
        Self::BLANK
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&CodePage::Cp1047.display(&self.0))
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{self}`")
    }
}
