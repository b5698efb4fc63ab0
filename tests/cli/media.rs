//! Classic fixes and products on their media.

use std::io::Write;
use std::process::Command;

use crate::harness::{Run, Sandbox};
use crate::packages::requires;
use crate::statements::{apply, job};

/// Writes a service tape of PTFs, each of which ships a member `Mn.Z`.
fn service_tape(sandbox: &Sandbox, name: &str, ptfs: &[(u32, &str)]) {
    let jobs = ptfs.iter().map(|(number, details)| {
        job(
            &format!("* LETTER {number}"),
            &apply(*number, details, &format!("M{number}.Z"), "SECRET"),
        )
    });
    sandbox
        .write("jobs", jobs.collect::<String>())
        .ok(&format!("tape build --service jobs -o {name}"));
}

#[test]
fn apply_takes_jobs_as_text_as_records_and_zipped() {
    let sandbox = Sandbox::with_texts();
    let wrapped = |number| {
        format!(
            "* $$ JOB JNM=PTF\n* $$ LST CLASS=A\n{}* $$ EOJ\n",
            job(
                "// PAUSE GO ON?|// OPTION CATAL",
                &apply(number, "", &format!("M{number}.Z"), "TEXT")
            )
        )
    };
    sandbox
        .write("one.jcl", wrapped(1).replace('\n', "\r\n"))
        .ok("apply one.jcl");
    sandbox
        .write(
            "bare",
            apply(2, "", "M2.Z", "TEXT")
                .replace('|', "\n")
                .replace('%', "5799-TST-01"),
        )
        .ok("apply bare");
    for number in [3, 4] {
        sandbox
            .write("job", wrapped(number))
            .ok("tape build job -o records.aws");
        sandbox.ok(&format!("tape extract records.aws 1 -o {number}.PTF"));
    }
    let mut zip = zip::ZipWriter::new(std::fs::File::create(sandbox.path("ptf.zip")).unwrap());
    for (name, bytes) in [
        ("README.txt", b"Read this.".to_vec()),
        ("SHIPTFS.BIN", sandbox.read("4.PTF")),
    ] {
        zip.start_file(name, zip::write::SimpleFileOptions::default())
            .unwrap();
        zip.write_all(&bytes).unwrap();
    }
    zip.finish().unwrap();
    sandbox
        .ok("apply 3.PTF ptf.zip")
        .says(&["ptf.zip/README.txt holds no fix"]);
    assert_eq!(sandbox.ptfs(), "1:applied 2:applied 3:applied 4:applied");
    sandbox
        .ok("apply 3.PTF one.jcl")
        .prints(&["already applied"]);
    sandbox
        .write("other.jcl", "// JOB A\n// EXEC LIBR\n/*\n/&")
        .refused("apply other.jcl")
        .says(&["other.jcl:2", "runs LIBR", "mshp job"]);
    sandbox
        .write("wrong.jcl", job("", "APPLY %:X"))
        .refused("apply wrong.jcl")
        .says(&["wrong.jcl:4:23: expected a PTF number"]);
}

#[test]
fn a_service_tape_has_seven_files_and_goes_on_where_it_applies() {
    let sandbox = Sandbox::with_texts();
    let foreign = job(
        "",
        &apply(9, "", "X.Z", "X").replace('%', "5666-301-02-H07"),
    );
    service_tape(
        &sandbox,
        "service.aws",
        &[(2, "|REQUIRES PRE=UD00001"), (1, "")],
    );
    sandbox
        .write("foreign", foreign)
        .ok("tape build --service jobs foreign -o service.aws");
    let blocks: Vec<_> = sandbox
        .json("tape map service.aws")
        .as_array()
        .unwrap()
        .iter()
        .map(|file| file["blocks"].as_u64().unwrap())
        .collect();
    assert_eq!(blocks, [0, 0, 0, 0, 0, 1, 0]);
    sandbox
        .ok("apply --check UD00002 --from service.aws")
        .prints(&["UD00001 applied", "UD00002 applied"]);
    sandbox
        .ok("apply service.aws")
        .prints(&["UD00009 passed over: for 5666-301-02-H07, which is not installed"]);
    assert_eq!(sandbox.ptfs(), "1:applied 2:applied");
}

