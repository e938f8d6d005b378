//! Why not this job on that agent?

use lagsur_instance::{Decimal, Problem};

use super::changes::{self, Change};
use super::conflict::{self, Conflict};
use super::score::{Scorer, beside, loss};
use super::variants::{Hints, Inquiry};
use crate::solve::infeasibility::list;
use crate::solve::solution::{Solution, Status};
use crate::solve::stages;

/// What it takes to have some pairs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WhyNot {
    /// The result for the problem in which they are pinned. If that is infeasible, its explanation says what is in the way.
    pub pinned: Solution,
    /// The same assignment as a result for the problem as it is, to save or to start from.
    pub solution: Option<Solution>,
    /// The most that its best total loses against the best of all. Where other aims go first, it may be negative.
    pub extra: Option<Decimal>,
    /// The least that it loses. The two are equal once both problems are solved.
    pub extra_bound: Option<Decimal>,
    /// The jobs that move, from the start if there is one, and otherwise from the best solution.
    pub changes: Vec<Change>,
    /// If the pairs are allowed and still cannot be had, the jobs and rules that are in the way.
    pub conflict: Option<Conflict>,
}

pub(super) fn why_not(inquiry: Inquiry, best: &Solution, pairs: &[(usize, usize)]) -> WhyNot {
    let problem = inquiry.problem;
    let reference = inquiry.settings.start_of(problem).or(best.allocation());
    let (mut terms, mut pinned) = (problem.terms(), None);
    pairs.iter().for_each(|&(job, agent)| problem.pin(&mut terms, job, agent));
    let hints = Hints { start: best.allocation(), solved: Some(best), floor: best.bound, ..Hints::default() };
    let mut solution =
        inquiry.solve(|| problem.under(terms).inspect(|own| pinned = Some(own.clone())), hints);
    if let Some((problem, reference)) = pinned.as_ref().zip(reference) {
        changes::draw_near(Inquiry { problem, ..inquiry }, &mut solution, reference);
    }
    let changes =
        reference.zip(solution.allocation()).map(|(before, after)| Change::between(problem, before, after));
    let ([mut extra_bound, extra], mut conflict) = (loss(problem, &solution, best), None);
    if solution.status == Status::Infeasible {
        let forbidden = pairs.iter().find(|&&(job, agent)| problem.pair(job, agent).is_none());
        conflict = forbidden.is_none().then(|| conflict::find(inquiry, pairs));
        let not_allowed = |&(job, agent): &_| {
            format!("{} is not allowed on {}", problem.the_job(job), problem.the_agent(agent))
        };
        solution.explanation =
            forbidden.map(not_allowed).or(conflict.as_ref().map(|own| in_the_way(problem, pairs, own)));
    } else if !stages::has_earlier_aims(problem) {
        extra_bound = extra_bound.max(Some(Decimal::default()));
    }
    let scorer = Scorer::new(problem);
    let own = solution
        .allocation()
        .map(|_| beside(best, solution.clone(), scorer.of(&solution) == scorer.of(best)));
    WhyNot {
        pinned: solution,
        solution: own,
        extra,
        extra_bound,
        changes: changes.unwrap_or_default(),
        conflict,
    }
}

fn in_the_way(
    problem: &Problem,
    pairs: &[(usize, usize)],
    Conflict { jobs, rules, .. }: &Conflict,
) -> String {
    let rules =
        (!rules.is_empty()).then(|| list(&Vec::from_iter(0..rules.len()), |own| rules[own].words.clone()));
    let jobs =
        (!jobs.is_empty()).then(|| format!("{} must be placed", list(jobs, |job| problem.the_job(job))));
    let reasons = Vec::from_iter(rules.into_iter().chain(jobs)).join(", and ");
    let reasons = if reasons.is_empty() { "that gives a job more agents than it needs" } else { &reasons };
    format!("no solution has {}, since {reasons}", problem.the_pairs(pairs))
}
