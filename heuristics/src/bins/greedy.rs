//! Greedy packing. The open bins are kept level, so that each gets a fair sample of the items. Further ones are filled one by one.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use lagsur_instance::BinType;
use lagsur_relax::Meter;
use rand::RngExt;

use super::bin::{Bin, fits};
use super::layout::Layout;
use super::values::Values;
use crate::Random;

/// The looks at items that filling all bins may take, and the fewest for one choice.
const LOOKS: usize = 10_000_000;
const FEWEST_LOOKS: usize = 100;

/// The types that are tried for one more bin.
const MOST_TRIALS: usize = 8;

/// An item goes to the best of the lowest bins of each size. If it fits none, all bins are looked at, for so many items.
const LOWEST: usize = 24;
const MOST_SIZES: usize = 6;
const MOST_SCANS: usize = 2000;

impl Layout<'_> {
    /// Opens bins until about so many of each type are open.
    pub fn open_mix(&mut self, mix: &[f64]) {
        for (bin_type, count) in mix.iter().enumerate() {
            while self.spare[bin_type] > self.stock[bin_type].saturating_sub(count.round() as usize) {
                self.open(Bin::new(self.model, bin_type));
            }
        }
    }

    /// Opens more bins until the pool is empty or nothing fits. Each is of the type that holds most for its cost.
    pub fn fill_more(&mut self, values: &Values, random: &mut Random, meter: &mut Meter) {
        let (model, mut homeless) = (self.model, Vec::new());
        while let Some(item) = self.pool.pop() {
            let (count, mut best) = (self.spare.len(), None::<(f32, usize)>);
            let first = random.random_range(0..count);
            let types = (first..first + count)
                .map(|own| own % count)
                .filter(|&own| self.spare[own] > 0 && model.allows(own, item))
                .filter(|&own| self.ledger.allows(model, [(own, item, 1)].into_iter()));
            let types = Vec::from_iter(types.take(MOST_TRIALS));
            for &bin_type in &types {
                let mut bin = Bin::new(model, bin_type);
                bin.add(model, &mut self.ledger, item);
                if types.len() > 1 {
                    self.fill(&mut bin, values, random, meter);
                }
                let worth = values.size_of(&bin) / (self.cost_of(&bin) as f32 + 1e-3);
                best = best.filter(|best| best.0 >= worth).or(Some((worth, bin_type)));
                self.pool.extend(&bin.into_items(model, &mut self.ledger)[1..]);
            }
            let Some((_, bin_type)) = best else {
                homeless.push(item);
                continue;
            };
            let mut bin = Bin::new(model, bin_type);
            bin.add(model, &mut self.ledger, item);
            self.fill(&mut bin, values, random, meter);
            self.open(bin);
        }
        self.pool = homeless;
    }

    /// Adds the item whose size has the largest dot product with the room, among some of the pool, until none fits.
    fn fill(&mut self, bin: &mut Bin, values: &Values, random: &mut Random, meter: &mut Meter) {
        let (model, mut wanted) = (self.model, Vec::new());
        while !self.pool.is_empty() && !meter.is_spent() {
            let looks = (LOOKS / model.items() as usize).max(FEWEST_LOOKS).min(self.pool.len());
            let first = random.random_range(0..=self.pool.len() - looks);
            wanted.clear();
            wanted.extend(
                bin.room.iter().zip(&values.scales).map(|(&room, scale)| room as f32 * scale * scale),
            );
            meter.add(50 + looks * (3 + wanted.len()));
            let mut best = (-1.0, None);
            for (place, &item) in self.pool.iter().enumerate().skip(first).take(looks) {
                if fits(model.size(item), &bin.room) {
                    let score = model
                        .size(item)
                        .iter()
                        .zip(&wanted)
                        .map(|(&size, wanted)| size as f32 * wanted)
                        .sum::<f32>();
                    if score > best.0 && bin.accepts(model, &self.ledger, item) {
                        best = (score, Some(place));
                    }
                }
            }
            let Some(place) = best.1 else { return };
            bin.add(model, &mut self.ledger, self.pool.swap_remove(place));
        }
    }

    /// Gives each item of the pool, the largest first, to the open bin whose fullest resource is then least full.
    pub fn level(&mut self, meter: &mut Meter) {
        let model = self.model;
        let height = |bin: &Bin, size: &[i64]| {
            let shares = bin.room.iter().zip(size).zip(&model.types[bin.bin_type].capacities);
            let shares = shares
                .map(|((room, size), &capacity)| (capacity - room + size) as f64 / capacity.max(1) as f64);
            let (most, sum) =
                shares.fold((0.0_f64, 0.0), |(most, sum), share| (most.max(share), sum + share));
            (most + 1e-3 * sum).to_bits()
        };
        let (nothing, mut scans) = (vec![0; model.demands.len()], 0);
        let mut heights = Vec::from_iter(self.bins.iter().map(|bin| height(bin, &nothing)));
        let (size_of, sizes) = self.sizes_of_types();
        let (mut heaps, mut lowest) = (vec![BinaryHeap::new(); sizes], vec![Vec::new(); sizes]);
        for (place, bin) in self.bins.iter().enumerate() {
            heaps[size_of[bin.bin_type]].push(Reverse((heights[place], place)));
        }
        for item in self.take_by_bulk() {
            for (heap, lowest) in heaps.iter_mut().zip(&mut lowest) {
                while lowest.len() < LOWEST / sizes
                    && let Some(Reverse((known, place))) = heap.pop()
                {
                    lowest.extend((known == heights[place] && !lowest.contains(&place)).then_some(place));
                }
            }
            let offer = |place: usize| {
                self.bins[place]
                    .accepts(model, &self.ledger, item)
                    .then(|| (height(&self.bins[place], model.size(item)), place))
            };
            let mut best = lowest.iter().flatten().filter_map(|&place| offer(place)).min();
            meter.add(100 + 10 * LOWEST * nothing.len());
            if best.is_none() && scans < MOST_SCANS && !meter.is_spent() {
                (best, scans) = ((0..self.bins.len()).filter_map(offer).min(), scans + 1);
                meter.add(10 * self.bins.len());
            }
            let Some((new, place)) = best else {
                self.pool.push(item);
                continue;
            };
            self.bins[place].add(model, &mut self.ledger, item);
            heights[place] = new;
            let size = size_of[self.bins[place].bin_type];
            lowest[size].retain(|&own| own != place);
            heaps[size].push(Reverse((new, place)));
        }
        self.pool.reverse();
    }

    /// Empties the pool. The items that take the largest share of some resource of the open bins come first.
    fn take_by_bulk(&mut self) -> Vec<u32> {
        let (model, mut items) = (self.model, std::mem::take(&mut self.pool));
        let rooms = Vec::from_iter((0..model.demands.len()).map(|own| self.room(own).max(1) as f32));
        let shares = |item: u32| model.size(item).iter().zip(&rooms).map(|(&size, room)| size as f32 / room);
        items.sort_by_cached_key(|&item| !shares(item).fold(0.0, f32::max).to_bits());
        items
    }

    /// Sorts the types into a few sizes. Returns the size of each, and their number.
    fn sizes_of_types(&self) -> (Vec<usize>, usize) {
        let mut distinct = Vec::from_iter(self.model.types.iter().map(|own| &own.capacities));
        distinct.sort_unstable();
        distinct.dedup();
        let sizes = distinct.len().min(MOST_SIZES);
        let rank = |own: &BinType| distinct.partition_point(|&other| *other < own.capacities);
        (self.model.types.iter().map(|own| rank(own) * sizes / distinct.len()).collect(), sizes)
    }
}
