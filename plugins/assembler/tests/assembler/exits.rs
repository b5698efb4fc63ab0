//! The protocol of I/O exits and external functions, against chapters 4 and 5 of the *HLASM
//! Programmer's Guide*. The host's exit is a closure.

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

#[test]
fn exits_are_opened_and_closed_in_the_documented_order() {
    let ran = run(ALL, PROGRAM, |_| {});
    let order = |request| {
        Vec::from_iter(
            ran.calls
                .iter()
                .filter(|call| call.1 == request)
                .map(|call| call.0),
        )
    };
    assert_eq!(
        order(Open),
        [Source, Library, Listing, Term, Punch, Object, Adata]
    );
    assert_eq!(
        order(Close),
        [Source, Library, Punch, Object, Adata, Term, Listing]
    );
    assert_eq!(
        ran.requests(Source),
        [Open, Process, Process, Process, Process, Close]
    );
    assert_eq!(
        ran.made.deck,
        assemble("", "A CSECT\n DC X'01'\n DC X'02'\n END").deck
    );
    assert_eq!(ran.messages(), [""; 0]);
}

#[test]
fn an_exit_is_not_called_for_a_file_that_is_not_made() {
    assert_eq!(
        run(
            "NOLIST,NOOBJECT,EXIT(PRX(X),OBX(X),ADX(X),TRX(X))",
            PROGRAM,
            |_| {}
        )
        .calls,
        []
    );
}

#[test]
fn a_source_cannot_choose_an_exit() {
    for option in ["EXIT(INX(X))", "OVERRIDE(EXIT(INX(X)))"] {
        assert_eq!(
            run("", &format!("*PROCESS {option}\n END"), |_| {}).calls,
            []
        );
    }
}

#[test]
fn open_gets_the_parameter_and_the_words_are_kept() {
    let mut seen = Vec::new();
    run("EXIT(INX(X(a,(b))),OBX(X))", " END", |call| {
        seen.push((
            call.user,
            call.common,
            if call.request == Open {
                call.text()
            } else {
                "-".into()
            },
        ));
        (call.user, call.common) = (call.user + 1, call.common + 10);
    });
    let expected = [(0, 0, "a,(b)"), (0, 10, ""), (1, 20, "-"), (1, 30, "-")];
    assert_eq!(
        seen[..4],
        expected.map(|(user, common, text)| (user, common, text.to_owned()))
    );
}

#[test]
fn return_code_16_ends_the_calls() {
    for kind in TYPES {
        let at_open = only(kind, PROGRAM, |call| call.return_code = 16);
        assert_eq!(
            (at_open.requests(kind), at_open.code()),
            (vec![Open], "0102".into())
        );
        let later = only(kind, PROGRAM, |call| {
            call.return_code = if is_process(call) { 16 } else { 0 }
        });
        assert_eq!(
            (later.requests(kind).len(), later.code()),
            (2, "0102".into()),
            "{kind:?}"
        );
    }
}

#[test]
fn return_code_20_and_unknown_codes_end_the_assembly_at_every_request() {
    let batch = format!("{PROGRAM}\n{PROGRAM}");
    for kind in TYPES {
        let own: &[_] = match kind {
            Source => &[Read],
            Library => &[FindCopy, Read],
            _ => &[Write],
        };
        let watched: &[_] = if kind == Library {
            &[ProcessCopy, EndOfMember]
        } else {
            &[Process]
        };
        for (io, requests) in [(0, &[Open, Reinit, Close][..]), (0, watched), (4, own)] {
            for (&request, code) in requests
                .iter()
                .flat_map(|request| [(request, 20), (request, 12)])
            {
                let ran = only(kind, &batch, |call| {
                    if call.request == request {
                        call.return_code = code;
                        call.say(0, "no way");
                    } else if call.request == Open {
                        (call.return_code, call.reason_code) =
                            (io, if kind == Library { 20 } else { 16 });
                    }
                });
                match (request, code) {
                    (Close, 12) => assert_eq!(ran.messages(), [""; 0]),
                    (_, 12) => ran.has_failed(kind, "12 is no return code"),
                    _ => ran.has_failed(kind, "no way"),
                }
                assert!(kind == Source || ran.requests(Source).ends_with(&[Close]));
            }
        }
    }
}

