//! Sorts agents into classes of identical ones.

use std::collections::HashMap;

use lagsur_instance::{Instance, Pair, mix};

use super::Counts;

/// Agents that agree in every pair and rule.
pub struct Class {
    /// In rising order.
    pub members: Vec<u32>,
    /// What each costs if it is used.
    pub fixed_cost: i64,
    /// What each adds to the cover.
    pub room: i64,
    /// How many may be used at all.
    pub counts: Counts,
    /// The limits on the agents in use that count its members.
    pub use_limits: Vec<usize>,
    /// Whether dropping a job can make a set infeasible.
    pub(super) has_minimum: bool,
}

/// The classes, and the class of each agent.
pub(super) fn of(instance: &Instance, are_merged: bool) -> (Vec<Class>, Vec<u32>) {
    let (mut prints, mut is_wanted) = (vec![(0, 0_usize); instance.agents()], vec![false; instance.agents()]);
    for job in 0..instance.jobs() {
        for (cell, pair) in instance.cells(job).filter(|(cell, pair)| instance.fits(*cell, pair.agent)) {
            let (print, count) = &mut prints[pair.agent as usize];
            *print = terms(instance, (cell, pair))
                .fold(*print ^ job as u64, |print, number| mix(print) ^ number as u64);
            *count += 1;
            is_wanted[pair.agent as usize] |=
                instance.coupling(cell).any(|(row, _)| instance.coupling_limits()[row].least > 0);
        }
    }
    let mut known = HashMap::new();
    let first = |agent: usize| {
        let key = |cost| {
            (prints[agent], cost, instance.limits_of(agent as u32), instance.use_limits_of(agent as u32))
        };
        let key = instance.fixed_cost(agent).filter(|_| are_merged).map(key);
        key.map_or(agent, |key| *known.entry(key).or_insert(agent))
    };
    let mut firsts: Vec<_> = (0..instance.agents()).map(first).collect();
    part_strangers(instance, &mut firsts);
    let (mut classes, mut class_of) = (Vec::new(), Vec::new());
    for (agent, first) in firsts.into_iter().enumerate() {
        let (fixed_cost, limits) = (instance.fixed_cost(agent), instance.limits_of(agent as u32));
        let has_minimum = is_wanted[agent] || limits.iter().any(|limits| limits.least > 0);
        class_of.push(if first == agent { classes.len() as u32 } else { class_of[first] });
        if first == agent {
            classes.push(Class {
                members: Vec::new(),
                fixed_cost: fixed_cost.unwrap_or(0),
                room: 0,
                counts: [0; 2],
                use_limits: instance.use_limits_of(agent as u32),
                has_minimum,
            });
        }
        let class = &mut classes[class_of[agent] as usize];
        class.members.push(agent as u32);
        // An agent that is free to use, and free to leave empty, need never be idle.
        let is_used = fixed_cost.is_none_or(|cost| cost == 0 && !has_minimum && class.use_limits.is_empty());
        let is_usable = prints[agent].1 > 0 || (is_used && !has_minimum);
        class.counts = [class.counts[0] + u32::from(is_used), class.counts[1] + u32::from(is_usable)];
    }
    (classes, class_of)
}

/// All the numbers of a pair.
fn terms(instance: &Instance, (cell, pair): (usize, Pair)) -> impl Iterator<Item = i64> {
    let coupling = instance.coupling(cell).flat_map(|(row, weight)| [row as i64, weight]);
    instance.usage(cell, pair.agent).map(|(_, weight)| weight).chain([pair.cost]).chain(coupling)
}

/// Makes each agent its own first whose pairs differ from its first's, in spite of their digests.
fn part_strangers(instance: &Instance, firsts: &mut [usize]) {
    for job in 0..instance.jobs() {
        for own in instance.cells(job).filter(|(cell, pair)| instance.fits(*cell, pair.agent)) {
            let (agent, first) = (own.1.agent as usize, firsts[own.1.agent as usize]);
            if first != agent
                && instance
                    .cell(job, first as u32)
                    .is_none_or(|other| terms(instance, other).ne(terms(instance, own)))
            {
                firsts[agent] = agent;
            }
        }
    }
}
