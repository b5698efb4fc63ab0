//! `mshp list`.

use std::process::ExitCode;

use mshp_model::{Kind, Pattern, Program};
use mshp_service::{Result, Session};
use serde::Serialize;
use serde_json::{Value, json};

use crate::app::App;
use crate::table::{self, Format};
use crate::terminal;

/// The fields of a product's or a fix's row.
const ENTRY: &[&str] = &[
    "id",
    "kind",
    "component",
    "status",
    "by",
    "comment",
    "components",
    "sublibraries",
    "resolves",
    "supersedes",
    "requires",
    "affects",
    "holds",
    "applied",
    "revoked",
    "user",
    "origin",
    "signer",
    "bypasses",
    "sha256",
];
const APAR: &[&str] = &["id", "component", "status", "ptfs", "comment"];
const CHECK: &[&str] = &["name", "component", "owner", "runs", "result", "ran"];

/// Lists what is installed
#[derive(clap::Args)]
#[command(
    arg_required_else_help = true,
    after_help = "Examples:
  mshp list ptfs
  mshp list members --format json"
)]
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
        const PRODUCT: &[&str] = &[
            "id",
            "components",
            "sublibraries",
            "status",
            "applied",
            "comment",
        ];
        const FIX: &[&str] = &["id", "component", "status", "by", "applied", "comment"];
        const MEMBER: &[&str] = &["name", "size", "sha256", "owner", "making"];
        let entries = |kinds| session.history()?.rows(kinds);
        match self.what {
            What::Products => {
                let mut rows = entries(&[Kind::Product, Kind::Component])?;
                rows.retain(|row| row.revoked.is_none());
                self.print(ENTRY, PRODUCT, &rows)
            }
            What::Ptfs => self.print(ENTRY, FIX, &entries(&[Kind::Ptf])?),
            What::Zaps => self.print(ENTRY, FIX, &entries(&[Kind::Zap, Kind::Patch])?),
            What::Apars => self.print(APAR, APAR, &session.history()?.apars()?),
            What::Members => self.print(
                table::MEMBER,
                MEMBER,
                &session.member_rows(&Pattern::all())?,
            ),
            What::Checks => self.print(CHECK, CHECK, &checks(session)?),
        }
    }

    fn print(&self, fields: &[&str], shown: &[&str], rows: &[impl Serialize]) -> Result<()> {
        if rows.is_empty() && self.format == Format::Text {
            terminal::note("there are none");
        }
        table::print_showing(self.format, fields, shown, rows)
    }
}

fn checks(session: &Session<'_>) -> Result<Vec<Value>> {
    let level = session.history()?;
    let rows = level.checks()?.into_iter().map(|stored| {
        let runs = match &stored.check.program {
            Program::Phase(phase) => phase,
            Program::Job(_) => "a job",
        };
        Ok(json!({
            "name": stored.check.name,
            "component": stored.check.component,
            "owner": level.entry(stored.owner)?.entry.id,
            "runs": runs,
            "result": if stored.passing { "passed" } else { "failed" },
            "ran": stored.ran,
        }))
    });
    rows.collect()
}
