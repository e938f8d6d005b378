//! Minimums, and further resources with their capacities.

use std::collections::BTreeMap;

use super::{Period, Rule, Rules, Tally, Usage, Verdict, of_agent, so_many};
use crate::{Allocation, Decimal, InstanceError, Problem, counted};

pub(super) struct Limits;

/// A further resource.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Resource {
    /// Its name, which is [`Resource::HEAD_COUNT`] for the number of jobs.
    pub name: String,
    /// What the jobs take of it.
    pub usage: Usage,
    /// The agents that have a limit.
    pub capacities: BTreeMap<usize, Decimal>,
    /// The agents that have a least load.
    pub minimums: BTreeMap<usize, Decimal>,
}

impl Resource {
    /// The name of the resource of which every job takes 1.
    pub const HEAD_COUNT: &str = "jobs";

    /// The column of its capacities, or of its minimums.
    pub fn header(name: &str, is_minimum: bool) -> String {
        match (name, is_minimum) {
            (Self::HEAD_COUNT, false) => "max_jobs".to_owned(),
            (Self::HEAD_COUNT, true) => "min_jobs".to_owned(),
            (_, false) => format!("{name}_capacity"),
            (_, true) => format!("{name}_minimum"),
        }
    }
}

impl Rules {
    /// The resource of which every job takes 1. It is added if it is new.
    pub fn head_count(&mut self) -> &mut Resource {
        let known = self.resources.iter().position(|resource| resource.name == Resource::HEAD_COUNT);
        if known.is_none() {
            let mut usage = Usage::default();
            usage.for_all = 1.into();
            self.resources.push(Resource {
                name: Resource::HEAD_COUNT.to_owned(),
                usage,
                ..Resource::default()
            });
        }
        let index = known.unwrap_or(self.resources.len() - 1);
        &mut self.resources[index]
    }

    /// Whether a resource counts jobs.
    pub fn has_head_count(&self) -> bool {
        self.resources.iter().any(|resource| resource.name == Resource::HEAD_COUNT)
    }
}

/// Resource 0 is the weight of the pairs. These panic on a job, agent or resource that does not exist.
impl Problem {
    /// The number of resources: 1, unless there are further ones or head counts.
    pub fn resources(&self) -> usize {
        1 + self.rules.resources.len()
    }

    /// A resource's name. That of a head count is `jobs`.
    pub fn resource_name(&self, resource: usize) -> &str {
        self.further(resource).map_or(self.rules.weight_name.as_deref().unwrap_or("weight"), |own| &own.name)
    }

    /// What a job takes of a resource on an agent, unless the pair is forbidden.
    pub fn usage(&self, job: usize, agent: usize, resource: usize) -> Option<Decimal> {
        self.pair(job, agent).map(|(_, weight)| self.usage_beside(job, agent, resource, weight))
    }

    /// The same for an allowed pair whose `weight` is known.
    #[doc(hidden)]
    #[inline]
    pub fn usage_beside(&self, job: usize, agent: usize, resource: usize, weight: Decimal) -> Decimal {
        self.further(resource).map_or(weight, |own| own.usage.get(job, agent))
    }

    /// An agent's capacity in a resource, or `None` if it has no limit.
    pub fn resource_limit(&self, agent: usize, resource: usize) -> Option<Decimal> {
        self.further(resource).map_or_else(|| self.limit(agent), |own| own.capacities.get(&agent).copied())
    }

    /// An agent's least load in a resource, or `None` if it has no minimum.
    pub fn resource_minimum(&self, agent: usize, resource: usize) -> Option<Decimal> {
        self.further(resource).map_or(&self.rules.minimums, |own| &own.minimums).get(&agent).copied()
    }

    /// The column of the capacities in a resource, or of the minimums.
    #[doc(hidden)]
    pub fn limit_header(&self, resource: usize, is_minimum: bool) -> String {
        match (resource, is_minimum) {
            (0, true) => "minimum".to_owned(),
            (0, false) => "capacity".to_owned(),
            _ => Resource::header(self.resource_name(resource), is_minimum),
        }
    }

