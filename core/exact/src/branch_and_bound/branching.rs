//! Splits a node in two: a job goes to one agent, or to one group of identical agents, or it does not.

use std::hint::select_unpredictable;

use lagsur_relax::assignment::{Item, Sack, Subproblem};
use lagsur_relax::sets::Sets;

use super::decision::Decision;
use super::fixing::Fixing;
use crate::AgentTypes;
use crate::tree::{PseudoCosts, Subject};

/// A group's share of a job counts as decided when it is this close to 0 or 1.
const DECIDED: f32 = 0.02;

/// Lets weight choose among jobs that the fractional solution does not split at all.
const LEAST_DOUBT: f32 = 3e-3;

/// The number of branches that the mean of all jobs counts for in the pseudo-cost of one.
const TRUST: f64 = 1.0;

/// The branching rule, with what it has learnt.
pub(crate) struct Brancher {
    pub agent_types: AgentTypes,
    /// The share of the gap that each job's branches have closed.
    pub pseudo_costs: PseudoCosts,
    claims: Vec<Claim>,
}

fn subject(job: u32) -> Subject {
    Subject { number: job as usize, class: 0, size: 1.0 }
}

/// How much a sack loses by a branch: more if it has little room, and few sets where those are listed.
fn stiffness(sack: &Sack, sets: usize) -> f32 {
    let root = (sets as f32).sqrt();
    1.0 / ((sack.room as f32 + 10.0) * root * root * root).sqrt()
}

/// What a job's open items say for branching on it.
#[derive(Clone, Copy)]
struct Claim {
    score: f32,
    choices: u32,
    /// The sack to branch on, by how much it is favoured, and how likely it is to get the job.
    sack: u32,
    favour: f32,
    likelihood: f32,
    /// Whether some sack would take it at no expense of room, as nobody does.
    has_fallback: bool,
}

impl Claim {
    const NONE: Self =
        Self { score: 0.0, choices: 0, sack: 0, favour: -1.0, likelihood: 0.0, has_fallback: false };

    /// A heavy job that the fractional solution splits disturbs the knapsacks most, and more so those that are `stiff`.
    ///
    /// The powers gave the least work over generated instances.
    #[inline]
    fn add(&mut self, (number, sack, stiff): (usize, &Sack, f32), item: &Item, share: f32, likelihood: f32) {
        let doubt = (share * (1.0 - share)).max(0.0) + LEAST_DOUBT;
        let score = stiff * (item.weight + 1) as f32 * doubt * doubt.sqrt();
        let favour = score * (likelihood * likelihood) * (likelihood * likelihood);
        (self.score, self.choices) = (self.score + score, self.choices + 1);
        self.has_fallback |= sack.room == 0;
        (self.sack, self.likelihood) =
            select_unpredictable(favour > self.favour, (number as u32, share), (self.sack, self.likelihood));
        self.favour = self.favour.max(favour);
    }
}

impl Brancher {
    pub fn new(agent_types: AgentTypes) -> Self {
        Self { agent_types, pseudo_costs: PseudoCosts::new(1, TRUST), claims: Vec::new() }
    }

    /// Records that a branch on `job` took the scaled bound from `before` to `after`.
    pub fn learn_from(&mut self, job: u32, before: i64, after: i64, ceiling: i64) {
        self.learn(job, (after - before).max(0) as f64 / (ceiling - before + 1) as f64);
    }

    /// Records that a branch on `job` closed this share of the gap.
    pub fn learn(&mut self, job: u32, share: f64) {
        self.pseudo_costs.learn(subject(job), share, 1.0);
    }

    /// `None` if no job has a choice left.
    pub fn split(&mut self, node: &Subproblem, fixing: &Fixing) -> Option<[Decision; 2]> {
        let (agent_types, agents) = (&self.agent_types, node.sacks.iter().map(|sack| sack.agent));
        if let Some((job, group)) =
            agent_types.are_shared().then(|| choose_group(node, fixing, agent_types)).flatten()
        {
            let members: Vec<_> = agents.filter(|&agent| agent_types.group(agent) == group).collect();
            return Some(Decision::both(node, job, members.clone(), members, 0.5));
        }
        let (job, chosen, share) = self.choose_pair(node, fixing)?;
        // Symmetry breaking, as in orbital branching.
        // Swapping the jobs of two sacks that are exactly alike turns a solution with the job in one into a
        // solution with it in the other. The first child covers both.
        let is_covered = |number: usize| {
            number == chosen || (self.agent_types.are_shared() && node.are_alike(number, chosen))
        };
        let covered = agents.enumerate().filter(|&(number, _)| is_covered(number)).map(|(_, agent)| agent);
        Some(Decision::both(node, job, vec![node.sacks[chosen].agent], covered.collect(), share))
    }

