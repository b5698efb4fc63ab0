//! The manager against the rules of VSE/ESA 2.4, through its interface.

use std::collections::BTreeMap;

use mshp_plugin_api::security::{
    AccessRequest, Circumstances, Decision, Order, Outcome, Right, SecurityHost, SecurityManager,
    SignOn,
};
use mshp_plugin_api::{ByteBuf, Result, Timestamp};
use mshp_security::Bsm;

const TABLE: &str = r#"
lock-after = 2
commands = { audit = 1, apply = 4, bypass = 64 }

[users]
sysa = { type = "administrator", accounts = ["sysa"] }
gone = { type = "administrator", accounts = ["gone"], revoke-date = 2026-03-10 }
leaving = { accounts = ["leaving"], read = [1], revoke-date = "2026-03-11" }
plain = { accounts = ["plain"] }
conn = { accounts = ["conn"], connect = [1] }
lister = { accounts = ["lister"], connect = [1], read-directory = true }
reader = { accounts = ["reader"], read = [1], password-days = 5 }
writer = { accounts = ["writer"], update = [1], keys = [4] }
owner = { accounts = ["owner"], alter = [1], b-transients = true, keys = [64] }
inner = { accounts = ["inner"], connect = [1], update = [32] }
outer = { accounts = ["outer"], alter = [32] }
mixed = { accounts = ["mixed"], read = [1], update = [2] }
cics = { task = true }

[libraries]
PRD2 = { classes = [1, 2] }
"PUB*" = { universal = "read", classes = [1] }

[sublibraries]
"PRD2.SECRET" = { classes = [32] }
"OPEN.SECRET" = { classes = [32] }

[members]
"PRD2.APP/PAY*" = { classes = [32] }
"PRD2.APP/PAYHELP.*" = { universal = "read" }
"PRD2.APP/PAYHELP.OBJ" = {}
"OPEN.APP/PAY.A" = {}

[files]
"PAY.*" = { classes = [1] }
"PAY.RATES" = { universal = "read" }
"#;

#[derive(Default)]
struct Host(BTreeMap<String, String>);

impl SecurityHost for Host {
    fn read_record(&mut self, name: &str) -> Result<Option<String>> {
        Ok(self.0.get(name).cloned())
    }

    fn write_record(&mut self, name: &str, text: &str) -> Result<()> {
        self.0.insert(name.into(), text.into());
        Ok(())
    }

    fn random(&mut self, count: u16) -> Result<ByteBuf> {
        Ok(vec![7; count.into()].into())
    }
}

/// An account, on a day of March 2026.
fn by(account: &str, day: u8) -> Circumstances {
    let mut by = Circumstances {
        now: Timestamp {
            year: 2026,
            month: 3,
            day,
            seconds: 0,
        },
        ..Default::default()
    };
    by.identity.account = account.into();
    by
}

impl Host {
    fn loaded() -> Self {
        let mut host = Self::default();
        assert_eq!(host.order("load", "", TABLE).refusal, None);
        host
    }

    fn order(&mut self, verb: &str, name: &str, input: &str) -> Outcome {
        let order = Order {
            by: by("sysa", 1),
            verb: verb.into(),
            class: "USER".into(),
            name: name.into(),
            ..Default::default()
        };
        Bsm::default()
            .administer(&order, input.as_bytes(), self)
            .unwrap()
    }

    fn ask(
        &mut self,
        account: &str,
        class: &str,
        name: &str,
        right: Right,
        directory: bool,
    ) -> Decision {
        let request = AccessRequest {
            by: by(account, 10),
            class: class.into(),
            name: name.into(),
            right,
            directory,
            explain: false,
        };
        Bsm::default().authorize(&request, &[], self).unwrap()
    }

    /// The return code and the reason.
    fn sign_on(&mut self, by: Circumstances, user: &str, password: &str) -> (u32, u32) {
        let request = SignOn {
            by,
            user: user.into(),
        };
        let decision = Bsm::default()
            .sign_on(&request, password.as_bytes(), self)
            .unwrap();
        (decision.code, decision.reason)
    }
}

