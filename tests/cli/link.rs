//! `mshp link`, and the phases that it makes at work.

use mshp_records::phase::Phase;

use crate::harness::Sandbox;

/// Source from statements that `;` separates. One that has a label begins with it and a colon.
fn source(statements: &str) -> String {
    let line = |statement: &str| {
        let (label, rest) = statement
            .trim()
            .split_once(": ")
            .unwrap_or(("", statement.trim()));
        format!("{label:8} {rest}\n")
    };
    statements.split(';').map(line).collect()
}

fn with_modules(modules: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::new();
    for (name, statements) in modules {
        sandbox.write(&format!("objects/{name}.asm"), source(statements));
        sandbox.ok(&format!("asm objects/{name}.asm -o objects/{name}.obj"));
    }
    sandbox
}

/// Ends with the return code that the routine `VALUE` gives it.
const MAIN: (&str, &str) = (
    "main",
    "MAIN: CSECT; BALR 12,0; USING *,12; L 15,=V(VALUE); BALR 14,15; EOJ RC=(15); END",
);

fn value(number: u8) -> String {
    format!("VALUE: CSECT; LA 15,{number}; BR 14; END")
}

#[test]
fn overlays_run_with_load_and_fetch() {
    // Each overlay appends its digit to a number in common, by a routine in the root.
    let overlay = |name: &str, digit: u8, end: &str| {
        format!(
            "{name}: CSECT; DC H'0'; GO{name}: BALR 11,0; USING *,11; LR 10,14; L 15,=V(APPEND);
             L 2,=A(DIGIT); L 2,0(,2); BALR 14,15; {end}; DIGIT: DC F'{digit}'; END GO{name}"
        )
    };
    let last = "L 1,=A(SHARED); L 15,0(,1); EOJ RC=(15); SHARED: COM; DS F; THIRD: CSECT";
    let sandbox = with_modules(&[
        (
            "root",
            "ROOT: CSECT; BALR 12,0; USING *,12; L 3,=A(SHARED); XC 0(4,3),0(3);
             LOAD OVERLAY1; BALR 14,1; LOAD OVERLAY2; BALR 14,1; FETCH OVERLAY3; LTORG;
             ENTRY APPEND; USING APPEND,15; APPEND: L 3,=A(SHARED); L 4,0(,3); MH 4,=H'10'; AR 4,2;
             ST 4,0(,3); BR 14; LTORG; SHARED: COM; DS F; END",
        ),
        ("first", &overlay("FIRST", 1, "BR 10")),
        ("second", &overlay("SECOND", 2, "BR 10")),
        ("third", &overlay("THIRD", 3, last)),
    ]);
    let book = "PHASE TREE,ROOT; INCLUDE ROOT; PHASE OVERLAY1,*; INCLUDE FIRST;
                PHASE OVERLAY2,OVERLAY1; INCLUDE SECOND; PHASE OVERLAY3,FIRST; INCLUDE THIRD";
    sandbox.write("tree.lnk", source(book)).ok("init");
    sandbox
        .ok("link tree.lnk -I objects --catalog USER.TOOLS")
        .says(&["OVERLAY3"]);
    sandbox.run("run TREE").exits(123);

    sandbox
        .run("link tree.lnk -I objects -o one")
        .exits(1)
        .says(&["4 phases"]);
    sandbox.ok("link tree.lnk -I objects -o phases/");
    let origin = |name| {
        Phase::from_bytes(&sandbox.read(&format!("phases/{name}.PHASE")))
            .unwrap()
            .origin
    };
    assert_eq!(
        ["OVERLAY2", "OVERLAY3"].map(origin),
        [origin("OVERLAY1"); 2]
    );
}

