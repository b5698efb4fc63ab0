//! The exits that come with mshp. Each is one file, written as a user's would be.

mod archive;
mod edited_macros;
mod freeze;
mod long_lines;
mod macros_used;
mod severity;
mod text_file;
mod trim_listing;

pub use archive::Archive;
pub use edited_macros::EditedMacros;
pub use freeze::Freeze;
pub use long_lines::LongLines;
pub use macros_used::MacrosUsed;
pub use severity::Severity;
pub use trim_listing::TrimListing;

#[cfg(feature = "export")]
mshp_plugin_api::exit::export_exits!(
    exit LONGLINE = LongLines: "reads a source whose lines have any length",
    exit ARCHIVE = Archive: "finds macros and copy books in a zip or tar archive",
    exit SEVERITY = Severity: "raises the severity of chosen messages",
    exit TRIMLIST = TrimListing: "leaves parts of the listing out",
    exit MACROS = MacrosUsed: "lists the macros and copy books that were used",
    exit EDECKXIT = EditedMacros: "stands aside, since edited macros are source here",
);

#[cfg(feature = "export")]
mshp_plugin_api::export_plugin!(service_exit = Freeze);
