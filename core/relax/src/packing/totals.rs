//! The linear programme over the resources' totals, in which identical bins are one large *pool*.
//!
//! It has a price for each pool and resource. Those are few, so Kelley's cutting planes find them: each column of the
//! master is a whole assignment of items to pools, or a whole choice of a pool's bins.

use std::collections::HashMap;

use lagsur_instance::{BinPacking, Bits};

use super::{all_counts, clique, cover};
use crate::{Meter, Simplex};

/// With more prices, all bins form one pool.
const MOST_PRICES: usize = 40;

/// The method ends this near to the optimum, or after so many rounds.
const TOLERANCE: f64 = 1e-5;
const MOST_ROUNDS: usize = 300;

/// What the master pays for lacking all of a resource, in costs of the whole solution.
const SHORTAGE_COST: f64 = 100.0;

/// Whole prices make the largest bin worth about this much.
const WHOLE_VALUE: f64 = (1_u128 << 70) as f64;

/// An item whose room is worth at most this many times its penalty is not yet given up.
const TIE: f64 = 1.001;

/// What the totals say.
pub struct Totals {
    /// No solution costs less. `None` if there is none.
    pub bound: Option<i64>,
    /// The bins of each type that the linear programme uses.
    pub mix: Vec<f64>,
    /// The items whose penalty is less than what their room is worth there.
    pub left_out: Bits,
}

struct Pools<'a> {
    model: &'a BinPacking<'a>,
    pool_of: Vec<usize>,
    /// For each pool, the items that one of its bins may take.
    items: Vec<Bits>,
    /// The cost that the master counts as 1.
    unit: f64,
}

impl Totals {
    /// Takes the best of that bound, of each resource alone, and of a clique.
    pub fn of(model: &BinPacking, meter: &mut Meter) -> Self {
        let (counts, mut bound) =
            (all_counts(model), Some(model.penalties.iter().flatten().map(|&own| own.min(0)).sum()));
        let mut raise = |other: Option<i64>| bound = bound.zip(other).map(|(one, other)| other.max(one));
        if model.penalties.is_empty() {
            for (resource, &demand) in model.demands.iter().enumerate() {
                let values =
                    Vec::from_iter(model.types.iter().map(|own| i128::from(own.capacities[resource])));
                raise(cover(model, &counts, &values, demand.into()));
            }
            raise(cover(model, &counts, &vec![1; counts.len()], clique::largest(model, meter) as i128));
        }
        let pools = Pools::new(model);
        let (prices, mix) = pools.solve(meter);
        raise(pools.bound(&prices));
        Self {
            bound: bound.map(|bound| model.base_cost + bound + (-bound).rem_euclid(model.cost_step())),
            mix,
            left_out: (0..model.items()).filter(|&item| pools.choose(item, &prices, TIE).is_none()).collect(),
        }
    }
}

impl<'a> Pools<'a> {
    fn new(model: &'a BinPacking) -> Self {
        let (mut numbers, mut pool_of) = (HashMap::new(), Vec::new());
        for own in &model.types {
            let next = numbers.len();
            pool_of.push(*numbers.entry((&own.capacities, own.cost)).or_insert(next));
        }
        let count = if numbers.len() * model.demands.len() > MOST_PRICES { 1 } else { numbers.len() };
        pool_of.iter_mut().for_each(|pool| *pool %= count);
        let members = |pool: usize| {
            let types = Vec::from_iter((0..pool_of.len()).filter(|&bin_type| pool_of[bin_type] == pool));
            (0..model.items())
                .filter(|&item| types.iter().any(|&bin_type| model.allows(bin_type, item)))
                .collect()
        };
        let bins: f64 = model.types.iter().map(|own| own.cost as f64 * own.agents.len() as f64).sum();
        let penalties: f64 = model.penalties.iter().flatten().map(|own| own.abs() as f64).sum();
        Self { model, items: (0..count).map(members).collect(), pool_of, unit: (bins + penalties).max(1.0) }
    }

    /// Returns the price of a unit of each pool's resources, and the mix.
    fn solve(&self, meter: &mut Meter) -> (Vec<f64>, Vec<f64>) {
        let (model, pools) = (self.model, self.items.len());
        let rows = pools * model.demands.len();
        let demand = |row: usize| model.demands[row % model.demands.len()].max(1) as f64;
        let mut simplex = Simplex::new((0..=rows + pools).map(|row| f64::from(row >= rows)));
        simplex.costs.fill(SHORTAGE_COST * SHORTAGE_COST);
        (0..rows).for_each(|row| simplex.costs[2 * row..][..2].copy_from_slice(&[0.0, SHORTAGE_COST]));
        let kinds = self.kinds();
        let (mut prices, mut best, mut choices) = (vec![0.0; rows], (f64::MIN, Vec::new()), HashMap::new());
        for _ in 0..MOST_ROUNDS {
            let mut bound = 0.0;
            for block in 0..=pools {
                let (cost, loads, types) =
                    if block < pools { self.open(block, &prices) } else { self.assign(&kinds, &prices) };
                bound += cost + loads.iter().zip(&prices).map(|(load, price)| load * price).sum::<f64>();
                let entries = loads.iter().enumerate().map(|(row, load)| (row, load / demand(row)));
                choices.insert(simplex.push(entries.chain([(rows + block, 1.0)]), cost / self.unit), types);
            }
            meter.add(kinds.len() * (4 + rows + 2 * pools) + 20 * model.types.len());
            if bound > best.0 {
                best = (bound, prices.clone());
            }
            simplex.solve(u64::MAX, meter);
            let duals = simplex.duals();
            let value = self.unit * duals[rows..].iter().sum::<f64>();
            if value - best.0 <= TOLERANCE * value.abs() + 1e-9 * self.unit || meter.is_spent() {
                break;
            }
            prices = (0..rows).map(|row| (-duals[row]).max(0.0) * self.unit / demand(row)).collect();
        }
        let mut mix = vec![0.0; model.types.len()];
        for (column, share) in simplex.solution() {
            for &bin_type in choices.get(&column).into_iter().flatten() {
                mix[bin_type] += share * model.types[bin_type].agents.len() as f64;
            }
        }
        (best.1, mix)
    }

