//! Local fixes: CORRECT, PATCH and UNDO, and how they stand to PTFs.

use crate::harness::Sandbox;
use crate::packages::{code, printing};

#[test]
fn a_zap_checks_its_old_text_and_comes_off_from_under_another() {
    let sandbox = Sandbox::with_program();
    let before = sandbox.hashes();
    let (first, second) = (sandbox.zap(1, "HE", "JE"), sandbox.zap(2, "LO", "LY"));
    sandbox
        .mshp_fails(&first.replace("'HE'", "'XX'"))
        .says(&["holds C8C5, not E7E7"]);
    sandbox.mshp(&format!(
        "{first}|{}",
        second.replace("DY00002", "DY00002 IRREVOKABLE")
    ));
    assert_eq!(sandbox.hello(), "JELLY");
    sandbox.mshp("UNDO %:DY00001");
    assert_eq!(sandbox.hello(), "HELLY");
    sandbox
        .mshp_fails("UNDO %:DY00002")
        .says(&["IRREVOKABLE", "mshp revoke DY00002"]);
    sandbox.ok("revoke DY00002");
    assert_eq!(sandbox.hashes(), before);
}

#[test]
fn a_rebuild_may_not_lose_a_zap_unless_it_is_resolved_or_softly_rejected() {
    let sandbox = Sandbox::with_program();
    sandbox.mshp(&sandbox.zap(2, "HE", "JE"));
    sandbox
        .fix(1, "", &[("CODE.A", &code(4))])
        .refused("apply fixes")
        .says(&["rebuilding PRD2.TEST/HELLO.PHASE would lose the zap DY00002"]);
    sandbox
        .fix(2, "", &[("HELLO.A", &printing("JELLO!"))])
        .ok("apply fixes/UD00002");
    assert_eq!(
        sandbox.listed("zaps", "id", "status")["DY00002"],
        "resolved"
    );
    sandbox.ok("revoke UD00002").prints(&["reinstated DY00002"]);
    sandbox.mshp("ARCHIVE % SOFTREJECT");
    sandbox
        .ok("apply fixes/UD00001")
        .says(&["DY00002 is invalidated"]);
    sandbox
        .mshp("LOOKUP %")
        .prints(&["INVALIDATED    DY00002", "LATEST PTF     UD00001"]);
}

#[test]
fn a_zap_on_a_phase_depends_on_the_fixes_beneath_it() {
    let sandbox = Sandbox::with_program();
    let before = sandbox.hashes();
    sandbox
        .fix(1, "", &[("HELLO.A", &printing("FIRST"))])
        .fix(2, "", &[("CODE.A", &code(4))])
        .ok("apply fixes");
    sandbox.mshp(&sandbox.zap(3, "FI", "WO"));
    sandbox
        .refused("revoke UD00001")
        .says(&["DY00003 altered PRD2.TEST/HELLO.PHASE"]);
    sandbox.ok("revoke UD00001 --cascade");
    assert_eq!(sandbox.run("run HELLO").exits(4).stdout, "HELLO\n");
    sandbox.ok("revoke UD00002");
    assert_eq!(sandbox.hashes(), before);
}

#[test]
fn a_module_is_zapped_by_esdid_expanded_and_linked_again() {
    let sandbox = Sandbox::new();
    let source = "ONE CSECT\n USING *,15\n L 1,=V(TWO)\n BR 1\n LTORG\nTWO CSECT\n LA 15,1\n BR 14\n DS H\n END ONE\n";
    sandbox
        .product(
            "assemble = ['TWO']\nlink = ['LINK']",
            &[
                ("TWO.A", source),
                ("LINK.OBJ", " PHASE TWO,*\n INCLUDE TWO"),
            ],
        )
        .ok("apply TSTA10");
    sandbox.run("run TWO").exits(1);
    // TWO is the third item of the dictionary, and lies at X'10'. The zap branches to LA 15,7 and BR 14 behind its end.
    let zap = "CORRECT %:DY00001|AFFECTS MODULE=TWO ESDID=3 EXPAND=8|ALTER 10 41F00001:47F01008|ALTER 18 :41F0000707FE";
    sandbox
        .mshp_fails(&zap.replace(" EXPAND=8", ""))
        .says(&["lies outside", "EXPAND"]);
    sandbox
        .mshp_fails(&zap.replace("ESDID=3", "ESDID=2"))
        .says(&["ESDID 002 is no control section"]);
    sandbox
        .mshp(zap)
        .prints(&["TWO.PHASE, because TWO.OBJ changed"]);
    sandbox.run("run TWO").exits(7);
    sandbox
        .mshp("CORRECT %:DY00002|AFFECTS PHASE=TWO EXPAND=4|ALTER 20 00000000:C1C2C3C4|SCAN 20")
        .prints(&["000020  C1C2C3C4", "*ABCD*"]);
}