#[test]
fn each_user_has_exactly_these_rights() {
    // The return codes for CONNECT, READ, UPDATE and ALTER: 0 allowed, 4 not protected, 8 denied.
    let cases = "
        no profile is no protection  | stranger VSELIB  OPEN                    4444
        so for files                 | stranger DATASET STOCK.MASTER            4444
        only if the library is       | stranger VSESLIB OPEN.SECRET             4444
        so for members               | stranger VSEMEM  OPEN.APP/PAY.A          4444
        an unknown class             | plain    TAPEVOL T1                      4444
        no right in the class        | plain    VSELIB  PRD2                    8888
        no user profile              | stranger VSELIB  PRD2                    8888
        each right has the lower     | conn     VSELIB  PRD2                    0888
        each right has the lower     | reader   VSELIB  PRD2                    0088
        each right has the lower     | writer   VSELIB  PRD2                    0008
        each right has the lower     | owner    VSELIB  PRD2                    0000
        the best class counts        | mixed    VSELIB  PRD2                    0008
        universal access             | stranger VSELIB  PUBLIC                  0088
        a class below universal      | conn     VSELIB  PUBLIC                  0088
        a class above universal      | writer   VSEMEM  PUB.A/B.A               0008
        a sublibrary inherits        | reader   VSESLIB PRD2.APP                0088
        a member inherits            | writer   VSEMEM  PRD2.APP/STOCK.A        0008
        CONNECT reads nothing        | conn     VSEMEM  PRD2.APP/STOCK.A        0888
        a lower profile may withhold | owner    VSESLIB PRD2.SECRET             8888
        from its members too         | owner    VSEMEM  PRD2.SECRET/X.A         8888
        a lower profile may grant    | inner    VSEMEM  PRD2.SECRET/X.A         0008
        but not without CONNECT      | outer    VSEMEM  PRD2.SECRET/X.A         8888
        a generic member             | writer   VSEMEM  PRD2.APP/PAYCALC.A      8888
        a generic member             | inner    VSEMEM  PRD2.APP/PAY/1.A        0008
        the closer name decides      | inner    VSEMEM  PRD2.APP/PAYHELP.A      0088
        the exact name decides       | inner    VSEMEM  PRD2.APP/PAYHELP.OBJ    8888
        B-transients                 | writer   VSEMEM  PRD2.APP/$$BOPEN.PHASE  0088
        B-transients                 | owner    VSEMEM  PRD2.APP/$$BOPEN.PHASE  0000
        their source is none         | writer   VSEMEM  PRD2.APP/$$BOPEN.A      0008
        a generic file               | writer   DATASET PAY.MASTER.FILE         0008
        whatever its case            | plain    DATASET pay.master              8888
        an exact file                | writer   DATASET PAY.RATES               0088
        an administrator             | sysa     VSEMEM  PRD2.APP/PAYHELP.OBJ    0000
        before the revoke date       | leaving  VSELIB  PRD2                    0088
        from the revoke date         | gone     VSELIB  OPEN                    8888
        key 1 is public              | plain    COMMAND audit                   0000
        to those who have a profile  | stranger COMMAND audit                   8888
        a key                        | writer   COMMAND apply                   0000
        another key                  | writer   COMMAND bypass                  8888
        the last key                 | owner    COMMAND bypass                  0000
        a command without a profile  | owner    COMMAND security                4444
        is for administrators        | sysa     COMMAND security                0000";
    let mut host = Host::loaded();
    for case in cases.trim().lines() {
        let words: Vec<_> = case.split_once('|').unwrap().1.split_whitespace().collect();
        let codes = [Right::Connect, Right::Read, Right::Update, Right::Alter].map(|right| {
            host.ask(words[0], words[1], words[2], right, false)
                .code
                .to_string()
        });
        assert_eq!(codes.concat(), words[3], "{case}");
    }
}

#[test]
fn a_directory_takes_read_or_connect_with_readdir() {
    let mut host = Host::loaded();
    for (account, sublibrary, is_directory, code) in [
        ("reader", "PRD2.APP", true, 0),
        ("conn", "PRD2.APP", true, 8),
        ("lister", "PRD2.APP", true, 0),
        ("lister", "PRD2.APP", false, 8),
        ("lister", "PRD2.SECRET", true, 8),
    ] {
        assert_eq!(
            host.ask(account, "VSESLIB", sublibrary, Right::Read, is_directory)
                .code,
            code,
            "{account} {sublibrary}"
        );
    }
}

