//! Component identifiers.

use std::fmt;
use std::str::FromStr;

use crate::NameError;
use crate::id::is_alphameric;

/// The lengths of the parts: two of the program number, the component's number, and the level.
const PARTS: [usize; 4] = [4, 3, 2, 3];
/// The components of DOS/VS itself are written `5745-SC-VSM`.
const SYSTEM_PARTS: [usize; 4] = [4, 2, 3, 3];
const SYSTEM_PREFIX: &str = "5745SC";
const WITHOUT_LEVEL: usize = "5666-301-06".len();

/// A component such as `5666-301-06-H07`, or all its levels, as `5666-301-06`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ComponentId(Box<str>);

impl ComponentId {
    /// The id as text, with hyphens.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// The id without its level.
    pub fn number(&self) -> &str {
        &self.0[..WITHOUT_LEVEL]
    }

    /// The level, if the id has one.
    pub fn level(&self) -> Option<&str> {
        self.0.get(WITHOUT_LEVEL + 1..)
    }

    /// This component at another level.
    pub fn at_level(&self, level: &str) -> Result<Self, NameError> {
        format!("{}-{level}", self.number()).parse()
    }

    /// Whether the two can mean the same: they are equal, or one of them leaves the level open.
    pub fn matches(&self, other: &Self) -> bool {
        self.0.starts_with(&*other.0) || other.0.starts_with(&*self.0)
    }
}

impl FromStr for ComponentId {
    type Err = NameError;

    /// IBM also prints these ids without some or all of their hyphens.
    fn from_str(text: &str) -> Result<Self, NameError> {
        let form =
            "parts of four, three and two characters and a level of three, such as 5799-PAY-01-A10";
        let wrong = || NameError::new(text, "a component", form);
        let bare = [PARTS, SYSTEM_PARTS]
            .into_iter()
            .find_map(|parts| without_hyphens(text, parts))
            .ok_or_else(wrong)?;
        let mut rest = &bare[..];
        let parts = if bare.starts_with(SYSTEM_PREFIX) {
            SYSTEM_PARTS
        } else {
            PARTS
        }
        .into_iter()
        .filter_map(|length| {
            let part;
            (part, rest) = rest.split_at_checked(length)?;
            Some(part)
        });
        Ok(Self(parts.collect::<Vec<_>>().join("-").into()))
    }
}

/// The characters of an id, in upper case, if its hyphens stand only between such parts.
fn without_hyphens(mut rest: &str, parts: [usize; 4]) -> Option<String> {
    let mut bare = String::with_capacity(15);
    for (index, length) in parts.into_iter().enumerate() {
        if index == 3 && rest.is_empty() {
            break;
        } else if index > 0 {
            rest = rest.strip_prefix('-').unwrap_or(rest);
        }
        bare.push_str(
            rest.get(..length)
                .filter(|part| part.bytes().all(is_alphameric))?,
        );
        rest = &rest[length..];
    }
    (rest.is_empty() && bare.as_bytes()[0].is_ascii_digit()).then(|| bare.to_ascii_uppercase())
}

impl fmt::Display for ComponentId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn id(text: &str) -> ComponentId {
        text.parse().unwrap()
    }

    #[test]
    fn hyphens_and_the_level_are_optional() {
        for text in ["5686-cf8-06-81c", "5686CF806-81C", "5686CF80681C"] {
            assert_eq!(id(text).as_str(), "5686-CF8-06-81C");
        }
        assert_eq!(id("5686CF806").level(), None);
        for wrong in [
            "5686-CF8-06-",
            "5686-CF8",
            "5686-CF8-06-81CX",
            "56-86CF8-06",
            "LIBRARIAN",
        ] {
            assert!(wrong.parse::<ComponentId>().is_err(), "{wrong}");
        }
    }

    #[test]
    fn an_open_level_matches_every_level() {
        assert!(id("5686-CF8-06").matches(&id("5686-CF8-06-81C")));
        assert!(!id("5686-CF8-06-91C").matches(&id("5686-CF8-06-81C")));
    }
}
