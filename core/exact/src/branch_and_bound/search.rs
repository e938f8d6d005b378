//! Depth-first branch and bound on the assignment relaxation.

use std::sync::Arc;

use lagsur_relax::assignment::{Ascent, Decisions, Pace, Scale, Subproblem};
use lagsur_relax::sets::{Cover, SetAscent, SetOutcome, Sets};
use lagsur_relax::{Budget, Meter};

use super::branching::Brancher;
use super::decision::Decision;
use super::enumeration::Enumeration;
use super::fixing::Fixing;
use crate::tree::{Method, Node, Order, Place, PseudoCosts, Tree};
use crate::{AgentTypes, Root};

/// A node that fixing cuts to this share of its pairs is bounded again before it is split.
pub(crate) const SHRUNK: f64 = 0.7;

/// Dual steps at a node. More give a smaller tree, but not a faster search.
pub(crate) const ITERATIONS: usize = 24;

/// An exact cover saves about the dual steps of four nodes.
const STEPS_OF_COVER: u64 = 90;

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

enum State {
    /// A subproblem that no split has made, with the dual steps that it gets.
    Whole(Box<Subproblem>, usize),
    /// The same where the node's whole path is still to be applied to this root.
    Below(Arc<Subproblem>, usize),
    /// The parent and what fixing keeps of it. The node's last decision is still to be applied.
    Child(Arc<(Subproblem, Decisions)>),
    /// Listed sets, and whether a split has just made them.
    Sets(Sets, bool),
}

/// One thread's branch and bound.
struct BranchAndBound {
    brancher: Brancher,
    ascent: Ascent,
    fixing: Fixing,
    enumeration: Enumeration,
    set_ascent: SetAscent,
    cover: Cover,
    /// The nodes that it has closed.
    covered: u64,
    scale: Scale,
    /// Only solutions that cost at most this are sought. Each one found lowers it.
    ceiling: i64,
    found: Option<Found>,
    /// Whether all solutions within the ceiling are wanted, one a step.
    is_listing: bool,
}

/// A search for solutions that cost at most a ceiling. It moves in short steps, so that its caller can share the time.
pub struct Search(Tree<BranchAndBound>);

impl Search {
    /// A search with nothing to do.
    pub fn new(agent_types: &AgentTypes, threads: usize) -> Self {
        let method = |_| BranchAndBound {
            brancher: Brancher::new(agent_types.clone()),
            ascent: Ascent::default(),
            fixing: Fixing::default(),
            enumeration: Enumeration::default(),
            set_ascent: SetAscent::default(),
            cover: Cover::default(),
            covered: 0,
            scale: Scale::default(),
            ceiling: 0,
            found: None,
            is_listing: false,
        };
        Self(Tree::new((0..threads).map(method), Order::DepthFirst))
    }

    /// A search that finds every solution within `ceiling`, which it never lowers, and at most one in a step.
    pub fn listing(root: &Root, ceiling: i64) -> Self {
        let mut search = Self::new(&AgentTypes::default(), 1);
        search.0.first_mut().is_listing = true;
        search.start(root.problem.clone(), ceiling, ITERATIONS);
        search
    }

    /// Drops what is open and begins at `root`, which gets `iterations` dual steps.
    pub fn start(&mut self, root: Subproblem, ceiling: i64, iterations: usize) {
        self.0.methods_mut().for_each(|method| (method.scale, method.ceiling) = (root.scale, ceiling));
        self.0.start(State::Whole(Box::new(root), iterations), i128::MIN);
    }

    /// The same with several places below `root`, each with its dual steps. The last is searched first.
    pub(crate) fn start_below(
        &mut self,
        root: &Subproblem,
        ceiling: i64,
        places: impl IntoIterator<Item = (Place<Decision>, usize)>,
    ) {
        let root = Arc::new(root.clone());
        self.0.methods_mut().for_each(|method| (method.scale, method.ceiling) = (root.scale, ceiling));
        self.0.plant(places.into_iter().map(|(place, iterations)| Node {
            place,
            bound: i64::MIN.into(),
            state: State::Below(Arc::clone(&root), iterations),
        }));
    }

