//! Jobs and rules that cannot hold together, of which none can be spared.
//!
//! A *part* is a rule, or that a job must be placed. The search lifts a block of parts for good if the rest is still
//! infeasible, and otherwise tries each half. A conflict that needs no capacity at all is the easiest to read. Failing that,
//! jobs go first and capacities last, so that each job in the conflict is needed even under all rules and capacities.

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
    let all = jobs.len() + rules.len();
    let rows = (0..problem.resources()).flat_map(|own| (0..problem.agents()).map(move |agent| (agent, own)));
    let capacities =
        all - rows.filter(|&(agent, resource)| problem.most_load(agent, resource).is_some()).count()..all;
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
    let end =
        if search.try_without(capacities.clone()).0 == Status::Infeasible { capacities.start } else { all };
    search.thin_out(0..end);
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
        let ((status, stop), middle) = (self.try_without(parts.clone()), parts.start.midpoint(parts.end));
        if status != Status::Infeasible && parts.len() > 1 {
            self.thin_out(parts.start..middle);
            self.thin_out(middle..parts.end);
        } else if status != Status::Infeasible {
            self.stop = overall([self.stop].into_iter().chain((status == Status::Unknown).then_some(stop)));
            self.kept.push(parts.start);
        }
    }

    /// Looks for a solution without some parts, and lifts them for good if there is none.
    fn try_without(&mut self, parts: Range<usize>) -> (Status, Stop) {
        let mut terms = self.terms.clone();
        for part in parts {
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
        self.latest = trial.allocation.or(self.latest.take());
        if trial.status == Status::Infeasible {
            self.terms = terms;
        }
        (trial.status, trial.stop)
    }
}
