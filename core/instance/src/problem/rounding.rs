//! Scales decimals to the solver's integers: exactly if they fit, and otherwise to a known side.

use rayon::prelude::*;

use super::table::Entry;
use super::{Sense, Unassigned};
use crate::{Decimal, Instance, InstanceError, Pair};

/// Costs that must be rounded keep about twelve digits, which leaves the prices room for finer steps.
const ROUNDED_COST: i64 = 1 << 40;

/// Rounded costs are exact up to this many times the largest that any job must pay. Dearer ones are lowered
/// to the limit, so that a pair which is priced out with 1e30 does not round all others to 0.
const COST_HEADROOM: i128 = 100;

/// Weights that must be rounded stay below this times the square of the jobs. Finer ones would slow the knapsacks,
/// whose price for a unit of room is whole. With more jobs, more of the rounding adds up and less room is left.
const ROUNDED_WEIGHT: i128 = 1 << 13;
const LEAST_ROUNDED_WEIGHT: i128 = 1 << 26;

/// The side to which weights are rounded. Costs always go down, and so do capacities, since loads are whole.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    /// Every real solution stays one.
    Relax,
    /// Every solution is a real one.
    Restrict,
}

/// An instance, and the powers of ten that made it.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Scaled {
    pub instance: Instance,
    pub cost_places: i32,
    pub weight_places: i32,
}

/// The precision and the size of one kind of number.
#[derive(Clone, Copy, Default)]
struct Extent {
    places: u8,
    largest: Decimal,
    /// The largest magnitude that can matter to a solution.
    relevant: Decimal,
}

impl Extent {
    #[inline]
    fn add(&mut self, number: Decimal) {
        self.places = self.places.max(number.parts().1);
        self.largest = self.largest.max(magnitude(number));
    }

    fn join(self, other: Self) -> Self {
        Self {
            places: self.places.max(other.places),
            largest: self.largest.max(other.largest),
            relevant: self.relevant.max(other.relevant),
        }
    }

    fn fits(&self, limit: i64) -> bool {
        self.largest.rounded(self.places.into()).1 <= limit.into()
    }

    /// The places for weights: their own if only capacities or pairs that never fit have too many digits.
    fn rounded_places(&self, jobs: usize, limit: i64) -> i32 {
        let coarse = (ROUNDED_WEIGHT * (jobs as i128).pow(2)).max(LEAST_ROUNDED_WEIGHT).min(limit.into());
        Some(self.places_within(limit.into()))
            .filter(|&places| places == self.places.into())
            .unwrap_or_else(|| self.places_within(coarse))
    }

    /// The most places, up to all, at which the relevant numbers stay within `limit`.
    fn places_within(&self, limit: i128) -> i32 {
        (-40..=self.places.into())
            .rev()
            .find(|&places| self.relevant.rounded(places).1 <= limit)
            .unwrap_or(-40)
    }
}

impl Unassigned {
    pub(super) fn penalty(self) -> Decimal {
        if let Self::Penalty(penalty) = self { penalty } else { Decimal::default() }
    }
}

/// Adds the agent who takes the jobs that are left out, and returns its pair. Where their number is to be
/// limited each weighs 1 there, and otherwise nothing.
fn add_nobody(rooms: &mut Vec<i64>, jobs: usize, terms: Unassigned, cost: i64) -> Pair {
    let nobody = Pair { agent: rooms.len() as u32, cost, weight: (terms == Unassigned::Fewest).into() };
    rooms.push(nobody.weight * jobs as i64);
    nobody
}

fn magnitude(number: Decimal) -> Decimal {
    if number.parts().0 < 0 { number.negated() } else { number }
}

impl Scaled {
    /// The same with an agent for the jobs that are left out, if the penalty needs no other scale.
    pub fn with_nobody(&self, terms: Unassigned) -> Option<Self> {
        let (cost, up) = terms.penalty().rounded(self.cost_places);
        let (mut rooms, jobs) = (self.instance.capacities().to_vec(), self.instance.jobs());
        let nobody = add_nobody(&mut rooms, jobs, terms, i64::try_from(cost).ok().filter(|_| cost == up)?);
        let instance = Instance::from_rows(rooms, jobs, |job, pairs| {
            pairs.extend(self.instance.pairs(job).chain([nobody]))
        })
        .ok()?;
        Some(Self { instance, ..*self })
    }

