//! The primal simplex method with a dense inverse, for the small master problems of column generation.
//!
//! It minimises over x ≥ 0 with A·x = b. Its numbers only steer: no bound rests on them.

use fearless_simd::{Level, dispatch};
use lagsur_instance::mix;

use crate::Meter;

/// Smaller entries are the noise of earlier pivots.
const NOISE: f64 = 1e-12;
const LEAST_PIVOT: f64 = 1e-7;

/// A column enters if its reduced cost is below minus this. Costs should be near 1.
const OPTIMALITY: f64 = 1e-9;

/// The right sides are raised by about this much, each differently, so that no pivot is degenerate.
const PERTURBATION: f64 = 1e-7;

/// After a look at all columns, pivots choose among the best so many.
const SHORTLIST: usize = 40;

/// Pivots after which the inverse is built again.
const REFRESH_PERIOD: usize = 2000;

/// A linear programme and a basis. Columns 2r and 2r + 1 are plus and minus the unit vector of row r.
pub struct Simplex {
    level: Level,
    sides: Vec<f64>,
    starts: Vec<usize>,
    entries: Vec<(u32, f32)>,
    /// The cost of each column. It may change between two solves.
    pub costs: Vec<f64>,
    basis: Vec<usize>,
    values: Vec<f64>,
    duals: Vec<f64>,
    /// Column by column.
    inverse: Vec<f64>,
    /// The entering column, times the inverse.
    direction: Vec<f64>,
    pivots: usize,
}

impl Simplex {
    /// The programme with these right sides and only the unit columns, of which the basis is made.
    pub fn new(sides: impl Iterator<Item = f64>) -> Self {
        let perturbed = |(side, row): (f64, u64)| {
            side + PERTURBATION * (1.0 + (mix(row) >> 11) as f64 / (1_u64 << 53) as f64)
        };
        let sides: Vec<_> = sides.zip(0..).map(perturbed).collect();
        let (rows, zeros) = (sides.len(), vec![0.0; sides.len()]);
        let mut simplex = Self {
            level: Level::new(),
            starts: (0..=2 * rows).collect(),
            entries: (0..rows as u32).flat_map(|row| [(row, 1.0), (row, -1.0)]).collect(),
            costs: vec![1.0; 2 * rows],
            basis: vec![0; rows],
            values: zeros.clone(),
            duals: zeros.clone(),
            inverse: vec![0.0; rows * rows],
            direction: zeros,
            sides,
            pivots: 0,
        };
        simplex.reset();
        simplex
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.sides.len()
    }

    /// Adds a column, and returns its number.
    pub fn push(&mut self, entries: impl Iterator<Item = (usize, f64)>, cost: f64) -> usize {
        self.entries.extend(entries.map(|(row, entry)| (row as u32, entry as f32)));
        self.starts.push(self.entries.len());
        self.costs.push(cost);
        self.costs.len() - 1
    }

    /// Takes back the last column, which must not be basic.
    pub fn pop(&mut self) {
        self.costs.pop();
        self.starts.pop();
        self.entries.truncate(self.starts[self.costs.len()]);
    }

    /// The basic columns with their values.
    pub fn solution(&self) -> impl Iterator<Item = (usize, f64)> {
        self.basis.iter().copied().zip(self.values.iter().copied())
    }

    /// The price of each row.
    pub fn duals(&self) -> &[f64] {
        &self.duals
    }

    /// A column's cost less the prices of its entries.
    #[inline]
    pub fn reduced_cost(&self, column: usize) -> f64 {
        let entries = &self.entries[self.starts[column]..self.starts[column + 1]];
        self.costs[column]
            - entries.iter().map(|&(row, entry)| self.duals[row as usize] * f64::from(entry)).sum::<f64>()
    }

    fn reset(&mut self) {
        let rows = self.rows();
        self.inverse.fill(0.0);
        for row in 0..rows {
            let sign = if self.sides[row] < 0.0 { -1.0 } else { 1.0 };
            (self.basis[row], self.values[row]) = (2 * row + usize::from(sign < 0.0), self.sides[row].abs());
            self.inverse[row * rows + row] = sign;
        }
        self.pivots = 0;
    }

    /// Makes these columns basic, and fills up with unit columns. If they do not fit, only unit columns are.
    pub fn start_from(&mut self, columns: &[usize], meter: &mut Meter) {
        self.factorise(columns, columns.len().min(self.rows()), meter);
        if self.values.iter().any(|&value| value < -100.0 * PERTURBATION) {
            self.reset();
        }
        self.values.iter_mut().for_each(|value| *value = value.max(0.0));
    }

