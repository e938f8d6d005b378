//! Solves that serve another.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use lagsur_instance::{Assignment, Instance, Problem};

use super::Incumbent;
use crate::solve::solution::Progress;

impl Incumbent<'_> {
    /// Lets `method` work on a helper instance for at most `ticks`.
    ///
    /// Returns its best solution, and its bound unless it is proven to have no solution.
    pub fn aside(
        &self,
        instance: Instance,
        ticks: u64,
        method: impl FnOnce(&mut Incumbent),
    ) -> (Option<Assignment>, Option<i64>) {
        let (problem, mut silence) = (Problem::from_instance(instance, 0, 0), |_: &Progress| {});
        let mut incumbent = Incumbent::new(&problem, self.budget, self.portion.1, 0.0, &mut silence);
        incumbent.last_tick = self.budget.ticks().saturating_add(ticks).min(self.last_tick);
        incumbent.is_dismissed = self.is_dismissed;
        method(&mut incumbent);
        let bound = (!incumbent.is_infeasible()).then_some(incumbent.bound);
        (incumbent.best, bound)
    }

    /// Lets `method` work on an instance whose solutions are solutions here too, and takes them as they come.
    ///
    /// `relay` gets each of its bounds, and says whether to go on.
    pub fn delegate(
        &mut self,
        part: Instance,
        mut relay: impl FnMut(&mut Self, i64) -> bool + Send,
        method: impl FnOnce(&mut Incumbent),
    ) {
        let (problem, is_dismissed) = (Problem::from_instance(part, 0, 0), AtomicBool::new(false));
        let (budget, until, last_tick, iterations) =
            (self.budget, self.portion.1, self.last_tick, self.iterations);
        let mut observer = |progress: &Progress| {
            self.offer(progress.agents.and_then(|agents| self.instance().check(agents.to_vec())));
            let goes_on = relay(self, progress.bound.map_or(i64::MAX, |bound| bound.rounded(0).0 as i64));
            self.iterations = iterations + progress.iterations;
            self.report_change();
            is_dismissed.fetch_or(!goes_on || self.stop().is_some(), Relaxed);
        };
        let mut incumbent = Incumbent::new(&problem, budget, until, 0.0, &mut observer);
        (incumbent.last_tick, incumbent.is_dismissed) = (last_tick, Some(&is_dismissed));
        method(&mut incumbent);
        incumbent.report();
    }

    /// A solve that serves another goes by ticks, so that a work limit repeats whenever it is dismissed.
    pub(super) fn now(&self) -> Duration {
        if self.is_dismissed.is_some() {
            Duration::from_nanos(4 * self.budget.ticks())
        } else {
            self.budget.elapsed()
        }
    }
}
