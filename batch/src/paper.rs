//! The paper's three methods: a subgradient method whose relaxed solutions are repaired now and then.

use lagsur_heuristics::{Candidates, Random, mend, repair};
use lagsur_relax::{Freeze, Search, Subgradient};
use rand::SeedableRng;

use crate::run::Run;

/// Iterations from one repair to the next. A repair takes as long as dozens of passes.
const REPAIR_PERIOD: u64 = 40;

/// The pairs of each job that a repair considers.
const DEPTH: usize = 8;

/// Seed 0 repairs in the plain order, and any other seed in a randomised one.
pub(crate) fn solve(run: &mut Run, search: Search, freeze: Freeze, seed: u64, mut start: Option<Vec<u32>>) {
    let (instance, budget) = (run.instance(), run.budget);
    let mut random = (seed != 0).then(|| Random::seed_from_u64(seed));
    let mut dual = Subgradient::new(instance, search, freeze);
    let mut repair_latest = |run: &mut Run, dual: &Subgradient| {
        let mut meter = budget.meter();
        if let Some(candidates) = Candidates::new(instance, dual.prices(), DEPTH, &mut meter) {
            run.offer(start.take().and_then(|start| mend(&candidates, &start, &mut meter)));
            run.offer(repair(&candidates, &dual.relaxed().agents, random.as_mut(), &mut meter));
        }
    };
    while run.stop().is_none() && dual.relax(budget) {
        (run.iterations, run.passes, run.t) = (dual.iterations(), dual.passes(), Some(dual.t()));
        run.raise(instance.round_up(dual.best_bound()));
        if run.stop().is_none() && dual.relaxed().overloads(instance).all(|overload| overload <= 0) {
            run.offer(instance.check(dual.relaxed().agents.clone()));
        }
        let is_due = dual.iterations() % REPAIR_PERIOD == 1;
        if is_due && run.stop().is_none() {
            repair_latest(run, &dual);
        }
        let converged = !dual.step(run.best_cost());
        if converged && !is_due && run.stop().is_none() {
            repair_latest(run, &dual);
        }
        run.report();
        if converged {
            break;
        }
    }
}
