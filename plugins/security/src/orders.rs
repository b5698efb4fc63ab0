//! The commands of `mshp security`.

use std::collections::{BTreeMap, BTreeSet};

use mshp_plugin_api::security::{Identity, Order, Outcome, SecurityHost, class};
use mshp_plugin_api::{Error, Result};
use serde::Serialize;

use crate::passwords::{self, Passwords, SALT_BYTES};
use crate::table::{self, Profile, Table, Type, User, parse_date};
use crate::{name, read, today, write};

/// The keys that a new table gives to commands. The rest are for administrators.
const COMMANDS: [(&str, u8); 7] = [
    ("audit", 2),
    ("verify", 3),
    ("apply", 4),
    ("revoke", 5),
    ("bypass", 6),
    ("export", 7),
    ("backup", 8),
];

type Refusable<T> = std::result::Result<T, String>;

pub fn obey(order: &Order, input: &[u8], host: &mut dyn SecurityHost) -> Result<Outcome> {
    let kept = match read::<Table>(host, table::RECORD) {
        // Loading is the way to mend a table that cannot be read.
        Err(_) if order.verb == "load" => None,
        kept => kept?,
    };
    let old = kept.unwrap_or_else(|| Table {
        commands: COMMANDS
            .map(|(command, key)| (command.to_owned(), key))
            .into(),
        ..Table::default()
    });
    if order.verb == "dump" {
        return Ok(Outcome {
            text: toml::to_string(&old).map_err(Error::new)?,
            ..Outcome::default()
        });
    }
    let mut passwords: Passwords = read(host, passwords::RECORD)?.unwrap_or_default();
    let (salt, today, mut changes) = (host.random(SALT_BYTES)?, today(&order.by)?, Vec::new());
    let user = || match (order.name.as_str(), old.acting(&order.by.identity)) {
        ("", Some((name, own))) if own.revoked_since(today).is_none() => Ok(name.clone()),
        ("", _) => Err(format!(
            "{} has no user profile, or is revoked",
            order.by.identity.account
        )),
        (name, _) => existing(&old.users, &name::checked(class::USER, name)?),
    };
    let new = match order.verb.as_str() {
        "enable" => with_administrator(old.clone(), &order.by.identity),
        "load" => loaded(input),
        "add" | "change" | "remove" => edited(old.clone(), order),
        "password" => user().and_then(|user| {
            changes.push(format!("USER {user} has a new password"));
            passwords
                .set(&user, input, &salt, today)
                .map(|()| old.clone())
        }),
        "unlock" => user().map(|user| {
            changes.extend(
                passwords
                    .unlock(&user)
                    .then(|| format!("USER {user} is unlocked")),
            );
            old.clone()
        }),
        other => Err(format!("the manager cannot `{other}`")),
    };
    let new = match new.and_then(Table::checked) {
        Ok(new) => new,
        Err(refusal) => {
            return Ok(Outcome {
                refusal: Some(refusal),
                ..Outcome::default()
            });
        }
    };
    passwords.keep_to(&new);
    write(host, passwords::RECORD, &passwords)?;
    write(host, table::RECORD, &new)?;
    changes.extend(differences(&old, &new)?);
    Ok(Outcome {
        changes,
        warnings: idle_profiles(&new),
        ..Outcome::default()
    })
}

fn existing<T>(known: &BTreeMap<String, T>, name: &str) -> Refusable<String> {
    known
        .contains_key(name)
        .then(|| name.to_owned())
        .ok_or_else(|| format!("there is no profile of {name}"))
}

/// Whoever turns on a table that has no administrator becomes one.
fn with_administrator(mut table: Table, identity: &Identity) -> Refusable<Table> {
    if !table.users.values().any(User::is_administrator) {
        let name = match table.acting(identity) {
            Some((name, _)) => name.clone(),
            None => name::checked(class::USER, &identity.account).unwrap_or_else(|_| "SYSA".into()),
        };
        let user = table.users.entry(name).or_default();
        user.r#type = Type::Administrator;
        user.accounts.insert(identity.account.clone());
    }
    Ok(table)
}

fn loaded(input: &[u8]) -> Refusable<Table> {
    let text = String::from_utf8_lossy(input);
    toml::from_str(&text).map_err(|error: toml::de::Error| {
        let before = error
            .span()
            .and_then(|span| text.get(..span.start))
            .unwrap_or_default();
        let message = error.message().replace("unknown field", "unknown key");
        format!("line {}: {message}", before.matches('\n').count() + 1)
    })
}

fn edited(mut table: Table, order: &Order) -> Refusable<Table> {
    let name = name::checked(&order.class, &order.name)?;
    if let Some(profiles) = table.profiles_mut(&order.class) {
        edit(profiles, order, name, Profile::default(), set_of_profile)?;
    } else if order.class == class::COMMAND {
        if order.verb == "add" && order.attributes.is_empty() {
            return Err("a command needs `--key`".into());
        }
        edit(
            &mut table.commands,
            order,
            name,
            0,
            |key, attribute, value| match attribute {
                "key" => number(value).map(|value| *key = value),
                _ => Err("a command has one key, and nothing else".into()),
            },
        )?;
    } else {
        let new = User {
            accounts: [name.to_ascii_lowercase()].into(),
            ..User::default()
        };
        let commands = &table.commands;
        edit(
            &mut table.users,
            order,
            name,
            new,
            |user, attribute, value| set_of_user(user, attribute, value, commands),
        )?;
    }
    Ok(table)
}

