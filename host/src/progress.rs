//! Shows long work on a terminal, and keeps the results of checks for `--junit`.

use std::fmt::Write;
use std::path::Path;
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use mshp_service::render::{self, Style, printable};
use mshp_service::report::CheckResult;
use mshp_service::{Error, Observer, Result};

use crate::files;

/// Work that ends sooner than this shows nothing.
const PATIENCE: Duration = Duration::from_millis(300);

#[derive(Default)]
pub struct Progress {
    start: OnceLock<Instant>,
    bar: OnceLock<ProgressBar>,
    checks: Mutex<Vec<CheckResult>>,
}

impl Observer for Progress {
    fn warned(&self, warning: &str) {
        crate::terminal::warn(warning);
    }

    fn progress(&self, activity: &str, done: usize, total: usize) {
        if self.start.get_or_init(Instant::now).elapsed() < PATIENCE {
            return;
        }
        let style = || {
            ProgressStyle::with_template("{msg:18} [{bar:40}] {pos}/{len}")
                .expect("the template is sound")
        };
        let bar = self
            .bar
            .get_or_init(|| ProgressBar::no_length().with_style(style().progress_chars("=> ")));
        bar.update(|state| {
            state.set_len(total as u64);
            state.set_pos(done as u64);
        });
        bar.set_message(activity.to_owned());
    }

    fn checked(&self, result: &CheckResult) {
        self.checks
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .push(result.clone());
    }
}

impl Progress {
    /// Takes the bar away, and writes the JUnit report of the work if one is wanted, however it ended.
    pub fn finish<T>(&self, junit: Option<&Path>, result: Result<T>) -> Result<T> {
        self.bar.get().inspect(|bar| bar.finish_and_clear());
        let checks =
            std::mem::take(&mut *self.checks.lock().unwrap_or_else(PoisonError::into_inner));
        if let Some(Err(error)) =
            junit.map(|path| files::write(path, junit_report(&checks, result.as_ref().err())))
        {
            crate::terminal::warn(error);
        }
        result
    }
}

/// Users' text as text in XML or HTML.
pub fn escaped(text: &str) -> String {
    let text = printable(text).replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}");
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

/// A refusal that is no check's fault is a case of its own, so that a pipeline never sees green.
fn junit_report(checks: &[CheckResult], refusal: Option<&Error>) -> String {
    let failures = checks.iter().filter(|check| check.fault.is_some()).count();
    let refusal = refusal.filter(|_| failures == 0);
    let errors = usize::from(refusal.is_some());
    let counts = format!(
        r#"name="mshp" tests="{}" failures="{failures}" errors="{errors}""#,
        checks.len() + errors
    );
    let mut xml = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {counts}>\n  <testsuite {counts}>\n"
    );
    let mut case = |class: &str, name: &str, fault: Option<(&str, &str, String)>| {
        let fault = fault.map(|(tag, summary, text)| {
            format!(
                "<{tag} message=\"{}\">{}</{tag}>",
                escaped(summary),
                escaped(&text)
            )
        });
        let (class, name, fault) = (escaped(class), escaped(name), fault.unwrap_or_default());
        let _ = writeln!(
            xml,
            "    <testcase classname=\"{class}\" name=\"{name}\">{fault}</testcase>"
        );
    };
    for check in checks {
        let fault = check.fault.as_ref().map(|fault| {
            (
                "failure",
                &fault.summary[..],
                render::evidence(&fault.evidence, Style::Plain),
            )
        });
        case(
            &format!("{}.{}", check.component, check.owner),
            &check.name,
            fault,
        );
    }
    if let Some(error) = refusal {
        case(
            "mshp",
            "change",
            Some((
                "error",
                &error.to_string(),
                render::error(error, Style::Plain),
            )),
        );
    }
    xml + "  </testsuite>\n</testsuites>\n"
}
