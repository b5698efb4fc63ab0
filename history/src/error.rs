//! What can go wrong with a store.

use rusqlite::ErrorCode;

use crate::FORMAT;

/// The result of any access to a store.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a store cannot be read or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Another process is writing.
    #[error("another command is changing the system")]
    Locked,
    /// The file is not as it was written.
    #[error("the store is damaged: {0}")]
    Damaged(String),
    /// A later release wrote it.
    #[error("the store is in format {0}, and this release knows formats up to {FORMAT}")]
    Newer(u32),
    /// The file or its folder may only be read.
    #[error("the system can be read, but you have no right to change its folder or its store")]
    ReadOnly,
    /// The disk is full, or failing.
    #[error("the store cannot be read or written: {0}")]
    Unavailable(String),
}

impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Self {
        use rusqlite::Error::{FromSqlConversionFailure, InvalidColumnType};
        match (error.sqlite_error_code(), error) {
            (Some(ErrorCode::DatabaseBusy), _) => Self::Locked,
            (Some(ErrorCode::ReadOnly), _) => Self::ReadOnly,
            (Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase), error)
            | (_, error @ (FromSqlConversionFailure(..) | InvalidColumnType(..))) => {
                Self::Damaged(error.to_string())
            }
            (_, error) => Self::Unavailable(error.to_string()),
        }
    }
}
