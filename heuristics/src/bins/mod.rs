//! Local search for bin packing, on partial packings that break no rule.
//!
//! It closes the bins that hold least for their cost, and tries to get their items into the others by exchanges.
//! An item that stays without a bin gains in value, until it pushes others out that are easier to place.

mod bin;
mod exchange;
mod greedy;
mod layout;
mod ledger;
mod minimums;
mod trade;
mod values;

use lagsur_instance::BinPacking;
use lagsur_relax::Meter;
use lagsur_relax::packing::Totals;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use rayon::prelude::*;

use self::bin::Bin;
use self::exchange::Exchange;
use self::layout::Layout;
use self::ledger::Ledger;
use self::values::Values;
use crate::Random;

/// A thread takes at least so many bins of a sweep.
const BINS_PER_THREAD: usize = 150;

/// Values rise after a sweep with at most so many exchanges for each bin.
const STANDSTILL: f64 = 0.15;

/// With several resources, the bins trade among themselves before one sweep in so many.
const SWEEPS_PER_TRADE: u64 = 3;

/// The share of the gap that the first attempt tries to close, and the factor by which a failure lowers it.
const FIRST_AMBITION: f64 = 0.5;
const AMBITION_DECAY: f64 = 0.6;

/// The sweeps of the first attempt, and the factor by which a failure raises them.
const FIRST_PATIENCE: f64 = 8.0;
const PATIENCE_GROWTH: f64 = 1.25;

/// The choices of bins that are drawn, until one has room for all items in total.
const DRAWS: usize = 10;

/// A search for a packing, and then for cheaper ones.
pub struct Packer<'a> {
    layout: Layout<'a>,
    /// The items that only get the room that others leave, and what the last solution paid in penalties.
    aside: Vec<u32>,
    penalties: i64,
    values: Values,
    random: Random,
    /// The share of the gap that an attempt tries to close.
    ambition: f64,
    patience: f64,
    /// The sweeps that are left to this attempt.
    sweeps_left: u64,
    /// The cost of the last solution that it has offered.
    offered: i64,
    found: Option<Vec<u32>>,
    /// The sweeps so far.
    pub iterations: u64,
}

impl<'a> Packer<'a> {
    /// Packs greedily what a `guess`, which may be empty, does not.
    pub fn new(model: &'a BinPacking, totals: &Totals, guess: &[u32], seed: u64, meter: &mut Meter) -> Self {
        let (mix, random) = (&totals.mix[..], Random::seed_from_u64(seed));
        let is_aside = |&item: &u32| totals.left_out.has(item) && !model.penalties.is_empty();
        let (values, (aside, mut order)) =
            (Values::new(model, mix), (0..model.items()).partition::<Vec<_>, _>(is_aside));
        order.sort_by_cached_key(|&item| !values.sizes[item as usize].to_bits());
        meter.add(100 * order.len() + 100 * model.instance.agents());
        let mut layout = Layout::new(model, guess, &order);
        if guess.is_empty() {
            layout.open_mix(mix);
        }
        layout.level(meter);
        let mut packer = Self {
            layout,
            aside,
            penalties: 0,
            values,
            random,
            ambition: FIRST_AMBITION,
            patience: FIRST_PATIENCE,
            sweeps_left: 0,
            offered: i64::MAX,
            found: None,
            iterations: 0,
        };
        packer.complete(meter);
        packer
    }

    /// The agents of the best solution since the last call.
    pub fn take_found(&mut self) -> Option<Vec<u32>> {
        self.found.take()
    }

    /// The bins as they are now, each as its type and its items.
    pub fn bins(&self) -> impl Iterator<Item = (usize, &[u32])> {
        self.layout.contents()
    }

    /// Makes one sweep towards a solution whose cost is in `wanted`. Returns whether it can go on without telling of one.
    pub fn step(&mut self, wanted: (i64, i64), meter: &mut Meter) -> bool {
        if self.sweeps_left == 0 {
            self.begin(wanted, meter);
        }
        let moves = self.sweep(meter);
        (self.iterations, self.sweeps_left) = (self.iterations + 1, self.sweeps_left - 1);
        if moves as f64 <= STANDSTILL * self.layout.bins.len() as f64 {
            self.values.raise(&self.layout.pool, &mut self.random);
        }
        if self.layout.pool.is_empty() || self.sweeps_left == 0 {
            if !self.layout.pool.is_empty() {
                (self.ambition, self.patience) =
                    (self.ambition * AMBITION_DECAY, self.patience * PATIENCE_GROWTH);
            }
            self.complete(meter);
        }
        self.found.is_none()
    }

    /// Chooses the bins for an attempt, which cost at most `ceiling`.
    fn begin(&mut self, (bound, ceiling): (i64, i64), meter: &mut Meter) {
        let (model, cost) = (self.layout.model, self.layout.cost());
        let (bound, ceiling) = [bound, ceiling].map(|total| total - model.base_cost - self.penalties).into();
        self.sweeps_left = self.patience as u64;
        if cost <= ceiling || model.is_free() {
            return;
        }
        let target = (ceiling - (self.ambition * (ceiling - bound) as f64) as i64).max(0);
        let before = self.layout.clone();
        for draw in 1..=DRAWS {
            meter.add(200 * before.bins.len());
            self.economise(target, 0.02 * draw.pow(2) as f32);
            if draw == DRAWS || model.types.len() == 1 || self.layout.has_room() {
                return;
            }
            self.layout = before.clone();
        }
    }

