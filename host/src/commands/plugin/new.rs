//! `mshp plugin new`: a project that holds all that it needs, the interface too.

use std::fs;
use std::path::Path;

use mshp_plugin_api::abi::VERSION;
use mshp_service::{Error, Result};

use crate::terminal;

#[derive(Clone, Copy, Default, clap::ValueEnum)]
pub enum Language {
    #[default]
    Rust,
    C,
}

macro_rules! interface {
    ($($file:literal),+) => {
        [$(($file, include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/plugins/api/exit/", $file)))),+]
    };
}

const CRATE: [(&str, &str); 6] = interface!(
    "src/lib.rs",
    "src/call.rs",
    "src/exit.rs",
    "src/function.rs",
    "src/table.rs",
    "src/text.rs"
);
const HEADER: [(&str, &str); 1] = interface!("mshp_exit.h");

pub fn write(folder: &Path, language: Language) -> Result<()> {
    let name = folder
        .file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .replace('-', "_");
    let is_word = name.starts_with(|first: char| first.is_ascii_alphabetic())
        && name
            .chars()
            .all(|next| next.is_ascii_alphanumeric() || next == '_');
    if !is_word || name.eq_ignore_ascii_case("mshp_exit") {
        return Err(
            Error::refused(format!("`{name}` cannot be the name of a plugin"))
                .hint("begin with a letter, and go on with letters, digits and hyphens"),
        );
    }
    if folder.exists()
        && !folder
            .read_dir()
            .is_ok_and(|mut files| files.next().is_none())
    {
        return Err(Error::refused(format!(
            "{} is there already",
            folder.display()
        )));
    }
    let (library, exit, at) = (name.to_lowercase(), name.to_uppercase(), folder.display());
    let named = |(file, text): (&str, &str)| {
        (
            file.to_owned(),
            text.replace("LIBRARY_NAME", &library)
                .replace("EXIT_NAME", &exit),
        )
    };
    let mut files = vec![named(("sample.asm", include_str!("templates/sample.asm")))];
    let (build, built) = match language {
        Language::Rust => {
            let manifest = format!(
                "[package]\nname = \"mshp-exit\"\nversion = \"{VERSION}\"\nedition = \"2024\"\n"
            );
            files.extend(
                [
                    ("Cargo.toml", include_str!("templates/manifest.toml")),
                    ("src/lib.rs", include_str!("templates/exit.rs")),
                    (".gitignore", "/target\n"),
                    ("mshp-exit/Cargo.toml", &manifest),
                ]
                .map(named),
            );
            files.extend(CRATE.map(|(file, text)| (format!("mshp-exit/{file}"), text.to_owned())));
            ("cargo build --release", "target/release/")
        }
        Language::C => {
            let own = [
                ("Makefile", include_str!("templates/Makefile")),
                ("exit.c", include_str!("templates/exit.c")),
            ];
            files.extend(own.into_iter().chain(HEADER).map(named));
            ("make", "")
        }
    };
    for (file, text) in files {
        let path = folder.join(file);
        let written = fs::create_dir_all(path.parent().unwrap_or(folder))
            .and_then(|()| fs::write(&path, text));
        written.map_err(|error| Error::file(&path, error))?;
    }
    terminal::out(format!(
        "wrote {at}, with the SOURCE exit {exit}. To try it:\n  (cd {at} && {build})\n  \
         mshp plugin add {at}/{built}lib{library}.so\n  \
         mshp asm {at}/sample.asm --parm 'EXIT(INEXIT({exit}))' --listing -\n"
    ))
}
