//! ADATA, read back by the offsets of the *HLASM Programmer's Guide*, appendix C.

use crate::{Library, assemble, ebcdic, request};

#[derive(Clone, Copy)]
struct Record<'r>(&'r [u8]);

impl<'r> Record<'r> {
    fn kind(self) -> u8 {
        self.0[2]
    }

    fn is_continued(self) -> bool {
        self.0[4] == 1
    }

    fn word(self, at: usize) -> usize {
        u32::from_be_bytes(self.0[at..at + 4].try_into().unwrap()) as usize
    }

    fn words<const N: usize>(self, at: usize) -> [usize; N] {
        std::array::from_fn(|index| self.word(at + 4 * index))
    }

    /// What the offset and the length at `at` describe.
    fn string(self, at: usize) -> &'r [u8] {
        &self.0[self.word(at)..][..self.word(at + 4)]
    }

    /// Where each group starts, of the chain whose first offset is at `at`.
    fn chain(self, at: usize) -> Vec<usize> {
        let next = |at: &usize| Some(self.word(*at)).filter(|&next| next != 0);
        std::iter::successors(next(&at), next).collect()
    }
}

fn records(mut adata: &[u8]) -> Vec<Record<'_>> {
    let mut records = Vec::new();
    while !adata.is_empty() {
        let (record, rest) =
            adata.split_at(12 + usize::from(u16::from_be_bytes([adata[10], adata[11]])));
        assert_eq!([record[0], record[1], record[3]], [16, 0, 3]);
        assert!(record.len() <= 32_752);
        records.push(Record(record));
        adata = rest;
    }
    records
}

fn of_kind(adata: &[u8], kind: u8) -> Vec<Record<'_>> {
    records(adata)
        .into_iter()
        .filter(|record| record.kind() == kind)
        .collect()
}

fn sample() -> Vec<u8> {
    let source = "\
MAIN     CSECT
         USING MAIN,12
HERE     L     3,WORD        LOAD IT
         A     3,NONE
         COPY  DATA
         DC    A(WORD)
         ADATA 1,2,3,4,'MINE'
         END";
    let mut library = Library::with("DATA", "WORD     DS    2F");
    library
        .assemble(&request("ADATA,SYSPARM(AB),RENT"), source)
        .adata
}

#[test]
fn there_is_none_unless_it_is_asked_for() {
    assert_eq!(assemble("", " END").adata, []);
}

#[test]
fn records_come_in_order_and_are_counted() {
    let adata = sample();
    let all = records(&adata);
    let kinds: Vec<_> = all.iter().map(|record| record.kind()).collect();
    let expected: [&[u8]; 5] = [
        &[0x02, 0x01, 0x00, 0x10, 0x20],
        &[0x30, 0x30, 0x30, 0x36, 0x30, 0x32, 0x36],
        &[0x30, 0x30, 0x34, 0x30, 0x34, 0x30, 0x70, 0x30],
        // HERE has no references; MAIN, NONE and WORD have.
        &[0x40, 0x42, 0x42, 0x44, 0x42, 0x44, 0x42, 0x44],
        &[0x60, 0x62, 0x80, 0x45, 0x45, 0x90, 0x02],
    ];
    assert_eq!(kinds, expected.concat());
    let [.., statistics, end] = all[..] else {
        panic!()
    };
    assert_eq!(end.words(12), [0x1_0000, all.len()]);
    assert_eq!(statistics.words(20), [8, 1]);
    assert_eq!((statistics.word(44), statistics.0.len()), (all.len(), 188));
}

#[test]
fn the_job_and_its_options_are_described() {
    let adata = sample();
    let [_, identification, job, options, ..] = records(&adata)[..] else {
        panic!()
    };
    // The century up to the year 2000 has 24 leap days.
    let time = (100 * 365 + 24) * 86_400 * 1_000_000_u64;
    assert_eq!(
        identification.0[12..],
        [&time.to_be_bytes()[..], &1047_u16.to_be_bytes()].concat()
    );
    assert_eq!(job.0[12..24], ebcdic("200001010000"));
    assert_eq!(job.string(job.chain(102)[0] + 8), ebcdic("main.asm"));
    // OBJECT, LIST, XREF, RENT, BATCH and ALIGN; SYSPARM and ADATA.
    assert_eq!([options.0[12], options.0[17]], [0b0111_1011, 0b1000_0100]);
    assert_eq!(options.0[45..48], ebcdic("UNI"));
    assert_eq!(options.string(97), ebcdic("ADATA,SYSPARM(AB),RENT"));
    assert_eq!(options.string(105), ebcdic("AB"));
}

