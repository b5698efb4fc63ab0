//! The protocol of I/O exits and external functions, against chapters 4 and 5 of the *HLASM
//! Programmer's Guide*. The host's exit is a closure.

mod functions;
mod input;
mod output;
mod protocol;

use mshp_assembler::Asma90;
use mshp_plugin_api::assembler::{Assembler, AssemblerHost, Assembly, Loaded};
use mshp_plugin_api::exit::ExitType::{self, *};
use mshp_plugin_api::exit::Request::{self, *};
use mshp_plugin_api::exit::{Call, FunctionCall, FunctionType};
use mshp_plugin_api::{Member, Result};

use crate::{assemble, cards, request};

const ALL: &str = "DECK,ADATA,TERM,EXIT(INX(X),LBX(X),PRX(X),OBX(X),ADX(X),TRX(X))";
const TYPES: [ExitType; 7] = [Source, Library, Listing, Punch, Object, Adata, Term];
const OUTPUTS: [ExitType; 5] = [Listing, Punch, Object, Adata, Term];
const PROGRAM: &str = "A CSECT\n COPY BOOK\n DC X'02'\n END";

struct Host<'h> {
    exit: &'h mut dyn FnMut(&mut Call),
    function: &'h mut dyn FnMut(&mut FunctionCall),
    calls: Vec<(ExitType, Request)>,
}

impl AssemblerHost for Host<'_> {
    fn find_source(&mut self, name: &str) -> Result<Option<Member>> {
        let text = match name {
            "BOOK" => " DC X'01'",
            "MAC" => " MACRO\n MAC\n DC X'03'\n MEND",
            _ => return Ok(None),
        };
        Ok(Some(Member {
            origin: format!("TEST.LIB/{name}.A"),
            contents: cards(text),
        }))
    }

    fn load_exit(&mut self, name: &str, _: &str) -> Result<Loaded> {
        self.load_function(name)
    }

    fn load_function(&mut self, name: &str) -> Result<Loaded> {
        Ok(Loaded {
            handle: (name == "X").then_some(0),
            ..Loaded::default()
        })
    }

    fn call_exit(&mut self, _: u32, call: &mut Call) -> Result<()> {
        self.calls.push((call.exit_type, call.request));
        (self.exit)(call);
        Ok(())
    }

    fn call_function(&mut self, _: u32, call: &mut FunctionCall) -> Result<()> {
        (self.function)(call);
        Ok(())
    }
}

struct Run {
    made: Assembly,
    calls: Vec<(ExitType, Request)>,
}

impl Host<'_> {
    fn run(mut self, options: &str, source: &str) -> Run {
        let mut request = request(options);
        request.listing = true;
        let made = Asma90
            .assemble(&request, &cards(source), &mut self)
            .unwrap();
        Run {
            made,
            calls: self.calls,
        }
    }
}

fn run(options: &str, source: &str, mut exit: impl FnMut(&mut Call)) -> Run {
    Host {
        exit: &mut exit,
        function: &mut |_| {},
        calls: Vec::new(),
    }
    .run(options, source)
}

/// Every exit is there, and that of one type does something.
fn only(kind: ExitType, source: &str, mut exit: impl FnMut(&mut Call)) -> Run {
    run(ALL, source, |call| {
        if call.exit_type == kind {
            exit(call)
        }
    })
}

fn is_process(call: &Call) -> bool {
    matches!(call.request, Process | ProcessCopy)
}

impl Run {
    fn requests(&self, kind: ExitType) -> Vec<Request> {
        self.calls
            .iter()
            .filter(|call| call.0 == kind)
            .map(|call| call.1)
            .collect()
    }

    fn code(&self) -> String {
        let modules = crate::modules(&self.made.deck);
        crate::hexadecimal(
            modules
                .iter()
                .flat_map(|module| crate::text(module).into_values()),
        )
    }

    fn messages(&self) -> Vec<String> {
        self.made
            .diagnostics
            .iter()
            .map(|one| format!("{} {}", one.id, one.message))
            .collect()
    }

    /// How many records the assembler has written to a file.
    fn written(&self, kind: ExitType) -> usize {
        let after =
            |rest: &&[u8]| Some(12 + u32::from_be_bytes(*rest.get(8..)?.first_chunk()?) as usize);
        match kind {
            Listing => self.made.listing.lines().count(),
            Punch => self.made.punched.as_ref().unwrap().len() / 80,
            Object => self.made.deck.len() / 80,
            Term => self.made.terminal.lines().count(),
            _ => {
                std::iter::successors(Some(&self.made.adata[..]), |rest| rest.get(after(rest)?..))
                    .count()
                    - 1
            }
        }
    }

    #[track_caller]
    fn has_failed(&self, kind: ExitType, words: &str) {
        let start = format!(
            "ASMA940U the {} exit X failed at ",
            format!("{kind:?}").to_uppercase()
        );
        let messages = self.messages();
        assert!(
            messages
                .iter()
                .any(|one| one.starts_with(&start) && one.contains(words)),
            "{kind:?}: {:?}",
            messages.last()
        );
        assert_eq!((self.made.return_code, self.made.deck.len()), (20, 0));
    }
}