    #[inline]
    fn further(&self, resource: usize) -> Option<&Resource> {
        resource.checked_sub(1).map(|further| &self.rules.resources[further])
    }

    /// Whether an agent has a minimum of any kind.
    pub(in crate::problem) fn has_minimum(&self, agent: usize) -> bool {
        (0..self.resources()).any(|own| self.resource_minimum(agent, own).is_some())
            || self.rules.has_least_quota(agent)
    }

    fn bad_load(&self, agent: usize, resource: usize, load: Decimal, period: &Period) -> Option<String> {
        let side = if self.overtime(agent, resource).is_some() {
            "over its capacity and overtime"
        } else {
            "over its capacity"
        };
        let over = self
            .most_load(agent, resource)
            .filter(|&most| load > most)
            .map(|most| (side, most, load.plus(most.negated())));
        let under = || {
            self.resource_minimum(agent, resource)
                .filter(|&least| load < least)
                .map(|least| ("under its minimum", least, least.plus(load.negated())))
        };
        let ((side, limit, excess), name) = (over.or_else(under)?, self.the_agent(agent));
        let load = match self.resource_name(resource) {
            _ if self.resources() == 1 => load.to_string(),
            Resource::HEAD_COUNT => counted(load, "job"),
            kind => format!("{load} of {kind}"),
        };
        Some(format!("{name} carries {load}{}, which is {excess} {side} of {limit}", period.words))
    }
}

impl Rule for Limits {
    fn last_agent(&self, rules: &Rules) -> Option<usize> {
        let further = rules.resources.iter().flat_map(|own| own.capacities.keys().chain(own.minimums.keys()));
        rules.minimums.keys().chain(further).max().copied()
    }

    fn words(&self, problem: &Problem) -> Vec<String> {
        let has_minimum = |agent: &usize| {
            (0..problem.resources()).any(|resource| problem.resource_minimum(*agent, resource).is_some())
        };
        let resources = (problem.resources() > 1).then(|| counted(problem.resources(), "resource"));
        resources
            .into_iter()
            .chain(so_many((0..problem.agents()).filter(has_minimum).count(), "agent", " with a minimum"))
            .collect()
    }

    fn agrees(&self, problem: &Problem) -> Verdict {
        let mut names = std::collections::BTreeSet::new();
        for resource in 0..problem.resources() {
            let name = problem.resource_name(resource);
            if name.is_empty() || !names.insert(name.to_lowercase()) {
                return Err(InstanceError::BadName { kind: "resource", name: name.to_owned() });
            }
            (0..problem.agents()).try_for_each(|agent| limits_agree(problem, agent, resource))?;
        }
        Ok(())
    }

    fn judge(&self, problem: &Problem, _: &Allocation, tally: &mut Tally) {
        let periods = problem.periods();
        for agent in (0..problem.agents()).filter(|&agent| tally.is_used[agent] || !problem.may_idle(agent)) {
            for (period, loads) in periods.iter().zip(&tally.loads) {
                let fault = |(resource, loads): (usize, &Vec<_>)| {
                    problem.bad_load(agent, resource, loads[agent], period)
                };
                tally.faults.extend(loads.iter().enumerate().filter_map(fault));
            }
        }
    }
}

fn limits_agree(problem: &Problem, agent: usize, resource: usize) -> Verdict {
    let header = |is_minimum| problem.limit_header(resource, is_minimum);
    let (least, most) = (problem.resource_minimum(agent, resource), problem.resource_limit(agent, resource));
    let negative = [(false, most), (true, least)]
        .into_iter()
        .find(|limit| limit.1.is_some_and(|number| number < 0.into()));
    if let Some((is_minimum, _)) = negative {
        let reason = format!("the {} of {} is negative", header(is_minimum), problem.the_agent(agent));
        return of_agent(agent, header(is_minimum), reason);
    } else if let Some((least, most)) =
        least.zip(problem.most_load(agent, resource)).filter(|(least, most)| least > most)
    {
        let (name, minimum, capacity) = (problem.the_agent(agent), header(true), header(false));
        let reason = format!("{name} has a {minimum} of {least}, which is above its {capacity} of {most}");
        return of_agent(agent, minimum, reason);
    }
    Ok(())
}
