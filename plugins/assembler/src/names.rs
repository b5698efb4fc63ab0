//! Interned names: symbols, operation codes, variable and sequence symbols alike.

use std::ops::{Index, IndexMut};

use bumpalo::Bump;
use rustc_hash::FxHashMap;

use crate::ebcdic;

/// A name, whatever its letter case. The default is the empty name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Name(u32);

impl Name {
    pub const NONE: Self = Self(0);

    pub fn is_some(self) -> bool {
        self != Self::NONE
    }
}

pub struct Names<'a> {
    arena: &'a Bump,
    /// Names of up to eight bytes, as most are, packed into an integer.
    short: FxHashMap<u64, Name>,
    long: FxHashMap<&'a [u8], Name>,
    spellings: Vec<&'a [u8]>,
    capitals: Vec<u8>,
}

impl<'a> Names<'a> {
    pub fn new(arena: &'a Bump) -> Self {
        Self {
            arena,
            short: FxHashMap::from_iter([(0, Name::NONE)]),
            long: FxHashMap::default(),
            spellings: vec![&[]],
            capitals: Vec::new(),
        }
    }

    #[inline]
    pub fn intern(&mut self, text: &[u8]) -> Name {
        if text.len() > 8 || text.first() == Some(&0) {
            return self.intern_long(text);
        }
        let packed = text.iter().fold(0, |packed, &byte| {
            packed << 8 | u64::from(ebcdic::upper(byte))
        });
        match self.short.get(&packed) {
            Some(&name) => name,
            None => {
                let name = self.add(text);
                self.short.insert(packed, name);
                name
            }
        }
    }

    fn intern_long(&mut self, text: &[u8]) -> Name {
        self.capitals.clear();
        self.capitals
            .extend(text.iter().map(|&byte| ebcdic::upper(byte)));
        if let Some(&name) = self.long.get(self.capitals.as_slice()) {
            return name;
        }
        let name = self.add(text);
        self.long.insert(self.spelling(name), name);
        name
    }

    fn add(&mut self, text: &[u8]) -> Name {
        let capitals = text.iter().map(|&byte| ebcdic::upper(byte));
        self.spellings
            .push(self.arena.alloc_slice_fill_iter(capitals));
        Name(self.spellings.len() as u32 - 1)
    }

    /// The name in EBCDIC capitals.
    pub fn spelling(&self, name: Name) -> &'a [u8] {
        self.spellings[name.0 as usize]
    }

    pub fn count(&self) -> usize {
        self.spellings.len()
    }
}

/// A value for every name, which is the default until it is set.
#[derive(Default)]
pub struct NameMap<T> {
    values: Vec<T>,
    unset: T,
}

impl<T> NameMap<T> {
    pub fn iter(&self) -> impl Iterator<Item = (Name, &T)> {
        (0..).map(Name).zip(&self.values)
    }

    pub fn values_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.values.iter_mut()
    }
}

impl<T> Index<Name> for NameMap<T> {
    type Output = T;

    #[inline]
    fn index(&self, name: Name) -> &T {
        self.values.get(name.0 as usize).unwrap_or(&self.unset)
    }
}

impl<T: Default> IndexMut<Name> for NameMap<T> {
    #[inline]
    fn index_mut(&mut self, name: Name) -> &mut T {
        let index = name.0 as usize;
        if index >= self.values.len() {
            self.values.resize_with(index + 1, T::default);
        }
        &mut self.values[index]
    }
}
