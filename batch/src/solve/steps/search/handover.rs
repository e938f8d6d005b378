//! Hands the tree from a checkpoint to the proof, and back.

use lagsur_exact::{Frontier, Proof};

use super::prover::{Prover, offer};
use crate::checkpoint::Timer;
use crate::solve::incumbent::Incumbent;

/// No subtree is to be more than one part in so many of a shard's work. Their sizes are only guessed, and many even out.
const SUBTREES_PER_SHARD: usize = 16;
const MOST_SUBTREES: usize = 20_000;

/// Without a checkpoint it does nothing.
pub(super) struct Handover {
    /// What an earlier run has left, until the proof has taken it.
    stored: Option<Frontier>,
    job_prices: Vec<Option<f64>>,
    /// The ticks of earlier runs, or a shard's part of them.
    pub ticks: f64,
    /// Whether shards share this tree.
    pub is_shared: bool,
    /// The least bound of the other shards, once the proof has only its own part.
    beside: Option<i64>,
    timer: Timer,
}

impl Handover {
    pub fn new(incumbent: &Incumbent) -> Self {
        let keeper = incumbent.keeper.as_ref();
        let stored = keeper.and_then(|keeper| keeper.frontier(incumbent.ceiling()));
        Self {
            job_prices: stored.iter().flat_map(|own| own.job_prices(incumbent.instance().jobs())).collect(),
            ticks: stored.as_ref().map_or(0.0, Frontier::ticks),
            is_shared: keeper.is_some_and(|keeper| keeper.is_shared()),
            stored,
            beside: None,
            timer: Timer::default(),
        }
    }

    /// Those of the stored root, or none.
    pub fn job_prices(&self) -> &[Option<f64>] {
        &self.job_prices
    }

    /// Gives a new proof the stored subtrees, or a shard's part of them.
    pub fn resume(&mut self, incumbent: &mut Incumbent, proof: &mut Proof) {
        self.stored.take().into_iter().for_each(|frontier| proof.resume(frontier));
        let (budget, Some(keeper)) = (incumbent.budget, incumbent.keeper.clone().filter(|_| self.is_shared))
        else {
            return;
        };
        let part = keeper.take_part(budget, |shards| {
            let parts = shards.saturating_mul(SUBTREES_PER_SHARD).min(MOST_SUBTREES.max(shards));
            offer(incumbent, proof.divide(incumbent.ceiling(), parts, &mut budget.meter()));
            Some((proof.frontier(incumbent.ceiling())?, incumbent.best().cloned()))
        });
        incumbent.offer(keeper.best(incumbent.ceiling()));
        if let Some((part, beside)) = part.filter(|(part, _)| part.ceiling() >= incumbent.ceiling()) {
            (self.ticks, self.beside) = (part.ticks(), Some(beside));
            proof.resume(part);
        }
    }

    /// Takes the proof's bound. A shard's holds only for its own part, and it ends the run once that is closed.
    pub fn take_bound(&self, incumbent: &mut Incumbent, bound: i64) {
        incumbent.raise(bound.min(self.beside.unwrap_or(i64::MAX)));
        if self.beside.is_some() && bound > incumbent.ceiling() {
            incumbent.budget.cancel();
        }
    }

    /// Gives the checkpoint the open subtrees if that is due, and takes a better solution of another shard.
    pub fn exchange(&mut self, incumbent: &mut Incumbent, prover: &Prover, is_last: bool) {
        let Some(keeper) = incumbent.keeper.clone().filter(|_| self.timer.is_due() || is_last) else {
            return;
        };
        // The subtrees rest on the best solution, which must therefore be stored no later.
        incumbent.keep();
        if self.beside.is_some() {
            keeper.keep_part(prover.frontier(incumbent.ceiling()), is_last);
            incumbent.offer(keeper.best(incumbent.ceiling()));
        } else {
            keeper.keep_frontier(|| prover.frontier(incumbent.ceiling()));
        }
    }
}
