//! Runs a phase on the emulator, with the partition's devices.

use mshp_model::InputKind;
use mshp_plugin_api::emulator::{
    self, Carriage, Emulator, EmulatorHost, Failure, FileData, FileName, RunRequest, TapeCommand,
    TapeReply,
};
use mshp_plugin_api::{ByteBuf, Bytes, Member};
use mshp_records::phase::Phase;
use mshp_service::tools::{Finder, Flavor, Search, describe_failure};
use mshp_service::{Error, Result, Session};

use super::{Syslnk, absent};
use crate::devices::Devices;
use crate::{Event, Mount, Partition};

impl Partition<'_> {
    /// Runs a phase, or without a name the one that was just linked. In a job, each unit that it uses
    /// must be assigned.
    pub(crate) fn run_phase(
        &mut self,
        name: &str,
        parm: Option<&str>,
        in_job: bool,
    ) -> Result<u16> {
        let (search, system) = (self.search(InputKind::Phase), self.system);
        system.read(|session| {
            let first = self.job.syslnk.phases.first().filter(|_| name.is_empty());
            let (name, first) = (
                first.map_or(name, |phase| &phase.name),
                first.map(|phase| phase.contents.clone()),
            );
            if name.is_empty() {
                return Err(
                    Error::refused("EXEC names no program, and none has been linked")
                        .hint("`// EXEC LNKEDT` links what was assembled"),
                );
            }
            let mut request = RunRequest {
                strict_assignments: in_job,
                ..self.run_request(session, name, parm)?
            };
            if !in_job {
                request
                    .assignments
                    .extend(self.setup.tapes.iter().map(Mount::assignment));
            }
            let finder = Finder::new(session, &search);
            let mut host = Host {
                session,
                finder,
                devices: &mut self.devices,
                syslnk: &self.job.syslnk,
                hopper: None,
            };
            let phase = match first {
                Some(phase) => phase,
                None => {
                    host.phase(name)?
                        .ok_or_else(|| absent_program(name, &search))?
                        .contents
                }
            };
            let result = session.emulator()?.run(&request, &phase, &mut host);
            let mut outcome = host.finder.outcome(emulator::ROLE, result)?;
            self.instructions += outcome.instructions;
            self.coverage.append(&mut outcome.coverage);
            if let Some(failure) = &outcome.failure {
                return Err(host.explain(&search, name, failure)?);
            }
            (self.job.upsi, self.job.user_area) = (outcome.upsi, outcome.user_area);
            Ok(outcome.return_code)
        })
    }

    fn run_request(
        &self,
        session: &Session<'_>,
        phase: &str,
        parm: Option<&str>,
    ) -> Result<RunRequest> {
        let (job, setup) = (&self.job, self.setup);
        Ok(RunRequest {
            job: job.name.clone().unwrap_or_default(),
            upsi: job.upsi,
            now: self.now(),
            os: setup.search.flavor == Flavor::Os,
            parm: parm.map(|parm| encode(session, parm)).transpose()?,
            sysparm: encode(session, &job.options.sysparm)?,
            user_area: job.user_area.clone(),
            assignments: self.devices.assignments_for_program(),
            tape_labels: self.labels.tapes().cloned().collect(),
            disk_labels: self.labels.disks().cloned().collect(),
            dd_names: setup.files.iter().map(|file| file.name.clone()).collect(),
            asa: setup.asa,
            dump: job.options.dump,
            interrupt_after: setup.interrupt_after,
            trace: setup.trace,
            coverage: setup.coverage,
            ..session.run_request(phase)
        })
    }
}

fn absent_program(name: &str, search: &Search) -> Error {
    const IBMS: [&str; 10] = [
        "DITTO", "FCOBOL", "FCOPY", "FFORTRAN", "IDCAMS", "IEL1AA", "IGYCRCTL", "PLIOPT", "RPGII",
        "SORT",
    ];
    let error = absent(format!("program {name}"), search);
    if IBMS.contains(&name) {
        error.hint("IBM's compilers and utilities do not come with mshp")
    } else {
        error
    }
}

