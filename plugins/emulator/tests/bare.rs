//! The bare machine: how a run ends, and a channel program beside Hercules.

use std::collections::VecDeque;
use std::fs;
use std::io::Cursor;

use mshp_emulator::Machine;
use mshp_hercules::{Hercules, Image};
use mshp_plugin_api::emulator::{
    AttachedDevice, Carriage, Device, Emulator, EmulatorHost, ImageOutcome, ImageRequest,
    TapeCommand, TapeReply,
};
use mshp_plugin_api::{ByteBuf, Bytes, Limit, Limits, Member, Result};
use mshp_records::CodePage;
use mshp_volumes::{Compression, Tape};

const START: usize = 0x200;
const DISABLED_WAIT: [u8; 8] = [0, 0x0A, 0, 0, 0, 0, 0, 0];

#[derive(Default)]
struct Media {
    cards: VecDeque<Vec<u8>>,
    paper: String,
    /// Blocks and, as `None`, tape marks.
    tape: Vec<Option<Vec<u8>>>,
    reports: Vec<String>,
}

impl EmulatorHost for Media {
    fn find_phase(&mut self, _: &str) -> Result<Option<Member>> {
        Ok(None)
    }

    fn read_card(&mut self, _: &str) -> Result<Option<ByteBuf>> {
        Ok(self.cards.pop_front().map(ByteBuf::from))
    }

    fn print(&mut self, _: &str, text: &Bytes, then: Carriage) -> Result<()> {
        let Carriage::Space(lines) = then else {
            panic!("{then:?}")
        };
        let text = CodePage::Cp1047.decode(text);
        self.paper += &(text.trim_end().to_owned() + &"\n".repeat(lines.into()));
        Ok(())
    }

    fn write_console(&mut self, _: &Bytes) -> Result<()> {
        Ok(())
    }

    fn tape(&mut self, _: &str, command: TapeCommand) -> Result<TapeReply> {
        self.tape.push(match command {
            TapeCommand::Write(block) => Some(block.into_vec()),
            TapeCommand::WriteMark => None,
            other => panic!("{other:?}"),
        });
        Ok(TapeReply::Done)
    }

    fn report(&mut self, line: &str) -> Result<()> {
        self.reports.push(line.into());
        Ok(())
    }
}

fn request(architecture: &str) -> ImageRequest {
    let devices = [
        (0x00C, Device::Reader),
        (0x00E, Device::Printer),
        (0x180, Device::Tape),
    ];
    ImageRequest {
        architecture: architecture.into(),
        storage: 2 << 20,
        limits: Limits::default()
            .with(Limit::Instructions, 100_000)
            .unwrap(),
        save: true,
        devices: devices
            .map(|(address, device)| AttachedDevice {
                address,
                device,
                unit: format!("{address:03X}"),
            })
            .into(),
        ..ImageRequest::default()
    }
}

/// An image that starts at `START`, in extended control.
fn program(instructions: &[(&str, &[i64])]) -> Image {
    let mut image = Image {
        here: START,
        ..Image::default()
    };
    image.put(0, &(0x0008_0000_0000_0000 | START as u64).to_be_bytes());
    instructions
        .iter()
        .for_each(|(mnemonic, fields)| image.add(mnemonic, fields));
    image
}

fn run(request: &ImageRequest, image: &Image, media: &mut Media) -> ImageOutcome {
    Machine.run_image(request, &image.bytes, media).unwrap()
}

fn reason(image: &Image) -> String {
    run(&request("esa390"), image, &mut Media::default())
        .failure
        .unwrap()
        .reason
}

#[test]
fn a_run_that_cannot_end_says_why() {
    assert!(reason(&program(&[("B", &[START as i64, 0, 0])])).contains("budget of 100000"));
    assert!(
        reason(&program(&[("DR", &[2, 4])]))
            .starts_with("fixed-point divide exception at 000200, and")
    );
    let mut enabled = program(&[("LPSW", &[0x300, 0])]);
    enabled.put(0x300, &[2, 0x0A, 0, 0, 0, 0, 0, 0]);
    assert!(reason(&enabled).contains("cannot come"));
}

