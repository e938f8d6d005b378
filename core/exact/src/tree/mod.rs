//! The driver of every tree search. It keeps the open nodes, chooses the next, and shares them among the threads.
//!
//! A node is the path of decisions that leads to it. Beside that path, a [`Method`] keeps what lets it go on from the
//! parent in place of the root.

mod path;
mod pseudo_costs;

use std::collections::{BTreeMap, VecDeque};

use lagsur_relax::{Budget, Meter, Worker, side_by_side};

pub(crate) use self::path::Path;
pub(crate) use self::pseudo_costs::{PseudoCosts, Subject};

/// The memory for the nodes that wait by their bounds, and for each thread's own. With the first full, threads go on
/// depth first. A thread that fills its own drops them, and the search can then prove only their bound.
const MOST_BYTES: usize = 256 << 20;

/// Ticks between the first meetings of the threads, unless one runs out of nodes sooner.
const EPOCH: u64 = 1_000_000;

/// The same under a work limit, where a thread without work cannot call the others in.
const REPEATABLE_EPOCH: u64 = 300_000;

/// A way to bound and split nodes. Each thread has one.
pub(crate) trait Method: Send + Sized {
    type Decision: Send + Sync;
    type State: Send;

    /// The highest bound that is still of interest.
    fn ceiling(&self) -> i128;

    /// Does a little work on a node, and appends what stays open of it, with the part to go on with last.
    ///
    /// Returns false to end the thread's turn.
    fn expand(&mut self, node: Node<Self>, open: &mut Vec<Node<Self>>, meter: &mut Meter) -> bool;

    fn bytes(state: &Self::State) -> usize;
}

/// The top of a subtree that is still to be searched.
pub(crate) struct Node<M: Method> {
    pub place: Place<M::Decision>,
    /// No solution in it costs less, in the method's units.
    pub bound: i128,
    pub state: M::State,
}

/// Where a node lies in its tree.
pub(crate) struct Place<Decision> {
    path: Path<Decision>,
    /// Its likely part of the whole tree's work.
    share: f64,
}

#[derive(Clone, Copy)]
pub(crate) enum Order {
    DepthFirst,
    /// The lowest bound first. A thread keeps going down while its bound is within this share of the gap, and takes
    /// so many nodes along for an epoch.
    BestFirst {
        plunge: f64,
        provisions: usize,
    },
}

/// How far column generation at a node is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Progress {
    Going,
    /// Its bound is as good as it gets, and within the ceiling.
    Converged,
    Closed,
}

struct Thread<M: Method> {
    method: M,
    /// The shallowest node is at the front.
    stack: VecDeque<Node<M>>,
    bytes: usize,
    opened: Vec<Node<M>>,
    /// Whether the last node on the stack continues the one before.
    is_plunging: bool,
    dropped: Option<i128>,
}

pub(crate) struct Tree<M: Method> {
    threads: Vec<Thread<M>>,
    order: Order,
    /// The nodes that wait, by bound and then the newest first, with their memory and the number that have come.
    pool: BTreeMap<(i128, i64), Node<M>>,
    bytes: usize,
    arrivals: i64,
}

impl<Decision> Place<Decision> {
    /// The place that some decisions lead to, with this share of the work.
    pub fn at(decisions: impl IntoIterator<Item = Decision>, share: f64) -> Self {
        Self { path: decisions.into_iter().fold(Path::ROOT, |path, decision| path.then(decision)), share }
    }

    pub fn share(&self) -> f64 {
        self.share
    }

    /// The decisions that lead to it, from the root down.
    pub fn decisions(&self) -> Vec<&Decision> {
        let mut decisions = Vec::from_iter(self.path.decisions());
        decisions.reverse();
        decisions
    }

    /// One of the two places below it.
    pub fn child(&self, decision: Decision) -> Self {
        self.uneven_child(decision, 0.5)
    }

    /// The same where it is likely to get this `part` of the work below.
    pub fn uneven_child(&self, decision: Decision, part: f64) -> Self {
        Self { path: self.path.then(decision), share: self.share * part }
    }

    /// The decision that made it. The root has none.
    pub fn last(&self) -> Option<&Decision> {
        self.path.decisions().next()
    }
}

impl<M: Method> Thread<M> {
    fn push(&mut self, node: Node<M>) {
        self.bytes += M::bytes(&node.state);
        self.stack.push_back(node);
    }

    fn give(&mut self) -> Option<Node<M>> {
        self.stack.pop_front().inspect(|node| self.bytes -= M::bytes(&node.state))
    }

