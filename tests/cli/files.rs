//! Files as users really have them, and files that must be refused.

use mshp_records::{Cards, CodePage};
use tar::{EntryType, Header};

use crate::harness::{Run, Sandbox};
use crate::packages::{COMPONENT, code, printing};
use crate::statements::{apply, job};

type Variant = (&'static str, fn(&str) -> Vec<u8>);

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    format!("\u{FEFF}{text}")
        .encode_utf16()
        .flat_map(bytes)
        .collect()
}

const VARIANTS: [Variant; 9] = [
    ("CRLF", |text| text.replace('\n', "\r\n").into()),
    ("a byte-order mark", |text| format!("\u{FEFF}{text}").into()),
    ("UTF-16LE", |text| {
        utf16(&text.replace('\n', "\r\n"), u16::to_le_bytes)
    }),
    ("UTF-16BE", |text| utf16(text, u16::to_be_bytes)),
    ("Latin-1", |text| {
        text.chars().map(|character| character as u8).collect()
    }),
    ("EBCDIC records", |text| {
        Cards::from_text(text, CodePage::default())
            .unwrap()
            .into_bytes()
    }),
    ("a closing X'1A'", |text| {
        format!("{}\x1A", text.replace('\n', "\r\n")).into()
    }),
    ("no last newline", |text| text.trim_end().into()),
    ("trailing blanks", |text| text.replace('\n', "   \n").into()),
];

fn manifest() -> String {
    let check = "[[check]]\nname = 'cents'\nphase = 'HELLO'\nsyslst = 'checks/print.out'";
    format!(
        "format = 1\nptf = 'UD00001'\ncomponent = '{COMPONENT}'\nresolves = ['DY00001']\ncomment = '¬ 5¢'\n{check}\n"
    )
}

/// The files of a fix whose every text has characters beyond ASCII.
fn fix() -> [(&'static str, String); 3] {
    [
        ("ptf.toml", manifest()),
        ("members/HELLO.A", printing("¬ 5¢")),
        ("checks/print.out", "¬ 5¢\n".into()),
    ]
}

/// A `.tar.gz` with these paths exactly as they are written.
fn archive<'a>(entries: impl IntoIterator<Item = (String, EntryType, &'a [u8])>) -> Vec<u8> {
    let mut builder = tar::Builder::new(flate2::write::GzEncoder::new(
        Vec::new(),
        flate2::Compression::fast(),
    ));
    for (path, kind, bytes) in entries {
        let mut header = Header::new_gnu();
        header.as_old_mut().name[..path.len()].copy_from_slice(path.as_bytes());
        header.set_entry_type(kind);
        header.set_size(bytes.len() as u64);
        header.set_link_name("elsewhere").unwrap();
        header.set_cksum();
        builder.append(&header, bytes).unwrap();
    }
    builder.into_inner().unwrap().finish().unwrap()
}

#[test]
fn a_package_is_the_same_however_its_texts_were_saved() {
    let sandbox = Sandbox::with_program();
    fix()
        .iter()
        .for_each(|(path, text)| _ = sandbox.write(&format!("clean/{path}"), text));
    sandbox.ok("apply clean").prints(&["¬ 5¢", "passed"]);
    // Only a package with the very same meaning counts as applied already.
    for (name, saved) in VARIANTS {
        fix()
            .iter()
            .for_each(|(path, text)| _ = sandbox.write(&format!("{name}/{path}"), saved(text)));
        Run::of(sandbox.command().args(["apply", name]))
            .exits(0)
            .prints(&["already applied"]);
    }
    let files = fix();
    for (prefix, lower) in [
        ("", true),
        ("./", false),
        ("UD00001/", false),
        ("./top/", true),
    ] {
        let path = |path: &str| {
            format!(
                "{prefix}{}",
                if lower {
                    path.to_lowercase()
                } else {
                    path.to_owned()
                }
            )
        };
        let clutter = ["._ptf.toml", "members/._HELLO.A", ".DS_Store"]
            .map(|name| (path(name), EntryType::Regular, &b"\0\x05\x16\x07"[..]));
        let own = files
            .iter()
            .map(|(name, text)| (path(name), EntryType::Regular, text.as_bytes()));
        assert_eq!(
            sandbox
                .write("fix.tar.gz", archive(own.chain(clutter)))
                .ok("apply fix.tar.gz")
                .prints(&["already applied"])
                .stderr,
            ""
        );
    }
}

