//! `mshp audit`: each finding with its mend, policies, comparisons and earlier levels.

use serde_json::{Value, json};

use crate::harness::{CLOCK, Run, STORE, Sandbox};
use crate::packages::{COMPONENT, code, ptfs, requires};

impl Sandbox {
    /// The audit, whose status must say whether it has a finding.
    #[track_caller]
    pub fn audit(&self, options: &str) -> Value {
        let run = self.run(&format!("audit --format json {options}"));
        let audit: Value = serde_json::from_str(&run.stdout).unwrap_or_else(|_| panic!("{run:?}"));
        run.exits((audit["findings"] != json!([])).into());
        audit
    }

    /// Each finding as `KIND SUBJECT`.
    #[track_caller]
    fn findings(&self, options: &str) -> Vec<String> {
        let audit = self.audit(options);
        let text = |finding: &Value| {
            format!("{} {}", finding["kind"], finding["subject"]).replace('"', "")
        };
        audit["findings"]
            .as_array()
            .unwrap()
            .iter()
            .map(text)
            .collect()
    }

    /// Runs MSHP's statements.
    #[track_caller]
    pub fn service_job(&self, statements: &str) {
        let job = format!("// JOB SERVICE\n// EXEC MSHP\n{statements}\n/*\n/&\n");
        self.write("service.jcl", job).ok("job service.jcl");
    }

    /// Turns the BALR that HELLO begins with into a BASR, as DY00009.
    pub fn zap_hello(&self) {
        self.service_job(&format!(
            "CORRECT {COMPONENT}:DY00009\nAFFECTS PHASES=HELLO\nALTER 000000 05C0:0DC0"
        ));
    }

    /// Runs a command at noon of a day in 2026.
    #[track_caller]
    fn on_day(&self, day: &str, arguments: &str) -> Run {
        let time = format!("2026-{day}T12:00:00Z");
        Run::of(
            self.command()
                .env("MSHP_CLOCK", time)
                .args(arguments.split(' ')),
        )
    }

    /// Alters the store behind mshp's back, wherever it holds `old`.
    fn tamper(&self, old: &[u8], new: &[u8]) {
        let mut store = self.read(STORE);
        let places: Vec<_> = (0..store.len())
            .filter(|&at| store[at..].starts_with(old))
            .collect();
        assert!(!places.is_empty());
        for at in places {
            store[at..][..new.len()].copy_from_slice(new);
        }
        self.write(STORE, store);
    }
}

const NONE: [&str; 0] = [];

#[test]
fn a_sound_system_shows_its_levels_and_no_finding() {
    let sandbox = Sandbox::with_payroll();
    sandbox.on_day("03-01", "verify overtime").exits(0);
    let journal = sandbox.json("log");
    sandbox
        .ok("audit")
        .prints(&["PAYA10", "5799-PAY-01-A10", "UD00004", "No findings."]);
    let audit = sandbox.audit("");
    let component = json!({
        "id": "5799-PAY-01-A10", "level": "A10", "product": "PAYA10", "sublibrary": "PRD2.PAYROLL",
        "ptfs": 4, "latest": "UD00004", "zaps": 0, "verified": CLOCK,
    });
    assert_eq!(audit["components"], json!([component]));
    assert_eq!(audit["fixes"][0]["verified"], CLOCK);
    assert_eq!(audit["fixes"][1]["verified"], "2026-03-01T12:00:00Z");
    assert_eq!(
        audit["members"].as_array().unwrap().len(),
        sandbox.hashes().len()
    );
    assert_eq!(sandbox.json("log"), journal);
}

#[test]
fn a_change_outside_mshp_leaves_a_build_stale_until_each_is_mended() {
    let sandbox = Sandbox::with_program();
    sandbox
        .write("code", code(4))
        .ok("lib put PRD2.TEST/MINE.A code");
    assert_eq!(sandbox.findings(""), NONE);
    sandbox.ok("lib put PRD2.TEST/CODE.A code --force");
    let changed = "changed-outside PRD2.TEST/CODE.A";
    assert_eq!(
        sandbox.findings(""),
        [changed, "stale-build PRD2.TEST/HELLO.OBJ"]
    );
    sandbox.run("audit").prints(&[
        "is older than CODE.A",
        "`mshp rebuild`",
        "`mshp rebuild --reset PRD2.TEST/CODE.A`",
        "2 findings.",
    ]);
    sandbox.ok("rebuild");
    assert_eq!(sandbox.findings(""), [changed]);
    sandbox.ok("rebuild --reset PRD2.TEST/CODE.A");
    assert_eq!(sandbox.findings(""), NONE);
}

