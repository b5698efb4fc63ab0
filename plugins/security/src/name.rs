//! The names of profiles, each part of which may be generic.

use mshp_plugin_api::security::class;

const LONGEST_PART: usize = 8;
const LONGEST_FILE_ID: usize = 44;
const LONGEST_USER: usize = 32;

/// A file's identifier is one part, whatever it holds. A member's name may hold a `/` itself.
fn parts<'a>(class: &str, name: &'a str) -> impl Iterator<Item = &'a str> {
    let (place, member) = match name.split_once('/') {
        Some((place, member)) if class == class::MEMBER => (place, Some(member)),
        _ => (name, None),
    };
    let most = if class == class::DATASET { 1 } else { 2 };
    place
        .splitn(most, '.')
        .chain(member.into_iter().flat_map(|member| member.splitn(2, '.')))
}

/// How closely a profile's name fits a resource, if it does: the greater, the closer. From the left,
/// an exact part counts for more than a generic one, and a longer prefix for more than a shorter.
pub fn fit(class: &str, profile: &str, resource: &str) -> Option<u32> {
    // Most profiles part from the name before they turn generic, which is quick to see.
    let parting = profile
        .bytes()
        .zip(resource.bytes())
        .find(|(own, other)| own != other);
    if parting.is_some_and(|(own, _)| own != b'*') {
        return None;
    }
    parts(class, profile)
        .zip(parts(class, resource))
        .try_fold(0, |fit, (generic, part)| {
            let closeness = match generic.strip_suffix('*') {
                Some(prefix) => part.starts_with(prefix).then_some(prefix.len() as u8),
                None => (generic == part).then_some(u8::MAX),
            };
            Some(fit << 8 | u32::from(closeness?))
        })
}

/// Checks the name of a user or a profile, and gives it as the table has it.
pub fn checked(class: &str, text: &str) -> Result<String, String> {
    let is_word = |word: &str, longest, also: &str| {
        (1..=longest).contains(&word.len())
            && word
                .chars()
                .all(|one| one.is_ascii_alphanumeric() || also.contains(one))
    };
    let has_parts = |name: &str, count| {
        let is_part = |(place, part): (usize, &str)| {
            let also = if place == 2 { "$#@_/" } else { "$#@_" };
            part == "*" || is_word(part.strip_suffix('*').unwrap_or(part), LONGEST_PART, also)
        };
        parts(class, name).count() == count && parts(class, name).enumerate().all(is_part)
    };
    let mut name = text.to_ascii_uppercase();
    let (is_right, form) = match class {
        class::USER => (
            is_word(&name, LONGEST_USER, "$#@_.-"),
            "a user: up to 32 letters and digits",
        ),
        class::COMMAND => {
            name.make_ascii_lowercase();
            (
                is_word(&name, LONGEST_USER, "-"),
                "a command, whose name cannot be generic",
            )
        }
        class::DATASET => (
            (1..=LONGEST_FILE_ID).contains(&name.chars().count())
                && !name
                    .strip_suffix('*')
                    .unwrap_or(&name)
                    .contains(|one: char| one == '*' || one.is_control()),
            "a file: up to 44 characters, of which the last may be *",
        ),
        class::LIBRARY => (has_parts(&name, 1), "a library: LIB, which may end in *"),
        class::SUBLIBRARY => (
            has_parts(&name, 2),
            "a sublibrary: LIB.SUBLIB, where each part may end in *",
        ),
        class::MEMBER => {
            if has_parts(&name, 3) {
                name += ".*";
            }
            (
                has_parts(&name, 4),
                "a member: LIB.SUBLIB/NAME[.TYPE], where each part may end in *",
            )
        }
        _ => return Err(format!("there is no class {class}")),
    };
    if is_right {
        Ok(name)
    } else {
        Err(format!("`{text}` is not the name of {form}"))
    }
}
