//! Scales decimals to the solver's integers: exactly if they fit, and otherwise to a known side.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use rayon::prelude::*;

use super::rules::Range;
use super::table::Entry;
use super::{Sense, Unassigned};
use crate::{Column, Decimal, Instance, InstanceError, Limits, Pair, Twins};

/// Costs that must be rounded keep about twelve digits, which leaves the prices room for finer steps.
const ROUNDED_COST: i64 = 1 << 40;

/// Rounded costs are exact up to this many times the largest that any job must pay. Dearer ones are lowered
/// to the limit, so that a pair which is priced out with 1e30 does not round all others to 0.
const COST_HEADROOM: i128 = 100;

/// Weights that must be rounded stay below this times the square of the jobs. Finer ones would slow the knapsacks,
/// whose price for a unit of room is whole. With more jobs, more of the rounding adds up and less room is left.
const ROUNDED_WEIGHT: i128 = 1 << 13;
const LEAST_ROUNDED_WEIGHT: i128 = 1 << 26;

/// Pairs that are enough to tell a typical cost.
const SAMPLE_PAIRS: usize = 20_000;

/// Jobs that are enough to tell the places of all numbers.
const SAMPLE_JOBS: usize = 500;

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
    /// Dearer costs were lowered to this.
    pub largest_cost: i64,
    /// Whether no weight was rounded.
    pub has_whole_weights: bool,
}

/// The terms on which a place may stay empty.
#[derive(Clone, Copy, Default)]
pub(super) struct Leaving {
    pub penalty: Decimal,
    /// What it counts for, where the number of empty places is to be limited.
    pub count: i64,
}

/// The numbers that make an instance.
pub(super) struct Numbers<'a, Rows> {
    pub capacities: &'a [Decimal],
    pub twins: &'a Twins,
    pub jobs: usize,
    /// The pairs of a job on the leaders.
    pub row: &'a Rows,
    pub sense: Sense,
    /// If given, the instance gets one more agent, who takes the jobs that are left out.
    pub leaving: Option<&'a (dyn Fn(usize) -> Option<Leaving> + Sync)>,
    /// Costs that belong to no pair, and must fit the same scale.
    pub further_costs: &'a [Decimal],
    /// The most numbers in a total.
    pub terms: usize,
    /// By how much a known solution costs more than all jobs on their cheapest agents.
    pub cost_spread: Option<Decimal>,
}

/// The precision and the size of one kind of number.
#[derive(Clone, Copy, Default)]
pub(super) struct Extent {
    pub places: u8,
    pub largest: Decimal,
    /// The largest magnitude that can matter to a solution.
    pub relevant: Decimal,
}

/// The powers of ten that are chosen for an instance.
#[derive(Clone, Copy)]
pub(super) struct Scales {
    pub cost_places: i32,
    pub weight_places: i32,
    pub largest_cost: i64,
    /// Whether neither a weight nor a capacity is rounded.
    pub are_weights_exact: bool,
    has_whole_weights: bool,
    pub is_exact: bool,
}

impl Scales {
    pub fn rooms(self, capacities: &[Decimal]) -> Vec<i64> {
        capacities.iter().map(|&capacity| whole(capacity, self.weight_places, false)).collect()
    }

    pub fn of(self, instance: Instance) -> Scaled {
        let Self { cost_places, weight_places, largest_cost, has_whole_weights, .. } = self;
        Scaled { instance, cost_places, weight_places, largest_cost, has_whole_weights }
    }
}

impl Extent {
    #[inline]
    pub fn add(&mut self, number: Decimal) {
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
    pub(super) fn leaving(self) -> Leaving {
        match self {
            Self::Penalty(penalty) => Leaving { penalty, count: 0 },
            Self::Fewest => Leaving { penalty: Decimal::default(), count: 1 },
        }
    }
}

fn magnitude(number: Decimal) -> Decimal {
    if number.parts().0 < 0 { number.negated() } else { number }
}

impl Scaled {
    /// An instance that holds the user's numbers as they are.
    pub fn exact(instance: Instance, cost_places: i32, weight_places: i32) -> Self {
        Self { instance, cost_places, weight_places, largest_cost: i64::MAX, has_whole_weights: true }
    }

    /// A cost in the instance's units, rounded down.
    pub fn cost(&self, cost: Decimal) -> i64 {
        lowered(cost, self.cost_places, self.largest_cost)
    }

