//! Fixes that are exported, and applied to a second system.

use crate::harness::Sandbox;
use crate::packages::{code, printing, requires};

#[test]
fn a_fix_that_is_exported_in_any_form_gives_the_same_level_elsewhere() {
    let sandbox = Sandbox::with_payroll();
    for form in ["job", "ptf", "tape"] {
        let run = sandbox.ok(&format!(
            "export UD00004 UD00003 UD00002 UD00001 --as {form} -o fixes"
        ));
        run.says(&[
            "built with mshp's own",
            "not with IBM's",
            "UD00003: it requires UD00002 too",
        ]);
        let second = Sandbox::new();
        second
            .write("fixes", sandbox.read("fixes"))
            .ok("apply examples/payroll/PAYA10");
        second
            .ok("apply fixes")
            .prints(&["tax-band (failed without the fix)"]);
        assert_eq!(
            (second.hashes(), second.ptfs()),
            (sandbox.hashes(), sandbox.ptfs()),
            "{form}"
        );
        assert_eq!(
            second.listed("apars", "id", "status"),
            sandbox.listed("apars", "id", "status")
        );
    }
}

#[test]
fn an_exported_fix_keeps_its_rules_its_date_and_its_holds() {
    let (vendor, site) = (Sandbox::with_program(), Sandbox::with_program());
    let keys = "comment = \"It's new\"\ndate = 2026-01-31\nassemble = ['MORE']\nparm = 'SYSPARM(X)'\nlink = ['MORELNK']\n[[hold]]\naction = 'IPL'";
    let members = [
        ("MORE.A", &*printing("&SYSDATE&SYSPARM")),
        ("MORELNK.OBJ", " PHASE MORE,*\n INCLUDE MORE"),
    ];
    vendor
        .fix(1, keys, &members)
        .ok("apply fixes --bypass hold:IPL");
    vendor
        .ok("export UD00001 -o job")
        .says(&["comment only as `Its new`"]);
    site.write("job", vendor.read("job"))
        .refused("apply job")
        .says(&["manual step IPL"]);
    site.ok("apply job --bypass hold:IPL");
    for sandbox in [&vendor, &site] {
        sandbox
            .fix(2, "", &[("CODE.A", &code(4))])
            .ok("apply fixes/UD00002");
        sandbox.run("run MORE").exits(4).prints(&["01/31/26X"]);
    }
    assert_eq!(site.hashes(), vendor.hashes());
}

#[test]
fn a_shipped_phase_travels_as_input_for_the_linkage_editor() {
    let (built, sandbox, second) = (
        Sandbox::with_program(),
        Sandbox::with_texts(),
        Sandbox::with_texts(),
    );
    built.ok("lib get HELLO.PHASE -o phase");
    sandbox
        .fix(1, "", &[])
        .write("fixes/UD00001/members/HELLO.PHASE", built.read("phase"))
        .ok("apply fixes");
    sandbox.ok("export UD00001 --as ptf");
    second
        .write("job", sandbox.read("UD00001.PTF"))
        .ok("job job");
    assert_eq!(second.hashes(), sandbox.hashes());
}

#[test]
fn a_zap_is_made_from_the_difference_between_two_phases() {
    let sandbox = Sandbox::new();
    sandbox.ok("apply examples/payroll/PAYA10 examples/payroll/UD00001");
    // The rounding digit of SRP, which is X'F0', goes from 0 to 5.
    let zap = sandbox
        .ok("export UD00001 --as zap")
        .prints(&[
            " CORRECT 5799-PAY-01-A10:DY00001\n",
            " AFFECTS PHASES=PAYROLL\n",
            " F070:F075\n",
        ])
        .stdout;
    let second = Sandbox::new();
    second
        .write("zap", &zap)
        .ok("apply examples/payroll/PAYA10 zap");
    assert_eq!(
        second.hashes()["PRD2.PAYROLL/PAYROLL.PHASE"],
        sandbox.hashes()["PRD2.PAYROLL/PAYROLL.PHASE"]
    );
    assert_eq!(
        second
            .ok("export DY00001")
            .stdout
            .lines()
            .filter(|line| zap.contains(line) && line.contains("ALTER"))
            .count(),
        1
    );
    sandbox.ok("apply examples/payroll/UD00002");
    sandbox
        .refused("export UD00002 --as zap")
        .says(&["another layout"]);
    sandbox.refused("export PAYA10").says(&["BACKUP PRODUCT"]);
}

#[test]
fn fixes_that_build_on_each_other_travel_as_zaps() {
    let (vendor, site) = (Sandbox::with_program(), Sandbox::with_program());
    vendor
        .fix(1, "", &[("HELLO.A", &printing("JELLO"))])
        .fix(
            2,
            &requires("pre", &[1]),
            &[("HELLO.A", &printing("JELLY"))],
        )
        .ok("apply fixes");
    for number in [1, 2] {
        site.write(
            &format!("zap{number}"),
            vendor.ok(&format!("export UD0000{number} --as zap")).stdout,
        );
    }
    site.refused("apply zap2").says(&["DY00001 is missing"]);
    site.ok("apply zap2 zap1");
    assert_eq!(site.hello(), "JELLY");
}

#[test]
fn what_a_fix_rebuilt_of_another_product_is_rebuilt_there_too() {
    let (vendor, site) = (Sandbox::with_program(), Sandbox::with_program());
    for sandbox in [&vendor, &site] {
        sandbox.neighbour("PRD2.NEXT", "NEXT").ok("apply neighbour");
    }
    vendor.fix(1, "", &[("CODE.A", &code(4))]).ok("apply fixes");
    vendor
        .ok("export UD00001 -o job")
        .says(&["does not carry NEXT.OBJ and NEXT.PHASE"]);
    site.write("job", vendor.read("job")).ok("apply job");
    assert_eq!(site.hashes(), vendor.hashes());
}
