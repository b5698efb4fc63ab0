//! Turns `table/*.txt` into static arrays that hold no pointers, so that loading them costs nothing.

use std::collections::HashMap;
use std::fmt::Write;
use std::path::Path;
use std::{env, fs};

#[path = "src/keys.rs"]
mod keys;

const CLASSES: [(&str, &str); 8] = [
    ("general", "General"),
    ("decimal", "Decimal"),
    ("hexadecimal-float", "HexadecimalFloat"),
    ("binary-float", "BinaryFloat"),
    ("decimal-float", "DecimalFloat"),
    ("control", "Control"),
    ("vector", "Vector"),
    ("vector-370", "Vector370"),
];

/// In the order of `Level`.
const LEVELS: [&str; 15] = [
    "360", "dos", "370", "xa", "esa", "zop", "yop", "zs3", "zs4", "zs5", "zs6", "zs7", "zs8",
    "uni", "m20",
];

struct Row<'a> {
    mnemonic: &'a str,
    class: &'a str,
    format: &'a str,
    syntax: &'a str,
    template: &'a str,
    levels: u16,
    operands: Vec<String>,
    base: Option<&'a str>,
}

impl Row<'_> {
    fn word(&self) -> u64 {
        let digits = u64::from_str_radix(self.template, 16).expect(self.mnemonic);
        digits << (48 - 4 * self.template.len())
    }
}

fn main() {
    println!("cargo::rerun-if-changed=table");
    let read = |name| fs::read_to_string(format!("table/{name}.txt")).expect(name);
    let files = CLASSES.map(|(name, class)| (read(name), class));
    let rows: Vec<Row> = files
        .iter()
        .flat_map(|(text, class)| parse(text, class))
        .collect();
    let source = instructions(&rows) + &mnemonic_index(&rows) + &opcode_index(&rows);
    let folder = env::var_os("OUT_DIR").expect("Cargo sets OUT_DIR");
    fs::write(Path::new(&folder).join("table.rs"), source).expect("OUT_DIR is writable");
}

fn parse<'a>(text: &'a str, class: &'a str) -> Vec<Row<'a>> {
    let mut rows = Vec::new();
    let mut heading = [""; 3];
    for line in text
        .lines()
        .filter(|l| !l.is_empty() && !l.starts_with('#'))
    {
        let mut words = line.trim_matches(['[', ']']).split_whitespace();
        let first = [(); 3].map(|()| words.next().unwrap_or(""));
        if line.starts_with('[') {
            heading = first;
            continue;
        }
        let ([format, syntax, layout], [mnemonic, template, names]) = (heading, first);
        let operands = split_operands(layout)
            .map(|text| operand(text, &mut words))
            .collect();
        rows.push(Row {
            mnemonic,
            class,
            format,
            syntax,
            template,
            levels: levels(names),
            operands,
            base: words.next().map(|word| word.strip_prefix('=').expect(line)),
        });
    }
    rows
}

fn levels(names: &str) -> u16 {
    let bit = |name| LEVELS.iter().position(|l| *l == name).expect(name);
    let range = |part| match str::split_once(part, '-') {
        Some((first, last)) => bit(first)..=bit(last),
        None => bit(part)..=bit(part).max(bit("uni")),
    };
    let bits = names.split(',').flat_map(range);
    bits.fold(0, |set, bit| set | 1 << bit)
}

fn split_operands(layout: &str) -> impl Iterator<Item = &str> {
    let mut inside = false;
    layout.split_terminator(move |c| {
        inside = c == '(' || inside && c != ')';
        c == ',' && !inside
    })
}

/// The letters of a field such as `U8:8`, and the field as Rust source.
fn field(text: &str) -> (&str, String) {
    let (letters, place) = text.split_at(text.find(|c: char| c.is_ascii_digit()).expect(text));
    let (start, width) = place.split_once(':').unwrap_or((place, "4"));
    let (width, shape) = match letters {
        "D" => ("12", "Unsigned"),
        "DY" => ("20", "LongDisplacement"),
        "V" => ("5", "Vector"),
        "VV" => ("5", "VectorTwice"),
        "S" | "J" => (width, "Signed"),
        _ => (width, "Unsigned"),
    };
    (
        letters,
        format!("Field::new({start},{width},Shape::{shape})"),
    )
}

