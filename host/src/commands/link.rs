//! `mshp link`.

use std::path::PathBuf;
use std::process::ExitCode;

use mshp_plugin_api::Member;
use mshp_plugin_api::linkage_editor::LinkRequest;
use mshp_service::tools::{Finder, Search};
use mshp_service::{Result, render};

use crate::app::App;
use crate::{files, terminal};

/// Links object decks and control statements into phases
#[derive(clap::Args)]
#[command(after_help = "Examples:
  mshp link main.obj calc.obj -o PAYROLL.PHASE")]
pub struct Args {
    /// Decks, and files of PHASE, INCLUDE and ENTRY statements
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Where to write the phase
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// A folder of modules, for INCLUDE and autolink
    #[arg(short = 'I', long, value_name = "DIR")]
    include: Vec<PathBuf>,
    /// The highest return code that counts as success
    #[arg(long, value_name = "N", default_value_t = 4)]
    max_rc: u16,
}

impl Args {
    pub fn run(self, app: &App) -> Result<ExitCode> {
        let system = app.system_or_none()?;
        let read = |path: &PathBuf| {
            Ok(Member {
                origin: path.display().to_string(),
                contents: files::cards(path, system.config().code_page)?.into_bytes(),
            })
        };
        let input = self.files.iter().map(read).collect::<Result<Vec<_>>>()?;
        let search = Search {
            folders: self.include,
            ..Search::default()
        };
        let request = LinkRequest {
            default_phase: Some("PHASE".into()),
            map: true,
            ..Default::default()
        };
        let linked = system.read(|session| Finder::new(session, &search).link(request, &input))?;
        for diagnostic in &linked.diagnostics {
            terminal::message(&render::diagnostic(diagnostic, terminal::message_style()));
        }
        terminal::out(&linked.map)?;
        self.output
            .zip(linked.phases.first())
            .map(|(path, phase)| files::write(&path, &phase.contents))
            .transpose()?;
        Ok(super::status(linked.return_code.into(), self.max_rc))
    }
}
