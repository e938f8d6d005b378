//! The searches that one solve takes. Mostly it is one; jobs that may be left out, a peak and rounded numbers add others.

use std::borrow::Cow;

use lagsur_exact::Crowd;
use lagsur_instance::{Allocation, Gauges, Problem, Unassigned};
use lagsur_relax::{Budget, Search};

use super::balance::{Balance, Balancer};
use super::incumbent::{Incumbent, Observer};
use super::settings::{Method, Settings};
use super::solution::{Progress, Solution, Status, Stop};
use super::{auto, band, explain, paper};

/// The part of the budget that counting the jobs that fit may take.
const COUNTING_PORTION: f64 = 0.5;

/// With more pairs, counting places takes a noticeable part of a solve, and seldom beats the LP bound.
const MOST_CROWD_PAIRS: usize = 2_000_000;

/// The part by which the search for the least peak must end, where there are costs too.
const BALANCING_PORTION: f64 = 0.75;

/// A problem in which what goes before the objective is settled: the number of jobs to leave out, and the peak.
pub(crate) struct Narrowed<'a> {
    pub problem: Cow<'a, Problem>,
    /// The solve that counted the jobs, if one was needed.
    counting: Option<Solution>,
    /// The search for the least peak, or the solve that found no solution to begin it from.
    balancing: Option<Result<(Gauges, Balance, u64), Solution>>,
}

pub(crate) fn solve(
    settings: &Settings,
    problem: &Problem,
    budget: &Budget,
    observer: &mut Observer,
) -> Solution {
    if let Some(reason) = settings.method.refusal(problem) {
        return Solution { explanation: Some(reason), ..without_search(problem, budget) };
    }
    let Narrowed { problem: narrowed, counting, balancing } = narrow(settings, problem, budget, observer);
    let starts = starts(settings, problem).chain(counting.as_ref().and_then(Solution::allocation));
    let mut solution = match balancing {
        None => search(settings, &narrowed, budget, 1.0, i64::MIN, starts, observer),
        Some(Ok((gauges, balance, iterations))) => {
            let peaks = Some((balance.peak.to_f64(), balance.bound.to_f64()));
            let mut observer = |progress: &Progress| {
                observer(&Progress { peaks, iterations: iterations + progress.iterations, ..*progress })
            };
            let solution = search(
                settings,
                &narrowed,
                budget,
                1.0,
                i64::MIN,
                starts.chain([&balance.allocation]),
                &mut observer,
            );
            with_peak(
                Solution { iterations: iterations + solution.iterations, ..solution },
                &gauges,
                &balance,
                settings.gap,
                budget,
            )
        }
        Some(Err(failed)) => {
            let bound = without_search(problem, budget).bound.filter(|_| failed.status != Status::Infeasible);
            Solution { bound, ..failed }
        }
    };
    if solution.status == Status::Optimal
        && counting.as_ref().is_some_and(|counting| counting.status != Status::Optimal)
    {
        // It is the best with so many jobs left out, but fewer may be possible.
        (solution.status, solution.stop) = (Status::Feasible, Stop::Converged);
    } else if solution.status == Status::Infeasible {
        solution.explanation = Some(explain::infeasibility(&narrowed, budget));
    }
    Solution { elapsed: budget.elapsed(), ..solution }
}

fn without_search(problem: &Problem, budget: &Budget) -> Solution {
    Incumbent::new(problem, budget, 1.0, 0.0, &mut |_: &Progress| {}).finish()
}

fn starts<'a>(settings: &'a Settings, problem: &'a Problem) -> impl Iterator<Item = &'a Allocation> {
    settings.start.as_ref().or(problem.rules().moves.as_ref().map(|moves| &moves.start)).into_iter()
}

/// The best solution at some peak is optimal only if no peak is lower.
fn with_peak(
    solution: Solution,
    gauges: &Gauges,
    balance: &Balance,
    gap_limit: f64,
    budget: &Budget,
) -> Solution {
    if solution.allocation.is_none() {
        return solution;
    }
    let peak = gauges.peak(&solution.totals);
    let gap = Balance::gap(&peak, &balance.bound);
    let (status, stop) = match solution.stop {
        stop if gap == 0.0 => (solution.status, stop),
        Stop::Proven | Stop::Gap if gap <= gap_limit => (Status::Feasible, Stop::Gap),
        _ => (Status::Feasible, budget.reached().map_or(Stop::Converged, Stop::at)),
    };
    Solution {
        status,
        stop,
        gap: solution.gap.map(|own| own.max(gap)),
        peaks: Some((peak.to_f64(), balance.bound.to_f64())),
        ..solution
    }
}

pub(crate) fn narrow<'a>(
    settings: &Settings,
    problem: &'a Problem,
    budget: &Budget,
    observer: &mut Observer,
) -> Narrowed<'a> {
    let counting =
        (problem.unassigned() == Some(Unassigned::Fewest)).then(|| count(settings, problem, budget));
    let places = || (0..problem.jobs()).map(|job| problem.agents_needed(job)).sum();
    let left_out = counting
        .as_ref()
        .map(|counting| counting.objective().map_or_else(places, |count| count.rounded(0).0 as usize));
    let counted = |problem: Cow<'a, Problem>| {
        left_out.into_iter().fold(problem, |problem, most| Cow::Owned(problem.leaving_out(most)))
    };
    if !problem.is_balanced() {
        return Narrowed { problem: counted(Cow::Borrowed(problem)), counting, balancing: None };
    }
    let (bare, gauges, plain) =
        (problem.bare(), Gauges::of(problem), Settings { seed: settings.seed, ..Settings::default() });
    let known = starts(settings, problem).chain(counting.as_ref().and_then(Solution::allocation));
    let first = search(
        &plain,
        &counted(Cow::Owned(bare.clone())),
        budget,
        1.0,
        i64::MIN,
        known,
        &mut |_: &Progress| {},
    );
    let Some(allocation) = first.allocation() else {
        return Narrowed { problem: counted(Cow::Borrowed(problem)), counting, balancing: Some(Err(first)) };
    };
    let until = if problem.instance().largest_cost() == 0 { 1.0 } else { BALANCING_PORTION };
    let balancer = Balancer { problem, bare: &bare, left_out, gauges: &gauges, settings, budget, until };
    let (balance, iterations) = balancer.solve(allocation, starts(settings, problem), observer);
    let problem = counted(Cow::Owned(gauges.limit(problem, &balance.peak)));
    Narrowed { problem, counting, balancing: Some(Ok((gauges, balance, iterations))) }
}

/// Where as many jobs as possible are to be placed, first finds how many that is.
///
/// One search with a huge penalty would do in theory, but its bounds say nothing about the real costs until
/// the count is proven.
fn count(settings: &Settings, problem: &Problem, budget: &Budget) -> Solution {
    let (counter, counted) = (Settings { seed: settings.seed, ..Settings::default() }, problem.counting());
    let crowd = (counted.instance().pair_count() <= MOST_CROWD_PAIRS && !problem.has_rules())
        .then(|| Crowd::find(counted.instance(), problem.agents(), &mut budget.meter()))
        .flatten();
    let floor = crowd.map_or(0, |crowd| crowd.excess() as i64 * counted.instance().largest_cost());
    search(&counter, &counted, budget, COUNTING_PORTION, floor, settings.start.iter(), &mut |_: &Progress| {})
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
