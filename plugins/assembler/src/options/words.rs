//! The spelling and the effect of each option.

use mshp_isa::Level;

use super::{Dialect, Exit, Options, Switch};
use crate::messages::{Code, WARNING};
use crate::program::records::Print;

/// Each option's name, followed by its abbreviations.
const NAMES: &[&str] = &[
    "ADATA",
    "AFPR",
    "ALIGN",
    "ASA",
    "BATCH",
    "CODEPAGE CP",
    "COMPAT CPAT",
    "DBCS",
    "DECK",
    "DISK DI",
    "DXREF DX",
    "ERASE",
    "ESD",
    "EXIT EX",
    "FLAG",
    "FOLD",
    "GOFF XOBJECT XOBJ",
    "INFO",
    "LANGUAGE LANG",
    "LIBMAC LMAC",
    "LINECOUNT LC LINECOUN",
    "LIST",
    "MACHINE MAC",
    "MXREF MX",
    "OBJECT OBJ",
    "OPTABLE OP",
    "PCONTROL PC",
    "PESTOP",
    "PRINT PR",
    "PROFILE PROF",
    "RA2",
    "RENT",
    "RLD",
    "RXREF RX",
    "SECTALGN",
    "SEG",
    "SIZE SZ",
    "SUPRWARN SUP",
    "SYSPARM",
    "TERM",
    "TEST",
    "THREAD THR",
    "TRANSLATE TR",
    "TYPECHECK TC",
    "USING US",
    "WORKFILE",
    "XREF",
];

/// How older assemblers spell an option. `-` is one that has no meaning here.
const OLDER_NAMES: &[&str] = &[
    "ALIGN ALGN",
    "LINECOUNT LINECNT",
    "OBJECT LOAD LINK CATAL",
    "SXREF",
    "XREF CROSSREF",
    "- OS DOS NUM STMT EDECK SUBLIB LISTX ERR ERRS LOG DUMP VERIFY ENTRY LITERAL SYM",
];

const NOT_FOR_PROCESS: &[&str] = &[
    "ADATA",
    "ASA",
    "DECK",
    "DISK",
    "ERASE",
    "EXIT",
    "GOFF",
    "LANGUAGE",
    "LINECOUNT",
    "LIST",
    "OBJECT",
    "PRINT",
    "SEG",
    "SIZE",
    "SYSPARM",
    "TERM",
    "TRANSLATE",
];

const EXITS: &[&str] = &[
    "INEXIT INX",
    "LIBEXIT LBX",
    "PRTEXIT PRX",
    "OBJEXIT OBX",
    "ADEXIT ADX",
    "TRMEXIT TRX",
];

const COMPAT: &[(&str, Switch)] = &[
    ("CASE", Switch::CompatCase),
    ("LITTYPE LIT", Switch::CompatLiteralType),
    ("MACROCASE MC", Switch::CompatMacroCase),
    ("SYSLIST SYSL", Switch::CompatSyslist),
    ("TRANSDT TRS", Switch::CompatTranslateTerms),
];

const FLAG: &[(&str, Switch)] = &[
    ("ALIGN AL", Switch::FlagAlign),
    ("CONT", Switch::FlagContinuation),
    ("EXLITW", Switch::FlagExecutedLiteral),
    ("IMPLEN IMP", Switch::FlagImplicitLength),
    ("PAGE0 PG0", Switch::FlagPageZero),
    ("PUSH PU", Switch::FlagPush),
    ("RECORD RC", Switch::FlagRecord),
    ("SUBSTR SUB", Switch::FlagSubstring),
    ("USING0 US0", Switch::FlagUsingZero),
];

const TYPECHECK: &[(&str, Switch)] = &[
    ("MAGNITUDE MAG", Switch::CheckMagnitude),
    ("REGISTER REG", Switch::CheckRegister),
];

