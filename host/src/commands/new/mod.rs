//! `mshp new`.

mod product;
mod ptf;

use std::path::PathBuf;
use std::process::ExitCode;

use mshp_model::Id;
use mshp_service::Result;

use crate::app::App;
use crate::outputs::{self, Files};

/// Starts a fix or a product, as a folder that is ready to apply
#[derive(clap::Args)]
#[command(after_help = "Examples:
  mshp new product INVA10
  mshp new ptf UD00005 PAYTAX.A")]
pub struct Args {
    #[command(subcommand)]
    what: What,
}

#[derive(clap::Subcommand)]
enum What {
    Ptf(ptf::Args),
    Product(product::Args),
}

impl Args {
    pub fn run(self, app: &App) -> Result<ExitCode> {
        match self.what {
            What::Ptf(args) => args.run(app),
            What::Product(args) => args.run(),
        }
        .map(|()| ExitCode::SUCCESS)
    }
}

/// Writes a package's folder, which has the name of its id unless it is given another.
fn create(output: Option<PathBuf>, id: &Id, files: &Files) -> Result<PathBuf> {
    let folder = output.unwrap_or_else(|| id.as_str().into());
    outputs::create_folder(&folder, files, "name another folder with `-o DIR`")?;
    Ok(folder)
}
