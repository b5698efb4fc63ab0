//! A linkage editor and an emulator that call the host, and fail with what they have learnt.

use mshp_plugin_api::emulator::{
    Emulator, EmulatorHost, ImageOutcome, ImageRequest, RunOutcome, RunRequest,
};
use mshp_plugin_api::linkage_editor::{LinkHost, LinkRequest, LinkageEditor, Linked};
use mshp_plugin_api::{Error, Limit, Result, export_plugin};

struct StandIn;

impl LinkageEditor for StandIn {
    fn link(&self, _: &LinkRequest, syslnk: &[u8], host: &mut dyn LinkHost) -> Result<Linked> {
        let module = host.find_module("HELLO")?.unwrap_or_default().origin;
        Err(Error::new(format!("{} bytes, and {module}", syslnk.len())))
    }
}

impl Emulator for StandIn {
    fn run(
        &self,
        request: &RunRequest,
        phase: &[u8],
        host: &mut dyn EmulatorHost,
    ) -> Result<RunOutcome> {
        let found = host
            .find_phase(&request.phase)?
            .filter(|member| member.contents == phase);
        let (origin, storage) = (
            found.unwrap_or_default().origin,
            request.limits.get(Limit::StorageMb),
        );
        Err(Error::new(format!("{origin} in {storage} MB")))
    }

    fn run_image(
        &self,
        _: &ImageRequest,
        _: &[u8],
        _: &mut dyn EmulatorHost,
    ) -> Result<ImageOutcome> {
        Err(Error::new("it runs no images"))
    }
}

export_plugin!(linkage_editor = StandIn, emulator = StandIn);
