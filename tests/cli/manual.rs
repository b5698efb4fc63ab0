//! The manual tells the truth: its transcripts run, and its lists are whole.

use std::fs;

use crate::harness::{Run, Sandbox, in_repository};

fn page(path: &str) -> String {
    fs::read_to_string(in_repository(path)).unwrap()
}

/// Whether the lines are those shown, where `...` stands for any number of them.
fn agrees(shown: &[&str], lines: &[&str]) -> bool {
    match shown.split_first() {
        None => lines.is_empty(),
        Some((any, rest)) if any.trim() == "..." => {
            (0..=lines.len()).any(|skipped| agrees(rest, &lines[skipped..]))
        }
        Some((first, rest)) => {
            lines.first().is_some_and(|line| line.trim_end() == *first) && agrees(rest, &lines[1..])
        }
    }
}

/// Runs each `$` line of a page's console blocks in a shell, and compares all that it writes.
fn run_transcripts(path: &str) {
    let (sandbox, text) = (Sandbox::new(), page(path));
    std::os::unix::fs::symlink(in_repository("examples"), sandbox.path("examples")).unwrap();
    let blocks = text
        .split("```console")
        .skip(1)
        .map(|block| block.split("```").next().unwrap());
    let mut count = 0;
    for exchange in blocks.flat_map(|block| block.split("\n$ ").skip(1)) {
        // A here-document is part of its command.
        let end = exchange
            .find("\nEOF")
            .map_or(exchange.find('\n').unwrap_or(exchange.len()), |end| end + 4);
        let (command, shown) = exchange.split_at(end);
        let written = sandbox
            .shell(&format!("set +e; exec 2>&1\n{command}"))
            .stdout;
        assert!(
            agrees(
                &Vec::from_iter(shown.lines().skip(1)),
                &Vec::from_iter(written.lines())
            ),
            "{path}: $ {command}\n{written}"
        );
        count += 1;
    }
    assert!(count > 1, "{path} has no transcript");
}

#[test]
fn the_readmes_transcripts_are_real() {
    run_transcripts("README.md");
}

#[test]
fn the_first_fix_goes_as_it_is_told() {
    run_transcripts("docs/first-fix.md");
}

#[test]
fn a_zap_goes_as_it_is_told() {
    run_transcripts("docs/statements.md");
}

/// Each command below this one, with its help.
fn commands(sandbox: &Sandbox, above: &str) -> Vec<(String, String)> {
    let help = sandbox.ok(&format!("{above} --help")).stdout;
    let listed = help
        .lines()
        .skip_while(|&line| line != "Commands:")
        .skip(1)
        .take_while(|line| !line.is_empty());
    let names = listed
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
        .filter(|&name| !name.is_empty() && name != "help");
    let below: Vec<_> = names
        .flat_map(|name| commands(sandbox, format!("{above} {name}").trim()))
        .collect();
    [(above.to_owned(), help)]
        .into_iter()
        .chain(below)
        .collect()
}

#[test]
fn every_command_has_an_example_and_is_in_the_reference() {
    let (all, reference) = (commands(&Sandbox::new(), ""), page("docs/commands.md"));
    let without: Vec<_> = all
        .iter()
        .filter(|(_, help)| !help.contains("Example"))
        .map(|(name, _)| name)
        .collect();
    let absent: Vec<_> = all
        .iter()
        .filter(|(name, _)| !name.contains(' ') && !reference.contains(&format!("`mshp {name}")))
        .map(|(name, _)| name)
        .collect();
    assert!(
        all.len() > 20 && without.is_empty() && absent.is_empty(),
        "no example: {without:?}; not in the reference: {absent:?}"
    );
}

#[test]
fn the_architecture_names_every_crate_and_the_readme_every_page() {
    let (architecture, readme) = (page("docs/architecture.md"), page("README.md"));
    let mut folders =
        Vec::from(["history", "host", "library", "plugins", "tapes", "tests"].map(String::from));
    while let Some(folder) = folders.pop() {
        let is_crate = in_repository(&folder).join("Cargo.toml").exists();
        assert!(
            !is_crate || architecture.contains(&format!("`{folder}`")),
            "{folder} is not in docs/architecture.md"
        );
        let below = fs::read_dir(in_repository(&folder))
            .unwrap()
            .flatten()
            .filter(|item| item.path().is_dir() && folder.matches('/').count() < 2);
        folders.extend(below.map(|item| format!("{folder}/{}", item.file_name().display())));
    }
    for name in fs::read_dir(in_repository("docs"))
        .unwrap()
        .flatten()
        .map(|item| item.file_name().into_string().unwrap())
    {
        assert!(
            !name.ends_with(".md") || readme.contains(&format!("(docs/{name})")),
            "docs/{name} is not in the README"
        );
    }
}

#[test]
fn a_man_page_keeps_the_lines_of_its_examples() {
    let sandbox = Sandbox::new();
    sandbox.ok("man pages");
    for name in ["mshp", "mshp-apply", "mshp-security-user-add"] {
        let page = sandbox.text(&format!("pages/{name}.1"));
        assert!(page.contains(".SH EXAMPLES\n.nf\n  mshp "), "{page}");
    }
}

#[test]
fn colour_is_for_terminals_and_gives_way_to_no_color() {
    let sandbox = Sandbox::new();
    let has_colour = |variables: &[&str]| {
        let mut command = sandbox.command();
        Run::of(
            command
                .env_remove("NO_COLOR")
                .envs(variables.iter().map(|name| (name, "1")))
                .arg("verify"),
        )
        .stderr
        .contains('\x1B')
    };
    assert_eq!(
        [
            &[][..],
            &["CLICOLOR_FORCE"],
            &["CLICOLOR_FORCE", "NO_COLOR"]
        ]
        .map(has_colour),
        [false, true, false]
    );
}
