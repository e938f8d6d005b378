//! Raises the bound of a subproblem by deflected subgradient steps on its job prices.

use fearless_simd::{Simd, dispatch};

use super::fallbacks::Fallbacks;
use super::{Item, Oracle, RowWalk, Sack, Scale, Subproblem};
use crate::Meter;
use crate::deflection::Deflection;

use crate::sets::{Draft, MOST_ITEMS, Sets};

/// Iterations after which the sacks' own prices have drifted enough to be set again.
const REPRICE_PERIOD: usize = 32;

/// Steps along the ridge are this many times longer; from 300 on they overshoot.
const RIDGE_BOOST: f32 = 50.0;

// The pace at a node. These gave the least work over generated instances, where each has a flat optimum.
// The first two are totals over a run, and the turn is divided by the square root of its length.
const NODE_BLENDS: f32 = 1.3;
const NODE_DECAYS: f64 = 1.6;
const NODE_TURN: f32 = 0.71;
const NODE_CAUTION: f32 = 4.0;

/// The first step there aims to gain this share of the gap, and this share of a cost step.
const NODE_STRIDE: (f64, f64) = (0.36, 0.06);

/// A run ends at a mean of the prices of about this share of its steps.
const MEAN_SHARE: f64 = 0.17;

/// A list of sets may take so many times its share of what is left.
const MOST_SHARES: usize = 4;

/// Bounds are clamped to this, which is beyond every cost and still leaves room for sums.
const LARGEST_BOUND: i128 = 1 << 61;

/// How long and how boldly an ascent runs.
#[derive(Clone, Copy, Debug)]
pub struct Pace {
    /// The most iterations.
    pub iterations: usize,
    /// The weight of the latest solution in the items' shares.
    pub blend: f32,
    /// The weight of the latest subgradient in the direction.
    pub turn: f32,
    /// The factors on the stride after a step that did not raise the bound, and after one that did.
    pub decays: [f64; 2],
    /// Added to what a step of length 1 is likely to gain, so that a short direction does not make the step long.
    pub caution: f32,
    /// The first step aims to gain this much, in scaled units.
    pub stride: f64,
}

impl Pace {
    /// No step: just the bound at the present prices.
    pub const STILL: Self =
        Self { iterations: 0, blend: 0.0, turn: 0.0, decays: [0.0; 2], caution: 1.0, stride: 0.0 };

    /// A short run from good prices, with `gap` scaled units left to the ceiling.
    pub fn at_node(iterations: usize, gap: f64, scale: Scale) -> Self {
        let length = iterations as f32 + 2.0;
        Self {
            iterations,
            blend: NODE_BLENDS / length,
            turn: NODE_TURN / length.sqrt(),
            decays: [1.0 - NODE_DECAYS / f64::from(length); 2],
            caution: NODE_CAUTION,
            stride: NODE_STRIDE.0 * gap + NODE_STRIDE.1 * scale.unit(),
        }
    }
}

/// How an ascent ended.
#[derive(Clone, Copy, Debug)]
pub struct Outcome {
    /// The best scaled bound. The subproblem is left at its prices and, unless the budget ran out, with its sets.
    pub bound: i64,
    /// Whether the marked items hold each job once, and so are a solution.
    pub is_solution: bool,
    /// The gain that the last step aimed for.
    pub stride: f64,
}

/// How the agents answer some job prices.
pub(super) trait Response {
    /// Marks the best set of each sack, and has it `counted` as often as it is used. Returns their value, unless the budget ran out.
    fn respond<S: Simd>(
        &mut self,
        simd: S,
        problem: &mut Subproblem,
        job_prices: &[i64],
        reprice: bool,
        meter: &mut Meter,
        counted: impl FnMut(&mut [Item], f32),
    ) -> Option<i128>;

    /// How often the latest response has used a sack.
    fn uses_of(&self, _: &Sack) -> i64 {
        1
    }

    /// How often any response uses it, at least and at most.
    fn range_of(&self, _: &Sack) -> [u32; 2] {
        [1, 1]
    }
}

