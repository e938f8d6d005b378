//! What is still open of a proof, in a form that can be stored, dealt out among processes, and joined again.

use serde::{Deserialize, Serialize};

use super::decision::Decision;
use super::forecast::Ledger;
use crate::tree::{Place, PseudoCosts};

/// The solutions below a path of decisions that have a cost in some range.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Subtree {
    pub path: Vec<Decision>,
    /// Its likely part of a round's work.
    pub share: f32,
    /// Lower costs have been searched.
    pub from: i64,
    /// The target of the round that it belongs to. Without one it stands for all rounds that are yet to begin.
    pub target: Option<i64>,
}

/// The open subtrees of a [`Proof`](crate::Proof), with what it has learnt.
///
/// For each cost up to the ceiling that a solution has, some subtree holds a solution of that cost. So a subtree may be replaced
/// by what a search has left of it. But two frontiers cannot be intersected, since they may keep different mirror images.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Frontier {
    pub(super) ceiling: i64,
    pub(super) subtrees: Vec<Subtree>,
    /// For each job that is open at the root, its price.
    pub(super) prices: Vec<(u32, f64)>,
    pub(super) pseudo_costs: PseudoCosts,
    pub(super) ledger: Ledger,
    /// By how much the target last rose, in the instance's units.
    pub(super) rise: f64,
}

impl Subtree {
    pub fn at(place: &Place<Decision>, from: i64, target: Option<i64>) -> Self {
        let path = place.decisions().into_iter().cloned().collect();
        Self { path, share: place.share() as f32, from, target }
    }

    /// Leaves out the costs below `bound` and above `ceiling`, and returns whether any is left.
    pub fn narrow(&mut self, bound: i64, ceiling: i64) -> bool {
        (self.from, self.target) = (self.from.max(bound), self.target.map(|target| target.min(ceiling)));
        self.from <= self.target.unwrap_or(ceiling)
    }

    pub fn place(&self) -> Place<Decision> {
        Place::at(self.path.iter().cloned(), self.share.into())
    }
}

impl Frontier {
    /// It says nothing of dearer solutions than this.
    pub fn ceiling(&self) -> i64 {
        self.ceiling
    }

    /// No solution in it costs less than this.
    pub fn bound(&self) -> i64 {
        self.subtrees.iter().map(|subtree| subtree.from).fold(self.ceiling + 1, i64::min)
    }

    /// The number of its subtrees.
    pub fn subtrees(&self) -> usize {
        self.subtrees.len()
    }

    /// The ticks that its rounds have taken.
    pub fn ticks(&self) -> f64 {
        self.ledger.at(i64::MIN).1
    }

    /// The root's price of each of so many jobs, to [resume](crate::Root::resumed) from.
    pub fn job_prices(&self, jobs: usize) -> Vec<Option<f64>> {
        let mut prices = vec![None; jobs];
        for &(job, price) in self.prices.iter().filter(|(job, _)| (*job as usize) < jobs) {
            prices[job as usize] = Some(price);
        }
        prices
    }

    /// One of `count` parts, which together have each subtree once. It measures its shares and its work as a whole of its own.
    #[must_use]
    pub fn part(&self, number: usize, count: usize) -> Self {
        let own = self.subtrees.iter().skip(number).step_by(count);
        let mut part = self.without_subtrees();
        part.add(own, &self.ledger, (count as f32, 1.0 / count as f64));
        part
    }

    /// The least bound of the other parts.
    pub fn bound_beside(&self, number: usize, count: usize) -> i64 {
        let others = self.subtrees.iter().enumerate().filter(|(index, _)| index % count != number);
        others.map(|(_, subtree)| subtree.from).fold(self.ceiling + 1, i64::min)
    }

    /// The whole again, from what is left of each of its [parts](Self::part), in their order. `None` stands for one that is untouched.
    #[must_use]
    pub fn join(&self, parts: &[Option<&Self>]) -> Self {
        let mut whole = self.without_subtrees();
        for (number, part) in parts.iter().enumerate() {
            let part = part.cloned().unwrap_or_else(|| self.part(number, parts.len()));
            whole.ceiling = whole.ceiling.min(part.ceiling);
            whole.add(&part.subtrees, &part.ledger, (1.0 / parts.len() as f32, 1.0));
        }
        whole
    }

    fn without_subtrees(&self) -> Self {
        let (prices, pseudo_costs) = (self.prices.clone(), self.pseudo_costs.clone());
        Self { subtrees: Vec::new(), ledger: Ledger::default(), prices, pseudo_costs, ..*self }
    }

    /// Adds subtrees and work, with a factor for the shares and one for the ticks.
    fn add<'a>(&mut self, all: impl IntoIterator<Item = &'a Subtree>, ledger: &Ledger, factors: (f32, f64)) {
        let scaled = |subtree: &Subtree| Subtree { share: factors.0 * subtree.share, ..subtree.clone() };
        self.subtrees.extend(all.into_iter().map(scaled));
        self.ledger.add_all(ledger, factors.1);
    }
}
