//! A security manager that takes rights from the groups of the operating system's user.
//!
//! | group | may |
//! |---|---|
//! | `mshp-admin` | do everything |
//! | `mshp-COMMAND`, such as `mshp-apply` | use that command |
//! | `mshp-RIGHT`, such as `mshp-read` | have that right to all libraries and files, and the history |
//! | `mshp-LIBRARY-RIGHT`, such as `mshp-prd2-update` | have it to all in one library |

use mshp_plugin_api::security::{
    AccessRequest, Decision, Order, Outcome, Right, SecurityHost, SecurityManager, SignOn, class,
};
use mshp_plugin_api::{Result, export_plugin};

struct UnixGroups;

export_plugin!(security = UnixGroups);

impl SecurityManager for UnixGroups {
    fn authorize(
        &self,
        request: &AccessRequest,
        _: &[u8],
        _: &mut dyn SecurityHost,
    ) -> Result<Decision> {
        Ok(decide(request))
    }

    fn sign_on(&self, _: &SignOn, _: &[u8], _: &mut dyn SecurityHost) -> Result<Decision> {
        Ok(Decision::new(
            Decision::DENIED,
            0,
            "a job runs as the account that submits it",
        ))
    }

    fn administer(&self, order: &Order, _: &[u8], _: &mut dyn SecurityHost) -> Result<Outcome> {
        let refusal = (order.verb != "enable")
            .then(|| "rights are changed with usermod and gpasswd".to_owned());
        Ok(Outcome {
            refusal,
            ..Outcome::default()
        })
    }
}

fn decide(request: &AccessRequest) -> Decision {
    let (who, enough) = (&request.by.identity, sufficient_groups(request));
    match enough.iter().find(|group| who.groups.contains(group)) {
        Some(group) => Decision::new(
            Decision::ALLOWED,
            0,
            format!("{} is in {group}", who.account),
        ),
        None => Decision::new(
            Decision::DENIED,
            0,
            format!("{} is in none of {}", who.account, enough.join(", ")),
        ),
    }
}

fn sufficient_groups(request: &AccessRequest) -> Vec<String> {
    let name = request.name.to_lowercase();
    let rights = [Right::Connect, Right::Read, Right::Update, Right::Alter]
        .into_iter()
        .filter(|right| *right >= request.right)
        .map(|right| right.to_string().to_lowercase());
    let mut groups: Vec<_> = match request.class.as_str() {
        class::COMMAND => vec![name],
        class::LIBRARY | class::SUBLIBRARY | class::MEMBER => {
            let library = name.split('.').next().unwrap_or(&name);
            rights
                .flat_map(|right| [format!("{library}-{right}"), right])
                .collect()
        }
        class::DATASET => rights.collect(),
        _ => Vec::new(),
    };
    groups.push("admin".into());
    groups.iter().map(|group| format!("mshp-{group}")).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn groups_give_rights() {
        const MEMBER: &str = "PRD2.PAYROLL/PAYCALC.A";
        for (group, class, name, right, is_allowed) in [
            ("mshp-admin", class::COMMAND, "security", Right::Read, true),
            ("mshp-apply", class::COMMAND, "apply", Right::Read, true),
            ("mshp-apply", class::COMMAND, "bypass", Right::Read, false),
            ("mshp-alter", class::COMMAND, "apply", Right::Read, false),
            ("mshp-update", class::MEMBER, MEMBER, Right::Read, true),
            ("mshp-read", class::MEMBER, MEMBER, Right::Update, false),
            (
                "mshp-prd2-update",
                class::MEMBER,
                MEMBER,
                Right::Update,
                true,
            ),
            (
                "mshp-prd1-update",
                class::MEMBER,
                MEMBER,
                Right::Read,
                false,
            ),
            (
                "mshp-prd2-alter",
                class::DATASET,
                "PRD2.FILE",
                Right::Read,
                false,
            ),
            ("users", class::LIBRARY, "PRD2", Right::Connect, false),
        ] {
            let mut request = AccessRequest {
                class: class.into(),
                name: name.into(),
                right,
                ..Default::default()
            };
            request.by.identity.groups = vec![group.into()];
            assert_eq!(
                decide(&request).code == Decision::ALLOWED,
                is_allowed,
                "{group}: {right} on {name}"
            );
        }
    }
}
