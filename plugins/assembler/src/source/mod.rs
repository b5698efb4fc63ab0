//! The cards of the source and of library members, and reading statements from them.

pub mod fields;
pub mod preamble;

use std::collections::VecDeque;

use bumpalo::Bump;
pub use mshp_records::CARD;
use rustc_hash::FxHashMap;

use crate::ebcdic::BLANK;
use crate::messages::Code;
use crate::names::Name;

/// A card of any member: members are numbered on from each other. Zero is no card.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct CardId(pub u32);

/// The source, or a member of a library.
pub struct Member<'a> {
    /// None for the source.
    pub name: Name,
    /// What the host calls it.
    pub origin: String,
    pub cards: &'a [u8],
    pub first: CardId,
    /// While its cards still come from the feed: which of its readings it is.
    pub reading: Option<usize>,
    /// The line that each card came from, where an exit has made that differ from its place.
    pub lines: Vec<u32>,
}

/// Gives the cards that pass through an exit, each when it is first needed.
pub trait Feed {
    fn card(&self, reading: usize, index: usize) -> Option<&[u8]>;
    /// The most cards that a reading may come to.
    fn span(&self, reading: usize) -> usize;
}

#[derive(Default)]
pub struct Members<'a> {
    all: Vec<Member<'a>>,
    /// How many card numbers they take up.
    numbers: u32,
    pub feed: Option<&'a dyn Feed>,
}

impl<'a> Members<'a> {
    pub fn add(
        &mut self,
        name: Name,
        origin: String,
        cards: &'a [u8],
        reading: Option<usize>,
    ) -> u32 {
        let first = CardId(self.numbers.saturating_add(1));
        let span = self
            .feed
            .zip(reading)
            .map_or(cards.len() / CARD, |(feed, reading)| feed.span(reading));
        self.numbers = first.0.saturating_add(span as u32);
        self.all.push(Member {
            name,
            origin,
            cards,
            first,
            reading,
            lines: Vec::new(),
        });
        self.all.len() as u32 - 1
    }

    pub fn all(&self) -> &[Member<'a>] {
        &self.all
    }

    pub fn all_mut(&mut self) -> &mut [Member<'a>] {
        &mut self.all
    }

    /// The index of the member that holds a card, and the card's line number there.
    pub fn locate(&self, card: CardId) -> (usize, u32) {
        let (index, number) = self.position(card);
        let line = self.all[index].lines.get((number as usize).wrapping_sub(1));
        (index, line.copied().unwrap_or(number))
    }

    /// The member that holds a card, and which of its cards that is, from 1.
    fn position(&self, card: CardId) -> (usize, u32) {
        let index = self
            .all
            .partition_point(|member| member.first <= card)
            .saturating_sub(1);
        (index, (card.0 + 1).saturating_sub(self.all[index].first.0))
    }

    /// The cards of a member from `card` on; only that one while they still come from the feed.
    pub fn cards_from(&self, card: CardId) -> &'a [u8] {
        let (index, number) = self.position(card);
        let member = &self.all[index];
        let cards = |before| match self.feed.zip(member.reading) {
            Some((feed, reading)) => feed.card(reading, before),
            None => member.cards.get(before * CARD..),
        };
        (number as usize)
            .checked_sub(1)
            .and_then(cards)
            .unwrap_or_default()
    }
}

/// The statement field of a card, as offsets, which ICTL may change.
#[derive(Clone, Copy)]
pub struct Columns {
    pub begin: usize,
    pub end: usize,
    pub resume: Option<usize>,
}

impl Default for Columns {
    fn default() -> Self {
        Self {
            begin: 0,
            end: 71,
            resume: Some(15),
        }
    }
}

impl Columns {
    #[inline]
    pub fn continues(self, card: &[u8]) -> bool {
        card.get(self.end).is_some_and(|&mark| mark != BLANK)
    }
}

/// A statement with its continuations joined.
#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub text: &'a [u8],
    /// Its whole cards.
    pub image: &'a [u8],
    pub card: CardId,
    /// What is wrong with the way that it is continued.
    pub fault: Option<Code>,
    first_width: u8,
    later_width: u8,
}

impl<'a> Line<'a> {
    /// The statement on whole cards in the standard columns.
    pub fn of_cards(image: &'a [u8], arena: &'a Bump) -> Option<Self> {
        let mut cards = image
            .chunks_exact(CARD)
            .map(|card| (card, CardId::default()))
            .collect();
        let mut input = Input::new(arena);
        input.inclusions.push(Inclusion {
            member: 0,
            cards: &[],
            feed: None,
            first: CardId::default(),
            resume: None,
        });
        input.line(&mut Position::default(), &mut cards)
    }
    #[inline]
    pub fn is_continued(&self) -> bool {
        self.image.len() > CARD
    }

    /// Where in the text the card after that of offset `at` starts.
    pub fn next_card(&self, at: usize) -> Option<usize> {
        let (first, later) = (usize::from(self.first_width), usize::from(self.later_width));
        let next = at
            .checked_sub(first)
            .map_or(first, |past| first + (past / later + 1) * later);
        (next < self.text.len()).then_some(next)
    }
}

