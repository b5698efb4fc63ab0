//! SEVERITY: a LISTING exit that issues messages.

use mshp_plugin_api::exit::{Action, Call, Exit, ExitType, Result, line};

/// Follows each message that its parameter lists, as in `33=8,ASMA036W=12`, with one of that severity.
pub struct Severity(Vec<(u16, i32)>);

/// The number in `ASMA033I`, or in any part of that.
fn number(id: &str) -> Option<u16> {
    id.trim_matches(|character: char| character.is_ascii_alphabetic())
        .parse()
        .ok()
}

impl Exit for Severity {
    fn open(call: &mut Call) -> Result<Self> {
        call.expect(ExitType::Listing)?;
        let rule = |rule: &str| {
            let (id, severity) = rule.trim().split_once('=')?;
            // The messages of exits are left out, or each would cause the next.
            let number = number(id).filter(|number| !(700..=704).contains(number))?;
            Some((
                number,
                severity
                    .parse()
                    .ok()
                    .filter(|severity| (0..=16).contains(severity))?,
            ))
        };
        let rules = call.text().split(',').map(rule).collect::<Option<_>>();
        Ok(Self(rules.ok_or(
            "it needs messages with severities up to 16, as in SEVERITY(33=8,ASMA036W=12)",
        )?))
    }

    fn process(&mut self, call: &mut Call) -> Result<Action> {
        if matches!(call.options, line::MESSAGE | line::OPTION_MESSAGE) {
            let text = call.text();
            let id = text.split_whitespace().nth(1).unwrap_or_default();
            if let Some(&(_, severity)) = self.0.iter().find(|rule| Some(rule.0) == number(id)) {
                call.say(severity, &format!("{id} has severity {severity} here"));
            }
        }
        Ok(Action::Keep)
    }
}
