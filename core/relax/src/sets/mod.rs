//! The assignment relaxation on sets that are listed: column enumeration, and then set partitioning.
//!
//! At any job prices, a solution costs the bound plus what each agent's set loses against that agent's best. A solution
//! within a ceiling therefore uses only sets that lose at most the gap, and a little below the root these are few: some
//! dozens for each agent. Once they are listed, a knapsack is a scan of a short list, and a set that some prices
//! rule out stays out, even where each of its pairs is still of use.
//!
//! Losses are rounded down to a grid once. All that follows is in integers, and rounds down too.

mod ascent;
mod cover;
mod fixing;
mod narrow;
mod scan;
#[cfg(test)]
mod tests;

use std::ops::Range;
use std::sync::Arc;

pub use self::ascent::{SetAscent, SetOutcome};
pub use self::cover::Cover;
use crate::assignment::{Item, Subproblem};

/// A set is a mask with a bit for each item of its sack.
pub(crate) const MOST_ITEMS: usize = 64;

/// The bits of a lane. The two halves of a mask lie apart.
const WORD: usize = 32;

const LANES: usize = 16;

/// The gap at which the sets were listed takes at most so many bits on the grid.
const GAP_BITS: u32 = 17;

/// The loss of a set that is ruled out, and of the lanes that fill a list's last vector. No prices make up for it.
const OUT: i32 = 1 << 30;

/// An item, by the numbers of its sack and of its bit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Place {
    /// The sack's index in [`Subproblem::sacks`].
    pub sack: u32,
    /// The item's index in the sack.
    pub bit: u32,
}

/// What the nodes of a subtree share.
struct Catalogue {
    problem: Subproblem,
    /// For each sack, the job of each bit.
    jobs: Vec<[u32; MOST_ITEMS]>,
    /// The items, job by job, and where each job's begin.
    places: Vec<Place>,
    starts: Vec<u32>,
    /// The scaled bound at which the sets were listed, and the bits that the grid drops.
    base: i64,
    shift: u32,
}

/// The sets of one sack.
#[derive(Clone, Copy)]
struct List {
    start: u32,
    count: u32,
    /// The items that a set may hold, and those that it must.
    allowed: u64,
    required: u64,
    /// Whether some set may break these terms, or lose too much.
    is_stale: bool,
}

/// The sets of all lists.
struct Store {
    /// The low and the high halves of their masks.
    words: [Vec<u32>; 2],
    losses: Vec<i32>,
}

/// A subproblem as a list of sets for each agent, of which a solution takes one each.
pub struct Sets {
    catalogue: Arc<Catalogue>,
    lists: Vec<List>,
    store: Store,
    /// For each item, an estimate of the fractional solution.
    shares: Vec<f32>,
    /// On the grid, a solution costs at least this plus the losses of its sets.
    rise: i64,
}

/// Sets while they are being listed.
pub(crate) struct Draft {
    lists: Vec<List>,
    store: Store,
    shift: u32,
    count: usize,
}

impl Catalogue {
    #[inline(always)]
    fn places_of(&self, job: u32) -> &[Place] {
        &self.places[self.starts[job as usize] as usize..self.starts[job as usize + 1] as usize]
    }
}

impl Store {
    fn with_capacity(lanes: usize) -> Self {
        Self { words: [(); 2].map(|()| Vec::with_capacity(lanes)), losses: Vec::with_capacity(lanes) }
    }
}

impl List {
    /// Its whole vectors.
    #[inline(always)]
    fn lanes(&self) -> Range<usize> {
        self.start as usize..self.start as usize + (self.count as usize).next_multiple_of(LANES)
    }

    #[inline(always)]
    fn open(&self) -> u64 {
        self.allowed & !self.required
    }
}

impl Draft {
    /// It has room for so many `sets` in so many `sacks`. Memory that stays untouched costs less than growing does.
    pub fn new(gap: i64, sets: usize, sacks: usize) -> Self {
        let shift = (u64::BITS - gap.leading_zeros()).saturating_sub(GAP_BITS);
        Self { lists: Vec::new(), store: Store::with_capacity(sets + LANES * sacks), shift, count: 0 }
    }

    pub fn len(&self) -> usize {
        self.count
    }

    /// Takes the next sack's sets, each with its scaled loss.
    #[inline(always)]
    pub fn add(&mut self, items: usize, sets: impl ExactSizeIterator<Item = (u64, i64)> + Clone) {
        let (store, allowed) = (&mut self.store, ((1_u128 << items) - 1) as u64);
        let list = List {
            start: store.losses.len() as u32,
            count: sets.len() as u32,
            allowed,
            required: 0,
            is_stale: true,
        };
        for (half, words) in store.words.iter_mut().enumerate() {
            words.extend(sets.clone().map(|(mask, _)| (mask >> (half * WORD)) as u32));
            words.resize(list.lanes().end, 0);
        }
        store.losses.extend(sets.map(|(_, loss)| (loss >> self.shift) as i32));
        store.losses.resize(list.lanes().end, OUT);
        self.count += list.count as usize;
        self.lists.push(list);
    }

