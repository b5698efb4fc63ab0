//! The decision tables, Figures 8 to 12, and autolink. Each case has a section `USE` whose first
//! word shows what a name came to mean.

use crate::bench::{Bench, ORIGIN, link};

/// A module that refers to `name`.
fn user(name: &str) -> String {
    format!("sd USE 8 / er {name} / a4 0 {name} / end")
}

#[test]
fn figure_8_common_meets_an_earlier_name() {
    for (earlier, messages, common, first) in [
        ("sd X 20", &[][..], ORIGIN + 8, ORIGIN),
        ("sd X 10", &["2148I"], ORIGIN + 8, ORIGIN),
        ("cm X 10", &[], ORIGIN, ORIGIN + 0x20),
        ("cm X 30", &[], ORIGIN, ORIGIN + 0x30),
        ("er X", &[], ORIGIN, ORIGIN + 0x20),
        ("pr X 100 8", &[], ORIGIN, ORIGIN + 0x20),
        ("sd - 10", &[], ORIGIN, ORIGIN + 0x20),
        ("ld X 4", &["2146I"], ORIGIN + 4, ORIGIN),
    ] {
        let outcome = link(&format!(
            "PHASE P,* / sd FIRST 8 / {earlier} / end / sd USE 8 / cm X 20 / a4 0 X / end"
        ))
        .ends(if messages.is_empty() { 0 } else { 4 }, messages);
        assert_eq!(outcome.word("P", "USE", 0), common, "{earlier}");
        assert_eq!(outcome.phase("P").origin, first, "{earlier}");
    }
}

#[test]
fn blank_common_is_shared_by_all_phases_and_is_no_private_code() {
    let outcome = link(
        "PHASE P,* / sd - 8 / sd USE 8 / cm - 11 / a4 0 - / end /
         PHASE Q,S / sd USE 8 / cm - 9 / a4 0 - / end /
         PHASE R,+X'8000' / sd LAST 8 / end",
    )
    .clean();
    for phase in ["P", "Q"] {
        assert_eq!(outcome.word(phase, "USE", 0), ORIGIN);
        assert_eq!(outcome.phase(phase).origin, ORIGIN + 0x18);
    }
    assert_eq!(outcome.phase("R").origin, 0x8018);
}

#[test]
fn figure_9_a_pseudo_register_meets_only_pseudo_registers() {
    for (earlier, offset, total) in [
        ("sd X 40", 2, 8),
        ("sd - 40", 2, 8),
        ("cm X 40", 2, 8),
        ("ld X 0", 2, 8),
        ("wx X", 2, 8),
        ("pr X 3 1", 2, 8),
        ("pr X 10 8", 8, 0x18),
    ] {
        let outcome = link(&format!(
            "PHASE P,* / sd FIRST 8 / pr BYTE 1 1 / {earlier} / end /
             sd USE 8 / pr X 6 2 / q4 0 X / cxd4 4 / end"
        ))
        .clean();
        let words = [0, 4].map(|at| outcome.word("P", "USE", at));
        assert_eq!(words, [offset, total], "{earlier}");
        assert_eq!(outcome.phase("P").relocations, []);
    }
}

