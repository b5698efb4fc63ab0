//! Assembling: beside GNU as, and as the source grows.

use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::process::Command;

use mshp_records::deck::{self, Item};
use tempfile::TempDir;

use crate::harness::{compare, mshp, peak_memory, timed};

const STATEMENTS: usize = 100_000;

/// The same statements for `mshp` and for GNU as, in blocks of a hundred with their own data.
fn plain(statements: usize) -> (String, String) {
    let (mut ours, mut theirs) = ("PLAIN    CSECT\n".to_owned(), ".text\n".to_owned());
    for block in 0..statements / 100 {
        let (base, word) = (format!("B{block}"), format!("W{block}"));
        let _ = writeln!(ours, "{base:8} DS    0H\n         USING {base},12");
        let _ = writeln!(theirs, "{base}:");
        for line in 0..97 {
            let (x, y, at) = (
                (block + line) % 11 + 1,
                line % 7 + 1,
                format!("{word}-{base}"),
            );
            let (operation, implicit, explicit) = match (block + line * 5) % 7 {
                0 => ("LR", format!("{x},{y}"), format!("{x},{y}")),
                1 => ("L", format!("{x},{word}"), format!("{x},{at}(12)")),
                2 => ("ST", format!("{x},{word}"), format!("{x},{at}(12)")),
                3 => ("LA", format!("{x},8(,{y})"), format!("{x},8({y})")),
                4 => (
                    "MVC",
                    format!("{word},0({y})"),
                    format!("{at}(4,12),0({y})"),
                ),
                5 => ("CLI", format!("{word},C' '"), format!("{at}(12),64")),
                _ => ("BNE", base.clone(), "0(12)".to_owned()),
            };
            let _ = writeln!(ours, "         {operation:5} {implicit}");
            let _ = writeln!(theirs, " {} {explicit}", operation.to_lowercase());
        }
        let _ = writeln!(ours, "{word:8} DC    F'{block}'");
        let _ = writeln!(theirs, " .balign 4,0\n{word}: .long {block}");
    }
    (ours, theirs)
}

/// A loop of conditional assembly, which sums remainders.
fn conditional(rounds: usize) -> String {
    format!(
        " MACRO\n SUM &N\n ACTR &N\n.MORE ANOP\n&I SETA &I+1\n&S SETA &S+&I-&I/7*7\n \
         AIF (&I LT &N).MORE\n DC F'&S'\n MEND\n SUM {rounds}\n"
    )
}

/// Calls that go three deep, with sublists, keywords and substrings.
fn nested(calls: usize) -> String {
    let macros = " MACRO\n&L INNER &R,&V,&T=FULL\n AIF ('&T'(1,1) EQ 'H').HALF\n&L LA &R,&V\n MEXIT\n\
        .HALF DC H'&V'\n MEND\n MACRO\n&L MIDDLE &P,&K=1\n GBLA &G\n&G SETA &G+N'&P\n\
        &L INNER &P(1),&P(2)\n INNER &P(1),&K,T=HALF\n MEND\n\
        \x20MACRO\n OUTER &A,&B\nX&SYSNDX MIDDLE (&A,&B),K=&B\n LR &A,&A\n MEND\n";
    let call = |n| format!(" OUTER {},{}\n", n % 16, n % 4096);
    macros.to_owned() + &(0..calls).map(call).collect::<String>()
}

/// The seconds that `NAME.asm` takes, which must give these bytes.
fn assemble(folder: &Path, name: &str, expected: &[u8]) -> f64 {
    let seconds = timed(mshp(folder).args(["asm", &format!("{name}.asm"), "-o", "out.obj"]));
    let cards = fs::read(folder.join("out.obj")).unwrap();
    let Some(Ok((_, Item::Module(module)))) = deck::read(&cards).next() else {
        panic!("{name}: the deck has no module");
    };
    assert!(
        module
            .text
            .iter()
            .flat_map(|text| text.bytes.iter())
            .eq(expected),
        "{name}: wrong object code"
    );
    seconds
}

fn gnu_as(folder: &Path, name: &str) -> f64 {
    timed(
        Command::new("s390x-linux-gnu-as")
            .current_dir(folder)
            .args(["-m31", "-o", "gnu.o", &format!("{name}.s")]),
    )
}