#[test]
fn install_service_includes_excludes_and_spans_tapes() {
    let sandbox = Sandbox::with_texts();
    service_tape(
        &sandbox,
        "a.aws",
        &[(1, "|REQUIRES PRE=UD00004"), (2, ""), (3, "")],
    );
    service_tape(&sandbox, "b.aws", &[(4, ""), (5, "")]);
    let install =
        |statements, more: &str| sandbox.mshp_with(statements, &format!("--tape 280=a.aws {more}"));
    install("INSTALL SERVICE", "")
        .exits(8)
        .says(&["prerequisite UD00004 is missing"]);
    install("INSTALL SERVICE TAPES=2", "")
        .exits(8)
        .says(&["2 tapes are asked for"]);
    install("INSTALL SERVICE|INCLUDE PTF=UD00007", "")
        .exits(8)
        .says(&["does not have UD00007"]);
    install("INSTALL SERVICE|INCLUDE PTF=UD00002", "--reply no")
        .exits(8)
        .says(&["declined"]);
    install("INSTALL SERVICE|EXCLUDE PRODUCT=TSTA10", "")
        .exits(0)
        .prints(&["0 PTFs installed"]);
    install(
        "INSTALL SERVICE TAPES=2|INCLUDE PTF=UD00001",
        "--tape 280=b.aws",
    )
    .exits(0);
    assert_eq!(sandbox.ptfs(), "1:applied 4:applied");
    install(
        "INSTALL SERVICE REVOKABLE|INCLUDE COMPONENT=5799-TST-01|EXCLUDE PTF=UD00005",
        "--tape 281=backout.aws",
    )
    .exits(0);
    sandbox
        .mshp_with(
            "INSTALL BACKOUT|INCLUDE PTF=UD00002",
            "--tape 280=backout.aws",
        )
        .exits(0);
    assert_eq!(sandbox.ptfs(), "1:applied 2:revoked 3:applied 4:applied");
}

#[test]
fn a_tapes_own_exclude_list_and_papers_are_read() {
    let sandbox = Sandbox::with_texts();
    service_tape(&sandbox, "unused.aws", &[(1, ""), (2, "")]);
    sandbox
        .write("empty", "")
        .write("paper", "HOW TO INSTALL")
        .write("exclude", "EXCLUDE PTF=(UD00002)");
    sandbox.ok("tape build empty paper empty exclude empty jobs -o service.aws");
    let list = sandbox
        .mshp_with(
            "LIST SERVICETAPE COVER SEPARATE|PTF=UD00002",
            "--tape 280=service.aws",
        )
        .exits(0);
    let list = list
        .prints(&[
            "HOW TO INSTALL",
            "UD00001  DY00001",
            "\x0CCOVER LETTER OF UD00002",
            "* LETTER 2",
            "CATALOG M2.Z",
        ])
        .stdout;
    assert!(
        !list.contains("LETTER 1") && !list.contains("SECRET"),
        "{list}"
    );
    sandbox
        .mshp_with("INSTALL SERVICE", "--tape 280=service.aws")
        .exits(0)
        .prints(&["UD00002 passed over: excluded"]);
    sandbox
        .ok("apply service.aws")
        .says(&["UD00002 is on the exclude list"]);
}

#[test]
fn a_damaged_tape_is_reported_by_file_and_block() {
    let sandbox = Sandbox::with_texts();
    service_tape(
        &sandbox,
        "whole.aws",
        &Vec::from_iter((1..=20).map(|number| (number, ""))),
    );
    // Five tape marks, then a block of 10,320 bytes behind its header, and part of the next.
    sandbox.write(
        "cut.aws",
        &sandbox.read("whole.aws")[..5 * 6 + 6 + 10_320 + 100],
    );
    for command in [
        "apply cut.aws",
        "tape map cut.aws",
        "tape extract cut.aws 6 -o out",
    ] {
        sandbox
            .refused(command)
            .says(&["cut.aws", "file 6, block 2"]);
    }
    assert!(!sandbox.path("out").exists());
    sandbox
        .write("ibm", [0x5A; 999])
        .ok("tape build --binary ibm -o ibm.aws");
    sandbox
        .mshp_with("INSTALL PRODUCT INTO=PRD2", "--tape 280=ibm.aws")
        .exits(8)
        .says(&["IBM's format is not public", "ask the vendor"]);
}

