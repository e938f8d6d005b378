//! Works out for every set of a node what its items add up to. Lanes run across the sets, in 16 bits.
//!
//! A list's open items go in threes. The eight ways to hold them are a table that fits one vector, and one shuffle looks
//! that up for many sets. Terms are never negative and sums saturate, so no result is too high.

use std::ops::Range;

use fearless_simd::{i32x16, prelude::*, u16x8, u16x32, u32x4, u32x16};

use super::{LANES, MOST_ITEMS, Sets, bits};

/// The sets of a block.
const BLOCK: usize = 2 * LANES;

const TRIPLE: usize = 3;

/// What an item adds to a set that leaves it, in the low half, and to one that holds it, in the high half.
pub(super) type Terms = u32;

/// A list that has a choice.
pub(super) struct Choice {
    pub sack: usize,
    /// Its open items. Up to two more fill its last triple.
    pub items: Range<usize>,
    triples: Range<usize>,
    blocks: Range<usize>,
    first_pick: usize,
}

/// A node's lists, laid out for many scans.
#[derive(Default)]
pub(super) struct Scan {
    pub choices: Vec<Choice>,
    /// The job of each item. Those that fill a triple have the number after the last job's.
    pub jobs: Vec<u32>,
    /// The bits that its 16-bit numbers drop.
    pub shift: u32,
    losses: Vec<[u16; BLOCK]>,
    /// For each block and each triple of its list, the two bytes of the table that each set takes.
    picks: Vec<[u16; BLOCK]>,
    tables: Vec<[u16; 8]>,
}

/// The shuffle that takes these lanes of a table.
#[inline(always)]
fn pick<S: Simd>(lanes: u16x32<S>) -> u16x32<S> {
    lanes * 0x0202 + u16::from_ne_bytes([0, 1])
}

impl Scan {
    #[inline(always)]
    pub fn lay_out<S: Simd>(&mut self, simd: S, sets: &Sets, shift: u32) {
        self.shift = shift;
        self.choices.clear();
        self.jobs.clear();
        self.losses.clear();
        self.picks.clear();
        for (sack, list) in sets.lists.iter().enumerate().filter(|(_, list)| list.count > 1) {
            let (first, mut own) = (self.jobs.len(), [0; MOST_ITEMS + TRIPLE]);
            for (own, bit) in own.iter_mut().zip(bits(list.open())) {
                *own = bit;
                self.jobs.push(sets.catalogue.jobs[sack][bit]);
            }
            let (items, first_block, first_pick) =
                (first..self.jobs.len(), self.losses.len(), self.picks.len());
            self.jobs.resize(items.end.next_multiple_of(TRIPLE), sets.problem().jobs.len() as u32);
            let (triples, lanes) = (first / TRIPLE..self.jobs.len() / TRIPLE, list.lanes());
            for one in lanes.clone().step_by(BLOCK) {
                // Half a block counts twice, and the first of equal sets is the one that is chosen.
                let (other, store) = ((one + LANES).min(lanes.end - LANES), &sets.store);
                let low = i32x16::from_slice(simd, &store.losses[one..][..LANES]).cast_unsigned() >> shift;
                let high = i32x16::from_slice(simd, &store.losses[other..][..LANES]).cast_unsigned() >> shift;
                self.losses.push(low.saturating_narrow(high).to_array());
                let mut quarters = [u16x32::splat(simd, 0); 4];
                for (half, words) in store.words.iter().enumerate() {
                    let low = u32x16::from_slice(simd, &words[one..][..LANES]);
                    let high = u32x16::from_slice(simd, &words[other..][..LANES]);
                    quarters[2 * half] = low.narrow(high);
                    quarters[2 * half + 1] = (low >> 16).relaxed_narrow(high >> 16);
                }
                for own in &own.as_chunks::<TRIPLE>().0[..triples.len()] {
                    let mut lanes = u16x32::splat(simd, 0);
                    for bit in own.iter().rev() {
                        lanes = lanes + lanes + ((quarters[bit / 16 % 4] >> (bit % 16) as u32) & 1);
                    }
                    self.picks.push(pick(lanes).to_array());
                }
            }
            let blocks = first_block..self.losses.len();
            self.choices.push(Choice { sack, items, triples, blocks, first_pick });
        }
        self.tables.resize(self.jobs.len() / TRIPLE, [0; 8]);
    }

