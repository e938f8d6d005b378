//! Settles a node that has few sets left as an exact cover, after Knuth's Algorithm X.
//!
//! Each agent and each open job is a *row* that exactly one set must cover. The sets that are still possible fit a few
//! vectors as bits, so a step of this search takes a few hundredths of the time of a node with dual steps.

use fearless_simd::{Level, Simd, dispatch};

use super::{List, SetOutcome, Sets, bits};
use crate::Meter;

/// The open rows are the bits of a `u128`, and the sets those of so many words.
const MOST_ROWS: usize = 128;
const MOST_WORDS: usize = 32;

/// Sets are sorted by the leading bits of their losses.
const GRADES: usize = 64;

/// It takes the nodes with fewer sets than its *reach*, and moves that until those near it take about as many ticks as
/// branching would. Half and twice as many are nearly as fast.
const TICKS_AT_REACH: usize = 30_000;
const FIRST_REACH: f64 = 350.0;
const LEAST_REACH: f64 = 50.0;
const NEAR: f64 = 0.7;

/// Each such node moves the reach by its ratio of ticks, after so many square roots.
const DAMPING: usize = 6;

/// A search gives up after these ticks.
const MOST_TICKS: usize = 16 * TICKS_AT_REACH;

/// The rows among which it looks for the one with the fewest sets. The later ones began with more.
const ROWS_TO_COMPARE: usize = 24;

/// The memory of the method, with what it has learnt.
pub struct Cover {
    pub(super) level: Level,
    pub(super) reach: f64,
    /// By rising grade.
    sets: Vec<Candidate>,
    /// For each grade, the sets up to and with its own, and the bits of a loss that a grade drops.
    ends: [u16; GRADES],
    shift: u32,
    /// The sets of each sack and then of each job, as bits.
    holders: Vec<u64>,
    /// The same for the rows, of which the first have the fewest sets.
    columns: Vec<u64>,
    /// The row of each sack and then of each job.
    rows: Vec<u8>,
    chosen: Vec<Candidate>,
    ticks: usize,
}

#[derive(Clone, Copy, Default)]
struct Candidate {
    /// Its open items.
    mask: u64,
    loss: i32,
    sack: u32,
}

/// Why a search has ended early.
enum Halt {
    Found,
    TooLong,
}

impl Default for Cover {
    fn default() -> Self {
        let (sets, holders, columns, rows, chosen) = Default::default();
        let (level, reach, ends) = (Level::new(), FIRST_REACH, [0; GRADES]);
        Self { level, reach, sets, ends, shift: 0, holders, columns, rows, chosen, ticks: 0 }
    }
}

/// The halves of some rows, each with the number of its first.
#[inline(always)]
fn halves(rows: u128) -> [(usize, u64); 2] {
    [(0, rows as u64), (64, (rows >> 64) as u64)]
}

#[inline(always)]
fn common<const WORDS: usize>(one: &[u64; WORDS], other: &[u64; WORDS]) -> [u64; WORDS] {
    let mut both = *one;
    for word in 0..WORDS {
        both[word] &= other[word];
    }
    both
}

