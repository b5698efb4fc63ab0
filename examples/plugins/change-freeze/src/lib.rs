//! An exit from the security router: from 20 December to 2 January no fix goes on or off, whatever
//! the manager would say.

use mshp_plugin_api::security::{AccessRequest, Decision, class};
use mshp_plugin_api::security_exit::{ExitHost, Screened, SecurityExit};
use mshp_plugin_api::{Result, export_plugin};

const FIRST_DAY: (u8, u8) = (12, 20);
const LAST_DAY: (u8, u8) = (1, 2);
/// This exit's own reason code.
const FROZEN: u32 = 100;

struct ChangeFreeze;

export_plugin!(security_exit = ChangeFreeze);

impl SecurityExit for ChangeFreeze {
    fn screen(&self, request: &AccessRequest, _: &[u8], _: &mut dyn ExitHost) -> Result<Screened> {
        let today = (request.by.now.month, request.by.now.day);
        let is_change =
            request.class == class::COMMAND && matches!(&*request.name, "apply" | "revoke");
        let decision = (is_change && (today >= FIRST_DAY || today <= LAST_DAY)).then(|| {
            Decision::new(
                Decision::DENIED,
                FROZEN,
                "the system is frozen until 3 January",
            )
        });
        Ok(Screened {
            decision,
            ..Screened::default()
        })
    }
}
