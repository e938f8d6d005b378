//! Raises the bound of listed sets by deflected subgradient steps, as [`Ascent`](crate::assignment::Ascent) does with knapsacks.

use fearless_simd::{Level, dispatch, f32x16, i32x16, prelude::*, u32x16};

use super::fixing::Fixing;
use super::scan::{Scan, Terms};
use super::{LANES, OUT, Sets, bits};
use crate::Meter;
use crate::deflection::Deflection;

/// Prices lie on a grid on which the gap, or a longer first step, takes at most so many bits. A scan has room for 16 times that.
const REACH_BITS: u32 = 12;
const LARGEST_PRICE: i32 = u16::MAX as i32;

/// Keeps that grid so fine that no sum of prices makes up for a set that is ruled out.
const LONGEST_STRIDE: f32 = (1 << 19) as f32;

// These gave the least work over class D, where each has a flat optimum. `Pace` says what they mean.
const STEPS: usize = 22;
const TURN: f32 = 0.1;
const BLEND: f32 = 0.027;
const DECAY: f32 = 0.86;
const CAUTION: f32 = 1.1;
const RIDGE_BOOST: f32 = 12.0;

/// The weight of the latest prices in their running mean.
const RECENCY: f32 = 0.5;

/// The first step aims to gain this share of the gap, and this share of a cost step.
const STRIDE: (f32, f32) = (0.7, 0.04);

/// How a node's turn ended.
pub struct SetOutcome {
    /// Whether it may still hold a solution within the ceiling, other than the one found.
    pub is_open: bool,
    /// A solution as (job, agent), with its cost. It may be above the ceiling by the grid's rounding.
    pub found: Option<(Vec<(u32, u32)>, i64)>,
}

/// The memory of the method, which is reused from one node to the next.
pub struct SetAscent {
    pub(super) level: Level,
    walk: Walk,
    fixing: Fixing,
    /// The relaxations solved.
    pub iterations: u64,
}

/// The vectors over the jobs are padded to whole vectors, and are 0 for jobs that are not open.
#[derive(Default)]
struct Walk {
    scan: Scan,
    /// The best set of each list that has a choice.
    best: Vec<u64>,
    deflection: Deflection,
    prices: Vec<f32>,
    means: Vec<f32>,
    whole_prices: Vec<i32>,
    best_prices: Vec<i32>,
    /// The lists in which each job is open, and what its price adds to their sets.
    holders: Vec<i32>,
    terms: Vec<Terms>,
    /// The best sets of each step so far.
    history: Vec<u64>,
    /// What one step takes.
    step_ticks: usize,
    steps: usize,
}

impl Default for SetAscent {
    fn default() -> Self {
        Self { level: Level::new(), walk: Walk::default(), fixing: Fixing::default(), iterations: 0 }
    }
}

impl SetAscent {
    /// Raises the bound, and drops the sets that no solution within the scaled `ceiling` uses.
    pub fn run(&mut self, sets: &mut Sets, ceiling: i64, meter: &mut Meter) -> SetOutcome {
        let (mut found, mut ticks) = (None, 0);
        let is_open =
            dispatch!(self.level, simd => self.tighten(simd, sets, ceiling, &mut found, &mut ticks))
                .is_some();
        let steps = std::mem::take(&mut self.walk.steps);
        self.iterations += steps as u64;
        meter.add(ticks + steps * self.walk.step_ticks);
        SetOutcome { is_open, found }
    }

