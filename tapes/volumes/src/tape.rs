//! Reading, writing and moving a tape.

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read, Seek, SeekFrom, Write};

use crate::chunk::{Compression, FIRST, HEADER, Header, LAST, MARK};

/// The most bytes in a block. It bounds what a damaged file can make a reader allocate.
pub const LONGEST_BLOCK: usize = 2 << 20;

/// What is recorded on a tape.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Record {
    /// A block of data.
    Block(Vec<u8>),
    /// A tape mark, which ends a file.
    Mark,
}

/// Why a tape cannot be read or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum TapeError {
    /// The file is no tape, or a damaged one.
    #[error("it is damaged or no AWS or HET tape: {problem} at byte {offset}")]
    Damaged {
        /// Where in the file.
        offset: u64,
        /// What is wrong there.
        problem: &'static str,
    },
    /// A block to be written is empty or too long.
    #[error("a block of {0} bytes cannot be written: a block has from 1 to {LONGEST_BLOCK}")]
    BlockLength(usize),
    /// The file itself failed.
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// A file that can be cut short, as writing on a tape ends it there.
pub trait Truncate {
    /// Drops everything from `length` on.
    fn truncate(&mut self, length: u64) -> io::Result<()>;
}

impl Truncate for File {
    fn truncate(&mut self, length: u64) -> io::Result<()> {
        self.set_len(length)
    }
}

impl Truncate for Cursor<Vec<u8>> {
    fn truncate(&mut self, length: u64) -> io::Result<()> {
        self.get_mut().truncate(length as usize);
        Ok(())
    }
}

/// Whether a file that begins with these bytes, at least six, looks like a tape.
pub fn is_tape(start: &[u8]) -> bool {
    let header = start.first_chunk().copied().and_then(Header::parse);
    header.is_some_and(|header| header.previous == 0 && header.has(FIRST | MARK))
}

/// A place on a tape.
#[derive(Clone, Copy, Default)]
struct Position {
    offset: u64,
    /// The length of the chunk that ends here.
    previous: u16,
}

/// An AWS or HET tape, at some position. After an error it has not moved.
pub struct Tape<F> {
    file: BufReader<F>,
    compression: Compression,
    position: Position,
    length: u64,
    /// Where the file's own cursor is, if that is known.
    cursor: Option<u64>,
}

impl<F: Read + Seek> Tape<F> {
    /// Mounts a file, at its start. An empty one is a blank tape. `compression` is for writing.
    pub fn new(mut file: F, compression: Compression) -> Result<Self, TapeError> {
        Ok(Self {
            length: file.seek(SeekFrom::End(0))?,
            file: BufReader::with_capacity(64 << 10, file),
            compression,
            position: Position::default(),
            cursor: None,
        })
    }

    /// Does work on the file itself, and then forgets all that was read from it. The tape does not move.
    pub fn with_file<T>(&mut self, work: impl FnOnce(&mut F) -> T) -> io::Result<T> {
        self.cursor = None;
        let result = work(self.file.get_mut());
        self.length = self.file.seek(SeekFrom::End(0))?;
        Ok(result)
    }

    /// The file.
    pub fn into_inner(self) -> F {
        self.file.into_inner()
    }

    /// Goes to the start.
    pub fn rewind(&mut self) {
        self.position = Position::default();
    }

    /// Whether the tape is at its start.
    pub fn is_rewound(&self) -> bool {
        self.position.offset == 0
    }

    /// The next record, or `None` behind the last.
    pub fn read(&mut self) -> Result<Option<Record>, TapeError> {
        if self.position.offset == self.length {
            return Ok(None);
        }
        let record;
        (record, self.position) = self.record_at(self.position.offset)?;
        Ok(Some(record))
    }

    /// Moves back over a record and returns it, or `None` at the start.
    pub fn read_backward(&mut self) -> Result<Option<Record>, TapeError> {
        if self.is_rewound() {
            return Ok(None);
        }
        let mut at = self.position;
        loop {
            let wrong = || damaged(at.offset, "the length of the chunk before is wrong");
            let offset = at.offset.checked_sub(HEADER + u64::from(at.previous));
            let offset = offset.ok_or_else(wrong)?;
            let header = self.header_at(offset)?;
            if header.length != at.previous {
                return Err(wrong());
            }
            let previous = header.previous;
            at = Position { offset, previous };
            if header.has(FIRST | MARK) {
                let (record, _) = self.record_at(offset)?;
                self.position = at;
                return Ok(Some(record));
            }
        }
    }

