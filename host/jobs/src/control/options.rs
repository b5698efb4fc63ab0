//! OPTION and STDOPT.

use mshp_service::{Error, Result};

use super::statement::{keyword, list, unquoted};
use crate::Setup;

/// What the linkage editor does with its phases.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Linking {
    /// It keeps them for the job.
    Link,
    Catal,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Options {
    pub log: bool,
    pub dump: bool,
    pub deck: bool,
    pub edeck: bool,
    pub linking: Option<Linking>,
    /// Whether label statements outlast the job.
    pub standard_labels: bool,
    pub sysparm: String,
    /// Those that are the assembler's, as its PARM has them.
    assembler: Vec<(&'static str, &'static str)>,
}

/// The options of the assembler: what they are about, the word of OPTION, and that of PARM.
const FOR_ASSEMBLER: [(&str, &str, &str); 12] = [
    ("ALIGN", "ALIGN", "ALIGN"),
    ("ALIGN", "NOALIGN", "NOALIGN"),
    ("LIST", "LIST", "LIST"),
    ("LIST", "NOLIST", "NOLIST"),
    ("RLD", "RLD", "RLD"),
    ("RLD", "NORLD", "NORLD"),
    ("TERM", "TERM", "TERM"),
    ("TERM", "NOTERM", "NOTERM"),
    ("XREF", "XREF", "XREF(FULL)"),
    ("XREF", "SXREF", "XREF(SHORT)"),
    ("XREF", "NOXREF", "NOXREF"),
    ("XREF", "NOSXREF", "NOXREF"),
];

/// Options for compilers, for dumps and for the operator, with or without NO in front.
const MEANINGLESS: [&str; 25] = [
    "48C", "60C", "ACANCEL", "ACL", "CHARSET", "DATE", "DSPDUMP", "ERRS", "FASTTR", "HCTRAN",
    "IGNLOCK", "JCANCEL", "LINES", "LISTX", "LOGSRC", "MODUMP", "ONLINE", "SADUMP", "SCANCEL",
    "SLISKIP", "SUBLIB", "SYM", "SYSDMP", "SYSDUMP", "SYSDUMPC",
];

/// Whether an operand of OPTION says that the names of labels follow, which are to be deleted.
pub(super) fn deletes_labels(operand: &str) -> bool {
    matches!(keyword(operand), Some(("STDLABEL" | "PARSTD" | "CLASSTD", value))
        if list(value).is_ok_and(|items| items.last() == Some(&"DELETE")))
}

impl Options {
    pub fn standard(setup: &Setup) -> Self {
        Self {
            log: !setup.no_log,
            dump: setup.dump,
            ..Self::default()
        }
    }

    /// Takes one operand of OPTION, or of STDOPT, which has `LIST=NO` for NOLIST.
    pub fn set(&mut self, operand: &str) -> Result<()> {
        let (word, value) = keyword(operand).unwrap_or((operand, ""));
        let word = if value == "NO" && word != "SYSPARM" {
            &format!("NO{word}")
        } else {
            word
        };
        let (name, on) = word
            .strip_prefix("NO")
            .map_or((word, true), |name| (name, false));
        if let Some(&(about, _, option)) = FOR_ASSEMBLER.iter().find(|row| row.1 == word) {
            self.assembler.retain(|other| other.0 != about);
            self.assembler.push((about, option));
            return Ok(());
        }
        match name {
            "DATE" if value == "DMY" => {
                return Err(Error::refused(
                    "DATE=DMY is not supported: a date is mm/dd/yy",
                ));
            }
            "LOG" => self.log = on,
            "DUMP" | "PARTDUMP" => self.dump = on,
            "DECK" => self.deck = on,
            "EDECK" => self.edeck = on,
            "LINK" | "CATAL" if !on => self.linking = None,
            "LINK" => self.linking = self.linking.or(Some(Linking::Link)),
            "CATAL" => self.linking = Some(Linking::Catal),
            "STDLABEL" | "PARSTD" | "CLASSTD" => self.standard_labels = !deletes_labels(operand),
            "USRLABEL" => self.standard_labels = false,
            "SYSPARM" => self.sysparm = unquoted(value),
            _ if MEANINGLESS.contains(&name) => {}
            _ => return Err(Error::refused(format!("there is no option `{operand}`"))),
        }
        Ok(())
    }

    /// The assembler's options, less those that its PARM overrides.
    pub fn for_assembler(&self, overridden: impl Fn(&str) -> bool) -> Vec<String> {
        let set = self
            .assembler
            .iter()
            .filter(|(about, _)| !overridden(about));
        let sysparm = (!self.sysparm.is_empty() && !overridden("SYSPARM"))
            .then(|| format!("SYSPARM('{}')", self.sysparm.replace('\'', "''")));
        set.map(|(_, option)| (*option).to_owned())
            .chain(sysparm)
            .collect()
    }
}
