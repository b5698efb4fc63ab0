//! A SOURCE exit for mshp. A card that begins with `?` is for debugging: it is assembled only if the
//! exit's parameter is ON.

use mshp_exit::{Action, Call, Exit, ExitType, Result, export_exits};

struct Debugging {
    is_on: bool,
}

impl Exit for Debugging {
    fn open(call: &mut Call) -> Result<Self> {
        call.expect(ExitType::Source)?;
        let is_on = call.text() == "ON";
        Ok(Self { is_on })
    }

    fn process(&mut self, call: &mut Call) -> Result<Action> {
        match call.text().strip_prefix('?') {
            None => {}
            Some(statement) if self.is_on => call.set_text(&format!(" {statement}")),
            Some(_) => {
                call.say(0, "a card for debugging is left out");
                return Ok(Action::Discard);
            }
        }
        Ok(Action::Keep)
    }
}

export_exits!(exit EXIT_NAME = Debugging: "assembles cards that begin with ? only if told to");
