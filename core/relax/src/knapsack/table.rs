//! The knapsack table, in 16-bit lanes.
//!
//! Cell s of row k is the least loss of the first k items, and of the room they leave unused, when they have
//! room s. Only losses below a known limit matter, so they are shifted down until that limit fits 16 bits,
//! and sums saturate. The size of the costs therefore has no effect on the time.

use std::hint::select_unpredictable;

use fearless_simd::{prelude::*, u16x32};

use super::Open;

pub(super) const WIDTH: usize = 32;
pub(super) const NEVER: u16 = u16::MAX;

/// Lowering a loss to this is safe, and leaves room for sums.
const LARGEST_LOSS: i64 = 1 << 61;

/// Beyond this room for each item, a grid is faster.
const MOST_ROOM_PER_ITEM: i64 = 128;

/// Bounds a table's memory to 16 MB, and its time to about a millisecond.
pub(super) const MOST_CELLS: i64 = 1 << 22;

/// Memory that begins on a 64-byte boundary.
#[derive(Default)]
pub(super) struct Cells {
    buffer: Vec<u16>,
    origin: usize,
}

impl Cells {
    #[inline(always)]
    pub fn all(&self) -> &[u16] {
        &self.buffer[self.origin..]
    }

    /// At least so many cells. They keep what they hold, unless they had to grow.
    #[inline(always)]
    pub fn reserve(&mut self, cells: usize) -> &mut [u16] {
        if self.buffer.len() < cells + WIDTH {
            self.buffer = vec![0; 2 * cells + WIDTH];
            self.origin = self.buffer.as_ptr().align_offset(size_of::<u16>() * WIDTH) % WIDTH;
        }
        &mut self.buffer[self.origin..]
    }
}

/// The bits that losses drop, so that `limit` fits a cell.
#[inline(always)]
pub(super) fn shift_for(limit: i64) -> u32 {
    (u64::BITS - limit.leading_zeros()).saturating_sub(u16::BITS)
}

/// An item's weight, and its losses when left and when taken.
#[inline(always)]
pub(super) fn shifted_terms(open: &Open, room: usize, shift: u32) -> (usize, u16, u16) {
    let loss = (open.margin.abs() >> shift).min(NEVER.into()) as u16;
    let when_left = select_unpredictable(open.margin > 0, loss, 0);
    ((open.weight as usize).min(room + 1), when_left, loss - when_left)
}

#[derive(Default)]
pub(super) struct Table {
    cells: Cells,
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
    pub shift: u32,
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
        let (rows, later) = self.cells.reserve(0).split_at_mut(frame.row(core.len()));
        let later = &mut later[..frame.cells + frame.margin];
        later.fill(NEVER);
        later[frame.room] = 0;
        for (row, open) in core.iter().enumerate().rev() {
            let (weight, when_left, when_taken) = shifted_terms(open, frame.room, frame.shift);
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
        frame.loss(self.cells.all()[frame.row(row) + room])
    }

    /// The cells of a row by room, and those for a room that is less by `weight`. The whole room must have been usable.
    #[inline(always)]
    pub fn rows_for(&self, frame: &Frame, row: usize, weight: usize) -> [&[u16]; 2] {
        [0, weight].map(|less| &self.cells.all()[frame.row(row) - less..][..=frame.room])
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
            shift: shift_for(limit),
            certain: price * (room - usable as i64),
        };
        self.ticks += core.len() * (8 + frame.cells / (2 * WIDTH));
        let stride = frame.margin + frame.cells;
        let mut rows = self.cells.reserve(frame.row(core.len() + 1)).chunks_exact_mut(stride);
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
            let (weight, when_left, when_taken) = shifted_terms(open, frame.room, frame.shift);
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
}

/// The part of `room` that the items can fill.
#[inline(always)]
fn usable(core: &[Open], room: i64) -> i64 {
    room.min(core.iter().map(|open| open.weight).sum())
}
