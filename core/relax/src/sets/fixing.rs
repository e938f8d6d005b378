//! Reduced-cost fixing of sets: a set also answers for what it makes another list lose.

use fearless_simd::{i32x16, prelude::*, u16x32, u32x16};

use super::scan::{Scan, Terms};
use super::{MOST_ITEMS, OUT, Sets, WORD, bits};

/// What a job's lists lose, on the grid of the scan.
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
    /// Rules out the sets that lose more than `gap` with the others. Each list's `best` set must lose nothing.
    #[inline(always)]
    pub fn mark<S: Simd>(&mut self, simd: S, sets: &mut Sets, (scan, best): (&mut Scan, &[u64]), gap: i32) {
        let cap = ((gap >> scan.shift) + 1).min(u16::MAX.into());
        self.losses.clear();
        self.losses.resize(scan.jobs.len(), (0, 0));
        self.jobs.clear();
        self.jobs.resize(sets.problem().jobs.len(), Job { without: 0, changes: [cap; 2] });
        self.jobs.push(Job { without: 0, changes: [0; 2] });
        for (choice, &best) in scan.choices.iter().zip(best) {
            let flips = least_flips(simd, sets, (choice.sack, best), scan.shift, cap as u16);
            for (item, bit) in choice.items.clone().zip(bits(sets.lists[choice.sack].open())) {
                let flip = i32::from(flips[bit]);
                let without = flip * (best >> bit & 1) as i32;
                let (job, change) = (&mut self.jobs[scan.jobs[item] as usize], flip - 2 * without);
                job.without = (job.without + without).min(OUT / 2);
                job.changes = [job.changes[0].min(change), job.changes[1].min(job.changes[0].max(change))];
                self.losses[item] = (flip - without, without);
            }
        }
        // What the other lists lose if an item's own leaves it, and if that takes it.
        scan.tabulate::<S, false>(
            simd,
            #[inline(always)]
            |item, job| {
                let (job, (with, without)) = (self.jobs[job as usize], self.losses[item]);
                let rest = job.without - without;
                let left = rest + job.changes[usize::from(with - without == job.changes[0])];
                left.min(cap).max(0) as Terms | (rest.min(cap).max(0) as Terms) << 16
            },
        );
        for choice in &scan.choices {
            scan.apply::<S, false>(
                simd,
                (choice, sets.losses_mut(choice.sack)),
                #[inline(always)]
                |loss, most| (loss + most).simd_le(gap).select(loss, i32x16::splat(simd, OUT)),
            );
        }
    }
}

/// For each bit, the least loss of a set that differs from the `best` there, less `shift` bits and up to `cap`.
#[inline(always)]
fn least_flips<S: Simd>(
    simd: S,
    sets: &Sets,
    (sack, best): (usize, u64),
    shift: u32,
    cap: u16,
) -> [u16; MOST_ITEMS] {
    let list = &sets.lists[sack];
    let own = list.start as usize..(list.start + list.count) as usize;
    // Each lane of 32 bits has a bit of either half of a word.
    let bits: u16x32<S> = u32x16::from_fn(simd, |lane| 0x1_0001 << lane).bitcast();
    let mut flips = [0; MOST_ITEMS];
    for (half, flips) in flips
        .chunks_exact_mut(WORD)
        .enumerate()
        .filter(|(half, _)| (list.open() >> (half * WORD)) as u32 != 0)
    {
        let (mut least, best) = (u16x32::splat(simd, cap), (best >> (half * WORD)) as u32);
        for (&mask, &loss) in sets.store.words[half][own.clone()].iter().zip(&sets.store.losses[own.clone()])
        {
            let is_same = (bits & u32x16::splat(simd, mask ^ best).bitcast::<u16x32<S>>()).simd_eq(0);
            least = least.min(is_same.to_vector().cast_unsigned() | (loss >> shift).min(cap.into()) as u16);
        }
        let both: u32x16<S> = least.bitcast();
        both.narrow(both >> 16).store_slice(flips);
    }
    flips
}
