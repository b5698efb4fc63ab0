//! The security manager. Other users arrive as they do in earnest: through sudo, as the folder's owner.

use std::fs::File;
use std::process::Command;

use serde_json::Value;

use crate::harness::{Run, STORE, Sandbox, in_repository};

const PROTECTED: &str = "PRD2.PAYROLL";

impl Sandbox {
    fn run_as(&self, account: &str, arguments: &str) -> Run {
        Run::of(self.prepare(arguments).env("SUDO_USER", account))
    }

    /// Runs a command with a line on its standard input.
    pub fn answering(&self, line: &str, arguments: &str) -> Run {
        self.write("answer", format!("{line}\n"));
        Run::of(
            self.prepare(arguments)
                .stdin(File::open(self.path("answer")).unwrap()),
        )
    }

    pub fn journal(&self) -> Vec<Value> {
        serde_json::from_value(self.json("log")).unwrap()
    }
}

/// The payroll product with its first fix, in a library whose access class is 3.
fn secured() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.ok("apply examples/payroll/PAYA10 examples/payroll/UD00001");
    sandbox
        .ok("security enable")
        .prints(&["administrator", "Security is on"]);
    sandbox.ok("security profile add PRD2 --classes 3");
    sandbox
}

/// Commands, and the steps of jobs, each of which reads or changes a member of the payroll product.
const COMMANDS: [&str; 19] = [
    "apply examples/payroll/UD00002",
    "apply --check examples/payroll/UD00002",
    "revoke UD00001",
    "verify",
    "lib cat PAYCALC.A",
    "lib get PAYCALC.A -o stolen",
    "lib put --force PRD2.PAYROLL/PAYCALC.A copy.asm",
    "lib rm --force PRD2.PAYROLL/PAYCALC.A",
    "asm copy.asm -o stolen",
    "asm macro.asm -o stolen",
    "link include.lnk",
    "run PAYRULES",
    "run load.asm",
    "run cdload.asm",
    "run fetch.asm",
    "diff UD00001",
    "export UD00001",
    "export UD00001 --as zap",
    "export UD00001 --as tape -o stolen",
];
const STEPS: [&str; 18] = [
    "// EXEC LIBR\nACCESS S=PRD2.PAYROLL\nLIST PAYCALC.A",
    "// EXEC LIBR\nACCESS S=PRD2.PAYROLL\nPUNCH PAYCALC.OBJ",
    "// EXEC LIBR\nCONNECT S=PRD2.PAYROLL:MINE.WORK\nCOPY PAYCALC.A",
    "// EXEC LIBR,PARM='MSHP'\nACCESS S=PRD2.PAYROLL\nDELETE PAYCALC.A",
    "// EXEC LIBR,PARM='MSHP'\nACCESS S=PRD2.PAYROLL\nRENAME PAYCALC.A:MINE.A",
    "// EXEC LIBR,PARM='MSHP'\nACCESS S=PRD2.PAYROLL\nCATALOG PAYCALC.A REPLACE=YES\n* MINE\n/+",
    "// EXEC LIBR,PARM='MSHP'\nRESTORE S=PRD2.PAYROLL TAPE=280 REPLACE=YES",
    "// EXEC LIBR\nBACKUP S=PRD2.PAYROLL TAPE=281",
    "// OPTION LINK\n PHASE MINE,*\n INCLUDE PAYCALC\n// EXEC LNKEDT",
    "// LIBDEF PHASE,CATALOG=PRD2.PAYROLL\n// OPTION CATAL\n PHASE PAYRULES,*\n// EXEC ASSEMBLY\nA CSECT\n BR 14\n END\n/*\n// EXEC LNKEDT,PARM='MSHP'",
    "// EXEC MSHP\nPATCH SUBLIB=PRD2.PAYROLL\nAFFECTS PHASES=PAYRULES\nALTER 000000 90EC:07FE",
    "// EXEC MSHP\nREVOKE 5799-PAY-01-A10:UD00001",
    "// ASSGN SYS006,281\n// EXEC MSHP\nBACKUP PRODUCT=PAYA10 ID='PAY'",
    "// ASSGN SYS006,282\n// EXEC MSHP\nRESTORE PRODUCT PRODUCTION INTO=PRD2.PAYROLL",
    "// UPSI 1\n// EXEC PDZAP,PARM='MSHP'\nSCIL=PAYRULES\n+0\nVER=90EC\nREP=07FE\nEND",
    "// EXEC SSERV\n DSPLY A.PAYCALC",
    "// EXEC PAYRULES",
    "* $$ SLI MEM=PAYCALC.A",
];

