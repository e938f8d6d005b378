use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use lagsur_instance::{Allocation, Prices, Problem};
use lagsur_relax::{Budget, Freeze};

use super::answers::{self, Answer, Question};
use super::bound::{self, Bound, Relaxation};
use super::progress::Progress;
use super::settings::{Method, Settings};
use super::solution::{Solution, Stop};
use super::{prices, stages};
use crate::checkpoint::{Checkpoint, Store, Timer};

/// The settings of a solve. One solver can solve many problems.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Solver {
    settings: Settings,
    time_limit: Option<Duration>,
    work_limit: Option<u64>,
    threads: usize,
    cancel: Option<Arc<AtomicBool>>,
}

impl Solver {
    /// The time limit when no limit is set.
    pub const DEFAULT_TIME_LIMIT: Duration = Duration::from_secs(10);

    /// The default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses the method.
    pub fn method(self, method: Method) -> Self {
        Self { settings: Settings { method, ..self.settings }, ..self }
    }

    /// Ends a solve after this wall time.
    pub fn time_limit(self, limit: Duration) -> Self {
        Self { time_limit: Some(limit), ..self }
    }

    /// Ends a solve after this much counted work, of which one core does roughly half a million units a second.
    ///
    /// It replaces the default time limit. The same problem, seed and thread count then give the same result.
    pub fn work_limit(self, units: u64) -> Self {
        Self { work_limit: Some(units), ..self }
    }

    /// Ends a solve once the relative gap is this small. A negative gap or NaN counts as 0.
    pub fn gap(self, gap: f64) -> Self {
        Self { settings: Settings { gap: gap.max(0.0), ..self.settings }, ..self }
    }

    /// Runs on so many threads. The default, 0, uses the caller's rayon pool: all cores, unless it was set up otherwise.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Selects the random numbers.
    pub fn seed(self, seed: u64) -> Self {
        Self { settings: Settings { seed, ..self.settings }, ..self }
    }

    /// Sets when the lagsur methods stop searching for t.
    pub fn freeze(self, freeze: Freeze) -> Self {
        Self { settings: Settings { freeze, ..self.settings }, ..self }
    }

    /// Begins from an assignment: for each job its agent, counted from 0, or `None`.
    ///
    /// If it does not fit, or lists too few jobs, it is repaired. Jobs that the problem lacks are ignored.
    pub fn start(self, assignment: impl Into<Vec<Option<usize>>>) -> Self {
        self.start_from(assignment.into().into())
    }

    /// The same from a solution in which a job may have several agents.
    pub fn start_from(self, allocation: Allocation) -> Self {
        Self { settings: Settings { start: Some(allocation), ..self.settings }, ..self }
    }

    /// Makes a solve give the [multipliers](Solution::prices) of the capacities too.
    pub fn with_prices(self) -> Self {
        Self { settings: Settings { wants_prices: true, keeps_warmth: true, ..self.settings }, ..self }
    }

    /// Makes a solve give so many of the [next best solutions](Solution::alternatives) too, within the same limits.
    pub fn alternatives(self, count: usize) -> Self {
        let keeps_warmth = self.settings.wants_prices || count > 0;
        Self { settings: Settings { alternatives: count, keeps_warmth, ..self.settings }, ..self }
    }

    /// Ends a solve, with the best result so far, soon after `flag` becomes true.
    pub fn cancel_on(self, flag: Arc<AtomicBool>) -> Self {
        Self { cancel: Some(flag), ..self }
    }

    /// Starts `auto` from even prices that are not scaled by the exact t, so that a benchmark can show its worth.
    #[doc(hidden)]
    pub fn without_exact_t(self) -> Self {
        Self { settings: Settings { skips_exact_t: true, ..self.settings }, ..self }
    }

    /// Solves a problem. Infeasibility and limits are statuses of the solution, not errors.
    pub fn solve(&self, problem: &Problem) -> Solution {
        self.solve_with(problem, |_| {})
    }

    /// Solves a problem, and calls `observer` when the solution or the bound moves, and a few times a second.
    pub fn solve_with(&self, problem: &Problem, mut observer: impl FnMut(&Progress) + Send) -> Solution {
        let budget = self.budget();
        self.on_threads(|| answers::solve(&self.settings, problem, &budget, &mut observer))
    }

    /// Solves the problem of a checkpoint, from where the last solve has left it. The limits count for this solve alone.
    ///
    /// A shard that has closed its part ends with [`Stop::Converged`]. [`Checkpoint::close`] tells whether all was saved.
    pub fn resume(&self, checkpoint: &Checkpoint) -> Solution {
        self.resume_with(checkpoint, |_| {})
    }

