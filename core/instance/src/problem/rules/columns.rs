//! Rules that are columns of the jobs or of the agents. Readers and writers know them only as such, by their headers.

use std::collections::{BTreeMap, BTreeSet};

use super::{Resource, Rule, Rules, Verdict, of_agent, of_job};
use crate::{Decimal, InstanceError, Problem, printable};

pub(super) struct Columns;

/// For each label, the jobs or the agents that have it.
pub type Labels = BTreeMap<String, BTreeSet<usize>>;

/// Whom a column is said of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Side {
    /// The jobs.
    Jobs,
    /// The agents.
    Agents,
}

/// What a column of labels is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Purpose {
    /// Limits hold separately for the jobs of each label.
    Per,
    /// The other side limits how many of each label it has.
    Quota(Side),
    /// No job gets two agents of one label.
    AgentsApart,
    /// Jobs that go apart do not share a label of their agents.
    ApartBy,
    /// The agents of a label share limits.
    Group,
}

/// A column of labels.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Tag {
    /// What it is for.
    pub purpose: Purpose,
    /// The user's name for it, such as `rack`.
    pub header: String,
}

/// What a group of agents has a limit on.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Shared {
    /// The load in the resource of this name. That of the first is empty.
    Load(String),
    /// The number of jobs.
    Jobs,
    /// The number of agents that have jobs.
    Agents,
}

/// A column of numbers. A resource is known by its name, which is empty for the first.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[allow(missing_docs)]
pub enum Amount {
    OvertimeCost {
        resource: String,
    },
    OvertimeLimit {
        resource: String,
    },
    StartsAt,
    EndsAt,
    /// Without a `label` it holds for each.
    Quota {
        tag: Tag,
        label: Option<String>,
        is_minimum: bool,
    },
    Group {
        tag: Tag,
        shared: Shared,
        is_minimum: bool,
    },
}

impl Side {
    /// The agents for the jobs, and the jobs for the agents.
    #[must_use]
    pub fn other(self) -> Self {
        if self == Self::Jobs { Self::Agents } else { Self::Jobs }
    }
}

impl Purpose {
    /// Whom the labels are said of.
    pub fn side(self) -> Side {
        match self {
            Self::Per => Side::Jobs,
            Self::Quota(side) => side,
            _ => Side::Agents,
        }
    }

    /// The key that names such a column, as in `"apart_by": "rack"`.
    pub fn key(self) -> &'static str {
        match self {
            Self::Per => "per",
            Self::Quota(_) => "quota",
            Self::AgentsApart => "agents_apart",
            Self::ApartBy => "apart_by",
            Self::Group => "group",
        }
    }

    /// The column under this `header`.
    pub fn of(self, header: impl Into<String>) -> Tag {
        Tag { purpose: self, header: header.into() }
    }
}

impl Tag {
    /// A label as a message names it: `rack 'r1'`.
    pub fn the(&self, label: &str) -> String {
        format!("{} '{}'", printable(&self.header), printable(label))
    }
}

impl Amount {
    /// Whom it is said of.
    pub fn side(&self) -> Side {
        match self {
            Self::StartsAt | Self::EndsAt => Side::Jobs,
            Self::Quota { tag, .. } => tag.purpose.side().other(),
            _ => Side::Agents,
        }
    }

    /// Whether `inf` means that there is no such limit.
    pub fn is_upper_limit(&self) -> bool {
        matches!(
            self,
            Self::OvertimeLimit { .. }
                | Self::Quota { is_minimum: false, .. }
                | Self::Group { is_minimum: false, .. }
        )
    }

    /// Whether it counts jobs or agents.
    pub fn is_count(&self) -> bool {
        matches!(self, Self::Quota { .. } | Self::Group { shared: Shared::Jobs | Shared::Agents, .. })
    }

    /// The column of labels that it limits.
    pub fn tag(&self) -> Option<&Tag> {
        match self {
            Self::Quota { tag, .. } | Self::Group { tag, .. } => Some(tag),
            _ => None,
        }
    }

    /// The resource in whose unit it is, or for a unit of which it is a price.
    pub fn resource(&self) -> Option<&str> {
        match self {
            Self::OvertimeCost { resource } | Self::OvertimeLimit { resource } => Some(resource),
            Self::Group { shared: Shared::Load(resource), .. } => Some(resource),
            _ => None,
        }
    }

    /// See [`Self::resource`].
    pub fn resource_mut(&mut self) -> Option<&mut String> {
        match self {
            Self::OvertimeCost { resource } | Self::OvertimeLimit { resource } => Some(resource),
            Self::Group { shared: Shared::Load(resource), .. } => Some(resource),
            _ => None,
        }
    }

