//! Diving for solutions: fills bins with the patterns that the master likes most, and solves it again.

use std::sync::Arc;

use lagsur_instance::mix;

use super::kinds::Kinds;
use super::master::{Master, USED};
use super::remainder::{Pattern, Remainder};

/// The patterns that are tried at each depth, one after another.
const WIDTH: usize = 2;

/// A pattern's share counts for up to this much more, by chance, so that dives differ.
const NOISE: f64 = 0.3;

/// A dive is given up after so many dead ends.
const MOST_FAILURES: usize = 12;

#[derive(Default)]
pub(super) struct Dive {
    /// The nodes still to try, each as its parent and the patterns to pack. The next is last.
    stack: Vec<(Arc<Remainder>, Vec<Pattern>)>,
    failures: usize,
    draws: u64,
}

/// Each pattern of the fractional solution, as often as it is used whole.
pub(super) fn whole_patterns(master: &Master) -> impl Iterator<Item = Pattern> {
    master
        .solution()
        .flat_map(|(pattern, share)| std::iter::repeat_n(pattern, (share + 10.0 * USED) as usize))
        .cloned()
}

impl Dive {
    pub fn seeded(seed: u64) -> Self {
        Self { draws: mix(seed), ..Self::default() }
    }

    pub fn is_over(&self) -> bool {
        self.stack.is_empty()
    }

    /// Goes on from a master that has converged. `node` is its snapshot.
    pub fn descend(&mut self, master: &Master, node: Arc<Remainder>) {
        let mut split = Vec::new();
        for (pattern, share) in master.solution() {
            self.draws = self.draws.wrapping_add(1);
            let noise = 1.0 + (mix(self.draws) % 1000) as f64 / 1000.0 * NOISE;
            split.push(((share + 10.0 * USED).fract() * noise, pattern));
        }
        split.sort_by(|a, b| b.0.total_cmp(&a.0));
        // The first choice also takes what the master has made whole. The others leave that open.
        for (rank, (_, pattern)) in split.into_iter().take(WIDTH).enumerate().rev() {
            let others = whole_patterns(master).filter(|_| rank == 0);
            self.stack.push((Arc::clone(&node), others.chain([pattern.clone()]).collect()));
        }
    }

    pub fn fail(&mut self) {
        self.failures += 1;
        if self.failures >= MOST_FAILURES || self.stack.is_empty() {
            self.stack.clear();
            self.failures = 0;
        }
    }

    /// The next node whose parent is within the ceiling.
    pub fn next(&mut self, kinds: &Kinds, ceiling: i64) -> Option<Remainder> {
        self.stack.retain(|(parent, _)| parent.bound <= ceiling);
        let (parent, patterns) = self.stack.pop()?;
        let mut node = Remainder::clone(&parent);
        patterns.into_iter().for_each(|pattern| node.pack(kinds, pattern));
        // A pattern for which no bin is left would be chosen for ever.
        Some(node).filter(|node| node.packed.len() > parent.packed.len())
    }
}
