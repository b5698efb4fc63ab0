//! The SOURCE and LIBRARY exits. A card is asked for only when the assembler needs it, so that
//! EXITCTL, messages and nested members meet the exit where they do under HLASM.

use std::cell::RefCell;

use mshp_plugin_api::exit::{ExitType, Request, code, option, reason};

use super::{Exits, MOST_INSERTS, Slot};
use crate::ebcdic::BLANK;
use crate::source::{CARD, Feed, Member};

/// How many records an exit may add to the source, and to a member.
const MOST_SUPPLIED: (usize, usize) = (1_000_000, 250_000);

/// The source or a member, as far as it has been read.
#[derive(Default)]
pub struct Reading<'h> {
    /// None for the source.
    name: Option<String>,
    is_copy: bool,
    library: String,
    /// The assembler's own cards; none if the exit supplies them.
    original: Option<&'h [u8]>,
    taken: usize,
    /// How many cards at the start are the original's, in their places. Only the rest are listed.
    untouched: usize,
    cards: Vec<&'h [u8]>,
    /// For each of those, the line that it came from or follows.
    lines: Vec<u32>,
    is_altered: bool,
    /// How many empty buffers in a row the exit has asked for.
    inserts: u32,
    is_ended: bool,
}

impl<'h> Reading<'h> {
    fn len(&self) -> usize {
        self.untouched + self.cards.len()
    }

    fn card(&self, index: usize) -> &'h [u8] {
        match index.checked_sub(self.untouched) {
            Some(listed) => self.cards[listed],
            None => &self.original.unwrap_or_default()[index * CARD..][..CARD],
        }
    }

    fn push(&mut self, card: &'h [u8], line: u32) {
        if self.original.is_some() && !self.is_altered {
            self.untouched += 1;
        } else {
            self.cards.push(card);
            self.lines.push(line);
        }
    }

    fn kind(&self) -> ExitType {
        if self.name.is_some() {
            ExitType::Library
        } else {
            ExitType::Source
        }
    }

    /// The most cards that it may come to.
    fn span(&self) -> usize {
        let added = if self.name.is_some() {
            MOST_SUPPLIED.1
        } else {
            MOST_SUPPLIED.0
        };
        self.original.map_or(0, <[u8]>::len) / CARD + added
    }

    fn search(&self) -> Request {
        if self.is_copy {
            Request::FindCopy
        } else {
            Request::FindMacro
        }
    }
}

impl Slot {
    fn name_member(&mut self, name: &str, library: &str) {
        let call = &mut self.call;
        call.member = call.characters.field(name);
        call.member_type = call.characters.field("A");
        call.data_set = call.characters.field(library);
    }
}

impl Feed for RefCell<Exits<'_>> {
    #[inline]
    fn card(&self, reading: usize, index: usize) -> Option<&[u8]> {
        let mut exits = self.borrow_mut();
        while index >= exits.readings[reading].len() {
            exits.advance(reading)?;
        }
        Some(exits.readings[reading].card(index))
    }

    fn span(&self, reading: usize) -> usize {
        self.borrow().readings[reading].span()
    }
}

impl<'h> Exits<'h> {
    /// Whether the exit of an input supplies all its records.
    pub fn supplies(&mut self, kind: ExitType) -> bool {
        self.active(kind)
            .is_some_and(|slot| slot.io == code::OWN_IO)
    }

    /// Begins to read the source through its exit, if it has one.
    pub fn read_source(&mut self, cards: &'h [u8]) -> Option<usize> {
        let original = (self.active(ExitType::Source)?.io == code::OK).then_some(cards);
        Some(self.begin(Reading {
            original,
            ..Reading::default()
        }))
    }

    /// Asks an exit that has a library for a member. It gives the reading and the member's origin.
    pub fn find(&mut self, name: &str, is_copy: bool) -> Option<(usize, String)> {
        let is_nested = self.innermost_supplied().is_some();
        let slot = self
            .active(ExitType::Library)
            .filter(|slot| slot.io != code::OK)?;
        slot.name_member(name, "");
        slot.call.relative_record = 0;
        (slot.call.length, slot.call.options) = (0, if is_nested { option::NESTED } else { 0 });
        let mut reading = Reading {
            name: Some(name.to_owned()),
            is_copy,
            ..Reading::default()
        };
        if self.invoke(
            ExitType::Library,
            reading.search(),
            &[code::OK, code::NOT_FOUND],
        )? != code::OK
        {
            return None;
        }
        let slot = self.active(ExitType::Library)?;
        slot.note_data_set();
        let named = slot.data_set.as_ref().map(|data_set| &data_set.name);
        reading
            .library
            .clone_from(named.filter(|name| !name.is_empty()).unwrap_or(&slot.name));
        let origin = format!("{}/{name}", reading.library);
        Some((self.begin(reading), origin))
    }

