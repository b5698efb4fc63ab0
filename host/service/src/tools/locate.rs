//! From a place in a phase back to its section and its source line.
//!
//! Nothing is stored for this. Builds are reproducible, so the link and the assembly are done again.

use mshp_history::{Making, Version};
use mshp_model::{InputKind, MemberPath, Recipe};
use mshp_plugin_api::assembler::LineTable;
use mshp_plugin_api::emulator::{Failure, Place};
use mshp_plugin_api::linkage_editor::Placement;
use mshp_plugin_api::{Diagnostic, Location};
use mshp_records::CARD;
use mshp_records::phase::Phase;

use super::Search;
use crate::rebuild::recipe::{self, Made};
use crate::{Evidence, Result, Session};

/// The evidence of a failure: its cause with phase, section, offset and source line, and its details.
pub fn describe_failure(
    failure: &Failure,
    phase: Option<&Phase>,
    location: Option<Location>,
) -> Vec<Evidence> {
    let mut message = failure.reason.clone();
    if let Some(Place {
        phase: name,
        offset,
    }) = &failure.place
    {
        message += &match phase
            .and_then(|phase| phase.section_at(*offset))
            .filter(|section| !section.name.is_blank())
        {
            Some(section) => format!(
                ", in phase {name}, section {}, at offset X'{:X}'",
                section.name,
                offset - section.offset
            ),
            None => format!(", in phase {name}, at offset X'{offset:X}'"),
        };
    }
    let cause = Diagnostic {
        severity: 16,
        message,
        location,
        ..Default::default()
    };
    [cause.into()]
        .into_iter()
        .chain(failure.details.iter().cloned().map(Evidence::Line))
        .collect()
}

impl Session<'_> {
    /// The evidence of a failure in a phase that this search finds.
    pub fn explain_failure(&self, search: &Search, failure: &Failure) -> Result<Vec<Evidence>> {
        let Some(place) = &failure.place else {
            return Ok(describe_failure(failure, None, None));
        };
        let Some(version) = self.find_member(search, InputKind::Phase, &place.phase)? else {
            return Ok(describe_failure(failure, None, None));
        };
        let phase = Phase::from_bytes(&self.contents(&version)?).ok();
        // The source is a help. That the user may not read it is no reason to hide the failure.
        let location = self.source_line(version, place.offset).unwrap_or_default();
        Ok(describe_failure(failure, phase.as_ref(), location))
    }

    fn source_line(&self, phase: Version, offset: u32) -> Result<Option<Location>> {
        let name = phase.path.name.clone();
        let Some(linked) = self.made_again(phase)? else {
            return Ok(None);
        };
        let Some(placement) = linked
            .layouts
            .get(name.name())
            .and_then(|layout| placement_at(layout, offset))
        else {
            return Ok(None);
        };
        let assembled = self
            .member_called(&placement.origin)?
            .map(|module| self.made_again(module))
            .transpose()?;
        let Some((origin, line)) = assembled
            .flatten()
            .and_then(|made| line_at(&made.lines, placement, offset))
        else {
            return Ok(None);
        };
        let source = self
            .member_called(&origin)?
            .map(|source| self.contents(&source))
            .transpose()?;
        Ok(Some(self.location(
            origin,
            line,
            &source.unwrap_or_default(),
        )))
    }

    /// Where in the source a place in a phase comes from, given the link's layout and the lines of the
    /// one module that was assembled from `source`.
    pub fn line_in(
        &self,
        source: &mshp_plugin_api::Member,
        lines: &LineTable,
        layout: &[Placement],
        offset: u32,
    ) -> Option<Location> {
        let placement =
            placement_at(layout, offset).filter(|placement| placement.origin == source.origin)?;
        let (origin, line) = line_at(lines, placement, offset)?;
        let records = if origin == source.origin {
            &source.contents[..]
        } else {
            &[]
        };
        Some(self.location(origin, line, records))
    }

    fn location(&self, origin: String, line: u32, source: &[u8]) -> Location {
        let card = source.chunks(CARD).nth(line.saturating_sub(1) as usize);
        let text = card
            .map(|card| self.code_page().display(&card[..card.len().min(71)]))
            .unwrap_or_default();
        Location {
            origin,
            line,
            text,
            ..Default::default()
        }
    }

    fn member_called(&self, origin: &str) -> Result<Option<Version>> {
        Ok(origin
            .parse::<MemberPath>()
            .ok()
            .map(|path| self.member(&path))
            .transpose()?
            .flatten())
    }

    /// Builds a generated member again, if that gives what lies beneath its zaps.
    fn made_again(&self, version: Version) -> Result<Option<Made>> {
        let Some(base) = self
            .beneath_edits(Some(version))?
            .filter(|base| matches!(base.making, Making::Built(_)))
        else {
            return Ok(None);
        };
        let build = self
            .level()
            .build_of(&base)?
            .filter(|build| !matches!(build.rule.recipe, Recipe::Tailor(_)));
        let Some(build) = build else {
            return Ok(None);
        };
        let made = recipe::make(
            self,
            &build.rule,
            &self.search_of(&build.rule.component)?,
            true,
        )?;
        let is_same = made
            .outputs
            .iter()
            .any(|(_, bytes)| Some(mshp_model::Digest::of(bytes)) == base.digest());
        Ok(is_same.then_some(made))
    }
}

fn placement_at(layout: &[Placement], offset: u32) -> Option<&Placement> {
    layout.iter().find(|placed| {
        offset
            .checked_sub(placed.offset)
            .is_some_and(|at| at < placed.length)
    })
}

fn line_at(table: &LineTable, placement: &Placement, offset: u32) -> Option<(String, u32)> {
    let address = placement.address + (offset - placement.offset);
    let covers = |start: u32, length| address.checked_sub(start).is_some_and(|at| at < length);
    let line = table
        .lines
        .iter()
        .rfind(|line| line.section == placement.id && covers(line.address, line.length))?;
    Some((table.origins.get(line.origin as usize)?.clone(), line.line))
}
