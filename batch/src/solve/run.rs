//! One search for the best objective. Where numbers were rounded, it goes on until its result holds for those as given.

use std::borrow::Cow;

use lagsur_instance::{Allocation, BinPacking, Problem, Unassigned};
use lagsur_relax::{Budget, Search};

use super::incumbent::{Incumbent, Observer};
use super::progress::Progress;
use super::settings::{Method, Settings};
use super::solution::Solution;
use super::{paper, pipeline, true_numbers};

/// What a stage of a solve may use.
#[derive(Clone, Copy)]
pub(super) struct Run<'a> {
    pub settings: &'a Settings,
    pub budget: &'a Budget,
    /// The part of the budget at which it must end.
    pub until: f64,
    /// The ticks at which it must.
    pub last_tick: u64,
}

impl<'a> Run<'a> {
    /// A run that may use all of the budget.
    pub fn whole(settings: &'a Settings, budget: &'a Budget) -> Self {
        Self { settings, budget, until: 1.0, last_tick: u64::MAX }
    }

    /// A run that ends after so many ticks at the latest.
    pub fn for_ticks(self, ticks: u64) -> Self {
        Self { last_tick: self.budget.ticks().saturating_add(ticks).min(self.last_tick), ..self }
    }

    /// A run that gets this share of what is left.
    pub fn portion(self, share: f64) -> Self {
        let used = self.budget.used();
        Self { until: used + share * (self.until - used), ..self }
    }

    pub fn is_over(self) -> bool {
        self.budget.is_spent() || self.budget.used() >= self.until || self.budget.ticks() >= self.last_tick
    }

    /// Searches from the best of `starts`. No solution of the instance costs less than `floor`.
    pub fn search(
        self,
        problem: &Problem,
        floor: Option<i64>,
        starts: &[&Allocation],
        observer: &mut Observer,
    ) -> Solution {
        let is_packing =
            || self.settings.method == Method::Auto && BinPacking::of(problem.instance()).is_some();
        let problem = &*if problem.instance().is_shared() && !is_packing() {
            problem.expanded()
        } else {
            Cow::Borrowed(problem)
        };
        let mut relay = |progress: &Progress| observer(progress);
        let mut incumbent = Incumbent::new(problem, self.budget, self.until, self.settings.gap, &mut relay);
        incumbent.give_up_after(self.last_tick.saturating_sub(self.budget.ticks()));
        incumbent.cut_off(self.settings.cutoff.unwrap_or(i64::MAX));
        if let Some(floor) = floor {
            incumbent.raise(floor);
        }
        let unfit = begin_from(&mut incumbent, starts);
        let multipliers =
            apply_method(self.settings, &mut incumbent, unfit).filter(|_| self.settings.wants_prices);
        if incumbent.is_best_unsound() {
            mend_weights(self.settings, &mut incumbent);
        }
        if let Some((rescaled, best)) = incumbent.rescaled() {
            let iterations = incumbent.iterations;
            let solution = self.search(&rescaled, None, &[&best], observer);
            return Solution { iterations: iterations + solution.iterations, ..solution };
        }
        if self.settings.method == Method::Auto
            && incumbent.is_in_band()
            && incumbent.has_time()
            && !problem.instance().is_shared()
        {
            true_numbers::settle(&mut incumbent);
        }
        let prices = multipliers.map(|(prices, t)| Box::new(problem.prices_of(&prices, Some(t))));
        Solution { prices, ..incumbent.finish() }
    }
}

/// Returns the first start that does not fit. It waits for the prices that a repair needs.
fn begin_from(incumbent: &mut Incumbent, starts: &[&Allocation]) -> Option<Vec<u32>> {
    let (problem, instance, mut unfit) = (incumbent.problem(), incumbent.instance(), None);
    if matches!(problem.unassigned(), Some(Unassigned::Penalty(_))) {
        incumbent.fall_back_on(instance.check(problem.agents_of(&vec![None; problem.jobs()].into())));
    }
    for agents in starts.iter().map(|start| problem.agents_of(start)) {
        match instance.check(agents.clone()) {
            None => unfit = unfit.or(Some(agents)),
            Some(solution) => {
                // With rounded numbers, an earlier start may seem cheaper and be dearer, or not hold.
                incumbent.show(&solution);
                incumbent.offer(Some(solution));
            }
        }
    }
    unfit
}

/// The best solution fits only thanks to rounding. So this searches with weights rounded up, and then goes on with the bound.
fn mend_weights(settings: &Settings, incumbent: &mut Incumbent) {
    let has_yielded = incumbent.is_over();
    if let Some(restricted) = incumbent.problem().restricted().filter(|_| !incumbent.meets_gap()) {
        let restricted = if restricted.is_shared() && !incumbent.instance().is_shared() {
            restricted.expanded().into_owned()
        } else {
            restricted
        };
        let guess = incumbent.best().map(|best| best.agents().to_vec());
        // Once that search has used up half of the gap, the rest is for the bound to close.
        let goes_on = |whole: &mut Incumbent, bound: i64| {
            let cost = whole.true_ceiling() as f64 + 1.0;
            let is_near =
                whole.true_cost().is_some() && cost - bound as f64 <= settings.gap / 2.0 * cost.abs();
            !is_near && !whole.meets_gap()
        };
        let method = |part: &mut Incumbent| _ = apply_method(settings, part, guess);
        incumbent.delegate(
            (&Problem::from_instance(restricted, 0, 0), u64::MAX),
            <[u32]>::to_vec,
            goes_on,
            method,
        );
    }
    incumbent.yields_when_unsound = false;
    if has_yielded && !incumbent.is_over() {
        apply_method(settings, incumbent, None);
    }
}

fn apply_method(
    settings: &Settings,
    incumbent: &mut Incumbent,
    start: Option<Vec<u32>>,
) -> Option<paper::Multipliers> {
    let search = match settings.method {
        Method::Auto => {
            pipeline::solve(incumbent, settings, start);
            return None;
        }
        Method::Lagrangean => Search::None,
        Method::LagsurApprox => Search::Approximate,
        Method::LagsurExact => Search::Exact,
    };
    paper::solve(incumbent, search, settings.freeze, settings.seed, start)
}
