//! Signed packages, jobs and tapes.

use std::fs::{self, File};
use std::process::Command;

use crate::harness::{Run, Sandbox};

const UNSIGNED: &str = "is not signed";
const CHANGED: &str = "was changed after it was signed";
const FOREIGN: &str = "which is not trusted";

/// An empty system that trusts `vendor.key`.
fn trusting() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.ok("init");
    sandbox.ok("security keygen vendor --no-password");
    sandbox.ok("security trust vendor.pub");
    sandbox
}

fn with_product() -> Sandbox {
    let sandbox = trusting();
    sandbox.ok("pack examples/payroll/PAYA10 --sign vendor.key");
    sandbox.ok("apply PAYA10.tar.gz");
    sandbox
}

fn signer(sandbox: &Sandbox, id: &str) -> String {
    sandbox.json(&format!("show {id}"))["signer"]
        .as_str()
        .unwrap()
        .to_owned()
}

#[test]
fn unsigned_changed_and_foreign_packages_each_have_their_own_refusal() {
    let sandbox = with_product();
    const APPLY: &str = "apply UD00001.tar.gz";
    sandbox
        .refused("apply examples/payroll/UD00001")
        .says(&[UNSIGNED]);
    sandbox.ok("pack examples/payroll/UD00001");
    sandbox.refused(APPLY).says(&[UNSIGNED]);
    sandbox
        .refused("apply --check UD00001.tar.gz")
        .says(&[UNSIGNED]);

    sandbox.ok("security keygen other --no-password");
    sandbox.ok("pack examples/payroll/UD00001 --sign other.key");
    sandbox.refused(APPLY).says(&[FOREIGN]);

    sandbox.ok("pack examples/payroll/UD00001 --sign vendor.key");
    let (package, signature) = (
        sandbox.read("UD00001.tar.gz"),
        sandbox.text("UD00001.tar.gz.minisig"),
    );
    sandbox.write("UD00001.tar.gz", [&package[..], &[0]].concat());
    sandbox.refused(APPLY).says(&[CHANGED]);
    sandbox.write("UD00001.tar.gz", package);
    sandbox.write(
        "UD00001.tar.gz.minisig",
        signature.replace("file:UD00001", "file:UD00002"),
    );
    sandbox.refused(APPLY).says(&[CHANGED]);
    sandbox.write("UD00001.tar.gz.minisig", &signature[..60]);
    sandbox.refused(APPLY).says(&["is not a signature"]);
    assert_eq!(
        sandbox
            .journal()
            .iter()
            .filter(|entry| entry["result"] == "denied")
            .count(),
        7
    );

    sandbox.write("UD00001.tar.gz.minisig", signature.replace('\n', "\r\n"));
    sandbox.ok(APPLY);
    let id = sandbox.json("security status")["keys"][0]["id"]
        .as_str()
        .unwrap()
        .to_owned();
    assert_eq!(signer(&sandbox, "UD00001"), format!("{id} (vendor)"));
    assert_eq!(
        sandbox.audit("")["fixes"][0]["signer"],
        format!("{id} (vendor)")
    );
    sandbox
        .run("security trust vendor.key")
        .exits(1)
        .says(&["not a public key"]);
    sandbox
        .ok("security distrust vendor")
        .says(&["nothing needs a signature"]);
    sandbox.ok("apply examples/payroll/UD00002");
}

