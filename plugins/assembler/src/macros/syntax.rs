//! The compiled form of the macro language. A definition is read once, into these trees.

use super::functions::{NumberFunction, TextFunction};
use super::system::System;
use crate::names::Name;
use crate::program::records::Role;
use crate::source::CardId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    Arithmetic,
    Binary,
    Character,
}

/// A variable symbol with its subscripts.
#[derive(Clone, Copy)]
pub struct Reference<'a> {
    pub variable: Variable<'a>,
    pub subscripts: &'a [Number<'a>],
    /// As it was written, for messages.
    pub text: &'a [u8],
}

#[derive(Clone, Copy)]
pub enum Variable<'a> {
    /// A parameter or a SET symbol, and its place in the frame of a call.
    Slot(u32, Name),
    System(System),
    /// `&(...)`.
    Created(Template<'a>),
}

/// Text with variable symbols in it.
pub type Template<'a> = &'a [Part<'a>];

#[derive(Clone, Copy)]
pub enum Part<'a> {
    Text(&'a [u8]),
    Variable(&'a Reference<'a>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    /// These three work on bits in a number, and on truth in a condition.
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftLeftLogical,
    ShiftRight,
    ShiftRightLogical,
}

/// For which of less, equal and greater a relation holds.
#[derive(Clone, Copy)]
pub struct Relation(pub [bool; 3]);

impl Relation {
    #[inline]
    pub fn holds(self, order: std::cmp::Ordering) -> bool {
        self.0[(order as isize + 1) as usize]
    }
}

/// An arithmetic or a logical expression.
#[derive(Clone, Copy)]
pub enum Number<'a> {
    Constant(i32),
    Variable(&'a Reference<'a>),
    Symbol(&'a &'a [u8]),
    /// By its letter in ASCII.
    Attribute(u8, &'a Subject<'a>),
    Not(&'a Number<'a>),
    Operation(Operator, &'a [Number<'a>; 2]),
    Compare(Relation, &'a [Number<'a>; 2]),
    CompareText(Relation, &'a [Text<'a>; 2]),
    Function(NumberFunction, &'a [Text<'a>; 2]),
}

/// A character expression.
#[derive(Clone, Copy)]
pub enum Text<'a> {
    Template(Template<'a>),
    /// A start and a length; without a length, all the rest.
    Substring(&'a (Text<'a>, Number<'a>, Option<Number<'a>>)),
    Repeat(&'a (Number<'a>, Text<'a>)),
    Join(&'a [Text<'a>]),
    Attribute(u8, &'a Subject<'a>),
    Function(TextFunction, &'a Expression<'a>),
}

#[derive(Clone, Copy)]
pub enum Expression<'a> {
    Number(Number<'a>),
    Text(Text<'a>),
}

/// What an attribute is asked of.
#[derive(Clone, Copy)]
pub enum Subject<'a> {
    Variable(&'a Reference<'a>),
    /// A symbol or a literal.
    Written(&'a [u8]),
}

/// A sequence symbol that a branch names.
#[derive(Clone, Copy)]
pub struct Target<'a> {
    pub name: Name,
    /// Its index in [`Definition::targets`].
    pub index: u32,
    pub text: &'a [u8],
}

#[derive(Clone, Copy)]
pub struct Argument<'a> {
    /// What stands before an equals sign, if it could be a keyword, and its length.
    pub keyword: (Name, usize),
    /// All of the operand.
    pub value: Template<'a>,
}

/// A statement to be generated.
#[derive(Clone, Copy)]
pub struct Model<'a> {
    pub label: Template<'a>,
    pub operation: Template<'a>,
    /// The name of the operation, if that holds no variable.
    pub name: Name,
    pub operands: Template<'a>,
    /// The operands once more, divided as for a macro call.
    pub arguments: &'a [Argument<'a>],
    pub remarks: &'a [u8],
    /// Where the operation, the operands and the remarks start.
    pub columns: [u16; 3],
}

/// What AREAD reads.
#[derive(Clone, Copy)]
pub enum Read {
    /// With the way in which the listing shows it, if it does.
    Card(Option<Role>),
    BinaryClock,
    DecimalClock,
}

#[derive(Clone, Copy)]
pub enum Action<'a> {
    Model(&'a Model<'a>),
    Comment(&'a [u8]),
    Set(Type, &'a Reference<'a>, &'a [Option<Expression<'a>>]),
    /// SETAF or SETCF: the function's name, then its arguments.
    External(Type, &'a Reference<'a>, &'a [Expression<'a>]),
    Declare {
        kind: Type,
        global: bool,
        variables: &'a [Reference<'a>],
    },
    Branch(&'a [(Number<'a>, Target<'a>)]),
    /// AGO, which may choose among its targets.
    Go(Option<Number<'a>>, &'a [Target<'a>]),
    Limit(Number<'a>),
    Help(Number<'a>),
    Read(&'a Reference<'a>, Read),
    Define(&'a Definition<'a>),
    Exit,
    Nothing,
}

#[derive(Clone, Copy)]
pub struct Step<'a> {
    pub action: Action<'a>,
    pub card: CardId,
}

#[derive(Clone, Copy)]
pub struct Keyword<'a> {
    pub name: Name,
    pub slot: u32,
    pub default: &'a [u8],
}

pub struct Definition<'a> {
    /// None if the prototype is in error.
    pub name: Name,
    /// The prototype's card, and its statement number if it was listed.
    pub card: CardId,
    pub statement: u32,
    /// It keeps HLASM's rules, though the dialect is an older one.
    pub needs_hlasm: bool,
    /// The slots of the name parameter and of the positional ones, in the order of `&SYSLIST`.
    pub positional: &'a [Option<u32>],
    pub keywords: &'a [Keyword<'a>],
    /// Every variable that it names, in order of their names.
    pub slots: &'a [(Name, u32)],
    pub steps: &'a [Step<'a>],
    /// The step of each sequence symbol.
    pub targets: &'a [Option<u32>],
}