    /// The open nodes, each with its scaled bound.
    pub(crate) fn places(&self) -> impl Iterator<Item = (&Place<Decision>, i64)> {
        self.0.nodes().map(|node| (&node.place, node.bound as i64))
    }

    /// Takes the open nodes out, once they are split to at most this share or the meter is spent.
    pub(crate) fn split(&mut self, most_share: f64, meter: &mut Meter) -> Vec<(Place<Decision>, i64)> {
        let mut places = Vec::new();
        self.0.split(most_share, meter, |_, node| places.push((node.place, node.bound as i64)));
        places
    }

    /// What the first thread has learnt of branching.
    pub(crate) fn pseudo_costs(&self) -> &PseudoCosts {
        &self.0.first().brancher.pseudo_costs
    }

    /// Gives all threads what an earlier search has learnt.
    pub(crate) fn set_pseudo_costs(&mut self, known: &PseudoCosts) {
        self.0.methods_mut().for_each(|method| method.brancher.pseudo_costs = known.clone());
    }

    /// From now on, seeks only solutions that cost at most this.
    pub fn set_ceiling(&mut self, ceiling: i64) {
        self.0.methods_mut().for_each(|method| method.ceiling = ceiling);
    }

    /// Searches one node. Returns whether any is left.
    pub fn step(&mut self, meter: &mut Meter) -> bool {
        self.0.step(meter)
    }

    /// Searches for an epoch on all threads, and returns their ticks.
    pub(crate) fn advance(&mut self, budget: &Budget) -> u64 {
        self.0.advance(budget)
    }

    /// The best solution since the last call.
    pub fn take_found(&mut self) -> Option<Found> {
        self.0.methods_mut().filter_map(|method| method.found.take()).min_by_key(|found| found.cost)
    }

    /// The dual method, which a caller may also use between steps.
    pub fn ascent(&mut self) -> &mut Ascent {
        &mut self.0.first_mut().ascent
    }

    /// Whether a subtree was dropped for want of memory, so that an empty search proves nothing.
    pub fn is_incomplete(&self) -> bool {
        self.0.is_incomplete()
    }

    /// The part of the tree that is still open, unless it is all closed.
    pub(crate) fn open_share(&self) -> Option<f64> {
        self.0.is_open().then(|| self.0.open_share())
    }

    /// The relaxations solved.
    pub fn iterations(&self) -> u64 {
        self.0.methods().map(|method| method.ascent.iterations + method.set_ascent.iterations).sum()
    }

    /// Whether most of its dual steps are on listed sets, with those that exact covers have saved.
    pub fn has_lists(&self) -> bool {
        let on_lists = |own: &BranchAndBound| own.set_ascent.iterations + STEPS_OF_COVER * own.covered;
        let on_pairs = self.0.methods().map(|own| own.ascent.iterations).sum::<u64>();
        self.0.methods().map(on_lists).sum::<u64>() > on_pairs
    }
}

impl Method for BranchAndBound {
    type Decision = Decision;
    type State = State;

    fn ceiling(&self) -> i128 {
        self.scale.scaled(self.ceiling).into()
    }

    fn expand(
        &mut self,
        Node { place, bound, state }: Node<Self>,
        open: &mut Vec<Node<Self>>,
        meter: &mut Meter,
    ) -> bool {
        let (ceiling, before) = (self.scale.scaled(self.ceiling), bound as i64);
        let is_new = matches!(state, State::Child(_) | State::Sets(_, true));
        let job = place.last().filter(|_| is_new).map(|decision| decision.job);
        let after = match state {
            State::Whole(node, iterations) => {
                self.expand_pairs(*node, (None, iterations), place, open, meter)
            }
            State::Below(root, iterations) => Decision::follow(&root, &place.decisions(), meter)
                .and_then(|node| self.expand_pairs(node, (None, iterations), place, open, meter)),
            State::Child(parent) => {
                let mut decisions = parent.1.clone();
                let applied = place.last().expect("a split has made it").apply(&parent.0, &mut decisions);
                let node = applied.and_then(|()| parent.0.restrict(&mut decisions, meter));
                node.and_then(|node| self.expand_pairs(node, (Some(before), ITERATIONS), place, open, meter))
            }
            State::Sets(sets, _) => self.expand_sets(sets, &place, open, meter),
        };
        if let Some(job) = job {
            self.brancher.learn_from(job, before, after.unwrap_or(ceiling), ceiling);
        }
        true
    }

