//! Jobs and rules that cannot hold together, of which none can be spared.
//!
//! A *part* is a rule, or that a job must be placed. The search lifts a block of parts for good if the rest is still
//! infeasible, and otherwise tries each half. Jobs go first and capacities last, so that each job in the conflict is needed
//! even under all rules, and each rule even under all capacities.

use std::ops::Range;

use lagsur_instance::{Allocation, Decimal, Problem, Requirement, Terms};

use super::overall;
use super::variants::{Hints, Inquiry};
use crate::solve::solution::{Status, Stop};

/// The share of what is left that one solve may take.
const SHARE_OF_TRIAL: f64 = 0.25;

/// Jobs and rules that have no solution, even if all other jobs may be left out and all other rules are lifted.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Conflict {
    /// The jobs that must be placed, in rising order.
    pub jobs: Vec<usize>,
    /// The rules, and after them the capacities.
    pub rules: Vec<ConflictRule>,
    /// What ended the search. With [`Stop::Proven`], there is a solution without any one of these jobs and rules.
    pub stop: Stop,
}

/// One rule of a [`Conflict`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ConflictRule {
    /// The header or the key that states it, such as `capacity` or `apart`.
    pub rule: String,
    /// What it asks.
    pub words: String,
    /// The job that it is said of.
    pub job: Option<usize>,
    /// The agent that it is said of.
    pub agent: Option<usize>,
}

struct Search<'a> {
    inquiry: Inquiry<'a>,
    aimless: Problem,
    pins: &'a [(usize, usize)],
    /// The parts are these jobs and then these rules.
    jobs: Vec<usize>,
    rules: Vec<Requirement>,
    /// The problem's terms without the parts that have been lifted. They have no solution.
    terms: Terms,
    kept: Vec<usize>,
    /// The solution of the latest trial that had one, which is often near to that of the next.
    latest: Option<Allocation>,
    stop: Stop,
}

/// The problem must have no solution with these `pins`, which are never lifted.
pub(super) fn find(inquiry: Inquiry, pins: &[(usize, usize)]) -> Conflict {
    let (problem, aimless) = (inquiry.problem, inquiry.problem.aimless());
    let is_due = |&job: &usize| problem.leaving(job).is_none() && problem.agents_needed(job) > 0;
    let mut jobs = Vec::from_iter((0..problem.jobs()).filter(is_due));
    // Light jobs are lifted first, which leaves a conflict of fewer.
    jobs.sort_by_cached_key(|&job| {
        problem.leading_pairs(job, problem.instance().twins()).map(|pair| pair.2).min()
    });
    let (terms, rules) = (aimless.terms(), problem.requirements());
    let parts = 0..jobs.len() + rules.len();
    let mut search = Search {
        inquiry,
        aimless,
        pins,
        jobs,
        rules,
        terms,
        kept: Vec::new(),
        latest: None,
        stop: Stop::Proven,
    };
    search.thin_out(parts);
    let Search { jobs, rules, kept, stop, .. } = search;
    let rule = |Requirement { rule, words, job, agent, .. }: &Requirement| ConflictRule {
        rule: rule.clone(),
        words: words.clone(),
        job: *job,
        agent: *agent,
    };
    let rules =
        kept.iter().filter_map(|part| part.checked_sub(jobs.len())).map(|own| rule(&rules[own])).collect();
    let mut jobs = Vec::from_iter(kept.iter().filter_map(|&part| jobs.get(part).copied()));
    jobs.sort_unstable();
    Conflict { jobs, rules, stop }
}

impl Search<'_> {
    fn thin_out(&mut self, parts: Range<usize>) {
        if parts.is_empty() {
            return;
        } else if let Some(limit) = self.inquiry.budget.reached() {
            self.stop = overall([self.stop, Stop::at(limit)]);
            return self.kept.extend(parts);
        }
        let mut terms = self.terms.clone();
        for part in parts.clone() {
            match self.jobs.get(part) {
                Some(&job) => _ = terms.rules.penalties.insert(job, Decimal::default()),
                None => (self.rules[part - self.jobs.len()].lift)(&mut terms),
            }
        }
        let build = || {
            let mut terms = terms.clone();
            terms.rules.pins.extend(self.pins);
            self.aimless.under(terms)
        };
        let hints = Hints { start: self.latest.as_ref(), takes_any: true, ..Hints::default() };
        let trial = self.inquiry.within(SHARE_OF_TRIAL, |own| own.solve(build, hints));
        let (is_open, middle) = (trial.allocation.is_none(), parts.start.midpoint(parts.end));
        self.latest = trial.allocation.or(self.latest.take());
        if trial.status == Status::Infeasible {
            self.terms = terms;
        } else if parts.len() > 1 {
            self.thin_out(parts.start..middle);
            self.thin_out(middle..parts.end);
        } else {
            self.stop = overall([self.stop].into_iter().chain(is_open.then_some(trial.stop)));
            self.kept.push(parts.start);
        }
    }
}
