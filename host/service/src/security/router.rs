//! The router, as SAF is: it asks the installation's exit and then the manager, and decides nothing
//! itself but that no answer means no.

use std::fmt;
use std::sync::{Arc, Mutex};

use mshp_plugin_api::abi::Plugin;
use mshp_plugin_api::security::{
    self, AccessRequest, Circumstances, Decision, Identity, SecurityManager, SignOn, class,
};
use mshp_plugin_api::security_exit::{self, SecurityExit};
use serde::Serialize;

use super::records::{Journal, Records, Switch};
use super::{Resource, Right};
use crate::session::lock;
use crate::tools::timestamp;
use crate::{Error, Mode, Result, Session, System};

/// The router's reason code for a manager or an exit that gave no answer.
const NO_ANSWER: u32 = 0xFF;

/// What the operating system knows of a user.
#[derive(Clone, Debug, Default)]
pub struct Account {
    /// The number.
    pub uid: u32,
    /// The names of the groups.
    pub groups: Vec<String>,
}

/// The result of a request, in the three parts that RACROUTE gives.
#[derive(Clone, Debug, Serialize)]
pub struct Verdict {
    /// Whether the access goes ahead.
    pub allowed: bool,
    /// 0 for yes, 4 for no decision, 8 for no.
    pub router_code: u32,
    /// The return code of the manager or the exit; 0 if there was no answer.
    pub manager_code: u32,
    /// The reason code.
    pub reason: u32,
    /// Why.
    pub grounds: Vec<String>,
}

impl Verdict {
    fn of(class: &str, answer: Result<Decision>) -> Self {
        let (
            router_code,
            Decision {
                code,
                reason,
                grounds,
            },
        ) = match answer {
            Ok(decision) if matches!(decision.code, Decision::ALLOWED | Decision::UNDECIDED) => {
                (decision.code, decision)
            }
            Ok(decision) => (Decision::DENIED, decision),
            Err(error) => (
                Decision::DENIED,
                Decision::new(0, NO_ANSWER, error.to_string()),
            ),
        };
        let is_open =
            router_code == Decision::UNDECIDED && class != class::COMMAND && class != class::USER;
        Self {
            allowed: router_code == Decision::ALLOWED || is_open,
            router_code,
            manager_code: code,
            reason,
            grounds,
        }
    }

    fn details(&self) -> impl Iterator<Item = String> {
        self.grounds.iter().cloned().chain([self.to_string()])
    }

    fn into_denial(self, summary: String) -> Error {
        let denial = Error::denied(summary).with(self.details());
        match (self.manager_code, self.reason) {
            (0, NO_ANSWER) => {
                denial.hint("the owner of the system's folder can run `mshp security recover`")
            }
            _ => denial,
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "router code {}, manager code {}, reason {}",
            self.router_code, self.manager_code, self.reason
        )
    }
}

/// What an open system remembers for security.
#[derive(Default)]
pub(crate) struct Router {
    /// As of the transaction in hand, once it is read; the inner none is for security that is off.
    route: Mutex<Option<Option<Arc<Route>>>>,
    /// The user of the job's ID statement.
    user: Mutex<Option<String>>,
    /// The trusted key that signed the statements which are being obeyed.
    pub(super) signer: Mutex<Option<String>>,
}

impl Router {
    /// Drops what was read from the store.
    pub(crate) fn forget(&self) {
        *lock(&self.route) = None;
    }

    pub(crate) fn user(&self) -> Option<String> {
        lock(&self.user).clone()
    }
}

/// Those who are asked, and what they are told with each request.
pub(super) struct Route {
    manager: Result<Plugin>,
    exit: Option<Result<Plugin>>,
    pub by: Circumstances,
}

fn failure(role: &str) -> impl Fn(mshp_plugin_api::Error) -> Error {
    move |error| Error::failed(format!("the {role} failed: {error}"))
}

impl Route {
    pub fn new(session: &Session<'_>, switch: &Switch) -> Self {
        let named = |role: &str, name: Option<&str>| {
            let plugin = session.system.plugins.filling(role)?;
            match name.filter(|&name| name != plugin.name().as_str()) {
                Some(name) => Err(Error::failed(format!("the {role} {name} is missing"))),
                None => Ok(plugin),
            }
        };
        let identity = Identity {
            user: session.system.router.user(),
            ..session.identity_of(&session.system.context.user)
        };
        Self {
            manager: named(security::ROLE, switch.manager.as_deref()),
            exit: switch
                .exit
                .as_deref()
                .map(|name| named(security_exit::ROLE, Some(name))),
            by: Circumstances {
                identity,
                now: timestamp(session.now()),
                revision: switch.revision,
            },
        }
    }

