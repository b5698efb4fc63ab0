//! The exits of the listing, the decks, ADATA and the terminal.

use super::*;

#[test]
fn output_is_discarded_added_to_or_written_by_the_exit() {
    for kind in OUTPUTS {
        let plain = only(kind, PROGRAM, |_| {}).written(kind);
        assert_eq!(
            only(kind, PROGRAM, |call| call.return_code =
                if is_process(call) { 4 } else { 0 })
            .written(kind),
            0
        );
        let mut held: Option<Vec<u8>> = None;
        let doubled = only(kind, PROGRAM, |call| match held.take() {
            Some(record) => call.set_record(&record),
            None if is_process(call) => {
                (held, call.reason_code) = (Some(call.record().to_vec()), 4)
            }
            None => {}
        });
        assert_eq!(doubled.written(kind), 2 * plain, "{kind:?}");
        let own = only(kind, PROGRAM, |call| {
            call.return_code = if call.request == Open { 4 } else { 0 }
        });
        assert_eq!(
            own.requests(kind),
            [vec![Open], vec![Write; plain], vec![Close]].concat()
        );
        assert_eq!(own.written(kind), 0);
    }
}

#[test]
fn listing_lines_have_their_types_lengths_and_pages() {
    let mut seen = Vec::new();
    only(
        Listing,
        "*NOTE\n LR 1,2\n DC F'1'\n NONSENSE\n END",
        |call| seen.push((call.options, call.text(), call.length, call.page)),
    );
    let kind = |part| seen.iter().find(|line| line.1.contains(part)).unwrap().0;
    let parts = [
        "Option Summary",
        "*NOTE",
        " LR 1,2",
        " DC F",
        " NONSENSE",
        " ** ASMA057E",
        " END",
        "Return Code",
    ];
    assert_eq!(parts.map(kind), [10, 33, 31, 32, 34, 35, 36, 91]);
    assert!(
        seen[1].1.starts_with('1') && (seen[1].2, seen[1].3) == (121, 1),
        "{:?}",
        seen[1]
    );
    let short = only(Listing, PROGRAM, |call| call.line_count = 10)
        .made
        .listing;
    assert_eq!(
        short.split('\x0C').map(|page| page.lines().count()).max(),
        Some(10)
    );
    for (kind, good, bad, id) in [(Listing, 150, 120, "ASMA402W"), (Term, 9, 256, "ASMA404W")] {
        let with = |length| {
            only(kind, PROGRAM, |call| match call.request {
                Open => (call.length, call.reason_code) = (length, 4),
                Process => assert_eq!(call.length, length),
                _ => {}
            })
        };
        assert_eq!(with(good).messages(), [""; 0]);
        assert!(with(bad).messages()[0].starts_with(id) && with(bad).requests(kind) == [Open]);
    }
}
