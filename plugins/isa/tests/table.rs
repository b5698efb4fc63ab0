//! The table is consistent, and decodes instructions as the Principles of Operation encode them.

use mshp_isa::{
    Access, Class, Field, Inner, Instruction, Level, OperandKind, by_mnemonic, by_opcode,
    disassemble, instructions,
};

fn fields(instruction: &Instruction) -> Vec<Field> {
    let mut fields = Vec::new();
    for operand in instruction.operands() {
        fields.push(operand.field);
        match operand.kind {
            OperandKind::Storage {
                inner: Inner::None,
                base,
            } => fields.push(base),
            OperandKind::Storage {
                inner: Inner::Index(f) | Inner::VectorIndex(f) | Inner::Length(f) | Inner::Value(f),
                base,
            } => fields.extend([f, base]),
            OperandKind::Strided { stride } => fields.push(stride),
            _ => {}
        }
    }
    fields
}

#[test]
fn fields_lie_apart_within_the_instruction_and_keep_their_values() {
    for instruction in instructions() {
        let mut taken = (1 << (48 - 8 * instruction.length())) - 1;
        for field in fields(instruction) {
            assert_eq!(taken & field.place(-1), 0, "{instruction:?}");
            taken |= field.place(-1);
            for value in [*field.range().start(), 1, *field.range().end()] {
                assert_eq!(field.get(field.place(value)), value, "{instruction:?}");
            }
        }
    }
}

#[test]
fn every_row_is_found_by_name_and_by_opcode() {
    for level in [
        Level::Model20,
        Level::S360,
        Level::S370,
        Level::Esa,
        Level::Zs8,
    ] {
        for row in instructions().iter().filter(|row| row.exists_at(level)) {
            let name = row.mnemonic().to_lowercase();
            assert_eq!(by_mnemonic(name.as_bytes(), level), Some(row));
            if row.class() != Class::Vector370 {
                let word = fields(row)
                    .iter()
                    .fold(row.template(), |w, f| w | f.place(-1));
                assert_eq!(by_opcode(word, level).map(|i| i.base()), Some(row.base()));
            }
        }
    }
}

#[test]
fn levels_decide_what_a_name_means() {
    let template = |name: &str, level| by_mnemonic(name.as_bytes(), level).map(|i| i.template());
    assert_eq!(template("MVCL", Level::S360), None);
    assert_eq!(template("MVCL", Level::Dos), Some(0x0E00_0000_0000));
    assert_eq!(template("SIO", Level::Esa), None);
    assert_eq!(template("SIO", Level::Universal), Some(0x9C00_0000_0000));
    assert_eq!(template("VL", Level::Esa), Some(0xA409_0000_0000));
    assert_eq!(template("VL", Level::Universal), Some(0xE700_0000_0006));
    assert_eq!(template("XIO", Level::Universal), None);
    for name in ["", "\0A", "LOCGHINEX"] {
        assert_eq!(template(name, Level::Universal), None);
    }
}

#[test]
fn operands_say_how_storage_is_used() {
    for (name, position, access, alignment) in [
        ("ST", 1, Access::Store, 4),
        ("LH", 1, Access::Fetch, 2),
        ("LA", 1, Access::None, 1),
        ("MVC", 0, Access::Store, 1),
        ("MVC", 1, Access::Fetch, 1),
        ("CVD", 1, Access::Store, 8),
        ("BNE", 0, Access::Branch, 2),
        ("STRL", 1, Access::Store, 4),
    ] {
        let operand = by_mnemonic(name.as_bytes(), Level::Universal)
            .unwrap()
            .operands()[position];
        assert_eq!(
            (operand.access, operand.alignment),
            (access, alignment),
            "{name}"
        );
    }
}

#[test]
fn disassembles() {
    for (bytes, text) in [
        (&b"\x07\xFE"[..], "BR    14"),
        (b"\x47\x80\xC0\x10", "BE    16(,12)"),
        (b"\x47\x30\xC0\x10", "BC    3,16(,12)"),
        (b"\x90\xEC\xD0\x0C", "STM   14,12,12(13)"),
        (b"\x41\x12\x00\x04", "LA    1,4(2,0)"),
        (b"\x95\x40\x10\x00", "CLI   0(1),X'40'"),
        (b"\x0A\x0E", "SVC   14"),
        (b"\x01\x0D", "SAM31"),
        (b"\xFA\x72\xC0\x10\xC0\x20", "AP    16(8,12),32(3,12)"),
        (b"\xA7\x74\xFF\xFE", "JNE   *-4"),
        (b"\x84\x24\x00\x08", "BRXH  2,4,*+16"),
        (b"\xE3\x10\xFF\xF8\xFF\x04", "LG    1,-8(,15)"),
        (b"\xE7\x12\x00\x00\x08\x56", "VLR   17,2"),
        (b"\xB2\xA6\x00\x24", "CU21  2,4"),
        (b"\x00\x00\x07\xFE", "DC    X'0000'"),
        (b"\xD2\x00\x10", "DC    X'D20010'"),
    ] {
        assert_eq!(disassemble(bytes).to_string(), text);
    }
}