#[test]
fn every_route_to_a_protected_member_is_denied_journalled_and_changes_nothing() {
    let sandbox = secured();
    sandbox.write("copy.asm", " COPY PAYCALC\n END\n");
    sandbox.write("macro.asm", "A CSECT\n PAYENTER\n END\n");
    sandbox.write("include.lnk", " PHASE MINE,*\n INCLUDE PAYCALC\n");
    for call in ["load", "cdload", "fetch"] {
        let source = format!(
            "A CSECT\n BALR 12,0\n USING *,12\n {} PAYRULES\n EOJ\n END\n",
            call.to_uppercase()
        );
        sandbox.write(&format!("{call}.asm"), source);
    }
    sandbox.write("tapes.jcl", "// EXEC LIBR\nDEFINE L=MINE\nDEFINE S=MINE.WORK\nBACKUP S=PRD2.PAYROLL TAPE=280\n/*\n// ASSGN SYS006,282\n// EXEC MSHP\nBACKUP PRODUCT=PAYA10 ID='PAY'\n/*\n");
    const TAPES: &str = "--tape 280=libr.aws --tape 281=new.aws --tape 282=product.aws";
    sandbox.ok(&format!("job tapes.jcl {TAPES}"));
    // She has every command and the whole library, and lacks nothing but the members.
    sandbox.ok("security profile add PRD2.PAYROLL/PAY* --classes 9");
    sandbox.ok("security user add anna --alter 3 --keys 1-64");
    let jobs = STEPS.iter().enumerate().map(|(number, step)| {
        sandbox.write(
            &format!("{number}.jcl"),
            format!("// JOB TRY\n{step}\n/*\n/&\n"),
        );
        format!("job {number}.jcl {TAPES}")
    });
    let state = || {
        (
            sandbox.hashes(),
            sandbox.json("list ptfs"),
            sandbox.json("list products"),
        )
    };
    let (before, mut entries) = (state(), sandbox.journal().len());
    for command in COMMANDS.map(String::from).into_iter().chain(jobs) {
        let run = sandbox.run_as("anna", &command);
        assert!(
            run.status != 0 && run.stderr.contains("access denied: anna may not"),
            "{command}: {run:?}"
        );
        assert!(
            !run.stdout.contains("GROSS") && !sandbox.path("stolen").exists(),
            "{command}: {run:?}"
        );
        let added = sandbox.journal().split_off(entries);
        assert!(!added.is_empty(), "{command} is not in the journal");
        for entry in &added {
            let is_of_member = entry["subject"]
                .as_str()
                .unwrap()
                .starts_with(&format!("{PROTECTED}/PAY"));
            assert!(
                entry["result"] == "denied" && entry["user"] == "anna" && is_of_member,
                "{command}: {entry}"
            );
        }
        entries += added.len();
        assert_eq!(state(), before, "{command}");
    }
    sandbox.ok("security user change anna --update 9");
    sandbox
        .run_as("anna", "lib cat PAYCALC.A")
        .exits(0)
        .prints(&["GROSS"]);
    sandbox.run_as("anna", COMMANDS[0]).exits(0);
}

