//! The kinds of subproblem. The dual method is compiled once for each.

use fearless_simd::Simd;

use super::constrained::Remainder;
use super::{Item, Sack, Subproblem};
use crate::Meter;
use crate::knapsack::{Knapsack, Offer, RowKnapsack};

/// What differs between them.
pub(super) trait Kind {
    /// The agents that an open job still needs.
    fn need(&self, job: usize) -> i64;

    /// Marks the best set of the sack of this number, and sets its value. Returns the ticks that took.
    fn pack<S: Simd>(
        &mut self,
        simd: S,
        number: usize,
        sack: &mut Sack,
        items: &mut [Item],
        job_prices: &[i64],
        reprice: bool,
    ) -> usize;

    /// Packs all sacks, and has each set `counted` as often as it is used. Returns their value, unless the budget ran out.
    #[inline(always)]
    fn pack_all<S: Simd>(
        &mut self,
        simd: S,
        problem: &mut Subproblem,
        job_prices: &[i64],
        reprice: bool,
        meter: &mut Meter,
        mut counted: impl FnMut(&mut [Item], f32),
    ) -> Option<i128> {
        let mut value = 0;
        for (number, sack) in problem.sacks.iter_mut().enumerate() {
            let items = &mut problem.items[sack.items.clone()];
            meter.add(self.pack(simd, number, sack, items, job_prices, reprice));
            value += i128::from(sack.value);
            counted(items, 1.0);
            (!meter.is_spent()).then_some(())?;
        }
        Some(value)
    }

    /// Whether the marked sets are feasible.
    fn holds(&self) -> bool;
}

/// One capacity for each agent, and one agent for each job.
impl Kind for Knapsack {
    #[inline(always)]
    fn need(&self, _: usize) -> i64 {
        1
    }

    #[inline(always)]
    fn pack<S: Simd>(
        &mut self,
        simd: S,
        _: usize,
        sack: &mut Sack,
        items: &mut [Item],
        job_prices: &[i64],
        reprice: bool,
    ) -> usize {
        let mut offer = Offer { job_prices, room: sack.room, price: sack.price };
        if reprice {
            sack.price = self.best_price(offer, items);
            offer.price = sack.price;
        }
        sack.value = self.solve(simd, offer, items);
        self.take_ticks()
    }

    #[inline(always)]
    fn holds(&self) -> bool {
        true
    }
}

/// Side constraints.
impl Kind for (&mut RowKnapsack, &mut Remainder) {
    #[inline(always)]
    fn need(&self, job: usize) -> i64 {
        self.1.needs[job].into()
    }

    #[inline(always)]
    fn pack<S: Simd>(
        &mut self,
        simd: S,
        number: usize,
        sack: &mut Sack,
        items: &mut [Item],
        job_prices: &[i64],
        reprice: bool,
    ) -> usize {
        sack.value = self.0.solve(simd, job_prices, &mut self.1.sacks[number], items, reprice);
        self.0.take_ticks()
    }

    fn holds(&self) -> bool {
        self.1.sacks.iter().all(|rows| rows.holds)
    }
}