#[test]
fn sources_and_jobs_are_the_same_however_they_were_saved() {
    let sandbox = Sandbox::with_texts();
    let source = printing("¬ 5¢").replace("         COPY  CODE\n", &code(0));
    let ptf = job("* ¬", &apply(1, "", "ONE.Z", "5¢"));
    sandbox.write("clean", &ptf).ok("apply clean");
    let numbered: Variant = ("sequence numbers", |text| {
        text.lines()
            .zip(1..)
            .flat_map(|(line, number): (_, u32)| format!("{line:72}{number:08}\n").into_bytes())
            .collect()
    });
    let tabs: Variant = ("tabs", |text| text.replace("\n         ", "\n\t").into());
    for (name, saved) in VARIANTS.into_iter().chain([numbered, tabs]) {
        assert_eq!(
            sandbox
                .write("source", saved(&source))
                .ok("run source")
                .stdout,
            "¬ 5¢\n",
            "{name}"
        );
        sandbox
            .write("job", saved(&job("", "LOOKUP PTF=UD00001")))
            .ok("job job")
            .prints(&["APPLIED"]);
    }
    for (_, saved) in VARIANTS {
        sandbox
            .write("ptf", saved(&ptf))
            .ok("apply ptf")
            .prints(&["already applied"]);
    }
}

#[test]
fn what_would_be_lost_is_named_with_its_file_and_line() {
    let sandbox = Sandbox::with_texts();
    let cases = [
        (format!("A\n{}\n", "é".repeat(81)), "line 2"),
        ("A\nB\n 5€\n".into(), "line 3"),
    ];
    for (text, line) in cases {
        sandbox
            .fix(1, "", &[("ONE.Z", &text)])
            .refused("apply fixes")
            .says(&["members/ONE.Z", line]);
    }
    sandbox
        .fix(1, "", &[("ONE.Z", &"é".repeat(80))])
        .ok("apply fixes");
}

#[test]
fn archives_that_reach_out_are_refused() {
    let (sandbox, files) = (Sandbox::with_program(), fix());
    let cases = [
        ("../outside", EntryType::Regular),
        ("members/../../outside", EntryType::Regular),
        ("/outside", EntryType::Regular),
        ("members/LINK.A", EntryType::Symlink),
        ("members/HARD.A", EntryType::Link),
        ("members/DEVICE.A", EntryType::Char),
        ("members/PIPE.A", EntryType::Fifo),
        ("members/HELLO.A", EntryType::Regular),
        ("members/hello.a", EntryType::Regular),
    ];
    for (path, kind) in cases {
        let own = files
            .iter()
            .map(|(name, text)| (name.to_string(), EntryType::Regular, text.as_bytes()));
        sandbox
            .write(
                "bad.tar.gz",
                archive(own.chain([(path.to_owned(), kind, &b""[..])])),
            )
            .refused("apply bad.tar.gz")
            .says(&["bad.tar.gz", path]);
    }
}

#[test]
fn a_members_name_never_becomes_a_path() {
    let sandbox = Sandbox::with_texts();
    sandbox
        .write("text", "TEXT")
        .ok("lib put PRD2.TEST//TMP/X.A text");
    sandbox.ok("lib get /TMP/X.A");
    assert_eq!(sandbox.text("%TMP%X.A"), "TEXT\n");
}

#[test]
fn a_policy_is_the_same_however_it_was_saved() {
    let sandbox = Sandbox::with_texts();
    let policy =
        "format = 1\nrequire = ['ud00009']\n\n[[accept]]\n\tkind = 'POLICY'\n\treason = 'Später'\n";
    for (name, saved) in VARIANTS {
        let audit = sandbox
            .write("policy", saved(policy))
            .json("audit --policy policy");
        let accepted = &audit["accepted"][0];
        assert_eq!(
            [&accepted["subject"], &accepted["mend"]],
            ["UD00009", "Später"],
            "{name}"
        );
    }
}

