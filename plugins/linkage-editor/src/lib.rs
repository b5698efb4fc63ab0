//! A linkage editor that follows that of VSE/ESA (*Linkage Editor Diagnosis Reference*, SC33-6328).
//!
//! A link has four steps, each of which reads what the earlier ones made: `collect` reads statements
//! and modules into a `Program`, `layout` gives everything an address, `relocate` completes the
//! address constants, and `map` prints the result.

mod collect;
mod dictionary;
mod layout;
mod map;
mod messages;
mod modes;
mod program;
mod relocate;
mod statement;

use mshp_plugin_api::Result;
use mshp_plugin_api::linkage_editor::{LinkHost, LinkRequest, LinkageEditor, Linked};

use crate::messages::{Log, Stop};

/// The standard linkage editor.
#[derive(Clone, Copy, Debug, Default)]
pub struct Lnkedt;

#[cfg(feature = "export")]
mshp_plugin_api::export_plugin!(linkage_editor = Lnkedt);

impl LinkageEditor for Lnkedt {
    fn link(
        &self,
        request: &LinkRequest,
        syslnk: &[u8],
        host: &mut dyn LinkHost,
    ) -> Result<Linked> {
        let mut log = Log::new(request.map);
        let linked = match link(request, syslnk, host, &mut log) {
            Ok(linked) => linked,
            Err(Stop::Severe) => Linked::default(),
            Err(Stop::Host(error)) => return Err(error),
        };
        Ok(log.close(linked))
    }
}

fn link(
    request: &LinkRequest,
    syslnk: &[u8],
    host: &mut dyn LinkHost,
    log: &mut Log,
) -> std::result::Result<Linked, Stop> {
    let mut program = collect::collect(request, syslnk, host, log)?;
    let layout = layout::lay_out(&program, log)?;
    let unresolved = program.report_unresolved(&request.search_chain, log);
    let phases = relocate::build_phases(&mut program, &layout, request.layout, log);
    log.cancel_on_errors()?;
    let map = if log.wants_map() {
        map::print(&program, &layout, &unresolved)
    } else {
        String::new()
    };
    Ok(Linked {
        phases,
        map,
        unresolved,
        ..Linked::default()
    })
}
