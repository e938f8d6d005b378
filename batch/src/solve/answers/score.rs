//! Compares solutions, and the best totals of two problems.

use lagsur_instance::{Decimal, Gauges, Peak, Problem, Unassigned};

use crate::solve::count::empty_in;
use crate::solve::solution::{Solution, Status, Stop, earlier_gap, relative_gap};

/// What makes one solution better than another, in that order. Less is better.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Score {
    left_out: Option<usize>,
    peak: Option<Peak>,
    worst: Option<Decimal>,
    cost: Decimal,
}

pub(super) struct Scorer<'a> {
    problem: &'a Problem,
    pub gauges: Option<Gauges>,
}

impl<'a> Scorer<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        Self { problem, gauges: problem.is_balanced().then(|| Gauges::of(problem)) }
    }

    /// The score of a result's assignment, if it has one.
    pub fn of(&self, solution: &Solution) -> Option<Score> {
        let (problem, allocation) = (self.problem, solution.allocation()?);
        Some(Score {
            left_out: (problem.unassigned() == Some(Unassigned::Fewest))
                .then(|| empty_in(problem, allocation)),
            peak: self.gauges.as_ref().map(|gauges| gauges.peak(&solution.totals)),
            worst: problem
                .is_worst_first()
                .then(|| problem.worst_of(allocation))
                .flatten()
                .map(|own| problem.cost_of(own)),
            cost: problem.cost_of(solution.totals.objective),
        })
    }
}

/// The least and the most by which the best solution of one problem costs more than that of an `other`, as far as is known.
pub(super) fn loss(problem: &Problem, one: &Solution, other: &Solution) -> [Option<Decimal>; 2] {
    let less =
        |one: Option<Decimal>, other: Option<Decimal>| Some(problem.cost_of(one?.plus(other?.negated())));
    [less(one.bound, reached(other)), less(reached(one), other.bound)]
}

/// A total that the best solution reaches. While an earlier aim is open, that solution may have any.
fn reached(solution: &Solution) -> Option<Decimal> {
    // Two peaks may differ by less than a float shows.
    let is_level = solution.peaks.is_none()
        && solution.worst[0] == solution.worst[1]
        && solution.left_out.is_none_or(|(count, bound)| count == bound);
    solution.objective.filter(|_| is_level || solution.status == Status::Optimal)
}

/// The result for a variant with fewer solutions as a result for the problem, whose bounds are those of the `first`.
pub(super) fn beside(first: &Solution, own: Solution, is_as_good: bool) -> Solution {
    let peaks = own.peaks.zip(first.peaks).map(|(own, first)| (own.0, first.1));
    let left_out = own.left_out.zip(first.left_out).map(|(own, first)| (own.0, first.1));
    let worst = [own.worst[0], first.worst[1]];
    let gap = if is_as_good {
        first.gap
    } else {
        relative_gap(own.objective, first.bound).map(|gap| gap.max(earlier_gap(peaks, worst, left_out)))
    };
    let status = if is_as_good { first.status } else { Status::Feasible };
    let stop = if first.stop == Stop::Proven && !is_as_good { Stop::Converged } else { first.stop };
    Solution { status, stop, bound: first.bound, gap, peaks, worst, left_out, ..own }
}
