//! A deletion or a generated version goes with the entry that made it. Where a later entry would
//! have made it too, that one now does.

use mshp_history::{Build, EntryKey, Making, Version};
use mshp_model::{MemberPath, Rule};

use crate::work::Work;
use crate::{Result, Session};

/// Deletes a member that has come to light again, if nothing that is installed has it.
pub(super) fn delete_again(work: &mut Work<'_>, path: &MemberPath) -> Result<()> {
    let Some(top) = work.session.store().members().current(path)? else {
        return Ok(());
    };
    if let Some(making) = deleter(&work.session, &top)? {
        work.push(path, Some(&top), making, None)?;
    }
    Ok(())
}

/// The last build that a member has been compared with: that of a zap on it, or else its own.
pub(super) fn build_on_top(session: &Session<'_>, path: &MemberPath) -> Result<Option<Build>> {
    for version in session.level().stack(path)?.iter().rev() {
        if version.making != Making::Edited {
            return session.level().build_of(version);
        } else if let Some(trial) = session.level().trial_of(version)? {
            return Ok(Some(trial));
        }
    }
    Ok(None)
}

/// Whether a later build made the same as a version that is now lost, and so left none of its own.
pub(super) fn is_still_made(session: &Session<'_>, lost: &Version, rule: &Rule) -> Result<bool> {
    let Some((key, _, latest)) = session.store().builds().latest(rule)? else {
        return Ok(false);
    };
    let is_later = matches!(lost.making, Making::Built(own) if own < key);
    let top = session.store().members().beneath(&lost.path, None)?;
    let is_covered = session
        .beneath_edits(top)?
        .is_some_and(|base| base.key > lost.key);
    Ok(is_later && !is_covered && latest.outputs.contains(&lost.path))
}

/// The later level of its product, or the later build of its rule, that does without a member.
fn deleter(session: &Session<'_>, top: &Version) -> Result<Option<(EntryKey, Making)>> {
    let (level, build) = (session.level(), session.level().build_of(top)?);
    let owner = level.entry(top.owner)?.entry;
    let component = build
        .as_ref()
        .map(|build| &build.rule.component)
        .or(owner.component_of(&top.path.name));
    let Some(component) = component else {
        return Ok(None);
    };
    let is_here = |residence: &mshp_model::Residence| {
        residence
            .sublibraries()
            .any(|own| *own == top.path.sublibrary)
    };
    if let Some(next) = level.next_level(component)? {
        let has_taken_over = next.entry.residence.as_ref().is_some_and(is_here);
        return Ok(has_taken_over.then_some((next.key, Making::Shipped)));
    }
    let latest = build
        .as_ref()
        .map(|build| session.store().builds().latest(&build.rule))
        .transpose()?;
    let resides = level.residence(component)?.as_ref().is_some_and(is_here);
    let without = latest
        .flatten()
        .filter(|(_, _, build)| resides && !build.outputs.contains(&top.path));
    Ok(without.map(|(key, owner, _)| (owner, Making::Built(key))))
}
