//! The command line: arguments, output and exit status. Only this crate prints or reads the environment.

mod accounts;
mod app;
mod commands;
mod delivery;
mod files;
mod keys;
mod machine;
mod progress;
mod steps;
mod table;
mod terminal;

use std::process::ExitCode;

use clap::Parser;

use crate::app::{App, Options};
use crate::commands::Command;

/// IBM VSE system maintenance on Linux: it runs a fix before it commits it.
#[derive(Parser)]
#[command(name = "mshp", version, max_term_width = 100, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    options: Options,
}

const EXAMPLES: &str = "Examples:
  mshp apply examples/payroll      Install a product and its fixes
  mshp list ptfs                   See what is on
  mshp revoke UD00002 --cascade    Take a fix off, with those that need it";

fn main() -> ExitCode {
    let cli = Cli::parse();
    match App::new(cli.options).and_then(|app| cli.command.run(&app)) {
        Ok(status) => status,
        Err(error) => {
            terminal::error(&error);
            ExitCode::FAILURE
        }
    }
}
