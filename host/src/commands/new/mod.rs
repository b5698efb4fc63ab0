//! `mshp new`.

mod product;
mod ptf;

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use mshp_model::Id;
use mshp_service::{Error, Result};

use crate::app::App;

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

/// Files, by their paths in a package.
type Files = Vec<(String, Vec<u8>)>;

/// Writes a package's folder, whole or not at all, and never over anything.
fn create(output: Option<PathBuf>, id: &Id, files: &Files) -> Result<PathBuf> {
    let folder = output.unwrap_or_else(|| id.as_str().into());
    let is_empty = fs::read_dir(&folder).is_ok_and(|mut entries| entries.next().is_none());
    if folder.symlink_metadata().is_ok() && !is_empty {
        return Err(
            Error::refused(format!("{} exists already", folder.display()))
                .hint("name another folder with `-o DIR`"),
        );
    }
    let fill = |root: &Path| {
        files.iter().try_for_each(|(name, bytes)| {
            fs::create_dir_all(root.join(name).with_file_name(""))?;
            fs::write(root.join(name), bytes)
        })
    };
    let write = || {
        // An empty folder may be someone's working directory, so it is filled and not replaced.
        if is_empty {
            return fill(&folder);
        }
        let parent = Path::new(".").join(&folder).with_file_name("");
        fs::create_dir_all(&parent)?;
        let draft = tempfile::Builder::new()
            .permissions(Permissions::from_mode(0o777))
            .tempdir_in(parent)?;
        fill(draft.path())?;
        fs::rename(draft.path(), &folder)
    };
    write().map_err(|error| Error::file(&folder, error))?;
    Ok(folder)
}