/// Writes the three sources at a multiple of their size, and gives each one's name and bytes.
fn sources(folder: &Path, scale: usize) -> [(String, Vec<u8>); 3] {
    let (rounds, calls) = (250_000 * scale, 10_000 * scale);
    let (ours, theirs) = plain(STATEMENTS * scale);
    fs::write(folder.join(format!("plain{scale}.s")), theirs).unwrap();
    gnu_as(folder, &format!("plain{scale}"));
    timed(
        Command::new("s390x-linux-gnu-objcopy")
            .current_dir(folder)
            .args(["-O", "binary", "gnu.o", "gnu.bin"]),
    );
    let sum: usize = (0..=rounds).map(|n| n % 7).sum();
    let expansion = |n: usize| {
        let (register, [high, low]) = ((n % 16) as u8, ((n % 4096) as u16).to_be_bytes());
        [
            0x41,
            register << 4,
            high,
            low,
            high,
            low,
            0x18,
            register * 0x11,
        ]
    };
    [
        ("plain", ours, fs::read(folder.join("gnu.bin")).unwrap()),
        (
            "loop",
            conditional(rounds),
            (sum as u32).to_be_bytes().to_vec(),
        ),
        (
            "nest",
            nested(calls),
            (0..calls).flat_map(expansion).collect(),
        ),
    ]
    .map(|(name, source, bytes)| {
        fs::write(folder.join(format!("{name}{scale}.asm")), source + " END\n").unwrap();
        (format!("{name}{scale}"), bytes)
    })
}

pub fn asm() {
    let folder = TempDir::new().unwrap();
    let folder = folder.path();
    for ((name, bytes), (large, more_bytes)) in sources(folder, 1).iter().zip(&sources(folder, 10))
    {
        let (what, ours) = (name.trim_end_matches('1'), || assemble(folder, name, bytes));
        compare(
            &format!("asm {what}"),
            ("GNU as on plain", || gnu_as(folder, "plain1")),
            ("mshp", ours),
        );
        compare(
            &format!("asm {what}, ten times the source"),
            ("large", || assemble(folder, large, more_bytes)),
            ("small", ours),
        );
    }
    let peak = peak_memory(folder, &["asm", "plain10.asm", "-o", "out.obj"]);
    println!("asm plain, 1,000,000 statements: at most {peak} MB in memory");
}

/// The plain source with and without a SOURCE exit in Rust that does nothing.
pub fn exit() {
    const EMPTY: &str = "use mshp_exit::*;
        struct Empty;
        impl Exit for Empty { fn open(_: &mut Call) -> Result<Self> { Ok(Self) } }
        export_exits!(exit EMPTY = Empty: \"does nothing\");";
    let folder = tempfile::tempdir().unwrap();
    let (folder, project) = (folder.path(), folder.path().join("empty"));
    fs::write(folder.join("plain.asm"), plain(STATEMENTS).0).unwrap();
    timed(mshp(folder).arg("init"));
    timed(mshp(folder).args(["plugin", "new", "empty"]));
    fs::write(project.join("src/lib.rs"), EMPTY).unwrap();
    timed(
        Command::new("cargo")
            .args(["build", "--release", "--target-dir", "target"])
            .current_dir(project),
    );
    timed(mshp(folder).args(["--system", "with", "init"]));
    timed(mshp(folder).args([
        "--system",
        "with",
        "plugin",
        "add",
        "empty/target/release/libempty.so",
    ]));
    let run = |arguments: &[&str]| {
        timed(
            mshp(folder)
                .args(["asm", "plain.asm", "-o"])
                .args(arguments),
        )
    };
    compare(
        "100,000 statements",
        ("empty exit", || {
            run(&[
                "with.obj",
                "--system",
                "with",
                "--parm",
                "EXIT(INEXIT(EMPTY))",
            ])
        }),
        ("none", || run(&["without.obj"])),
    );
    let [with, without] =
        ["with.obj", "without.obj"].map(|deck| fs::read(folder.join(deck)).unwrap());
    assert!(with == without, "the exit has changed the deck");
}
