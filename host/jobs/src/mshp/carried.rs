//! A fix's checks, carried in its job as comments, which IBM's MSHP passes over.
//!
//! They are the checks as JSON, compressed by zlib, in hexadecimal. Without them, a fix that changes
//! what a program prints would be refused elsewhere by the very check that it replaces.

use std::io::Read;

use flate2::Compression;
use flate2::read::{ZlibDecoder, ZlibEncoder};
use mshp_model::Check;
use mshp_service::{Error, Result};

const OPENING: &str = " /* CHECKS ";
const CLOSING: &str = " */";
const BYTES_PER_LINE: usize = 28;
const MOST_BYTES: u64 = 64 << 20;

pub(super) fn comments(checks: &[Check]) -> Result<Vec<String>> {
    let mut packed = Vec::new();
    if !checks.is_empty() {
        let json = serde_json::to_vec(checks).map_err(Error::failed)?;
        ZlibEncoder::new(&json[..], Compression::best()).read_to_end(&mut packed)?;
    }
    Ok(packed
        .chunks(BYTES_PER_LINE)
        .map(|bytes| format!("{OPENING}{}{CLOSING}", hex::encode_upper(bytes)))
        .collect())
}

/// What a line carries, if it is one of those comments.
pub(super) fn digits(line: &str) -> Option<&str> {
    let digits = line
        .trim_end()
        .strip_prefix(OPENING)?
        .strip_suffix(CLOSING)?;
    digits
        .bytes()
        .all(|byte| byte.is_ascii_hexdigit())
        .then_some(digits)
}

pub(super) fn checks(digits: &str) -> Result<Vec<Check>> {
    if digits.is_empty() {
        return Ok(Vec::new());
    }
    let read = hex::decode(digits).ok().and_then(|packed| {
        serde_json::from_reader(ZlibDecoder::new(&packed[..]).take(MOST_BYTES)).ok()
    });
    read.ok_or_else(|| {
        Error::refused("the comments that carry its checks are damaged")
            .hint("get the job again, or take all its CHECKS comments out")
    })
}
