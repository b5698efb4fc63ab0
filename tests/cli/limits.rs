//! Each limit refuses quickly, in little memory, and can be raised as its refusal says.

use std::io::Write;

use mshp_plugin_api::Limit;
use tar::Header;

use crate::harness::{Run, Sandbox};
use crate::packages::COMPONENT;

const START: &str = "P CSECT\n BALR 12,0\n USING *,12\n";

/// Runs a command with 1 GB of memory and 20 seconds of the processor.
fn capped(sandbox: &Sandbox, arguments: &str) -> Run {
    sandbox.shell(&format!(
        "ulimit -d 1000000 && ulimit -t 20 && exec mshp {arguments}"
    ))
}

#[test]
fn each_limit_refuses_quickly_and_says_how_to_raise_it() {
    let sandbox = Sandbox::with_program();
    // The header of a member of 8 GB, of which the archive has only the beginning.
    let mut header = Header::new_gnu();
    header.set_path("members/HUGE.A").unwrap();
    header.set_size(8 << 30);
    header.set_cksum();
    let mut bomb = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    bomb.write_all(header.as_bytes())
        .and_then(|()| bomb.write_all(&[0; 1 << 20]))
        .unwrap();
    sandbox.write("bomb.tar.gz", bomb.finish().unwrap());
    sandbox.fix(1, "", &[("A.Z", &"X\n".repeat(600_000)), ("B.Z", "")]);
    let catalog = |member: &str, cards: &str| {
        sandbox
            .write("member", cards)
            .ok(&format!("lib put PRD2.TEST/{member} member"));
    };
    catalog("SELF.PROC", "// EXEC PROC=SELF");
    catalog("SELF.P", "* $$ SLI MEM=SELF.P");
    catalog("SELF.OBJ", " INCLUDE SELF");
    let endless = |body: &str| format!(" MACRO\n M\n.A ACTR 9\n{body} AGO .A\n MEND\n M\n END");
    sandbox
        .write("loop", format!("{START} B *\n END"))
        .write("prints", format!("{START} OPEN O\nA PUT O\n B A\nO DTFPR DEVADDR=SYSLST,IOAREA1=L\nL DC 121C'X'\n END"))
        .write("greedy", format!("{START}A GETMAIN RU,LV=4000\n B A\n END"))
        .write("deep", " MACRO\n M\n M\n MEND\n M\n END")
        .write("idle", endless(""))
        .write("fertile", endless(" DC C'&SYSNDX'\n"))
        .write("swells", " MACRO\n M &A\n M &A&A&A&A\n MEND\n M A\n END")
        .write("hoards", " ACTR 9999999\n&A SETC (1024)'A'\n.L ANOP\n&I SETA &I+1\n&C(&I) SETC '&A'\n AGO .L\n END")
        .write("overwrites", format!("P CSECT\n{} END", " DC 65535XL200'1'\n ORG P\n".repeat(100)))
        .write("book", " PHASE P,*\n INCLUDE SELF")
        .write("calls", "// JOB A\n// EXEC PROC=SELF\n/&")
        .write("includes", "// JOB A\n* $$ SLI MEM=SELF.P\n/&");
    // Each line feed becomes a card of 80 bytes.
    let check = "[[check]]\nname = 'c'\nphase = 'HELLO'\nsysipt = 'checks/in'";
    let manifest = format!(
        "format = 1\nptf = 'UD00002'\ncomponent = '{COMPONENT}'\nresolves = ['DY00002']\n{check}"
    );
    let blank_lines = "\n".repeat(1 << 20);
    sandbox
        .write("airy/ptf.toml", &manifest)
        .write("airy/checks/in", &blank_lines)
        .write("airy.jcl", format!("// JOB A\n{blank_lines}"));
    sandbox
        .write("blank", "\n".repeat(15 << 20))
        .write("copies", " COPY BLANK\n END")
        .write("large", "P CSECT\n DS 15900000X\n END")
        .write("cards", &blank_lines[..20_000])
        .ok("tape build cards -o blank.aws");
    let checks = (0..10).map(|number| check.replace("'c'", &format!("'c{number}'")) + "\n");
    sandbox
        .write(
            "shared/ptf.toml",
            manifest.replace(check, &String::from_iter(checks)),
        )
        .write("shared/checks/in", &blank_lines[..20_000])
        .write("wordy/ptf.toml", format!("{manifest}{blank_lines}"))
        .write(&format!("nest/{}file", "in/".repeat(20)), "")
        .shell("tar cf deep.tar nest")
        .exits(0);
    for level in 1..=6 {
        let includes = format!(" INCLUDE F{}\n", level + 1).repeat(if level < 6 { 60 } else { 0 });
        sandbox.write(&format!("F{level}.OBJ"), includes);
    }
    let cases = [
        ("apply airy", Limit::MemberMb),
        ("apply airy --limit unpacked-mb=79", Limit::UnpackedMb),
        ("apply airy.jcl --limit input-mb=79", Limit::InputMb),
        ("apply shared --limit input-mb=10", Limit::InputMb),
        ("apply wordy --limit input-mb=10", Limit::InputMb),
        ("apply blank.aws --limit input-mb=1", Limit::InputMb),
        ("job blank", Limit::InputMb),
        ("asm blank", Limit::InputMb),
        ("asm /dev/zero --limit input-mb=1", Limit::InputMb),
        ("asm copies -I . --limit input-mb=79", Limit::InputMb),
        ("link blank -o phase", Limit::InputMb),
        (
            "link F1.OBJ -I . -o phase --limit input-mb=16",
            Limit::InputMb,
        ),
        ("run blank", Limit::InputMb),
        ("run loop --sysipt blank", Limit::InputMb),
        ("tape build blank -o tape", Limit::InputMb),
        ("apply deep.tar", Limit::Nesting),
        ("run large", Limit::StorageMb),
        ("apply fixes --limit unpacked-mb=1", Limit::UnpackedMb),
        ("apply bomb.tar.gz", Limit::MemberMb),
        ("apply fixes --limit members=2", Limit::Members),
        ("job calls", Limit::Nesting),
        ("job includes", Limit::Inclusions),
        ("link book -o phase", Limit::LinkDepth),
        (
            "link book -o phase --limit link-depth=200",
            Limit::LinkDepth,
        ),
        ("asm deep", Limit::MacroDepth),
        ("asm idle", Limit::MacroSteps),
        ("asm fertile", Limit::AssemblyMb),
        ("asm swells --parm 'FLAG(16)'", Limit::AssemblyMb),
        ("asm hoards", Limit::AssemblyMb),
        ("asm overwrites", Limit::AssemblyMb),
        ("run greedy --os", Limit::StorageMb),
        ("run loop", Limit::Instructions),
        ("run prints --limit output-mb=1", Limit::OutputMb),
    ];
    for (arguments, limit) in cases {
        let run = capped(&sandbox, arguments).says(&[&format!("--limit {limit}=N")]);
        assert!(run.status > 0, "{arguments}: {run:?}");
    }
    let is_tried = |limit| cases.iter().any(|(_, tried)| tried == limit);
    assert!(Limit::ALL.iter().all(is_tried));
}

