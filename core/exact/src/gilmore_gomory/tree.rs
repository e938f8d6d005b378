//! The tree, with dives between its nodes.

use std::sync::Arc;

use lagsur_relax::packing::PatternSearch;
use lagsur_relax::{Budget, Meter};

use super::branching;
use super::dive::{Dive, whole_patterns};
use super::kinds::Kinds;
use super::master::Master;
use super::remainder::{Decision, Pattern, Remainder};
use crate::tree::{Method, Node, Order, Progress, Tree};

/// The share of the work that dives get.
const DIVING_SHARE: f64 = 0.4;

enum State {
    /// The parent, to which the last decision is yet to be applied.
    Parent(Arc<Remainder>),
    Solving(Box<Master>),
}

/// One thread's branch and price.
struct Worker<'a> {
    kinds: &'a Kinds<'a>,
    search: PatternSearch,
    dive: Dive,
    /// The master at which the dive is.
    diving: Option<Master>,
    ticks: u64,
    diving_ticks: u64,
    rounds: u64,
    /// Only solutions that cost at most this are sought. Each one found lowers it.
    ceiling: i64,
    found: Option<(i64, Vec<u32>)>,
    /// The least bound of the nodes that it could neither close nor split.
    stuck: Option<i64>,
}

/// A search for the best packing. It moves in short steps, so that its caller can share the time.
pub struct GilmoreGomory<'a>(Tree<Worker<'a>>);

impl<'a> GilmoreGomory<'a> {
    /// Starts from a known `bound`, and from the patterns of some `bins`, each a type and its items.
    pub fn new<'b>(
        kinds: &'a Kinds,
        bound: i64,
        bins: impl Iterator<Item = (usize, &'b [u32])>,
        seed: u64,
    ) -> Self {
        let pattern = |(bin_type, items): (usize, &[u32])| {
            let mut items = Vec::from_iter(items.iter().map(|&item| kinds.kind_of[item as usize]));
            items.sort_unstable();
            Pattern { bin_type, items }
        };
        let mut root = Remainder { patterns: bins.map(pattern).collect(), ..Remainder::root(kinds, bound) };
        root.patterns.sort_unstable_by(|a, b| a.items.cmp(&b.items));
        root.patterns.dedup();
        let worker = |thread: u64| Worker {
            kinds,
            search: PatternSearch::default(),
            dive: Dive::seeded(seed.wrapping_add(thread)),
            diving: None,
            ticks: 0,
            diving_ticks: 0,
            rounds: 0,
            ceiling: i64::MAX,
            found: None,
            stuck: None,
        };
        let workers = (0..rayon::current_num_threads() as u64).map(worker);
        let mut tree = Tree::new(workers, Order::BestFirst { plunge: 1.0, provisions: 1 });
        tree.start(State::Parent(Arc::new(root)), bound.into());
        Self(tree)
    }

    /// From now on, seeks only solutions that cost at most this.
    pub fn set_ceiling(&mut self, ceiling: i64) {
        self.0.methods_mut().for_each(|worker| worker.ceiling = ceiling);
    }

    /// The cost and the agents of the best solution since the last call.
    pub fn take_found(&mut self) -> Option<(i64, Vec<u32>)> {
        self.0.methods_mut().filter_map(|worker| worker.found.take()).min()
    }

    /// No solution within the ceilings given so far, other than those found, costs less.
    pub fn bound(&self) -> i64 {
        let stuck = self.0.methods().filter_map(|worker| worker.stuck);
        stuck.chain(self.0.bound().map(|bound| bound as i64)).min().unwrap_or(i64::MAX)
    }

    /// The rounds of column generation.
    pub fn iterations(&self) -> u64 {
        self.0.methods().map(|worker| worker.rounds).sum()
    }

    /// Whether it has a node to work on.
    pub fn is_open(&self) -> bool {
        self.0.is_open()
    }

    /// Whether it has work for more than one thread.
    pub fn is_wide(&self) -> bool {
        self.0.is_wide()
    }

