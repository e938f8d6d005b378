//! Follows the maximum of the smoothed dual while τ falls, by Newton steps in a trust region.

use lagsur_instance::Instance;

use super::curvature::Curvature;
use super::smoothed::{self, Smoothed};
use super::{Tolerance, projected};
use crate::Budget;

/// The factor by which τ falls from one level to the next.
const COOLING: f64 = 4.0;

/// A level ends when a Newton step promises less than this many τ for each agent.
const LEVEL_TOLERANCE: f64 = 0.002;

/// It also ends when a step promises less than this share of what spreading the jobs still loses.
const SPREAD_TOLERANCE: f64 = 1e-4;

/// A first level that takes more steps than this began too cold for how far off the prices are.
const STEPS_BEFORE_WARMING: usize = 12;

/// Unless its steps may reach this far, and still lower L. Then spread jobs hardly fit, and warming only drives prices up.
const FREE_REACH: f64 = 1000.0;

/// Ends a run that rounding errors keep from converging.
const MOST_STEPS: usize = 1500;

/// The first step changes a typical pair's priced cost by at most about this many τ.
const FIRST_REACH: f64 = 2.0;

/// [`Tolerance::Search`], in typical regrets for each agent.
const SEARCH_TOLERANCE: f64 = 0.005;

/// A priced row of a group or across agents counts as this much of an agent there.
const FURTHER_ROW: f64 = 0.1;

/// With more pairs than this, the prices for a search stop at this share of what is left, to leave time for a solution.
const YIELDING_PAIRS: usize = 1_000_000;
const YIELDING_SHARE: f64 = 0.5;

/// Where a path ends.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Goal {
    Within(Tolerance),
    Temperature(f64),
}

pub(super) struct Path<'a> {
    instance: &'a Instance,
    budget: &'a Budget,
    /// It works on one in so many blocks of jobs.
    stride: usize,
    pub here: Smoothed,
    /// The highest L seen, and its prices.
    pub best: (f64, Vec<f64>),
    /// The part of the budget that was used before it.
    began: f64,
    /// The trust radius, in τ.
    reach: f64,
    pub iterations: u64,
}

impl<'a> Path<'a> {
    pub fn new(
        instance: &'a Instance,
        stride: usize,
        prices: Vec<f64>,
        temperature: f64,
        budget: &'a Budget,
    ) -> Self {
        let began = budget.used();
        let here = Smoothed::at(instance, stride, prices, temperature, budget);
        Self {
            instance,
            budget,
            stride,
            best: (here.bound, here.prices.clone()),
            here,
            began,
            reach: FIRST_REACH,
            iterations: 1,
        }
    }

    fn evaluate(&mut self, prices: Vec<f64>, temperature: f64) -> Smoothed {
        let point = Smoothed::at(self.instance, self.stride, prices, temperature, self.budget);
        self.iterations += 1;
        // Where the capacities are filled exactly, ever higher prices give the same L, but ever more rounding error.
        let bound = point.bound - 1e-14 * self.instance.priced_capacity(&point.prices).abs();
        if bound > self.best.0 {
            self.best = (bound, point.prices.clone());
        }
        point
    }

