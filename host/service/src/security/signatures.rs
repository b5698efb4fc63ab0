//! Trusted keys, and signatures in minisign's format.
//!
//! A file is checked where it is read, and what came from it carries its signer from there on.
//! Whatever installs then asks for that signer, so a route that checks no file installs nothing.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};

use minisign::{PublicKey, SignatureBox};
use mshp_model::Time;
use mshp_plugin_api::Limit;
use serde::{Deserialize, Serialize};

use crate::render::list;
use crate::session::lock;
use crate::{Error, Result, Session, System};

const TRUSTED: &str = "trusted-keys";
/// A signature is four short lines.
const MOST_SIGNATURE_BYTES: u64 = 1 << 16;

/// A public key whose signatures the system accepts.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TrustedKey {
    /// Its id, as minisign shows it.
    pub id: String,
    /// Whose it is.
    pub name: String,
    /// Since when it is trusted.
    pub since: Time,
    /// The key, in base 64.
    pub key: String,
}

impl TrustedKey {
    /// What the history calls it.
    pub fn signer(&self) -> String {
        format!("{} ({})", self.id, self.name)
    }
}

/// A key's number, as minisign shows it.
pub fn key_id(number: &[u8]) -> String {
    number
        .iter()
        .rev()
        .map(|byte| format!("{byte:02X}"))
        .collect()
}

/// Where a file's signature is.
pub fn signature_path(path: &Path) -> PathBuf {
    path.with_added_extension("minisig")
}

