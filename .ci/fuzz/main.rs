//! The target that `MSHP_FUZZ` names, for cargo-fuzz. Its seeds are written to `corpus/NAME`:
//!
//! ```sh
//! cd .ci/fuzz && mkdir -p corpus/decks
//! MSHP_FUZZ=decks cargo fuzz run --fuzz-dir . --sanitizer none any corpus/decks -- -max_total_time=300
//! ```

#![no_main]

use std::sync::LazyLock;

use mshp_fuzz::{TARGETS, Target, seeds};

static TARGET: LazyLock<Target> = LazyLock::new(|| {
    let wanted = std::env::var("MSHP_FUZZ").unwrap_or_default();
    let (name, target) = TARGETS
        .into_iter()
        .find(|(name, _)| *name == wanted)
        .expect("MSHP_FUZZ names a target");
    for (number, seed) in seeds(name).into_iter().enumerate() {
        std::fs::write(format!("corpus/{name}/seed{number}"), seed)
            .expect("the corpus has its folder");
    }
    target
});

libfuzzer_sys::fuzz_target!(init: { LazyLock::force(&TARGET); }, |bytes: &[u8]| TARGET(bytes));
