//! Disk files, which a system keeps by their identifiers. What a step writes is held back until it ends well.
//!
//! A stored file is `MSHPFIL` in ASCII and the format's number, 1; `F`, `V` or `U`, or for the lines or
//! the bytes of a host file `L` or `B`; the length of a fixed record,
//! in two bytes; and each block behind its length, in four. Numbers are big-endian.

use std::collections::{BTreeMap, BTreeSet};

use mshp_plugin_api::emulator::{FileData, FileName, RecordFormat};
use mshp_service::{Error, Mode, Result, Session, System};

use super::tapes::is_same_file;
use crate::HostFile;

const MAGIC: &[u8; 8] = b"MSHPFIL\x01";

pub(super) struct Disks<'a> {
    given: &'a [HostFile],
    written: BTreeMap<FileName, FileData>,
    /// The names of the host files that have been read or written.
    used: BTreeSet<&'a str>,
}

impl<'a> Disks<'a> {
    pub fn new(given: &'a [HostFile]) -> Self {
        Self {
            given,
            written: BTreeMap::new(),
            used: BTreeSet::new(),
        }
    }

    fn host_file(&self, name: &FileName) -> Option<&'a HostFile> {
        let (FileName::Disk(name) | FileName::Dd(name)) = name;
        self.given
            .iter()
            .rfind(|file| file.name.eq_ignore_ascii_case(name))
    }

    /// Whether two names stand for the same file.
    fn are_one(&self, one: &FileName, other: &FileName) -> bool {
        let files = self.host_file(one).zip(self.host_file(other));
        one == other || files.is_some_and(|(one, other)| is_same_file(&one.path, &other.path))
    }

    fn note_use(&mut self, name: &FileName) {
        self.used
            .extend(self.host_file(name).map(|file| file.name.as_str()));
    }

    /// The names of the host files that nothing has asked for.
    pub fn unused(&self) -> Vec<&'a str> {
        let names = self.given.iter().map(|file| file.name.as_str());
        names.filter(|name| !self.used.contains(name)).collect()
    }

    pub fn read(&mut self, session: &Session<'_>, name: &FileName) -> Result<Option<FileData>> {
        self.note_use(name);
        let written = self
            .written
            .iter()
            .find(|(other, _)| self.are_one(name, other));
        match (written, self.host_file(name), name) {
            (Some((_, data)), ..) => Ok(Some(data.clone())),
            (_, Some(file), _) => file.read(session.config()),
            (.., FileName::Disk(id)) => stored(session, id),
            (.., FileName::Dd(_)) => Ok(None),
        }
    }

    pub fn write(&mut self, name: FileName, data: FileData) {
        self.note_use(&name);
        let mut written = std::mem::take(&mut self.written);
        written.retain(|other, _| !self.are_one(&name, other));
        written.insert(name, data);
        self.written = written;
    }

    pub fn has_changes(&self) -> bool {
        !self.written.is_empty()
    }

    /// Forgets what was written.
    pub fn discard(&mut self) {
        self.written.clear();
    }

    /// Keeps what was written.
    pub fn save(&mut self, system: &System, job: &str) -> Result<()> {
        let mut own = Vec::new();
        for (name, data) in std::mem::take(&mut self.written) {
            match (self.host_file(&name), name, data) {
                (Some(file), _, data) => file.write(&data, system.config().code_page)?,
                (None, FileName::Disk(id) | FileName::Dd(id), data) => {
                    own.push((id, encode(&data)))
                }
            }
        }
        if own.is_empty() {
            return Ok(());
        }
        system.write("job", job, Mode::Commit, |session| {
            own.iter()
                .try_for_each(|(id, bytes)| session.put_file(id, bytes))
        })
    }
}

/// A file of the system.
fn stored(session: &Session<'_>, id: &str) -> Result<Option<FileData>> {
    let damaged = || Error::refused(format!("the disk file '{id}' is damaged"));
    session
        .file(id)?
        .map(|bytes| decode(&bytes).ok_or_else(damaged))
        .transpose()
}

impl HostFile {
    /// Writes it from the system's disk file of its name.
    pub fn take(&self, session: &Session<'_>) -> Result<()> {
        let absent = || Error::refused(format!("there is no file '{}'", self.name));
        self.write(
            &stored(session, &self.name)?.ok_or_else(absent)?,
            session.code_page(),
        )
    }

    /// Makes it the system's disk file of its name.
    pub fn give(&self, session: &Session<'_>) -> Result<()> {
        let data = self
            .read(session.config())?
            .ok_or_else(|| Error::file(&self.path, "there is no such file"))?;
        session.put_file(&self.name, &encode(&data))
    }
}

fn encode(data: &FileData) -> Vec<u8> {
    let (letter, size, blocks) = match data {
        FileData::Blocks(RecordFormat::Fixed(size), blocks) => (b'F', *size, &blocks[..]),
        FileData::Blocks(RecordFormat::Variable, blocks) => (b'V', 0, &blocks[..]),
        FileData::Blocks(RecordFormat::Undefined, blocks) => (b'U', 0, &blocks[..]),
        FileData::Lines(lines) => (b'L', 0, &lines[..]),
        FileData::Bytes(bytes) => (b'B', 0, std::slice::from_ref(bytes)),
    };
    let mut bytes = [&MAGIC[..], &[letter], &size.to_be_bytes()].concat();
    for block in blocks {
        bytes.extend((block.len() as u32).to_be_bytes());
        bytes.extend_from_slice(block);
    }
    bytes
}

fn decode(bytes: &[u8]) -> Option<FileData> {
    let (&[letter, high, low], mut rest) = bytes.strip_prefix(MAGIC)?.split_first_chunk()?;
    let mut blocks = Vec::new();
    while let Some((length, behind)) = rest.split_first_chunk() {
        let block;
        (block, rest) = behind.split_at_checked(u32::from_be_bytes(*length) as usize)?;
        blocks.push(block.to_vec().into());
    }
    Some(match letter {
        _ if !rest.is_empty() => return None,
        b'F' => FileData::Blocks(RecordFormat::Fixed(u16::from_be_bytes([high, low])), blocks),
        b'V' => FileData::Blocks(RecordFormat::Variable, blocks),
        b'U' => FileData::Blocks(RecordFormat::Undefined, blocks),
        b'L' => FileData::Lines(blocks),
        b'B' => FileData::Bytes(blocks.pop()?),
        _ => return None,
    })
}
