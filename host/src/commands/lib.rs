//! `mshp lib`.

use std::path::PathBuf;
use std::process::ExitCode;

use mshp_model::{MemberPath, Pattern};
use mshp_records::Cards;
use mshp_service::{Control, Error, Mode, Result, Session};

use crate::app::App;
use crate::table::{self, Format};
use crate::{files, terminal};

/// The librarian: lists, reads, adds and deletes members
#[derive(clap::Args)]
#[command(after_help = "Examples:
  mshp lib ls 'PAY*.A'
  mshp lib cat PAYMAIN.A
  mshp lib put USER.TOOLS/HELLO.A hello.asm")]
pub struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Lists members
    Ls {
        pattern: Option<Pattern>,
        #[arg(long, value_enum, default_value_t)]
        format: Format,
    },
    /// Shows a member
    Cat { member: Pattern },
    /// Copies a member into a file
    Get {
        member: Pattern,
        #[arg(short, long, value_name = "FILE")]
        output: Option<PathBuf>,
    },
    /// Adds or replaces a member
    Put {
        member: MemberPath,
        file: PathBuf,
        #[arg(long)]
        force: bool,
    },
    /// Deletes a member
    Rm {
        member: Pattern,
        #[arg(long)]
        force: bool,
    },
}

/// A member as text where that loses nothing, and otherwise as it is stored.
fn as_file(session: &Session<'_>, pattern: &Pattern) -> Result<(MemberPath, Vec<u8>)> {
    let version = session.sole_member(pattern)?;
    let contents = session.contents(&version)?;
    let text = Cards::from_records(&contents)
        .ok()
        .and_then(|cards| cards.to_lossless_text(session.code_page()));
    Ok((version.path, text.map_or(contents, String::into_bytes)))
}

impl Args {
    pub fn run(self, app: &App) -> Result<ExitCode> {
        let system = app.system()?;
        let control = |force| {
            if force {
                Control::Override
            } else {
                Control::Respect
            }
        };
        match self.action {
            Action::Ls { pattern, format } => {
                let rows = system
                    .read(|session| session.member_rows(&pattern.unwrap_or_else(Pattern::all)))?;
                table::print(format, &["name", "size", "sha256", "owner"], &rows)?;
            }
            Action::Cat { member } => {
                terminal::out(system.read(|session| as_file(session, &member))?.1)?
            }
            Action::Get { member, output } => {
                let (path, bytes) = system.read(|session| as_file(session, &member))?;
                files::write(
                    &output.unwrap_or_else(|| path.name.file_name().into()),
                    bytes,
                )?;
            }
            Action::Put {
                member,
                file,
                force,
            } => {
                let contents = system
                    .package_reader()
                    .member_contents(&member.name, &files::read(&file)?);
                let contents = contents.map_err(|problem| Error::file(&file, problem))?;
                system.write("catalog", &member.to_string(), Mode::Commit, |session| {
                    session.catalog(&member, &contents, control(force))
                })?;
            }
            Action::Rm { member, force } => {
                system.write("delete", &member.to_string(), Mode::Commit, |session| {
                    session.delete(&session.sole_member(&member)?.path, control(force))
                })?;
            }
        }
        Ok(ExitCode::SUCCESS)
    }
}
