//! How two systems differ. A cause is named, and its consequences are not.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use mshp_model::MemberPath;

use super::{Audit, Finding, FindingKind, Installed, Member};

fn entries(audit: &Audit) -> impl Iterator<Item = &Installed> {
    audit.products.iter().chain(&audit.fixes)
}

fn identity(entry: &Installed) -> (&str, &str, Option<&str>) {
    (&entry.id, &entry.kind, entry.component.as_deref())
}

/// What is in effect in `one`, each with its like in `other`; but not what `other` has gone beyond.
fn paired<'a>(one: &'a Audit, other: &'a Audit) -> Vec<(&'a Installed, Option<&'a Installed>)> {
    let in_effect = |audit| entries(audit).filter(|entry| entry.is_in_effect());
    let likes: HashMap<_, _> = in_effect(other)
        .map(|entry| (identity(entry), entry))
        .collect();
    let replaced: HashSet<_> = entries(other)
        .filter(|entry| entry.revoked.is_none())
        .flat_map(|entry| entry.supersedes.iter().chain(&entry.resolves))
        .collect();
    let pairs = in_effect(one).map(|entry| (entry, likes.get(&identity(entry)).copied()));
    pairs
        .filter(|(entry, like)| like.is_some() || !replaced.contains(&entry.id))
        .collect()
}

pub(super) fn differences(here: &Audit, name: &str, there: &Audit) -> Vec<Finding> {
    let mut findings = Vec::new();
    let mut differs = |id: &str, how: String, mend: String| {
        findings.push(Finding::new(
            FindingKind::Difference,
            id,
            format!("{id} {how}"),
            mend,
        ));
    };
    for (Installed { id, sha256, .. }, like) in paired(here, there) {
        match like.map(|like| like.sha256.as_ref().zip(sha256.as_ref())) {
            None => differs(
                id,
                format!("is installed here, and not in {name}"),
                format!("apply it there, or run `mshp revoke {id}` here"),
            ),
            Some(Some((theirs, ours))) if theirs != ours => differs(
                id,
                format!("has other contents in {name}"),
                "revoke it on one side, and apply the other side's package".into(),
            ),
            Some(_) => {}
        }
    }
    for (Installed { id, .. }, _) in paired(there, here)
        .into_iter()
        .filter(|(_, like)| like.is_none())
    {
        differs(
            id,
            format!("is installed in {name}, and not here"),
            format!("run `mshp apply {id} --from FOLDER` here, or revoke it there"),
        );
    }
    if here.as_of.is_none() && there.as_of.is_none() {
        let causes = findings.iter().map(|finding| &*finding.subject).collect();
        let members = member_differences([here, there], name, &causes);
        findings.extend(members);
    }
    findings
}

/// Members go by `NAME.TYPE`, since test and production often have sublibraries of their own.
fn member_differences(audits: [&Audit; 2], name: &str, causes: &HashSet<&str>) -> Vec<Finding> {
    let mut by_name = BTreeMap::<_, [Vec<&Member>; 2]>::new();
    for (side, audit) in audits.into_iter().enumerate() {
        for member in &audit.members {
            let key = member
                .name
                .parse::<MemberPath>()
                .map_or(member.name.clone(), |path| path.name.to_string());
            by_name.entry(key).or_default()[side].push(member);
        }
    }
    let digests = |members: &[&Member]| {
        members
            .iter()
            .map(|member| member.sha256.clone())
            .collect::<BTreeSet<_>>()
    };
    let mut findings = Vec::new();
    for [ours, theirs] in by_name.values() {
        let is_explained = ours
            .iter()
            .chain(theirs)
            .any(|member| causes.contains(&*member.owner));
        if is_explained || digests(ours) == digests(theirs) {
            continue;
        }
        let (member, how) = match (ours.first(), theirs.first()) {
            (Some(member), Some(_)) => (member, "has other contents in"),
            (Some(member), None) => (member, "is missing in"),
            (None, _) => (&theirs[0], "is missing here, and not in"),
        };
        let (member, mend) = (
            &member.name,
            "audit each system by itself: one was changed outside MSHP, or built from other inputs",
        );
        findings.push(Finding::new(
            FindingKind::Difference,
            member,
            format!("{member} {how} {name}"),
            mend,
        ));
    }
    findings
}
