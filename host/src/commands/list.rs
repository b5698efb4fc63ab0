//! `mshp list`.

use std::process::ExitCode;

use mshp_model::{Kind, Pattern, Program};
use mshp_service::{Result, Session};
use serde_json::json;

use crate::app::App;
use crate::table::{self, Format};

/// Lists what is installed
#[derive(clap::Args)]
#[command(after_help = "Examples:
  mshp list ptfs
  mshp list members --format json")]
pub struct Args {
    /// What to list
    what: What,
    /// How to write it
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum What {
    Products,
    Ptfs,
    Apars,
    Zaps,
    Members,
    Checks,
}

impl Args {
    pub fn run(self, app: &App) -> Result<ExitCode> {
        app.system()?.read(|session| self.list(session))?;
        Ok(ExitCode::SUCCESS)
    }

    fn list(&self, session: &Session<'_>) -> Result<()> {
        const FIX: &[&str] = &["id", "component", "status", "by", "applied", "comment"];
        let format = self.format;
        match self.what {
            What::Products => {
                let mut rows = session.history()?.rows(&[Kind::Product, Kind::Component])?;
                rows.retain(|row| row.revoked.is_none());
                table::print(
                    format,
                    &[
                        "id",
                        "components",
                        "sublibraries",
                        "status",
                        "applied",
                        "comment",
                    ],
                    &rows,
                )
            }
            What::Ptfs => table::print(format, FIX, &session.history()?.rows(&[Kind::Ptf])?),
            What::Zaps => table::print(
                format,
                FIX,
                &session.history()?.rows(&[Kind::Zap, Kind::Patch])?,
            ),
            What::Apars => table::print(
                format,
                &["id", "component", "status", "ptfs", "comment"],
                &session.history()?.apars()?,
            ),
            What::Members => table::print(
                format,
                &["name", "size", "sha256", "owner", "making"],
                &session.member_rows(&Pattern::all())?,
            ),
            What::Checks => {
                let level = session.history()?;
                let rows = level.checks()?.into_iter().map(|stored| {
                    let runs = if let Program::Phase(phase) = &stored.check.program { phase } else { "a job" };
                    let (check, owner) = (&stored.check, level.entry(stored.owner)?.entry.id);
                    let result = if stored.passing { "passed" } else { "failed" };
                    Ok(json!({"name": check.name, "component": check.component, "owner": owner, "runs": runs, "result": result, "ran": stored.ran}))
                });
                table::print(
                    format,
                    &["name", "component", "owner", "runs", "result", "ran"],
                    &rows.collect::<Result<Vec<_>>>()?,
                )
            }
        }
    }
}
