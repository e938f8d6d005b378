//! Follows each decision through the lists: constraint propagation.

use fearless_simd::{i32x16, prelude::*, u32x16};

use super::{LANES, OUT, Place, Sets, Store, WORD, bits};

impl Sets {
    /// The two halves in which a job goes to this sack, and in which it does not. `None` for one that is plainly empty.
    pub fn split(mut self, job: u32, sack: u32) -> [Option<Self>; 2] {
        let place = *self
            .catalogue
            .places_of(job)
            .iter()
            .find(|place| place.sack == sack)
            .expect("the sack has the job");
        let mut taking = self.clone();
        let list = &mut self.lists[sack as usize];
        (list.allowed, list.is_stale) = (list.allowed & !(1 << place.bit), true);
        [taking.give(job, place).map(|()| taking), self.seek_holder(job).map(|()| self)]
    }

    /// Drops the sets that break their list's terms or lose more than the gap, and tightens the terms, until
    /// nothing changes. Every open job is then open in two lists or more. `None` if there is no solution.
    #[inline(always)]
    pub(super) fn narrow<S: Simd>(&mut self, simd: S, ceiling: i64, ticks: &mut usize) -> Option<()> {
        let mut is_stale = true;
        while std::mem::take(&mut is_stale) {
            for sack in 0..self.lists.len() {
                if self.lists[sack].is_stale {
                    let before = self.lists[sack];
                    self.sift(simd, sack, self.gap(ceiling)?)?;
                    let (list, number) = (&self.lists[sack], sack as u32);
                    let (gained, lost) = (list.required & !before.required, before.allowed & !list.allowed);
                    for bit in bits(gained) {
                        self.give(self.catalogue.jobs[sack][bit], Place { sack: number, bit: bit as u32 })?;
                    }
                    for bit in bits(lost) {
                        self.seek_holder(self.catalogue.jobs[sack][bit])?;
                    }
                    *ticks += 20 + before.count as usize / 4 + 8 * (gained | lost).count_ones() as usize;
                    is_stale |= gained | lost != 0;
                }
            }
        }
        Some(())
    }

    #[inline(always)]
    fn sift<S: Simd>(&mut self, simd: S, sack: usize, gap: i32) -> Option<()> {
        let list = &mut self.lists[sack];
        let (Store { words: [low, high], losses }, lanes) = (&mut self.store, list.lanes());
        let (low, high, losses) = (&mut low[lanes.clone()], &mut high[lanes.clone()], &mut losses[lanes]);
        let (mut count, mut some, mut all) = (0, [u32x16::splat(simd, 0); 2], [u32x16::splat(simd, !0); 2]);
        let (decided, required) = (halves(!list.open()), halves(list.required));
        for at in (0..losses.len()).step_by(LANES) {
            let words = [
                u32x16::from_slice(simd, &low[at..][..LANES]),
                u32x16::from_slice(simd, &high[at..][..LANES]),
            ];
            let loss = i32x16::from_slice(simd, &losses[at..][..LANES]);
            let stays = (words[0] & decided[0]).simd_eq(required[0])
                & (words[1] & decided[1]).simd_eq(required[1])
                & loss.simd_le(gap);
            for half in 0..2 {
                (some[half], all[half]) = (
                    stays.select(some[half] | words[half], some[half]),
                    stays.select(all[half] & words[half], all[half]),
                );
            }
            words[0].compress(stays).store_slice(&mut low[count..][..LANES]);
            words[1].compress(stays).store_slice(&mut high[count..][..LANES]);
            loss.compress(stays).store_slice(&mut losses[count..][..LANES]);
            count += stays.to_bitmask().count_ones() as usize;
        }
        let last = &mut losses[count.checked_sub(1)? / LANES * LANES..][..LANES];
        let is_used = i32x16::from_fn(simd, |lane| lane as i32).simd_le(((count - 1) % LANES) as i32);
        if count == 1 {
            self.rise += i64::from(std::mem::take(&mut last[0]));
        }
        is_used.select(i32x16::from_slice(simd, last), i32x16::splat(simd, OUT)).store_slice(last);
        (list.allowed, list.required) = (union(some), !union([!all[0], !all[1]]));
        (list.count, list.is_stale) = (count as u32, false);
        Some(())
    }

    /// Requires a job in one list, and bars it from the others.
    #[inline(always)]
    fn give(&mut self, job: u32, holder: Place) -> Option<()> {
        for &place in self.catalogue.places_of(job) {
            let (list, bit) = (&mut self.lists[place.sack as usize], 1 << place.bit);
            list.is_stale |= list.open() & bit != 0;
            if place == holder {
                list.required |= bit;
            } else if list.required & bit == 0 {
                list.allowed &= !bit;
            } else {
                return None;
            }
        }
        Some(())
    }

    /// Gives a job to the only list that still allows it, if there is just one.
    #[inline(always)]
    fn seek_holder(&mut self, job: u32) -> Option<()> {
        let (places, mut holders, mut last) = (self.catalogue.places_of(job), 0, 0);
        for (at, place) in places.iter().enumerate() {
            let is_allowed = (self.lists[place.sack as usize].allowed >> place.bit & 1) as usize;
            (holders, last) = (holders + is_allowed, last.max(at * is_allowed));
        }
        if holders == 1 { self.give(job, places[last]) } else { (holders > 0).then_some(()) }
    }
}

#[inline(always)]
fn halves(mask: u64) -> [u32; 2] {
    [mask as u32, (mask >> WORD) as u32]
}

/// The bits that any lane has.
#[inline(always)]
fn union<S: Simd>([low, high]: [u32x16<S>; 2]) -> u64 {
    let any = |words: [u32; LANES]| u64::from(words.into_iter().fold(0, |some, word| some | word));
    any(low.to_array()) | any(high.to_array()) << WORD
}
