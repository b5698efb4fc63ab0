//! The listing, in the columns of the *HLASM Programmer's Guide*, chapter 2.

use mshp_plugin_api::assembler::AssemblyRequest;

use crate::{Library, request};

fn listing(options: &str, source: &str) -> String {
    let request = AssemblyRequest {
        listing: true,
        ..request(options)
    };
    let mut library = Library::with("OUTER", " MACRO\n OUTER\n INNER\n MEND");
    library.assemble(&request, source).listing
}

/// These lines come in this order. Runs of blanks count as one, unless `exact`.
#[track_caller]
fn assert_lines(listing: &str, exact: bool, expected: &str) {
    let plain = |line: &str| match exact {
        true => line.to_owned(),
        false => line.split_whitespace().collect::<Vec<_>>().join(" "),
    };
    let mut lines = listing.lines().map(plain);
    for line in expected.lines().skip(1).map(plain) {
        assert!(
            lines.any(|found| found.starts_with(&line)),
            "no `{line}` in its place in\n{listing}"
        );
    }
}

const SOURCE: &str = "\
MAIN     CSECT
         USING MAIN,12
         ENTRY HERE
HERE     MVC   FIELD,=C'AB'
         L     3,NONE
IN       USING AREA,4
         ST    3,IN.WORD
FIELD    DC    C'XY'
         DC    V(OTHER)
AREA     DSECT
WORD     DS    F
         END";

#[test]
fn source_and_object_code_stand_in_their_columns() {
    let expected = "
  Loc  Object Code    Addr1 Addr2  Stmt   Source Statement
000000                00000 0001A     1 MAIN     CSECT
                 R:C  00000           2          USING MAIN,12
000000 D201 C00E C018 0000E 00018     4 HERE     MVC   FIELD,=C'AB'
000006 0000 0000                      5          L     3,NONE
** ASMA044E `NONE` is not defined
** ASMA435I Record 5 in main.asm
00000A 5030 4000            00000     7          ST    3,IN.WORD
00000E E7E8                           8 FIELD    DC    C'XY'
000018 C1C2                          13                =C'AB'";
    assert_lines(&listing("", SOURCE), true, expected);
}

#[test]
fn every_section_comes_in_its_place() {
    let expected = "
Assembler Option Summary
Invocation options- XREF(SHORT,UNREFS)
External Symbol Dictionary
MAIN SD 00000001 00000000 0000001A 00
HERE LD 00000000 00000001
OTHER ER 00000002
Relocation Dictionary
00000001 00000002 00000010 V 4 ST
Ordinary Symbol and Literal Cross Reference
FIELD 2 0000000E 00000001 C C 8 4M
NONE ***UNDEFINED***
WORD 4 00000000 FFFFFFFF F F 11 7M
=C'AB' 2 00000018 00000001 C C 13 4
Dsect Cross Reference
AREA 00000004 FFFFFFFF 10
Using Map
2 00000000 00000001 USING ORDINARY 00000000 00001000 00000001 12 00018 4 MAIN,12
6 0000000A 00000001 USING LABELED 00000000 00001000 FFFFFFFF 4 00000 7 IN.AREA,4
General Purpose Register Cross Reference
3(3) 5M 7
Diagnostic Cross Reference and Assembler Summary
5(P1,5)
1 Statement Flagged in this Assembly 8 was Highest Severity Code
Return Code 008";
    assert_lines(&listing("XREF(SHORT,UNREFS)", SOURCE), false, expected);
    let bare = listing("NOESD,NORLD,NOXREF,NODXREF,NORXREF,USING(NOMAP)", SOURCE);
    assert_eq!(bare.matches("Page").count(), 3, "{bare}");
}

const MACROS: &str = " MACRO
 INNER
 lr 1,2
 MNOTE *,'A &&COMMENT'
 MEND
 OUTER
 PRINT NOGEN
 OUTER
 END";

#[test]
fn generated_statements_name_their_model_and_inner_calls_take_a_number() {
    let expected = "
6 OUTER
000000 1812 8+ lr 1,2 02-00003
9+*,A &COMMENT 02-00004
000002 1812 11 OUTER
14+*,A &COMMENT
15 END
Macro and Copy Code Source Summary
PRIMARY INPUT INNER
L1 TEST.LIB OUTER";
    let plain = listing("", MACROS);
    assert_lines(&plain, false, expected);
    assert!(!plain.contains("7+") && !plain.contains("13+"), "{plain}");
    let expected = "
7+ INNER 01-OUTER
000002 1812 13+ lr 1,2
Macro and Copy Code Cross Reference
INNER OUTER 2 7 12
OUTER L1 PRIMARY INPUT - 6 11";
    assert_lines(
        &listing("PCONTROL(MCALL,GEN),MXREF(FULL)", MACROS),
        false,
        expected,
    );
}

#[test]
fn titles_start_pages_and_print_chooses_what_is_shown() {
    let source = "DECK TITLE 'FIRST'\n PRINT DATA\n DC 9X'01'\n PRINT OFF\n DC C'HIDDEN'\n PRINT ON\n TITLE 'SECOND'\n END";
    let listing = listing("NOESD", source);
    let expected =
        "\nDECK FIRST Page 2\n000000 0101010101010101 3\n000008 01\nDECK SECOND Page 3\n8 END";
    assert_lines(&listing, false, expected);
    assert!(!listing.contains("HIDDEN"));
}

#[test]
fn no_page_is_longer_than_the_line_count() {
    let listing = listing("LINECOUNT(20)", &(" LR 1,2\n".repeat(100) + " END"));
    assert_eq!(
        listing.split('\x0C').map(|page| page.lines().count()).max(),
        Some(20)
    );
}

#[test]
fn mhelp_traces_calls_and_branches() {
    let source = " MACRO\n M &P\n&A SETA 7\n AGO .X\n.X MEND\n MHELP 1+2+8\n M 1\n END";
    let expected = "
++//MHELP CALL TO MACRO M DEPTH=001 SYSNDX=0000001 STMT=00007
++//MHELP BRANCH FROM STMT 00004 TO .X IN MACRO M
//MHELP EXIT FROM M
// &A 0000000007";
    assert_lines(&listing("", source), false, expected);
}

#[test]
fn suprwarn_435_leaves_out_the_place_of_a_message() {
    let has_place = |options| listing(options, " NONSENSE\n END").contains("ASMA435I");
    assert!(has_place("") && !has_place("SUPRWARN(435)"));
}

#[test]
fn noprint_leaves_out_the_listing() {
    assert!(listing("NOPRINT", " END").is_empty() && !listing("PRINT", " END").is_empty());
}
