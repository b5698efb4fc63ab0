//! The exits that come with mshp.

use std::io::{Cursor, Write};

use super::system;
use crate::harness::Sandbox;

#[test]
fn longline_continues_long_lines_and_keeps_their_numbers() {
    let (sandbox, text) = (Sandbox::new(), "0123456789".repeat(15));
    sandbox.write("long.asm", format!("*{text}\r\n\tDC\tC'{text}'\r\n END"));
    sandbox.write(
        "short.asm",
        format!(
            " DC C'0123456789'\n{} END\n",
            " DC C'0123456789'\n".repeat(14)
        ),
    );
    sandbox.run("asm long.asm").exits(1).says(&["long.asm"]);
    sandbox.ok("asm long.asm -o long.obj --parm EXIT(INEXIT(LONGLINE))");
    sandbox.ok("asm short.asm -o short.obj");
    assert_eq!(sandbox.read("long.obj"), sandbox.read("short.obj"));
    sandbox.write("bad.asm", format!(" DC C'{text}'\n NONSENSE\n END\n"));
    sandbox
        .run("asm bad.asm --parm EX(INX(LONGLINE))")
        .exits(8)
        .says(&["bad.asm:2:"]);
}

#[test]
fn archive_finds_nested_members_in_zip_and_tar() {
    let files = [
        ("lib/outer.cpy", " DC X'01'\n inner\n EOJ\n DC X'03'\n"),
        ("INNER.MAC", " MACRO\n INNER\n DC X'02'\n MEND\n"),
        ("inner.txt", "no"),
    ];
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let mut tar = tar::Builder::new(flate2::write::GzEncoder::new(
        Vec::new(),
        Default::default(),
    ));
    for (name, text) in files {
        zip.start_file(name, zip::write::SimpleFileOptions::default())
            .unwrap();
        zip.write_all(text.as_bytes()).unwrap();
        let mut header = tar::Header::new_gnu();
        header.set_size(text.len() as u64);
        tar.append_data(&mut header, name, text.as_bytes()).unwrap();
    }
    let sandbox = Sandbox::new();
    sandbox
        .write("m.zip", zip.finish().unwrap().into_inner())
        .write("m.tgz", tar.into_inner().unwrap().finish().unwrap());
    sandbox
        .write("main.asm", " COPY OUTER\n END\n")
        .write("flat.asm", " DC X'0102'\n EOJ\n DC X'03'\n END\n");
    sandbox.ok("asm flat.asm -o flat.obj");
    for archive in ["m.zip", "m.tgz"] {
        let options = format!("ADATA,EXIT(LIBEXIT(ARCHIVE({archive})),ADEXIT(MACROS))");
        let used = ["INNER", "OUTER"].map(|name| format!("ADATA: {name} from {archive}"));
        sandbox
            .ok(&format!("asm main.asm -o main.obj --parm {options}"))
            .says(&[&used[0], &used[1], "ADATA: EOJ from"]);
        assert_eq!(sandbox.read("main.obj"), sandbox.read("flat.obj"));
    }
    sandbox
        .run("asm main.asm --parm EX(LBX(ARCHIVE(main.asm)))")
        .exits(20)
        .says(&["neither a zip nor a tar"]);
}

#[test]
fn severity_raises_a_message_also_from_the_configuration() {
    let sandbox = system();
    let source = "MAIN CSECT\n USING *,15\n L 1,*+1\n END\n";
    super::product(&sandbox, "", source);
    sandbox.write("odd.asm", source).ok("apply product --check");
    sandbox.write(
        ".mshp/config.toml",
        "assembler-options = 'EXIT(PRTEXIT(SEVERITY(ASMA033I=8,36=12)))'",
    );
    sandbox.run("asm odd.asm").exits(8).says(&[
        "ASMA702E",
        "ASMA033I has severity 8 here",
        "odd.asm:3",
    ]);
    sandbox.refused("apply product").says(&["ASMA702E"]);
    sandbox.ok("asm odd.asm --parm NOEXIT --max-rc 0");
    sandbox
        .run("asm odd.asm --parm EX(PRX(SEVERITY(33)))")
        .exits(20)
        .says(&["SEVERITY failed at OPEN"]);
}

