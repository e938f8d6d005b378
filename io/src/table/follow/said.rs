//! Turns what any format says of jobs and agents into rules.

use lagsur_instance::{Decimal, Rules};

use crate::error::quote;
use crate::table::cells::Number;
use crate::table::names::{Index, nearest};
use crate::table::vocabulary::Role;

/// The rules so far. An error is a message that still lacks its place.
pub(crate) struct Said<'a> {
    pub rules: Rules,
    agent_names: &'a [String],
    agents: Index<'a>,
}

impl<'a> Said<'a> {
    /// `rules` must have the further resources that roles will name.
    pub fn new(rules: Rules, agent_names: &'a [String]) -> Self {
        Self { rules, agent_names, agents: Index::new(agent_names) }
    }

    /// Takes the number of a rule for a job or an agent. A missing one is no such rule.
    pub fn number(&mut self, role: Role, member: usize, number: Number) -> Result<(), String> {
        let (rules, is_count) = (&mut self.rules, matches!(role, Role::Need | Role::MaxJobs | Role::MinJobs));
        let number = match number {
            Number::Finite(number) => Some(number),
            // A job that it costs without end to leave out must be placed.
            Number::Infinite if !role.is_upper_limit() && role != Role::Penalty => {
                return Err(format!("the {role} cannot be inf; for no such rule, leave it empty"));
            }
            _ => None,
        };
        if let Some(number) =
            number.filter(|number| is_count && (number.parts().1 > 0 || *number < Decimal::default()))
        {
            return Err(format!("{role} must be a whole number, 0 or more, but is {number}"));
        }
        let numbers = match role {
            Role::Need => {
                rules
                    .needs
                    .insert(member, number.map_or(1, |need| need.parts().0.min(u32::MAX.into()) as usize));
                return Ok(());
            }
            Role::MaxJobs | Role::MinJobs if number.is_none() && !rules.has_head_count() => return Ok(()),
            Role::Minimum => &mut rules.minimums,
            Role::MaxJobs => &mut rules.head_count().capacities,
            Role::MinJobs => &mut rules.head_count().minimums,
            Role::FixedCost => &mut rules.fixed_costs,
            Role::Penalty => &mut rules.penalties,
            Role::Most(resource) => &mut rules.resources[usize::from(resource)].capacities,
            Role::Least(resource) => &mut rules.resources[usize::from(resource)].minimums,
            _ => return Err(format!("{role} takes names, not a number")),
        };
        match number {
            Some(number) => numbers.insert(member, number),
            None => numbers.remove(&member),
        };
        Ok(())
    }

    /// Whether a name is that of an agent.
    pub fn is_agent(&self, name: &str) -> bool {
        self.agents.find(name).is_some()
    }

    /// Takes one label of a job, or one agent that it is pinned to.
    pub fn label(&mut self, role: Role, job: usize, label: &str) -> Result<(), String> {
        let unknown =
            || format!("there is no agent {} to pin to{}", quote(label), nearest(label, self.agent_names));
        match role {
            Role::Pin => self.rules.pins.insert((job, self.agents.find(label).ok_or_else(unknown)?)),
            Role::Together => self.rules.together.entry(label.to_owned()).or_default().insert(job),
            _ => self.rules.apart.entry(label.to_owned()).or_default().insert(job),
        };
        Ok(())
    }
}