    /// Does one round of column generation. Returns whether it can go on without telling of a solution.
    pub fn step(&mut self, meter: &mut Meter) -> bool {
        self.0.step(meter) && self.0.first().found.is_none()
    }

    /// The same for an epoch on all threads.
    pub fn advance(&mut self, budget: &Budget) {
        self.0.advance(budget);
    }
}

impl Method for Worker<'_> {
    type Decision = Decision;
    type State = State;

    fn ceiling(&self) -> i128 {
        self.ceiling.into()
    }

    /// A dive goes before the next node.
    fn expand(&mut self, node: Node<Self>, open: &mut Vec<Node<Self>>, meter: &mut Meter) -> bool {
        let before = meter.ticks();
        meter.add(200);
        if matches!(node.state, State::Parent(_)) && self.go_on_diving(meter) {
            self.diving_ticks += meter.ticks() - before;
            open.push(node);
        } else {
            self.search(node, open, meter);
        }
        self.ticks += meter.ticks() - before;
        self.found.is_none()
    }

    fn bytes(state: &State) -> usize {
        match state {
            State::Parent(node) => node.bytes(),
            State::Solving(master) => master.node.bytes(),
        }
    }
}

impl Worker<'_> {
    /// Does one round of the dive. Returns false if there is none.
    fn go_on_diving(&mut self, meter: &mut Meter) -> bool {
        let next = || Some(Master::new(self.kinds, self.dive.next(self.kinds, self.ceiling)?, meter));
        let Some(mut master) = self.diving.take().or_else(next) else { return false };
        match self.advance(&mut master, meter) {
            Progress::Closed => self.dive.fail(),
            Progress::Going => self.diving = Some(master.thinned(self.kinds, meter)),
            Progress::Converged => self.dive.descend(&master, Arc::new(master.snapshot())),
        }
        true
    }

    /// Does one round at a node of the proof, and splits it if that was the last.
    fn search(
        &mut self,
        Node { place, state, .. }: Node<Self>,
        open: &mut Vec<Node<Self>>,
        meter: &mut Meter,
    ) {
        let mut master = match (state, place.last()) {
            (State::Solving(master), _) => *master,
            (State::Parent(root), None) => Master::new(self.kinds, Arc::unwrap_or_clone(root), meter),
            (State::Parent(parent), Some(&decision)) => {
                Master::new(self.kinds, parent.child(self.kinds, decision), meter)
            }
        };
        let (progress, bound) = (self.advance(&mut master, meter), master.node.bound);
        if progress == Progress::Going {
            open.push(Node {
                place,
                bound: bound.into(),
                state: State::Solving(Box::new(master.thinned(self.kinds, meter))),
            });
        } else if progress == Progress::Converged {
            let node = Arc::new(master.snapshot());
            meter.add(300 * node.patterns.len());
            if self.dive.is_over() && self.diving_ticks as f64 <= DIVING_SHARE * self.ticks as f64 {
                self.dive.descend(&master, Arc::clone(&node));
            }
            let child = |decision| Node {
                place: place.child(decision),
                bound: bound.into(),
                state: State::Parent(Arc::clone(&node)),
            };
            match branching::split(self.kinds, &master) {
                Some(decisions) => open.extend(decisions.map(child)),
                None => self.stuck = Some(self.stuck.map_or(bound, |least| least.min(bound))),
            }
        }
    }

    /// One round. If the whole patterns of its end hold all items, they become the best solution if they are.
    fn advance(&mut self, master: &mut Master, meter: &mut Meter) -> Progress {
        self.rounds += 1;
        let progress = master.round(self.kinds, &mut self.search, self.ceiling, meter);
        if progress == Progress::Converged {
            let mut node = master.node.clone();
            whole_patterns(master).for_each(|pattern| node.pack(self.kinds, pattern));
            if node.is_done() && node.paid <= self.ceiling {
                self.ceiling = node.paid - 1;
                self.found = Some((node.paid, self.kinds.agents(node.packed.iter().map(|bin| &**bin))));
            }
        }
        if master.node.bound > self.ceiling { Progress::Closed } else { progress }
    }
}