#[test]
fn a_bad_length_and_endless_exits_fail_by_name() {
    for kind in TYPES {
        for length in [0, -1, 40_000] {
            only(kind, PROGRAM, |call| call.length = length).has_failed(kind, "length");
        }
        only(kind, PROGRAM, |call| call.reason_code = 8).has_failed(kind, "the same call");
        let inserts = |call: &mut Call| {
            if is_process(call) {
                (call.return_code, call.reason_code) = (4, 4)
            }
        };
        only(kind, PROGRAM, inserts).has_failed(kind, "does not come to an end");
    }
    let supplies = |call: &mut Call| call.return_code = if call.request == Open { 4 } else { 0 };
    run("NOLIST,EXIT(LBX(X))", PROGRAM, supplies).has_failed(Library, "does not come to an end");
    only(Listing, PROGRAM, |call| call.say(0, "echo")).has_failed(Listing, "its own messages");
}

#[test]
fn input_is_changed_discarded_and_added_to() {
    for (kind, expected) in [(Source, "010A0B"), (Library, "0A0B02")] {
        let ran = only(kind, PROGRAM, |call| match call.text().as_str() {
            _ if !is_process(call) => {}
            "" => call.set_text(" DC X'0B'"),
            text if text.contains(" DC") => {
                call.set_text(" DC X'0A'");
                call.reason_code = 4;
            }
            _ => {}
        });
        assert_eq!(ran.code(), expected);
    }
    for (kind, expected) in [(Source, "01"), (Library, "02")] {
        let ran = only(kind, PROGRAM, |call| {
            call.return_code = if call.text().contains(" DC") { 4 } else { 0 }
        });
        assert_eq!(ran.code(), expected);
    }
}

#[test]
fn messages_keep_the_lines_of_the_file_and_the_summary_counts() {
    let ran = only(
        Source,
        "*DROP\n*DROP\n*ADD\n NONSENSE\n END",
        |call| match call.text().as_str() {
            "*DROP" => call.return_code = 4,
            "*ADD" => call.reason_code = 4,
            "" if is_process(call) => call.say(0, "added"),
            _ => {}
        },
    );
    let fault = ran.made.diagnostics.last().unwrap();
    assert_eq!(
        (&*fault.id, fault.location.as_ref().unwrap().line),
        ("ASMA057E", 4)
    );
    // OPEN, five cards and an empty buffer.
    let row = ["SOURCE", "X", "7", "1", "2", "1"];
    assert!(
        ran.made
            .listing
            .lines()
            .any(|line| line.split_whitespace().eq(row)),
        "{}",
        ran.made.listing
    );
}

#[test]
fn output_is_discarded_added_to_or_written_by_the_exit() {
    for kind in OUTPUTS {
        let plain = only(kind, PROGRAM, |_| {}).written(kind);
        assert_eq!(
            only(kind, PROGRAM, |call| call.return_code =
                if is_process(call) { 4 } else { 0 })
            .written(kind),
            0
        );
        let mut held: Option<Vec<u8>> = None;
        let doubled = only(kind, PROGRAM, |call| match held.take() {
            Some(record) => call.set_record(&record),
            None if is_process(call) => {
                (held, call.reason_code) = (Some(call.record().to_vec()), 4)
            }
            None => {}
        });
        assert_eq!(doubled.written(kind), 2 * plain, "{kind:?}");
        let own = only(kind, PROGRAM, |call| {
            call.return_code = if call.request == Open { 4 } else { 0 }
        });
        assert_eq!(
            own.requests(kind),
            [vec![Open], vec![Write; plain], vec![Close]].concat()
        );
        assert_eq!(own.written(kind), 0);
    }
}

#[test]
fn a_source_exit_supplies_the_source_and_names_it() {
    let mut lines = [
        " MACRO",
        " M",
        " MNOTE 0,'&SYSIN_DSN &SYSIN_VOLUME'",
        " MEND",
        " M",
        " DC X'07'",
        " END",
    ]
    .into_iter();
    let ran = only(Source, "not read", |call| match call.request {
        Open => {
            (call.return_code, call.volume) = (4, call.characters.field("VOL001"));
            call.name_data_set("MY.INPUT");
        }
        _ => match lines.next() {
            Some(line) => call.set_text(line),
            None => call.return_code = 16,
        },
    });
    assert_eq!(
        (&*ran.code(), ran.messages()),
        ("07", vec!["MNOTE MY.INPUT VOL001".to_owned()])
    );
}

