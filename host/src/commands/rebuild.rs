//! `mshp rebuild`.

use std::process::ExitCode;

use mshp_model::Pattern;
use mshp_service::render::list;
use mshp_service::{Result, narrate};

use crate::app::App;
use crate::steps::ChangeOptions;
use crate::terminal;

/// Builds and checks again what a change outside MSHP has left stale, or takes that change back
#[derive(clap::Args)]
#[command(after_help = "Examples:
  mshp rebuild
  mshp rebuild --reset PAYCALC.A     Go back to the version that MSHP installed")]
pub struct Args {
    /// First takes back what was catalogued or deleted outside MSHP over this member
    #[arg(long, value_name = "MEMBER")]
    reset: Vec<Pattern>,
    #[command(flatten)]
    change: ChangeOptions,
}

impl Args {
    pub fn run(self, app: &App) -> Result<ExitCode> {
        let result = app.system()?.write(
            "rebuild",
            &list(&self.reset),
            self.change.mode(),
            |session| {
                // A member that was deleted is in no directory, and so is named in full.
                let path = |pattern: &Pattern| {
                    pattern
                        .to_string()
                        .parse()
                        .or_else(|_| session.sole_member(pattern).map(|version| version.path))
                };
                let paths = self.reset.iter().map(path).collect::<Result<Vec<_>>>()?;
                Ok((session.restore_members(&paths, &self.change.bypass)?, paths))
            },
        );
        let (step, paths) = app.progress.finish(self.change.junit.as_deref(), result)?;
        let reset: String = paths
            .iter()
            .map(|path| format!("  {:10} {path}\n", "restored"))
            .collect();
        let is_changed = !paths.is_empty() || !step.rebuilt.is_empty();
        self.change.tell(
            reset + &narrate::step(&step, true, terminal::out_style()),
            &[step],
            is_changed,
        );
        Ok(ExitCode::SUCCESS)
    }
}
