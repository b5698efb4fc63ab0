//! Ordinary slips on the command line lose nothing, and are answered with the way forward.

use std::fs::{self, File};
use std::process::{Command, Stdio};

use serde_json::json;

use crate::harness::{Run, Sandbox, in_repository};

fn payroll() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.ok("apply examples/payroll");
    sandbox
}

#[test]
fn no_output_takes_the_place_of_an_input_or_of_the_system() {
    let sandbox = payroll();
    let hello = fs::read(in_repository("examples/jobs/hello.asm")).unwrap();
    sandbox
        .write("h.asm", hello)
        .write("site.toml", "format = 1")
        .write("j.jcl", "// JOB J\n/&\n");
    for command in [
        "asm h.asm -o h.obj",
        "tape build h.asm -o t.aws",
        "new product",
        "pack examples/payroll/UD00001 -o p.tar.gz",
        "security keygen k --no-password",
    ] {
        sandbox.ok(command);
    }
    std::os::unix::fs::symlink("h.asm", sandbox.path("link.asm")).unwrap();
    for (command, file) in [
        ("asm link.asm -o", "h.asm"),
        ("link h.obj -o", "./h.obj"),
        ("link h.obj -o H.PHASE --map", "h.obj"),
        ("run h.asm --punch", "h.asm"),
        ("run PAYROLL --sysipt h.asm --punch", "h.asm"),
        ("run --arch z --image h.obj --save", "h.obj"),
        ("job j.jcl --punch", "j.jcl"),
        ("tape build h.asm -o", "h.asm"),
        ("tape extract t.aws 1 -o", "t.aws"),
        ("pack NEWA10 -o", "NEWA10/product.toml"),
        ("pack NEWA10 --sign k.key -o", "k.key"),
        ("apply p.tar.gz --junit", "p.tar.gz"),
        ("audit --policy site.toml -o", "site.toml"),
        ("audit -o", ".mshp/store.sqlite"),
        ("export UD00001 -o", ".mshp/config.toml"),
        ("lib get PAYCALC.A -o", ".mshp/config.toml"),
        ("verify --junit", ".mshp/config.toml"),
        ("backup", ".mshp/config.toml"),
    ] {
        let before = sandbox.read(file);
        sandbox
            .run(&format!("{command} {file}"))
            .exits(1)
            .says(&[&format!("{file} cannot be written"), "hint:"]);
        assert!(sandbox.read(file) == before, "{command}");
    }
    sandbox.ok("lib files --put SOME.FILE=h.asm");
    for command in [
        "lib files --get SOME.FILE=.mshp/config.toml",
        "job j.jcl --tape 280=.mshp/store.sqlite",
        "run h.asm --dd OUT=.mshp/config.toml",
        "job j.jcl --tape 280=t.aws --punch t.aws",
    ] {
        sandbox.run(command).exits(1).says(&["cannot be written"]);
    }
    sandbox
        .run("asm h.asm -o new.obj --listing ./new.obj")
        .exits(1)
        .says(&["another output goes there"]);
    sandbox.ok("asm h.asm -o /dev/null --listing /dev/null");
}

#[test]
fn an_output_without_a_place_is_refused_before_the_work() {
    let sandbox = payroll();
    sandbox
        .refused("revoke UD00004 --junit reports/checks.xml")
        .says(&["there is no folder reports"]);
    sandbox.refused("backup -").says(&["a file of its own"]);
    sandbox.refused("audit -o .").says(&["it is a folder"]);
    sandbox.write("dist/README", "");
    sandbox.ok("pack examples/payroll/UD00001 -o dist");
    sandbox.ok("export UD00001 --as ptf -o dist/");
    sandbox.ok("lib get PAYTAX.A -o dist");
    for name in ["UD00001.tar.gz", "UD00001.PTF", "PAYTAX.A"] {
        assert!(sandbox.path("dist").join(name).is_file(), "{name}");
    }
}

