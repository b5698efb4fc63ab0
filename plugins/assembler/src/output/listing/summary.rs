//! The diagnostic cross reference and the summary that end a listing.

use super::Listing;
use super::pages::LineType;
use crate::macros::system::{JOB, STEP, SYSTEM_ID};
use crate::options::Switch;

pub fn verdict(flagged: usize, severity: u8) -> String {
    match flagged {
        0 => "     No Statements Flagged in this Assembly".to_owned(),
        _ => format!(
            "{flagged:7} Statement{} Flagged in this Assembly {severity:8} was Highest Severity Code",
            if flagged == 1 { ' ' } else { 's' }
        ),
    }
}

impl Listing<'_, '_, '_> {
    pub(super) fn summary(&mut self, deck_cards: usize) {
        let (program, libraries) = (self.outcome.program, self.outcome.libraries());
        self.pages.section(
            "Diagnostic Cross Reference and Assembler Summary",
            (LineType::SummaryHeading, LineType::Summary),
            &[""],
        );
        let mut flagged: Vec<_> = program
            .log
            .messages
            .iter()
            .map(|message| message.place)
            .filter(|place| place.number != 0)
            .collect();
        flagged.dedup_by_key(|place| place.number);
        if !flagged.is_empty() {
            self.pages.line("Statements Flagged");
            let items = flagged.iter().enumerate().map(|(index, place)| {
                let (member, line) = program.members.locate(place.card);
                let origin = match member {
                    _ if !program.options.controls.has(Switch::FlagRecord) => String::new(),
                    0 => format!("(P1,{line})"),
                    _ => format!(
                        "(L{}:{},{line})",
                        libraries.number_of(place.card),
                        self.name(program.members.all()[member].name)
                    ),
                };
                format!(
                    "{}{origin}{}",
                    place.number,
                    if index + 1 < flagged.len() { ", " } else { "" }
                )
            });
            let items: Vec<_> = items.collect();
            self.pages.list("", 4, items.into_iter());
            self.pages.line("");
        }
        self.pages
            .line(&verdict(flagged.len(), program.log.highest_severity));
        self.pages
            .line("MSHP ASSEMBLER, FOR THE LANGUAGE OF HLASM RELEASE 6.0");
        self.pages.line(&format!(
            "SYSTEM: {SYSTEM_ID:27}JOBNAME: {JOB:12}STEPNAME: {STEP}"
        ));
        self.pages.line("Data Sets Allocated for this Assembly");
        self.pages.line(" Con DDname   Data Set Name");
        self.pages.line(&format!(
            "  P1 SYSIPT   {}",
            program.members.all()[0].origin
        ));
        for (number, library) in (1..).zip(&libraries.names) {
            self.pages.line(&format!(
                "{:>4} {:8} {library}",
                format!("L{number}"),
                if number == 1 { "SYSLIB" } else { "" }
            ));
        }
        if !program.log.suppressed.is_empty() {
            self.pages.line("");
            self.pages.line("Suppressed Message Summary");
            self.pages.line("  Message  Count");
            program
                .log
                .suppressed
                .iter()
                .for_each(|(number, count)| self.pages.line(&format!("{number:9}{count:7}")));
        }
        self.pages.line("");
        self.pages.line(&format!(
            "{:7} Primary Input Records Read {:12} Library Records Read",
            self.outcome.cards_read,
            self.outcome.library_cards()
        ));
        self.pages.need(2);
        self.pages.line(&format!(
            "{deck_cards:7} Object Records Written     {:12} Primary Print Records Written",
            self.pages.written + 2
        ));
        self.pages
            .line(&format!("Return Code {:03}", program.log.highest_severity));
    }
}