/// A place in the input. It stays valid, so that AGO can return to it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Position {
    inclusion: u32,
    card: u32,
}

impl Position {
    pub fn after(self, cards: usize) -> Self {
        Self {
            card: self.card + cards as u32,
            ..self
        }
    }
}

/// One reading of a member, and where to go on after it.
struct Inclusion<'a> {
    member: u32,
    cards: &'a [u8],
    /// Where the cards come from instead.
    feed: Option<(&'a dyn Feed, usize)>,
    first: CardId,
    resume: Option<Position>,
}

/// A card from AINSERT, with the card of the statement that inserted it.
pub type Inserted<'a> = VecDeque<(&'a [u8], CardId)>;

pub struct Input<'a> {
    arena: &'a Bump,
    pub columns: Columns,
    inclusions: Vec<Inclusion<'a>>,
    known: FxHashMap<(u32, Option<Position>), u32>,
}

impl<'a> Input<'a> {
    pub fn new(arena: &'a Bump) -> Self {
        Self {
            arena,
            columns: Columns::default(),
            inclusions: Vec::new(),
            known: FxHashMap::default(),
        }
    }

    /// The start of a member, after which reading goes on at `resume`. None if it is being read.
    pub fn include(
        &mut self,
        members: &Members<'a>,
        member: u32,
        resume: Option<Position>,
    ) -> Option<Position> {
        let outer = |position: &Position| self.inclusions[position.inclusion as usize].resume;
        let mut open = std::iter::successors(resume, outer);
        if open.any(|position| self.inclusions[position.inclusion as usize].member == member) {
            return None;
        }
        let inclusion = *self.known.entry((member, resume)).or_insert_with(|| {
            let Member {
                cards,
                first,
                reading,
                ..
            } = members.all[member as usize];
            self.inclusions.push(Inclusion {
                member,
                cards: if reading.is_some() { &[] } else { cards },
                feed: members.feed.zip(reading),
                first,
                resume,
            });
            self.inclusions.len() as u32 - 1
        });
        Some(Position { inclusion, card: 0 })
    }

    /// The member that is being read at `position`.
    pub fn member_at(&self, position: Position) -> u32 {
        self.inclusions[position.inclusion as usize].member
    }

    /// Whether two positions, perhaps in different readings of a member, are at the same card.
    pub fn is_same_card(&self, one: Position, other: Position) -> bool {
        let card = |mut position| {
            self.card(&mut position, &mut Inserted::new())
                .map(|card| card.1)
        };
        card(one) == card(other)
    }

    /// How many cards of the source itself come before `position`.
    pub fn source_cards_before(&self, mut position: Position) -> usize {
        while let Some(outer) = self.inclusions[position.inclusion as usize].resume {
            position = outer;
        }
        position.card as usize
    }

    #[inline]
    pub fn card(
        &self,
        position: &mut Position,
        inserted: &mut Inserted<'a>,
    ) -> Option<(&'a [u8], CardId)> {
        if let Some(card) = inserted.pop_front() {
            return Some(card);
        }
        loop {
            let inclusion = &self.inclusions[position.inclusion as usize];
            let start = position.card as usize * CARD;
            let fed = || {
                inclusion
                    .feed
                    .and_then(|(feed, reading)| feed.card(reading, position.card as usize))
            };
            if let Some(card) = inclusion.cards.get(start..start + CARD).or_else(fed) {
                position.card += 1;
                return Some((card, CardId(inclusion.first.0 + position.card - 1)));
            }
            *position = inclusion.resume?;
        }
    }

    #[inline]
    pub fn line(&self, position: &mut Position, inserted: &mut Inserted<'a>) -> Option<Line<'a>> {
        let (image, card) = self.card(position, inserted)?;
        let text = &image[self.columns.begin..self.columns.end];
        let line = Line {
            text,
            image,
            card,
            fault: None,
            first_width: text.len() as u8,
            later_width: 1,
        };
        Some(if self.columns.continues(image) {
            self.continued(line, position, inserted)
        } else {
            line
        })
    }

    fn continued(
        &self,
        mut line: Line<'a>,
        position: &mut Position,
        inserted: &mut Inserted<'a>,
    ) -> Line<'a> {
        let Columns { begin, end, resume } = self.columns;
        let Some(resume) = resume else {
            return Line {
                fault: Some(Code::Continuation),
                ..line
            };
        };
        let (mut text, mut image) = (line.text.to_vec(), line.image.to_vec());
        while self.columns.continues(&image[image.len() - CARD..]) {
            let Some((card, _)) = self.card(position, inserted) else {
                line.fault = Some(Code::EndInContinuation);
                break;
            };
            if card[begin..resume].iter().any(|&byte| byte != BLANK) {
                line.fault = Some(Code::ContinuationStart);
            }
            text.extend_from_slice(&card[resume..end]);
            image.extend_from_slice(card);
        }
        line.text = self.arena.alloc_slice_copy(&text);
        line.image = self.arena.alloc_slice_copy(&image);
        line.later_width = (end - resume) as u8;
        line
    }
}
