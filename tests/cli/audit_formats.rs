//! What `mshp audit` writes: CSV, JSON and CycloneDX against their schemas, and the page in a browser.

use std::fs;
use std::process::Command;

use serde_json::{Value, json};

use crate::harness::{Run, Sandbox, in_repository};
use crate::packages::{ptfs, requires};

const MARKUP: &str = "</script><script>document.title = 1</script><img src=x> & <!--";

/// A zap, and five PTFs: 2 requires 1 and an absent one, 3 supersedes 1, and 4 and 5 need each other.
fn eventful() -> Sandbox {
    let sandbox = Sandbox::with_program();
    sandbox
        .fix(1, &format!("comment = '{MARKUP}'"), &[])
        .fix(2, &requires("pre", &[1, 77]), &[])
        .fix(
            3,
            &format!(
                "supersedes = {}\ncomment = \"=1+1\\u001B[2J\\n\"",
                ptfs(&[1])
            ),
            &[],
        )
        .fix(4, &requires("co", &[5]), &[])
        .fix(5, &requires("co", &[4]), &[])
        .ok("apply fixes --bypass requisite:UD00077");
    sandbox.zap_hello();
    sandbox
}

#[test]
fn users_text_stays_text() {
    let sandbox = eventful();
    let written = |options| sandbox.run(&format!("audit {options}")).exits(1);
    assert!(
        !written("")
            .prints(&[MARKUP, "=1+1"])
            .stdout
            .contains('\x1B')
    );
    let csv = written("--format csv --list fixes")
        .prints(&["id,kind,component,status", ",'=1+1"])
        .stdout;
    assert_eq!(csv.lines().count(), 1 + 6);
    written("--format csv").prints(&["kind,subject,message,mend\nunmet-requisite,UD00002,"]);
    let page = written("--format html")
        .prints(&["&lt;/script&gt;&lt;script&gt;"])
        .stdout;
    assert_eq!(page.matches("<script").count(), 2);
    assert!(!page.contains("<img") && !page.contains("<!--") && !page.contains("://"));
    sandbox.run("audit --format html --list fixes").exits(2);
}

#[test]
fn the_published_schema_is_the_programs() {
    let published = fs::read_to_string(in_repository("docs/audit.schema.json")).unwrap();
    let is_same = Sandbox::new().ok("audit --schema").stdout == published;
    assert!(
        is_same,
        "run `mshp audit --schema -o docs/audit.schema.json`"
    );
}

#[test]
fn fixes_are_patches_in_their_components_pedigree() {
    let sandbox = eventful();
    sandbox.ok("revoke UD00004 UD00005");
    let bom: Value = serde_json::from_str(&sandbox.run("audit --format cyclonedx").stdout).unwrap();
    let component = &bom["components"][0]["components"][0];
    assert_eq!(
        [
            &bom["components"][0]["name"],
            &component["name"],
            &component["version"]
        ],
        ["TSTA10", "5799-TST-01", "A10"]
    );
    let patches = component["pedigree"]["patches"].as_array().unwrap().iter();
    let patches: Vec<_> = patches
        .map(|patch| {
            [
                &patch["type"],
                &patch["resolves"][0]["name"],
                &patch["resolves"][0]["id"],
            ]
        })
        .collect();
    let expected = [
        ["backport", "UD00001", "DY00001"],
        ["backport", "UD00002", "DY00002"],
        ["backport", "UD00003", "DY00003"],
        ["unofficial", "DY00009", "DY00009"],
    ];
    assert_eq!(patches, expected);
}

