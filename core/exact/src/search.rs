use std::collections::VecDeque;
use std::sync::Arc;

use lagsur_relax::Meter;
use lagsur_relax::assignment::{Ascent, Decisions, Pace, Scale, Subproblem};
use lagsur_relax::sets::{SetAscent, Sets};

use crate::branch::Brancher;
use crate::fixing::Fixing;
use crate::lister::Lister;
use crate::{Root, Twins};

/// The memory that one thread's open nodes may take. A search that needs more is given up.
pub(crate) const MOST_BYTES: usize = 256 << 20;

/// A node that fixing cuts to this share of its pairs is bounded again before it is split.
pub(crate) const SHRUNK: f64 = 0.7;

/// Dual steps at a node. More give a smaller tree, but not a faster search.
pub(crate) const ITERATIONS: usize = 16;

/// A solution of a subproblem.
#[derive(Clone, Debug)]
pub struct Found {
    /// Each job with its agent.
    pub pairs: Vec<(u32, u32)>,
    /// Their cost.
    pub cost: i64,
}

impl Found {
    /// The agent of each job, or of each place, where the subproblem is a whole instance.
    pub fn agents(&self) -> Vec<u32> {
        let mut pairs = self.pairs.clone();
        pairs.sort_unstable();
        pairs.into_iter().map(|(_, agent)| agent).collect()
    }
}

/// The top of a subtree.
enum Node {
    Pairs(Pairs),
    Sets(Sets),
}

/// What `decisions` leave of a parent, and the dual steps that it gets.
struct Pairs {
    parent: Arc<Subproblem>,
    decisions: Decisions,
    iterations: usize,
}

/// A subtree that is still to be searched.
pub(crate) struct Open {
    node: Node,
    /// The parent's scaled bound. A root has none yet.
    bound: Option<i64>,
    /// The job that the parent branched on.
    job: Option<u32>,
    /// Its part of the whole tree, if every split were even.
    share: f64,
}

impl Node {
    fn bytes(&self) -> usize {
        match self {
            Self::Pairs(pairs) => pairs.parent.bytes(),
            Self::Sets(sets) => sets.bytes(),
        }
    }

    fn scale(&self) -> Scale {
        match self {
            Self::Pairs(pairs) => pairs.parent.scale,
            Self::Sets(sets) => sets.problem().scale,
        }
    }
}

/// One thread's depth-first branch and bound for solutions that cost at most a ceiling.
///
/// It moves one node at a time, so that its caller can share time, subtrees and solutions as it sees fit.
#[derive(Default)]
pub struct Search {
    /// The shallowest subtree is at the front.
    open: VecDeque<Open>,
    bytes: usize,
    brancher: Brancher,
    /// The dual method, which a caller may also use between steps.
    pub ascent: Ascent,
    fixing: Fixing,
    lister: Lister,
    set_ascent: SetAscent,
    /// Only solutions that cost at most this are sought. Each one found lowers it.
    pub ceiling: i64,
    /// The best solution that the caller has not yet taken.
    pub found: Option<Found>,
    is_incomplete: bool,
    /// Whether all solutions within the ceiling are wanted, one a step.
    is_listing: bool,
}

impl Search {
    /// A search with nothing to do.
    pub fn new(twins: Twins) -> Self {
        let mut search = Self::default();
        search.brancher.twins = twins;
        search
    }

    /// A search that finds every solution within `ceiling`, which it never lowers, and at most one in a step.
    pub fn listing(root: &Root, ceiling: i64) -> Self {
        let mut search = Self { is_listing: true, ..Self::default() };
        search.start(root.problem.clone(), ceiling, ITERATIONS);
        search
    }

    /// Whether a subtree was dropped for want of memory, so that an empty search proves nothing.
    pub fn is_incomplete(&self) -> bool {
        self.is_incomplete
    }

    /// Drops what is open and begins at `root`, which gets `iterations` dual steps.
    pub fn start(&mut self, root: Subproblem, ceiling: i64, iterations: usize) {
        self.clear();
        self.ceiling = ceiling;
        self.push_whole(root, iterations, 1.0);
    }

    /// The relaxations solved.
    pub fn iterations(&self) -> u64 {
        self.ascent.iterations + self.set_ascent.iterations
    }

    fn push_whole(&mut self, node: Subproblem, iterations: usize, share: f64) {
        let pairs = Pairs { decisions: Decisions::none(&node), parent: Arc::new(node), iterations };
        self.push(Open { node: Node::Pairs(pairs), bound: None, job: None, share });
    }

    fn clear(&mut self) {
        self.open.clear();
        (self.bytes, self.is_incomplete) = (0, false);
    }

    pub(crate) fn is_open(&self) -> bool {
        !self.open.is_empty()
    }

    pub(crate) fn can_give(&self) -> bool {
        self.open.len() > 1
    }

    /// The part of the whole tree that is still open here.
    pub(crate) fn open_share(&self) -> f64 {
        self.open.iter().map(|open| open.share).sum()
    }

    pub(crate) fn push(&mut self, open: Open) {
        self.bytes += open.node.bytes();
        self.open.push_back(open);
    }

    /// Gives up the shallowest subtree, which is likely the largest.
    pub(crate) fn give(&mut self) -> Option<Open> {
        self.open.pop_front().inspect(|open| self.bytes -= open.node.bytes())
    }