#[test]
fn what_is_not_emulated_is_reported_even_if_the_image_handles_it() {
    let (mut image, mut media) = (program(&[("ADBR", &[0, 2])]), Media::default());
    image.put(0x68, &DISABLED_WAIT);
    let outcome = run(&request("esa390"), &image, &mut media);
    assert!(outcome.failure.is_none());
    assert_eq!(outcome.storage[0x8C..0x90], [0, 4, 0, 1]);
    assert_eq!(
        media.reports,
        ["operation exception at 000200: ADBR is not emulated"]
    );
}

#[test]
fn a_trace_has_a_line_for_each_instruction() {
    let (mut image, mut media) = (
        program(&[("LA", &[1, 7, 0, 0]), ("SVC", &[3])]),
        Media::default(),
    );
    image.put(0x60, &DISABLED_WAIT);
    let mut request = request("s370");
    (request.trace.instructions, request.trace.svcs) = (true, true);
    assert_eq!(run(&request, &image, &mut media).psw, "000A0000 00000000");
    let starts: Vec<_> = media
        .reports
        .iter()
        .map(|line| &line[..line.len().min(15)])
        .collect();
    assert_eq!(starts, ["000200 41100007", "000204 0A03    ", "SVC 3"]);
}

#[test]
fn a_machine_that_cannot_be_is_refused() {
    let refusal = |change: fn(&mut ImageRequest), length| {
        let mut request = request("s370");
        change(&mut request);
        Machine
            .run_image(&request, &vec![0; length], &mut Media::default())
            .unwrap_err()
            .to_string()
    };
    assert!(refusal(|request| request.storage = 32 << 20, 8).contains("up to 16M"));
    assert!(refusal(|request| request.storage = 4096, 4097).contains("storage only 4096"));
    assert!(refusal(|request| request.architecture = "xa".into(), 8).contains("no architecture"));
    assert!(refusal(|request| request.devices[1].address = 0x00C, 8).contains("two devices"));
    assert!(refusal(|_| (), 7).contains("too few"));
}

const CARDS: [&str; 3] = [
    "FIRST CARD",
    "/* NOT A DELIMITER HERE",
    "THE LAST CARD, WHICH IS LONGER THAN FORTY COLUMNS",
];
const LOG: usize = 0x1000;

/// Copies cards to the printer and to a tape, and logs every CSW. The reader and the tape are
/// waited for with interruptions, and the printer is polled.
fn card_copier() -> Image {
    const SAVE: i64 = 0x300;
    const WAIT: i64 = 0x340;
    const END: i64 = 0x380;
    const POLL: i64 = 0x3C0;
    const PSWS: usize = 0x400;
    const CCWS: usize = 0x500;
    const CARD: u64 = 0x600;
    let ccw = |command: u64, data: u64, flags: u64, count: u64| {
        (command << 56 | data << 32 | flags << 24 | count).to_be_bytes()
    };
    let [read, print, write, mark] = [0, 16, 40, 56].map(|offset| (CCWS + offset) as i64);
    let mut image = program(&[("LA", &[9, LOG as i64 / 2, 0, 0]), ("AR", &[9, 9])]);
    image.put(0, &(START as u64).to_be_bytes());
    image.put(
        CCWS,
        &[
            // A card goes to two places, and is printed twice, through a transfer in channel.
            ccw(0x02, CARD, 0x80, 30),
            ccw(0, CARD + 30, 0, 50),
            ccw(0x09, CARD, 0x60, 80),
            ccw(0x08, CCWS as u64 + 32, 0, 0),
            ccw(0x11, CARD + 6, 0x20, 20),
            ccw(0x01, CARD, 0x60, 80),
            ccw(0x01, CARD, 0x20, 33),
            ccw(0x1F, 0, 0x20, 1),
        ]
        .concat(),
    );
    let start = |image: &mut Image, first: i64, device: i64, then: i64| {
        image.add("LA", &[1, first, 0, 0]);
        image.add("ST", &[1, 0x48, 0, 0]);
        image.add("SIO", &[device, 0]);
        image.add("BAL", &[14, then, 0, 0]);
    };
    let next = image.here as i64;
    start(&mut image, read, 0x00C, WAIT);
    image.add("TM", &[0x44, 0, 0x01]);
    image.add("BO", &[END, 0, 0]);
    start(&mut image, print, 0x00E, POLL);
    start(&mut image, write, 0x180, WAIT);
    image.add("B", &[next, 0, 0]);

    image.here = END as usize;
    start(&mut image, mark, 0x180, WAIT);
    start(&mut image, mark, 0x181, SAVE);
    image.add("LPSW", &[PSWS as i64 + 8, 0]);
    image.here = POLL as usize;
    image.add("TIO", &[0x00E, 0]);
    image.add("BC", &[2, POLL, 0, 0]);
    image.add("B", &[SAVE, 0, 0]);
    image.here = WAIT as usize;
    image.add("LPSW", &[PSWS as i64, 0]);
    // The log gets the old PSW, the CSW, and the link with SIO's condition code.
    image.here = SAVE as usize;
    image.add("MVC", &[0, 16, 9, 0x38, 0]);
    image.add("ST", &[14, 16, 0, 9]);
    image.add("LA", &[9, 20, 0, 9]);
    image.add("BR", &[14]);
    image.put(0x78, &SAVE.to_be_bytes());
    image.put(
        PSWS,
        &[[0xFE, 2, 0, 0, 0, 0, 0, 0], [0, 2, 0, 0, 0, 0, 0, 0]].concat(),
    );
    image
}

