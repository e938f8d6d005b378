//! The fewest places that must stay empty, where as many jobs as possible are to be placed.
//!
//! One search with a huge penalty would do in theory, but its bounds say nothing about the real costs until the count is proven.

use std::borrow::Cow;

use lagsur_exact::CardinalityBound;
use lagsur_instance::{Allocation, Pair, Problem, Unassigned};

use super::incumbent::{Incumbent, Observer};
use super::pipeline;
use super::priority::Priority;
use super::progress::Progress;
use super::run::Run;
use super::settings::Settings;
use super::solution::{Solution, count_gap};
use super::threshold;

/// With more pairs, counting places takes a noticeable part of a solve, and seldom beats the LP bound.
const MOST_CROWD_PAIRS: usize = 2_000_000;

/// From so many pairs on, prices without costs take several times as long as a whole solve with them.
const FEWEST_GUIDED_PAIRS: usize = 200_000;

/// In that solve, a place that stays empty costs this many times the dearest pair.
const GUIDING_PENALTY: i64 = 20;

pub(super) struct Count<'a> {
    problem: &'a Problem,
    /// The solution that leaves the fewest places empty so far, with their number.
    best: Option<(Allocation, usize)>,
    /// Every solution leaves so many empty.
    bound: usize,
    is_settled: bool,
    turns: u64,
}

/// The places that a solution leaves empty. Those of a job with a penalty of its own do not count.
pub(super) fn empty_in(problem: &Problem, allocation: &Allocation) -> usize {
    let counted = (0..problem.jobs()).filter(|job| !problem.rules().penalties.contains_key(job));
    counted.map(|job| problem.agents_needed(job).saturating_sub(allocation.agents_of(job).count())).sum()
}

impl<'a> Count<'a> {
    /// It is settled from the start unless the problem asks for the fewest.
    pub fn new(problem: &'a Problem) -> Self {
        Self {
            problem,
            best: None,
            bound: 0,
            is_settled: problem.unassigned() != Some(Unassigned::Fewest),
            turns: 0,
        }
    }

    /// Whether no solution leaves fewer places empty.
    pub fn is_proven(&self) -> bool {
        self.figures().map_or(self.is_settled, |(count, bound)| count == bound)
    }

    pub fn allocation(&self) -> Option<&Allocation> {
        self.best.as_ref().map(|best| &best.0)
    }

    /// The best count so far, and its bound.
    pub fn figures(&self) -> Option<(usize, usize)> {
        self.best.as_ref().map(|best| (best.1, self.bound))
    }

    /// The most places that may stay empty.
    pub fn most(&self) -> Option<usize> {
        self.best.as_ref().map(|best| best.1)
    }

    /// The problem in which no more places stay empty.
    pub fn narrow<'p>(&self, problem: Cow<'p, Problem>) -> Cow<'p, Problem> {
        match &self.best {
            Some((_, count)) => Cow::Owned(problem.leaving_out(*count)),
            None => problem,
        }
    }

    /// Whether a solution leaves no more empty.
    pub fn allows(&self, allocation: &Allocation) -> bool {
        self.best.as_ref().is_none_or(|best| empty_in(self.problem, allocation) <= best.1)
    }

    fn offer(&mut self, allocation: Option<Allocation>) {
        if let Some(allocation) = allocation.filter(|allocation| self.allows(allocation)) {
            let count = empty_in(self.problem, &allocation);
            self.best = Some((allocation, count));
        }
    }

    /// The first solution that the real costs and a penalty lead to. Often it places every job, which settles the count.
    fn guided(&self, run: Run) -> Option<Allocation> {
        let (problem, instance) = (self.problem, self.problem.instance());
        if instance.pair_count() < FEWEST_GUIDED_PAIRS || instance.is_vast() || instance.largest_cost() == 0 {
            return None;
        }
        let penalty = GUIDING_PENALTY * instance.largest_cost();
        let priced = |_, pair: Pair, _| {
            let places = if pair.agent as usize == problem.agents() { pair.weight } else { 0 };
            Some(Pair { cost: pair.cost.saturating_add(penalty.saturating_mul(places)), ..pair })
        };
        let guide = Problem::from_instance(instance.rewritten(instance.terms(), priced).ok()?, 0, 0);
        let mut silence = |_: &Progress| {};
        let mut incumbent = Incumbent::new(&guide, run.budget, run.until, f64::MAX, &mut silence);
        pipeline::solve(&mut incumbent, &Settings::seeded(run.settings.seed), None);
        Some(problem.allocation_of(incumbent.best()?.agents()))
            .filter(|found| problem.check_allocation(found).is_ok())
    }

    fn search(&mut self, run: Run) {
        let (problem, counting) = (self.problem, self.problem.counting());
        let instance = counting.instance();
        if self.turns == 0 && instance.pair_count() <= MOST_CROWD_PAIRS && !problem.has_rules() {
            self.bound = CardinalityBound::find(instance, problem.agents(), &mut run.budget.meter())
                .map_or(0, |crowd| crowd.excess());
        }
        let settings = Settings {
            gap: run.settings.gap,
            store: run.settings.store.clone(),
            ..Settings::seeded(run.settings.seed.wrapping_add(self.turns))
        };
        let starts: Vec<_> =
            run.settings.start.iter().chain(&run.settings.stored).chain(self.allocation()).collect();
        let found = Run { settings: &settings, ..run }.search(
            &counting,
            Some(self.bound as i64),
            &starts,
            &mut |_: &Progress| {},
        );
        self.bound = found.bound.map_or(0, |bound| bound.rounded(0).0 as usize).max(self.bound);
        self.offer(found.allocation);
        self.is_settled = !run.is_over();
    }
}

impl Priority for Count<'_> {
    fn advance(&mut self, run: Run, _: &mut Observer) -> bool {
        if self.is_settled {
            return false;
        }
        // A threshold says nothing of the objective's bound until the count is proven.
        let has_threshold = threshold::applies(self.problem);
        let state =
            |count: &Self| (count.figures().map(|figures| figures.0), has_threshold && count.is_proven());
        let (before, gap) = (state(self), if has_threshold { 0.0 } else { run.settings.gap });
        let run = Run { settings: &Settings { gap, ..run.settings.clone() }, ..run };
        if self.turns == 0 {
            self.offer(self.guided(run));
        }
        if !self.is_proven() {
            self.search(run);
        }
        self.is_settled |= self.figures().is_some_and(|figures| count_gap(figures) <= gap);
        self.turns += 1;
        state(self) != before
    }

    fn is_settled(&self) -> bool {
        self.is_settled
    }

    fn describe(&self, solution: &mut Solution) -> f64 {
        let allocation =
            solution.allocation().filter(|_| self.problem.unassigned() == Some(Unassigned::Fewest));
        let places = || (0..self.problem.jobs()).map(|job| self.problem.agents_needed(job)).sum::<usize>();
        let counts = allocation.map(|own| (empty_in(self.problem, own), places() - own.pairs().count()));
        solution.left_out = counts.map(|counts| (counts.0, self.bound));
        solution.left_out_at_penalty = counts.map_or(0, |(counted, all)| all - counted);
        solution.left_out.map_or(0.0, count_gap)
    }
}
