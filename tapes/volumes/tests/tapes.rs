//! Tapes against their format, against a list of records, and against Hercules.

use std::fs::File;
use std::io::Cursor;
use std::process::Command;

use mshp_volumes::labels::Label;
use mshp_volumes::{Compression, Record, Tape, is_tape};
use proptest::prelude::*;

type InMemory = Tape<Cursor<Vec<u8>>>;

const METHODS: [Compression; 3] = [Compression::None, Compression::Zlib, Compression::Bzip2];

fn mount(bytes: Vec<u8>, compression: Compression) -> InMemory {
    Tape::new(Cursor::new(bytes), compression).unwrap()
}

fn write(tape: &mut InMemory, record: &Record) {
    match record {
        Record::Block(block) => tape.write_block(block).unwrap(),
        Record::Mark => tape.write_mark().unwrap(),
    }
}

fn recorded(records: &[Record], compression: Compression) -> Vec<u8> {
    let mut tape = mount(Vec::new(), compression);
    records.iter().for_each(|record| write(&mut tape, record));
    tape.into_inner().into_inner()
}

fn varied(length: u32) -> Record {
    Record::Block(
        (0..length)
            .map(|n| (n.wrapping_mul(n) >> 7) as u8)
            .collect(),
    )
}

#[test]
fn headers_hold_both_lengths_and_the_flags() {
    let bytes = recorded(
        &[Record::Block(vec![7, 8]), Record::Mark],
        Compression::None,
    );
    assert_eq!(bytes, [2, 0, 0, 0, 0xA0, 0, 7, 8, 0, 0, 2, 0, 0x40, 0]);
    assert!(is_tape(&bytes));
    assert!(!is_tape(b"// JOB X"));
}

#[test]
fn long_blocks_are_cut_into_chunks_and_read_both_ways() {
    let records = [varied(65_535), varied(262_144), Record::Mark, varied(1)];
    for method in METHODS {
        let mut tape = mount(recorded(&records, method), method);
        assert!(tape.skip_file().unwrap() && !tape.skip_file().unwrap());
        for record in records.iter().rev() {
            assert_eq!(tape.read_backward().unwrap().as_ref(), Some(record));
        }
        assert!(tape.is_rewound());
    }
}

#[test]
fn a_tape_that_is_cut_short_says_where() {
    let mut bytes = recorded(&[varied(10), varied(10)], Compression::None);
    bytes.pop();
    let mut tape = mount(bytes, Compression::None);
    tape.read().unwrap();
    let error = tape.read().unwrap_err().to_string();
    assert!(
        error.ends_with("the file ends inside a block at byte 16"),
        "{error}"
    );
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(48))]

    #[test]
    fn a_tape_behaves_like_a_list(moves in prop::collection::vec((0..6, 1..200_u32), 0..40), method in 0..2_usize) {
        let (mut tape, mut list, mut at) = (mount(Vec::new(), METHODS[method]), Vec::new(), 0_usize);
        for (action, length) in moves {
            match action {
                0..=2 => {
                    list.truncate(at);
                    list.push(if action == 0 { Record::Mark } else { varied(length) });
                    write(&mut tape, &list[at]);
                    at += 1;
                }
                3 => {
                    prop_assert_eq!(tape.read().unwrap(), list.get(at).cloned());
                    at = list.len().min(at + 1);
                }
                _ => {
                    let before = at.checked_sub(1).map(|at| list[at].clone());
                    prop_assert_eq!(tape.read_backward().unwrap(), before);
                    at = at.saturating_sub(1);
                }
            }
        }
    }

    #[test]
    fn a_damaged_tape_ends_or_fails(at: prop::sample::Index, byte: u8, method in 0..3_usize) {
        let mut bytes = recorded(&[varied(300), Record::Mark, varied(9)], METHODS[method]);
        *at.get_mut(&mut bytes) = byte;
        let mut tape = mount(bytes, Compression::None);
        let forward = std::iter::from_fn(|| tape.read().ok()?).count();
        let backward = std::iter::from_fn(|| tape.read_backward().ok()?).count();
        prop_assert!(forward < 60 && backward < 60);
    }
}

#[test]
#[ignore = "needs Hercules"]
fn hercules_converts_our_tapes_and_we_read_its_own() {
    let folder = tempfile::tempdir().unwrap();
    let run = |program: &str, arguments: &[&str]| {
        let output = Command::new(program)
            .args(arguments)
            .current_dir(&folder)
            .output();
        assert!(output.unwrap().status.success(), "{program} {arguments:?}");
    };
    let read = |name: &str| {
        let file = File::open(folder.path().join(name)).unwrap();
        let mut tape = Tape::new(file, Compression::None).unwrap();
        std::iter::from_fn(|| tape.read().unwrap()).collect::<Vec<_>>()
    };
    let records = [varied(80), varied(30_000), Record::Mark, Record::Mark];
    for method in METHODS {
        std::fs::write(folder.path().join("ours.het"), recorded(&records, method)).unwrap();
        for option in ["-z", "-b", "-s", "-d"] {
            run("hetupd", &[option, "ours.het", "theirs.het"]);
            assert_eq!(read("theirs.het"), records, "{method:?} {option}");
        }
    }
    run("hetinit", &["new.het", "VOL123"]);
    let Record::Block(first) = &read("new.het")[0] else {
        panic!("a tape mark comes first")
    };
    assert_eq!(Label::parse(first), Some(Label::Volume("VOL123".into())));
}
