//! Taking fixes off, from anywhere in the history.

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::harness::Sandbox;
use crate::packages::{code, printing, ptfs};

#[test]
fn one_fix_comes_out_of_the_middle_as_if_it_had_never_been_on() {
    let sandbox = Sandbox::with_payroll();
    sandbox
        .ok("revoke UD00003")
        .prints(&["restored   PAYRATE.A", "linked     PAYROLL.PHASE"]);
    let without = Sandbox::new();
    without.ok("apply UD00002 UD00004 --from examples/payroll");
    assert_eq!(sandbox.hashes(), without.hashes());
    for id in ["UD00004", "UD00002"] {
        sandbox.ok(&format!("revoke {id}"));
        without.ok(&format!("revoke {id}"));
        assert_eq!(sandbox.hashes(), without.hashes());
    }
}

#[test]
fn dependants_are_named_and_cascade_takes_them() {
    let sandbox = Sandbox::with_payroll();
    sandbox
        .refused("revoke UD00001")
        .says(&["UD00002 requires UD00001", "--cascade"]);
    sandbox.ok("revoke UD00001 --cascade --check").prints(&[
        "UD00002 revoked",
        "UD00001 revoked",
        "nothing was changed",
    ]);
    assert_eq!(sandbox.ptfs(), "1:applied 2:applied 3:applied 4:applied");
    sandbox.ok("revoke ud00001 --cascade");
    assert_eq!(sandbox.ptfs(), "1:revoked 2:revoked 3:applied 4:applied");
    sandbox
        .refused("revoke UD00001")
        .says(&["has been revoked already"]);
    sandbox
        .refused("revoke UD00099")
        .says(&["UD00099 is not applied"]);
}

#[test]
fn a_whole_product_is_uninstalled_and_can_come_back() {
    let sandbox = Sandbox::with_payroll();
    let before = sandbox.hashes();
    sandbox
        .refused("revoke PAYA10")
        .says(&["UD00004 is a fix for PAYA10"]);
    sandbox
        .ok("revoke PAYA10 --cascade")
        .prints(&["PAYA10 uninstalled"]);
    for what in ["members", "products", "checks", "apars"] {
        assert_eq!(sandbox.json(&format!("list {what}")), serde_json::json!([]));
    }
    sandbox.ok("apply examples/payroll");
    assert_eq!(sandbox.hashes(), before);
}

#[test]
fn what_a_revoked_rule_built_goes_even_if_a_later_fix_rebuilt_it() {
    let sandbox = Sandbox::with_program();
    let new = [
        ("MORE.A", &*printing("MORE")),
        ("MORELNK.OBJ", " PHASE MORE,*\n INCLUDE MORE"),
    ];
    sandbox
        .fix(1, "assemble = ['MORE']\nlink = ['MORELNK']", &new)
        .fix(2, "", &[("CODE.A", &code(4))])
        .ok("apply fixes");
    sandbox.run("run MORE").exits(4);
    sandbox.ok("revoke UD00001");
    assert!(sandbox.hashes().keys().all(|name| !name.contains("MORE")));
}

#[test]
fn a_revocation_may_not_break_a_check_that_stays() {
    let sandbox = Sandbox::with_program();
    sandbox
        .fix(1, "", &[("CODE.A", &code(4))])
        .fix(2, "[[check]]\nname = 'four'\nphase = 'HELLO'\nrc = 4", &[])
        .ok("apply fixes");
    sandbox
        .refused("revoke UD00001")
        .says(&["it breaks check `four` of UD00002"]);
    sandbox.ok("revoke UD00001 --bypass check:four");
    sandbox.run("verify").exits(1).prints(&["FAILED  four"]);
}

#[test]
fn a_change_outside_mshp_is_built_or_taken_back() {
    let sandbox = Sandbox::with_program();
    let before = sandbox.hashes();
    sandbox
        .write("code", code(4))
        .ok("lib put PRD2.TEST/CODE.A code --force");
    sandbox.ok("run HELLO");
    sandbox
        .ok("rebuild")
        .prints(&["HELLO.OBJ, because CODE.A changed"]);
    sandbox.run("run HELLO").exits(4);
    sandbox.ok("rebuild --reset CODE.A");
    assert_eq!(sandbox.hashes(), before);
}

#[test]
fn show_tells_what_made_a_member_and_what_is_made_of_it() {
    let sandbox = Sandbox::with_payroll();
    let module = sandbox.json("show paycalc.obj");
    let owners: Vec<_> = module["versions"]
        .as_array()
        .unwrap()
        .iter()
        .map(|version| &version["owner"])
        .collect();
    assert_eq!(owners, ["PAYA10", "UD00001", "UD00002", "UD00003"]);
    assert_eq!(
        module["built_into"],
        serde_json::json!(["PRD2.PAYROLL/PAYROLL.PHASE"])
    );
    sandbox
        .ok("show PAYCALC.OBJ")
        .prints(&["PAYCALC.A, ", "PAYRATE.A"]);
    assert_eq!(sandbox.json("show UD00001")["required_by"][0], "UD00002");
    assert_eq!(sandbox.json("show DY00002")["by"], "UD00002");
    sandbox
        .refused("show UD00099")
        .says(&["knows nothing of UD00099"]);
}

