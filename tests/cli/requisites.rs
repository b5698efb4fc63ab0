//! What goes on, and in which order: requisites, supersession, holds, and picking out of a folder.

use crate::harness::Sandbox;
use crate::packages::{code, ptfs, requires};

/// The numbers of the fixes that a command applied, in order.
fn order(sandbox: &Sandbox, arguments: &str) -> Vec<u32> {
    let applied = sandbox.ok(arguments).stdout;
    applied
        .lines()
        .filter_map(|line| {
            line.strip_suffix(" applied")?
                .strip_prefix("UD")?
                .parse()
                .ok()
        })
        .collect()
}

#[test]
fn prerequisites_go_first() {
    let sandbox = Sandbox::with_texts();
    sandbox
        .fix(1, &requires("pre", &[3]), &[("ONE.Z", "last")])
        .fix(2, "", &[("ONE.Z", "first")]);
    sandbox.fix(3, &requires("pre", &[2]), &[("TWO.Z", "between")]);
    assert_eq!(order(&sandbox, "apply fixes"), [2, 3, 1]);
    assert_eq!(sandbox.cat("ONE.Z"), "last");
}

#[test]
fn corequisites_go_on_together_and_are_checked_together() {
    let sandbox = Sandbox::with_program();
    let check = "[[check]]\nname = 'code'\nphase = 'HELLO'\nrc = 8";
    sandbox.fix(
        1,
        &format!("{}\n{check}", requires("co", &[2])),
        &[("CODE.A", "         COPY  EIGHT")],
    );
    sandbox
        .refused("apply fixes")
        .says(&["corequisite UD00002 is missing"]);
    sandbox
        .fix(2, &requires("co", &[1]), &[("EIGHT.A", &code(8))])
        .ok("apply fixes");
    sandbox
        .refused("revoke UD00002")
        .says(&["UD00001 requires UD00002"]);
    sandbox.ok("revoke UD00001 UD00002");
}

#[test]
fn a_negative_requisite_holds_both_ways() {
    let sandbox = Sandbox::with_texts();
    sandbox.fix(1, "", &[]).fix(2, &requires("not", &[1]), &[]);
    sandbox
        .refused("apply fixes")
        .says(&["UD00002 excludes UD00001"]);
    sandbox.ok("apply fixes/UD00002");
    sandbox
        .refused("apply fixes/UD00001")
        .says(&["UD00002 is applied, and must not be there with UD00001"]);
    sandbox.ok("revoke UD00002");
    sandbox.ok("apply fixes/UD00001");
    sandbox
        .refused("apply fixes/UD00002")
        .says(&["UD00002 excludes UD00001"]);
}

#[test]
fn any_one_set_is_enough() {
    let sandbox = Sandbox::with_texts();
    sandbox.fix(
        3,
        "requires = [{ pre = ['UD00001'] }, { pre = ['UD00002'] }]",
        &[],
    );
    sandbox
        .refused("apply fixes")
        .says(&["UD00003 would go on with UD00001; or with UD00002"]);
    assert_eq!(order(sandbox.fix(2, "", &[]), "apply fixes"), [2, 3]);
    sandbox.fix(1, "", &[]).ok("apply fixes");
    sandbox.ok("revoke UD00002");
    sandbox.refused("revoke UD00001");
}

#[test]
fn a_circle_of_prerequisites_is_refused_unless_there_is_another_way() {
    let sandbox = Sandbox::with_texts();
    sandbox
        .fix(1, &requires("pre", &[2]), &[])
        .fix(2, &requires("pre", &[1]), &[])
        .fix(3, "", &[]);
    sandbox
        .refused("apply fixes")
        .says(&["UD00001 and UD00002 are prerequisites of each other"]);
    sandbox.fix(
        1,
        "requires = [{ pre = ['UD00002'] }, { pre = ['UD00003'] }]",
        &[],
    );
    assert_eq!(order(&sandbox, "apply fixes"), [3, 1, 2]);
}