    /// Works on one node. Returns whether it can go on.
    fn step(&mut self, meter: &mut Meter) -> bool {
        let Some(node) = self.stack.pop_back() else { return false };
        self.bytes -= M::bytes(&node.state);
        let goes_on = node.bound > self.method.ceiling() || self.method.expand(node, &mut self.opened, meter);
        self.is_plunging = !self.opened.is_empty();
        self.bytes += self.opened.iter().map(|node| M::bytes(&node.state)).sum::<usize>();
        self.stack.extend(self.opened.drain(..));
        if self.bytes > MOST_BYTES {
            self.dropped = self.stack.drain(..).map(|node| node.bound).chain(self.dropped).min();
            self.bytes = 0;
        }
        goes_on && !self.stack.is_empty()
    }
}

impl<M: Method> Tree<M> {
    /// A tree without nodes, with a thread for each method.
    pub fn new(methods: impl IntoIterator<Item = M>, order: Order) -> Self {
        let thread = |method| Thread {
            method,
            stack: VecDeque::new(),
            bytes: 0,
            opened: Vec::new(),
            is_plunging: false,
            dropped: None,
        };
        Self {
            threads: methods.into_iter().map(thread).collect(),
            order,
            pool: BTreeMap::new(),
            bytes: 0,
            arrivals: 0,
        }
    }

    /// Drops all nodes, and gives the first thread a root.
    pub fn start(&mut self, state: M::State, bound: i128) {
        self.plant([Node { place: Place::at([], 1.0), bound, state }]);
    }

    /// Drops all nodes, and deals these out among the threads. The last is searched first.
    pub fn plant(&mut self, nodes: impl IntoIterator<Item = Node<M>>) {
        for thread in &mut self.threads {
            thread.stack.clear();
            (thread.bytes, thread.dropped) = (0, None);
        }
        (self.pool, self.bytes) = (BTreeMap::new(), 0);
        for (node, thread) in nodes.into_iter().zip((0..self.threads.len()).cycle()) {
            self.threads[thread].push(node);
        }
    }

    /// Takes all nodes out of a depth-first tree, and first splits those with more than this share while the meter allows.
    pub fn split(&mut self, most_share: f64, meter: &mut Meter, mut take: impl FnMut(&mut M, Node<M>)) {
        for thread in &mut self.threads {
            while let Some(node) = thread.stack.back() {
                if node.place.share > most_share && !meter.is_spent() {
                    thread.step(meter);
                } else if let Some(node) = thread.stack.pop_back() {
                    thread.bytes -= M::bytes(&node.state);
                    take(&mut thread.method, node);
                }
            }
        }
    }

    pub fn methods(&self) -> impl Iterator<Item = &M> {
        self.threads.iter().map(|thread| &thread.method)
    }

    pub fn methods_mut(&mut self) -> impl Iterator<Item = &mut M> {
        self.threads.iter_mut().map(|thread| &mut thread.method)
    }

    /// The method of the thread that has the root.
    pub fn first(&self) -> &M {
        &self.threads[0].method
    }

    pub fn first_mut(&mut self) -> &mut M {
        &mut self.threads[0].method
    }

    /// The threads' nodes, and the best of those that wait.
    pub fn nodes(&self) -> impl Iterator<Item = &Node<M>> {
        self.threads.iter().flat_map(|thread| &thread.stack).chain(self.pool.values().next())
    }

    pub fn is_open(&self) -> bool {
        self.nodes().next().is_some()
    }

    /// Whether there is work for a thread other than the first.
    pub fn is_wide(&self) -> bool {
        let others = &self.threads[1..];
        !others.is_empty()
            && (self.pool.len() + self.threads[0].stack.len() > 1
                || others.iter().any(|thread| !thread.stack.is_empty()))
    }

    /// Whether nodes were dropped for want of memory.
    pub fn is_incomplete(&self) -> bool {
        self.threads.iter().any(|thread| thread.dropped.is_some())
    }

    /// The least bound of the nodes that are open or were dropped.
    pub fn bound(&self) -> Option<i128> {
        self.nodes()
            .map(|node| node.bound)
            .chain(self.threads.iter().filter_map(|thread| thread.dropped))
            .min()
    }

    /// The part of a depth-first tree that is still open.
    pub fn open_share(&self) -> f64 {
        self.nodes().map(|node| node.place.share).sum()
    }

    /// Lets the first thread work on one node. Returns whether any is left.
    pub fn step(&mut self, meter: &mut Meter) -> bool {
        self.provide(1);
        self.threads[0].step(meter);
        self.gather();
        self.is_open()
    }

    /// Lets all threads work for an epoch, and returns their ticks.
    pub fn advance(&mut self, budget: &Budget) -> u64 {
        self.share(budget, |_, _| {});
        self.run(budget)
    }

