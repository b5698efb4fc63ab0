//! Tells what a change did, and what the commands that make one have in common.

use std::path::PathBuf;

use mshp_model::Bypass;
use mshp_service::report::Step;
use mshp_service::{Mode, narrate};

use crate::terminal;

/// The options of a command that changes the system.
#[derive(clap::Args)]
pub struct ChangeOptions {
    /// Goes the whole way, checks included, and then changes nothing
    #[arg(long)]
    pub check: bool,
    /// Goes past one safeguard, and says so in the journal: check:NAME, requisite:ID, overlay:ID,
    /// hold:NAME or unresolved:NAME
    #[arg(long, value_name = "KIND:NAME", value_delimiter = ',')]
    pub bypass: Vec<Bypass>,
    /// Reports the checks as JUnit XML
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
}

impl ChangeOptions {
    pub fn mode(&self) -> Mode {
        if self.check {
            Mode::Rehearse
        } else {
            Mode::Commit
        }
    }

    /// Prints the account of a change, and its warnings.
    pub fn tell(&self, account: String, steps: &[Step], is_changed: bool) {
        terminal::announce(account);
        steps
            .iter()
            .for_each(|step| terminal::warnings(&step.warnings));
        terminal::announce(narrate::ending(self.mode(), is_changed));
    }
}
