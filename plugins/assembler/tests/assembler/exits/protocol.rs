//! What every exit has in common: the order of calls, return codes, messages and EXITCTL.

use super::*;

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