    /// Uses all bins of a pool that are worth their cost. Returns that cost, their capacities as negative loads, and their types.
    fn open(&self, pool: usize, prices: &[f64]) -> (f64, Vec<f64>, Vec<usize>) {
        let (mut cost, mut loads, mut types) = (0.0, vec![0.0; prices.len()], Vec::new());
        for (bin_type, own) in self.model.types.iter().enumerate().filter(|own| self.pool_of[own.0] == pool) {
            let (first, count) = (pool * own.capacities.len(), own.agents.len() as f64);
            if own.is_needed || priced(&own.capacities, &prices[first..]) >= own.cost as f64 {
                cost += count * own.cost as f64;
                loads[first..]
                    .iter_mut()
                    .zip(&own.capacities)
                    .for_each(|(load, &room)| *load -= count * room as f64);
                types.push(bin_type);
            }
        }
        (cost, loads, types)
    }

    /// One item for all that have its size, its pools and its penalty, and their number.
    fn kinds(&self) -> Vec<(u32, f64)> {
        let key = |item: u32| {
            let pools: u64 = self.pools_of(item).map(|pool| 1 << pool).sum();
            (self.model.size(item), pools, self.model.penalties.get(item as usize))
        };
        let (mut numbers, mut kinds) = (HashMap::new(), Vec::new());
        for item in 0..self.model.items() {
            let number = *numbers.entry(key(item)).or_insert(kinds.len());
            kinds.extend((number == kinds.len()).then_some((item, 0.0)));
            kinds[number].1 += 1.0;
        }
        kinds
    }

    /// Gives each item to its cheapest pool, or leaves it out. Returns the penalties and the loads.
    fn assign(&self, kinds: &[(u32, f64)], prices: &[f64]) -> (f64, Vec<f64>, Vec<usize>) {
        let (model, mut cost, mut loads) = (self.model, 0.0, vec![0.0; prices.len()]);
        for &(item, count) in kinds {
            match self.choose(item, prices, 1.0) {
                Some(first) => loads[first..]
                    .iter_mut()
                    .zip(model.size(item))
                    .for_each(|(load, &size)| *load += count * size as f64),
                None => {
                    cost += count * model.penalties.get(item as usize).copied().flatten().unwrap_or(0) as f64
                }
            }
        }
        (cost, loads, Vec::new())
    }

    /// The first price of an item's cheapest pool, unless its penalty times `factor` is no more.
    #[inline]
    fn choose(&self, item: u32, prices: &[f64], factor: f64) -> Option<usize> {
        let (size, penalty) =
            (self.model.size(item), self.model.penalties.get(item as usize).copied().flatten());
        let mut best = (penalty.map_or(f64::INFINITY, |penalty| factor * penalty as f64), None);
        for first in self.pools_of(item).map(|pool| pool * size.len()) {
            let price = priced(size, &prices[first..]);
            best = if price < best.0 { (price, Some(first)) } else { best };
        }
        best.1
    }

    fn pools_of(&self, item: u32) -> impl Iterator<Item = usize> {
        (0..self.items.len()).filter(move |&pool| self.items[pool].has(item))
    }

    /// The bound at these prices, summed in integers.
    fn bound(&self, prices: &[f64]) -> Option<i64> {
        let (model, resources) = (self.model, self.model.demands.len());
        let types = || model.types.iter().zip(&self.pool_of);
        let largest = types()
            .map(|(own, pool)| priced(&own.capacities, &prices[pool * resources..]))
            .fold(self.unit, f64::max);
        let scale = (WHOLE_VALUE / largest).max(1.0) as i128;
        let whole =
            Vec::from_iter(prices.iter().map(|price| (price.min(largest) * (WHOLE_VALUE / largest)) as i128));
        let value = |size: &[i64], pool: usize| {
            size.iter()
                .zip(&whole[pool * resources..])
                .map(|(&size, price)| i128::from(size) * price)
                .sum::<i128>()
        };
        let mut demand = 0;
        for item in 0..model.items() {
            let penalty =
                model.penalties.get(item as usize).copied().flatten().map(|own| i128::from(own) * scale);
            demand += self.pools_of(item).map(|pool| value(model.size(item), pool)).chain(penalty).min()?;
        }
        let values = Vec::from_iter(types().map(|(own, &pool)| value(&own.capacities, pool)));
        if model.penalties.is_empty() {
            return cover(model, &all_counts(model), &values, demand);
        }
        let gains = model
            .types
            .iter()
            .zip(values)
            .map(|(own, value)| (value - i128::from(own.cost) * scale).max(0) * own.agents.len() as i128);
        let bound = -(gains.sum::<i128>() - demand).div_euclid(scale);
        Some(bound.clamp(-1 << 60, 1 << 60) as i64)
    }
}

#[inline]
fn priced(size: &[i64], prices: &[f64]) -> f64 {
    size.iter().zip(prices).map(|(&size, price)| size as f64 * price).sum()
}
