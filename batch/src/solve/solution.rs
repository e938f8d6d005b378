use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use lagsur_instance::{Allocation, Breakdown, Decimal, Prices, Totals};
use lagsur_relax::{Budget, Limit};

use super::answers::Alternatives;
use super::steps::resume::Warmth;

/// What is known about a problem after a solve.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// There is a solution, and it is proven that none is better.
    Optimal,
    /// There is a solution.
    Feasible,
    /// It is proven that there is no solution.
    Infeasible,
    /// The solve ended with neither a solution nor a proof that there is none.
    Unknown,
}

/// What ended a solve.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stop {
    /// Optimality or infeasibility was proven.
    Proven,
    /// The gap fell to the limit, on the numbers as given.
    Gap,
    /// The method can do no more: more time would not help.
    Converged,
    /// The time limit.
    TimeLimit,
    /// The work limit.
    WorkLimit,
    /// The caller cancelled it.
    Interrupted,
}

/// The result of a solve, in the user's sense and units.
#[derive(Clone, Debug)]
pub struct Solution {
    pub(crate) status: Status,
    pub(crate) stop: Stop,
    pub(crate) objective: Option<Decimal>,
    pub(crate) bound: Option<Decimal>,
    pub(crate) gap: Option<f64>,
    pub(crate) proof_share: Option<f64>,
    pub(crate) allocation: Option<Allocation>,
    pub(crate) totals: Totals,
    /// The peak and its bound.
    pub(crate) peaks: Option<(f64, f64)>,
    pub(crate) worst: [Option<Decimal>; 2],
    pub(crate) peak_limit: Option<(usize, usize)>,
    /// The places that stay empty and their bound, where they are to be fewest.
    pub(crate) left_out: Option<(usize, usize)>,
    pub(crate) left_out_at_penalty: usize,
    pub(crate) explanation: Option<String>,
    pub(crate) prices: Option<Box<Prices>>,
    pub(crate) alternatives: Option<Alternatives>,
    /// For the solves of variants, if any are to follow.
    pub(crate) warmth: Option<Arc<Warmth>>,
    pub(crate) elapsed: Duration,
    pub(crate) iterations: u64,
    pub(crate) passes: f64,
    pub(crate) work: u64,
    pub(crate) span: u64,
}

impl Solution {
    /// A result with neither an assignment nor a bound.
    pub(crate) fn blank(status: Status, stop: Stop) -> Self {
        Self {
            status,
            stop,
            objective: None,
            bound: None,
            gap: None,
            proof_share: None,
            allocation: None,
            totals: Totals::default(),
            peaks: None,
            worst: [None; 2],
            peak_limit: None,
            left_out: None,
            left_out_at_penalty: 0,
            explanation: None,
            prices: None,
            alternatives: None,
            warmth: None,
            elapsed: Duration::ZERO,
            iterations: 0,
            passes: 0.0,
            work: 0,
            span: 0,
        }
    }

    /// The same with all the time and the work that a budget has counted.
    pub(crate) fn charged(self, budget: &Budget) -> Self {
        Self { elapsed: budget.elapsed(), work: budget.work(), span: budget.span(), ..self }
    }

    /// What is known.
    pub fn status(&self) -> Status {
        self.status
    }

    /// What ended the solve.
    pub fn stop(&self) -> Stop {
        self.stop
    }

    /// The total cost or profit of the assignment, if there is one.
    pub fn objective(&self) -> Option<Decimal> {
        self.objective
    }

    /// An estimate of how much of the work is done that would prove the objective optimal, from 0 to 1.
    ///
    /// There is one only if a limit has ended the main tree search, with the best solution near enough to the bound.
    pub fn proof_share(&self) -> Option<f64> {
        self.proof_share
    }

    /// What that total is made of.
    pub fn breakdown(&self) -> Option<Breakdown> {
        self.allocation.as_ref().map(|_| self.totals.breakdown)
    }

    /// The multipliers, if the solver was [asked for them](crate::Solver::with_prices) and the problem is not infeasible.
    pub fn prices(&self) -> Option<&Prices> {
        self.prices.as_deref()
    }

    /// The next best solutions, if the solver was [asked for them](crate::Solver::alternatives).
    pub fn alternatives(&self) -> Option<&Alternatives> {
        self.alternatives.as_ref()
    }

    /// A total that no solution beats. `None` if the problem is infeasible.
    pub fn bound(&self) -> Option<Decimal> {
        self.bound
    }

    /// |objective − bound| / |objective|. It is 0 when they are equal, and `None` if only the objective is 0.
    ///
    /// It is the largest of this and the same for the peak, the worst pair and the places left empty, where those go first.
    pub fn gap(&self) -> Option<f64> {
        self.gap
    }

    /// The peak of the assignment, if there is one and the problem is [balanced](Problem::with_balance).
    pub fn peak(&self) -> Option<f64> {
        self.peaks.map(|peaks| peaks.0)
    }

    /// In that case, a peak that no solution beats.
    pub fn peak_bound(&self) -> Option<f64> {
        self.peaks.map(|peaks| peaks.1)
    }

    /// In that case, an agent and a resource whose load sets the peak.
    pub fn peak_limit(&self) -> Option<(usize, usize)> {
        self.peak_limit
    }

    /// Where the [worst pair goes first](Problem::with_worst_first), the highest cost or lowest profit of a pair in the assignment.
    pub fn worst(&self) -> Option<Decimal> {
        self.worst[0]
    }

