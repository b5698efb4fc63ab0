//! `product.toml` and `ptf.toml`, as they are written.

use std::fmt::Display;

use mshp_model::{ComponentId, Date, Id, MemberName, NameError, Pattern, RequisiteSet, Sublibrary};
use mshp_records::{CodePage, text};
use serde::de::{DeserializeOwned, Error as _};
use serde::{Deserialize, Deserializer};

use crate::holds::HoldTable;
use crate::{Error, Result};

pub(crate) const PRODUCT: &str = "product.toml";
pub(crate) const PTF: &str = "ptf.toml";
const FORMAT: i64 = 1;

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(crate) struct ProductManifest {
    #[serde(rename = "format")]
    _format: i64,
    pub product: ProductId,
    #[serde(default)]
    pub comment: String,
    pub date: Option<Day>,
    pub sublibrary: Sublibrary,
    #[serde(default)]
    pub requires: Vec<RequisiteSet>,
    #[serde(default)]
    pub supersedes: Vec<ProductId>,
    pub component: Vec<ComponentTable>,
    #[serde(default)]
    pub check: Vec<CheckTable>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(crate) struct ComponentTable {
    pub id: ComponentId,
    #[serde(default)]
    pub members: Vec<Pattern>,
    #[serde(default)]
    pub assemble: Vec<SourceName>,
    #[serde(default)]
    pub parm: String,
    #[serde(default)]
    pub link: Vec<BookName>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(crate) struct PtfManifest {
    #[serde(rename = "format")]
    _format: i64,
    pub ptf: PtfId,
    pub component: ComponentId,
    pub resolves: Vec<AparId>,
    #[serde(default)]
    pub comment: String,
    pub date: Option<Day>,
    #[serde(default)]
    pub supersedes: Vec<PtfId>,
    #[serde(default)]
    pub requires: Vec<RequisiteSet>,
    #[serde(default)]
    pub assemble: Vec<SourceName>,
    #[serde(default)]
    pub parm: String,
    #[serde(default)]
    pub link: Vec<BookName>,
    #[serde(default)]
    pub deletes: Vec<MemberName>,
    #[serde(default)]
    pub hold: Vec<HoldTable>,
    #[serde(default)]
    pub check: Vec<CheckTable>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(crate) struct CheckTable {
    pub name: String,
    pub component: Option<ComponentId>,
    pub phase: Option<PhaseName>,
    pub job: Option<String>,
    pub sysipt: Option<String>,
    pub syslst: Option<String>,
    #[serde(default)]
    pub rc: u16,
    pub upsi: Option<Upsi>,
    pub date: Option<Day>,
    #[serde(default)]
    pub proves_fix: bool,
}

/// Declares a string that is validated as it is read, so that an error points at it.
macro_rules! validated {
    ($($name:ident($value:ty) = $parse:expr;)+) => {$(
        pub(crate) struct $name(pub $value);

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
                $parse(&String::deserialize(deserializer)?).map(Self).map_err(D::Error::custom)
            }
        }
    )+};
}

validated! {
    ProductId(Id) = Id::product;
    PtfId(Id) = Id::ptf;
    AparId(Id) = Id::apar;
    SourceName(MemberName) = |text| of_type(text, MemberName::SOURCE);
    BookName(MemberName) = |text| of_type(text, MemberName::MODULE);
    PhaseName(MemberName) = |text| of_type(text, MemberName::PHASE);
    Upsi(u8) = mshp_model::upsi;
}

/// `NAME`, or `NAME.TYPE` with the type that goes without saying.
fn of_type(text: &str, member_type: &str) -> std::result::Result<MemberName, NameError> {
    let typed = text
        .rsplit_once('.')
        .filter(|(_, written)| written.eq_ignore_ascii_case(member_type));
    MemberName::new(typed.map_or(text, |(name, _)| name), member_type)
}

/// A date, bare as TOML has them or in quotes.
pub(crate) struct Day(pub Date);

impl<'de> Deserialize<'de> for Day {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        let text = match toml::Value::deserialize(deserializer)? {
            toml::Value::String(text) => text,
            other => other.to_string(),
        };
        text.parse().map(Self).map_err(D::Error::custom)
    }
}

/// Reads a TOML file, in any encoding that users save text in. An error shows the line at fault.
pub fn parse_toml<T: DeserializeOwned>(
    place: &str,
    bytes: &[u8],
    code_page: CodePage,
) -> Result<T> {
    let text = text::decode(bytes, code_page).map_err(|error| Error::new(place, error))?;
    toml::from_str(&text).map_err(|error| {
        let message = error
            .message()
            .replace("unknown field", "unknown key")
            .replace("missing field", "missing key");
        match error
            .span()
            .filter(|span| span.end > 0 && !message.starts_with("missing key"))
        {
            Some(span) => located(place, &text, span, message),
            None => Error::new(place, message),
        }
    })
}

fn located(place: &str, text: &str, span: std::ops::Range<usize>, message: impl Display) -> Error {
    let before = &text[..text.floor_char_boundary(span.start)];
    let start = before.rfind('\n').map_or(0, |end| end + 1);
    let line = text[start..]
        .lines()
        .next()
        .unwrap_or_default()
        .replace(char::is_control, " ");
    let (number, column) = (
        before.matches('\n').count() + 1,
        before[start..].chars().count(),
    );
    let width = span
        .len()
        .min(line.chars().count().saturating_sub(column))
        .max(1);
    let underline = format!("{}{}", " ".repeat(column), "^".repeat(width));
    let place = format!("{place}:{number}:{}", column + 1);
    Error::new(place, format!("{message}\n  | {line}\n  | {underline}"))
}

/// Reads a file that begins with `format = 1`. A later format is refused before its keys are.
pub(crate) fn parse_versioned<T: DeserializeOwned>(
    place: &str,
    bytes: &[u8],
    code_page: CodePage,
) -> Result<T> {
    #[derive(Deserialize)]
    struct Versioned {
        format: Option<i64>,
    }
    match parse_toml::<Versioned>(place, bytes, code_page)?.format {
        Some(format) if format != FORMAT => Err(Error::new(
            place,
            format!("it is in format {format}, and this release reads format {FORMAT}"),
        )),
        _ => parse_toml(place, bytes, code_page),
    }
}