    /// Also returns whether nothing was rounded.
    pub fn new<Row: Iterator<Item = Entry>>(
        capacities: &[Decimal],
        jobs: usize,
        row: &(impl Fn(usize) -> Row + Sync),
        sense: Sense,
        unassigned: Option<Unassigned>,
        direction: Direction,
    ) -> Result<(Self, bool), InstanceError> {
        let penalty = unassigned.map(Unassigned::penalty);
        let (costs, weights) = measure(capacities, jobs, row, sense, penalty);
        let limit = Instance::largest_value(jobs) as i64;
        let places = capacities.iter().map(|capacity| capacity.parts().1).fold(weights.places, u8::max);
        let exact_weights = Extent { places, ..weights }.fits(limit)
            && capacities.iter().all(|capacity| capacity.rounded(places.into()).1 <= i64::MAX.into());
        let cost_limit = if costs.fits(limit) { limit } else { limit.min(ROUNDED_COST) };
        let cost_places = if costs.fits(limit) {
            costs.places.into()
        } else {
            costs.places_within(i128::from(cost_limit) / COST_HEADROOM)
        };
        let weight_places = if exact_weights { places.into() } else { weights.rounded_places(jobs, limit) };

        let cost = |cost: Decimal| cost.rounded(cost_places).0.min(cost_limit.into()) as i64;
        let weight = |number: Decimal, is_up: bool| {
            let (down, up) = number.rounded(weight_places);
            // A negative number must stay negative, to be refused.
            if is_up && down >= 0 { up } else { down }.clamp(-1, i64::MAX.into()) as i64
        };
        let mut rooms: Vec<_> = capacities.iter().map(|&capacity| weight(capacity, false)).collect();
        let nobody = unassigned.map(|terms| add_nobody(&mut rooms, jobs, terms, cost(terms.penalty())));
        let instance = Instance::from_rows(rooms, jobs, |job, pairs| {
            // Rounding must not let a pair fit that does not.
            let possible =
                row(job).filter(|entry| exact_weights || entry.weight <= capacities[entry.agent as usize]);
            pairs.extend(possible.map(|entry| Pair {
                agent: entry.agent,
                cost: cost(sense.signed(entry.value)),
                weight: weight(entry.weight, direction == Direction::Restrict),
            }));
            pairs.extend(nobody);
        })?;
        Ok((Self { instance, cost_places, weight_places }, exact_weights && costs.fits(limit)))
    }
}

fn measure<Row: Iterator<Item = Entry>>(
    capacities: &[Decimal],
    jobs: usize,
    row: &(impl Fn(usize) -> Row + Sync),
    sense: Sense,
    penalty: Option<Decimal>,
) -> (Extent, Extent) {
    let of_job = |job| {
        let (mut costs, mut weights, mut cheapest) = (Extent::default(), Extent::default(), penalty);
        costs.add(penalty.unwrap_or_default());
        for entry in row(job) {
            let cost = sense.signed(entry.value);
            costs.add(cost);
            weights.add(entry.weight);
            cheapest = Some(cheapest.map_or(cost, |cheapest| cheapest.min(cost)));
            if entry.weight > weights.relevant && entry.weight <= capacities[entry.agent as usize] {
                weights.relevant = entry.weight;
            }
        }
        costs.relevant = magnitude(cheapest.unwrap_or_default());
        (costs, weights)
    };
    let all = (0..jobs).into_par_iter().with_min_len(4096).map(of_job);
    let (mut costs, weights) = all.reduce(Default::default, |a, b| (a.0.join(b.0), a.1.join(b.1)));
    // Every job may have a pair that costs next to nothing. A low quantile of the dearer ones then tells the scale.
    let mut first: Vec<_> = (0..jobs.min(64))
        .flat_map(row)
        .map(|entry| magnitude(entry.value))
        .filter(|&cost| cost > costs.relevant)
        .collect();
    first.sort_unstable();
    costs.relevant = first
        .get(first.len() / 10)
        .copied()
        .filter(|&typical| {
            costs.relevant == Decimal::default() || typical.to_f64() < 1e4 * costs.relevant.to_f64()
        })
        .unwrap_or(costs.relevant);
    (costs, weights)
}
