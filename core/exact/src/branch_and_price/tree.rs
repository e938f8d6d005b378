//! The tree: best bound first, with a plunge from each node that it takes up.

use std::sync::Arc;

use lagsur_relax::{Budget, Meter, to_float};

use super::branching::{self, Branch, Brancher, Split};
use super::dive::Dive;
use super::domain::{Domain, Span};
use super::master::Master;
use super::model::Model;
use super::pricing::Pricer;
use crate::tree::{Method, Node, Order, Progress, Tree};

/// Strong branching tries so many splits at a node, where the master has at most so many rows.
const TRIALS: usize = 6;
const MOST_ROWS_FOR_TRIALS: usize = 150;

/// The rounds that a trial gives each child.
const TRIAL_ROUNDS: usize = 12;

/// The share of the work that dives get.
const DIVING_SHARE: f64 = 0.25;

/// A solution of a [`Model`].
#[derive(Clone, Debug)]
pub struct WideSolution {
    /// The agent of each place.
    pub agents: Vec<u32>,
    /// Their cost.
    pub cost: i128,
}

enum State {
    /// The parent, to which the last decision is yet to be applied.
    Parent(Arc<Domain>),
    /// The root, or a child that strong branching has begun on.
    Own(Arc<Domain>),
    /// Column generation is under way. It has come from a parent with this bound, unless that is learnt already.
    Solving(Box<Master>, Option<i128>),
}

/// A side of a split, with its bound.
type Child = (Branch, i128, State);

/// One thread's branch and price.
struct Worker {
    model: Arc<Model>,
    pricer: Pricer,
    brancher: Brancher,
    dive: Dive,
    /// The master at which the dive is.
    diving: Option<Master>,
    ticks: u64,
    diving_ticks: u64,
    /// Only solutions that cost at most this are sought. Each one found lowers it.
    ceiling: i128,
    found: Option<WideSolution>,
}

/// A search for the best solution of a model. It moves in short steps, so that its caller can share the time.
pub struct BranchAndPrice(Tree<Worker>);

impl BranchAndPrice {
    /// Starts from a `price` for each job, which is likely to be off by about `error`.
    pub fn new(model: Model, price: impl Fn(usize) -> f64, error: f64, threads: usize) -> Self {
        let root =
            Domain::root(&model, model.prices(price), model.stretched(error).max(model.unit as f64 / 16.0));
        let model = Arc::new(model);
        let worker = |_| Worker {
            model: Arc::clone(&model),
            pricer: Pricer::default(),
            brancher: Brancher::new(),
            dive: Dive::default(),
            diving: None,
            ticks: 0,
            diving_ticks: 0,
            ceiling: i128::MAX,
            found: None,
        };
        let mut tree = Tree::new((0..threads).map(worker), Order::BestFirst { plunge: 1.0, provisions: 1 });
        tree.start(State::Own(Arc::new(root)), 0);
        Self(tree)
    }

    /// From now on, seeks only solutions that cost at most this.
    pub fn set_ceiling(&mut self, ceiling: i128) {
        self.0.methods_mut().for_each(|worker| worker.ceiling = ceiling);
    }

    /// Whether there is a solution to take.
    pub fn has_found(&self) -> bool {
        self.0.methods().any(|worker| worker.found.is_some())
    }

    /// The best solution since the last call.
    pub fn take_found(&mut self) -> Option<WideSolution> {
        self.0.methods_mut().filter_map(|worker| worker.found.take()).min_by_key(|found| found.cost)
    }

    /// No solution within the ceilings given so far, other than those found, costs less. `None` if there is none.
    pub fn bound(&self) -> Option<i128> {
        let ceiling = self.0.methods().map(Worker::ceiling).min()?;
        self.0.bound().filter(|&bound| bound <= ceiling).map(|bound| self.0.first().model.ceil(bound))
    }

    /// The relaxations solved.
    pub fn iterations(&self) -> u64 {
        self.0.methods().map(|worker| worker.pricer.iterations).sum()
    }

    /// Whether it has work for more than one thread.
    pub fn is_wide(&self) -> bool {
        self.0.is_wide()
    }

    /// Does one round of column generation, or takes up a node. Returns whether there is more to do.
    pub fn step(&mut self, meter: &mut Meter) -> bool {
        self.0.step(meter)
    }

    /// The same for an epoch on all threads.
    pub fn advance(&mut self, budget: &Budget) -> bool {
        self.0.advance(budget);
        self.0.is_open()
    }
}

impl Method for Worker {
    type Decision = Branch;
    type State = State;

    fn ceiling(&self) -> i128 {
        self.model.scaled(self.ceiling)
    }

