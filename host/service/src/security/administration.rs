//! Turns security on and off, passes orders to the manager, and explains its decisions.

use std::os::unix::fs::MetadataExt;

use mshp_plugin_api::security::{self, Order, Outcome, SecurityManager, class};
use mshp_plugin_api::security_exit;
use serde::Serialize;

use super::records::Switch;
use super::router::Route;
use super::{Resource, Right, TrustedKey, Verdict};
use crate::{Error, Result, Session};

const ADMINISTRATION: Resource<'_> = Resource::Command("security");

/// How a system is protected.
#[derive(Clone, Debug, Serialize)]
pub struct Status {
    /// Whether security is on.
    pub enabled: bool,
    /// The manager, if it is.
    pub manager: Option<String>,
    /// The installation's exit.
    pub exit: Option<String>,
    /// The operating system's user who is asking.
    pub account: String,
    /// The keys, one of which must have signed what is applied.
    pub keys: Vec<TrustedKey>,
}

impl Session<'_> {
    pub(super) fn authorize_administration(&self) -> Result<()> {
        self.authorize(ADMINISTRATION, Right::Read)
    }

    /// How the system is protected. Anyone may ask.
    pub fn security_status(&self) -> Result<Status> {
        let Switch { manager, exit, .. } = self.switch()?;
        Ok(Status {
            enabled: manager.is_some(),
            manager,
            exit,
            account: self.user(),
            keys: self.trusted_keys()?,
        })
    }

    /// Turns security on, with the plugins that now fill the roles of manager and exit.
    pub fn enable_security(&self) -> Result<Outcome> {
        self.authorize_administration()?;
        let plugins = &self.system.plugins;
        let name = |role| Ok::<_, Error>(plugins.filling(role)?.name().to_string());
        let manager = name(security::ROLE)?;
        let exit = plugins
            .has(security_exit::ROLE)
            .then(|| name(security_exit::ROLE))
            .transpose()?;
        let details: Vec<_> = [format!("manager {manager}")]
            .into_iter()
            .chain(exit.iter().map(|exit| format!("exit {exit}")))
            .collect();
        self.set_switch(Switch {
            manager: Some(manager),
            exit,
            revision: 0,
        })?;
        self.record("security", "enable", details)?;
        self.pass_on(
            Order {
                verb: "enable".into(),
                ..Order::default()
            },
            &[],
        )
    }

    /// Turns security off. The manager keeps its records, and the keys stay trusted.
    pub fn disable_security(&self) -> Result<()> {
        self.authorize_administration()?;
        self.set_switch(Switch::default())?;
        self.record("security", "disable", [])
    }

    /// Turns security off without asking the manager, as `SEC=RECOVER` does, for the folder's owner.
    pub fn recover_security(&self) -> Result<()> {
        let (context, folder) = (&self.system.context, self.system.folder());
        let owner = folder
            .map(|folder| {
                folder
                    .metadata()
                    .map_err(|error| Error::file(folder, error))
            })
            .transpose()?;
        let asking = (context.accounts)(&context.user).map(|account| account.uid);
        if asking.is_none() || asking != owner.map(|about| about.uid()) {
            let why = format!("{} does not own the system's folder", context.user);
            self.record_standing("security", "recover", "denied", [why.clone()]);
            return Err(Error::denied(format!("access denied: {why}")));
        }
        self.set_switch(Switch::default())?;
        self.record(
            "security",
            "recover",
            ["turned off by the owner of the folder".into()],
        )
    }

    /// Gives the manager an order, whether or not security is on. Its input is a password or TOML.
    /// Users may set their own passwords; all else takes the right to the command `security`.
    pub fn administer(&self, order: Order, input: &[u8]) -> Result<Outcome> {
        let is_own_password =
            order.verb == "password" && order.class == class::USER && order.name.is_empty();
        if !is_own_password {
            self.authorize_administration()?;
        }
        self.pass_on(order, input)
    }

    fn pass_on(&self, order: Order, input: &[u8]) -> Result<Outcome> {
        let switch = self.switch()?;
        let route = Route::new(self, &switch);
        let (order, writes) = (
            Order {
                by: route.by.clone(),
                ..order.clone()
            },
            order.verb != "dump",
        );
        let outcome = route.call(self, writes, |manager, records| {
            manager.administer(&order, input, records)
        })?;
        if let Some(refusal) = outcome.refusal {
            return Err(Error::refused(refusal));
        }
        if !writes {
            return Ok(outcome);
        }
        self.set_switch(switch)?;
        if order.verb != "password"
            && let Some(verdict) = self.objection(ADMINISTRATION, Right::Read)?
        {
            let refusal = Error::refused(format!(
                "{} could then no longer administer security",
                self.user()
            ));
            return Err(refusal
                .with(verdict.grounds)
                .hint("leave it to another administrator"));
        }
        if !outcome.changes.is_empty() {
            self.record(
                "security",
                format!("{} {}", order.verb, order.name).trim_end(),
                outcome.changes.clone(),
            )?;
        }
        Ok(outcome)
    }

    /// What a user or an account would be told with security on. Anyone may ask about their own account.
    pub fn explain_access(
        &self,
        user: &str,
        resource: Resource<'_>,
        right: Right,
    ) -> Result<Verdict> {
        let mut route = Route::new(self, &self.switch()?);
        if user != self.system.context.user {
            self.authorize_administration()?;
            route.by.identity = self.identity_of(user);
            route.by.identity.user = Some(user.to_owned());
        }
        Ok(route.ask(self, resource, right, true))
    }
}
