//! The knapsack table, in 16-bit lanes.
//!
//! Cell s of row k is the least loss of the first k items, and of the room they leave unused, when they have
//! room s. Only losses below a known limit matter, so they are shifted down until that limit fits 16 bits,
//! and sums saturate. The size of the costs therefore has no effect on the time.

use std::hint::select_unpredictable;

use fearless_simd::{prelude::*, u16x32};

use super::Open;

const WIDTH: usize = 32;
const NEVER: u16 = u16::MAX;

/// Lowering a loss to this is safe, and leaves room for sums.
const LARGEST_LOSS: i64 = 1 << 61;

/// Beyond this room for each item, a grid is faster.
const MOST_ROOM_PER_ITEM: i64 = 128;

/// Bounds a table's memory to 16 MB, and its time to about a millisecond.
pub(super) const MOST_CELLS: i64 = 1 << 22;

#[derive(Default)]
pub(super) struct Table {
    buffer: Vec<u16>,
    /// The index of the first cell on a 64-byte boundary.
    origin: usize,
    pub ticks: usize,
    /// The most room that may stay unused, if there is a minimum load.
    pub spare: Option<i64>,
}

/// The geometry and scale of one table.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    room: usize,
    /// The cells of a row, and the unreachable ones before it that stand for negative room.
    cells: usize,
    margin: usize,
    shift: u32,
    /// The loss of the room that stays unused even with every item.
    certain: i64,
}

impl Frame {
    /// The most by which a loss of so many items is rounded down.
    #[inline(always)]
    pub fn rounding(&self, items: usize) -> i64 {
        (items as i64 + 1) * ((1 << self.shift) - 1)
    }

    #[inline(always)]
    fn row(&self, row: usize) -> usize {
        row * (self.margin + self.cells) + self.margin
    }

    /// An item's weight, and its losses when left and when taken.
    #[inline(always)]
    fn terms(&self, open: &Open) -> (usize, u16, u16) {
        let loss = (open.margin.abs() >> self.shift).min(NEVER.into()) as u16;
        let when_left = select_unpredictable(open.margin > 0, loss, 0);
        ((open.weight as usize).min(self.room + 1), when_left, loss - when_left)
    }

    #[inline(always)]
    fn loss(&self, cell: u16) -> i64 {
        self.certain + (i64::from(cell) << self.shift).min(LARGEST_LOSS)
    }
}

