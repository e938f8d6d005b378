//! The bound of the linear programme, by Newton's method on a smoothed dual.
//!
//! Each job is spread over its agents in proportion to exp(−(c + λ·w)/τ). That makes the dual smooth in its
//! m prices, with the expected overloads as gradient. The method follows the maximum while the temperature
//! τ falls to 0. Ties, which stall subgradient methods, are simply jobs that stay spread.

mod bends;
mod curvature;
mod path;
mod projected;
mod rows;
mod smoothed;

use lagsur_instance::Instance;

use self::path::{Goal, Path};
pub use self::rows::{Spread, spread_places};
pub use self::smoothed::spread;
pub use crate::capacity::subgradient::even_prices;
use crate::{Budget, Kernel, Relaxed, multiplier};

/// The first τ, in typical regrets: most jobs are then spread over two or three agents.
const FIRST_TEMPERATURE: f64 = 0.5;

/// Very many jobs are first priced on samples of one block in so many, if these hold enough jobs.
const STRIDES: [usize; 2] = [64, 8];
const LEAST_SAMPLE: usize = 4000;
const LEAST_SAMPLE_PER_AGENT: usize = 100;

/// A sample is cooled to this many typical regrets. The warm levels are the slow ones, since they spread each
/// job widely, and colder ones would only fit the sample's chance.
const SAMPLE_TEMPERATURE: f64 = 0.06;

/// How close to the optimum of the linear programme the bound must come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tolerance {
    /// About seven digits.
    Tight,
    /// Close enough to steer a search: a small part of what rounding will lose anyway.
    Search,
}

/// The prices that the method found.
#[derive(Clone, Debug)]
pub struct Prices {
    /// The price of each row (λ). It is negative where a minimum binds.
    pub prices: Vec<f64>,
    /// The relaxed solution at these prices. It may be unfinished if the time has run out.
    pub relaxed: Relaxed,
    /// L at these prices, rounded to the safe side.
    pub bound: f64,
    /// The prices at which [`spread`] gives a nearly feasible fractional solution.
    pub centre: Vec<f64>,
    /// The τ that goes with them.
    pub temperature: f64,
    /// What a typical job loses on its second-best agent: the scale of all losses.
    pub regret: f64,
    /// The relaxations solved.
    pub iterations: u64,
    /// Whether the tolerance was met, or the bound shows that there is no solution.
    pub converged: bool,
}

/// Prices of the right scale: even ones, times the paper's exact t.
pub fn first_prices(instance: &Instance, budget: &Budget) -> (Vec<f64>, f64) {
    let lambda = even_prices(instance);
    let t = multiplier::exact(Kernel::best(), instance, &lambda, 1.0, budget).t;
    (lambda.iter().map(|lambda| t * lambda).collect(), t)
}

/// Prices that are good enough to search with, from nothing.
pub fn prices(instance: &Instance, budget: &Budget) -> Prices {
    solve(instance, first_prices(instance, budget).0, Tolerance::Search, budget)
}

/// Maximises L from `prices` on, until the fractional solution costs little more than L.
///
/// Every job must have the pairs that it needs, and no agent may be idle.
pub fn solve(instance: &Instance, mut prices: Vec<f64>, tolerance: Tolerance, budget: &Budget) -> Prices {
    let first_regret = smoothed::typical_regret(instance, &prices);
    let mut temperature = first_regret * FIRST_TEMPERATURE;
    let least_jobs = LEAST_SAMPLE.max(LEAST_SAMPLE_PER_AGENT * instance.agents());
    for stride in STRIDES.into_iter().filter(|stride| instance.jobs() / stride >= least_jobs) {
        let mut sample = Path::new(instance, stride, prices.clone(), temperature, budget);
        // A sample of a tight instance may have no solution, and then its prices tell nothing.
        if sample.follow(Goal::Temperature(SAMPLE_TEMPERATURE * first_regret)) && !sample.is_unbounded() {
            (prices, temperature) = (sample.here.prices, sample.here.temperature);
        }
    }
    let mut path = Path::new(instance, 1, prices, temperature, budget);
    let converged = path.follow(Goal::Within(tolerance));
    let mut relaxed = Relaxed::default();
    let (estimate, prices) = path.best;
    let bound = if Kernel::best().relax(instance, &prices, &mut relaxed, budget) {
        relaxed.bound(instance, &prices)
    } else {
        lowered(instance, &prices, estimate)
    };
    let regret = smoothed::typical_regret(instance, &prices);
    Prices {
        centre: path.here.prices,
        regret,
        prices,
        relaxed,
        bound,
        temperature: path.here.temperature,
        iterations: path.iterations,
        converged,
    }
}

impl Prices {
    /// The same prices for an instance that has the same rows, with the bound there. `None` if the time runs out.
    pub fn moved_to(&self, instance: &Instance, budget: &Budget) -> Option<Self> {
        let (mut relaxed, prices) = (Relaxed::default(), self.prices.clone());
        Kernel::best().relax(instance, &prices, &mut relaxed, budget).then(|| Self {
            bound: relaxed.bound(instance, &prices),
            centre: self.centre.clone(),
            iterations: 1,
            converged: false,
            relaxed,
            prices,
            ..*self
        })
    }
}

/// A safe bound from L as summed in floating point, for when no time is left to sum it exactly.
///
/// Each addition loses at most an ulp of Σ |least priced cost| + Σ λ·capacity, which `magnitude` exceeds.
fn lowered(instance: &Instance, prices: &[f64], estimate: f64) -> f64 {
    // Prices of both signs cancel in the estimate, so each counts with all that its row could carry.
    let room = if prices.iter().any(|&price| price < 0.0) {
        let reach = |row: usize| {
            let all = instance.places() as i64 * instance.largest_weight().max(1);
            instance
                .demand()
                .get(row)
                .map_or(all, |&demand| demand)
                .max(instance.limits(row).side(prices[row]))
        };
        prices.iter().enumerate().map(|(row, price)| price.abs() * reach(row) as f64).sum()
    } else {
        instance.priced_capacity(prices)
    };
    let magnitude =
        estimate.abs() + 2.0 * room + 4.0 * instance.places() as f64 * instance.largest_cost() as f64;
    let error = 2.0 * f64::EPSILON * (instance.places() + instance.priced_rows() + 8) as f64 * magnitude;
    (estimate - error).max((instance.cheapest_total() as f64).next_down())
}

#[cfg(test)]
mod tests {
    use lagsur_instance::Spec;

    use super::*;

    #[test]
    fn the_lowered_estimate_lies_just_below_the_exact_sum() {
        for spec in ["gen:c:10x500:1", "gen:d:30x40000:2", "gen:e:100x3000x5:3"] {
            let (instance, budget) = (spec.parse::<Spec>().unwrap().generate().unwrap(), Budget::unlimited());
            let exact = solve(&instance, even_prices(&instance), Tolerance::Search, &budget);
            let estimate = smoothed::Smoothed::at(&instance, 1, exact.prices.clone(), 1.0, &budget).bound;
            let shortfall = exact.bound - lowered(&instance, &exact.prices, estimate);
            assert!((0.0..1e-8 * exact.bound).contains(&shortfall), "{spec}: {shortfall}");
        }
    }
}
