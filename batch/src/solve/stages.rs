//! The searches that one solve takes. Mostly it is one; jobs that may be left out, a peak and rounded numbers add others.

use std::borrow::Cow;

use lagsur_exact::Crowd;
use lagsur_instance::{Allocation, Problem, Unassigned};
use lagsur_relax::{Budget, Search};

use super::incumbent::{Incumbent, Observer};
use super::settings::{Method, Settings};
use super::solution::{Progress, Solution, Status, Stop};
use super::{auto, balance, band, explain, paper};

/// The part of the budget that counting the jobs that fit may take.
const COUNTING_PORTION: f64 = 0.5;

/// With more pairs, counting places takes a noticeable part of a solve, and seldom beats the LP bound.
const MOST_CROWD_PAIRS: usize = 2_000_000;

/// The solve that has counted the places to leave empty, where as many jobs as possible are to be placed.
pub(super) struct Counted(Option<Solution>);

impl Counted {
    fn of(settings: &Settings, problem: &Problem, budget: &Budget) -> Self {
        Self((problem.unassigned() == Some(Unassigned::Fewest)).then(|| count(settings, problem, budget)))
    }

    /// Whether no solution leaves fewer places empty.
    pub fn is_proven(&self) -> bool {
        self.0.as_ref().is_none_or(|counting| counting.status == Status::Optimal)
    }

    pub fn allocation(&self) -> Option<&Allocation> {
        self.0.as_ref()?.allocation()
    }

    fn most_empty(&self, problem: &Problem) -> Option<usize> {
        let places = || (0..problem.jobs()).map(|job| problem.agents_needed(job)).sum();
        Some(self.0.as_ref()?.objective().map_or_else(places, |count| count.rounded(0).0 as usize))
    }

    /// The problem in which no more places stay empty.
    pub fn narrow<'a>(&self, problem: Cow<'a, Problem>) -> Cow<'a, Problem> {
        self.most_empty(&problem)
            .into_iter()
            .fold(problem, |problem, most| Cow::Owned(problem.leaving_out(most)))
    }

    /// Whether a solution leaves no more empty.
    pub fn allows(&self, problem: &Problem, allocation: &Allocation) -> bool {
        let counted = (0..problem.jobs()).filter(|job| !problem.rules().penalties.contains_key(job));
        let empty =
            counted.map(|job| problem.agents_needed(job).saturating_sub(allocation.agents_of(job).count()));
        self.most_empty(problem).is_none_or(|most| empty.sum::<usize>() <= most)
    }
}

pub(crate) fn solve(
    settings: &Settings,
    problem: &Problem,
    budget: &Budget,
    observer: &mut Observer,
) -> Solution {
    if let Some(reason) = settings.method.refusal(problem) {
        let nothing = Incumbent::new(problem, budget, 1.0, 0.0, &mut |_: &Progress| {}).finish();
        return Solution { explanation: Some(reason), ..nothing };
    }
    let counted = Counted::of(settings, problem, budget);
    let narrowed = counted.narrow(Cow::Borrowed(problem));
    let mut solution = if problem.is_balanced() {
        balance::solve(settings, problem, &counted, budget, observer)
    } else {
        let starts = settings.start_of(problem).into_iter().chain(counted.allocation());
        search(settings, &narrowed, budget, 1.0, i64::MIN, starts, observer)
    };
    if solution.status == Status::Optimal && !counted.is_proven() {
        // It is the best with so many jobs left out, but fewer may be possible.
        (solution.status, solution.stop) = (Status::Feasible, Stop::Converged);
    } else if solution.status == Status::Infeasible {
        solution.explanation = Some(explain::infeasibility(&narrowed, budget));
    }
    Solution { elapsed: budget.elapsed(), ..solution }
}

/// The problem in which what goes before the objective is settled: the places that stay empty, and the peak.
pub(crate) fn narrow<'a>(settings: &Settings, problem: &'a Problem, budget: &Budget) -> Cow<'a, Problem> {
    let counted = Counted::of(settings, problem, budget);
    let balanced = (problem.is_balanced() && counted.is_proven())
        .then(|| balance::narrow(settings, problem, &counted, budget))
        .flatten();
    balanced.map_or_else(|| counted.narrow(Cow::Borrowed(problem)), Cow::Owned)
}

/// Where as many jobs as possible are to be placed, first finds how many that is.
///
/// One search with a huge penalty would do in theory, but its bounds say nothing about the real costs until
/// the count is proven.
fn count(settings: &Settings, problem: &Problem, budget: &Budget) -> Solution {
    let (counter, counted) = (Settings::seeded(settings.seed), problem.counting());
    let crowd = (counted.instance().pair_count() <= MOST_CROWD_PAIRS && !problem.has_rules())
        .then(|| Crowd::find(counted.instance(), problem.agents(), &mut budget.meter()))
        .flatten();
    let floor = crowd.map_or(0, |crowd| crowd.excess() as i64 * counted.instance().largest_cost());
    search(&counter, &counted, budget, COUNTING_PORTION, floor, settings.start.iter(), &mut |_: &Progress| {})
}

/// Searches until the part `until` of the budget is used. No solution of the instance costs less than `floor`.
pub(super) fn search<'a>(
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
            Some(solution) => {
                // With rounded weights, an earlier start may be cheaper and still not hold.
                incumbent.show(&solution);
                incumbent.offer(Some(solution));
            }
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
