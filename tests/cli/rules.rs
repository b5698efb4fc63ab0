//! Where build rules meet each other, zaps, shipped object code and other products.

use crate::harness::Sandbox;
use crate::packages::{code, printing, requires};

fn book(phases: &[&str]) -> String {
    phases
        .iter()
        .map(|phase| format!(" PHASE {phase},*\n INCLUDE HELLO\n"))
        .collect()
}

fn phases(sandbox: &Sandbox) -> String {
    let names = sandbox.hashes().into_keys();
    let phases =
        names.filter_map(|name| Some(name.strip_suffix(".PHASE")?.split_once('/')?.1.to_owned()));
    Vec::from_iter(phases).join(" ")
}

/// The deck of HELLO, as it is with this line and this return code.
fn deck(sandbox: &Sandbox, line: &str, return_code: u8) -> Vec<u8> {
    sandbox
        .write("aside/HELLO.A", printing(line))
        .write("aside/CODE.A", code(return_code));
    sandbox.ok("asm aside/HELLO.A -o aside/deck");
    sandbox.read("aside/deck")
}

impl Sandbox {
    /// Writes the folder `neighbour`: a product that copies CODE, and links it into a phase.
    pub fn neighbour(&self, sublibrary: &str, phase: &str) -> &Self {
        let manifest = format!(
            "format = 1\nproduct = 'NBRA10'\nsublibrary = '{sublibrary}'\n[[component]]\nid = '5799-NBR-01'\nassemble = ['NEXT']\nlink = ['NEXTLNK']"
        );
        self.write("neighbour/product.toml", manifest)
            .write(
                "neighbour/members/NEXT.A",
                "NEXT CSECT\n USING *,15\n L 15,CODE\n BR 14\n COPY CODE\n END",
            )
            .write(
                "neighbour/members/NEXTLNK.OBJ",
                format!(" PHASE {phase},*\n INCLUDE NEXT"),
            )
    }
}

#[test]
fn a_phase_may_move_from_one_link_book_to_another() {
    for (first, second) in [
        (&["A", "B"][..], &["C"][..]),
        (&["B"], &["A"]),
        (&["C"], &["A", "B"]),
    ] {
        let sandbox = with_books(&["A"], &["B"]);
        let before = sandbox.hashes();
        let run = sandbox
            .fix(
                1,
                "",
                &[("ONE.OBJ", &book(first)), ("TWO.OBJ", &book(second))],
            )
            .ok("apply fixes");
        let mut wanted = [first, second].concat();
        wanted.sort();
        assert_eq!((phases(&sandbox), &*run.stderr), (wanted.join(" "), ""));
        sandbox.ok("revoke UD00001");
        assert_eq!(sandbox.hashes(), before);
    }
}

#[test]
fn a_rule_does_not_replace_anothers_phase_in_silence() {
    let sandbox = Sandbox::with_program();
    sandbox
        .neighbour("PRD2.TEST", "HELLO")
        .refused("apply neighbour")
        .says(&["HELLO.PHASE belongs to TSTA10"]);
    sandbox
        .fix(1, "link = ['AGAIN']", &[("AGAIN.OBJ", &book(&["HELLO"]))])
        .ok("apply fixes")
        .says(&["both LINK.OBJ and AGAIN.OBJ"]);
}

#[test]
fn a_fix_that_had_another_products_phase_linked_does_not_own_it() {
    let sandbox = Sandbox::with_program();
    sandbox.neighbour("PRD2.TEST", "NEXT").ok("apply neighbour");
    sandbox
        .fix(1, "", &[("CODE.A", &code(4))])
        .ok("apply fixes");
    sandbox.ok("lib get HELLO.PHASE -o phase");
    sandbox
        .fix(2, &requires("pre", &[1]), &[])
        .write("fixes/UD00002/members/NEXT.PHASE", sandbox.read("phase"));
    sandbox
        .refused("apply fixes")
        .says(&["NEXT.PHASE belongs to NBRA10"]);
}