fn operand<'a>(text: &str, uses: &mut impl Iterator<Item = &'a str>) -> String {
    let optional = text.starts_with('?');
    let fields = text.trim_matches(['?', ')']).split(['(', ',']).map(field);
    let fields: Vec<_> = fields.collect();
    let register = |class, pair| format!("Register{{class:RegisterClass::{class},pair:{pair}}}");
    let kind = match &fields[..] {
        [("G", _)] => register("General", false),
        [("GP", _)] => register("General", true),
        [("F", _)] => register("Float", false),
        [("FP", _)] => register("Float", true),
        [("A", _)] => register("Access", false),
        [("C", _)] => register("Control", false),
        [("V" | "VV" | "W", _)] => register("Vector", false),
        [("Q", _)] => register("Scalar", false),
        [("M", _)] => "Mask".into(),
        [("U" | "S", _)] => "Immediate".into(),
        [("J", _)] => "Relative".into(),
        [("G", _), ("G", stride)] => format!("Strided{{stride:{stride}}}"),
        [_, ("B", base)] => format!("Storage{{inner:Inner::None,base:{base}}}"),
        [_, (letter, inner), ("B", base)] => {
            let role = match *letter {
                "X" => "Index",
                "V" => "VectorIndex",
                "L" => "Length",
                _ => "Value",
            };
            format!("Storage{{inner:Inner::{role}({inner}),base:{base}}}")
        }
        _ => panic!("unknown operand {text}"),
    };
    let addresses = kind == "Relative" || kind.starts_with("Storage");
    let usage = if addresses {
        uses.next().expect(text)
    } else {
        "-"
    };
    let (access, alignment) = match usage.split_at(1) {
        ("b", _) => ("Branch", "2"),
        ("r", boundary) => ("Fetch", boundary),
        ("w", boundary) => ("Store", boundary),
        _ => ("None", ""),
    };
    let alignment: u8 = alignment.parse().unwrap_or(1);
    format!(
        "Operand{{kind:OperandKind::{kind},field:{},optional:{optional},\
         access:Access::{access},alignment:{alignment}}},\n",
        fields[0].1
    )
}

fn instructions(rows: &[Row]) -> String {
    let (mut table, mut operands, mut text) = (String::new(), Vec::new(), String::new());
    let mut operand_lists = HashMap::new();
    let mut span = |part: &str| {
        let start = text.find(part).unwrap_or_else(|| {
            text.push_str(part);
            text.len() - part.len()
        });
        format!("Span({start},{})", part.len())
    };
    for (index, row) in rows.iter().enumerate() {
        let first = *operand_lists.entry(&row.operands).or_insert_with(|| {
            operands.extend(row.operands.iter().map(String::as_str));
            operands.len() - row.operands.len()
        });
        let base = row.base.map_or(index, |name| {
            let named = |other: &Row| other.mnemonic == name && other.class == row.class;
            rows.iter().position(named).expect(name)
        });
        let _ = writeln!(
            table,
            "Instruction{{key:{},template:{},mnemonic:{},format:{},syntax:{},\
             operands:Span({first},{}),levels:{},index:{index},base:{base},class:Class::{}}},",
            keys::mnemonic_key(row.mnemonic.as_bytes()).expect(row.mnemonic),
            row.word(),
            span(row.mnemonic),
            span(row.format),
            span(row.syntax),
            row.operands.len(),
            row.levels,
            row.class,
        );
    }
    format!(
        "pub(crate) static INSTRUCTIONS: [Instruction; {}] = [{table}];\n\
         pub(crate) static OPERANDS: [Operand; {}] = [{}];\n\
         pub(crate) static TEXT: &str = {text:?};\n",
        rows.len(),
        operands.len(),
        operands.concat(),
    )
}

/// An open-addressed hash table of row numbers.
fn mnemonic_index(rows: &[Row]) -> String {
    let mut slots = vec![u16::MAX; keys::SLOTS];
    for (index, row) in (0..).zip(rows) {
        let key = keys::mnemonic_key(row.mnemonic.as_bytes()).expect(row.mnemonic);
        let mut slot = keys::first_slot(key);
        while slots[slot] != u16::MAX {
            slot = (slot + 1) % keys::SLOTS;
        }
        slots[slot] = index;
    }
    format!("static BY_MNEMONIC: [u16; {}] = {slots:?};\n", slots.len())
}

/// Opcodes with their row numbers, sorted, each instruction before its extended mnemonics.
fn opcode_index(rows: &[Row]) -> String {
    let mut index: Vec<_> = (0..rows.len())
        .filter(|&n| rows[n].class != "Vector370")
        .map(|n| (keys::opcode(rows[n].word()), n))
        .collect();
    index.sort_by_key(|&(opcode, n)| (opcode, rows[n].base.is_some(), !rows[n].levels));
    format!(
        "static BY_OPCODE: [(u16, u16); {}] = {index:?};\n",
        index.len()
    )
}
