//! Results that were worked out from the Principles of Operation: textbook examples, and the cases
//! in which Hercules cannot be the judge.

use mshp_cpu::{AddressingMode, Architecture, Cpu, Exception, Psw, Stop};
use mshp_hercules::encode;

const CODE: u64 = 0x400;
const FIRST: u64 = 0x800;
const SECOND: u64 = 0xC00;
const LINE: u64 = 1 << 24;

fn bytes(hex: &str) -> Vec<u8> {
    let byte = |at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap();
    (0..hex.len()).step_by(2).map(byte).collect()
}

fn machine(registers: &[(u8, u64)]) -> Cpu {
    let mut cpu = Cpu::new(Architecture::Z, LINE as usize + 4096);
    registers
        .iter()
        .for_each(|&(number, value)| cpu.set_register64(number, value));
    cpu
}

/// Runs one instruction.
fn run(cpu: &mut Cpu, mnemonic: &str, fields: &[i64]) -> Result<u8, Exception> {
    cpu.storage_mut()
        .write(CODE, &encode(mnemonic, fields))
        .unwrap();
    cpu.jump(CODE);
    match cpu.run(1) {
        Stop::ProgramCheck(check) => Err(check.exception),
        _ => Ok(cpu.psw().condition_code),
    }
}

/// The instruction, its operands, the first operand afterwards, and the condition code or `-`.
/// SRP's second operand is its shift and its rounding digit.
const FIELDS: &str = "
    ZAP  12345C         020C           00020C           2
    ZAP  032D           020D           020D             1
    ZAP  032D           12345C         345C             3
    ZAP  032D           0D             000C             0
    ZAP  FFFFFF         123456789C     56789C           3
    ZAP  12345C         F1C1           12345C           data
    AP   0000034C       00022C         0000056C         2
    AP   12345C         020C           12365C           2
    AP   032D           020C           012D             1
    AP   032D           999C           967C             2
    AP   12345C         100D           12245C           2
    AP   032D           032D           064D             1
    AP   032D           032C           000C             0
    AP   032D           12345C         313C             3
    AP   999C           003C           002C             3
    AP   12345C         032D           12313C           2
    AP   12345C         F1C1           12345C           data
    SP   0000034C       00022C         0000012C         2
    SP   12345C         020C           12325C           2
    SP   12345C         1C             12344C           2
    SP   12345C         F1C1           12345C           data
    SP   032D           020C           052D             1
    SP   032D           040D           008C             2
    SP   12345C         032D           12377C           2
    SP   032D           12345C         377D             3
    SP   999C           005D           004C             3
    CP   12345C         12345A         12345C           0
    CP   123C           0000123F       123C             0
    CP   123C           00100C         123C             2
    MP   00000025645C   020C           00000512900C     -
    MP   00000025645C   011C           00000282095C     -
    CP   032D           020C           032D             1
    CP   12345C         324A           12345C           2
    CP   5C             032D           5C               2
    CP   F1C1           999C           F1C1             data
    CLC  12345C         12345A         12345C           2
    CLC  123C           123F           123C             1
    MVC  D1E4D5C5       C1D7D9C9D3     C1D7D9C9         -
    MP   00000000011C   011C           00000000121C     -
    MP   00001234567C   00887C         00001234567C     data
    MP   0012345C       100C           0012345C         data
    DP   0000000000100C 00006C         0000016C00004C   -
    DP   0000000000100C 006C           000000016C004C   -
    DP   0000012345678C 00006C         2057613C00000C   -
    DP   00000012340C   021C           0000587C013C     -
    DP   0000000000100C F1C1           0000000000100C   data
    SRP  000000123C     0305           000123000C       2
    SRP  0000126C       0305           0126000C         2
    SRP  0000126C       3F05           0000013C         2
    SRP  0009876C       3D05           0000010C         2
    SRP  1122334C       0100           1223340C         3
    PACK 000000         F1F2F3F4F5     12345F           -
    PACK 0000           F1F2F3C4       234C             -
    PACK FFFFFFFF       F1F2F3C4       0001234C         -
    PACK 000000         12ABCDEF       02BDFE           -
    UNPK 00000000000000 12345C         F0F0F1F2F3F4C5   -
    UNPK 00000000000000 0112233C       F0F1F1F2F2F3C3   -
    UNPK 0000           00003D         F0D3             -
    UNPK 000000         12345C         F3F4C5           -
    MVZ  C1C2C3         123456         113253           -
    MVZ  123456         ABCDEF         A2C4E6           -
    ED   4020206B2020214B2020   0543210C 4040F56BF4F3F24BF1F0   2
    ED   4020206B2021204B202060 0045387C 40404040F4F5F34BF8F740 2
    ED   4020206B2021204B202060 0000007D 404040404040F04BF0F760 1
    ED   40202020       000C           40404040         0
    ED   5C202120       000C           5C5C5CF0         0
    ED   4020212060     030D           4040F3F060       1
    TP   12345C         00             12345C           0
    TP   123456         00             123456           1
    TP   1A345C         00             1A345C           2
    TP   1A3456         00             1A3456           3";