#[test]
fn source_is_corrected_by_sequence_number() {
    let sandbox = Sandbox::new();
    let book: String = [
        ("A", 100),
        ("B", 200),
        ("C", 300),
        ("D", 400),
        ("E", 100),
        ("F", 200),
    ]
    .map(|(text, number)| format!("{text:72}{number:06}00\n"))
    .concat();
    sandbox.product("", &[("BOOK.E", &book)]).ok("apply TSTA10");
    let zap = "CORRECT %:DY00001|AFFECTS MACRO=BOOK|VERIFY 100+1|B|INSERT 100|A2|/$|DELETE 200:300|RESTART 400|REPLACE :200|F1|F2|/$";
    sandbox.mshp_fails(&zap.replace("|B|", "|X|")).says(&[
        "VERIFY 000100+1",
        "expected: X",
        "found:    B",
    ]);
    sandbox
        .mshp_fails(&zap.replace("200:300", "200:350"))
        .says(&["no line has 000350"]);
    sandbox.mshp_with(zap, "--punch undo.jcl").exits(0);
    assert_eq!(
        Vec::from_iter(
            sandbox
                .cat("BOOK.E")
                .lines()
                .map(|line| line.split(' ').next().unwrap().to_owned())
        ),
        ["A", "A2", "D", "E", "F1", "F2"]
    );
    sandbox
        .mshp("LOOKUP MACRO=BOOK")
        .prints(&["LOCAL FIX DY00001", "DELETE 000200:000300", "F2"]);
    sandbox.ok("job undo.jcl");
    assert_eq!(sandbox.cat("BOOK.E"), book.trim_end());
}

#[test]
fn a_patch_is_journalled_and_can_be_undone() {
    let sandbox = Sandbox::with_program();
    let patch = format!(
        "PATCH SUBLIB=PRD2.TEST|AFFECTS PHASE=HELLO|ALTER {} 'H':'C'|SCAN ARG=D3|SCAN",
        sandbox.offset_of("HELLO")
    );
    sandbox
        .mshp(&patch)
        .says(&["under MSHP control"])
        .prints(&["PATCH-1 applied"]);
    assert_eq!(sandbox.hello(), "CELLO");
    sandbox.ok("log").prints(&["PATCH-1"]);
    sandbox.ok("revoke PATCH-1");
    assert_eq!(sandbox.hello(), "HELLO");
}

#[test]
fn a_zap_without_its_corequisite_goes_on_incomplete() {
    let sandbox = Sandbox::with_program();
    let zap = |requires| {
        sandbox
            .zap(1, "HE", "JE")
            .replace("|AFFECTS", &format!("|REQUIRES {requires}=DY00002|AFFECTS"))
    };
    sandbox.mshp_fails(&zap("PRE"));
    sandbox.mshp(&zap("CO")).says(&["incomplete until DY00002"]);
    sandbox
        .mshp("LOOKUP 5799-TST-01")
        .prints(&["INCOMPLETE     DY00001"]);
}

#[test]
fn a_zap_is_held_to_the_checks_unless_the_job_is_given_a_bypass() {
    let sandbox = Sandbox::with_program();
    sandbox
        .fix(
            1,
            "[[check]]\nname = 'words'\nphase = 'HELLO'\nsyslst = 'checks/out'",
            &[],
        )
        .write("fixes/UD00001/checks/out", "HELLO")
        .ok("apply fixes");
    let zap = sandbox.zap(2, "HE", "JE");
    sandbox
        .mshp_fails(&zap)
        .says(&["it breaks check `words`", "+JELLO"]);
    sandbox
        .mshp_with(&zap, "--bypass check:words")
        .exits(0)
        .prints(&["bypassed   check:words"]);
}

#[test]
fn a_zap_is_reinstated_only_with_its_bytes() {
    let sandbox = Sandbox::with_program();
    sandbox.mshp(&sandbox.zap(1, "HE", "JE"));
    sandbox
        .fix(1, "", &[("HELLO.A", &printing("MENDED"))])
        .fix(2, "", &[("CODE.A", &code(0).replace("F'0'", "F'0,1'"))])
        .ok("apply fixes");
    sandbox
        .refused("revoke UD00001")
        .says(&["UD00002 replaced what the zap DY00001 altered"]);
    let run = sandbox
        .ok("revoke UD00001 --check --bypass overlay:DY00001")
        .says(&["DY00001 is invalidated"]);
    assert!(!run.stdout.contains("reinstated"), "{run:?}");
    sandbox
        .ok("revoke UD00001 --cascade")
        .prints(&["reinstated DY00001"]);
    assert_eq!(
        (&*sandbox.hello(), &*sandbox.ptfs()),
        ("JELLO", "1:revoked 2:revoked")
    );
}
