//! Decides at which nodes the search goes over from knapsacks to lists of sets.

use lagsur_relax::Meter;
use lagsur_relax::assignment::{Ascent, Subproblem};
use lagsur_relax::sets::Sets;

/// A scan of so many sets takes as long as a knapsack does. A third as many, or three times, are nearly as fast.
const SETS_PER_SACK: usize = 2000;

/// A young search may end before long lists have paid for their memory. It begins with so many sets, and each node adds more.
const FIRST_SETS: usize = 500;
const SETS_PER_NODE: usize = 20;

/// Keeps a node's memory to about a megabyte, and its time to about a millisecond.
const MOST_SETS: usize = 100_000;

/// The reach after a listing that failed and after one that did not, in its gaps, and its growth with each node passed over.
const AFTER_FAILURE: f64 = 0.9;
const AFTER_SUCCESS: f64 = 1.1;
const CREEP: f64 = 1.03;

/// The number of sets rises steeply with the gap, so it learns up to which gap a listing is worth a try.
#[derive(Default)]
pub(crate) struct Enumeration {
    reach: Option<f64>,
    /// The failures in a row, and the nodes to pass over for them. Where sets tie, no gap is small enough.
    failures: usize,
    wait: usize,
    nodes: usize,
}

impl Enumeration {
    /// The sets of `node`, which must be as the latest run of `ascent` left it, unless they are too many.
    pub fn list(
        &mut self,
        ascent: &mut Ascent,
        node: &Subproblem,
        (bound, gap): (i64, i64),
        meter: &mut Meter,
    ) -> Option<Sets> {
        self.nodes += 1;
        if self.wait > 0 || self.reach.is_some_and(|reach| gap as f64 > reach) {
            (self.reach, self.wait) =
                (self.reach.map(|reach| (CREEP * reach).max(1.0)), self.wait.saturating_sub(1));
            return None;
        }
        let each = SETS_PER_SACK.min(FIRST_SETS + SETS_PER_NODE * self.nodes);
        let sets = ascent.list(node, (bound, gap), MOST_SETS.min(each * node.sacks.len()), meter);
        if sets.is_some() {
            (self.reach, self.failures) = (self.reach.map(|reach| reach.max(AFTER_SUCCESS * gap as f64)), 0);
        } else {
            self.failures += 1;
            (self.reach, self.wait) = (Some(AFTER_FAILURE * gap as f64), self.failures / 4);
        }
        sets
    }
}
