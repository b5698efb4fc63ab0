//! Messages in words, with the places that they are about.

use mshp_plugin_api::{Diagnostic, Location, MacroCall};

use super::hints;
use crate::ebcdic;
use crate::log::{Message, Place};
use crate::messages::Code;
use crate::program::{Kind, Program, Statement};
use crate::source::{CARD, CardId, Columns};

/// How many enclosing calls are shown from either end of a long chain.
const CALLS_SHOWN: usize = 20;
const SUBJECT_LIMIT: usize = 120;

pub fn id(message: &Message) -> String {
    match message.code {
        Code::Note => "MNOTE".to_owned(),
        code => code.id(),
    }
}

pub fn words(program: &Program, message: &Message) -> String {
    let code_page = program.options.code_page;
    let subject = match message.subject.split_at_checked(SUBJECT_LIMIT) {
        _ if message.code == Code::Note => code_page.display(&message.subject),
        Some((start, [_, ..])) => format!("`{}...`", code_page.display(start)),
        _ if message.subject.is_empty() => "an empty operand".to_owned(),
        _ => format!("`{}`", code_page.display(&message.subject)),
    };
    let parts = message
        .code
        .words()
        .split("{n}")
        .map(|part| part.replace("{}", &subject));
    parts.collect::<Vec<_>>().join(&message.detail)
}

pub fn describe(program: &Program, message: &Message) -> Diagnostic {
    let place = written_at(program, message.place);
    let calls: Vec<_> = program.log.enclosing(place).collect();
    let mut notes = Vec::new();
    let hidden = CALLS_SHOWN..calls.len().saturating_sub(CALLS_SHOWN);
    if !hidden.is_empty() {
        notes.push(format!("{} further calls are not shown", hidden.len()));
    }
    notes.extend(generated_operands(program, message));
    notes.extend(
        statement_cards(program, place)
            .and_then(|cards| hints::likely_cause(program, message, cards)),
    );
    let shown = calls
        .iter()
        .enumerate()
        .filter(|(index, _)| !hidden.contains(index));
    let calls = shown.filter_map(|(_, call)| {
        let name = program.names.spelling(call.name);
        Some(MacroCall {
            name: ebcdic::keyword(name),
            location: locate(program, call.place, name, 0)?,
        })
    });
    Diagnostic {
        id: id(message),
        severity: message.severity,
        message: words(program, message),
        location: locate(program, place, &message.subject, message.subject_address),
        calls: calls.collect(),
        notes,
    }
}

/// A literal is assembled in its pool, but written in the statement that first uses it.
fn written_at(program: &Program, place: Place) -> Place {
    let statements = &program.statements;
    let index = statements.partition_point(|statement| statement.place.number < place.number);
    match statements
        .get(index)
        .filter(|statement| statement.place == place)
    {
        Some(&Statement {
            kind: Kind::Literal(literal),
            ..
        }) => program.literals.all[literal as usize].place,
        _ => place,
    }
}

fn statement_cards<'a>(program: &Program<'a>, place: Place) -> Option<&'a [u8]> {
    let (cards, columns) = (program.members.cards_from(place.card), Columns::default());
    let count = cards
        .chunks(CARD)
        .position(|card| !columns.continues(card))
        .map_or(cards.len() / CARD, |last| last + 1);
    cards.get(..CARD.max(count * CARD))
}

/// What substitution made of the operands, where the model does not show the fault.
fn generated_operands(program: &Program, message: &Message) -> Option<String> {
    let statements = &program.statements;
    let statement = statements.get(
        statements.partition_point(|statement| statement.place.number < message.place.number),
    )?;
    let is_substituted = program
        .members
        .cards_from(message.place.card)
        .get(..CARD)?
        .contains(&ebcdic::AMPERSAND);
    let holds_subject = statement
        .operands
        .as_ptr_range()
        .contains(&std::ptr::without_provenance(message.subject_address));
    let operands = program
        .options
        .code_page
        .display(&statement.operands[..statement.operands.len().min(SUBJECT_LIMIT)]);
    (is_substituted && holds_subject)
        .then(|| format!("after substitution, the operands are `{operands}`"))
}

/// The card of a statement that holds `subject`, with that underlined; or else its first card.
fn locate(program: &Program, place: Place, subject: &[u8], address: usize) -> Option<Location> {
    let (member, _) = program.members.locate(place.card);
    let cards = statement_cards(program, place)?;
    let exact = address
        .checked_sub(cards.as_ptr().addr())
        .filter(|&at| at < cards.len());
    let is_word_at = |at: usize| {
        let joins = |outer: Option<&u8>, inner: u8| {
            ebcdic::in_symbol(inner) && outer.is_some_and(|&outer| ebcdic::in_symbol(outer))
        };
        let matches = cards[at..]
            .iter()
            .take(subject.len())
            .map(|&byte| ebcdic::upper(byte))
            .eq(subject.iter().map(|&byte| ebcdic::upper(byte)));
        matches
            && !joins(cards.get(at.wrapping_sub(1)), subject[0])
            && !joins(cards.get(at + subject.len()), subject[subject.len() - 1])
    };
    let at = (!subject.is_empty())
        .then(|| exact.or_else(|| (0..cards.len()).find(|&at| is_word_at(at))))
        .flatten();
    let (card, column) = at.map_or((0, 0), |at| (at / CARD, at % CARD + 1));
    Some(Location {
        origin: program.members.all()[member].origin.clone(),
        line: program.members.locate(CardId(place.card.0 + card as u32)).1,
        column: column as u32,
        width: if column == 0 {
            0
        } else {
            subject.len().min(CARD + 1 - column) as u32
        },
        text: program
            .options
            .code_page
            .display(&cards[card * CARD..][..CARD]),
    })
}