#[test]
fn one_audits_another_applies_and_a_third_bypasses() {
    let sandbox = secured();
    sandbox.ok("security user add otto --read 3 --keys audit");
    sandbox.ok("security user add anna --update 3 --keys apply");
    sandbox.ok("security user add hugo --update 3 --keys apply,bypass");
    const FORCE: &str = "lib rm --force PRD2.PAYROLL/PAYREC.A";
    for (account, command, lacks) in [
        ("otto", "audit", None),
        ("otto", "apply examples/payroll/UD00002", Some("apply")),
        ("anna", "audit", Some("audit")),
        (
            "anna",
            "apply examples/payroll/UD00002 --bypass check:report",
            Some("bypass"),
        ),
        ("anna", FORCE, Some("bypass")),
        ("anna", "apply examples/payroll/UD00002", None),
        ("anna", "revoke UD00002", Some("revoke")),
        (
            "hugo",
            "apply examples/payroll/UD00003 --bypass check:report",
            None,
        ),
        ("hugo", FORCE, None),
        (
            "hugo",
            "security user change hugo --type administrator",
            Some("security"),
        ),
        ("hugo", "security disable", Some("security")),
        ("hugo", "security dump", Some("security")),
        ("hugo", "security explain anna apply", Some("security")),
        ("stranger", "verify", Some("verify")),
    ] {
        let run = sandbox.run_as(account, command);
        match lacks {
            Some(right) => run
                .exits(1)
                .says(&[&format!("{account} may not use the command `{right}`")]),
            None => run.exits(0),
        };
    }
}

#[test]
fn directories_files_and_the_history_are_guarded() {
    let sandbox = secured();
    sandbox
        .write("FREE.A", "* OPEN\n")
        .ok("lib put MINE.WORK/FREE.A FREE.A");
    sandbox.ok("security user add anna --connect 3");
    sandbox
        .run_as("anna", "lib ls PRD2.PAYROLL")
        .exits(1)
        .says(&["the directory of PRD2.PAYROLL"]);
    assert!(
        !sandbox
            .run_as("anna", "list members")
            .prints(&["FREE.A"])
            .stdout
            .contains("PAY")
    );
    sandbox.ok("security user change anna --read-directory");
    sandbox
        .run_as("anna", "lib ls PRD2.PAYROLL")
        .exits(0)
        .prints(&["PAYCALC.A"]);

    sandbox.run_as("anna", "list ptfs").exits(0);
    sandbox.ok("security profile add history --classes 4");
    for command in ["list ptfs", "log", "show UD00001"] {
        sandbox
            .run_as("anna", command)
            .exits(1)
            .says(&["may not read the history"]);
    }

    const JOB: &str = "job examples/jobs/tape-and-disk.jcl --tape 280=stock.aws";
    sandbox.ok("security profile add file:* --universal read");
    sandbox
        .run_as("anna", JOB)
        .exits(16)
        .says(&["may not update the file"]);
}

#[test]
fn a_job_runs_as_its_id_until_it_ends_and_no_password_is_shown() {
    let sandbox = secured();
    sandbox.ok("security user add batch --read 3 --accounts none");
    sandbox
        .answering("Sesame99", "security password batch")
        .exits(0);
    const LIST: &str = "// EXEC LIBR\nACCESS S=PRD2.PAYROLL\nLIST PAYRATE.A\n/*\n/&\n";
    let submit = |id: &str, more: &str| {
        sandbox.write("id.jcl", format!("// JOB ONE\n// ID {id}\n{LIST}{more}"));
        let run = sandbox.run_as("stranger", "job id.jcl");
        assert!(
            !format!("{run:?}").to_uppercase().contains("SESAME"),
            "{run:?}"
        );
        run
    };
    const RIGHT: &str = "USER=BATCH,PWD=SESAME99";
    submit(RIGHT, "")
        .exits(0)
        .prints(&["PARAMETERS SUPPRESSED"]);
    submit(RIGHT, &format!("// JOB TWO\n{LIST}"))
        .exits(16)
        .says(&["job TWO is cancelled", "stranger may not"]);
    submit("USER=BATCH,PDW=SESAME99", "")
        .exits(16)
        .says(&["expected ID USER="]);
    submit("USER=NOBODY,PWD=SESAME99", "")
        .exits(16)
        .says(&["the user or the password is wrong"]);
    sandbox.write(
        "power.jcl",
        format!("* $$ JOB JNM=ONE,SEC=(BATCH,SESAME99)\n// JOB ONE\n{LIST}"),
    );
    let power = sandbox
        .run("job power.jcl")
        .exits(16)
        .says(&["SEC= on POWER's JOB"]);
    assert!(!format!("{power:?}").contains("SESAME"));
    for _ in 0..5 {
        submit("USER=BATCH,PWD=SESAME00", "")
            .exits(16)
            .says(&["the user or the password is wrong"]);
    }
    submit(RIGHT, "").exits(16).says(&["locked after 5"]);
    sandbox.ok("security user unlock batch");
    submit(RIGHT, "").exits(0);
    let journal = sandbox.journal();
    let sign_ons = |result: &str| {
        journal
            .iter()
            .filter(|entry| entry["action"] == "sign-on" && entry["result"] == result)
            .count()
    };
    assert_eq!((sign_ons("done"), sign_ons("denied")), (3, 7));
    let shown = format!("{journal:?}{}", sandbox.ok("security dump").stdout).to_uppercase();
    assert!(!shown.contains("SESAME") && !shown.contains("ARGON"));
    sandbox.ok("security disable");
    submit("USER=ANYONE,PWD=SESAME,OTHER", "").exits(0);
}

