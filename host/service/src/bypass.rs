//! Leave to go past safeguards, and the account of its use.

use std::collections::BTreeSet;

use mshp_model::Bypass;

use crate::security::{Resource, Right};
use crate::{Result, Session};

/// The bypasses of one command.
#[derive(Clone, Debug, Default)]
pub(crate) struct Bypasses {
    given: BTreeSet<Bypass>,
    /// Those that the step in hand has needed.
    needed: BTreeSet<Bypass>,
}

impl Bypasses {
    pub(crate) fn new(session: &Session<'_>, given: &[Bypass]) -> Result<Self> {
        if !given.is_empty() {
            session.authorize(Resource::Command("bypass"), Right::Read)?;
        }
        Ok(Self {
            given: given.iter().cloned().collect(),
            needed: BTreeSet::new(),
        })
    }

    pub(crate) fn has(&self, bypass: &Bypass) -> bool {
        self.given.contains(bypass)
    }

    /// Goes past a safeguard, if there is leave to.
    pub(crate) fn take(&mut self, bypass: &Bypass) -> bool {
        self.has(bypass) && {
            self.needed.insert(bypass.clone());
            true
        }
    }

    pub(crate) fn needed(&self) -> Vec<Bypass> {
        self.needed.iter().cloned().collect()
    }
}

/// The last resort in a hint.
pub(crate) fn or_bypass(bypass: &Bypass) -> String {
    format!("or go on regardless with `--bypass {bypass}`")
}
