//! The coupling rows in the local search. Several agents load each, so a move's effect on them is worked out last, for the whole move.

use lagsur_instance::Limits;

use super::chain::Link;
use super::state::State;
use crate::Candidates;

/// The first fine for a row's typical weight of overload, in typical regrets.
const FIRST_FINE: f64 = 2.0;

#[derive(Clone, Copy)]
pub(super) struct CouplingRow {
    /// What its load leaves of its limits.
    pub left: Limits,
    price: f32,
    /// What a unit beyond either limit costs, and what it did at first.
    pub fine: f32,
    pub first_fine: f32,
    /// The [`State::clock`] when its load or fine last changed.
    pub changed: u64,
}

impl CouplingRow {
    /// Each row of an instance, without load.
    pub fn all(candidates: &Candidates) -> Vec<Self> {
        let (instance, regret) = (candidates.instance, candidates.typical_regret());
        let rows = instance.coupling_limits().iter().zip(instance.coupling_prices(&candidates.prices));
        let row = |((&left, &price), weight): ((&Limits, &f64), f64)| {
            let fine = (FIRST_FINE * regret / weight + price.abs()) as f32;
            Self { left, price: price as f32, fine, first_fine: fine, changed: 0 }
        };
        rows.zip(instance.coupling_weights()).map(row).collect()
    }

    /// What its unused room and its overload would lose with so much more load.
    #[inline]
    fn loss(&self, more: i64) -> f32 {
        let Limits { least, most } = self.left.less(more);
        let side = |room: i64, price: f32| (price.max(0.0) * room as f32).max(-self.fine * room as f32);
        side(most, self.price) + side(-least, -self.price)
    }
}

impl State<'_> {
    /// Adds a candidate to its rows, or with a negative sign takes it out.
    pub fn book_coupling(&mut self, choice: usize, sign: i64) {
        for &(row, weight) in self.weights.terms(choice) {
            let row = &mut self.coupling[row as usize];
            self.faults -= usize::from(!row.left.allow(0));
            (row.left, row.changed) = (row.left.less(sign * weight), self.clock);
            self.faults += usize::from(!row.left.allow(0));
        }
    }

    /// The rows of a candidate, each with its weight there.
    #[inline]
    pub fn rows_of(&self, choice: usize) -> impl Iterator<Item = (&CouplingRow, i64)> {
        self.weights.terms(choice).iter().map(|&(row, weight)| (&self.coupling[row as usize], weight))
    }

    /// Whether a candidate is in a row that is overloaded.
    pub fn overloads_coupling(&self, choice: usize) -> bool {
        self.rows_of(choice).any(|(row, _)| row.left.most < 0)
    }

    /// By how much the rows' loss rises with a candidate of a job that has been lifted.
    pub fn coupling_rise(&self, choice: usize) -> f32 {
        self.rows_of(choice).map(|(row, weight)| row.loss(weight) - row.loss(0)).sum()
    }

    /// The same if all these links are made. It errs upwards by enough to keep moves from cycling.
    #[inline]
    pub fn coupling_change(&self, links: impl Iterator<Item = Link>) -> f32 {
        if self.coupling.is_empty() {
            return 0.0;
        }
        let changes = &mut *self.changes.borrow_mut();
        changes.clear();
        for (choice, sign) in
            links.flat_map(|(job, choice)| [(self.seat(job).choice as usize, -1), (choice, 1)])
        {
            for &(row, weight) in self.weights.terms(choice) {
                match changes.iter_mut().find(|known| known.0 == row) {
                    Some(known) => known.1 += sign * weight,
                    None => changes.push((row, sign * weight)),
                }
            }
        }
        let change = |&(row, more): &(u32, i64)| {
            let row = &self.coupling[row as usize];
            row.loss(more) - row.loss(0) * (1.0 - 1e-4)
        };
        changes.iter().filter(|change| change.1 != 0).map(change).sum()
    }
}
