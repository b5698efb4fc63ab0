//! Literals, from their first use to their place in a pool.

use rustc_hash::FxHashMap;

use super::layout::Value;
use super::symbols::Attributes;
use crate::log::Place;
use crate::messages::Code;

pub struct Literal<'a> {
    /// As written, with its equals sign.
    pub text: &'a [u8],
    /// The first statement to use it, with that statement's location and length, for `*`.
    pub place: Place,
    pub star: (Value, u32),
    /// A relative instruction addresses it, so it must be on a halfword.
    pub needs_halfword: bool,
    /// Where it is in its pool; nothing if it is in error.
    pub location: Option<Value>,
    /// What each statement that uses it is told while it has no location.
    pub fault: Code,
    pub size: u32,
    pub attributes: Attributes,
    /// The number of its statement in the pool.
    pub statement: u32,
}

#[derive(Default)]
pub struct Literals<'a> {
    pub all: Vec<Literal<'a>>,
    /// The statement number and the literal of each use, in order.
    pub uses: Vec<(u32, u32)>,
    /// The literals since the last pool. One that refers to `*` belongs to its statement alone.
    waiting: FxHashMap<(&'a [u8], u32), u32>,
    pooled: usize,
}

impl<'a> Literals<'a> {
    pub fn add(&mut self, literal: Literal<'a>, refers_to_location: bool) {
        let (statement, needs_halfword) = (literal.place.number, literal.needs_halfword);
        let key = (literal.text, if refers_to_location { statement } else { 0 });
        let index = *self.waiting.entry(key).or_insert_with(|| {
            self.all.push(literal);
            self.all.len() as u32 - 1
        });
        self.all[index as usize].needs_halfword |= needs_halfword;
        self.uses.push((statement, index));
    }

    pub fn are_waiting(&self) -> bool {
        self.pooled < self.all.len()
    }

    /// The literals for a new pool.
    pub fn take_waiting(&mut self) -> std::ops::Range<usize> {
        self.waiting.clear();
        std::mem::replace(&mut self.pooled, self.all.len())..self.all.len()
    }

    /// The literal of this text that a statement uses.
    pub fn used_by(&self, statement: u32, text: &[u8]) -> Option<&Literal<'a>> {
        self.uses[self.uses.partition_point(|used| used.0 < statement)..]
            .iter()
            .take_while(|used| used.0 == statement)
            .map(|used| &self.all[used.1 as usize])
            .find(|literal| literal.text == text)
    }
}
