//! `mshp run`.

use std::path::PathBuf;
use std::process::ExitCode;

use mshp_model::InputKind;
use mshp_plugin_api::emulator::RunRequest;
use mshp_service::tools::{Finder, Search, timestamp};
use mshp_service::{Error, Result, render};

use crate::app::App;
use crate::{files, terminal};

/// Runs a phase of the system
#[derive(clap::Args)]
#[command(after_help = "Examples:
  mshp run PAYROLL --sysipt week.in")]
pub struct Args {
    /// The phase
    #[arg(value_name = "PHASE")]
    program: String,
    /// The cards in the reader
    #[arg(long, value_name = "FILE")]
    sysipt: Option<PathBuf>,
    /// The highest return code that counts as success
    #[arg(long, value_name = "N", default_value_t = 0)]
    max_rc: u16,
}

impl Args {
    pub fn run(self, app: &App) -> Result<ExitCode> {
        let system = app.system()?;
        let sysipt = self
            .sysipt
            .map(|path| files::cards(&path, system.config().code_page))
            .transpose()?
            .unwrap_or_default();
        let (name, search) = (self.program.to_uppercase(), Search::default());
        system.read(|session| {
            let mut finder = Finder::new(session, &search);
            let phase = finder
                .find(InputKind::Phase, &name)?
                .ok_or_else(|| Error::refused(format!("there is no phase {name}")))?;
            let request = RunRequest {
                now: timestamp(session.now()),
                ..session.run_request(&name)
            };
            let ran = finder.run(&request, &phase.contents, sysipt.as_bytes())?;
            terminal::out(ran.print + &ran.console)?;
            if let Some(failure) = &ran.outcome.failure {
                terminal::message(&render::evidence(
                    &session.explain_failure(&search, failure)?,
                    terminal::message_style(),
                ));
            }
            Ok(super::status(ran.outcome.return_code, self.max_rc))
        })
    }
}