#[test]
fn profiles_are_dumped_loaded_explained_and_journalled() {
    let sandbox = secured();
    sandbox.ok("security user add anna --read 3 --accounts asmith --revoke-date 2027-01-01");
    sandbox
        .ok("security profile add OPEN.LIB")
        .says(&["not protected until the library OPEN"]);
    const EXPLAIN: &str = "security explain anna PAYCALC.A --right update";
    sandbox.run(EXPLAIN).exits(1).prints(&[
        "router code 8, manager code 8, reason 4",
        "VSELIB PRD2 grants READ by access class 3",
    ]);
    assert_eq!(
        sandbox.json("security explain asmith PRD1")["router_code"],
        4
    );
    let dumped = sandbox.ok("security dump").stdout;
    sandbox.write(
        "rights.toml",
        format!(
            "\u{FEFF}{}",
            dumped
                .replace("read = [3]", "update = [3]")
                .replace('\n', "\r\n")
        ),
    );
    sandbox.ok("security load rights.toml");
    sandbox.ok(EXPLAIN).prints(&["is allowed to anna"]);
    let last = sandbox.journal().pop().unwrap()["details"].to_string();
    assert!(
        last.contains("USER ANNA is now") && last.contains("update = [3]"),
        "{last}"
    );
    assert_eq!(sandbox.json("security user list")[0]["update"][0], 3);
    sandbox
        .ok("security profile list")
        .prints(&["VSELIB", "bypass"]);
    sandbox
        .write("empty.toml", "lock-after = 5")
        .run("security load empty.toml")
        .exits(1)
        .says(&["no longer administer"]);
    sandbox.ok(EXPLAIN);
}

#[test]
fn only_the_owner_of_the_folder_recovers() {
    let sandbox = Sandbox::new();
    sandbox.ok("init");
    sandbox.run_as("hugo", "security enable").exits(0);
    sandbox.run("security disable").exits(1);
    sandbox
        .run_as("hugo", "security recover")
        .exits(1)
        .says(&["does not own"]);
    sandbox.ok("security recover");
    assert_eq!(sandbox.json("security status")["enabled"], false);
    let recoveries = sandbox
        .journal()
        .into_iter()
        .filter(|entry| entry["subject"] == "recover");
    assert_eq!(
        Vec::from_iter(recoveries.map(|entry| entry["result"].clone())),
        ["denied", "done"]
    );
}

#[test]
fn a_manager_that_is_missing_or_fails_means_no() {
    for (setting, value, cause) in [
        (
            "security",
            serde_json::json!({"manager": "top-secret"}),
            "top-secret is missing",
        ),
        (
            "security",
            serde_json::json!({"manager": "mshp-security", "exit": "gone"}),
            "security exit",
        ),
        (
            "security/mshp-security/table",
            "users = 1".into(),
            "is damaged",
        ),
    ] {
        let sandbox = secured();
        let store = mshp_history::Store::open(&sandbox.path(STORE), Default::default()).unwrap();
        store.settings().set(setting, &value).unwrap();
        for command in ["lib cat PAYCALC.A", "list ptfs", "security disable"] {
            sandbox.run(command).exits(1).says(&[
                cause,
                "router code 8, manager code 0",
                "security recover",
            ]);
        }
        sandbox.ok("security recover");
        sandbox.ok("lib cat PAYCALC.A");
    }
}

