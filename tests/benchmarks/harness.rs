//! Times two things in turn, so that a busy machine slows both alike.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

const ROUNDS: usize = 5;

/// The program, at work in a folder whose system is `.mshp`.
pub fn mshp(folder: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_mshp"));
    command.current_dir(folder).env("MSHP_SYSTEM", ".mshp");
    command
}

/// The seconds that a command takes. It must succeed.
pub fn timed(command: &mut Command) -> f64 {
    let start = Instant::now();
    let output = command
        .stdout(Stdio::null())
        .output()
        .unwrap_or_else(|error| panic!("{command:?}: {error}"));
    assert!(
        output.status.success(),
        "{command:?}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    start.elapsed().as_secs_f64()
}

/// Prints the median seconds of two things, and the ratio of the first to the second.
pub fn compare(
    what: &str,
    (one_name, mut one): (&str, impl FnMut() -> f64),
    (other_name, mut other): (&str, impl FnMut() -> f64),
) {
    let (ones, others): (Vec<_>, Vec<_>) = (0..ROUNDS).map(|_| (one(), other())).unzip();
    let [one, other] = [ones, others].map(|mut seconds| {
        seconds.sort_by(f64::total_cmp);
        seconds[ROUNDS / 2]
    });
    println!(
        "{what:44} {one_name} {one:.4} s, {other_name} {other:.4} s: ratio {:.2}",
        one / other
    );
}

/// The most megabytes of memory that `mshp` takes with these arguments, by GNU time.
pub fn peak_memory(folder: &Path, arguments: &[&str]) -> u64 {
    let mut command = Command::new("time");
    command
        .args(["-f", "%M", "-o", "peak", env!("CARGO_BIN_EXE_mshp")])
        .args(arguments);
    timed(command.current_dir(folder).env("MSHP_SYSTEM", ".mshp"));
    std::fs::read_to_string(folder.join("peak"))
        .unwrap()
        .trim()
        .parse::<u64>()
        .unwrap()
        / 1024
}
