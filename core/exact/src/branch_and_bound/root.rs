use lagsur_instance::Instance;
use lagsur_relax::assignment::{Ascent, Pace, Subproblem};
use lagsur_relax::lp::Prices;
use lagsur_relax::{Kernel, Meter};

use super::fixing::Fixing;
use super::{Choices, Found, ridge};

/// With more open pairs than this, dual steps are too slow and nodes too large to be of use.
pub(crate) const MOST_PAIRS: usize = 2_000_000;

/// A job's first price lies this far from its best priced cost towards its second best.
const FIRST_MARKUP: f64 = 0.3;

/// Dual steps in one spell, which is a run of subgradient iterations between two looks at the progress.
const SPELL: usize = 20;

/// The first dual step aims to close this share of the gap.
const FIRST_STRIDE: f64 = 0.15;

/// From prices that are nearly right, it is this much shorter.
const RESUMED_STRIDE: f64 = 0.3;

// The pace of the first spell. `Pace` says what these mean.
const TURN: f32 = 0.3;
const BLEND_PER_TURN: f32 = 0.7;
const DECAYS: [f64; 2] = [0.87, 1.0];
const CAUTION: f32 = 0.1;

/// Near the top, only a mean over many subgradients still points uphill. So each spell turns less than the last.
const TURN_FADE: f32 = 0.85;
const LEAST_TURN: f32 = 0.1;

/// A spell's first step aims to gain at least this share of what the last spell did.
const STRIDE_PER_GAIN: f64 = 0.1;

/// Dual steps have stalled once a spell adds less than this share of the gain over the linear programme.
const STALLED: f64 = 0.06;

/// They have converged once it adds less than this share, although it has so many steps with such decays.
const CONVERGED: f64 = 2e-5;
const LONG_SPELL: (usize, [f64; 2]) = (100, [0.98, 1.0]);

/// Long steps give way to other methods after these ticks, or after twice those of a spell.
const LEAST_LEAP_TICKS: u64 = 20_000_000;

/// Why there is no [`Root`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoRoot {
    /// No solution costs at most the ceiling.
    Closed,
    /// Too many pairs are open, or the budget ran out. A lower ceiling may leave fewer.
    TooLarge,
}

/// The assignment relaxation of a whole instance, less the pairs that only solutions above a ceiling use.
pub struct Root {
    /// The open pairs, at the best prices so far.
    pub(crate) problem: Subproblem,
    /// Their scaled bound.
    pub(crate) bound: i64,
    /// The scaled bound of the linear programme.
    pub(crate) lp_bound: i64,
    pace: Pace,
    ascent: Ascent,
    /// What the last spell gained, as a share of the whole gain over the linear programme.
    progress: f64,
    refinements: usize,
    /// The first long step to try, in scaled units, until one has failed.
    leap: Option<f64>,
    /// A solution that the relaxation came upon, for the caller to take.
    pub found: Option<Found>,
}

impl Root {
    /// Starts from the prices of the linear programme.
    pub fn new(instance: &Instance, lp: &Prices, ceiling: i64, meter: &mut Meter) -> Result<Self, NoRoot> {
        Self::resumed(instance, lp, &[], ceiling, meter)
    }

    /// Starts from the `job_prices` that the root of a similar instance has reached, if there are any.
    pub fn resumed(
        instance: &Instance,
        lp: &Prices,
        job_prices: &[Option<f64>],
        ceiling: i64,
        meter: &mut Meter,
    ) -> Result<Self, NoRoot> {
        // A solution costs at least the bound plus the losses of its pairs. The margin covers their rounding.
        let dearest_price = lp.prices.iter().fold(0.0, |dearest, price| price.abs().max(dearest))
            * instance.rows_per_pair() as f64;
        let largest = instance.largest_cost() as f64 + dearest_price * instance.largest_weight() as f64;
        let width =
            (ceiling as f64 - lp.bound).max(0.0) * (1.0 + 1e-9) + 1e-14 * (largest + ceiling.abs() as f64);
        let (mut pairs, mut rows) = (Vec::new(), vec![(0, 0.0)]);
        for blocks in instance.storage().pieces() {
            let before = pairs.len();
            meter.add(Kernel::pass_ticks(instance) as usize * blocks.len() / instance.storage().blocks());
            Kernel::best().near(instance, &lp.prices, width, blocks, |job, least, near| {
                pairs.extend(near.iter().map(|near| near.pair));
                let is_tied = near.iter().filter(|near| near.loss <= 0.0).count() > instance.need(job);
                let others = near.iter().map(|near| near.loss).filter(|&loss| loss > 0.0);
                let second = if is_tied { 0.0 } else { others.fold(width, f64::min) };
                rows.push((pairs.len(), first_price(lp, least, second)));
            });
            meter.add(10 * (pairs.len() - before));
            if pairs.len() > MOST_PAIRS || meter.is_spent() {
                return Err(NoRoot::TooLarge);
            }
        }

        let row = |job: usize, row: &mut Vec<_>| {
            row.extend(&pairs[rows[job].0..rows[job + 1].0]);
            job_prices.get(job).copied().flatten().unwrap_or(rows[job + 1].1)
        };
        let problem = Subproblem::whole(instance, &lp.prices, meter, row);
        let mut root = Self::at(instance, lp, problem.ok_or(NoRoot::Closed)?, width, meter);
        if !job_prices.is_empty() {
            (root.pace.stride, root.leap) = (RESUMED_STRIDE * root.pace.stride, None);
        }
        Ok(root)
    }

