//! An assembler for the language of High Level Assembler Release 6, and of three older assemblers.
//!
//! `source` reads cards into statements. `macros` runs conditional assembly, and feeds `first_pass`,
//! which sizes statements and defines symbols, and leaves a `program`. `second_pass` encodes that.
//! The writers in `output` each read the result, and run only when they are asked for. All text stays
//! EBCDIC, and all input and output goes through `streams`.

mod constants;
mod cursor;
mod ebcdic;
mod expression;
mod first_pass;
mod log;
mod macros;
mod messages;
mod names;
mod operations;
mod options;
mod output;
mod program;
mod second_pass;
mod source;
mod streams;

use bumpalo::Bump;
use mshp_plugin_api::assembler::{Assembler, AssemblerHost, Assembly, AssemblyRequest};
use mshp_plugin_api::{Error, Result};
use mshp_records::ebcdic::CodePage;

use crate::messages::Code;
use crate::names::Name;
use crate::options::{Dialect, Options};
use crate::program::Program;
use crate::source::CARD;
use crate::source::preamble::{self, Preamble};
use crate::streams::Streams;

/// The standard assembler.
#[derive(Clone, Copy, Debug, Default)]
pub struct Asma90;

#[cfg(feature = "export")]
mshp_plugin_api::export_plugin!(assembler = Asma90);

impl Assembler for Asma90 {
    fn assemble(
        &self,
        request: &AssemblyRequest,
        source: &[u8],
        host: &mut dyn AssemblerHost,
    ) -> Result<Assembly> {
        let dialect = Dialect::named(&request.dialect).ok_or_else(|| {
            Error::new(format!(
                "there is no dialect `{}`: choose hlasm, f, dosvs or model20",
                request.dialect
            ))
        })?;
        let code_page = match request.code_page {
            0 => CodePage::default(),
            number => CodePage::from_number(number)
                .ok_or_else(|| Error::new(format!("code page {number} is not supported")))?,
        };
        let mut streams = Streams::new(host);
        let batch = Batch {
            request,
            dialect,
            code_page,
            source: streams.source(source)?,
        };
        let (mut first, mut module) = (Some(0), 0);
        while let Some(card) = first {
            (first, streams) = batch.assemble_from(card, module, streams);
            module += 1;
        }
        Ok(streams.output)
    }
}

/// A source, which under BATCH may hold several programs.
struct Batch<'r> {
    request: &'r AssemblyRequest,
    dialect: Dialect,
    code_page: CodePage,
    source: &'r [u8],
}

impl Batch<'_> {
    /// Assembles the program that starts at card `first`, and tells where the next one starts.
    fn assemble_from<'h>(
        &self,
        first: usize,
        module: u32,
        streams: Streams<'h>,
    ) -> (Option<usize>, Streams<'h>) {
        let (arena, request) = (Bump::new(), self.request);
        let preamble = Preamble::read(&self.source[first * CARD..], self.code_page, self.dialect);
        let (options, mut complaints) = Options::resolve(
            self.dialect,
            self.code_page,
            &(request.options.clone() + &preamble.options),
            &preamble.process,
        );
        complaints.extend(
            options
                .exits
                .iter()
                .map(|exit| (Code::ExitNotLoaded, exit.module.clone())),
        );
        complaints.extend(
            preamble
                .continued
                .then(|| (Code::ProcessContinued, String::new())),
        );
        let listing = request.listing && options.list;
        let detailed = listing || options.adata || options.terminal.is_some();
        let mut program = Program::new(&arena, options, detailed);
        program
            .members
            .add(Name::NONE, request.origin.clone(), self.source);
        for (code, option) in complaints {
            program
                .log
                .report(code.about(&program.encode(&option).collect::<Vec<_>>()));
        }
        let (mut generated, mut streams) =
            macros::generate(program, streams, request.now, first, preamble.cards);
        let program = &mut generated.program;
        let object = match !program.log.is_stopped() {
            true => second_pass::encode(program, detailed || request.lines),
            false => second_pass::Object::default(),
        };
        program.log.sort();
        let result = output::Outcome {
            program,
            object: &object,
            now: request.now,
            directives: &generated.directives,
            cards_read: generated.cards_read - first,
        };
        result.write(&mut streams, listing, request.lines.then_some(module));
        let rest = &self.source[generated.cards_read * CARD..];
        let goes_on =
            generated.reached_end && program.options.batch && preamble::holds_program(rest);
        (goes_on.then_some(generated.cards_read), streams)
    }
}
