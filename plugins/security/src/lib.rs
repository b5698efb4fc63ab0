//! A security manager that follows the Basic Security Manager of VSE/ESA 2.4.
//!
//! It keeps two records with the host: the `table` of users and profiles, which is what `dump`
//! shows, and the `passwords`, which nothing shows. `rules` decides accesses from the first, and
//! `orders` changes both.

mod name;
mod orders;
mod passwords;
mod rules;
mod table;

use std::sync::{Arc, Mutex, PoisonError};

use chrono::NaiveDate;
use mshp_plugin_api::security::{
    AccessRequest, Circumstances, Decision, Order, Outcome, SecurityHost, SecurityManager, SignOn,
};
use mshp_plugin_api::{Error, Result};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::passwords::Passwords;
use crate::table::Table;

/// The standard security manager.
#[derive(Debug, Default)]
pub struct Bsm {
    /// The table, with the revision at which it was read.
    known: Mutex<Option<(u64, Arc<Table>)>>,
}

#[cfg(feature = "export")]
static BSM: Bsm = Bsm {
    known: Mutex::new(None),
};
#[cfg(feature = "export")]
mshp_plugin_api::export_plugin!(security = BSM);

/// The reason codes that go with a denial.
mod reason {
    pub const TOO_FEW_RIGHTS: u32 = 4;
    pub const NO_CONNECT: u32 = 8;
    pub const NO_KEY: u32 = 12;
    pub const B_TRANSIENT: u32 = 16;
    pub const REVOKED: u32 = 20;
    pub const WRONG_PASSWORD: u32 = 24;
    pub const EXPIRED: u32 = 28;
    pub const LOCKED: u32 = 32;
}

impl Bsm {
    fn table(&self, by: &Circumstances, host: &mut dyn SecurityHost) -> Result<Arc<Table>> {
        let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, table)) = known.as_ref().filter(|known| known.0 == by.revision) {
            return Ok(table.clone());
        }
        // An empty table would protect nothing.
        let table = read(host, table::RECORD)?.ok_or_else(|| Error::new("it has no profiles"))?;
        Ok(known.insert((by.revision, Arc::new(table))).1.clone())
    }
}

impl SecurityManager for Bsm {
    fn authorize(
        &self,
        request: &AccessRequest,
        _: &[u8],
        host: &mut dyn SecurityHost,
    ) -> Result<Decision> {
        rules::decide(&*self.table(&request.by, host)?, request)
    }

    fn sign_on(
        &self,
        request: &SignOn,
        password: &[u8],
        host: &mut dyn SecurityHost,
    ) -> Result<Decision> {
        let table = self.table(&request.by, host)?;
        let mut passwords: Passwords = read(host, passwords::RECORD)?.unwrap_or_default();
        let decision = passwords.sign_on(&table, request, password)?;
        write(host, passwords::RECORD, &passwords).map(|()| decision)
    }

    fn administer(
        &self,
        order: &Order,
        input: &[u8],
        host: &mut dyn SecurityHost,
    ) -> Result<Outcome> {
        orders::obey(order, input, host)
    }
}

fn read<T: DeserializeOwned>(host: &mut dyn SecurityHost, record: &str) -> Result<Option<T>> {
    let parsed = host.read_record(record)?.map(|text| toml::from_str(&text));
    // The message alone: the rest would quote the record.
    parsed.transpose().map_err(|error: toml::de::Error| {
        Error::new(format!(
            "its record `{record}` is damaged: {}",
            error.message()
        ))
    })
}

fn write(host: &mut dyn SecurityHost, record: &str, value: &impl Serialize) -> Result<()> {
    host.write_record(record, &toml::to_string(value).map_err(Error::new)?)
}

fn today(by: &Circumstances) -> Result<NaiveDate> {
    NaiveDate::from_ymd_opt(by.now.year.into(), by.now.month.into(), by.now.day.into())
        .ok_or_else(|| Error::new("the clock shows no date"))
}