    /// Begins to read one of the assembler's own members through the exit, if there is one.
    pub fn read_member(
        &mut self,
        name: &str,
        is_copy: bool,
        member: &mshp_plugin_api::Member,
    ) -> Option<usize> {
        self.active(ExitType::Library)?;
        Some(
            self.begin(Reading {
                name: Some(name.to_owned()),
                is_copy,
                library: member
                    .origin
                    .rsplit_once('/')
                    .map_or("", |parts| parts.0)
                    .to_owned(),
                original: Some(self.arena.alloc_slice_copy(&member.contents)),
                ..Reading::default()
            }),
        )
    }

    fn begin(&mut self, reading: Reading<'h>) -> usize {
        self.nest
            .extend(reading.name.is_some().then_some(self.readings.len()));
        self.readings.push(reading);
        self.readings.len() - 1
    }

    fn innermost_supplied(&self) -> Option<usize> {
        self.nest
            .iter()
            .copied()
            .rfind(|&open| self.readings[open].original.is_none())
    }

    /// Gives a member the cards that have been read, in one piece.
    pub fn settle<'a>(&self, member: &mut Member<'a>, arena: &'a bumpalo::Bump)
    where
        'h: 'a,
    {
        let Some(reading) = member.reading.take().map(|reading| &self.readings[reading]) else {
            return;
        };
        match reading.original.filter(|_| !reading.is_altered) {
            Some(original) => member.cards = original,
            None => {
                let cards: Vec<_> = (0..reading.len())
                    .map(|index| reading.card(index))
                    .collect();
                member.cards = arena.alloc_slice_copy(&cards.concat());
                member.lines = (1..=reading.untouched as u32)
                    .chain(reading.lines.iter().copied())
                    .collect();
            }
        }
    }

    /// Takes one step in a reading, unless it has ended.
    #[inline]
    fn advance(&mut self, place: usize) -> Option<()> {
        if self.readings[place].is_ended || self.failed {
            return None;
        }
        if self.readings[place].name.is_some() {
            self.finish_inner(place);
        }
        let reading = &self.readings[place];
        let kind = reading.kind();
        let step = match reading.original {
            _ if reading.len() >= reading.span() => {
                let count = reading.len();
                self.fail(
                    kind,
                    &format!("it has supplied {count} records, and does not come to an end"),
                );
                None
            }
            Some(original) => self.process(place, kind, original),
            None => self.read(place, kind),
        };
        if step.is_none() {
            self.end_member(place);
        }
        step
    }

    /// Lookahead may have left members half read; the exit expects them to end first.
    fn finish_inner(&mut self, place: usize) {
        while let Some(&inner) = self
            .nest
            .last()
            .filter(|&&inner| inner != place && !self.failed)
        {
            self.advance(inner);
        }
    }

    fn read(&mut self, place: usize, kind: ExitType) -> Option<()> {
        let call = &mut self.active(kind)?.call;
        call.set_record(&[BLANK; CARD]);
        call.options = 0;
        if self.invoke(kind, Request::Read, &[code::OK, code::END])? == code::END {
            return None;
        }
        let slot = self.active(kind)?;
        slot.note_data_set();
        let numbered = u32::try_from(slot.call.relative_record)
            .ok()
            .filter(|&line| line != 0);
        let card = self.returned_card(kind, None)?;
        let reading = &mut self.readings[place];
        reading.push(card, numbered.unwrap_or(reading.len() as u32 + 1));
        Some(())
    }

