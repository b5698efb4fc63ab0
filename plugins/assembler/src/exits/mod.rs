//! The assembler's side of the protocol for I/O exits and external functions: *HLASM Programmer's
//! Guide*, chapters 4 and 5. The host loads and calls them, whatever they are written in.

mod functions;
mod input;
mod output;

use bumpalo::Bump;
use mshp_plugin_api::assembler::AssemblerHost;
use mshp_plugin_api::exit::{Call, Characters, ExitType, Message, Request, code, reason};
use mshp_records::ebcdic::CodePage;

pub use functions::Function;
use input::Reading;

use crate::messages::Code;
use crate::options::Options;
use ExitType::{Adata, Library, Listing, Object, Punch, Source, Term};

/// Each type, with its name in EXITCTL and in messages, and its suboption of EXIT.
const TYPES: [(ExitType, &str, &str); 7] = [
    (Source, "SOURCE", "INEXIT"),
    (Library, "LIBRARY", "LIBEXIT"),
    (Listing, "LISTING", "PRTEXIT"),
    (Punch, "PUNCH", "OBJEXIT"),
    (Object, "OBJECT", "OBJEXIT"),
    (Adata, "ADATA", "ADEXIT"),
    (Term, "TERM", "TRMEXIT"),
];
const OPENING: [ExitType; 7] = [Source, Library, Listing, Term, Punch, Object, Adata];
const CLOSING: [ExitType; 7] = [Source, Library, Punch, Object, Adata, Term, Listing];
const REQUESTS: [&str; 10] = [
    "OPEN",
    "CLOSE",
    "READ",
    "WRITE",
    "PROCESS",
    "PROCESS COPY",
    "FIND MACRO",
    "FIND COPY",
    "END OF MEMBER",
    "REINIT",
];

/// How often an exit may ask for one call again, and how many records it may insert at one place.
const MOST_REDRIVES: u32 = 1000;
const MOST_INSERTS: u32 = 100_000;
const LONGEST_LINE: i32 = 255;

fn index(kind: ExitType) -> usize {
    kind as usize - 1
}

pub fn type_name(kind: ExitType) -> &'static str {
    TYPES[index(kind)].1
}

pub fn type_named(name: &str) -> Option<ExitType> {
    TYPES
        .iter()
        .find(|known| known.1 == name)
        .map(|known| known.0)
}

/// A message of an exit or about one, with its words.
pub type Notice = (Code, String);

/// What the summary tells of an exit.
#[derive(Clone, Copy, Default)]
pub struct Counts {
    pub calls: u32,
    pub added: u32,
    pub deleted: u32,
    pub messages: u32,
}

/// Where an exit says that its records are.
#[derive(Clone, Default)]
pub struct DataSet {
    pub name: String,
    pub member: String,
    pub volume: String,
}

/// An exit that has been loaded for one file.
pub struct Slot {
    pub name: String,
    pub counts: Counts,
    pub data_set: Option<DataSet>,
    handle: u32,
    call: Box<Call>,
    /// Its return code and its reason code to OPEN.
    io: i32,
    wishes: i32,
    is_active: bool,
    /// The length of a line, if it has chosen one.
    line_length: Option<usize>,
}

impl Slot {
    /// Takes the names that the exit has given, if it says that it has.
    fn note_data_set(&mut self) {
        let call = &self.call;
        if call.reason_code & reason::DATA_SET != 0 {
            let [name, member, volume] = [&call.data_set, &call.member, &call.volume]
                .map(|field| call.characters.decode_field(field));
            self.data_set = Some(DataSet {
                name,
                member,
                volume,
            });
        }
    }
}

/// The exits of a batch of assemblies.
pub struct Exits<'h> {
    pub host: &'h mut dyn AssemblerHost,
    /// Holds the cards that exits have changed or supplied.
    arena: &'h Bump,
    characters: Characters,
    slots: [Option<Slot>; 7],
    /// The values of EXITCTL.
    controls: [[i32; 4]; 7],
    common: i32,
    readings: Vec<Reading<'h>>,
    /// The library members that are being read, the innermost last.
    nest: Vec<usize>,
    pub functions: Vec<Function>,
    pub notices: Vec<Notice>,
    /// An exit has ended the assembly.
    pub failed: bool,
    /// What the LISTING exit has made of LINECOUNT.
    pub line_count: Option<u16>,
}

