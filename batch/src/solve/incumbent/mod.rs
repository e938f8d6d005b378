//! The state of a solve.

mod helpers;
mod shown;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use lagsur_instance::{Assignment, Instance, Problem, Totals};
use lagsur_relax::Budget;

pub(crate) use self::helpers::{raising_by, ticks_of_try};
use super::progress::Progress;
use super::solution::{Solution, Status, Stop};
use super::steps::resume::Warmth;
use crate::checkpoint::{Keeper, Store};

/// The observer hears from a solve at least this often, whether or not anything has moved.
const HEARTBEAT: Duration = Duration::from_millis(250);

pub(crate) type Observer<'a> = dyn FnMut(&Progress) + Send + 'a;

/// What every method keeps up to date: the best solution so far, the best bound, and whether to go on.
pub(crate) struct Incumbent<'a> {
    problem: &'a Problem,
    pub budget: &'a Budget,
    gap_limit: f64,
    observer: &'a mut Observer<'a>,
    /// The best solution of the instance.
    best: Option<Assignment>,
    /// No solution costs less. Above the instance's dearest total, there is none.
    bound: i64,
    /// Dearer solutions are of no interest, even while there is no other.
    cutoff: i64,
    /// The totals of the best solution for the user, and its agents unless they are those of `best`.
    /// The two differ where the instance had to round the user's numbers, and while all jobs are left out.
    shown: Option<(Totals, Option<Vec<u32>>)>,
    /// Whether `best` fails on the user's own numbers.
    is_best_unsound: bool,
    /// Whether the search on rounded weights should give way while `best` is unsound.
    pub yields_when_unsound: bool,
    /// The cost to which the instance has lowered dearer ones, if `best` pays it.
    paid_cap: Option<i64>,
    /// What rounding hides of the cost of `best`, up to a unit for each job. The band search takes over that near.
    hidden: i64,
    /// Whether it is proven on the user's own numbers that nothing beats what is shown.
    is_settled: bool,
    /// The part of the budget at which this run started, and at which it must end.
    portion: (f64, f64),
    /// The ticks at which a solve that serves another gives up.
    last_tick: u64,
    /// Set when the solve that this one serves needs it no longer.
    is_dismissed: Option<&'a AtomicBool>,
    reported: Option<(Option<i64>, i64, Duration)>,
    pub iterations: u64,
    pub passes: f64,
    pub t: Option<f64>,
    /// The estimated share of the tree's work that is done.
    pub proof_share: Option<f64>,
    /// The latest multipliers of the paper's methods.
    pub lambda: Vec<f64>,
    /// The prices of the linear programme, once it is solved.
    pub prices: Option<Vec<f64>>,
    pub warmth: Option<Warmth>,
    /// Its place in a checkpoint.
    pub keeper: Option<Keeper<'a>>,
}

impl<'a> Incumbent<'a> {
    /// A solve that may go on until `until` of the budget is used.
    pub fn new(
        problem: &'a Problem,
        budget: &'a Budget,
        until: f64,
        gap_limit: f64,
        observer: &'a mut Observer<'a>,
    ) -> Self {
        let instance = problem.instance();
        Self {
            problem,
            budget,
            gap_limit,
            observer,
            best: None,
            bound: if instance.has_job_without_agent() {
                instance.dearest_total() + 1
            } else {
                instance.cheapest_total()
            },
            cutoff: instance.dearest_total(),
            shown: None,
            is_best_unsound: false,
            yields_when_unsound: true,
            paid_cap: None,
            hidden: 0,
            is_settled: false,
            portion: (budget.used(), until),
            last_tick: u64::MAX,
            is_dismissed: None,
            reported: None,
            iterations: 0,
            passes: 0.0,
            t: None,
            proof_share: None,
            lambda: Vec::new(),
            prices: None,
            warmth: None,
            keeper: None,
        }
    }

