//! The aims of a solve, in their order: the fewest places left empty, the least peak or the best worst pair, and the best objective.

use std::borrow::Cow;

use lagsur_instance::{Allocation, Gauges, Problem, Unassigned};
use lagsur_relax::Budget;

use super::count::Count;
use super::incumbent::{Incumbent, Observer};
use super::priority::{self, Priority};
use super::progress::Progress;
use super::run::Run;
use super::settings::Settings;
use super::solution::{Solution, Stop};
use super::threshold;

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
    let after_count = |count: &Count, run: Run, earlier: Option<&Allocation>, observer: &mut Observer| {
        let starts: Vec<_> = settings.starts_of(problem).chain(count.allocation()).chain(earlier).collect();
        let mut observer = |own: &Progress| observer(&Progress { left_out: count.figures(), ..*own });
        if threshold::applies(problem) {
            threshold::solve(run, problem, count, &starts, &mut observer)
        } else {
            run.search(&count.narrow(Cow::Borrowed(problem)), settings.floor, &starts, &mut observer)
        }
    };
    let solution =
        priority::solve(&mut Count::new(problem), Run::whole(settings, budget), after_count, observer);
    Solution { stop: Stop::of(solution.status, solution.gap, settings.gap, budget), ..solution }
        .charged(budget)
}

/// Whether anything goes before the objective.
pub(crate) fn has_earlier_aims(problem: &Problem) -> bool {
    threshold::applies(problem) || problem.unassigned() == Some(Unassigned::Fewest)
}

/// The problem in which what goes before the objective is no worse than in a solution.
pub(crate) fn level_with<'a>(problem: &'a Problem, solution: &Solution) -> Cow<'a, Problem> {
    let mut level = Cow::Borrowed(problem);
    if problem.is_balanced() && solution.allocation.is_some() {
        let gauges = Gauges::of(problem);
        level = Cow::Owned(gauges.limit(problem, &gauges.peak(&solution.totals)));
    } else if let Some(worst) = solution.worst() {
        level = Cow::Owned(problem.no_dearer_than(problem.cost_of(worst)));
    }
    match solution.left_out {
        Some((count, _)) => Cow::Owned(level.leaving_out(count)),
        None => level,
    }
}

/// The problem in which what goes before the objective is fixed at the best that is found, and whether that is proven.
pub(crate) fn narrow<'a>(
    settings: &Settings,
    problem: &'a Problem,
    budget: &Budget,
) -> (Cow<'a, Problem>, bool) {
    let (mut count, run) = (Count::new(problem), Run::whole(settings, budget));
    count.advance(run.portion(count.share()), &mut |_: &Progress| {});
    let within = (threshold::applies(problem) && count.is_proven())
        .then(|| threshold::narrow(run, problem, &count))
        .flatten();
    match within {
        Some((limited, is_settled)) => (Cow::Owned(limited), is_settled),
        None => (count.narrow(Cow::Borrowed(problem)), count.is_settled()),
    }
}
