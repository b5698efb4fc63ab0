//! Lists, as text for people and as JSON or CSV for programs.

use mshp_service::render::{Style, Tone, printable};
use mshp_service::{Error, Result};
use serde::Serialize;
use serde_json::Value;

use crate::terminal;

/// How a result is written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    #[default]
    Text,
    Json,
    Csv,
}

/// Prints rows. Text shows the fields named in `columns`; JSON and CSV have all.
pub fn print(format: Format, columns: &[&str], rows: &[impl Serialize]) -> Result<()> {
    if format == Format::Json {
        return print_json(&rows);
    }
    let rows: Vec<_> = rows.iter().map(value).collect();
    match format {
        Format::Csv => terminal::out(csv(columns, &rows).map_err(Error::failed)?),
        _ => terminal::out(text(columns, &rows)),
    }
}

pub fn print_json(result: &impl Serialize) -> Result<()> {
    terminal::out(serde_json::to_string_pretty(result).map_err(Error::failed)? + "\n")
}

pub fn value(row: &impl Serialize) -> Value {
    serde_json::to_value(row).expect("a row has only names for keys")
}

/// A field as one line of text.
pub fn cell(value: &Value) -> String {
    let joined = |parts: Vec<String>, by| printable(&parts.join(by)).replace(['\n', '\t'], " ");
    match value {
        Value::Null => String::new(),
        Value::String(text) => joined(vec![text.clone()], ""),
        Value::Array(items) => joined(
            items.iter().map(cell).collect(),
            if items.iter().any(Value::is_object) {
                " | "
            } else {
                ", "
            },
        ),
        Value::Object(fields) => joined(
            fields
                .iter()
                .map(|(key, field)| format!("{key}: {}", cell(field)))
                .collect(),
            "; ",
        ),
        other => other.to_string(),
    }
}

/// Columns under their headings; nothing at all if there are no rows.
pub fn text(columns: &[&str], rows: &[Value]) -> String {
    styled(terminal::out_style(), columns, rows)
}

/// The same, for wherever it is to go.
pub fn styled(style: Style, columns: &[&str], rows: &[Value]) -> String {
    const DIGITS_OF_A_DIGEST: usize = 12;
    let shown = |row: &Value, column: &str| match cell(&row[column]) {
        digest if column == "sha256" => digest.chars().take(DIGITS_OF_A_DIGEST).collect(),
        text => text,
    };
    let mut lines = vec![
        columns
            .iter()
            .map(|column| column.to_uppercase())
            .collect::<Vec<_>>(),
    ];
    lines.extend(
        rows.iter()
            .map(|row| columns.iter().map(|column| shown(row, column)).collect()),
    );
    let width = |column: usize| {
        lines
            .iter()
            .map(|line| line[column].chars().count().min(60))
            .max()
            .unwrap_or(0)
    };
    let widths: Vec<_> = (0..columns.len()).map(width).collect();
    let drawn = lines
        .iter()
        .enumerate()
        .filter(|_| !rows.is_empty())
        .map(|(number, line)| {
            let line: String = line
                .iter()
                .zip(&widths)
                .map(|(cell, &width)| format!("{cell:width$}  "))
                .collect();
            let line = if number == 0 {
                style.paint(Tone::Note, line.trim_end())
            } else {
                line.trim_end().to_owned()
            };
            line + "\n"
        });
    drawn.collect()
}

pub fn csv(columns: &[&str], rows: &[Value]) -> csv::Result<Vec<u8>> {
    let fields = rows
        .first()
        .and_then(Value::as_object)
        .map(|row| row.keys().map(String::as_str).collect::<Vec<_>>());
    let columns = fields.as_deref().unwrap_or(columns);
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(columns)?;
    for row in rows {
        // A spreadsheet would take these for formulas.
        let as_text = |text: String| {
            if text.trim_start().starts_with(['=', '+', '-', '@']) {
                format!("'{text}")
            } else {
                text
            }
        };
        writer.write_record(columns.iter().map(|&column| as_text(cell(&row[column]))))?;
    }
    writer
        .into_inner()
        .map_err(|error| error.into_error().into())
}
