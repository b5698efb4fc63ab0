//! What a revoked fix took the place of is in effect again, and later fixes may have counted on its not being.

use mshp_history::Record;
use mshp_model::{Bypass, Kind};

use crate::work::Work;
use crate::{Result, stage};

/// The fixes that could go on only because `revoked` was on, each with the reason.
pub(super) fn obstacles(work: &mut Work<'_>, revoked: &Record) -> Result<Vec<(Record, String)>> {
    let (session, mut obstacles) = (work.session, Vec::new());
    let level = session.level();
    for back in stage::displaced(&session, &revoked.entry)? {
        if level.replacement(&back.entry)?.is_some() {
            continue;
        }
        let (id, is_later) = (&back.entry.id, |other: &Record| other.key > revoked.key);
        if back.entry.kind == Kind::Zap
            && let Some(other) = level.overwriter(&back)?.filter(is_later)
        {
            let is_fix = other.entry.component.is_some() && other.is_applied();
            if is_fix
                && !level.rejects_softly(&back.entry)?
                && !work.bypasses.take(&Bypass::Overlay(id.clone()))
            {
                obstacles.push((
                    other,
                    format!("replaced what the zap {id} altered, and that would be open again"),
                ));
            } else {
                work.warn_once(format!(
                    "{id} is invalidated: {} has replaced what it altered",
                    other.entry.id
                ));
            }
        }
        for excluded in level.shortfall(&back.entry)?.unwrap_or_default().not {
            let others = level.providers(&excluded, back.entry.component.as_ref())?;
            for other in others.into_iter().filter(is_later) {
                let conflict =
                    format!("must not be there with {id}, which would be in effect again");
                // To MSHP, NOT speaks only of what was installed before.
                if back.entry.classic && other.entry.classic {
                    work.warn_once(format!("{} {conflict}", other.entry.id));
                } else if !work.bypasses.take(&Bypass::Requisite(excluded.id.clone())) {
                    obstacles.push((other, conflict));
                }
            }
        }
    }
    Ok(obstacles)
}