fn deck() -> Vec<Vec<u8>> {
    let card = |text| CodePage::Cp1047.encode(&format!("{text:80}")).unwrap();
    CARDS.map(card).into()
}

fn copy_cards() -> (Vec<u8>, Media) {
    let mut media = Media {
        cards: deck().into(),
        ..Media::default()
    };
    let outcome = run(&request("s370"), &card_copier(), &mut media);
    assert!(outcome.failure.is_none(), "{:?}", outcome.failure);
    (outcome.storage, media)
}

#[test]
fn cards_are_printed_and_written_to_tape() {
    let (storage, media) = copy_cards();
    let lines = |card: &str| format!("{card}\n{}\n\n", card[6..card.len().min(26)].trim_end());
    assert_eq!(media.paper, CARDS.map(lines).concat());
    let blocks = deck()
        .into_iter()
        .flat_map(|card| [Some(card.clone()), Some(card[..33].to_vec())]);
    assert_eq!(media.tape, blocks.chain([None]).collect::<Vec<_>>());
    // The first interruption is the reader's, with channel end and device end behind its two CCWs.
    assert_eq!(storage[LOG + 2..][..2], [0x00, 0x0C]);
    assert_eq!(storage[LOG + 8..][..8], [0, 0, 0x05, 0x10, 0x0C, 0, 0, 0]);
}

#[test]
#[ignore = "needs Hercules"]
fn hercules_leaves_the_same_storage_and_output() {
    const TIMER: usize = 0x50;
    let mut hercules = Hercules::new("s370", 2).unwrap();
    hercules.attach("000C 3505 cards.bin ebcdic eof");
    hercules.attach("0180 3420 tape.aws");
    fs::write(hercules.file("cards.bin"), deck().concat()).unwrap();
    fs::write(hercules.file("tape.aws"), []).unwrap();
    let mut theirs = hercules.run(&card_copier().bytes).unwrap();
    theirs[TIMER..TIMER + 4].fill(0);

    let (ours, media) = copy_cards();
    for (row, (ours, theirs)) in ours.chunks(20).zip(theirs.chunks(20)).enumerate() {
        assert!(
            ours == theirs,
            "at {:X}: {ours:02X?}, on Hercules {theirs:02X?}",
            20 * row
        );
    }
    assert_eq!(
        media.paper,
        fs::read_to_string(hercules.file("printer.txt")).unwrap()
    );
    let mut tape = Tape::new(Cursor::new(Vec::new()), Compression::None).unwrap();
    for record in &media.tape {
        match record {
            Some(block) => tape.write_block(block).unwrap(),
            None => tape.write_mark().unwrap(),
        }
    }
    assert_eq!(
        tape.into_inner().into_inner(),
        fs::read(hercules.file("tape.aws")).unwrap()
    );
}