    #[inline(always)]
    fn tighten<S: Simd>(
        &mut self,
        simd: S,
        sets: &mut Sets,
        ceiling: i64,
        found: &mut Option<(Vec<(u32, u32)>, i64)>,
        ticks: &mut usize,
    ) -> Option<()> {
        let walk = &mut self.walk;
        sets.narrow(simd, ceiling, ticks)?;
        if sets.lists.iter().any(|list| list.count > 1) {
            let (gap, unit) =
                (sets.gap(ceiling)?, sets.problem().scale.unit() / (1_u64 << sets.catalogue.shift) as f64);
            let stride = STRIDE.0 * gap as f32 + (STRIDE.1 * unit as f32).min(LONGEST_STRIDE);
            let shift = (u32::BITS - gap.max(stride as i32).leading_zeros()).saturating_sub(REACH_BITS);
            walk.scan.lay_out(simd, sets, shift);
            walk.take_bearings(sets);
            *ticks += 2 * walk.step_ticks;
            if walk.climb(simd, sets, gap >> shift, stride / (1 << shift) as f32)? {
                let mut masks: Vec<_> = sets.lists.iter().map(|list| list.required).collect();
                for (choice, &best) in walk.scan.choices.iter().zip(&walk.best) {
                    masks[choice.sack] = best;
                }
                *found = Some(sets.solution(masks.into_iter()));
            }
            walk.blend_shares(simd, sets);
            walk.fold_prices(simd, sets);
            self.fixing.mark(simd, sets, (&mut walk.scan, &walk.best), sets.gap(ceiling)?);
            *ticks += 6 * walk.step_ticks;
            sets.narrow(simd, ceiling, ticks)?;
        }
        if sets.lists.iter().all(|list| list.count == 1) {
            let last = sets.solution(sets.lists.iter().map(|list| list.required));
            *found = found.take().into_iter().chain([last]).min_by_key(|(_, cost)| *cost);
            return None;
        }
        sets.gap(ceiling).map(drop)
    }
}

impl Walk {
    /// Sets the first direction and the ridge from the items' shares.
    #[inline(always)]
    fn take_bearings(&mut self, sets: &Sets) {
        let jobs = (sets.problem().jobs.len() + 1).next_multiple_of(LANES);
        self.deflection.reset(jobs);
        for list in [&mut self.prices, &mut self.means] {
            list.clear();
            list.resize(jobs, 0.0);
        }
        for list in [&mut self.whole_prices, &mut self.best_prices, &mut self.holders] {
            list.clear();
            list.resize(jobs, 0);
        }
        self.terms.resize(jobs, 0);
        self.best.resize(self.scan.choices.len(), 0);
        self.history.clear();
        self.step_ticks = 20 + jobs / 4 + self.scan.ticks();
        for choice in &self.scan.choices {
            let own = &sets.problem().sacks[choice.sack];
            let (items, shares) = (sets.problem().items_of(own), &sets.shares[own.items.clone()]);
            for bit in bits(sets.lists[choice.sack].open()) {
                let job = items[bit].job as usize;
                self.holders[job] += 1;
                self.deflection.needs[job] = 1.0;
                self.deflection.add(job, shares[bit], items[bit].weight);
            }
        }
        self.deflection.aim();
    }

    /// Leaves the best prices, which are never worse than none. `None` if they close the node, and true if the best sets at them are a solution.
    #[inline(always)]
    fn climb<S: Simd>(&mut self, simd: S, sets: &Sets, gap: i32, mut stride: f32) -> Option<bool> {
        let mut best = i64::MIN;
        for number in 1..=STEPS + 1 {
            let rise = self.choose(simd, sets);
            if rise > gap.into() {
                return None;
            }
            let is_solution = self.deflection.is_flat();
            if rise >= best {
                best = rise;
                self.best_prices.copy_from_slice(&self.whole_prices);
            }
            if is_solution {
                return Some(true);
            }
            stride *= DECAY;
            let step = stride / (self.deflection.turn(TURN, RIDGE_BOOST) + CAUTION);
            self.move_prices(simd, step, number == STEPS);
        }
        Some(false)
    }

    /// Takes a step along the heading. After the `last`, the running mean of the prices takes their place.
    #[inline(always)]
    fn move_prices<S: Simd>(&mut self, simd: S, step: f32, last: bool) {
        let floats = self.prices.as_chunks_mut().0.iter_mut().zip(self.means.as_chunks_mut().0);
        let others = self.deflection.heading.as_chunks().0.iter().zip(self.whole_prices.as_chunks_mut().0);
        for ((prices, means), (heading, whole)) in floats.zip(others) {
            let price = f32x16::load_array_ref(simd, prices) + f32x16::load_array_ref(simd, heading) * step;
            let mean = f32x16::load_array_ref(simd, means) * (1.0 - RECENCY) + price * RECENCY;
            price.store_array(prices);
            mean.store_array(means);
            // The integers are clamped, so that no float can make a sum overflow.
            let rounded: i32x16<S> = if last { mean } else { price }.to_int_precise();
            rounded.max(-LARGEST_PRICE).min(LARGEST_PRICE).store_array(whole);
        }
    }

