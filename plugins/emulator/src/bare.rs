//! Runs a storage image with no supervisor.

use mshp_plugin_api::emulator::{EmulatorHost, ImageOutcome, ImageRequest};
use mshp_plugin_api::{Error, Result};

pub(crate) fn run(_: &ImageRequest, _: &[u8], _: &mut dyn EmulatorHost) -> Result<ImageOutcome> {
    Err(Error::new("it does not run images"))
}