/// A library exit with two members, which tells what it is asked.
fn library_dialogue(io: i32, source: &str) -> (Run, String) {
    let (mut dialogue, mut open) = (Vec::new(), Vec::<std::str::Lines>::new());
    let ran = only(Library, source, |call| {
        let name = call.member_name();
        let text = match name.as_str() {
            "OUTER" => Some(" DC X'0A'\n INNER\n DC X'0C'"),
            "INNER" => Some(" MACRO\n INNER\n DC X'0B'\n MEND\nnot read"),
            _ => None,
        };
        match call.request {
            Open => (call.return_code, call.reason_code) = (io, 4),
            FindCopy | FindMacro if call.options == 2 => {}
            FindCopy | FindMacro => match text {
                Some(text) => open.push(text.lines()),
                None => call.return_code = 4,
            },
            Read => match open.last_mut().unwrap().next() {
                Some(line) => call.set_text(line),
                None => call.return_code = 16,
            },
            EndOfMember => {
                open.truncate(open.len() - usize::from(text.is_some()));
                // Table 11, note 5: it is disregarded from an exit that has a library.
                call.return_code = 16;
            }
            _ => {}
        }
        dialogue.push(match call.request {
            Open | Close | Read => format!("{:?}", call.request),
            request => format!("{request:?}({name},{})", call.options),
        });
    });
    (ran, dialogue.join(" "))
}

#[test]
fn members_nest_and_are_resumed() {
    let (ran, dialogue) = library_dialogue(4, " COPY OUTER\n END");
    assert_eq!(ran.code(), "0A0B0C");
    assert_eq!(
        dialogue,
        "Open FindCopy(OUTER,0) Read Read FindMacro(INNER,3) Read Read Read Read EndOfMember(INNER,0) \
         FindCopy(OUTER,2) Read Read EndOfMember(OUTER,0) Close"
    );
}

#[test]
fn the_assemblers_library_comes_second_or_not_at_all() {
    let (ran, dialogue) = library_dialogue(8, " MAC\n END");
    assert_eq!(ran.code(), "03");
    assert_eq!(
        dialogue,
        "Open FindMacro(MAC,0) Process(MAC,1) Process(MAC,0) Process(MAC,0) Process(MAC,0) EndOfMember(MAC,0) Close"
    );
    assert!(library_dialogue(4, " MAC\n END").0.messages()[0].starts_with("ASMA057E"));
    let (ran, dialogue) = library_dialogue(0, " COPY BOOK\n MAC\n END");
    assert_eq!(
        (&*ran.code(), &*dialogue),
        ("0103", "Open ProcessCopy(BOOK,1) EndOfMember(BOOK,0)")
    );
}

#[test]
fn reinit_comes_between_programs_to_those_that_ask() {
    let batch = [PROGRAM; 3].join("\n");
    for kind in TYPES {
        for (reason, answer, expected) in [(0, 0, 0), (16, 0, 2), (16, 16, 1)] {
            let ran = only(kind, &batch, |call| match call.request {
                Open => call.reason_code = reason,
                Reinit => call.return_code = answer,
                _ => {}
            });
            let count = ran
                .requests(kind)
                .iter()
                .filter(|&&request| request == Reinit)
                .count();
            assert_eq!(
                (count, &*ran.code()),
                (expected, "010201020102"),
                "{kind:?}"
            );
        }
    }
}

#[test]
fn severities_are_rounded_up_and_redrive_gives_further_messages() {
    for kind in TYPES {
        let mut severities = [0, 1, 8, 9, 99].into_iter();
        let ran = only(kind, PROGRAM, |call| {
            if let Some(severity) = is_process(call).then(|| severities.next()).flatten() {
                call.say(severity, "so");
                call.reason_code = 8;
            }
        });
        let name = format!("{kind:?}").to_uppercase();
        let expected =
            ["700I", "701W", "702E", "703S", "704C"].map(|id| format!("ASMA{id} {name}: so"));
        assert_eq!(
            (ran.messages(), ran.made.return_code),
            (expected.to_vec(), 16)
        );
        assert!(
            ran.made.listing.contains(&expected[4]) && ran.made.listing.contains("Return Code 016"),
            "{kind:?}"
        );
    }
}