    fn bytes(state: &State) -> usize {
        match state {
            State::Whole(node, _) => node.bytes(),
            State::Below(..) => 0,
            State::Child(parent) => parent.0.bytes(),
            State::Sets(sets, _) => sets.bytes(),
        }
    }
}

impl BranchAndBound {
    /// Bounds, fixes and branches. Returns the node's bound, or `None` if that closes it.
    fn expand_pairs(
        &mut self,
        mut node: Subproblem,
        (mut known, mut iterations): (Option<i64>, usize),
        place: Place<Decision>,
        open: &mut Vec<Node<Self>>,
        meter: &mut Meter,
    ) -> Option<i64> {
        loop {
            if self.is_listing && node.jobs.is_empty() {
                let (pairs, cost) = node.marked();
                self.found = (cost <= self.ceiling).then_some(Found { pairs, cost });
                return None;
            }
            let bound = self.raise_bound(&mut node, known, iterations, meter);
            let gap = Some(node.scale.scaled(self.ceiling) - bound).filter(|&gap| gap >= 0)?;
            // Lists keep only the best of the solutions that they meet. They skip no mirror images, but are faster all the same.
            if known.is_some()
                && !(self.is_listing || meter.is_spent())
                && let Some(sets) = self.enumeration.list(&mut self.ascent, &node, (bound, gap), meter)
            {
                open.push(Node { place, bound: bound.into(), state: State::Sets(sets, false) });
                return Some(bound);
            }
            let kept = self.fixing.mark(&mut self.ascent, &node, gap, meter);
            if meter.is_spent() {
                // What was cut short proves nothing, so the node stays open.
                open.push(Node {
                    place,
                    bound: bound.into(),
                    state: State::Whole(Box::new(node), iterations),
                });
                return Some(bound);
            }
            let is_settled = kept? as f64 >= SHRUNK * node.items.len() as f64
                && known.is_some()
                && self.fixing.decisions.forced.is_empty();
            if let Some(decisions) = is_settled.then(|| self.brancher.split(&node, &self.fixing)).flatten() {
                let parent = Arc::new((node, self.fixing.decisions.clone()));
                let child = |decision: Decision| Node {
                    place: decision.place_below(&place),
                    bound: bound.into(),
                    state: State::Child(Arc::clone(&parent)),
                };
                open.extend(decisions.into_iter().rev().map(child));
                return Some(bound);
            }
            node = node.restrict(&mut self.fixing.decisions, meter)?;
            if known.replace(bound).is_some() {
                iterations = ITERATIONS;
            }
        }
    }

    /// The same where the sets are listed.
    fn expand_sets(
        &mut self,
        mut sets: Sets,
        place: &Place<Decision>,
        open: &mut Vec<Node<Self>>,
        meter: &mut Meter,
    ) -> Option<i64> {
        let outcome = self.set_ascent.run(&mut sets, self.scale.scaled(self.ceiling), meter);
        self.accept(outcome)?;
        let outcome = self.cover.run(&sets, self.scale.scaled(self.ceiling), meter);
        if self.accept(outcome).is_none() {
            self.covered += 1;
            // The last branch has not closed the gap, and must not get the credit for that.
            return Some(sets.bound());
        }
        let bound = sets.bound();
        meter.add(200 + 2 * sets.problem().items.len() + sets.count() / 4);
        open.extend(self.brancher.split_sets(sets).rev().map(|(decision, half)| Node {
            place: decision.place_below(place),
            bound: bound.into(),
            state: State::Sets(half, true),
        }));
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

    /// Takes the solution that was found, and returns `None` if the node is closed.
    fn accept(&mut self, SetOutcome { is_open, found }: SetOutcome) -> Option<()> {
        found.into_iter().for_each(|found| self.offer(found));
        is_open.then_some(())
    }

    fn offer(&mut self, (pairs, cost): (Vec<(u32, u32)>, i64)) {
        if cost <= self.ceiling {
            (self.ceiling, self.found) = (cost - 1, Some(Found { pairs, cost }));
        }
    }
}