    /// Notes the prices of the open jobs, in the instance's units.
    pub fn note_prices(&self, job_prices: &mut [Option<f64>]) {
        for (&job, price) in self.problem.jobs.iter().zip(&self.problem.prices) {
            job_prices[job as usize] = Some(price / self.problem.scale.factor());
        }
    }

    /// A root with every job and every pair that fits, so that anyone can work out the bound from the [`prices`](Self::prices).
    pub fn loose(instance: &Instance, lp: &Prices, meter: &mut Meter) -> Result<Self, NoRoot> {
        if instance.pair_count() > MOST_PAIRS {
            return Err(NoRoot::TooLarge);
        }
        let mut is_possible = true;
        let row = |job: usize, row: &mut Vec<_>| {
            let (need, mut costs) = (instance.need(job), Vec::new());
            for (cell, pair) in instance.options(job).filter(|(cell, pair)| instance.fits(*cell, pair.agent))
            {
                costs.push(pair.cost as f64 + instance.whole_price(job, cell, pair.agent, &lp.prices));
                row.push(pair);
            }
            costs.sort_unstable_by(f64::total_cmp);
            is_possible &= costs.len() >= need;
            let least = costs.get(need - 1).copied().unwrap_or_default();
            first_price(lp, least, costs.get(need).map_or(0.0, |next| next - least))
        };
        let problem = Subproblem::loose(instance, &lp.prices, meter, row).filter(|_| is_possible);
        let width = (instance.dearest_total() as f64 - lp.bound).max(0.0);
        Ok(Self::at(instance, lp, problem.ok_or(NoRoot::Closed)?, width, meter))
    }

    /// The prices of the open jobs and of the coupling rows, with the bound at just those prices.
    pub fn prices(mut self, meter: &mut Meter) -> ([Vec<f64>; 2], f64) {
        self.problem.round_prices(1.0);
        let bound = self.ascent.evaluate(&mut self.problem, meter).bound;
        // What was cut short has left the values of other prices in the sacks.
        self.bound =
            if meter.is_spent() { bound } else { bound.saturating_add(self.problem.overvalue(meter)) };
        (self.problem.real_prices(), self.real_bound())
    }

    /// Starts from the pairs that the linear programme leaves, whose bound lies `width` below the ceiling.
    pub(crate) fn at(
        instance: &Instance,
        lp: &Prices,
        mut problem: Subproblem,
        width: f64,
        meter: &mut Meter,
    ) -> Self {
        let (scale, mut ascent) = (problem.scale, Ascent::default());
        let bound = ascent.evaluate(&mut problem, meter).bound;
        problem.items.iter_mut().for_each(|item| item.share = f32::from(u8::from(item.taken)));
        let stride = (FIRST_STRIDE * width).min(lp.regret * instance.agents() as f64) * scale.factor()
            + 0.1 * scale.unit();
        let pace = Pace {
            iterations: SPELL,
            blend: BLEND_PER_TURN * TURN,
            turn: TURN,
            decays: DECAYS,
            caution: CAUTION,
            stride,
        };
        Self {
            problem,
            bound,
            lp_bound: (lp.bound.clamp(instance.cheapest_total() as f64, instance.dearest_total() as f64)
                * scale.factor()) as i64,
            pace,
            ascent,
            progress: 1.0,
            refinements: 0,
            leap: Some(lp.regret * scale.factor()),
            found: None,
        }
    }

