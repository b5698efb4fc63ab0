//! CMPSC, whose cases need dictionaries. Each machine runs many calls with one pair of them.

use std::collections::VecDeque;

use mshp_cpu::{Architecture, Cpu, Interruption, Stop};
use mshp_hercules::{Hercules, Image};

use crate::random::Random;

pub const MNEMONIC: &str = "CMPSC";

const CALLS: usize = 24;
const START: usize = 0x200;
const DICTIONARY: usize = 0x1_0000;
/// The offset from there of a table that inverts each index.
const TRANSLATION: usize = 0x8000;
/// Each call has its registers, then its source and its target.
const RECORDS: usize = 0x4_0000;
const RECORD: usize = 0x1000;
const SOURCE: usize = 0x100;
const TARGET: usize = 0x800;

struct Dictionaries {
    bits: usize,
    wide: bool,
    /// The compression dictionary, and the expansion dictionary behind it.
    entries: Vec<[u8; 8]>,
    symbols: Vec<(usize, Vec<u8>)>,
}

impl Dictionaries {
    /// Grows a tree from a few letters, breadth first, until the dictionary is full.
    fn new(bits: usize, wide: bool, random: &mut Random) -> Self {
        let (size, most) = (1 << bits, if wide { 14 } else { 7 });
        let mut entries = vec![[0; 8]; 2 * size];
        let mut symbols: Vec<_> = (0..=255).map(|byte| (byte.into(), vec![byte])).collect();
        // An entry's index, its symbol, its extension, and whether it may have children.
        let mut waiting: VecDeque<_> = (0..6)
            .map(|byte| (byte.into(), vec![byte], 0, true))
            .collect();
        let mut free = 256;
        while let Some((index, symbol, extension, fertile)) = waiting.pop_front() {
            let count = match extension {
                _ if !fertile || free + 50 > size => 0,
                0 | 1 => random.pick(&[1, 2, 4, 5, 6, 11, 12, 13, 19, 20, 35]),
                _ => 1,
            };
            let (listed, first) = (count.min(5 - extension), free);
            let mut head = (count.min(listed + 1) << 21 | extension << 13) as u32;
            head |= if count == 0 { 0 } else { first as u32 };
            let mut entry = symbol[symbol.len() - extension..].to_vec();
            let (mut descriptor, turn) = (0, random.below(40) as usize);
            for n in 0..count {
                let character = ((n + turn) % count) as u8;
                let extension = random.pick(&[0, 0, 0, 1, 1, 2, 3, 4]);
                let fertile = random.one_in(2);
                let examine = u32::from(fertile || extension != 0);
                if let Some(sibling) = n.checked_sub(listed) {
                    let place = sibling % most;
                    if place == 0 {
                        (descriptor, free) = (free, free + 1);
                        let code = (count - n).min(most + 1) as u8;
                        entries[descriptor][0] = if wide { code << 4 } else { code << 5 };
                    }
                    let (byte, bit) = if wide {
                        (2 + place, 4 + place)
                    } else {
                        (1 + place, 3 + place)
                    };
                    entries[descriptor + byte / 8 * size][byte % 8] = character;
                    if place < most - 2 {
                        entries[descriptor][bit / 8] |= (examine as u8) << (7 - bit % 8);
                    } else if sibling < most {
                        head |= examine << (13 + most - place);
                    }
                } else {
                    entry.push(character);
                    head |= examine << (20 - n);
                }
                let mut longer = [&symbol[..], &[character]].concat();
                longer.extend((0..extension).map(|_| random.below(8) as u8));
                entries[size + free] = expansion_entry(&longer, &symbols);
                symbols.push((free, longer.clone()));
                waiting.push_back((free, longer, extension, fertile));
                free += 1;
            }
            entries[index][..3].copy_from_slice(&head.to_be_bytes()[1..]);
            entries[index][3..][..entry.len()].copy_from_slice(&entry);
        }
        Self {
            bits,
            wide,
            entries,
            symbols,
        }
    }

    /// The bits that `text` compresses to: no two children here begin alike, so each index is that
    /// of the longest symbol that fits.
    fn compress(&self, mut text: &[u8]) -> Vec<bool> {
        let mut bits = Vec::new();
        while !text.is_empty() {
            let fitting = self
                .symbols
                .iter()
                .filter(|(_, symbol)| text.starts_with(symbol));
            let (index, symbol) = fitting.max_by_key(|(_, symbol)| symbol.len()).unwrap();
            bits.extend((0..self.bits).rev().map(|bit| index >> bit & 1 != 0));
            text = &text[symbol.len()..];
        }
        bits
    }
}

/// Holds a short symbol whole, and of a long one the end, behind an earlier symbol that begins it.
fn expansion_entry(symbol: &[u8], earlier: &[(usize, Vec<u8>)]) -> [u8; 8] {
    let mut entry = [0; 8];
    let start = earlier
        .iter()
        .rfind(|(_, start)| symbol.starts_with(start))
        .unwrap();
    let rest = &symbol[start.1.len()..];
    if symbol.len() <= 7 {
        entry[0] = symbol.len() as u8;
        entry[1..][..symbol.len()].copy_from_slice(symbol);
    } else {
        entry[..2].copy_from_slice(&((rest.len() << 13 | start.0) as u16).to_be_bytes());
        entry[2..][..rest.len()].copy_from_slice(rest);
        entry[7] = start.1.len() as u8;
    }
    entry
}

/// Bits as bytes, behind `skipped` ones.
fn packed(skipped: usize, bits: &[bool]) -> Vec<u8> {
    let bits = [&vec![true; skipped], bits].concat();
    let byte = |bits: &[bool]| (0..bits.len()).map(|n| u8::from(bits[n]) << (7 - n)).sum();
    bits.chunks(8).map(byte).collect()
}

