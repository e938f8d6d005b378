//! Chooses the cover: one row that the capacities of the agents in use must fill, merged from all resources.

use lagsur_instance::{Instance, gcd};

use super::Class;

/// Rooms in the cover are rounded up to this many steps of the largest.
const COVER_STEPS: i128 = 1 << 16;

/// The mixes of resources that are tried beyond the pure ones, and the first change from one to the next.
const MIXES: usize = 200;
const FIRST_RATE: f64 = 4.0;

/// A merged demand is about this large, which leaves its factors many digits.
const MERGED_DEMAND: f64 = 1e24;

pub(super) struct Cover {
    /// What a unit of each resource counts for.
    pub factors: Vec<f64>,
    /// What the rooms of the agents that are used must add up to.
    pub demand: i64,
}

impl Cover {
    /// Also sets the rooms of the classes.
    pub fn lay(instance: &Instance, classes: &mut [Class]) -> Self {
        let demands = least_demands(instance);
        let useful = |class: &Class| {
            let limits = instance.limits_of(class.members[0]);
            Vec::from_iter(limits.iter().zip(&demands).map(|(limits, &demand)| limits.most.min(demand)))
        };
        let capacities = Vec::from_iter(classes.iter().map(useful));
        let shares = |amounts: &Vec<i64>| {
            amounts
                .iter()
                .zip(&demands)
                .map(|(&own, &all)| if all > 0 { own as f64 / all as f64 } else { 1.0 })
                .collect()
        };
        let mix = best_mix(classes, &Vec::from_iter(capacities.iter().map(shares)));
        let factors = Vec::from_iter(
            mix.iter()
                .zip(&demands)
                .map(|(part, &demand)| (part * MERGED_DEMAND / demand.max(1) as f64).floor()),
        );
        let merged = |amounts: &[i64]| {
            amounts
                .iter()
                .zip(&factors)
                .map(|(&amount, &factor)| i128::from(amount) * factor as i128)
                .sum::<i128>()
        };
        let rooms = Vec::from_iter(capacities.iter().map(|own| merged(own)));
        let largest = rooms.iter().copied().max().unwrap_or(0);
        // One resource keeps its own unit, in which the rooms may have a large divisor.
        let mut counted = factors.iter().filter(|&&factor| factor > 0.0);
        let unit = counted.next().filter(|_| counted.next().is_none()).map(|&factor| factor as i128);
        let divisor = unit.map_or(1, |unit| {
            unit * i128::from(rooms.iter().fold(0, |divisor, room| gcd(divisor, (room / unit) as i64)))
        });
        let step = divisor.max(largest / COVER_STEPS).max(1);
        let steps = |amount: i128| ((amount + step - 1) / step).min(1 << 60) as i64;
        classes.iter_mut().zip(rooms).for_each(|(class, room)| class.room = steps(room));
        Self { demand: steps(merged(&demands)), factors }
    }
}

/// In each resource, the total weight with each job where it is lightest.
fn least_demands(instance: &Instance) -> Vec<i64> {
    let (mut demands, mut lightest) = (vec![0; instance.resources()], vec![0; instance.resources()]);
    for job in 0..instance.jobs() {
        lightest.fill(instance.largest_weight());
        for (cell, pair) in instance.cells(job) {
            let weights = lightest.iter_mut().zip(instance.usage(cell, pair.agent));
            weights.for_each(|(least, (_, weight))| *least = weight.min(*least));
        }
        demands.iter_mut().zip(&lightest).for_each(|(sum, least)| *sum += least * instance.need(job) as i64);
    }
    demands
}

/// The mix that is dearest to cover with fractions of agents. `shares` has what each class holds of each demand.
fn best_mix(classes: &[Class], shares: &[Vec<f64>]) -> Vec<f64> {
    let resources = shares[0].len();
    // The cost, and the share of each demand that is then covered. Among free agents, fewer count as cheaper.
    let cover = |mix: &[f64]| {
        let room =
            |class: usize| shares[class].iter().zip(mix).map(|(share, part)| share * part).sum::<f64>();
        let price = |class: usize| classes[class].fixed_cost as f64 + 1e-3;
        let mut order = Vec::from_iter((0..classes.len()).map(|class| (price(class) / room(class), class)));
        order.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut cost, mut covered, mut left) = (0.0, vec![0.0; resources], 1.0);
        for (_, class) in order {
            let count = f64::min(left / room(class), classes[class].counts[1].into()).max(0.0);
            (cost, left) = (cost + count * price(class), left - count * room(class));
            covered.iter_mut().zip(&shares[class]).for_each(|(sum, share)| *sum += count * share);
        }
        (if left > 1e-9 { f64::INFINITY } else { cost }, covered)
    };
    let pure = (0..resources).map(|own| Vec::from_iter((0..resources).map(|other| f64::from(own == other))));
    let mut best =
        pure.map(|mix| (cover(&mix).0, mix)).max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
    let mut mix = vec![1.0 / resources as f64; resources];
    for round in (1..=MIXES).filter(|_| resources > 1) {
        let (cost, covered) = cover(&mix);
        if cost > best.0 * (1.0 + 1e-9) {
            best = (cost, mix.clone());
        }
        let rate = FIRST_RATE / (round as f64).sqrt();
        mix.iter_mut()
            .zip(covered)
            .for_each(|(part, covered)| *part *= (1.0 + rate * (1.0 - covered)).clamp(0.5, 2.0));
        let total: f64 = mix.iter().sum();
        mix.iter_mut().for_each(|part| *part /= total);
    }
    best.1
}