/// Each table, with its names for OPTABLE and for MACHINE.
const LEVELS: &[(Level, &str, &str)] = &[
    (Level::Universal, "UNI", ""),
    (Level::Dos, "DOS", ""),
    (Level::S370, "370", "S370"),
    (Level::Xa, "XA", "S370XA"),
    (Level::Esa, "ESA", "S390 S390E S370ESA"),
    (Level::Zop, "ZOP ZS1", "ZSERIES ZS ZSERIES-1 ZS-1 Z900 Z800"),
    (Level::Yop, "YOP ZS2", "ZSERIES-2 ZS-2 Z990 Z890"),
    (Level::Zs3, "ZS3 Z9", "ZSERIES-3 ZS-3 Z9"),
    (Level::Zs4, "ZS4 Z10", "ZSERIES-4 ZS-4 Z10"),
    (Level::Zs5, "ZS5 Z11", "ZSERIES-5 ZS-5 Z11 Z196 Z114"),
    (Level::Zs6, "ZS6 Z12", "ZSERIES-6 ZS-6 Z12 ZEC12 ZBC12"),
    (Level::Zs7, "ZS7 Z13", "ZSERIES-7 ZS-7 Z13"),
    (Level::Zs8, "ZS8 Z14", "ZSERIES-8 ZS-8 Z14"),
];

pub fn level_name(level: Level) -> &'static str {
    let older = if level == Level::Model20 {
        "M20"
    } else {
        "360"
    };
    LEVELS
        .iter()
        .find(|row| row.0 == level)
        .map_or(older, |row| first(row.1))
}

