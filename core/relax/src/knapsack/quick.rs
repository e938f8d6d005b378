//! The vector knapsack on its own, for a caller that keeps its own prices.

use fearless_simd::{Level, dispatch};

use super::{Knapsack, Offer};
use crate::Meter;
use crate::assignment::Item;

/// Each pass starts from the set that the last one found, and so rounds its losses more finely.
const MOST_PASSES: usize = 3;

/// A knapsack solver that is fast, and exact up to a rounding that it reports.
pub struct QuickKnapsack {
    level: Level,
    knapsack: Knapsack,
    items: Vec<Item>,
    room: i64,
    price: i64,
    value: i64,
}

impl Default for QuickKnapsack {
    fn default() -> Self {
        Self {
            level: Level::new(),
            knapsack: Knapsack::default(),
            items: Vec::new(),
            room: 0,
            price: 0,
            value: 0,
        }
    }
}

impl QuickKnapsack {
    /// The largest weight, and the largest sum of the profits' magnitudes.
    pub const LARGEST: i64 = 1 << 48;

    /// Takes items as profit, weight and a first guess of whether to take them. None may be heavier than `room`.
    ///
    /// Returns a value that no set exceeds.
    pub fn solve(
        &mut self,
        items: impl Iterator<Item = (i64, i64, bool)>,
        room: i64,
        meter: &mut Meter,
    ) -> i64 {
        let (mut left, mut total) = (room, 0_i64);
        self.items.clear();
        self.items.extend(items.map(|(profit, weight, is_guessed)| {
            let taken = is_guessed && profit > 0 && weight <= left;
            (left, total) = (left - weight * i64::from(taken), total.saturating_add(weight));
            Item { cost: -profit, weight, taken, ..Item::default() }
        }));
        self.room = room.min(total);
        self.price =
            self.knapsack.best_price(Offer { job_prices: &[0], room: self.room, price: 0 }, &self.items);
        let offer = Offer { job_prices: &[0], room: self.room, price: self.price };
        let mut held = self.held();
        for _ in 0..MOST_PASSES {
            self.value = dispatch!(self.level, simd => self.knapsack.solve(simd, offer, &mut self.items));
            let before = std::mem::replace(&mut held, self.held());
            // Another pass helps only if this one has cut the loss to beat by much.
            if held == self.value || held - before < (self.value - held) << 12 {
                break;
            }
        }
        meter.add(self.knapsack.take_ticks() + 6 * self.items.len());
        self.value
    }

    fn held(&self) -> i64 {
        self.items.iter().map(|item| -item.cost * i64::from(item.taken)).sum()
    }

    /// For each item, whether the best set found holds it.
    pub fn taken(&self) -> impl Iterator<Item = bool> {
        self.items.iter().map(|item| item.taken)
    }

    /// For each item, how far below the value every set lies that decides it the other way: exact up to `cap`.
    pub fn penalties(&mut self, cap: i64, meter: &mut Meter) -> Vec<i64> {
        let (offer, mut penalties) =
            (Offer { job_prices: &[0], room: self.room, price: self.price }, vec![0; self.items.len()]);
        dispatch!(self.level, simd => self.knapsack.penalties(simd, offer, &self.items, self.value, cap, &mut penalties));
        meter.add(self.knapsack.take_ticks());
        penalties
    }
}
