//! What every command starts from: the global options, the environment, and the system they point to.

use std::env;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use mshp_loader::Standard;
use mshp_model::Time;
use mshp_plugin_api::{Limit, Limits};
use mshp_records::CodePage;
use mshp_service::{Context, Error, Result, System};

use crate::progress::Progress;
use crate::{accounts, terminal};

/// The folder of a system that is not named.
pub const DEFAULT_FOLDER: &str = ".mshp";

const STANDARD: &[Standard] = &include!(concat!(env!("OUT_DIR"), "/standard.rs"));

/// The options that every command takes.
#[derive(clap::Args)]
#[command(next_help_heading = "Global options")]
pub struct Options {
    /// The system's folder [default: $MSHP_SYSTEM, or the nearest .mshp here or above]
    #[arg(long, global = true, value_name = "DIR")]
    system: Option<PathBuf>,
    /// The EBCDIC code page of text: 1047, 037, 273, 285, 500 or 1140
    #[arg(long, global = true, value_name = "NUMBER")]
    code_page: Option<CodePage>,
    /// Sets a limit, such as instructions or storage-mb; a refusal names the one to raise
    #[arg(long, global = true, value_name = "NAME=N", value_parser = limit)]
    limit: Vec<(Limit, u64)>,
}

fn limit(text: &str) -> std::result::Result<(Limit, u64), String> {
    let (name, value) = text.split_once('=').ok_or("write it as NAME=N")?;
    let value = value
        .replace('_', "")
        .parse()
        .map_err(|_| format!("`{value}` is not a number"))?;
    let limit = name.parse()?;
    Limits::default().with(limit, value)?;
    Ok((limit, value))
}

/// The running program.
pub struct App {
    named: Option<PathBuf>,
    /// Whether it is `--system` that names it, for this very command.
    is_explicit: bool,
    pub context: Context,
    pub progress: Arc<Progress>,
}

impl App {
    pub fn new(options: Options) -> Result<Self> {
        let variable = |name| env::var_os(name).filter(|value| !value.is_empty());
        let fixed = variable("MSHP_CLOCK")
            .map(|time| time.to_string_lossy().parse::<Time>())
            .transpose();
        let fixed = fixed.map_err(|error| Error::from(error).context("MSHP_CLOCK"))?;
        let progress = Arc::new(Progress::default());
        let context = Context {
            user: String::new(),
            accounts: accounts::find,
            clock: Arc::new(move || fixed.unwrap_or_else(|| SystemTime::now().into())),
            standard: STANDARD,
            jobs: Some(mshp_jobs::run_check),
            observer: progress.clone(),
            code_page: options.code_page,
            limits: options.limit,
        };
        let mut app = Self {
            is_explicit: options.system.is_some(),
            named: options
                .system
                .or(variable("MSHP_SYSTEM").map(PathBuf::from)),
            context,
            progress,
        };
        app.context.user = accounts::acting(app.folder().as_deref());
        Ok(app)
    }

    /// Where a system is to be created.
    pub fn new_folder(&self) -> &Path {
        self.named.as_deref().unwrap_or(Path::new(DEFAULT_FOLDER))
    }

    /// The folder of the system that is meant, if that exists.
    pub fn folder(&self) -> Option<PathBuf> {
        if let Some(named) = &self.named {
            return System::exists(named).then(|| named.clone());
        }
        // Someone else's system, in /tmp say, must not be able to catch this user's commands.
        let is_own = |folder: &PathBuf| {
            folder
                .metadata()
                .is_ok_and(|about| about.uid() == uzers::get_effective_uid())
        };
        systems_around().find(is_own)
    }

    /// The system, which must exist.
    pub fn system(&self) -> Result<System> {
        System::open(&self.folder().ok_or_else(|| self.absence())?, &self.context)
    }

    /// Why there is no system, and how to come by one.
    pub fn absence(&self) -> Error {
        const CREATE: &str = "`mshp init` creates one, and so does applying a product";
        let Some(named) = &self.named else {
            return match systems_around().next() {
                Some(other) => Error::refused("there is no system of your own here or above").hint(
                    format!("to use another user's, add `--system {}`", other.display()),
                ),
                None => Error::refused("there is no system here or above")
                    .hint(format!("{CREATE}; `--system DIR` names one")),
            };
        };
        let source = if self.is_explicit {
            ""
        } else {
            ", which MSHP_SYSTEM names"
        };
        let absent = Error::refused(format!("there is no system in {}{source}", named.display()));
        match named.join(DEFAULT_FOLDER) {
            inner if System::exists(&inner) => {
                absent.hint(format!("there is one in {}", inner.display()))
            }
            _ => absent.hint(CREATE),
        }
    }

    /// The system if there is one, and otherwise an empty one that leaves nothing behind.
    pub fn system_or_empty(&self) -> Result<System> {
        self.folder().map_or_else(
            || System::temporary(&self.context),
            |folder| System::open(&folder, &self.context),
        )
    }

    /// The same for work that needs none, where a slip in `--system` must still not go unseen.
    pub fn system_or_none(&self) -> Result<System> {
        if self.is_explicit && self.folder().is_none() {
            terminal::warn(format!("{}, so this runs without one", self.absence()));
        }
        self.system_or_empty()
    }
}

/// The systems here and above, the nearest first.
fn systems_around() -> impl Iterator<Item = PathBuf> {
    let here = env::current_dir().ok();
    std::iter::successors(here, |folder| folder.parent().map(Path::to_owned))
        .map(|folder| folder.join(DEFAULT_FOLDER))
        .filter(|folder| System::exists(folder))
}
