//! A first bound and a first solution, before the tree has chosen any agents.

use lagsur_instance::{Limits, Pair, Problem, Rest};
use lagsur_relax::lp;

use crate::solve::incumbent::{Incumbent, ticks_of_try};
use crate::solve::pipeline::{Pipeline, Task};

/// From so many pairs on, the tree takes long to propose its first set of agents.
pub(super) const FEWEST_SLOW_PAIRS: usize = 500_000;

/// There, a guessed set of agents is left once its solution is within this share of its bound.
const NEAR: f64 = 1e-3;

/// A sample has so many jobs for each agent, and at most one in so many of all. It gets a try of this effort.
const SAMPLE_PER_AGENT: usize = 12;
const LEAST_STRIDE: usize = 8;
const SAMPLE_EFFORT: f64 = 6.0;

pub(super) fn is_near(incumbent: &Incumbent, bound: i64) -> bool {
    incumbent.best_cost().is_some_and(|cost| cost as f64 - bound as f64 <= NEAR * cost.abs() as f64)
}

/// Leaves out the fixed costs for a bound, and in a large instance for a solution. Returns the prices of the rows.
pub(super) fn use_all_for_free(incumbent: &mut Incumbent, seed: u64) -> Vec<f64> {
    let instance = incumbent.instance();
    let (free, mut prices) = (instance.without_fixed_costs(), None);
    if free.pair_count() < FEWEST_SLOW_PAIRS {
        let lp = lp::prices(&free, incumbent.budget);
        incumbent.raise(instance.round_up(lp.bound));
        return lp.prices;
    }
    let fixed_costs: i64 = (0..instance.agents()).filter_map(|agent| instance.fixed_cost(agent)).sum();
    let relay = |whole: &mut Incumbent, bound: i64| {
        whole.raise(bound);
        !is_near(whole, bound.saturating_add(fixed_costs))
    };
    let ticks = ticks_of_try(free.pair_count(), 0.25);
    incumbent.delegate((&Problem::from_instance(free, 0, 0), ticks), <[u32]>::to_vec, relay, |own| {
        Pipeline::last().run(own, Task::seeded(seed));
        prices = own.prices.take();
    });
    prices.unwrap_or_default()
}

/// With very many jobs for each agent, a few of them show which agents are worth using. Returns their agents.
pub(super) fn solve_sample(incumbent: &Incumbent, seed: u64) -> Option<Vec<u32>> {
    let (whole, agents) = (incumbent.instance(), incumbent.instance().agents());
    let stride = whole.jobs() / (SAMPLE_PER_AGENT * agents);
    if stride < LEAST_STRIDE || whole.pair_count() < FEWEST_SLOW_PAIRS || incumbent.is_over() {
        return None;
    }
    let (mut rest, factor) = (Rest::all(whole), stride as i64);
    rest.limits
        .iter_mut()
        .chain(&mut rest.coupling)
        .for_each(|own| *own = Limits { least: own.least / factor, most: own.most / factor });
    let jobs = Vec::from_iter(rest.jobs.iter().copied().step_by(stride));
    let (few, _) = rest.part(&jobs, (0..agents as u32).collect(), |_, _| true)?;
    let sample = few
        .rewritten(few.terms(), |_, pair, _| Some(Pair { cost: pair.cost.saturating_mul(factor), ..pair }))
        .ok()?;
    let ticks = ticks_of_try(sample.pair_count(), SAMPLE_EFFORT);
    let (best, _) = incumbent.aside(sample, ticks, |own| Pipeline::all().run(own, Task::seeded(seed)));
    Some(best?.agents().to_vec())
}