    /// Searches one node. Returns whether any is left.
    pub fn step(&mut self, meter: &mut Meter) -> bool {
        let Some(open) = self.open.pop_back() else { return false };
        self.bytes -= open.node.bytes();
        let ceiling = open.node.scale().scaled(self.ceiling);
        if open.bound.is_none_or(|bound| bound <= ceiling) {
            let bound = match open.node {
                Node::Pairs(pairs) => self.expand(pairs, open.bound, open.share, meter),
                Node::Sets(sets) => self.expand_sets(sets, ceiling, open.share, meter),
            };
            if let Some((job, before)) = open.job.zip(open.bound) {
                self.brancher.learn_from(job, before, bound.unwrap_or(ceiling), ceiling);
            }
        }
        if self.bytes > MOST_BYTES {
            self.clear();
            self.is_incomplete = true;
        }
        !self.open.is_empty()
    }

    /// Bounds, fixes and branches. Returns the node's bound, or `None` if that closes it.
    fn expand(
        &mut self,
        mut pairs: Pairs,
        mut known: Option<i64>,
        share: f64,
        meter: &mut Meter,
    ) -> Option<i64> {
        let (mut node, mut iterations) =
            (pairs.parent.restrict(&mut pairs.decisions, meter)?, pairs.iterations);
        loop {
            if self.is_listing && node.jobs.is_empty() {
                let (pairs, cost) = node.marked();
                self.found = (cost <= self.ceiling).then_some(Found { pairs, cost });
                return None;
            }
            let bound = self.raise_bound(&mut node, known, iterations, meter);
            let gap = Some(node.scale.scaled(self.ceiling) - bound).filter(|&gap| gap >= 0)?;
            // Lists know nothing of mirrored agents, and keep only the best of the solutions that they meet.
            if known.is_some()
                && !(self.is_listing || self.brancher.twins.exist() || meter.is_spent())
                && let Some(sets) = self.lister.list(&mut self.ascent, &node, (bound, gap), meter)
            {
                self.push(Open { node: Node::Sets(sets), bound: Some(bound), job: None, share });
                return Some(bound);
            }
            let kept = self.fixing.mark(&mut self.ascent, &node, gap, meter);
            if meter.is_spent() {
                // What was cut short proves nothing, so the node stays open.
                self.push_whole(node, iterations, share);
                return Some(bound);
            }
            let is_settled = kept? as f64 >= SHRUNK * node.items.len() as f64
                && known.is_some()
                && self.fixing.decisions.forced.is_empty();
            if let Some((job, children)) =
                is_settled.then(|| self.brancher.split(&node, &self.fixing)).flatten()
            {
                let parent = Arc::new(node);
                let child = |decisions| {
                    Node::Pairs(Pairs { parent: Arc::clone(&parent), decisions, iterations: ITERATIONS })
                };
                self.push_children(children.into_iter().map(child), job, bound, share);
                return Some(bound);
            }
            node = node.restrict(&mut self.fixing.decisions, meter)?;
            if known.replace(bound).is_some() {
                iterations = ITERATIONS;
            }
        }
    }

    /// The same where the sets are listed.
    fn expand_sets(&mut self, mut sets: Sets, ceiling: i64, share: f64, meter: &mut Meter) -> Option<i64> {
        let outcome = self.set_ascent.run(&mut sets, ceiling, meter);
        outcome.found.into_iter().for_each(|found| self.offer(found));
        outcome.is_open.then_some(())?;
        let (job, sack) = self.brancher.choose_among(&sets).expect("an open node has an open job");
        let (bound, number) = (sets.bound(), sets.problem().jobs[job as usize]);
        meter.add(200 + 2 * sets.problem().items.len() + sets.count() / 4);
        self.push_children(
            sets.split(job, sack as u32).into_iter().flatten().map(Node::Sets),
            number,
            bound,
            share,
        );
        Some(bound)
    }

    /// Takes dual steps from the `known` bound. A root has none, and is first cut down at the prices it came with.
    fn raise_bound(
        &mut self,
        node: &mut Subproblem,
        known: Option<i64>,
        iterations: usize,
        meter: &mut Meter,
    ) -> i64 {
        let ceiling = node.scale.scaled(self.ceiling);
        let (iterations, gap) = known.map_or((0, 0), |bound| (iterations, (ceiling - bound).max(0)));
        let outcome =
            self.ascent.run(node, ceiling, Pace::at_node(iterations, gap as f64, node.scale), meter);
        if outcome.is_solution && !self.is_listing {
            self.offer(node.marked());
        }
        outcome.bound
    }

    /// The likelier child comes first.
    fn push_children(
        &mut self,
        children: impl DoubleEndedIterator<Item = Node>,
        job: u32,
        bound: i64,
        share: f64,
    ) {
        for node in children.rev() {
            self.push(Open { node, bound: Some(bound), job: Some(job), share: share / 2.0 });
        }
    }

    fn offer(&mut self, (pairs, cost): (Vec<(u32, u32)>, i64)) {
        if cost <= self.ceiling {
            (self.ceiling, self.found) = (cost - 1, Some(Found { pairs, cost }));
        }
    }
}