    /// The same for a programme that has changed. A column that would be negative is added with the other sign, at no cost.
    pub fn resume_from(&mut self, columns: &[usize], meter: &mut Meter) {
        self.factorise(columns, self.rows(), meter);
        for row in 0..self.rows() {
            if self.values[row] < 0.0 {
                let entries =
                    self.entries[self.starts[self.basis[row]]..self.starts[self.basis[row] + 1]].to_vec();
                let negated =
                    self.push(entries.into_iter().map(|(row, entry)| (row as usize, -f64::from(entry))), 0.0);
                self.negate(row, negated);
            }
        }
    }

    /// Puts a `column` that is minus the basic one of a row in its place.
    fn negate(&mut self, row: usize, column: usize) {
        (self.basis[row], self.values[row]) = (column, -self.values[row]);
        self.inverse[row..].iter_mut().step_by(self.sides.len()).for_each(|entry| *entry = -*entry);
    }

    /// Brings in columns for the unit ones of the first `known` rows. Only they may end negative.
    fn factorise(&mut self, columns: &[usize], known: usize, meter: &mut Meter) {
        let rows = self.rows();
        let (mut is_taken, mut others) = (vec![false; rows], Vec::new());
        self.reset();
        for &column in columns {
            if column < 2 * rows { is_taken[column / 2] = true } else { others.push(column) }
        }
        // Short columns first keep the inverse sparse for longer.
        others.sort_by_key(|&column| self.starts[column + 1] - self.starts[column]);

        dispatch!(self.level, _simd => for column in others {
            self.express(column, meter);
            let free = (0..known).filter(|&row| !is_taken[row] && self.direction[row].abs() > LEAST_PIVOT);
            if let Some(row) = free.max_by(|&a, &b| self.direction[a].abs().total_cmp(&self.direction[b].abs())) {
                self.pivot(row, column, 0.0, meter);
                is_taken[row] = true;
            }
        });
        self.pivots = 0;
        for row in 0..rows {
            if self.values[row] < 0.0 && self.basis[row] < 2 * rows {
                self.negate(row, self.basis[row] ^ 1);
            }
        }
    }

    /// Pivots for about `ticks`. Returns whether the basis is optimal.
    pub fn solve(&mut self, ticks: u64, meter: &mut Meter) -> bool {
        if self.pivots > REFRESH_PERIOD {
            self.start_from(&self.basis.clone(), meter);
        }
        dispatch!(self.level, _simd => self.improve(meter.ticks().saturating_add(ticks), meter))
    }

    #[inline(always)]
    fn improve(&mut self, last_tick: u64, meter: &mut Meter) -> bool {
        let (rows, mut shortlist) = (self.rows(), Vec::new());
        self.direction.iter_mut().zip(&self.basis).for_each(|(cost, &column)| *cost = self.costs[column]);
        for (dual, column) in self.duals.iter_mut().zip(self.inverse.chunks_exact(rows)) {
            *dual = dot(column, &self.direction);
        }
        meter.add(rows * rows / 4);
        while meter.ticks() < last_tick && !meter.is_spent() {
            shortlist.clear();
            shortlist.extend((0..self.costs.len()).filter_map(|column| Some((self.appeal(column)?, column))));
            meter.add(2 * self.entries.len() + 4 * self.costs.len());
            if shortlist.is_empty() {
                return true;
            } else if shortlist.len() > SHORTLIST {
                shortlist.select_nth_unstable_by(SHORTLIST, |a, b| b.0.total_cmp(&a.0));
                shortlist.truncate(SHORTLIST);
            }
            let least = shortlist.iter().map(|entry| entry.0).fold(f64::INFINITY, f64::min) / 16.0;
            for _ in 0..SHORTLIST {
                meter.add(15 * shortlist.len());
                let appeals =
                    shortlist.iter().filter_map(|&(_, column)| Some((self.appeal(column)?, column)));
                let Some((_, column)) =
                    appeals.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|best| best.0 >= least)
                else {
                    break;
                };
                self.enter(column, meter);
            }
        }
        false
    }

    /// How fast the cost falls for a column's length, if it does.
    #[inline(always)]
    fn appeal(&self, column: usize) -> Option<f64> {
        let reduced = self.reduced_cost(column);
        (reduced < -OPTIMALITY)
            .then(|| reduced * reduced / (1 + self.starts[column + 1] - self.starts[column]) as f64)
    }

    /// Brings a column into the basis, by Harris's ratio test.
    #[inline(always)]
    fn enter(&mut self, column: usize, meter: &mut Meter) {
        let reduced = self.reduced_cost(column);
        self.express(column, meter);
        let blocking = || {
            self.direction.iter().zip(&self.values).enumerate().filter(|(_, (rate, _))| **rate > LEAST_PIVOT)
        };
        let most = blocking()
            .map(|(_, (rate, value))| (value + 0.01 * PERTURBATION) / rate)
            .fold(f64::INFINITY, f64::min);
        let leaving = blocking()
            .filter(|(_, (rate, value))| **value <= most * **rate)
            .max_by(|a, b| a.1.0.total_cmp(b.1.0));
        match leaving.map(|(row, _)| row).filter(|&row| self.basis[row] != column) {
            Some(row) => {
                self.pivot(row, column, reduced, meter);
                self.values.iter_mut().for_each(|value| *value = value.max(0.0));
            }
            // Only rounding makes a basic column attractive, or lets a column grow without end.
            None => self.costs[column] -= reduced,
        }
    }

    /// Sets the direction to the inverse times a column.
    #[inline(always)]
    fn express(&mut self, column: usize, meter: &mut Meter) {
        let (rows, entries) = (self.sides.len(), &self.entries[self.starts[column]..self.starts[column + 1]]);
        self.direction.fill(0.0);
        for &(row, entry) in entries {
            add_multiple(&mut self.direction, &self.inverse[row as usize * rows..][..rows], entry.into());
        }
        meter.add(rows * (20 + entries.len()) / 4);
    }

    /// Puts the column whose direction is set in the place of `row`'s.
    #[inline(always)]
    fn pivot(&mut self, row: usize, column: usize, reduced: f64, meter: &mut Meter) {
        let (rows, scale, mut changed) = (self.sides.len(), 1.0 / self.direction[row], 0);
        for (entries, dual) in self.inverse.chunks_exact_mut(rows).zip(&mut self.duals) {
            let factor = entries[row] * scale;
            if factor.abs() > NOISE {
                add_multiple(entries, &self.direction, -factor);
                (entries[row], changed) = (factor, changed + 1);
                *dual += reduced * factor;
            } else {
                entries[row] = 0.0;
            }
        }
        let step = self.values[row] * scale;
        add_multiple(&mut self.values, &self.direction, -step);
        (self.values[row], self.basis[row], self.pivots) = (step, column, self.pivots + 1);
        meter.add(8 * rows + changed * (8 + rows / 4));
    }
}

