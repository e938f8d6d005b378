//! A solution as people see it: what each agent and each group has, against its limits.

use super::rules::{Range, group_sums};
use super::{Allocation, Problem};
use crate::Decimal;

/// What an agent has, in one period where limits hold per period.
pub struct AgentLoad<'a> {
    /// The agent.
    pub agent: usize,
    /// The value of the period.
    pub period: Option<&'a str>,
    /// In rising order.
    pub jobs: Vec<usize>,
    /// By resource.
    pub loads: Vec<Decimal>,
    /// Whether it may stay idle, and has no job in any period.
    pub is_idle: bool,
}

/// What a group of agents has of something that is limited.
pub struct GroupLoad {
    /// Such as `the load of rack 'r1'`.
    pub name: String,
    /// That sum.
    pub load: Decimal,
    /// Its minimum and its capacity.
    pub limits: Range,
}

#[doc(hidden)]
impl Problem {
    /// By agent, and then by period.
    pub fn agent_loads(&self, allocation: &Allocation) -> Vec<AgentLoad<'_>> {
        let (periods, mut members) = (self.periods(), vec![Vec::new(); self.agents()]);
        allocation
            .pairs()
            .filter(|pair| pair.1 < self.agents())
            .for_each(|(job, agent)| members[agent].push(job));
        let loads = Vec::from_iter(periods.iter().map(|period| self.loads_in(period, allocation)));
        let of_agent = |(agent, jobs): (usize, Vec<usize>)| {
            let is_idle = jobs.is_empty() && self.may_idle(agent);
            periods.iter().zip(&loads).map(move |(period, loads)| AgentLoad {
                agent,
                period: period.label,
                jobs: jobs.iter().copied().filter(|&job| period.has(job)).collect(),
                loads: loads.iter().map(|loads| loads[agent]).collect(),
                is_idle,
            })
        };
        members.into_iter().enumerate().flat_map(of_agent).collect()
    }

    /// Those that have a limit, without the empty ones that have no minimum.
    pub fn group_loads(&self, allocation: &Allocation) -> Vec<GroupLoad> {
        let mut all = Vec::new();
        for sums in group_sums(self) {
            for ((class, pool), load) in sums.totals(self, allocation, |_| true) {
                let limits = (sums.limits)(class, pool);
                all.extend((limits != [None; 2]).then(|| GroupLoad {
                    name: (sums.name)(class, pool),
                    load,
                    limits,
                }));
            }
        }
        all
    }

    /// The overtime in each resource that may have some, with what it costs.
    pub fn overtimes(&self, allocation: &Allocation) -> Vec<(usize, Decimal, Decimal)> {
        let rows = if self.rules.has_overtime() { self.agent_loads(allocation) } else { Vec::new() };
        let of_resource = |resource: usize| {
            let own = rows.iter().filter_map(|row| {
                let units = self.overtime_at(row.agent, resource, row.loads[resource])?;
                Some((units, units.times(self.overtime(row.agent, resource)?.cost)?))
            });
            own.reduce(|sum, more| (sum.0.plus(more.0), sum.1.plus(more.1)))
                .map(|own| (resource, own.0, own.1))
        };
        (0..self.resources()).filter_map(of_resource).collect()
    }
}