    /// Moves behind the next tape mark, and says whether there was one.
    pub fn skip_file(&mut self) -> Result<bool, TapeError> {
        let mut at = self.position;
        let mut marked = false;
        while !marked && at.offset < self.length {
            let header = self.header_at(at.offset)?;
            (at, marked) = (behind(at.offset, header), header.has(MARK));
        }
        self.position = at;
        Ok(marked)
    }

    fn record_at(&mut self, start: u64) -> Result<(Record, Position), TapeError> {
        let first = self.header_at(start)?;
        if first.has(MARK) {
            return Ok((Record::Mark, behind(start, first)));
        }
        if !first.has(FIRST) {
            return Err(damaged(start, "a block has no first chunk"));
        }
        let too_long = || damaged(start, "a block is too long");
        let (mut packed, mut offset, mut header) = (Vec::new(), start, first);
        while packed.len() <= LONGEST_BLOCK {
            let filled = packed.len();
            packed.resize(filled + usize::from(header.length), 0);
            self.read_at(offset + HEADER, &mut packed[filled..])?;
            let end = behind(offset, header);
            if header.has(LAST) {
                let block = first.compression().expand(packed, LONGEST_BLOCK as u64 + 1);
                let block = block.map_err(|_| damaged(start, "a block cannot be decompressed"))?;
                let fits = block.len() <= LONGEST_BLOCK;
                return fits
                    .then_some((Record::Block(block), end))
                    .ok_or_else(too_long);
            }
            (offset, header) = (end.offset, self.header_at(end.offset)?);
            if header.has(FIRST | MARK) {
                return Err(damaged(offset, "a block has no last chunk"));
            }
        }
        Err(too_long())
    }

    /// The header of a chunk that is all there.
    fn header_at(&mut self, offset: u64) -> Result<Header, TapeError> {
        let cut = || damaged(offset, "the file ends inside a block");
        if offset + HEADER > self.length {
            return Err(cut());
        }
        let mut bytes = [0; HEADER as usize];
        self.read_at(offset, &mut bytes)?;
        let header = Header::parse(bytes).ok_or(damaged(offset, "a header is invalid"))?;
        let whole = behind(offset, header).offset <= self.length;
        whole.then_some(header).ok_or_else(cut)
    }

    fn read_at(&mut self, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        match self.cursor.take() {
            Some(cursor) => self.file.seek_relative(offset as i64 - cursor as i64)?,
            None => drop(self.file.seek(SeekFrom::Start(offset))?),
        }
        self.file.read_exact(bytes)?;
        self.cursor = Some(offset + bytes.len() as u64);
        Ok(())
    }
}

impl<F: Read + Write + Seek + Truncate> Tape<F> {
    /// Writes a block, which becomes the last record.
    pub fn write_block(&mut self, block: &[u8]) -> Result<(), TapeError> {
        if block.is_empty() || block.len() > LONGEST_BLOCK {
            return Err(TapeError::BlockLength(block.len()));
        }
        let packed = self.compression.compress(block)?;
        let (method, bytes) = packed
            .as_ref()
            .map_or((0, block), |(flag, bytes)| (*flag, bytes));
        let count = bytes.len().div_ceil(u16::MAX.into());
        let chunks = bytes.chunks(u16::MAX.into()).enumerate();
        self.write(chunks.map(|(index, chunk)| {
            let first = if index == 0 { FIRST } else { 0 };
            let last = if index + 1 == count { LAST } else { 0 };
            (method | first | last, chunk)
        }))
    }

    /// Writes a tape mark, which becomes the last record.
    pub fn write_mark(&mut self) -> Result<(), TapeError> {
        self.write([(MARK, &[][..])].into_iter())
    }

    fn write<'a>(&mut self, chunks: impl Iterator<Item = (u8, &'a [u8])>) -> Result<(), TapeError> {
        let (mut bytes, mut end) = (Vec::new(), self.position);
        for (flags, chunk) in chunks {
            let header = Header {
                length: chunk.len() as u16,
                previous: end.previous,
                flags,
            };
            bytes.extend(header.to_bytes());
            bytes.extend(chunk);
            end = behind(end.offset, header);
        }
        self.cursor = None;
        self.file.seek(SeekFrom::Start(self.position.offset))?;
        if self.position.offset < self.length {
            self.file.get_mut().truncate(self.position.offset)?;
            self.length = self.position.offset;
        }
        self.file.get_mut().write_all(&bytes)?;
        (self.position, self.length) = (end, end.offset);
        Ok(())
    }
}

fn behind(offset: u64, header: Header) -> Position {
    Position {
        offset: offset + HEADER + u64::from(header.length),
        previous: header.length,
    }
}

fn damaged(offset: u64, problem: &'static str) -> TapeError {
    TapeError::Damaged { offset, problem }
}
