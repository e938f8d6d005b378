//! What the search of one instance sees of a checkpoint.

use std::sync::{Arc, OnceLock};

use lagsur_exact::Frontier;
use lagsur_instance::{Assignment, Instance};
use lagsur_relax::Budget;

use super::identity::key_of;
use super::state::Entry;
use super::store::{Inner, Store};

#[derive(Clone)]
pub(crate) struct Keeper<'a> {
    store: Arc<Store>,
    instance: &'a Instance,
    /// It takes a pass over all pairs, which a store that is asleep does without.
    key: Arc<OnceLock<String>>,
}

impl<'a> Keeper<'a> {
    pub fn new(store: Arc<Store>, instance: &'a Instance) -> Self {
        Self { store, instance, key: Arc::default() }
    }

    /// Does something with the store and the instance's key, unless the store is asleep.
    fn with<T>(&self, work: impl FnOnce(&mut Inner, &String) -> Option<T>) -> Option<T> {
        let key = self.store.is_awake().then(|| self.key.get_or_init(|| key_of(self.instance)))?;
        work(&mut self.store.lock(), key)
    }

    /// The stored solution if it costs at most `ceiling`. It has passed the checker.
    pub fn best(&self, ceiling: i64) -> Option<Assignment> {
        let stored =
            |entry: &Entry| entry.best.as_ref().filter(|best| best.0 <= ceiling).map(|best| best.1.clone());
        self.instance.check(self.with(|inner, key| stored(inner.state.entries.get(key)?))?)
    }

    pub fn bound(&self) -> Option<i64> {
        self.with(|inner, key| inner.state.entries.get(key)?.bound)
    }

    /// The stored subtrees, if they cover all solutions of at most `ceiling`.
    pub fn frontier(&self, ceiling: i64) -> Option<Frontier> {
        let stored = self.with(|inner, key| inner.state.entries.get(key)?.frontier.clone());
        stored.filter(|frontier| frontier.ceiling() >= ceiling)
    }

    /// Keeps a solution and a bound, and saves the checkpoint if that is due.
    pub fn keep(&self, best: Option<&Assignment>, bound: i64) {
        self.with(|inner, key| {
            let best = best.map(|best| (best.cost(), best.agents()));
            let known = inner.state.entries.get(key).map(|entry| (entry.cost(), entry.bound));
            if known != Some((best.map(|best| best.0), Some(bound))) {
                inner.edit().entries.entry(key.clone()).or_default().improve(best, Some(bound));
            }
            Some(())
        });
        self.store.save_if_due();
    }

    /// Keeps the open subtrees, if there is a tree yet. Unless it is a shard's, this becomes the instance that shards will share.
    pub fn keep_frontier(&self, frontier: impl FnOnce() -> Option<Frontier>) {
        self.with(|inner, key| {
            if inner.shard.is_none() {
                inner.edit().focus = Some(key.clone());
            }
            inner.edit().entries.entry(key.clone()).or_default().frontier = Some(frontier()?);
            Some(())
        });
    }

    /// Whether this process is a shard, and this is the instance that shards share.
    pub fn is_shared(&self) -> bool {
        self.with(|inner, key| inner.shard.as_ref().map(|_| inner.state.focus.as_ref() == Some(key)))
            == Some(true)
    }

    /// The shard's part, and the least bound of all other parts. A failure ends the run.
    ///
    /// `divide` is called if no shard has done so yet. It gets their number, and gives the subtrees and the best solution.
    pub fn take_part(
        &self,
        budget: &Budget,
        divide: impl FnOnce(usize) -> Option<(Frontier, Option<Assignment>)>,
    ) -> Option<(Frontier, i64)> {
        let divide = |count| {
            let (frontier, best) = divide(count)?;
            let best = best.map(|best| (best.cost(), best.agents().to_vec()));
            Some(Entry { best, bound: None, frontier: Some(frontier) })
        };
        self.with(|inner, _| {
            let shard = inner.shard.as_mut()?;
            shard.take_part(&mut inner.state, divide).unwrap_or_else(|error| {
                shard.failure = Some(error);
                budget.cancel();
                None
            })
        })
    }

    /// Keeps what is left of the shard's part, and exchanges solutions with the other shards.
    pub fn keep_part(&self, frontier: Option<Frontier>, is_last: bool) {
        self.with(|inner, _| {
            inner.edit();
            let shard = inner.shard.as_mut()?;
            shard.exchange(&mut inner.state, is_last);
            shard.part.as_mut()?.frontier = frontier?;
            Some(())
        });
    }
}
