use std::collections::HashMap;

use lagsur_instance::{Instance, Pair, mix};
use lagsur_relax::{Meter, WideItem, solve_wide};

/// Jobs that are enough to tell agents apart. Whatever a proof rests on is compared in full.
const SAMPLE: usize = 64;

/// What it may take to find how much of a capacity can be filled, and the most jobs for which that is tried.
const FILLING_TICKS: u64 = 100_000;
const MOST_JOBS_TO_FILL: usize = 1000;

/// Groups of identical agents, such as machines of one type: what symmetry breaking and aggregation go by.
#[derive(Clone, Debug, Default)]
pub struct Twins {
    /// The first agent of each agent's group. Empty when all agents differ.
    groups: Vec<u32>,
}

impl Twins {
    /// Finds the groups.
    pub fn of(instance: &Instance) -> Self {
        let mut prints = vec![0; instance.agents()];
        for job in (0..instance.jobs()).step_by(instance.jobs().div_ceil(SAMPLE)) {
            for pair in instance.pairs(job) {
                let print = &mut prints[pair.agent as usize];
                *print = mix(mix(mix(*print ^ job as u64) ^ pair.cost as u64) ^ pair.weight as u64);
            }
        }
        let mut firsts = HashMap::new();
        let group = |(agent, print)| if print == 0 { agent } else { *firsts.entry(print).or_insert(agent) };
        let groups: Vec<u32> = (0..).zip(prints).map(group).collect();
        let has_twins = (0..).zip(&groups).any(|(agent, &group)| agent != group);
        Self { groups: if has_twins { groups } else { Vec::new() } }
    }

    /// Whether any two agents are alike.
    pub fn exist(&self) -> bool {
        !self.groups.is_empty()
    }

    /// The relaxation in which each group is one agent with all that its members can be filled to.
    ///
    /// Identical knapsacks can share a fractional load, so the assignment relaxation gains nothing from them.
    /// One large knapsack cannot. The agents keep their numbers; all but the first of a group have no pairs.
    /// `None` if the members of some group are not exactly alike after all.
    pub fn merge(&self, instance: &Instance, meter: &mut Meter) -> Option<Instance> {
        let (mut capacities, mut largest) = (vec![0_i64; instance.agents()], vec![0; instance.agents()]);
        for (agent, &capacity) in (0..).zip(instance.capacities()) {
            let group = self.group(agent) as usize;
            (capacities[group], largest[group]) = (
                capacities[group].saturating_add(fillable(instance, agent, meter)),
                capacity.max(largest[group]),
            );
        }
        let mut firsts = vec![None; instance.agents()];
        for job in 0..instance.jobs() {
            // Pairs come by rising agent, so the first of a group is seen before the others.
            for pair in instance.pairs(job) {
                let (group, terms) = (self.group(pair.agent), Some((job, pair.cost, pair.weight)));
                if group == pair.agent {
                    firsts[group as usize] = terms;
                } else if firsts[group as usize] != terms {
                    return None;
                }
            }
        }
        let is_kept =
            |pair: &Pair| self.group(pair.agent) == pair.agent && pair.weight <= largest[pair.agent as usize];
        Instance::from_rows(capacities, instance.jobs(), |job, pairs| {
            pairs.extend(instance.pairs(job).filter(is_kept))
        })
        .ok()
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