#[inline(always)]
fn add_multiple(sum: &mut [f64], terms: &[f64], factor: f64) {
    sum.iter_mut().zip(terms).for_each(|(sum, term)| *sum += factor * term);
}

/// Sums in 8 lanes whatever the processor, so that it vectorises and still gives the same bits everywhere.
#[inline(always)]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest), mut sums) = (a.as_chunks::<8>(), b.as_chunks::<8>(), [0.0; 8]);
    a.iter().zip(b).for_each(|(a, b)| (0..8).for_each(|lane| sums[lane] += a[lane] * b[lane]));
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Budget;

    /// A feasible solution and feasible prices of the same value prove each other optimal.
    #[test]
    fn the_solution_and_the_prices_meet_from_any_start() {
        for seed in 0..300_u64 {
            let (rows, budget) = (1 + seed as usize % 12, Budget::unlimited());
            let draw =
                |a: usize, b: usize, range: u64| (mix(mix(seed) ^ (100 * a + b) as u64) % range) as f64;
            let entry = |column: usize, row: usize| (draw(column, row, 6) - 3.0).max(0.0);
            let side = |row| draw(90, row, 9) - 1.0;
            let mut simplex = Simplex::new((0..rows).map(side));
            for column in 0..30 {
                simplex.push((0..rows).map(|row| (row, entry(column, row))), draw(column, 50, 100) / 40.0);
            }
            simplex.start_from(&(0..rows).map(|row| 2 * rows + row).collect::<Vec<_>>(), &mut budget.meter());
            assert!(simplex.solve(u64::MAX, &mut budget.meter()));
            for row in 0..rows {
                let of_column = |column: usize| match column.checked_sub(2 * rows) {
                    Some(column) => entry(column, row),
                    None => f64::from(column == 2 * row) - f64::from(column == 2 * row + 1),
                };
                assert!(
                    (simplex.solution().map(|(column, value)| value * of_column(column)).sum::<f64>()
                        - side(row))
                    .abs()
                        < 1e-5
                );
            }
            let cost: f64 = simplex.solution().map(|(column, value)| value * simplex.costs[column]).sum();
            assert!(
                (cost - (0..rows).map(|row| side(row) * simplex.duals()[row]).sum::<f64>()).abs() < 1e-4,
                "seed {seed}"
            );
            assert!(
                (0..simplex.costs.len()).all(|column| simplex.reduced_cost(column) > -1e-8)
                    && simplex.solution().all(|(_, value)| value >= 0.0)
            );
        }
    }
}
