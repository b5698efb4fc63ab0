//! How much a delivery may hold.

const MEGABYTE: u64 = 1 << 20;

/// Bounds on what is unpacked, well above real use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// The most megabytes in one package.
    pub unpacked_mb: u64,
    /// The most megabytes in one of its files.
    pub member_mb: u64,
    /// The most files in one package.
    pub members: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            unpacked_mb: 4096,
            member_mb: 64,
            members: 250_000,
        }
    }
}

impl Limits {
    /// The message for going past the limit of this name.
    pub fn exceeded(what: &str, limit: u64, name: &str) -> String {
        format!(
            "{what} than the limit of {limit}; raise it with `--limit {name}=N`, or under [limits] in config.toml"
        )
    }

    /// Checks the size of one file.
    pub fn admit_member(&self, bytes: u64) -> Result<(), String> {
        if bytes > self.member_mb.saturating_mul(MEGABYTE) {
            return Err(Self::exceeded(
                "it has more megabytes",
                self.member_mb,
                "member-mb",
            ));
        }
        Ok(())
    }

    /// Checks the size of a package so far.
    pub fn admit_package(&self, files: u64, bytes: u64) -> Result<(), String> {
        if files > self.members {
            return Err(Self::exceeded("it has more files", self.members, "members"));
        }
        if bytes > self.unpacked_mb.saturating_mul(MEGABYTE) {
            return Err(Self::exceeded(
                "it unpacks to more megabytes",
                self.unpacked_mb,
                "unpacked-mb",
            ));
        }
        Ok(())
    }
}
