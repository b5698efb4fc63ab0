//! Every instruction, in every architecture that has it, against Hercules.
//!
//! Seeded cases run on Hercules, on the interpreter and as translations, and all three must leave
//! the same registers, storage, condition code and interruption. `rules.rs` lists what may differ.
//! `recorded.txt` has digests of what Hercules made of a sample, for where it is not installed.

mod case;
mod compression;
mod harness;
mod random;
mod rules;
mod special;

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fmt::Write;
use std::{env, fs};

use case::Case;
use harness::{MOST_CASES, Machine, RECORD, TABLE};
use mshp_cpu::Architecture::{self, Esa390, S370, Z};
use mshp_hercules::Hercules;
use mshp_isa::{Instruction, disassemble};
use random::Random;

/// Storage that ends below the 16 MB line, for addressing exceptions, and some that wraps there.
const MACHINES: [(Architecture, usize); 6] = [
    (S370, 8),
    (S370, 16),
    (Esa390, 8),
    (Esa390, 17),
    (Z, 8),
    (Z, 17),
];
/// Cases for each instruction on each machine.
const FULL: usize = 150;
const SAMPLE: usize = 8;
const ENGINES: [(&str, Option<u16>); 2] = [("interpreted", None), ("translated", Some(0))];
const RECORDED: &str = concat!(
    env!("CARGO_MANIFEST_DIR"),
    "/tests/differential/recorded.txt"
);

