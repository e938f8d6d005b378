//! While no solution turns up, asks whether there is one at all.

use lagsur_exact::{Crowd, Twins};

use super::solve_with;
use crate::Solver;
use crate::run::Run;

/// Larger instances take too long to copy, and their tree search would not end anyway.
const MOST_PAIRS: usize = 500_000;

/// Closes the run if counting shows that some jobs have too few places.
pub(super) fn count_places(run: &mut Run) {
    let instance = run.instance();
    if Crowd::find(instance, instance.agents(), &mut run.budget.meter()).is_some() {
        run.close();
    }
}

/// Solves the instance without its costs for at most `ticks`.
///
/// With costs, a proof of infeasibility must lift the bound past the dearest total. Without them any bound
/// above 0 is one, and agents with the same weights become twins.
pub(super) fn drop_costs(run: &mut Run, ticks: u64, seed: u64) {
    let instance = run.instance();
    if instance.largest_cost() == 0 || instance.pair_count() > MOST_PAIRS || run.stop().is_some() {
        return;
    }
    let bare = instance.without_costs();
    let twins = Twins::of(&bare);
    match run.aside(bare, ticks, |run| solve_with(run, twins, &Solver::new().seed(seed), None)) {
        (Some(solution), _) => run.offer(instance.check(solution.agents().to_vec())),
        (None, i64::MAX) => run.close(),
        (None, _) => {}
    }
}
