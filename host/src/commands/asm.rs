//! `mshp asm`.

use std::path::PathBuf;
use std::process::ExitCode;

use mshp_plugin_api::assembler::AssemblyRequest;
use mshp_service::tools::{Finder, Flavor, Search, timestamp};
use mshp_service::{Result, render};

use crate::app::App;
use crate::{files, terminal};

/// Assembles a source file into an object deck
#[derive(clap::Args)]
#[command(after_help = "Examples:
  mshp asm payroll.asm -o payroll.obj -I macros --listing payroll.lst")]
pub struct Args {
    /// The source
    file: PathBuf,
    /// Where to write the deck
    #[arg(short, long, value_name = "DECK")]
    output: Option<PathBuf>,
    /// A folder of macros and copy books
    #[arg(short = 'I', long, value_name = "DIR")]
    include: Vec<PathBuf>,
    /// Where to write the listing
    #[arg(long, value_name = "FILE")]
    listing: Option<PathBuf>,
    /// The assembler's options, as in PARM
    #[arg(long, value_name = "OPTIONS", default_value = "")]
    parm: String,
    /// Takes the OS macros in place of the VSE ones
    #[arg(long)]
    os: bool,
    /// The highest return code that counts as success
    #[arg(long, value_name = "N", default_value_t = 4)]
    max_rc: u16,
}

impl Args {
    pub fn run(self, app: &App) -> Result<ExitCode> {
        let system = app.system_or_none()?;
        let source = files::cards(&self.file, system.config().code_page)?;
        let flavor = if self.os { Flavor::Os } else { Flavor::Vse };
        let search = Search {
            folders: self.include,
            flavor,
            ..Search::default()
        };
        let request = AssemblyRequest {
            origin: self.file.display().to_string(),
            options: self.parm,
            now: timestamp(system.now()),
            listing: self.listing.is_some(),
            ..Default::default()
        };
        let assembly = system
            .read(|session| Finder::new(session, &search).assemble(request, source.as_bytes()))?;
        for diagnostic in &assembly.diagnostics {
            terminal::message(&render::diagnostic(diagnostic, terminal::message_style()));
        }
        self.listing
            .map(|path| files::write(&path, &assembly.listing))
            .transpose()?;
        self.output
            .map(|path| files::write(&path, &assembly.deck))
            .transpose()?;
        Ok(super::status(assembly.return_code.into(), self.max_rc))
    }
}