    /// Has the manager do something.
    pub fn call<T>(
        &self,
        session: &Session<'_>,
        writable: bool,
        operation: impl FnOnce(&Plugin, &mut Records<'_>) -> mshp_plugin_api::Result<T>,
    ) -> Result<T> {
        let plugin = self.manager.clone()?;
        let mut records = Records {
            session,
            manager: plugin.name().as_str(),
            writable,
        };
        operation(&plugin, &mut records).map_err(failure(security::ROLE))
    }

    /// Shows the exit a request, which it may change or answer.
    fn screen(
        &self,
        session: &Session<'_>,
        request: &mut AccessRequest,
    ) -> Result<Option<Decision>> {
        let Some(exit) = self.exit.clone().transpose()? else {
            return Ok(None);
        };
        let screened = exit.screen(request, &[], &mut Journal(session, &request.name));
        let screened = screened.map_err(failure(security_exit::ROLE))?;
        if let Some(changed) = screened.request {
            *request = changed;
        }
        Ok(screened.decision)
    }

    pub fn ask(
        &self,
        session: &Session<'_>,
        resource: Resource<'_>,
        right: Right,
        explain: bool,
    ) -> Verdict {
        let (class, name) = resource.class_and_name();
        let mut request = AccessRequest {
            by: self.by.clone(),
            class: class.to_owned(),
            name: name.into_owned(),
            right,
            directory: matches!(resource, Resource::Directory(_)),
            explain,
        };
        let answer = self
            .screen(session, &mut request)
            .transpose()
            .unwrap_or_else(|| {
                self.call(session, false, |manager, records| {
                    manager.authorize(&request, &[], records)
                })
            });
        Verdict::of(class, answer)
    }

    fn sign_on(&self, session: &Session<'_>, user: &str, password: &str) -> Result<Decision> {
        let (by, user) = (self.by.clone(), user.to_owned());
        let mut shown = AccessRequest {
            by: by.clone(),
            class: class::USER.into(),
            name: user.clone(),
            ..Default::default()
        };
        match self.screen(session, &mut shown)? {
            Some(decision) if decision.code > Decision::UNDECIDED => Ok(decision),
            _ => self.call(session, true, |manager, records| {
                manager.sign_on(&SignOn { by, user }, password.as_bytes(), records)
            }),
        }
    }
}

impl Session<'_> {
    /// Asks whether the user may have this access. A denial goes into the journal, whatever becomes
    /// of the transaction. While security is off, all is allowed.
    pub fn authorize(&self, resource: Resource<'_>, right: Right) -> Result<()> {
        let Some(verdict) = self.objection(resource, right)? else {
            return Ok(());
        };
        let (verb, subject) = match resource {
            Resource::Command(_) => ("use".to_owned(), resource.class_and_name().1),
            Resource::History => (right.to_string().to_lowercase(), "history".into()),
            _ => (
                right.to_string().to_lowercase(),
                resource.class_and_name().1,
            ),
        };
        self.record_standing(&verb, &subject, "denied", verdict.details());
        Err(verdict.into_denial(format!(
            "access denied: {} may not {verb} {resource}",
            self.user()
        )))
    }

    /// Whether security is on.
    pub fn is_secured(&self) -> Result<bool> {
        Ok(self.route()?.is_some())
    }

    /// What stands against an access, without a word in the journal.
    pub(super) fn objection(
        &self,
        resource: Resource<'_>,
        right: Right,
    ) -> Result<Option<Verdict>> {
        let verdict = self
            .route()?
            .map(|route| route.ask(self, resource, right, false));
        Ok(verdict.filter(|verdict| !verdict.allowed))
    }

    fn route(&self) -> Result<Option<Arc<Route>>> {
        let mut known = lock(&self.system.router.route);
        if let Some(route) = &*known {
            return Ok(route.clone());
        }
        let switch = self.switch()?;
        let route = switch
            .manager
            .is_some()
            .then(|| Arc::new(Route::new(self, &switch)));
        Ok(known.insert(route).clone())
    }

    pub(super) fn identity_of(&self, account: &str) -> Identity {
        let groups = (self.system.context.accounts)(account)
            .unwrap_or_default()
            .groups;
        Identity {
            account: account.to_owned(),
            groups,
            user: None,
        }
    }
}

impl System {
    /// Obeys a job's ID statement: until [`sign_off`](Self::sign_off), this user is acting.
    ///
    /// It does nothing while security is off, nor in the job of a check. That runs as whoever is
    /// applying, and is rolled back, as the count of its wrong passwords would be.
    pub fn sign_on(&self, user: &str, password: &str) -> Result<()> {
        if self.store.in_transaction() || !self.read(|session| session.is_secured())? {
            return Ok(());
        }
        self.sign_off();
        let denial = self.write("sign-on", user, Mode::Commit, |session| {
            let switch = session.switch()?;
            let verdict = Verdict::of(
                class::USER,
                Route::new(session, &switch).sign_on(session, user, password),
            );
            session.set_switch(switch)?;
            // In one transaction with the count of failures: no answer is given that was not counted.
            let result = if verdict.allowed { "done" } else { "denied" };
            self.store.journal().append(&session.event(
                "sign-on",
                user,
                result,
                verdict.details().collect(),
            ))?;
            Ok((!verdict.allowed).then_some(verdict))
        })?;
        match denial {
            Some(verdict) => Err(verdict.into_denial(format!("the sign-on of {user} is denied"))),
            None => {
                *lock(&self.router.user) = Some(user.to_owned());
                Ok(())
            }
        }
    }

    /// Ends a job's sign-on: the operating system's user is acting again.
    pub fn sign_off(&self) {
        if !self.store.in_transaction() {
            *lock(&self.router.user) = None;
        }
    }
}
