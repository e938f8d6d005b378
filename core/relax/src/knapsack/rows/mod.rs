//! One agent's knapsack under side constraints: several rows, minimums, and groups of which it takes one item at most.
//!
//! With a price λ on each row and μ on each group, let r = profit − Σ λ·weight − Σ μ. The *base* is the set of the
//! items with r > 0, and any other set *flips* some items. As with one row, a feasible set is worth an ideal value less
//!
//! ```text
//! Σ |r| over its flips  +  Σ |λ|·(distance from the priced limit)  +  Σ μ over the groups that it leaves out
//! ```
//!
//! A [`search`] over the flips finds the least such loss. If it is cut short, the value is still never too low.

mod base;
mod blocks;
mod habits;
mod prices;
mod search;
mod terms;
#[cfg(test)]
mod tests;
mod ties;

use fearless_simd::Simd;

use self::base::Base;
use self::blocks::Blocks;
pub use self::habits::Habits;
use self::prices::DualSimplex;
use self::search::Search;
pub use self::terms::Rows;
use super::{Knapsack, Offer};
use crate::assignment::{Item, fit_marks};

/// The value of a knapsack that has no feasible set.
pub(crate) const NO_VALUE: i64 = -(1 << 62);

/// The flips that one search may try, and one that lists sets for penalties.
const MOST_TRIES: usize = 6000;
const MOST_TRIES_TO_LIST: usize = 12_000;

/// The same for a search on exact profits.
const MOST_TRIES_FOR_FINEST: usize = 30_000;

/// The flips that listing may try for each set that it may return.
const TRIES_PER_SET: usize = 12;

/// With more groups, the simplex method takes too long to price them.
const MOST_GROUP_ROWS: usize = 64;

/// Prices are set again once a search has tried so many flips for each weight. That is what setting them costs.
const TRIES_TO_REPRICE: usize = 2;

/// The factor by which the loss searched for grows while no set is found, and falls while too many are.
const REACH_FACTOR: i64 = 4;

/// Memory that is reused from call to call.
#[derive(Default)]
pub(crate) struct RowKnapsack {
    plain: Knapsack,
    plain_items: Vec<Item>,
    simplex: DualSimplex,
    search: Search,
    base: Base,
    ungrouped: Rows,
    ticks: usize,
}

fn profits(job_prices: &[i64], items: &[Item]) -> Vec<i64> {
    items.iter().map(|item| job_prices[item.job as usize] - item.cost).collect()
}

impl RowKnapsack {
    /// The work done since the last call.
    pub fn take_ticks(&mut self) -> usize {
        std::mem::take(&mut self.ticks) + self.plain.take_ticks() + self.search.take_ticks()
    }

    /// Marks the best set that it finds, and returns a value that no feasible set exceeds.
    #[inline(always)]
    pub fn solve<S: Simd>(
        &mut self,
        simd: S,
        job_prices: &[i64],
        rows: &mut Rows,
        items: &mut [Item],
    ) -> i64 {
        let (mut blocks, mut value) =
            (rows.blocks.take().unwrap_or_else(|| Blocks::of(rows, items.len())), (i64::MAX, false));
        if let Some(blocks) = &mut blocks {
            if !rows.is_priced {
                blocks.unprice();
            }
            value = blocks.solve(self, simd.level(), rows, items, &profits(job_prices, items));
            rows.is_priced |= value.1;
        }
        rows.blocks = Some(blocks);
        if value.1 { value.0 } else { value.0.min(self.solve_whole(simd, job_prices, rows, items)) }
    }

    #[inline(always)]
    fn solve_whole<S: Simd>(
        &mut self,
        simd: S,
        job_prices: &[i64],
        rows: &mut Rows,
        items: &mut [Item],
    ) -> i64 {
        let reprice = !std::mem::replace(&mut rows.is_priced, true);
        if rows.is_plain() {
            let mut offer = self.as_plain(job_prices, rows, items);
            fit_marks(&mut self.plain_items, offer.room);
            if let Some(price) = rows.prices.first_mut().filter(|_| reprice) {
                *price = self.plain.best_price(offer, &self.plain_items);
                offer.price = *price;
            }
            let value = self.plain.solve(simd, offer, &mut self.plain_items);
            items.iter_mut().zip(&self.plain_items).for_each(|(item, plain)| item.taken = plain.taken);
            rows.holds = true;
            return value;
        } else if rows.limits.iter().any(|limits| limits.least > limits.most) {
            rows.holds = false;
            return NO_VALUE;
        }
        self.base.take_profits(job_prices, items);
        // With groups, even a beam that drops labels gives a far better bound than a search that is cut short.
        let may_label = rows.habits.labelling.is_due() || !rows.groups.is_empty();
        let (mut is_hard, mut value) = (may_label && !rows.habits.depth_first.is_due(), i64::MAX);
        loop {
            value = value.min(self.search(simd, rows, items, (is_hard, reprice)));
            let is_complete = rows.last.1 < MOST_TRIES;
            if is_hard { &mut rows.habits.labelling } else { &mut rows.habits.depth_first }
                .record(is_complete);
            if is_complete || is_hard || !may_label {
                return value;
            }
            is_hard = true;
        }
    }

