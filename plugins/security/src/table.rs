//! Users and profiles: what VSE keeps in its control file, in DTSECTAB and in DTSECTXN.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use chrono::NaiveDate;
use mshp_plugin_api::security::{Identity, Right, class};
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize};

use crate::name;

pub const RECORD: &str = "table";
const ACCESS_CLASSES: RangeInclusive<u8> = 1..=32;
const KEYS: RangeInclusive<u8> = 1..=64;
/// The key that every user has.
pub const PUBLIC: u8 = 1;
const MOST_PASSWORD_DAYS: u16 = 365;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Table {
    /// How many wrong passwords in a row lock a user's password.
    pub lock_after: u8,
    /// The key that each command needs.
    pub commands: BTreeMap<String, u8>,
    pub users: BTreeMap<String, User>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub libraries: Profiles,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub sublibraries: Profiles,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub members: Profiles,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub files: Profiles,
}

pub type Profiles = BTreeMap<String, Profile>;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Profile {
    pub classes: BTreeSet<u8>,
    /// What everyone may do.
    pub universal: Option<Right>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Type {
    Administrator,
    Programmer,
    #[default]
    General,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct User {
    pub r#type: Type,
    /// The operating system's users that are this one.
    pub accounts: BTreeSet<String>,
    /// The access classes in which the user has each right.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub connect: BTreeSet<u8>,
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub read: BTreeSet<u8>,
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub update: BTreeSet<u8>,
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub alter: BTreeSet<u8>,
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub keys: BTreeSet<u8>,
    #[serde(skip_serializing_if = "is_default")]
    pub read_directory: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub b_transients: bool,
    /// Whether an administrator's job may sign on as this user without a password.
    #[serde(skip_serializing_if = "is_default")]
    pub task: bool,
    /// For how long a password is good; 0 for ever.
    #[serde(skip_serializing_if = "is_default")]
    pub password_days: u16,
    /// The first day on which the user can do nothing.
    #[serde(deserialize_with = "date")]
    pub revoke_date: Option<NaiveDate>,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// A date of TOML, with or without quotes.
fn date<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<NaiveDate>, D::Error> {
    match toml::Value::deserialize(deserializer)? {
        toml::Value::String(text) => parse_date(&text),
        other => parse_date(&other.to_string()),
    }
    .map(Some)
    .map_err(D::Error::custom)
}

pub fn parse_date(text: &str) -> Result<NaiveDate, String> {
    let date = text.parse().ok().filter(|_| text.find('-') == Some(4));
    date.ok_or_else(|| format!("`{text}` is not a date such as 2026-01-31"))
}

impl User {
    pub fn is_administrator(&self) -> bool {
        self.r#type == Type::Administrator
    }

    pub fn revoked_since(&self, today: NaiveDate) -> Option<NaiveDate> {
        self.revoke_date.filter(|date| *date <= today)
    }

    /// The highest right that the user has in any of these classes, and the class.
    pub fn right_in(&self, classes: &BTreeSet<u8>) -> Option<(Right, u8)> {
        self.rights()
            .into_iter()
            .find_map(|(right, own)| Some((right, *own.intersection(classes).next()?)))
    }

    fn rights(&self) -> [(Right, &BTreeSet<u8>); 4] {
        [
            (Right::Alter, &self.alter),
            (Right::Update, &self.update),
            (Right::Read, &self.read),
            (Right::Connect, &self.connect),
        ]
    }
}

impl Default for Table {
    fn default() -> Self {
        let (commands, users, libraries, sublibraries, members, files) = Default::default();
        Self {
            lock_after: 5,
            commands,
            users,
            libraries,
            sublibraries,
            members,
            files,
        }
    }
}

impl Table {
    /// The user who is acting, if the table has one.
    pub fn acting(&self, identity: &Identity) -> Option<(&String, &User)> {
        let named = identity
            .user
            .as_ref()
            .and_then(|user| self.users.get_key_value(&user.to_ascii_uppercase()));
        named.or_else(|| {
            self.users
                .iter()
                .find(|(_, user)| user.accounts.contains(&identity.account))
        })
    }

    pub fn classes(&self) -> [(&'static str, &Profiles); 4] {
        [
            (class::LIBRARY, &self.libraries),
            (class::SUBLIBRARY, &self.sublibraries),
            (class::MEMBER, &self.members),
            (class::DATASET, &self.files),
        ]
    }

    pub fn profiles_mut(&mut self, class: &str) -> Option<&mut Profiles> {
        match class {
            class::LIBRARY => Some(&mut self.libraries),
            class::SUBLIBRARY => Some(&mut self.sublibraries),
            class::MEMBER => Some(&mut self.members),
            class::DATASET => Some(&mut self.files),
            _ => None,
        }
    }

    /// The profile that fits a resource most closely.
    pub fn profile(&self, class: &str, resource: &str) -> Option<(&String, &Profile)> {
        let (_, profiles) = self.classes().into_iter().find(|known| known.0 == class)?;
        let fitting = profiles
            .iter()
            .filter_map(|found| Some((name::fit(class, found.0, resource)?, found)));
        fitting.max_by_key(|(fit, _)| *fit).map(|(_, found)| found)
    }

    /// The table with its names as they are kept, if all in it is sound.
    pub fn checked(self) -> Result<Self, String> {
        let table = Self {
            lock_after: self.lock_after,
            commands: named(class::COMMAND, self.commands)?,
            users: named(class::USER, self.users)?,
            libraries: named(class::LIBRARY, self.libraries)?,
            sublibraries: named(class::SUBLIBRARY, self.sublibraries)?,
            members: named(class::MEMBER, self.members)?,
            files: named(class::DATASET, self.files)?,
        };
        if table.lock_after == 0 {
            return Err("`lock-after` must be at least 1".into());
        }
        for (command, key) in &table.commands {
            within(command, "key", [key], KEYS)?;
        }
        for (name, profile) in table
            .classes()
            .into_iter()
            .flat_map(|(_, profiles)| profiles)
        {
            within(name, "access class", &profile.classes, ACCESS_CLASSES)?;
        }
        let mut accounts = BTreeMap::new();
        for (name, user) in &table.users {
            within(name, "key", &user.keys, KEYS)?;
            within(
                name,
                "access class",
                user.rights().into_iter().flat_map(|(_, classes)| classes),
                ACCESS_CLASSES,
            )?;
            if user.password_days > MOST_PASSWORD_DAYS {
                return Err(format!(
                    "{name}: a password lasts at most {MOST_PASSWORD_DAYS} days, or with 0 for ever"
                ));
            }
            for account in &user.accounts {
                if let Some(other) = accounts.insert(account, name) {
                    return Err(format!(
                        "the account {account} cannot be both {other} and {name}"
                    ));
                }
            }
        }
        Ok(table)
    }
}

fn named<T>(class: &str, given: BTreeMap<String, T>) -> Result<BTreeMap<String, T>, String> {
    let mut kept = BTreeMap::new();
    for (text, value) in given {
        if kept.insert(name::checked(class, &text)?, value).is_some() {
            return Err(format!("{text} is there twice"));
        }
    }
    Ok(kept)
}

fn within<'a>(
    whose: &str,
    what: &str,
    numbers: impl IntoIterator<Item = &'a u8>,
    range: RangeInclusive<u8>,
) -> Result<(), String> {
    match numbers.into_iter().find(|number| !range.contains(number)) {
        Some(number) => Err(format!(
            "{whose}: there is no {what} {number}; they go from 1 to {}",
            range.end()
        )),
        None => Ok(()),
    }
}