fn encode(session: &Session<'_>, text: &str) -> Result<ByteBuf> {
    let code_page = session.code_page();
    let lacking = |character| Error::refused(format!("code page {code_page} has no {character:?}"));
    code_page.encode(text).map(ByteBuf::from).map_err(lacking)
}

pub(super) struct Host<'h, 'd> {
    pub session: &'h Session<'h>,
    pub finder: Finder<'h>,
    pub devices: &'h mut Devices<'d>,
    pub syslnk: &'h Syslnk,
    /// Without a supervisor, the reader gives every card, `/&` too.
    pub hopper: Option<std::slice::Iter<'h, mshp_records::Card>>,
}

impl Host<'_, '_> {
    fn phase(&mut self, name: &str) -> Result<Option<Member>> {
        match self.syslnk.phase(name).filter(|_| self.syslnk.is_temporary) {
            Some(phase) => Ok(Some(Member {
                origin: name.to_owned(),
                contents: phase.contents.clone(),
            })),
            None => self.finder.find(InputKind::Phase, name),
        }
    }

    fn explain(&mut self, search: &Search, name: &str, failure: &Failure) -> Result<Error> {
        let mut evidence = None;
        if let Some(place) = &failure.place
            && let Some(linked) = self.syslnk.phase(&place.phase)
            && self
                .phase(&place.phase)?
                .is_none_or(|found| found.contents == linked.contents)
        {
            let phase = Phase::from_bytes(&linked.contents).ok();
            evidence = Some(describe_failure(
                failure,
                phase.as_ref(),
                self.syslnk.locate(self.session, place),
            ));
        }
        let evidence =
            evidence.map_or_else(|| self.session.explain_failure(search, failure), Ok)?;
        Ok(Error::refused(format!("{name} ended abnormally")).with(evidence))
    }
}

type Answer<T> = mshp_plugin_api::Result<T>;

/// A fault of a medium is the program's to hear of, as an I/O error.
fn for_program<T>(result: Result<T>) -> Answer<T> {
    result.map_err(mshp_plugin_api::Error::new)
}

impl EmulatorHost for Host<'_, '_> {
    fn find_phase(&mut self, name: &str) -> Answer<Option<Member>> {
        let found = self.phase(name);
        self.finder.answer(found)
    }

    fn read_card(&mut self, unit: &str) -> Answer<Option<ByteBuf>> {
        if let Some(hopper) = &mut self.hopper {
            return Ok(hopper.next().map(|card| card.to_vec().into()));
        }
        let line = self.devices.read_for_program(unit);
        self.finder
            .answer(line.map(|line| line.map(|line| line.card.to_vec().into())))
    }

    fn print(&mut self, unit: &str, text: &Bytes, then: Carriage) -> Answer<()> {
        self.finder.answer(self.devices.print_on(unit, text, then))
    }

    fn write_console(&mut self, text: &Bytes) -> Answer<()> {
        let line = self.session.code_page().display(text);
        self.finder.answer(self.devices.emit(Event::Console(&line)))
    }

    fn read_console(&mut self) -> Answer<Option<ByteBuf>> {
        self.finder.answer(
            self.devices
                .reply()
                .map(|reply| encode(self.session, reply))
                .transpose(),
        )
    }

    fn punch(&mut self, unit: &str, card: &Bytes) -> Answer<()> {
        self.finder.answer(self.devices.punch_on(unit, card))
    }

    fn tape(&mut self, unit: &str, command: TapeCommand) -> Answer<TapeReply> {
        for_program(
            self.devices
                .tape(unit)
                .and_then(|drive| drive.obey(command)),
        )
    }

    fn read_file(&mut self, name: FileName) -> Answer<Option<FileData>> {
        for_program(self.devices.read_file(self.session, &name))
    }

    fn write_file(&mut self, name: FileName, data: FileData) -> Answer<()> {
        self.devices.write_file(name, data);
        Ok(())
    }

    fn report(&mut self, line: &str) -> Answer<()> {
        self.finder.answer(self.devices.emit(Event::Note(line)))
    }
}
