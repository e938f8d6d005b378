use std::time::Duration;

use lagsur_instance::{Allocation, Decimal, Problem};
use lagsur_relax::Budget;

use super::solution::{earlier_gap, relative_gap};

/// The objective of a solution, its peak, its worst pair, and the places that it leaves empty.
type Score = (Decimal, Option<f64>, Option<Decimal>, Option<usize>);

/// The state of a solve while it goes on.
#[derive(Clone, Copy, Debug)]
pub struct Progress<'a> {
    pub(crate) problem: &'a Problem,
    pub(crate) agents: Option<&'a [u32]>,
    pub(crate) objective: Option<Decimal>,
    pub(crate) bound: Option<Decimal>,
    pub(crate) peaks: Option<(f64, f64)>,
    pub(crate) worst: [Option<Decimal>; 2],
    pub(crate) left_out: Option<(usize, usize)>,
    pub(crate) elapsed: Duration,
    pub(crate) iterations: u64,
    pub(crate) t: Option<f64>,
    pub(crate) proof_share: Option<f64>,
    /// For each row of the problem's instance.
    pub(crate) lambda: &'a [f64],
}

impl<'a> Progress<'a> {
    /// The state while a threshold is sought, when nothing is known of the objective's bound.
    pub(crate) fn of_threshold(
        problem: &'a Problem,
        agents: &'a [u32],
        objective: Option<Decimal>,
        budget: &Budget,
    ) -> Self {
        let (bound, elapsed) = (Some(problem.value(problem.instance().cheapest_total())), budget.elapsed());
        let (peaks, worst, left_out, iterations, t, proof_share, lambda) = Default::default();
        Self {
            problem,
            agents: Some(agents),
            objective,
            bound,
            peaks,
            worst,
            left_out,
            elapsed,
            iterations,
            t,
            proof_share,
            lambda,
        }
    }

    /// What changes with each better solution. `None` before the first.
    pub(crate) fn score(&self) -> Option<Score> {
        Some((self.objective?, self.peak(), self.worst(), self.left_out.map(|counts| counts.0)))
    }

    /// The wall time since the solve began.
    pub fn elapsed(&self) -> Duration {
        self.elapsed
    }

    /// The relaxations solved so far.
    pub fn iterations(&self) -> u64 {
        self.iterations
    }

    /// The total of the best solution so far.
    pub fn objective(&self) -> Option<Decimal> {
        self.objective
    }

    /// The best bound so far. `None` once the problem is proven infeasible.
    pub fn bound(&self) -> Option<Decimal> {
        self.bound
    }

    /// As [`Solution::gap`](crate::Solution::gap).
    pub fn gap(&self) -> Option<f64> {
        relative_gap(self.objective, self.bound)
            .map(|gap| gap.max(earlier_gap(self.peaks, self.worst, self.left_out)))
    }

    /// As [`Solution::proof_share`](crate::Solution::proof_share).
    pub fn proof_share(&self) -> Option<f64> {
        self.proof_share
    }

    /// As [`Solution::peak`](crate::Solution::peak).
    pub fn peak(&self) -> Option<f64> {
        self.peaks.map(|peaks| peaks.0)
    }

    /// Where the worst pair goes first, that of the best solution so far.
    pub fn worst(&self) -> Option<Decimal> {
        self.worst[0]
    }

    /// The best assignment so far, as in [`Solution::assignment`](crate::Solution::assignment).
    pub fn assignment(&self) -> Option<Vec<Option<usize>>> {
        self.allocation().map(|allocation| allocation.assignment().to_vec())
    }

    /// The same with all agents of each job.
    pub fn allocation(&self) -> Option<Allocation> {
        self.agents.map(|agents| self.problem.allocation_of(agents))
    }

    /// The Lagrangean/surrogate multiplier of the latest iteration, where the method has one.
    pub fn t(&self) -> Option<f64> {
        self.t
    }

    /// For the paper's methods, the latest multiplier λ of each agent's capacity in the user's units. Its price is tλ.
    pub fn lambda(&self) -> Option<Vec<f64>> {
        let periods = (!self.lambda.is_empty()).then(|| self.problem.load_prices(self.lambda))?;
        Some((0..self.problem.agents()).map(|agent| periods.iter().map(|own| own[0][agent]).sum()).collect())
    }
}
