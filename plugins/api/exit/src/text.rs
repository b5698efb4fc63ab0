//! What exits and functions share: the code page, and a message.

const BLANK: u8 = 0x40;
const QUESTION_MARK: u8 = 0x6F;

/// The code page of the assembly.
#[repr(C)]
#[derive(Clone, Debug)]
pub struct Characters {
    /// The Unicode character of each EBCDIC byte.
    pub from_ebcdic: [u16; 256],
    /// The EBCDIC byte of each Latin-1 character.
    pub to_ebcdic: [u8; 256],
}

impl Characters {
    /// The code page in which each byte stands for the character that `decode` gives.
    pub fn new(decode: impl Fn(u8) -> char) -> Self {
        let from_ebcdic = std::array::from_fn(|byte| decode(byte as u8) as u16);
        let mut to_ebcdic = [QUESTION_MARK; 256];
        for (byte, character) in (0..=u8::MAX).zip(from_ebcdic) {
            if let Some(slot) = to_ebcdic.get_mut(usize::from(character)) {
                *slot = byte;
            }
        }
        Self {
            from_ebcdic,
            to_ebcdic,
        }
    }

    /// EBCDIC as text.
    pub fn decode(&self, bytes: &[u8]) -> String {
        let character = |&byte: &u8| char::from_u32(self.from_ebcdic[usize::from(byte)].into());
        bytes
            .iter()
            .map(|byte| character(byte).unwrap_or('?'))
            .collect()
    }

    /// A field as text, without the blanks that fill it.
    pub fn decode_field(&self, field: &[u8]) -> String {
        let end = field.iter().rposition(|&byte| byte != BLANK);
        self.decode(&field[..end.map_or(0, |last| last + 1)])
    }

    /// Text as EBCDIC, with a question mark for each character that the code page lacks.
    pub fn encode(&self, text: &str) -> Vec<u8> {
        let beyond_latin_1 = |character| {
            let place = self
                .from_ebcdic
                .iter()
                .position(|&known| u32::from(known) == character);
            place.map_or(QUESTION_MARK, |byte| byte as u8)
        };
        let byte = |character: char| match self.to_ebcdic.get(character as usize) {
            Some(&byte) => byte,
            None => beyond_latin_1(character.into()),
        };
        text.chars().map(byte).collect()
    }

    /// A field of 255 characters, as names have.
    pub fn field(&self, text: &str) -> [u8; 255] {
        let bytes = self.encode(text);
        std::array::from_fn(|place| bytes.get(place).copied().unwrap_or(BLANK))
    }
}

/// A message that the assembler is to issue.
#[repr(C)]
#[derive(Clone, Debug)]
pub struct Message {
    /// The length of the text; 0 for no message.
    pub length: u32,
    /// It is rounded up to 0, 4, 8, 12 or 16.
    pub severity: i32,
    /// EBCDIC. The last byte is not used.
    pub text: [u8; 256],
}

impl Message {
    pub(crate) const NONE: Self = Self {
        length: 0,
        severity: 0,
        text: [BLANK; 256],
    };

    /// The text, of at most 255 bytes.
    pub fn bytes(&self) -> &[u8] {
        &self.text[..self.length.min(255) as usize]
    }

    /// Sets the message, and cuts it to 255 bytes.
    pub fn set(&mut self, severity: i32, text: &[u8]) {
        let length = text.len().min(255);
        self.text[..length].copy_from_slice(&text[..length]);
        (self.length, self.severity) = (length as u32, severity);
    }
}