    /// The same by the labelling algorithm if the rules are taken to be hard, and else depth first.
    #[inline(always)]
    fn search<S: Simd>(
        &mut self,
        simd: S,
        rows: &mut Rows,
        items: &mut [Item],
        (is_hard, reprice): (bool, bool),
    ) -> i64 {
        let is_stale =
            rows.last.1 > TRIES_TO_REPRICE * (rows.weights.len() + rows.group_prices.len() * items.len());
        if std::mem::replace(&mut rows.is_hard, is_hard) != is_hard || reprice || is_stale {
            self.reprice(rows);
        }
        self.ticks += self.base.measure(rows);
        rows.holds = rows.allow(items);
        let base @ &Base { ideal, .. } = &self.base;
        let held = items.iter().zip(&base.profits).map(|(item, profit)| profit & -i64::from(item.taken));
        let held = rows.holds.then(|| ideal - held.sum::<i64>());
        // A set that loses more than this would be worth less than any.
        let worst = ideal - base.profits.iter().map(|&profit| profit.min(0)).sum::<i64>();
        let mean = base.margins.iter().map(|margin| margin.abs()).sum::<i64>() / items.len().max(1) as i64;
        let (most, mut reach) = (
            held.unwrap_or(worst + worst / 256 + 1),
            rows.last.0.saturating_mul(2).saturating_add(mean / 8 + 1),
        );
        loop {
            let limit = reach.min(most).max(0);
            self.search.prepare(simd, rows, base, limit);
            let loss = self.search.find_best(MOST_TRIES);
            if self.search.mark_best(items, base) {
                rows.holds = true;
            } else if loss >= limit - limit / 512 && limit < most {
                reach = reach.saturating_mul(REACH_FACTOR);
                continue;
            } else if !rows.holds {
                base.mark(items);
            }
            rows.last = (loss, self.search.tries);
            return if loss > worst { NO_VALUE } else { ideal - loss };
        }
    }

    /// For each item, how far below `value` every set lies that decides the item against its `taken` mark.
    ///
    /// Penalties are never too high, and they are accurate only up to `cap`.
    #[inline(always)]
    pub fn penalties<S: Simd>(
        &mut self,
        simd: S,
        job_prices: &[i64],
        rows: &Rows,
        items: &[Item],
        range: (i64, i64),
        penalties: &mut [i64],
    ) {
        match &rows.blocks {
            Some(Some(blocks)) => {
                blocks.penalties(self, simd.level(), (items, &profits(job_prices, items)), range, penalties)
            }
            _ => self.penalties_of_whole(simd, job_prices, rows, items, range, penalties),
        }
    }

    #[inline(always)]
    fn penalties_of_whole<S: Simd>(
        &mut self,
        simd: S,
        job_prices: &[i64],
        rows: &Rows,
        items: &[Item],
        (value, cap): (i64, i64),
        penalties: &mut [i64],
    ) {
        if rows.is_plain() {
            let offer = self.as_plain(job_prices, rows, items);
            return self.plain.penalties(simd, offer, &self.plain_items, value, cap, penalties);
        } else if value == NO_VALUE {
            return;
        }
        self.base.take_profits(job_prices, items);
        self.ticks += self.base.measure(rows);
        let (base, loss, mut reach) = (&self.base, self.base.ideal - value, cap);
        let mut raise = |item: usize, flipped: i64| {
            penalties[item] = flipped.saturating_sub(loss).min(cap).max(penalties[item])
        };
        for attempt in 0..3 {
            self.search.prepare(simd, rows, base, loss.saturating_add(reach));
            if attempt == 0 {
                self.search.bound_flips(simd, items, base, &mut raise);
            }
            let is_worthwhile = !self.search.is_table_exact && rows.last.1 < MOST_TRIES;
            if !is_worthwhile || self.search.list_flips(items, base, MOST_TRIES_TO_LIST, &mut raise) {
                return;
            }
            reach /= REACH_FACTOR;
        }
    }