impl Session<'_> {
    /// The trusted keys. While there is none, nothing needs a signature.
    pub fn trusted_keys(&self) -> Result<Vec<TrustedKey>> {
        Ok(self.store().settings().get(TRUSTED)?.unwrap_or_default())
    }

    /// Trusts the key in the text of a minisign public key file.
    pub fn trust(&self, text: &str, name: &str) -> Result<TrustedKey> {
        self.authorize_administration()?;
        let key = text
            .lines()
            .find_map(|line| PublicKey::from_base64(line.trim()).ok());
        let key = key
            .filter(|key| key.to_bytes().starts_with(b"Ed"))
            .ok_or_else(|| {
                Error::refused("it is not a public key of minisign")
                    .hint("give the file that ends in .pub, never the secret key")
            })?;
        let new = TrustedKey {
            id: key_id(key.keynum()),
            name: name.to_owned(),
            since: self.now(),
            key: key.to_base64(),
        };
        let mut keys = self.trusted_keys()?;
        match keys.iter().find(|known| known.id == new.id) {
            Some(known) if known.key == new.key => return Ok(known.clone()),
            Some(known) => {
                return Err(Error::refused(format!(
                    "it has the id of {}, and is another key",
                    known.signer()
                )));
            }
            None => keys.push(new.clone()),
        }
        self.store().settings().set(TRUSTED, &keys)?;
        self.record("trust", &new.signer(), [new.key.clone()])
            .map(|()| new)
    }

    /// Stops trusting the key with this id or name. What it signed stays applied.
    pub fn distrust(&self, which: &str) -> Result<TrustedKey> {
        self.authorize_administration()?;
        // minisign leaves out the zeros that an id begins with.
        let is_meant = |key: &TrustedKey| {
            key.name == which || key.id.eq_ignore_ascii_case(&format!("{which:0>16}"))
        };
        let (mut meant, others): (Vec<_>, Vec<_>) =
            self.trusted_keys()?.into_iter().partition(is_meant);
        if meant.len() > 1 {
            let signers = list(meant.iter().map(TrustedKey::signer));
            return Err(Error::refused(format!("{which} may be {signers}")).hint("give its id"));
        }
        let key = meant.pop().ok_or_else(|| {
            Error::refused(format!("no trusted key is called {which}"))
                .hint("`mshp security status` lists them")
        })?;
        self.store().settings().set(TRUSTED, &others)?;
        self.record("distrust", &key.signer(), []).map(|()| key)
    }

    /// The trusted key that signed `contents`, which were read from `path` and can no longer change.
    /// None if there is no signature, or no key is trusted. A signature that does not hold is an error.
    pub fn signer_of(&self, path: &Path, contents: impl Read + Seek) -> Result<Option<String>> {
        let Some((key, signature)) = self.claim(path)? else {
            return Ok(None);
        };
        let public = PublicKey::from_base64(&key.key).map_err(Error::failed)?;
        match minisign::verify(&public, &signature, contents, true, false, true) {
            Ok(()) => Ok(Some(key.signer())),
            Err(error) if matches!(error.kind(), minisign::ErrorKind::Io) => {
                Err(Error::file(path, error))
            }
            Err(_) => Err(self
                .turn_away(
                    &path.display().to_string(),
                    format!(
                        "was changed after it was signed: the signature of {} does not match",
                        key.signer()
                    ),
                )
                .hint("fetch the file and its signature again")),
        }
    }

    /// The signer of an open file. A file that has one is replaced by a private copy of the bytes
    /// that were checked, at its start.
    pub fn seal(&self, path: &Path, file: &mut File) -> Result<Option<String>> {
        if self.claim(path)?.is_none() {
            return Ok(None);
        }
        let (failed, limits) = (|error| Error::file(path, error), self.config().limits);
        let mut copy = tempfile::tempfile()?;
        let most = limits.bytes(Limit::UnpackedMb) + 1;
        let size = file
            .rewind()
            .and_then(|()| io::copy(&mut file.by_ref().take(most), &mut copy))
            .map_err(failed)?;
        limits
            .admit_package(0, size)
            .map_err(|problem| Error::refused(problem).context(path.display()))?;
        copy.rewind()?;
        let signer = self.signer_of(path, &copy)?;
        copy.rewind()?;
        *file = copy;
        Ok(signer)
    }

    /// The signature beside a file, and the trusted key that it claims to be by.
    fn claim(&self, path: &Path) -> Result<Option<(TrustedKey, SignatureBox)>> {
        let (keys, beside) = (self.trusted_keys()?, signature_path(path));
        if keys.is_empty() || !beside.exists() {
            return Ok(None);
        }
        let mut bytes = Vec::new();
        let read = File::open(&beside)
            .and_then(|file| file.take(MOST_SIGNATURE_BYTES).read_to_end(&mut bytes));
        read.map_err(|error| Error::file(&beside, error))?;
        let text = mshp_records::text::decode(&bytes, self.code_page()).ok();
        let signature = text
            .and_then(|text| SignatureBox::from_string(text.trim_start()).ok())
            .ok_or_else(|| {
                self.turn_away(
                    &beside.display().to_string(),
                    "is not a signature of minisign".into(),
                )
            })?;
        let id = key_id(signature.keynum());
        match keys.iter().find(|key| key.id == id) {
            Some(key) => Ok(Some((key.clone(), signature))),
            None => Err(self
                .turn_away(
                    &path.display().to_string(),
                    format!("is signed by the key {id}, which is not trusted"),
                )
                .with([trusted(&keys)])
                .hint("if you know whose key that is, `mshp security trust KEY.pub`")),
        }
    }

    /// The signer of the work in hand.
    pub(crate) fn signer(&self) -> Option<String> {
        lock(&self.system.router.signer).clone()
    }

    /// Refuses what has no signer of its own, nor that of the work in hand, once a key is trusted.
    pub fn require_signature(&self, what: &str, own: Option<&str>) -> Result<()> {
        // All that the job of a check does is rolled back.
        if own.is_some() || self.signer().is_some() || self.is_watched() {
            return Ok(());
        }
        match &self.trusted_keys()?[..] {
            [] => Ok(()),
            keys => Err(self
                .turn_away(what, "is not signed, and this system takes only what a trusted key has signed".into())
                .with([trusted(keys)])
                .hint("a package, job or tape needs its FILE.minisig beside it; `mshp pack --sign` and `mshp security sign` write that")),
        }
    }

    fn turn_away(&self, subject: &str, why: String) -> Error {
        let denial = Error::denied(format!("{subject} {why}"));
        self.record_standing("signature", subject, "denied", [format!("it {why}")]);
        denial
    }
}

impl System {
    /// Does work on statements or a tape that this key has signed, or none.
    pub fn signed_by<T>(&self, signer: Option<String>, work: impl FnOnce() -> T) -> T {
        let outer = std::mem::replace(&mut *lock(&self.router.signer), signer);
        let result = work();
        *lock(&self.router.signer) = outer;
        result
    }
}

fn trusted(keys: &[TrustedKey]) -> String {
    format!("trusted: {}", list(keys.iter().map(TrustedKey::signer)))
}