#[test]
fn every_classic_route_needs_a_signature() {
    let sandbox = with_product();
    let job = |name: &str, statements: &str| {
        sandbox.write(
            name,
            format!("// JOB SERVICE\n// ASSGN SYS006,280\n// EXEC MSHP\n{statements}\n/*\n/&\n"),
        );
    };
    let ptf = |number: u8| {
        format!(
            "APPLY 5799-PAY-01-A10:UD0001{number}\nRESOLVES 'A NOTE' APARS=DY0001{number}\nAFFECTS MACROS=NOTE{number}\nDATA\nCATALOG NOTE{number}.A\n* NOTE\n/+\n/$"
        )
    };
    for number in 1..=4 {
        job(&format!("{number}.jcl"), &ptf(number));
    }
    sandbox.ok("tape build -o 3.aws 3.jcl");
    sandbox.ok("tape build -o 4.aws 4.jcl");
    job("install.jcl", "INSTALL SERVICE");
    job(
        "archive.jcl",
        "ARCHIVE 5799-PAY-01-A10 PTF=UD00020\nRESOLVES 'ELSEWHERE' APARS=DY00020\nAFFECTS MACROS=NOTE1",
    );
    sandbox.ok("security sign --key vendor.key install.jcl");
    for (command, file, id) in [
        ("apply 1.jcl", "1.jcl", "UD00011"),
        ("job 2.jcl", "2.jcl", "UD00012"),
        ("apply 3.aws", "3.aws", "UD00013"),
        ("job install.jcl --tape 280=4.aws", "4.aws", "UD00014"),
        ("job archive.jcl", "archive.jcl", "UD00020"),
    ] {
        let before = (sandbox.hashes(), sandbox.json("list ptfs"));
        assert_ne!(sandbox.run(command).says(&[UNSIGNED]).status, 0);
        assert_eq!((sandbox.hashes(), sandbox.json("list ptfs")), before);
        sandbox.ok(&format!("security sign --key vendor.key {file}"));
        sandbox.ok(command);
        assert!(signer(&sandbox, id).ends_with("(vendor)"));
    }

    // A signature covers its own cards, and not those that they bring in.
    sandbox
        .write("PTF.A", ptf(5).replace("/+\n", ""))
        .ok("lib put MINE.WORK/PTF.A PTF.A");
    job("include.jcl", "* $$ SLI MEM=PTF.A");
    sandbox.ok("security sign --key vendor.key include.jcl");
    sandbox.run("job include.jcl").exits(16).says(&[UNSIGNED]);
    for statements in [
        "CORRECT 5799-PAY-01-A10:DY00030\nRESOLVES 'A ZAP'\nAFFECTS PHASES=PAYRULES\nALTER 000000 90EC:07FE",
        "PATCH SUBLIB=PRD2.PAYROLL\nAFFECTS PHASES=PAYRULES\nALTER 000000 90EC:07FE",
        "TAILOR 5799-PAY-01-A10 MODULE=MINE\nRESOLVES 'MINE'\nEXECUTE ASSEMBLY LIBR\nMINE CSECT\n END\n/$",
        "CREATE HISTORY SYSTEM",
    ] {
        job("other.jcl", statements);
        sandbox.run("job other.jcl").says(&[UNSIGNED]).exits(16);
    }
    sandbox
        .refused("lib rm --force PRD2.PAYROLL/PAYREC.A")
        .says(&[UNSIGNED]);

    job("backup.jcl", "BACKUP PRODUCT=PAYA10 ID='PAY'");
    job(
        "product.jcl",
        "INSTALL PRODUCT FROMTAPE PRODUCTION INTO=PRD2.PAYROLL",
    );
    job(
        "restore.jcl",
        "RESTORE PRODUCT PRODUCTION INTO=PRD2.PAYROLL",
    );
    sandbox.ok("job backup.jcl --tape 280=product.aws");
    fs::remove_dir_all(sandbox.path(".mshp")).unwrap();
    sandbox.ok("init");
    sandbox.ok("security trust vendor.pub");
    for name in ["product", "restore"] {
        sandbox
            .run(&format!("job {name}.jcl --tape 280=product.aws"))
            .exits(16)
            .says(&[UNSIGNED]);
    }
    sandbox.ok("security sign --key vendor.key product.aws");
    sandbox.ok("job product.jcl --tape 280=product.aws");
    assert!(signer(&sandbox, "PAYA10").ends_with("(vendor)"));
}

#[test]
#[ignore = "needs minisign"]
fn signatures_and_keys_pass_both_ways_with_minisign() {
    let sandbox = trusting();
    sandbox.write("passwords", "open sesame\nopen sesame\n");
    let minisign = |arguments: &str| {
        let passwords = File::open(sandbox.path("passwords")).unwrap();
        Run::of(
            Command::new("minisign")
                .args(arguments.split(' '))
                .current_dir(sandbox.path(""))
                .stdin(passwords),
        )
    };
    minisign("-G -W -p plain.pub -s plain.key").exits(0);
    minisign("-G -p locked.pub -s locked.key").exits(0);
    sandbox
        .answering("open sesame", "security keygen ours")
        .exits(0);
    for key in ["vendor", "plain", "locked", "ours"] {
        sandbox
            .answering(
                "open sesame",
                &format!("pack examples/payroll/PAYA10 --sign {key}.key"),
            )
            .exits(0);
        minisign(&format!("-V -H -m PAYA10.tar.gz -p {key}.pub")).exits(0);
    }
    minisign("-V -m PAYA10.tar.gz -p plain.pub").exits(1);
    sandbox
        .answering("wrong", "security sign --key ours.key PAYA10.tar.gz")
        .exits(1)
        .says(&["password"]);

    for (id, key, form) in [
        ("PAYA10", "locked", "-S"),
        ("UD00001", "plain", "-Sl"),
        ("UD00002", "ours", "-S"),
    ] {
        sandbox.ok(&format!("pack examples/payroll/{id}"));
        minisign(&format!("{form} -m {id}.tar.gz -s {key}.key")).exits(0);
        sandbox
            .refused(&format!("apply {id}.tar.gz"))
            .says(&[FOREIGN]);
        sandbox.ok(&format!("security trust {key}.pub"));
        sandbox.ok(&format!("apply {id}.tar.gz"));
        // The comment of a public key ends in its id.
        let shown = signer(&sandbox, id);
        assert!(
            sandbox
                .text(&format!("{key}.pub"))
                .contains(shown[..16].trim_start_matches('0')),
            "{shown}"
        );
    }
}
