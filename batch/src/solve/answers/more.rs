//! What is more capacity worth?

use lagsur_instance::{Decimal, Problem, Refusal};

use super::score::loss;
use super::variants::{Hints, Inquiry};
use crate::solve::solution::{Solution, Status};
use crate::solve::stages;

/// What more capacity for one agent is worth.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Saving {
    /// The agent.
    pub agent: usize,
    /// The least by which the best total improves. It is negative for a loss, and `None` if either problem has no solution.
    pub saving: Option<Decimal>,
    /// The most by which it improves. The two are equal once both problems are solved.
    pub saving_bound: Option<Decimal>,
    /// The result for the problem with that capacity.
    pub solution: Solution,
}

pub(super) fn savings(
    inquiry: Inquiry,
    best: &Solution,
    (resource, amount): (usize, Decimal),
) -> Vec<Saving> {
    let (problem, none) = (inquiry.problem, Decimal::default());
    let limited = Vec::from_iter(
        (0..problem.agents()).filter(|&agent| problem.resource_limit(agent, resource).is_some()),
    );
    let hints = Hints {
        start: best.allocation(),
        solved: Some(best),
        floor: best.bound.filter(|_| amount <= none),
        ..Hints::default()
    };
    let build = |number: usize| with_more(problem, limited[number], resource, amount);
    let mut solutions = inquiry.solve_each(limited.len(), build, hints).into_iter();
    let saving = |agent| {
        let Some(solution) = limited.binary_search(&agent).ok().and_then(|_| solutions.next()) else {
            let saving = best.objective.map(|_| none);
            return Saving { agent, saving, saving_bound: saving, solution: best.clone() };
        };
        let [mut saving, mut saving_bound] = loss(problem, best, &solution);
        if best.allocation.is_none() || solution.status == Status::Infeasible {
            (saving, saving_bound) = (None, None);
        } else if !stages::has_earlier_aims(problem) {
            // More capacity never does harm, and less never helps.
            saving = saving.max((amount >= none).then_some(none));
            saving_bound = saving_bound.into_iter().chain((amount <= none).then_some(none)).min();
        }
        Saving { agent, saving, saving_bound, solution }
    };
    (0..problem.agents()).map(saving).collect()
}

/// A capacity does not fall below 0.
fn with_more(problem: &Problem, agent: usize, resource: usize, amount: Decimal) -> Result<Problem, Refusal> {
    let mut terms = problem.terms();
    let capacity =
        problem.resource_limit(agent, resource).map(|own| own.plus(amount).max(Decimal::default()));
    terms.set_capacity(agent, resource, capacity);
    match problem.under(terms.clone()) {
        // Its minimum is now out of reach, so it must stay idle.
        Err(Refusal::Contradiction(_)) if problem.may_idle(agent) => {
            terms.set_capacity(agent, resource, problem.resource_limit(agent, resource));
            terms.barred.extend((0..problem.jobs()).map(|job| (job, agent)));
            problem.under(terms)
        }
        variant => variant,
    }
}
