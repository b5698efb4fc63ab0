//! Bad source ends in messages: never in a panic, an endless loop or a deck that cannot be read.

use proptest::prelude::*;

use crate::{Library, assemble, cases, request};

fn messages(source: &str) -> Vec<String> {
    let diagnostics = assemble("", &format!("{source}\n END")).diagnostics;
    diagnostics
        .into_iter()
        .map(|diagnostic| diagnostic.id)
        .collect()
}

/// One statement on as many cards as it takes.
fn continued(statement: &str) -> String {
    let (mut cards, mut rest) = (String::new(), statement.to_owned());
    while rest.len() > 71 {
        cards += &format!("{}X\n", &rest[..71]);
        rest.replace_range(..71, &" ".repeat(15));
    }
    cards + &rest
}

#[test]
fn runaways_end_in_a_message() {
    for (source, message) in [
        (" MACRO\n M\n M\n M\n MEND\n M", "ASMA005S"),
        (".L AGO .L", "ASMA013S"),
        (" DC 2147483647XL256'1'", "ASMA039S"),
        (" DC (16000000)A(*)", "ASMA039S"),
    ] {
        assert_eq!(
            messages(source).last().map(String::as_str),
            Some(message),
            "{source}"
        );
    }
}

#[test]
fn the_worst_message_is_shown_however_many_came_before() {
    let found = messages(&(" BAD\n".repeat(10_100) + " COPY NONE"));
    assert_eq!(found[9_999..], ["ASMA057E", "ASMA253C", "ASMA060S"]);
}

#[test]
fn deep_nesting_is_refused() {
    let nested = format!("{}1{}", "(".repeat(5000), ")".repeat(5000));
    for statement in [
        format!(" LA 1,{nested}"),
        format!("&A SETA {nested}"),
        format!("&A SETA 1{}", "+1".repeat(5000)),
    ] {
        assert_eq!(messages(&continued(&statement)), ["ASMA076E"]);
    }
}

#[test]
fn a_long_chain_of_forward_references_is_resolved() {
    let chain: String = (0..20_000)
        .map(|n| format!("E{n} EQU E{}+1\n", n + 1))
        .collect();
    let assembly = assemble("", &format!(" DC Y(E0)\n{chain}E20000 EQU 0\n END"));
    assert_eq!(
        *crate::modules(&assembly.deck)[0].text[0].bytes,
        20_000_u16.to_be_bytes()
    );
}

const PIECES: &[&str] = &[
    "",
    " ",
    ",",
    "(",
    ")",
    "'",
    "&",
    "&A",
    "&&",
    "*",
    "=",
    "-",
    ".",
    "0",
    "-1",
    "4096",
    "65536",
    "2147483647",
    "X'80000000'",
    "L'",
    "T'",
    "L.",
    "=A(*)",
    "=F'1'",
    "&SYSLIST(",
    "&(",
    "A",
    "P",
    "*-",
    "E99",
    "¬",
];

/// A case of the other tests, with slips of the hand.
fn damaged_case() -> impl Strategy<Value = String> {
    let all: Vec<_> = cases::FILES
        .iter()
        .flat_map(|name| cases::read(name))
        .collect();
    let slip = (
        any::<prop::sample::Index>(),
        any::<prop::sample::Index>(),
        0..4_usize,
        prop::sample::select(PIECES),
    );
    (
        prop::sample::select(all),
        prop::collection::vec(slip, 1..12),
    )
        .prop_map(|(case, slips)| {
            let statement = |line: &str| {
                line.split(" => ")
                    .next()
                    .unwrap_or_default()
                    .trim_end()
                    .chars()
                    .collect()
            };
            let mut lines: Vec<Vec<char>> = case.lines().map(statement).collect();
            lines[0].clear();
            for (line, column, lost, piece) in slips {
                let line = line.get_mut(&mut lines);
                let at = column.index(line.len() + 1);
                line.splice(at..line.len().min(at + lost), piece.chars());
            }
            lines
                .iter()
                .flat_map(|line| line.iter().take(80).chain(&['\n']))
                .collect()
        })
}

proptest! {
    #![proptest_config(ProptestConfig { failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn damaged_source_is_assembled_to_its_end(
        source in damaged_case(),
        dialect in prop::sample::select(&["", "", "", "f", "dosvs", "model20"]),
    ) {
        let mut request = request("ADATA,TERM,MXREF(FULL),PCONTROL(MCALL)");
        (request.dialect, request.listing, request.lines) = (dialect.to_owned(), true, true);
        let assembly = Library::default().assemble(&request, &source);
        let severities = assembly.diagnostics.iter().map(|diagnostic| diagnostic.severity);
        prop_assert_eq!(assembly.return_code, severities.max().unwrap_or(0));
        if assembly.return_code < 8 && dialect != "model20" {
            prop_assert_eq!(mshp_records::deck::read(&assembly.deck).find_map(Result::err), None);
        }
    }
}