    pub fn finish(self, problem: &Subproblem, base: i64) -> Sets {
        let mut starts = vec![0; problem.jobs.len() + 2];
        problem.items.iter().for_each(|item| starts[item.job as usize + 2] += 1);
        (2..starts.len()).for_each(|job| starts[job] += starts[job - 1]);
        let mut places = vec![Place::default(); problem.items.len()];
        let mut jobs = vec![[0; MOST_ITEMS]; problem.sacks.len()];
        for ((sack, own), jobs) in (0..).zip(&problem.sacks).zip(&mut jobs) {
            for (bit, item) in (0..).zip(problem.items_of(own)) {
                let next = &mut starts[item.job as usize + 1];
                (places[*next as usize], jobs[bit as usize]) = (Place { sack, bit }, item.job);
                *next += 1;
            }
        }
        let Self { lists, store, shift, .. } = self;
        let shares = problem.items.iter().map(|item| item.share).collect();
        let catalogue = Arc::new(Catalogue { problem: problem.clone(), jobs, places, starts, base, shift });
        Sets { catalogue, lists, store, shares, rise: 0 }
    }
}

impl Sets {
    /// The subproblem whose sets were listed.
    pub fn problem(&self) -> &Subproblem {
        &self.catalogue.problem
    }

    /// The scaled bound.
    pub fn bound(&self) -> i64 {
        self.catalogue.base.saturating_add(self.rise.saturating_mul(1 << self.catalogue.shift))
    }

    /// What the sets of a solution within the scaled `ceiling` may lose, which must not be above that of the listing.
    fn gap(&self, ceiling: i64) -> Option<i32> {
        let gap = ((ceiling - self.catalogue.base) >> self.catalogue.shift) - self.rise;
        (gap >= 0).then_some(gap as i32)
    }

    /// A list's losses, in vectors.
    #[inline(always)]
    fn losses_mut(&mut self, sack: usize) -> &mut [[i32; LANES]] {
        self.store.losses[self.lists[sack].lanes()].as_chunks_mut().0
    }

    /// The set at some place of a list.
    #[inline(always)]
    fn mask(&self, sack: usize, place: usize) -> u64 {
        let at = self.lists[sack].start as usize + place;
        u64::from(self.store.words[0][at]) | u64::from(self.store.words[1][at]) << WORD
    }

    /// The number of sets.
    pub fn count(&self) -> usize {
        self.lists.iter().map(|list| list.count as usize).sum()
    }

    /// The number of a sack's sets, and each item that some of them hold and some do not, with its share.
    #[inline]
    pub fn open_items(&self, sack: usize) -> (usize, impl Iterator<Item = (&Item, f32)>) {
        let (list, sack) = (&self.lists[sack], &self.problem().sacks[sack]);
        let (items, shares) = (self.problem().items_of(sack), &self.shares[sack.items.clone()]);
        (list.count as usize, bits(list.open()).map(|bit| (&items[bit], shares[bit])))
    }

    /// The fixed jobs and those of one set for each sack, as (job, agent), and their cost.
    fn solution(&self, masks: impl Iterator<Item = u64>) -> (Vec<(u32, u32)>, i64) {
        let problem = self.problem();
        let (mut pairs, mut cost) = (problem.fixed.clone(), problem.fixed_cost);
        for (sack, mask) in problem.sacks.iter().zip(masks) {
            for item in bits(mask).map(|bit| &problem.items_of(sack)[bit]) {
                pairs.push((problem.jobs[item.job as usize], sack.agent));
                cost += item.cost;
            }
        }
        (pairs, problem.scale.ceil(cost))
    }

    /// The memory that it takes, without what it shares.
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.lists) + 12 * self.store.losses.capacity() + size_of_val(&*self.shares)
    }
}

/// A copy leaves out the room of the sets that were dropped.
impl Clone for Sets {
    fn clone(&self) -> Self {
        let (mut lists, lanes) = (self.lists.clone(), self.lists.iter().map(|list| list.lanes().len()).sum());
        let mut store = Store::with_capacity(lanes);
        for list in &mut lists {
            let lanes = list.lanes();
            list.start = store.losses.len() as u32;
            for (words, own) in store.words.iter_mut().zip(&self.store.words) {
                words.extend_from_slice(&own[lanes.clone()]);
            }
            store.losses.extend_from_slice(&self.store.losses[lanes]);
        }
        Self {
            catalogue: Arc::clone(&self.catalogue),
            lists,
            store,
            shares: self.shares.clone(),
            rise: self.rise,
        }
    }
}

/// The numbers of the bits that are set.
#[inline(always)]
fn bits(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (mask != 0).then(|| mask.trailing_zeros() as usize % MOST_ITEMS);
        mask &= mask.wrapping_sub(1);
        bit
    })
}
