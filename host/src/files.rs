//! Users' files: errors name them, and one that is written is whole or untouched.

use std::fs::{self, File, Permissions};
use std::io::{self, BufWriter, Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use mshp_records::{Cards, CodePage};
use mshp_service::{Error, Result};

/// Reads a file, or standard input for `-`.
pub fn read(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = match path.to_str() {
        Some("-") => io::stdin().read_to_end(&mut bytes),
        _ => File::open(path).and_then(|mut file| file.read_to_end(&mut bytes)),
    };
    read.map(|_| bytes)
        .map_err(|error| Error::file(path, error))
}

/// Reads a file as 80-byte records, whatever it was saved as.
pub fn cards(path: &Path, code_page: CodePage) -> Result<Cards> {
    Cards::read(&read(path)?, code_page).map_err(|error| Error::file(path, error))
}

/// Creates or replaces a file; `-` is standard output.
pub fn write(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    write_with(path, |file| Ok(file.write_all(bytes.as_ref())?))
}

/// Creates or replaces a file with what `fill` writes.
pub fn write_with<T>(path: &Path, fill: impl FnOnce(&mut dyn Write) -> Result<T>) -> Result<T> {
    if path == Path::new("-") {
        let mut out = BufWriter::new(crate::terminal::Out);
        return fill(&mut out).and_then(|result| Ok(out.flush().map(|()| result)?));
    }
    let failed = |error| Error::file(path, error);
    let fill = |file: &File| {
        let mut writer = BufWriter::new(file);
        let result = fill(&mut writer).map_err(|error| error.context(path.display()))?;
        writer.flush().map_err(failed).map(|()| result)
    };
    let existing = path.metadata().ok();
    // A device or a pipe is written to, not replaced.
    if existing.as_ref().is_some_and(|about| !about.is_file()) {
        return fill(&File::options().write(true).open(path).map_err(failed)?);
    }
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let permissions = existing.map_or(Permissions::from_mode(0o666), |about| about.permissions());
    let folder = target
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    let draft = tempfile::Builder::new()
        .permissions(permissions)
        .tempfile_in(folder);
    let draft = draft.map_err(|error| failed(error.kind().into()))?;
    let result = fill(draft.as_file())?;
    draft
        .persist(&target)
        .map_err(|error| failed(error.error))?;
    Ok(result)
}
