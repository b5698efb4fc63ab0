//! Runs phases as subroutines of the host, which is how the assembler's exits are called.

use mshp_cpu::Psw;
use mshp_plugin_api::emulator::{Order, Report};

use super::{DOUBLEWORD, Location, Supervisor};
use crate::cancel::Served;

impl Supervisor<'_> {
    /// Follows the host's orders until it has no more.
    pub(super) fn follow_orders(&mut self) -> Served {
        let mut reports = Vec::new();
        loop {
            let orders = self.io.host.direct(reports)?;
            if orders.is_empty() {
                self.ended = Some(0);
                return Ok(());
            }
            reports = orders
                .into_iter()
                .map(|order| self.follow(order))
                .collect::<Served<_>>()?;
        }
    }

    fn follow(&mut self, order: Order) -> Served<Report> {
        let done = |is_done| {
            if is_done {
                Report::Done
            } else {
                Report::Refused
            }
        };
        let whole = |length: u32| length.checked_next_multiple_of(DOUBLEWORD);
        Ok(match order {
            Order::Load(phase) => done(self.share(&phase, DOUBLEWORD)?.is_ok()),
            Order::Obtain(length) => {
                let address = self.obtain(
                    whole(length).unwrap_or(u32::MAX),
                    DOUBLEWORD,
                    Location::Below,
                )?;
                address.map_or(Report::Refused, Report::Address)
            }
            Order::Release(address, length) => {
                done(whole(length).is_some_and(|length| self.heap.give_back(address, length)))
            }
            Order::Store(address, bytes) => done(self.store(address, &bytes).is_ok()),
            Order::Fetch(address, length) => {
                let bytes = self.fetch(address, length as usize);
                bytes.map_or(Report::Refused, |bytes| {
                    Report::Bytes(bytes.to_vec().into())
                })
            }
            Order::Enter {
                phase,
                parameters,
                save_area,
                return_to,
            } => {
                let Some(loaded) = self.shared_phase(&phase) else {
                    return Ok(Report::Refused);
                };
                let (address, mode) = (loaded.entry.into(), loaded.mode);
                self.cpu.set_psw(Psw {
                    address,
                    mode,
                    problem_state: true,
                    ..Psw::default()
                });
                let back = self.with_mode(return_to);
                for (register, value) in [
                    (1, parameters),
                    (13, save_area),
                    (14, back),
                    (15, loaded.entry),
                ] {
                    self.cpu.set_register(register, value);
                }
                self.follow(Order::Resume)?
            }
            Order::Resume => {
                self.ended = None;
                self.run_until_ended()?;
                Report::Stopped(self.caller as u32)
            }
        })
    }
}