#[test]
fn a_successor_stands_in_and_revoking_it_reinstates() {
    let sandbox = Sandbox::with_texts();
    sandbox
        .fix(
            1,
            &format!("supersedes = {}", ptfs(&[2, 9])),
            &[("ONE.Z", "new")],
        )
        .fix(2, "", &[("ONE.Z", "old")]);
    assert_eq!(order(&sandbox, "apply fixes"), [2, 1]);
    sandbox
        .fix(3, &requires("pre", &[9]), &[])
        .fix(9, "", &[("ONE.Z", "older")]);
    sandbox
        .ok("apply fixes")
        .prints(&["UD00009 passed over: superseded by UD00001"]);
    assert_eq!(sandbox.ptfs(), "1:applied 2:superseded 3:applied");
    assert_eq!(sandbox.json("show UD00009")["by"], "UD00001");
    sandbox
        .ok("revoke UD00001 --cascade")
        .prints(&["reinstated UD00002"]);
    assert_eq!(
        (&*sandbox.ptfs(), &*sandbox.cat("ONE.Z")),
        ("1:revoked 2:applied 3:revoked", "old")
    );
}

#[test]
fn a_bad_fix_gives_way_to_its_successor() {
    let sandbox = Sandbox::with_program();
    sandbox
        .fix(1, "", &[("CODE.A", "CODE DC Z")])
        .fix(2, &requires("pre", &[1]), &[])
        .fix(
            3,
            &format!("supersedes = {}", ptfs(&[1])),
            &[("CODE.A", &code(4))],
        );
    assert_eq!(order(&sandbox, "apply fixes"), [3, 2]);
}

#[test]
fn a_member_may_be_replaced_through_a_chain_of_requisites() {
    let sandbox = Sandbox::with_texts();
    sandbox
        .fix(1, "", &[("ONE.Z", "a")])
        .fix(2, &requires("pre", &[1]), &[])
        .ok("apply fixes");
    sandbox
        .fix(3, "", &[("ONE.Z", "b")])
        .refused("apply fixes")
        .says(&["would lose UD00001", "--bypass overlay:UD00001"]);
    sandbox.ok("apply --check fixes --bypass overlay:UD00001");
    sandbox
        .fix(3, &requires("pre", &[2]), &[])
        .ok("apply fixes");
}

#[test]
fn a_fix_is_picked_by_ptf_or_apar_with_all_that_it_needs() {
    let sandbox = Sandbox::with_texts();
    sandbox
        .fix(1, "", &[])
        .fix(2, &requires("pre", &[1]), &[])
        .fix(3, "", &[])
        .fix(4, &requires("co", &[2]), &[])
        .fix(5, "", &[]);
    assert_eq!(order(&sandbox, "apply DY00004 --from fixes"), [1, 2, 4]);
    assert_eq!(order(&sandbox, "apply UD00003 UD00002 --from fixes"), [3]);
    sandbox
        .refused("apply DY00077 --from fixes")
        .says(&["nothing that is at hand provides DY00077"]);
    sandbox.refused("apply UD00005").says(&["--from"]);
}

#[test]
fn fifty_consequences_have_one_root_cause() {
    let sandbox = Sandbox::with_texts();
    (2..=51).for_each(|number| _ = sandbox.fix(number, &requires("pre", &[number - 1]), &[]));
    for arguments in ["apply UD00051 --from fixes", "apply fixes"] {
        let refusal = sandbox.refused(arguments).says(&[
            "prerequisite UD00001 is missing",
            "UD00051 requires UD00050",
        ]);
        assert!(refusal.stderr.lines().count() <= 10, "{}", refusal.stderr);
    }
}

#[test]
fn a_fix_in_error_takes_its_correction_along_or_stops() {
    let sandbox = Sandbox::with_texts();
    sandbox.fix(
        1,
        "[[hold]]\nerror = 'DY00002'\ntext = 'It drops the last card.'",
        &[],
    );
    sandbox.refused("apply fixes").says(&[
        "in error until DY00002 is resolved",
        "It drops the last card.",
    ]);
    sandbox
        .ok("apply --check fixes --bypass hold:DY00002")
        .prints(&["bypassed   hold:DY00002"]);
    sandbox.fix(2, &requires("pre", &[1]), &[]);
    assert_eq!(order(&sandbox, "apply UD00001 --from fixes"), [1, 2]);
}