    /// Closes the worst bins until the others cost at most `target`, and opens cheaper ones for what that leaves.
    fn economise(&mut self, target: i64, noise: f32) {
        let (layout, random) = (&mut self.layout, &mut self.random);
        let types = &layout.model.types;
        let whims = Vec::from_iter(types.iter().map(|_| 1.0 + noise * random.random::<f32>()));
        let worth =
            |bin: &Bin| self.values.size_of(bin) * whims[bin.bin_type] / types[bin.bin_type].cost as f32;
        layout.bins.sort_by_cached_key(|bin| (types[bin.bin_type].cost > 0, !worth(bin).to_bits()));
        let mut left = target - layout.cost();
        while left < 0 {
            left += layout.cost_of(&layout.bins[layout.bins.len() - 1]);
            layout.close(layout.bins.len() - 1);
        }
        loop {
            let affordable = Vec::from_iter(
                (0..types.len()).filter(|&own| layout.spare[own] > 0 && types[own].cost <= left),
            );
            let Some(&bin_type) = affordable.choose(random) else { break };
            layout.open(Bin::new(layout.model, bin_type));
            left -= types[bin_type].cost;
        }
        layout.bins.shuffle(random);
    }

    /// Each thread has some of the bins and some of the pool, unless coupling rows tie them. Returns the number of exchanges.
    fn sweep(&mut self, meter: &mut Meter) -> usize {
        let wanted = self.layout.pool_shape();
        let trades = wanted.len() > 1 && self.iterations.is_multiple_of(SWEEPS_PER_TRADE);
        let (Layout { model, bins, pool, ledger, .. }, values, random) =
            (&mut self.layout, &self.values.values, &mut self.random);
        let threads = rayon::current_num_threads().min(bins.len() / BINS_PER_THREAD).min(pool.len() / 2);
        let sweep = |bins: &mut [Bin], pool: &mut Vec<u32>, ledger: &mut Ledger, random: &mut Random| {
            let ticks = if trades { trade::sweep(model, ledger, bins, &wanted, random) } else { 0 };
            let mut exchange = Exchange::new(model, values, ledger);
            (exchange.sweep(bins, pool, random), exchange.ticks + ticks)
        };
        if threads < 2 || model.instance.is_coupled() {
            let (moves, ticks) = sweep(bins, pool, ledger, random);
            meter.add(ticks);
            return moves;
        }
        pool.shuffle(random);
        let mut pools = Vec::from_iter(
            pool.chunks(pool.len().div_ceil(threads)).map(|own| (own.to_vec(), random.random::<u64>())),
        );
        let parts = bins.len().div_ceil(pools.len());
        let results: Vec<_> = (bins.par_chunks_mut(parts).zip(&mut pools))
            .map(|(bins, (pool, seed))| {
                sweep(bins, pool, &mut Ledger::default(), &mut Random::seed_from_u64(*seed))
            })
            .collect();
        *pool = pools.into_iter().flat_map(|own| own.0).collect();
        meter.add(results.iter().map(|own| own.1).sum());
        results.iter().map(|own| own.0).sum()
    }

    /// Ends an attempt: opens bins for what is still in the pool, and keeps the solution if it is the best.
    fn complete(&mut self, meter: &mut Meter) {
        let (model, layout) = (self.layout.model, &mut self.layout);
        layout.fill_more(&self.values, &mut self.random, meter);
        self.sweeps_left = 0;
        meter.add(20 * layout.bins.len() * model.types.len().min(10));
        if !layout.pool.iter().all(|&item| model.penalties.get(item as usize).is_some_and(Option::is_some)) {
            return;
        }
        layout.trim();
        layout.shrink();
        let mut topped =
            (!model.penalties.is_empty()).then(|| top_up(layout, &self.aside, &mut self.random, meter));
        let layout = topped.as_mut().unwrap_or(layout);
        self.penalties = layout.pool.iter().filter_map(|&item| model.penalties[item as usize]).sum();
        let cost = layout.cost() + self.penalties;
        if cost < self.offered && (!model.has_minimums() || layout.meet_minimums(meter)) {
            (self.offered, self.found) = (cost, Some(model.agents(layout.contents())));
            meter.add(30 * model.items() as usize);
        }
    }
}

/// A copy after the exchanges that lower the penalties, in which the items set `aside` take part.
fn top_up<'a>(layout: &Layout<'a>, aside: &[u32], random: &mut Random, meter: &mut Meter) -> Layout<'a> {
    let (mut layout, penalties) = (layout.clone(), &layout.model.penalties);
    let largest = penalties.iter().flatten().fold(1, |largest, own| own.abs().max(largest)) as f32;
    let values =
        Vec::from_iter(penalties.iter().map(|own| own.map_or(f32::MAX / 4.0, |own| own as f32 / largest)));
    layout.pool.extend(aside);
    let mut exchange = Exchange::new(layout.model, &values, &mut layout.ledger);
    exchange.sweep(&mut layout.bins, &mut layout.pool, random);
    meter.add(exchange.ticks + 30 * values.len());
    layout
}
