//! What the exits that read files share.

use std::fs::File;
use std::io::Read;

use mshp_plugin_api::exit::{Call, Result};
use mshp_records::{CodePage, text};

/// The most bytes that are read from one file or unpacked from one archive.
pub const MOST_BYTES: u64 = 256 << 20;

/// Reads a file that the user has named, and not a package or a job.
pub fn read(call: &Call, path: &str) -> Result<Vec<u8>> {
    if call.chosen_by_user == 0 {
        return Err(
            "it reads a file, so only `mshp asm --parm` or config.toml can choose it".into(),
        );
    }
    let bytes = File::open(path)
        .map_err(Into::into)
        .and_then(|file| read_within(file, MOST_BYTES));
    bytes.map_err(|error| format!("{path}: {error}").into())
}

pub fn admit(bytes: u64) -> std::result::Result<(), String> {
    match bytes {
        ..=MOST_BYTES => Ok(()),
        _ => Err(too_much()),
    }
}

fn too_much() -> String {
    format!("it holds more than {} MB", MOST_BYTES >> 20)
}

pub fn read_within(reader: impl Read, room: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.take(room + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > room {
        return Err(too_much().into());
    }
    Ok(bytes)
}

/// The code page of the assembly.
pub fn code_page(call: &Call) -> CodePage {
    let is_it = |page: &CodePage| {
        (0..=u8::MAX).all(|byte| {
            page.decode_byte(byte) as u16 == call.characters.from_ebcdic[usize::from(byte)]
        })
    };
    CodePage::ALL.into_iter().find(is_it).unwrap_or_default()
}

/// The lines of a text file, with its tabs expanded.
pub fn lines(bytes: &[u8], code_page: CodePage) -> Result<Vec<String>> {
    Ok(text::decode(bytes, code_page)?
        .lines()
        .map(|line| text::expand_tabs(line).to_string())
        .collect())
}
