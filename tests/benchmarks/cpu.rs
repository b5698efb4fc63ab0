//! The programs in `kernels/`, beside Hercules. Needs Hercules and GNU binutils for s390x.

use std::fs;
use std::ops::Range;
use std::process::Command;

use mshp_hercules::Hercules;

use crate::harness::{compare, mshp, timed};

const KERNELS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/benchmarks/kernels");
/// Where a kernel leaves the clock at its start and at its end, and its checksum.
const CLOCKS: usize = 0x2000;
const CHECKSUM: Range<usize> = 0x2010..0x2014;
const CLOCK_PER_SECOND: f64 = 4096e6;

pub fn kernels() {
    let scratch = tempfile::tempdir().unwrap();
    let folder = scratch.path();
    let entries = fs::read_dir(KERNELS).unwrap();
    let mut sources: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    sources.retain(|path| path.extension().is_some_and(|extension| extension == "s"));
    sources.sort();
    for source in sources {
        let assemble = ["-m31", "-I", KERNELS, "-o", "kernel.o"];
        timed(
            Command::new("s390x-linux-gnu-as")
                .current_dir(folder)
                .args(assemble)
                .arg(&source),
        );
        let link = "-melf_s390 --section-start=.image=0 --oformat=binary -o image kernel.o";
        timed(
            Command::new("s390x-linux-gnu-ld")
                .current_dir(folder)
                .args(link.split(' ')),
        );
        let image = fs::read(folder.join("image")).unwrap();
        let on_hercules = || Hercules::new("esa390", 2).unwrap().run(&image).unwrap();
        let expected = on_hercules();

        // The time of Hercules leaves out its start; ours is that of the whole process.
        let theirs = || {
            let storage = on_hercules();
            let clock = |n: usize| u64::from_be_bytes(storage[CLOCKS..].as_chunks().0[n]);
            let ticks = clock(1).checked_sub(clock(0)).expect("the kernel ends");
            ticks as f64 / CLOCK_PER_SECOND
        };
        let ours = || {
            let run = "run --image image --arch esa390 --save storage";
            let seconds = timed(mshp(folder).args(run.split(' ')));
            let storage = fs::read(folder.join("storage")).unwrap();
            assert_eq!(storage[CHECKSUM], expected[CHECKSUM], "{source:?}");
            seconds
        };
        let what = format!("cpu {}", source.file_stem().unwrap().display());
        compare(&what, ("Hercules", theirs), ("mshp", ours));
    }
}