    /// Gives the scan the prices, and returns what the bound gains by them before the lists choose.
    ///
    /// A set pays for each item that it leaves at a positive price or holds at a negative one, so no term is negative.
    #[inline(always)]
    fn price<S: Simd>(&mut self, simd: S) -> i64 {
        let mut rise = 0;
        for ((terms, &price), &holders) in self.terms.iter_mut().zip(&self.whole_prices).zip(&self.holders) {
            *terms = price.max(0) as Terms | ((-price).max(0) as Terms) << 16;
            rise += i64::from(price) - i64::from(price.max(0)) * i64::from(holders);
        }
        let terms = &self.terms[..];
        self.scan.tabulate::<S, true>(simd, |_, job| terms[job as usize]);
        rise
    }

    /// Lets each list choose its best set at the present prices, and returns what the bound gains by them.
    #[inline(always)]
    fn choose<S: Simd>(&mut self, simd: S, sets: &Sets) -> i64 {
        self.steps += 1;
        let mut rise = self.price(simd);
        for (choice, best) in self.scan.choices.iter().zip(&mut self.best) {
            let (least, place) = self.scan.least(simd, choice);
            (rise, *best) = (rise + i64::from(least), sets.mask(choice.sack, place));
        }
        // In a loop of their own, these branches do not wait for a scan to end.
        let slopes = &mut self.deflection.slopes[..];
        slopes.copy_from_slice(&self.deflection.needs);
        for (choice, best) in self.scan.choices.iter().zip(&self.best) {
            let jobs = &sets.catalogue.jobs[choice.sack];
            for bit in bits(best & sets.lists[choice.sack].open()) {
                slopes[jobs[bit] as usize] -= 1.0;
            }
        }
        self.history.extend_from_slice(&self.best);
        rise
    }

    /// Moves the items' shares towards the sets that the steps chose.
    #[inline(always)]
    fn blend_shares<S: Simd>(&self, simd: S, sets: &mut Sets) {
        let bits = u32x16::from_fn(simd, |lane| 1 << lane);
        for (number, choice) in self.scan.choices.iter().enumerate() {
            let shares = &mut sets.shares[sets.catalogue.problem.sacks[choice.sack].items.clone()];
            for (quarter, shares) in shares.chunks_mut(LANES).enumerate() {
                let (mut held, mut weight) = (f32x16::splat(simd, 0.0), BLEND);
                for step in self.history.rchunks_exact(self.best.len()) {
                    held = (bits & (step[number] >> (quarter * LANES)) as u32)
                        .simd_eq(0)
                        .select(held, held + weight);
                    weight *= 1.0 - BLEND;
                }
                shares
                    .iter_mut()
                    .zip(held.to_array())
                    .for_each(|(share, held)| *share = *share * (weight / BLEND) + held);
            }
        }
    }

    /// Makes the best prices part of the losses, and each list's least loss part of the bound.
    #[inline(always)]
    fn fold_prices<S: Simd>(&mut self, simd: S, sets: &mut Sets) {
        std::mem::swap(&mut self.whole_prices, &mut self.best_prices);
        sets.rise += self.price(simd) << self.scan.shift;
        for (choice, best) in self.scan.choices.iter().zip(&mut self.best) {
            let (losses, mut least) = (sets.losses_mut(choice.sack), i32x16::splat(simd, OUT));
            self.scan.apply::<S, true>(
                simd,
                (choice, losses),
                #[inline(always)]
                |loss, terms| {
                    least = least.min(loss + terms);
                    loss + terms
                },
            );
            let (least, mut place) = (least.reduce_min(), 0);
            for (at, losses) in losses.iter_mut().enumerate() {
                let own = i32x16::load_array_ref(simd, losses) - least;
                let best = own.simd_eq(0).to_bitmask();
                place = if best == 0 { place } else { at * LANES + best.trailing_zeros() as usize };
                own.store_array(losses);
            }
            (sets.rise, *best) = (sets.rise + i64::from(least), sets.mask(choice.sack, place));
            sets.lists[choice.sack].is_stale = true;
        }
    }
}
