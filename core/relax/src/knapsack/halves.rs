//! The best set of a core, by two tables that meet in the middle.
//!
//! The items go to two halves in turn. Cell s of a row is the least loss at which its half, so far, weighs exactly s.
//! A row ends at the weight of those items, so with light items first it has a third of the cells of a whole
//! [`Table`](super::table::Table). While one half waits for its last stores, the processor works on the other.

use std::hint::select_unpredictable;

use fearless_simd::{prelude::*, u16x32};

use super::Open;
use super::table::{Cells, NEVER, WIDTH, shift_for, shifted_terms};

/// A row's place. It begins and ends with a vector of unreachable cells, which it shares with its neighbours.
#[derive(Clone, Copy, Default)]
struct Row {
    start: u32,
    /// The last cell that can be reached.
    reach: u32,
    /// Its item's weight, and the loss when that is left.
    weight: u32,
    when_left: u16,
}

impl Row {
    #[inline(always)]
    fn cells(self) -> usize {
        (self.reach as usize / WIDTH + 1) * WIDTH
    }

    #[inline(always)]
    fn padded(self, cells: &[u16]) -> &[u16] {
        &cells[self.start as usize..][..self.cells() + 2 * WIDTH]
    }

    #[inline(always)]
    fn cell(self, cells: &[u16], weight: usize) -> u16 {
        cells[self.start as usize + WIDTH + weight.min(self.reach as usize + 1)]
    }
}

#[derive(Default)]
pub(super) struct Halves {
    cells: Cells,
    /// The first row of each half, then one for each item.
    rows: Vec<Row>,
    pub ticks: usize,
}

/// The vector at `at`, or the unreachable one at the end if that lies beyond.
#[inline(always)]
fn load<S: Simd>(simd: S, padded: &[u16], at: usize) -> u16x32<S> {
    u16x32::from_slice(simd, &padded[at.min(padded.len() - WIDTH)..][..WIDTH])
}

impl Halves {
    /// A lower bound on the loss, and whether the `taken` marks were changed to a set that loses less than `limit`.
    #[inline(always)]
    pub fn solve<S: Simd>(
        &mut self,
        simd: S,
        core: &mut [Open],
        room: i64,
        price: i64,
        limit: i64,
    ) -> (i64, bool) {
        let (room, shift) = (room as usize, shift_for(limit));
        self.fill(simd, core, room, price, limit);
        let (cells, rows) = (self.cells.all(), &self.rows[..core.len() + 2]);
        let (least, weight) =
            meet(simd, rows[core.len()].padded(cells), rows[core.len() + 1].padded(cells), room);
        let loss = (i64::from(least) << shift).min(limit);
        // Within the rounding of the table, the set that gave the limit is as good.
        if limit - loss <= (core.len() as i64 + 1) * ((1 << shift) - 1) {
            return (loss, false);
        }
        let (mut own, mut other) = (room - weight, weight);
        for ((open, row), above) in core.iter_mut().zip(&rows[2..]).zip(rows).rev() {
            open.taken = row.cell(cells, own) != above.cell(cells, own).saturating_add(row.when_left);
            (own, other) = (other, own - select_unpredictable(open.taken, row.weight as usize, 0));
        }
        (loss, true)
    }

    #[inline(always)]
    fn fill<S: Simd>(&mut self, simd: S, core: &[Open], room: usize, price: i64, limit: i64) {
        let (shift, never) = (shift_for(limit), u16x32::splat(simd, NEVER));
        let cells = self.cells.reserve((core.len() + 3) * (room + 2 * WIDTH));
        if self.rows.len() < core.len() + 2 {
            self.rows.resize(core.len() + 2, Row::default());
        }
        // One half begins with nothing, and the other with the room that stays unused.
        let mut older = Row::default();
        let mut newer = Row { start: 2 * WIDTH as u32, ..older };
        cells[..5 * WIDTH].chunks_exact_mut(WIDTH).for_each(|chunk| never.store_slice(chunk));
        (cells[WIDTH], cells[3 * WIDTH]) = (0, 0);
        for unused in (1..=room).take_while(|&unused| price * (unused as i64) < limit) {
            if unused % WIDTH == 0 {
                never.store_slice(&mut cells[4 * WIDTH + unused..][..WIDTH]);
            }
            (cells[3 * WIDTH + unused], newer.reach) =
                (((price * unused as i64) >> shift) as u16, unused as u32);
        }
        (self.rows[0], self.rows[1]) = (older, newer);
        for (open, slot) in core.iter().zip(&mut self.rows[2..]) {
            let (weight, when_left, when_taken) = shifted_terms(open, room, shift);
            let start = newer.start as usize + WIDTH + newer.cells();
            let reach = (older.reach as usize + weight).min(room) as u32;
            let row = Row { start: start as u32, reach, weight: weight as u32, when_left };
            let (earlier, later) = cells.split_at_mut(start + WIDTH);
            let (above, (own, end)) = (older.padded(earlier), later.split_at_mut(row.cells()));
            for (number, chunk) in own.chunks_exact_mut(WIDTH).enumerate() {
                let at = (number + 1) * WIDTH;
                let left = load(simd, above, at).saturating_add(when_left);
                left.min(load(simd, above, at.saturating_sub(weight)).saturating_add(when_taken))
                    .store_slice(chunk);
            }
            never.store_slice(&mut end[..WIDTH]);
            (older, newer, *slot) = (newer, row, row);
        }
        self.ticks += 8 * core.len() + newer.start as usize / (2 * WIDTH);
    }
}

/// The least loss at which two halves fill the room together, and the weight of the first.
#[inline(always)]
fn meet<S: Simd>(simd: S, one: &[u16], other: &[u16], room: usize) -> (u16, usize) {
    let never = u16x32::splat(simd, NEVER);
    let (mut least, mut places, mut here) = (never, never, u16x32::from_fn(simd, |lane| lane as u16));
    for (number, chunk) in one[WIDTH..one.len() - WIDTH].chunks_exact(WIDTH).enumerate() {
        let sums = u16x32::from_slice(simd, chunk)
            .saturating_add(load(simd, other, room + 1 - number * WIDTH).reverse());
        (least, places) = (least.min(sums), sums.simd_lt(least).select(here, places));
        here += WIDTH as u16;
    }
    let lowest = least.reduce_min();
    (lowest, least.simd_eq(lowest).select(places, never).reduce_min().into())
}
