//! The names of options and suboptions, with their abbreviations.

use mshp_isa::Level;

use super::Switch;

/// Each option's name, followed by its abbreviations.
pub const NAMES: &[&str] = &[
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
pub const OLDER_NAMES: &[&str] = &[
    "ALIGN ALGN",
    "LINECOUNT LINECNT",
    "OBJECT LOAD LINK CATAL",
    "SXREF",
    "XREF CROSSREF",
    "DOS",
    "EDECK",
    "ENTRY",
    "ERR",
    "SYM",
    "- OS NUM STMT SUBLIB LISTX ERRS LOG DUMP VERIFY LITERAL",
];

pub const NOT_FOR_PROCESS: &[&str] = &[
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

pub const EXITS: &[&str] = &[
    "INEXIT INX",
    "LIBEXIT LBX",
    "PRTEXIT PRX",
    "OBJEXIT OBX",
    "ADEXIT ADX",
    "TRMEXIT TRX",
];

pub const COMPAT: &[(&str, Switch)] = &[
    ("CASE", Switch::CompatCase),
    ("LITTYPE LIT", Switch::CompatLiteralType),
    ("MACROCASE MC", Switch::CompatMacroCase),
    ("SYSLIST SYSL", Switch::CompatSyslist),
    ("TRANSDT TRS", Switch::CompatTranslateTerms),
];

pub const FLAG: &[(&str, Switch)] = &[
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

pub const TYPECHECK: &[(&str, Switch)] = &[
    ("MAGNITUDE MAG", Switch::CheckMagnitude),
    ("REGISTER REG", Switch::CheckRegister),
];

/// Each table, with its names for OPTABLE and for MACHINE.
pub const LEVELS: &[(Level, &str, &str)] = &[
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

pub fn first(spellings: &'static str) -> &'static str {
    spellings.split(' ').next().unwrap_or_default()
}

pub fn is_among(word: &str, spellings: &str) -> bool {
    spellings
        .split_whitespace()
        .any(|spelling| spelling.eq_ignore_ascii_case(word))
}

/// Whether `word` is one of the spellings (true) or its negation (false).
pub fn sense(word: &str, spellings: &str) -> Option<bool> {
    let negated = word
        .split_at_checked(2)
        .is_some_and(|(no, stem)| no.eq_ignore_ascii_case("NO") && is_among(stem, spellings));
    (negated || is_among(word, spellings)).then_some(!negated)
}

pub fn find(word: &str, table: &[&'static str]) -> Option<(&'static str, bool)> {
    table
        .iter()
        .find_map(|&spellings| Some((first(spellings), sense(word, spellings)?)))
}