#[test]
#[ignore = "needs a build of the example plugins"]
fn an_external_manager_and_an_exit_take_their_places() {
    let folder = format!("{}/security-plugins", env!("CARGO_TARGET_TMPDIR"));
    let build = [
        "build",
        "--locked",
        "-p",
        "unix-groups",
        "-p",
        "change-freeze",
        "--target-dir",
        &folder,
    ];
    Run::of(
        Command::new(env!("CARGO"))
            .args(build)
            .current_dir(in_repository("")),
    )
    .exits(0);
    let sandbox = secured();
    let add = |name: &str| sandbox.run(&format!("plugin add '{folder}/debug/lib{name}.so'"));
    add("change_freeze").exits(1).says(&["security disable"]);
    sandbox.ok("security disable");
    add("change_freeze").exits(0);
    sandbox.ok("security enable");
    let mut apply = sandbox.prepare("apply examples/payroll/UD00002");
    Run::of(apply.env("MSHP_CLOCK", "2026-12-24T12:00:00Z"))
        .exits(1)
        .says(&["frozen", "manager code 8, reason 100"]);
    Run::of(apply.env("MSHP_CLOCK", "2027-01-03T12:00:00Z")).exits(0);

    sandbox.ok("security disable");
    add("unix_groups").exits(0);
    sandbox
        .run_as("stranger", "security enable")
        .exits(1)
        .says(&["stranger is in none of mshp-security, mshp-admin"]);
    sandbox
        .run("security explain stranger PAYCALC.A --right update")
        .exits(1)
        .prints(&["mshp-prd2-update"]);
    sandbox
        .run("security user add anna")
        .exits(1)
        .says(&["usermod"]);
}

#[test]
fn one_protected_member_among_many_keeps_all_out() {
    let sandbox = Sandbox::with_texts();
    let names: Vec<_> = (0..300).map(|number| format!("M{number}.Z")).collect();
    sandbox.fix(
        1,
        "",
        &Vec::from_iter(names.iter().map(|name| (&name[..], "TEXT"))),
    );
    for order in [
        "enable",
        "profile add PRD2 --universal update",
        "profile add PRD2.TEST/M250 --universal read",
        "user add anna --keys apply",
    ] {
        sandbox.ok(&format!("security {order}"));
    }
    let apply = || {
        crate::harness::Run::of(
            sandbox
                .command()
                .env("SUDO_USER", "anna")
                .args(["apply", "fixes"]),
        )
    };
    apply()
        .exits(1)
        .says(&["access denied", "PRD2.TEST/M250.Z"]);
    assert_eq!(sandbox.hashes().len(), 3);
    sandbox.ok("security profile remove PRD2.TEST/M250");
    apply().exits(0);
}

#[test]
fn a_denial_in_the_job_of_a_check_is_no_fault_of_the_check() {
    let sandbox = secured();
    sandbox.ok("security profile add PRD2.PAYROLL/PAY* --classes 9");
    sandbox.ok("security user add anna --alter 3 --keys 1-64");
    for step in [
        "// EXEC PAYRULES",
        "// EXEC LIBR\nACCESS S=PRD2.PAYROLL\nLIST PAYCALC.A",
    ] {
        sandbox
            .product(
                "[[check]]\nname = 'peek'\njob = 'peek.jcl'",
                &[("ONE.Z", "1")],
            )
            .write("TSTA10/peek.jcl", step);
        let run = sandbox.run_as("anna", "apply TSTA10").exits(1);
        let summary = run.stderr.lines().next().unwrap();
        assert!(summary.contains("access denied: anna may not"), "{run:?}");
    }
}