#[test]
fn a_tailored_phase_outlasts_a_link_of_the_products_own() {
    let sandbox = Sandbox::with_program();
    sandbox.mshp("TAILOR % PHASE=HELLO KEEPDATA|EXECUTE (ASSEMBLY,LNKEDT)| PUNCH ' PHASE HELLO,*'|OWN CSECT| LA 15,7| BR 14| END|/$");
    sandbox
        .fix(1, "", &[("CODE.A", &code(4))])
        .ok("apply fixes")
        .says(&["HELLO.PHASE is tailored"]);
    sandbox.run("run HELLO").exits(7);
}

#[test]
fn a_zap_of_a_module_and_its_phase_lives_on_only_if_both_halves_agree() {
    for (in_phase, agree) in [("JE", true), ("YE", false)] {
        let sandbox = Sandbox::with_program();
        let at = sandbox.offset_of("HE");
        let zap = format!(
            "CORRECT %:DY00009|AFFECTS MODULES=HELLO|ALTER {at} 'HE':'JE'|AFFECTS PHASES=HELLO|ALTER {at} 'HE':'{in_phase}'"
        );
        sandbox
            .mshp_with(&zap, "--max-rc 0")
            .exits(if agree { 0 } else { 4 });
        sandbox.fix(
            1,
            "",
            &[
                ("LINK.OBJ", " PHASE HELLO,*\n INCLUDE HELLO\n INCLUDE MORE"),
                ("MORE.OBJ", " INCLUDE HELLO2"),
            ],
        );
        sandbox
            .write("more", "MORE CSECT\n DC F'1'\n END")
            .ok("asm more -o fixes/UD00001/members/HELLO2.OBJ");
        if agree {
            sandbox.ok("apply fixes");
            assert_eq!(
                (
                    &*sandbox.hello(),
                    &*sandbox.listed("zaps", "id", "status")["DY00009"]
                ),
                ("JELLO", "applied")
            );
        } else {
            sandbox
                .refused("apply fixes")
                .says(&["would lose the zap DY00009"]);
        }
        sandbox.ok("revoke DY00009");
        assert_eq!(sandbox.hello(), "HELLO");
    }
}

#[test]
fn object_code_may_not_lose_a_fix_that_lies_deeper() {
    let sandbox = Sandbox::with_program();
    sandbox
        .fix(1, "", &[("HELLO.A", &printing("FIXED"))])
        .fix(2, "", &[("CODE.A", &code(4))])
        .ok("apply fixes");
    let object = deck(&sandbox, "OTHER", 4);
    sandbox
        .fix(3, &requires("pre", &[2]), &[])
        .write("fixes/UD00003/members/HELLO.OBJ", object);
    sandbox.refused("apply fixes").says(&["would lose UD00001"]);
    sandbox
        .fix(3, &requires("pre", &[1, 2]), &[])
        .ok("apply fixes");
    sandbox
        .fix(4, &requires("pre", &[3]), &[("CODE.A", &code(8))])
        .ok("apply fixes")
        .says(&["may lack what UD00003 shipped"]);
}

#[test]
fn a_change_outside_does_not_hide_the_fix_beneath_it() {
    let sandbox = Sandbox::with_texts();
    sandbox.fix(1, "", &[("ONE.Z", "1.1")]).ok("apply fixes");
    sandbox
        .write("mine", "MINE")
        .ok("lib put ONE.Z mine --force");
    sandbox
        .fix(2, "", &[("ONE.Z", "1.2")])
        .refused("apply fixes")
        .says(&["would lose UD00001"]);
}

#[test]
fn a_revocation_says_what_it_cannot_build_again() {
    let sandbox = Sandbox::with_program();
    sandbox
        .fix(1, "", &[("CODE.A", &code(4))])
        .ok("apply fixes");
    let object = deck(&sandbox, "READY", 4);
    sandbox
        .fix(2, "", &[("HELLO.A", &printing("READY"))])
        .write("fixes/UD00002/members/HELLO.OBJ", object)
        .ok("apply fixes --bypass overlay:UD00001");
    let run = sandbox
        .ok("revoke UD00001")
        .says(&["HELLO.OBJ stays as UD00002 shipped it"]);
    assert!(!run.stdout.contains("assembled"), "{run:?}");
}