    /// The same with an agent for the jobs that are left out, if the penalty needs no other scale.
    pub fn with_nobody(&self, terms: Unassigned) -> Option<Self> {
        let Leaving { penalty, count } = terms.leaving();
        let ((cost, up), jobs) = (penalty.rounded(self.cost_places), self.instance.jobs());
        let cost = i64::try_from(cost).ok().filter(|_| cost == up)?;
        let nobody = Pair { agent: self.instance.agents() as u32, cost, weight: count };
        let rooms = [self.instance.capacities(), &[count * jobs as i64]].concat();
        let instance = Instance::of_twins(rooms, self.instance.twins(), jobs, |job, pairs| {
            pairs.extend(self.instance.leading_cells(job).map(|(_, pair)| pair).chain([nobody]))
        })
        .ok()?;
        Some(Self { instance, ..*self })
    }
}

#[inline]
fn lowered(cost: Decimal, places: i32, largest: i64) -> i64 {
    cost.rounded(places).0.min(largest.into()) as i64
}

#[inline]
fn whole(number: Decimal, places: i32, is_up: bool) -> i64 {
    let (down, up) = number.rounded(places);
    // A negative number must stay negative, to be refused.
    if is_up && down >= 0 { up } else { down }.clamp(-1, i64::MAX.into()) as i64
}

/// A minimum in whole units, where rounding the weights moves a load by less than `slip`.
pub(super) fn least(minimum: Option<Decimal>, places: i32, slip: i64, direction: Direction) -> i64 {
    let slip = if direction == Direction::Relax { -slip } else { slip };
    // No load comes near this, and sums with it do not overflow.
    minimum.map_or(0, |minimum| (whole(minimum, places, true).min(1 << 60) + slip).max(0))
}

/// A further resource in whole numbers.
pub(super) struct Further {
    pub weights: Column,
    pub limits: Vec<Limits>,
    pub places: i32,
    pub is_exact: bool,
}

/// The power of ten for the weights and the limits of some rows.
#[derive(Clone, Copy)]
pub(super) struct WeightScale {
    pub places: i32,
    is_whole: bool,
    /// The largest weight, and by how much rounding may move a load.
    largest: i64,
    slip: i64,
    direction: Direction,
}

impl WeightScale {
    /// For totals of so many `terms`, where the weights that fit their rows have this `extent`.
    pub fn new(extent: Extent, terms: usize, direction: Direction) -> Self {
        let (extent, largest) =
            (Extent { relevant: extent.largest, ..extent }, Instance::largest_value(terms) as i64);
        let is_whole = extent.fits(largest);
        let places = if is_whole { extent.places.into() } else { extent.rounded_places(terms, largest) };
        Self { places, is_whole, largest, slip: if is_whole { 0 } else { terms as i64 }, direction }
    }

    pub fn limits(self, [minimum, most]: Range) -> Limits {
        let most = most.map_or(i64::MAX, |most| whole(most, self.places, false));
        Limits { least: least(minimum, self.places, self.slip, self.direction), most }
    }

    /// A weight in a row with a capacity of `most`, and whether it is exact.
    ///
    /// One that does not fit gets a weight that says so, unless that would be too large to add up.
    #[inline]
    pub fn weight(self, weight: Decimal, most: Option<Decimal>) -> (i64, bool) {
        match most.filter(|&most| weight > most).map(|most| whole(most, self.places, false)) {
            None => (
                whole(weight, self.places, self.direction == Direction::Restrict).min(self.largest),
                self.is_whole,
            ),
            Some(most) => (most.min(self.largest - 1) + 1, most < self.largest),
        }
    }
}

/// Scales a further resource. `weight` takes a job and an agent, and `limits` has each agent's.
pub(super) fn further(
    instance: &Instance,
    weight: impl Fn(usize, usize) -> Decimal + Sync,
    limits: &[Range],
    terms: usize,
    direction: Direction,
) -> Further {
    let of_job = |job| {
        let mut extent = Extent::default();
        for agent in instance.leading_cells(job).map(|(_, pair)| pair.agent as usize) {
            let weight = weight(job, agent);
            if limits[agent][1].is_none_or(|most| weight <= most) {
                extent.add(weight);
            }
        }
        extent
    };
    let extents = (0..instance.jobs()).into_par_iter().with_min_len(4096).map(of_job);
    let scale = WeightScale::new(extents.reduce(Extent::default, Extent::join), terms, direction);
    let is_rounded = AtomicBool::new(!scale.is_whole);
    let weights = instance.column(|job, Pair { agent, .. }, _| {
        let (weight, is_exact) = scale.weight(weight(job, agent as usize), limits[agent as usize][1]);
        if !is_exact {
            is_rounded.store(true, Relaxed);
        }
        weight
    });
    let limits = limits.iter().map(|&range| scale.limits(range)).collect();
    Further { weights, limits, places: scale.places, is_exact: !is_rounded.into_inner() }
}

impl<Row: Iterator<Item = Entry>, Rows: Fn(usize) -> Row + Sync> Numbers<'_, Rows> {
    pub fn scales(&self, costs: Extent, weights: Extent) -> Scales {
        let (capacities, limit) = (self.capacities, Instance::largest_value(self.terms) as i64);
        let places = capacities.iter().map(|capacity| capacity.parts().1).fold(weights.places, u8::max);
        let are_weights_exact = Extent { places, ..weights }.fits(limit)
            && capacities.iter().all(|capacity| capacity.rounded(places.into()).1 <= i64::MAX.into());
        let largest_cost = if costs.fits(limit) { i64::MAX } else { limit.min(ROUNDED_COST) };
        let cost_places = if costs.fits(limit) {
            costs.places.into()
        } else if let Some(spread) = self.cost_spread {
            // A cost that is lowered to the limit is then part of no solution as good as the known one.
            Extent { relevant: costs.relevant.plus(spread), ..costs }
                .places_within(i128::from(largest_cost) / 2)
        } else {
            Extent { relevant: self.relevant_cost(costs.relevant), ..costs }
                .places_within(i128::from(largest_cost) / COST_HEADROOM)
        };
        let weight_places =
            if are_weights_exact { places.into() } else { weights.rounded_places(self.jobs, limit) };
        let (has_whole_weights, is_exact) =
            (weight_places >= weights.places.into(), are_weights_exact && costs.fits(limit));
        Scales { cost_places, weight_places, largest_cost, are_weights_exact, has_whole_weights, is_exact }
    }

