//! The limits that stop bad input quickly. Each is well above real use, and the user can raise it.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

const MEGABYTE: u64 = 1 << 20;
/// A count or a size that is no higher can be multiplied, and added to, without overflow.
const ANY: u64 = 1 << 40;

macro_rules! limits {
    ($($(#[$doc:meta])* $limit:ident $name:literal = $default:literal, at most $highest:expr;)*) => {
        /// One limit. It is shown and parsed by its name in `--limit` and `config.toml`.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Limit {
            $($(#[$doc])* $limit,)*
        }

        impl Limit {
            /// Every limit.
            pub const ALL: &[Self] = &[$(Self::$limit),*];
        }

        const NAMES: &[&str] = &[$($name),*];
        const DEFAULTS: [u64; NAMES.len()] = [$($default),*];
        const HIGHEST: [u64; NAMES.len()] = [$($highest),*];
    };
}

limits! {
    /// Megabytes in one package or tape, when it is unpacked and its text is cards.
    UnpackedMb "unpacked-mb" = 4096, at most ANY;
    /// Megabytes in one member.
    MemberMb "member-mb" = 64, at most ANY;
    /// Megabytes of what is read whole: one file as cards, one job on a tape, the checks of a
    /// package, or the input of a link.
    InputMb "input-mb" = 256, at most ANY;
    /// Files in one package.
    Members "members" = 250_000, at most ANY;
    /// Levels of folders in a package, and of procedures in a job.
    Nesting "nesting" = 16, at most 1000;
    /// Procedures and SLI members that one job calls.
    Inclusions "inclusions" = 1000, at most ANY;
    /// Levels of link books. The default is IBM's own limit.
    LinkDepth "link-depth" = 6, at most 200;
    /// Levels of macro calls.
    MacroDepth "macro-depth" = 10_000, at most ANY;
    /// Steps of conditional assembly.
    MacroSteps "macro-steps" = 100_000_000, at most ANY;
    /// Megabytes that one assembly generates.
    AssemblyMb "assembly-mb" = 256, at most 4095;
    /// Megabytes of storage in one run. The default is less than 24 bits can address, so that a wild
    /// address can be an addressing exception.
    StorageMb "storage-mb" = 15, at most 2047;
    /// Instructions in one run.
    Instructions "instructions" = 500_000_000, at most u64::MAX >> 1;
    /// Megabytes that one run prints, punches and writes.
    OutputMb "output-mb" = 64, at most ANY;
}

impl Limit {
    /// What ends a refusal: the option that raises this limit.
    pub fn how_to_raise(self) -> String {
        format!("`--limit {self}=N` raises the limit")
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(NAMES[*self as usize])
    }
}

impl FromStr for Limit {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let place = NAMES.iter().position(|known| *known == name);
        place
            .map(|place| Self::ALL[place])
            .ok_or_else(|| format!("there is no limit `{name}`: there are {}", NAMES.join(", ")))
    }
}

/// A value for each [`Limit`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits([u64; NAMES.len()]);

impl Default for Limits {
    fn default() -> Self {
        Self(DEFAULTS)
    }
}

impl Limits {
    /// The value of a limit, which is at least 1.
    pub fn get(&self, limit: Limit) -> u64 {
        self.0[limit as usize]
    }

    /// The value of a limit that is in megabytes, in bytes.
    pub fn bytes(&self, limit: Limit) -> u64 {
        self.get(limit).saturating_mul(MEGABYTE)
    }

    /// These limits with another value for one of them, unless it cannot have that value.
    pub fn with(mut self, limit: Limit, value: u64) -> Result<Self, String> {
        let highest = HIGHEST[limit as usize];
        if !(1..=highest).contains(&value) {
            return Err(format!("the limit {limit} can be from 1 to {highest}"));
        }
        self.0[limit as usize] = value;
        Ok(self)
    }

    /// The end of a refusal that begins with "more": `than 16 (… raises the limit)`.
    pub fn than(&self, limit: Limit) -> String {
        format!("than {} ({})", self.get(limit), limit.how_to_raise())
    }

    /// Checks the size of one member or file.
    pub fn admit_member(&self, bytes: u64) -> Result<(), String> {
        if bytes > self.bytes(Limit::MemberMb) {
            return Err(format!(
                "it has more megabytes {}",
                self.than(Limit::MemberMb)
            ));
        }
        Ok(())
    }

    /// Checks the size of something that is read whole.
    pub fn admit_input(&self, bytes: u64) -> Result<(), String> {
        if bytes > self.bytes(Limit::InputMb) {
            return Err(format!(
                "reading it takes more megabytes {}",
                self.than(Limit::InputMb)
            ));
        }
        Ok(())
    }

    /// Checks the size of a package, or of as much as has been read of it.
    pub fn admit_package(&self, files: u64, bytes: u64) -> Result<(), String> {
        if files > self.get(Limit::Members) {
            return Err(format!("it has more files {}", self.than(Limit::Members)));
        }
        if bytes > self.bytes(Limit::UnpackedMb) {
            return Err(format!(
                "it unpacks to more megabytes {}",
                self.than(Limit::UnpackedMb)
            ));
        }
        Ok(())
    }
}

impl Serialize for Limits {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(NAMES.iter().zip(self.0))
    }
}

/// A later mshp may have more limits, and higher ones, than the plugin that reads them.
impl<'de> Deserialize<'de> for Limits {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let given = BTreeMap::<String, u64>::deserialize(deserializer)?;
        Ok(Self(std::array::from_fn(|place| {
            given
                .get(NAMES[place])
                .map_or(DEFAULTS[place], |&value| value.clamp(1, HIGHEST[place]))
        })))
    }
}

#[cfg(test)]
mod tests {
    use serde::de::value::{Error, MapDeserializer};

    use super::*;

    #[test]
    fn a_plugin_takes_what_it_knows_of_a_later_hosts_limits() {
        let sent = [
            ("nesting", 17_u64),
            ("storage-mb", 1 << 20),
            ("unheard-of", 1),
        ];
        let limits =
            Limits::deserialize(MapDeserializer::<_, Error>::new(sent.into_iter())).unwrap();
        let values =
            [Limit::Nesting, Limit::StorageMb, Limit::OutputMb].map(|limit| limits.get(limit));
        assert_eq!(values, [17, 2047, 64]);
    }
}