#[test]
#[ignore = "needs Python with cyclonedx-python-lib[json-validation]"]
fn json_and_cyclonedx_are_valid_against_their_schemas() {
    const VALIDATE: &str = "
import json, sys, jsonschema
from cyclonedx.schema import SchemaVersion
from cyclonedx.validation.json import JsonStrictValidator
jsonschema.validate(json.load(open('audit.json')), json.load(open(sys.argv[1])))
sys.exit(JsonStrictValidator(SchemaVersion.V1_6).validate_str(open('audit.cyclonedx').read()))";
    let sandbox = eventful();
    sandbox.service_job("ARCHIVE 5799-OLD-01-A10\nARCHIVE 5799-OLD-01-A10 PTF=UD00100\nRESOLVES APARS=DY00100\nAFFECTS PHASES=OLD");
    for options in ["", "--as-of 2026-12-31", "--as-of 2020-01-01"] {
        for format in ["json", "cyclonedx"] {
            sandbox.run(&format!(
                "audit {options} --format {format} -o audit.{format}"
            ));
        }
        let schema = in_repository("docs/audit.schema.json");
        Run::of(
            Command::new("python3")
                .current_dir(sandbox.path(""))
                .args(["-c", VALIDATE])
                .arg(schema),
        )
        .exits(0);
    }
}

/// Opens the audit's page with a script after its own, and gives what that script returns.
fn in_browser(sandbox: &Sandbox, script: &str) -> Value {
    let page = sandbox.run("audit --format html").stdout;
    let driver = include_str!("audit_page.js");
    sandbox.write(
        "page.html",
        format!("{page}<script type=\"module\">{driver}\nreport({script});</script>"),
    );
    let mut chromium = Command::new("chromium");
    chromium.args(["--headless", "--no-sandbox", "--disable-gpu", "--dump-dom"]);
    chromium.args([
        "--disable-background-networking",
        "--host-resolver-rules=MAP * ~NOTFOUND",
    ]);
    chromium.arg(format!(
        "--user-data-dir={}",
        sandbox.path("profile").display()
    ));
    let dom = Run::of(chromium.arg(sandbox.path("page.html"))).exits(0);
    let report = dom
        .stdout
        .rsplit_once(r#"<script type="text/plain">"#)
        .unwrap_or_else(|| panic!("{}", dom.stderr))
        .1;
    serde_json::from_str(report.split("</script>").next().unwrap()).unwrap()
}

#[test]
#[ignore = "needs Chromium"]
fn the_page_filters_sorts_draws_and_runs_no_comment() {
    let seen = in_browser(&eventful(), "small");
    assert_eq!(seen["verdict"], "3 findings.");
    assert_eq!(seen["filtered"], json!(["UD00001"]));
    assert_eq!(seen["comment"], MARKUP);
    assert_eq!(
        seen["ascending"],
        json!([
            "DY00009", "UD00001", "UD00002", "UD00003", "UD00004", "UD00005"
        ])
    );
    assert_eq!(
        seen["descending"],
        json!([
            "UD00005", "UD00004", "UD00003", "UD00002", "UD00001", "DY00009"
        ])
    );
    assert_eq!(
        seen["edges"],
        json!([
            "UD00002 pre UD00001",
            "UD00002 pre UD00077",
            "UD00003 supersedes UD00001",
            "UD00004 co UD00005",
            "UD00005 co UD00004"
        ])
    );
    assert_eq!(seen["places"], 6, "no box hides another");
    assert_eq!(
        [&seen["flagged"], &seen["absent"]],
        [&json!(["UD00002"]), &json!(["UD00077"])]
    );
    assert_eq!(seen["caption"], format!("UD00001, superseded: {MARKUP}."));
    assert!(seen["title"].as_str().unwrap().starts_with("Audit of"));
    assert_eq!(seen["images"], 0);
}

#[test]
#[ignore = "needs Chromium"]
fn the_page_shows_a_part_of_ten_thousand_ptfs_and_finds_any() {
    let sandbox = Sandbox::with_texts();
    sandbox.fix(1, "", &[]);
    for number in 2..=10_000 {
        sandbox.fix(number, &requires("pre", &[number - 1, number / 2]), &[]);
    }
    sandbox.ok("apply fixes");
    let seen = in_browser(&sandbox, "large");
    assert_eq!(seen["first"].as_array().unwrap().len(), 100);
    assert_eq!(seen["filtered"], json!(["UD07777"]));
    assert_eq!(seen["last"], "UD10000");
    assert_eq!(seen["whole"], 1000);
    let near = seen["near"].as_array().unwrap();
    assert!(
        near.len() < 50
            && ["UD05000", "UD04999", "UD02500", "UD10000"]
                .iter()
                .all(|id| near.contains(&json!(id)))
    );
}
