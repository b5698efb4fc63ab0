//! The active USINGs, the choice among them, and their history.

use crate::names::Name;
use crate::program::layout::Value;

/// How far a 12-bit displacement reaches, and a 20-bit one either way.
pub const RANGE: i32 = 0x1000;
pub const LONG_RANGE: i64 = 0x8_0000;

/// One base register of a USING statement.
#[derive(Clone, Copy)]
pub struct Using {
    pub label: Name,
    pub register: u8,
    /// The address that it starts at, and the displacement of that, which only a dependent USING has.
    pub base: Value,
    pub displacement: i32,
    /// The address after its range, where the statement gives one.
    pub end: Option<i32>,
    pub dependent: bool,
    /// Whether it is the last register of its statement.
    pub is_last: bool,
    pub statement: u32,
    /// Its event in the history, if that is kept.
    pub event: usize,
}

impl Using {
    /// Whether this USING ends an earlier one: by its label, its register or, if dependent, its base.
    pub fn replaces(&self, old: &Self) -> bool {
        match self.label.is_some() || old.label.is_some() {
            true => self.label == old.label,
            false if self.dependent => old.dependent && old.base == self.base,
            false => old.register == self.register,
        }
    }

    /// How many bytes it covers with short displacements.
    pub fn range(&self) -> i32 {
        let limit = self
            .end
            .map_or(i32::MAX, |end| end.saturating_sub(self.base.offset));
        RANGE.saturating_sub(self.displacement).min(limit).max(0)
    }
}

/// Why no USING resolves an address.
pub enum Miss {
    Uncovered,
    UnknownLabel,
    Beyond(i64),
}

#[derive(Clone, Copy)]
pub enum Action {
    Using(Using),
    Drop(Using),
    Push,
    Pop,
}

/// A line of the USING map.
pub struct Event {
    pub statement: u32,
    pub location: Value,
    pub action: Action,
    /// The greatest displacement that it has given, and the last statement that it has served.
    pub last_use: Option<(i32, u32)>,
}

#[derive(Default)]
pub struct History {
    pub events: Vec<Event>,
}

impl History {
    pub fn note_use(&mut self, using: Using, displacement: i32, statement: u32) {
        let last_use = &mut self.events[using.event].last_use;
        *last_use = Some((
            last_use.map_or(displacement, |last| last.0.max(displacement)),
            statement,
        ));
    }
}

#[derive(Default)]
pub struct Usings {
    pub active: Vec<Using>,
    pub pushed: Vec<Vec<Using>>,
    pub history: History,
}

impl Usings {
    /// The smallest displacement wins, a negative one only for want of another; then the highest register.
    #[inline]
    pub fn resolve(&self, address: Value, label: Name, long: bool) -> Result<(Using, i32), Miss> {
        let mut best: Option<(&Using, i64)> = None;
        let mut miss = Miss::Uncovered;
        let (least, limit) = if long {
            (-LONG_RANGE, LONG_RANGE)
        } else {
            (0, RANGE.into())
        };
        for using in self
            .active
            .iter()
            .filter(|using| using.base.base == address.base && using.label == label)
        {
            let distance = i64::from(address.offset) - i64::from(using.base.offset);
            let displacement = distance + i64::from(using.displacement);
            let past_end = using
                .end
                .map_or(0, |end| i64::from(address.offset) - i64::from(end) + 1);
            let beyond = (displacement - limit + 1).max(past_end);
            if beyond > 0 {
                miss = Miss::Beyond(if let Miss::Beyond(other) = miss {
                    other.min(beyond)
                } else {
                    beyond
                });
            } else if displacement >= least && (long || distance >= 0) {
                let rank = |using: &Using, displacement: i64| {
                    (displacement < 0, displacement.abs(), !using.register)
                };
                if best.is_none_or(|(other, its)| rank(using, displacement) < rank(other, its)) {
                    best = Some((using, displacement));
                }
            }
        }
        match best {
            Some((using, displacement)) => Ok((*using, displacement as i32)),
            None if label.is_some() && self.active.iter().all(|using| using.label != label) => {
                Err(Miss::UnknownLabel)
            }
            None => Err(miss),
        }
    }
}