#[test]
fn each_of_the_32_classes_is_its_own() {
    let users = (1..=32).map(|n| format!("users.u{n} = {{ accounts = ['u{n}'], read = [{n}] }}\n"));
    let libraries = (1..=32).map(|n| format!("libraries.L{n} = {{ classes = [{n}] }}\n"));
    let mut host = Host::default();
    host.order("load", "", &users.chain(libraries).collect::<String>());
    for user in 1..=32 {
        for library in [user, user % 32 + 1] {
            let decision = host.ask(
                &format!("u{user}"),
                "VSELIB",
                &format!("L{library}"),
                Right::Read,
                false,
            );
            assert_eq!(decision.code == 0, user == library);
        }
    }
}

#[test]
fn passwords_are_hashed_expire_and_lock() {
    let mut host = Host::loaded();
    host.order("password", "reader", "Sesame");
    assert!(host.0["passwords"].contains("$argon2id$v=19$"));
    assert!(
        !host
            .0
            .values()
            .any(|text| text.to_lowercase().contains("sesame"))
    );
    assert!(!host.order("dump", "", "").text.contains("argon"));
    for (day, password, expected) in [
        (1, "WRONG", (8, 24)),
        (5, "SESAME", (0, 0)),
        (6, "SESAME", (8, 28)),
        (1, "WRONG", (8, 24)),
        (1, "", (8, 24)),
        (1, "SESAME", (8, 32)),
    ] {
        assert_eq!(
            host.sign_on(by("plain", day), "READER", password),
            expected,
            "day {day}, {password}"
        );
    }
    host.order("load", "", TABLE);
    assert_eq!(
        host.order("unlock", "reader", "").changes,
        ["USER READER is unlocked"]
    );
    assert_eq!(host.sign_on(by("plain", 1), "READER", "sesame"), (0, 0));
    host.order("remove", "reader", "");
    host.order("add", "reader", "");
    assert_eq!(host.sign_on(by("plain", 1), "READER", "sesame"), (8, 24));
}

#[test]
fn only_an_administrator_signs_on_a_task_without_a_password() {
    let mut host = Host::loaded();
    assert_eq!(host.sign_on(by("sysa", 10), "CICS", "").0, 0);
    for (account, user) in [("owner", "CICS"), ("gone", "CICS"), ("sysa", "OWNER")] {
        assert_eq!(
            host.sign_on(by(account, 10), user, "").0,
            8,
            "{account} as {user}"
        );
    }
}

#[test]
fn a_dump_loads_as_it_was_and_a_faulty_table_changes_nothing() {
    let mut host = Host::loaded();
    let dumped = host.order("dump", "", "").text;
    let again = host.order("load", "", &dumped);
    assert_eq!((again.refusal, again.changes), (None, Vec::new()));
    assert_eq!(again.warnings.len(), 2, "both profiles in OPEN are idle");
    for (table, refusal) in [
        ("libraries.A.classes = [33]", "no access class 33"),
        ("users.a.read = [0]", "no access class 0"),
        ("users.a.keys = [65]", "no key 65"),
        ("users.a.password-days = 366", "at most 365"),
        ("commands.'app*' = 2", "cannot be generic"),
        ("members.'A.B' = {}", "not the name of a member"),
        ("users.a = {}\nusers.A = {}", "twice"),
        (
            "users.a.accounts = ['x']\nusers.b.accounts = ['x']",
            "both A and B",
        ),
        (
            "\nusers.a.password = 'secret'",
            "line 2: unknown key `password`",
        ),
        ("users.a.revoke-date = '03/04/26'", "not a date"),
    ] {
        let found = host.order("load", "", table).refusal.unwrap_or_default();
        assert!(found.contains(refusal), "{table}: {found}");
    }
    assert_eq!(host.order("dump", "", "").text, dumped);
}

#[test]
fn a_table_that_is_missing_or_damaged_gives_no_answer() {
    let (mut host, request) = (Host::default(), AccessRequest::default());
    assert!(Bsm::default().authorize(&request, &[], &mut host).is_err());
    host.0.insert("table".into(), "users = 1".into());
    assert!(Bsm::default().authorize(&request, &[], &mut host).is_err());
}
