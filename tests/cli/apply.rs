//! The main job: the payroll example, as `.tar.gz` files.

use crate::harness::{CLOCK, Run, Sandbox};
use crate::packages::{code, printing, requires};

const PAYROLL: [&str; 5] = ["PAYA10", "UD00001", "UD00002", "UD00003", "UD00004"];

fn packed() -> Sandbox {
    let sandbox = Sandbox::new();
    for id in PAYROLL {
        sandbox.ok(&format!("pack examples/payroll/{id} -o {id}.tar.gz"));
    }
    sandbox
}

/// Packs one of the fixes that must be refused, and offers it to the payroll.
#[track_caller]
fn refusal(example: &str) -> Run {
    let sandbox = Sandbox::with_payroll();
    sandbox.ok(&format!("pack examples/refused/{example} -o ptf.tar.gz"));
    let run = sandbox.refused("apply ptf.tar.gz");
    assert_eq!(run.stdout, "");
    run
}

#[test]
fn the_example_installs_with_no_system_and_again_is_harmless() {
    let sandbox = Sandbox::new();
    let mut bare = sandbox.command();
    bare.env_remove("MSHP_SYSTEM")
        .arg("apply")
        .arg(crate::harness::in_repository("examples/payroll"));
    Run::of(&mut bare)
        .exits(0)
        .prints(&["PAYA10 installed", "UD00004 applied", "Committed."]);
    assert_eq!(sandbox.ptfs(), "1:applied 2:applied 3:applied 4:applied");
    let (hashes, log) = (sandbox.hashes(), sandbox.json("log"));
    Run::of(&mut bare)
        .exits(0)
        .prints(&["already applied", "Nothing to do."]);
    assert_eq!((sandbox.hashes(), sandbox.json("log")), (hashes, log));
    sandbox.ok("verify").prints(&["6 of 6 checks passed"]);
}

#[test]
fn a_fix_says_what_was_replaced_rebuilt_and_checked() {
    let sandbox = packed();
    sandbox.ok("apply PAYA10.tar.gz UD00001.tar.gz");
    let told = "\
UD00002 applied: Overtime is paid at time and a half
  replaced   PAYCALC.A in PRD2.PAYROLL
  assembled  PAYCALC.OBJ, because PAYCALC.A changed
  linked     PAYROLL.PHASE, because PAYCALC.OBJ changed
  passed     checks overtime (failed without the fix), report and rounding
  covered    8 of 8 changed lines of code
Committed.
";
    assert_eq!(sandbox.ok("apply UD00002.tar.gz").stdout, told);
    // 40 hours at 10.00, and 2 at 15.00; a fifth of that is tax.
    sandbox.write("cards", "10009 PORTER               420 1000\n");
    sandbox
        .ok("run PAYROLL --sysipt cards")
        .prints(&["430.00        86.00       344.00"]);
}

#[test]
fn a_copy_book_alone_rebuilds_what_uses_it_and_nothing_else() {
    let sandbox = packed();
    sandbox.ok("apply PAYA10.tar.gz UD00001.tar.gz");
    let before = sandbox.hashes();
    sandbox
        .ok("apply UD00003.tar.gz")
        .prints(&["PAYTAX.OBJ and PAYRULES.OBJ, because PAYRATE.A changed"]);
    let changed: Vec<_> = sandbox
        .hashes()
        .into_iter()
        .filter(|(name, hash)| before[name] != *hash)
        .map(|(name, _)| name)
        .collect();
    let expected = [
        "PAYRATE.A",
        "PAYROLL.PHASE",
        "PAYRULES.OBJ",
        "PAYRULES.PHASE",
        "PAYTAX.OBJ",
    ];
    assert_eq!(changed, expected.map(|name| format!("PRD2.PAYROLL/{name}")));
}

#[test]
fn revoking_restores_every_hash() {
    let sandbox = packed();
    let levels = PAYROLL.map(|id| (sandbox.ok(&format!("apply {id}.tar.gz")), sandbox.hashes()).1);
    for (id, before) in PAYROLL[1..].iter().zip(&levels).rev() {
        sandbox.ok(&format!("revoke {id}"));
        assert_eq!(sandbox.hashes(), *before, "after revoking {id}");
        sandbox.ok("verify");
    }
    assert_eq!(sandbox.ptfs(), "1:revoked 2:revoked 3:revoked 4:revoked");
    sandbox.ok("apply .");
    assert_eq!(sandbox.hashes(), levels[4]);
}

