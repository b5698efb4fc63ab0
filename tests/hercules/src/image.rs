//! Storage images, put together from numbers.

use mshp_isa::{Inner, Level, OperandKind, by_mnemonic};

/// An instruction's bytes. `fields` are the numbers as they are written, with none left out:
/// `MVC 8(4,1),0(2)` has 8, 4, 1, 0 and 2.
pub fn encode(mnemonic: &str, fields: &[i64]) -> Vec<u8> {
    let instruction = by_mnemonic(mnemonic.as_bytes(), Level::Universal).expect(mnemonic);
    let mut fields = fields.iter().copied();
    let mut next = || fields.next().expect("a field is missing");
    let mut word = instruction.template();
    for operand in instruction.operands() {
        word |= operand.field.place(next());
        if let OperandKind::Storage { inner, base } = operand.kind {
            word |= match inner {
                Inner::None => 0,
                Inner::Length(field) => field.place(next() - 1),
                Inner::Index(field) | Inner::VectorIndex(field) | Inner::Value(field) => {
                    field.place(next())
                }
            };
            word |= base.place(next());
        }
    }
    assert!(fields.next().is_none(), "{mnemonic} has too many fields");
    word.to_be_bytes()[2..][..instruction.length()].to_vec()
}

/// An image with a location counter.
#[derive(Default)]
pub struct Image {
    /// Storage from address 0.
    pub bytes: Vec<u8>,
    /// Where the next instruction goes.
    pub here: usize,
}

impl Image {
    /// Puts bytes anywhere.
    pub fn put(&mut self, address: usize, bytes: &[u8]) {
        let end = address + bytes.len();
        self.bytes.resize(self.bytes.len().max(end), 0);
        self.bytes[address..end].copy_from_slice(bytes);
    }

    /// Appends an instruction, given as for [`encode`].
    pub fn add(&mut self, mnemonic: &str, fields: &[i64]) {
        let bytes = encode(mnemonic, fields);
        self.put(self.here, &bytes);
        self.here += bytes.len();
    }
}
