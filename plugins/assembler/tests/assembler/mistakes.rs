//! An ordinary slip gets words that lead to it.

use mshp_assembler::Asma90;
use mshp_plugin_api::assembler::Assembler;

use crate::{Library, assemble, request};

#[test]
fn the_message_or_its_note_names_the_slip() {
    let into_column_72 = format!("{:*<72}\n LR 1,2", "");
    let long_title = format!("{:A<71}X\n{:15}{:A<38}'", " TITLE '", "", "");
    for (statement, id, words) in [
        (" MVC A, A", "ASMA040S", "take out the one after the comma"),
        ("MVC A,A", "ASMA141E", "put a blank before the operation"),
        ("B THERE", "ASMA057E", "put a blank before the operation"),
        ("LTORG", "ASMA122S", "put a blank before the operation"),
        ("  LOOP LR 1,2", "ASMA057E", "must start in column 1"),
        (" MVI A,'X'", "ASMA074E", "as in C'A'"),
        (
            " LR\u{A0}1,2",
            "ASMA141E",
            "column 4 holds a no-break space",
        ),
        (" DR 3,4", "ASMA029E", "the even register of a pair"),
        (" L 1,A(2,3)", "ASMA032E", "with a base register"),
        (" DC A(K'A)", "ASMA041E", "only in conditional assembly"),
        (" AIF (1) .X", "ASMA112S", "no blank before it"),
        (
            " ACONTROL OPTABLE(370)\n LHI 1,1",
            "ASMA057E",
            "not under this dialect or OPTABLE",
        ),
        (&into_column_72, "ASMA144E", "column 72"),
        (&long_title, "ASMA062E", "more than 100"),
    ] {
        let source = format!(" USING *,15\n{statement}\nA DS F\n END");
        let [message] = &assemble("", &source).diagnostics[..] else {
            panic!("{statement}: not one message")
        };
        let said = format!("{} {:?}", message.message, message.notes);
        assert!(
            message.id == id && said.contains(words),
            "{statement}: {} {said}",
            message.id
        );
    }
}

#[test]
fn a_deck_is_no_source() {
    let deck = assemble("", "A CSECT\n END").deck;
    let refusal = Asma90.assemble(&request(""), &deck, &mut Library::default());
    assert!(
        refusal
            .unwrap_err()
            .to_string()
            .contains("is an object deck")
    );
}