#[test]
fn two_systems_have_the_same_hashes_whatever_the_order_and_the_day() {
    let sandbox = packed();
    for id in ["PAYA10", "UD00004", "UD00003", "UD00001", "UD00002"] {
        Run::of(
            sandbox
                .command()
                .env("MSHP_CLOCK", "2031-07-08T09:10:11Z")
                .args(["apply", &format!("{id}.tar.gz")]),
        )
        .exits(0);
    }
    assert_eq!(sandbox.hashes(), Sandbox::with_payroll().hashes());
}

#[test]
fn a_check_goes_the_whole_way_and_leaves_nothing() {
    let sandbox = packed();
    sandbox
        .ok("apply --check .")
        .prints(&["UD00004 applied", "nothing was changed"]);
    assert!(!sandbox.path(".mshp").exists());
    sandbox.ok("apply PAYA10.tar.gz");
    let before = (sandbox.hashes(), sandbox.json("log"));
    let rehearsed = sandbox.ok("apply --check UD00001.tar.gz").stdout;
    assert_eq!((sandbox.hashes(), sandbox.json("log")), before);
    assert_eq!(
        sandbox
            .ok("apply UD00001.tar.gz")
            .stdout
            .strip_suffix("Committed.\n"),
        rehearsed.strip_suffix("This was a check: nothing was changed.\n")
    );
}

#[test]
fn a_missing_prerequisite_is_followed_to_its_root() {
    let sandbox = Sandbox::with_payroll();
    sandbox
        .ok("pack examples/refused/missing-prerequisite/UD00011")
        .exits(0);
    sandbox.ok("pack examples/refused/missing-prerequisite/UD00012");
    let chain = "  UD00012 requires UD00011\n  UD00011 requires UD00010, which is neither installed nor offered\n";
    sandbox
        .refused("apply UD00012.tar.gz UD00011.tar.gz")
        .says(&["prerequisite UD00010 is missing", chain, "hint:"]);
}

#[test]
fn an_assembly_error_shows_its_file_and_line_underlined() {
    refusal("assembly-error").says(&[
        "UD00013 is refused",
        "ptf.tar.gz/members/PAYRATE.A:4",
        "LOWRATE  DC    PL2'1O'",
        "^",
    ]);
}

#[test]
fn wrong_print_is_a_diff() {
    // 1,200.00 at 20 percent, and 480.00 at 45 or at 54.
    refusal("wrong-print").says(&[
        "check `tax-band` fails",
        "-10006",
        "456.00",
        "+10006",
        "499.20",
    ]);
}

#[test]
fn a_program_check_names_phase_section_offset_and_line() {
    // After STM, BALR, two ZAPs, SP, BP, ZAP, SP and MP: 4 + 2 + 6 * 6 + 4.
    refusal("program-check").says(&[
        "data exception",
        "phase PAYROLL, section PAYTAX, at offset X'2E'",
        "PAYTAX.A:12",
        "MP    HIGH,HIGHRATE",
    ]);
}

#[test]
fn an_endless_loop_runs_out_of_budget() {
    let sandbox = Sandbox::with_payroll();
    sandbox.ok("pack examples/refused/endless-loop -o ptf.tar.gz");
    sandbox
        .refused("apply ptf.tar.gz --limit instructions=1000000")
        .says(&["budget", "section PAYTAX", "TEST"]);
}

#[test]
fn a_fix_that_passes_its_own_check_may_not_break_an_earlier_one() {
    refusal("breaks-earlier-check").says(&[
        "it breaks check `report` of PAYA10",
        "also failing: `overtime`",
    ]);
}

#[test]
fn a_fix_may_not_lose_another() {
    refusal("loses-a-fix").says(&["replacing PRD2.PAYROLL/PAYRATE.A would lose UD00003"]);
}