    /// Appends all feasible sets of up to 64 items that lie at most `gap` below `value`, unless there are more than `most`.
    #[inline(always)]
    pub fn list<S: Simd>(
        &mut self,
        simd: S,
        job_prices: &[i64],
        rows: &Rows,
        items: &[Item],
        range: ((i64, i64), usize),
        sets: &mut Vec<(u64, i64)>,
    ) -> Option<()> {
        let Some(Some(blocks)) = rows.blocks.as_ref().filter(|_| range.0.0 != NO_VALUE) else {
            return self.list_whole(simd, job_prices, rows, items, range, sets);
        };
        let mut found = blocks.list(self, simd.level(), &profits(job_prices, items), range)?;
        self.ticks += rows.sift(&mut found);
        sets.append(&mut found);
        (sets.len() <= range.1).then_some(())
    }

    #[inline(always)]
    fn list_whole<S: Simd>(
        &mut self,
        simd: S,
        job_prices: &[i64],
        rows: &Rows,
        items: &[Item],
        ((value, gap), most): ((i64, i64), usize),
        sets: &mut Vec<(u64, i64)>,
    ) -> Option<()> {
        if value == NO_VALUE {
            return Some(());
        }
        self.base.take_profits(job_prices, items);
        self.ticks += self.base.measure(rows);
        let loss = self.base.ideal - value;
        self.search.prepare(simd, rows, &self.base, loss.checked_add(gap + 1)?);
        let found = self.search.list_sets(&self.base, TRIES_PER_SET * most)?;
        sets.extend(found.map(|(mask, own)| (mask, (own - loss).max(0))).filter(|set| set.1 <= gap));
        self.ticks += 10 * sets.len();
        (sets.len() <= most).then_some(())
    }

    /// Marks the set with the highest exact `profits`, of which the items' own are roundings up. That set's are at least `least`.
    ///
    /// Returns false, and leaves the marks, if it cannot see all sets that may be it.
    #[inline(always)]
    pub fn mark_finest<S: Simd>(
        &mut self,
        simd: S,
        rows: &mut Rows,
        items: &mut [Item],
        profits: &[i128],
        least: i64,
    ) -> bool {
        self.base.take_profits(&[0], items);
        if !std::mem::replace(&mut rows.is_hard, true) || !rows.is_priced {
            self.reprice(rows);
        }
        self.ticks += self.base.measure(rows);
        self.search.prepare(simd, rows, &self.base, self.base.ideal - least + 1);
        self.search.find_finest(&self.base, profits, MOST_TRIES_FOR_FINEST)
            && self.search.mark_best(items, &self.base)
    }

    fn as_plain<'a>(&mut self, job_prices: &'a [i64], rows: &Rows, items: &[Item]) -> Offer<'a> {
        let weights = rows.weights.iter().copied().chain(std::iter::repeat(0));
        self.plain_items.clear();
        self.plain_items.extend(items.iter().zip(weights).map(|(item, weight)| Item { weight, ..*item }));
        let (room, price) = rows.limits.first().map_or((0, 0), |limits| (limits.most, rows.prices[0]));
        Offer { job_prices, room, price }
    }

    /// Sets the rows' prices to those of the linear relaxation, with the groups as they are near the present base.
    fn reprice(&mut self, rows: &mut Rows) {
        rows.group_prices.clear();
        if rows.groups.is_empty() {
            self.ticks += self.simplex.solve(rows, &self.base.profits);
        } else if rows.is_hard && rows.groups.len() <= MOST_GROUP_ROWS {
            let mut all = rows.with_rows_for_groups(self.base.profits.len());
            self.ticks += self.simplex.solve(&all, &self.base.profits);
            self.simplex.set_prices(&mut all);
            rows.group_prices = all.prices.split_off(rows.limits.len());
            return rows.prices = all.prices;
        } else {
            self.ticks += self.base.measure(rows);
            let profits = self.base.without_groups(rows, &mut self.ungrouped);
            self.ticks += self.simplex.solve(&self.ungrouped, &profits);
        }
        self.simplex.set_prices(rows);
    }
}