/// The cases of one image.
struct Batch {
    machine: Machine,
    cases: Vec<(&'static Instruction, Case)>,
    image: Vec<u8>,
}

impl Batch {
    fn new(
        machine: Machine,
        instructions: &[&'static Instruction],
        count: usize,
        seed: u64,
    ) -> Self {
        let mut cases = Vec::new();
        for &instruction in instructions {
            let mut random = Random(digest(
                seed ^ machine.size(),
                instruction.mnemonic().as_bytes(),
            ));
            for _ in 0..count {
                let origin = (TABLE + cases.len() * RECORD) as u64;
                cases.push((
                    instruction,
                    Case::new(machine, instruction, origin, &mut random),
                ));
            }
        }
        let records: Vec<_> = cases.iter().map(|(_, case)| case.record.clone()).collect();
        Self {
            machine,
            cases,
            image: machine.image(&records),
        }
    }

    fn on_hercules(&self) -> Vec<u8> {
        let hercules = Hercules::new(self.machine.name(), self.machine.megabytes).unwrap();
        let names = [self.cases.first(), self.cases.last()].map(|case| case.map(|case| case.0));
        hercules
            .run(&self.image)
            .unwrap_or_else(|error| panic!("{:?} {names:?}: {error}", self.machine))
    }

    fn results<'a>(&'a self, storage: &'a [u8]) -> impl Iterator<Item = Vec<u8>> + 'a {
        let records = storage[TABLE..].chunks(RECORD);
        self.cases
            .iter()
            .zip(records)
            .map(|((_, case), record)| case.settle(record))
    }
}

fn batches(count: usize, seed: u64, wanted: impl Fn(&str) -> bool) -> impl Iterator<Item = Batch> {
    MACHINES
        .into_iter()
        .flat_map(move |(architecture, megabytes)| {
            let mut instructions = case::instructions(architecture);
            instructions.retain(|row| wanted(row.mnemonic()));
            // Once a program uses storage keys nothing is translated, so those come last; SSK before ISK.
            let uses_keys = |row: &Instruction| {
                ["SSK", "ISK", "RRB"]
                    .iter()
                    .any(|stem| row.mnemonic().starts_with(stem))
            };
            instructions.sort_by_key(|row| (uses_keys(row), Reverse(row.mnemonic())));
            let groups: Vec<_> = instructions
                .chunks(MOST_CASES / count)
                .map(<[_]>::to_vec)
                .collect();
            let machine = Machine {
                architecture,
                megabytes,
            };
            groups
                .into_iter()
                .map(move |group| Batch::new(machine, &group, count, seed))
        })
}

fn digest(start: u64, bytes: &[u8]) -> u64 {
    let word = |chunk: &[u8]| {
        chunk
            .iter()
            .fold(0, |word, &byte| word << 8 | u64::from(byte))
    };
    bytes
        .chunks(8)
        .fold(start, |digest, chunk| Random(digest ^ word(chunk)).bits())
}

/// One line for each instruction, with a digest of its results in the sample.
fn digests(sample: &[Batch], run: impl Fn(&Batch) -> Vec<u8>) -> String {
    let mut digests = BTreeMap::new();
    for batch in sample {
        for ((instruction, _), result) in batch.cases.iter().zip(batch.results(&run(batch))) {
            let so_far = digests.entry(instruction.mnemonic()).or_default();
            *so_far = digest(*so_far, &result);
        }
    }
    digests
        .iter()
        .map(|(mnemonic, digest)| format!("{mnemonic} {digest:016x}\n"))
        .collect()
}

fn sample() -> Vec<Batch> {
    batches(SAMPLE, 0, |_| true).collect()
}

fn describe(case: &Case, ours: &[u8], theirs: &[u8]) -> String {
    let hex = |bytes: &[u8]| {
        bytes
            .iter()
            .map(|byte| format!("{byte:02X}"))
            .collect::<String>()
    };
    let machine = case.machine;
    let mut text = format!(
        "{} in {:?}, key {}, {} {} MB, operands {:X?}\n",
        disassemble(&case.word.to_be_bytes()[2..]),
        case.mode,
        case.key,
        machine.name(),
        machine.megabytes,
        case.operands,
    );
    let rows = machine
        .pieces()
        .into_iter()
        .flat_map(|piece| piece.step_by(8));
    for address in rows {
        let at = machine.offset(address).unwrap();
        let [before, ours, theirs] =
            [&case.record[..], ours, theirs].map(|record| hex(&record[at..at + 8]));
        if ours != theirs {
            _ = writeln!(
                text,
                "  {address:06X} was {before}, is {ours}, on Hercules {theirs}"
            );
        }
    }
    text
}

#[test]
fn the_sample_gives_what_hercules_gave() {
    let (recorded, sample) = (fs::read_to_string(RECORDED).unwrap(), sample());
    for (engine, threshold) in ENGINES {
        let ours = digests(&sample, |batch| batch.machine.run(&batch.image, threshold));
        let wrong: Vec<_> = ours
            .lines()
            .filter(|line| !recorded.contains(line))
            .collect();
        assert!(
            wrong.is_empty(),
            "{engine}, these differ or were never recorded: {wrong:?}"
        );
    }
}

#[test]
fn every_instruction_has_cases() {
    let recorded = fs::read_to_string(RECORDED).unwrap();
    let recorded: Vec<_> = recorded
        .lines()
        .filter_map(|line| line.split(' ').next())
        .chain([compression::MNEMONIC])
        .collect();
    let emulated = mshp_isa::instructions()
        .iter()
        .filter(|row| mshp_cpu::is_emulated(row));
    let missing: Vec<_> = emulated
        .filter(|row| !recorded.contains(&row.base().mnemonic()))
        .collect();
    assert!(missing.is_empty(), "no cases for {missing:?}");
}

/// With `RECORD` set, writes the file anew.
#[test]
#[ignore = "needs Hercules"]
fn the_recording_is_what_hercules_gives() {
    let theirs = digests(&sample(), Batch::on_hercules);
    if env::var_os("RECORD").is_some() {
        fs::write(RECORDED, &theirs).unwrap();
    }
    assert!(fs::read_to_string(RECORDED).unwrap() == theirs);
}

/// `SEED` picks other cases, and `ONLY` some mnemonics.
#[test]
#[ignore = "needs Hercules"]
fn every_case_agrees_with_hercules() {
    let seed = env::var("SEED").map_or(1, |seed| seed.parse().unwrap());
    let only = env::var("ONLY").ok();
    let wanted = |mnemonic: &str| {
        only.as_ref()
            .is_none_or(|only| only.split(' ').any(|name| name == mnemonic))
    };
    let (mut differences, mut cases) = (BTreeMap::<_, Vec<_>>::new(), 0);
    for batch in batches(FULL, seed, wanted) {
        let theirs = batch.on_hercules();
        cases += batch.cases.len();
        for (engine, threshold) in ENGINES {
            let ours = batch.machine.run(&batch.image, threshold);
            let results = batch.results(&ours).zip(batch.results(&theirs));
            for ((instruction, case), (ours, theirs)) in batch.cases.iter().zip(results) {
                if ours != theirs {
                    let list = differences
                        .entry((instruction.mnemonic(), engine))
                        .or_default();
                    list.push(describe(case, &ours, &theirs));
                }
            }
            if let Some(address) =
                (harness::FIELDS.end as usize..TABLE).find(|&at| ours[at] != theirs[at])
            {
                let place = format!("at {address:X}, in the batch from {:?}\n", batch.cases[0].0);
                differences
                    .entry(("a stray store", engine))
                    .or_default()
                    .push(place);
            }
        }
    }
    for ((mnemonic, engine), list) in &differences {
        println!(
            "{mnemonic}, {engine}: {} cases differ\n{}",
            list.len(),
            list[..list.len().min(20)].concat()
        );
    }
    println!("{cases} cases");
    assert!(differences.is_empty());
}
