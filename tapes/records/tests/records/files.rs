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

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|c| u8::try_from(c).unwrap()).collect()
}

#[test]
fn western_text_and_tables_of_letters_are_latin_1() {
    let lines = [
        "ÄÖÜ",
        "* Größenänderung, süß; «créée à l'été»; ¿año? ¡sí!; acções, ÓRGÃOS",
        "* «Fuß», «CAFÉ», «\u{A0}été\u{A0}», RÉSUMÉ\u{A0}:",
        "* Päätöntä töötä; jäääär; blåbærsyltetøy; Þýðú þíðá, ÓÞÝÐ",
        " DC C'äöüÄÖÜß',C'äöüÄÖÜß',C'¬¢£¥¦§'",
        " DC C'àáâãäåæçèéêëìíîïðñòóôõöøùúûüýþÿ',C'ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÐÑÒÓÔÕÖØÙÚÛÜÝÞ'",
        " DC C'âäàáãåçñéêëèíîïìßÂÄÀÁÃÅÇÑøÉÊËÈÍÎÏÌØ«»ðýþ±°'",
        " DC C'áéíóúàèìòùâêîôûäëïöüãõñç',C'äöüßéèêàçáéíóúñ'",
        " DC C'áéíóú àèìòù âêîôû ÀÉÎÕÜ'",
        "* ¤¤¤¤¤¤¤¤ ·¤·¤·¤·¤ ÄÄÄÄÄÄÄÄ «é» «à»",
        "* \u{93}Windows\u{94}\u{85}\u{96}\u{91}a\u{92}\u{91}b\u{92} c\u{9C}ur 5\u{80}",
        " DC C'\u{1}Ïðèâåò' BINARY DATA",
    ];
    for line in lines {
        let file = latin1(&format!("{line}\n"));
        assert_eq!(read(&file), Ok(records(&[line])), "{line}");
    }
    let mixed = ["* Привет, привет → é\n".as_bytes(), b"* \xAC\n"].concat();
    assert_eq!(
        text::decode(&mixed, PAGE).unwrap(),
        "* Привет, привет → é\n* ¬\n"
    );
}

/// The bytes are those that iconv gives.
#[test]
fn other_scripts_are_not_taken_for_latin_1_or_for_records() {
    let phrases: [(&str, &[u8]); 9] = [
        ("Привет in CP1251", b"\xCF\xF0\xE8\xE2\xE5\xF2"),
        (
            "ОШИБКА ВВОДА in CP1251",
            b"\xCE\xD8\xC8\xC1\xCA\xC0 \xC2\xC2\xCE\xC4\xC0",
        ),
        ("Привет in KOI8-R", b"\xF0\xD2\xC9\xD7\xC5\xD4"),
        (
            "расчет зарплаты in KOI8-R",
            b"\xD2\xC1\xD3\xDE\xC5\xD4 \xDA\xC1\xD2\xD0\xCC\xC1\xD4\xD9",
        ),
        (
            "Καλημέρα in ISO-8859-7",
            b"\xCA\xE1\xEB\xE7\xEC\xDD\xF1\xE1",
        ),
        (
            "こんにちは in SHIFT_JIS",
            b"\x82\xB1\x82\xF1\x82\xC9\x82\xBF\x82\xCD",
        ),
        (
            "テストプログラム in SHIFT_JIS",
            b"\x83\x65\x83\x58\x83\x67\x83\x76\x83\x8D\x83\x4F\x83\x89\x83\x80",
        ),
        (
            "这是一个测试程序 in GBK",
            b"\xD5\xE2\xCA\xC7\xD2\xBB\xB8\xF6\xB2\xE2\xCA\xD4\xB3\xCC\xD0\xF2",
        ),
        (
            "안녕하세요 in EUC-KR",
            b"\xBE\xC8\xB3\xE7\xC7\xCF\xBC\xBC\xBF\xE4",
        ),
    ];
    for (what, phrase) in phrases {
        let refusal = |line| Err(ReadError::UnknownEncoding { line });
        let source = [b"PROG CSECT\r\n DC C'", phrase, b"'\r\n END\r\n"].concat();
        assert_eq!(read(&source), refusal(2), "{what}");
        let prose = [phrase, b"\n"].concat().repeat(CARD);
        assert_eq!(read(&prose), refusal(1), "{what}");
    }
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