#[test]
fn a_misspelt_key_and_a_broken_archive_are_named() {
    let sandbox = packed();
    sandbox.ok("apply PAYA10.tar.gz");
    sandbox
        .refused("apply examples/refused/misspelt-key")
        .says(&["ptf.toml:6", "unknown key `supercedes`"]);
    let whole = sandbox.read("UD00001.tar.gz");
    for length in [0, 1, 20, whole.len() / 2, whole.len() - 1] {
        sandbox
            .write("cut.tar.gz", &whole[..length])
            .refused("apply cut.tar.gz")
            .says(&["cut.tar.gz"]);
    }
    sandbox
        .refused("apply absent.tar.gz")
        .says(&["absent.tar.gz"]);
}

#[test]
fn one_bad_fix_keeps_the_good_ones_out() {
    let sandbox = packed();
    sandbox.refused("apply . examples/refused/wrong-print");
    assert!(!sandbox.path(".mshp").exists());
}

#[test]
fn the_same_id_with_other_contents_is_refused() {
    let sandbox = Sandbox::with_texts();
    sandbox.fix(1, "", &[("ONE.Z", "a")]).ok("apply fixes");
    sandbox
        .fix(1, "", &[("ONE.Z", "b")])
        .refused("apply fixes")
        .says(&["UD00001 is already applied, with other contents"]);
    sandbox.ok("revoke UD00001");
    sandbox.ok("apply fixes");
    assert_eq!(sandbox.cat("ONE.Z"), "b");
}

#[test]
fn a_check_that_passes_without_its_fix_proves_nothing() {
    let sandbox = Sandbox::with_program();
    let check = "[[check]]\nname = 'ends'\nphase = 'HELLO'\nproves-fix = true";
    sandbox
        .fix(1, check, &[("HELLO.A", &printing("BYE"))])
        .refused("apply fixes")
        .says(&["`ends` passes without the fix"]);
    sandbox
        .ok("apply fixes --bypass check:ends")
        .prints(&["bypassed   check:ends"]);
    let log = sandbox.json("log");
    let [.., refused, done] = &log.as_array().unwrap()[..] else {
        panic!("{log}")
    };
    assert_eq!(
        [
            &refused["result"],
            &done["result"],
            &done["time"],
            &done["details"][1]
        ],
        ["refused", "done", CLOCK, "bypassed check:ends"]
    );
}

#[test]
fn a_later_check_replaces_one_of_its_name_until_it_is_revoked() {
    let sandbox = Sandbox::with_program();
    let check = |rc| format!("[[check]]\nname = 'code'\nphase = 'HELLO'\nrc = {rc}");
    sandbox.fix(1, &check(4), &[("CODE.A", &code(4))]).fix(
        2,
        &format!("{}\n{}", requires("pre", &[1]), check(8)),
        &[("CODE.A", &code(8))],
    );
    sandbox.ok("apply fixes");
    assert_eq!(sandbox.listed("checks", "name", "owner")["code"], "UD00002");
    sandbox
        .ok("revoke UD00002")
        .prints(&["passed     check code"]);
    assert_eq!(sandbox.listed("checks", "name", "owner")["code"], "UD00001");
}

#[test]
fn a_new_unresolved_reference_refuses_the_fix_and_a_weak_one_does_not() {
    let sandbox = Sandbox::with_program();
    let with = |statement| {
        format!(
            "{}         {statement} NOWHERE\n         DC    A(NOWHERE)\n",
            code(0)
        )
    };
    sandbox
        .fix(1, "", &[("CODE.A", &with("EXTRN"))])
        .refused("apply fixes")
        .says(&["NOWHERE is unresolved"]);
    sandbox
        .fix(1, "", &[("CODE.A", &with("WXTRN"))])
        .ok("apply --check fixes");
    sandbox
        .fix(1, "", &[("CODE.A", &with("EXTRN"))])
        .ok("apply fixes --bypass unresolved:NOWHERE");
    sandbox
        .fix(2, "", &[("HELLO.A", &printing("STILL OPEN"))])
        .ok("apply fixes");
}

#[test]
fn the_assembler_sees_the_date_of_the_package() {
    let sandbox = Sandbox::with_program();
    sandbox
        .fix(
            1,
            "date = 1987-03-02",
            &[("HELLO.A", &printing("&SYSDATC"))],
        )
        .ok("apply fixes");
    assert_eq!(sandbox.ok("run HELLO").stdout, "19870302\n");
}

