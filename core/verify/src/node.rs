//! A node: the pairs that are still open.

use crate::input::{OVERFLOW, Result, ensure};

/// An open pair.
#[derive(Clone, Copy)]
pub(crate) struct Open {
    /// The job's number among the open jobs.
    pub job: usize,
    pub agent: usize,
    pub cost: i64,
    pub weight: i64,
}

#[derive(Clone)]
pub(crate) struct Node {
    /// By rising job, and then by rising agent.
    pub pairs: Vec<Open>,
    /// The price of each open job.
    pub prices: Vec<i64>,
    /// What the settled jobs leave of each capacity, and what they cost.
    pub rooms: Vec<i64>,
    pub cost: i64,
}

impl Node {
    /// Drops the pairs that do not fit, and settles the jobs that have one pair, until nothing changes.
    ///
    /// `None` if a job is left without a pair, or an agent is overloaded.
    pub fn settled(mut self) -> Result<Option<Self>> {
        loop {
            let (mut pairs, mut prices, mut jobs) =
                (Vec::with_capacity(self.pairs.len()), Vec::new(), Vec::new());
            let before = self.pairs.len();
            self.pairs.retain(|pair| pair.weight <= self.rooms[pair.agent]);
            for row in self.pairs.chunk_by(|one, next| one.job == next.job) {
                jobs.push(row[0].job);
                if let [only] = row {
                    self.rooms[only.agent] =
                        self.rooms[only.agent].checked_sub(only.weight).ok_or(OVERFLOW)?;
                    self.cost = self.cost.checked_add(only.cost).ok_or(OVERFLOW)?;
                } else {
                    pairs.extend(row.iter().map(|&pair| Open { job: prices.len(), ..pair }));
                    prices.push(self.prices[row[0].job]);
                }
            }
            if jobs.len() < self.prices.len() || self.rooms.iter().any(|&room| room < 0) {
                return Ok(None);
            }
            (self.pairs, self.prices) = (pairs, prices);
            if self.pairs.len() == before {
                return Ok(Some(self));
            }
        }
    }

    /// What is left without the pairs of these rising numbers.
    pub fn without(&self, dropped: &[usize]) -> Result<Option<Self>> {
        let mut dropped = dropped.iter().peekable();
        let kept = self.pairs.iter().enumerate().filter(|(number, _)| dropped.next_if_eq(&number).is_none());
        let pairs = kept.map(|(_, &pair)| pair).collect();
        Self { pairs, prices: self.prices.clone(), rooms: self.rooms.clone(), cost: self.cost }.settled()
    }

    /// The numbers of the pairs of the same job as this one.
    pub fn row_of(&self, number: usize) -> std::ops::Range<usize> {
        let job = self.pairs[number].job;
        self.pairs.partition_point(|pair| pair.job < job)..self.pairs.partition_point(|pair| pair.job <= job)
    }

    /// The node in which the first job of the `chosen` pairs takes one of its own, and the node without any of them.
    ///
    /// Jobs with the same pairs can swap agents in any solution, so the first job stands for the others.
    /// Mirrored agents can swap their open jobs, so the first of them stands for all.
    pub fn split(&self, chosen: &[usize], are_mirrored: bool) -> Result<[Option<Self>; 2]> {
        let &first = chosen.first().ok_or("a split names no pair")?;
        let row = self.row_of(first);
        let own = &chosen[..chosen.partition_point(|&number| number < row.end)];
        let terms =
            |number: usize| (self.pairs[number].agent, self.pairs[number].cost, self.pairs[number].weight);
        for others in chosen.chunk_by(|&one, &next| self.pairs[one].job == self.pairs[next].job) {
            ensure(self.row_of(others[0]).map(terms).eq(row.clone().map(terms)), "the jobs are not alike")?;
            let has_same_agents = others.iter().copied().map(terms).eq(own.iter().copied().map(terms));
            ensure(has_same_agents, "the jobs of a split have different agents")?;
        }
        let taken = if are_mirrored { &own[..1] } else { own };
        if are_mirrored {
            let portrait = self.portrait(first);
            ensure(own.iter().all(|&other| self.portrait(other) == portrait), "the agents are not alike")?;
        }
        let others: Vec<_> = row.filter(|number| taken.binary_search(number).is_err()).collect();
        Ok([self.without(&others)?, self.without(chosen)?])
    }

    /// All that matters of the agent of a pair: its open pairs, and the room that they can use.
    fn portrait(&self, number: usize) -> (Vec<(usize, i64, i64)>, i64) {
        let agent = self.pairs[number].agent;
        let own = self.pairs.iter().filter(|pair| pair.agent == agent);
        let total = own.clone().map(|pair| pair.weight).fold(0, i64::saturating_add);
        (own.map(|pair| (pair.job, pair.cost, pair.weight)).collect(), self.rooms[agent].min(total))
    }
}
