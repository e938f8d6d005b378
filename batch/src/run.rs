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
    reported: Option<(Option<i64>, i64)>,
    /// The ticks at which a run that serves another gives up.
    last_tick: u64,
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
        Self {
            problem,
            budget,
            gap_limit,
            observer,
            best: None,
            bound,
            reported: None,
            last_tick: u64::MAX,
            iterations: 0,
            passes: 0.0,
            t: None,
        }
    }

    /// Lets `method` work on a helper instance for at most `ticks`. Returns its best solution and its bound.
    pub fn aside(
        &self,
        instance: Instance,
        ticks: u64,
        method: impl FnOnce(&mut Run),
    ) -> (Option<Assignment>, i64) {
        let (problem, mut silence) = (Problem::from_instance(instance, 0, 0), |_: &Progress| {});
        let mut run = Run::new(&problem, self.budget, 0.0, &mut silence);
        run.last_tick = self.budget.ticks().saturating_add(ticks);
        method(&mut run);
        let bound = if run.status() == Status::Infeasible { i64::MAX } else { run.bound };
        (run.best, bound)
    }

    pub fn instance(&self) -> &'a Instance {
        self.problem.instance()
    }

    pub fn best(&self) -> Option<&Assignment> {
        self.best.as_ref()
    }

    pub fn best_cost(&self) -> Option<i64> {
        self.best.as_ref().map(Assignment::cost)
    }

    /// The highest cost that is still of interest.
    pub fn ceiling(&self) -> i64 {
        self.best_cost().map_or(self.instance().dearest_total(), |cost| cost - 1)
    }

    /// Records that no solution costs at most the ceiling.
    pub fn close(&mut self) {
        self.raise(self.ceiling() + 1);
    }

    /// Whether a solution of this cost would end the run.
    pub fn is_enough(&self, cost: i64) -> bool {
        (cost - self.bound) as f64 <= self.gap_limit * cost.abs() as f64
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
        self.bound = self.bound.max(bound.min(self.ceiling() + 1));
    }

    /// Shows the state to the observer if the solution or the bound has moved.
    pub fn report_change(&mut self) {
        if self.reported != Some((self.best_cost(), self.bound)) {
            self.report();
        }
    }

    /// Shows the state to the observer.
    pub fn report(&mut self) {
        self.reported = Some((self.best_cost(), self.bound));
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
        let limit = self.budget.reached().or((self.budget.ticks() >= self.last_tick).then_some(Limit::Work));
        limit.map(Stop::at)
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