#[test]
fn a_deletion_is_a_change_and_putting_the_same_back_is_none() {
    let sandbox = Sandbox::with_texts();
    sandbox.ok("lib rm ONE.Z --force");
    sandbox
        .run("audit")
        .exits(1)
        .prints(&["PRD2.TEST/ONE.Z was deleted outside MSHP"]);
    sandbox.ok("lib put PRD2.TEST/ONE.Z TSTA10/members/ONE.Z --force");
    assert_eq!(sandbox.findings(""), NONE);
}

#[test]
fn damage_is_found_even_beneath_a_fix() {
    let sandbox = Sandbox::with_texts();
    sandbox
        .fix(1, "", &[("ONE.Z", "12345678")])
        .fix(2, &requires("pre", &[1]), &[("ONE.Z", "87654321")])
        .ok("apply fixes");
    sandbox.tamper(b"\xF1\xF2\xF3\xF4\xF5\xF6\xF7\xF8", b"\xF0");
    sandbox.run("audit").exits(1).prints(&[
        "an earlier version of PRD2.TEST/ONE.Z, as UD00001 left it",
        "mshp restore",
    ]);
    sandbox.tamper(b"\xF8\xF7\xF6\xF5\xF4\xF3\xF2\xF1", b"\xF0");
    assert_eq!(sandbox.findings(""), ["damaged-member PRD2.TEST/ONE.Z"; 2]);
}

