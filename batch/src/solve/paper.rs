//! The paper's three methods: a subgradient method whose relaxed solutions are repaired now and then.

use lagsur_heuristics::{Primal, Random};
use lagsur_relax::{Freeze, Search, Subgradient};
use rand::SeedableRng;

use crate::solve::incumbent::Incumbent;

/// Iterations from one repair to the next. A repair takes as long as dozens of passes.
const REPAIR_PERIOD: u64 = 40;

/// The pairs of each job that a repair considers.
const DEPTH: usize = 8;

/// The prices that gave the best bound, and the t in them.
pub(crate) type Multipliers = (Vec<f64>, f64);

/// Seed 0 repairs in the plain order, and any other seed in a randomised one.
pub(crate) fn solve(
    incumbent: &mut Incumbent,
    search: Search,
    freeze: Freeze,
    seed: u64,
    mut start: Option<Vec<u32>>,
) -> Option<Multipliers> {
    let (instance, budget) = (incumbent.instance(), incumbent.budget);
    let mut random = (seed != 0).then(|| Random::seed_from_u64(seed));
    let mut dual = Subgradient::new(instance, search, freeze);
    let mut repair_latest = |incumbent: &mut Incumbent, dual: &Subgradient| {
        let mut meter = budget.meter();
        if let Some(primal) =
            Primal::new(instance, dual.prices(), (DEPTH, start.as_deref().unwrap_or_default()), &mut meter)
        {
            incumbent.offer(start.take().and_then(|start| primal.mend(&start, &mut meter)));
            incumbent.offer(primal.repair(&dual.relaxed().agents, random.as_mut(), &mut meter));
        }
    };
    let (mut best, mut best_bound) = (None, f64::NEG_INFINITY);
    while !incumbent.is_over() && dual.relax(budget) {
        if dual.best_bound() > best_bound {
            (best, best_bound) = (Some((dual.prices().to_vec(), dual.t())), dual.best_bound());
        }
        dual.lambda().clone_into(&mut incumbent.lambda);
        (incumbent.iterations, incumbent.passes, incumbent.t) =
            (dual.iterations(), dual.passes(), Some(dual.t()));
        incumbent.raise(instance.round_up(dual.best_bound()));
        if !incumbent.is_over() && dual.relaxed().fits(instance) {
            incumbent.offer(instance.check(dual.relaxed().agents.clone()));
        }
        let is_due = dual.iterations() % REPAIR_PERIOD == 1;
        if is_due && !incumbent.is_over() {
            repair_latest(incumbent, &dual);
        }
        let converged = !dual.step(incumbent.best_cost());
        if converged && !is_due && !incumbent.is_over() {
            repair_latest(incumbent, &dual);
        }
        incumbent.report();
        if converged {
            break;
        }
    }
    best
}
