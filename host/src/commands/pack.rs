//! `mshp pack`.

use std::io::{self, Seek};
use std::path::{Component, Path, PathBuf};
use std::process::ExitCode;

use mshp_model::comparable_print;
use mshp_packages::Reader;
use mshp_service::render::{self, count};
use mshp_service::{Error, Mode, Result, System};

use crate::app::App;
use crate::delivery::warn_of_strays;
use crate::keys::Signer;
use crate::{files, terminal};

/// Checks a product's or a fix's folder, and packs it as a .tar.gz
#[derive(clap::Args)]
#[command(after_help = "Examples:
  mshp pack UD00002 -o ptf.tar.gz
  mshp pack UD00002 --sign vendor.key
  mshp pack UD00002 --record       Capture the print that its checks are to expect")]
pub struct Args {
    /// The folder with product.toml or ptf.toml
    #[arg(default_value = ".")]
    dir: PathBuf,
    /// The file to write [default: ID.tar.gz]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// First tries it on the system, and writes what each check prints into that check's `syslst` file
    #[arg(long)]
    record: bool,
    /// Signs it with a minisign secret key, into FILE.minisig [default: ~/.minisign/minisign.key]
    #[arg(long, value_name = "KEY")]
    sign: Option<Option<PathBuf>>,
}

impl Args {
    pub fn run(mut self, app: &App) -> Result<ExitCode> {
        // In `pack --sign DIR`, what follows the option is no key.
        if let Some(key) = self.sign.as_mut().filter(|_| self.dir == Path::new(".")) {
            self.dir = key.take_if(|path| path.is_dir()).unwrap_or(self.dir);
        }
        let system = app.system_or_none()?;
        let signer = self.signer()?;
        if self.record {
            app.progress.finish(None, self.record_print(&system))?;
        }
        let package = system.package_reader().folder(&self.dir)?;
        warn_of_strays(&package);
        let change = &package.change;
        let output = self
            .output
            .unwrap_or_else(|| format!("{}.tar.gz", change.entry.id).into());
        let signed = match signer {
            Some(signer) => {
                // It is this copy that is signed, whatever becomes of the file.
                let mut packed = tempfile::tempfile()?;
                package.pack(&mut packed)?;
                packed.rewind()?;
                files::write_with(&output, |file| Ok(io::copy(&mut packed, file)?))?;
                packed.rewind()?;
                signer.sign(&output, packed)?
            }
            None => {
                files::write_with(&output, |file| Ok(package.pack(file)?)).map(|_| String::new())?
            }
        };
        let (members, checks) = (
            count(change.members.len(), "member"),
            count(change.checks.len(), "check"),
        );
        terminal::out(format!(
            "Packed {} into {}: {members}, {checks}.\n{signed}",
            change.entry.id,
            output.display()
        ))?;
        Ok(ExitCode::SUCCESS)
    }

    fn signer(&self) -> Result<Option<Signer>> {
        let usual = || {
            std::env::home_dir()
                .unwrap_or_default()
                .join(".minisign/minisign.key")
        };
        self.sign
            .clone()
            .map(|key| Signer::open(&key.unwrap_or_else(usual)))
            .transpose()
    }

    fn record_print(&self, system: &System) -> Result<()> {
        let package = Reader {
            recording: true,
            ..system.package_reader()
        }
        .folder(&self.dir)?;
        let mut change = package.change;
        change
            .checks
            .iter_mut()
            .for_each(|check| check.proves_fix = false);
        let (id, checks) = (change.entry.id.clone(), change.checks.clone());
        let prints = system.write("pack", id.as_str(), Mode::Rehearse, |session| {
            // It cannot be signed before it is packed, and it is only being tried.
            system.signed_by(Some("its author".into()), || session.apply(change.into()))?;
            checks
                .iter()
                .map(|check| session.run_check(check))
                .collect::<Result<Vec<_>>>()
        })?;
        for ((check, run), file) in checks.iter().zip(prints).zip(package.print_files) {
            let Some(file) = file else {
                terminal::note(format!(
                    "check `{}` has no key `syslst`, so its print is not kept",
                    check.name
                ));
                continue;
            };
            if !Path::new(&file)
                .components()
                .all(|part| matches!(part, Component::Normal(_) | Component::CurDir))
            {
                return Err(Error::refused(format!(
                    "check `{}` names `{file}`, which is outside the package",
                    check.name
                )));
            }
            let (path, print) = (self.dir.join(file), comparable_print(&run.print));
            path.parent()
                .map(std::fs::create_dir_all)
                .transpose()
                .map_err(|error| Error::file(&path, error))?;
            let earlier = std::fs::read_to_string(&path).map(|earlier| comparable_print(&earlier));
            files::write(&path, &print)?;
            terminal::out(format!(
                "Recorded {} in {}.\n",
                count(print.lines().count(), "line"),
                path.display()
            ))?;
            // What is recorded over an earlier expectation must not go unseen.
            if let Ok(earlier) = earlier {
                let diff =
                    render::unified_diff(("expected until now", &earlier), ("recorded", &print));
                terminal::out(render::diff(&diff, terminal::out_style()))?;
            }
        }
        Ok(())
    }
}
