//! The most valuable sets of items that fit one bin, in several resources and without a conflict.
//!
//! A depth-first search adds items in a fixed order. For some rows, a table has the best value of the items from each
//! one on in each room, which bounds the search. With one resource and no conflict, that bound is exact.

use fearless_simd::{Level, dispatch};
use lagsur_instance::Bits;

use crate::Meter;

/// The most rooms in the table of a single resource, and in each of several tables. Larger capacities are rounded.
const ROOMS: [i64; 2] = [2048, 256];

/// The most cells in all tables.
const MOST_CELLS: i64 = 1 << 20;

/// With more resources, only their sum has a table.
const MOST_TABLED_RESOURCES: usize = 3;

/// In that sum, each capacity counts for about 2 to this power.
const SUM_BITS: u32 = 20;

/// The patterns that one search returns.
const MOST_PATTERNS: usize = 24;

/// Identical items that a pattern may have.
pub struct Candidate<'a> {
    /// Its number.
    pub item: u32,
    /// A whole number, so small that no sum is rounded.
    pub value: f64,
    /// How many there are.
    pub copies: u32,
    /// It fits an empty bin.
    pub size: &'a [i64],
    /// The items that it must not meet, perhaps with itself.
    pub conflicts: &'a Bits,
}

/// What a search has found.
#[derive(Default)]
pub struct Patterns {
    /// The best patterns above the threshold, each with another first item, and with their values.
    pub best: Vec<(f64, Vec<u32>)>,
    /// No pattern is worth more.
    pub bound: f64,
    /// Whether more effort could find more.
    pub is_cut_short: bool,
}

#[derive(Default)]
struct Table {
    row: usize,
    shift: u32,
    width: usize,
    values: Vec<f64>,
}

/// The memory of the search, which is reused.
#[derive(Default)]
pub struct PatternSearch {
    /// For each copy, its candidate, its value, and its size in each row. With several resources the last row is their sum.
    owners: Vec<usize>,
    values: Vec<f64>,
    sizes: Vec<i64>,
    room: Vec<i64>,
    tables: Vec<Table>,
    /// For each depth, the copies that still fit.
    open: Vec<u32>,
    path: Vec<u32>,
    best: (f64, Vec<u32>),
    ticks_left: i64,
}

impl PatternSearch {
    /// Seeks patterns that are worth more than `threshold`, for about `effort` ticks with each first item.
    pub fn solve(
        &mut self,
        candidates: &mut [Candidate],
        capacities: &[i64],
        (threshold, effort): (f64, i64),
        meter: &mut Meter,
    ) -> Patterns {
        self.lay_out(candidates, capacities);
        meter.add(100 * candidates.len() + self.fill_tables() / 2);
        let (count, mut found) = (self.owners.len(), Patterns { bound: threshold, ..Patterns::default() });
        self.open.clear();
        self.open.extend(0..count as u32);
        let mut least = threshold;
        for first in 0..count {
            if self.bound(first) <= least {
                break;
            } else if first > 0 && self.owners[first] == self.owners[first - 1] {
                continue;
            }
            let allowed = if meter.is_spent() { 0 } else { effort };
            (self.best, self.ticks_left) = ((least, Vec::new()), allowed);
            self.take(candidates, first..count, 0.0);
            meter.add((allowed - self.ticks_left) as usize);
            found.is_cut_short |= self.ticks_left < 0;
            found.bound = found.bound.max(if self.ticks_left < 0 { self.bound(first) } else { self.best.0 });
            if self.best.0 > least {
                let place = found.best.partition_point(|other| other.0 >= self.best.0);
                found.best.insert(place, std::mem::take(&mut self.best));
                found.best.truncate(MOST_PATTERNS);
                least = found.best.get(MOST_PATTERNS - 1).map_or(least, |last| last.0);
            }
        }
        found
    }

