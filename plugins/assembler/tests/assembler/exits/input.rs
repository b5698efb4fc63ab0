//! The SOURCE and LIBRARY exits.

use super::*;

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
