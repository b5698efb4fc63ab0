//! The cards that may come before a program: ICTL, `*PROCESS`, and the Model 20's AWORK and AOPTN.

use mshp_records::ebcdic::CodePage;

use super::Columns;
use crate::ebcdic;
use crate::options::Dialect;

#[derive(Default)]
pub struct Preamble {
    pub cards: usize,
    /// The operands of each `*PROCESS` statement.
    pub process: Vec<String>,
    /// The operands of AOPTN, which add to those of the invocation.
    pub options: String,
    /// Whether one of them has a continuation mark.
    pub continued: bool,
}

impl Preamble {
    pub fn read<'c>(
        cards: impl Iterator<Item = &'c [u8]>,
        code_page: CodePage,
        dialect: Dialect,
    ) -> Self {
        let (mut preamble, columns) = (Self::default(), Columns::default());
        for card in cards {
            let text = code_page.display(&card[..columns.end]);
            let mut words = text.split_whitespace();
            match words.next().map(str::to_ascii_uppercase).as_deref() {
                Some("ICTL") if preamble.process.is_empty() && text.starts_with(' ') => {}
                Some("AWORK") if dialect == Dialect::Model20 => {}
                Some("AOPTN") if dialect == Dialect::Model20 => {
                    preamble.options += &format!(",{}", words.next().unwrap_or_default())
                }
                Some("*PROCESS") if text.starts_with('*') && !dialect.is_older() => {
                    preamble
                        .process
                        .push(words.next().unwrap_or_default().to_owned());
                    preamble.continued |= columns.continues(card);
                }
                _ => break,
            }
            preamble.cards += 1;
        }
        preamble
    }
}

/// Whether the cards after END hold more than blanks, comments and end-of-data marks.
pub fn holds_program<'c>(mut cards: impl Iterator<Item = &'c [u8]>) -> bool {
    let is_filler = |card: &[u8]| match (ebcdic::key(card[0]), ebcdic::key(card[1])) {
        (b'*', _) | (b'.', b'*') | (b'/', b'*' | b'&' | b'+') => true,
        _ => ebcdic::trim_end(&card[..Columns::default().end]).is_empty(),
    };
    !cards.all(is_filler)
}
