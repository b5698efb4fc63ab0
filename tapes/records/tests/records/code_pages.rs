use std::io::Write;
use std::process::{Command, Stdio};

use mshp_records::{CodePage, Name};

fn every_byte() -> Vec<u8> {
    (0..=255).collect()
}

#[test]
fn every_byte_comes_back_and_every_ascii_character_has_one() {
    for page in CodePage::ALL {
        assert_eq!(page.encode(&page.decode(&every_byte())), Ok(every_byte()));
        for ascii in 0..128 {
            assert_eq!(
                page.decode_byte(page.encode_ascii(ascii)),
                char::from(ascii)
            );
        }
    }
}

#[test]
fn the_pages_differ_where_they_are_known_to() {
    let encoded = |page: &str, text| page.parse::<CodePage>().unwrap().encode(text);
    assert_eq!(
        encoded("1047", "[]^¬$"),
        Ok(vec![0xAD, 0xBD, 0x5F, 0xB0, 0x5B])
    );
    assert_eq!(
        encoded("037", "[]^¬$"),
        Ok(vec![0xBA, 0xBB, 0xB0, 0x5F, 0x5B])
    );
    assert_eq!(encoded("cp500", "[]!"), Ok(vec![0x4A, 0x5A, 0x4F]));
    assert_eq!(encoded("IBM-273", "ÄÜ§"), Ok(vec![0x4A, 0x5A, 0x7C]));
    assert_eq!(encoded("285", "£$"), Ok(vec![0x5B, 0x4A]));
    assert_eq!(encoded("1140", "€"), Ok(vec![0x9F]));
    assert_eq!(encoded("1140", "¤"), Err('¤'));
    assert_eq!(encoded("037", "€"), Err('€'));
    assert!("850".parse::<CodePage>().is_err());
}

#[test]
#[ignore = "needs glibc's iconv"]
fn the_tables_are_those_of_iconv() {
    for page in CodePage::ALL {
        let mut iconv = Command::new("iconv")
            .args(["-f", &format!("IBM{page}"), "-t", "UTF-8"])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        iconv
            .stdin
            .take()
            .unwrap()
            .write_all(&every_byte())
            .unwrap();
        let theirs = String::from_utf8(iconv.wait_with_output().unwrap().stdout).unwrap();
        assert_eq!(page.decode(&every_byte()), theirs, "{page}");
    }
}

#[test]
fn names_order_as_in_ebcdic() {
    let names = ["A", "A$", "AA", "AZ", "A0"].map(|name| Name::new(name).unwrap());
    assert!(names.is_sorted());
    assert_eq!(Name::new("NINECHARS"), None);
}
