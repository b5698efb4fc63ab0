//! The emulator's role.

use serde::{Deserialize, Serialize};

use crate::message::{host_calls, role};
use crate::{ByteBuf, Bytes, Member, Timestamp};

role! {
    /// Runs programs.
    pub trait Emulator: "emulator", host EmulatorHost {
        /// Runs `phase`, given in its stored form, as one job step under a supervisor.
        fn run(RunRequest, phase) -> RunOutcome;
        /// Loads `image` at address 0, restarts the CPU and runs it to a disabled wait.
        fn run_image(ImageRequest, image) -> ImageOutcome;
    }
}

host_calls! {
    /// What an emulator may ask of the host. A unit is a logical unit's name, such as `SYSIPT`.
    pub trait EmulatorHost {
        /// Finds a phase, for FETCH and LOAD. The host records each one that it is asked for as an
        /// input of the run.
        fn find_phase(&mut self, name: &str) -> Result<Option<Member>>;
        /// The next EBCDIC card in a reader, or `None` at the end of the file.
        fn read_card(&mut self, unit: &str) -> Result<Option<ByteBuf>>;
        /// Prints EBCDIC text, and then moves the paper.
        fn print(&mut self, unit: &str, text: &Bytes, then: Carriage) -> Result<()>;
        /// Writes a line of EBCDIC text on the console.
        fn write_console(&mut self, text: &Bytes) -> Result<()>;
    }
}

/// A movement of the paper.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Carriage {
    /// So many lines; 0 to print over the same line.
    Space(u8),
    /// To a channel of the carriage tape; 1 is the top of a page.
    Skip(u8),
}

/// How to run a job step.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct RunRequest {
    /// The phase's name.
    pub phase: String,
    /// The job's name.
    pub job: String,
    /// The UPSI byte.
    pub upsi: u8,
    /// The date, and the time at which the step starts.
    pub now: Timestamp,
    /// The most instructions to run.
    pub budget: u64,
    /// Whether to return [`RunOutcome::coverage`].
    pub coverage: bool,
}

/// How a job step ended.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct RunOutcome {
    /// The program's return code; 16 if it was cancelled.
    pub return_code: u16,
    /// Why it was cancelled, if it was.
    pub failure: Option<Failure>,
    /// How many instructions ran.
    pub instructions: u64,
    /// Which instructions ran, for each phase that was loaded.
    pub coverage: Vec<Coverage>,
}

/// Why a program was cancelled.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Failure {
    /// The cause, in words.
    pub reason: String,
    /// The instruction at which it happened, if that lies in a phase.
    pub place: Option<Place>,
    /// Lines that explain it: the instruction, its operands, the registers.
    pub details: Vec<String>,
}

/// A place in a loaded phase.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Place {
    /// The phase.
    pub phase: String,
    /// The offset in it.
    pub offset: u32,
}

/// The instructions of a phase that ran.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Coverage {
    /// The phase.
    pub phase: String,
    /// Their offsets, ascending.
    pub offsets: Vec<u32>,
}

/// How to run a raw storage image.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct ImageRequest {
    /// `s370`, `esa390` or `z`.
    pub architecture: String,
    /// Bytes of storage.
    pub storage: u64,
    /// The most instructions to run.
    pub budget: u64,
    /// Whether to return [`ImageOutcome::storage`].
    pub save: bool,
}

/// How an image ended.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct ImageOutcome {
    /// Why it stopped, unless that was a disabled wait.
    pub failure: Option<Failure>,
    /// How many instructions ran.
    pub instructions: u64,
    /// All of storage.
    #[serde(with = "serde_bytes")]
    pub storage: Vec<u8>,
}
