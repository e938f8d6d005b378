//! First the least peak, and then the best objective at that peak.

mod guide;
mod probes;

use std::borrow::Cow;

use lagsur_instance::Problem;
use lagsur_relax::Budget;

use self::probes::Probes;
use super::incumbent::Observer;
use super::settings::Settings;
use super::solution::{Progress, Solution, Status, Stop, relative_gap};
use super::stages::{self, Counted};

/// The part of what is left of the budget that the peak gets at first, where there are costs too.
const PEAK_PORTION: f64 = 0.6;

/// If the objective then took little, the peak gets the rest, but for this many times as much.
const RESERVE: f64 = 2.0;

pub(super) fn solve(
    settings: &Settings,
    problem: &Problem,
    counted: &Counted,
    budget: &Budget,
    observer: &mut Observer,
) -> Solution {
    let mut probes = match begin(settings, problem, counted, budget, observer) {
        Ok(probes) => probes,
        Err(failed) => return *failed,
    };
    let optimise = |probes: &Probes, observer: &mut Observer| {
        let (best, limited) = (&probes.best, probes.limited(problem, &probes.best.peak));
        let peaks = Some((best.peak.to_f64(), best.bound.to_f64()));
        // A solution that places more jobs may need a higher peak, of which this search says nothing.
        let floor = (!counted.is_proven()).then(|| problem.value(problem.instance().cheapest_total()));
        let mut observer = |own: &Progress| {
            observer(&Progress {
                peaks,
                bound: floor.or(own.bound),
                iterations: probes.iterations + own.iterations,
                ..*own
            })
        };
        let starts = settings.start_of(problem).into_iter().chain([&best.allocation]);
        let solution = stages::search(settings, &limited, budget, 1.0, i64::MIN, starts, &mut observer);
        let bound = floor.or(solution.bound);
        Solution { bound, gap: relative_gap(solution.objective, bound), ..solution }
    };
    let (began, peak) = (budget.used(), probes.best.peak.clone());
    let mut solution = optimise(&probes, observer);
    probes.run(1.0 - RESERVE * (budget.used() - began), observer);
    if probes.best.peak < peak {
        solution = optimise(&probes, observer);
    }
    with_peak(solution, &probes, settings.gap, budget)
}

/// The problem whose peak is the least that was found, if any solution was.
pub(super) fn narrow(
    settings: &Settings,
    problem: &Problem,
    counted: &Counted,
    budget: &Budget,
) -> Option<Problem> {
    let probes = begin(settings, problem, counted, budget, &mut |_: &Progress| {}).ok()?;
    Some(probes.limited(problem, &probes.best.peak))
}

/// Finds any solution, and lowers its peak for a while. The error is the result if there is none.
fn begin<'a>(
    settings: &'a Settings,
    problem: &'a Problem,
    counted: &'a Counted,
    budget: &'a Budget,
    observer: &mut Observer,
) -> Result<Probes<'a>, Box<Solution>> {
    let (bare, plain) = (problem.bare(), Settings::seeded(settings.seed));
    let starts = settings.start_of(problem).into_iter().chain(counted.allocation());
    let first = stages::search(
        &plain,
        &counted.narrow(Cow::Borrowed(&bare)),
        budget,
        1.0,
        i64::MIN,
        starts,
        &mut |_: &Progress| {},
    );
    let Some(allocation) = first.allocation else {
        return Err(Box::new(Solution {
            bound: first.bound.map(|_| problem.value(problem.instance().cheapest_total())),
            ..first
        }));
    };
    let mut probes = Probes::new(problem, bare, counted, (settings, budget), allocation);
    let portion = if problem.instance().largest_cost() == 0 { 1.0 } else { PEAK_PORTION };
    probes.run(1.0 - (1.0 - portion) * (1.0 - budget.used()), observer);
    Ok(probes)
}

/// The best solution at some peak is optimal only if no peak is lower.
fn with_peak(solution: Solution, probes: &Probes, gap_limit: f64, budget: &Budget) -> Solution {
    if solution.allocation.is_none() {
        return solution;
    }
    let (peak, bound) = (probes.gauges.peak(&solution.totals), &probes.best.bound);
    let gap = probes::gap(&peak, bound);
    let (status, stop) = match solution.stop {
        stop if gap == 0.0 => (solution.status, stop),
        Stop::Proven | Stop::Gap if gap <= gap_limit => (Status::Feasible, Stop::Gap),
        _ if probes.is_settled() => (Status::Feasible, budget.reached().map_or(Stop::Converged, Stop::at)),
        _ => (Status::Feasible, Stop::at(budget.nearest())),
    };
    Solution {
        status,
        stop,
        gap: solution.gap.map(|own| own.max(gap)),
        peaks: Some((peak.to_f64(), bound.to_f64())),
        iterations: probes.iterations + solution.iterations,
        work: budget.work(),
        span: budget.span(),
        ..solution
    }
}