#[test]
fn trimlist_leaves_out_and_moves() {
    let sandbox = Sandbox::new();
    sandbox.write("a.asm", "* a remark\n LR 1,2\n END\n");
    let places = |words: &str| {
        let listing = sandbox
            .ok(&format!(
                "asm a.asm --listing - --parm EX(PRX(TRIMLIST({words})))"
            ))
            .stdout;
        ["Option Summary", "a remark", "LR 1,2", "Return Code"].map(|part| listing.find(part))
    };
    assert_eq!(
        places("NOOP,NOSUM").map(|place| place.is_some()),
        [false, true, true, false]
    );
    assert_eq!(
        places("NOCOMMENTS").map(|place| place.is_some()),
        [true, false, true, true]
    );
    let [options, .., end] = places("OPTEND");
    assert!(options > end && end.is_some());
    let [options, _, code, end] = places("OPTEND,NOSUMMARY");
    assert!(options > code && end.is_none());
}

#[test]
fn freeze_vetoes_changes_on_its_days() {
    let sandbox = system();
    let set =
        |line: &str| _ = sandbox.write(".mshp/config.toml", format!("[service-exits]\n{line}\n"));
    set("freeze = '2025-12-20..2026-02-02, 2026-02-04'");
    sandbox.ok("apply examples/payroll/PAYA10 examples/payroll/UD00001");
    set("freeze = '2026-02-01..2026-02-03'");
    let veto = "the service exit freeze refuses to apply UD00002: changes are frozen until the end of 2026-02-03";
    sandbox
        .refused("apply examples/payroll/UD00002")
        .says(&[veto]);
    sandbox
        .refused("apply examples/payroll/UD00002 --check")
        .says(&[veto]);
    sandbox
        .refused("revoke UD00001")
        .says(&["refuses to revoke UD00001"]);
    set("freeze = '2026-02-03, except revoke'");
    sandbox.ok("revoke UD00001");
    sandbox.ok("log").prints(&["an exception is made"]);
    set("freeze = 'winter'");
    sandbox
        .refused("apply examples/payroll/UD00001")
        .says(&["`winter` is not a day"]);
    set("thaw = ''");
    sandbox
        .refused("apply examples/payroll/UD00001")
        .says(&["the service exit thaw failed"]);
}

#[test]
#[ignore = "needs cargo, and abi_stable from the registry"]
fn a_service_exit_is_told_only_of_what_is_committed() {
    let (sandbox, target) = (
        system(),
        format!("{}/interface-1.0", env!("CARGO_TARGET_TMPDIR")),
    );
    super::shell(
        &sandbox,
        &format!(
            r#"cargo build --manifest-path "$REPOSITORY/Cargo.toml" --package change-log --target-dir '{target}'
           mshp plugin add '{target}/debug/libchange_log.so'"#
        ),
    );
    sandbox.write(
        ".mshp/config.toml",
        "[service-exits]\nchange-log = 'changes.txt'\n",
    );
    sandbox.ok("apply examples/payroll/PAYA10 examples/payroll/UD00001");
    sandbox.ok("revoke UD00001 --check");
    sandbox.refused("apply examples/refused/assembly-error");
    super::product(&sandbox, "", " END\n");
    sandbox
        .refused("apply product")
        .says(&["change-log refuses to apply TSTA10: TSTA10 has no comment"]);
    sandbox.ok("revoke UD00001");
    assert_eq!(
        sandbox.text("changes.txt"),
        "apply PAYA10\napply UD00001\nrevoke UD00001\n"
    );
    sandbox.write(
        ".mshp/config.toml",
        "[service-exits]\nchange-log = 'no/such/folder'\n",
    );
    sandbox
        .ok("apply examples/payroll/UD00001")
        .says(&["change-log failed after the commit"]);
}

#[test]
fn a_systems_own_exits_serve_files_members_and_jobs_alike() {
    let sandbox = Sandbox::with_program();
    let before = sandbox.hashes();
    sandbox.write(
        ".mshp/config.toml",
        "assembler-options = 'EXIT(INEXIT(LONGLINE),LIBEXIT(EDECKXIT(ORDER=EA)))'",
    );
    sandbox.write(
        "long.asm",
        format!(" DC C'{}'\n COPY CODE\n END", "A".repeat(90)),
    );
    assert_eq!(sandbox.ok("asm long.asm -o deck").stderr, "");
    // A member's name is no path.
    sandbox.write("PRD2.TEST/HELLO.A", " NONSENSE");
    assert_eq!(sandbox.ok("rebuild").stderr, "");
    assert_eq!(sandbox.hashes(), before);
    for name in ["ASMA90", "ASSEMBLY"] {
        let job = format!("// EXEC {name},PARM='EXIT(LIBEXIT(EDECKXIT))'\n COPY CODE\n END");
        assert_eq!(sandbox.write("job", job).ok("job job").stderr, "");
    }
}
