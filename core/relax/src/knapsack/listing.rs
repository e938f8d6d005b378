//! Lists all sets of a knapsack that are worth nearly as much as its best.
//!
//! The items are decided one by one, for all sets at once. The table tells which of these
//! beginnings can still end well, so hardly any is built in vain.

use fearless_simd::{i32x16, mask32x8, mask32x16, prelude::*};

use super::table::Table;
use super::{Knapsack, Offer};
use crate::assignment::Item;

const LANES: usize = 16;

/// Losses are rounded down until the limit has so many bits.
const LOSS_BITS: u32 = 30;

/// Sets whose later items are decided, as one column for each of their fields.
#[derive(Default)]
pub(super) struct Beginnings {
    columns: [Vec<i32>; 4],
    count: usize,
}

/// The columns: the two halves of the mask, the room that is left, and by how much more a set could lose.
const LOW: usize = 0;
const HIGH: usize = 1;
const ROOM: usize = 2;
const SPARE: usize = 3;

/// The memory of the listing.
#[derive(Default)]
pub(super) struct Listing {
    sets: Beginnings,
    twins: Beginnings,
    /// For each set, the table's cells if it leaves the next item and if it takes it, as two halves.
    cells: Vec<i32>,
}

impl Knapsack {
    /// All feasible sets of up to 64 items that lie at most `gap` below `value`, which no set exceeds.
    ///
    /// Each is a bit mask, with a loss against `value` that is never too high.
    /// `None` if there are more than `most`, or the weights are too large for a table.
    #[inline(always)]
    pub fn list<S: Simd>(
        &mut self,
        simd: S,
        offer: Offer,
        items: &[Item],
        (value, gap): (i64, i64),
        most: usize,
    ) -> Option<impl ExactSizeIterator<Item = (u64, i64)> + Clone + use<'_, S>> {
        let (ideal, ..) = self.measure(offer, items);
        let limit = (ideal - value).checked_add(gap + 1)?;
        let (count, room) = self.select_core(offer, items, limit);
        let core = &mut self.core[..count];
        // The surest items are decided first, which keeps the beginnings few for longest.
        core.sort_unstable_by_key(|open| open.margin.abs());
        (room >= 0 && Table::can_hold(core, room)).then_some(())?;
        let frame = self.table.fill(simd, core, room, room, offer.price, limit);
        let shift = (u64::BITS - limit.leading_zeros()).saturating_sub(LOSS_BITS);
        let (spare, margins) = (((limit - 1) >> shift) as i32, self.margins[..items.len()].iter().rev());
        let sure = margins.fold(0, |mask, &margin| mask << 1 | i64::from(margin >= limit));
        self.listing.begin([sure as i32, (sure >> 32) as i32, room as i32, spare]);
        for (row, open) in core.iter().enumerate().rev() {
            self.table.ticks += 25 + self.listing.sets.count / 2;
            let (weight, bit) = (open.weight.min(room + 1), 1_i64 << open.index);
            let [when_left, when_taken] =
                [open.margin, -open.margin].map(|loss| (loss.max(0) >> shift) as i32);
            self.listing.look_up(self.table.rows_for(&frame, row, weight as usize));
            let taking = [bit as i32, (bit >> 32) as i32, -weight as i32, -when_taken];
            self.listing.decide(simd, when_left, taking, frame.shift - shift);
            (self.listing.sets.count <= most).then_some(())?;
        }
        let Beginnings { columns, count } = &self.listing.sets;
        let [low, high, rooms, spares] = columns.each_ref().map(|column| &column[..*count]);
        Some(low.iter().zip(high).zip(rooms.iter().zip(spares)).map(
            move |((&low, &high), (&room, &left))| {
                let loss =
                    (i64::from(spare - left) << shift) + offer.price * i64::from(room) - (ideal - value);
                (u64::from(low as u32) | u64::from(high as u32) << 32, loss.clamp(0, gap + 1))
            },
        ))
    }
}

impl Listing {
    fn begin(&mut self, first: [i32; 4]) {
        self.sets.reserve(LANES);
        self.sets.columns.iter_mut().zip(first).for_each(|(column, field)| column[0] = field);
        self.sets.count = 1;
    }

    #[inline(always)]
    fn look_up(&mut self, [left, taken]: [&[u16]; 2]) {
        let (taken, rooms) = (&taken[..left.len()], &self.sets.columns[ROOM][..self.sets.count]);
        self.cells.resize(self.cells.len().max(rooms.len() + LANES), 0);
        for (cells, &room) in self.cells.iter_mut().zip(rooms) {
            *cells = i32::from(left[room as usize]) | i32::from(taken[room as usize]) << 16;
        }
    }

    /// Lets each set leave the item at a loss, or take it by adding `taking` to its fields, where it can still end well.
    ///
    /// Few can do both, so a set stays in its place and only its twin is appended.
    #[inline(always)]
    fn decide<S: Simd>(&mut self, simd: S, when_left: i32, taking: [i32; 4], cell_shift: u32) {
        let (Self { sets, twins, cells }, lanes) = (self, i32x16::from_fn(simd, |lane| lane as i32));
        twins.reserve(sets.count + LANES);
        twins.count = 0;
        for at in (0..sets.count).step_by(LANES) {
            let cells = i32x16::from_slice(simd, &cells[at..][..LANES]);
            let (mut left, mut taken) = ([cells; 4], [cells; 4]);
            for field in [LOW, HIGH, ROOM, SPARE] {
                left[field] = i32x16::from_slice(simd, &sets.columns[field][at..][..LANES]);
                taken[field] = left[field] + taking[field];
            }
            left[SPARE] = (left[SPARE] - when_left).max(-1);
            let may_leave = ((cells & 0xffff) << cell_shift).simd_le(left[SPARE]);
            let may_take =
                (((cells >> 16) & 0xffff) << cell_shift).simd_le(taken[SPARE]) & taken[ROOM].simd_ge(0);
            for field in [LOW, HIGH, ROOM, SPARE] {
                may_take
                    .select(taken[field], left[field])
                    .store_slice(&mut sets.columns[field][at..][..LANES]);
            }
            twins.append(left, may_leave & may_take & lanes.simd_lt((sets.count - at) as i32));
        }
        sets.reserve(sets.count + twins.count + LANES);
        for (column, more) in sets.columns.iter_mut().zip(&twins.columns) {
            for at in (0..twins.count).step_by(LANES) {
                i32x16::from_slice(simd, &more[at..][..LANES])
                    .store_slice(&mut column[sets.count + at..][..LANES]);
            }
        }
        sets.count += twins.count;
    }
}

impl Beginnings {
    #[inline(always)]
    fn reserve(&mut self, sets: usize) {
        if self.columns[LOW].len() < sets {
            self.columns.iter_mut().for_each(|column| column.resize(2 * sets, 0));
        }
    }

    /// In halves, since the processors that have only such vectors are slow to join them.
    #[inline(always)]
    fn append<S: Simd>(&mut self, fields: [i32x16<S>; 4], stays: mask32x16<S>) {
        let (low, high) = stays.to_vector().split();
        let (low, high) = (mask32x8::from_vector(low), mask32x8::from_vector(high));
        let middle = self.count + low.to_bitmask().count_ones() as usize;
        for (column, field) in self.columns.iter_mut().zip(fields) {
            field.split().0.compress(low).store_slice(&mut column[self.count..][..LANES / 2]);
            field.split().1.compress(high).store_slice(&mut column[middle..][..LANES / 2]);
        }
        self.count = middle + high.to_bitmask().count_ones() as usize;
    }
}
