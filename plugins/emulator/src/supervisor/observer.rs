//! Traces and coverage.

use std::collections::{BTreeMap, BTreeSet};
use std::mem;

use mshp_cpu::{Branch, Cpu, Observer};
use mshp_plugin_api::emulator::{Coverage, RunRequest, Trace};

use super::Supervisor;
use crate::cancel::Served;

enum Event {
    /// With its text.
    Instruction(u64, String),
    Branch(Branch),
}

pub(super) struct Watcher {
    trace: Trace,
    events: Vec<Event>,
    /// A bit for each halfword of storage; empty if coverage is not wanted.
    seen: Vec<u64>,
    /// The addresses whose bits are on. They are given to their phases before any phase moves.
    ran: Vec<u32>,
    covered: BTreeMap<String, BTreeSet<u32>>,
}

impl Watcher {
    pub fn new(request: &RunRequest, storage: u32) -> Self {
        Self {
            trace: request.trace,
            events: Vec::new(),
            seen: vec![
                0;
                if request.coverage {
                    storage as usize / 128
                } else {
                    0
                }
            ],
            ran: Vec::new(),
            covered: BTreeMap::new(),
        }
    }

    pub fn is_needed(&self) -> bool {
        self.trace.instructions || self.trace.branches || !self.seen.is_empty()
    }

    fn mark(&mut self, address: u64) {
        let bit = 1 << (address / 2 % 64);
        if let Some(word) = self
            .seen
            .get_mut(address as usize / 128)
            .filter(|word| **word & bit == 0)
        {
            *word |= bit;
            self.ran.push(address as u32);
        }
    }
}

impl Observer for Watcher {
    fn instruction(&mut self, cpu: &Cpu, address: u64) {
        const EXECUTES: [u8; 2] = [0x44, 0xC6];
        self.mark(address);
        if cpu
            .storage()
            .bytes()
            .get(address as usize)
            .is_some_and(|code| EXECUTES.contains(code))
            && let Some(target) = cpu
                .inspect(address)
                .and_then(|inspection| inspection.target)
        {
            self.mark(target);
        }
        if self.trace.instructions {
            self.events
                .push(Event::Instruction(address, cpu.trace_line(address)));
        }
    }

    fn branch(&mut self, _: &Cpu, branch: Branch) {
        if self.trace.branches {
            self.events.push(Event::Branch(branch));
        }
    }
}

impl Supervisor<'_> {
    pub(super) fn report_trace(&mut self) -> Served {
        for event in mem::take(&mut self.observer.events) {
            let describe = |address| self.phases.describe(address);
            let line = match event {
                Event::Instruction(address, text) => {
                    let place = self.phases.name_of(address).unwrap_or_default();
                    format!("{place:14} {text}")
                }
                Event::Branch(Branch { from, to }) => {
                    format!("branch {} -> {}", describe(from), describe(to))
                }
            };
            self.io.report(&line)?;
        }
        Ok(())
    }

    /// Gives the instructions that have run to the phases that are in storage now.
    pub(super) fn note_coverage(&mut self) {
        let observer = &mut self.observer;
        if observer.seen.is_empty() {
            return;
        }
        for phase in &self.phases.0 {
            observer.covered.entry(phase.name.clone()).or_default();
        }
        for address in observer.ran.drain(..) {
            observer.seen[address as usize / 128] = 0;
            if let Some(place) = self.phases.place(address.into()) {
                observer
                    .covered
                    .entry(place.phase)
                    .or_default()
                    .insert(place.offset);
            }
        }
    }

    pub(super) fn coverage(&self) -> Vec<Coverage> {
        let phases = self.observer.covered.iter();
        phases
            .map(|(phase, offsets)| Coverage {
                phase: phase.clone(),
                offsets: offsets.iter().copied().collect(),
            })
            .collect()
    }
}