/// Each agent is used once.
impl Response for Oracle {
    #[inline(always)]
    fn respond<S: Simd>(
        &mut self,
        simd: S,
        problem: &mut Subproblem,
        job_prices: &[i64],
        reprice: bool,
        meter: &mut Meter,
        mut counted: impl FnMut(&mut [Item], f32),
    ) -> Option<i128> {
        let mut value = 0;
        for sack in &mut problem.sacks {
            let items = &mut problem.items[sack.items.clone()];
            self.solve(simd, sack, items, job_prices, reprice, meter);
            value += i128::from(sack.value);
            counted(items, 1.0);
            if meter.is_spent() {
                return None;
            }
        }
        Some(value)
    }
}

/// The memory of the dual method, which is reused from one subproblem to the next.
#[derive(Default)]
pub struct Ascent {
    oracle: Oracle,
    walk: Walk,
    /// The relaxations solved.
    pub iterations: u64,
}

/// Where the prices are, and where they are heading.
#[derive(Default)]
pub(super) struct Walk {
    prices: Vec<f64>,
    job_prices: Vec<i64>,
    /// The running means of the prices, of the jobs and then of the rows.
    means: Vec<f64>,
    rows: RowWalk,
    fallbacks: Fallbacks,
    /// It has the jobs, and then the coupling rows.
    deflection: Deflection,
    pub iterations: u64,
}

impl Ascent {
    /// Raises the bound until it passes the scaled `ceiling`, or the pace or the budget ends it.
    pub fn run(&mut self, problem: &mut Subproblem, ceiling: i64, pace: Pace, meter: &mut Meter) -> Outcome {
        let Self { oracle, walk, .. } = self;
        let outcome =
            dispatch!(oracle.level, simd => walk.climb(simd, oracle, problem, ceiling, pace, meter));
        self.iterations += std::mem::take(&mut walk.iterations);
        outcome
    }

    /// The bound at the subproblem's prices.
    pub fn evaluate(&mut self, problem: &mut Subproblem, meter: &mut Meter) -> Outcome {
        self.run(problem, i64::MAX, Pace::STILL, meter)
    }

    /// For each item, by how much the latest bound rises at least if its sack decides it the other way.
    ///
    /// `problem` must be as the latest run left it. Penalties are accurate up to `cap`.
    pub fn penalties(&mut self, problem: &Subproblem, cap: i64, penalties: &mut Vec<i64>, meter: &mut Meter) {
        penalties.clear();
        penalties.resize(problem.items.len(), 0);
        for sack in &problem.sacks {
            let (items, penalties) = (problem.items_of(sack), &mut penalties[sack.items.clone()]);
            self.oracle.penalties(sack, items, &self.walk.job_prices, cap, penalties, meter);
            if meter.is_spent() {
                break;
            }
        }
    }

    /// Lists the sets that a solution can use, if it costs at most `gap` more than the latest `bound`.
    ///
    /// `problem` must be as the latest run left it. `None` if there are more than `most`, or they cannot be listed.
    pub fn list(
        &mut self,
        problem: &Subproblem,
        (bound, gap): (i64, i64),
        most: usize,
        meter: &mut Meter,
    ) -> Option<Sets> {
        let is_too_wide = problem.sacks.iter().any(|sack| sack.items.len() > MOST_ITEMS);
        if is_too_wide
            || problem.coupling.is_some()
            || problem.has_several_places()
            || bound <= -LARGEST_BOUND as i64
        {
            return None;
        }
        let mut draft = Draft::new(gap, most, problem.sacks.len());
        for (number, sack) in problem.sacks.iter().enumerate() {
            let (items, left) = (problem.items_of(sack), most - draft.len());
            let own = left.min(MOST_SHARES * left / (problem.sacks.len() - number));
            draft.add(
                items.len(),
                self.oracle.list(sack, items, &self.walk.job_prices, (gap, own), meter)?.iter().copied(),
            );
        }
        meter.add(2 * draft.len() + 10 * problem.items.len());
        Some(draft.finish(problem, bound))
    }
}

