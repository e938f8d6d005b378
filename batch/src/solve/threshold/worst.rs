//! The search for the best worst pair. Each *probe* drops the pairs above some cost, and asks for any solution.

use std::borrow::Cow;

use lagsur_instance::{Allocation, Decimal, Problem};

use super::{Threshold, any_solution};
use crate::solve::count::Count;
use crate::solve::incumbent::{Observer, ticks_of_try};
use crate::solve::priority::Priority;
use crate::solve::progress::Progress;
use crate::solve::run::Run;
use crate::solve::settings::Settings;
use crate::solve::solution::{Solution, Status, worst_gap};

/// The effort of a probe in the first round, and the factor from one round to the next.
const FIRST_EFFORT: f64 = 5.0;
const GROWTH: f64 = 4.0;

/// The costs that are enough to tell their median.
const SAMPLE: usize = 1000;

/// All figures are costs. `None` stands for a solution without any pair.
pub(super) struct Worst<'a> {
    problem: &'a Problem,
    count: &'a Count<'a>,
    run: Run<'a>,
    best: (Option<Decimal>, Allocation),
    /// No solution has a better worst pair.
    bound: Option<Decimal>,
    effort: f64,
    /// Whether more time could not help, since rounding hides the answer.
    is_blurred: bool,
    iterations: u64,
}

impl<'a> Worst<'a> {
    /// Begins from a `first` solution, or from the best of `starts` if that is better.
    pub fn new(
        problem: &'a Problem,
        count: &'a Count,
        run: Run<'a>,
        first: Allocation,
        starts: &[&Allocation],
    ) -> Self {
        let cheapest = |job| costs_of(problem, job).min().filter(|_| problem.agents_needed(job) > 0);
        let bound =
            (0..problem.jobs()).filter(|&job| problem.leaving(job).is_none()).filter_map(cheapest).max();
        let bound = bound.max(run.settings.store.as_ref().and_then(|store| store.threshold(count.most())));
        let best = (worst_cost(problem, &first), first);
        let mut worst =
            Self { problem, count, run, best, bound, effort: FIRST_EFFORT, is_blurred: false, iterations: 0 };
        for &start in
            starts.iter().filter(|start| count.allows(start) && problem.check_allocation(start).is_ok())
        {
            worst.offer(start.clone());
        }
        worst
    }

    fn offer(&mut self, allocation: Allocation) {
        let worst = worst_cost(self.problem, &allocation);
        assert!(worst >= self.bound, "a worst pair passes its bound: this is a bug in lagsur");
        if worst < self.best.0 {
            self.best = (worst, allocation);
        }
    }

    fn costs(&self) -> impl Iterator<Item = Decimal> {
        (0..self.problem.jobs()).flat_map(|job| costs_of(self.problem, job))
    }

    /// The median of the costs above `low` that would beat the best solution.
    fn middle(&self, low: Option<Decimal>) -> Option<Decimal> {
        let (mut sample, mut stride) = (Vec::new(), 1);
        for (number, cost) in
            self.costs().filter(|&cost| low < Some(cost) && Some(cost) < self.best.0).enumerate()
        {
            sample.extend((number % stride == 0).then_some(cost));
            if sample.len() == 2 * SAMPLE {
                (sample, stride) = (sample.into_iter().step_by(2).collect(), 2 * stride);
            }
        }
        sample.sort_unstable();
        sample.dedup();
        sample.get(sample.len() / 2).copied()
    }

    fn within(&self, threshold: Option<Decimal>) -> Problem {
        let below_all = || self.costs().min().unwrap_or_default().plus((-1).into());
        self.problem.no_dearer_than(threshold.unwrap_or_else(below_all))
    }