#[test]
fn a_hold_file_is_remembered_until_its_hold_is_released_by_name() {
    let sandbox = Sandbox::with_texts();
    sandbox
        .write(
            "holds.toml",
            "format = 1\n[[hold]]\nptf = 'UD00001'\naction = 'reipl'\ntext = 'IPL afterwards.'",
        )
        .ok("apply holds.toml")
        .prints(&["UD00001 held: REIPL", "Committed."]);
    sandbox.fix(1, "", &[]).refused("apply fixes").says(&[
        "manual step REIPL",
        "IPL afterwards.",
        "--bypass hold:REIPL",
    ]);
    sandbox.refused("apply fixes --bypass hold:OTHER");
    sandbox.ok("apply fixes --bypass hold:reipl");
}

#[test]
fn another_products_member_is_not_replaced() {
    let sandbox = Sandbox::with_texts();
    let manifest = |id: &str| {
        format!(
            "format = 1\nproduct = '{id}'\nsublibrary = 'PRD2.TEST'\n[[component]]\nid = '5799-{}-01'",
            &id[..3]
        )
    };
    sandbox
        .write("new/product.toml", manifest("NEWA10"))
        .write("new/members/ONE.Z", "mine");
    sandbox
        .refused("apply new")
        .says(&["PRD2.TEST/ONE.Z belongs to TSTA10"]);
    // The next level of the same product takes the sublibrary over, until it is revoked.
    let before = sandbox.hashes();
    sandbox
        .write("new/product.toml", manifest("TSTA20"))
        .ok("apply new")
        .prints(&["supersedes TSTA10"]);
    assert_eq!(
        Vec::from_iter(sandbox.hashes().into_keys()),
        ["PRD2.TEST/ONE.Z"]
    );
    sandbox
        .fix(1, "", &[])
        .refused("apply fixes")
        .says(&["5799-TST-01-A10 is not installed"]);
    sandbox.ok("revoke TSTA20");
    assert_eq!(sandbox.hashes(), before);
}

#[test]
fn a_successor_does_not_stand_in_for_what_its_own_prerequisite_needs() {
    let sandbox = Sandbox::with_texts();
    let last = format!("supersedes = {}\n{}", ptfs(&[1]), requires("pre", &[2]));
    sandbox
        .fix(1, "", &[])
        .fix(2, &requires("pre", &[1]), &[])
        .fix(3, &last, &[]);
    assert_eq!(order(&sandbox, "apply UD00003 --from fixes"), [1, 2, 3]);
}

#[test]
fn a_fix_is_not_reinstated_beside_one_that_it_excludes() {
    let sandbox = Sandbox::with_texts();
    sandbox
        .fix(1, &requires("not", &[2]), &[("ONE.Z", "1.1")])
        .fix(2, "", &[("TWO.Z", "2.2")])
        .fix(3, "supersedes = ['UD00001']", &[("ONE.Z", "1.3")]);
    for number in [1, 3, 2] {
        sandbox.ok(&format!("apply fixes/UD0000{number}"));
    }
    sandbox
        .refused("revoke UD00003")
        .says(&["UD00002 must not be there with UD00001"]);
    sandbox.ok("revoke UD00003 --check --bypass requisite:UD00002");
    sandbox.ok("revoke UD00003 --cascade");
    assert_eq!(sandbox.ptfs(), "1:applied 2:revoked 3:revoked");
    sandbox.ok("audit");
}

#[test]
fn what_an_applied_fix_supersedes_by_way_of_others_is_passed_over() {
    let sandbox = Sandbox::with_texts();
    for number in 1..=4 {
        let keys = format!("supersedes = {}", ptfs(&[number - 1]));
        sandbox.fix(number, &keys, &[("ONE.Z", &format!("1.{number}"))]);
    }
    sandbox.ok("apply fixes/UD00004");
    sandbox
        .ok("apply fixes")
        .prints(&["UD00001", "superseded by UD00004"]);
    assert_eq!(
        (&*sandbox.cat("ONE.Z"), &*sandbox.ptfs()),
        ("1.4", "4:applied")
    );
}

#[test]
fn fixes_cannot_supersede_each_other() {
    let sandbox = Sandbox::with_texts();
    for (number, member) in [(1, "ONE.Z"), (2, "TWO.Z"), (3, "THREE.Z")] {
        sandbox.fix(
            number,
            &format!("supersedes = {}", ptfs(&[number % 3 + 1])),
            &[(member, "X")],
        );
    }
    sandbox
        .refused("apply fixes")
        .says(&["supersede each other"]);
}
