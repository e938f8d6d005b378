//! An aim that goes before the objective. While it is open, it takes turns with what comes after it.

use lagsur_instance::Allocation;

use super::incumbent::Observer;
use super::run::Run;
use super::solution::{Solution, Status};

/// The usual share of the aim, and the share of the rest that goes to what follows it.
pub(super) const SHARE: f64 = 0.6;
const SHARE_AFTER: f64 = 0.5;

/// With less of the budget left, a turn takes it all: starting once more would cost more than it gains.
const LAST_TURN: f64 = 0.15;

/// The search for the best value of such an aim.
pub(super) trait Priority {
    /// Goes on until the aim is settled or the run is over. Returns whether what follows it must be solved again.
    fn advance(&mut self, run: Run, observer: &mut Observer) -> bool;

    /// The share of what is left that it gets in each turn.
    fn share(&self) -> f64 {
        SHARE
    }

    /// Whether it has met the gap, or can do no more.
    fn is_settled(&self) -> bool;

    /// Adds the aim's figures to a solution at its best value, and returns the aim's gap.
    fn describe(&self, solution: &mut Solution) -> f64;
}

/// `after` finds the best solution at the aim's best value so far. It also gets its own last solution, to begin from.
pub(super) fn solve<Aim: Priority + ?Sized>(
    aim: &mut Aim,
    run: Run,
    after: impl Fn(&Aim, Run, Option<&Allocation>, &mut Observer) -> Solution,
    observer: &mut Observer,
) -> Solution {
    let turn = |share| if run.until - run.budget.used() < LAST_TURN { run } else { run.portion(share) };
    let (mut last, mut is_finished) = (None::<Solution>, false);
    loop {
        let has_gained = aim.advance(turn(aim.share()), observer);
        let mut solution = match last {
            Some(solution) if !has_gained && (is_finished || run.is_over()) => solution,
            _ => {
                let own = if aim.is_settled() { run } else { turn(SHARE_AFTER) };
                let solution = after(aim, own, last.as_ref().and_then(Solution::allocation), observer);
                is_finished = !own.is_over();
                solution
            }
        };
        if aim.is_settled() || run.is_over() || solution.status == Status::Infeasible {
            let gap = if solution.allocation.is_some() { aim.describe(&mut solution) } else { 0.0 };
            if gap > 0.0 {
                (solution.status, solution.gap) = (Status::Feasible, solution.gap.map(|own| own.max(gap)));
            }
            return solution;
        }
        last = Some(solution);
    }
}
