//! Sorts out of a delivery what is installed already, or is in it twice.

use std::collections::{BTreeMap, HashMap};

use mshp_model::{ComponentId, Digest, Entry, Id, Requisite};
use mshp_packages::Change;

use super::Offer;
use crate::level::sole_level;
use crate::report::{PassedOver, Reason};
use crate::{Error, Level, Result};

/// A change that may go on.
pub(crate) struct Candidate {
    pub change: Change,
    pub offer: Offer,
    pub digest: Digest,
}

/// The candidates, each for one level of its component, and what is passed over.
pub(crate) fn gather(
    level: Level<'_>,
    mut offered: Vec<(Change, Offer)>,
) -> Result<(Vec<Candidate>, Vec<PassedOver>)> {
    settle_levels(level, &mut offered)?;
    let (mut candidates, mut passed_over) = (Vec::<Candidate>::new(), Vec::new());
    let (mut places, outdated) = (HashMap::new(), outdated(level, &offered)?);
    for (number, (change, offer)) in offered.into_iter().enumerate() {
        let candidate = Candidate {
            digest: change.digest()?,
            change,
            offer,
        };
        let entry = &candidate.change.entry;
        let is_outdated = || outdated.get(&number).cloned().map(Reason::Superseded);
        if let Some(reason) = standing(level, &candidate)?.or_else(is_outdated) {
            passed_over.extend((offer != Offer::AtHand).then(|| PassedOver {
                id: entry.id.clone(),
                reason,
            }));
            continue;
        }
        let place = *places
            .entry((entry.kind, entry.id.clone(), entry.component.clone()))
            .or_insert(candidates.len());
        match candidates.get_mut(place) {
            None => candidates.push(candidate),
            Some(twin) if twin.digest == candidate.digest => twin.offer = twin.offer.min(offer),
            Some(twin) if twin.offer != Offer::AtHand && offer == Offer::AtHand => {}
            Some(twin) => {
                let (one, other) = (&twin.change.origin, &candidate.change.origin);
                let twice = format!(
                    "{one} and {other} are both {}, with different contents",
                    entry.id
                );
                return Err(Error::refused(twice).hint("leave one of them out"));
            }
        }
    }
    passed_over.dedup();
    Ok((candidates, passed_over))
}

/// The offered fixes, by their places, that an installed one supersedes by way of others that are offered.
fn outdated(level: Level<'_>, offered: &[(Change, Offer)]) -> Result<HashMap<usize, Id>> {
    let (mut by_id, mut open) = (HashMap::<_, Vec<_>>::new(), Vec::new());
    for (place, (Change { entry, .. }, _)) in offered.iter().enumerate() {
        by_id.entry(&entry.id).or_default().push((place, entry));
        if !entry.supersedes.is_empty() {
            open.extend(
                level
                    .replacement(entry)?
                    .map(|record| (entry, record.entry.id)),
            );
        }
    }
    let mut outdated = HashMap::new();
    while let Some((entry, installed)) = open.pop() {
        for &(place, older) in entry
            .supersedes
            .iter()
            .filter_map(|id| by_id.get(id))
            .flatten()
        {
            if entry.replaces(older) && outdated.insert(place, installed.clone()).is_none() {
                open.push((older, installed.clone()));
            }
        }
    }
    Ok(outdated)
}

/// Gives a level to each fix that names none: the only one that is installed, or is about to be.
fn settle_levels(level: Level<'_>, offered: &mut [(Change, Offer)]) -> Result<()> {
    let wanted = offered.iter().filter(|(_, offer)| *offer != Offer::AtHand);
    let arriving: Vec<_> = wanted
        .flat_map(|(change, _)| &change.entry.comprises)
        .map(|part| part.id.clone())
        .collect();
    let mut settled = BTreeMap::<ComponentId, Option<ComponentId>>::new();
    for (change, offer) in offered {
        let Some(component) = change
            .entry
            .component
            .clone()
            .filter(|id| id.level().is_none())
        else {
            continue;
        };
        if !settled.contains_key(&component) {
            let mut levels = level.levels(&component)?;
            levels.extend(arriving.iter().filter(|id| id.matches(&component)).cloned());
            levels.sort();
            levels.dedup();
            match sole_level(&component, levels) {
                Err(_) if *offer == Offer::AtHand => continue,
                sole => settled.insert(
                    component.clone(),
                    sole.map_err(|error| error.context(&change.entry.id))?,
                ),
            };
        }
        if let Some(sole) = &settled[&component] {
            change.set_component(sole);
        }
    }
    Ok(())
}

/// Why a candidate need not go on, if there is a reason in the history.
fn standing(level: Level<'_>, candidate: &Candidate) -> Result<Option<Reason>> {
    let entry = &candidate.change.entry;
    let is_same = |other: &Entry| other.kind == entry.kind && other.shares_component_with(entry);
    let mut installed = level.named(&Requisite::from(entry.id.clone()))?;
    installed.retain(|record| record.is_applied() && is_same(&record.entry));
    let Some(record) = installed.pop() else {
        return Ok(level
            .replacement(entry)?
            .map(|record| Reason::Superseded(record.entry.id)));
    };
    if record.installation.digest == candidate.digest
        || candidate.offer == Offer::AtHand
        || record.is_archived()
    {
        return Ok(Some(Reason::Applied));
    }
    let (id, installation) = (&entry.id, record.installation);
    let refusal = Error::refused(format!(
        "{id} is already applied, with other contents than {}",
        candidate.change.origin
    ));
    Err(refusal
        .with([format!(
            "it came from {} at {}",
            installation.origin, installation.time
        )])
        .hint(format!(
            "give the new contents a new number, or take the old off first with `mshp revoke {id}`"
        )))
}
