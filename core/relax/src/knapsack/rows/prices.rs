//! The prices of one knapsack's rows, by the dual simplex method with bound flipping.
//!
//! They only steer: the search is valid at any prices, and smallest at these.

use super::Rows;

/// Keeps Σ |price|·weight, and so every sum of the search, inside an `i64`.
const LARGEST_PRICED_WEIGHT: f64 = (1_u64 << 58) as f64;

/// Smaller entries and violations count as 0. Each row is scaled to a capacity of 1.
const TOLERANCE: f64 = 1e-9;

/// The pivots for each row after which the prices are taken as they are.
const PIVOTS_PER_ROW: usize = 4;

/// A tableau whose columns are the items, and then a slack for each row.
#[derive(Default)]
pub(super) struct DualSimplex {
    tableau: Vec<f64>,
    /// The reduced profit, the range, and whether it is at the upper end, for each column.
    profits: Vec<f64>,
    ranges: Vec<f64>,
    is_high: Vec<bool>,
    /// The basic column of each row, and its value.
    basis: Vec<(usize, f64)>,
    /// The columns that can enter: at what step, which, and how much of the violation each removes.
    breaks: Vec<(f32, u32, f64)>,
    pivot_row: Vec<f64>,
}

impl DualSimplex {
    /// Returns the ticks that it took.
    pub fn solve(&mut self, rows: &Rows, profits: &[i64]) -> usize {
        let (items, count) = (profits.len(), rows.limits.len());
        self.start(rows, profits);
        let mut pivots = 0;
        while pivots < PIVOTS_PER_ROW * count
            && let Some((row, violation)) = self.most_violated(items)
        {
            pivots += 1;
            if !self.pivot(row, violation) {
                break;
            }
        }
        50 + 2 * rows.weights.len() + pivots * (40 + items * (4 + count / 2))
    }

    /// Gives the prices to rows with the same limits.
    pub fn set_prices(&self, rows: &mut Rows) {
        let (items, count) = (self.profits.len() - rows.limits.len(), rows.limits.len());
        let price = |row: usize| -self.profits[items + row] / rows.limits[row].most.max(1) as f64;
        let total = |row: usize| price(row).abs() * rows.load(row, std::iter::repeat(true)) as f64;
        let shrink = (LARGEST_PRICED_WEIGHT / (0..count).map(total).sum::<f64>()).min(1.0);
        for row in 0..count {
            let whole = (-self.profits[items + row] / rows.limits[row].most.max(1) as f64 * shrink) as i64;
            rows.prices[row] = if rows.limits[row].least > 0 { whole } else { whole.max(0) };
        }
    }

    fn start(&mut self, rows: &Rows, profits: &[i64]) {
        let (items, count) = (profits.len(), rows.limits.len());
        self.profits.clear();
        self.profits.extend(profits.iter().map(|&profit| profit as f64).chain((0..count).map(|_| 0.0)));
        self.is_high.clear();
        self.is_high.extend(self.profits.iter().map(|&profit| profit > 0.0));
        self.ranges.clear();
        self.ranges.resize(items, 1.0);
        self.tableau.clear();
        self.basis.clear();
        for (row, limits) in rows.limits.iter().enumerate() {
            let scale = 1.0 / limits.most.max(1) as f64;
            self.tableau
                .extend(rows.weights[row..].iter().step_by(count).map(|&weight| weight as f64 * scale));
            self.tableau.extend((0..count).map(|slack| f64::from(u8::from(slack == row))));
            self.ranges.push(if limits.least > 0 {
                (limits.most - limits.least) as f64 * scale
            } else {
                1e9
            });
            self.basis.push((
                items + row,
                (limits.most - rows.load(row, self.is_high.iter().copied())) as f64 * scale,
            ));
        }
    }

    /// The row to pivot on, by steepest edge, and how far its basic column lies above its range. Below is negative.
    fn most_violated(&self, items: usize) -> Option<(usize, f64)> {
        let mut best = (0.0, None);
        for (row, (&(column, value), entries)) in
            self.basis.iter().zip(self.tableau.chunks(self.profits.len())).enumerate()
        {
            let violation = value - value.max(0.0).min(self.ranges[column]);
            let score =
                violation * violation / entries[items..].iter().map(|entry| entry * entry).sum::<f64>();
            if violation.abs() > TOLERANCE && score > best.0 {
                best = (score, Some((row, violation)));
            }
        }
        best.1
    }

    /// Returns false if the row cannot be met. The prices are then far along the ray that shows it.
    fn pivot(&mut self, row: usize, violation: f64) -> bool {
        let (width, leaving) = (self.profits.len(), self.basis[row].0);
        self.pivot_row.clear();
        self.pivot_row.extend(&self.tableau[row * width..][..width]);
        let passed = self.order_breaks(leaving, violation);
        let Some(&(_, entering, _)) = self.breaks.get(passed) else {
            let step = 4.0
                * self.breaks.iter().fold(1.0, |step, end| f64::from(end.0).max(step))
                * violation.signum();
            self.profits.iter_mut().zip(&self.pivot_row).for_each(|(profit, entry)| *profit += step * entry);
            return false;
        };
        for index in 0..passed {
            let column = self.breaks[index].1 as usize;
            self.shift(column, if self.is_high[column] { -self.ranges[column] } else { self.ranges[column] });
            self.is_high[column] = !self.is_high[column];
        }
        let (entering, end) = (entering as usize, if violation > 0.0 { self.ranges[leaving] } else { 0.0 });
        let inverse = 1.0 / self.pivot_row[entering];
        let change = (self.basis[row].1 - end) * inverse;
        self.shift(entering, change);
        self.basis[row] =
            (entering, change + if self.is_high[entering] { self.ranges[entering] } else { 0.0 });
        self.is_high[leaving] = violation > 0.0;
        self.pivot_row.iter_mut().for_each(|entry| *entry *= inverse);
        for entries in self.tableau.chunks_mut(width).chain([&mut self.profits[..]]) {
            let factor = entries[entering];
            entries.iter_mut().zip(&self.pivot_row).for_each(|(entry, pivot)| *entry -= factor * pivot);
        }
        self.tableau[row * width..][..width].copy_from_slice(&self.pivot_row);
        true
    }

    /// Puts first the columns that flip to their other end, and returns their number. The next one enters.
    fn order_breaks(&mut self, leaving: usize, violation: f64) -> usize {
        self.breaks.clear();
        for (column, &entry) in self.pivot_row.iter().enumerate() {
            let help = if self.is_high[column] == (violation > 0.0) { -entry } else { entry };
            if help > TOLERANCE && column != leaving {
                self.breaks.push((
                    (self.profits[column].abs() / help) as f32,
                    column as u32,
                    help * self.ranges[column],
                ));
            }
        }
        let (mut rest, mut left) = (0..self.breaks.len(), violation.abs() - TOLERANCE);
        while !rest.is_empty() {
            let middle = rest.len() / 2;
            let (before, at, _) =
                self.breaks[rest.clone()].select_nth_unstable_by_key(middle, |end| end.0.to_bits());
            let removed = before.iter().map(|end| end.2).sum::<f64>() + at.2;
            if removed < left {
                (rest.start, left) = (rest.start + middle + 1, left - removed);
            } else {
                rest.end = rest.start + middle;
            }
        }
        rest.start
    }

    /// Moves a column that is not basic.
    fn shift(&mut self, column: usize, change: f64) {
        let entries = self.tableau[column..].iter().step_by(self.profits.len());
        self.basis.iter_mut().zip(entries).for_each(|(basic, entry)| basic.1 -= entry * change);
    }
}