fn edit<T>(
    known: &mut BTreeMap<String, T>,
    order: &Order,
    name: String,
    new: T,
    set: impl Fn(&mut T, &str, &str) -> Refusable<()>,
) -> Refusable<()> {
    match order.verb.as_str() {
        "add" if known.contains_key(&name) => {
            return Err(format!("there is a profile of {name} already"));
        }
        "add" => {}
        "remove" => return existing(known, &name).map(|name| drop(known.remove(&name))),
        _ => drop(existing(known, &name)?),
    }
    let edited = known.entry(name).or_insert(new);
    order.attributes.iter().try_for_each(|(attribute, value)| {
        set(edited, attribute, value).map_err(|problem| format!("--{attribute}: {problem}"))
    })
}

fn set_of_profile(profile: &mut Profile, attribute: &str, value: &str) -> Refusable<()> {
    match attribute {
        "classes" => profile.classes = numbers(value, number)?,
        "universal" => {
            profile.universal = optional(value)
                .map(str::parse)
                .transpose()
                .map_err(|error: Error| error.to_string())?;
        }
        _ => return Err("only a command has that".into()),
    }
    Ok(())
}

fn set_of_user(
    user: &mut User,
    attribute: &str,
    value: &str,
    commands: &BTreeMap<String, u8>,
) -> Refusable<()> {
    let key = |item: &str| match commands.get(&item.to_ascii_lowercase()) {
        Some(key) => Ok(*key),
        None => number(item)
            .map_err(|_| format!("`{item}` is neither a key nor a command that has one")),
    };
    let flag = || {
        value
            .parse()
            .map_err(|_| format!("`{value}` is not true or false"))
    };
    match attribute {
        "type" => {
            user.r#type = match value.to_ascii_lowercase().as_str() {
                "1" | "administrator" => Type::Administrator,
                "2" | "programmer" => Type::Programmer,
                "3" | "general" => Type::General,
                _ => {
                    return Err(format!(
                        "`{value}` is not administrator, programmer or general"
                    ));
                }
            };
        }
        "accounts" => user.accounts = items(value).map(str::to_owned).collect(),
        "connect" => user.connect = numbers(value, number)?,
        "read" => user.read = numbers(value, number)?,
        "update" => user.update = numbers(value, number)?,
        "alter" => user.alter = numbers(value, number)?,
        "keys" => user.keys = numbers(value, key)?,
        "read-directory" => user.read_directory = flag()?,
        "b-transients" => user.b_transients = flag()?,
        "task" => user.task = flag()?,
        "password-days" => user.password_days = number(value)?,
        "revoke-date" => user.revoke_date = optional(value).map(parse_date).transpose()?,
        _ => return Err("a user has no such thing".into()),
    }
    Ok(())
}

fn optional(value: &str) -> Option<&str> {
    (!value.is_empty() && !value.eq_ignore_ascii_case("none")).then_some(value)
}

fn items(list: &str) -> impl Iterator<Item = &str> {
    optional(list)
        .into_iter()
        .flat_map(|list| list.split(','))
        .map(str::trim)
}

fn number<T: std::str::FromStr>(text: &str) -> Refusable<T> {
    text.parse()
        .map_err(|_| format!("`{text}` is not a number, or is too great"))
}

/// A list such as `1,4-8`.
fn numbers(list: &str, one: impl Fn(&str) -> Refusable<u8>) -> Refusable<BTreeSet<u8>> {
    let mut all = BTreeSet::new();
    for item in items(list) {
        match item
            .split_once('-')
            .map(|(first, last)| (number::<u8>(first), number(last)))
        {
            Some((Ok(first), Ok(last))) if first <= last => all.extend(first..=last),
            _ => drop(all.insert(one(item)?)),
        }
    }
    Ok(all)
}

/// Each user and profile, by class and name, as one line.
fn lines(table: &Table) -> Result<BTreeMap<String, String>> {
    fn line(class: &str, (name, value): (&String, &impl Serialize)) -> Result<(String, String)> {
        Ok((
            format!("{class} {name}"),
            toml::Value::try_from(value)
                .map_err(Error::new)?
                .to_string(),
        ))
    }
    let profiles = table
        .classes()
        .into_iter()
        .flat_map(|(class, all)| all.iter().map(move |one| line(class, one)));
    profiles
        .chain(table.users.iter().map(|user| line(class::USER, user)))
        .chain(
            table.commands.iter().map(|(name, key)| {
                Ok((format!("{} {name}", class::COMMAND), format!("key {key}")))
            }),
        )
        .chain([Ok(("lock-after".into(), table.lock_after.to_string()))])
        .collect()
}

fn differences(old: &Table, new: &Table) -> Result<Vec<String>> {
    let (mut old, mut differences) = (lines(old)?, Vec::new());
    for (name, now) in lines(new)? {
        match old.remove(&name) {
            None => differences.push(format!("{name} is added: {now}")),
            Some(before) if before != now => {
                differences.push(format!("{name} is now {now}; it was {before}"))
            }
            Some(_) => {}
        }
    }
    differences.extend(
        old.into_iter()
            .map(|(name, before)| format!("{name} is removed; it was {before}")),
    );
    Ok(differences)
}

/// A profile below a library that has none looks like protection, and is none.
fn idle_profiles(table: &Table) -> Vec<String> {
    let below = table.sublibraries.keys().chain(table.members.keys());
    below
        .filter_map(|name| Some((name, name.split('.').next()?)))
        .filter(|(_, library)| table.profile(class::LIBRARY, library).is_none())
        .map(|(name, library)| {
            format!("{name} is not protected until the library {library} has a profile")
        })
        .collect()
}