#[test]
fn a_package_and_a_job_go_through_a_pipe() {
    let sandbox = Sandbox::new();
    sandbox.ok("pack examples/payroll/PAYA10");
    let packed = sandbox
        .prepare("pack examples/payroll/PAYA10 -o -")
        .output();
    assert!(packed.unwrap().stdout == sandbox.read("PAYA10.tar.gz"));
    sandbox.write(
        "zap",
        "CORRECT 5799-PAY-01-A10:DY00050\nAFFECTS PHASE=PAYROLL\nALTER 0 05C0:05C0\n",
    );
    for (file, name) in [("PAYA10.tar.gz", "-"), ("zap", "/dev/stdin")] {
        let (reader, mut writer) = std::io::pipe().unwrap();
        std::io::copy(&mut File::open(sandbox.path(file)).unwrap(), &mut writer).unwrap();
        drop(writer);
        Run::of(sandbox.command().args(["apply", name]).stdin(reader))
            .exits(0)
            .prints(&["Committed."]);
    }
    Run::of(
        sandbox
            .prepare("apply - --limit unpacked-mb=1")
            .stdin(File::open("/dev/zero").unwrap()),
    )
    .exits(1)
    .says(&["unpacked-mb"]);
}

#[test]
#[ignore = "needs script, from util-linux"]
fn nothing_binary_is_sent_to_a_terminal() {
    let sandbox = payroll();
    let on_a_terminal = |member| {
        let get = format!(
            "'{}' --system .mshp lib get {member} -o -",
            env!("CARGO_BIN_EXE_mshp")
        );
        let mut script = Command::new("script");
        Run::of(
            script
                .current_dir(sandbox.path(""))
                .args(["-qec", &get, "/dev/null"]),
        )
    };
    on_a_terminal("PAYROLL.PHASE")
        .exits(1)
        .prints(&["this is binary"]);
    on_a_terminal("PAYCALC.A").exits(0).prints(&["PAYENTER"]);
}

#[test]
fn a_member_is_edited_and_put_back_by_its_short_name() {
    let sandbox = payroll();
    let installed = sandbox.hashes();
    sandbox.ok("lib get paytax.a");
    sandbox.ok("lib get paytax.a");
    let edited = format!("* EDITED\n{}", sandbox.text("PAYTAX.A"));
    sandbox
        .write("PAYTAX.A", &edited)
        .refused("lib get paytax.a")
        .says(&["`-o PAYTAX.A` replaces it"]);
    assert_eq!(sandbox.text("PAYTAX.A"), edited);
    sandbox
        .refused("lib put NEW.A PAYTAX.A")
        .says(&["LIB.SUBLIB/NAME.TYPE"]);
    sandbox.ok("lib put paytax.a PAYTAX.A --force");
    sandbox.ok("lib cat PAYTAX.A").prints(&["* EDITED"]);
    sandbox.ok("lib rm PAYCALC.A --force");
    sandbox.ok("rebuild --reset paycalc.a --reset paytax.a");
    assert_eq!(sandbox.hashes(), installed);
    sandbox
        .ok("rebuild --reset paytax.a --bypass check:reprot")
        .prints(&["Nothing to do."])
        .says(&[
            "was not changed outside MSHP",
            "check:reprot` was not needed",
        ]);
}

#[test]
fn the_print_of_a_draft_that_is_on_is_recorded_again() {
    let sandbox = Sandbox::new();
    sandbox.ok("new product");
    sandbox.ok("apply NEWA10");
    let before = sandbox.hashes();
    let source = sandbox.text("NEWA10/members/NEWMAIN.A");
    sandbox
        .write("NEWA10/members/NEWMAIN.A", source.replace("HELLO", "HOWDY"))
        .ok("pack NEWA10 --record")
        .prints(&["-HELLO, VSE", "+HOWDY, VSE"]);
    assert_eq!(sandbox.hashes(), before);
}

