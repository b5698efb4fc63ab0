//! Applying: beside dpkg, and as a system grows.

use std::fs;
use std::ops::Range;
use std::path::Path;
use std::process::Command;

use tempfile::TempDir;

use crate::harness::{compare, mshp, peak_memory, timed};

pub const PRODUCT: &str = "format = 1\nproduct = 'BIGA10'\nsublibrary = 'PRD2.BIG'\n[[component]]\nid = '5799-BIG-01-A10'\n";
const PTF: &str =
    "format = 1\nptf = 'UD00001'\ncomponent = '5799-BIG-01-A10'\nresolves = ['DY00001']\n";

pub fn write(path: &Path, contents: impl AsRef<[u8]>) {
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, contents).unwrap();
}

/// The same members, of 100 lines each, as `NAME.tar.gz` and as `NAME.deb`.
fn packages(folder: &Path, name: &str, (manifest, text): (&str, &str), members: Range<u32>) {
    let (ours, theirs) = (folder.join(name), folder.join(format!("{name}-deb")));
    write(&ours.join(manifest), text);
    let control = format!(
        "Package: {name}\nVersion: 1\nArchitecture: all\nMaintainer: none\nReplaces: product\nDescription: members\n"
    );
    write(&theirs.join("DEBIAN/control"), control);
    for member in members {
        let lines: String = (0..100)
            .map(|line| format!("         DC    C'{name} {member} {line}'\n"))
            .collect();
        write(&ours.join(format!("members/M{member}.A")), &lines);
        write(&theirs.join(format!("opt/M{member}.A")), &lines);
    }
    timed(mshp(folder).args(["pack", name, "-o", &format!("{name}.tar.gz")]));
    timed(
        Command::new("dpkg-deb")
            .args(["-Zgzip", "--build"])
            .arg(theirs)
            .arg(folder.join(format!("{name}.deb"))),
    );
}

pub fn apply() {
    let folder = TempDir::new().unwrap();
    let (folder, root) = (folder.path(), folder.path().join("root"));
    packages(folder, "product", ("product.toml", PRODUCT), 0..5000);
    packages(folder, "fix", ("ptf.toml", PTF), 0..10);
    let ours = |names: &[&str]| {
        let _ = fs::remove_dir_all(folder.join(".mshp"));
        timed(mshp(folder).arg("init"));
        names.iter().fold(0.0, |_, name| {
            timed(mshp(folder).args(["apply", &format!("{name}.tar.gz")]))
        })
    };
    let theirs = |names: &[&str]| {
        let _ = fs::remove_dir_all(&root);
        write(&root.join("var/lib/dpkg/status"), "");
        let options = [
            &format!("--root={}", root.display()),
            "--log=/dev/null",
            "--force-not-root",
            "--refuse-unsafe-io",
            "-i",
        ];
        names.iter().fold(0.0, |_, name| {
            timed(
                Command::new("dpkg")
                    .args(options)
                    .arg(folder.join(format!("{name}.deb"))),
            )
        })
    };
    for (what, names) in [
        ("apply 5,000 members", &["product"][..]),
        ("apply 10 more", &["product", "fix"]),
    ] {
        compare(what, ("dpkg", || theirs(names)), ("mshp", || ours(names)));
    }
}

fn example(id: &str) -> String {
    format!("{}/examples/payroll/{id}", env!("CARGO_MANIFEST_DIR"))
}

/// The payroll example, beside so many members in its sublibrary, each with a PTF for its component.
fn grown(size: u32) -> TempDir {
    let folder = TempDir::new().unwrap();
    let jobs = (0..size).map(|number| {
        let details = format!("RESOLVES APARS=DA{number:05}\nAFFECTS MACRO=M{number} TYPE=A");
        format!("// EXEC MSHP\nAPPLY 5799-PAY-01-A10:UA{number:05}\n{details}\nDATA\nCATALOG M{number}.A\n* {number}\n/+\n/$\n/*\n")
    });
    write(&folder.path().join("jobs"), jobs.collect::<String>());
    timed(mshp(folder.path()).args(["apply", &example("PAYA10"), "jobs"]));
    folder
}

pub fn growth() {
    let (small, large) = (grown(10_000), grown(100_000));
    let fix = |folder: &TempDir| {
        let seconds = timed(mshp(folder.path()).args(["apply", &example("UD00001")]));
        timed(mshp(folder.path()).args(["revoke", "UD00001"]));
        seconds
    };
    let run = |folder: &TempDir, arguments: &[&str]| {
        (0..10)
            .map(|_| timed(mshp(folder.path()).args(arguments)))
            .sum::<f64>()
            / 10.0
    };
    compare(
        "a one-module fix",
        ("100,000", || fix(&large)),
        ("10,000", || fix(&small)),
    );
    for lookup in [["show", "UA05000"], ["show", "M5000.A"]] {
        compare(
            &lookup.join(" "),
            ("100,000", || run(&large, &lookup)),
            ("10,000", || run(&small, &lookup)),
        );
    }
    compare(
        "a one-module fix, and starting",
        ("fix", || fix(&large)),
        ("--version", || run(&large, &["--version"])),
    );

    // A thousand members of a megabyte of EBCDIC records, no two alike.
    let folder = small.path();
    write(&folder.join("huge/product.toml"), PRODUCT);
    for member in 0..1024_u32 {
        let mut records = vec![0x40; (1_usize << 20).next_multiple_of(80)];
        records[..2].copy_from_slice(&[0x80 + (member / 32) as u8, 0x80 + (member % 32) as u8]);
        write(&folder.join(format!("huge/members/M{member}.Z")), records);
    }
    timed(mshp(folder).args(["pack", "huge", "-o", "huge.tar.gz"]));
    println!(
        "installing 1 GB takes {} MB of memory",
        peak_memory(folder, &["apply", "huge.tar.gz"])
    );
}

/// The same product, applied by a user who is no administrator under a hundred profiles, and with security off.
pub fn security() {
    let folder = TempDir::new().unwrap();
    let folder = folder.path();
    packages(folder, "product", ("product.toml", PRODUCT), 0..5000);
    let mut rights = "commands.apply = 4
users.sysa = { type = 'administrator', accounts = ['sysa'] }
users.anna = { accounts = ['anna'], alter = [3], keys = [4] }
libraries.PRD2.classes = [3]
sublibraries.'PRD2.BIG'.classes = [3]
"
    .to_owned();
    rights.extend((1..99).map(|number| format!("members.'PRD2.BIG/M{number}*'.classes = [3]\n")));
    write(&folder.join("rights.toml"), rights);
    let run = |account, command: &str| {
        timed(
            mshp(folder)
                .env("SUDO_USER", account)
                .args(command.split(' ')),
        )
    };
    run("sysa", "security keygen vendor --no-password");
    run("sysa", "security sign --key vendor.key product.tar.gz");
    let apply = |setup: &[&str]| {
        let _ = fs::remove_dir_all(folder.join(".mshp"));
        run("sysa", "init");
        setup.iter().for_each(|command| _ = run("sysa", command));
        run("anna", "apply product.tar.gz")
    };
    let setup = [
        "security load rights.toml",
        "security enable",
        "security trust vendor.pub",
    ];
    for (what, setup) in [
        ("apply 5,000 members, security", &setup[..2]),
        ("apply 5,000 members, security and signature", &setup),
    ] {
        compare(what, ("on", || apply(setup)), ("off", || apply(&[])));
    }
}
