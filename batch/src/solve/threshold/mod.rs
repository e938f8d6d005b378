//! First the least peak, and then the best objective at that peak.

mod guide;
mod probes;

use std::borrow::Cow;

use lagsur_instance::{Allocation, Problem};

use self::probes::{Probes, is_large};
use super::count::Count;
use super::incumbent::Observer;
use super::priority::{self, Priority};
use super::run::Run;
use super::settings::Settings;
use super::solution::{Progress, Solution, Status, relative_gap};

pub(super) fn solve(
    run: Run,
    problem: &Problem,
    count: &Count,
    starts: &[&Allocation],
    observer: &mut Observer,
) -> Solution {
    let mut probes = match begin(run, problem, count, starts) {
        Ok(probes) => probes,
        Err(failed) => return *failed,
    };
    let optimise = |probes: &Probes, run: Run, earlier: Option<&Allocation>, observer: &mut Observer| {
        let (best, limited) = (&probes.best, probes.limited(problem, &probes.best.peak));
        let peaks = Some((best.peak.to_f64(), best.bound.to_f64()));
        // A solution that places more jobs may need a higher peak, of which this search says nothing.
        let floor = (!count.is_proven()).then(|| problem.value(problem.instance().cheapest_total()));
        let mut observer = |own: &Progress| {
            observer(&Progress {
                peaks,
                bound: floor.or(own.bound),
                iterations: probes.iterations + own.iterations,
                ..*own
            })
        };
        let starts: Vec<_> = starts.iter().copied().chain([&best.allocation]).chain(earlier).collect();
        let solution = run.search(&limited, None, &starts, &mut observer);
        let bound = floor.or(solution.bound);
        let status = if solution.status == Status::Optimal && solution.bound != bound {
            Status::Feasible
        } else {
            solution.status
        };
        Solution { status, bound, gap: relative_gap(solution.objective, bound), ..solution }
    };
    priority::solve(&mut probes, run, optimise, observer)
}

/// The problem whose peak is the least that was found, if any solution was, and whether more time would lower it no further.
pub(super) fn narrow(run: Run, problem: &Problem, count: &Count) -> Option<(Problem, bool)> {
    let starts: Vec<_> = run.settings.start_of(problem).into_iter().chain(count.allocation()).collect();
    let mut probes = begin(run, problem, count, &starts).ok()?;
    probes.advance(run.portion(probes.share()), &mut |_: &Progress| {});
    Some((probes.limited(problem, &probes.best.peak), probes.is_settled()))
}

/// Finds any solution. The error is the result if there is none.
fn begin<'a>(
    run: Run<'a>,
    problem: &'a Problem,
    count: &'a Count,
    starts: &[&Allocation],
) -> Result<Probes<'a>, Box<Solution>> {
    // Costs break ties, and so lead to a first solution sooner in a large instance.
    let (bare, instance) = (problem.bare(), problem.instance());
    let has_use_for_costs = is_large(instance) && !instance.is_shared() && !instance.has_fixed_costs();
    let settings = &Settings { gap: f64::MAX, ..Settings::seeded(run.settings.seed) };
    let narrowed = count.narrow(Cow::Borrowed(if has_use_for_costs { problem } else { &bare }));
    let first = Run { settings, ..run }.search(&narrowed, None, starts, &mut |_: &Progress| {});
    drop(narrowed);
    let Some(allocation) = first.allocation else {
        let bound = first.bound.map(|_| problem.value(problem.instance().cheapest_total()));
        return Err(Box::new(Solution { bound, ..first }));
    };
    Ok(Probes::new(problem, bare, count, run, allocation, starts))
}
