use std::cmp::Reverse;
use std::collections::BinaryHeap;

use lagsur_instance::Instance;
use lagsur_relax::Meter;

/// The heaviest jobs of an instance, where the agents have too few places for them however they are packed.
///
/// This is a cardinality bound: the assignment relaxation with a price of 1 on these jobs and no costs. Dual steps are slow to find
/// such prices, and a tree search would try every way to seat all but one of the jobs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CardinalityBound {
    /// The jobs, heaviest first, by their least weight.
    pub jobs: Vec<usize>,
    /// The most of them that each agent can hold, summed over the agents.
    pub places: usize,
}

impl CardinalityBound {
    /// The heaviest jobs for which the first `agents` agents lack most places. `None` if they lack none, or the budget ran out.
    pub fn find(instance: &Instance, agents: usize, meter: &mut Meter) -> Option<Self> {
        let pairs = |job| instance.pairs(job).filter(|pair| (pair.agent as usize) < agents);
        let ticks_per_job = 5 + instance.pair_count() / instance.jobs();
        let mut order = BinaryHeap::with_capacity(instance.jobs());
        for job in 0..instance.jobs() {
            order.push((pairs(job).map(|pair| pair.weight).min().unwrap_or(i64::MAX), Reverse(job)));
            meter.add(3 * ticks_per_job);
            if meter.is_spent() {
                return None;
            }
        }
        // Each agent holds the lightest of the jobs so far that fit together.
        let (mut held, mut rooms) = (vec![BinaryHeap::new(); agents], instance.capacities().to_vec());
        let (mut jobs, mut places, mut worst) = (Vec::new(), 0, (0, 0));
        while places < instance.jobs()
            && let Some((_, Reverse(job))) = order.pop()
        {
            for pair in pairs(job) {
                let (held, room) = (&mut held[pair.agent as usize], &mut rooms[pair.agent as usize]);
                if pair.weight <= *room {
                    held.push(pair.weight);
                    (*room, places) = (*room - pair.weight, places + 1);
                } else if let Some(mut heaviest) = held.peek_mut().filter(|weight| **weight > pair.weight) {
                    *room += std::mem::replace(&mut *heaviest, pair.weight) - pair.weight;
                }
            }
            jobs.push(job);
            if jobs.len().saturating_sub(places) > worst.0 - worst.1 {
                worst = (jobs.len(), places);
            }
            meter.add(10 * ticks_per_job);
            if meter.is_spent() {
                return None;
            }
        }
        jobs.truncate(worst.0);
        (!jobs.is_empty()).then_some(Self { jobs, places: worst.1 })
    }

    /// The jobs that every solution must leave out, at least.
    pub fn excess(&self) -> usize {
        self.jobs.len() - self.places
    }
}

#[cfg(test)]
mod tests {
    use lagsur_instance::{Pair, mix};
    use lagsur_relax::Budget;

    use super::*;

    #[test]
    fn a_crowd_is_the_worst_prefix_with_places_counted_by_sorting() {
        let mut crowds = 0;
        for seed in 0..500 {
            let draw = |a: usize, b: usize, range: u64| (mix(mix(seed) ^ (64 * a + b) as u64) % range) as i64;
            let row = |job, pairs: &mut Vec<_>| {
                let allowed = (0..3).filter(|&agent| draw(job, 8 + agent, 5) > 0);
                pairs.extend(allowed.map(|agent| Pair {
                    agent: agent as u32,
                    cost: 0,
                    weight: draw(job, agent, 12),
                }));
            };
            let instance =
                Instance::from_rows((0..3).map(|agent| draw(20, agent, 25)).collect(), 9, row).unwrap();
            let places = |jobs: &[usize]| {
                let of_agent = |(agent, &capacity)| {
                    let mut weights: Vec<_> =
                        jobs.iter().filter_map(|&job| Some(instance.pair(job, agent)?.weight)).collect();
                    weights.sort_unstable();
                    (1..=weights.len())
                        .filter(|&count| weights[..count].iter().sum::<i64>() <= capacity)
                        .count()
                };
                (0..).zip(instance.capacities()).map(of_agent).sum::<usize>()
            };
            let mut order: Vec<_> = (0..9).collect();
            order.sort_by_key(|&job| {
                Reverse(instance.pairs(job).map(|pair| pair.weight).min().unwrap_or(i64::MAX))
            });
            let worst = (1..=9_usize).map(|count| count.saturating_sub(places(&order[..count]))).max();
            let crowd = CardinalityBound::find(&instance, 3, &mut Budget::unlimited().meter());
            assert_eq!(Some(crowd.as_ref().map_or(0, CardinalityBound::excess)), worst, "seed {seed}");
            if let Some(crowd) = crowd {
                assert_eq!(places(&crowd.jobs), crowd.places, "seed {seed}");
                crowds += 1;
            }
        }
        assert!(crowds > 50);
    }
}