struct Call {
    record: usize,
    expands: bool,
    /// The whole result, and whether the target has room for it.
    result: Vec<u8>,
    fits: bool,
}

fn calls(seed: u64) -> (Vec<u8>, Vec<Call>) {
    let random = &mut Random(seed);
    let dictionaries = Dictionaries::new(9 + seed as usize % 5, seed % 2 == 1, random);
    let (mut image, mut expected) = (
        Image {
            here: START,
            ..Image::default()
        },
        Vec::new(),
    );
    image.put(0, &(0x0008_0000_8000_0000 | START as u64).to_be_bytes());
    image.put(0x100, &[0, 0x0A, 0, 0, 0, 0, 0, 0]);
    image.put(0x68, &[0, 0x0A, 0, 0, 0, 0, 0xDE, 0xAD]);
    image.put(DICTIONARY, dictionaries.entries.as_flattened());
    let has_table = size_of_val(&dictionaries.entries[..]) <= TRANSLATION;
    if has_table {
        let inverted = (0..1_u16 << dictionaries.bits)
            .rev()
            .flat_map(u16::to_be_bytes);
        image.put(DICTIONARY + TRANSLATION, &inverted.collect::<Vec<_>>());
    }
    for record in (RECORDS..).step_by(RECORD).take(CALLS) {
        let mut text = Vec::new();
        for _ in 0..random.below(30) {
            let count = dictionaries.symbols.len() as u64;
            let symbol = &dictionaries.symbols[250 + random.below(count - 250) as usize].1;
            text.extend(&symbol[..symbol.len() - usize::from(random.one_in(4))]);
        }
        let (skipped, expands) = (random.below(8) as usize, random.one_in(2));
        let translates = !expands && has_table && random.one_in(2);
        let mut bits = dictionaries.compress(&text);
        bits.iter_mut().for_each(|bit| *bit ^= translates);
        let compressed = packed(skipped, &bits);
        let (source, result) = if expands {
            (&compressed, &text)
        } else {
            (&text, &compressed)
        };
        let room = result
            .len()
            .saturating_sub(random.pick(&[0, 0, 0, 1, 2, 9]));
        expected.push(Call {
            record,
            expands,
            result: result.clone(),
            fits: text.is_empty() || room == result.len(),
        });
        let registers = [
            usize::from(translates) << 16
                | (dictionaries.bits - 8) << 12
                | usize::from(dictionaries.wide) << 9
                | usize::from(expands) << 8,
            DICTIONARY
                + (usize::from(expands) << (dictionaries.bits + 3))
                + TRANSLATION / 16
                + skipped,
            record + TARGET,
            room,
            record + SOURCE,
            source.len(),
        ];
        image.put(
            record,
            registers
                .map(|value| (value as u32).to_be_bytes())
                .as_flattened(),
        );
        image.put(record + SOURCE, source);
        image.put(record + TARGET, &packed(skipped, &[]));
        image.add("LHI", &[9, (record / RECORD) as i64]);
        image.add("SLL", &[9, RECORD.ilog2().into(), 0]);
        image.add("LM", &[0, 5, 0, 9]);
        image.add(MNEMONIC, &[2, 4]);
        image.add("BRC", &[1, -2]);
        image.add("IPM", &[6]);
        image.add("STM", &[0, 6, 0, 9]);
    }
    image.add("LPSW", &[0x100, 0]);
    (image.bytes, expected)
}

fn run(image: &[u8]) -> Vec<u8> {
    let mut cpu = Cpu::new(Architecture::Esa390, 2 << 20);
    cpu.storage_mut().write(0, image).unwrap();
    cpu.interrupt(Interruption::Restart);
    loop {
        match cpu.run(1 << 30) {
            Stop::Wait => return cpu.storage().bytes().to_vec(),
            Stop::ProgramCheck(check) => panic!("{check}"),
            _ => {}
        }
    }
}

#[test]
fn text_becomes_its_longest_symbols_and_comes_back() {
    for seed in [0, 1, 2, 5] {
        let (image, calls) = calls(seed);
        let storage = run(&image);
        for Call {
            record,
            result,
            fits,
            ..
        } in calls
        {
            let register =
                |n: usize| u32::from_be_bytes(storage[record..].as_chunks().0[n]) as usize;
            let stored = if fits {
                result.len()
            } else {
                register(2) - record - TARGET
            };
            assert_eq!(
                storage[record + TARGET..][..stored],
                result[..stored],
                "{seed}: {record:X}"
            );
            assert_eq!(register(6) >> 28, usize::from(!fits), "{seed}: {record:X}");
        }
    }
}

#[test]
#[ignore = "needs Hercules"]
fn compression_agrees_with_hercules() {
    for seed in 0..20 {
        let (image, calls) = calls(seed);
        let theirs = Hercules::new("esa390", 2).unwrap().run(&image).unwrap();
        let ours = run(&image);
        assert_eq!(theirs[0x8C..0x90], [0; 4], "{seed}: a program check");
        // An expansion ends only at a symbol that does not fit. Hercules may end some symbols sooner.
        // And where both operands are empty, the book has condition code 0, and Hercules 1.
        for call in calls
            .iter()
            .filter(|call| !call.expands || call.fits && !call.result.is_empty())
        {
            for address in (call.record..call.record + RECORD).step_by(32) {
                let [ours, theirs] = [&ours, &theirs].map(|storage| &storage[address..][..32]);
                assert!(
                    ours == theirs,
                    "{seed}: {address:X}\n{ours:02X?}\n{theirs:02X?}"
                );
            }
        }
    }
}