#[test]
fn figure_10_a_reference_meets_an_earlier_definition() {
    const SHARED: bool = true;
    const OWN_COPY: bool = false;
    // The name, the first phase's origin, what stands between it and the reference, and the verdict.
    for (name, origin, between, verdict) in [
        ("X", "*", "", SHARED),
        ("X", "*", "PHASE Q,*", SHARED),
        ("X", "ROOT", "PHASE Q,*", SHARED),
        ("IJX", "*", "", SHARED),
        ("IJX", "*", "PHASE Q,*", OWN_COPY),
        ("IJX", "*", "PHASE Q,*,NOAUTO", SHARED),
        ("IJX", "ROOT", "PHASE Q,*", SHARED),
        ("IBMX", "*", "", SHARED),
        ("IBMX", "*", "PHASE Q,*", OWN_COPY),
        ("IBMX", "*", "PHASE Q,*,NOAUTO", SHARED),
        ("IBMX", "ROOT", "PHASE Q,*", OWN_COPY),
        ("IBMX", "ROOT", "PHASE Q,*,NOAUTO", SHARED),
    ] {
        let section = format!("sd {name} 10 / end");
        let label = format!("sd {name}HOME 10 / ld {name} 4 / end");
        for (module, offset) in [(section, 0), (label, 4)] {
            let cards = format!(
                "PHASE P,{origin} / INCLUDE {name} / {between} / {}",
                user(name)
            );
            let outcome = Bench::with(&[(name, &module)]).link(&cards).clean();
            let phase = if between.is_empty() { "P" } else { "Q" };
            let home = if verdict == SHARED {
                ORIGIN
            } else {
                ORIGIN + 0x18
            };
            assert_eq!(
                outcome.word(phase, "USE", 0),
                home + offset,
                "{cards}: {module}"
            );
            assert_eq!(outcome.asked.len(), if verdict == SHARED { 1 } else { 2 });
        }
    }
}

#[test]
fn figure_10_a_reference_meets_common_a_reference_or_a_pseudo_register() {
    let library = [("X", "sd X 8 / end")];
    for (earlier, between, expected, asked) in [
        ("cm X 8", "", ORIGIN, 0),
        ("er X", "", ORIGIN + 0x10, 1),
        ("wx X", "", ORIGIN + 0x10, 1),
        ("wx X", "PHASE Q,*", ORIGIN + 0x10, 1),
        ("pr X 8 8", "", ORIGIN + 0x10, 1),
    ] {
        let cards = format!(
            "PHASE P,* / sd FIRST 8 / {earlier} / end / {between} / {}",
            user("X")
        );
        let outcome = Bench::with(&library).link(&cards).clean();
        let phase = if between.is_empty() { "P" } else { "Q" };
        assert_eq!(outcome.word(phase, "USE", 0), expected, "{cards}");
        assert_eq!(outcome.asked.len(), asked, "{cards}");
    }
}

#[test]
fn a_weak_reference_is_neither_autolinked_nor_privileged() {
    let outcome = Bench::with(&[("X", "sd X 8 / end"), ("IJX", "sd IJX 8 / end")])
        .link("PHASE P,* / INCLUDE IJX / PHASE Q,* / sd USE 8 / wx X / wx IJX / a4 0 X / a4 4 IJX / end")
        .clean();
    assert_eq!([0, 4].map(|at| outcome.word("Q", "USE", at)), [0, ORIGIN]);
    assert_eq!(outcome.asked, ["IJX"]);
    assert!(outcome.linked.unresolved[0].weak);
}

#[test]
fn a_reference_takes_the_latest_copy_before_it_or_else_the_first_behind_it() {
    let (user, copy) = (user("X"), "sd X 8 / end");
    let outcome = link(&format!(
        "PHASE A,* / {user} / PHASE B,* / {copy} / PHASE C,* / {copy} / PHASE D,* / {user} / {copy}"
    ))
    .clean();
    assert_eq!(outcome.word("A", "USE", 0), outcome.address("B", "X"));
    assert_eq!(outcome.word("D", "USE", 0), outcome.address("C", "X"));
}

