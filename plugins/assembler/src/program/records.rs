//! Every statement as it was read or generated. Kept only for the listing and ADATA.

use crate::log::Place;
use crate::names::Name;

/// The operands of PRINT.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Print(u8);

impl Print {
    pub const ON: u8 = 1;
    pub const GEN: u8 = 2;
    pub const DATA: u8 = 4;
    pub const MCALL: u8 = 8;
    pub const MSOURCE: u8 = 16;
    pub const UHEAD: u8 = 32;
    pub const NONE: Self = Self(0);
    pub const INITIAL: Self = Self(Self::ON | Self::GEN | Self::MSOURCE | Self::UHEAD);

    pub const NAMES: [(&str, u8); 6] = [
        ("ON", Self::ON),
        ("GEN", Self::GEN),
        ("DATA", Self::DATA),
        ("MCALL", Self::MCALL),
        ("MSOURCE", Self::MSOURCE),
        ("UHEAD", Self::UHEAD),
    ];

    /// The switch that an operand names, and whether it turns it on.
    pub fn switch(word: &str) -> Option<(u8, bool)> {
        let stem = word.strip_prefix("NO");
        let switch = match stem.unwrap_or(word) {
            "ON" | "OFF" if stem.is_none() => return Some((Self::ON, word == "ON")),
            "GEN" => Self::GEN,
            "DATA" => Self::DATA,
            "MCALL" | "MC" => Self::MCALL,
            "MSOURCE" | "MS" => Self::MSOURCE,
            "UHEAD" | "UHD" => Self::UHEAD,
            _ => return None,
        };
        Some((switch, stem.is_none()))
    }

    pub fn has(self, switch: u8) -> bool {
        self.0 & switch != 0
    }

    pub fn set(&mut self, switch: u8, on: bool) {
        self.0 = if on {
            self.0 | switch
        } else {
            self.0 & !switch
        };
    }

    pub fn overridden(self, forced: ForcedPrint) -> Self {
        Self(self.0 & !forced.switches.0 | forced.values.0)
    }
}

/// PCONTROL: which switches of PRINT it fixes, and which of those are on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ForcedPrint {
    pub switches: Print,
    pub values: Print,
}

impl ForcedPrint {
    pub const NONE: Self = Self {
        switches: Print::NONE,
        values: Print::NONE,
    };
}

/// What a statement is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Comment,
    /// Part of a macro definition.
    Definition,
    Conditional,
    /// A statement of open code, before substitution.
    Model,
    Call,
    Machine,
    Directive,
    /// An entry of a literal pool.
    Literal,
    /// A card read by AREAD or REPRO.
    Data,
    /// A line of an MHELP trace, which has no number.
    Trace,
}

/// What a statement does to the listing, in place of being printed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Effect<'a> {
    #[default]
    None,
    Title(&'a [u8]),
    /// A new page, if fewer than so many lines are left.
    Eject(u32),
    Space(u32),
    /// NOPRINT.
    Hidden,
    /// It is printed even under PRINT NOGEN, as MNOTE is, or under PRINT OFF, as PRINT is.
    Shown,
}

#[derive(Clone, Copy)]
pub struct Record<'a> {
    pub place: Place,
    pub role: Role,
    pub effect: Effect<'a>,
    pub print: Print,
    /// Whole cards, as they were read or as a generated statement is laid out.
    pub image: &'a [u8],
    pub generated: bool,
    /// It comes from AINSERT.
    pub inserted: bool,
    /// How many macro calls enclose it.
    pub depth: u32,
}

/// A use of a macro or a copy book, for the cross reference.
#[derive(Clone, Copy)]
pub struct Usage {
    pub name: Name,
    pub copied: bool,
    /// The macro that holds the call, if any.
    pub caller: Name,
    pub statement: u32,
    /// The first card of what is used.
    pub source: crate::source::CardId,
    /// The statement that defines the macro, unless that is not listed.
    pub definition: u32,
}
