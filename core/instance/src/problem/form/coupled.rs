//! The sums of the rules as coupling rows.

use super::units::{Unit, units_by_job};
use crate::instance::coupling::Term;
use crate::problem::rounding::{Direction, Extent, WeightScale};
use crate::problem::rules::{Measure, Range, Sums};
use crate::sum::Sum;
use crate::{Decimal, Instance, Limits, Lists, Problem};

/// Where a row comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::problem) struct Origin {
    /// The number of some [`Sums`], a class and a pool.
    pub cell: [u32; 3],
    /// The decimal places of its weights.
    pub places: i32,
}

#[derive(Default)]
pub(super) struct Coupled {
    pub limits: Vec<Limits>,
    pub origins: Vec<Origin>,
    pub terms: Vec<Term>,
    pub is_rounded: bool,
}

/// The cells of an instance, as one rule's sums see them.
struct Cells<'a> {
    problem: &'a Problem,
    instance: &'a Instance,
    sums: &'a Sums<'a>,
    units_of: &'a Lists,
    pools_of: Lists,
}

impl Cells<'_> {
    /// Calls `visit(pool, cell, weight)` for each cell that a class has on a pool.
    fn each(&self, class: usize, mut visit: impl FnMut(usize, usize, Decimal)) {
        let jobs = self.sums.classes.get(class).iter().map(|&job| job as usize);
        let mut members =
            Vec::from_iter(jobs.flat_map(|job| self.units_of.get(job).iter().map(move |&unit| (unit, job))));
        members.sort_unstable();
        for unit in members.chunk_by(|a, b| a.0 == b.0) {
            for (cell, pair) in self.instance.leading_cells(unit[0].0 as usize) {
                let weight =
                    |&(_, job): &(u32, usize)| self.sums.measure.of(self.problem, job, pair.agent as usize);
                for &pool in self.pools_of.get(pair.agent as usize) {
                    let sum = if let [one] = unit {
                        weight(one)
                    } else {
                        unit.iter().map(weight).collect::<Sum>().total()
                    };
                    visit(pool as usize, cell, sum);
                }
            }
        }
    }

    /// Counts need no scale.
    fn scale(&self, terms: usize, direction: Direction) -> WeightScale {
        let mut extent = Extent::default();
        for class in
            (0..self.sums.classes.len()).filter(|_| matches!(self.sums.measure, Measure::Resource(_)))
        {
            let limits =
                Vec::from_iter((0..self.sums.pools.len()).map(|pool| (self.sums.limits)(class, pool)));
            self.each(class, |pool, _, weight| {
                if limits[pool] != [None; 2] && limits[pool][1].is_none_or(|most| weight <= most) {
                    extent.add(weight);
                }
            });
        }
        WeightScale::new(extent, terms, direction)
    }
}

impl Coupled {
    /// The rows of those sums that are no layers, for totals of so many `terms`.
    pub fn new(
        problem: &Problem,
        (units, instance): (&[Unit], &Instance),
        all: &[Sums],
        terms: usize,
        direction: Direction,
    ) -> Self {
        let (mut coupled, units_of) =
            (Self::default(), if all.is_empty() { Lists::default() } else { units_by_job(units) });
        for (number, sums) in (0..).zip(all).filter(|(_, sums)| !problem.are_layers(sums)) {
            let cells =
                Cells { problem, instance, sums, units_of: &units_of, pools_of: sums.pools.transposed() };
            coupled.add(number, &cells, cells.scale(terms, direction));
        }
        coupled
    }

    fn add(&mut self, number: u32, cells: &Cells, scale: WeightScale) {
        let sums = cells.sums;
        // For each pool, the last class that it was seen with, and its row and limits there.
        let mut rows = vec![(usize::MAX, 0, Range::default()); sums.pools.len()];
        for class in 0..sums.classes.len() {
            let mut row_of = |pool: usize| {
                if rows[pool].0 != class {
                    rows[pool] = (class, self.limits.len() as u32, (sums.limits)(class, pool));
                    if rows[pool].2 != [None; 2] {
                        self.limits.push(scale.limits(rows[pool].2));
                        self.origins
                            .push(Origin { cell: [number, class as u32, pool as u32], places: scale.places });
                    }
                }
                Some((rows[pool].1, rows[pool].2)).filter(|row| row.1 != [None; 2])
            };
            sums.pools_with_minimum(class).for_each(|pool| _ = row_of(pool));
            cells.each(class, |pool, cell, weight| {
                if let Some((row, [_, most])) = row_of(pool) {
                    let (weight, is_exact) = scale.weight(weight, most);
                    self.terms.push(Term { cell, row, weight });
                    self.is_rounded |= !is_exact;
                }
            });
        }
    }
}
