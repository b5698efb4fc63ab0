//! `mshp completions` and `mshp man`: the help, in the forms that a system installs.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::CommandFactory;
use mshp_service::{Error, Result};

use crate::{Cli, terminal};

/// Writes the completions for a shell
#[derive(clap::Args)]
#[command(after_help = "Example:\n  source <(mshp completions bash)")]
pub struct Completions {
    /// Which shell
    shell: clap_complete::Shell,
}

/// Writes a man page for each command into a folder
#[derive(clap::Args)]
#[command(after_help = "Example:\n  mshp man ~/.local/share/man/man1")]
pub struct Man {
    /// The folder, which is created if need be
    dir: PathBuf,
}

impl Completions {
    pub fn run(self) -> Result<ExitCode> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "mshp", &mut script);
        terminal::out(script).map(|()| ExitCode::SUCCESS)
    }
}

impl Man {
    pub fn run(self) -> Result<ExitCode> {
        let written = std::fs::create_dir_all(&self.dir)
            .and_then(|()| clap_mangen::generate_to(Cli::command(), &self.dir));
        written
            .map(|()| ExitCode::SUCCESS)
            .map_err(|error| Error::file(&self.dir, error))
    }
}
