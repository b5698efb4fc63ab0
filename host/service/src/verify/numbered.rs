//! Expected print with sequence numbers. An editor may have added them, or the program may print them.
//!
//! A check's first run decides. The history keeps that reading, so a program that has once printed the
//! numbers can never drop them unnoticed.

use std::collections::HashSet;

use mshp_history::StoredCheck;
use mshp_model::{Check, Program, comparable_print};
use mshp_records::text::without_sequence_numbers;
use mshp_records::{CARD, TEXT_COLUMNS};

use super::CheckRun;
use crate::{Result, Session};

impl CheckRun {
    /// The check without the sequence numbers of its print, if nothing else makes this run fail it.
    pub(super) fn passes_unnumbered(&self, check: &Check) -> Option<Check> {
        let print = without_sequence_numbers(check.syslst.as_ref()?)?;
        let unnumbered = Check {
            syslst: Some(comparable_print(&print)),
            ..check.clone()
        };
        self.passes(&unnumbered).then_some(unnumbered)
    }
}

impl Session<'_> {
    /// Drops the numbers of a new check if this run shows them to be an editor's, and says whether it did.
    pub(super) fn drop_numbers(&self, stored: &StoredCheck, run: &CheckRun) -> Result<bool> {
        if stored.ran.is_some() {
            return Ok(false);
        }
        let unnumbered = run
            .passes_unnumbered(&stored.check)
            .filter(|_| !self.has_numbers_of_its_cards(&stored.check));
        if let Some(check) = &unnumbered {
            self.store().checks().restate(stored.key, check)?;
        }
        Ok(unnumbered.is_some())
    }

    /// Such a check may well be that of a program which lists cards, and has lost their last columns.
    fn has_numbers_of_its_cards(&self, check: &Check) -> bool {
        let job = match &check.program {
            Program::Job(job) => job.as_slice(),
            Program::Phase(_) => &[],
        };
        let numbers: HashSet<_> = (check.sysipt.chunks_exact(CARD))
            .chain(job.chunks_exact(CARD))
            .map(|card| self.code_page().decode(&card[TEXT_COLUMNS..]))
            .collect();
        let mut lines = check.syslst.iter().flat_map(|print| print.lines());
        lines.all(|line| numbers.contains(&line.chars().skip(TEXT_COLUMNS).collect::<String>()))
    }
}
