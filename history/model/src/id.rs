//! The identifiers of products, PTFs and APARs.

use std::fmt;
use std::str::FromStr;

use crate::ComponentId;

/// Text that is not the name that it should be.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{}` is not {what}: that is {form}", text.escape_debug())]
pub struct NameError {
    text: String,
    what: &'static str,
    form: &'static str,
}

impl NameError {
    pub(crate) fn new(text: &str, what: &'static str, form: &'static str) -> Self {
        Self {
            text: text.to_owned(),
            what,
            form,
        }
    }
}

/// What an entry of the history is called: a product, a component, a PTF, an APAR or a patch.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Id(Box<str>);

const PATCH_PREFIX: &str = "PATCH-";

pub(crate) fn is_alphameric(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || b"$#@".contains(&byte)
}

/// How many letters stand before the five digits of a PTF or APAR number.
fn letters_of_number(text: &str) -> Option<usize> {
    let (letters, digits) = text.as_bytes().split_last_chunk::<5>()?;
    let is_letter = |byte: &u8| is_alphameric(*byte) && !byte.is_ascii_digit();
    (letters.iter().all(is_letter) && digits.iter().all(u8::is_ascii_digit))
        .then_some(letters.len())
}

impl Id {
    fn checked(
        text: &str,
        valid: bool,
        what: &'static str,
        form: &'static str,
    ) -> Result<Self, NameError> {
        if valid {
            Ok(Self(text.to_ascii_uppercase().into()))
        } else {
            Err(NameError::new(text, what, form))
        }
    }

    /// A product, such as `PAYA10`: a product code and a level, of three characters each.
    pub fn product(text: &str) -> Result<Self, NameError> {
        let valid = text.len() == 6 && text.bytes().all(is_alphameric);
        Self::checked(
            text,
            valid,
            "a product",
            "six letters or digits, such as PAYA10",
        )
    }

    /// A PTF number, such as `UD00001`.
    pub fn ptf(text: &str) -> Result<Self, NameError> {
        let valid = letters_of_number(text) == Some(2);
        Self::checked(
            text,
            valid,
            "a PTF number",
            "two letters and five digits, such as UD00001",
        )
    }

    /// An APAR number, such as `DY00001`.
    pub fn apar(text: &str) -> Result<Self, NameError> {
        let valid = matches!(letters_of_number(text), Some(1 | 2));
        let form = "one or two letters and five digits, such as DY00001";
        Self::checked(text, valid, "an APAR number", form)
    }

    /// The id that the history gives to its `number`th patch.
    pub fn patch(number: u32) -> Self {
        Self(format!("{PATCH_PREFIX}{number}").into())
    }

    /// The id of the entry that owns all that was catalogued outside MSHP.
    pub fn librarian() -> Self {
        Self("LIBRARIAN".into())
    }

    /// The id as text.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Whether both are levels of one product.
    pub fn has_product_code_of(&self, other: &Self) -> bool {
        self.0[..3] == other.0[..3]
    }

    /// The component that this id names, if it names one.
    pub fn as_component(&self) -> Option<ComponentId> {
        self.0.parse().ok()
    }
}

impl From<&ComponentId> for Id {
    fn from(component: &ComponentId) -> Self {
        Self(component.as_str().into())
    }
}

impl FromStr for Id {
    type Err = NameError;

    /// Takes an id of any kind.
    fn from_str(text: &str) -> Result<Self, NameError> {
        let upper = text.to_ascii_uppercase();
        if upper == Self::librarian().as_str() {
            return Ok(Self::librarian());
        }
        if let Some(Ok(number)) = upper.strip_prefix(PATCH_PREFIX).map(str::parse) {
            return Ok(Self::patch(number));
        }
        let form = "a PTF or APAR such as UD00001, a product such as PAYA10, or a component such as 5799-PAY-01-A10";
        Self::apar(text)
            .or_else(|_| Self::product(text))
            .or_else(|_| text.parse().map(|component| Self::from(&component)))
            .map_err(|_| NameError::new(text, "an id", form))
    }
}

impl fmt::Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_have_the_forms_of_the_manual() {
        assert_eq!(Id::ptf("ud12345").unwrap().as_str(), "UD12345");
        assert_eq!(Id::apar("E12345").unwrap().as_str(), "E12345");
        for wrong in [
            "E12345", "UD1234", "UD123456", "U212345", "UD1234X", "ÜD1234", "",
        ] {
            assert!(Id::ptf(wrong).is_err(), "{wrong}");
        }
    }

    #[test]
    fn any_kind_of_id_parses() {
        for (text, id) in [
            ("301h07", "301H07"),
            ("patch-3", "PATCH-3"),
            ("566630106", "5666-301-06"),
        ] {
            assert_eq!(text.parse::<Id>().unwrap().as_str(), id);
        }
    }
}
