use lagsur_instance::Sense;

use super::names::plain;
use super::vocabulary::Role;
use crate::Error;

/// What the user has said about the layout. It overrides what the tables suggest.
#[derive(Clone, Debug, Default)]
pub(crate) struct Flags {
    /// Headers with their roles.
    pub columns: Vec<(Role, String)>,
    /// Numbers that hold for all.
    pub constants: Vec<(Role, String)>,
    /// The sheet with the pairs.
    pub sheet: Option<String>,
    pub is_per_unit: bool,
    pub sense: Option<Sense>,
}

impl Flags {
    /// Takes the roles and values of `--column` and `--set`. Of two for one role, the later holds.
    pub fn parse(columns: &[(String, String)], constants: &[(String, String)]) -> Result<Self, Error> {
        let parse = |flag: &str, (role, text): &(String, String)| {
            let fail = |message| Error::new(format_args!("--{flag} {role}={text}"), message);
            match role.parse::<Role>().map_err(fail)? {
                role if flag == "set" && !role.is_amount() => {
                    Err(fail("only cost, profit, weight and capacity can be set".to_owned()))
                }
                role => Ok((role, text.trim().to_owned())),
            }
        };
        Ok(Self {
            columns: columns.iter().map(|pair| parse("column", pair)).collect::<Result<_, _>>()?,
            constants: constants.iter().map(|pair| parse("set", pair)).collect::<Result<_, _>>()?,
            ..Self::default()
        })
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
    let header = header.replace(char::is_control, " ");
    let is_one_word = header.chars().all(|c| c.is_alphanumeric() || "_-.".contains(c));
    if is_one_word { format!("--column {role}={header}") } else { format!("--column \"{role}={header}\"") }
}