impl<'h> Exits<'h> {
    pub fn new(host: &'h mut dyn AssemblerHost, arena: &'h Bump, code_page: CodePage) -> Self {
        Self {
            host,
            arena,
            characters: Characters::new(|byte| code_page.decode_byte(byte)),
            slots: Default::default(),
            controls: Default::default(),
            common: 0,
            readings: Vec::new(),
            nest: Vec::new(),
            functions: Vec::new(),
            notices: Vec::new(),
            failed: false,
            line_count: None,
        }
    }

    pub fn slot(&self, kind: ExitType) -> Option<&Slot> {
        self.slots[index(kind)].as_ref()
    }

    /// Each exit that was loaded.
    pub fn slots(&self) -> impl Iterator<Item = (ExitType, &Slot)> {
        TYPES
            .iter()
            .filter_map(|known| Some((known.0, self.slot(known.0)?)))
    }

    /// The exit of a type, while it is to be called.
    #[inline]
    fn active(&mut self, kind: ExitType) -> Option<&mut Slot> {
        self.slots[index(kind)]
            .as_mut()
            .filter(|slot| slot.is_active && !self.failed)
    }

    pub fn is_active(&mut self, kind: ExitType) -> bool {
        self.active(kind).is_some()
    }

    pub fn controls(&mut self, kind: ExitType) -> &mut [i32; 4] {
        &mut self.controls[index(kind)]
    }

    /// Loads and opens the exits of those files that the options call for.
    pub fn open(&mut self, options: &Options, origin: &str) {
        for kind in OPENING {
            let is_used = match kind {
                Source | Library => true,
                Listing => options.list,
                Punch => options.deck,
                Object => options.object,
                Adata => options.adata,
                Term => options.terminal.is_some(),
            };
            let chosen = options
                .exits
                .iter()
                .find(|exit| exit.kind == TYPES[index(kind)].2);
            if let Some(exit) = chosen.filter(|_| is_used && !self.failed) {
                let mut call = Call::new(kind, self.characters.clone());
                call.set_record(&self.characters.encode(&exit.parameter));
                call.line_count = if kind == Listing {
                    options.line_count.into()
                } else {
                    0
                };
                call.data_set = self
                    .characters
                    .field(if kind == Source { origin } else { "" });
                self.load(&exit.module, &exit.parameter, call);
                self.open_one(kind);
            }
        }
    }

    fn load(&mut self, name: &str, parameter: &str, mut call: Box<Call>) {
        let loaded = self
            .host
            .load_exit(name, parameter)
            .map_err(|error| error.to_string());
        let loaded = loaded
            .and_then(|loaded| Ok((loaded.handle.ok_or(loaded.problem)?, loaded.chosen_by_user)));
        let name = if name.contains('/') {
            name.to_owned()
        } else {
            name.to_uppercase()
        };
        match loaded {
            Ok((handle, chosen_by_user)) => {
                call.chosen_by_user = chosen_by_user.into();
                let place = index(call.exit_type);
                self.slots[place] = Some(Slot {
                    name,
                    counts: Counts::default(),
                    data_set: None,
                    handle,
                    call,
                    io: code::OK,
                    wishes: 0,
                    is_active: true,
                    line_length: None,
                });
            }
            Err(problem) => self.stop(Code::ExitNotLoaded, &name, &problem),
        }
    }

    fn stop(&mut self, code: Code, what: &str, why: &str) {
        let colon = if why.is_empty() { "" } else { ": " };
        self.notices.push((code, format!("{what}{colon}{why}")));
        self.failed = true;
    }

    fn open_one(&mut self, kind: ExitType) -> Option<()> {
        let allowed: &[_] = match kind {
            Library => &[code::OK, code::OWN_IO, code::BOTH, code::DISABLE],
            _ => &[code::OK, code::OWN_IO, code::DISABLE],
        };
        let io = self.invoke(kind, Request::Open, allowed)?;
        let slot = self.slots[index(kind)]
            .as_mut()
            .filter(|slot| slot.is_active)?;
        (slot.io, slot.wishes) = (io, slot.call.reason_code);
        if io == code::OWN_IO {
            slot.note_data_set();
        }
        let (length, lines) = (slot.call.length, slot.call.line_count);
        let lengths = match kind {
            Listing => Some((121, Code::PrintLineLength)),
            Term => Some((1, Code::TermLineLength)),
            _ => None,
        };
        if let Some((least, complaint)) =
            lengths.filter(|_| io == code::OK && slot.wishes & reason::LINE_LENGTH != 0)
        {
            slot.is_active = (least..=LONGEST_LINE).contains(&length);
            slot.line_length = Some(length as usize);
            self.notices
                .extend((!slot.is_active).then(|| (complaint, length.to_string())));
        }
        match lines {
            _ if kind != Listing => {}
            0 | 10..=32767 => self.line_count = Some(lines as u16),
            _ => self.fail(kind, &format!("a page cannot have {lines} lines")),
        }
        Some(())
    }

