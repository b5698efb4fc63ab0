//! The pieces that a tape file is made of. A block is compressed whole, and then cut into chunks.

use std::io::{self, Read};

pub(crate) const HEADER: u64 = 6;
pub(crate) const FIRST: u8 = 0x80;
pub(crate) const MARK: u8 = 0x40;
pub(crate) const LAST: u8 = 0x20;
const ZLIB: u8 = 0x01;
const BZIP2: u8 = 0x02;

/// The six bytes in front of a chunk.
#[derive(Clone, Copy)]
pub(crate) struct Header {
    pub length: u16,
    /// The length of the chunk before.
    pub previous: u16,
    pub flags: u8,
}

impl Header {
    /// Reads a header, unless its flags make no sense.
    pub fn parse(bytes: [u8; 6]) -> Option<Self> {
        let header = Self {
            length: u16::from_le_bytes([bytes[0], bytes[1]]),
            previous: u16::from_le_bytes([bytes[2], bytes[3]]),
            flags: bytes[4],
        };
        let known = header.flags & !(FIRST | MARK | LAST | ZLIB | BZIP2) == 0 && bytes[5] == 0;
        let one_method = !header.has(ZLIB) || !header.has(BZIP2);
        (known && one_method && header.has(MARK) == (header.length == 0)).then_some(header)
    }

    pub fn to_bytes(self) -> [u8; 6] {
        let ([a, b], [c, d]) = (self.length.to_le_bytes(), self.previous.to_le_bytes());
        [a, b, c, d, self.flags, 0]
    }

    pub fn has(self, flags: u8) -> bool {
        self.flags & flags != 0
    }

    pub fn compression(self) -> Compression {
        match self.flags & (ZLIB | BZIP2) {
            ZLIB => Compression::Zlib,
            BZIP2 => Compression::Bzip2,
            _ => Compression::None,
        }
    }
}

/// How blocks are written. Any mixture can be read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Compression {
    /// An AWS file.
    #[default]
    None,
    /// A HET file with zlib.
    Zlib,
    /// A HET file with bzip2.
    Bzip2,
}

impl Compression {
    /// The flag and the bytes of a compressed block, if that is shorter.
    pub(crate) fn compress(self, block: &[u8]) -> io::Result<Option<(u8, Vec<u8>)>> {
        let mut packed = Vec::new();
        let flag = match self {
            Self::None => return Ok(None),
            Self::Zlib => {
                let level = flate2::Compression::default();
                flate2::bufread::ZlibEncoder::new(block, level).read_to_end(&mut packed)?;
                ZLIB
            }
            Self::Bzip2 => {
                let level = bzip2::Compression::fast();
                bzip2::bufread::BzEncoder::new(block, level).read_to_end(&mut packed)?;
                BZIP2
            }
        };
        Ok((packed.len() < block.len()).then_some((flag, packed)))
    }

    /// At most `limit` bytes of the block that `packed` stands for.
    pub(crate) fn expand(self, packed: Vec<u8>, limit: u64) -> io::Result<Vec<u8>> {
        let decoder: Box<dyn Read> = match self {
            Self::None => return Ok(packed),
            Self::Zlib => Box::new(flate2::bufread::ZlibDecoder::new(&packed[..])),
            Self::Bzip2 => Box::new(bzip2::bufread::BzDecoder::new(&packed[..])),
        };
        let mut block = Vec::new();
        decoder.take(limit).read_to_end(&mut block)?;
        Ok(block)
    }
}