impl Table {
    #[inline(always)]
    pub fn can_hold(core: &[Open], room: i64) -> bool {
        let rows = core.len() as i64 + 4;
        room <= MOST_ROOM_PER_ITEM * rows && room * rows <= MOST_CELLS
    }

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
        let frame = self.fill(simd, core, room, usable(core, room), price, limit);
        let cells = &self.buffer[self.origin..];
        let loss = frame.loss(cells[frame.row(core.len()) + frame.room]).min(limit);
        // Within the rounding of the table, the set that gave the limit is as good.
        if limit - loss <= frame.rounding(core.len()) {
            return (loss, false);
        }
        let mut left = frame.room;
        for (row, open) in core.iter_mut().enumerate().rev() {
            let (weight, when_left, _) = frame.terms(open);
            open.taken =
                cells[frame.row(row + 1) + left] != cells[frame.row(row) + left].saturating_add(when_left);
            left -= select_unpredictable(open.taken, weight, 0);
        }
        (loss, true)
    }

    /// Calls `report(item, loss)` with the least loss of a set that decides the item against its `taken` mark.
    #[inline(always)]
    pub fn flip_losses<S: Simd>(
        &mut self,
        simd: S,
        core: &[Open],
        room: i64,
        price: i64,
        limit: i64,
        mut report: impl FnMut(&Open, i64),
    ) {
        let frame = self.fill(simd, core, room, usable(core, room), price, limit);
        self.ticks += core.len() * (8 + frame.cells / WIDTH);
        // Cell s of `later` is the least loss at which the items after this one leave room s.
        let (rows, later) = self.buffer[self.origin..].split_at_mut(frame.row(core.len()));
        let later = &mut later[..frame.cells + frame.margin];
        later.fill(NEVER);
        later[frame.room] = 0;
        for (row, open) in core.iter().enumerate().rev() {
            let (weight, when_left, when_taken) = frame.terms(open);
            let mut least = u16x32::splat(simd, NEVER);
            for (chunk, earlier) in rows[frame.row(row)..][..frame.cells].chunks_exact(WIDTH).enumerate() {
                let at = chunk * WIDTH;
                let left = u16x32::from_slice(simd, &later[at..][..WIDTH]).saturating_add(when_left);
                let taken =
                    u16x32::from_slice(simd, &later[at + weight..][..WIDTH]).saturating_add(when_taken);
                left.min(taken).store_slice(&mut later[at..][..WIDTH]);
                let flipped = if open.taken { left } else { taken };
                least = least.min(flipped.saturating_add(u16x32::from_slice(simd, earlier)));
            }
            report(open, frame.loss(least.reduce_min()));
        }
    }

    /// The least loss of the first `row` items in `room`, in the table that was filled last.
    #[inline(always)]
    pub fn loss(&self, frame: &Frame, row: usize, room: usize) -> i64 {
        frame.loss(self.buffer[self.origin + frame.row(row) + room])
    }

    /// Fills the table up to the part of `room` that is `usable`.
    #[inline(always)]
    pub fn fill<S: Simd>(
        &mut self,
        simd: S,
        core: &[Open],
        room: i64,
        usable: i64,
        price: i64,
        limit: i64,
    ) -> Frame {
        let (usable, heaviest) = (usable as usize, core.iter().map(|open| open.weight).max().unwrap_or(0));
        let frame = Frame {
            room: usable,
            cells: (usable + 1).next_multiple_of(WIDTH),
            margin: (heaviest as usize).min(usable + 1).next_multiple_of(WIDTH),
            shift: (u64::BITS - limit.leading_zeros()).saturating_sub(u16::BITS),
            certain: price * (room - usable as i64),
        };
        self.ticks += core.len() * (8 + frame.cells / (2 * WIDTH));
        self.reserve(frame.row(core.len() + 1));
        let stride = frame.margin + frame.cells;
        let mut rows = self.buffer[self.origin..].chunks_exact_mut(stride);
        let never = u16x32::splat(simd, NEVER);
        let mut above = rows.next().unwrap_or_default();
        above.chunks_exact_mut(WIDTH).for_each(|chunk| never.store_slice(chunk));
        let ends =
            self.spare.map_or(usize::MAX, |spare| (spare + 1 - (room - usable as i64)).max(0) as usize);
        for (unused, cell) in above[frame.margin..][..=usable].iter_mut().enumerate().take(ends) {
            let Ok(loss) = u16::try_from((price * unused as i64) >> frame.shift) else { break };
            *cell = loss;
        }
        for (open, row) in core.iter().zip(rows) {
            let (weight, when_left, when_taken) = frame.terms(open);
            let (margin, cells) = row.split_at_mut(frame.margin);
            // The sum changes nothing, but keeps the compiler from calling `memset` for one or two vectors.
            for (cell, never) in margin.chunks_exact_mut(WIDTH).zip(above.chunks_exact(WIDTH)) {
                u16x32::from_slice(simd, never).saturating_add(when_left).store_slice(cell);
            }
            let sources = above[frame.margin..]
                .chunks_exact(WIDTH)
                .zip(above[frame.margin - weight..].chunks_exact(WIDTH));
            for (cell, (left, taken)) in cells.chunks_exact_mut(WIDTH).zip(sources) {
                let left = u16x32::from_slice(simd, left).saturating_add(when_left);
                left.min(u16x32::from_slice(simd, taken).saturating_add(when_taken)).store_slice(cell);
            }
            above = row;
        }
        frame
    }

    #[inline(always)]
    fn reserve(&mut self, cells: usize) {
        if self.buffer.len() < cells + WIDTH {
            self.buffer = vec![0; 2 * cells + WIDTH];
            self.origin = self.buffer.as_ptr().align_offset(size_of::<u16>() * WIDTH) % WIDTH;
        }
    }
}

/// The part of `room` that the items can fill.
#[inline(always)]
fn usable(core: &[Open], room: i64) -> i64 {
    room.min(core.iter().map(|open| open.weight).sum())
}