    /// A dive goes before the next node.
    fn expand(&mut self, node: Node<Self>, open: &mut Vec<Node<Self>>, meter: &mut Meter) -> bool {
        let before = meter.ticks();
        meter.add(100);
        if !matches!(node.state, State::Solving(..)) && self.go_on_diving(meter) {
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
            State::Parent(node) | State::Own(node) => node.bytes(),
            State::Solving(master, _) => master.node.bytes(),
        }
    }
}

impl Worker {
    /// Does one round of the dive. Returns false if there is none.
    fn go_on_diving(&mut self, meter: &mut Meter) -> bool {
        let master = match self.diving.take() {
            Some(master) => Some(master),
            None => match self.dive.next(self.ceiling()) {
                Some(node) => Master::new(&self.model, node, meter),
                None => return false,
            },
        };
        match master.map(|mut master| (self.advance(&mut master, meter), master)) {
            None | Some((Progress::Closed, _)) => self.dive.fail(),
            Some((Progress::Going, master)) => self.diving = Some(master.thinned(&self.model, meter)),
            Some((Progress::Converged, master)) => {
                self.dive.descend(&self.model, &master, Arc::new(master.snapshot()))
            }
        }
        true
    }

    /// Does one round at a node of the proof, and splits it if that was the last.
    fn search(
        &mut self,
        Node { place, bound, state }: Node<Self>,
        open: &mut Vec<Node<Self>>,
        meter: &mut Meter,
    ) -> Option<()> {
        let (mut master, parent) = match state {
            State::Solving(master, parent) => (*master, parent),
            State::Own(node) => (self.take_up(Domain::clone(&node), bound, meter)?, None),
            State::Parent(parent) => {
                (self.take_up(place.last()?.apply(&self.model, &parent), bound, meter)?, Some(bound))
            }
        };
        let progress = self.advance(&mut master, meter);
        if progress == Progress::Going {
            let master = Box::new(master.thinned(&self.model, meter));
            open.push(Node { place, bound: master.node.bound, state: State::Solving(master, parent) });
            return None;
        }
        if let Some((branch, parent)) = place.last().zip(parent) {
            self.learn(branch, parent, master.node.bound);
        }
        if progress == Progress::Converged {
            let mut children = self.branch(&master, meter);
            children.sort_by_key(|child| std::cmp::Reverse(child.1));
            let within = children.into_iter().filter(|child| child.1 <= self.ceiling());
            open.extend(within.map(|(branch, bound, state)| Node {
                place: place.child(branch),
                bound,
                state,
            }));
        }
        Some(())
    }

    /// The master of a node. `None` if it has no choice left, or plainly no solution.
    fn take_up(&mut self, mut node: Domain, bound: i128, meter: &mut Meter) -> Option<Master> {
        if node.spans.is_empty() {
            self.settle(&node);
            return None;
        }
        node.radius = node.radius.min(to_float(self.ceiling() - bound + self.model.unit));
        Master::new(&self.model, node, meter)
    }

    /// One round, in which a fractional solution that is whole becomes the best if it is.
    fn advance(&mut self, master: &mut Master, meter: &mut Meter) -> Progress {
        let (model, ceiling, found) = (&self.model, &mut self.ceiling, &mut self.found);
        let scaled = model.scaled(*ceiling);
        let offer = |master: &Master| {
            if let Some(solution) =
                solution_of(model, &master.counts()).filter(|solution| solution.cost <= *ceiling)
            {
                (*ceiling, *found) = (solution.cost - 1, Some(solution));
            }
            model.scaled(*ceiling)
        };
        master.round(model, &mut self.pricer, scaled, offer, meter)
    }

    /// Returns the share of the gap that a branch has closed.
    fn learn(&mut self, branch: &Branch, parent: i128, child: i128) -> f64 {
        // Without a good solution the gap says nothing, and a part of the bound takes its place.
        let gap = (self.ceiling() - parent).min(parent / 4).max(0) + self.model.unit;
        let share =
            if child > self.ceiling() { 1.0 } else { (to_float(child - parent) / to_float(gap)).min(1.0) };
        self.brancher.learn(branch, share);
        share
    }

