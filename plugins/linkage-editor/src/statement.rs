//! The control statements: ACTION, PHASE, INCLUDE, MODE and ENTRY.

use mshp_records::Name;

use crate::modes::Modes;

const OPERATIONS: [&str; 5] = ["ACTION", "PHASE", "INCLUDE", "MODE", "ENTRY"];

pub enum Statement {
    Action(Vec<Action>),
    Phase(PhaseStatement),
    /// No module means the next one in the same input; no sections means all of them.
    Include {
        module: Option<Name>,
        sections: Vec<Name>,
    },
    Mode(Modes),
    Entry(Option<Name>),
    /// A blank card, or one that a deck carries for the librarian.
    Nothing,
}

pub enum Action {
    Map(bool),
    SortedMap,
    NoAutolink,
    Cancel,
    Relocatable(bool),
    ErrorLimit(usize),
    /// There is one partition, and it is always cleared.
    Nothing,
}

#[derive(Default)]
pub struct PhaseStatement {
    pub name: Name,
    pub base: Base,
    pub displacement: i64,
    pub no_autolink: bool,
    pub sva_eligible: bool,
    pub page_boundary: bool,
}

/// What a phase's origin is counted from.
#[derive(Clone, Copy, Default)]
pub enum Base {
    /// `*`: the end of the phase before.
    #[default]
    Next,
    /// `S`: the start of the partition, behind its save area.
    Start,
    Root,
    /// `+address`.
    Absolute,
    /// `F+address`: behind the save area of a partition that begins there.
    Foreground,
    /// A phase, a section or a label, perhaps that of one phase.
    Symbol(Name, Option<Name>),
}

pub struct Malformed {
    pub problem: String,
    /// The link cannot go on: what follows a bad PHASE statement would go into the wrong phase.
    pub severe: bool,
}

pub fn parse(text: &str) -> Result<Statement, Malformed> {
    let text = text.to_uppercase();
    let mut words = text.split_whitespace();
    let (operation, operands) = (
        words.next().unwrap_or_default(),
        words.next().unwrap_or_default(),
    );
    let is_source = |word: &&str| ["CSECT", "START", "RSECT"].contains(word);
    if !operation.starts_with('*')
        && !OPERATIONS.contains(&operation)
        && [operation, operands].iter().any(is_source)
    {
        let problem = "this is assembler source: assemble it first, and link its deck".to_owned();
        return Err(Malformed {
            problem,
            severe: true,
        });
    }
    let goes_on = operands.len() > 1 && operands.ends_with(',') && words.next().is_some();
    let statement = match operation {
        "ACTION" | "PHASE" | "MODE" if operands.is_empty() => {
            Err(format!("{operation} needs operands"))
        }
        _ if goes_on && OPERATIONS.contains(&operation) => {
            Err("a blank ends the operands: take out the one after the comma".to_owned())
        }
        "ACTION" => operands
            .split(',')
            .map(action)
            .collect::<Result<_, _>>()
            .map(Statement::Action),
        "PHASE" => phase(operands).map(Statement::Phase),
        "INCLUDE" => include(operands),
        "MODE" => Modes::from_statement(operands).map(Statement::Mode),
        "ENTRY" if matches!(operands, "" | ",") => Ok(Statement::Entry(None)),
        "ENTRY" => name(operands).map(|entry| Statement::Entry(Some(entry))),
        "" | "CATALR" | "CATALOG" | "/*" | "/+" => Ok(Statement::Nothing),
        _ if operation.starts_with('*') => Ok(Statement::Nothing),
        "//" | "/&" => Err("this is job control, which `mshp job` runs".to_owned()),
        _ => Err(format!(
            "`{operation}` is not one of ACTION, PHASE, INCLUDE, MODE and ENTRY"
        )),
    };
    statement.map_err(|problem| Malformed {
        problem,
        severe: operation == "PHASE",
    })
}

fn name(text: &str) -> Result<Name, String> {
    let valid = !text.is_empty()
        && text
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || "$#@/._".contains(c));
    let name = Name::new(text).filter(|_| valid);
    name.ok_or_else(|| format!("`{text}` is not a name of one to eight letters and digits"))
}

