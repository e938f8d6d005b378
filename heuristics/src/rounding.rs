use lagsur_instance::{Instance, LANES};
use lagsur_relax::lp::{Prices, spread, spread_places};
use lagsur_relax::{Budget, Kernel};
use rayon::prelude::*;

/// Each run of jobs leaves every agent about one job off its load, so there must not be many runs.
const MOST_RUNS: usize = 4;

/// A pair with a smaller share of its job is never chosen.
const LEAST_SHARE: f64 = 0.02;

/// In a group a job counts as so many mean weights, since a clash is harder to mend than an overload.
const GROUP_SCALE: f64 = 3.0;

/// Rounds the fractional solution so that each agent's load stays within about one job of its fractional load.
///
/// Each agent carries the load it is owed from job to job, and a job goes where it lowers the sum of their
/// squares most. Taking each job's best agent instead overloads some agents badly wherever many tie.
pub fn round(instance: &Instance, lp: &Prices, budget: &Budget) -> Vec<u32> {
    if instance.constraints().is_some() {
        return round_places(instance, lp, budget);
    }
    let mut agents = lp.relaxed.agents.clone();
    let pieces = instance.storage().pieces();
    let length = pieces.len().div_ceil(rayon::current_num_threads().min(MOST_RUNS));
    agents.par_chunks_mut(length * pieces[0].len() * LANES).zip(pieces.par_chunks(length)).for_each(
        |(agents, run)| {
            let mut owed = vec![0.0; instance.agents()];
            for blocks in run.iter().take_while(|_| !budget.is_spent()) {
                spread(instance, &lp.centre, lp.temperature, blocks.clone(), |job, _, near, shares, _| {
                    let mut best = (f64::NEG_INFINITY, near[0].pair);
                    let least = LEAST_SHARE.min(0.5 / near.len() as f64);
                    for (near, &share) in near.iter().zip(shares) {
                        let (owed, weight) = (&mut owed[near.pair.agent as usize], near.pair.weight as f64);
                        *owed += share * weight;
                        let gain = weight * (2.0 * *owed - weight);
                        if share >= least && gain > best.0 {
                            best = (gain, near.pair);
                        }
                    }
                    owed[best.1.agent as usize] -= best.1.weight as f64;
                    agents[job - run[0].start * LANES] = best.1.agent;
                });
            }
        },
    );
    budget.charge(4 * Kernel::pass_ticks(instance));
    agents
}

/// The same under side constraints. Each resource counts in its mean weight, and a job takes as many agents as it needs.
fn round_places(instance: &Instance, lp: &Prices, budget: &Budget) -> Vec<u32> {
    let per_mean =
        |&demand: &i64| instance.pair_count() as f64 / (instance.agents() as f64 * demand.max(1) as f64);
    let mut scales: Vec<_> = instance.demand().iter().map(per_mean).collect();
    scales.resize(instance.priced_rows(), GROUP_SCALE);
    let first = scales.len() - instance.coupling_limits().len();
    scales[first..].iter_mut().zip(instance.coupling_weights()).for_each(|(scale, mean)| *scale = 1.0 / mean);
    let (mut owed, mut agents, mut gains) = (vec![0.0; scales.len()], Vec::new(), Vec::new());
    let blocks = (0..instance.storage().blocks()).take_while(|block| block % 64 > 0 || !budget.is_spent());
    spread_places(instance, &lp.centre, lp.temperature, blocks, |job, _, near, spread| {
        let weights = |index: usize| {
            instance
                .whole_usage(job, near[index].cell, near[index].pair.agent)
                .map(|(row, weight)| (row, weight as f64 * scales[row]))
        };
        gains.clear();
        for (index, &share) in spread.shares.iter().enumerate() {
            weights(index).for_each(|(row, weight)| owed[row] += share * weight);
            let gain: f64 = weights(index).map(|(row, weight)| weight * (2.0 * owed[row] - weight)).sum();
            gains.push((
                (share > 1.0 - LEAST_SHARE, share >= LEAST_SHARE.min(0.5 / near.len() as f64), gain),
                index,
            ));
        }
        gains.sort_unstable_by(|a, b| b.partial_cmp(a).unwrap_or(std::cmp::Ordering::Equal));
        for &(_, index) in &gains[..instance.need(job)] {
            weights(index).for_each(|(row, weight)| owed[row] -= weight);
            agents.push(near[index].pair.agent);
        }
    });
    budget.charge(4 * Kernel::pass_ticks(instance));
    agents.resize(instance.places(), u32::MAX);
    agents
}