#[test]
fn statements_have_their_fields_origins_code_and_messages() {
    let adata = sample();
    let sources = of_kind(&adata, 0x30);
    let (load, copied) = (sources[2], sources[5]);
    assert_eq!(load.words(12), [1, 3, 3, 0, 1, 0, 0]);
    assert_eq!(load.0[45], 2);
    assert_eq!(load.words(64), [0, 4, 9, 1, 15, 6, 29, 7, 0]);
    assert_eq!(load.string(120)[..10], ebcdic("HERE     L"));
    assert_eq!(copied.words(12), [1, 6, 1, 5, 1, 1, 8]);
    assert_eq!(
        [copied.0[40], copied.0[41], copied.0[45], copied.0[46]],
        [3, 1, 3, 0x27]
    );
    assert_eq!(copied.string(104), ebcdic("DATA"));

    assert_eq!(
        of_kind(&adata, 0x36)[0].string(32),
        [0x58, 0x30, 0xC0, 0x08]
    );
    let error = of_kind(&adata, 0x32)[0];
    assert_eq!(
        (error.word(12), &error.0[16..25], error.0[33]),
        (4, &ebcdic("ASMA044E ")[..], 8)
    );
    assert_eq!(error.string(35), ebcdic("`NONE` is not defined"));
    let user = of_kind(&adata, 0x70)[0];
    assert_eq!(
        (user.words(12), user.string(28)),
        ([1, 2, 3, 4], &ebcdic("MINE")[..])
    );
}

#[test]
fn dictionaries_and_libraries_are_described() {
    let adata = sample();
    let section = of_kind(&adata, 0x20)[0];
    assert_eq!(
        (section.word(16), section.word(32), section.string(48)),
        (1, 20, &ebcdic("MAIN")[..])
    );
    let relocation = of_kind(&adata, 0x40)[0];
    assert_eq!(
        (relocation.words(12), relocation.0[28]),
        ([1, 1, 0, 16], 0x0C)
    );
    let word = of_kind(&adata, 0x42)[3];
    assert_eq!(
        (word.words(12), word.string(54)),
        ([1, 6, 8], &ebcdic("WORD")[..])
    );
    assert_eq!(
        (
            word.0[24],
            word.word(25),
            word.0[29],
            word.word(38),
            word.0[46]
        ),
        (0x0D, 2, 0xC6, 4, 0x80)
    );
    let references = of_kind(&adata, 0x44)[2];
    assert_eq!(
        references.0[references.word(40)..],
        [0, 0, 0, 3, 0x40, 0, 0, 0, 7, 0x40]
    );
    let library = of_kind(&adata, 0x60)[0];
    assert_eq!(library.string(16), ebcdic("TEST.LIB"));
    assert_eq!(library.string(library.chain(44)[0] + 4), ebcdic("DATA"));
}

#[test]
fn each_operand_and_value_of_a_constant_has_a_group() {
    let adata = assemble(
        "ADATA",
        " DC 2H'1,2',BL.3'110',BL.6'1'\n DC 3AL1(*-*+1)\n END",
    )
    .adata;
    let [record, varying] = of_kind(&adata, 0x34)[..] else {
        panic!()
    };
    let value = |at| {
        let [start, bytes, bits] = record.words(at + 4);
        (record.0[start..][..bytes + bits.div_ceil(8)].to_vec(), bits)
    };
    let operand = |at| {
        (
            record.words(at + 4),
            record.0[at + 12],
            Vec::from_iter(record.chain(at + 27).into_iter().map(value)),
        )
    };
    let expected = [
        ([0, 2], 0, vec![(vec![0, 1], 0), (vec![0, 2], 0)]),
        ([8, 1], 0, vec![(vec![0xC0], 3)]),
        ([8, 1], 3, vec![(vec![0x04], 6)]),
    ];
    assert_eq!(
        Vec::from_iter(record.chain(30).into_iter().map(operand)),
        expected
    );
    assert_eq!([record.0[16], varying.0[16]], [0x80, 0x90]);
    assert_eq!(of_kind(&adata, 0x35)[0].string(32), [1, 1, 1]);
}

#[test]
fn long_lists_go_on_in_further_records() {
    let source = "R EQU 1\n".to_owned() + &" LR R,0\n".repeat(5000) + " DC 10000A(*)\n END";
    let adata = assemble("ADATA", &source).adata;
    let (references, text) = (of_kind(&adata, 0x44), of_kind(&adata, 0x35));
    assert_eq!(
        references
            .iter()
            .map(|record| record.word(36))
            .sum::<usize>(),
        5000
    );
    assert_eq!(
        text.iter()
            .map(|record| record.string(32).len())
            .sum::<usize>(),
        40_000
    );
    for group in [references, text] {
        let (last, earlier) = group.split_last().unwrap();
        assert!(!earlier.is_empty() && earlier.iter().all(|record| record.is_continued()));
        assert!(!last.is_continued());
    }
}
