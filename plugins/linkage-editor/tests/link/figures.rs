//! The manual's worked examples.

use crate::bench::{Bench, ORIGIN, link};

#[test]
fn figure_2_two_modules_make_three_phases() {
    let outcome = Bench::with(&[
        (
            "MODA",
            "sd CSECTA 10 / txt 0 AAAAAAAA / sd CSECTB 20 / sd CSECTC 30 / end",
        ),
        (
            "MODB",
            "sd CSECTD 40 / txt 0 DDDDDDDD / sd CSECTE 50 / sd CSECTF 60 / sd CSECTG 70 / end",
        ),
    ])
    .link(
        "PHASE PHASE1,* / INCLUDE MODA,(CSECTA,CSECTB) /
         PHASE PHASE2,* / INCLUDE MODA,(CSECTC) / INCLUDE MODB,(CSECTD,CSECTE) /
         PHASE PHASE3,PHASE2 / INCLUDE MODA,(CSECTA) / INCLUDE MODB,(CSECTF,CSECTG) /
         INCLUDE MODB,(CSECTD)",
    )
    .clean();
    assert_eq!(outcome.sections("PHASE1"), "CSECTA CSECTB");
    assert_eq!(outcome.sections("PHASE2"), "CSECTC CSECTD CSECTE");
    assert_eq!(outcome.sections("PHASE3"), "CSECTA CSECTF CSECTG CSECTD");
    assert_eq!(outcome.address("PHASE2", "CSECTC"), ORIGIN + 0x30);
    assert_eq!(outcome.address("PHASE3", "CSECTD"), ORIGIN + 0x30 + 0xE0);
    assert_eq!(outcome.word("PHASE3", "CSECTA", 0), 0xAAAA_AAAA);
    assert_eq!(outcome.word("PHASE3", "CSECTD", 0), 0xDDDD_DDDD);
}

#[test]
fn figure_3_addresses_behind_common() {
    let outcome = link(
        "PHASE FIG3,+X'300000' /
         cm COM1 40 / cm COM2 20 / sd ONE1 1000 / a4 0 COM1 / a4 4 COM2 / sd ONE2 500 / end /
         sd TWO1 200 / sd TWO2 600 / end",
    )
    .clean();
    // The figure's partition begins at 2AB000, and ours at 4000.
    let in_partition = |offset: u32| format!("{:06X}", offset + 0x2AB000 - 0x4000);
    let section = |name, address, factor, offset, in_phase| {
        format!(
            "{name} {address} {factor} {} {in_phase} SYSLNK 24 24",
            in_partition(offset)
        )
    };
    assert_eq!(
        outcome.map(),
        [
            "COMMON COM1 300000 LENGTH 000040",
            "COMMON COM2 300040 LENGTH 000020",
            "FIG3 300060 300060 301D5F 24 24",
            &section("ONE1", "300060", "300060", 0x54FE8, "000000"),
            &section("ONE2", "301060", "300060", 0x55FE8, "001000"),
            &section("TWO1", "301560", "301560", 0x564E8, "001500"),
            &section("TWO2", "301760", "301560", 0x566E8, "001700"),
        ]
    );
    assert_eq!(outcome.word("FIG3", "ONE1", 0), 0x30_0000);
    assert_eq!(outcome.word("FIG3", "ONE1", 4), 0x30_0040);
}

#[test]
fn figure_21_the_map_marks_entry_points_and_where_modes_come_from() {
    let mut bench = Bench::with(&[
        (
            "MODA",
            "sd FIRST 20 / ld IDLE 10 / ld USED 8 / wx MAYBE / end IDLE",
        ),
        ("MODB", "sd SECOND C / er USED / pr WORK 6 2 / end"),
    ]);
    bench.request.options = "AMODE=ANY".into();
    let outcome = bench.link(
        "ACTION SMAP / PHASE ONE,ROOT / INCLUDE MODA /
         PHASE TWO,*,SVA / MODE AMODE(31) / INCLUDE MODB",
    );
    assert_eq!(
        outcome.clean().map(),
        [
            "ONE 004088 004078 004097 *P ANY 24 ROOT RELOCATABLE",
            "FIRST 004078 004078 000000 000000 MODA 24 24",
            "+USED 004080",
            "*IDLE 004088",
            "TWO 004098 004098 0040A3 *M 31 24 RELOCATABLE SVA-ELIGIBLE",
            "SECOND 004098 004098 000020 000000 MODB 24 24",
            "PSEUDO REGISTER WORK 000000 LENGTH 000006",
            "UNRESOLVED EXTERNAL REFERENCE MAYBE WXTRN",
            "",
            "CSECT LOADED AT PHASE",
            "FIRST 004078 ONE",
            "SECOND 004098 TWO",
        ]
    );
}

#[test]
fn the_modes_of_a_phase_follow_from_those_of_its_sections() {
    for (entry, other, expected) in [
        ("24 24", "31 ANY", "24 24"),
        ("31 24", "24 24", "31 24"),
        ("ANY 24", "24 24", "ANY 24"),
        ("24 ANY", "31 ANY", "24 24"),
        ("31 ANY", "31 ANY", "31 ANY"),
        ("31 ANY", "24 24", "31 24"),
        ("ANY ANY", "24 24", "24 24"),
        ("ANY ANY", "31 24", "ANY 24"),
        ("ANY ANY", "31 ANY", "31 ANY"),
    ] {
        // Private code without length does not count.
        let cards =
            format!("PHASE P,* / sd - 0 / sd OTHER 8 {other} / sd MAIN 8 {entry} / end MAIN");
        let phase = link(&cards).clean().phase("P");
        assert_eq!(
            format!("{} {}", phase.amode, phase.rmode),
            expected,
            "{cards}"
        );
    }
}
