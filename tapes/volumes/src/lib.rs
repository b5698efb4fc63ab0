//! AWS and HET tapes, and their labels.
//!
//! A [`Tape`] works like a drive, and holds one block in memory at a time.
//!
//! ```
//! use mshp_volumes::{Compression, Record, Tape};
//!
//! let mut tape = Tape::new(std::io::Cursor::new(Vec::new()), Compression::Zlib)?;
//! tape.write_block(b"FIRST")?;
//! tape.write_mark()?;
//! tape.rewind();
//! assert_eq!(tape.read()?, Some(Record::Block(b"FIRST".to_vec())));
//! assert_eq!(tape.read()?, Some(Record::Mark));
//! assert_eq!(tape.read()?, None);
//! # Ok::<(), mshp_volumes::TapeError>(())
//! ```

#[cfg(feature = "files")]
mod chunk;
pub mod labels;
#[cfg(feature = "files")]
mod tape;

#[cfg(feature = "files")]
pub use {
    chunk::Compression,
    tape::{LONGEST_BLOCK, Record, Tape, TapeError, Truncate, is_tape},
};
