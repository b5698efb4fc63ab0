//! Hercules 3.13 as a reference: builds storage images, and runs them on it without a console.

mod image;

use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};
use std::{fs, thread};

pub use image::{Image, encode};
use tempfile::TempDir;

const PATIENCE: Duration = Duration::from_secs(20);

/// A machine with a 1403 printer at 00E, which prints to `printer.txt`.
pub struct Hercules {
    folder: TempDir,
    configuration: String,
    size: usize,
}

impl Hercules {
    /// `architecture` is `s370`, `esa390` or `z`.
    pub fn new(architecture: &str, megabytes: usize) -> io::Result<Self> {
        let mode = match architecture {
            "s370" => "S/370",
            "esa390" => "ESA/390",
            _ => "z/Arch",
        };
        // With no console device and no HTTP port, Hercules listens on no socket.
        let configuration = format!(
            "ARCHMODE {mode}\nMAINSIZE {megabytes}\nNUMCPU 1\nMAXCPU 1\nCPUPRIO 0\nTODPRIO 0\n\
             OSTAILOR QUIET\n000E 1403 printer.txt\n"
        );
        Ok(Self {
            folder: TempDir::new()?,
            configuration,
            size: megabytes << 20,
        })
    }

    /// Adds a device, by its line in the configuration.
    pub fn attach(&mut self, device: &str) {
        self.configuration += &format!("{device}\n");
    }

    /// Where a device's file is.
    pub fn file(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Restarts the CPU on `image`, and returns all of storage as it is at the disabled wait.
    pub fn run(&self, image: &[u8]) -> io::Result<Vec<u8>> {
        fs::write(self.file("machine.cnf"), &self.configuration)?;
        fs::write(self.file("image.bin"), image)?;
        let mut process = Process::start(self.folder.path())?;
        process.ask("* started?", &["HHCAO001I"])?;
        process.ask("loadcore image.bin 0", &["HHCPN113I"])?;
        if !process.ask("restart", &["HHCCP011I", "HHCCP016I", "HHCCP018I"])? {
            return Err(io::Error::other(
                "Hercules crashed, or is in a program-interruption loop",
            ));
        }
        // The wait is announced a little before the CPU counts as stopped.
        let save = format!("savecore storage.bin 0 {:x}", self.size - 1);
        let deadline = Instant::now() + PATIENCE;
        while !process.ask(&save, &["HHCPN170I", "HHCPN102E"])? && Instant::now() < deadline {
            thread::sleep(Duration::from_millis(2));
        }
        fs::read(self.file("storage.bin"))
    }
}

/// Hercules, with a pipe for its start-up script.
struct Process {
    child: Child,
    log: Receiver<String>,
}

impl Process {
    fn start(folder: &Path) -> io::Result<Self> {
        let (output, writer) = io::pipe()?;
        let child = Command::new("hercules")
            .args(["-d", "-f", "machine.cnf"])
            .current_dir(folder)
            .envs([("HERCULES_RC", "/dev/stdin"), ("LC_ALL", "C")])
            .stdin(Stdio::piped())
            .stdout(writer.try_clone()?)
            .stderr(writer)
            .spawn()?;
        let (sender, log) = mpsc::channel();
        let mut lines = BufReader::new(output).split(b'\n').map_while(Result::ok);
        thread::spawn(move || {
            lines.try_for_each(|line| sender.send(String::from_utf8_lossy(&line).into_owned()))
        });
        Ok(Self { child, log })
    }

    /// Sends a command and waits for one of `replies`; returns whether it was the first.
    fn ask(&mut self, command: &str, replies: &[&str]) -> io::Result<bool> {
        writeln!(
            self.child.stdin.as_ref().expect("the input is piped"),
            "{command}"
        )?;
        let mut seen = String::new();
        while let Ok(line) = self.log.recv_timeout(PATIENCE) {
            if let Some(position) = replies.iter().position(|reply| line.contains(reply)) {
                return Ok(position == 0);
            }
            seen += &format!("\n{line}");
        }
        Err(io::Error::other(format!(
            "Hercules did not answer `{command}`{seen}"
        )))
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