    /// Takes a spell of dual steps, and returns whether the bound is still at most `ceiling`.
    pub fn ascend(&mut self, ceiling: i64, meter: &mut Meter) -> bool {
        let (ceiling, began) = (self.problem.scale.scaled(ceiling), meter.ticks());
        let outcome = self.ascent.run(&mut self.problem, ceiling, self.pace, meter);
        let gain = (outcome.bound - self.bound).max(0) as f64;
        self.bound = self.bound.max(outcome.bound);
        let rise = (self.bound - self.lp_bound).abs() as f64 + 0.1 * self.problem.scale.unit();
        self.progress = 0.25 * self.progress.min(0.04) + gain / rise;
        self.pace.stride = outcome.stride.max(STRIDE_PER_GAIN * gain).max(1e-4 * rise);
        self.pace.turn = (TURN_FADE * self.pace.turn).max(LEAST_TURN);
        self.pace.blend = BLEND_PER_TURN * self.pace.turn;
        if outcome.is_solution {
            let (pairs, cost) = self.problem.marked();
            self.found = Some(Found { pairs, cost });
            self.progress *= f64::from(cost > self.bound());
        } else if self.has_stalled()
            && let Some(mut leap) = self.leap.take()
        {
            let ticks = LEAST_LEAP_TICKS.max(2 * (meter.ticks() - began));
            let bound = ridge::climb(
                &mut self.problem,
                &mut self.ascent,
                (self.bound, ceiling),
                (&mut leap, ticks),
                meter,
            );
            if bound > self.bound {
                (self.bound, self.progress, self.leap) = (bound, 1.0, Some(leap));
            }
        }
        self.bound <= ceiling
    }

    /// Drops the pairs that no solution of at most `ceiling` uses, and returns whether there may be such a solution.
    pub fn tighten(&mut self, ceiling: i64, meter: &mut Meter) -> bool {
        let gap = self.problem.scale.scaled(ceiling) - self.ascent.evaluate(&mut self.problem, meter).bound;
        let mut fixing = Fixing::default();
        if gap < 0 {
            return false;
        }
        let kept = fixing.mark(&mut self.ascent, &self.problem, gap, meter);
        if meter.is_spent() || kept == Some(self.problem.items.len()) {
            return true;
        }
        kept.and_then(|_| self.problem.restrict(&mut fixing.decisions, meter))
            .map(|rest| self.problem = rest)
            .is_some()
    }

    /// Whether dual steps gain little. After a spell this means that long steps failed too, so a tree is due.
    pub fn has_stalled(&self) -> bool {
        self.progress < STALLED
    }

    /// As [`ascend`](Self::ascend), for a bound that is wanted for its own sake. Later spells are longer, and their steps fade more slowly.
    pub fn refine(&mut self, ceiling: i64, meter: &mut Meter) -> bool {
        self.refinements += 1;
        if self.refinements == 3 {
            (self.pace.iterations, self.pace.decays) = LONG_SPELL;
        }
        self.ascend(ceiling, meter)
    }

    /// Whether that gains no more.
    pub fn is_refined(&self) -> bool {
        self.refinements > 5 && self.progress < CONVERGED
    }

    /// No solution within the ceilings given so far costs less than this.
    pub fn bound(&self) -> i64 {
        self.problem.scale.ceil(self.bound)
    }

    /// The same bound, not rounded up to a possible cost.
    pub fn real_bound(&self) -> f64 {
        self.problem.scale.real(self.bound)
    }

    /// For each place, an agent whose sets have held its job often. `noise` is added to each such share.
    pub fn rounded(&self, mut noise: impl FnMut() -> f32) -> Vec<u32> {
        let (problem, mut items) = (&self.problem, Vec::new());
        for sack in &problem.sacks {
            items.extend(
                problem.items_of(sack).iter().map(|item| (item.job, item.share + noise(), sack.agent)),
            );
        }
        items.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)).then(a.2.cmp(&b.2)));
        let likeliest = items
            .chunk_by(|a, b| a.0 == b.0)
            .flat_map(|own| own.iter().take(problem.need(own[0].0 as usize) as usize));
        let open = likeliest.map(|&(job, _, agent)| (problem.jobs[job as usize], agent));
        Found { pairs: problem.fixed.iter().copied().chain(open).collect(), cost: 0 }.agents()
    }

    /// The pairs that are still open or fixed.
    pub fn choices(&self) -> Choices {
        Choices::of(&self.problem)
    }

    /// The relaxations solved.
    pub fn iterations(&self) -> u64 {
        self.ascent.iterations
    }
}

/// The first price of a job whose best priced cost is `least`, and whose second best loses so much against that.
pub(crate) fn first_price(lp: &Prices, least: f64, loss: f64) -> f64 {
    least + FIRST_MARKUP * loss.min(10.0 * lp.regret)
}
