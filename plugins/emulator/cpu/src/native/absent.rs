//! Stands in for the translator on the hosts that have none. They interpret everything.

use crate::cpu::Cpu;

pub(crate) struct Translator;

impl Translator {
    pub fn new(_threshold: u16) -> Self {
        Self
    }

    pub fn run(&mut self, _: &mut Cpu, _address: u64) -> Option<u64> {
        None
    }
}