    /// Also returns whether nothing was rounded.
    pub fn scaled(&self, direction: Direction) -> Result<(Scaled, bool), InstanceError> {
        // The scales of a sample nearly always hold for all, which saves a pass over the pairs.
        let (step, is_off) = (self.jobs / SAMPLE_JOBS, AtomicBool::new(false));
        if let Some(scales) = (step > 1).then(|| self.scales_of_every(step)).filter(|scales| scales.is_exact)
        {
            let built = self.build(scales, direction, &is_off);
            if !is_off.load(Relaxed) {
                return built;
            }
        }
        self.build(self.scales_of_every(1), direction, &AtomicBool::new(false))
    }

    /// Sets `is_off`, and gives up, if a number needs other `scales` than these exact ones.
    fn build(
        &self,
        scales: Scales,
        direction: Direction,
        is_off: &AtomicBool,
    ) -> Result<(Scaled, bool), InstanceError> {
        let Self { capacities, jobs, row, sense, leaving, .. } = *self;
        let Scales { cost_places, weight_places, largest_cost, are_weights_exact, is_exact, .. } = scales;
        let (limit, mut rooms) = (u128::from(Instance::largest_value(self.terms)), scales.rooms(capacities));
        let check = |number: Decimal, places: i32| {
            if is_exact
                && (i32::from(number.parts().1) > places || number.rounded(places).0.unsigned_abs() > limit)
            {
                is_off.store(true, Relaxed);
            }
            number
        };
        let cost = |cost: Decimal| lowered(check(cost, cost_places), cost_places, largest_cost);
        rooms.extend(leaving.map(|leaving| (0..jobs).filter_map(leaving).map(|own| own.count).sum::<i64>()));
        let instance = Instance::of_twins(rooms, self.twins, jobs, |job, pairs| {
            if is_off.load(Relaxed) {
                return;
            }
            // Rounding must not let a pair fit that does not.
            let possible = row(job)
                .filter(|entry| are_weights_exact || entry.weight <= capacities[entry.agent as usize]);
            pairs.extend(possible.map(|entry| Pair {
                agent: entry.agent,
                cost: cost(sense.signed(entry.value)),
                weight: whole(
                    check(entry.weight, weight_places),
                    weight_places,
                    direction == Direction::Restrict,
                ),
            }));
            let nobody = |own: Leaving| Pair {
                agent: capacities.len() as u32,
                cost: cost(own.penalty),
                weight: own.count,
            };
            pairs.extend(leaving.and_then(|leaving| leaving(job)).map(nobody));
        })?;
        Ok((scales.of(instance), is_exact))
    }

    /// The scales for the jobs at every so many places.
    fn scales_of_every(&self, step: usize) -> Scales {
        let Self { capacities, jobs, row, sense, leaving, .. } = *self;
        let of_job = |job| {
            let penalty = leaving.and_then(|leaving| leaving(job)).map(|own| own.penalty);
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
        let all = (0..jobs).into_par_iter().step_by(step).with_min_len(4096).map(of_job);
        let (mut costs, weights) = all.reduce(Default::default, |a, b| (a.0.join(b.0), a.1.join(b.1)));
        self.further_costs.iter().for_each(|&cost| costs.add(cost));
        self.scales(costs, weights)
    }

    /// The size of the costs that matter, where no job's cheapest is larger than `cheapest`.
    fn relevant_cost(&self, cheapest: Decimal) -> Decimal {
        let mut further = self.further_costs.to_vec();
        further.sort_unstable();
        let relevant = cheapest.max(further.get(further.len() / 2).copied().unwrap_or_default());
        // Every job may have a pair that costs next to nothing. A low quantile of the dearer ones then tells the scale.
        let first =
            (0..self.jobs.min(64)).flat_map(self.row).take(SAMPLE_PAIRS).map(|entry| magnitude(entry.value));
        let mut dearer = Vec::from_iter(first.filter(|&cost| cost > relevant));
        let place = dearer.len() / 10;
        let typical = (!dearer.is_empty()).then(|| *dearer.select_nth_unstable(place).1);
        typical
            .filter(|&typical| relevant == Decimal::default() || typical.to_f64() < 1e4 * relevant.to_f64())
            .unwrap_or(relevant)
    }
}
