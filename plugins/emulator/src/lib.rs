//! Channels, devices and a VSE supervisor around the CPU.

mod bare;

use mshp_plugin_api::emulator::{
    Emulator, EmulatorHost, ImageOutcome, ImageRequest, RunOutcome, RunRequest,
};
use mshp_plugin_api::{Error, Result};

/// The standard emulator.
pub struct Machine;

#[cfg(feature = "export")]
mshp_plugin_api::export_plugin!(emulator = Machine);

impl Emulator for Machine {
    fn run(&self, _: &RunRequest, _: &[u8], _: &mut dyn EmulatorHost) -> Result<RunOutcome> {
        Err(Error::new("it has no supervisor"))
    }

    fn run_image(
        &self,
        request: &ImageRequest,
        image: &[u8],
        host: &mut dyn EmulatorHost,
    ) -> Result<ImageOutcome> {
        bare::run(request, image, host)
    }
}
