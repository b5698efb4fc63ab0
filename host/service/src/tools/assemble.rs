//! Calls the assembler.

use std::path::PathBuf;

use mshp_plugin_api::assembler::{self, Assembler, Assembly, AssemblyRequest};
use mshp_plugin_api::{Diagnostic, Location};

use mshp_records::text::{self, ReadError};
use mshp_records::{Card, Cards, CodePage};

use super::exits::{AssemblyHost, Choice};
use super::search::BUILT_IN;
use super::{Finder, Search};
use crate::security::{Resource, Right};
use crate::{Error, Result};

/// The columns of a statement; the next one continues it.
const STATEMENT: usize = 71;

/// Reads a file that is only to be assembled. In its comments and remarks, a question mark stands
/// for each character that the code page lacks.
pub fn source_cards(bytes: &[u8], code_page: CodePage) -> std::result::Result<Cards, ReadError> {
    let read = Cards::read(bytes, code_page);
    if let Some(cards) = whole_cards(bytes, code_page)
        && (read.is_err() || str::from_utf8(bytes).is_err())
    {
        return Ok(cards);
    }
    match read {
        Err(ReadError::Unencodable { .. }) => {}
        other => return other,
    }
    let (mut plain, mut follows) = (String::new(), false);
    for line in text::decode(bytes, code_page)?.lines() {
        let line: Vec<char> = text::expand_tabs(line).chars().collect();
        let continues = line.get(STATEMENT).is_some_and(|&mark| mark != ' ');
        let comment = if follows {
            STATEMENT + 1
        } else {
            comment_start(&line, continues)
        };
        plain.extend(line.iter().enumerate().map(|(column, &character)| {
            let is_lost = column >= comment && code_page.encode_char(character).is_none();
            if is_lost { '?' } else { character }
        }));
        plain.push('\n');
        follows = continues || String::from_iter(line).to_uppercase().contains(" REPRO");
    }
    Cards::from_text(&plain, code_page)
}

/// The operation on a statement's first card, in upper case; none on a comment.
pub(crate) fn operation_of(card: &[u8], code_page: CodePage) -> Option<String> {
    let text = code_page.decode(&card[..STATEMENT]).to_uppercase();
    let is_comment = text.starts_with('*') || text.starts_with(".*");
    let operation = text.split(' ').skip(1).find(|word| !word.is_empty());
    operation.filter(|_| !is_comment).map(str::to_owned)
}

/// A transfer from a mainframe makes a line of each card and a Latin-1 byte of each column. There a
/// tab, or what looks like UTF-8, is the data of a constant.
fn whole_cards(bytes: &[u8], code_page: CodePage) -> Option<Cards> {
    let card = |line: &[u8]| {
        let line = line.strip_suffix(b"\r\n").or(line.strip_suffix(b"\n"))?;
        let mut card = Card::try_from(line).ok()?;
        for column in &mut card {
            *column = code_page.encode_char(char::from(*column))?;
        }
        Some(card)
    };
    let lines = bytes.split_inclusive(|&byte| byte == b'\n');
    lines
        .map(card)
        .collect::<Option<Cards>>()
        .filter(|cards| cards.len() > 1)
}

/// The column from which the first card of a statement surely holds no operands.
fn comment_start(line: &[char], continues: bool) -> usize {
    if matches!(line, ['*', ..] | ['.', '*', ..]) {
        return 0;
    }
    let statement = &line[..line.len().min(STATEMENT)];
    let mut gaps =
        (0..statement.len()).filter(|&at| line[at] == ' ' && (at == 0 || line[at - 1] != ' '));
    let last_quote = statement.iter().rposition(|&character| character == '\'');
    let remarks = gaps
        .nth(2)
        .filter(|_| !continues)
        .map(|gap| gap.max(last_quote.unwrap_or(0)));
    remarks.unwrap_or(STATEMENT + 1)
}

impl Finder<'_> {
    /// Assembles 80-byte records, in the system's code page.
    pub fn assemble(&mut self, request: AssemblyRequest, source: &[u8]) -> Result<Assembly> {
        self.assemble_with(self.configured(request), source, Choice::default())
    }

    /// The same where the user has typed the options, which may then name a library of exits by its
    /// path. `libraries` are further ones, whose exits and functions can be asked for by name.
    pub fn assemble_for_user(
        &mut self,
        request: AssemblyRequest,
        source: &[u8],
        libraries: &[PathBuf],
    ) -> Result<Assembly> {
        let load = |path: &PathBuf| {
            self.session
                .authorize(Resource::Command("plugin"), Right::Read)?;
            let (library, _) = crate::plugins::load_file(path)?;
            match library
                .routines()
                .map_err(|error| Error::file(path, error.problem))?[..]
            {
                [] => Err(Error::file(path, "it has neither exits nor functions")),
                _ => Ok(library),
            }
        };
        let libraries = libraries.iter().map(load).collect::<Result<Vec<_>>>()?;
        let options = request.options.clone();
        self.assemble_with(
            self.configured(request),
            source,
            Choice {
                options: &options,
                names_source: true,
                libraries: &libraries,
            },
        )
    }

    fn configured(&self, request: AssemblyRequest) -> AssemblyRequest {
        AssemblyRequest {
            default_options: self.session.config().assembler_options.clone(),
            ..request
        }
    }

    fn assemble_with(
        &mut self,
        mut request: AssemblyRequest,
        source: &[u8],
        choice: Choice,
    ) -> Result<Assembly> {
        request.code_page = self.session.code_page().number();
        request.limits = self.session.config().limits;
        let assembler = self.session.system.plugins.filling(assembler::ROLE)?;
        let mut host = AssemblyHost::new(self, choice, request.now);
        let result = assembler.assemble(&request, source, &mut host);
        let notes = host.finish();
        if let (Err(error), Some(problem)) = (&result, &request.unreadable)
            && error.to_string() == *problem
        {
            return Err(Error::failed(problem));
        }
        let mut assembly = self.outcome(assembler::ROLE, result)?;
        assembly.diagnostics.iter_mut().for_each(blame_caller);
        assembly.diagnostics.extend(notes);
        Ok(assembly)
    }

    /// Assembles a module that comes with mshp, with no macros but its own.
    pub(super) fn assemble_built_in(&self, origin: &str, source: &[u8]) -> Result<Vec<u8>> {
        let request = AssemblyRequest {
            origin: origin.to_owned(),
            ..Default::default()
        };
        let nowhere = Search {
            chain_only: true,
            ..Search::default()
        };
        let assembly = Finder::new(&self.session, &nowhere).assemble_with(
            request,
            source,
            Choice::default(),
        )?;
        match assembly.return_code {
            0..=4 => Ok(assembly.deck),
            _ => {
                Err(Error::failed(format!("{origin} does not assemble")).with(assembly.diagnostics))
            }
        }
    }
}

/// Moves a message out of the macros that come with mshp, which a user cannot change, to their call.
fn blame_caller(diagnostic: &mut Diagnostic) {
    let is_inside = |location: &Location| location.origin.starts_with(BUILT_IN);
    while !diagnostic.calls.is_empty() && diagnostic.location.as_ref().is_some_and(is_inside) {
        diagnostic.location = Some(diagnostic.calls.remove(0).location);
    }
}