#[test]
fn a_macro_that_hides_one_of_ours_rebuilds_its_callers() {
    let sandbox = Sandbox::with_program();
    let own = "         MACRO\n         EOJ   &RC=\n         SVC   6\n         MEND\n";
    sandbox
        .fix(1, "", &[("EOJ.A", own)])
        .ok("apply fixes")
        .prints(&["HELLO.OBJ, because EOJ.A changed"]);
    sandbox.run("run HELLO").exits(16);
    sandbox.ok("revoke UD00001");
    sandbox.ok("run HELLO");
}

#[test]
fn coverage_names_the_lines_that_did_not_run_and_says_when_there_is_no_check() {
    let sandbox = Sandbox::with_program();
    let source = printing("HELLO").replace(
        "         L     15,CODE\n",
        "         B     *+8\n         LR    1,1\n         LR    2,2\n         L     15,CODE\n",
    );
    sandbox
        .fix(1, "", &[("HELLO.A", &source)])
        .ok("apply --check fixes")
        .prints(&["it has no check, so nothing was run"]);
    sandbox.fix(1, "[[check]]\nname = 'a<b'\nphase = 'HELLO'", &[]);
    sandbox
        .ok("apply fixes --junit checks.xml")
        .prints(&["1 of 3 changed lines of code; not run: HELLO.A:8-9"]);
    assert!(
        sandbox
            .text("checks.xml")
            .contains(r#"<testcase classname="5799-TST-01-A10.UD00001" name="a&lt;b"></testcase>"#)
    );
    sandbox
        .fix(2, "", &[("CODE.A", &code(4))])
        .refused("apply fixes --junit checks.xml");
    assert!(
        sandbox
            .text("checks.xml")
            .contains(r#"<failure message="the return code is 4, not 0">"#)
    );
}

#[test]
fn wrong_usage_is_status_2_and_no_system_is_status_1() {
    let sandbox = Sandbox::new();
    for arguments in [
        "",
        "apply",
        "list nothing",
        "revoke 12",
        "apply x --bypass all",
    ] {
        sandbox.run(arguments).exits(2);
    }
    sandbox
        .run("apply examples/payroll/UD00001")
        .exits(1)
        .says(&["there is no system"]);
    sandbox.ok("init");
    sandbox.refused("init").says(&["already"]);
    sandbox
        .refused("apply examples/payroll/UD00001")
        .says(&["component 5799-PAY-01-A10 is not installed"]);
}

#[test]
fn a_program_that_a_fix_adds_and_nothing_assembles_is_pointed_out() {
    let sandbox = Sandbox::with_program();
    let members = [
        ("NEW.A", "NEW CSECT\n BR 14\n END\n* END"),
        ("BOOK.A", " DS F\n* END"),
    ];
    let run = sandbox
        .fix(1, "", &members)
        .ok("apply fixes --check")
        .says(&["NEW.A", "assemble = [\"NEW\"]"]);
    assert!(!run.stderr.contains("BOOK"), "{run:?}");
    assert_eq!(
        sandbox
            .fix(1, "assemble = ['NEW']", &members)
            .ok("apply fixes")
            .stderr,
        ""
    );
}

#[test]
fn other_options_for_the_assembler_make_its_builds_stale() {
    let sandbox = Sandbox::new();
    let source = "P CSECT\n DC C'<&SYSPARM>'\n END";
    sandbox
        .product("assemble = ['P']", &[("P.A", source)])
        .ok("apply TSTA10");
    let plain = sandbox.hashes();
    sandbox.write(".mshp/config.toml", "assembler-options = 'SYSPARM(TEST)'");
    sandbox
        .run("audit")
        .exits(1)
        .prints(&["P.OBJ", "assembler-options"]);
    sandbox.ok("rebuild").prints(&["P.OBJ"]);
    assert_ne!(sandbox.hashes(), plain);
    sandbox.ok("audit");
    sandbox.write(".mshp/config.toml", "").ok("rebuild");
    assert_eq!(sandbox.hashes(), plain);
}

#[test]
fn a_source_that_was_deleted_outside_does_not_take_its_module_along() {
    let sandbox = Sandbox::with_program();
    sandbox.ok("lib rm HELLO.A --force");
    sandbox.refused("rebuild").says(&[
        "HELLO.A was deleted outside MSHP",
        "--reset PRD2.TEST/HELLO.A",
    ]);
    sandbox.ok("rebuild --reset PRD2.TEST/HELLO.A");
    sandbox.ok("audit");
}