    fn branch(&mut self, master: &Master, meter: &mut Meter) -> Vec<Child> {
        let (mut node, counts, ceiling) = (master.snapshot(), master.counts(), self.ceiling());
        self.pricer.fix(&self.model, &mut node, ceiling, meter);
        if !node.propagate(&self.model) {
            return Vec::new();
        }
        meter.add(3000 + 300 * counts.len());
        let (node, model) = (Arc::new(node), &self.model);
        if self.dive.is_over() && self.diving_ticks as f64 <= DIVING_SHARE * self.ticks as f64 {
            self.dive.descend(model, master, Arc::clone(&node));
        }
        let ranked = self.brancher.ranked(branching::splits(model, &node, &counts, &master.uses()));
        match ranked.first().map(|best| best.1).or_else(|| branching::any_split(model, &node, &counts)) {
            Some(_) if !ranked.is_empty() && model.all_rows() <= MOST_ROWS_FOR_TRIALS => {
                self.try_splits(&node, &ranked, meter)
            }
            Some(split) => untried(&node, split),
            None => {
                self.settle(&node);
                Vec::new()
            }
        }
    }

    /// Strong branching: bounds the children of the splits that are not yet known well, and returns the best two.
    fn try_splits(&mut self, node: &Arc<Domain>, ranked: &[(f64, Split)], meter: &mut Meter) -> Vec<Child> {
        let mut best: Option<(f64, Vec<Child>)> = None;
        for (forecast, split) in branching::shortlist(ranked, TRIALS) {
            let (mut score, mut children) = (forecast, untried(node, split));
            if !self.brancher.is_reliable(&split) && !meter.is_spent() {
                let tried = split.branches().map(|branch| self.try_branch(node, &branch, meter));

                score = branching::score(&split, tried.each_ref().map(|(share, _)| *share));
                children = tried.into_iter().filter_map(|(_, child)| child).collect();
            }
            if children.len() < 2 {
                return children;
            } else if best.as_ref().is_none_or(|best| score > best.0) {
                best = Some((score, children));
            }
        }
        best.expect("there is a split").1
    }

    /// The share of the gap that a branch closes in a few rounds, and the child unless that is all of it.
    fn try_branch(&mut self, parent: &Domain, branch: &Branch, meter: &mut Meter) -> (f64, Option<Child>) {
        let mut child = branch.apply(&self.model, parent);
        child.radius = child.radius.min(to_float((self.ceiling() - parent.bound).max(0) + self.model.unit));
        let master = Master::new(&self.model, child, meter).and_then(|mut master| {
            let last = (0..TRIAL_ROUNDS)
                .map(|_| self.advance(&mut master, meter))
                .find(|&progress| progress != Progress::Going);
            (last != Some(Progress::Closed)).then_some(master)
        });
        let share =
            self.learn(branch, parent.bound, master.as_ref().map_or(i128::MAX, |master| master.node.bound));
        (share, master.map(|master| (*branch, master.node.bound, State::Own(Arc::new(master.snapshot())))))
    }

    /// A node in which every link is decided is a solution.
    fn settle(&mut self, node: &Domain) {
        let counts: Vec<_> = node.spans.iter().map(|span| (span.link, f64::from(span.least))).collect();
        if let Some(solution) =
            solution_of(&self.model, &counts).filter(|solution| solution.cost <= self.ceiling)
        {
            (self.ceiling, self.found) = (solution.cost - 1, Some(solution));
        }
    }
}

fn untried(node: &Arc<Domain>, split: Split) -> Vec<Child> {
    split.branches().map(|branch| (branch, node.bound, State::Parent(Arc::clone(node)))).into()
}

/// The solution that these counts of links make, if they are whole and it is feasible.
fn solution_of(model: &Model, counts: &[(u32, f64)]) -> Option<WideSolution> {
    if counts.iter().any(|(_, count)| (count - count.round()).abs() > 0.01) {
        return None;
    }
    // In a node without a choice, propagation checks the demands and all rules.
    let whole = counts.iter().map(|&(link, count)| Span {
        link,
        least: count.round() as u32,
        most: count.round() as u32,
    });
    let mut node = Domain { spans: whole.collect(), ..Domain::default() };
    if !node.propagate(model)
        || node.spans.iter().any(|span| span.most > model.links[span.link as usize].most)
    {
        return None;
    }
    // The jobs of a kind take turns, so that none gets an agent twice.
    let mut waiting: Vec<_> = model.kinds.iter().map(|kind| kind.jobs.iter().cycle()).collect();
    let used = (0..).zip(&model.agents).filter(|(agent, _)| node.uses(model, *agent));
    let (mut pairs, mut cost) = (model.fixed.clone(), used.filter_map(|(_, agent)| agent.fixed_cost).sum());
    for span in &node.spans {
        let link = &model.links[span.link as usize];
        pairs.extend(
            waiting[link.kind as usize].by_ref().take(span.least as usize).map(|&job| (job, link.agent)),
        );
        cost += link.cost * i128::from(span.least);
    }
    pairs.sort_unstable();
    Some(WideSolution { agents: pairs.into_iter().map(|pair| pair.1).collect(), cost: model.ceil(cost) })
}
