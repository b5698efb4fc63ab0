//! Notices a program that a fix adds, and forgets to have assembled.

use mshp_model::{Kind, MemberName, MemberPath};
use mshp_records::CARD;

use crate::report::Fate;
use crate::tools::operation_of;
use crate::work::Work;
use crate::{Result, Session};

pub(super) fn warn(work: &mut Work<'_>) -> Result<()> {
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
