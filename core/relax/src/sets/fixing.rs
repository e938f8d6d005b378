//! Reduced-cost fixing of sets: a set also answers for what it makes another list lose.

use fearless_simd::{i32x16, prelude::*, u32x16};

use super::scan::{Choice, OpenItem};
use super::{LANES, MOST_ITEMS, OUT, Sets, WORD, bits};

/// What a job's lists lose.
#[derive(Clone, Copy)]
struct Job {
    /// All together, if none takes it.
    without: i32,
    /// The two least amounts by which that changes if one list takes it.
    changes: [i32; 2],
}

#[derive(Default)]
pub(super) struct Fixing {
    /// For each open item, the least loss of its list with it, and without.
    losses: Vec<(i32, i32)>,
    jobs: Vec<Job>,
}

impl Fixing {
    /// Rules out the sets that lose more than `gap` with the others. Each list's best set must lose nothing.
    #[inline(always)]
    pub fn mark<S: Simd>(
        &mut self,
        simd: S,
        sets: &mut Sets,
        (choices, items): (&[Choice], &[OpenItem]),
        gap: i32,
    ) {
        self.losses.clear();
        self.jobs.clear();
        self.jobs.resize(sets.problem().jobs.len(), Job { without: 0, changes: [gap + 1; 2] });
        for choice in choices {
            let flips = least_flips(simd, sets, choice, gap + 1);
            for (item, bit) in items[choice.items.clone()].iter().zip(bits(sets.lists[choice.sack].open())) {
                let (flip, without) = (flips[bit], flips[bit] * (choice.best >> bit & 1) as i32);
                let (job, change) = (&mut self.jobs[item.job as usize], flip - 2 * without);
                job.without = (job.without + without).min(OUT / 2);
                job.changes = [job.changes[0].min(change), job.changes[1].min(job.changes[0].max(change))];
                self.losses.push((flip - without, without));
            }
        }
        // From here on: what the other lists lose if an item's own takes it, and if it does not.
        for (item, (with, without)) in items.iter().zip(&mut self.losses) {
            let job = self.jobs[item.job as usize];
            let rest = job.without - *without;
            (*with, *without) = (rest, rest + job.changes[usize::from(*with - *without == job.changes[0])]);
        }
        for choice in choices {
            let (words, losses) = sets.store.of(&sets.lists[choice.sack]);
            let (items, others) = (choice.halves(items), choice.halves(&self.losses));
            for (at, losses) in losses.iter_mut().enumerate() {
                let (loss, mut most) = (i32x16::from_slice(simd, losses), i32x16::splat(simd, 0));
                for half in 0..2 {
                    let masks = u32x16::from_slice(simd, &words[half][at]);
                    for (item, &(with, without)) in items[half].iter().zip(others[half]) {
                        most = most.max(
                            (masks & item.mask)
                                .simd_eq(0)
                                .select(i32x16::splat(simd, without), i32x16::splat(simd, with)),
                        );
                    }
                }
                most.simd_le(i32x16::splat(simd, gap) - loss)
                    .select(loss, i32x16::splat(simd, OUT))
                    .store_slice(losses);
            }
        }
    }
}

/// For each bit, the least loss of a set that differs from the best there, up to `cap`.
#[inline(always)]
fn least_flips<S: Simd>(simd: S, sets: &Sets, choice: &Choice, cap: i32) -> [i32; MOST_ITEMS] {
    let list = &sets.lists[choice.sack];
    let own = list.start as usize..(list.start + list.count) as usize;
    let bits = [u32x16::from_fn(simd, |lane| 1 << lane), u32x16::from_fn(simd, |lane| 1 << (LANES + lane))];
    let mut flips = [0; MOST_ITEMS];
    for (half, flips) in flips
        .chunks_exact_mut(WORD)
        .enumerate()
        .filter(|(half, _)| (list.open() >> (half * WORD)) as u32 != 0)
    {
        let (mut least, best) = ([i32x16::splat(simd, cap); 2], (choice.best >> (half * WORD)) as u32);
        for (&mask, &loss) in sets.store.words[half][own.clone()].iter().zip(&sets.store.losses[own.clone()])
        {
            for (least, bits) in least.iter_mut().zip(bits) {
                *least = (bits & (mask ^ best)).simd_eq(0).select(*least, least.min(loss));
            }
        }
        least[0].store_slice(&mut flips[..LANES]);
        least[1].store_slice(&mut flips[LANES..]);
    }
    flips
}