impl Walk {
    #[inline(always)]
    pub fn climb<S: Simd>(
        &mut self,
        simd: S,
        agents: &mut impl Response,
        problem: &mut Subproblem,
        ceiling: i64,
        pace: Pace,
        meter: &mut Meter,
    ) -> Outcome {
        self.resume(problem);
        self.take_bearings(problem);
        self.fallbacks.find(problem, agents);
        let mut outcome = Outcome { bound: -LARGEST_BOUND as i64, is_solution: false, stride: pace.stride };
        let recency = 1.0 / (MEAN_SHARE * pace.iterations as f64).max(1.0);
        self.move_prices(0.0, problem);
        self.round_prices(problem);
        self.means.clear();
        self.means.extend(self.prices.iter().chain(&self.rows.prices));
        for iteration in 0.. {
            // Without steps, the caller's prices must stay as they are.
            if pace.iterations > 0 {
                self.fallbacks.project(
                    &mut self.prices,
                    &mut self.job_prices,
                    &mut self.deflection.direction,
                );
            }
            let bound =
                self.solve_sacks(simd, agents, problem, iteration % REPRICE_PERIOD == 0, pace.blend, meter);
            let is_solution = self.deflection.is_flat() && problem.sacks.iter().all(Sack::holds);
            // Rows with room to spare make a solution cost more than the bound. It then counts only if it is wanted.
            let unused = self.measure_rows(agents, problem, meter);
            let is_solution = is_solution
                && unused.is_some_and(|unused| unused == 0.0 || bound as f64 + unused <= ceiling as f64);
            let improved = bound > outcome.bound;
            if improved || is_solution {
                problem.prices.copy_from_slice(&self.prices);
                problem
                    .coupling
                    .iter_mut()
                    .for_each(|coupling| coupling.prices.clone_from(&self.rows.prices));
                (outcome.bound, outcome.is_solution) = (bound, is_solution);
            }
            outcome.stride *= pace.decays[usize::from(improved)];
            if is_solution || bound > ceiling || meter.is_spent() {
                break;
            } else if iteration >= pace.iterations {
                if !improved {
                    self.resume(problem);
                    self.move_prices(0.0, problem);
                    self.round_prices(problem);
                    outcome.bound = self.solve_sacks(simd, agents, problem, false, 0.0, meter);
                }
                break;
            }
            let gain = self.deflection.turn(pace.turn, RIDGE_BOOST) + pace.caution;
            self.move_prices(outcome.stride / f64::from(gain), problem);
            self.follow_means(recency, iteration + 1 == pace.iterations);
            self.round_prices(problem);
        }
        outcome
    }

    /// Takes the subproblem's prices.
    #[inline(always)]
    fn resume(&mut self, problem: &Subproblem) {
        self.prices.clone_from(&problem.prices);
        self.rows.prices.clear();
        self.rows.prices.extend(problem.coupling.iter().flat_map(|coupling| &coupling.prices));
    }

    #[inline(always)]
    fn take_bearings(&mut self, problem: &Subproblem) {
        let deflection = &mut self.deflection;
        deflection.reset(problem.jobs.len() + self.rows.prices.len());
        deflection.needs[..problem.jobs.len()].fill(1.0);
        deflection.needs.iter_mut().zip(&problem.needs).for_each(|(own, &need)| *own = need as f32);
        problem.items.iter().for_each(|item| deflection.add(item.job as usize, item.share, item.weight));
        deflection.aim();
        if let Some(coupling) = &problem.coupling {
            let (jobs, share) = (problem.jobs.len(), |item: usize| problem.items[item].share);
            let sizes = (problem.items.len() as f32 / jobs as f32, problem.scale.largest_price / 4.0);
            self.rows.take_bearings(coupling, share, sizes, &mut deflection.direction[jobs..]);
        }
    }

