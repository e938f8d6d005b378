//! Costs that steer a probe. Each weight is priced, so that cheap solutions are those that leave most room.
//!
//! With whole prices Λ ≥ 0, no solution costs more than Σ Λ·capacity. That is the surrogate row as a cutoff.

use std::ops::Range;

use lagsur_exact::AgentTypes;
use lagsur_instance::{Instance, LANES, Pair};
use rayon::prelude::*;

/// The largest cost of a pair, unless weights are so large that whole prices need more.
const LARGEST_COST: f64 = 1e6;
const LEAST_PRICE_STEPS: f64 = 4096.0;

/// The prices of the rows, as they are learnt from probe to probe.
#[derive(Default)]
pub(super) struct Guide {
    /// Those to try next, beside the whole prices of the latest probe.
    prices: Vec<f64>,
    whole: Vec<f64>,
    /// About the least peak that the latest probe's surrogate row allows. A probe must confirm it.
    pub least_peak: f64,
}

impl Guide {
    /// The instance with costs, and its cutoff. `peak` is the one that its capacities stand for.
    pub fn price(&mut self, bare: &Instance, peak: f64) -> (Instance, i64) {
        if self.whole.len() != bare.rows() {
            // Each agent is priced by its speed.
            let speed = |&demand: &i64| if demand > 0 { 1.0 / demand as f64 } else { 0.0 };
            (self.prices, self.whole) = (bare.demand().iter().map(speed).collect(), vec![0.0; bare.rows()]);
        }
        if !self.prices.is_empty() {
            let new = made_whole(bare, &std::mem::take(&mut self.prices));
            if self.whole.iter().all(|&price| price == 0.0)
                || tightness(bare, &new) >= tightness(bare, &self.whole)
            {
                self.whole = new;
            }
        }
        // Other probes may round weights to another unit.
        self.whole = made_whole(bare, &self.whole);
        let cost =
            |cell, agent| bare.usage(cell, agent).map(|(row, weight)| self.whole[row] as i64 * weight).sum();
        let priced = |_, pair: Pair, cell| {
            bare.fits(cell, pair.agent).then(|| Pair { cost: cost(cell, pair.agent), ..pair })
        };
        let instance = bare.rewritten(bare.terms(), priced).expect("the costs are within the limit");
        let room = |row: usize| self.whole[row] as i128 * i128::from(bare.limits(row).most);
        let cutoff = (0..bare.rows()).map(room).sum::<i128>();
        self.least_peak = peak * instance.cheapest_total() as f64 / (cutoff as f64).max(1.0);
        (instance, cutoff.min(i64::MAX.into()) as i64)
    }

    /// Adds the prices that the latest probe's linear programme has put on top.
    pub fn learn(&mut self, more: &[f64]) {
        let sums = self.whole.iter().zip(more).map(|(own, more)| (own + more).max(0.0));
        if sums.clone().all(f64::is_finite) && more.len() >= self.whole.len() {
            self.prices = sums.collect();
        }
    }
}

/// The share of the priced capacity that the jobs need at least.
fn tightness(bare: &Instance, prices: &[f64]) -> f64 {
    let least = |job| {
        bare.cells(job).map(|(cell, pair)| bare.priced_usage(cell, pair.agent, prices)).reduce(f64::min)
    };
    let needed = |blocks: Range<usize>| {
        let jobs = blocks.start * LANES..bare.jobs().min(blocks.end * LANES);
        jobs.map(|job| bare.need(job) as f64 * least(job).unwrap_or(0.0)).sum::<f64>()
    };
    let sums: Vec<_> = bare.storage().pieces().into_par_iter().map(needed).collect();
    sums.iter().sum::<f64>() / bare.priced_capacity(prices).max(1.0)
}

/// Identical agents get the same price, so that they stay identical.
fn made_whole(bare: &Instance, prices: &[f64]) -> Vec<f64> {
    let (agent_types, agents) = (AgentTypes::of(bare), bare.agents());
    let first = |row: usize| row - row % agents + agent_types.group((row % agents) as u32) as usize;
    let mut groups = vec![(0.0, 0.0); bare.rows()];
    for (row, price) in prices.iter().enumerate() {
        groups[first(row)] = (groups[first(row)].0 + price, groups[first(row)].1 + 1.0);
    }
    let highest = prices.iter().fold(f64::MIN_POSITIVE, |a, &b| a.max(b));
    let heaviest = (bare.largest_weight().max(1) * bare.resources() as i64) as f64;
    let most = Instance::largest_value(bare.places() + agents) as f64 / 2.0 / heaviest;
    let steps = (LARGEST_COST / heaviest).max(LEAST_PRICE_STEPS).min(most).floor();
    (0..bare.rows())
        .map(|row| (groups[first(row)].0 / groups[first(row)].1 / highest * steps).round())
        .collect()
}
