//! Multipliers for the user.

use std::borrow::Cow;

use lagsur_exact::Root;
use lagsur_instance::{Prices, Problem};
use lagsur_relax::Budget;
use lagsur_relax::lp::{self, Tolerance};

use super::bound::{Relaxation, converge, is_possible};

/// What the last look at the knapsacks may take.
const LAST_TICKS: u64 = 200_000_000;

/// The best prices that the budget allows, and the relaxations solved. `None` if the problem is infeasible, or too large.
pub(super) fn find(
    problem: &Problem,
    relaxation: Relaxation,
    known: Option<&lp::Prices>,
    budget: &Budget,
) -> Option<(Prices, u64)> {
    if problem.instance().is_vast() || problem.instance().has_job_without_agent() {
        return None;
    }
    let problem = problem.expanded();
    let whole = problem.instance();
    // Prices cannot choose the agents to use, so each unit of capacity bears its share of the fixed cost.
    let instance =
        &*if whole.has_fixed_costs() { Cow::Owned(whole.with_rents().ok()?) } else { Cow::Borrowed(whole) };
    let lp = lp::solve(instance, lp::first_prices(instance, budget).0, Tolerance::Tight, budget);
    // In a large instance, a solve has had more time for the linear programme than is left now.
    let known = known
        .filter(|own| own.prices.len() == lp.prices.len())
        .and_then(|own| own.moved_to(instance, &Budget::unlimited()));
    let lp = known.filter(|own| own.bound > lp.bound).unwrap_or(lp);
    is_possible(instance, lp.bound).then_some(())?;
    let mut rows = lp.prices.clone();
    rows.iter_mut().zip(whole.rents()).for_each(|(price, rent)| *price += rent);
    let prices = problem.prices_of(&rows, None);
    if relaxation == Relaxation::Capacity {
        return Some((prices, lp.iterations));
    }
    let meter = &mut budget.meter();
    let mut root = Root::loose(instance, &lp, meter).ok()?;
    converge(&mut root, instance.dearest_total(), meter).then_some(())?;
    let iterations = lp.iterations + root.iterations();
    // The bound must be that of the prices, even if the time is up.
    let ([jobs, coupling], bound) = root.prices(&mut Budget::unlimited().meter_for(LAST_TICKS));
    Some((problem.prices_with_jobs(prices, &jobs, &coupling, bound), iterations))
}