#[test]
fn slips_with_keys_and_signatures_are_caught() {
    let sandbox = Sandbox::new();
    sandbox.ok("security keygen vendor.key --no-password");
    sandbox.ok("pack examples/payroll/PAYA10 --sign vendor.key");
    sandbox
        .ok("pack examples/payroll/PAYA10")
        .says(&["of an earlier packing"]);
    sandbox
        .refused("pack examples/payroll/PAYA10 --sign vendor.pub")
        .says(&["ends in .key"]);
    sandbox
        .refused("security sign --key vendor.key examples/payroll/PAYA10")
        .says(&["mshp pack --sign"]);
    sandbox.ok("init");
    sandbox.ok("security trust vendor.pub");
    sandbox.ok("apply PAYA10.tar.gz PAYA10.tar.gz.minisig");
    sandbox.ok("security user add anna");
    sandbox
        .run("security explain anna APPLY")
        .exits(1)
        .prints(&["COMMAND apply is denied"]);
    sandbox
        .ok("security explain anna library:APPLY")
        .prints(&["VSELIB APPLY"]);
    sandbox
        .write("rights.toml", "\n")
        .refused("security load rights.toml")
        .says(&["it is empty"]);
}

#[test]
fn the_wrong_command_or_place_is_answered_with_the_right_one() {
    let sandbox = Sandbox::new();
    sandbox.run("undo UD00001").exits(2).says(&["'revoke'"]);
    sandbox.run("list").exits(2).says(&["ptfs, apars"]);
    for (command, answer) in [
        (
            "run PAYROLL",
            "there is no system in .mshp, which MSHP_SYSTEM names",
        ),
        ("run examples/jobs/compile-link-go.jcl", "`mshp job "),
        ("pack examples/payroll", "`mshp new` starts one"),
        ("apply examples/", "payroll is a folder of packages"),
    ] {
        sandbox.run(command).exits(1).says(&[answer]);
    }
    sandbox
        .ok("run examples/jobs/hello.asm --dialect HLASM --system tset")
        .says(&["there is no system in tset, so this runs without one"]);
    sandbox.ok("init");
    sandbox
        .refused("log --system .")
        .says(&["there is one in ./.mshp"]);
    assert_eq!(sandbox.ok("list PTFS --format JSON").stdout, "[]\n");
    sandbox.ok("list zaps").says(&["there are none"]);
    sandbox.ok("audit -o page.HTML");
    assert!(sandbox.text("page.HTML").contains("</html>"));
}

#[test]
fn a_list_has_the_same_fields_whatever_its_rows() {
    let (empty, full) = (Sandbox::new(), payroll());
    empty.ok("init");
    full.ok("security user add anna");
    full.ok("security user add otto --task --revoke-date 2027-01-01");
    for list in [
        "list products",
        "list ptfs",
        "list apars",
        "list members",
        "list checks",
        "lib ls",
        "security user list",
        "audit --list products",
        "audit --list components",
        "audit --list fixes",
        "audit --list members",
    ] {
        let [none, some] =
            [&empty, &full].map(|sandbox| sandbox.ok(&format!("{list} --format csv")).stdout);
        assert!(
            some.starts_with(&none) && some != none,
            "{list}:\n{none}{some}"
        );
    }
    assert!(
        full.ok("log --format csv")
            .stdout
            .starts_with(&full.ok("log -n 0 --format csv").stdout)
    );
    let users = full.json("security user list");
    assert_eq!(
        json!([
            users[0]["task"],
            users[0]["update"],
            users[1]["task"],
            users[1]["revoke_date"]
        ]),
        json!([false, [], true, "2027-01-01"])
    );
    let requires = json!([{"pre": ["UD00001"], "co": [], "not": []}]);
    assert_eq!(full.json("list ptfs")[1]["requires"], requires);
    assert_eq!(full.json("audit")["fixes"][1]["requires"], requires);
    assert_eq!(full.json("show DY00002")["ptfs"], json!(["UD00002"]));
    assert_eq!(full.json("show PAYTAX.A")["kind"], "member");
}

#[test]
fn the_word_exit_in_data_does_not_end_the_console() {
    let sandbox = payroll();
    sandbox.write(
        "typed",
        "APPLY 5799-PAY-01-A10:UD00060\nRESOLVES APARS=DY00060\nAFFECTS MACROS=PAYEND TYPE=A\nDATA\n\
         CATALOG PAYEND.A\n EXIT\n END\n/+\n\n\nlookup ptf=ud00099\n",
    );
    let typed = || Stdio::from(File::open(sandbox.path("typed")).unwrap());
    Run::of(sandbox.prepare("console --max-rc 0").stdin(typed())).exits(4);
    sandbox.ok("lib cat PAYEND.A").prints(&[" EXIT\n END\n"]);
}