    /// Returns whether the goal was reached, or there turned out to be no solution.
    pub fn follow(&mut self, goal: Goal) -> bool {
        let mut previous_level: Option<Vec<f64>> = None;
        let (mut steps_here, mut is_too_warm) = (0, false);
        let mut curvature = Curvature::default();
        let has_to_yield =
            goal != Goal::Within(Tolerance::Tight) && self.instance.pair_count() > YIELDING_PAIRS;
        let until = 1.0 - (1.0 - YIELDING_SHARE) * (1.0 - self.began);
        for _ in 0..MOST_STEPS / self.stride.min(20) {
            if self.is_unbounded() {
                return true;
            } else if self.budget.is_spent() || (has_to_yield && self.budget.used() > until) {
                return false;
            }
            let temperature = self.here.temperature;
            let (step, promise) = match self.instance.constraints() {
                None => curvature.newton_step(&self.here, self.reach, self.budget),
                Some(_) => projected::newton_step(self.instance, &self.here, self.reach, self.budget),
            };
            steps_here += 1;
            let enough =
                (LEVEL_TOLERANCE * temperature * (self.instance.rows() as f64 + self.further_rows()))
                    .max(SPREAD_TOLERANCE * self.here.spread_loss);
            let bound_before = self.here.bound;
            if promise > enough * (self.reach / FIRST_REACH).min(1.0) && self.reach > 1e-6 {
                self.try_step(&step, promise);
                if previous_level.is_none() && steps_here % STEPS_BEFORE_WARMING == 0 {
                    is_too_warm |= self.reach > FREE_REACH && self.here.bound < bound_before;
                    let temperature = if is_too_warm { temperature / COOLING } else { temperature * COOLING };
                    self.here = self.evaluate(self.here.prices.clone(), temperature);
                    self.reach = if is_too_warm { FIRST_REACH } else { self.reach };
                }
                continue;
            }
            let level = self.moved(&self.here.prices, &step, 1.0);
            if self.has_reached(goal, promise) {
                return true;
            }
            // Near its end the path is a straight line in τ, so the last two levels predict the next.
            let trend: Vec<_> = level
                .iter()
                .zip(previous_level.as_ref().unwrap_or(&level))
                .map(|(now, before)| now - before)
                .collect();
            self.here = self.evaluate(self.moved(&level, &trend, 1.0 / COOLING), temperature / COOLING);
            (previous_level, steps_here, self.reach) = (Some(level), 0, FIRST_REACH);
        }
        false
    }

    pub fn is_unbounded(&self) -> bool {
        self.best.0 > (self.instance.dearest_total() as f64 + 1.0) / self.stride as f64
    }

    /// The rows of groups and the coupling rows that have a price. Each leaves about one more job split.
    fn further_rows(&self) -> f64 {
        self.here.prices[self.instance.rows()..].iter().filter(|&&price| price != 0.0).count() as f64
    }

    fn has_reached(&self, goal: Goal, promise: f64) -> bool {
        let gap = self.here.spread_loss + 2.0 * promise - (self.best.0 - self.here.bound);
        let (tight, regret) = ((1e-7 * self.best.0.abs()).max(1e-9), || {
            smoothed::typical_regret(self.instance, &self.here.prices)
        });
        match goal {
            Goal::Within(Tolerance::Tight) => gap <= tight,
            Goal::Within(Tolerance::Search) => {
                gap <= (SEARCH_TOLERANCE
                    * regret()
                    * (self.instance.agents() as f64 + FURTHER_ROW * self.further_rows()))
                .max(0.2 * tight)
            }
            Goal::Temperature(coldest) => self.here.temperature <= coldest,
        }
    }

    /// Takes the step if it gains, and adapts the trust radius to how well the promise held.
    fn try_step(&mut self, step: &[f64], promise: f64) {
        let trial = self.evaluate(self.moved(&self.here.prices, step, 1.0), self.here.temperature);
        let gain = trial.gain_over(&self.here);
        self.reach *= if gain > 0.45 * promise {
            3.0
        } else if gain > 0.2 * promise {
            1.0
        } else {
            0.25
        };
        self.reach = self.reach.min(1e12);
        if gain > 0.0 {
            self.here = trial;
        }
    }

    /// No price crosses 0 in one step, since the slope changes there.
    fn moved(&self, prices: &[f64], step: &[f64], length: f64) -> Vec<f64> {
        let sides = self.here.rows.iter().map(|totals| totals.side);
        prices
            .iter()
            .zip(step)
            .zip(sides)
            .map(|((price, step), side)| side * (side * (price + length * step)).max(0.0))
            .collect()
    }
}