#[test]
fn textbook_examples_hold() {
    for line in FIELDS.trim().lines() {
        let [mnemonic, first, second, result, code] =
            line.split_whitespace().collect::<Vec<_>>()[..]
        else {
            panic!("{line}");
        };
        let (first, second, mut cpu) = (bytes(first), bytes(second), machine(&[]));
        cpu.storage_mut().write(FIRST, &first).unwrap();
        cpu.storage_mut().write(SECOND, &second).unwrap();
        cpu.set_condition_code(3);
        let mut fields = vec![FIRST as i64, first.len() as i64, 0];
        match mnemonic {
            "TP" => {}
            "SRP" => fields.extend([second[0].into(), 0, second[1].into()]),
            "ED" | "MVZ" | "MVC" | "CLC" => fields.extend([SECOND as i64, 0]),
            _ => fields.extend([SECOND as i64, second.len() as i64, 0]),
        }
        let expected = if code == "data" {
            Err(Exception::Data)
        } else {
            Ok(code.parse().unwrap_or(3))
        };
        assert_eq!(run(&mut cpu, mnemonic, &fields), expected, "{line}");
        assert_eq!(
            cpu.storage().read(FIRST, first.len()).unwrap(),
            bytes(result),
            "{line}"
        );
    }
}

#[test]
fn moves_within_one_area_go_byte_by_byte() {
    for (mnemonic, [to, length, from], before, after) in [
        ("MVZ", [1, 3, 0], "F1C1C2C3", "F1F1F2F3"),
        ("MVZ", [1, 3, 3], "123456ABCDEF", "12A4C6EBCDEF"),
        ("MVZ", [0, 3, 1], "ABCDEFA1", "CBEDAFA1"),
        ("MVZ", [1, 2, 0], "ABCDEF", "ABADAF"),
        ("MVC", [1, 2, 6], "D1E4D5C5C1D7D9C9", "D1D9C9C5C1D7D9C9"),
    ] {
        let mut cpu = machine(&[(1, FIRST)]);
        cpu.storage_mut().write(FIRST, &bytes(before)).unwrap();
        run(&mut cpu, mnemonic, &[to, length, 1, from, 1]).unwrap();
        let result = cpu.storage().read(FIRST, after.len() / 2).unwrap();
        assert_eq!(result, bytes(after), "{mnemonic} {before}");
    }
}

#[test]
fn operands_wrap_at_the_line() {
    let mut cpu = machine(&[(1, LINE - 4)]);
    let around = |cpu: &Cpu| {
        [LINE - 4, 0, LINE]
            .map(|address| u32::from_be_bytes(cpu.storage().read_array(address).unwrap()))
    };
    cpu.storage_mut().write(SECOND, &bytes("1234567C")).unwrap();
    run(&mut cpu, "UNPK", &[0, 8, 1, SECOND as i64, 4, 0]).unwrap();
    assert_eq!(around(&cpu), [0xF0F1_F2F3, 0xF4F5_F6C7, 0]);
    run(&mut cpu, "LAM", &[2, 3, 0, 1]).unwrap();
    assert_eq!(
        [2, 3].map(|number| cpu.access_register(number)),
        [0xF0F1_F2F3, 0xF4F5_F6C7]
    );
    run(&mut cpu, "PACK", &[SECOND as i64, 5, 0, 0, 8, 1]).unwrap();
    assert_eq!(cpu.storage().read(SECOND, 5).unwrap(), bytes("001234567C"));
    run(&mut cpu, "STAM", &[3, 4, 0, 1]).unwrap();
    assert_eq!(around(&cpu), [0xF4F5_F6C7, 0, 0]);
}

#[test]
fn operands_and_lengths_are_checked() {
    for (mnemonic, fields) in [
        ("LAA", &[1, 2, FIRST as i64 + 2, 0][..]),
        ("LAOG", &[1, 2, FIRST as i64 + 4, 0]),
        ("LPD", &[2, FIRST as i64, 0, SECOND as i64 + 1, 0]),
        ("TRTE", &[2, 4, 8]),
    ] {
        assert_eq!(
            run(&mut machine(&[(3, 5)]), mnemonic, fields),
            Err(Exception::Specification),
            "{mnemonic}"
        );
    }
}

#[test]
fn bits_wrap_within_a_word() {
    for (mnemonic, expected) in [("RISBHG", 0xC000_0003_0000_0000), ("RISBLG", 0xC000_0003)] {
        let mut cpu = machine(&[(2, u64::MAX)]);
        run(&mut cpu, mnemonic, &[1, 2, 30, 1, 0]).unwrap();
        assert_eq!(cpu.register64(1), expected);
    }
}

#[test]
fn a_search_for_two_bytes_ends_at_an_odd_distance() {
    let mut cpu = machine(&[(0, 0x1234), (1, FIRST + 5), (2, FIRST)]);
    assert_eq!(run(&mut cpu, "SRSTU", &[1, 2]), Ok(2));
}

