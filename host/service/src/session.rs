//! A system inside a transaction: the only way to its libraries and its history.

use std::collections::BTreeSet;
use std::sync::{Mutex, MutexGuard, PoisonError};

use mshp_history::{Event, JournalEntry, Store};
use mshp_model::Time;
use mshp_records::CodePage;

use crate::security::{Resource, Right};
use crate::{Config, Level, Mode, Result, System};

/// What a check is recorded to have asked for when it listed a directory, which any change may alter.
pub(crate) const ANY_NAME: &str = "*";

/// A transaction's view of a system.
#[derive(Clone, Copy)]
pub struct Session<'a> {
    pub(crate) system: &'a System,
}

/// What a system notes apart from its transactions.
#[derive(Default)]
pub(crate) struct Notes {
    /// Events for the journal that outlast a rollback.
    standing: Mutex<Vec<Event>>,
    /// While a job is watched, the names of the members that it has asked for.
    asked: Mutex<Option<BTreeSet<String>>>,
}

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Notes {
    pub(crate) fn take_standing(&self) -> Vec<Event> {
        std::mem::take(&mut lock(&self.standing))
    }
}

impl<'a> Session<'a> {
    pub(crate) fn of(system: &'a System) -> Self {
        Self { system }
    }

    /// The system, on which a transaction that is begun now is a part of this one.
    pub fn system(&self) -> &'a System {
        self.system
    }

    /// The system's settings.
    pub fn config(&self) -> &'a Config {
        &self.system.config
    }

    /// The code page of its text.
    pub fn code_page(&self) -> CodePage {
        self.system.config.code_page
    }

    /// The wall clock's time.
    pub fn now(&self) -> Time {
        self.system.now()
    }

    /// Who is acting.
    pub fn user(&self) -> String {
        let signed_on = self.system.router.user();
        signed_on.unwrap_or_else(|| self.system.context.user.clone())
    }

    pub(crate) fn store(&self) -> &'a Store {
        &self.system.store
    }

    /// The history, to read.
    pub fn history(&self) -> Result<Level<'a>> {
        self.authorize(Resource::History, Right::Read)?;
        Ok(self.level())
    }

    pub(crate) fn level(&self) -> Level<'a> {
        Level::of(self.store())
    }

    /// Does a part of the work that is undone alone if it fails, or in any case if it is rehearsed.
    pub fn part<T>(&self, mode: Mode, work: impl FnOnce(&Session<'_>) -> Result<T>) -> Result<T> {
        self.system.write("", "", mode, work)
    }

    pub(crate) fn event(
        &self,
        action: &str,
        subject: &str,
        result: &str,
        details: Vec<String>,
    ) -> Event {
        let (action, subject, result) = (action.to_owned(), subject.to_owned(), result.to_owned());
        Event {
            time: self.now(),
            user: self.user(),
            action,
            subject,
            result,
            details,
        }
    }

    /// Enters what was done into the journal, as a part of the transaction.
    pub fn record(
        &self,
        action: &str,
        subject: &str,
        details: impl IntoIterator<Item = String>,
    ) -> Result<()> {
        Ok(self.store().journal().append(&self.event(
            action,
            subject,
            "done",
            details.into_iter().collect(),
        ))?)
    }

    /// Enters an event into the journal when the transaction has ended, however it ends.
    pub(crate) fn record_standing(
        &self,
        action: &str,
        subject: &str,
        result: &str,
        details: impl IntoIterator<Item = String>,
    ) {
        let event = self.event(action, subject, result, details.into_iter().collect());
        lock(&self.system.notes.standing).push(event);
    }

    /// The last entries of the journal, the oldest first.
    pub fn journal(&self, count: u32) -> Result<Vec<JournalEntry>> {
        self.authorize(Resource::History, Right::Read)?;
        Ok(self.store().journal().last(count)?)
    }

    /// Does work, and gives the names of the members that it asked for.
    pub(crate) fn watching<T>(&self, work: impl FnOnce() -> T) -> (T, BTreeSet<String>) {
        let outer = lock(&self.system.notes.asked).replace(BTreeSet::new());
        let result = work();
        (
            result,
            std::mem::replace(&mut *lock(&self.system.notes.asked), outer).unwrap_or_default(),
        )
    }

    pub(crate) fn is_watched(&self) -> bool {
        lock(&self.system.notes.asked).is_some()
    }

    pub(crate) fn note_asked(&self, name: &str) {
        if let Some(asked) = &mut *lock(&self.system.notes.asked) {
            asked.insert(name.to_owned());
        }
    }
}
