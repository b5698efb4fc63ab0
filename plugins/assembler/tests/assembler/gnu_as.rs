//! Compares every instruction with GNU as, which has a table of its own.

use std::collections::BTreeSet;
use std::fs;
use std::ops::RangeInclusive;
use std::path::Path;
use std::process::{Command, Output};

use mshp_isa::{Field, Inner, Instruction, Level, Operand, OperandKind, RegisterClass};
use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};

use crate::{assemble, hexadecimal, modules, text};

const SAMPLES: usize = 40;
/// Each sample has a slot of this size to itself.
const SLOT: usize = 8;

fn binutils(tool: &str, folder: &Path, arguments: &str) -> Output {
    let mut command = Command::new(format!("s390x-linux-gnu-{tool}"));
    command
        .current_dir(folder)
        .args(arguments.split(' '))
        .output()
        .expect("binutils is installed")
}

/// Runs GNU as, and gives its complaints with the index of their lines.
fn gnu_as(folder: &Path, lines: &[String]) -> Vec<(usize, String)> {
    fs::write(folder.join("t.s"), lines.join("\n") + "\n").unwrap();
    let output = binutils("as", folder, "-m64 -march=z14 -o t.o t.s");
    let complaint = |line: &str| {
        let (number, words) = line.strip_prefix("t.s:")?.split_once(": Error: ")?;
        Some((number.parse::<usize>().ok()? - 1, words.to_owned()))
    };
    String::from_utf8_lossy(&output.stderr)
        .lines()
        .filter_map(complaint)
        .collect()
}

fn known_to_gnu(folder: &Path, names: impl Iterator<Item = String>) -> BTreeSet<String> {
    let names: Vec<_> = names.map(|name| name.to_lowercase()).collect();
    let mut known: BTreeSet<_> = names.iter().map(|name| name.to_uppercase()).collect();
    for (line, words) in gnu_as(folder, &names) {
        if words.starts_with("Unrecognized opcode") {
            known.remove(&names[line].to_uppercase());
        }
    }
    known
}

/// A number in the range, and often one of its ends.
fn pick(rng: &mut TestRng, range: RangeInclusive<i64>) -> i64 {
    match rng.random_range(0..8) {
        0 => *range.start(),
        1 => *range.end(),
        _ => rng.random_range(range),
    }
}

fn operand(rng: &mut TestRng, instruction: &Instruction, operand: &Operand) -> String {
    let mut any = |field: Field| pick(rng, field.range());
    let value = any(operand.field);
    match (operand.kind, instruction.mnemonic()) {
        (
            OperandKind::Register {
                class: RegisterClass::Float,
                pair: true,
            },
            _,
        ) => (value & !2).to_string(),
        (OperandKind::Register { pair: true, .. }, _) => (value & !1).to_string(),
        (OperandKind::Immediate | OperandKind::Mask, "SRP") => (value % 10).to_string(),
        (OperandKind::Immediate, name) if name.starts_with("RISB") && name.ends_with('Z') => {
            (value % 64).to_string()
        }
        (OperandKind::Immediate, "MC") => (value % 16).to_string(),
        (OperandKind::Immediate, _) if value > i32::MAX.into() => format!("X'{value:X}'"),
        (OperandKind::Immediate, _) => value.max((i32::MIN + 1).into()).to_string(),
        // A multiple of eight suits every instruction, and this much stays within 31 bits.
        (OperandKind::Relative, _) => format!("*{:+}", value % (1 << 28) / 4 * 8),
        (OperandKind::Storage { inner, base }, name) => {
            let inner = match (inner, name) {
                (Inner::None, _) => String::new(),
                (Inner::Length(field), "MP" | "DP") if field.start() == 8 => {
                    format!("{},", any(field) % 8 + 9)
                }
                (Inner::Length(field), "MP" | "DP") => format!("{},", any(field) % 8 + 1),
                (Inner::Length(field), "PKA" | "UNPKA" | "PKU" | "UNPKU") => {
                    format!("{},", any(field) % 32 + 1)
                }
                (Inner::Length(field), _) => format!("{},", any(field) + 1),
                (Inner::Index(field) | Inner::VectorIndex(field) | Inner::Value(field), _) => {
                    format!("{},", any(field))
                }
            };
            format!("{value}({inner}{})", any(base))
        }
        _ => value.to_string(),
    }
}

fn statement(rng: &mut TestRng, instruction: &Instruction) -> String {
    let all = instruction.operands();
    let required = all.iter().filter(|operand| !operand.optional).count();
    let count = match instruction.mnemonic() {
        // GNU as takes the last operand of these only from z15 on, and always wants that of the next.
        "POPCNT" | "VCVB" | "VCVBG" => required,
        name if name.starts_with('R') && instruction.format() == "RIE" => all.len(),
        _ => rng.random_range(required..=all.len()),
    };
    let written = &all[..count];
    let operands: Vec<_> = written
        .iter()
        .map(|it| operand(rng, instruction, it))
        .collect();
    format!(" {} {}", instruction.mnemonic(), operands.join(","))
}