    /// Sets the slopes of the coupling rows. If the marked items keep them, returns what they leave unused at the prices.
    #[inline(always)]
    fn measure_rows(
        &mut self,
        agents: &impl Response,
        problem: &Subproblem,
        meter: &mut Meter,
    ) -> Option<f64> {
        let Some(coupling) = &problem.coupling else { return Some(0.0) };
        meter.add(coupling.terms.len() + 4 * coupling.limits.len());
        self.rows.loads.clear();
        self.rows.loads.resize(coupling.limits.len(), 0);
        for sack in &problem.sacks {
            let uses = agents.uses_of(sack);
            for term in coupling.terms_of(sack.items.clone()) {
                let is_taken = problem.items[term.item as usize].taken;
                self.rows.loads[term.row as usize] += (uses * term.weight) & -i64::from(is_taken);
            }
        }
        self.rows.measure(&coupling.limits, &mut self.deflection.slopes[problem.jobs.len()..])
    }

    /// Moves the prices by `step` along the heading.
    #[inline(always)]
    fn move_prices(&mut self, step: f64, problem: &Subproblem) {
        let Deflection { heading, direction, .. } = &mut self.deflection;
        if let Some(coupling) = &problem.coupling {
            let jobs = problem.jobs.len();
            self.rows.move_prices(&coupling.limits, step, &heading[jobs..], &mut direction[jobs..]);
        }
        self.prices.iter_mut().zip(heading).for_each(|(price, heading)| *price += step * f64::from(*heading));
    }

    /// Moves the means towards the prices by this share. At the `last` step, the prices then take their place.
    #[inline(always)]
    fn follow_means(&mut self, share: f64, last: bool) {
        let (of_jobs, of_rows) = self.means.split_at_mut(self.prices.len());
        for (prices, means) in [(&mut self.prices, of_jobs), (&mut self.rows.prices, of_rows)] {
            means.iter_mut().zip(&*prices).for_each(|(mean, price)| *mean += share * (price - *mean));
            if last {
                prices.copy_from_slice(means);
            }
        }
    }

    /// Keeps the job prices within their range, and rounds them to integers.
    #[inline(always)]
    fn round_prices(&mut self, problem: &Subproblem) {
        // Adding this leaves the rounded value in the low bits, which vectorises where `as i64` does not.
        const ROUNDER: f64 = (3_u64 << 51) as f64;
        let largest = problem.scale.largest_price;
        self.job_prices.resize(self.prices.len(), 0);
        for (exact, price) in self.job_prices.iter_mut().zip(&mut self.prices) {
            *price = price.max(-largest).min(largest);
            *exact = (*price + ROUNDER).to_bits() as i64 - ROUNDER.to_bits() as i64;
        }
    }

    /// Returns L, or the lowest bound there is if the budget ran out on the way.
    #[inline(always)]
    fn solve_sacks<S: Simd>(
        &mut self,
        simd: S,
        agents: &mut impl Response,
        problem: &mut Subproblem,
        reprice: bool,
        blend: f32,
        meter: &mut Meter,
    ) -> i64 {
        self.iterations += 1;
        self.deflection.slopes.copy_from_slice(&self.deflection.needs);
        let further =
            self.job_prices.iter().zip(&problem.needs).map(|(price, &need)| price * i64::from(need - 1));
        let mut paid =
            i128::from(problem.fixed_cost + self.job_prices.iter().sum::<i64>() + further.sum::<i64>());
        if let Some(coupling) = &mut problem.coupling {
            paid -= coupling.charge(&self.rows.prices, &mut problem.items);
        }
        let slopes = &mut self.deflection.slopes[..];
        let value = agents.respond(
            simd,
            problem,
            &self.job_prices,
            reprice,
            meter,
            #[inline(always)]
            |items, count| {
                for item in items {
                    let taken = count * f32::from(u8::from(item.taken));
                    slopes[item.job as usize] -= taken;
                    item.share += blend * (taken - item.share);
                }
            },
        );
        let Some(value) = value else {
            self.deflection.slopes.fill(1.0);
            return -LARGEST_BOUND as i64;
        };
        self.fallbacks.settle(problem, &self.job_prices, &mut self.deflection, blend);
        (paid - value).clamp(-LARGEST_BOUND, LARGEST_BOUND) as i64
    }
}
