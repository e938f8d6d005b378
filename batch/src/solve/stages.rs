//! The searches that one solve takes. Mostly it is one; jobs that may be left out and rounded numbers add others.

use std::borrow::Cow;

use lagsur_exact::Crowd;
use lagsur_instance::{Allocation, Problem, Unassigned};
use lagsur_relax::{Budget, Search};

use super::incumbent::{Incumbent, Observer};
use super::settings::{Method, Settings};
use super::solution::{Progress, Solution, Status, Stop};
use super::{auto, band, explain, paper};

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

pub(crate) fn solve(
    settings: &Settings,
    problem: &Problem,
    budget: &Budget,
    observer: &mut Observer,
) -> Solution {
    let Narrowed { problem, counting } = narrow(settings, problem, budget);
    let start = settings.start.as_ref().or(problem.rules().moves.as_ref().map(|moves| &moves.start));
    let starts = start.into_iter().chain(counting.as_ref().and_then(Solution::allocation));
    let mut solution = search(settings, &problem, budget, 1.0, i64::MIN, starts, observer);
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
/// One search with a huge penalty would do in theory, but its bounds say nothing about the real costs until
/// the count is proven.
pub(crate) fn narrow<'a>(settings: &Settings, problem: &'a Problem, budget: &Budget) -> Narrowed<'a> {
    if problem.unassigned() != Some(Unassigned::Fewest) {
        return Narrowed { problem: Cow::Borrowed(problem), counting: None };
    }
    let (counter, counted) = (Settings { seed: settings.seed, ..Settings::default() }, problem.counting());
    let crowd = (counted.instance().pair_count() <= MOST_CROWD_PAIRS && !problem.has_rules())
        .then(|| Crowd::find(counted.instance(), problem.agents(), &mut budget.meter()))
        .flatten();
    let floor = crowd.map_or(0, |crowd| crowd.excess() as i64 * counted.instance().largest_cost());
    let counting = search(
        &counter,
        &counted,
        budget,
        COUNTING_PORTION,
        floor,
        settings.start.iter(),
        &mut |_: &Progress| {},
    );
    let places = || (0..problem.jobs()).map(|job| problem.agents_needed(job)).sum();
    let left_out = counting.objective().map_or_else(places, |count| count.rounded(0).0 as usize);
    Narrowed { problem: Cow::Owned(problem.leaving_out(left_out)), counting: Some(counting) }
}

/// Searches until the part `until` of the budget is used. No solution of the instance costs less than `floor`.
fn search<'a>(
    settings: &Settings,
    problem: &Problem,
    budget: &Budget,
    until: f64,
    floor: i64,
    starts: impl Iterator<Item = &'a Allocation>,
    observer: &mut Observer,
) -> Solution {
    let mut observer = |progress: &Progress| observer(progress);
    let mut incumbent = Incumbent::new(problem, budget, until, settings.gap, &mut observer);
    incumbent.raise(floor);
    if matches!(problem.unassigned(), Some(Unassigned::Penalty(_))) {
        incumbent
            .fall_back_on(problem.instance().check(problem.agents_of(&vec![None; problem.jobs()].into())));
    }
    // A start that does not fit waits for the prices that a repair needs.
    let mut unfit = None;
    for agents in starts.map(|start| problem.agents_of(start)) {
        match problem.instance().check(agents.clone()) {
            None => unfit = unfit.or(Some(agents)),
            solution => incumbent.offer(solution),
        }
    }
    apply_method(settings, &mut incumbent, unfit);
    if incumbent.is_best_unsound()
        && let Some(restricted) = problem.restricted()
    {
        let guess = incumbent.best().map(|best| best.agents().to_vec());
        let (solution, _) =
            incumbent.aside(restricted, u64::MAX, |incumbent| apply_method(settings, incumbent, guess));
        if let Some(solution) = solution {
            incumbent.show(&solution);
        }
    }
    if settings.method == Method::Auto && incumbent.is_in_band() && incumbent.has_time() {
        band::settle(&mut incumbent);
    }
    incumbent.finish()
}

fn apply_method(settings: &Settings, incumbent: &mut Incumbent, start: Option<Vec<u32>>) {
    let search = match settings.method {
        Method::Auto => return auto::solve(incumbent, settings, start),
        Method::Lagrangean => Search::None,
        Method::LagsurApprox => Search::Approximate,
        Method::LagsurExact => Search::Exact,
    };
    paper::solve(incumbent, search, settings.freeze, settings.seed, start);
}
