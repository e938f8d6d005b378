//! The searches that one solve takes. Mostly it is one; jobs that may be left out and rounded weights each add another.

use std::borrow::Cow;

use lagsur_exact::Crowd;
use lagsur_instance::{Problem, Unassigned};
use lagsur_relax::{Budget, Search};

use super::{auto, explain, paper};
use crate::solve::incumbent::{Incumbent, Observer};
use crate::{Method, Progress, Solution, Solver, Status, Stop};

/// The part of the budget that counting the jobs that fit may take.
const COUNTING_PORTION: f64 = 0.5;

/// With more pairs, counting places takes a noticeable part of a solve, and seldom beats the LP bound.
const MOST_CROWD_PAIRS: usize = 2_000_000;

/// A problem whose number of jobs to leave out is settled.
pub(crate) struct Narrowed<'a> {
    pub problem: Cow<'a, Problem>,
    /// The solve that settled it, if one was needed.
    counting: Option<Solution>,
}

impl Solver {
    pub(crate) fn solve_in_stages(
        &self,
        problem: &Problem,
        budget: &Budget,
        observer: &mut Observer,
    ) -> Solution {
        let Narrowed { problem, counting } = self.narrow(problem, budget);
        let starts =
            self.start.as_deref().into_iter().chain(counting.as_ref().and_then(Solution::assignment));
        let mut solution = self.run(&problem, budget, 1.0, i64::MIN, starts, observer);
        if solution.status == Status::Optimal
            && counting.as_ref().is_some_and(|counting| counting.status != Status::Optimal)
        {
            // It is the best with so many jobs left out, but fewer may be possible.
            (solution.status, solution.stop) = (Status::Feasible, Stop::Converged);
        } else if solution.status == Status::Infeasible {
            solution.explanation = Some(explain::infeasibility(&problem, budget));
        }
        Solution { elapsed: budget.elapsed(), ..solution }
    }

    /// Where as many jobs as possible are to be placed, first finds how many that is.
    ///
    /// One run with a huge penalty would do in theory, but its bounds say nothing about the real costs until
    /// the count is proven.
    pub(crate) fn narrow<'a>(&self, problem: &'a Problem, budget: &Budget) -> Narrowed<'a> {
        if problem.unassigned() != Some(Unassigned::Fewest) {
            return Narrowed { problem: Cow::Borrowed(problem), counting: None };
        }
        let (counter, counted) = (Solver::new().seed(self.seed), problem.counting());
        let crowd = (counted.instance().pair_count() <= MOST_CROWD_PAIRS)
            .then(|| Crowd::find(counted.instance(), problem.agents(), &mut budget.meter()))
            .flatten();
        let floor = crowd.map_or(0, |crowd| crowd.excess() as i64 * counted.instance().largest_cost());
        let counting = counter.run(
            &counted,
            budget,
            COUNTING_PORTION,
            floor,
            self.start.as_deref().into_iter(),
            &mut |_: &Progress| {},
        );
        let left_out = counting
            .assignment()
            .map_or(problem.jobs(), |assignment| assignment.iter().filter(|agent| agent.is_none()).count());
        Narrowed { problem: Cow::Owned(problem.leaving_out(left_out)), counting: Some(counting) }
    }

    /// Runs until the part `until` of the budget is used. No solution of the instance costs less than `floor`.
    fn run<'a>(
        &self,
        problem: &Problem,
        budget: &Budget,
        until: f64,
        floor: i64,
        starts: impl Iterator<Item = &'a [Option<usize>]>,
        observer: &mut Observer,
    ) -> Solution {
        let mut observer = |progress: &Progress| observer(progress);
        let mut incumbent = Incumbent::new(problem, budget, until, self.gap, &mut observer);
        incumbent.raise(floor);
        // A start that does not fit waits for the prices that a repair needs.
        let mut unfit = None;
        for assignment in starts {
            let mut agents = problem.agents_of(assignment);
            agents.resize(problem.jobs(), u32::MAX);
            match problem.instance().check(agents.clone()) {
                None => unfit = unfit.or(Some(agents)),
                solution => incumbent.offer(solution),
            }
        }
        self.apply_method(&mut incumbent, unfit);
        if incumbent.is_best_unsound()
            && let Some(restricted) = problem.restricted()
        {
            let guess = incumbent.best().map(|best| best.agents().to_vec());
            let (solution, _) =
                incumbent.aside(restricted, u64::MAX, |incumbent| self.apply_method(incumbent, guess));
            if let Some(solution) = solution {
                incumbent.show(&solution);
            }
        }
        incumbent.finish()
    }

    fn apply_method(&self, incumbent: &mut Incumbent, start: Option<Vec<u32>>) {
        let search = match self.method {
            Method::Auto => return auto::solve(incumbent, self, start),
            Method::Lagrangean => Search::None,
            Method::LagsurApprox => Search::Approximate,
            Method::LagsurExact => Search::Exact,
        };
        paper::solve(incumbent, search, self.freeze, self.seed, start);
    }
}
