use lagsur_instance::Instance;

use crate::{Budget, Kernel, Relaxed, multiplier};

/// The first step factor π: the longest step that still brings the prices closer to the best ones.
const FIRST_FACTOR: f64 = 2.0;

/// Iterations without a better bound after which π is halved.
const PATIENCE: usize = 20;

/// Below this π the bound no longer moves by a useful amount.
const LAST_FACTOR: f64 = 1e-3;

/// Ends a run whose bound keeps creeping up by amounts too small to matter.
const MOST_ITERATIONS: u64 = 3000;

/// Without a solution, steps aim this share of the span of all costs above the best bound.
const BLIND_TARGET: f64 = 0.05;

/// The paper freezes t once the search has returned it this many times running.
const REPEATS_TO_FREEZE: usize = 5;

/// How t is chosen in each iteration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Search {
    /// Always 1: the plain Lagrangean relaxation.
    None,
    /// By [`multiplier::approximate`].
    Approximate,
    /// By [`multiplier::exact`].
    Exact,
}

/// When the search for t stops being run.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Freeze {
    /// Once five searches running have returned the same t, within this relative tolerance.
    Within(f64),
    /// Never: t is searched in every iteration.
    Never,
}

impl Default for Freeze {
    fn default() -> Self {
        Self::Within(0.01)
    }
}

/// The subgradient method on λ that the paper's three methods share.
///
/// The caller alternates [`relax`](Self::relax) and [`step`](Self::step), and may build solutions between.
pub struct Subgradient<'a> {
    instance: &'a Instance,
    kernel: Kernel,
    search: Search,
    freeze: Freeze,
    lambda: Vec<f64>,
    t: f64,
    repeats: usize,
    has_been_zero: bool,
    prices: Vec<f64>,
    relaxed: Relaxed,
    bound: f64,
    best_bound: f64,
    factor: f64,
    stalled: usize,
    iterations: u64,
    passes: f64,
}

impl<'a> Subgradient<'a> {
    /// Starts with the same price for every agent that can be overloaded.
    pub fn new(instance: &'a Instance, search: Search, freeze: Freeze) -> Self {
        Self {
            instance,
            kernel: Kernel::best(),
            search,
            freeze,
            lambda: even_prices(instance),
            t: 1.0,
            repeats: 0,
            has_been_zero: false,
            prices: Vec::new(),
            relaxed: Relaxed::default(),
            bound: f64::NEG_INFINITY,
            best_bound: f64::NEG_INFINITY,
            factor: FIRST_FACTOR,
            stalled: 0,
            iterations: 0,
            passes: 0.0,
        }
    }

    /// Chooses t and solves the relaxation there. Returns false if the time ran out before it was solved.
    pub fn relax(&mut self, budget: &Budget) -> bool {
        self.choose_t(budget);
        self.prices.clear();
        self.prices.extend(self.lambda.iter().map(|lambda| self.t * lambda));
        if !self.kernel.relax(self.instance, &self.prices, &mut self.relaxed, budget) {
            return false;
        }
        self.iterations += 1;
        self.passes += 1.0;
        self.bound = self.relaxed.bound(self.instance, &self.prices);
        let improved = self.bound > self.best_bound;
        self.best_bound = self.best_bound.max(self.bound);
        self.stalled = if improved { 0 } else { self.stalled + 1 };
        true
    }

    fn choose_t(&mut self, budget: &Budget) {
        let search = match self.search {
            _ if self.repeats >= REPEATS_TO_FREEZE => return,
            Search::None => return,
            Search::Approximate => multiplier::approximate,
            Search::Exact => multiplier::exact,
        };
        let found = search(self.kernel, self.instance, &self.lambda, self.t, budget);
        if let Freeze::Within(tolerance) = self.freeze {
            self.repeats = if (found.t - self.t).abs() <= tolerance * self.t { self.repeats + 1 } else { 1 };
        }
        // At t = 0 the prices forget λ, and ties can make every step from there lead back. So only the first 0 is taken.
        if found.t > 0.0 || !std::mem::replace(&mut self.has_been_zero, true) {
            self.t = found.t;
        }
        self.passes += found.passes;
    }

    /// Moves the prices along the overloads by Polyak's rule. Returns false once the method has converged.
    pub fn step(&mut self, best_cost: Option<i64>) -> bool {
        if self.stalled >= PATIENCE {
            (self.factor, self.stalled) = (self.factor / 2.0, 0);
        }
        // A price at zero cannot fall, so that agent's spare room must not shorten the step.
        let slopes = || self.relaxed.overloads(self.instance, &self.prices).map(|overload| overload as f64);
        let norm: f64 = slopes().map(|slope| slope * slope).sum();
        if norm == 0.0 || self.factor < LAST_FACTOR || self.iterations >= MOST_ITERATIONS {
            return false;
        }
        let span = (self.instance.dearest_total() - self.instance.cheapest_total()).max(1) as f64;
        let target = best_cost.map_or(self.best_bound + BLIND_TARGET * span, |cost| cost as f64);
        let length = self.factor * (target - self.bound) / norm;
        // The step is taken on t·λ, so that one rule means the same for all three methods. At t = 0 nothing is
        // left of λ, and t starts again from 1.
        if self.t == 0.0 {
            self.t = 1.0;
        }
        for (row, (price, slope)) in self.prices.iter().zip(slopes()).enumerate() {
            // Only a row with a minimum can have a negative price.
            let lowest = if self.instance.limits(row).least > 0 { f64::MIN } else { 0.0 };
            self.lambda[row] = (price + length * slope).max(lowest) / self.t;
        }
        true
    }

    /// The latest relaxed solution.
    pub fn relaxed(&self) -> &Relaxed {
        &self.relaxed
    }

    /// The prices t·λ of the latest relaxed solution.
    pub fn prices(&self) -> &[f64] {
        &self.prices
    }

    /// The multipliers λ, before t scales them.
    pub fn lambda(&self) -> &[f64] {
        &self.lambda
    }

    /// The latest multiplier.
    pub fn t(&self) -> f64 {
        self.t
    }

    /// The best bound so far, rounded to the safe side.
    pub fn best_bound(&self) -> f64 {
        self.best_bound
    }

    /// The relaxations solved.
    pub fn iterations(&self) -> u64 {
        self.iterations
    }

    /// The passes over all pairs, those of the search for t included.
    pub fn passes(&self) -> f64 {
        self.passes
    }
}

/// One price for every row of a resource that can be overloaded: the span of a job's costs over the mean weight.
pub fn even_prices(instance: &Instance) -> Vec<f64> {
    let span =
        (instance.dearest_total() - instance.cheapest_total()).max(1) as f64 / instance.places() as f64;
    let mut prices = Vec::with_capacity(instance.rows());
    for demands in instance.demand().chunks(instance.agents()) {
        let weights: f64 = demands.iter().map(|&demand| demand as f64).sum();
        let price = span * instance.pair_count() as f64 / weights.max(1.0) / instance.resources() as f64;
        for &demand in demands {
            prices.push(if demand > instance.limits(prices.len()).most { price } else { 0.0 });
        }
    }
    prices.resize(instance.priced_rows(), 0.0);
    prices
}