    /// Tells the exits that have asked for it that the next program of a batch begins.
    pub fn reinit(&mut self) {
        self.controls = Default::default();
        self.nest.clear();
        for kind in OPENING {
            let Some(slot) = self.active(kind) else {
                continue;
            };
            if !matches!(kind, Source | Library) {
                slot.call.relative_record = 0;
            }
            if slot.wishes & reason::REINIT != 0 {
                (slot.call.length, slot.call.options) = (0, 0);
                self.invoke(kind, Request::Reinit, &[code::OK, code::DISABLE]);
            }
        }
    }

    /// Closes what is open, also after a failure.
    pub fn close(&mut self) {
        for kind in CLOSING {
            if let Some(slot) = self.slots[index(kind)]
                .as_mut()
                .filter(|slot| slot.is_active)
            {
                (slot.call.length, slot.call.options) = (0, 0);
                self.invoke(kind, Request::Close, &[]);
            }
        }
        self.close_functions();
    }

    /// Makes one request, again while the exit asks for that. There is no return code after a failure.
    #[inline]
    fn invoke(&mut self, kind: ExitType, request: Request, allowed: &[i32]) -> Option<i32> {
        let slot = self.slots[index(kind)].as_mut()?;
        let (length, options) = (slot.call.length, slot.call.options);
        let mut redrives = 0;
        let problem = loop {
            let call = &mut *slot.call;
            (call.request, call.length, call.options) = (request, length, options);
            (call.return_code, call.reason_code) = (0, 0);
            (call.message.length, call.message.severity) = (0, 0);
            (call.control, call.common) = (self.controls[index(kind)], self.common);
            slot.counts.calls += 1;
            if let Err(error) = self.host.call_exit(slot.handle, call) {
                break error.to_string();
            }
            self.common = call.common;
            let returned = call.return_code;
            if returned == code::FAILED {
                break words(&call.message, &call.characters);
            } else if request == Request::Close {
                return Some(code::OK);
            } else if !allowed.contains(&returned) {
                break format!("{returned} is no return code for that");
            }
            if call.message.length != 0 {
                slot.counts.messages += 1;
                let text = format!(
                    "{}: {}",
                    type_name(kind),
                    words(&call.message, &call.characters)
                );
                self.notices
                    .push((EXIT_MESSAGES[level(&call.message)], text));
            }
            if request == Request::Open || call.reason_code & reason::REDRIVE == 0 {
                // An exit that finds members cannot withdraw.
                let stays = request == Request::Read
                    || (slot.io != code::OK && kind == Library && request != Request::Reinit);
                slot.is_active = returned != code::DISABLE || stays;
                return Some(returned);
            }
            redrives += 1;
            if redrives > MOST_REDRIVES {
                break format!("it has asked {MOST_REDRIVES} times for the same call");
            }
        };
        self.fail(kind, &problem);
        None
    }

    /// Ends the assembly because of an exit's latest answer.
    #[cold]
    fn fail(&mut self, kind: ExitType, problem: &str) {
        if let Some(slot) = &mut self.slots[index(kind)] {
            slot.is_active = false;
            let request = REQUESTS[slot.call.request as usize - 1];
            let what = format!(
                "the {} exit {} failed at {request}",
                type_name(kind),
                slot.name
            );
            self.stop(Code::ExitFailed, &what, problem);
        }
    }
}

const EXIT_MESSAGES: [Code; 5] = [
    Code::ExitInformation,
    Code::ExitWarning,
    Code::ExitError,
    Code::ExitSevere,
    Code::ExitCritical,
];

/// Which of the five severities a message has.
fn level(message: &Message) -> usize {
    (message.severity as u32).div_ceil(4).min(4) as usize
}

fn words(message: &Message, characters: &Characters) -> String {
    characters
        .decode_field(message.bytes())
        .replace(char::is_control, ".")
}