#[test]
fn figure_11_a_section_meets_an_earlier_name() {
    // The first phase's origin and its mention of the name; whether the section comes in a second
    // phase; whether it is linked; and the messages.
    for (name, origin, earlier, elsewhere, linked, messages) in [
        ("X", "*", "cm X 10", false, true, &[][..]),
        ("X", "*", "cm X 18", false, true, &["2148I"]),
        ("X", "*", "pr X 8 8", false, true, &[]),
        ("X", "*", "sd X 10", false, false, &["DUPLICATE"]),
        ("X", "*", "sd X 10", true, true, &[]),
        ("X", "ROOT", "sd X 10", true, false, &[]),
        ("IJX", "ROOT", "sd IJX 10", true, false, &[]),
        ("IBMX", "ROOT", "sd IBMX 10", true, true, &[]),
        ("IBMX", "*", "sd IBMX 10", false, false, &["DUPLICATE"]),
        ("X", "*", "ld X 4", false, true, &["2143I"]),
        ("X", "*", "ld X 4", true, true, &["2143I"]),
        ("IBMX", "*", "ld IBMX 4", false, true, &["2143I"]),
        ("IBMX", "*", "ld IBMX 4", true, true, &[]),
    ] {
        let (between, phase) = if elsewhere {
            ("PHASE Q,*", "Q")
        } else {
            ("", "P")
        };
        let cards = format!(
            "PHASE P,{origin} / sd FIRST 8 / {earlier} / end / {between} /
             sd {name} 10 / txt 0 CCCCCCCC / sd USE 8 / a4 0 {name} / end"
        );
        let return_code = match messages {
            [] => 0,
            ["DUPLICATE"] => 2,
            _ => 4,
        };
        let outcome = link(&cards).ends(return_code, messages);
        let expected = if linked {
            outcome.address(phase, "USE") - 0x10
        } else {
            ORIGIN + 8
        };
        assert_eq!(outcome.word(phase, "USE", 0), expected, "{cards}");
        assert_eq!(outcome.phase(phase).text.contains(&0xCC), linked, "{cards}");
        assert_eq!(outcome.phase("P").origin, ORIGIN, "{cards}");
    }
}

#[test]
fn figures_11_and_12_a_definition_meets_an_earlier_reference() {
    for (name, between, resolves) in [
        ("X", "", true),
        ("X", "PHASE Q,*", true),
        ("IBMX", "", true),
        ("IBMX", "PHASE Q,*", false),
    ] {
        for definition in [format!("sd {name} 8"), format!("sd HOME 8 / ld {name} 0")] {
            let cards = format!(
                "PHASE P,* / {} / {between} / {definition} / end",
                user(name)
            );
            let (outcome, expected) = match resolves {
                true => (link(&cards).clean(), ORIGIN + 8),
                false => (link(&cards).ends(4, &["UNRESOLVED"]), 0),
            };
            assert_eq!(outcome.word("P", "USE", 0), expected, "{cards}");
        }
    }
}

#[test]
fn figure_12_a_label_meets_an_earlier_name() {
    // The first phase's module; whether the label's section, `HOME`, comes in a second phase; the
    // messages; and where a later reference leads.
    for (name, earlier, elsewhere, messages, offset) in [
        ("X", "sd FIRST 8 / cm X 0", false, &["2146I"][..], 0),
        ("X", "sd FIRST 8 / pr X 8 8", false, &[], 0xC),
        ("X", "sd X 8", false, &["2143I"], 0),
        ("X", "sd X 8", true, &["2143I"], 0),
        ("IBMX", "sd IBMX 8", false, &["2143I"], 0),
        ("IBMX", "sd IBMX 8", true, &[], 0xC),
        ("X", "sd FIRST 8 / ld X 4", false, &["2143I"], 4),
        ("X", "sd FIRST 8 / ld X 4", true, &["2143I"], 4),
        ("IBMX", "sd FIRST 8 / ld IBMX 4", false, &["2143I"], 4),
        ("IBMX", "sd FIRST 8 / ld IBMX 4", true, &[], 0xC),
        ("X", "sd HOME 8 / ld X 4", false, &["DUPLICATE"], 4),
        ("X", "sd HOME 8 / ld X 4", true, &[], 0xC),
        ("X", "sd HOME 8 / ld X 2", false, &["DUPLICATE", "2143I"], 2),
        ("X", "sd HOME 8 / ld X 2", true, &["2143I"], 2),
        ("IBMX", "sd HOME 8 / ld IBMX 2", true, &[], 0xC),
    ] {
        let (between, phase) = if elsewhere {
            ("PHASE Q,*", "Q")
        } else {
            ("", "P")
        };
        let cards = format!(
            "PHASE P,* / {earlier} / end / {between} / sd HOME 8 / ld {name} 4 / end / {}",
            user(name)
        );
        let return_code = match messages {
            [] => 0,
            ["DUPLICATE"] => 2,
            _ => 4,
        };
        let outcome = link(&cards).ends(return_code, messages);
        assert_eq!(outcome.word(phase, "USE", 0), ORIGIN + offset, "{cards}");
    }
}

