//! `mshp run --image`.

use mshp_hercules::Image;

use crate::harness::Sandbox;

const START: usize = 0x200;
/// Where the PSW of a disabled wait is, and room for a result.
const WAIT: i64 = 0x300;
const RESULT: i64 = 0x310;

/// An image that starts in any architecture.
fn image(instructions: &[(&str, &[i64])]) -> Image {
    let mut image = Image {
        here: START,
        ..Image::default()
    };
    image.put(0, &(0x0008 << 48 | START as u64).to_be_bytes());
    image.put(0x1A0, &(START as u128).to_be_bytes());
    image.put(WAIT as usize, &[0, 0x0A, 0, 0, 0, 0, 0x12, 0x34]);
    for (mnemonic, fields) in instructions {
        image.add(mnemonic, fields);
    }
    image
}

#[test]
fn the_architecture_decides_which_instructions_there_are() {
    let sandbox = Sandbox::new();
    let program = image(&[
        ("LGHI", &[1, -2]),
        ("STG", &[1, RESULT, 0, 0]),
        ("LPSW", &[WAIT, 0]),
    ]);
    sandbox.write("image", program.bytes);
    sandbox
        .ok("run --image image --arch z --save storage")
        .says(&["00001234"]);
    let storage = sandbox.read("storage");
    assert_eq!(storage.len(), 2 << 20);
    assert_eq!(storage[RESULT as usize..][..8], (-2_i64).to_be_bytes());

    let failed = sandbox.run("run --image image --arch esa390 --storage 64K --save storage");
    failed.exits(16).says(&["operation exception at 000200"]);
    assert_eq!(sandbox.read("storage").len(), 64 << 10);
}

#[test]
fn an_endless_loop_and_wrong_options_are_told() {
    let sandbox = Sandbox::new();
    sandbox
        .write("loop", image(&[("B", &[START as i64, 0, 0])]).bytes)
        .write("empty", "");
    let run = |arguments| sandbox.run(&format!("run --image {arguments}"));
    run("loop --arch s370 --limit instructions=5000")
        .exits(16)
        .says(&["budget of 5000"]);
    run("loop --arch s370 --storage 32M")
        .exits(1)
        .says(&["up to 16M"]);
    run("empty --arch z")
        .exits(1)
        .says(&["empty", "too few for a PSW"]);
    run("loop --arch z --storage 2X").exits(2);
    run("loop").exits(2).says(&["--arch"]);
}

#[test]
fn a_card_is_read_printed_and_written_to_tape() {
    const CCWS: i64 = 0x400;
    const CARD: u64 = 0x500;
    let mut program = image(&[]);
    for (n, (command, device)) in [(0x02, 0x00C), (0x09, 0x00E), (0x01, 0x180)]
        .into_iter()
        .enumerate()
    {
        let ccw = CCWS + 8 * n as i64;
        program.put(
            ccw as usize,
            &(command << 56 | CARD << 32 | 0x20 << 24 | 80).to_be_bytes(),
        );
        program.add("LA", &[1, ccw, 0, 0]);
        program.add("ST", &[1, 0x48, 0, 0]);
        program.add("SIO", &[device, 0]);
        program.add("TIO", &[device, 0]);
    }
    program.add("LPSW", &[WAIT, 0]);
    let sandbox = Sandbox::new();
    sandbox
        .write("image", program.bytes)
        .write("cards", "/& IS DATA\n");
    let run = sandbox.ok("run --image image --arch s370 --sysipt cards --tape 180=out.aws --trace");
    assert_eq!(run.says(&["SIO"]).stdout, "/& IS DATA\n");
    // One block of 80 bytes, which begins with `/&`.
    assert_eq!(
        sandbox.read("out.aws")[..8],
        [80, 0, 0, 0, 0xA0, 0, 0x61, 0x50]
    );
}
