//! A service exit: nothing goes on without a comment, and each change that is committed gets a line in
//! the file that `change-log` names under `[service-exits]`.

use std::fs::OpenOptions;
use std::io::Write;

use mshp_plugin_api::service_exit::{Service, ServiceExit, ServiceHost, Verdict};
use mshp_plugin_api::{Error, Result, export_plugin};

struct ChangeLog;

export_plugin!(service_exit = ChangeLog);

impl ServiceExit for ChangeLog {
    fn review(&self, service: &Service, _: &[u8], _: &mut dyn ServiceHost) -> Result<Verdict> {
        let mut arriving = service.entries.iter().filter(|_| service.action == "apply");
        let silent = arriving.find(|entry| entry.comment.is_empty());
        let veto = silent.map(|entry| format!("{} has no comment", entry.id));
        Ok(Verdict { veto })
    }

    fn committed(&self, service: &Service, _: &[u8], _: &mut dyn ServiceHost) -> Result<()> {
        let log = OpenOptions::new()
            .append(true)
            .create(true)
            .open(&service.parameter);
        let mut log = log.map_err(Error::new)?;
        for entry in &service.entries {
            writeln!(log, "{} {}", service.action, entry.id).map_err(Error::new)?;
        }
        Ok(())
    }
}