impl Cover {
    /// Looks for a solution within the scaled `ceiling`, if that promises to be quick. The node stays open if it finds one.
    ///
    /// The `sets` must be as [`SetAscent`](super::SetAscent) has left them open.
    pub fn run(&mut self, sets: &Sets, ceiling: i64, meter: &mut Meter) -> SetOutcome {
        let count = sets.count() as f64;
        let Some(gap) = sets.gap(ceiling).filter(|_| count <= self.reach) else {
            return SetOutcome { is_open: true, found: None };
        };
        let words = self.sort(sets, gap).div_ceil(64).next_power_of_two().max(4);
        let (open, columns) = (self.lay_out(sets, words), std::mem::take(&mut self.columns));
        let end = open.ok_or(Halt::TooLong).and_then(|open| {
            dispatch!(self.level, simd => match words {
                4 => self.search(simd, (sets, columns.as_chunks().0), [!0; 4], open, gap),
                8 => self.search(simd, (sets, columns.as_chunks().0), [!0; 8], open, gap),
                16 => self.search(simd, (sets, columns.as_chunks().0), [!0; 16], open, gap),
                _ => self.search(simd, (sets, columns.as_chunks().0), [!0; MOST_WORDS], open, gap),
            })
        });
        self.columns = columns;
        meter.add(self.ticks);
        if count > NEAR * self.reach {
            let ticks = if open.is_some() { self.ticks } else { MOST_TICKS };
            // Unlike a power, a square root has the same bits on every platform, so a work limit repeats there.
            let factor = (0..DAMPING).fold(TICKS_AT_REACH as f64 / ticks as f64, |ratio, _| ratio.sqrt());
            self.reach = (factor * self.reach).clamp(LEAST_REACH, 64.0 * MOST_WORDS as f64);
        }
        let found = matches!(end, Err(Halt::Found)).then(|| {
            let mut masks = Vec::from_iter(sets.lists.iter().map(|list| list.required));
            self.chosen.iter().for_each(|set| masks[set.sack as usize] |= set.mask);
            sets.solution(masks.into_iter())
        });
        self.chosen.clear();
        SetOutcome { is_open: end.is_err(), found }
    }

    /// Sorts the sets that lose at most `gap` in the lists that have a choice, and returns their number.
    fn sort(&mut self, sets: &Sets, gap: i32) -> usize {
        let shift = (u32::BITS - gap.leading_zeros()).saturating_sub(GRADES.ilog2());
        let (mut ends, store) = ([0; GRADES], &sets.store);
        let lists = || (0..).zip(&sets.lists).filter(|(_, list)| list.count > 1);
        let places = |list: &List| {
            (list.start as usize..(list.start + list.count) as usize).filter(|&at| store.losses[at] <= gap)
        };
        let grade = |at: usize| (store.losses[at] >> shift) as usize % GRADES;
        lists().for_each(|(_, list)| places(list).for_each(|at| ends[grade(at)] += 1));
        let count = ends.iter_mut().fold(0, |before, end| before + std::mem::replace(end, before));
        self.sets.resize(count.into(), Candidate::default());
        for (sack, list) in lists() {
            for at in places(list) {
                let mask = sets.mask(sack as usize, at - list.start as usize);
                self.sets[usize::from(ends[grade(at)])] =
                    Candidate { mask: mask & list.open(), loss: store.losses[at], sack };
                ends[grade(at)] += 1;
            }
        }
        (self.ends, self.shift, self.ticks) = (ends, shift, 300 + 4 * self.sets.len());
        self.sets.len()
    }

    /// Numbers the rows and fills their columns. Returns them all, unless they are too many.
    fn lay_out(&mut self, sets: &Sets, words: usize) -> Option<u128> {
        let sacks = sets.lists.len();
        self.holders.clear();
        self.holders.resize((sacks + sets.problem().jobs.len()) * words, 0);
        for (number, set) in self.sets.iter().enumerate() {
            let jobs = &sets.catalogue.jobs[set.sack as usize];
            let mut hold = |member: usize| self.holders[member * words + number / 64] |= 1 << (number % 64);
            hold(set.sack as usize);
            bits(set.mask).for_each(|bit| hold(sacks + jobs[bit] as usize));
            self.ticks += 4 + set.mask.count_ones() as usize;
        }
        // A member that has lost all its sets must still be a row.
        self.rows.clear();
        self.rows.resize(self.holders.len() / words, 0);
        for (sack, list) in sets.lists.iter().enumerate().filter(|(_, list)| list.count > 1) {
            self.rows[sack] = 1;
            bits(list.open()).for_each(|bit| self.rows[sacks + sets.catalogue.jobs[sack][bit] as usize] = 1);
        }
        let holders = |member: usize| &self.holders[member * words..][..words];
        let key = |member: usize| {
            u64::from(holders(member).iter().map(|word| word.count_ones()).sum::<u32>()) << 32 | member as u64
        };
        let mut order =
            Vec::from_iter((0..self.rows.len()).filter(|&member| self.rows[member] == 1).map(key));
        self.ticks += self.rows.len() + order.len() * (10 + words);
        (1..=MOST_ROWS).contains(&order.len()).then_some(())?;
        order.sort_unstable();
        self.columns.clear();
        for (row, member) in order.iter().map(|&key| key as u32 as usize).enumerate() {
            self.rows[member] = row as u8;
            self.columns.extend_from_slice(holders(member));
        }
        Some(u128::MAX >> (MOST_ROWS - order.len()))
    }

