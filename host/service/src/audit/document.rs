//! What an audit says. This is its JSON, and these comments are its published schema's descriptions,
//! so a field is only ever added. All is text, since an audit is read back from users' files too.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The installed levels of a system, and what is wrong with them. Times are in UTC, as in RFC 3339.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Audit {
    /// The version of this format. It stays 1 while fields are only added.
    pub format: u32,
    /// The system's folder.
    pub system: String,
    /// When the audit was made.
    pub time: String,
    /// The earlier moment that it shows, if it shows one.
    pub as_of: Option<String>,
    /// The systems that it was compared with.
    pub against: Vec<String>,
    /// What is wrong.
    pub findings: Vec<Finding>,
    /// The findings that the policy accepts.
    pub accepted: Vec<Finding>,
    /// The products, and the components that were installed on their own.
    pub products: Vec<Installed>,
    /// The components that are in effect.
    pub components: Vec<Component>,
    /// The PTFs, zaps and patches.
    pub fixes: Vec<Installed>,
    /// The members under MSHP's control; none in an audit of an earlier moment.
    pub members: Vec<Member>,
    /// The journal, without the librarian's work on members that MSHP does not control.
    pub timeline: Vec<Event>,
    /// The last entry of the journal.
    pub journal: Option<JournalHead>,
}

/// Something that is wrong.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Finding {
    /// What kind of thing.
    pub kind: FindingKind,
    /// The product, the fix, the member or the entry of the journal that it is about.
    pub subject: String,
    /// What is wrong, in a sentence.
    pub message: String,
    /// The way to mend it; or, if the policy accepts it, the policy's reason.
    pub mend: String,
}

/// The kinds of finding, the gravest first.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum FindingKind {
    /// The journal's hash chain is broken.
    JournalBreak,
    /// A member's contents do not match their hash.
    DamagedMember,
    /// A member was changed or deleted outside MSHP.
    ChangedOutside,
    /// A generated member is older than its inputs.
    StaleBuild,
    /// An applied fix is known to be in error.
    InError,
    /// A requisite does not hold.
    UnmetRequisite,
    /// A check failed when it last ran.
    FailingCheck,
    /// A safeguard was bypassed.
    Bypass,
    /// No PTF has taken the place of a zap or a patch.
    OpenZap,
    /// The policy is not kept.
    Policy,
    /// Another system differs.
    Difference,
}

/// A product, a component that was installed on its own, or a fix.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Installed {
    /// What it is called.
    pub id: String,
    /// `product`, `component`, `ptf`, `zap` or `patch`.
    pub kind: String,
    /// The component of a fix.
    pub component: Option<String>,
    /// `applied`, `superseded`, `resolved`, `invalidated` or `revoked`.
    pub status: String,
    /// What superseded, resolved or invalidated it.
    pub by: Option<String>,
    /// What it is or does.
    pub comment: String,
    /// When it was installed.
    pub applied: String,
    /// When it was taken off.
    pub revoked: Option<String>,
    /// Who installed it.
    pub user: String,
    /// From which file.
    pub origin: String,
    /// The trusted key that signed that.
    pub signer: Option<String>,
    /// When its own checks had all last passed; null if it has none, or one fails.
    pub verified: Option<String>,
    /// The APARs that it corrects.
    pub resolves: Vec<String>,
    /// What it takes the place of.
    pub supersedes: Vec<String>,
    /// Alternative sets of requisites, of which one must hold.
    pub requires: Vec<Requisites>,
    /// The digest of all that it brought; null if it was only entered with ARCHIVE.
    pub sha256: Option<String>,
}

/// Requisites that must all hold, each as `ID` or `COMPONENT:ID`.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Requisites {
    /// To be installed first.
    pub pre: Vec<String>,
    /// To be installed first or together.
    pub co: Vec<String>,
    /// Not to be installed.
    pub not: Vec<String>,
}

/// A component, at its level.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Component {
    /// Its id, with the level.
    pub id: String,
    /// The level alone.
    pub level: Option<String>,
    /// The product that brought it.
    pub product: Option<String>,
    /// Its production sublibrary.
    pub sublibrary: Option<String>,
    /// How many PTFs are on it, superseded ones included.
    pub ptfs: usize,
    /// The last of those to go on.
    pub latest: Option<String>,
    /// How many zaps and patches are open.
    pub zaps: usize,
    /// When its checks had all last passed; null if it has none, or one fails.
    pub verified: Option<String>,
}

/// A member under MSHP's control.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Member {
    /// `LIB.SUBLIB/NAME.TYPE`.
    pub name: String,
    /// The digest that is recorded for its contents.
    pub sha256: String,
    /// The product or the fix that made its present version, or `LIBRARIAN`.
    pub owner: String,
}

/// An entry of the journal.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Event {
    /// When.
    pub time: String,
    /// Who.
    pub user: String,
    /// What, in a word.
    pub action: String,
    /// To what.
    pub subject: String,
    /// With which result.
    pub result: String,
    /// What else is worth knowing.
    pub details: Vec<String>,
}

/// The end of the journal's hash chain.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct JournalHead {
    /// The number of the last entry.
    pub number: u64,
    /// The hash of the chain up to there.
    pub hash: String,
}

impl Audit {
    /// The format that this release writes.
    pub const FORMAT: u32 = 1;

    /// The JSON Schema of an audit.
    pub fn schema() -> impl Serialize {
        schemars::schema_for!(Self)
    }
}

impl Installed {
    /// Whether it is on, and nothing has taken its place.
    pub fn is_in_effect(&self) -> bool {
        self.status == crate::Status::Applied.as_str()
    }
}

impl Finding {
    pub(super) fn new(
        kind: FindingKind,
        subject: impl ToString,
        message: impl Into<String>,
        mend: impl Into<String>,
    ) -> Self {
        Self {
            kind,
            subject: subject.to_string(),
            message: message.into(),
            mend: mend.into(),
        }
    }
}