fn action(option: &str) -> Result<Action, String> {
    let limit = option
        .strip_prefix("ERRLMT(")
        .and_then(|rest| rest.strip_suffix(')')?.parse().ok());
    Ok(match option {
        "MAP" | "NOMAP" => Action::Map(option == "MAP"),
        "SMAP" => Action::SortedMap,
        "NOAUTO" => Action::NoAutolink,
        "CANCEL" => Action::Cancel,
        "REL" | "NOREL" => Action::Relocatable(option == "REL"),
        "CLEAR" | "BG" => Action::Nothing,
        _ if matches!(option.as_bytes(), [b'F', b'1'..=b'9' | b'A' | b'B']) => Action::Nothing,
        _ => Action::ErrorLimit(
            limit.ok_or_else(|| format!("`{option}` is not an option of ACTION"))?,
        ),
    })
}

fn phase(operands: &str) -> Result<PhaseStatement, String> {
    let mut operands = operands.split(',');
    let name = name(operands.next().unwrap_or_default())?;
    let (base, displacement) = origin(operands.next().unwrap_or("*"))?;
    let mut phase = PhaseStatement {
        name,
        base,
        displacement,
        ..PhaseStatement::default()
    };
    for option in operands {
        match option {
            "NOAUTO" => phase.no_autolink = true,
            "SVA" | "SVAPFIX" => phase.sva_eligible = true,
            "PBDY" => phase.page_boundary = true,
            "" => {}
            _ => {
                return Err(format!(
                    "`{option}` is not one of NOAUTO, SVA, SVAPFIX and PBDY"
                ));
            }
        }
    }
    Ok(phase)
}

fn origin(text: &str) -> Result<(Base, i64), String> {
    let (head, tail) = text.split_at(text.find(['+', '-']).unwrap_or(text.len()));
    let base = match head {
        "*" => Base::Next,
        "" if tail.is_empty() => Base::Next,
        "S" => Base::Start,
        "ROOT" if tail.is_empty() => Base::Root,
        "" if tail.starts_with('+') => Base::Absolute,
        "F" if tail.starts_with('+') => Base::Foreground,
        _ => match head.strip_suffix(')').and_then(|head| head.split_once('(')) {
            Some((symbol, phase)) => Base::Symbol(name(symbol)?, Some(name(phase)?)),
            None => Base::Symbol(name(head)?, None),
        },
    };
    let Some((sign, term)) = tail.split_at_checked(1) else {
        return Ok((base, 0));
    };
    let amount = number(term)
        .ok_or_else(|| format!("`{term}` is not a number such as 4096, X'1000' or 4K"))?;
    Ok((base, if sign == "-" { -amount } else { amount }))
}

fn number(term: &str) -> Option<i64> {
    let value = match (term.strip_prefix("X'"), term.strip_suffix('K')) {
        (Some(digits), _) => u32::from_str_radix(digits.strip_suffix('\'')?, 16).ok(),
        (None, Some(kilobytes)) => kilobytes.parse::<u32>().ok()?.checked_mul(1024),
        (None, None) => term.parse().ok(),
    };
    value.map(i64::from)
}

fn include(operands: &str) -> Result<Statement, String> {
    let (module, list) = operands.split_once(',').unwrap_or((operands, ""));
    if let Some(module) = module.strip_suffix(".OBJ") {
        return Err(format!(
            "a module is named without its type: INCLUDE {module}"
        ));
    }
    let module = (!module.is_empty()).then(|| name(module)).transpose()?;
    let sections = match list
        .strip_prefix('(')
        .and_then(|list| list.strip_suffix(')'))
    {
        Some(names) => names.split(',').map(name).collect::<Result<_, _>>()?,
        None if list.is_empty() => Vec::new(),
        None => return Err(format!("`{list}` is not a list of sections in parentheses")),
    };
    // Job control has already copied the deck that an INCLUDE without operands stands for.
    let bare = module.is_none() && sections.is_empty();
    Ok(if bare {
        Statement::Nothing
    } else {
        Statement::Include { module, sections }
    })
}