#[test]
fn a_phase_that_a_later_fix_does_without_stays_deleted() {
    let sandbox = Sandbox::with_program();
    sandbox.fix(1, "", &[("LINK.OBJ", &book(&["NEW"]))]).fix(
        2,
        "supersedes = ['UD00001']",
        &[("LINK.OBJ", &book(&["NEW", "NEWER"]))],
    );
    sandbox
        .ok("apply fixes")
        .prints(&["deleted    HELLO.PHASE"]);
    sandbox.ok("revoke UD00001");
    assert_eq!(phases(&sandbox), "NEW NEWER");
    sandbox.ok("revoke UD00002");
    assert_eq!(phases(&sandbox), "HELLO");
}

#[test]
fn what_was_built_at_an_earlier_residence_stays_there() {
    let sandbox = Sandbox::with_program();
    let before = sandbox.hashes();
    sandbox
        .write(
            "copy",
            "// EXEC LIBR\nDEFINE S=PRD2.NEW\nCOPY S=PRD2.TEST:PRD2.NEW\n/*",
        )
        .ok("job copy");
    sandbox.mshp("RESIDENCE PRODUCT=TSTA10 PRODUCTION=PRD2.NEW");
    sandbox
        .fix(1, "", &[("CODE.A", &code(4))])
        .ok("apply fixes");
    let mut after = sandbox.hashes();
    after.retain(|name, _| name.starts_with("PRD2.TEST/"));
    assert_eq!(after, before);
}

/// A product whose books ONE and TWO make these phases.
fn with_books(first: &[&str], second: &[&str]) -> Sandbox {
    let sandbox = Sandbox::new();
    let members = [
        ("HELLO.A", &*printing("HELLO")),
        ("CODE.A", &code(0)),
        ("ONE.OBJ", &book(first)),
        ("TWO.OBJ", &book(second)),
    ];
    sandbox
        .product("assemble = ['HELLO']\nlink = ['ONE', 'TWO']", &members)
        .ok("apply TSTA10");
    sandbox
}

#[test]
fn a_books_new_phase_is_linked_though_the_fix_ships_its_old_one() {
    let sandbox = with_books(&["A"], &["B"]);
    sandbox
        .fix(1, "", &[("ONE.OBJ", &book(&["A", "NEW"]))])
        .ok("lib get A.PHASE -o fixes/UD00001/members/A.PHASE");
    sandbox.ok("apply fixes");
    assert_eq!(phases(&sandbox), "A B NEW");
}

#[test]
fn a_phase_that_one_book_drops_stays_while_another_names_it() {
    let second = [("TWO.OBJ", &*book(&["B", "C"]))];
    let sandbox = with_books(&["A", "MOVED"], &["B"]);
    sandbox
        .fix(1, "", &[("TWO.OBJ", &book(&["B", "MOVED"]))])
        .fix(2, "supersedes = ['UD00001']", &second)
        .ok("apply fixes");
    assert_eq!(phases(&sandbox), "A B C MOVED");

    let sandbox = with_books(&["A", "MOVED"], &["B"]);
    sandbox
        .fix(
            1,
            "",
            &[
                ("ONE.OBJ", &book(&["A"])),
                ("TWO.OBJ", &book(&["B", "MOVED"])),
            ],
        )
        .fix(2, "supersedes = ['UD00001']", &second)
        .ok("apply fixes");
    assert_eq!(phases(&sandbox), "A B C");
    sandbox.ok("revoke UD00001");
    assert_eq!(phases(&sandbox), "A B C MOVED");
}

