//! `mshp init`.

use std::process::ExitCode;

use mshp_service::{Result, System};

use crate::app::App;
use crate::terminal;

/// Creates an empty system
#[derive(clap::Args)]
#[command(after_help = "Examples:
  mshp init                               In .mshp, here
  mshp init --system test --code-page 37")]
pub struct Args {}

impl Args {
    pub fn run(self, app: &App) -> Result<ExitCode> {
        System::create(app.new_folder(), &app.context, |_| Ok(()))?;
        terminal::announce(format!(
            "Created a system in {}.\n",
            app.new_folder().display()
        ));
        Ok(ExitCode::SUCCESS)
    }
}
