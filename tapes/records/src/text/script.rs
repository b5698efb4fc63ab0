//! Tells Latin-1 from the legacy encodings of other scripts, such as Windows-1251 or Shift-JIS.
//!
//! Western text has its accented letters among plain ones, while other scripts have whole words of
//! bytes above X'7F'. A program may hold a table of such letters, though, so a run of them counts
//! against a file only if it has the shape of words as well. In doubt, a file is Latin-1.

/// The letters beyond ASCII of each Western language, or of a few close ones.
const ALPHABETS: [&str; 7] = [
    "äöüßåæøéõ",
    "àâæçéèêëîïôùûüÿ",
    "áéíñóúü",
    "áâãàçéêíóôõú",
    "àèéìíîïòóùúçü",
    "áðéíóúýþæöø",
    "áéíóúäëïöüè",
];
/// Fewer different bytes in a row are too common in Western text to tell anything.
const SHORTEST_RUN: usize = 3;
/// A run needs so many bytes to be judged on its own.
const SHORTEST_WORD: usize = 5;
/// Words have at least one repeated letter in so many.
const LETTERS_PER_REPEAT: usize = 8;

/// The number of the first line that is surely not Western text.
pub(super) fn first_foreign_line(bytes: &[u8]) -> Option<usize> {
    let mut lines = bytes.split(|&byte| byte == b'\n');
    Some(lines.position(is_foreign)? + 1)
}

fn is_foreign(line: &[u8]) -> bool {
    // A constant may hold binary data.
    let is_data = |byte: &u8| byte.is_ascii_control() && !byte.is_ascii_whitespace();

    let mut strings = line.split(|&byte| byte == b'\'');
    !line.is_ascii() && !line.iter().any(is_data) && strings.any(has_foreign_words)
}

fn has_foreign_words(text: &[u8]) -> bool {
    let mut runs = runs(text);
    runs.retain(|run| different(run) >= SHORTEST_RUN && !run.is_sorted() && !is_western(run));
    runs.sort_unstable();
    runs.dedup();
    let is_word =
        |run: &Vec<u8>| run.len() >= SHORTEST_WORD && (is_capitalised(run) || is_jumbled(run));
    runs.iter().any(is_word) || repeats_letters(runs.concat())
}

/// The bytes that are not UTF-8, in the groups that ASCII separates.
fn runs(text: &[u8]) -> Vec<Vec<u8>> {
    let (mut runs, mut run) = (Vec::new(), Vec::new());
    for chunk in text.utf8_chunks() {
        let ends_character = matches!(
            (run.last(), chunk.valid().as_bytes()),
            (Some(&first), [b'@'..=b'~']) if is_control(first)
        );
        if ends_character {
            // The second byte of a Shift-JIS character may be ASCII.
            run.extend(chunk.valid().bytes());
        } else if chunk.valid().bytes().any(|byte| byte.is_ascii()) {
            runs.push(std::mem::take(&mut run));
        }
        run.extend(chunk.invalid());
    }
    runs.push(run);
    runs
}

/// A control of Latin-1, other than those where Windows has its euro sign, quotes and dashes.
fn is_control(byte: u8) -> bool {
    matches!(byte, 0x81..=0x83 | 0x86..=0x90 | 0x98..=0x9F)
}

fn is_letter(byte: u8) -> bool {
    byte >= b'\xC0' && char::from(byte).is_alphabetic()
}

fn different(bytes: &[u8]) -> usize {
    std::collections::BTreeSet::from_iter(bytes).len()
}

/// Whether one language has all the letters of a run. Windows has Œ, Š and Ž among the controls.
fn is_western(run: &[u8]) -> bool {
    let letters = run.iter().filter(|&&byte| is_letter(byte));
    let letters = letters.flat_map(|&byte| char::from(byte).to_lowercase());
    let has_all = |alphabet: &&str| letters.clone().all(|letter| alphabet.contains(letter));
    let controls = run.iter().filter(|&&byte| is_control(byte));
    controls.count() < SHORTEST_RUN && ALPHABETS.iter().any(has_all)
}

/// One letter in one case, and the rest in the other: KOI8 has its cases the other way round.
fn is_capitalised(run: &[u8]) -> bool {
    let is_small = |byte: u8| byte >= b'\xE0';
    let differs = |&byte: &u8| is_small(byte) != is_small(run[0]);
    run.iter().all(|&byte| byte >= b'\xC0') && run[1..].iter().all(differs)
}

/// The halves of double-byte characters fall on letters and signs at random.
fn is_jumbled(run: &[u8]) -> bool {
    let groups = run.chunk_by(|&one, &next| is_letter(one) == is_letter(next));
    groups.count() * 2 > run.len()
}

/// A table names each letter once, or several times in a row; words come back to them.
fn repeats_letters(mut letters: Vec<u8>) -> bool {
    letters.dedup();
    let repeats = letters.len() - different(&letters);
    letters.len() >= SHORTEST_WORD && repeats * LETTERS_PER_REPEAT >= letters.len()
}