    /// Lists the copies, with the most value for their size first.
    fn lay_out(&mut self, candidates: &mut [Candidate], capacities: &[i64]) {
        // Rounding each term down keeps the sum of what fits within that of the capacities.
        let term = |(&size, &capacity): (&i64, &i64)| {
            let shift = (capacity + 1).ilog2().saturating_sub(SUM_BITS / 2);
            (size >> shift) * ((1 << SUM_BITS) / ((capacity >> shift) + 1))
        };
        let sum = |size: &[i64]| size.iter().zip(capacities).map(term).sum::<i64>();
        let rows = |size: &[i64]| (size.len() > 1).then(|| sum(size));

        candidates
            .sort_by_cached_key(|own| std::cmp::Reverse((own.value / (sum(own.size) + 1) as f64).to_bits()));
        self.room = capacities.iter().copied().chain(rows(capacities)).collect();
        self.owners.clear();
        self.values.clear();
        self.sizes.clear();
        for (number, own) in candidates.iter().enumerate() {
            let fitting = own.size.iter().zip(capacities).filter_map(|(&size, room)| room.checked_div(size));
            let copies =
                if own.conflicts.has(own.item) { 1 } else { fitting.fold(own.copies.into(), i64::min) };
            for _ in 0..copies {
                self.owners.push(number);
                self.values.push(own.value);
                self.sizes.extend(own.size.iter().copied().chain(rows(own.size)));
            }
        }
    }

    /// Returns the cells.
    fn fill_tables(&mut self) -> usize {
        let (rows, count) = (self.room.len(), self.owners.len());
        self.tables.resize_with(if rows <= MOST_TABLED_RESOURCES + 1 { rows } else { 1 }, Table::default);
        let rooms =
            ROOMS[usize::from(rows > 1)].min(MOST_CELLS / (self.tables.len() * (count + 1)) as i64).max(2);
        for (table, row) in self.tables.iter_mut().zip((0..rows).rev()) {
            let shift = (0..).find(|shift| self.room[row] >> shift < rooms).unwrap_or(0);
            let width = (self.room[row] >> shift) as usize + 1;
            (table.row, table.shift, table.width) = (row, shift, width);
            table.values.resize((count + 1) * width, 0.0);
            table.values[count * width..].fill(0.0);
            dispatch!(Level::new(), _simd => for copy in (0..count).rev() {
                let (own, later) = table.values[copy * width..].split_at_mut(width);
                let (size, value) = ((self.sizes[copy * rows + row] >> shift) as usize, self.values[copy]);
                own[..size].copy_from_slice(&later[..size]);
                for ((best, &without), &rest) in own[size..].iter_mut().zip(&later[size..]).zip(&*later) {
                    *best = if rest + value > without { rest + value } else { without };
                }
            });
        }
        self.tables.iter().map(|table| table.values.len()).sum()
    }

    /// What the copies from this one on can add in the present room, at most.
    #[inline]
    fn bound(&self, copy: usize) -> f64 {
        let of_table =
            |table: &Table| table.values[copy * table.width + (self.room[table.row] >> table.shift) as usize];
        self.tables.iter().map(of_table).fold(f64::INFINITY, f64::min)
    }

    /// Adds the first of some open copies to a path that is worth `value`, and searches on among the others.
    fn take(&mut self, candidates: &[Candidate], open: std::ops::Range<usize>, mut value: f64) {
        let (copy, rows) = (self.open[open.start] as usize, self.room.len());
        let own = &candidates[self.owners[copy]];
        self.room.iter_mut().zip(&self.sizes[copy * rows..]).for_each(|(room, size)| *room -= size);
        self.path.push(own.item);
        value += own.value;
        self.ticks_left -= 10;
        if value > self.best.0 {
            self.best.0 = value;
            self.best.1.clone_from(&self.path);
        }
        let (start, mut rest) = (self.open.len(), 0.0);
        for place in open.start + 1..open.end {
            let other = self.open[place] as usize;
            self.ticks_left -= 4;
            if rest == 0.0 && value + self.bound(other) <= self.best.0 {
                break;
            } else if self.sizes[other * rows..].iter().zip(&self.room).all(|(size, room)| size <= room)
                && !own.conflicts.has(candidates[self.owners[other]].item)
            {
                self.open.push(other as u32);
                rest += self.values[other];
            }
        }
        let end = self.open.len();
        for place in start..end {
            let other = self.open[place] as usize;
            if self.ticks_left < 0 || value + rest.min(self.bound(other)) <= self.best.0 {
                break;
            } else if place == start || self.owners[other] != self.owners[self.open[place - 1] as usize] {
                self.take(candidates, place..end, value);
            }
            rest -= self.values[other];
        }
        self.open.truncate(start);
        self.path.pop();
        self.room.iter_mut().zip(&self.sizes[copy * rows..]).for_each(|(room, size)| *room += size);
    }
}
