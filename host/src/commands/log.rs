//! `mshp log`.

use std::process::ExitCode;

use mshp_service::Result;

use crate::app::App;
use crate::table::{self, Format};

/// Shows the journal: who did what, when, and with which result
#[derive(clap::Args)]
#[command(after_help = "Examples:
  mshp log -n 10
  mshp log --format csv")]
pub struct Args {
    /// Only so many of the latest entries
    #[arg(short = 'n', long, value_name = "N")]
    last: Option<u32>,
    /// How to write it
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

impl Args {
    pub fn run(self, app: &App) -> Result<ExitCode> {
        let entries = app
            .system()?
            .read(|session| session.journal(self.last.unwrap_or(u32::MAX)))?;
        let fields = [
            "number", "time", "user", "action", "subject", "result", "details", "hash",
        ];
        table::print_showing(self.format, &fields, &fields[..fields.len() - 1], &entries)?;
        Ok(ExitCode::SUCCESS)
    }
}