fn first(spellings: &'static str) -> &'static str {
    spellings.split(' ').next().unwrap_or_default()
}

fn is_among(word: &str, spellings: &str) -> bool {
    spellings
        .split_whitespace()
        .any(|spelling| spelling.eq_ignore_ascii_case(word))
}

/// Whether `word` is one of the spellings (true) or its negation (false).
fn sense(word: &str, spellings: &str) -> Option<bool> {
    let negated = word
        .split_at_checked(2)
        .is_some_and(|(no, stem)| no.eq_ignore_ascii_case("NO") && is_among(stem, spellings));
    (negated || is_among(word, spellings)).then_some(!negated)
}

fn find(word: &str, table: &[&'static str]) -> Option<(&'static str, bool)> {
    table
        .iter()
        .find_map(|&spellings| Some((first(spellings), sense(word, spellings)?)))
}

/// The options of a list, which commas or blanks separate outside parentheses and quotes.
pub fn split(list: &str) -> Vec<&str> {
    let (mut depth, mut quoted) = (0, false);
    let separates = |character| {
        match character {
            '\'' => quoted = !quoted,
            '(' if !quoted => depth += 1,
            ')' if !quoted => depth -= 1,
            _ => {}
        }
        matches!(character, ',' | ' ') && depth <= 0 && !quoted
    };
    list.split(separates)
        .filter(|option| !option.is_empty())
        .collect()
}

/// The parts of `NAME`, `NAME(ARGUMENTS)` or `NAME=ARGUMENT`.
pub fn name_and_arguments(text: &str) -> Option<(&str, Option<&str>)> {
    let Some(at) = text.find(['(', '=']) else {
        return Some((text, None));
    };
    let (name, rest) = (&text[..at], &text[at + 1..]);
    Some((
        name,
        Some(if text[at..].starts_with('=') {
            rest
        } else {
            rest.strip_suffix(')')?
        }),
    ))
}

fn number<T: TryFrom<u32>>(text: &str) -> Option<T> {
    let hexadecimal = text
        .strip_prefix(['X', 'x'])
        .map(|digits| digits.trim_matches('\''));
    let value = hexadecimal.map_or_else(|| text.parse(), |digits| u32::from_str_radix(digits, 16));
    value.ok()?.try_into().ok()
}

/// One option.
pub struct Word<'t> {
    pub name: &'static str,
    on: bool,
    arguments: Option<&'t str>,
}

impl<'t> Word<'t> {
    pub fn parse(text: &'t str, dialect: Dialect) -> Option<Self> {
        let (name, arguments) = name_and_arguments(text)?;
        let older = || find(name, OLDER_NAMES).filter(|_| dialect.is_older());
        let (name, on) = find(name, NAMES).or_else(older)?;
        Some(Self {
            name,
            on,
            arguments,
        })
    }

    pub fn suits_process(&self) -> bool {
        !NOT_FOR_PROCESS.contains(&self.name)
    }

    pub fn suits_acontrol(&self) -> bool {
        is_among(self.name, "AFPR COMPAT FLAG LIBMAC OPTABLE RA2 TYPECHECK")
    }

    /// Two options conflict if their order matters.
    pub fn conflicts_with(&self, other: &Self, defaults: &Options) -> bool {
        let after = |words: [&Self; 2]| {
            let mut options = defaults.clone();
            words
                .iter()
                .try_for_each(|word| word.apply(&mut options))
                .map(|()| options)
        };
        let is_table = |word: &Self| matches!(word.name, "MACHINE" | "OPTABLE");
        (self.name == other.name || is_table(self) && is_table(other))
            && after([self, other]) != after([other, self])
    }

    pub fn apply(&self, options: &mut Options) -> Result<(), Code> {
        let list = split(self.arguments.unwrap_or_default());
        match self.name {
            "GOFF" | "DBCS" if self.on => Err(Code::UnsupportedOption),
            "TEST" if self.on => Err(Code::IgnoredOption),
            "TRANSLATE" if self.on && list.iter().any(|table| !is_among(table, "AS")) => {
                Err(Code::UnsupportedOption)
            }
            "CODEPAGE" => {
                options.unicode_page = self.arguments.and_then(number).ok_or(Code::BadOption)?;
                crate::constants::characters::unicode_page(options.unicode_page)
                    .map(drop)
                    .ok_or(Code::UnsupportedOption)
            }
            "SUPRWARN" => list
                .iter()
                .try_for_each(|text| self.suppress(text, &mut options.suppressed)),
            _ => self.set(options, &list).ok_or(Code::BadOption),
        }
    }

    fn suppress(&self, text: &str, suppressed: &mut Vec<u16>) -> Result<(), Code> {
        let code = number(text)
            .and_then(Code::numbered)
            .ok_or(Code::UnknownSuppressed)?;
        if code.severity() > WARNING {
            return Err(Code::SevereSuppressed);
        }
        suppressed.retain(|&number| number != code.number());
        suppressed.extend(self.on.then_some(code.number()));
        suppressed.sort_unstable();
        Ok(())
    }

    fn set(&self, options: &mut Options, list: &[&str]) -> Option<()> {
        let on = self.on;
        if !on && self.arguments.is_some() {
            return None;
        }
        let plain = self.arguments.is_none().then_some(on);
        let only = |allowed| {
            list.iter()
                .all(|word| is_among(word, allowed))
                .then_some(())
        };
        let has = |spellings| list.iter().any(|word| is_among(word, spellings));
        let sections = &mut options.sections;
        match self.name {
            "ADATA" => options.adata = plain?,
            "AFPR" => options.controls.set(Switch::Afpr, plain?),
            "ALIGN" => options.align = plain?,
            "BATCH" => options.batch = plain?,
            "COMPAT" => self.set_group(options, COMPAT, list)?,
            "DECK" => options.deck = plain?,
            "DXREF" => sections.dsects = plain?,
            "ESD" => sections.esd = plain?,
            "EXIT" if on => list
                .iter()
                .try_for_each(|exit| set_exit(&mut options.exits, exit))?,
            "EXIT" => options.exits.clear(),
            "FLAG" => self.set_group(options, FLAG, list)?,
            "FOLD" => options.fold = plain?,
            "LANGUAGE" => only("EN ES DE JP UE").map(|()| options.fold |= has("UE"))?,
            "LIBMAC" => options.controls.set(Switch::Libmac, plain?),
            "LINECOUNT" => {
                options.line_count =
                    number(self.arguments?).filter(|n| matches!(n, 0 | 10..=32767))?
            }
            "LIST" => {
                (options.list, options.wide) = only("121 133 MAX").map(|()| (on, has("133 MAX")))?
            }
            "MACHINE" | "OPTABLE" if on => list
                .iter()
                .try_for_each(|word| self.set_table(options, word))?,
            "MXREF" => {
                only("SOURCE FULL XREF")?;
                (sections.macro_sources, sections.macro_references) =
                    (on && !has("XREF"), has("FULL XREF"));
            }
            "OBJECT" => options.object = plain?,
            "PCONTROL" if on => {
                for word in list {
                    let (switch, on) = Print::switch(&word.to_ascii_uppercase())?;
                    options.forced_print.0.set(switch, true);
                    options.forced_print.1.set(switch, on);
                }
            }
            "PCONTROL" => options.forced_print = (Print::NONE, Print::NONE),
            "PROFILE" => {
                options.profile =
                    on.then(|| self.arguments.unwrap_or("ASMAPROF").to_ascii_uppercase())
            }
            "RA2" => options.controls.set(Switch::Ra2, plain?),
            "RENT" => options.rent = plain?,
            "RLD" => sections.rld = plain?,
            "RXREF" => sections.registers = plain?,
            "SECTALGN" => {
                let valid = |n: &u32| n.is_power_of_two() && (8..=4096).contains(n);
                options.section_alignment = number(self.arguments?).filter(valid)?;
            }
            "SXREF" => (sections.symbols, sections.all_symbols) = (plain?, false),
            "SYSPARM" => {
                let text = self.arguments.filter(|text| text.len() <= 1024)?;
                let text = text
                    .strip_prefix('\'')
                    .and_then(|text| text.strip_suffix('\''))
                    .unwrap_or(text);
                options.sysparm = text.replace("''", "'").replace("&&", "&");
            }
            "TERM" => {
                options.terminal = only("WIDE NARROW").map(|()| on.then_some(has("NARROW")))?
            }
            "THREAD" => options.thread = plain?,
            "TRANSLATE" => options.ascii = on,
            "TYPECHECK" => self.set_group(options, TYPECHECK, list)?,
            "USING" if on => list.iter().try_for_each(|word| set_using(options, word))?,
            "USING" => {
                (sections.usings, options.using_limit, options.using_warnings) = (false, 0xFFF, 0)
            }
            "XREF" => {
                only("FULL SHORT UNREFS")?;
                sections.all_symbols = has("FULL") || list.is_empty();
                sections.symbols = on && (sections.all_symbols || has("SHORT"));
                sections.unreferenced = has("UNREFS") && !has("FULL");
            }
            // The rest concern the files, the storage or the installation of IBM's assembler.
            _ => {}
        }
        Some(())
    }

    fn set_group(
        &self,
        options: &mut Options,
        group: &[(&str, Switch)],
        list: &[&str],
    ) -> Option<()> {
        if list.is_empty() {
            group
                .iter()
                .for_each(|&(_, switch)| options.controls.set(switch, self.on));
            return (!self.on || self.name == "TYPECHECK").then_some(());
        }
        for word in list {
            match group
                .iter()
                .find_map(|&(spellings, switch)| Some((switch, sense(word, spellings)?)))
            {
                Some((switch, on)) => options.controls.set(switch, on),
                None => {
                    options.controls.least_severity =
                        number(word).filter(|_| self.name == "FLAG")?
                }
            }
        }
        Some(())
    }

    fn set_table(&self, options: &mut Options, word: &str) -> Option<()> {
        let names = |row: &&(Level, &str, &str)| {
            is_among(word, if self.name == "MACHINE" { row.2 } else { row.1 })
        };
        match sense(word, "LIST") {
            Some(on) => options.sections.operation_codes = on,
            None => options.controls.level = LEVELS.iter().find(names)?.0,
        }
        Some(())
    }
}

fn set_using(options: &mut Options, word: &str) -> Option<()> {
    let (name, argument) = name_and_arguments(word)?;
    match find(name, &["LIMIT", "MAP", "WARN"])? {
        ("LIMIT", true) => {
            options.using_limit = number(argument?).filter(|&limit| limit <= 0xFFF)?
        }
        ("LIMIT", false) => options.using_limit = 0xFFF,
        ("WARN", true) => options.using_warnings = number(argument?).filter(|&sum| sum <= 15)?,
        ("WARN", false) => options.using_warnings = 0,
        (_, on) => options.sections.usings = on,
    }
    Some(())
}

fn set_exit(exits: &mut Vec<Exit>, word: &str) -> Option<()> {
    let (name, argument) = name_and_arguments(word)?;
    let (kind, on) = find(name, EXITS)?;
    exits.retain(|exit| exit.kind != kind);
    if on {
        let (module, parameter) = name_and_arguments(argument?)?;
        exits.push(Exit {
            kind,
            module: module.to_owned(),
            parameter: parameter.unwrap_or_default().to_owned(),
        });
        exits.sort_by_key(|exit| exit.kind);
    }
    Some(())
}

impl Options {
    /// Every option with the value that it has, in alphabetical order.
    pub fn in_effect(&self) -> Vec<String> {
        let switch = |name: &str, on: bool| format!("{}{name}", if on { "" } else { "NO" });
        let listed = |name: &str, words: Vec<String>| match words.is_empty() {
            true => switch(name, false),
            false => format!("{name}({})", words.join(",")),
        };
        let chosen = |name: &str, words: &[(&str, bool)]| {
            listed(
                name,
                words
                    .iter()
                    .filter(|word| word.1)
                    .map(|word| word.0.to_owned())
                    .collect(),
            )
        };
        let group = |group: &[(&'static str, Switch)]| -> Vec<String> {
            group
                .iter()
                .map(|&(names, which)| switch(first(names), self.controls.has(which)))
                .collect()
        };
        let compat: Vec<_> = COMPAT
            .iter()
            .map(|&(names, which)| (first(names), self.controls.has(which)))
            .collect();
        let exit = |exit: &Exit| match exit.parameter.as_str() {
            "" => format!("{}({})", exit.kind, exit.module),
            parameter => format!("{}({}({parameter}))", exit.kind, exit.module),
        };
        let (sections, (forced, print)) = (self.sections, self.forced_print);
        let printing = Print::NAMES.iter().filter(|name| forced.has(name.1));
        let printing =
            printing.map(|&(name, bit)| switch(name, print.has(bit)).replace("NOON", "OFF"));
        let limit = if self.using_limit == 0xFFF {
            "NOLIMIT".into()
        } else {
            format!("LIMIT({})", self.using_limit)
        };
        let (sources, references) = (sections.macro_sources, sections.macro_references);
        vec![
            switch("ADATA", self.adata),
            switch("ALIGN", self.align),
            switch("BATCH", self.batch),
            format!("CODEPAGE({:04X})", self.unicode_page),
            chosen("COMPAT", &compat),
            switch("DBCS", false),
            switch("DECK", self.deck),
            switch("DXREF", sections.dsects),
            switch("ESD", sections.esd),
            listed("EXIT", self.exits.iter().map(exit).collect()),
            format!(
                "FLAG({},{})",
                self.controls.least_severity,
                group(FLAG).join(",")
            ),
            switch("FOLD", self.fold),
            switch("GOFF", false),
            switch("LIBMAC", self.controls.has(Switch::Libmac)),
            format!("LINECOUNT({})", self.line_count),
            chosen(
                "LIST",
                &[
                    ("121", self.list && !self.wide),
                    ("133", self.list && self.wide),
                ],
            ),
            chosen(
                "MXREF",
                &[
                    ("FULL", sources && references),
                    ("SOURCE", sources && !references),
                    ("XREF", references && !sources),
                ],
            ),
            switch("OBJECT", self.object),
            format!(
                "OPTABLE({},{})",
                level_name(self.controls.level),
                switch("LIST", sections.operation_codes)
            ),
            listed("PCONTROL", printing.collect()),
            listed("PROFILE", self.profile.iter().cloned().collect()),
            switch("RA2", self.controls.has(Switch::Ra2)),
            switch("RENT", self.rent),
            switch("RLD", sections.rld),
            switch("RXREF", sections.registers),
            format!("SECTALGN({})", self.section_alignment),
            listed(
                "SUPRWARN",
                self.suppressed.iter().map(u16::to_string).collect(),
            ),
            format!("SYSPARM({})", self.sysparm),
            chosen(
                "TERM",
                &[
                    ("WIDE", self.terminal == Some(false)),
                    ("NARROW", self.terminal == Some(true)),
                ],
            ),
            switch("TEST", false),
            switch("THREAD", self.thread),
            chosen("TRANSLATE", &[("AS", self.ascii)]),
            listed("TYPECHECK", group(TYPECHECK)),
            format!(
                "USING({limit},{},WARN({}))",
                switch("MAP", sections.usings),
                self.using_warnings
            ),
            chosen(
                "XREF",
                &[
                    ("FULL", sections.symbols && sections.all_symbols),
                    ("SHORT", sections.symbols && !sections.all_symbols),
                    ("UNREFS", sections.unreferenced),
                ],
            ),
        ]
    }
}
