//! Splits a node in two: a job goes to one agent, or to one group of identical agents, or it does not.

use std::hint::select_unpredictable;

use lagsur_relax::assignment::{Decisions, Item, Sack, Subproblem};
use lagsur_relax::sets::Sets;

use super::fixing::Fixing;
use crate::AgentTypes;
use crate::tree::{PseudoCosts, Subject};

/// A group's share of a job counts as decided when it is this close to 0 or 1.
const DECIDED: f32 = 0.02;

/// Lets weight choose among jobs that the fractional solution does not split at all.
const LEAST_DOUBT: f32 = 1e-3;

/// Added to a job's number of agents before dividing by it, so that few agents count, but only mildly.
const CHOICE_OFFSET: f32 = 4.0;

/// The number of branches that the mean of all jobs counts for in the pseudo-cost of one.
const TRUST: f64 = 2.0;

/// After so many branches, the cube of a pseudo-cost counts. That gave the least work over class D, but misleads a young search.
const SEASONED: u64 = 300;

/// A job goes to one of some agents, or to none of them. All are known by their numbers in the instance.
#[derive(Clone)]
pub(crate) struct Decision {
    pub job: u32,
    pub goes: bool,
    /// In rising order.
    pub agents: Vec<u32>,
}

/// The branching rule, with what it has learnt.
pub(crate) struct Brancher {
    pub agent_types: AgentTypes,
    /// The share of the gap that each job's branches have closed.
    pseudo_costs: PseudoCosts,
    branches: u64,
    claims: Vec<Claim>,
}

impl Decision {
    /// The two sides of a split, the likelier first. The second may bar mirror images of the first's agents too.
    pub fn both(job: u32, taking: Vec<u32>, barred: Vec<u32>) -> [Self; 2] {
        [Self { job, goes: true, agents: taking }, Self { job, goes: false, agents: barred }]
    }

    /// Adds it to what is decided of a subproblem in which its job is open.
    pub fn apply(&self, node: &Subproblem, decisions: &mut Decisions) {
        let job = node.jobs.binary_search(&self.job).expect("the job is open");
        let is_forcing = self.goes && node.need(job) > 1;
        for sack in &node.sacks {
            let is_named = self.agents.binary_search(&sack.agent).is_ok();
            let mut items = sack.items.clone().filter(|&item| node.items[item].job as usize == job);
            if is_forcing && is_named {
                decisions.forced.extend(items.find(|&item| decisions.keep[item]));
            } else if !is_forcing && is_named != self.goes {
                items.for_each(|item| decisions.keep[item] = false);
            }
        }
    }
}

fn subject(job: u32) -> Subject {
    Subject { number: job as usize, class: 0, size: 1.0 }
}

/// What a job's open items say for branching on it.
#[derive(Clone, Copy)]
struct Claim {
    score: f32,
    choices: u32,
    /// The sack that is likeliest to get it, and how likely.
    sack: u32,
    likelihood: f32,
    /// Whether some sack would take it at no expense of room, as nobody does.
    has_fallback: bool,
}

impl Claim {
    const NONE: Self = Self { score: 0.0, choices: 0, sack: 0, likelihood: -1.0, has_fallback: false };

    /// A heavy job that the fractional solution splits disturbs the knapsacks most.
    #[inline]
    fn add(&mut self, node: &Subproblem, sack: usize, item: &Item, doubt: f32, likelihood: f32) {
        let weight = (item.weight + 1) as f32;
        self.score += weight / (node.sacks[sack].room + 1) as f32 * weight * weight * (doubt + LEAST_DOUBT);
        self.choices += 1;
        self.has_fallback |= node.sacks[sack].room == 0;
        self.sack = select_unpredictable(likelihood > self.likelihood, sack as u32, self.sack);
        self.likelihood = self.likelihood.max(likelihood);
    }
}

