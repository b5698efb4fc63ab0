//! Lists the macros of each folder, sorted by name, for `src/lib.rs` to embed.

use std::fmt::Write;
use std::path::PathBuf;
use std::{env, fs};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let root = PathBuf::from(env::var("CARGO_MANIFEST_DIR")?);
    let mut tables = String::new();
    for folder in ["vse", "os", "linkage", "structured"] {
        println!("cargo::rerun-if-changed={folder}");
        let mut names = Vec::new();
        for entry in fs::read_dir(root.join(folder))? {
            let file = entry?.file_name();
            names.extend(
                file.to_string_lossy()
                    .strip_suffix(".mac")
                    .map(String::from),
            );
        }
        names.sort();
        writeln!(tables, "const {}: Folder = &[", folder.to_uppercase())?;
        for name in names {
            let path = format!("concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/{folder}/{name}.mac\")");
            writeln!(tables, "    ({name:?}, include_str!({path})),")?;
        }
        writeln!(tables, "];")?;
    }
    fs::write(
        PathBuf::from(env::var("OUT_DIR")?).join("folders.rs"),
        tables,
    )?;
    Ok(())
}
