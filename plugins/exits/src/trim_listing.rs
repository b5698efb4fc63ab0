//! TRIMLIST: a LISTING exit that discards and inserts.

use mshp_plugin_api::exit::{Action, Call, Exit, ExitType, Result, line};

const WORDS: &str = "NOOPTIONS, NOSUMMARY, NOCOMMENTS or OPTEND";

/// Leaves out the parts that its parameter names, or moves the option summary to the end.
#[derive(Default)]
pub struct TrimListing {
    no_options: bool,
    no_summary: bool,
    no_comments: bool,
    options_at_end: bool,
    held: Vec<Vec<u8>>,
}

impl Exit for TrimListing {
    fn open(call: &mut Call) -> Result<Self> {
        call.expect(ExitType::Listing)?;
        let mut trim = Self::default();
        for word in call.text().to_uppercase().split(',').map(str::trim) {
            let is = |full: &str| word.len() >= 4 && full.starts_with(word);
            *match word {
                _ if is("NOOPTIONS") => &mut trim.no_options,
                _ if is("NOSUMMARY") => &mut trim.no_summary,
                _ if is("NOCOMMENTS") => &mut trim.no_comments,
                _ if is("OPTEND") => &mut trim.options_at_end,
                _ => return Err(format!("`{word}` is not {WORDS}").into()),
            } = true;
        }
        Ok(trim)
    }

    fn process(&mut self, call: &mut Call) -> Result<Action> {
        let is_options =
            line::OPTIONS.contains(&call.options) && call.options != line::OPTION_MESSAGE;
        let is_summary = line::SUMMARY.contains(&call.options);
        if is_options && self.options_at_end && !self.no_options {
            self.held.push(call.record().to_vec());
            return Ok(Action::Discard);
        }
        if is_summary
            && !self.held.is_empty()
            && call.text().to_uppercase().starts_with(" RETURN CODE")
        {
            if self.no_summary {
                call.set_record(&self.held.remove(0));
            }
            return Ok(Action::Insert(std::mem::take(&mut self.held)));
        }
        let is_unwanted = (is_options && self.no_options)
            || (is_summary && self.no_summary)
            || (call.options == line::COMMENT && self.no_comments);
        Ok(if is_unwanted {
            Action::Discard
        } else {
            Action::Keep
        })
    }
}