fn in_gnu_syntax(statement: &str) -> String {
    // A long jump is JL to HLASM and JG to GNU as, where JLE and JLH are short ones.
    let statement = statement
        .replace(" JLE ", " JGE ")
        .replace(" JLH ", " JGH ");
    let statement = statement
        .replace("X'", "0x")
        .replace('\'', "")
        .replace('*', ".");
    format!("{}; .balign {SLOT},0", statement.to_lowercase())
}

#[test]
#[ignore = "needs binutils-s390x-linux-gnu"]
fn random_operands_give_the_bytes_of_gnu_as() {
    let folder = tempfile::tempdir().unwrap();
    let (folder, mut rng) = (
        folder.path(),
        TestRng::deterministic_rng(RngAlgorithm::ChaCha),
    );
    let table = || {
        mshp_isa::instructions()
            .iter()
            .filter(|row| row.exists_at(Level::Universal))
    };
    let known = known_to_gnu(folder, table().map(|row| row.mnemonic().to_owned()));
    let mut statements = Vec::new();
    for row in table().filter(|row| known.contains(row.mnemonic())) {
        statements.extend((0..SAMPLES).map(|_| statement(&mut rng, row)));
    }
    assert!(known.len() > 2000, "{}", known.len());
    let lines: Vec<_> = statements.iter().map(|it| in_gnu_syntax(it)).collect();
    assert_eq!(gnu_as(folder, &lines), []);
    assert!(
        binutils("objcopy", folder, "-O binary t.o t.bin")
            .status
            .success()
    );
    let theirs = fs::read(folder.join("t.bin")).unwrap();

    let assembly = assemble(
        "",
        &(statements.join("\n DC 0D'0'\n") + "\n DC 0D'0'\n END"),
    );
    assert_eq!(assembly.diagnostics.first(), None);
    let ours: Vec<u8> = text(&modules(&assembly.deck)[0]).into_values().collect();
    assert_eq!(ours.len(), theirs.len());
    for ((statement, ours), theirs) in statements
        .iter()
        .zip(ours.chunks(SLOT))
        .zip(theirs.chunks(SLOT))
    {
        assert_eq!(
            hexadecimal(ours.to_vec()),
            hexadecimal(theirs.to_vec()),
            "{statement}"
        );
    }
}

/// GNU as has names of its own for long jumps, and for the masks of two conditions.
fn is_gnu_spelling(name: &str) -> bool {
    let stem = |ending| {
        name.strip_suffix(ending)
            .map(|stem: &str| stem.trim_end_matches('N'))
    };
    let stems = ["HE", "LE", "LH", "HER", "LER", "LHR"]
        .into_iter()
        .filter_map(stem);
    name.starts_with("JG") || { stems }
        .any(|stem| matches!(stem, "B" | "BI" | "J") || stem.contains("OC"))
}

/// Every operation code, with each value in each place where a mask may make another mnemonic.
fn every_opcode() -> Vec<u8> {
    let mut bytes = Vec::new();
    for [first, other] in (0..=u16::MAX).map(u16::to_be_bytes) {
        let length = mshp_isa::length_of(first);
        let mut shapes = vec![[first, other, 0, 0, 0, 0]];
        if matches!(first, 0xB2 | 0xB3 | 0xB9 | 0xE3 | 0xE6 | 0xE7 | 0xEB..=0xED) {
            let plain = if length == 6 {
                [first, 0, 0, 0, 0, other]
            } else {
                shapes[0]
            };
            for (nibble, value) in
                (2..10).flat_map(|nibble| (0..16).map(move |value| (nibble, value)))
            {
                shapes.push_mut(plain)[nibble / 2] |= value << (4 - nibble % 2 * 4);
            }
        }
        for shape in shapes {
            // What is no instruction is shown as four bytes, so these keep the next one in step.
            bytes.extend(shape[..length].iter().chain(&[0x07; 6]));
        }
    }
    bytes
}

#[test]
#[ignore = "needs binutils-s390x-linux-gnu"]
fn the_table_has_every_instruction_of_gnu_as() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("all.bin"), every_opcode()).unwrap();
    let dump = binutils(
        "objdump",
        folder.path(),
        "-D -b binary -m s390:64-bit all.bin",
    )
    .stdout;
    let dump = String::from_utf8_lossy(&dump);
    let names: BTreeSet<_> = dump
        .lines()
        .filter_map(|line| line.split('\t').nth(2))
        .filter(|name| !name.starts_with('.'))
        .collect();
    let known = known_to_gnu(folder.path(), names.into_iter().map(str::to_owned));
    assert!(known.len() > 1500, "{}", known.len());
    let lacks = |name: &&String| mshp_isa::by_mnemonic(name.as_bytes(), Level::Universal).is_none();
    let missing = known
        .iter()
        .filter(lacks)
        .filter(|name| !is_gnu_spelling(name));
    // HLASM has no mnemonic for these four.
    assert_eq!(Vec::from_iter(missing), ["DIAG", "PGIN", "PGOUT", "SIGA"]);
}
