//! A phase's AMODE and RMODE: from a MODE statement, else from PARM, else from its sections.

use mshp_records::deck::{Amode, Rmode, Section};

#[derive(Clone, Copy)]
pub struct Modes {
    pub amode: Amode,
    pub rmode: Rmode,
}

impl Modes {
    /// `AMODE(31),RMODE(ANY)`.
    pub fn from_statement(operands: &str) -> Result<Self, String> {
        let pairs = operands.split(',').map(|operand| {
            operand
                .strip_suffix(')')
                .and_then(|operand| operand.split_once('('))
                .unwrap_or((operand, ""))
        });
        let example = |problem| format!("{problem}; write it as in MODE AMODE(31),RMODE(ANY)");
        let modes = Self::stated(pairs).map_err(example)?;
        modes.ok_or_else(|| example("no mode is given".to_owned()))
    }

    /// `AMODE=31,RMODE=ANY,MSHP`. The last is for the host, which catalogs the phases.
    pub fn from_parm(parm: &str) -> Result<Option<Self>, String> {
        let parm = parm.to_uppercase();
        let options = parm
            .split([',', ' '])
            .filter(|option| !matches!(*option, "" | "MSHP"));
        Self::stated(options.map(|option| option.split_once('=').unwrap_or((option, ""))))
    }

    fn stated<'a>(pairs: impl Iterator<Item = (&'a str, &'a str)>) -> Result<Option<Self>, String> {
        let (mut amode, mut rmode) = (None, None);
        for pair in pairs {
            match pair {
                ("AMODE", "24") => amode = Some(Amode::Bits24),
                ("AMODE", "31") => amode = Some(Amode::Bits31),
                ("AMODE", "64") => amode = Some(Amode::Bits64),
                ("AMODE", "ANY") => amode = Some(Amode::Any),
                ("RMODE", "24") => rmode = Some(Rmode::Bits24),
                ("RMODE", "ANY") => rmode = Some(Rmode::Any),
                ("AMODE" | "RMODE", value) => return Err(format!("`{value}` is no {}", pair.0)),
                (other, _) => return Err(format!("`{other}` is neither AMODE nor RMODE")),
            }
        }
        Ok(Some(match (amode, rmode) {
            (None, None) => return Ok(None),
            (None, Some(Rmode::Any)) => Self {
                amode: Amode::Bits31,
                rmode: Rmode::Any,
            },
            (Some(amode @ (Amode::Bits24 | Amode::Any)), Some(Rmode::Any)) => {
                return Err(format!("AMODE {amode} does not go with RMODE ANY"));
            }
            _ => Self {
                amode: amode.unwrap_or_default(),
                rmode: rmode.unwrap_or_default(),
            },
        }))
    }

    /// A section's own modes. One that is addressed with 24 bits has to lie below 16 MB.
    pub fn of_section(section: &Section) -> Self {
        match section.amode.unwrap_or_default() {
            Amode::Bits24 => Self {
                amode: Amode::Bits24,
                rmode: Rmode::Bits24,
            },
            amode => Self {
                amode,
                rmode: section.rmode.min(Rmode::Any),
            },
        }
    }

    /// The rules of the subroutine DETESDMD, given the section that holds the entry point.
    pub fn from_sections(entry: Self, all: impl Iterator<Item = Self> + Clone) -> Self {
        let rmode = all
            .clone()
            .map(|section| section.rmode)
            .min()
            .unwrap_or_default();
        let amode = match entry {
            Self {
                amode: Amode::Any,
                rmode: Rmode::Any,
            } => match rmode {
                _ if all.clone().any(|section| section.amode == Amode::Bits24) => Amode::Bits24,
                Rmode::Bits24 => Amode::Any,
                _ => Amode::Bits31,
            },
            _ => entry.amode,
        };
        Self { amode, rmode }
    }
}
