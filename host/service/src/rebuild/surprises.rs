//! Tells where the rules have done otherwise than a change seems to expect.

use mshp_model::{Kind, MemberName, MemberPath};
use mshp_records::CARD;

use crate::report::Fate;
use crate::tools::operation_of;
use crate::work::Work;
use crate::{Result, Session};

/// A member that was deleted and has been generated again is not gone. That is as meant where the
/// change brings the rule, as a new level of a product does.
pub(super) fn undone_deletions(work: &mut Work<'_>) -> Result<()> {
    let (store, mut warnings) = (work.session.store(), Vec::new());
    for effect in &mut work.step.entries {
        for (fate, path) in std::mem::take(&mut effect.members) {
            let top = (fate == Fate::Deleted)
                .then(|| store.members().current(&path))
                .transpose()?
                .flatten();
            let Some(build) = top
                .map(|top| work.session.level().build_of(&top))
                .transpose()?
                .flatten()
            else {
                effect.members.push((fate, path));
                continue;
            };
            let rule = store.builds().in_force(&build.rule)?;
            if rule.is_some_and(|rule| work.arriving.iter().all(|record| record.key != rule.owner))
            {
                warnings.push(format!(
                    "{} is not deleted, since it is built from {}; delete that too",
                    path.name, build.rule.subject
                ));
            }
        }
    }
    warnings.into_iter().for_each(|warning| work.warn(warning));
    Ok(())
}

/// A fix may add a program, and forget to have it assembled.
pub(super) fn unbuilt_programs(work: &mut Work<'_>) -> Result<()> {
    // Products ship samples, and classic fixes have no rules.
    let fixes = work
        .step
        .entries
        .iter()
        .filter(|effect| effect.entry.kind == Kind::Ptf && !effect.entry.classic);
    let mut warnings = Vec::new();
    for (_, path) in fixes
        .flat_map(|effect| &effect.members)
        .filter(|(fate, _)| *fate == Fate::Added)
    {
        if is_unbuilt_program(&work.session, path)? {
            let name = path.name.name();
            warnings.push(format!(
                "{} looks like a program, and nothing assembles it: that takes {name}.A, and `assemble = [\"{name}\"]` in ptf.toml",
                path.name
            ));
        }
    }
    warnings.into_iter().for_each(|warning| work.warn(warning));
    Ok(())
}

fn is_unbuilt_program(session: &Session<'_>, path: &MemberPath) -> Result<bool> {
    let (store, name) = (session.store(), path.name.name());
    if ![MemberName::SOURCE, "ASM"].contains(&path.name.member_type())
        || store
            .members()
            .called(name)?
            .iter()
            .any(|other| other.path.name.is_module())
        || !store.builds().rules_asking_for(name)?.is_empty()
    {
        return Ok(false);
    }
    let Some(version) = store.members().current(path)? else {
        return Ok(false);
    };
    let contents = session.contents(&version)?;
    let mut operations = contents
        .chunks_exact(CARD)
        .filter_map(|card| operation_of(card, session.code_page()));
    Ok(operations.next_back().is_some_and(|last| last == "END"))
}