    /// Covers the `open` rows with some of the `alive` sets that together lose at most `gap`.
    fn search<S: Simd, const WORDS: usize>(
        &mut self,
        simd: S,
        (sets, columns): (&Sets, &[[u64; WORDS]]),
        alive: [u64; WORDS],
        open: u128,
        gap: i32,
    ) -> Result<(), Halt> {
        simd.vectorize(
            #[inline(always)]
            || {
                for (word, choices) in self.choices(columns, &alive, open)?.into_iter().enumerate() {
                    for bit in bits(choices) {
                        let set = self.sets[64 * word + bit];
                        if let Some((alive, open)) =
                            self.beside(set, (sets, columns), &alive, open, gap - set.loss)
                        {
                            self.chosen.push(set);
                            self.search(simd, (sets, columns), alive, open, gap - set.loss)?;
                            self.chosen.pop();
                        }
                    }
                }
                Ok(())
            },
        )
    }

    /// The sets of the row that has the fewest, among the first open rows.
    #[inline(always)]
    fn choices<const WORDS: usize>(
        &mut self,
        columns: &[[u64; WORDS]],
        alive: &[u64; WORDS],
        open: u128,
    ) -> Result<[u64; WORDS], Halt> {
        let (mut best, mut looks) = (u32::MAX, 0);
        'rows: for (first, rows) in halves(open) {
            for row in bits(rows).map(|bit| first + bit) {
                let count: u32 = common(&columns[row], alive).iter().map(|word| word.count_ones()).sum();
                (best, looks) = (best.min(count << 8 | row as u32), looks + 1);
                if count <= 1 || looks >= ROWS_TO_COMPARE {
                    break 'rows;
                }
            }
        }
        self.ticks += 10 + looks * (4 + WORDS) / 8;
        match open {
            0 => Err(Halt::Found),
            _ if self.ticks > MOST_TICKS => Err(Halt::TooLong),
            _ => Ok(common(&columns[best as usize % 256], alive)),
        }
    }

    /// The sets and the rows that are left beside a set, and within a `gap`. `None` if some row has no set then.
    #[inline(always)]
    fn beside<const WORDS: usize>(
        &mut self,
        set: Candidate,
        (sets, columns): (&Sets, &[[u64; WORDS]]),
        alive: &[u64; WORDS],
        mut open: u128,
        gap: i32,
    ) -> Option<([u64; WORDS], u128)> {
        let end = i64::from(*self.ends.get((gap >> self.shift) as usize)?);
        let within = |word: usize| (!0_u64).unbounded_shr((64 * (word as i64 + 1) - end).max(0) as u32);
        let mut alive: [u64; WORDS] = std::array::from_fn(|word| alive[word] & within(word));
        let (jobs, sacks) = (&sets.catalogue.jobs[set.sack as usize], sets.lists.len());
        let (mut member, mut rest) = (set.sack as usize, bits(set.mask));
        loop {
            let row = usize::from(self.rows[member]);
            for (alive, held) in alive.iter_mut().zip(&columns[row]) {
                *alive &= !held;
            }
            open &= !(1 << row);
            let Some(bit) = rest.next() else { break };
            member = sacks + jobs[bit] as usize;
        }
        let (mut looks, mut is_possible) = (2 * set.mask.count_ones() as usize, true);
        'rows: for (first, rows) in halves(open) {
            for bit in bits(rows) {
                looks += 1;
                if common(&columns[first + bit], &alive).iter().fold(0, |some, word| some | word) == 0 {
                    is_possible = false;
                    break 'rows;
                }
            }
        }
        self.ticks += 8 + looks * (4 + WORDS) / 24;
        is_possible.then_some((alive, open))
    }
}
