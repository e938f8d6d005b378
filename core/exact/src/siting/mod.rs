//! A best-first search for the agents to use. Its leaves are sets of agents, which its caller must solve.

mod diver;
mod merits;

use std::collections::{BinaryHeap, HashSet};
use std::sync::Arc;

use lagsur_relax::assignment::sites::{Counts, Sites};
use lagsur_relax::{Budget, Meter, Worker, side_by_side};

use self::diver::Diver;

/// Ticks between the first meetings of the threads.
const EPOCH: u64 = 400_000;

/// The nodes that each thread takes along for an epoch.
const PROVISIONS: usize = 4;

/// A thread keeps going down while its bound is within this share of the gap.
const PLUNGE: f64 = 0.5;

/// With more memory in open nodes, each thread goes on depth first.
const MOST_BYTES: usize = 256 << 20;

/// The sets that are remembered, so that none is handed out twice. Beyond that only leaves are handed out.
const MOST_SEEN: usize = 200_000;

/// Agents to use, with all others idle.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct SiteSet {
    /// No solution that uses just these costs less.
    pub bound: i64,
    /// In rising order.
    pub agents: Vec<u32>,
}

/// The solutions that use so many agents of each class.
#[derive(Clone)]
struct Node {
    /// Scaled.
    bound: i64,
    counts: Vec<Counts>,
    prices: Arc<Vec<f64>>,
    /// The gain that its next dual step aims for, if its last spell is to go on.
    stride: Option<f64>,
    /// The split that made it, until its bound is known.
    origin: Option<merits::Origin>,
    is_root: bool,
}

/// The search. Each solution within the ceilings given uses a set that was handed out, or is under an open node.
pub struct SiteTree<'a> {
    sites: &'a Sites<'a>,
    open: BinaryHeap<Node>,
    divers: Vec<Diver<'a>>,
    seen: HashSet<Vec<u32>>,
}

impl<'a> SiteTree<'a> {
    /// A search that has not begun.
    pub fn new(sites: &'a Sites<'a>, threads: usize) -> Self {
        let root = Node {
            bound: sites.scale.scaled(sites.instance.cheapest_total()),
            counts: sites.classes.iter().map(|class| class.counts).collect(),
            prices: Arc::new(sites.first_prices()),
            stride: None,
            origin: None,
            is_root: true,
        };
        let divers = (0..threads).map(|_| Diver::new(sites)).collect();
        Self { sites, open: [root].into(), divers, seen: HashSet::new() }
    }

    fn nodes(&self) -> impl Iterator<Item = &Node> {
        self.divers.iter().flat_map(|diver| &diver.stack).chain(self.open.peek())
    }

    /// No solution under an open node costs less. `None` if there is no such node.
    pub fn bound(&self) -> Option<i64> {
        self.nodes().map(|node| self.sites.scale.ceil(node.bound)).min()
    }

    /// The same bound, not rounded up to a possible cost.
    pub fn real_bound(&self) -> Option<f64> {
        self.nodes().map(|node| node.bound).min().map(|bound| self.sites.scale.real(bound))
    }

    /// Whether the root is still to be split.
    pub fn is_at_root(&self) -> bool {
        self.nodes().any(|node| node.is_root)
    }

    /// The best job prices of the root so far, in the instance's units.
    pub fn root_prices(&self) -> &[f64] {
        &self.divers[0].root_prices
    }

    /// The agents that the root would use, with so many `more` of the next best.
    pub fn widened(&self, more: usize) -> Vec<u32> {
        let counts = Vec::from_iter(self.sites.classes.iter().map(|class| class.counts));
        self.sites.agents(&diver::rounded(self.sites, &counts, &self.divers[0].root_surveys, more))
    }

    /// The relaxations solved.
    pub fn iterations(&self) -> u64 {
        self.divers.iter().map(|diver| diver.ascent.iterations()).sum()
    }

    /// Searches for one epoch, and returns the new sets whose bound is at most `ceiling`.
    pub fn advance(&mut self, ceiling: i64, budget: &Budget) -> Vec<SiteSet> {
        let ceiling = self.sites.scale.scaled(ceiling);
        if self.open.peek().is_some_and(|node| node.bound > ceiling) {
            self.open.clear();
        }
        let is_rooted = self.is_at_root();
        for _ in 0..PROVISIONS {
            for diver in self.divers.iter_mut().filter(|diver| diver.stack.len() < PROVISIONS) {
                self.open.pop().into_iter().for_each(|node| diver.stack.insert(0, node));
            }
        }
        let (seen, threads) = (&self.seen, self.divers.len());
        let busy = self.divers.iter_mut().filter(|diver| !diver.stack.is_empty());
        let busy = Vec::from_iter(
            busy.map(|diver| Box::new(move |meter: &mut Meter| diver.step(ceiling, seen, meter)) as Worker),
        );
        let epoch = if busy.len() < threads || is_rooted { 1 } else { budget.epoch(EPOCH) };
        side_by_side(busy, budget, epoch);
        self.gather(ceiling)
    }

    fn gather(&mut self, ceiling: i64) -> Vec<SiteSet> {
        let bytes = 8 * (self.sites.classes.len() + self.sites.instance.jobs()) + size_of::<Node>();
        let lowest = self.nodes().map(|node| node.bound).min().unwrap_or(ceiling);
        let (mut sets, deepest) = (Vec::new(), lowest + (PLUNGE * (ceiling - lowest) as f64) as i64);
        for diver in &mut self.divers {
            if self.open.len() * bytes < MOST_BYTES {
                let goes_on =
                    diver.is_plunging && diver.stack.last().is_some_and(|node| node.bound <= deepest);
                self.open.extend(diver.stack.drain(..diver.stack.len() - usize::from(goes_on)));
            }
            for (agents, bound) in diver.sets.drain(..) {
                let is_new = if self.seen.len() < MOST_SEEN {
                    self.seen.insert(agents.clone())
                } else {
                    !self.seen.contains(&agents)
                };
                sets.extend(
                    (is_new && bound <= ceiling)
                        .then(|| SiteSet { bound: self.sites.scale.ceil(bound), agents }),
                );
            }
        }
        sets
    }
}

/// The lower bound goes first.
impl Ord for Node {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        other.bound.cmp(&self.bound)
    }
}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.bound == other.bound
    }
}

impl Eq for Node {}