#[test]
fn an_altered_journal_is_found_whether_or_not_it_can_be_read() {
    for altered in [r#""subject":"TSTB10""#, r#""subject"{"TSTA10""#] {
        let sandbox = Sandbox::with_texts();
        sandbox.fix(1, "", &[]).ok("apply fixes");
        sandbox.tamper(br#""subject":"TSTA10""#, altered.as_bytes());
        assert_eq!(sandbox.findings(""), ["journal-break journal entry 2"]);
    }
}

#[test]
fn a_saved_audit_shows_that_the_journal_was_wound_back() {
    let sandbox = Sandbox::with_texts();
    let earlier = sandbox.read(STORE);
    sandbox.fix(1, "", &[]).ok("apply fixes");
    sandbox.ok("audit --format json -o saved.json");
    sandbox.ok("verify");
    assert_eq!(sandbox.findings("--against saved.json"), NONE);
    sandbox.write(STORE, earlier);
    assert_eq!(
        sandbox.findings("--against saved.json"),
        ["journal-break journal entry 3", "difference UD00001"]
    );
}

#[test]
fn a_bypass_stays_a_finding_when_its_requisite_has_come() {
    let sandbox = Sandbox::with_texts();
    sandbox.fix(1, "", &[]).fix(2, &requires("pre", &[1]), &[]);
    sandbox.ok("apply fixes/UD00002 --bypass requisite:UD00001");
    assert_eq!(
        sandbox.findings(""),
        ["unmet-requisite UD00002", "bypass UD00002"]
    );
    sandbox.run("audit").prints(&[
        "`mshp apply UD00001 --from FOLDER`",
        "`--bypass requisite:UD00001`",
    ]);
    sandbox.ok("apply UD00001 --from fixes");
    assert_eq!(sandbox.findings(""), ["bypass UD00002"]);
    sandbox.ok("revoke UD00002");
    sandbox.ok("apply fixes");
    assert_eq!(sandbox.findings(""), NONE);
    sandbox.ok("revoke UD00001 --bypass requisite:UD00001");
    assert_eq!(
        sandbox.findings(""),
        ["unmet-requisite UD00002", "bypass UD00001"]
    );
}

#[test]
fn fixes_that_exclude_each_other_are_found() {
    let sandbox = Sandbox::with_texts();
    sandbox
        .fix(1, &requires("not", &[2]), &[])
        .ok("apply fixes");
    sandbox
        .fix(2, "", &[])
        .ok("apply fixes --bypass requisite:UD00002");
    sandbox
        .run("audit")
        .exits(1)
        .prints(&["UD00001 must not be installed with UD00002"]);
}

#[test]
fn a_fix_is_in_error_from_the_hold_file_to_the_correction() {
    let sandbox = Sandbox::with_texts();
    sandbox.fix(1, "", &[]).ok("apply fixes");
    let holds = "format = 1\n[[hold]]\nptf = 'UD00001'\nerror = 'DY00002'\ntext = 'It loops.'";
    sandbox.write("holds.toml", holds).ok("apply holds.toml");
    assert_eq!(sandbox.findings(""), ["in-error UD00001"]);
    sandbox
        .run("audit")
        .prints(&["until DY00002 is resolved: It loops."]);
    sandbox.fix(2, "", &[]).ok("apply DY00002 --from fixes");
    assert_eq!(sandbox.findings(""), NONE);
}

#[test]
fn a_check_that_fails_is_a_finding_and_no_verification() {
    let sandbox = Sandbox::with_program();
    sandbox
        .fix(1, "[[check]]\nname = 'four'\nphase = 'HELLO'\nrc = 4", &[])
        .ok("apply fixes --bypass check:four");
    assert_eq!(
        sandbox.findings(""),
        ["failing-check UD00001", "bypass UD00001"]
    );
    assert_eq!(sandbox.audit("")["fixes"][0]["verified"], Value::Null);
}

#[test]
fn a_zap_is_open_until_a_ptf_resolves_it_and_a_policy_limits_its_age() {
    let sandbox = Sandbox::with_program();
    sandbox.zap_hello();
    assert_eq!(sandbox.findings(""), ["open-zap DY00009"]);
    sandbox.write(
        "site.toml",
        "format = 1\nmax-zap-days = 10\n[[accept]]\nkind = 'open-zap'\nreason = 'Zaps may wait.'",
    );
    sandbox
        .on_day("02-13", "audit --policy site.toml")
        .exits(0)
        .prints(&["accepted: Zaps may wait."]);
    sandbox
        .on_day("02-14", "audit --policy site.toml")
        .exits(1)
        .prints(&["open for 11 days, and the policy allows 10"]);
    sandbox
        .fix(9, "", &[("CODE.A", &code(1))])
        .ok("apply fixes");
    sandbox.on_day("02-14", "audit --policy site.toml").exits(0);
    assert_eq!(sandbox.findings(""), NONE);
}

#[test]
fn a_policy_requires_and_forbids() {
    let sandbox = Sandbox::with_texts();
    sandbox
        .fix(1, "", &[])
        .fix(2, &format!("supersedes = {}", ptfs(&[1, 3])), &[])
        .fix(4, "", &[])
        .ok("apply fixes");
    let findings = |policy: &str| {
        sandbox
            .write("site.toml", policy)
            .findings("--policy site.toml")
    };
    assert_eq!(
        findings(
            "require = ['tsta10', '5799-TST-01', '5799-TST-01-A10', 'UD00001', 'UD00003', 'DY00004']"
        ),
        NONE
    );
    assert_eq!(
        findings("forbid = ['UD00001', 'UD00003', 'UD00009', 'TSTB10']"),
        NONE
    );
    assert_eq!(
        findings(
            "require = ['5799-TST-01-B10', 'UD00009', 'DY00009']\nforbid = ['UD00002', 'DY00004']"
        ),
        [
            "5799-TST-01-B10",
            "UD00009",
            "DY00009",
            "UD00002",
            "DY00004"
        ]
        .map(|id| format!("policy {id}"))
    );
    sandbox.run("audit --policy site.toml").prints(&[
        "the system has 5799-TST-01-A10",
        "DY00004, which UD00004 brings",
    ]);
    assert_eq!(
        findings(
            "require = ['UD00008', 'UD00009']\n[[accept]]\nkind = 'policy'\nsubject = 'ud00008'\nreason = 'Later.'"
        ),
        ["policy UD00009"]
    );
    sandbox
        .write("site.toml", "")
        .refused("audit --policy site.toml")
        .says(&["is empty"]);
    sandbox
        .write("site.toml", "requires = ['UD00001']")
        .refused("audit --policy site.toml")
        .says(&["site.toml:1:1", "unknown key `requires`"]);
}

#[test]
fn a_comparison_names_the_fixes_and_only_the_members_that_they_do_not_explain() {
    let sandbox = Sandbox::with_texts();
    sandbox
        .fix(1, "", &[("ONE.Z", "A")])
        .fix(2, "", &[("TWO.Z", "B")])
        .fix(3, "", &[]);
    sandbox.ok("apply TSTA10 fixes --system same");
    sandbox.ok("apply TSTA10 fixes/UD00001 --system production/.mshp");
    sandbox.ok("apply fixes");
    assert_eq!(sandbox.findings("--against same"), NONE);
    sandbox
        .fix(3, "", &[("NEW.Z", "C")])
        .fix(4, &format!("supersedes = {}", ptfs(&[1])), &[]);
    sandbox.ok("apply fixes/UD00003 fixes/UD00004 --system production/.mshp");
    sandbox.ok("lib put PRD2.TEST/THREE.Z TSTA10/members/ONE.Z --force --system production/.mshp");
    sandbox
        .run("audit --system production/.mshp --format json -o saved.json")
        .exits(1);
    let marked = format!("\u{FEFF}{}", sandbox.text("saved.json"));
    sandbox.write(
        "utf16.json",
        Vec::from_iter(marked.encode_utf16().flat_map(u16::to_le_bytes)),
    );
    for other in ["production", "production/.mshp", "saved.json", "utf16.json"] {
        assert_eq!(
            sandbox.findings(&format!("--against same {other}")),
            ["UD00002", "UD00003", "UD00004", "PRD2.TEST/THREE.Z"]
                .map(|id| format!("difference {id}"))
        );
    }
    sandbox.run("audit --against production").prints(&[
        "UD00002 is installed here, and not in production",
        "UD00003 has other contents in production",
        "UD00004 is installed in production, and not here",
    ]);
    sandbox
        .write("list.json", "[]")
        .refused("audit --against list.json")
        .says(&["list.json is no audit"]);
    sandbox
        .refused("audit --against fixes")
        .says(&["there is no system in fixes"]);
}

#[test]
fn an_earlier_level_has_what_was_on_then() {
    let sandbox = Sandbox::with_texts();
    sandbox
        .fix(1, "", &[])
        .fix(2, &format!("supersedes = {}", ptfs(&[1])), &[]);
    for (day, command) in [
        ("03-01", "apply fixes/UD00001"),
        ("04-01", "apply fixes"),
        ("05-01", "revoke UD00002"),
        ("06-01", "apply fixes"),
    ] {
        sandbox.on_day(day, command).exits(0);
    }
    for (moment, expected) in [
        ("2026-02-28", &[][..]),
        ("2026-03-01T11:59:59Z", &[]),
        ("2026-03-01", &["applied"]),
        ("2026-04-30", &["superseded", "applied"]),
        ("2026-05-01", &["applied", "revoked"]),
        ("2026-06-01", &["superseded", "applied"]),
    ] {
        let fixes = sandbox.audit(&format!("--as-of {moment}"))["fixes"].take();
        let statuses: Vec<_> = fixes
            .as_array()
            .unwrap()
            .iter()
            .map(|fix| &fix["status"])
            .collect();
        assert_eq!(statuses, expected, "{moment}");
    }
    assert_eq!(sandbox.audit("--as-of 2026-01-01")["products"], json!([]));
    sandbox.write("site.toml", "require = ['UD00002']");
    assert_eq!(
        sandbox.findings("--as-of 2026-05-15 --policy site.toml"),
        ["policy UD00002"]
    );
    sandbox
        .run("audit --as-of 01/02/2026")
        .exits(2)
        .says(&["year-month-day"]);
}
