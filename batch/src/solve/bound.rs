//! Bounds alone, without a search for solutions.

use std::borrow::Cow;
use std::fmt;
use std::time::Duration;

use lagsur_exact::{NoRoot, Root, SiteTree};
use lagsur_instance::{BinPacking, Instance, Problem};
use lagsur_relax::assignment::sites::Sites;
use lagsur_relax::lp::{self, Prices, Tolerance};
use lagsur_relax::{Budget, Meter};

use lagsur_relax::packing::Totals;

use super::solution::Stop;

/// Which constraints a bound prices instead of enforcing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Relaxation {
    /// The capacities. This is the bound of the linear programme.
    #[default]
    Capacity,
    /// That each job is done once. This leaves one knapsack for each agent, and is stronger but slower.
    Assignment,
}

/// A total that no solution beats.
#[derive(Clone, Copy, Debug)]
pub struct Bound {
    value: Option<f64>,
    stop: Stop,
    elapsed: Duration,
    iterations: u64,
}

impl Bound {
    /// `is_settled` says whether what goes before the objective is known, so that more time could not narrow the problem.
    pub(super) fn new(value: Option<f64>, is_settled: bool, iterations: u64, budget: &Budget) -> Self {
        let limit = budget.reached().or_else(|| (!is_settled).then(|| budget.nearest()));
        let stop = if value.is_none() { Stop::Proven } else { limit.map_or(Stop::Converged, Stop::at) };
        Self { value, stop, elapsed: budget.elapsed(), iterations }
    }

    /// The bound in the user's sense and units, on the safe side. `None` if there is provably no solution.
    pub fn value(&self) -> Option<f64> {
        self.value
    }

    /// What ended the solve. The bound is valid whatever did.
    pub fn stop(&self) -> Stop {
        self.stop
    }

    /// The wall time of the solve.
    pub fn elapsed(&self) -> Duration {
        self.elapsed
    }

    /// The relaxations solved.
    pub fn iterations(&self) -> u64 {
        self.iterations
    }
}

pub(super) fn compute(problem: &Problem, is_settled: bool, relaxation: Relaxation, budget: &Budget) -> Bound {
    let totals =
        BinPacking::of(problem.instance()).map(|model| Totals::of(&model, &mut budget.meter()).bound);
    let totals = totals.map(|bound| {
        bound.map_or(f64::INFINITY, |bound| {
            if bound.abs() < 1 << 53 { bound as f64 } else { (bound as f64).next_down() }
        })
    });
    let is_vast = problem.instance().is_vast() && totals.is_some();
    let instance = &*if is_vast { Cow::Borrowed(problem.instance()) } else { problem.instance().expanded() };
    let (bound, iterations) = if instance.has_job_without_agent() {
        (f64::INFINITY, 0)
    } else if is_vast {
        (f64::MIN, 0)
    } else if instance.has_fixed_costs() {
        facility_bound(instance, budget)
    } else {
        let lp = lp::solve(instance, lp::first_prices(instance, budget).0, Tolerance::Tight, budget);
        let (bound, iterations) = match relaxation {
            Relaxation::Capacity => (lp.bound, 0),
            Relaxation::Assignment => assignment_bound(instance, &lp, budget),
        };
        (bound.max(lp.bound), lp.iterations + iterations)
    };
    let bound =
        totals.filter(|_| is_vast || instance.has_fixed_costs()).map_or(bound, |totals| totals.max(bound));
    Bound::new(
        is_possible(instance, bound).then(|| problem.real_bound(bound)),
        is_settled,
        iterations,
        budget,
    )
}

/// Whether any solution could cost as much as a bound. Converting a total to a float may round it either way.
pub(super) fn is_possible(instance: &Instance, bound: f64) -> bool {
    bound <= (instance.dearest_total() as f64).next_up()
}

/// Pricing the capacities would spread each fixed cost thinly over them, so both relaxations are this one.
fn facility_bound(instance: &Instance, budget: &Budget) -> (f64, u64) {
    let sites = Sites::new(instance, true, &mut budget.meter());
    let (mut tree, mut bound) = (SiteTree::new(&sites, 1), f64::INFINITY);
    while tree.is_at_root() && !budget.is_spent() {
        let sets = tree.advance(instance.dearest_total(), budget);
        bound = sets.iter().map(|set| (set.bound as f64).next_down()).fold(bound, f64::min);
    }
    (tree.real_bound().map_or(bound, |open| open.min(bound)), tree.iterations())
}

fn assignment_bound(instance: &Instance, lp: &Prices, budget: &Budget) -> (f64, u64) {
    let (ceiling, mut meter) = (instance.dearest_total(), budget.meter());
    match Root::new(instance, lp, ceiling, &mut meter) {
        Ok(mut root) => {
            let is_open = converge(&mut root, ceiling, &mut meter);
            (if is_open { root.real_bound() } else { f64::INFINITY }, root.iterations())
        }
        Err(NoRoot::Closed) => (f64::INFINITY, 0),
        Err(NoRoot::TooLarge) => (lp.bound, 0),
    }
}

/// Raises the bound as far as it goes, and returns whether it is still at most `ceiling`.
pub(super) fn converge(root: &mut Root, ceiling: i64, meter: &mut Meter) -> bool {
    while root.refine(ceiling, meter) {
        if meter.is_spent() || root.found.is_some() || root.is_refined() {
            return true;
        }
    }
    false
}

impl fmt::Display for Relaxation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(if *self == Self::Capacity { "capacity" } else { "assignment" })
    }
}