#[test]
fn a_slip_in_a_manifest_is_told_in_the_users_words() {
    let sandbox = Sandbox::with_program();
    fix()
        .iter()
        .for_each(|(path, text)| _ = sandbox.write(&format!("fix/{path}"), text));
    let cases: [(&str, &str, &[&str]); 7] = [
        (
            "['DY00001']",
            "'DY00001'",
            &["ptf.toml:4", "a list, in square brackets"],
        ),
        (
            "comment =",
            "requires = ['UD00002']\ncomment =",
            &["ptf.toml:5", "such as { pre = [\"UD00001\"] }"],
        ),
        ("[[check]]", "[check]", &["ptf.toml:6", "double brackets"]),
        ("format = 1\n", "", &["`format = 1`"]),
        (
            "name = 'cents'\n",
            "",
            &["ptf.toml:6", "missing key `name`"],
        ),
        (
            "phase =",
            "rc = '4'\nphase =",
            &["ptf.toml:8", "a whole number"],
        ),
        (
            "phase =",
            "supersedes = []\nassemble = []\nphase =",
            &["move it above"],
        ),
    ];
    for (right, wrong, message) in cases {
        sandbox.write("fix/ptf.toml", manifest().replace(right, wrong));
        sandbox.refused("apply fix").says(message);
    }
    sandbox.write("fix/ptf.toml", manifest().replace("-A10", "-A11"));
    sandbox
        .refused("apply fix")
        .says(&["the system has 5799-TST-01-A10"]);
}

#[test]
fn print_that_differs_by_an_odd_blank_shows_it() {
    let sandbox = Sandbox::with_program();
    fix()
        .iter()
        .for_each(|(path, text)| _ = sandbox.write(&format!("fix/{path}"), text));
    sandbox.write("fix/checks/print.out", "¬\u{A0}5¢\n");
    sandbox
        .refused("apply fix")
        .says(&["-¬<no-break space>5¢", "+¬ 5¢"]);
}

#[test]
fn an_archive_may_be_padded_with_zeros_and_with_nothing_else() {
    let (sandbox, files) = (Sandbox::with_program(), fix());
    let packed = archive(
        files
            .iter()
            .map(|(name, text)| (name.to_string(), EntryType::Regular, text.as_bytes())),
    );
    sandbox
        .write("fix.tgz", [&packed[..], &[0, 0, 7]].concat())
        .refused("apply fix.tgz")
        .says(&["broken"]);
    sandbox
        .write("fix.tgz", [packed, vec![0; 100_000]].concat())
        .ok("apply fix.tgz");
}

#[test]
fn the_examples_run_in_every_code_page() {
    for page in [37, 273, 285, 500, 1140] {
        let sandbox = Sandbox::new();
        sandbox.ok(&format!("apply examples/payroll/PAYA10 --code-page {page}"));
        sandbox
            .ok("run examples/jobs/hello.asm")
            .prints(&["HELLO, WORLD"]);
    }
}

fn numbered(text: &str) -> String {
    let lines = text.lines().zip(1..);
    lines
        .map(|(line, number)| format!("{line:72}FIX{number:04}0\n"))
        .collect()
}

const CHECK: &str = "[[check]]\nname = 'c'\nphase = 'HELLO'\nsyslst = 'checks/out'";

/// A program that prints the first `columns` of each card.
fn listing(columns: u32) -> String {
    format!(
        "HELLO CSECT
 BALR 12,0
 USING *,12
 OPEN IN,OUT
NEXT GET IN
 PUT OUT
 B NEXT
DONE EOJ
CARD DS CL80
IN DTFCD DEVADDR=SYSIPT,IOAREA1=CARD,EOFADDR=DONE
OUT DTFPR DEVADDR=SYSLST,IOAREA1=CARD,BLKSIZE={columns}
 END HELLO
"
    )
}

#[test]
fn a_manifest_and_expected_print_may_have_sequence_numbers_and_tabs() {
    for print in [numbered("A       B\n\n"), "A\tB\n".to_owned()] {
        let sandbox = Sandbox::with_program();
        let run = sandbox
            .fix(
                1,
                &format!("{CHECK}\nproves-fix = true"),
                &[("HELLO.A", &printing("A       B"))],
            )
            .write(
                "fixes/UD00001/ptf.toml",
                numbered(&sandbox.text("fixes/UD00001/ptf.toml")),
            )
            .write("fixes/UD00001/checks/out", &print)
            .ok("apply fixes");
        let is_warned = run.stderr.contains("columns 73 to 80 are left out");
        assert_eq!(is_warned, print.contains("FIX"), "{run:?}");
        sandbox.ok("verify");
        sandbox.ok("audit");
        sandbox.ok("apply fixes");
    }
}

