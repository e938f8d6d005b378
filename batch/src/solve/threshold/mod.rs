//! First the least of a largest thing, the peak or the worst pair, and then the best objective within that *threshold*.

mod guide;
mod peak;
mod worst;

use std::borrow::Cow;

use lagsur_instance::{Allocation, Problem};

use self::peak::{Probes, is_large};
use self::worst::Worst;
use super::count::Count;
use super::incumbent::Observer;
use super::priority::{self, Priority};
use super::progress::Progress;
use super::run::Run;
use super::settings::Settings;
use super::solution::{Solution, Status, relative_gap};

/// The search for the least threshold.
trait Threshold: Priority {
    /// The solutions that are within the best threshold so far.
    fn limited(&self) -> Problem;

    /// The one that has set it.
    fn allocation(&self) -> &Allocation;

    /// Adds its own figures to those of a search within it.
    fn complete<'p>(&self, progress: Progress<'p>) -> Progress<'p>;
}

pub(super) fn applies(problem: &Problem) -> bool {
    problem.is_balanced() || problem.is_worst_first()
}

pub(super) fn solve<'a>(
    run: Run<'a>,
    problem: &'a Problem,
    count: &'a Count,
    starts: &[&Allocation],
    observer: &mut Observer,
) -> Solution {
    let mut aim = match begin(run, problem, count, starts) {
        Ok(aim) => aim,
        Err(failed) => return *failed,
    };
    // A solution that places more jobs may need a higher threshold, of which a search within this one says nothing.
    let floor = (!count.is_proven()).then(|| problem.value(problem.instance().cheapest_total()));
    let within = |aim: &(dyn Threshold + Sync + 'a),
                  run: Run,
                  earlier: Option<&Allocation>,
                  observer: &mut Observer| {
        let starts = Vec::from_iter(starts.iter().copied().chain([aim.allocation()]).chain(earlier));
        let mut observer =
            |own: &Progress| observer(&aim.complete(Progress { bound: floor.or(own.bound), ..*own }));
        let solution = run.search(&aim.limited(), None, &starts, &mut observer);
        let bound = floor.or(solution.bound);
        let status = if solution.status == Status::Optimal && solution.bound != bound {
            Status::Feasible
        } else {
            solution.status
        };
        Solution { status, bound, gap: relative_gap(solution.objective, bound), ..solution }
    };
    priority::solve(&mut *aim, run, within, observer)
}

/// The problem within the least threshold that was found, if any solution was, and whether more time would lower it no further.
pub(super) fn narrow(run: Run, problem: &Problem, count: &Count) -> Option<(Problem, bool)> {
    let starts: Vec<_> = run.settings.start_of(problem).into_iter().chain(count.allocation()).collect();
    let mut aim = begin(run, problem, count, &starts).ok()?;
    aim.advance(run.portion(aim.share()), &mut |_: &Progress| {});
    Some((aim.limited(), aim.is_settled()))
}

/// Finds any solution. The error is the result if there is none.
fn begin<'a>(
    run: Run<'a>,
    problem: &'a Problem,
    count: &'a Count,
    starts: &[&Allocation],
) -> Result<Box<dyn Threshold + Sync + 'a>, Box<Solution>> {
    // Costs break ties, and so lead to a first solution sooner in a large instance.
    let (bare, instance) = (problem.is_balanced().then(|| problem.bare()), problem.instance());
    let has_use_for_costs = is_large(instance) && !instance.is_shared() && !instance.has_fixed_costs();
    let first =
        any_solution(run, bare.as_ref().filter(|_| !has_use_for_costs).unwrap_or(problem), count, starts);
    let Some(allocation) = first.allocation else {
        let bound = first.bound.map(|_| problem.value(problem.instance().cheapest_total()));
        return Err(Box::new(Solution { bound, ..first }));
    };
    Ok(match bare {
        Some(bare) => Box::new(Probes::new(problem, bare, count, run, allocation, starts)),
        None => Box::new(Worst::new(problem, count, run, allocation, starts)),
    })
}

/// A search that ends at its first solution.
fn any_solution(run: Run, problem: &Problem, count: &Count, starts: &[&Allocation]) -> Solution {
    let settings = &Settings { gap: f64::MAX, ..Settings::seeded(run.settings.seed) };
    Run { settings, ..run }.search(
        &count.narrow(Cow::Borrowed(problem)),
        None,
        starts,
        &mut |_: &Progress| {},
    )
}
