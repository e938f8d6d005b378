//! Finds a list's best set at some prices. Lanes run across the sets.

use std::ops::Range;

use fearless_simd::{i32x16, prelude::*, u32x16};

use super::{LANES, OUT, Sets, WORD};

/// An item that some sets of its list hold and some do not.
#[derive(Clone, Copy)]
pub(super) struct OpenItem {
    /// Its bit in its half of a mask.
    pub mask: u32,
    pub job: u32,
}

/// A list that has a choice.
pub(super) struct Choice {
    pub sack: usize,
    pub items: Range<usize>,
    /// How many of these lie in the low half of a mask.
    pub low: usize,
    /// Its best set at the latest prices.
    pub best: u64,
}

impl Choice {
    /// Its items in the low and in the high half of a mask, or what stands for them.
    #[inline(always)]
    pub fn halves<'a, T>(&self, all: &'a [T]) -> [&'a [T]; 2] {
        all[self.items.clone()].split_at(self.low).into()
    }

    /// Finds the set whose loss, less the prices of its items, is least, and returns that. `KEEP` stores all these.
    #[inline(always)]
    pub fn choose<S: Simd, const KEEP: bool>(
        &mut self,
        simd: S,
        sets: &mut Sets,
        items: &[OpenItem],
        prices: &[i32],
    ) -> i32 {
        let ((words, losses), items) = (sets.store.of(&sets.lists[self.sack]), self.halves(items));
        let mut scan =
            Scan { least: i32x16::splat(simd, OUT), places: u32x16::splat(simd, 0), words, items, prices };
        // Several vectors share the work of fetching each price.
        let mut at = scan.run::<4, KEEP>(simd, losses, 0);
        at = scan.run::<2, KEEP>(simd, losses, at);
        scan.run::<1, KEEP>(simd, losses, at);
        let least = scan.least.reduce_min();
        let lane = scan.least.simd_eq(least).to_bitmask().trailing_zeros() as usize % LANES;
        let place = scan.places.to_array()[lane] as usize * LANES + lane;
        self.best =
            u64::from(words[0].as_flattened()[place]) | u64::from(words[1].as_flattened()[place]) << WORD;
        least
    }
}

/// A pass over a list at some prices.
struct Scan<'a, S: Simd> {
    /// In each lane, the least priced loss so far and the number of its vector.
    least: i32x16<S>,
    places: u32x16<S>,
    words: [&'a [[u32; LANES]]; 2],
    items: [&'a [OpenItem]; 2],
    prices: &'a [i32],
}

impl<S: Simd> Scan<'_, S> {
    /// Takes `N` vectors at a time from `at` on, and returns where the rest begins.
    #[inline(always)]
    fn run<const N: usize, const KEEP: bool>(
        &mut self,
        simd: S,
        losses: &mut [[i32; LANES]],
        mut at: usize,
    ) -> usize {
        while let Some(own) = losses[at..].first_chunk_mut::<N>() {
            let mut priced = [self.least; N];
            for part in 0..N {
                priced[part] = i32x16::from_slice(simd, &own[part]);
            }
            for half in 0..2 {
                let (words, mut masks) = (&self.words[half][at..][..N], [self.places; N]);
                for part in 0..N {
                    masks[part] = u32x16::from_slice(simd, &words[part]);
                }
                for item in self.items[half] {
                    let price = self.prices[item.job as usize];
                    for part in 0..N {
                        priced[part] =
                            (masks[part] & item.mask).simd_eq(0).select(priced[part], priced[part] - price);
                    }
                }
            }
            for part in 0..N {
                self.places = priced[part]
                    .simd_lt(self.least)
                    .select(u32x16::splat(simd, (at + part) as u32), self.places);
                self.least = self.least.min(priced[part]);
                if KEEP {
                    priced[part].store_slice(&mut own[part]);
                }
            }
            at += N;
        }
        at
    }
}
