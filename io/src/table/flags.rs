use lagsur_instance::{Decimal, Purpose, Sense};

use super::formula::{Formula, Leaf, LeafKind};
use super::names::plain;
use super::vocabulary::Role;
use super::{rule_words, scheme};
use crate::Error;

/// What the user has said about the layout. It overrides what the tables suggest.
#[derive(Clone, Debug, Default)]
pub(crate) struct Flags {
    /// Headers with their roles.
    pub columns: Vec<(Role, String)>,
    /// Numbers that hold for all, and formulas.
    pub constants: Vec<(Role, String)>,
    /// The names in those formulas.
    pub operands: Vec<Leaf>,
    /// Tables that have no header, each with the one that it is to have.
    pub headers: Vec<(String, String)>,
    pub keep: Option<Keep>,
    /// The headers of the columns that solutions carry.
    pub carried: Vec<String>,
    /// The value of a pair that the table of pairs does not have.
    pub unlisted: Option<Decimal>,
    /// The further resources that `columns` and `constants` name, by their numbers in the roles.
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

/// Which of the rows counts that a job, an agent or a pair has in one table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Keep {
    /// The earliest.
    First,
    /// The latest.
    Last,
}

impl std::str::FromStr for Keep {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text {
            "first" => Ok(Self::First),
            "last" => Ok(Self::Last),
            _ => Err("keep must be 'first' or 'last'"),
        }
    }
}

impl Flags {
    /// Takes the roles and values of `--column` and `--set`. Of two for one role the later holds, but all conditions do.
    pub fn parse(columns: &[(String, String)], constants: &[(String, String)]) -> Result<Self, Error> {
        let mut flags = Self::default();
        for (flag, (name, text)) in
            columns.iter().map(|pair| ("column", pair)).chain(constants.iter().map(|pair| ("set", pair)))
        {
            let fail = |message| Error::new(format_args!("--{flag} {name}={text}"), message);
            let role = name.parse().or_else(|error| flags.limit(name).ok_or(error)).map_err(fail)?;
            let can_be_set = role.is_amount() || role.is_veto() || (role.is_rule() && role.is_number());
            if flag == "set" && !can_be_set {
                return Err(fail(
                    "only cost, profit, weight, capacity, allowed, forbidden and the rules that are numbers can be set"
                        .to_owned(),
                ));
            }
            let list = if flag == "set" { &mut flags.constants } else { &mut flags.columns };
            list.push((role, text.trim().to_owned()));
        }
        Ok(flags)
    }

    /// Reads the formulas, and notes the names in those that hold.
    pub fn with_operands(mut self) -> Result<Self, Error> {
        let mut operands = Vec::new();
        for (role, text) in self.formulas() {
            operands.extend(Formula::new(role, &self.name_of(role), text)?.leaves);
        }
        operands.retain(|leaf| matches!(leaf.kind, LeafKind::Name(_)));
        self.operands = operands;
        Ok(self)
    }

    pub fn formulas(&self) -> impl Iterator<Item = (Role, &str)> {
        let all = self.constants.iter().map(|(role, text)| (*role, text.as_str()));
        all.filter(|&(role, text)| {
            Formula::is_one(role, text) && (role.is_veto() || self.constant(role) == Some((role, text)))
        })
    }

    /// A flag that was given and that only tables can follow.
    pub fn for_tables_only(&self) -> Option<String> {
        let is_formula =
            |(role, text): &&(Role, String)| Formula::is_one(*role, text) || matches!(role, Role::Copies(_));
        let formula = self
            .constants
            .iter()
            .find(is_formula)
            .map(|(role, text)| flag("set", &self.name_of(*role), text));
        let others = [(self.keep.is_some(), "--keep"), (self.unlisted.is_some(), "--unlisted-cost")];
        formula.or(others.into_iter().find(|own| own.0).map(|own| own.1.to_owned()))
    }

    fn name_of(&self, role: Role) -> String {
        self.spelling(role).map_or_else(|| role.to_string(), str::to_owned)
    }

    /// Whether a formula names a header.
    pub fn is_operand(&self, header: &str) -> bool {
        self.operands.iter().any(|leaf| leaf.fit(header) > 0)
    }

    /// Whether a number or a formula takes the place of what a matrix has for a role, and no formula starts from that.
    pub fn replaces(&self, role: Role) -> bool {
        let names =
            if role.is_value() { &["cost", "profit", "value", "rank", "distance"][..] } else { &["weight"] };
        self.constant(role).is_some()
            && (role == Role::Capacity || !names.iter().any(|name| self.is_operand(name)))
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

pub(crate) fn shell_word(text: &str) -> String {
    let text = text.replace(char::is_control, " ");
    if text.chars().all(|c| c.is_alphanumeric() || "_-.=,".contains(c)) {
        text
    } else if text.contains(['"', '$', '`', '!', '\\']) {
        format!("'{}'", text.replace('\'', "'\\''"))
    } else {
        format!("\"{text}\"")
    }
}
