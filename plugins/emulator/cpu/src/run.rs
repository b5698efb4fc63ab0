//! The run loop.
//!
//! Each instruction is decoded into a slot of a direct-mapped cache. Its handler returns the next
//! address, computed from a constant length so that the host need not wait for a load. A handler
//! that ends the run returns an odd address, which no slot holds: the loop tests for nothing else.

use crate::cpu::{Branch, Cpu};
use crate::decode::Op;
use crate::stop::{Checked, Exception, ProgramCheck, Stop};
use crate::storage::tags::{SLOTS, slot};

/// Watches a run, for a trace or for coverage. It cannot change the result.
pub trait Observer {
    /// The instruction at `address` is about to run.
    fn instruction(&mut self, _cpu: &Cpu, _address: u64) {}

    /// The instruction that just ran took `branch`.
    fn branch(&mut self, _cpu: &Cpu, _branch: Branch) {}
}

struct Unobserved;

impl Observer for Unobserved {}

const STOPPED: u64 = u64::MAX;
/// The length that is reported when not even an instruction's first byte can be fetched.
const UNFETCHED_LENGTH: u8 = 4;

impl Cpu {
    /// Runs until something needs the caller, or until `budget` units of [work](Self::work) are
    /// done. The last instruction may overdraw it.
    pub fn run(&mut self, budget: u64) -> Stop {
        self.run_with::<false>(budget, &mut Unobserved)
    }

    /// Runs like [`run`](Self::run), and reports to `observer`.
    pub fn run_observed(&mut self, budget: u64, observer: &mut (impl Observer + ?Sized)) -> Stop {
        self.run_with::<true>(budget, observer)
    }

    fn run_with<const OBSERVED: bool>(
        &mut self,
        budget: u64,
        observer: &mut (impl Observer + ?Sized),
    ) -> Stop {
        if let Some(stop) = self.refuse_psw() {
            return stop;
        }
        let work = self.work();
        self.fuel = budget.min(1 << 62) as i64;
        self.deadline = work.wrapping_add(self.fuel as u64);
        let mut cache = self.cache.take().unwrap_or_else(empty_cache);
        let mut address = self.psw.address;
        while self.fuel > 0 {
            if !self.storage.tags.holds(address) {
                std::hint::cold_path();
                address = self.storage.wrap(address);
                if self.stop.is_some() || !self.refill(&mut cache[slot(address)], address) {
                    break;
                }
            }
            let (op, branches) = (&cache[slot(address)], self.branches_taken);
            if OBSERVED {
                self.psw.address = address;
                observer.instruction(self, address);
            }
            self.fuel -= 1;
            address = (op.run)(self, op, address);
            if OBSERVED && self.branches_taken != branches {
                let branch = self.last_branch();
                self.psw.address = branch.to;
                observer.branch(self, branch);
            }
        }
        self.cache = Some(cache);
        self.stop.take().unwrap_or_else(|| {
            self.jump(address);
            Stop::Budget
        })
    }

    /// The stop for a PSW under which nothing can run.
    fn refuse_psw(&self) -> Option<Stop> {
        let (exception, not_emulated) = if self.invalid_psw.is_some() {
            (Exception::Specification, None)
        } else if self.psw.wait {
            return Some(Stop::Wait);
        } else if self.psw.translates() {
            (Exception::Operation, Some("address translation"))
        } else {
            return None;
        };
        let address = self.psw.address;
        let check = ProgramCheck {
            exception,
            address,
            length: 0,
            not_emulated,
            data_code: 0,
        };
        Some(Stop::ProgramCheck(check))
    }

    /// Decodes the instruction at `address` into its slot, or stops the CPU and returns false.
    #[inline(never)]
    fn refill(&mut self, op: &mut Op, address: u64) -> bool {
        match self.storage.fetch_instruction(address) {
            Ok(word) => {
                *op = *self.decoder.decode(word, self.architecture);
                (op.address, op.origin) = (address as u32, address as u32);
                self.storage.remember(address, op.length.into());
                true
            }
            Err(exception) => {
                self.fuel -= 1;
                self.check(exception, address, UNFETCHED_LENGTH, None);
                false
            }
        }
    }

    /// Runs the instruction at `target` for an EX, with `modifier` ORed into its second byte.
    #[inline(always)]
    pub(crate) fn execute(
        &mut self,
        ex: &Op,
        target: u64,
        modifier: u8,
        next: u64,
    ) -> Checked<u64> {
        let word = self.storage.fetch_instruction(target)? | u64::from(modifier) << 32;
        let mut op = *self.decoder.decode(word, self.architecture);
        if is_execute(word) {
            return Err(Exception::Execute);
        }
        // The handler adds its own length to this, and so arrives behind the EX.
        let address = next.wrapping_sub(op.length.into());
        (op.address, op.origin, op.length) = (ex.address, target as u32, ex.length);
        Ok((op.run)(self, &op, address))
    }

    /// Ends the run, with the PSW at `next`. A handler returns what this returns.
    #[cold]
    pub(crate) fn halt(&mut self, stop: Stop, next: u64) -> u64 {
        self.jump(next);
        self.stop = Some(stop);
        STOPPED
    }

    /// Ends the run with a program check in `op`.
    #[cold]
    #[inline(never)]
    pub(crate) fn raise(&mut self, op: &Op, exception: Exception) -> u64 {
        self.check(exception, op.address.into(), op.length, None)
    }

    #[cold]
    pub(crate) fn check(
        &mut self,
        exception: Exception,
        address: u64,
        length: u8,
        not_emulated: Option<&'static str>,
    ) -> u64 {
        let data_code = std::mem::take(&mut self.data_code);
        let check = ProgramCheck {
            exception,
            address,
            length,
            not_emulated,
            data_code,
        };
        self.halt(
            Stop::ProgramCheck(check),
            address.wrapping_add(length.into()),
        )
    }
}

fn empty_cache() -> Box<[Op; SLOTS]> {
    let slots: Box<[Op]> = vec![Op::INVALID; SLOTS].into();
    slots
        .try_into()
        .unwrap_or_else(|_| unreachable!("the length is SLOTS"))
}

/// Whether `word` is EX or EXRL.
#[inline(always)]
pub(crate) fn is_execute(word: u64) -> bool {
    word >> 40 == 0x44 || word >> 32 & 0xFF0F == 0xC600
}
