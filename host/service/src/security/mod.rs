//! Who may do what, and where a change came from.
//!
//! Every access to a library, a member, a file or the history is put to [`Session::authorize`], the
//! router. Its settings, the manager's records and the trusted keys are all in the store, so they
//! change with its transactions.
//!
//! [`Session::authorize`]: crate::Session::authorize

mod administration;
mod directories;
mod records;
mod resource;
mod router;
mod signatures;

pub use administration::Status;
pub use mshp_plugin_api::security::Right;
pub use resource::Resource;
pub(crate) use router::Router;
pub use router::{Account, Verdict};
pub use signatures::{TrustedKey, key_id, signature_path};
