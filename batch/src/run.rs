use lagsur_instance::{Assignment, Instance, Problem};
use lagsur_relax::{Budget, Limit};

use crate::{Progress, Solution, Status, Stop};

/// What every method keeps up to date: the best solution, the best bound, and whether to go on.
pub(crate) struct Run<'a> {
    problem: &'a Problem,
    pub budget: &'a Budget,
    gap_limit: f64,
    observer: &'a mut (dyn FnMut(&Progress) + Send),
    best: Option<Assignment>,
    /// No solution costs less. Above the instance's dearest total, there is none.
    bound: i64,
    pub iterations: u64,
    pub passes: f64,
    pub t: Option<f64>,
}

impl<'a> Run<'a> {
    pub fn new(
        problem: &'a Problem,
        budget: &'a Budget,
        gap_limit: f64,
        observer: &'a mut (dyn FnMut(&Progress) + Send),
    ) -> Self {
        let instance = problem.instance();
        let bound = if instance.has_job_without_agent() {
            instance.dearest_total() + 1
        } else {
            instance.cheapest_total()
        };
        Self { problem, budget, gap_limit, observer, best: None, bound, iterations: 0, passes: 0.0, t: None }
    }

    pub fn instance(&self) -> &'a Instance {
        self.problem.instance()
    }

    pub fn best_cost(&self) -> Option<i64> {
        self.best.as_ref().map(Assignment::cost)
    }

    /// Keeps a solution if it is the best so far, and says whether it was.
    pub fn offer(&mut self, solution: Option<Assignment>) -> bool {
        let better = solution.filter(|solution| self.best_cost().is_none_or(|cost| solution.cost() < cost));
        let Some(solution) = better else { return false };
        assert!(solution.cost() >= self.bound, "a solution passes the bound: this is a bug in lagsur");
        self.best = Some(solution);
        true
    }

    /// Takes a proven lower bound on all solutions that are better than the best so far.
    pub fn raise(&mut self, bound: i64) {
        self.bound = self.bound.max(bound.min(self.best_cost().unwrap_or(i64::MAX)));
    }

    /// Shows the state to the observer.
    pub fn report(&mut self) {
        let progress = Progress {
            problem: self.problem,
            best: self.best.as_ref(),
            bound: self.bound,
            elapsed: self.budget.elapsed(),
            iterations: self.iterations,
            t: self.t,
        };
        (self.observer)(&progress);
    }

    fn status(&self) -> Status {
        match self.best_cost() {
            Some(cost) if cost == self.bound => Status::Optimal,
            Some(_) => Status::Feasible,
            None if self.bound > self.instance().dearest_total() => Status::Infeasible,
            None => Status::Unknown,
        }
    }

    /// Why the run must end now, if it must.
    pub fn stop(&self) -> Option<Stop> {
        if matches!(self.status(), Status::Optimal | Status::Infeasible) {
            return Some(Stop::Proven);
        } else if self
            .best_cost()
            .is_some_and(|cost| (cost - self.bound) as f64 <= self.gap_limit * cost.abs() as f64)
        {
            return Some(Stop::Gap);
        }
        self.budget.reached().map(|limit| match limit {
            Limit::Time => Stop::TimeLimit,
            Limit::Work => Stop::WorkLimit,
            Limit::Cancelled => Stop::Interrupted,
        })
    }

    pub fn finish(self) -> Solution {
        let Self { problem, bound, iterations, t, .. } = self;
        let last = Progress {
            problem,
            best: self.best.as_ref(),
            bound,
            elapsed: self.budget.elapsed(),
            iterations,
            t,
        };
        let loads = self.best.as_ref().map_or(&[][..], |best| &best.loads()[..problem.agents()]);
        Solution {
            status: self.status(),
            stop: self.stop().unwrap_or(Stop::Converged),
            objective: last.objective(),
            bound: last.bound(),
            gap: last.gap(),
            assignment: last.assignment(),
            loads: loads.iter().map(|&load| problem.weight(load)).collect(),
            elapsed: last.elapsed,
            iterations,
            passes: self.passes,
            work: self.budget.work(),
        }
    }
}