    /// Its header in a table, which is its key in JSON too.
    pub fn header(&self) -> String {
        let side = |is_minimum: bool| if is_minimum { "min" } else { "max" };
        let parts: [&str; 3] = match self {
            Self::OvertimeCost { resource } => [resource, "overtime_cost", ""],
            Self::OvertimeLimit { resource } => [resource, "overtime_limit", ""],
            Self::StartsAt => ["starts_at", "", ""],
            Self::EndsAt => ["ends_at", "", ""],
            Self::Quota { tag, label, is_minimum } => {
                [side(*is_minimum), label.as_ref().unwrap_or(&tag.header), ""]
            }
            Self::Group { tag, shared: Shared::Load(resource), is_minimum } => {
                [&tag.header, resource, if *is_minimum { "minimum" } else { "capacity" }]
            }
            Self::Group { tag, shared, is_minimum } => [
                &tag.header,
                side(*is_minimum),
                if *shared == Shared::Jobs { Resource::HEAD_COUNT } else { "agents" },
            ],
        };
        Vec::from_iter(parts.into_iter().filter(|part: &&str| !part.is_empty())).join("_")
    }
}

impl Rules {
    /// Gives a job or an agent a label. It may have several in one column.
    pub fn label(&mut self, tag: Tag, member: usize, label: &str) {
        self.tags.entry(tag).or_default().entry(label.to_owned()).or_default().insert(member);
    }

    /// Sets the number of a job or of an agent, or with `None` takes it away.
    pub fn set(&mut self, amount: Amount, member: usize, number: Option<Decimal>) {
        let numbers = self.amounts.entry(amount).or_default();
        match number {
            Some(number) => numbers.insert(member, number),
            None => numbers.remove(&member),
        };
    }

    /// The number of a job or of an agent.
    pub fn get(&self, amount: &Amount, member: usize) -> Option<Decimal> {
        self.amounts.get(amount)?.get(&member).copied()
    }

    /// The columns of labels that have this purpose.
    pub fn tags_for(&self, purpose: Purpose) -> impl Iterator<Item = (&Tag, &Labels)> {
        self.tags.iter().filter(move |(tag, _)| tag.purpose == purpose)
    }

    fn last_of(&self, side: Side) -> Option<usize> {
        let tags = self.tags.iter().filter(|(tag, _)| tag.purpose.side() == side);
        let amounts = self.amounts.iter().filter(|(amount, _)| amount.side() == side);
        let labelled = tags.flat_map(|(_, labels)| labels.values().filter_map(BTreeSet::last));
        labelled.chain(amounts.filter_map(|(_, numbers)| numbers.keys().next_back())).max().copied()
    }
}

impl Problem {
    /// A job or an agent as a message names it.
    #[doc(hidden)]
    pub fn the(&self, side: Side, member: usize) -> String {
        if side == Side::Jobs { self.the_job(member) } else { self.the_agent(member) }
    }

    /// The number of the resource that a column names.
    pub(crate) fn resource_named(&self, name: &str) -> Option<usize> {
        (0..self.resources()).find(|&resource| name.is_empty() || self.resource_name(resource) == name)
    }
}

/// The error for a cell of a column.
pub(super) fn of_cell(amount: &Amount, member: usize, reason: String) -> Verdict {
    match amount.side() {
        Side::Jobs => of_job(member, &amount.header(), reason),
        Side::Agents => of_agent(member, amount.header(), reason),
    }
}

impl Rule for Columns {
    fn last_job(&self, rules: &Rules) -> Option<usize> {
        rules.last_of(Side::Jobs)
    }

    fn last_agent(&self, rules: &Rules) -> Option<usize> {
        rules.last_of(Side::Agents)
    }

    fn words(&self, _: &Problem) -> Vec<String> {
        Vec::new()
    }

    fn agrees(&self, problem: &Problem) -> Verdict {
        for (amount, numbers) in &problem.rules.amounts {
            let header = amount.header();
            if let Some(name) = amount.resource().filter(|name| problem.resource_named(name).is_none()) {
                let reason =
                    format!("{header} is about the resource '{name}', which the problem does not have");
                return Err(InstanceError::BadRule { reason });
            }
            let is_time = matches!(amount, Amount::StartsAt | Amount::EndsAt);
            for (&member, &number) in numbers.iter().filter(|_| !is_time) {
                let wanted = match (number < Decimal::default(), amount.is_count()) {
                    (is_negative, true) if is_negative || number.parts().1 > 0 => "a whole number, 0 or more",
                    (true, _) => "0 or more",
                    _ => continue,
                };
                let name = problem.the(amount.side(), member);
                return of_cell(
                    amount,
                    member,
                    format!("the {header} of {name} must be {wanted}, but is {number}"),
                );
            }
        }
        Ok(())
    }
}