    /// In that case, one that no solution beats. `None` if a solution might do without any pair.
    pub fn worst_bound(&self) -> Option<Decimal> {
        self.worst[1]
    }

    /// Under [`Unassigned::Fewest`](crate::Unassigned::Fewest), the places that the assignment leaves empty.
    ///
    /// A job has one place for each agent that it needs.
    pub fn left_out(&self) -> Option<usize> {
        self.left_out.map(|counts| counts.0 + self.left_out_at_penalty)
    }

    /// In that case, a number of places that every solution leaves empty. Jobs with a penalty of their own do not count.
    pub fn left_out_bound(&self) -> Option<usize> {
        self.left_out.map(|counts| counts.1)
    }

    /// For each job its agent, counted from 0, or `None` if the job is left out. Of several agents it is the first.
    pub fn assignment(&self) -> Option<&[Option<usize>]> {
        self.allocation.as_ref().map(Allocation::assignment)
    }

    /// All agents of each job.
    pub fn allocation(&self) -> Option<&Allocation> {
        self.allocation.as_ref()
    }

    /// Each agent's load, in its fullest period if limits hold per period. Empty if there is no assignment.
    pub fn loads(&self) -> &[Decimal] {
        &self.totals.loads
    }

    /// The same in any resource. Panics if there is an assignment but no such resource.
    pub fn resource_loads(&self, resource: usize) -> &[Decimal] {
        self.allocation.as_ref().map_or(&[], |_| self.totals.resource_loads(resource))
    }

    /// The pairs that the start does not have, if moves have a cost or a limit and there is an assignment.
    pub fn moves(&self) -> Option<usize> {
        self.totals.moves
    }

    /// Why there is no solution, in words, if that is the status or the method has refused the problem.
    pub fn explanation(&self) -> Option<&str> {
        self.explanation.as_deref()
    }

    /// The wall time of the solve.
    pub fn elapsed(&self) -> Duration {
        self.elapsed
    }

    /// The relaxations solved.
    pub fn iterations(&self) -> u64 {
        self.iterations
    }

    /// The passes over all pairs that one of the paper's methods made, those of the search for t included.
    pub fn passes(&self) -> f64 {
        self.passes
    }

    /// The work done, in the units of [`Solver::work_limit`](crate::Solver::work_limit).
    pub fn work(&self) -> u64 {
        self.work
    }

    /// The part of the work that more cores would not shorten. Only the threads of the search count as side by side.
    #[doc(hidden)]
    pub fn span(&self) -> u64 {
        self.span
    }
}

pub(crate) fn relative_gap(objective: Option<Decimal>, bound: Option<Decimal>) -> Option<f64> {
    let (objective, bound) = (objective?, bound?);
    let gap = (objective.plus(bound.negated()).to_f64() / objective.to_f64()).abs();
    if objective == bound { Some(0.0) } else { gap.is_finite().then_some(gap) }
}

/// The largest gap of the aims that go before the objective, each given with its bound.
pub(crate) fn earlier_gap(
    peaks: Option<(f64, f64)>,
    worst: [Option<Decimal>; 2],
    left_out: Option<(usize, usize)>,
) -> f64 {
    let of_peak = peaks.filter(|(peak, bound)| peak > bound).map_or(0.0, |(peak, bound)| 1.0 - bound / peak);
    of_peak.max(worst_gap(worst)).max(left_out.map_or(0.0, count_gap))
}

/// The relative gap of a worst pair and its bound. It is 1 where their ratio says nothing.
pub(crate) fn worst_gap([worst, bound]: [Option<Decimal>; 2]) -> f64 {
    if worst == bound { 0.0 } else { relative_gap(worst, bound).unwrap_or(1.0).max(f64::EPSILON) }
}

/// The same for a count and its bound.
pub(crate) fn count_gap((count, bound): (usize, usize)) -> f64 {
    count.saturating_sub(bound) as f64 / count.max(1) as f64
}

impl fmt::Display for Status {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Optimal => "optimal",
            Self::Feasible => "feasible",
            Self::Infeasible => "infeasible",
            Self::Unknown => "unknown",
        })
    }
}

impl Stop {
    /// Why a solve has ended with this result. Every method goes on until one of these holds, or it can do no more.
    pub(crate) fn of(status: Status, gap: Option<f64>, gap_limit: f64, budget: &Budget) -> Self {
        match status {
            Status::Optimal | Status::Infeasible => Self::Proven,
            _ if gap.is_some_and(|gap| gap <= gap_limit) => Self::Gap,
            _ => budget.reached().map_or(Self::Converged, Self::at),
        }
    }

    /// Whether a limit of time or of work has cut it short.
    pub(crate) fn is_limit(self) -> bool {
        matches!(self, Self::TimeLimit | Self::WorkLimit)
    }

    pub(crate) fn at(limit: Limit) -> Self {
        match limit {
            Limit::Time => Self::TimeLimit,
            Limit::Work => Self::WorkLimit,
            Limit::Cancelled => Self::Interrupted,
        }
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Proven => "proven",
            Self::Gap => "gap",
            Self::Converged => "converged",
            Self::TimeLimit => "time-limit",
            Self::WorkLimit => "work-limit",
            Self::Interrupted => "interrupted",
        })
    }
}
