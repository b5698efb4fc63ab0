//! Programs and jobs that carry their own results, in comment lines:
//!
//! | line | gives |
//! |---|---|
//! | `*$` | more arguments |
//! | `*<` | a card of SYSIPT |
//! | `*>` | the next line of standard output, where `^` is a new page and `~` overprinting |
//! | `*+` | a part of standard output; with these, the rest of it does not count |
//! | `*-` | what standard output must not hold |
//! | `*!` | a part of standard error; without these, it must be empty |
//! | `*=` | the exit status, if that is not 0 |

use std::fs;
use std::path::Path;

use crate::harness::{Sandbox, in_repository};

/// What is wrong with the run of a file.
fn faults(path: &Path, command: &str) -> Vec<String> {
    let text = fs::read_to_string(path).unwrap();
    let marked = |mark: &str| -> Vec<_> {
        let lines = text.lines().filter_map(|line| line.strip_prefix(mark));
        lines
            .filter_map(|rest| rest.strip_prefix(' ').or(rest.is_empty().then_some("")))
            .collect()
    };
    let (name, sandbox) = (path.file_name().unwrap().to_str().unwrap(), Sandbox::new());
    sandbox
        .write(name, &text)
        .write("cards", marked("*<").join("\n"));
    let macros = in_repository("tests/cli/programs/macros");
    if command.starts_with("job") {
        sandbox.ok("init");
    }
    let run = sandbox.run(&format!(
        "{command} {name} --sysipt cards -I '{}' {}",
        macros.display(),
        marked("*$").join(" ")
    ));
    let stdout = run.stdout.replace("LIST     ACTION NOMAP\n", "");
    let (stdout, mut faults) = (stdout.replace('\x0C', "^").replace('\r', "~"), Vec::new());
    let (lines, parts, messages) = (marked("*>"), marked("*+"), marked("*!"));
    if parts.is_empty() && stdout.lines().ne(lines.iter().copied()) {
        let equal = stdout
            .lines()
            .zip(&lines)
            .take_while(|(found, wanted)| found == *wanted)
            .count();
        faults.push(format!("line {} is not {:?}", equal + 1, lines.get(equal)));
    }
    let mut rest = &stdout[..];
    for part in parts {
        match rest.split_once(part) {
            Some((_, behind)) => rest = behind,
            None => faults.push(format!("`{part}` is not printed in its turn")),
        }
    }
    faults.extend(
        marked("*-")
            .iter()
            .filter(|part| stdout.contains(*part))
            .map(|part| format!("`{part}` is printed")),
    );
    faults.extend(
        messages
            .iter()
            .filter(|part| !run.stderr.contains(*part))
            .map(|part| format!("`{part}` is not said")),
    );
    faults.extend(
        (messages.is_empty() && !run.stderr.is_empty()).then(|| "there are messages".into()),
    );
    let status = marked("*=")
        .first()
        .map_or(0, |status| status.parse().unwrap());
    faults.extend((run.status != status).then(|| format!("the status is {}", run.status)));
    if !faults.is_empty() {
        faults = vec![format!(
            "--- {name}: {}\n{stdout}{}",
            faults.join("; "),
            run.stderr
        )];
    }
    faults
}

fn check(folder: &str, command: &str) {
    let files: Vec<_> = fs::read_dir(in_repository("tests/cli/programs").join(folder))
        .unwrap()
        .collect();
    assert!(!files.is_empty());
    let faults: Vec<_> = files
        .into_iter()
        .flat_map(|file| faults(&file.unwrap().path(), command))
        .collect();
    assert!(faults.is_empty(), "{}", faults.concat());
}

#[test]
fn vse_programs() {
    check("vse", "run");
}

#[test]
fn os_programs() {
    check("os", "run --os");
}

#[test]
fn jobs() {
    check("jobs", "job --no-log");
}

#[test]
fn librarian_jobs() {
    check("librarian", "job --no-log");
}

#[test]
fn structured_macros_may_be_in_lower_case() {
    let source =
        fs::read_to_string(in_repository("tests/cli/programs/vse/structured.asm")).unwrap();
    let macros = in_repository("tests/cli/programs/macros");
    let [upper, lower] = [source.clone(), source.to_lowercase()].map(|text| {
        let command = format!("run source.asm -I '{}'", macros.display());
        Sandbox::new().write("source.asm", text).ok(&command).stdout
    });
    assert_eq!(lower.to_uppercase(), upper);
}
