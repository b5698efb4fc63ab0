//! What the TERM option writes: the flagged statements with their messages, and a summary.

use super::columns::Columns;
use super::message_line;
use crate::log::Place;
use crate::output::Outcome;
use crate::streams::Streams;
use mshp_plugin_api::exit::ExitType;

pub fn write(outcome: Outcome, narrow: bool, streams: &mut Streams) {
    let (columns, log) = (Columns::new(outcome), &outcome.program.log);
    let put = |streams: &mut Streams, line: &str| match narrow {
        true => streams.terminal_line(&line.split_whitespace().collect::<Vec<_>>().join(" ")),
        false => streams.terminal_line(line.trim_end()),
    };
    streams.leave_statements();
    for message in log
        .messages
        .iter()
        .take_while(|message| message.place.number == 0)
    {
        put(streams, &message_line(outcome, message));
    }
    for entry in outcome
        .entries()
        .iter()
        .filter(|entry| !entry.messages.is_empty())
    {
        streams.reach(ExitType::Term, entry.record.place);
        for line in columns
            .statement(entry.record, entry.piece, true)
            .into_iter()
            .chain(columns.messages(entry.messages))
        {
            put(streams, &line);
        }
    }
    streams.reach(
        ExitType::Term,
        Place {
            number: u32::MAX,
            ..Place::default()
        },
    );
    streams.leave_statements();
    let late: Vec<_> = streams
        .late
        .iter()
        .map(|message| message_line(outcome, message))
        .collect();
    late.iter().for_each(|line| put(streams, line));
    let (flagged, severity) = super::summary::flagged(log, &streams.late);
    let verdict = super::summary::verdict(flagged.len(), severity);
    put(streams, &format!("Assembler Done {}", verdict.trim_start()));
}
