//! One step of a change, while it passes from staging to rebuilding to verifying.

use std::collections::{BTreeMap, BTreeSet};

use mshp_history::{EntryKey, Making, Record, Version};
use mshp_model::{Digest, MemberPath};
use mshp_plugin_api::Diagnostic;

use crate::bypass::Bypasses;
use crate::report::{Fate, Step};
use crate::security::{Resource, Right};
use crate::{Evidence, Result, Session};

/// What the stages of a step share.
pub(crate) struct Work<'a> {
    pub session: Session<'a>,
    pub bypasses: Bypasses,
    /// The entries that are going on; none while something is being taken off.
    pub arriving: Vec<Record>,
    /// The names, without types, of the members whose contents have changed, in the order of changing.
    pub touched: Vec<String>,
    /// The members that the step has shipped or altered, and not generated or deleted.
    pub supplied: BTreeSet<MemberPath>,
    /// For each member that came as a file, by its full name, what messages call that file.
    pub files: BTreeMap<String, String>,
    pub step: Step,
}

impl<'a> Work<'a> {
    pub fn new(session: &Session<'a>, bypasses: &Bypasses) -> Self {
        let (arriving, touched, supplied, files, step) = Default::default();
        Self {
            session: *session,
            bypasses: bypasses.clone(),
            arriving,
            touched,
            supplied,
            files,
            step,
        }
    }

    pub fn arrival(&self, key: EntryKey) -> Option<&Record> {
        self.arriving.iter().find(|record| record.key == key)
    }

    pub fn warn(&mut self, warning: String) {
        self.step.warnings.push(warning.into());
    }

    /// The same, unless it is among the last few.
    pub fn warn_once(&mut self, warning: String) {
        let is_same = |given: &Evidence| matches!(given, Evidence::Line(line) if *line == warning);
        if !self.step.warnings.iter().rev().take(100).any(is_same) {
            self.warn(warning);
        }
    }

    pub fn touch(&mut self, path: &MemberPath) {
        self.touched.push(path.name.name().to_owned());
    }

    pub fn touched_names(&self) -> BTreeSet<&str> {
        self.touched.iter().map(String::as_str).collect()
    }

    /// Puts a version on top of a member, whose top version was `top`. No bytes make a deletion.
    pub fn push(
        &mut self,
        path: &MemberPath,
        top: Option<&Version>,
        made: (EntryKey, Making),
        bytes: Option<(Digest, &[u8])>,
    ) -> Result<Fate> {
        self.session
            .authorize(Resource::Member(path), Right::Update)?;
        self.push_authorized(path, top, made, bytes)
    }

    /// The same where the caller sees to the right to update the member.
    pub fn push_authorized(
        &mut self,
        path: &MemberPath,
        top: Option<&Version>,
        (owner, making): (EntryKey, Making),
        bytes: Option<(Digest, &[u8])>,
    ) -> Result<Fate> {
        let (members, old) = (
            self.session.store().members(),
            top.and_then(Version::digest),
        );
        let contents = bytes
            .map(|(digest, bytes)| members.store(digest, bytes))
            .transpose()?;
        members.push(path, owner, making, contents, self.session.now())?;
        self.touch(path);
        if contents.is_some() && !matches!(making, Making::Built(_)) {
            self.supplied.insert(path.clone());
        }
        Ok(match (old, contents) {
            (_, None) => Fate::Deleted,
            (None, _) => Fate::Added,
            _ if making == Making::Edited => Fate::Altered,
            _ => Fate::Replaced,
        })
    }

    /// Makes a message name the file that the user has, rather than the member that it became.
    pub fn in_terms_of_files(&self, mut diagnostic: Diagnostic) -> Diagnostic {
        let calls = diagnostic.calls.iter_mut().map(|call| &mut call.location);
        for location in calls.chain(&mut diagnostic.location) {
            if let Some(file) = self.files.get(&location.origin) {
                location.origin.clone_from(file);
            }
        }
        diagnostic
    }

    pub fn finish(mut self) -> Step {
        self.step.bypassed = self.bypasses.needed();
        self.step
    }
}
