//! The journal: its chain, its timeline, and the bypasses that only it remembers.

use std::collections::HashMap;

use mshp_history::JournalEntry;
use mshp_model::{Digest, Time};

use super::levels::Survey;
use super::{Audit, Event, Finding, FindingKind, JournalHead};
use crate::{Result, Session, Status};

const RESTORE: &str =
    "find out who could write to the store, and put back a copy with `mshp restore`";

pub(super) struct Journal {
    entries: Vec<JournalEntry>,
    breaks: Vec<u64>,
    head: Option<(u64, Digest)>,
}

impl Journal {
    pub fn read(session: &Session<'_>) -> Result<Self> {
        let journal = session.store().journal();
        let breaks = journal.breaks()?;
        // What broke the chain may have left an entry unreadable, and that must not hide the break.
        let (entries, head) = match (session.journal(u32::MAX), journal.head()) {
            (entries, head) if breaks.is_empty() => (entries?, head?),
            (entries, head) => (entries.unwrap_or_default(), head.unwrap_or_default()),
        };
        Ok(Self {
            entries,
            breaks,
            head,
        })
    }

    pub fn head(&self) -> Option<JournalHead> {
        self.head.map(|(number, hash)| JournalHead {
            number,
            hash: hash.to_string(),
        })
    }

    pub fn timeline(&self, as_of: Option<Time>) -> Vec<Event> {
        let events = self
            .entries
            .iter()
            .map(|entry| &entry.event)
            .filter(|event| {
                let is_routine =
                    matches!(&*event.action, "catalog" | "delete") && event.details.is_empty();
                !is_routine && as_of.is_none_or(|as_of| event.time <= as_of)
            });
        let events = events.cloned().map(|event| Event {
            time: event.time.to_string(),
            user: event.user,
            action: event.action,
            subject: event.subject,
            result: event.result,
            details: event.details,
        });
        events.collect()
    }

    pub fn findings(&self, survey: &Survey<'_>) -> Vec<Finding> {
        let breaks = self.breaks.iter().map(|number| {
            let message =
                format!("entry {number} of the journal was altered, or what stood before it was");
            Finding::new(
                FindingKind::JournalBreak,
                format!("journal entry {number}"),
                message,
                RESTORE,
            )
        });
        breaks.chain(self.bypassed_revocations(survey)).collect()
    }

    fn bypassed_revocations(&self, survey: &Survey<'_>) -> Vec<Finding> {
        let events = self.entries.iter().map(|entry| &entry.event);
        let revocations: HashMap<_, _> = events
            .filter(|event| event.action == "revoke" && event.result == "done")
            .filter(|event| survey.as_of.is_none_or(|as_of| event.time <= as_of))
            .map(|event| (&*event.subject, event))
            .collect();
        let revoked = survey
            .entries
            .iter()
            .filter(|(_, status)| *status == Status::Revoked);
        let mut findings = Vec::new();
        for event in revoked.filter_map(|(record, _)| revocations.get(record.entry.id.as_str())) {
            let (id, user, day) = (&event.subject, &event.user, event.time.date());
            let bypasses = event
                .details
                .iter()
                .filter_map(|detail| detail.strip_prefix("bypassed "));
            findings.extend(bypasses.map(|bypass| {
                let message = format!("{user} revoked {id} with `--bypass {bypass}` on {day}");
                Finding::new(
                    FindingKind::Bypass,
                    id,
                    message,
                    "apply it again, or accept this in a policy",
                )
            }));
        }
        findings
    }

    /// A chain that was cut short, or written anew, holds by itself. Only an earlier audit shows that.
    pub fn departure_from(&self, name: &str, earlier: &Audit) -> Option<Finding> {
        let JournalHead { number, hash } = earlier.journal.as_ref()?;
        let now = self.entries.iter().find(|entry| entry.number == *number);
        now.is_none_or(|entry| entry.hash.to_string() != *hash)
            .then(|| {
                let message = format!("the journal no longer has entry {number} as {name} saw it");
                Finding::new(
                    FindingKind::JournalBreak,
                    format!("journal entry {number}"),
                    message,
                    RESTORE,
                )
            })
    }
}