#[test]
fn a_revocation_says_that_a_phase_has_become_anothers() {
    let sandbox = with_books(&["A", "NEXT"], &["B"]);
    sandbox
        .fix(1, "", &[("ONE.OBJ", &book(&["A"]))])
        .ok("apply fixes");
    sandbox.neighbour("PRD2.TEST", "NEXT").ok("apply neighbour");
    sandbox
        .ok("revoke UD00001")
        .says(&["NEXT.PHASE is made from both ONE.OBJ and NEXTLNK.OBJ"]);
}

/// A zap that makes a text of HELLO another, in the module unless that is empty, and in the phase.
fn zap(sandbox: &Sandbox, number: u8, old: &str, in_module: &str, in_phase: &str) {
    let at = sandbox.offset_of(old);
    let module = match in_module {
        "" => String::new(),
        new => format!("|AFFECTS MODULES=HELLO|ALTER {at} '{old}':'{new}'"),
    };
    let statements = format!(
        "CORRECT %:DY0009{number}{module}|AFFECTS PHASES=HELLO|ALTER {at} '{old}':'{in_phase}'"
    );
    sandbox.mshp(&statements);
}

#[test]
fn a_zap_comes_off_from_under_others_whichever_halves_they_have() {
    for (first, second) in [("JE", "LY"), ("", "LY"), ("JE", ""), ("", "")] {
        let sandbox = Sandbox::with_program();
        zap(&sandbox, 1, "HE", first, "JE");
        zap(&sandbox, 2, "LO", second, "LY");
        let zapped = sandbox.hashes();
        sandbox
            .fix(1, "", &[("CODE.A", &code(4))])
            .shell("sed -i \"s/'DY00001'/'DY00091', 'DY00092'/\" fixes/UD00001/ptf.toml; mshp apply fixes; mshp revoke UD00001")
            .exits(0);
        assert_eq!(sandbox.hashes(), zapped);
        sandbox.ok("revoke DY00091");
        assert_eq!(sandbox.hello(), "HELLY");
        sandbox.ok("revoke DY00092");
        assert_eq!(sandbox.hello(), "HELLO");
    }
}

#[test]
fn a_zap_on_one_phase_of_a_book_does_not_keep_another_from_being_linked_again() {
    let sandbox = with_books(&["HELLO", "MOVED"], &["B"]);
    zap(&sandbox, 1, "HE", "JE", "YE");
    let zapped = sandbox.hashes();
    sandbox
        .fix(1, "", &[("ONE.OBJ", &book(&["MOVED"])), ("CODE.A", &code(4))])
        .shell("sed -i s/DY00001/DY00091/ fixes/UD00001/ptf.toml; mshp apply fixes; mshp revoke UD00001")
        .exits(0);
    assert_eq!(sandbox.hashes(), zapped);
}

#[test]
fn a_zap_on_a_shipped_phase_is_not_lost_to_a_link() {
    let sandbox = Sandbox::with_program();
    sandbox
        .fix(1, "", &[("NOTE.Z", "")])
        .ok("lib get HELLO.PHASE -o fixes/UD00001/members/HELLO.PHASE");
    sandbox.ok("apply fixes");
    zap(&sandbox, 1, "HE", "JE", "YE");
    sandbox
        .fix(
            2,
            &requires("pre", &[1]),
            &[("LINK.OBJ", &book(&["HELLO", "MORE"]))],
        )
        .refused("apply fixes")
        .says(&["would lose the zap DY00091"]);
}

#[test]
fn a_shipped_phase_follows_the_module_that_its_new_book_names() {
    let sandbox = Sandbox::with_program();
    let other = |code| format!("OTHER CSECT\n LA 15,{code}\n BR 14\n END");
    let members = [
        ("LINK.OBJ", " PHASE HELLO,*\n INCLUDE OTHER"),
        ("OTHER.A", &other(1)),
    ];
    sandbox
        .fix(1, "assemble = ['OTHER']", &members)
        .fix(2, &requires("pre", &[1]), &[("OTHER.A", &other(2))])
        .ok("lib get HELLO.PHASE -o fixes/UD00001/members/HELLO.PHASE");
    sandbox.ok("apply fixes");
    sandbox.run("run HELLO").exits(2);
}
