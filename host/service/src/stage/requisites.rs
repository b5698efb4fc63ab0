//! Makes sure that requisites hold once a group is entered, whatever the plan expected.

use mshp_history::Record;
use mshp_model::{Bypass, Kind, Requisite};

use crate::bypass::or_bypass;
use crate::render::list;
use crate::work::Work;
use crate::{Error, Result};

pub(super) fn check(work: &mut Work<'_>, record: &Record) -> Result<()> {
    own(work, record)?;
    has_a_last_successor(work, record)?;
    let (level, entry) = (work.session.level(), &record.entry);
    for hold in level.holds(entry)? {
        let corrected = hold
            .apar()
            .map(|apar| level.providers(&apar.into(), entry.component.as_ref()))
            .transpose()?;
        if corrected.is_none_or(|fixes| fixes.is_empty()) {
            work.bypasses.take(&Bypass::Hold(hold.name));
        }
    }
    for other in level.mentioning(entry)? {
        let is_this =
            |requisite: &Requisite| requisite.is_met_by(entry, other.entry.component.as_ref());
        let excludes = work.arrival(other.key).is_none()
            && other
                .entry
                .requires
                .iter()
                .flat_map(|set| &set.not)
                .any(is_this);
        if !excludes
            || level.shortfall(&other.entry)?.is_none()
            || level.replacement(&other.entry)?.is_some()
        {
            continue;
        }
        let (id, bypass) = (&other.entry.id, Bypass::Requisite(entry.id.clone()));
        let conflict = format!("{id} is applied, and must not be there with {}", entry.id);
        // To MSHP, NOT speaks only of what was installed before.
        if entry.classic && other.entry.classic {
            work.warn(conflict);
        } else if !work.bypasses.take(&bypass) {
            return Err(
                Error::refused(conflict).hint(format!("revoke {id} first; {}", or_bypass(&bypass)))
            );
        }
    }
    Ok(())
}

/// Fixes that supersede each other would all count as superseded, and yet be in the code.
fn has_a_last_successor(work: &Work<'_>, record: &Record) -> Result<()> {
    if work.arriving.len() == 1 {
        return Ok(());
    }
    let mut chain = vec![record.entry.clone()];
    while let Some(next) = work.session.level().replacement(&chain[chain.len() - 1])? {
        if next.key == record.key {
            let ids = list(chain.iter().map(|entry| &entry.id));
            return Err(Error::refused(format!("{ids} supersede each other"))
                .hint("only the later fix names the earlier in `supersedes`"));
        } else if chain.contains(&next.entry) {
            break;
        }
        chain.push(next.entry);
    }
    Ok(())
}

fn own(work: &mut Work<'_>, record: &Record) -> Result<()> {
    let entry = &record.entry;
    let bypass = |requisite: &Requisite| Bypass::Requisite(requisite.id.clone());
    let mut ways = Vec::new();
    for set in &entry.requires {
        let mut unmet = work.session.level().unmet(entry, set)?;
        let excused = if entry.kind == Kind::Zap {
            std::mem::take(&mut unmet.co)
        } else {
            Vec::new()
        };
        let all: Vec<_> = unmet.needed().chain(&unmet.not).cloned().collect();
        let barring = all
            .iter()
            .filter(|requisite| !work.bypasses.has(&bypass(requisite)))
            .count();
        ways.push(((barring, all.len(), excused.len()), all, unmet.not, excused));
    }
    let Some((_, unmet, excluded, excused)) = ways.into_iter().min_by_key(|way| way.0) else {
        return Ok(());
    };
    if let Some(requisite) = unmet
        .iter()
        .find(|requisite| !work.bypasses.take(&bypass(requisite)))
    {
        let relation = if excluded.contains(requisite) {
            "must not be applied with"
        } else {
            "requires"
        };
        return Err(
            Error::refused(format!("{} {relation} {requisite}", entry.id))
                .hint(or_bypass(&bypass(requisite))),
        );
    }
    if !excused.is_empty() {
        work.warn(format!(
            "{} is incomplete until {} is applied",
            entry.id,
            list(excused)
        ));
    }
    Ok(())
}