    /// Probes the bound first, which is often the answer, and then halves the range above the probes that stayed open.
    fn round(&mut self, observer: &mut Observer) {
        let (mut threshold, mut open, mut is_blurred) = (Some(self.bound), None, true);
        while let Some(cost) = threshold.filter(|_| !self.is_settled() && !self.run.is_over()) {
            match self.probe(cost) {
                Ok(allocation) => self.offer(allocation),
                Err((Status::Infeasible, _)) => {
                    self.bound = self.costs().filter(|&own| Some(own) > cost).min();
                    if let Some((store, bound)) = self.run.settings.store.as_ref().zip(self.bound) {
                        store.keep_threshold(self.count.most(), &bound);
                    }
                }
                Err((_, was_cut_short)) => (open, is_blurred) = (Some(cost), is_blurred && !was_cut_short),
            }
            self.report(observer);
            threshold = match open.filter(|&open| open >= self.bound) {
                Some(open) => self.middle(open).map(Some),
                None => Some(self.middle(self.bound).or(self.bound)),
            };
        }
        self.is_blurred = is_blurred && threshold.is_none();
    }

    /// A solution within a threshold. Otherwise its status, and whether it ran out of work.
    fn probe(&mut self, threshold: Option<Decimal>) -> Result<Allocation, (Status, bool)> {
        let (limited, budget) = (self.within(threshold), self.run.budget);
        let pairs = self.problem.instance().stored_pairs();
        budget.charge(100 * pairs as u64);
        let settings = &Settings::seeded(self.run.settings.seed.wrapping_add(self.iterations));
        let run = Run { settings, ..self.run }.for_ticks(ticks_of_try(pairs, self.effort));
        let solution = any_solution(run, &limited, self.count, &[&self.best.1]);
        self.iterations += solution.iterations + 1;
        solution.allocation.ok_or((solution.status, run.is_over()))
    }

    /// The worst pair and its bound, as the user states them.
    fn figures(&self, worst: Option<Decimal>) -> [Option<Decimal>; 2] {
        [worst, self.bound].map(|cost| cost.map(|cost| self.problem.cost_of(cost)))
    }

    fn report(&self, observer: &mut Observer) {
        let (problem, allocation) = (self.problem, &self.best.1);
        let objective = problem.check_allocation(allocation).ok().map(|totals| totals.objective);
        let agents = &problem.agents_of(allocation);
        observer(&self.complete(Progress::of_threshold(problem, agents, objective, self.run.budget)));
    }
}

fn worst_cost(problem: &Problem, allocation: &Allocation) -> Option<Decimal> {
    problem.worst_of(allocation).map(|worst| problem.cost_of(worst))
}

fn costs_of(problem: &Problem, job: usize) -> impl Iterator<Item = Decimal> {
    problem.leading_pairs(job, problem.instance().twins()).map(|(_, value, _)| problem.cost_of(value))
}

impl Threshold for Worst<'_> {
    fn limited(&self) -> Problem {
        self.count.narrow(Cow::Owned(self.within(self.best.0))).into_owned()
    }

    fn allocation(&self) -> &Allocation {
        &self.best.1
    }

    fn complete<'p>(&self, progress: Progress<'p>) -> Progress<'p> {
        Progress {
            worst: self.figures(self.best.0),
            iterations: self.iterations + progress.iterations,
            ..progress
        }
    }
}

impl Priority for Worst<'_> {
    fn advance(&mut self, run: Run, observer: &mut Observer) -> bool {
        let before = self.best.0;
        self.run.until = run.until;
        while !self.is_settled() && !self.run.is_over() {
            self.round(observer);
            self.effort *= GROWTH;
        }
        self.best.0 < before
    }

    fn is_settled(&self) -> bool {
        self.is_blurred || worst_gap([self.best.0, self.bound]) <= self.run.settings.gap
    }

    fn describe(&self, solution: &mut Solution) -> f64 {
        let worst = solution.allocation().and_then(|allocation| worst_cost(self.problem, allocation));
        solution.worst = self.figures(worst);
        solution.iterations += self.iterations;
        worst_gap(solution.worst)
    }
}