#[test]
fn conversions_agree_with_rust() {
    let text = "a\u{7F}\u{80}é\u{7FF}\u{800}€\u{FFFF}\u{10000}𝄞\u{10FFFF}";
    let forms: [(u8, Vec<u8>); 3] = [
        (1, text.into()),
        (2, text.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        (
            4,
            text.chars()
                .flat_map(|c| u32::from(c).to_be_bytes())
                .collect(),
        ),
    ];
    let convert = |mnemonic: &str, source: &[u8]| {
        let mut cpu = machine(&[(2, FIRST), (3, 100), (4, SECOND), (5, source.len() as u64)]);
        cpu.storage_mut().write(SECOND, source).unwrap();
        let code = run(
            &mut cpu,
            mnemonic,
            &[2, 4, 1][..if mnemonic.starts_with("CU4") { 2 } else { 3 }],
        );
        (
            code,
            cpu.storage()
                .read(FIRST, 100 - cpu.register(3) as usize)
                .unwrap()
                .to_vec(),
        )
    };
    for (from, source) in &forms {
        for (to, target) in forms.iter().filter(|form| form.0 != *from) {
            assert_eq!(
                convert(&format!("CU{from}{to}"), source),
                (Ok(0), target.clone())
            );
        }
    }
    assert_eq!(convert("CU12", b"a\xEF\xBF\x00"), (Ok(2), vec![0, b'a']));
}

#[test]
fn the_length_code_is_that_of_the_execute() {
    let mut cpu = machine(&[]);
    cpu.storage_mut()
        .write(FIRST, &encode("BALR", &[1, 0]))
        .unwrap();
    run(&mut cpu, "EXRL", &[0, (FIRST - CODE) as i64 / 2]).unwrap();
    assert_eq!(cpu.register(1), 0xC000_0000 | (CODE as u32 + 6));

    let mut cpu = Cpu::new(Architecture::S370, 4096);
    cpu.storage_mut()
        .write(CODE, &encode("EX", &[0, FIRST as i64, 0, 0]))
        .unwrap();
    cpu.storage_mut()
        .write(FIRST, &encode("AP", &[0, 1, 0, 0, 1, 0]))
        .unwrap();
    cpu.set_psw(Psw {
        address: CODE,
        basic_control: true,
        ..Psw::default()
    });
    let interruption = cpu.run(1).interruption().unwrap();
    cpu.interrupt(interruption);
    assert_eq!(
        cpu.storage().read(0x28, 8).unwrap(),
        bytes("0000000780000404")
    );
}

#[test]
fn each_half_of_a_page_has_its_own_key() {
    let mut cpu = Cpu::new(Architecture::S370, 0x4000);
    [(1, 0x50), (2, 0x2800), (3, 0x2000)]
        .iter()
        .for_each(|&(number, value)| cpu.set_register(number, value));
    run(&mut cpu, "SSK", &[1, 2]).unwrap();
    cpu.set_psw(Psw {
        key: 5,
        ..Psw::default()
    });
    assert!(run(&mut cpu, "MVI", &[0, 2, 1]).is_ok());
    assert_eq!(run(&mut cpu, "MVI", &[0, 3, 1]), Err(Exception::Protection));
    assert_eq!(
        [2, 3].map(|base| run(&mut cpu, "RRB", &[0, base])),
        [Ok(3), Ok(0)]
    );
}

#[test]
fn what_is_left_out_is_named() {
    let message = |architecture, mnemonic, fields: &[i64]| {
        let mut cpu = Cpu::new(architecture, 4096);
        cpu.storage_mut()
            .write(0, &encode(mnemonic, fields))
            .unwrap();
        let Stop::ProgramCheck(check) = cpu.run(1) else {
            panic!("{mnemonic} ran")
        };
        check.to_string()
    };
    let refusal = "operation exception at 000000";
    assert_eq!(
        message(Architecture::Z, "ADBR", &[0, 2]),
        format!("{refusal}: ADBR is not emulated")
    );
    assert_eq!(
        message(Architecture::Z, "VZERO", &[1]),
        format!("{refusal}: VGBM is not emulated")
    );
    assert_eq!(message(Architecture::Esa390, "LGR", &[0, 2]), refusal);
    assert_eq!(message(Architecture::S370, "IPM", &[0]), refusal);
}

#[test]
fn a_trace_shows_the_operands() {
    let mut cpu = machine(&[(2, 3), (12, FIRST)]);
    cpu.set_psw(Psw {
        mode: AddressingMode::Bits31,
        ..Psw::default()
    });
    let code = [
        encode("A", &[2, 4, 0, 12]),
        encode("EX", &[2, CODE as i64 + 8, 0, 0]),
        encode("MVC", &[0, 1, 12, 4, 12]),
    ];
    cpu.storage_mut().write(CODE, &code.concat()).unwrap();
    cpu.storage_mut()
        .write(FIRST + 4, &bytes("C1C2C3C4"))
        .unwrap();
    assert_eq!(
        cpu.trace_line(CODE),
        "000400 5A20C004     A     2,4(,12)             CC=0 R2=00000003 000804=C1C2C3C4"
    );
    assert!(
        cpu.trace_line(CODE + 4)
            .ends_with("runs 000408 MVC   0(4,12),4(12) 000800=00000000 000804=C1C2C3C4")
    );
}
