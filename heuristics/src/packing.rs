//! Bin packing by annealing: two bins at a time share out their items anew, in the best of all ways.

use lagsur_relax::Meter;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};

use crate::Random;

/// A move tries all splits of at most so many items. The others stay where they are.
const MOST_LOOSE: usize = 11;

/// The overload that a move may add, on average, as a share of the mean overload of the overloaded bins.
const HEAT: f64 = 0.15;

/// Items in bins, some of which may be overloaded.
pub struct Packing {
    weights: Vec<i64>,
    /// The items of each bin.
    bins: Vec<Vec<u32>>,
    /// What is left of each bin's capacity.
    rooms: Vec<i64>,
    /// The weight of each subset of the loose items.
    sums: Vec<i64>,
    random: Random,
}

impl Packing {
    /// Puts each item, the heaviest first, where most room is left.
    pub fn new(weights: Vec<i64>, mut rooms: Vec<i64>, seed: u64) -> Self {
        let (mut order, mut bins): (Vec<_>, _) =
            ((0..weights.len() as u32).collect(), vec![Vec::new(); rooms.len()]);
        order.sort_by_key(|&item| -weights[item as usize]);
        for item in order {
            let bin = (0..rooms.len()).max_by_key(|&bin| rooms[bin]).expect("there is a bin");
            rooms[bin] -= weights[item as usize];
            bins[bin].push(item);
        }
        Self { weights, bins, rooms, sums: Vec::new(), random: Random::seed_from_u64(seed) }
    }

    /// Each item with its bin.
    pub fn places(&self) -> impl Iterator<Item = (usize, usize)> {
        self.bins
            .iter()
            .enumerate()
            .flat_map(|(bin, items)| items.iter().map(move |&item| (item as usize, bin)))
    }

    /// Searches for about `ticks`. Returns whether all items fit.
    pub fn improve(&mut self, ticks: u64, meter: &mut Meter) -> bool {
        let (last_tick, count) = (meter.ticks().saturating_add(ticks), self.bins.len());
        loop {
            let overloaded: Vec<_> = (0..count).filter(|&bin| self.rooms[bin] < 0).collect();
            meter.add(50 + count);
            if overloaded.is_empty() || count < 2 || meter.ticks() >= last_tick || meter.is_spent() {
                return overloaded.is_empty();
            }
            let heat = HEAT * overloaded.iter().map(|&bin| -self.rooms[bin] as f64).sum::<f64>()
                / overloaded.len() as f64;
            let spacious: Vec<_> = (0..count).filter(|&bin| self.rooms[bin] > 0).collect();
            let one = *overloaded.choose(&mut self.random).expect("some bin is overloaded");
            let other = spacious.choose(&mut self.random).copied();
            // Overloads and spare room wander from bin to bin until they meet.
            for bin in [Some(one), other, Some(one), other].into_iter().flatten() {
                let any = (bin + self.random.random_range(1..count)) % count;
                self.share_out(bin, any, heat, meter);
            }
            other.into_iter().for_each(|other| self.share_out(one, other, heat, meter));
        }
    }

    fn share_out(&mut self, one: usize, other: usize, heat: f64, meter: &mut Meter) {
        let overload = |a: i64, b: i64| (-a).max(0) + (-b).max(0);
        let before = overload(self.rooms[one], self.rooms[other]);
        let (mut loose, mut present) = (Vec::with_capacity(MOST_LOOSE), 0);
        let from_one = self.bins[one].len().min(MOST_LOOSE - self.bins[other].len().min(MOST_LOOSE / 2));
        for (bin, count) in [(one, from_one), (other, MOST_LOOSE - from_one)] {
            let items = &mut self.bins[bin];
            let (_, kept) = items.partial_shuffle(&mut self.random, count);
            let kept = kept.len();
            loose.extend(items.drain(kept..).inspect(|&item| self.rooms[bin] += self.weights[item as usize]));
            present = if bin == one { (1 << loose.len()) - 1 } else { present };
        }
        self.sums.clear();
        self.sums.push(0);
        for &item in &loose {
            let known = self.sums.len();
            self.sums.extend_from_within(..);
            self.sums[known..].iter_mut().for_each(|sum| *sum += self.weights[item as usize]);
        }
        meter.add(250 + 3 * self.sums.len());
        let (room, lack) = (self.rooms[one], self.sums[self.sums.len() - 1] - self.rooms[other]);
        let cost = |sum: i64| overload(room - sum, sum - lack);
        let least = self.sums.iter().map(|&sum| cost(sum)).min().unwrap_or(before);
        let most = if least < before {
            least
        } else {
            before + (-heat * (1.0 - self.random.random::<f64>()).ln()) as i64
        };
        let flip = self.random.random_range(0..self.sums.len());
        let chosen = (0..self.sums.len())
            .map(|set| set ^ flip)
            .find(|&set| set != present && cost(self.sums[set]) <= most)
            .unwrap_or(present);
        for (place, &item) in loose.iter().enumerate() {
            let bin = if chosen >> place & 1 == 1 { one } else { other };
            self.rooms[bin] -= self.weights[item as usize];
            self.bins[bin].push(item);
        }
    }
}

#[cfg(test)]
mod tests {
    use lagsur_relax::Budget;

    use super::*;

    #[test]
    fn a_planted_perfect_packing_is_found() {
        for seed in 0..20 {
            let random = &mut Random::seed_from_u64(seed);
            let weights: Vec<i64> = (0..60).map(|_| random.random_range(10..1000)).collect();
            let mut rooms: Vec<i64> = weights.chunks(6).map(|items| items.iter().sum()).collect();
            let mut packing = Packing::new(weights.clone(), rooms.clone(), seed);
            assert!(packing.improve(1_000_000_000, &mut Budget::unlimited().meter()), "seed {seed}");
            packing.places().for_each(|(item, bin)| rooms[bin] -= weights[item]);
            assert_eq!(rooms, [0; 10], "seed {seed}");
        }
    }
}
