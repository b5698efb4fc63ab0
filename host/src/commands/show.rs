//! `mshp show`.

use std::fmt::Write;
use std::process::ExitCode;

use mshp_history::Record;
use mshp_model::{Found, Pattern, Requisite};
use mshp_service::render::Tone;
use mshp_service::{Error, Result, Session};
use serde_json::{Value, json};

use crate::app::App;
use crate::table::{self, Format};
use crate::terminal;

/// Shows all that is known of a product, a fix, an APAR or a member
#[derive(clap::Args)]
#[command(after_help = "Examples:
  mshp show UD00002
  mshp show PAYROLL.PHASE    Which fixes made it what it is, and what it is built from")]
pub struct Args {
    /// An id, or a member as NAME.TYPE or LIB.SUBLIB/NAME.TYPE
    #[arg(value_name = "ID|MEMBER")]
    what: String,
    /// How to write it. JSON is one object; CSV is one row
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

impl Args {
    pub fn run(self, app: &App) -> Result<ExitCode> {
        let found = app
            .system()?
            .read(|session| match self.what.parse::<Requisite>() {
                Ok(id) => entry(session, &id).or_else(|error| {
                    member(session, &self.what.parse().map_err(|_| error.clone())?)
                        .map_err(|_| error)
                }),
                Err(error) => member(session, &self.what.parse().map_err(|_| error)?),
            })?;
        match self.format {
            Format::Text => terminal::out(text(&found))?,
            Format::Json => table::print_json(&found)?,
            Format::Csv => table::print(Format::Csv, &[], &[found])?,
        }
        Ok(ExitCode::SUCCESS)
    }
}

fn entry(session: &Session<'_>, id: &Requisite) -> Result<Value> {
    let level = session.history()?;
    let mut named = level.named(id)?;
    if named.iter().any(Record::is_applied) {
        named = vec![session.installed(id)?];
    }
    let Some(record) = named.pop() else {
        return stand_in(session, id);
    };
    let mut found = table::value(&level.row(&record)?);
    let is_needed = |other: &Record| {
        other
            .entry
            .requires
            .iter()
            .flat_map(|set| set.needed())
            .any(|needed| needed.is_met_by(&record.entry, None))
    };
    let needing = level
        .mentioning(&record.entry)?
        .into_iter()
        .filter(|other| record.is_applied() && other.key != record.key && is_needed(other));
    found["required_by"] = json!(needing.map(|other| other.entry.id).collect::<Vec<_>>());
    found["checks"] = json!(
        level
            .checks_of(record.key)?
            .into_iter()
            .map(|stored| stored.check.name)
            .collect::<Vec<_>>()
    );
    found["members"] = json!(session.version_rows(level.versions_of(record.key)?)?);
    Ok(found)
}

/// A component, an APAR, or a PTF that was superseded without ever being applied.
fn stand_in(session: &Session<'_>, id: &Requisite) -> Result<Value> {
    let level = session.history()?;
    let providers = level.providers(id, None)?;
    let Some(last) = providers.last().map(|record| &record.entry) else {
        return Err(Error::refused(format!("the history knows nothing of {id}"))
            .hint("`mshp list` shows what it has"));
    };
    if let Some(component) = id.id.as_component() {
        let fixes = level
            .fixes_of(&component)?
            .into_iter()
            .filter(Record::is_applied)
            .map(|record| record.entry.id);
        let products: Vec<_> = providers.iter().map(|record| &record.entry.id).collect();
        return Ok(
            json!({"id": id.id, "kind": "component", "levels": level.levels(&component)?, "products": products, "fixes": fixes.collect::<Vec<_>>()}),
        );
    }
    let (kind, status) = if last.supersedes.contains(&id.id) {
        (last.kind.as_str(), "superseded")
    } else {
        ("apar", "resolved")
    };
    Ok(
        json!({"id": id.id, "kind": kind, "component": last.component, "status": status, "by": last.id, "comment": last.comment}),
    )
}

fn member(session: &Session<'_>, pattern: &Pattern) -> Result<Value> {
    let (level, version) = (session.history()?, session.sole_member(pattern)?);
    let stack = level.stack(&version.path)?;
    let mut found = table::value(&session.version_rows(vec![version.clone()])?[0]);
    let base = stack
        .iter()
        .rfind(|version| version.making != mshp_history::Making::Edited);
    let inputs = base
        .map(|base| level.build_of(base))
        .transpose()?
        .flatten()
        .into_iter()
        .flat_map(|build| build.inputs);
    let inputs = inputs.filter_map(|input| match input.found {
        Found::Member(path, _) => Some(path.to_string()),
        Found::Plugin(_) => Some(format!("the exit {}", input.name)),
        Found::BuiltIn | Found::Absent => None,
    });
    found["built_from"] = json!(inputs.collect::<Vec<_>>());
    found["built_into"] = json!(
        level
            .builds_from(&version.path)?
            .into_iter()
            .flat_map(|build| build.outputs)
            .collect::<Vec<_>>()
    );
    found["versions"] = json!(session.version_rows(stack)?);
    Ok(found)
}

/// The fields that say something, one to a line; lists of members as tables.
fn text(found: &Value) -> String {
    let mut text = String::new();
    let fields = found
        .as_object()
        .into_iter()
        .flatten()
        .filter(|(_, value)| !table::cell(value).is_empty());
    for (key, value) in fields {
        let label =
            terminal::out_style().paint(Tone::Note, format!("{:12}", key.replace('_', " ")));
        let columns: &[_] = match key.as_str() {
            "members" => &["name", "making", "sha256"],
            "versions" => &["owner", "making", "sha256"],
            _ => &[],
        };
        let lines = match value.as_array().filter(|_| !columns.is_empty()) {
            Some(rows) => table::text(columns, rows)
                .lines()
                .skip(1)
                .collect::<Vec<_>>()
                .join(&format!("\n{:13}", "")),
            None => table::cell(value),
        };
        let _ = writeln!(text, "{label} {lines}");
    }
    text
}
