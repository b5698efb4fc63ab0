//! A file is read the same however it was saved.

use mshp_records::text::{self, ReadError};
use mshp_records::{CARD, Cards, CodePage};
use proptest::prelude::*;

const PAGE: CodePage = CodePage::Cp1047;
const LINES: [&str; 4] = ["PROG     CSECT", "", "         DC    C'¬¢'", "         END"];

fn records(lines: &[impl AsRef<str>]) -> Vec<u8> {
    let card = |line: &str| PAGE.encode(&format!("{line:CARD$}")).unwrap();
    lines.iter().flat_map(|line| card(line.as_ref())).collect()
}

fn read(bytes: &[u8]) -> Result<Vec<u8>, ReadError> {
    Cards::read(bytes, PAGE).map(Cards::into_bytes)
}

#[test]
fn every_way_of_saving_gives_the_same_cards() {
    let plain = LINES.join("\n") + "\n";
    let windows = plain.replace('\n', "\r\n");
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect();
    let ebcdic = |end| PAGE.encode(&plain.replace('\n', end)).unwrap();
    let files: [(&str, Vec<u8>); 15] = [
        ("UTF-8", plain.clone().into()),
        ("no last newline", LINES.join("\n").into()),
        ("CRLF", windows.clone().into()),
        ("CR", plain.replace('\n', "\r").into()),
        ("a mark", format!("\u{FEFF}{plain}").into()),
        ("an end of file", format!("{windows}\x1A").into()),
        ("tabs", plain.replace("         ", "\t ").into()),
        (
            "padding",
            plain.replace('\n', &format!("{:90}\n", "")).into(),
        ),
        ("Latin-1", plain.chars().map(|c| c as u8).collect()),
        (
            "UTF-16",
            utf16(&format!("\u{FEFF}{windows}"), u16::to_le_bytes),
        ),
        ("UTF-16 without a mark", utf16(&plain, u16::to_be_bytes)),
        ("records", records(&LINES)),
        (
            "records and an end of file",
            [records(&LINES), vec![0x1A]].concat(),
        ),
        ("EBCDIC with NL", ebcdic("\u{85}")),
        ("EBCDIC with CRLF", ebcdic("\r\n")),
    ];
    for (how, file) in files {
        assert_eq!(read(&file), Ok(records(&LINES)), "{how}");
        let text = text::decode(&file, PAGE).unwrap();
        assert_eq!(read(text.as_bytes()), Ok(records(&LINES)), "{how}");
    }
}

#[test]
fn short_and_odd_text_is_not_taken_for_records() {
    for line in ["@", "@@@@", "ÄÖÜ", "*", &"@".repeat(79), &"é".repeat(60)] {
        assert_eq!(
            read(format!("{line}\n").as_bytes()),
            Ok(records(&[line])),
            "{line}"
        );
    }
    assert_eq!(read(b""), Ok(Vec::new()));
}

#[test]
fn what_would_be_lost_is_refused() {
    let refusal = |bytes: &[u8]| read(bytes).unwrap_err().to_string();
    let long = format!("*\n{}\n", "X".repeat(81));
    assert!(refusal(long.as_bytes()).starts_with("line 2 is 81 characters long"));
    assert!(refusal("*\n* a → b\n".as_bytes()).starts_with("line 2, column 5"));
    assert!(refusal(&records(&LINES)[..200]).ends_with("record 3 is cut short"));
    assert!(refusal(b"\xFF\xFEA\0\n\0B").starts_with("line 2: it is UTF-16"));
}

proptest! {
    #[test]
    fn source_comes_back_as_text_and_as_records(
        lines in prop::collection::vec("[A-Z0-9]{0,8} {1,8}[ -~]{0,60}", 1..20),
    ) {
        let expected = records(&lines);
        prop_assert_eq!(&read((lines.join("\n") + "\n").as_bytes())?, &expected);
        prop_assert_eq!(&read(&expected)?, &expected);
    }

    #[test]
    fn cards_become_text_only_if_nothing_is_lost(card in prop::collection::vec(0x3E_u8.., CARD)) {
        if let Some(text) = Cards::from_records(&card)?.to_lossless_text(PAGE) {
            prop_assert_eq!(read(text.as_bytes())?, card);
        }
    }
}
