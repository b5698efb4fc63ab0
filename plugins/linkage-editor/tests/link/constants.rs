//! Address constants, REP cards and entry points.

use crate::bench::{ORIGIN, link};

#[test]
fn constants_of_every_length_and_sign() {
    // X is at 10, and the constant is assembled as 5.
    for length in 1..=8 {
        for (target, value) in [("X", 0x15_i64), ("-X", -0x0B)] {
            let outcome = link(&format!(
                "PHASE P,+0 / sd USE 10 / er X / txt {length} 05FF / a{length} 1 {target} / end / sd X 8 / end"
            ));
            let text = outcome.clean().phase("P").text;
            let expected = [&[0], &value.to_be_bytes()[8 - length..], &[0xFF]].concat();
            assert_eq!(text[..length + 2], expected, "{length} {target}");
        }
    }
}

#[test]
fn a_constant_within_its_module_keeps_its_assembled_offset() {
    let outcome =
        link("PHASE P,* / sd PAD 4 / end / sd A 8 / sd B 8 / txt 0 8000000C / a4 0 B / end");
    assert_eq!(
        outcome.clean().word("P", "B", 0),
        0x8000_0000 + ORIGIN + 0x14
    );
}

#[test]
fn a_difference_fits_where_neither_term_does_and_does_not_move() {
    let outcome =
        link("PHASE P,S+100K / sd A 20 / er B / a1 3 B / a1 3 -A / end / sd B 8 / end").clean();
    assert_eq!(outcome.word("P", "A", 0), 0x20);
    assert_eq!(outcome.phase("P").relocations, []);
}

#[test]
fn a_constant_that_is_too_short_is_reported() {
    link("PHASE P,S+100K / sd A 8 / a2 0 A / end").ends(2, &["TRUNCATED"]);
    link("PHASE P,* / sd A 8 31 ANY / a3 1 A / end").ends(2, &["2165I"]);
}

#[test]
fn a_relative_operand_reaches_forward_and_back_but_only_so_far() {
    // The instruction is at 4 in its section, so the assembler left -2 halfwords in it.
    let jump = "sd USE 8 / er X / txt 4 A7F4FFFE / r2 6 X / end";
    let forward = |gap| link(&format!("PHASE P,* / {jump} / sd GAP {gap} / sd X 8 / end"));
    assert_eq!(forward("FFF8").clean().word("P", "USE", 4), 0xA7F4_7FFE);
    forward("10000").ends(4, &["REACH"]);
    let back = link(&format!("PHASE P,* / sd X 10 / end / {jump}"));
    assert_eq!(back.clean().word("P", "USE", 4), 0xA7F4_FFF6);
}

#[test]
fn an_address_in_an_absolute_phase_does_not_move() {
    let outcome = link(
        "PHASE P,* / sd USE 8 / er X / a4 0 X / a4 4 USE / end / PHASE Q,+X'9000' / sd X 8 / end",
    );
    let moved = outcome.clean().phase("P").text_at(0x5000);
    assert_eq!(moved, [0, 0, 0x90, 0, 0, 0, 0x50, 0]);
}

#[test]
fn rep_cards_replace_text_before_it_is_relocated() {
    let module = "PHASE P,* / sd A 8 / txt 0 1111111100000000 / a4 4 A / sd B 8 / end";
    let outcome = link(&format!("{module} / rep 000002 0012222,0000,0006,3333")).clean();
    assert_eq!(outcome.word("P", "A", 0), 0x1111_2222);
    assert_eq!(outcome.word("P", "A", 4), ORIGIN + 6);
    assert_eq!(outcome.word("P", "B", 0), 0x3333_0000);
    link(&format!("{module} / rep 000010 0012222")).ends(16, &["DECK"]);
    link(&format!("{module} / rep 000002 00122G2")).ends(16, &["DECK"]);
}

#[test]
fn the_entry_point_comes_from_entry_then_from_end_then_from_the_origin() {
    let entry = |first, second, statement| {
        let cards = format!(
            "PHASE P,* / sd A 8 / ld A4 4 / er B2 / end {first} / sd B 8 / ld B2 2 / end {second} /
             PHASE Q,* / sd C 8 / ld C6 6 / end C6 / ENTRY {statement}"
        );
        let outcome = link(&cards).clean();
        assert_eq!(outcome.phase("Q").entry, ORIGIN + 0x16);
        outcome.phase("P").entry - ORIGIN
    };
    assert_eq!(entry("", "", ""), 0);
    assert_eq!(entry("", "B", ""), 8);
    assert_eq!(entry("A4", "B", ""), 4);
    assert_eq!(entry("B2", "B", ""), 0xA);
    assert_eq!(entry("A4", "B", "B2"), 0xA);
    link("PHASE P,* / sd A 8 / end / PHASE Q,* / sd B 8 / end / ENTRY B").ends(4, &["ENTRY"]);
}
