//! Solutions that differ only in which of some identical jobs or agents is which.

use lagsur_instance::{Allocation, Problem, Side};

/// For each job and each agent, the first that is identical to it.
pub(super) struct Likeness {
    pub jobs: Vec<usize>,
    pub agents: Vec<usize>,
}

/// An agent in a solution: its kind, the kinds of its jobs in rising order, and those jobs.
type Holder = (usize, Vec<usize>, Vec<usize>);

impl Likeness {
    pub fn of(problem: &Problem) -> Self {
        Self { jobs: problem.first_alike(Side::Jobs), agents: problem.first_alike(Side::Agents) }
    }

    pub fn are_mirrors(&self, one: &Allocation, other: &Allocation) -> bool {
        let [ones, others] = [one, other].map(|own| self.holders(own));
        let look_alike = ones.iter().map(|own| (own.0, &own.1)).eq(others.iter().map(|own| (own.0, &own.1)));
        // Where each job has one agent, that says it all.
        let is_single = |own: &Allocation| own.pairs().count() == own.assignment().iter().flatten().count();
        look_alike
            && ((is_single(one) && is_single(other)) || self.can_match(&ones, &others, &mut Vec::new()))
    }

    /// The agents that have jobs, in an order that a mirror shares.
    fn holders(&self, allocation: &Allocation) -> Vec<Holder> {
        let mut holders = Vec::from_iter(self.agents.iter().map(|&kind| (kind, Vec::new(), Vec::new())));
        for (job, agent) in allocation.pairs() {
            holders[agent].1.push(self.jobs[job]);
            holders[agent].2.push(job);
        }
        holders.retain(|own| !own.1.is_empty());
        holders.iter_mut().for_each(|own| own.1.sort_unstable());
        holders.sort_unstable();
        holders
    }

    /// Whether the partners of the first few `ones` can be completed, so that jobs of each kind have the same sets of agents.
    fn can_match(&self, ones: &[Holder], others: &[Holder], partners: &mut Vec<usize>) -> bool {
        let own = self.sets(ones[..partners.len()].iter());
        if own != self.sets(partners.iter().map(|&partner| &others[partner])) {
            return false;
        }
        let Some(next) = ones.get(partners.len()) else { return true };
        (0..others.len()).filter(|&other| (others[other].0, &others[other].1) == (next.0, &next.1)).any(
            |other| {
                let is_free = !partners.contains(&other);
                partners.push(other);
                let is_matched = is_free && self.can_match(ones, others, partners);
                partners.pop();
                is_matched
            },
        )
    }

    /// The kind of each job with its places among some holders, in rising order.
    fn sets<'a>(&self, holders: impl Iterator<Item = &'a Holder>) -> Vec<(usize, Vec<usize>)> {
        let mut sets = Vec::from_iter(self.jobs.iter().map(|&kind| (kind, Vec::new())));
        holders.enumerate().for_each(|(place, own)| own.2.iter().for_each(|&job| sets[job].1.push(place)));
        sets.sort_unstable();
        sets
    }
}
