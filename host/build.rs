//! Builds the standard plugins as shared libraries, for the program to embed.
//!
//! Cargo does not build a sibling `cdylib` for `run`, `test` or `install`, so this calls it again.

use std::env;
use std::fmt::Write;
use std::fs;
use std::path::PathBuf;
use std::process::Command;

/// Each plugin's name, which is that of its package without `mshp-`, and the role that it fills.
const PLUGINS: [(&str, &str); 5] = [
    ("assembler", "assembler"),
    ("linkage-editor", "linkage editor"),
    ("emulator", "emulator"),
    ("security", "security manager"),
    ("exits", "service exit"),
];

/// All that a plugin is built from.
const SOURCES: [&str; 4] = ["plugins", "tapes/records", "tapes/volumes", "Cargo.lock"];

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_else(|_| panic!("Cargo sets {name}"))
}

fn main() {
    for source in SOURCES {
        println!("cargo::rerun-if-changed={source}");
    }
    let out = PathBuf::from(variable("OUT_DIR"));
    // Clippy runs nothing, and would only repeat the whole build.
    let is_clippy =
        env::var("RUSTC_WORKSPACE_WRAPPER").is_ok_and(|wrapper| wrapper.ends_with("clippy-driver"));
    let folder = (!is_clippy).then(|| build(&out));
    let mut table = String::new();
    for (name, role) in PLUGINS {
        let library = folder
            .as_ref()
            .map(|folder| folder.join(format!("libmshp_{}.so", name.replace('-', "_"))));
        let image = library.map_or("&[]".to_owned(), |path| format!("include_bytes!({path:?})"));
        let _ = writeln!(
            table,
            "mshp_loader::Standard {{ name: {name:?}, role: {role:?}, image: {image} }},"
        );
    }
    fs::write(out.join("standard.rs"), format!("[\n{table}]")).expect("OUT_DIR can be written");
}

/// Builds the plugins, and gives the folder that they are in.
fn build(out: &std::path::Path) -> PathBuf {
    // Beside `debug` and `release` where those can be told, so that both use one build.
    let shared = out.ancestors().nth(4).filter(|_| {
        out.ancestors()
            .nth(2)
            .is_some_and(|folder| folder.ends_with("build"))
    });
    let (target, folder) = (variable("TARGET"), shared.unwrap_or(out).join("plugins"));
    let mut cargo = Command::new(variable("CARGO"));
    cargo
        .args([
            "build",
            "--locked",
            "--profile",
            "plugin",
            "--target",
            &target,
            "--target-dir",
        ])
        .arg(&folder);
    for (name, _) in PLUGINS {
        cargo.args([
            format!("--package=mshp-{name}"),
            format!("--features=mshp-{name}/export"),
        ]);
    }
    let status = cargo
        .env("CARGO_BUILD_BUILD_DIR", &folder)
        .stdout(std::io::stderr())
        .status();
    assert!(
        status.expect("Cargo can be run").success(),
        "the plugins do not build"
    );
    folder.join(target).join("plugin")
}
