//! `mshp backup` and `mshp restore`.

use std::path::PathBuf;
use std::process::ExitCode;

use mshp_service::{Result, System};

use crate::app::App;
use crate::{outputs, terminal};

/// Copies the whole system into one file, even while it is in use
#[derive(clap::Args)]
#[command(after_help = "Example:\n  mshp backup monday.mshp")]
pub struct Backup {
    /// The file to write
    #[arg(required_unless_present = "output")]
    file: Option<PathBuf>,
    /// The same, as an option
    #[arg(short, long, value_name = "FILE", conflicts_with = "file")]
    output: Option<PathBuf>,
}

/// Makes a system of a backup; one that is there already is kept as store.sqlite.before-restore
#[derive(clap::Args)]
#[command(after_help = "Example:\n  mshp restore monday.mshp --system test")]
pub struct Restore {
    /// What `mshp backup` wrote
    file: PathBuf,
}

impl Backup {
    pub fn run(self, app: &App) -> Result<ExitCode> {
        let file = self.file.or(self.output).expect("one of them is required");
        if outputs::is_stream(&file) {
            return Err(outputs::misplaced(&file, "a backup is a file of its own"));
        }
        outputs::check([], [&file])?;
        app.system()?.backup(&file)?;
        terminal::out(format!("Backed up into {}.\n", file.display()))?;
        Ok(ExitCode::SUCCESS)
    }
}

impl Restore {
    pub fn run(self, app: &App) -> Result<ExitCode> {
        let folder = app.folder().unwrap_or_else(|| app.new_folder().to_owned());
        if let Some(kept) = System::restore(&folder, &app.context, &self.file)? {
            terminal::note(format!(
                "the system that was there is kept as {}",
                kept.display()
            ));
        }
        terminal::announce(format!(
            "Restored {} into {}.\n",
            self.file.display(),
            folder.display()
        ));
        Ok(ExitCode::SUCCESS)
    }
}