impl Brancher {
    pub fn new(agent_types: AgentTypes) -> Self {
        Self { agent_types, pseudo_costs: PseudoCosts::new(1, TRUST), branches: 0, claims: Vec::new() }
    }

    /// Records that a branch on `job` took the scaled bound from `before` to `after`.
    pub fn learn_from(&mut self, job: u32, before: i64, after: i64, ceiling: i64) {
        self.learn(job, (after - before).max(0) as f64 / (ceiling - before + 1) as f64);
    }

    /// Records that a branch on `job` closed this share of the gap.
    pub fn learn(&mut self, job: u32, share: f64) {
        self.branches += 1;
        self.pseudo_costs.learn(subject(job), share, 1.0);
    }

    /// `None` if no job has a choice left.
    pub fn split(&mut self, node: &Subproblem, fixing: &Fixing) -> Option<[Decision; 2]> {
        let (agent_types, agents) = (&self.agent_types, node.sacks.iter().map(|sack| sack.agent));
        if let Some((job, group)) =
            agent_types.are_shared().then(|| choose_group(node, fixing, agent_types)).flatten()
        {
            let members: Vec<_> = agents.filter(|&agent| agent_types.group(agent) == group).collect();
            return Some(Decision::both(node.jobs[job as usize], members.clone(), members));
        }
        let (job, chosen) = self.choose_pair(node, fixing)?;
        // Symmetry breaking, as in orbital branching.
        // Swapping the jobs of two sacks that are exactly alike turns a solution with the job in one into a
        // solution with it in the other. The first child covers both.
        let is_covered = |number: usize| {
            number == chosen || (self.agent_types.are_shared() && node.are_alike(number, chosen))
        };
        let covered = agents.enumerate().filter(|&(number, _)| is_covered(number)).map(|(_, agent)| agent);
        Some(Decision::both(node.jobs[job as usize], vec![node.sacks[chosen].agent], covered.collect()))
    }

    /// The job to branch on, and its likeliest sack.
    fn choose_pair(&mut self, node: &Subproblem, fixing: &Fixing) -> Option<(u32, usize)> {
        self.claims.clear();
        self.claims.resize(node.jobs.len(), Claim::NONE);
        let has_several = node.has_several_places();
        for (number, sack) in node.sacks.iter().enumerate() {
            let items = node.items_of(sack).iter().zip(&fixing.decisions.keep[sack.items.clone()]);
            for (item, _) in items.filter(|(_, kept)| **kept) {
                // Of several agents, those that are sure to get the job decide nothing.
                let doubt = item.share * (1.0 - item.share);
                self.claims[item.job as usize].add(
                    node,
                    number,
                    item,
                    doubt,
                    if has_several { doubt } else { item.share },
                );
            }
        }
        self.best_claim(node)
    }

    /// The same among listed sets.
    pub fn choose_among(&mut self, sets: &Sets) -> Option<(u32, usize)> {
        let node = sets.problem();
        self.claims.clear();
        self.claims.resize(node.jobs.len(), Claim::NONE);
        sets.visit_open(|sack, item, share| {
            self.claims[item.job as usize].add(node, sack, item, share * (1.0 - share), share)
        });
        self.best_claim(node)
    }

    fn best_claim(&self, node: &Subproblem) -> Option<(u32, usize)> {
        let score = |(job, claim): (usize, &Claim)| {
            let merit = self.pseudo_costs.rate(subject(node.jobs[job])) as f32;
            let merit = if self.branches > SEASONED { merit * merit * merit } else { merit };
            let score = merit * claim.score / (claim.choices as f32 + CHOICE_OFFSET);
            // A job that only one agent can take or leave is decided by that agent's knapsack, so it comes last.
            let is_private = claim.has_fallback && claim.choices == 2;
            (if is_private { -1.0 / score } else { score }, job as u32, claim.sack as usize)
        };
        let open = self.claims.iter().enumerate().filter(|(job, claim)| claim.choices > node.need(*job));
        open.map(score).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, job, sack)| (job, sack))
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
