//! What holds for any input.

use mshp_records::phase::Phase;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::bench::{Bench, deck, link};

/// Modules `M0`, `M1` and so on, full of constants with one or two terms.
fn programs() -> impl Strategy<Value = String> {
    let term = (any::<Index>(), select(&["", "-"]));
    let constant = (
        select(&[2, 3, 4, 8]),
        any::<u64>(),
        prop::collection::vec(term, 1..3),
    );
    prop::collection::vec(prop::collection::vec(constant, 1..6), 1..6).prop_map(|modules| {
        let mut cards = Vec::new();
        for (number, constants) in modules.iter().enumerate() {
            cards.push(format!("sd M{number} {:X}", 8 * constants.len() + number));
            let others = (0..modules.len()).filter(|&other| other != number);
            cards.extend(others.map(|other| format!("er M{other}")));
            for (slot, (length, assembled, terms)) in constants.iter().enumerate() {
                cards.push(format!("txt {:X} {assembled:016X}", 8 * slot));
                for (target, sign) in terms {
                    let target = target.index(modules.len());
                    cards.push(format!("a{length} {:X} {sign}M{target}", 8 * slot));
                }
            }
            cards.push(format!("end M{number}"));
        }
        cards.join(" / ")
    })
}

proptest! {
    /// A program cannot tell the two apart, since every byte and the entry point are the same.
    #[test]
    fn a_moved_phase_is_the_phase_linked_for_that_address(
        program in programs(),
        address in (0..1_u32 << 27).prop_map(|doublewords| 8 * doublewords),
    ) {
        let moved = link(&format!("PHASE P,* / {program}")).phase("P");
        let fixed = link(&format!("PHASE P,+{address} / {program}")).phase("P");
        prop_assert_eq!(moved.text_at(address), fixed.text);
        prop_assert_eq!(moved.entry_at(address), fixed.entry);
    }
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(2000))]

    #[test]
    fn a_damaged_deck_gives_whole_phases_or_a_reason(
        damage in prop::collection::vec((any::<Index>(), 0..48_usize, prop_oneof![0..8_u8, any::<u8>()]), 1..4),
    ) {
        let mut records = deck(
            "PHASE P,ROOT / sd A 10 / ld L 4 / er B / cm C 8 / pr D 4 4 / txt 0 01020304 /
             a4 0 B / q2 4 D / cxd4 8 / a3 C C / end L /
             PHASE Q,L / INCLUDE ,(B) / sd B 8 / er L / r2 2 L / sd - 8 / end L / ENTRY A",
        );
        for (record, column, byte) in damage {
            record.get_mut(records.as_chunks_mut::<80>().0)[column] = byte;
        }
        let linked = Bench::with(&[]).link_records(&records).linked;
        prop_assert_eq!(linked.phases.is_empty(), linked.return_code == 16);
        prop_assert_eq!(linked.diagnostics.is_empty(), linked.return_code == 0);
        for phase in linked.phases {
            Phase::from_bytes(&phase.contents)?;
        }
    }
}