#[test]
fn what_no_limit_can_allow_is_refused_as_quickly() {
    let sandbox = Sandbox::new();
    sandbox
        .write("big", "P CSECT\n DC 2000000000X'01'\n END")
        .write("SELF.A", " COPY SELF\n END");
    capped(&sandbox, "asm big").exits(12).says(&["ASMA039S"]);
    capped(&sandbox, "asm SELF.A -I .")
        .exits(12)
        .says(&["ASMA055S"]);
    sandbox
        .shell("ulimit -f 1000 && exec mshp restore /dev/zero")
        .exits(1)
        .says(&["/dev/zero is no sound backup"]);
}

#[test]
fn storage_that_the_process_cannot_have_is_refused() {
    let sandbox = Sandbox::with_program();
    sandbox.write("image", [0; 8]);
    for arguments in [
        "run HELLO --limit storage-mb=2047",
        "run --image image --arch z --storage 2047M",
    ] {
        capped(&sandbox, arguments)
            .exits(1)
            .says(&["not enough memory for 2047 MB of storage"]);
    }
}

#[test]
fn a_raised_limit_admits_what_was_refused() {
    let sandbox = Sandbox::with_texts();
    let put = |member: &str, cards: &str| {
        sandbox
            .write("member", cards)
            .ok(&format!("lib put PRD2.TEST/{member} member"));
    };
    (1..17).for_each(|level| {
        put(
            &format!("P{level}.PROC"),
            &format!("// EXEC PROC=P{}", level + 1),
        )
    });
    put("P17.PROC", "* THE LAST");
    (1..7).for_each(|level| {
        put(
            &format!("B{level}.OBJ"),
            &format!(" INCLUDE B{}", level + 1),
        )
    });
    sandbox
        .write("text", " DC F'1'\n END")
        .ok("asm text -o deck");
    sandbox.ok("lib put PRD2.TEST/B7.OBJ deck");
    // It stores in the last of 100 MB, and returns the code of GETVIS.
    let roomy = "P AMODE 31\n L 0,=A(100*1024*1024)\n GETVIS LOC=ANY\n LTR 15,15\n BNZR 14\n A 1,=A(100*1024*1024-1)\n MVI 0(1),1\n BR 14\n END";
    sandbox
        .write("calls", "// JOB A\n// EXEC PROC=P1\n/&")
        .write("book", " PHASE P,*\n INCLUDE B1")
        .write(
            "deep",
            " MACRO\n M &N\n AIF (&N EQ 1).E\n&L SETA &N-1\n M &L\n.E MEND\n M 10001\n END",
        )
        .write("roomy", format!("{START}{roomy}"));
    for (arguments, limit, least) in [
        ("job calls", "nesting", 17),
        ("link book -o phase", "link-depth", 7),
        ("asm deep -o deck", "macro-depth", 10_001),
        // The GETVIS area begins at 4 MB, with a save area.
        ("run roomy", "storage-mb", 105),
    ] {
        let with = |value| sandbox.run(&format!("{arguments} --limit {limit}={value}"));
        assert_ne!(with(least - 1).says(&[limit]).status, 0, "{arguments}");
        with(least).exits(0);
    }
    sandbox
        .write(".mshp/config.toml", "[limits]\nstorage-mb = 2047")
        .ok("run roomy");
}

#[test]
fn a_limit_that_cannot_be_is_refused() {
    let sandbox = Sandbox::with_texts();
    for (setting, problem) in [
        ("storage-mb=2048", "from 1 to 2047"),
        ("instructions=0", "from 1 to"),
        ("speed=1", "there is no limit `speed`"),
    ] {
        sandbox
            .run(&format!("log --limit {setting}"))
            .exits(2)
            .says(&[problem]);
        sandbox.write(".mshp/config.toml", format!("[limits]\n{setting}"));
        sandbox.run("log").exits(1).says(&["config.toml", problem]);
    }
}
