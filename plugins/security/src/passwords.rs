//! Passwords, and signing on with them. As on VSE their case does not count, since job control has none.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use argon2::Argon2;
use argon2::password_hash::phc::PasswordHash;
use argon2::password_hash::{PasswordHasher, PasswordVerifier};
use chrono::NaiveDate;
use mshp_plugin_api::security::{Decision, SignOn};
use mshp_plugin_api::{Error, Result};
use serde::{Deserialize, Serialize};

use crate::table::Table;
use crate::{reason, today};

pub const RECORD: &str = "passwords";
pub const SALT_BYTES: u16 = 16;
/// The longest fits on a continuation card of the ID statement.
const LENGTHS: RangeInclusive<usize> = 3..=48;

#[derive(Default, Serialize, Deserialize)]
pub struct Passwords(BTreeMap<String, Password>);

#[derive(Serialize, Deserialize)]
struct Password {
    /// Argon2id, as a PHC string.
    hash: String,
    set: NaiveDate,
    /// The wrong passwords since the last right one.
    failures: u8,
}

impl Passwords {
    pub fn set(
        &mut self,
        user: &str,
        password: &[u8],
        salt: &[u8],
        today: NaiveDate,
    ) -> std::result::Result<(), String> {
        if !LENGTHS.contains(&password.len())
            || !password.iter().all(|byte| (b' '..=b'~').contains(byte))
        {
            return Err(format!(
                "a password has {} to {} characters of ASCII",
                LENGTHS.start(),
                LENGTHS.end()
            ));
        }
        let hash = hashed(password, salt).map_err(|error| error.to_string())?;
        self.0.insert(
            user.to_owned(),
            Password {
                hash,
                set: today,
                failures: 0,
            },
        );
        Ok(())
    }

    /// Says whether there were failures to forget.
    pub fn unlock(&mut self, user: &str) -> bool {
        self.0
            .get_mut(user)
            .is_some_and(|password| std::mem::take(&mut password.failures) > 0)
    }

    /// Forgets those of users who are gone, so that a new user of the same name has none.
    pub fn keep_to(&mut self, table: &Table) {
        self.0.retain(|user, _| table.users.contains_key(user));
    }

    pub fn sign_on(&mut self, table: &Table, request: &SignOn, given: &[u8]) -> Result<Decision> {
        let (name, today) = (request.user.to_ascii_uppercase(), today(&request.by)?);
        let deny = |reason, ground: String| Ok(Decision::new(Decision::DENIED, reason, ground));
        // It must not tell which users there are.
        let wrong = || {
            deny(
                reason::WRONG_PASSWORD,
                "the user or the password is wrong".into(),
            )
        };
        let user = table.users.get(&name);
        let is_vouched_for = given.is_empty()
            && user.is_some_and(|user| user.task)
            && table
                .acting(&request.by.identity)
                .is_some_and(|(_, submitter)| {
                    submitter.is_administrator() && submitter.revoked_since(today).is_none()
                });
        let user = match (user, self.0.get_mut(&name)) {
            (Some(user), _) if is_vouched_for => user,
            (Some(_), Some(password)) if password.failures >= table.lock_after => {
                let failures = password.failures;
                return deny(
                    reason::LOCKED,
                    format!("{name} is locked after {failures} wrong passwords"),
                );
            }
            (Some(user), Some(password)) => {
                let hash = PasswordHash::new(&password.hash).map_err(Error::new)?;
                if Argon2::default()
                    .verify_password(&given.to_ascii_uppercase(), &hash)
                    .is_err()
                {
                    password.failures += 1;
                    return wrong();
                }
                password.failures = 0;
                if user.password_days != 0
                    && (today - password.set).num_days() >= user.password_days.into()
                {
                    return deny(
                        reason::EXPIRED,
                        format!("the password of {name} has expired"),
                    );
                }
                user
            }
            // Nor must the time that it takes.
            _ => return hashed(given, &[0; SALT_BYTES as usize]).and_then(|_| wrong()),
        };
        match user.revoked_since(today) {
            Some(date) => deny(reason::REVOKED, format!("{name} is revoked since {date}")),
            None if is_vouched_for => Ok(Decision::new(
                Decision::ALLOWED,
                0,
                "as a task, by an administrator",
            )),
            None => Ok(Decision::new(Decision::ALLOWED, 0, "by password")),
        }
    }
}

fn hashed(password: &[u8], salt: &[u8]) -> Result<String> {
    let hash = Argon2::default().hash_password_with_salt(&password.to_ascii_uppercase(), salt);
    hash.map(|hash| hash.to_string()).map_err(Error::new)
}
