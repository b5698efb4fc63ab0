//! Applying: beside dpkg, and as a system grows.

use std::fs;
use std::ops::Range;
use std::path::Path;
use std::process::Command;

use tempfile::TempDir;

use crate::harness::{compare, mshp, timed};

const PRODUCT: &str = "format = 1\nproduct = 'BIGA10'\nsublibrary = 'PRD2.BIG'\n[[component]]\nid = '5799-BIG-01-A10'\n";
const PTF: &str =
    "format = 1\nptf = 'UD00001'\ncomponent = '5799-BIG-01-A10'\nresolves = ['DY00001']\n";

fn write(path: &Path, contents: impl AsRef<[u8]>) {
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