#[test]
fn exitctl_arrives_after_its_statement_for_input_and_with_it_for_output() {
    let source = "&N SETA 5\n EXITCTL SOURCE,&N,,2\n EXITCTL SOURCE,*+1\n EXITCTL LISTING,7\n EXITCTL OBJECT,8\n DC X'01'\n END";
    let (mut input, mut listed, mut deck) = (Vec::new(), Vec::new(), Vec::new());
    run(ALL, source, |call| match call.exit_type {
        _ if !is_process(call) => {}
        Source => input.push(call.control),
        Listing if call.text().contains(" EXITCTL ") => listed.push(call.control[0]),
        Object => deck.push(call.control[0]),
        _ => {}
    });
    assert_eq!(input[..4], [[0; 4], [0; 4], [5, 0, 2, 0], [6, 0, 2, 0]]);
    assert!(listed.ends_with(&[0, 7, 7]), "{listed:?}");
    assert_eq!(deck, [0, 8, 8]);
}

#[test]
fn listing_lines_have_their_types_lengths_and_pages() {
    let mut seen = Vec::new();
    only(
        Listing,
        "*NOTE\n LR 1,2\n DC F'1'\n NONSENSE\n END",
        |call| seen.push((call.options, call.text(), call.length, call.page)),
    );
    let kind = |part| seen.iter().find(|line| line.1.contains(part)).unwrap().0;
    let parts = [
        "Option Summary",
        "*NOTE",
        " LR 1,2",
        " DC F",
        " NONSENSE",
        " ** ASMA057E",
        " END",
        "Return Code",
    ];
    assert_eq!(parts.map(kind), [10, 33, 31, 32, 34, 35, 36, 91]);
    assert!(
        seen[1].1.starts_with('1') && (seen[1].2, seen[1].3) == (121, 1),
        "{:?}",
        seen[1]
    );
    let short = only(Listing, PROGRAM, |call| call.line_count = 10)
        .made
        .listing;
    assert_eq!(
        short.split('\x0C').map(|page| page.lines().count()).max(),
        Some(10)
    );
    for (kind, good, bad, id) in [(Listing, 150, 120, "ASMA402W"), (Term, 9, 256, "ASMA404W")] {
        let with = |length| {
            only(kind, PROGRAM, |call| match call.request {
                Open => (call.length, call.reason_code) = (length, 4),
                Process => assert_eq!(call.length, length),
                _ => {}
            })
        };
        assert_eq!(with(good).messages(), [""; 0]);
        assert!(with(bad).messages()[0].starts_with(id) && with(bad).requests(kind) == [Open]);
    }
}

fn with_function(source: &str, mut function: impl FnMut(&mut FunctionCall)) -> Run {
    Host {
        exit: &mut |_| {},
        function: &mut function,
        calls: Vec::new(),
    }
    .run("", source)
}

#[test]
fn functions_give_values_and_messages_and_are_closed() {
    let mut types = Vec::new();
    let source = "&A SETAF 'X',2,3+4\n&C SETCF 'X','AB','C'\n DC AL1(&A),C'&C'\n END";
    let ran = with_function(source, |call| {
        types.push(call.function_type);
        call.flags = FunctionCall::WANTS_CLOSE;
        call.result = call.numbers().iter().sum();
        if call.function_type == FunctionType::Character {
            let joined = call.parameters().collect::<Vec<_>>().concat();
            call.string[..joined.len()].copy_from_slice(&joined);
            call.say(3, "joined");
        }
    });
    assert_eq!(
        (&*ran.code(), ran.messages()),
        ("09C1C2C3", vec!["ASMA711W X: joined".to_owned()])
    );
    assert_eq!(
        types,
        [
            FunctionType::Arithmetic,
            FunctionType::Character,
            FunctionType::Close
        ]
    );
    assert!(
        ran.made
            .listing
            .lines()
            .any(|line| line.split_whitespace().eq(["1", "1", "1", "3", "X"]))
    );
    let failed = with_function(source, |call| call.return_code = 4);
    assert_eq!(
        failed.messages()[0],
        "ASMA941U the external function X failed"
    );
    assert!(failed.made.deck.is_empty());
}

#[test]
fn suprwarn_435_leaves_out_the_place_of_a_message() {
    let has_place = |options| {
        run(options, " NONSENSE\n END", |_| {})
            .made
            .listing
            .contains("ASMA435I")
    };
    assert!(has_place("") && !has_place("SUPRWARN(435)"));
}