    /// The same with an observer, as for [`solve_with`](Self::solve_with).
    pub fn resume_with(&self, checkpoint: &Checkpoint, observer: impl FnMut(&Progress) + Send) -> Solution {
        let solution = self.solve_into(&checkpoint.store, checkpoint.problem, observer);
        checkpoint.store.save();
        // A shard ends its own solve in the way that an interruption does, since its bound is not the whole problem's.
        let is_done = solution.stop == Stop::Interrupted && checkpoint.store.is_part_closed();
        if is_done { Solution { stop: Stop::Converged, proof_share: None, ..solution } } else { solution }
    }

    /// Goes on from what `store` has of a problem. The last save is left to the caller.
    pub(crate) fn solve_into(
        &self,
        store: &Arc<Store>,
        problem: &Problem,
        mut observer: impl FnMut(&Progress) + Send,
    ) -> Solution {
        let (mut solver, mut timer, mut kept) = (self.clone(), Timer::default(), None);
        solver.settings.seed = solver.settings.seed.wrapping_add(store.seed());
        (solver.settings.store, solver.settings.stored) =
            (Some(Arc::clone(store)), store.solutions(problem.jobs()));
        let solution = solver.solve_with(problem, |progress| {
            observer(progress);
            if progress.score() != kept
                && store.is_awake()
                && timer.is_due()
                && let Some(allocation) = progress.allocation()
            {
                store.keep_solution(&allocation);
                kept = progress.score();
            }
            store.save_if_due();
        });
        solution.allocation().inspect(|allocation| store.keep_solution(allocation));
        solution
    }

    /// Solves a problem with the method `auto`, and answers a question about it. The limits hold for all of that together.
    ///
    /// Panics if the question names a job, an agent or a resource that the problem does not have.
    ///
    /// ```
    /// use lagsur::{Matrix, Problem, Question, Sense, Solver};
    ///
    /// let (costs, weights) = (Matrix::by_agent(&[1, 2, 5, 9]), Matrix::for_jobs(&[1, 1]));
    /// let problem = Problem::from_matrices(&costs, &weights, &[1, 2], Sense::Minimise)?;
    /// let answer = Solver::new().explain(&problem, &Question::new().pair(0, 0).more(1));
    /// assert_eq!(answer.why_not.unwrap().extra, Some(3.into()));
    /// assert_eq!(answer.savings[0].saving, Some(4.into()));
    /// # Ok::<(), lagsur::InstanceError>(())
    /// ```
    pub fn explain(&self, problem: &Problem, question: &Question) -> Answer {
        let budget = self.budget();
        self.on_threads(|| answers::explain(&self.settings, problem, question, &budget))
    }

    /// Computes a bound within this solver's limits and threads.
    pub fn bound(&self, problem: &Problem, relaxation: Relaxation) -> Bound {
        let budget = self.budget();
        self.on_threads(|| {
            let (narrowed, is_settled) = stages::narrow(&self.settings, problem, &budget);
            bound::compute(&narrowed, is_settled, relaxation, &budget)
        })
    }

    /// The same, with the multipliers. The bound is then just what they give.
    ///
    /// There are none if the problem is infeasible, or too large for that relaxation.
    pub fn bound_with_prices(&self, problem: &Problem, relaxation: Relaxation) -> (Bound, Option<Prices>) {
        let budget = self.budget();
        self.on_threads(|| {
            let (narrowed, is_settled) = stages::narrow(&self.settings, problem, &budget);
            match prices::find(&narrowed, relaxation, None, &budget) {
                Some((prices, iterations)) => {
                    (Bound::new(Some(prices.bound), is_settled, iterations, &budget), Some(prices))
                }
                None => (bound::compute(&narrowed, is_settled, relaxation, &budget), None),
            }
        })
    }

    fn budget(&self) -> Budget {
        let time_limit = self.time_limit.or(self.work_limit.is_none().then_some(Self::DEFAULT_TIME_LIMIT));
        Budget::new(time_limit, self.work_limit, self.cancel.clone())
    }

    /// Where the system grants no more threads, the work runs on the caller's.
    fn on_threads<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        let pool =
            (self.threads > 0).then(|| rayon::ThreadPoolBuilder::new().num_threads(self.threads).build());
        match pool {
            // A thread of another pool would take up that pool's other tasks while it waits, each on top of the last.
            Some(Ok(pool)) if rayon::current_thread_index().is_some() => {
                let joined = std::thread::scope(|scope| scope.spawn(|| pool.install(work)).join());
                joined.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            }
            Some(Ok(pool)) => pool.install(work),
            _ => work(),
        }
    }
}