    pub fn problem(&self) -> &'a Problem {
        self.problem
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
        self.best_cost().map_or(self.cutoff, |cost| cost - 1)
    }

    /// Before there is a solution, lowers the ceiling to `cost`.
    pub fn cut_off(&mut self, cost: i64) {
        self.cutoff = self.cutoff.min(cost);
    }

    /// Ends the solve after so many more ticks.
    pub fn give_up_after(&mut self, ticks: u64) {
        self.last_tick = self.budget.ticks().saturating_add(ticks).min(self.last_tick);
    }

    /// Ends the solve once it has used this share of the budget that is left to it.
    pub fn keep_to(&mut self, share: f64) {
        self.portion.1 -= (1.0 - share) * (self.portion.1 - self.budget.used()).max(0.0);
    }

    /// The ticks until it gives up.
    pub fn ticks_left(&self) -> u64 {
        self.last_tick.saturating_sub(self.budget.ticks())
    }

    pub fn bound(&self) -> i64 {
        self.bound
    }

    /// Whether a solution of this cost would end the solve.
    pub fn is_enough(&self, cost: i64) -> bool {
        (cost - self.bound) as f64 <= self.gap_limit * cost.abs() as f64
    }

    /// Keeps a solution if it is the best so far.
    pub fn offer(&mut self, solution: Option<Assignment>) {
        let Some(solution) = solution.map(|own| self.problem.tidied(own)) else { return };
        if solution.cost() > self.ceiling() {
            // It may still be the best that holds on the numbers as given.
            if self.is_best_unsound {
                self.show(&solution);
            }
            return;
        }
        assert!(solution.cost() >= self.bound, "a solution passes the bound: this is a bug in lagsur");
        self.is_best_unsound = !self.show(&solution);
        self.hidden = (self.true_ceiling() - solution.cost()).clamp(0, self.instance().places() as i64)
            * i64::from(!self.is_best_unsound);
        self.paid_cap = self.shown.as_ref().and_then(|_| self.problem.cap_paid_by(&solution));
        self.best = Some(solution);
    }

    /// Takes a proven lower bound on all solutions that are better than the best so far.
    pub fn raise(&mut self, bound: i64) {
        self.bound = self.bound.max(bound.min(self.ceiling() + 1));
    }

    /// Records that no solution costs at most the ceiling.
    pub fn close(&mut self) {
        self.raise(i64::MAX);
    }

    /// Lets `method` go on from what `store` has of the instance, and keeps there what it reaches.
    pub fn keeping(&mut self, store: Option<Arc<Store>>, method: impl FnOnce(&mut Self)) {
        let Some(store) = store else { return method(self) };
        let keeper = Keeper::new(store, self.instance());
        self.offer(keeper.best(self.ceiling()));
        self.raise(keeper.bound().unwrap_or(i64::MIN));
        self.keeper = Some(keeper);
        method(self);
        self.keep();
        self.keeper = None;
    }

    /// Gives the checkpoint the solution and the bound, if there is one.
    pub fn keep(&self) {
        if let Some(keeper) = &self.keeper {
            keeper.keep(self.best(), self.bound);
        }
    }

    /// Shows the state to the observer if the solution or the bound has moved, or a while has passed.
    pub fn report_change(&mut self) {
        let is_stale = |(cost, bound, time)| {
            (cost, bound) != (self.best_cost(), self.bound) || self.now() > time + HEARTBEAT
        };
        if self.reported.is_none_or(is_stale) {
            self.report();
        }
    }

    /// Shows the state to the observer.
    pub fn report(&mut self) {
        self.reported = Some((self.best_cost(), self.bound, self.now()));
        let agents = shown_agents(&self.shown, &self.best);
        let progress = Progress { agents, lambda: &self.lambda, ..self.progress(self.problem) };
        (self.observer)(&progress);
        self.keep();
    }

    /// The state, without the assignment.
    fn progress<'p>(&self, problem: &'p Problem) -> Progress<'p> {
        let objective = self.shown.as_ref().map(|(totals, _)| totals.objective);
        Progress {
            problem,
            agents: None,
            objective,
            bound: if self.is_settled {
                objective
            } else {
                (!self.is_infeasible()).then(|| problem.value(self.bound))
            },
            peaks: None,
            worst: [None; 2],
            left_out: None,
            elapsed: self.budget.elapsed(),
            iterations: self.iterations,
            t: self.t,
            proof_share: self
                .proof_share
                .filter(|_| self.best.is_some() && self.bound <= self.ceiling() && !self.is_settled),
            lambda: &[],
        }
    }

    fn is_infeasible(&self) -> bool {
        self.bound > self.instance().dearest_total()
    }

    /// Whether this solve's part of the budget is still not used up.
    pub fn has_time(&self) -> bool {
        self.has_time_until(self.portion.1)
    }

    fn has_time_until(&self, until: f64) -> bool {
        !self.budget.is_spent()
            && !self.is_dismissed.is_some_and(|flag| flag.load(Relaxed))
            && self.budget.ticks() < self.last_tick
            && (until >= 1.0 || self.budget.used() < until)
    }

    /// Whether the search of this instance must end now.
    pub fn is_over(&self) -> bool {
        // Where rounding misleads the search, half of what remains is kept for one on other numbers.
        let is_misled = self.paid_cap.is_some() || (self.is_best_unsound && self.yields_when_unsound);
        let until = if is_misled { (self.portion.0 + self.portion.1) / 2.0 } else { self.portion.1 };
        let is_near = |cost: i64| {
            self.paid_cap.is_some_and(|cap| cost - self.bound < cap)
                || (self.is_enough(cost) && (is_misled || self.meets_gap()))
        };
        self.bound + self.hidden > self.ceiling()
            || self.best_cost().is_some_and(is_near)
            || !self.has_time_until(until)
    }

    pub fn finish(self) -> Solution {
        let last = self.progress(self.problem);
        let status = match (last.objective, last.bound) {
            (Some(objective), Some(bound)) if objective == bound => Status::Optimal,
            (Some(_), _) => Status::Feasible,
            (None, None) => Status::Infeasible,
            (None, Some(_)) => Status::Unknown,
        };
        let allocation =
            shown_agents(&self.shown, &self.best).map(|agents| self.problem.allocation_of(agents));
        let mut totals = self.shown.map(|(totals, _)| totals);
        let is_plain = !self.problem.has_rules() && self.problem.unassigned().is_none();
        if let Some(allocation) = allocation.as_ref().filter(|_| !is_plain) {
            let checked = self
                .problem
                .check_allocation(allocation)
                .ok()
                .filter(|totals| Some(totals.objective) == last.objective);
            totals = Some(
                checked
                    .expect("a solution does not keep the rules as they were given: this is a bug in lagsur"),
            );
        }
        Solution {
            objective: last.objective,
            bound: last.bound,
            gap: last.gap(),
            proof_share: last.proof_share.filter(|_| last.gap().is_none_or(|gap| gap > self.gap_limit)),
            allocation,
            totals: totals.unwrap_or_default(),
            iterations: self.iterations,
            passes: self.passes,
            warmth: self
                .warmth
                .map(|warmth| Arc::new(Warmth { cost: self.best.as_ref().map(Assignment::cost), ..warmth })),
            ..Solution::blank(status, Stop::of(status, last.gap(), self.gap_limit, self.budget))
        }
        .charged(self.budget)
    }
}

fn shown_agents<'a>(
    shown: &'a Option<(Totals, Option<Vec<u32>>)>,
    best: &'a Option<Assignment>,
) -> Option<&'a [u32]> {
    shown.as_ref()?.1.as_deref().or(best.as_ref().map(Assignment::agents))
}