    #[inline]
    fn process(&mut self, place: usize, kind: ExitType, original: &'h [u8]) -> Option<()> {
        let reading = &mut self.readings[place];
        let own = match reading.inserts {
            0 => Some(original.get(reading.taken * CARD..)?.get(..CARD)?),
            _ => None,
        };
        reading.taken += usize::from(own.is_some());
        let line = reading.taken as u32;
        let Some(slot) = self.slots[super::index(kind)]
            .as_mut()
            .filter(|slot| slot.is_active)
        else {
            reading.inserts = 0;
            own.into_iter().for_each(|card| reading.push(card, line));
            return Some(());
        };
        if let Some(name) = &reading.name {
            slot.name_member(name, &reading.library);
        }
        let call = &mut slot.call;
        call.set_record(own.unwrap_or(&[BLANK; CARD]));
        call.options = if line == 1 && own.is_some() {
            option::NEW_DATA_SET
        } else {
            0
        };
        call.relative_record = line as i32;
        call.absolute_record = call.absolute_record.wrapping_add(own.is_some().into());
        let request = if reading.is_copy {
            Request::ProcessCopy
        } else {
            Request::Process
        };
        let (keeps, wants_more) =
            self.offer(kind, request, own.is_none(), self.readings[place].inserts)?;
        let card = if keeps {
            Some(self.returned_card(kind, own)?)
        } else {
            None
        };
        let reading = &mut self.readings[place];
        reading.is_altered |= card.map(<[u8]>::as_ptr) != own.map(<[u8]>::as_ptr);
        reading.inserts = if wants_more { reading.inserts + 1 } else { 0 };
        if let Some(card) = card {
            reading.push(card, line);
        }
        Some(())
    }

    /// Has an exit process what is in its buffer. It tells whether the record stays, and whether the
    /// exit has a further one.
    #[inline]
    pub(super) fn offer(
        &mut self,
        kind: ExitType,
        request: Request,
        is_empty: bool,
        inserts: u32,
    ) -> Option<(bool, bool)> {
        if inserts > MOST_INSERTS {
            self.fail(kind, &format!("it has inserted {MOST_INSERTS} records at one place, and does not come to an end"));
            return None;
        }
        let returned = self.invoke(kind, request, &[code::OK, code::DISCARD, code::DISABLE])?;
        let slot = self.slots[super::index(kind)].as_mut()?;
        let keeps = returned == code::OK || (returned == code::DISABLE && !is_empty);
        slot.counts.added += u32::from(keeps && is_empty);
        slot.counts.deleted += u32::from(!keeps && !is_empty);
        Some((
            keeps,
            returned != code::DISABLE && slot.call.reason_code & reason::MORE != 0,
        ))
    }

    /// The card in an exit's buffer, which is `own` if the exit has left that as it was.
    #[inline]
    fn returned_card(&mut self, kind: ExitType, own: Option<&'h [u8]>) -> Option<&'h [u8]> {
        let arena = self.arena;
        let record = self.returned(kind, 1..=CARD)?;
        if own == Some(record) {
            return own;
        }
        let card = arena.alloc([BLANK; CARD]);
        card[..record.len()].copy_from_slice(record);
        Some(card)
    }

    /// A member has been read to its end, or a macro to its MEND.
    pub fn end_member(&mut self, place: usize) -> Option<()> {
        if std::mem::replace(&mut self.readings[place].is_ended, true) {
            return None;
        }
        let name = self.readings[place].name.clone()?;
        self.finish_inner(place);
        self.nest.retain(|&open| open != place);
        let library = self.readings[place].library.clone();
        let slot = self.active(ExitType::Library)?;
        if slot.wishes & reason::END_OF_MEMBER != 0 {
            slot.name_member(&name, &library);
            (slot.call.length, slot.call.options) = (0, 0);
            self.invoke(
                ExitType::Library,
                Request::EndOfMember,
                &[code::OK, code::DISABLE],
            )?;
        }
        let outer = self
            .innermost_supplied()
            .filter(|_| self.readings[place].original.is_none())?;
        self.resume(outer)
    }

    fn resume(&mut self, place: usize) -> Option<()> {
        let reading = &self.readings[place];
        let (name, library, request) = (
            reading.name.clone()?,
            reading.library.clone(),
            reading.search(),
        );
        let slot = self.active(ExitType::Library)?;
        slot.name_member(&name, &library);
        (slot.call.length, slot.call.options) = (0, option::RESUME);
        if self.invoke(ExitType::Library, request, &[code::OK, code::NOT_FOUND])? != code::OK {
            self.fail(ExitType::Library, &format!("it cannot go on with {name}"));
        }
        Some(())
    }
}