#[test]
fn figure_12_a_label_may_name_the_start_of_its_own_section() {
    let outcome = link(&format!(
        "PHASE P,* / sd X 8 / ld X 0 / end / {}",
        user("X")
    ));
    assert_eq!(outcome.clean().word("P", "USE", 0), ORIGIN);
    link("PHASE P,* / sd X 8 / ld X 4 / end").ends(4, &["2143I"]);
}

/// The manual's "unassigned" labels.
#[test]
fn a_label_may_stand_before_its_section() {
    let mut records =
        crate::bench::deck("PHASE P,* / sd A 8 / er X / er Y / sd B 8 / ld L 4 / end");
    // The second ESD record holds B and L.
    let (section, label) = records[2 * 80 + 16..].split_at_mut(16);
    section.swap_with_slice(&mut label[..16]);
    records.extend(crate::bench::deck(&format!(
        "sd X 8 / ld Y 0 / end / {}",
        user("L")
    )));
    let outcome = Bench::with(&[]).link_records(&records).clean();
    assert_eq!(outcome.word("P", "USE", 0), ORIGIN + 0xC);
}

#[test]
fn autolink_goes_in_collating_sequence_and_follows_what_it_brings() {
    let outcome = Bench::with(&[
        ("A1", "sd A1 8 / end"),
        ("AB", "sd AB 8 / ld AC 4 / er AA / end AB"),
        ("AA", "sd AA 8 / end"),
        ("AC", "sd AC 8 / end"),
    ])
    .link("PHASE P,* / sd MAIN 8 / er A1 / er AC / er AB / end / PHASE Q,* / sd NEXT 8 / end")
    .clean();
    assert_eq!(outcome.sections("P"), "MAIN AB AA A1");
    assert_eq!(outcome.phase("P").entry, ORIGIN);
}

#[test]
fn an_unresolved_name_says_who_wants_it_and_where_it_was_looked_for() {
    let library = [
        (
            "ONE",
            "sd ONE 8 / er LOST / txt 0 00000004 / a4 0 LOST / end",
        ),
        ("TWO", "sd TWO 8 / er LOST / end"),
    ];
    for (start, search) in [
        (
            "PHASE P,*",
            "found no LOST.OBJ that defines it in PRD2.TEST or PRD1.BASE",
        ),
        ("PHASE P,*,NOAUTO", "NOAUTO"),
        ("ACTION NOAUTO / PHASE P,*", "NOAUTO"),
    ] {
        let cards = format!("{start} / INCLUDE ONE / INCLUDE TWO");
        let outcome = Bench::with(&library).link(&cards).ends(4, &["UNRESOLVED"]);
        let notes = &outcome.linked.diagnostics[0].notes;
        assert!(notes[0].ends_with("PRD2.TEST/ONE.OBJ, PRD2.TEST/TWO.OBJ"));
        assert!(notes[1].contains(search), "{notes:?}");
        assert_eq!(outcome.asked.contains(&"LOST".into()), search != "NOAUTO");
        assert_eq!(outcome.word("P", "ONE", 0), 0);
        assert_eq!(outcome.phase("P").relocations, []);
    }
}
