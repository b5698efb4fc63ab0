//! IBM's standard tape labels. The layout is that of the DOS/VSE Handbook; the second file label is
//! that of OS, which z/VSE writes too, and which other systems need to find the records.

use mshp_records::ebcdic::BLANK;
use mshp_records::{Card, CodePage};

/// A day, as the year in full and the day in it.
pub type Date = (u16, u16);

/// An 80-byte label.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Label {
    /// VOL1, with the volume's serial number.
    Volume(String),
    /// HDR1, EOF1 or EOV1.
    File(Place, FileLabel),
    /// HDR2, EOF2 or EOV2.
    Format(Place, FormatLabel),
}

/// Where a file label stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// In front of the file.
    Header,
    /// Behind it.
    EndOfFile,
    /// Behind the part of it that is on this volume.
    EndOfVolume,
}

const PLACES: [(Place, &str); 3] = [
    (Place::Header, "HDR"),
    (Place::EndOfFile, "EOF"),
    (Place::EndOfVolume, "EOV"),
];

/// What the first file label says. A number that is blank reads as 0.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct FileLabel {
    /// The file's identifier, of up to 17 characters.
    pub id: String,
    /// The serial number of its first volume.
    pub volume: String,
    /// This volume's number in the file.
    pub volume_sequence: u16,
    /// The file's number on the volume.
    pub file_sequence: u16,
    /// The generation.
    pub generation: u16,
    /// The version of that generation.
    pub version: u8,
    /// When it was written.
    pub created: Option<Date>,
    /// From when it may be written over.
    pub expires: Option<Date>,
    /// In a trailer, the number of blocks, modulo a million.
    pub blocks: u32,
}

impl FileLabel {
    /// Says why the file may not be written over, unless it has expired.
    pub fn check_expired(&self, today: Date) -> Result<(), String> {
        /// By custom, a file that expires on one of these days never does.
        const NEVER: [Date; 2] = [(1999, 365), (1999, 366)];
        let reason = match self.expires {
            Some(date) if NEVER.contains(&date) => "never expires".to_owned(),
            Some((year, day)) if (year, day) > today => {
                format!("does not expire until {year}/{day:03}")
            }
            _ => return Ok(()),
        };
        Err(format!("the tape holds '{}', which {reason}", self.id))
    }
}

/// What the second file label says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FormatLabel {
    /// `F`, `V` or `U`.
    pub format: char,
    /// Whether a block may hold several records.
    pub blocked: bool,
    /// The length of the longest block.
    pub block_size: u32,
    /// The length of the longest record.
    pub record_size: u32,
}

impl Label {
    /// The label that a block is, if it is one of these.
    pub fn parse(block: &[u8]) -> Option<Self> {
        let card: &Card = block.try_into().ok()?;
        // Columns count from 1, as in IBM's figures.
        let text = |from: usize, to: usize| CodePage::Cp1047.display(&card[from - 1..to]);
        let number = |from, to| text(from, to).trim().parse::<u32>().unwrap_or(0);
        let date = |from: usize| {
            let century = text(from, from)
                .parse::<u16>()
                .map_or(1900, |digit| 2000 + 100 * digit);
            let (year, day) = (number(from + 1, from + 2), number(from + 3, from + 5));
            (day != 0).then_some((century + year as u16, day as u16))
        };
        if text(1, 4) == "VOL1" {
            return Some(Self::Volume(text(5, 10)));
        }
        let (place, _) = PLACES.into_iter().find(|(_, name)| *name == text(1, 3))?;
        match number(4, 4) {
            1 => Some(Self::File(
                place,
                FileLabel {
                    id: text(5, 21),
                    volume: text(22, 27),
                    volume_sequence: number(28, 31) as u16,
                    file_sequence: number(32, 35) as u16,
                    generation: number(36, 39) as u16,
                    version: number(40, 41) as u8,
                    created: date(42),
                    expires: date(48),
                    blocks: number(55, 60),
                },
            )),
            2 => Some(Self::Format(
                place,
                FormatLabel {
                    format: text(5, 5).chars().next()?,
                    blocked: matches!(text(39, 39).as_str(), "B" | "R"),
                    block_size: number(6, 10),
                    record_size: number(11, 15),
                },
            )),
            _ => None,
        }
    }

    /// The label as a block. What is too long for its field is cut.
    pub fn to_block(&self) -> Card {
        let name = |place: &Place| PLACES[*place as usize].1;
        let date = |date: Option<Date>| match date {
            Some((year @ 2000.., day)) => format!("{:03}{:03}", year % 1000, day % 1000),
            Some((year, day)) => format!(" {:02}{:03}", year % 100, day % 1000),
            None => " 00000".into(),
        };
        let text = match self {
            Self::Volume(serial) => format!("VOL1{serial:6.6}0"),
            Self::File(place, file) => format!(
                "{}1{:17.17}{:6.6}{:04}{:04}{:04}{:02}{}{}0{:06}IBMDOSVS",
                name(place),
                file.id,
                file.volume,
                file.volume_sequence % 10_000,
                file.file_sequence % 10_000,
                file.generation % 10_000,
                file.version % 100,
                date(file.created),
                date(file.expires),
                file.blocks % 1_000_000,
            ),
            Self::Format(place, records) => format!(
                "{}2{}{:05}{:05}30{:21}{}",
                name(place),
                records.format,
                records.block_size.min(99_999),
                records.record_size.min(99_999),
                "",
                if records.blocked { 'B' } else { ' ' },
            ),
        };
        let mut block = [BLANK; 80];
        for (byte, character) in block.iter_mut().zip(text.chars()) {
            *byte = CodePage::Cp1047.encode_char(character).unwrap_or(BLANK);
        }
        block
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_label_has_its_fields_in_the_standard_columns() {
        let file = FileLabel {
            id: "PAY.MASTER".into(),
            volume: "TAPE01".into(),
            volume_sequence: 1,
            file_sequence: 2,
            generation: 3,
            version: 4,
            created: Some((1965, 31)),
            expires: Some((2031, 365)),
            blocks: 77,
        };
        let label = Label::File(Place::EndOfFile, file);
        let columns = [
            "EOF1",
            "PAY.MASTER       ",
            "TAPE01",
            "0001",
            "0002",
            "0003",
            "04",
        ];
        let expected = columns.concat() + " 65031" + "031365" + "0" + "000077" + "IBMDOSVS";
        assert_eq!(CodePage::Cp1047.display(&label.to_block()), expected);
        assert_eq!(Label::parse(&label.to_block()), Some(label));
    }

    #[test]
    fn other_labels_read_back_and_data_is_no_label() {
        let records = FormatLabel {
            format: 'F',
            blocked: true,
            block_size: 800,
            record_size: 80,
        };
        for label in [
            Label::Volume("A1".into()),
            Label::Format(Place::Header, records),
        ] {
            assert_eq!(Label::parse(&label.to_block()), Some(label));
        }
        assert_eq!(Label::parse(&[BLANK; 80]), None);
        assert_eq!(
            Label::parse(&Label::Volume("A1".into()).to_block()[..79]),
            None
        );
    }
}
