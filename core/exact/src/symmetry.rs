use std::collections::HashMap;

use lagsur_instance::{Instance, Limits, Lists, Pair, mix};
use lagsur_relax::{Meter, WideItem, solve_wide};

/// Jobs that are enough to tell agents apart. Whatever a proof rests on is compared in full.
const SAMPLE: usize = 64;

/// What it may take to find how much of a capacity can be filled, and the most jobs for which that is tried.
const FILLING_TICKS: u64 = 100_000;
const MOST_JOBS_TO_FILL: usize = 1000;

/// Groups of identical agents, such as machines of one type: what symmetry breaking and aggregation go by.
#[derive(Clone, Debug, Default)]
pub struct AgentTypes {
    /// The first agent of each agent's group. Empty when all agents differ.
    groups: Vec<u32>,
}

impl AgentTypes {
    /// Finds the groups.
    pub fn of(instance: &Instance) -> Self {
        let mut prints = vec![0; instance.agents()];
        for job in (0..instance.jobs()).step_by(instance.jobs().div_ceil(SAMPLE)) {
            for (cell, pair) in instance.cells(job) {
                let print = &mut prints[pair.agent as usize];
                *print = mix(mix(mix(*print ^ job as u64) ^ pair.cost as u64) ^ pair.weight as u64);
                *print = instance.coupling(cell).fold(*print, |print, (row, _)| mix(print ^ row as u64));
            }
        }
        let mut firsts = HashMap::new();
        let group = |(agent, print)| if print == 0 { agent } else { *firsts.entry(print).or_insert(agent) };
        let groups: Vec<u32> = (0..).zip(prints).map(group).collect();
        let has_repeats = (0..).zip(&groups).any(|(agent, &group)| agent != group);
        Self { groups: if has_repeats { groups } else { Vec::new() } }
    }

    /// Whether any two agents are alike.
    pub fn are_shared(&self) -> bool {
        !self.groups.is_empty()
    }

    /// The relaxation in which each group is one agent with all that its members can be filled to.
    ///
    /// Identical knapsacks can share a fractional load, so the assignment relaxation gains nothing from them.
    /// One large knapsack cannot. The agents keep their numbers; all but the first of a group have no pairs.
    /// Jobs need not go apart in it. Each must have one place, and there must be no coupling rows or fixed costs.
    /// `None` if the members of some group are not exactly alike after all.
    pub fn merge(&self, instance: &Instance, meter: &mut Meter) -> Option<Instance> {
        let (agents, mut constraints) = (instance.agents(), instance.terms());
        let mut largest = vec![0; agents];
        constraints.limits.fill(Limits { least: 0, most: 0 });
        constraints.groups = Lists::default();
        for (row, own) in instance.all_limits().into_iter().enumerate() {
            let (agent, group) = (row % agents, self.group((row % agents) as u32) as usize);
            let most = if row == agent { fillable(instance, agent as u32, meter) } else { own.most };
            let sum = &mut constraints.limits[row - agent + group];
            *sum = Limits {
                least: sum.least.saturating_add(own.least.max(0)),
                most: sum.most.saturating_add(most),
            };
            largest[group] = instance.capacities()[agent].max(largest[group]);
        }
        let terms = |(cell, pair): (usize, Pair)| {
            instance.usage(cell, pair.agent).map(|(_, weight)| weight).chain([pair.cost])
        };
        for job in 0..instance.jobs() {
            for own in instance.cells(job).filter(|(_, pair)| self.group(pair.agent) != pair.agent) {
                if terms(instance.cell(job, self.group(own.1.agent))?).ne(terms(own)) {
                    return None;
                }
            }
        }
        let is_kept =
            |pair: &Pair| self.group(pair.agent) == pair.agent && pair.weight <= largest[pair.agent as usize];
        instance.rewritten(constraints, |_, pair, _| Some(pair).filter(is_kept)).ok()
    }

    /// The number of groups among `agents`.
    pub fn count(&self, agents: usize) -> usize {
        (0..agents as u32).filter(|&agent| self.group(agent) == agent).count()
    }

    /// The first agent of an agent's group.
    pub fn group(&self, agent: u32) -> u32 {
        self.groups.get(agent as usize).copied().unwrap_or(agent)
    }
}

/// No set of jobs that fits an agent weighs more than this.
fn fillable(instance: &Instance, agent: u32, meter: &mut Meter) -> i64 {
    let capacity = instance.capacities()[agent as usize];
    if instance.jobs() > MOST_JOBS_TO_FILL {
        return capacity;
    }
    let weights =
        (0..instance.jobs()).filter_map(|job| instance.pair(job, agent)).map(|pair| i128::from(pair.weight));
    let items: Vec<_> = weights.map(|weight| WideItem { profit: weight, weight }).collect();
    solve_wide(&items, capacity.into(), 0, FILLING_TICKS, meter).bound.min(capacity.into()) as i64
}