/// A fix of the model. Fix `n` has a member of its own, and replaces that of the fix it supersedes.
#[derive(Clone, Debug)]
struct Fix {
    /// Alternatives, each of prerequisites and corequisites.
    sets: Vec<(Vec<u32>, Vec<u32>)>,
    supersedes: Option<u32>,
}

const FIXES: u32 = 7;

fn fixes() -> impl Strategy<Value = Vec<Fix>> {
    let fix = |number: u32| {
        let earlier = Vec::from_iter(1..number);
        let pre = proptest::sample::subsequence(earlier.clone(), 0..=earlier.len().min(2));
        let co = proptest::option::weighted(0.2, 1..=FIXES)
            .prop_map(move |co| Vec::from_iter(co.filter(|&co| co != number)));
        let sets = proptest::collection::vec((pre, co), 1..=2);
        (sets, proptest::bool::weighted(0.25)).prop_map(move |(sets, last)| Fix {
            sets,
            supersedes: (last && number > 1).then(|| number - 1),
        })
    };
    (1..=FIXES).map(fix).collect::<Vec<_>>()
}

fn holds(fixes: &[Fix], on: &BTreeSet<u32>, number: u32) -> bool {
    let is_met = |needed: &u32| {
        on.iter().any(|&other| {
            other != number
                && (other == *needed || fixes[other as usize - 1].supersedes == Some(*needed))
        })
    };
    fixes[number as usize - 1]
        .sets
        .iter()
        .any(|(pre, co)| pre.iter().chain(co).all(is_met))
}

fn installed(sandbox: &Sandbox) -> BTreeSet<u32> {
    let all = sandbox.listed("ptfs", "id", "status").into_iter();
    all.filter(|(_, status)| status != "revoked")
        .map(|(id, _)| id[2..].parse().unwrap())
        .collect()
}

proptest! {
    #![proptest_config(Config { cases: 12, rng_seed: RngSeed::Fixed(1987), failure_persistence: None, ..Config::default() })]

    #[test]
    fn random_service_keeps_to_a_simple_model(fixes in fixes(), actions in proptest::collection::vec((0..5u8, 1..=FIXES), 14)) {
        let sandbox = Sandbox::with_texts();
        let empty = sandbox.hashes();
        for (fix, number) in fixes.iter().zip(1..) {
            let sets = fix.sets.iter().map(|(pre, co)| format!("{{ pre = {}, co = {} }}", ptfs(pre), ptfs(co)));
            let keys = format!("requires = [{}]\nsupersedes = {}", sets.collect::<Vec<_>>().join(", "), ptfs(&Vec::from_iter(fix.supersedes)));
            let names: Vec<_> = fix.supersedes.into_iter().chain([number]).map(|member| format!("M{member}.Z")).collect();
            let text = number.to_string();
            sandbox.fix(number, &keys, &Vec::from_iter(names.iter().map(|name| (&name[..], &text[..]))));
        }
        let mut on = BTreeSet::new();
        for (action, number) in actions {
            let id = format!("UD{number:05}");
            let command = [format!("apply fixes/{id}"), format!("apply fixes/{id}"), format!("apply {id} --from fixes"), format!("revoke {id}"), format!("revoke {id} --cascade")];
            let is_done = sandbox.run(&command[usize::from(action)]).status == 0;
            let now = installed(&sandbox);
            let is_superseded = on.contains(&(number + 1)) && fixes[number as usize].supersedes.is_some();
            let (with, without) = (&on | &BTreeSet::from([number]), &on - &BTreeSet::from([number]));
            match action {
                0 | 1 if is_superseded => prop_assert!(is_done && now == on),
                0 | 1 => prop_assert_eq!(&now, if holds(&fixes, &with, number) { &with } else { &on }),
                2 => prop_assert!(now.is_superset(&on) && (!is_done || now.contains(&number) || is_superseded)),
                3 => prop_assert_eq!(&now, if without.iter().all(|&other| holds(&fixes, &without, other)) { &without } else { &on }),
                _ => prop_assert!(now.is_subset(&without) && is_done == on.contains(&number)),
            }
            prop_assert!(is_done || now == on);
            prop_assert!(now.iter().all(|&other| holds(&fixes, &now, other)), "{:?} after {}", now, command[usize::from(action)]);
            let owners = now.iter().flat_map(|&fix| fixes[fix as usize - 1].supersedes.into_iter().chain([fix]).map(move |member| (member, fix)));
            let expected: BTreeMap<_, _> = owners.map(|(member, fix)| (format!("PRD2.TEST/M{member}.Z"), format!("UD{fix:05}"))).collect();
            let mut found = sandbox.listed("members", "name", "owner");
            found.retain(|name, _| !empty.contains_key(name));
            prop_assert_eq!(found, expected);
            on = now;
        }
        if !on.is_empty() {
            sandbox.ok(&format!("revoke {}", on.iter().map(|number| format!("UD{number:05}")).collect::<Vec<_>>().join(" ")));
        }
        prop_assert_eq!(sandbox.hashes(), empty);
    }
}
