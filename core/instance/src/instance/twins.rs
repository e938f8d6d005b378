//! Identical agents that share their cells, so that memory goes by the types of agent and not by their number.

use std::borrow::Cow;
use std::collections::HashMap;
use std::hash::Hash;

use crate::{Instance, InstanceError, LANES, Pair};

/// Sharing must save so many pairs, and leave at most one agent in so many with cells of its own.
const FEWEST_SAVED_PAIRS: usize = 100_000;
const LEAST_RATIO: usize = 4;

/// With more pairs, the copy in which each agent has its own cells is made only if nothing else would serve.
const MOST_EXPANDED_PAIRS: usize = 20_000_000;

/// Sets of agents with the same pairs and limits. The first of each is its *leader*, and only that has cells.
///
/// By default every agent leads itself.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Twins {
    /// The number of each agent's set.
    sets: Vec<u32>,
    /// The leader and the size of each set.
    leaders: Vec<(u32, u32)>,
}

impl Twins {
    /// Agents with the same `key` are twins, unless that would save little.
    pub fn by<Key: Hash + Eq>(agents: usize, jobs: usize, key: impl Fn(usize) -> Key) -> Self {
        let (mut twins, mut numbers) = (Self::default(), HashMap::new());
        if agents.saturating_mul(jobs) <= FEWEST_SAVED_PAIRS {
            return twins;
        }
        for agent in 0..agents {
            let set = *numbers.entry(key(agent)).or_insert(twins.leaders.len());
            if set == twins.leaders.len() {
                twins.leaders.push((agent as u32, 0));
            }
            twins.leaders[set].1 += 1;
            twins.sets.push(set as u32);
        }
        if LEAST_RATIO * twins.leaders.len() <= agents { twins } else { Self::default() }
    }

    /// The same among so many `agents`, of which the new ones have no twin.
    fn extended(&self, agents: usize) -> Self {
        let mut twins = self.clone();
        for agent in self.sets.len()..agents {
            twins.sets.push(twins.leaders.len() as u32);
            twins.leaders.push((agent as u32, 1));
        }
        twins
    }

    /// Whether every agent leads itself.
    #[inline]
    pub fn are_none(&self) -> bool {
        self.sets.is_empty()
    }

    /// The leader of an agent.
    #[inline]
    pub fn leader(&self, agent: usize) -> usize {
        self.sets.get(agent).map_or(agent, |&set| self.leaders[set as usize].0 as usize)
    }

    /// The number of an agent's twins, with itself.
    #[inline]
    pub fn size(&self, agent: usize) -> usize {
        self.sets.get(agent).map_or(1, |&set| self.leaders[set as usize].1 as usize)
    }

    /// The leaders among the first so many `agents`, in rising order.
    pub fn leaders(&self, agents: usize) -> impl Iterator<Item = usize> + Clone + '_ {
        let leaders = self.leaders.iter().map(|leader| leader.0 as usize);
        leaders.take_while(move |&leader| leader < agents).chain(self.sets.len()..agents)
    }

    /// Gives each agent its leader's number.
    pub(crate) fn copy_from_leaders<T: Copy>(&self, numbers: &mut [T]) {
        (0..self.sets.len()).for_each(|agent| numbers[agent] = numbers[self.leader(agent)]);
    }
}

impl Instance {
    /// As [`from_rows`](Self::from_rows), where `row` gives only the pairs of leaders.
    pub(crate) fn of_twins(
        capacities: Vec<i64>,
        twins: &Twins,
        jobs: usize,
        row: impl Fn(usize, &mut Vec<Pair>) + Sync,
    ) -> Result<Self, InstanceError> {
        if twins.are_none() {
            return Self::from_rows(capacities, jobs, row);
        }
        let twins = twins.extended(capacities.len());
        let leader = |set: usize| twins.leaders[set].0 as usize;
        let of_sets = |job, pairs: &mut Vec<Pair>| {
            row(job, pairs);
            pairs.iter_mut().for_each(|pair| pair.agent = twins.sets[pair.agent as usize]);
        };
        let rooms = twins.leaders(capacities.len()).map(|leader| capacities[leader]).collect();
        let mut instance = Self::from_rows(rooms, jobs, of_sets).map_err(|error| match error {
            InstanceError::NegativeCapacity { agent } => {
                InstanceError::NegativeCapacity { agent: leader(agent) }
            }
            InstanceError::NegativeWeight { job, agent } => {
                InstanceError::NegativeWeight { job, agent: leader(agent) }
            }
            error => error,
        })?;
        let pairs = (0..jobs).flat_map(|job| instance.pairs(job));
        instance.survey.pairs = pairs.map(|pair| twins.size(leader(pair.agent as usize))).sum();
        instance.survey.demand = twins.sets.iter().map(|&set| instance.survey.demand[set as usize]).collect();
        (instance.capacities, instance.twins) = (capacities, twins);
        instance.assert_twins_agree();
        Ok(instance)
    }

    pub(crate) fn assert_twins_agree(&self) {
        let agrees = |row: usize| {
            let agent = row % self.agents();
            self.limits(row) == self.limits(row - agent + self.twins.leader(agent))
        };
        assert!(!self.is_shared() || (0..self.rows()).all(agrees), "twins differ: this is a bug in lagsur");
    }

    /// The agents that share cells.
    pub fn twins(&self) -> &Twins {
        &self.twins
    }

    /// Whether any do. The vector kernels cannot read such cells, and a pass over all pairs may take very long.
    #[inline]
    pub fn is_shared(&self) -> bool {
        !self.twins.are_none()
    }

    /// Whether it is shared, and better not [`expanded`](Self::expanded).
    pub fn is_vast(&self) -> bool {
        self.is_shared() && self.pair_count() > MOST_EXPANDED_PAIRS
    }

    /// The pairs of the leaders, about.
    pub fn stored_pairs(&self) -> usize {
        self.pair_count().min(self.storage.cells())
    }

    /// The same instance, in which each agent has cells of its own.
    pub fn expanded(&self) -> Cow<'_, Self> {
        if !self.is_shared() {
            return Cow::Borrowed(self);
        }
        Cow::Owned(
            self.rewritten(self.terms(), |_, pair, _| Some(pair)).expect("its own pairs make an instance"),
        )
    }

    /// The one agent that a job's shared cell stands for, if it does not stand for all twins.
    #[inline]
    pub fn pin(&self, job: usize) -> Option<u32> {
        self.pins.get(job).copied().flatten()
    }

    /// The cells of a job, each with the pair of its leader. The job may be [pinned](Self::pin) to a twin of that one.
    #[inline]
    pub fn leading_cells(&self, job: usize) -> impl Iterator<Item = (usize, Pair)> + '_ {
        let (slots, lane) = (self.storage.slots(job / LANES), job % LANES);
        let first = slots.start;
        slots.filter_map(move |slot| {
            let pair = self.storage.cell(first, slot, lane)?;
            let agent = self.twins.leaders.get(pair.agent as usize).map_or(pair.agent, |leader| leader.0);
            Some((slot * LANES + lane, Pair { agent, ..pair }))
        })
    }

    #[inline(never)]
    pub(super) fn shared_cell(&self, job: usize, agent: u32) -> Option<(usize, Pair)> {
        self.pin(job).is_none_or(|pin| pin == agent).then_some(())?;
        let (cell, pair) = self.stored_cell(job, *self.twins.sets.get(agent as usize)?)?;
        Some((cell, Pair { agent, ..pair }))
    }
}
