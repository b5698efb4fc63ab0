//! Random programs end in a stop, and in the same state however they are run.

#[expect(unused, reason = "only the differential test needs all kinds of value")]
#[path = "differential/random.rs"]
mod random;

use mshp_cpu::{AddressingMode, Architecture, Cpu, Observer, Psw, Stop};
use mshp_hercules::encode;
use mshp_isa::{Class, Inner, Instruction, OperandKind};
use random::Random;

const SIZE: usize = 0x3000;
const CODE: u64 = 0x1000;
/// These point into the code, the data and the end of storage, unless the program changes them.
const BASES: [(u8, u64); 3] = [(13, CODE), (14, 0x2000), (15, SIZE as u64 - 200)];

/// An instruction whose operands mostly lie in storage, and often in the program itself.
fn plausible(instruction: &Instruction, random: &mut Random) -> Vec<u8> {
    let mut word = instruction.template();
    for operand in instruction.operands() {
        word |= match operand.kind {
            OperandKind::Storage { inner, base } => {
                let inner = match inner {
                    Inner::Length(field) => {
                        field.place((random.bits() >> (63 - random.below(8))) as i64)
                    }
                    Inner::Index(field) if random.one_in(10) => field.place(random.bits() as i64),
                    _ => 0,
                };
                let displacement = random.below(200) & if random.one_in(4) { !0 } else { !3 };
                inner
                    | base.place(random.pick(&[13, 13, 14, 14, 15, 0]))
                    | operand.field.place(displacement as i64)
            }
            OperandKind::Relative => operand.field.place(random.below(40) as i64 - 20),
            OperandKind::Register { .. } => operand.field.place(random.below(12) as i64),
            _ => operand.field.place(random.integer(32) as i64),
        };
    }
    word.to_be_bytes()[2..][..instruction.length()].to_vec()
}

/// A loop, in which the instructions that programs change themselves with are frequent.
fn program(rows: &[&Instruction], random: &mut Random) -> Vec<u8> {
    if random.one_in(8) {
        return random.bytes(256);
    }
    let (mut code, mut starts) = (Vec::new(), vec![0]);
    while code.len() < 200 {
        let earlier = random.pick(&starts);
        starts.push(code.len() as i64);
        code.extend(match random.below(24) {
            0 => encode("XI", &[earlier + 1, 13, random.pick(&[0xF0, 0x80, 0x03])]),
            1 => encode("EX", &[random.below(4) as i64, earlier, 0, 13]),
            2 | 3 => encode(
                "BC",
                &[random.below(15) as i64, code.len() as i64 + 4, 0, 13],
            ),
            4 | 5 => encode(
                "MVC",
                &[
                    9,
                    1 + random.below(110) as i64,
                    14,
                    random.below(12) as i64,
                    14,
                ],
            ),
            _ => plausible(random.pick(rows), random),
        });
    }
    code.extend(encode("B", &[0, 0, 13]));
    code
}

struct Idle;

impl Observer for Idle {
    fn instruction(&mut self, cpu: &Cpu, address: u64) {
        if cpu.work().is_multiple_of(16) {
            assert!(
                cpu.trace_line(address)
                    .starts_with(&format!("{address:06X}"))
            );
        }
    }
}

/// Runs the program of `seed` as a forgiving supervisor would, and returns all that can be seen.
fn outcome(seed: u64, rows: &[&Instruction], threshold: Option<u16>) -> impl PartialEq + use<> {
    let mut random = Random(seed);
    let modes = [
        AddressingMode::Bits24,
        AddressingMode::Bits31,
        AddressingMode::Bits64,
    ];
    let architecture = random.pick(&[
        Architecture::S370,
        Architecture::Esa390,
        Architecture::Z,
        Architecture::Z,
    ]);
    let mode = random.pick(&modes[..=architecture as usize]);
    let mut cpu = Cpu::new(architecture, SIZE);
    cpu.translate_after(threshold);
    cpu.storage_mut().write(0x2000, &random.bytes(512)).unwrap();
    cpu.storage_mut()
        .write(CODE, &program(rows, &mut random))
        .unwrap();
    cpu.storage_mut().protect(0x2080..0x2084);
    (0..16).for_each(|number| cpu.set_register64(number, random.register()));
    let start = Psw {
        address: CODE,
        mode,
        program_mask: random.below(16) as u8,
        ..Psw::default()
    };
    let mut stops = Vec::new();
    for turn in 0..300 {
        let lost = !(CODE..CODE + 210).contains(&cpu.psw().address) || cpu.psw().address % 2 == 1;
        if lost || turn % 64 == 0 {
            cpu.set_psw(start);
            BASES
                .iter()
                .for_each(|&(number, address)| cpu.set_register64(number, address));
        }
        if random.one_in(100) {
            cpu.storage_mut()
                .write(CODE + random.below(200), &[random.bits() as u8])
                .unwrap();
        }
        let budget = 60 + random.below(100);
        let stop = if threshold.is_some() {
            cpu.run(budget)
        } else {
            cpu.run_observed(budget, &mut Idle)
        };
        assert!(stop != Stop::Wait || cpu.psw().wait);
        stops.push((stop, cpu.psw(), cpu.work(), cpu.instructions()));
    }
    (
        stops,
        cpu.context(),
        cpu.storage().bytes().to_vec(),
        cpu.recent_branches().collect::<Vec<_>>(),
    )
}

fn check(seeds: std::ops::Range<u64>) {
    let emulated = mshp_isa::instructions()
        .iter()
        .filter(|row| !row.is_extended() && mshp_cpu::is_emulated(row));
    let all: Vec<_> = emulated.collect();
    let mut usual = all.clone();
    usual.retain(|row| row.class() == Class::General && row.mnemonic().len() <= 3);
    for seed in seeds {
        let rows = if seed % 3 == 0 { &all } else { &usual };
        let interpreted = outcome(seed, rows, None);
        for threshold in [0, 2] {
            assert!(
                outcome(seed, rows, Some(threshold)) == interpreted,
                "seed {seed}, threshold {threshold}"
            );
        }
    }
}

#[test]
fn translated_programs_do_what_interpreted_ones_do() {
    check(0..150);
}

#[test]
#[ignore = "needs a minute"]
fn so_do_many_more() {
    check(150..3_000);
}
