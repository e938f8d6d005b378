//! Turns what any format says of jobs and agents into rules.

use lagsur_instance::{Amount, Decimal, Purpose, Rules};

use crate::DecimalMark;
use crate::error::quote;
use crate::table::cells::{Number, times};
use crate::table::names::{Index, nearest};
use crate::table::vocabulary::Role;

/// The rules so far. An error is a message that still lacks its place.
pub struct Said<'a> {
    pub(crate) rules: Rules,
    /// The further columns of numbers, by their numbers in the roles.
    amounts: Vec<Amount>,
    /// The times are read once all are known.
    times: Vec<(Amount, usize, String)>,
    agent_names: &'a [String],
    agents: Index<'a>,
}

impl<'a> Said<'a> {
    /// `rules` must have the further resources that roles will name.
    pub fn new(rules: Rules, agent_names: &'a [String]) -> Self {
        Self { rules, amounts: Vec::new(), times: Vec::new(), agent_names, agents: Index::new(agent_names) }
    }

    /// The role under which it takes the numbers of a further column.
    pub(crate) fn role_of(&mut self, amount: &Amount) -> Role {
        let known = self.amounts.iter().position(|known| known == amount);
        self.amounts.extend(known.is_none().then(|| amount.clone()));
        Role::of_amount(known.unwrap_or(self.amounts.len() - 1), amount)
    }

    /// Takes the number of a rule for a job or an agent. A missing one is no such rule.
    pub(crate) fn number(&mut self, role: Role, member: usize, number: Number) -> Result<(), String> {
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
            Role::Amount(own, ..) => {
                rules.set(self.amounts[usize::from(own)].clone(), member, number);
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
    pub(crate) fn is_agent(&self, name: &str) -> bool {
        self.agents.find(name).is_some()
    }

    /// Takes one label or time of a job, or one agent that it is pinned to, or one label of an agent. A tag needs its `header`.
    pub(crate) fn label(
        &mut self,
        role: Role,
        header: &str,
        member: usize,
        label: &str,
    ) -> Result<(), String> {
        let unknown = || {
            let bar = if label.contains([';', ',']) { "; put | between several" } else { "" };
            let near = nearest(label, self.agent_names);
            let first = self.agent_names.first().filter(|_| near.is_empty() && bar.is_empty());
            let kind = first.map(|own| {
                format!(
                    "; agents have names such as {}, unless --column agent=HEADER gives others",
                    quote(own)
                )
            });
            format!("there is no agent {} to pin to{near}{bar}{}", quote(label), kind.unwrap_or_default())
        };
        match role {
            Role::Pin => _ = self.rules.pins.insert((member, self.agents.find(label).ok_or_else(unknown)?)),
            Role::StartsAt => self.time(Amount::StartsAt, member, label),
            Role::EndsAt => self.time(Amount::EndsAt, member, label),
            Role::Tag(Purpose::AgentsApart) => {
                self.rules.label(Purpose::AgentsApart.of("apart"), member, label)
            }
            Role::Tag(purpose) => self.rules.label(purpose.of(header), member, label),
            Role::Together => _ = self.rules.together.entry(label.to_owned()).or_default().insert(member),
            _ => _ = self.rules.apart.entry(label.to_owned()).or_default().insert(member),
        }
        Ok(())
    }

    /// Takes the start or the end of a job, as a table would hold it.
    pub fn time(&mut self, column: Amount, job: usize, text: &str) {
        self.times.push((column, job, text.to_owned()));
    }

    /// All that was said. An error is about one of the times, and has its column and its job.
    pub fn finish(mut self, mark: Option<DecimalMark>) -> Result<Rules, (Amount, usize, String)> {
        let texts = Vec::from_iter(self.times.iter().map(|own| own.2.as_str()));
        let (times, are_numbers) = times::read(&texts, mark)
            .map_err(|(place, message)| (self.times[place].0.clone(), self.times[place].1, message))?;
        for ((amount, job, text), time) in self.times.into_iter().zip(times) {
            self.rules.set(amount, job, Some(time));
            self.rules.time_texts.extend((!are_numbers).then_some((time, text)));
        }
        // Labels whose columns of limits are all empty or `inf` limit nothing.
        let Rules { tags, amounts, .. } = &mut self.rules;
        tags.retain(|tag, _| {
            let mut own = amounts.iter().filter(|own| own.0.tag() == Some(tag)).peekable();
            own.peek().is_none() || own.any(|own| !own.1.is_empty())
        });
        Ok(self.rules)
    }
}
