use lagsur_instance::{Purpose, Sense};

use super::names::plain;
use super::vocabulary::Role;
use super::{rule_words, scheme};
use crate::Error;

/// What the user has said about the layout. It overrides what the tables suggest.
#[derive(Clone, Debug, Default)]
pub(crate) struct Flags {
    /// Headers with their roles.
    pub columns: Vec<(Role, String)>,
    /// Numbers that hold for all.
    pub constants: Vec<(Role, String)>,
    /// The further resources that those name, by their numbers in the roles.
    pub resources: Vec<String>,
    /// How the roles of limits were typed. They may turn out to be those of a group, of a quota or of overtime.
    pub spellings: Vec<(Role, String)>,
    /// The sheet with the pairs.
    pub sheet: Option<String>,
    pub is_per_unit: bool,
    pub is_balanced: bool,
    pub may_leave_out: bool,
    pub sense: Option<Sense>,
}

impl Flags {
    /// Takes the roles and values of `--column` and `--set`. Of two for one role, the later holds.
    pub fn parse(columns: &[(String, String)], constants: &[(String, String)]) -> Result<Self, Error> {
        let mut flags = Self::default();
        for (flag, (name, text)) in
            columns.iter().map(|pair| ("column", pair)).chain(constants.iter().map(|pair| ("set", pair)))
        {
            let fail = |message| Error::new(format_args!("--{flag} {name}={text}"), message);
            let role = name.parse().or_else(|error| flags.limit(name).ok_or(error)).map_err(fail)?;
            if flag == "set" && !role.is_amount() && !(role.is_rule() && role.is_number()) {
                return Err(fail(
                    "only cost, profit, weight, capacity and the rules that are numbers can be set"
                        .to_owned(),
                ));
            }
            let list = if flag == "set" { &mut flags.constants } else { &mut flags.columns };
            list.push((role, text.trim().to_owned()));
        }
        Ok(flags)
    }

    /// The role of a limit on a resource, which is added if it is new.
    fn limit(&mut self, name: &str) -> Option<Role> {
        let own = scheme::is_own_name(name).then(|| (rule_words::resource_key(name), false));
        let (resource, is_minimum) = rule_words::limit(name).or(own)?;
        let known = self.resources.iter().position(|known| *known == resource);
        self.resources.extend(known.is_none().then_some(resource));
        let number = known.unwrap_or(self.resources.len() - 1) as u16;
        let role = if is_minimum { Role::Least(number) } else { Role::Most(number) };
        self.spellings.push((role, name.to_owned()));
        Some(role)
    }

    /// The name that the user has typed for the role of a limit.
    pub fn spelling(&self, role: Role) -> Option<&str> {
        self.spellings.iter().rfind(|own| own.0 == role).map(|own| own.1.as_str())
    }

    /// A flag of `columns` as it would be typed.
    pub fn typed(&self, role: Role, header: &str) -> String {
        let name = |number: u16| self.resources[usize::from(number)].replace(' ', "_");
        match (role, self.spelling(role)) {
            (Role::Most(number), Some(typed)) if typed.ends_with("_capacity") => {
                flag("resource", &name(number), header)
            }
            (_, Some(typed)) => flag("column", typed, header),
            _ => column_flag(role, header),
        }
    }

    /// The roles that the user has given to a header.
    pub fn roles_of(&self, header: &str) -> Vec<Role> {
        let header = if self.columns.is_empty() { return Vec::new() } else { plain(header) };
        self.columns.iter().filter(|(_, named)| plain(named) == header).map(|&(role, _)| role).collect()
    }

    /// The header that the user has given this role.
    pub fn header_of(&self, role: Role) -> Option<&str> {
        self.columns.iter().rfind(|(other, _)| *other == role).map(|(_, header)| header.as_str())
    }

    /// The number that the user has set for a role, with that role. Costs and profits count as one.
    pub fn constant(&self, role: Role) -> Option<(Role, &str)> {
        self.constants
            .iter()
            .rfind(|(other, _)| other.is_like(role))
            .map(|(role, text)| (*role, text.as_str()))
    }
}

/// The flag that gives a header a role, as it would be typed.
pub(crate) fn column_flag(role: Role, header: &str) -> String {
    match role {
        Role::Tag(purpose) if purpose != Purpose::AgentsApart => tag_flag(purpose.key(), header),
        _ => flag("column", &role.to_string().replace(' ', ""), header),
    }
}

/// A flag that takes just a header, such as `--per`.
pub(crate) fn tag_flag(key: &str, header: &str) -> String {
    format!("--{} {}", key.replace('_', "-"), shell_word(header))
}

/// The flag for a resource whose weights and capacities stand under the same header.
pub(crate) fn resource_flag(header: &str) -> String {
    flag("resource", &rule_words::resource_key(header).replace(' ', "_"), header)
}

pub(crate) fn flag(flag: &str, name: &str, header: &str) -> String {
    format!("--{flag} {}", shell_word(&format!("{name}={header}")))
}

fn shell_word(text: &str) -> String {
    let text = text.replace(char::is_control, " ");
    if text.chars().all(|c| c.is_alphanumeric() || "_-.=".contains(c)) {
        text
    } else if text.contains(['"', '$', '`', '!', '\\']) {
        format!("'{}'", text.replace('\'', "'\\''"))
    } else {
        format!("\"{text}\"")
    }
}
