//! Compiles the macro language. Here are variable symbols and templates, which all else is made of.

mod expressions;
pub mod statements;

use bumpalo::Bump;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::cursor::{Cursor, END};
use crate::ebcdic::{self, AMPERSAND};
use crate::macros::syntax::{Part, Reference, Target, Template, Variable};
use crate::macros::system::System;
use crate::messages::{Code, Fault};
use crate::names::Name;
use crate::program::Program;

/// Parsing and evaluation recurse as deep as an expression is nested.
const NESTING_LIMIT: u32 = 64;

/// The variables and sequence symbols of one definition, or of open code.
#[derive(Default)]
pub struct Scope {
    pub slots: FxHashMap<Name, u32>,
    /// Declared without a dimension, so that a parenthesis after one starts no subscript.
    pub scalars: FxHashSet<Name>,
    pub targets: FxHashMap<Name, u32>,
    pub is_open_code: bool,
    pub needs_hlasm: bool,
}

impl Scope {
    pub fn slot(&mut self, name: Name) -> u32 {
        let next = self.slots.len() as u32;
        *self.slots.entry(name).or_insert(next)
    }

    pub fn target(&mut self, name: Name) -> u32 {
        let next = self.targets.len() as u32;
        *self.targets.entry(name).or_insert(next)
    }
}

pub type Parsed<'a, T> = Result<T, Fault<'a>>;

pub struct Parser<'p, 'a> {
    arena: &'a Bump,
    program: &'p mut Program<'a>,
    scope: &'p mut Scope,
    cursor: Cursor<'a>,
    /// The message for text that makes no sense.
    confusion: Code,
    depth: u32,
    operators: u32,
}

impl<'p, 'a> Parser<'p, 'a> {
    pub fn new(program: &'p mut Program<'a>, scope: &'p mut Scope, text: &'a [u8]) -> Self {
        Self {
            arena: program.arena,
            program,
            scope,
            cursor: Cursor::new(text),
            confusion: Code::BadArithmetic,
            depth: 0,
            operators: 0,
        }
    }

    fn confused(&self) -> Fault<'a> {
        self.cursor.fault(self.confusion)
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<'a, T>) -> Parsed<'a, T> {
        if self.depth >= NESTING_LIMIT {
            return Err(self.cursor.fault(Code::TooComplex));
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    /// A list in parentheses.
    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<'a, T>) -> Parsed<'a, Vec<T>> {
        self.cursor.expect(b'(', self.confusion)?;
        let mut items = Vec::new();
        loop {
            items.push(item(self)?);
            if !self.cursor.eat(b',') {
                return self.cursor.expect(b')', self.confusion).map(|()| items);
            }
        }
    }

    /// The variable symbol that starts here. In a template, a parenthesis need not be its subscript.
    fn reference(&mut self, in_template: bool) -> Parsed<'a, Reference<'a>> {
        let start = self.cursor.at;
        self.cursor.expect(b'&', Code::BadVariable)?;
        let (variable, scalar) = if self.cursor.eat(b'(') {
            let name = self.nested(|parser| parser.template(|key| key == b')', false))?;
            self.cursor.expect(b')', Code::BadVariable)?;
            (Variable::Created(name), false)
        } else {
            let word = self.cursor.word();
            if !ebcdic::is_symbol(word) {
                return Err(Code::BadVariable.about(self.cursor.since(start)));
            }
            let name = self.program.names.intern(word);
            let dialect = self.program.options.dialect.unless(self.scope.needs_hlasm);
            let system = System::named(word, dialect, self.scope.is_open_code);
            match system.filter(|_| !self.scope.slots.contains_key(&name)) {
                Some(system) => (
                    Variable::System(system),
                    !matches!(system, System::List | System::Macro),
                ),
                None => (
                    Variable::Slot(self.scope.slot(name), name),
                    self.scope.scalars.contains(&name),
                ),
            }
        };
        let mut subscripts = &[][..];
        if self.cursor.peek() == b'(' && !(in_template && scalar) {
            let outer = std::mem::replace(&mut self.confusion, Code::BadSubscript);
            subscripts = self.arena.alloc_slice_copy(&self.list(Self::number)?);
            self.confusion = outer;
        }
        Ok(Reference {
            variable,
            subscripts,
            text: self.cursor.since(start),
        })
    }

    /// Text up to a character that `ends` it. In a `quoted` one, two quotes stand for one.
    fn template(&mut self, ends: impl Fn(u8) -> bool, quoted: bool) -> Parsed<'a, Template<'a>> {
        let (mut parts, mut start) = (Vec::new(), self.cursor.at);
        loop {
            let text = self.cursor.since(start);
            match (self.cursor.peek(), self.cursor.ahead(1)) {
                (b'\'', b'\'') if quoted => {
                    parts.push(Part::Text(&self.cursor.text[start..=self.cursor.at]));
                    self.cursor.at += 2;
                    start = self.cursor.at;
                }
                (b'&', b'&') => self.cursor.at += 2,
                (b'&', next) => {
                    if next != b'('
                        && !(Cursor {
                            at: self.cursor.at + 1,
                            ..self.cursor
                        })
                        .at_symbol()
                    {
                        return Err(self.cursor.fault(Code::Ampersand));
                    }
                    parts.extend((!text.is_empty()).then_some(Part::Text(text)));
                    parts.push(Part::Variable(self.arena.alloc(self.reference(true)?)));
                    self.cursor.eat(b'.');
                    start = self.cursor.at;
                }
                (key, _) if key == END || ends(key) => {
                    parts.extend((!text.is_empty()).then_some(Part::Text(text)));
                    return Ok(self.arena.alloc_slice_copy(&parts));
                }
                _ => self.cursor.at += 1,
            }
        }
    }

    /// A field of a model statement.
    pub fn field(&mut self, text: &'a [u8]) -> Parsed<'a, Template<'a>> {
        if !text.contains(&AMPERSAND) {
            return Ok(if text.is_empty() {
                &[]
            } else {
                self.arena.alloc([Part::Text(text)])
            });
        }
        self.cursor = Cursor::new(text);
        self.template(|_| false, false)
    }

    fn target(&mut self) -> Parsed<'a, Target<'a>> {
        let (start, fault) = (self.cursor.at, self.cursor.fault(Code::BadSequence));
        if self.cursor.is_done() {
            return Err(Code::MissingSequence.about(self.cursor.text));
        } else if !self.cursor.eat(b'.') || !self.cursor.at_symbol() {
            return Err(fault);
        }
        let name = self.program.names.intern(self.cursor.word());
        Ok(Target {
            name,
            index: self.scope.target(name),
            text: self.cursor.since(start),
        })
    }
}
