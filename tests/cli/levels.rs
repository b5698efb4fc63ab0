//! A new level of a product, in the sublibrary of the old one.

use crate::harness::Sandbox;
use crate::packages::{code, printing};

/// Writes the folder `new`: TSTA10 as level A20, with these members replaced.
fn new_level(sandbox: &Sandbox, members: &[(&str, &str)]) {
    sandbox
        .shell("cp -R TSTA10 new; sed -i s/A10/A20/ new/product.toml")
        .exits(0);
    for (name, text) in members {
        sandbox.write(&format!("new/members/{name}"), text);
    }
}

#[test]
fn a_new_level_has_what_it_would_have_on_an_empty_system() {
    for changed in [&[][..], &[("HELLO.A", &*printing("NEWER"))]] {
        let sandbox = Sandbox::with_program();
        sandbox
            .fix(1, "", &[("CODE.A", &code(4)), ("OLD.Z", "")])
            .ok("apply fixes");
        let old = sandbox.hashes();
        new_level(&sandbox, changed);
        let run = sandbox.ok("apply new").prints(&["deleted    OLD.Z in"]);
        assert_eq!((&*run.stderr, &*sandbox.ptfs()), ("", "1:superseded"));
        sandbox.ok("apply new --system fresh");
        assert_eq!(
            sandbox.hashes(),
            sandbox.listed("members --system fresh", "name", "sha256")
        );
        sandbox.ok("run HELLO");
        sandbox.ok("audit --against fresh");
        sandbox.ok("revoke TSTA20");
        assert_eq!(sandbox.hashes(), old);
    }
}

#[test]
fn a_new_level_leaves_a_neighbours_module_that_a_fix_for_the_old_one_rebuilt() {
    let sandbox = Sandbox::with_program();
    sandbox.neighbour("PRD2.TEST", "NEXT").ok("apply neighbour");
    sandbox
        .fix(1, "", &[("CODE.A", &code(4))])
        .ok("apply fixes")
        .prints(&["NEXT.OBJ"]);
    let module = || sandbox.hashes().get("PRD2.TEST/NEXT.OBJ").cloned();
    let before = module();
    new_level(&sandbox, &[("CODE.A", &code(4))]);
    sandbox.ok("apply new");
    assert_eq!(module(), before);
}

#[test]
fn a_fix_cannot_delete_what_a_rule_builds_again() {
    let sandbox = Sandbox::with_program();
    let run = sandbox
        .fix(1, "deletes = ['HELLO.PHASE']", &[("CODE.A", &code(4))])
        .ok("apply fixes");
    assert!(
        !run.says(&["HELLO.PHASE is not deleted", "LINK.OBJ"])
            .stdout
            .contains("deleted")
    );
    sandbox.run("run HELLO").exits(4);
}

#[test]
fn a_level_in_the_middle_comes_off_without_bringing_back_what_it_deleted() {
    let sandbox = Sandbox::with_texts();
    let first = sandbox.hashes();
    sandbox.shell("rm TSTA10/members/TWO.Z; for l in A20 A30; do cp -R TSTA10 $l; sed -i s/A10/$l/ $l/product.toml; mshp apply $l; done").exits(0);
    let last = sandbox.hashes();
    sandbox.ok("revoke TSTA20");
    assert_eq!(sandbox.hashes(), last);
    sandbox.ok("revoke TSTA30");
    assert_eq!(sandbox.hashes(), first);
}

#[test]
fn a_new_level_does_not_own_the_neighbours_module_that_it_had_rebuilt() {
    let sandbox = Sandbox::with_program();
    sandbox.neighbour("PRD2.NEXT", "NEXT").ok("apply neighbour");
    sandbox
        .write("TSTA10/members/CODE.A", code(4))
        .shell("sed -i s/A10/A20/ TSTA10/product.toml; mshp apply TSTA10")
        .prints(&["assembled  NEXT.OBJ"]);
    let manifest =
        "format = 1\nptf = 'UD00001'\ncomponent = '5799-NBR-01-A10'\nresolves = ['DY00001']";
    sandbox
        .write("fix/ptf.toml", manifest)
        .write("fix/members/NOTE.Z", "")
        .write("next", "NEXT CSECT\n LA 15,7\n BR 14\n END")
        .ok("asm next -o fix/members/NEXT.OBJ");
    sandbox.ok("apply fix");
    sandbox.run("run NEXT").exits(7);
}