#[test]
fn sequence_numbers_that_a_program_is_to_print_are_compared() {
    const NUMBERS: [&str; 1] = ["the expected print has sequence numbers"];
    let (sandbox, cards) = (Sandbox::with_program(), numbered("ONE\nTWO\n"));
    let lister = |columns| {
        sandbox
            .fix(
                1,
                &format!("{CHECK}\nsysipt = 'checks/out'"),
                &[("HELLO.A", &listing(columns))],
            )
            .write("fixes/UD00001/checks/out", &cards)
    };
    lister(72).refused("apply fixes").says(&NUMBERS);
    lister(80).ok("apply fixes");

    // These numbers are in no card, so only the first run shows that they are the program's.
    let (sandbox, line) = (Sandbox::with_program(), "LINE DC CL72'ONE',C'FIX00010'");
    let numbering = |columns: u32| {
        printing("")
            .replace("LINE     DC    CL20''", line)
            .replace("BLKSIZE=20", &format!("BLKSIZE={columns}"))
            .replace("PUT   OUT", "PUT   OUT\n MVI LINE+78,C'2'\n PUT OUT")
    };
    let fix = |number: u32, keys: &str, columns| {
        let keys = format!("supersedes = ['UD{:05}']\n{keys}", number - 1);
        sandbox
            .fix(number, &keys, &[("HELLO.A", &numbering(columns))])
            .write(
                &format!("fixes/UD{number:05}/checks/out"),
                numbered("ONE\nONE\n"),
            )
    };
    fix(1, "", 72).ok("apply fixes");
    let proof = format!("{CHECK}\nproves-fix = true");
    fix(2, &proof, 72).refused("apply fixes").says(&NUMBERS);
    fix(2, &proof, 80).ok("apply fixes");
    fix(3, "", 72).refused("apply fixes").says(&NUMBERS);
}

#[test]
fn a_job_that_cannot_be_read_is_not_left_out() {
    let sandbox = Sandbox::with_texts();
    let comment = b"// JOB A\n* \xC8\xF1\xEF\xF0\xE0\xE2\xEB\xE5\xED\xE8\xE5 \xEE\xF8\xE8\xE1\xEA\xE8\n// EXEC MSHP\n";
    sandbox
        .fix(1, "", &[("ONE.Z", "1.1")])
        .write("fixes/zap.jcl", comment);
    sandbox
        .refused("apply fixes")
        .says(&["zap.jcl: line 2 is not UTF-8"]);
}

#[test]
fn a_zip_loses_no_fix() {
    use std::io::Write;
    let sandbox = Sandbox::with_texts();
    let zipped = |second: &str| {
        let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
        for (number, name) in [(1, "./ONE.PTF"), (2, second)] {
            zip.start_file(name, zip::write::SimpleFileOptions::default())
                .unwrap();
            zip.write_all(job("", &apply(number, "", &format!("M{number}.Z"), "TEXT")).as_bytes())
                .unwrap();
        }
        zip.finish().unwrap().into_inner()
    };
    sandbox
        .write("ptf.zip", zipped("../TWO.PTF"))
        .refused("apply ptf.zip")
        .says(&["`../TWO.PTF` leads out"]);
    // The writer would not give two files one name.
    let mut twice = zipped("./ONE.PTG");
    while let Some(at) = twice.windows(4).position(|bytes| bytes == b".PTG") {
        twice[at + 3] = b'F';
    }
    sandbox
        .write("ptf.zip", twice)
        .refused("apply ptf.zip")
        .says(&["ONE.PTF` is there twice"]);
    sandbox
        .write("ptf.zip", zipped("top/TWO.PTF"))
        .ok("apply ./ptf.zip");
    assert_eq!(sandbox.ptfs(), "1:applied 2:applied");
}
