use mshp_records::Name;
use mshp_records::deck::{Amode, Rmode};
use mshp_records::phase::{self, Phase, PhaseError, Relocation, Section};
use proptest::prelude::*;

prop_compose! {
    fn phases()(
        (origin, entry, relocatable, sva_eligible, read_only) in any::<(u32, u32, bool, bool, bool)>(),
        amode in prop::sample::select(&[Amode::Bits24, Amode::Bits31, Amode::Any, Amode::Bits64]),
        rmode in prop::sample::select(&[Rmode::Bits24, Rmode::Any, Rmode::Bits64]),
        text in prop::collection::vec(any::<u8>(), 40..80),
        constants in prop::collection::vec((0..32_u32, 1..=8_u8, any::<bool>()), 0..5),
    ) -> Phase {
        let relocations = constants
            .into_iter()
            .map(|(offset, length, negative)| Relocation { offset, length, negative })
            .collect();
        let length = text.len() as u32;
        let sections = vec![Section { name: Name::BLANK, offset: 0, length, read_only }];
        Phase { origin, entry, relocatable, sva_eligible, amode, rmode, text, relocations, sections }
    }
}

proptest! {
    #[test]
    fn a_phase_comes_back_whole_or_not_at_all(phase in phases(), cut: prop::sample::Index) {
        let stored = phase.to_bytes();
        prop_assert_eq!(Phase::from_bytes(&stored)?, phase);
        prop_assert!(Phase::from_bytes(&stored[..cut.index(stored.len())]).is_err());
    }
}

#[test]
fn what_is_no_phase_is_told_apart() {
    let mut phase = Phase::default();
    let mut newer = phase.to_bytes();
    newer[7] = 2;
    assert_eq!(Phase::from_bytes(&newer), Err(PhaseError::Newer(2)));
    assert_eq!(Phase::from_bytes(b"\x02ESD"), Err(PhaseError::Foreign));
    phase.relocations.push(Relocation {
        offset: 0,
        length: 4,
        negative: false,
    });
    assert_eq!(
        Phase::from_bytes(&phase.to_bytes()),
        Err(PhaseError::Damaged)
    );
}

#[test]
fn a_sum_fits_as_a_signed_or_an_unsigned_number() {
    for (before, amount, after, fits) in [
        (0x0000_u16, 0xFFFF, 0xFFFF_u16, true),
        (0x0001, 0xFFFF, 0x0000, false),
        (0xFFFC, 0x4078, 0x4074, true),
        (0x0000, -0x8000, 0x8000, true),
        (0x0000, -0x8001, 0x7FFF, false),
    ] {
        let mut field = before.to_be_bytes();
        assert_eq!(phase::adjust(&mut field, amount), fits);
        assert_eq!(field, after.to_be_bytes());
    }
}
