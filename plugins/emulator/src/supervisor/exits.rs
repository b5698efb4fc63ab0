//! STXIT and EXIT: the routines in which a program hears of trouble, of its timer and of the operator.

use mshp_cpu::{AddressingMode, Psw};

use super::Supervisor;
use crate::cancel::{Cancel, Code, Served};

/// The length of a PSW and the registers.
const SAVE_AREA: usize = 72;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    ProgramCheck,
    Timer,
    Operator,
    AbnormalEnd,
}

#[derive(Clone, Copy, Default)]
struct Exit {
    /// With the top bit on for 31-bit mode; 0 for none.
    routine: u32,
    /// For the PSW, and registers 0 to 15.
    save_area: u32,
    running: bool,
}

/// The exits of one task.
#[derive(Default)]
pub(super) struct Exits([Exit; 4]);

impl Exits {
    pub fn is_ready(&self, kind: Kind) -> bool {
        let exit = self.0[kind as usize];
        exit.routine != 0 && !exit.running && !self.0[Kind::AbnormalEnd as usize].running
    }

    /// A subtask shares the AB routine if it is given a save area for it.
    pub fn for_subtask(&self, save_area: u32) -> Self {
        let mut exits = Self::default();
        if save_area != 0 {
            let routine = self.0[Kind::AbnormalEnd as usize].routine;
            exits.0[Kind::AbnormalEnd as usize] = Exit {
                routine,
                save_area,
                running: false,
            };
        }
        exits
    }
}

impl Supervisor<'_> {
    fn exit(&mut self, kind: Kind) -> &mut Exit {
        &mut self.tasks.task().exits.0[kind as usize]
    }

    /// STXIT. Register 0 holds the routine, and register 1 the save area.
    pub(super) fn set_exit(&mut self, kind: Kind) -> Served {
        let (address, save_area) = (self.address(0), self.address(1));
        let any_mode = self.cpu.register(0) & !address == 1 << 31;
        let routine = if address == 0 {
            0
        } else {
            self.with_mode(address) | u32::from(any_mode) << 31
        };
        if routine != 0 {
            let area = self.array::<SAVE_AREA>(save_area)?;
            self.store(save_area, &area)?;
        }
        let exit = self.exit(kind);
        exit.routine = routine;
        // A routine that drops itself may still return.
        if routine != 0 {
            exit.save_area = save_area;
        }
        Ok(())
    }

    /// Saves the task's state, with an interruption code and length, and goes to the routine.
    pub(super) fn enter_exit(&mut self, kind: Kind, code: u16, length: u8) -> Served {
        self.exit(kind).running = true;
        let (
            Exit {
                routine, save_area, ..
            },
            psw,
        ) = (*self.exit(kind), self.cpu.psw());
        let basic_control = psw.mode == AddressingMode::Bits24;
        let mut saved = Psw {
            basic_control,
            ..psw
        }
        .to_short(code, length)
        .to_vec();
        saved.extend((0..16).flat_map(|number| self.cpu.register(number).to_be_bytes()));
        self.store(save_area, &saved)?;
        let mode = if routine >> 31 == 1 {
            AddressingMode::Bits31
        } else {
            AddressingMode::Bits24
        };
        self.cpu.set_psw(Psw {
            address: routine.into(),
            mode,
            ..psw
        });
        Ok(())
    }

    /// EXIT. The routine may have changed the save area. After EXIT AB the routine itself goes on.
    pub(super) fn leave_exit(&mut self, kind: Kind) -> Served {
        if !std::mem::take(&mut self.exit(kind).running) {
            return Err(Code::IllegalSvc.because("EXIT outside the routine that STXIT named"));
        }
        // As in the STXIT example of the System Programmer's Guide, an OC routine that has dropped
        // itself has nothing to return to.
        if kind == Kind::AbnormalEnd || kind == Kind::Operator && self.exit(kind).routine == 0 {
            return Ok(());
        }
        let save_area = self.exit(kind).save_area;
        let Psw {
            address,
            mode,
            condition_code,
            program_mask,
            ..
        } = Psw::from_short(self.array(save_area)?);
        self.cpu.set_psw(Psw {
            address,
            mode,
            condition_code,
            program_mask,
            ..self.cpu.psw()
        });
        for number in 0..16 {
            self.cpu
                .set_register(number, self.word(save_area + 8 + 4 * u32::from(number))?);
        }
        Ok(())
    }

    /// Lets an exit routine, or the end of a subtask, deal with a cancel. Otherwise it ends the step.
    pub(super) fn recover(&mut self, cancel: Cancel) -> Served {
        let (code, interruption, length) = match cancel {
            Cancel::Host(_) | Cancel::Supervisor(Code::Operator | Code::CancelAll, _) => {
                return Err(cancel);
            }
            // A program must not go on as if an instruction that is missing here were its own fault.
            Cancel::Check(check) if check.not_emulated.is_some() => return Err(cancel),
            Cancel::Check(check) => (Code::ProgramCheck, check.exception.code(), check.length),
            Cancel::Supervisor(code, _) => (code, 0, 0),
        };
        let exits = &self.tasks.task().exits;
        let (own_wish, check_ready) = (
            code == Code::ProgramRequest,
            exits.is_ready(Kind::ProgramCheck),
        );
        let abend_ready = exits.is_ready(Kind::AbnormalEnd) && !own_wish;
        if code == Code::ProgramCheck && check_ready {
            self.enter_exit(Kind::ProgramCheck, interruption, length)
        } else if abend_ready {
            self.enter_exit(Kind::AbnormalEnd, interruption, length)?;
            self.exit(Kind::ProgramCheck).running = false;
            let save_area = self.exit(Kind::AbnormalEnd).save_area;
            self.cpu.set_register(0, code as u32);
            self.cpu.set_register(1, save_area);
            Ok(())
        } else if self.tasks.in_subtask() {
            let (place, reason) = (
                self.phases.describe(self.caller),
                cancel.into_failure()?.reason,
            );
            self.io
                .report(&format!("a subtask is cancelled at {place}: {reason}"))?;
            self.end_subtask(!own_wish)
        } else {
            Err(cancel)
        }
    }
}
