//! `mshp asm`. The language itself is tested in the assembler's crate.

use mshp_records::deck::{self, Item};
use serde_json::{Value, json};

use crate::harness::Sandbox;

const STORE: &str = " MACRO\n STORE &R\n ST &R,SPOT\n MEND\n";

fn with_source(source: impl AsRef<[u8]>) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("p.asm", source);
    sandbox
}

/// The text of `p.obj`.
fn text(sandbox: &Sandbox) -> Vec<u8> {
    let deck = sandbox.read("p.obj");
    let Some(Ok((_, Item::Module(module)))) = deck::read(&deck).next() else {
        panic!("the deck has no module");
    };
    module
        .text
        .iter()
        .flat_map(|text| text.bytes.to_vec())
        .collect()
}

#[test]
fn writes_the_deck_the_listing_and_adata_without_a_system() {
    let sandbox = with_source("P CSECT\n DC C'&SYSPARM&SYSDATC'\n END\n");
    let run =
        sandbox.ok("asm p.asm -o p.obj --listing - --adata p.adata --parm SYSPARM(A) --parm NORLD");
    assert_eq!(
        run.prints(&["000000 C1F2F0F2F6F0F2F0", "NORLD", "Return Code 000"])
            .stderr,
        ""
    );
    assert_eq!(text(&sandbox), b"\xC1\xF2\xF0\xF2\xF6\xF0\xF2\xF0\xF3");
    assert_eq!(sandbox.read("p.adata")[..4], [16, 0, 2, 3]);
    assert!(!sandbox.path(".mshp").exists());
}

#[test]
fn folders_are_searched_in_order_whatever_the_case_and_extension() {
    let sandbox = with_source(" STORE 1\n COPY spots\n END\n");
    sandbox
        .write("a/Store.mac", STORE)
        .write("b/STORE", " MACRO\n STORE\n MEND\n");
    sandbox.write("b/spots.CPY", "SPOT EQU 8\r\n");
    sandbox.ok("asm p.asm -o p.obj -I a -I b");
    assert_eq!(text(&sandbox), [0x50, 0x10, 0x00, 0x08]);
    sandbox
        .run("asm p.asm -I nowhere")
        .exits(1)
        .says(&["nowhere"]);
}

#[test]
fn a_message_shows_the_source_and_each_call() {
    let sandbox = with_source(" MACRO\n OUTER\n STORE 1\n MEND\n OUTER\n END\n");
    sandbox.write("lib/store.mac", STORE);
    let places = ["lib/store.mac:3:8", "p.asm:3", "p.asm:5"];
    let run = sandbox.run("asm p.asm -I lib").exits(8);
    run.says(&[
        "ASMA044E",
        "`SPOT` is not defined",
        " ST &R,SPOT",
        "^^^^",
        places[0],
        " STORE 1",
        " OUTER",
    ]);

    let run = sandbox.run("asm p.asm -I lib --format json").exits(8);
    let messages: Value = serde_json::from_str(&run.stdout).unwrap();
    let (message, calls) = (&messages[0], &messages[0]["calls"]);
    assert_eq!(
        (&message["id"], &message["severity"]),
        (&json!("ASMA044E"), &json!(8))
    );
    let location = json!({"origin": "lib/store.mac", "line": 3, "column": 8, "width": 4, "text": " ST &R,SPOT"});
    assert_eq!(message["location"], location);
    assert_eq!(
        [
            &calls[0]["name"],
            &calls[1]["name"],
            &calls[1]["location"]["line"]
        ],
        [&json!("STORE"), &json!("OUTER"), &json!(5)]
    );
    assert_eq!(run.stderr, "");
}

#[test]
fn the_status_is_the_return_code_above_the_limit() {
    let sandbox = with_source(" MNOTE 4,'CAREFUL'\n END\n");
    sandbox.ok("asm p.asm").says(&["CAREFUL"]);
    sandbox.run("asm p.asm --max-rc 0").exits(4);
    sandbox
        .ok("asm p.asm --parm TERM")
        .says(&["*** MNOTE ***", "1 Statement  Flagged"]);
    sandbox
        .run("asm p.asm --parm GOFF")
        .exits(16)
        .says(&["`GOFF` is not supported"]);
}

#[test]
fn a_dialect_has_its_own_instructions() {
    let sandbox = with_source(" HPR 1,0\n END\n");
    sandbox.ok("asm p.asm -o p.obj --dialect model20");
    assert_eq!(text(&sandbox), [0x99, 0x00, 0x00, 0x01]);
    sandbox.run("asm p.asm").exits(8);
    sandbox
        .run("asm p.asm --dialect z390")
        .exits(2)
        .says(&["dosvs"]);
}

#[test]
fn the_macros_that_come_with_mshp_work_in_the_older_dialects() {
    let vse =
        " OPEN F\n PUT F\n WTO 'MORE THAN EIGHT'\n CALL X,(A,A)\nF DTFPR DEVADDR=SYSLST,IOAREA1=A";
    let os = " SAVE (14,12),,*\n OPEN (F,(OUTPUT))\n RETURN (14,12),RC=0\nF DCB DDNAME=OUT,DSORG=PS,MACRF=PM";
    for (flag, calls) in [("", vse), ("--os", os)] {
        let sandbox = with_source(format!("P CSECT\n USING P,12\n{calls}\nA DS CL121\n END\n"));
        let texts = ["hlasm", "f", "dosvs"].map(|dialect| {
            sandbox.ok(&format!("asm p.asm -o p.obj {flag} --dialect {dialect}"));
            text(&sandbox)
        });
        assert_eq!([&texts[1], &texts[2]], [&texts[0]; 2]);
    }
}

#[test]
fn only_a_comment_may_hold_what_the_code_page_lacks() {
    let sandbox = with_source("* ONE — TWO\n DC C'A B' → A REMARK\n END\n");
    sandbox.ok("asm p.asm -o p.obj");
    assert_eq!(text(&sandbox), [0xC1, 0x40, 0xC2]);
    for source in [
        " DC C'A — B'\n END\n",
        " REPRO\n* —\n END\n",
        " MACRO —\n END\n",
    ] {
        with_source(source)
            .run("asm p.asm")
            .exits(1)
            .says(&["p.asm", "column", "U+2014"]);
    }
}

#[test]
fn a_source_in_windows_1251_is_refused_with_its_line() {
    with_source(b" DS F\n DC C'\xCF\xF0\xE8\xE2\xE5\xF2'\n END\n")
        .run("asm p.asm")
        .exits(1)
        .says(&["p.asm", "line 2", "UTF-8"]);
}

#[test]
fn in_a_file_of_whole_cards_each_byte_is_a_column() {
    let cards = [&b" DC C'\t\xC2\xA2\xAC'"[..], b" END"]
        .map(|start| [start, &[b' '; 80][start.len()..], b"\n"].concat());
    let sandbox = with_source(cards.concat());
    sandbox.ok("asm p.asm -o p.obj");
    assert_eq!(text(&sandbox), [0x05, 0x62, 0x4A, 0xB0]);
}

#[test]
fn no_output_replaces_the_source_or_another_output() {
    let sandbox = with_source(" END\n");
    for outputs in [
        "-o ./p.asm",
        "-o x --listing x",
        "--listing - --format json",
    ] {
        sandbox.run(&format!("asm p.asm {outputs}")).exits(1);
    }
    assert_eq!(sandbox.text("p.asm"), " END\n");
}
