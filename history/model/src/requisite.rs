//! What must, or must not, be installed with an entry.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::{ComponentId, Entry, Id, NameError, is_default};

/// A product, a component or a fix that is asked for: `ID`, or `COMPONENT:ID` for one component's fix.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Requisite {
    /// What is asked for.
    pub id: Id,
    /// The component that the fix must belong to.
    pub component: Option<ComponentId>,
}

/// Requisites that must all hold.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(
    default,
    deny_unknown_fields,
    expecting = "a set of requisites, such as { pre = [\"UD00001\"] }"
)]
pub struct RequisiteSet {
    /// To be installed first.
    #[serde(skip_serializing_if = "is_default")]
    pub pre: Vec<Requisite>,
    /// To be installed first or together.
    #[serde(skip_serializing_if = "is_default")]
    pub co: Vec<Requisite>,
    /// Not to be installed.
    #[serde(skip_serializing_if = "is_default")]
    pub not: Vec<Requisite>,
}

impl RequisiteSet {
    /// The prerequisites and the corequisites.
    pub fn needed(&self) -> impl Iterator<Item = &Requisite> {
        self.pre.iter().chain(&self.co)
    }
}

impl Requisite {
    /// What to look the requisite up by, among [`Entry::provided`].
    pub fn key(&self) -> &str {
        key_of(&self.id)
    }

    /// Whether `provider` meets this requisite of an entry for the component `asking`.
    ///
    /// A PTF stands in for those that it supersedes and for the APARs that it resolves. A fix on one
    /// level of a component does not count on another.
    pub fn is_met_by(&self, provider: &Entry, asking: Option<&ComponentId>) -> bool {
        if let Some(wanted) = self.id.as_component() {
            return provider
                .comprises
                .iter()
                .any(|part| part.id.matches(&wanted));
        }
        let named = provider.id == self.id
            || provider.supersedes.contains(&self.id)
            || provider.resolves.contains(&self.id);
        named && self.admits(provider, asking)
    }

    /// Whether `entry` is what this names, and not only something that stands in for it.
    pub fn names(&self, entry: &Entry) -> bool {
        let same = match (self.id.as_component(), entry.id.as_component()) {
            (Some(wanted), Some(component)) => wanted.matches(&component),
            _ => entry.id == self.id,
        };
        same && self.admits(entry, None)
    }

    fn admits(&self, provider: &Entry, asking: Option<&ComponentId>) -> bool {
        let Some(provided) = &provider.component else {
            return true;
        };
        self.component
            .as_ref()
            .is_none_or(|wanted| wanted.matches(provided))
            && (self
                .component
                .as_ref()
                .is_some_and(|wanted| wanted.level().is_some())
                || asking
                    .is_none_or(|own| own.number() != provided.number() || own.matches(provided)))
    }
}

/// An id without the level, if it is a component's.
pub(crate) fn key_of(id: &Id) -> &str {
    let length = id.as_component().map(|component| component.number().len());
    &id.as_str()[..length.unwrap_or(id.as_str().len())]
}

impl From<Id> for Requisite {
    fn from(id: Id) -> Self {
        Self {
            id,
            component: None,
        }
    }
}

impl FromStr for Requisite {
    type Err = NameError;

    fn from_str(text: &str) -> Result<Self, NameError> {
        Ok(match text.split_once(':') {
            Some((component, id)) => Self {
                id: id.trim().parse()?,
                component: Some(component.trim().parse()?),
            },
            None => text.parse::<Id>()?.into(),
        })
    }
}

impl fmt::Display for Requisite {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.component {
            Some(component) => write!(f, "{component}:{}", self.id),
            None => self.id.fmt(f),
        }
    }
}
