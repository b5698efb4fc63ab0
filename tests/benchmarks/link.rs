//! Links 1,000 and 10,000 modules, beside GNU ld. Needs GNU binutils for s390x.
//!
//! Each module is a file with one section, one more entry point, and constants for itself and for
//! names in other modules.

use std::fs;
use std::path::Path;
use std::process::Command;

use mshp_records::Name;
use mshp_records::deck::{End, Relocation, RelocationKind, Section, Symbol, SymbolKind, Writer};
use mshp_records::phase::{DEFAULT_ORIGIN, Phase};

use crate::harness::{compare, mshp, timed};

const LENGTH: usize = 512;
const REFERENCES: usize = 8;
const ENTRY: u32 = 0x100;
const FILLER: u8 = 0x07;

/// Names of sections and of entry points in other modules.
fn references(module: usize, count: usize) -> [String; REFERENCES] {
    std::array::from_fn(|n| format!("{}{}", ["M", "E"][n % 2], (module + 1 + 97 * n) % count))
}

fn deck(module: usize, count: usize) -> Vec<u8> {
    let symbol = |name: &str, id, kind| Symbol {
        name: Name::new(name).unwrap(),
        id,
        kind,
    };
    let section = Section {
        length: LENGTH as u32,
        ..Section::default()
    };
    let mut symbols = vec![
        symbol(&format!("M{module}"), 1, SymbolKind::Section(section)),
        symbol(
            &format!("E{module}"),
            1,
            SymbolKind::Label { address: ENTRY },
        ),
    ];
    let external =
        |(name, id): (String, _)| symbol(&name, id, SymbolKind::External { weak: false });
    symbols.extend(references(module, count).into_iter().zip(2..).map(external));
    let constant = |n: usize| Relocation {
        target: n as u16 + 1,
        section: 1,
        address: 4 * n as u32,
        length: 4,
        kind: RelocationKind::Address,
        negative: false,
    };
    let mut text = [FILLER; LENGTH];
    text[..4 * (1 + REFERENCES)].fill(0);
    let mut writer = Writer::new();
    writer.symbols(&symbols);
    writer.text(1, 0, &text);
    writer.relocations(&(0..=REFERENCES).map(constant).collect::<Vec<_>>());
    writer.end(&End::default());
    writer.finish()
}

fn gnu_source(module: usize, count: usize) -> String {
    let constants = references(module, count).join(",");
    format!(
        ".globl M{module},E{module}\nM{module}: .long M{module},{constants}\n\
         .org {ENTRY},{FILLER}\nE{module}: .org {LENGTH},{FILLER}\n"
    )
}

/// Writes both kinds of module, and gives the two commands that link them.
fn commands(folder: &Path, count: usize) -> [Command; 2] {
    let (mut ours, mut theirs) = (mshp(folder), Command::new("s390x-linux-gnu-ld"));
    ours.args(["link", "-o", "ALL.PHASE", "--map", "mshp.map"]);
    let origin = format!("-Ttext={DEFAULT_ORIGIN:#x}");
    theirs
        .current_dir(folder)
        .args(["-melf_s390", "-eM0", &origin, "-o", "all"]);
    for module in 0..count {
        let [deck_name, object] = ["obj", "o"].map(|extension| format!("m{module}.{extension}"));
        fs::write(folder.join(&deck_name), deck(module, count)).unwrap();
        fs::write(folder.join("module.s"), gnu_source(module, count)).unwrap();
        let assemble = ["-m31", "-o", &object, "module.s"];
        timed(
            Command::new("s390x-linux-gnu-as")
                .current_dir(folder)
                .args(assemble),
        );
        ours.arg(deck_name);
        theirs.arg(object);
    }
    [ours, theirs]
}

pub fn modules() {
    let [small, large] = [1_000, 10_000].map(|count| {
        let scratch = tempfile::tempdir().unwrap();
        let folder = scratch.path();
        let [mut ours, mut theirs] = commands(folder, count);
        let what = format!("link {count} modules");
        compare(
            &what,
            ("GNU ld", || timed(&mut theirs)),
            ("mshp", || timed(&mut ours)),
        );

        let extract = ["-Obinary", "-j.text", "all", "all.bin"];
        timed(
            Command::new("s390x-linux-gnu-objcopy")
                .current_dir(folder)
                .args(extract),
        );
        let read = |name| fs::read(folder.join(name)).unwrap();
        let phase = Phase::from_bytes(&read("ALL.PHASE")).unwrap();
        assert!(phase.text == read("all.bin"), "the two programs differ");
        (scratch, ours)
    });
    let ((_small, mut small), (_large, mut large)) = (small, large);
    compare(
        "link ten times the modules",
        ("10000", || timed(&mut large)),
        ("1000", || timed(&mut small)),
    );
}