#[test]
fn a_relocatable_phase_does_the_same_wherever_it_is_loaded() {
    let sandbox = with_modules(&[
        (
            "loader",
            "LOADER: CSECT; BALR 12,0; USING *,12; SR 9,9; LA 8,5; L 7,=A(X'10000');
             NEXT: LOAD WORK,(7); LR 15,1; BALR 14,15; AR 9,15; A 7,=A(X'11118'); BCT 8,NEXT;
             LR 15,9; EOJ RC=(15); END",
        ),
        (
            "work",
            "WORK: CSECT; USING *,15; EXTRN TABLE; SR 2,2; ICM 2,7,SHORT; L 3,BACK; LCR 3,3;
             LR 11,14; BRAS 14,NEAR; LH 15,0(,2); AH 15,0(,3); AR 15,4; BR 11;
             NEAR: L 4,=A(TABLE+2-WORK); AR 4,15; LH 4,0(,4); BR 14;
             SHORT: DC AL3(TABLE); BACK: DC A(0-TABLE-4); END",
        ),
        ("table", "TABLE: CSECT; DC H'1,2,40'; END"),
    ]);
    sandbox.ok("init");
    for name in ["loader", "work"] {
        sandbox.ok(&format!(
            "link objects/{name}.obj -I objects --catalog USER.TOOLS"
        ));
    }
    sandbox.run("run LOADER").exits(5 * 43);
}

#[test]
fn autolink_follows_the_chain() {
    let sandbox = with_modules(&[MAIN, ("one", &value(1)), ("two", &value(2))]);
    sandbox.ok("init");
    sandbox.ok("lib put LIB.ONE/VALUE.OBJ objects/one.obj");
    sandbox.ok("lib put LIB.TWO/VALUE.OBJ objects/two.obj");
    for (chain, return_code) in [("LIB.ONE,LIB.TWO", 1), ("LIB.TWO,LIB.ONE", 2)] {
        let link = format!("link objects/main.obj --search {chain} --name TRIAL --catalog LIB.OUT");
        sandbox.ok(&link).prints(&["AUTOLINK VALUE"]);
        sandbox.run("run TRIAL").exits(return_code);
    }
    let unresolved = sandbox.ok("link objects/main.obj --search LIB.OUT");
    unresolved.says(&["VALUE", "objects/main.obj", "in LIB.OUT"]);
}

#[test]
fn a_link_that_fails_keeps_the_old_phase() {
    let sandbox = with_modules(&[MAIN]);
    let deck = sandbox.read("objects/main.obj");
    sandbox
        .write("cut.obj", &deck[..200])
        .write("open.obj", &deck[..160])
        .write("OLD.PHASE", "old");
    let link = |arguments| sandbox.run(&format!("link {arguments} -o OLD.PHASE"));
    link("objects/main.obj --max-rc 2").exits(4);
    link("cut.obj").exits(16).says(&["cut.obj", "record 3"]);
    link("open.obj")
        .exits(16)
        .says(&["open.obj", "no END record"]);
    link("absent.obj").exits(1).says(&["absent.obj"]);
    assert_eq!(sandbox.text("OLD.PHASE"), "old");
}

#[test]
fn a_phase_that_mshp_installed_is_replaced_only_on_request() {
    let sandbox = with_modules(&[MAIN, ("two", &value(2))]);
    let manifest = "format = 1\nproduct = \"VALA10\"\nsublibrary = \"PRD2.VAL\"\n[[component]]\n\
                    id = \"5799-VAL-01-A10\"\nassemble = [\"MAIN\", \"VALUE\"]\nlink = [\"BOOK\"]\n";
    sandbox
        .write("product/product.toml", manifest)
        .write("product/members/MAIN.A", source(MAIN.1))
        .write("product/members/VALUE.A", source(&value(1)))
        .write(
            "product/members/BOOK.OBJ",
            source("PHASE MAIN,*; INCLUDE MAIN"),
        )
        .ok("apply product");
    let link = "link objects/main.obj objects/two.obj --catalog PRD2.VAL";
    sandbox.run(link).exits(8).says(&["under MSHP control"]);
    sandbox.run("run MAIN").exits(1);
    sandbox.ok(&format!("{link} --parm MSHP"));
    sandbox.run("run MAIN").exits(2);
}