    /// The job to branch on, and a likely sack with its share.
    fn choose_pair(&mut self, node: &Subproblem, fixing: &Fixing) -> Option<(u32, usize, f32)> {
        self.claims.clear();
        self.claims.resize(node.jobs.len(), Claim::NONE);
        let has_several = node.has_several_places();
        for (number, sack) in node.sacks.iter().enumerate() {
            let items = node.items_of(sack).iter().zip(&fixing.decisions.keep[sack.items.clone()]);
            let own = (number, sack, stiffness(sack, 1));
            for (item, _) in items.filter(|(_, kept)| **kept) {
                // Of several agents, those that are sure to get the job decide nothing.
                let likelihood = if has_several { item.share * (1.0 - item.share) } else { item.share };
                self.claims[item.job as usize].add(own, item, item.share, likelihood);
            }
        }
        self.best_claim(node)
    }

    /// Splits listed sets, and gives each half that is not plainly empty its decision.
    pub fn split_sets(&mut self, sets: Sets) -> impl DoubleEndedIterator<Item = (Decision, Sets)> + use<> {
        let node = sets.problem();
        self.claims.clear();
        self.claims.resize(node.jobs.len(), Claim::NONE);
        for (number, sack) in node.sacks.iter().enumerate() {
            let (count, items) = sets.open_items(number);
            let own = (number, sack, stiffness(sack, count));
            items.for_each(|(item, share)| self.claims[item.job as usize].add(own, item, share, share));
        }
        let (job, sack, share) = self.best_claim(node).expect("an open node has an open job");
        let agent = node.sacks[sack].agent;
        let decisions = Decision::both(node, job, vec![agent], vec![agent], share);
        decisions
            .into_iter()
            .zip(sets.split(job, sack as u32))
            .filter_map(|(decision, half)| Some((decision, half?)))
    }

    fn best_claim(&self, node: &Subproblem) -> Option<(u32, usize, f32)> {
        let score = |(job, claim): (usize, &Claim)| {
            let merit = self.pseudo_costs.rate(subject(node.jobs[job])) as f32;
            let merit = (merit * merit) * (merit * merit);
            let score = merit * claim.score / (claim.choices as f32 * (claim.choices as f32).sqrt());
            // A job that only one agent can take or leave is decided by that agent's knapsack, so it comes last.
            let is_private = claim.has_fallback && claim.choices == 2;
            (
                if is_private { -1.0 / score } else { score },
                (job as u32, claim.sack as usize, claim.likelihood),
            )
        };
        let open = self.claims.iter().enumerate().filter(|(job, claim)| claim.choices > node.need(*job));
        open.map(score).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, choice)| choice)
    }
}

/// A job that the fractional solution splits between groups. Deciding the group keeps the identical agents alike.
fn choose_group(node: &Subproblem, fixing: &Fixing, agent_types: &AgentTypes) -> Option<(u32, u32)> {
    let mut sacks: Vec<&Sack> = node.sacks.iter().collect();
    sacks.sort_by_key(|sack| agent_types.group(sack.agent));
    let mut best = (0.0, None);
    let mut totals = vec![(0.0, 0, 0); node.jobs.len()];
    for members in sacks.chunk_by(|a, b| agent_types.group(a.agent) == agent_types.group(b.agent)) {
        let kept = || {
            members
                .iter()
                .flat_map(|sack| sack.items.clone())
                .filter(|&index| fixing.decisions.keep[index])
                .map(|index| &node.items[index])
        };
        for item in kept() {
            let total = &mut totals[item.job as usize];
            *total = (total.0 + item.share, total.1 + 1, item.weight + 1);
        }
        for item in kept() {
            let (share, count, weight): (f32, u32, i64) = std::mem::take(&mut totals[item.job as usize]);
            let score = weight as f32 * (share.min(1.0 - share) - DECIDED) * share;
            if count < fixing.choices[item.job as usize]
                && score > best.0
                && node.need(item.job as usize) == 1
            {
                best = (score, Some((item.job, agent_types.group(members[0].agent))));
            }
        }
    }
    best.1
}