    /// What one scan of all lists takes.
    pub fn ticks(&self) -> usize {
        8 * self.choices.len() + self.tables.len() + self.picks.len() / 2
    }

    /// Takes the `terms` of each item, which is known by its number and its job. `SUM` adds them, or else the greatest counts.
    #[inline(always)]
    pub fn tabulate<S: Simd, const SUM: bool>(&mut self, simd: S, terms: impl Fn(usize, u32) -> Terms) {
        // For each of the three items, the half of its terms that each lane of a table takes.
        let halves = u16x32::from_fn(simd, |lane| (((lane % 8) >> (lane / 8)) & 1) as u16);
        let (low, high) = pick(halves ^ u16::from(cfg!(target_endian = "big"))).split();
        let halves = [low.split().0, low.split().1, high.split().0];
        for (number, (table, jobs)) in
            self.tables.iter_mut().zip(self.jobs.as_chunks::<TRIPLE>().0).enumerate()
        {
            let mut total = u16x8::splat(simd, 0);
            for item in 0..TRIPLE {
                let both: u16x8<S> = u32x4::splat(simd, terms(TRIPLE * number + item, jobs[item])).bitcast();
                let own = both.swizzle_dyn_within_blocks(halves[item].to_bytes());
                total = if SUM { total.saturating_add(own) } else { total.max(own) };
            }
            total.store_array(table);
        }
    }

    /// Joins the terms of a block's sets to `total`.
    #[inline(always)]
    fn look_up<S: Simd, const SUM: bool>(
        &self,
        choice: &Choice,
        block: usize,
        mut total: u16x32<S>,
    ) -> u16x32<S> {
        let (simd, tables) = (total.simd, &self.tables[choice.triples.clone()]);
        for (table, picks) in
            tables.iter().zip(&self.picks[choice.first_pick + block * tables.len()..][..tables.len()])
        {
            let table = u16x32::block_splat(u16x8::load_array_ref(simd, table));
            let own = table.swizzle_dyn_within_blocks(u16x32::load_array_ref(simd, picks).to_bytes());
            total = if SUM { total.saturating_add(own) } else { total.max(own) };
        }
        total
    }

    /// The least sum of a set's loss and its terms, and that set's place in its list.
    #[inline(always)]
    pub fn least<S: Simd>(&self, simd: S, choice: &Choice) -> (u16, usize) {
        let (mut least, mut blocks) = (u16x32::splat(simd, u16::MAX), u16x32::splat(simd, 0));
        for (block, losses) in self.losses[choice.blocks.clone()].iter().enumerate() {
            let sums = self.look_up::<S, true>(choice, block, u16x32::load_array_ref(simd, losses));
            let lower = least.min(sums);
            (least, blocks) = (lower, lower.simd_eq(least).select(blocks, u16x32::splat(simd, block as u16)));
        }
        let lowest = least.reduce_min();
        let lane = least.simd_eq(lowest).to_bitmask().trailing_zeros() as usize % BLOCK;
        (lowest, usize::from(blocks.to_array()[lane]) * BLOCK + lane)
    }

    /// Replaces each of a list's `losses` by what `change` makes of it and of its set's terms, with their dropped bits as zeros.
    #[inline(always)]
    pub fn apply<S: Simd, const SUM: bool>(
        &self,
        simd: S,
        (choice, losses): (&Choice, &mut [[i32; LANES]]),
        mut change: impl FnMut(i32x16<S>, i32x16<S>) -> i32x16<S>,
    ) {
        for (block, losses) in losses.chunks_mut(2).enumerate() {
            let (low, high) = self.look_up::<S, SUM>(choice, block, u16x32::splat(simd, 0)).widen();
            for (losses, terms) in losses.iter_mut().zip([low, high]) {
                change(i32x16::load_array_ref(simd, losses), (terms << self.shift).cast_signed())
                    .store_array(losses);
            }
        }
    }
}
