//! Solves that serve another.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use lagsur_instance::{Assignment, Instance, Problem};

use super::Incumbent;
use crate::solve::progress::Progress;

/// The ticks of a first try at a smaller instance: so many, and so many more for each pair.
const FIRST_TICKS: f64 = 2e6;
const TICKS_PER_PAIR: f64 = 300.0;

/// The ticks of a try at an instance with so many pairs. The first has an `effort` of 1.
pub(crate) fn ticks_of_try(pairs: usize, effort: f64) -> u64 {
    (effort * (FIRST_TICKS + TICKS_PER_PAIR * pairs as f64)) as u64
}

/// The relay of a part whose bounds hold for the whole once `offset` is added.
pub(crate) fn raising_by(offset: i64) -> impl Fn(&mut Incumbent, i64) -> bool {
    move |whole, bound| {
        whole.raise(bound.saturating_add(offset));
        !whole.is_over()
    }
}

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

    /// The same for this instance with other costs. Takes its solution, or the proof that there is none.
    pub fn seek_any(&mut self, bare: Instance, ticks: u64, method: impl FnOnce(&mut Incumbent)) {
        match self.aside(bare, ticks, method) {
            (Some(solution), _) => self.offer(self.instance().check(solution.agents().to_vec())),
            (None, None) => self.close(),
            (None, Some(_)) => {}
        }
    }

    /// Lets `method` work for at most `ticks` on a problem whose solutions `lift` to ones here, and takes them as they come.
    ///
    /// `relay` gets each of its bounds, and says whether to go on. Returns its last bound.
    pub fn delegate(
        &mut self,
        (part, ticks): (&Problem, u64),
        lift: impl Fn(&[u32]) -> Vec<u32> + Sync,
        mut relay: impl FnMut(&mut Self, i64) -> bool + Send,
        method: impl FnOnce(&mut Incumbent),
    ) -> i64 {
        let (budget, until, iterations) = (self.budget, self.portion.1, self.iterations);
        let (is_dismissed, last_tick) =
            (AtomicBool::new(false), budget.ticks().saturating_add(ticks).min(self.last_tick));
        let (mut offered, mut bound) = (None, i64::MIN);
        let mut observer = |progress: &Progress| {
            if std::mem::replace(&mut offered, progress.objective) != progress.objective {
                self.offer(progress.agents.and_then(|agents| self.instance().check(lift(agents))));
            }
            bound = progress.bound.map_or(i64::MAX, |bound| bound.rounded(0).0 as i64);
            let goes_on = relay(self, bound);
            self.iterations = iterations + progress.iterations;
            // Only a part that may take as long as it needs stands for the whole.
            self.proof_share = progress.proof_share.filter(|_| ticks == u64::MAX);
            self.report_change();
            is_dismissed.fetch_or(!goes_on || !self.has_time(), Relaxed);
        };
        let mut incumbent = Incumbent::new(part, budget, until, 0.0, &mut observer);
        (incumbent.last_tick, incumbent.is_dismissed) = (last_tick, Some(&is_dismissed));
        method(&mut incumbent);
        incumbent.report();
        bound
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
