//! Seeded mutations of sound inputs, and the inputs with which a fuzzer has found faults.

use mshp_fuzz::{TARGETS, seeds};
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed, TestRunner};

#[test]
fn no_mutation_of_a_sound_input_panics() {
    for (name, target) in TARGETS {
        let config = Config {
            cases: 150,
            rng_seed: RngSeed::Fixed(370),
            failure_persistence: None,
            ..Config::default()
        };
        let changes =
            proptest::collection::vec((any::<Index>(), any::<Index>(), any::<u8>(), 0..4), 1..6);
        let result = TestRunner::new(config).run(
            &(proptest::sample::select(seeds(name)), changes),
            |(mut bytes, changes)| {
                for (at, from, byte, kind) in changes {
                    let (at, from) = (at.index(bytes.len()), from.index(bytes.len()));
                    match kind {
                        0 => bytes[at] = byte,
                        1 => bytes[at] = bytes[from],
                        2 => bytes.insert(at, bytes[from]),
                        _ => _ = bytes.remove(at),
                    }
                }
                target(&bytes);
                Ok(())
            },
        );
        assert_eq!(result.map_err(|error| error.to_string()), Ok(()), "{name}");
    }
}
