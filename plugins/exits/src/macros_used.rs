//! MACROS: an ADATA exit that filters.

use std::collections::VecDeque;

use mshp_plugin_api::exit::{Action, Call, Exit, ExitType, Result, reason};

/// The library record, and the offsets in it: *HLASM Programmer's Guide*, appendix C.
const LIBRARY_RECORD: [u8; 2] = [0x00, 0x60];
const LIBRARY_NAME: usize = 16;
const FIRST_MEMBER: usize = 44;

/// Issues a message for each macro and copy book. It drops the records, unless its parameter is KEEP.
pub struct MacrosUsed {
    keeps: bool,
    unsaid: VecDeque<String>,
}

fn members(call: &Call) -> Option<VecDeque<String>> {
    let record = call.record();
    let word = |at: usize| Some(u32::from_be_bytes(*record.get(at..)?.first_chunk()?) as usize);
    let string = |at| {
        Some(
            call.characters
                .decode(record.get(word(at)?..)?.get(..word(at + 4)?)?),
        )
    };
    let (library, first) = (
        string(LIBRARY_NAME)?,
        word(FIRST_MEMBER).filter(|&at| at != 0),
    );
    let groups = std::iter::successors(first, |&at| word(at).filter(|&next| next > at));
    groups
        .map(|at| Some(format!("{} from {library}", string(at + 4)?)))
        .collect()
}

impl Exit for MacrosUsed {
    fn open(call: &mut Call) -> Result<Self> {
        call.expect(ExitType::Adata)?;
        let keeps = match call.text().to_uppercase().as_str() {
            "" => false,
            "KEEP" => true,
            other => return Err(format!("`{other}` is not KEEP").into()),
        };
        call.reason_code = if keeps { 0 } else { reason::DISCARDS_LAST };
        Ok(Self {
            keeps,
            unsaid: VecDeque::new(),
        })
    }

    fn process(&mut self, call: &mut Call) -> Result<Action> {
        if self.unsaid.is_empty() && call.record().get(1..3) == Some(&LIBRARY_RECORD) {
            self.unsaid = members(call).ok_or("a library record is malformed")?;
        }
        // A call can have one message, so the others need the same call again.
        if let Some(member) = self.unsaid.pop_front() {
            call.say(0, &member);
            call.reason_code = if self.unsaid.is_empty() {
                0
            } else {
                reason::REDRIVE
            };
        }
        Ok(if self.keeps {
            Action::Keep
        } else {
            Action::Discard
        })
    }
}
