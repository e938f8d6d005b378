//! Solves variants of a problem, one at a time or side by side.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use lagsur_instance::{Allocation, Decimal, Problem, Refusal};
use lagsur_relax::Budget;

use crate::solve::progress::Progress;
use crate::solve::settings::Settings;
use crate::solve::solution::{Solution, Status, Stop};
use crate::solve::stages;

/// The ticks for each pair that it takes to build a variant.
const BUILD_TICKS: u64 = 20;

/// The problem that is asked about, with what may be spent on it.
#[derive(Clone, Copy)]
pub(super) struct Inquiry<'a> {
    pub settings: &'a Settings,
    pub problem: &'a Problem,
    pub budget: &'a Budget,
}

/// What is known of a variant, or wanted of it.
#[derive(Clone, Copy, Default)]
pub(super) struct Hints<'a> {
    /// A solution that may not fit.
    pub start: Option<&'a Allocation>,
    /// The result for the problem as it is, whose prices are a good start if it is proven.
    pub solved: Option<&'a Solution>,
    /// A total that no solution beats, unless something goes before the objective.
    pub floor: Option<Decimal>,
    /// Only solutions with a better total are of interest, with the same exception.
    pub to_beat: Option<Decimal>,
    /// Whether any solution will do.
    pub takes_any: bool,
}

impl Inquiry<'_> {
    /// Does some work within a share of what is left.
    pub fn within<T>(self, share: f64, work: impl FnOnce(Inquiry) -> T) -> T {
        super::within(self.budget, share, |budget| work(Inquiry { budget, ..self }))
    }

    /// Solves the variant that `build` makes. It also counts as proven once nothing can beat the total that is to be beaten.
    pub fn solve(self, build: impl FnOnce() -> Result<Problem, Refusal>, hints: Hints) -> Solution {
        if let Some(limit) = self.budget.reached() {
            return Solution::blank(Status::Unknown, Stop::at(limit));
        }
        let built = build();
        self.budget.charge(BUILD_TICKS * self.problem.instance().stored_pairs() as u64);
        match built {
            Ok(variant) => self.solve_built(&variant, hints),
            Err(Refusal::Contradiction(_)) => Solution::blank(Status::Infeasible, Stop::Proven),
            Err(Refusal::TooLarge(error)) => Solution {
                explanation: Some(error.to_string()),
                ..Solution::blank(Status::Unknown, Stop::Converged)
            },
        }
    }

    fn solve_built(self, variant: &Problem, hints: Hints) -> Solution {
        let is_simple = !stages::has_earlier_aims(variant);
        // A rounded instance has other totals than the user's.
        let cost = |value: Decimal| {
            let cost = variant.cost_of(value).rounded(variant.cost_places()).1;
            i64::try_from(cost)
                .ok()
                .filter(|cost| is_simple && !variant.is_rounded() && cost.unsigned_abs() < 1 << 62)
        };
        let settings = Settings {
            gap: if hints.takes_any { f64::MAX } else { self.settings.gap },
            start: hints.start.cloned(),
            warmth: hints
                .solved
                .filter(|own| own.status == Status::Optimal)
                .and_then(|own| own.warmth.clone()),
            floor: hints.floor.and_then(cost),
            cutoff: hints.to_beat.and_then(cost).map(|cost| cost - 1),
            ..Settings::seeded(self.settings.seed)
        };
        let solution = stages::solve(&settings, variant, self.budget, &mut |_: &Progress| {});
        let is_beaten = |(bound, total)| is_simple && !variant.sense().prefers(bound, total);
        if solution.bound.zip(hints.to_beat).is_some_and(is_beaten) {
            Solution { stop: Stop::Proven, ..solution }
        } else {
            solution
        }
    }

    /// Solves so many variants side by side, each within an equal share. What some leave over goes to those that it cut short.
    pub fn solve_each(
        self,
        count: usize,
        build: impl Fn(usize) -> Result<Problem, Refusal> + Sync,
        hints: Hints,
    ) -> Vec<Solution> {
        let mut solutions = vec![Solution::blank(Status::Unknown, Stop::Converged); count];
        let mut open = Vec::from_iter(0..count);
        loop {
            let (share, lanes) = (1.0 / open.len() as f64, rayon::current_num_threads().min(open.len()));
            let solve = |index: usize| {
                // Under a work limit each share is fixed beforehand, so that the result does not depend on which ends first.
                let budget = &self.budget.part(lanes as f64 / (open.len() - index) as f64, share);
                let earlier = &solutions[open[index]];
                let hints = Hints {
                    start: earlier.allocation().or(hints.start),
                    floor: earlier.bound.or(hints.floor),
                    ..hints
                };
                (Inquiry { budget, ..self }.solve(|| build(open[index]), hints), budget.ticks())
            };
            for (&number, (solution, ticks)) in open.iter().zip(in_lanes(open.len(), lanes, solve)) {
                self.budget.charge(ticks);
                if solution.status != Status::Unknown || solutions[number].allocation.is_none() {
                    solutions[number] = solution;
                }
            }
            let before = open.len();
            open.retain(|&number| solutions[number].stop.is_limit());
            if open.is_empty() || open.len() == before || self.budget.is_spent() {
                return solutions;
            }
        }
    }
}

/// Does so many tasks, of which so many at once. Each lane has its own share of the threads.
fn in_lanes<T: Send>(count: usize, lanes: usize, task: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let (next, threads) = (AtomicUsize::new(0), rayon::current_num_threads() / lanes.max(1));
    let lane = || {
        let indices =
            std::iter::repeat_with(|| next.fetch_add(1, Relaxed)).take_while(|&index| index < count);
        Vec::from_iter(indices.map(|index| (index, task(index))))
    };
    let in_pool = || {
        let builder = rayon::ThreadPoolBuilder::new().num_threads(threads);
        builder.build().map_or_else(|_| Vec::new(), |pool| pool.install(lane))
    };
    let mut done = std::thread::scope(|scope| {
        let spawn = |_| std::thread::Builder::new().spawn_scoped(scope, in_pool).ok();
        let started = Vec::from_iter((0..lanes).filter(|_| lanes > 1).filter_map(spawn));
        let join = |own: std::thread::ScopedJoinHandle<_>| {
            own.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        };
        Vec::from_iter(started.into_iter().flat_map::<Vec<_>, _>(join))
    });
    // With one lane, or where the system grants no more threads, the tasks are done here.
    done.extend(lane());
    done.sort_by_key(|own| own.0);
    done.into_iter().map(|own| own.1).collect()
}
