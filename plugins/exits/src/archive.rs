//! ARCHIVE: a LIBRARY exit that has a library of its own.

use std::collections::BTreeMap;
use std::io::{Cursor, Read};

use mshp_plugin_api::exit::{Call, Exit, ExitType, Result, code, option, reason};
use mshp_records::{CARD, Cards};

use crate::text_file::{self, MOST_BYTES};

const ZIP_MAGIC: &[u8] = b"PK";
const GZIP_MAGIC: &[u8] = &[0x1F, 0x8B];
const TAR_MAGIC: &[u8] = b"ustar";
const TAR_MAGIC_AT: usize = 257;
/// The extensions of the files that count as members, the preferred first.
const EXTENSIONS: [&str; 10] = ["A", "E", "D", "F", "MAC", "MACRO", "CPY", "COPY", "ASM", ""];

/// Looks in the zip or tar archive that its parameter names, before the assembler looks elsewhere.
#[derive(Default)]
pub struct Archive {
    path: String,
    /// Each member's file, with the rank of its extension.
    files: BTreeMap<String, (usize, Vec<u8>)>,
    unpacked: u64,
    /// The members that are being read, each with how many cards have been.
    open: Vec<(Cards, usize)>,
}

impl Archive {
    fn unpack(&mut self, bytes: &[u8]) -> Result<()> {
        if bytes.starts_with(ZIP_MAGIC) {
            let mut zip = zip::ZipArchive::new(Cursor::new(bytes))?;
            return (0..zip.len()).try_for_each(|index| {
                let file = zip.by_index(index)?;
                let path = file.name().to_owned();
                self.add(&path, file)
            });
        }
        let plain;
        let bytes = if bytes.starts_with(GZIP_MAGIC) {
            plain = text_file::read_within(flate2::read::MultiGzDecoder::new(bytes), MOST_BYTES)?;
            &plain
        } else {
            bytes
        };
        if !bytes
            .get(TAR_MAGIC_AT..)
            .is_some_and(|rest| rest.starts_with(TAR_MAGIC))
        {
            return Err("it is neither a zip nor a tar archive".into());
        }
        for file in tar::Archive::new(bytes).entries()? {
            let file = file?;
            if file.header().entry_type().is_file() {
                let path = String::from_utf8_lossy(&file.path_bytes()).into_owned();
                self.add(&path, file)?;
            }
        }
        Ok(())
    }

    fn add(&mut self, path: &str, file: impl Read) -> Result<()> {
        let name = path
            .rsplit(['/', '\\'])
            .next()
            .unwrap_or(path)
            .to_uppercase();
        let (name, extension) = name.split_once('.').unwrap_or((&name, ""));
        let rank = EXTENSIONS.iter().position(|&known| known == extension);
        if let Some(rank) =
            rank.filter(|&rank| self.files.get(name).is_none_or(|rival| rank < rival.0))
        {
            let bytes = text_file::read_within(file, MOST_BYTES - self.unpacked)?;
            self.unpacked += bytes.len() as u64;
            self.files.insert(name.to_owned(), (rank, bytes));
        }
        Ok(())
    }
}

impl Exit for Archive {
    fn open(call: &mut Call) -> Result<Self> {
        call.expect(ExitType::Library)?;
        let mut archive = Self {
            path: call.text(),
            ..Self::default()
        };
        if archive.path.is_empty() {
            return Err("it needs an archive, as in ARCHIVE(macros.zip)".into());
        }
        let bytes = text_file::read(call, &archive.path)?;
        archive
            .unpack(&bytes)
            .map_err(|error| format!("{}: {error}", call.text()))?;
        (call.return_code, call.reason_code) = (code::BOTH, reason::END_OF_MEMBER);
        Ok(archive)
    }

    fn find(&mut self, call: &mut Call) -> Result<bool> {
        // END OF MEMBER has uncovered the outer member already.
        if call.options == option::RESUME {
            return Ok(true);
        }
        let name = call.member_name();
        let Some((_, bytes)) = self.files.get(&name) else {
            return Ok(false);
        };
        let cards = Cards::read_if(bytes, text_file::code_page(call), text_file::admit);
        self.open.push((
            cards.map_err(|error| format!("{}/{name}: {error}", self.path))?,
            0,
        ));
        call.name_data_set(&self.path);
        Ok(true)
    }

    fn read(&mut self, call: &mut Call) -> Result<bool> {
        let (cards, read) = self.open.last_mut().ok_or("no member is open")?;
        let Some(card) = cards.as_bytes().chunks(CARD).nth(*read) else {
            return Ok(false);
        };
        *read += 1;
        call.set_record(card);
        (call.relative_record, call.absolute_record) = (*read as i32, call.absolute_record + 1);
        Ok(true)
    }

    fn end_of_member(&mut self, call: &mut Call) -> Result<()> {
        if self.files.contains_key(&call.member_name()) {
            self.open.pop();
        }
        Ok(())
    }
}
