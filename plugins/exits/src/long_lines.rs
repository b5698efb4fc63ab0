//! LONGLINE: a SOURCE exit that does its own I/O.

use mshp_plugin_api::exit::{Call, Exit, ExitType, Result, code};
use mshp_records::CARD;

use crate::text_file;

/// The columns of a statement, and the blank ones at the start of a continuation card.
const STATEMENT: usize = 71;
const INDENT: usize = 15;

/// Reads the source, or the file that its parameter names, and makes continuation cards of long lines.
pub struct LongLines(std::vec::IntoIter<(i32, Vec<u8>)>);

impl Exit for LongLines {
    fn open(call: &mut Call) -> Result<Self> {
        call.expect(ExitType::Source)?;
        let named = Some(call.text()).filter(|path| !path.is_empty());
        if named.is_none() && call.chosen_by_user == 0 {
            // A member or a job's source is cards already.
            call.return_code = code::DISABLE;
            return Ok(Self(Vec::new().into_iter()));
        }
        let path = named.unwrap_or_else(|| call.characters.decode_field(&call.data_set));
        let code_page = text_file::code_page(call);
        let lines = text_file::lines(&text_file::read(call, &path)?, code_page)?;
        let are_cards = lines.len() > 1 && lines.iter().all(|line| line.chars().count() == CARD);
        let mut cards = Vec::new();
        for (index, line) in lines.iter().enumerate() {
            let (line, number) = (line.trim_end(), index as i32 + 1);
            if !is_comment(line)
                && let Err(character) = code_page.encode(line)
            {
                return Err(
                    format!("{path}:{number}: code page {code_page} has no `{character}`").into(),
                );
            }
            let goes_on = lines
                .get(index + 1)
                .is_some_and(|next| next.starts_with(&" ".repeat(INDENT)));
            let is_card = are_cards
                || (goes_on
                    && line.chars().count() == STATEMENT + 1
                    && line
                        .chars()
                        .nth(STATEMENT - 1)
                        .is_some_and(|last| " ,".contains(last)));
            let folded = if is_card {
                vec![line.to_owned()]
            } else {
                fold(line)
            };
            cards.extend(
                folded
                    .iter()
                    .map(|card| (number, call.characters.encode(&format!("{card:CARD$}")))),
            );
        }
        call.return_code = code::OWN_IO;
        Ok(Self(cards.into_iter()))
    }

    fn read(&mut self, call: &mut Call) -> Result<bool> {
        let Some((line, card)) = self.0.next() else {
            return Ok(false);
        };
        call.set_record(&card);
        (call.relative_record, call.absolute_record) = (line, call.absolute_record + 1);
        Ok(true)
    }
}

fn is_comment(line: &str) -> bool {
    line.starts_with('*') || line.starts_with(".*")
}

fn fold(line: &str) -> Vec<String> {
    let characters: Vec<_> = line.chars().collect();
    let (first, rest) = characters.split_at(STATEMENT.min(characters.len()));
    let (start, mark) = match line {
        _ if line.starts_with(".*") => (".*", ""),
        _ if line.starts_with('*') => ("*", ""),
        _ => ("", "X"),
    };
    let mut cards = vec![String::from_iter(first)];
    for (before, part) in rest.chunks(STATEMENT - INDENT).enumerate() {
        cards[before].push_str(mark);
        cards.push(format!("{start:INDENT$}{}", String::from_iter(part)));
    }
    cards
}