#[test]
fn a_product_is_installed_by_parts_over_its_last_level_or_only_restored() {
    let vendor = Sandbox::with_texts();
    vendor
        .write("text", "MACRO")
        .ok("lib put PRD2.GEN/MAC.A text");
    vendor.mshp("RESIDENCE PRODUCT=TSTA10 PRODUCTION=PRD2.TEST GENERATION=PRD2.GEN");
    vendor
        .mshp_with(
            "BACKUP PRODUCT=TSTA10 ID='P' PRODUCTION HEADER=ONE|BACKUP PRODUCT=TSTA10 ID='ALL'",
            "--tape 280=product.aws",
        )
        .exits(0);
    assert_eq!(vendor.ok("tape extract product.aws 1 --text").stdout, "1\n");
    let site = || {
        let site = Sandbox::new();
        site.write("product.aws", vendor.read("product.aws"))
            .ok("init");
        site
    };
    let run =
        |site: &Sandbox, statements: &str| site.mshp_with(statements, "--tape 280=product.aws");
    let names = |site: &Sandbox| Vec::from_iter(site.hashes().into_keys()).join(" ");
    let parts = site();
    run(&parts, "INSTALL PRODUCT").exits(8).says(&["INTO="]);
    run(
        &parts,
        "INSTALL PRODUCT FROMTAPE ID='ALL' GENERATION INTO=G",
    )
    .exits(8)
    .says(&["production part", "before"]);
    run(
        &parts,
        "INSTALL SYSRES FROMTAPE ID='P' PRODUCTION INTO=IJSYSR1.SYSLIB",
    )
    .exits(0);
    run(
        &parts,
        "INSTALL PRODUCT FROMTAPE ID='ALL' GENERATION INTO=G",
    )
    .exits(0);
    assert_eq!(
        names(&parts),
        "G.GEN/MAC.A IJSYSR1.SYSLIB/ONE.Z IJSYSR1.SYSLIB/THREE.Z IJSYSR1.SYSLIB/TWO.Z"
    );
    parts.mshp(&apply(1, "", "MAC.A", "FIXED"));
    assert_eq!(parts.cat("G.GEN/MAC.A"), "FIXED");

    let restored = site();
    run(
        &restored,
        "RESTORE PRODUCT INTO=WORK ID='ALL'|DUMP HISTORY AUX",
    )
    .exits(0)
    .prints(&["PRODUCT TSTA10"]);
    assert!(
        names(&restored).starts_with("WORK.GEN/MAC.A WORK.TEST/ONE.Z")
            && restored.listed("products", "id", "id").is_empty()
    );

    let beside = site();
    beside.mshp("ARCHIVE OLDA01|COMPRISES 5799-OLD-01|RESOLVES 'X'|RESIDENCE PRODUCT=OLDA01 PRODUCTION=PRD1.BASE");
    run(&beside, "INSTALL PRODUCT|COMPATIBLE WITH=OLDA01").exits(0);
    assert!(names(&beside).starts_with("PRD1.BASE/ONE.Z"));

    let follow_on = site();
    follow_on.mshp("ARCHIVE TSTA01|COMPRISES 5799-TST-01|RESOLVES 'X'|RESIDENCE PRODUCT=TSTA01 PRODUCTION=PRD1.OLD");
    run(&follow_on, "INSTALL PRODUCT")
        .exits(0)
        .prints(&["supersedes TSTA01"]);
    assert_eq!(
        follow_on.listed("products", "id", "status")["TSTA01"],
        "superseded"
    );
}

#[test]
#[ignore = "needs Hercules"]
fn tapes_pass_both_ways_through_hercules() {
    let sandbox = Sandbox::with_texts();
    let tool = |words: &str| {
        let mut words = words.split(' ');
        Run::of(
            Command::new(words.next().unwrap())
                .args(words)
                .current_dir(sandbox.path("")),
        )
        .exits(0)
        .stdout
    };
    service_tape(
        &sandbox,
        "ours.aws",
        &Vec::from_iter((1..=30).map(|number| (number, ""))),
    );
    let ours = sandbox.json("tape map ours.aws");
    for method in ["none", "zlib", "bzip2"] {
        sandbox.ok(&format!(
            "tape build --service jobs -o {method}.het --compress {method}"
        ));
        let map = tool(&format!("hetmap -f {method}.het"));
        let blocks = map.lines().filter_map(|line| {
            line.strip_prefix("Blocks")?
                .trim_start_matches([' ', ':'])
                .trim()
                .parse::<u64>()
                .ok()
        });
        assert_eq!(
            Vec::from_iter(blocks.take(7)),
            Vec::from_iter(
                ours.as_array()
                    .unwrap()
                    .iter()
                    .map(|file| file["blocks"].as_u64().unwrap())
            ),
            "{map}"
        );
        for (option, name) in [("-z", "z"), ("-b", "b"), ("-s", "s"), ("-z -c 4096", "c")] {
            tool(&format!("hetupd {option} {method}.het {method}-{name}.het"));
            assert_eq!(sandbox.json(&format!("tape map {method}-{name}.het")), ours);
            sandbox
                .ok(&format!("apply --check {method}-{name}.het"))
                .prints(&["UD00030 applied"]);
        }
    }
}

#[test]
fn a_corequisite_that_is_excluded_is_named_as_that() {
    let (vendor, site) = (Sandbox::with_texts(), Sandbox::with_texts());
    vendor
        .fix(1, &requires("co", &[2]), &[("ONE.Z", "X")])
        .fix(2, "", &[("TWO.Z", "X")])
        .ok("apply fixes");
    vendor.ok("export UD00001 UD00002 --as tape -o tape");
    site.write("tape", vendor.read("tape"))
        .mshp_with("INSTALL SERVICE|EXCLUDE PTF=UD00002", "--tape 280=tape")
        .exits(8)
        .says(&["UD00002 is on the tape, but excluded"]);
}

#[test]
fn the_map_of_a_tape_shows_each_labels_own_columns() {
    let sandbox = Sandbox::new();
    let mut tape = Vec::new();
    for (label, before) in [("VOL1STOCK10", 0), ("HDR1PARTS LIST       STOCK1", 80)] {
        tape.extend([80, 0, before, 0, 0xA0, 0]);
        tape.extend(
            mshp_records::CodePage::Cp1047
                .encode(&format!("{label:80}"))
                .unwrap(),
        );
    }
    tape.extend([0, 0, 80, 0, 0x40, 0]);
    assert_eq!(
        sandbox.write("stock.aws", tape).json("tape map stock.aws")[0]["labels"],
        serde_json::json!(["VOL1 STOCK1", "HDR1 PARTS LIST"])
    );
}
