//! Decides an access.
//!
//! From VSE: a file or a library without a profile is not protected; a sublibrary or a member is
//! protected only if its library is; a command without a profile is for no one. How the levels of a
//! library combine is our own reading: the lowest profile decides, and each above it must grant CONNECT.

use std::fmt::Arguments;

use mshp_plugin_api::Result;
use mshp_plugin_api::security::{AccessRequest, Decision, Right, class};

use crate::table::{PUBLIC, Profile, Table, User};
use crate::{reason, today};

pub fn decide(table: &Table, request: &AccessRequest) -> Result<Decision> {
    let today = today(&request.by)?;
    let hear = |explain| {
        let acting = table.acting(&request.by.identity);
        let identity = &request.by.identity;
        let mut case = Case {
            table,
            request,
            name: acting.map_or(
                identity.user.as_ref().unwrap_or(&identity.account),
                |(name, _)| name,
            ),
            user: acting.map(|(_, user)| user),
            explain,
            grounds: Vec::new(),
        };
        let (code, reason) = match case.user.and_then(|user| user.revoked_since(today)) {
            Some(date) => case.deny(reason::REVOKED, format_args!("is revoked since {date}")),
            None => case.decide(),
        };
        Decision {
            code,
            reason,
            grounds: case.grounds,
        }
    };
    // Nearly every answer is yes, and no one reads its grounds.
    Ok(match hear(request.explain) {
        allowed if allowed.code == Decision::ALLOWED || request.explain => allowed,
        open if open.code == Decision::UNDECIDED && request.class != class::COMMAND => open,
        _ => hear(true),
    })
}

/// A return code and a reason code.
type Codes = (u32, u32);
const ALLOWED: Codes = (Decision::ALLOWED, 0);
const UNDECIDED: Codes = (Decision::UNDECIDED, 0);

struct Case<'a> {
    table: &'a Table,
    request: &'a AccessRequest,
    name: &'a str,
    user: Option<&'a User>,
    explain: bool,
    grounds: Vec<String>,
}

impl Case<'_> {
    fn note(&mut self, ground: Arguments<'_>) {
        if self.explain {
            self.grounds.push(ground.to_string());
        }
    }

    fn note_of_user(&mut self, ground: Arguments<'_>) {
        let name = self.name;
        self.note(format_args!("{name} {ground}"));
    }

    fn deny(&mut self, reason: u32, ground: Arguments<'_>) -> Codes {
        self.note_of_user(ground);
        (Decision::DENIED, reason)
    }

    fn decide(&mut self) -> Codes {
        match self.user {
            Some(user) if user.is_administrator() => {
                self.note_of_user(format_args!("is an administrator"));
                return ALLOWED;
            }
            Some(_) => {}
            None => self.note_of_user(format_args!("has no user profile")),
        }
        let name = self.request.name.as_str();
        let sublibrary = name.split('/').next().unwrap_or(name);
        let library = name.split('.').next().unwrap_or(name);
        let levels = [
            (class::LIBRARY, library),
            (class::SUBLIBRARY, sublibrary),
            (class::MEMBER, name),
        ];
        match self.request.class.as_str() {
            class::COMMAND => self.command(name),
            class::DATASET => self.resource(&[(class::DATASET, &name.to_ascii_uppercase())]),
            class::LIBRARY => self.resource(&levels[..1]),
            class::SUBLIBRARY => self.resource(&levels[..2]),
            class::MEMBER => self.resource(&levels),
            _ => UNDECIDED,
        }
    }

    fn command(&mut self, command: &str) -> Codes {
        let Some(&key) = self.table.commands.get(command) else {
            self.note(format_args!(
                "`{command}` has no profile, so it is for administrators"
            ));
            return UNDECIDED;
        };
        self.note(format_args!("`{command}` needs key {key}"));
        if self
            .user
            .is_some_and(|user| key == PUBLIC || user.keys.contains(&key))
        {
            self.note_of_user(format_args!("has that key"));
            return ALLOWED;
        }
        self.deny(reason::NO_KEY, format_args!("lacks that key"))
    }

    /// Goes down the levels, from the library to the resource itself.
    fn resource(&mut self, levels: &[(&str, &str)]) -> Codes {
        let (table, request) = (self.table, self.request);
        let (class, top) = levels[0];
        let Some(found) = table.profile(class, top) else {
            self.note(format_args!(
                "{class} {top} has no profile, so it is not protected"
            ));
            return UNDECIDED;
        };
        let mut held = self.granted(class, found);
        for &(class, name) in &levels[1..] {
            if held.is_none() {
                return self.deny(
                    reason::NO_CONNECT,
                    format_args!("needs CONNECT there to reach what is in it"),
                );
            }
            if let Some(found) = table.profile(class, name) {
                held = self.granted(class, found);
            }
        }
        let may = |special: fn(&User) -> bool| self.user.is_some_and(special);
        if request.directory && held == Some(Right::Connect) && may(|user| user.read_directory) {
            self.note_of_user(format_args!("may read a directory with CONNECT"));
            ALLOWED
        } else if held < Some(request.right) {
            self.deny(
                reason::TOO_FEW_RIGHTS,
                format_args!("needs {}", request.right),
            )
        } else if request.right >= Right::Update
            && is_b_transient(request)
            && !may(|user| user.b_transients)
        {
            self.deny(
                reason::B_TRANSIENT,
                format_args!("may not change B-transients"),
            )
        } else {
            ALLOWED
        }
    }

    /// The higher of a profile's universal access and the user's rights in its classes.
    fn granted(&mut self, class: &str, (name, profile): (&String, &Profile)) -> Option<Right> {
        let own = self.user.and_then(|user| user.right_in(&profile.classes));
        let held = own.map(|(right, _)| right).max(profile.universal);
        match (held, own) {
            (Some(held), Some((right, number))) if right == held => {
                self.note(format_args!("{class} {name} grants {held} by access class {number}"));
            }
            (Some(held), _) => self.note(format_args!("{class} {name} grants {held} to everyone")),
            (None, _) => self.note(format_args!(
                "{class} {name} grants nothing: it has no universal access, and its classes are {:?}",
                Vec::from_iter(&profile.classes)
            )),
        }
        held
    }
}

fn is_b_transient(request: &AccessRequest) -> bool {
    let member = request
        .name
        .split_once('/')
        .filter(|_| request.class == class::MEMBER);
    member.is_some_and(|(_, name)| name.starts_with("$$B") && name.ends_with(".PHASE"))
}
