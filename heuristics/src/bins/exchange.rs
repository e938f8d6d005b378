//! Exchanges of up to two items of a bin for up to two of the pool, which leave more value in the bin.

use lagsur_instance::BinPacking;
use rand::RngExt;
use rand::seq::SliceRandom;

use super::bin::{Bin, fits};
use super::ledger::Ledger;
use crate::Random;

/// The items of the pool that one look at a bin considers, and those of them that also come in pairs.
const OFFERED: usize = 32;
const PAIRED: usize = 10;

/// The items of a bin that one look may take out.
const LOOSE: usize = 16;

/// A gain must exceed this, so that rounding errors cannot make moves cycle.
const LEAST_GAIN: f32 = 1e-5;

/// One or two places in the pool. A single one is there twice.
#[derive(Clone, Copy)]
struct Offer {
    value: f32,
    places: [usize; 2],
}

pub(super) struct Exchange<'a> {
    model: &'a BinPacking<'a>,
    values: &'a [f32],
    ledger: &'a mut Ledger,
    /// The most valuable first, with their sizes. Empty once the pool has changed.
    offers: Vec<Offer>,
    sizes: Vec<i64>,
    /// For each offered item, the loose places that must be cleared for it. All bits are set if that does not help.
    obstacles: Vec<u32>,
    room: Vec<i64>,
    pub ticks: usize,
}

impl<'a> Exchange<'a> {
    pub fn new(model: &'a BinPacking, values: &'a [f32], ledger: &'a mut Ledger) -> Self {
        Self {
            model,
            values,
            ledger,
            offers: Vec::new(),
            sizes: Vec::new(),
            obstacles: Vec::new(),
            room: Vec::new(),
            ticks: 200,
        }
    }

    /// Improves each bin in turn. Returns the number of exchanges.
    pub fn sweep(&mut self, bins: &mut [Bin], pool: &mut Vec<u32>, random: &mut Random) -> usize {
        let (first, mut moves) = (random.random_range(0..bins.len().max(1)), 0);
        for place in (first..bins.len()).chain(0..first) {
            while !pool.is_empty() {
                if self.offers.is_empty() || pool.len() > 2 * OFFERED {
                    self.gather_offers(pool, random);
                }
                let Some((cleared, offer)) = self.best_exchange(&mut bins[place], pool, random) else {
                    break;
                };
                self.apply(&mut bins[place], pool, cleared, offer);
                moves += 1;
            }
        }
        moves
    }

    fn gather_offers(&mut self, pool: &mut [u32], random: &mut Random) {
        let (model, value) = (self.model, |item: u32| self.values[item as usize]);
        self.offers.clear();
        for place in 0..pool.len().min(OFFERED) {
            pool.swap(place, random.random_range(place..pool.len()));
            let item = pool[place];
            self.offers.push(Offer { value: value(item), places: [place; 2] });
            for other in (0..place).filter(|&other| place < PAIRED && !model.clash(item, pool[other])) {
                self.offers.push(Offer { value: value(item) + value(pool[other]), places: [place, other] });
            }
        }
        self.offers.sort_unstable_by(|a, b| b.value.total_cmp(&a.value));
        self.sizes.clear();
        for &Offer { places: [one, other], .. } in &self.offers {
            let sizes = model.size(pool[one]).iter().zip(model.size(pool[other]));
            self.sizes.extend(sizes.map(|(a, b)| if one == other { *a } else { a + b }));
        }
        self.ticks += 50 + 25 * self.offers.len();
    }

    /// The places to clear in the bin, as bits, and the offer to take.
    fn best_exchange(&mut self, bin: &mut Bin, pool: &[u32], random: &mut Random) -> Option<(u32, Offer)> {
        let (model, resources, loose) = (self.model, bin.room.len(), bin.items.len().min(LOOSE));
        if bin.items.len() > LOOSE {
            let moved = bin.items.partial_shuffle(random, LOOSE).1.len();
            (0..LOOSE.min(moved)).for_each(|place| bin.items.swap(place, moved + LOOSE - 1 - place));
        }
        let obstacle = |&item: &u32| {
            let bit = |rival| {
                bin.items[..loose].iter().position(|&own| own == rival).map_or(u32::MAX, |place| 1 << place)
            };
            bin.rivals(model, item)
                .map(bit)
                .fold(if model.allows(bin.bin_type, item) { 0 } else { u32::MAX }, |a, b| a | b)
        };
        self.obstacles.clear();
        self.obstacles.extend(pool.iter().take(OFFERED).map(obstacle));
        self.ticks += 15 + 6 * self.obstacles.len();
        let mut best = (LEAST_GAIN, None);
        // The place `loose` stands for no item.
        for one in (0..=loose).rev() {
            for other in (one + 1..=loose).chain((one == loose).then_some(loose)) {
                let gone = || [one, other].into_iter().filter(|&place| place < loose);
                let lost: f32 = gone().map(|place| self.values[bin.items[place] as usize]).sum();
                self.ticks += 3;
                if self.offers[0].value - lost <= best.0 {
                    continue;
                }
                self.room.clone_from(&bin.room);
                gone().for_each(|place| {
                    self.room
                        .iter_mut()
                        .zip(model.size(bin.items[place]))
                        .for_each(|(room, size)| *room += size)
                });
                let kept = !gone().fold(0, |bits, place| bits | 1 << place);
                self.ticks += 6 + resources;
                for (offer, size) in self.offers.iter().zip(self.sizes.chunks_exact(resources)) {
                    self.ticks += 2;
                    if offer.value - lost <= best.0 {
                        break;
                    } else if fits(size, &self.room)
                        && offer.places.iter().all(|&place| self.obstacles[place] & kept == 0)
                        && self.ledger.allows(model, {
                            let places = &offer.places[..1 + usize::from(offer.places[0] != offer.places[1])];
                            let arrivals = places.iter().map(|&place| (bin.bin_type, pool[place], 1));
                            arrivals.chain(gone().map(|place| (bin.bin_type, bin.items[place], -1)))
                        })
                    {
                        best = (offer.value - lost, Some((!kept, *offer)));
                    }
                }
            }
        }
        best.1
    }

    fn apply(
        &mut self,
        bin: &mut Bin,
        pool: &mut Vec<u32>,
        cleared: u32,
        Offer { places: [one, other], .. }: Offer,
    ) {
        let arrivals = [Some(pool.swap_remove(one)), (one != other).then(|| pool.swap_remove(other))];
        pool.extend(
            (0..LOOSE)
                .rev()
                .filter(|place| cleared >> place & 1 == 1)
                .map(|place| bin.remove(self.model, self.ledger, place)),
        );
        arrivals.into_iter().flatten().for_each(|item| bin.add(self.model, self.ledger, item));
        self.offers.clear();
        self.ticks += 100;
    }
}