    /// Hands each idle thread the best node that waits, or else the shallowest that another can spare.
    ///
    /// `moved` is told the numbers of the thread that gives and of the one that takes.
    pub fn share(&mut self, budget: &Budget, mut moved: impl FnMut(usize, usize)) {
        self.provide(self.threads.len());
        while let Some(idle) =
            self.threads.iter().position(|thread| thread.stack.is_empty()).filter(|_| !budget.is_young())
        {
            let givers = self.threads.iter_mut().enumerate().filter(|(_, thread)| thread.stack.len() > 1);
            let giver = givers.max_by(|a, b| a.1.stack[0].place.share.total_cmp(&b.1.stack[0].place.share));
            let Some((number, node)) = giver.and_then(|(number, thread)| Some((number, thread.give()?)))
            else {
                return;
            };
            self.threads[idle].push(node);
            moved(number, idle);
        }
    }

    /// The epoch itself. While one thread is idle, the others stop after a node to share what that opened.
    pub fn run(&mut self, budget: &Budget) -> u64 {
        let epoch = match (self.threads.iter().any(|thread| thread.stack.is_empty()), budget.is_repeatable())
        {
            (true, _) => 1,
            (false, true) => REPEATABLE_EPOCH,
            (false, false) => budget.epoch(EPOCH),
        };
        let busy = self.threads.iter_mut().filter(|thread| !thread.stack.is_empty());
        let workers = busy.map(|thread| Box::new(|meter: &mut Meter| thread.step(meter)) as Worker).collect();
        let ticks = side_by_side(workers, budget, epoch).iter().sum();
        self.gather();
        ticks
    }

    /// Gives the first `threads` threads nodes from the pool.
    fn provide(&mut self, threads: usize) {
        let Order::BestFirst { provisions, .. } = self.order else { return };
        if self.pool.keys().next().is_some_and(|key| key.0 > self.first().ceiling()) {
            (self.pool, self.bytes) = (BTreeMap::new(), 0);
        }
        for _ in 0..provisions {
            for thread in self.threads[..threads].iter_mut().filter(|thread| thread.stack.len() < provisions)
            {
                let Some((_, node)) = self.pool.pop_first() else { return };
                let bytes = M::bytes(&node.state);
                (self.bytes, thread.bytes) = (self.bytes - bytes, thread.bytes + bytes);
                thread.stack.push_front(node);
            }
        }
    }

    /// Puts the threads' nodes back in the pool, but for those with which they plunge.
    fn gather(&mut self) {
        let Order::BestFirst { plunge, .. } = self.order else { return };
        let (Some(lowest), ceiling) = (self.bound(), self.first().ceiling()) else { return };
        for thread in &mut self.threads {
            let is_near = |node: &Node<M>| (node.bound - lowest) as f64 <= plunge * (ceiling - lowest) as f64;
            let kept = usize::from(thread.is_plunging && thread.stack.back().is_some_and(is_near));
            while thread.stack.len() > kept
                && self.bytes < MOST_BYTES
                && let Some(node) = thread.give()
            {
                (self.arrivals, self.bytes) = (self.arrivals + 1, self.bytes + M::bytes(&node.state));
                self.pool.insert((node.bound, -self.arrivals), node);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Splits each node until it has ten decisions, and notes those of each leaf.
    #[derive(Default)]
    struct Counter(Vec<u32>);

    impl Method for Counter {
        type Decision = u32;
        type State = usize;

        fn ceiling(&self) -> i128 {
            7
        }

        fn expand(&mut self, node: Node<Self>, open: &mut Vec<Node<Self>>, meter: &mut Meter) -> bool {
            meter.add(20_000);
            if node.place.path.decisions().count() == 10 {
                self.0.push(node.place.path.decisions().fold(0, |bits, bit| 2 * bits + bit));
            } else {
                open.extend([0, 1].map(|bit| Node {
                    place: node.place.child(bit),
                    bound: node.bound + i128::from(bit),
                    state: node.state,
                }));
            }
            true
        }

        fn bytes(state: &usize) -> usize {
            *state
        }
    }

    #[test]
    fn each_leaf_within_the_ceiling_is_met_once_or_its_bound_is_kept() {
        let (budget, all) =
            (Budget::unlimited(), Vec::from_iter((0..1024_u32).filter(|bits| bits.count_ones() <= 7)));
        for order in [Order::DepthFirst, Order::BestFirst { plunge: 0.5, provisions: 2 }] {
            for (threads, bytes) in [(1, 1), (3, 1), (2, MOST_BYTES / 30), (2, MOST_BYTES / 4)] {
                let mut tree = Tree::new((0..threads).map(|_| Counter::default()), order);
                tree.start(bytes, 0);
                while tree.is_open() {
                    tree.advance(&budget);
                }
                let mut met: Vec<_> = tree.methods().flat_map(|counter| counter.0.clone()).collect();
                met.sort_unstable();
                let is_covered =
                    |bits: &u32| tree.bound().is_some_and(|bound| bound <= bits.count_ones().into());
                assert!(all.iter().all(|bits| met.contains(bits) || is_covered(bits)));
                assert!(met == all || (tree.is_incomplete() && bytes > 1));
            }
        }
    }
}
