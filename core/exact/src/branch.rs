//! Splits a node in two: a job goes to one agent, or to one group of twins, or it does not.

use std::hint::select_unpredictable;

use lagsur_relax::assignment::{Decisions, Item, Sack, Subproblem};
use lagsur_relax::sets::Sets;

use crate::Twins;
use crate::fixing::Fixing;

/// A group's share of a job counts as decided when it is this close to 0 or 1.
const DECIDED: f32 = 0.02;

/// Lets weight choose among jobs that the fractional solution does not split at all.
const LEAST_DOUBT: f32 = 1e-3;

/// Added to a job's number of agents before dividing by it, so that few agents count, but only mildly.
const CHOICE_OFFSET: f32 = 4.0;

/// A job, by its number in the instance, and the items that stay in each child, the likelier child first.
pub(crate) type Split = (u32, [Decisions; 2]);

/// The branching rule, with what it has learnt.
#[derive(Default)]
pub(crate) struct Brancher {
    pub twins: Twins,
    /// Pseudo-costs. For each job: the share of the gap that its branches closed, and what an average branch would have.
    merits: Vec<(f32, f32)>,
    closed: f64,
    branches: f64,
    claims: Vec<Claim>,
}

/// What a job's open items say for branching on it.
#[derive(Clone, Copy)]
struct Claim {
    score: f32,
    choices: u32,
    /// The sack that is likeliest to get it, and how likely.
    sack: u32,
    likelihood: f32,
}

impl Claim {
    const NONE: Self = Self { score: 0.0, choices: 0, sack: 0, likelihood: -1.0 };

    /// A heavy job that the fractional solution splits disturbs the knapsacks most.
    #[inline]
    fn add(&mut self, node: &Subproblem, sack: usize, item: &Item, doubt: f32, likelihood: f32) {
        let weight = (item.weight + 1) as f32;
        self.score += weight / (node.sacks[sack].room + 1) as f32 * weight * weight * (doubt + LEAST_DOUBT);
        self.choices += 1;
        self.sack = select_unpredictable(likelihood > self.likelihood, sack as u32, self.sack);
        self.likelihood = self.likelihood.max(likelihood);
    }
}

impl Brancher {
    /// Records that a branch on `job` took the scaled bound from `before` to `after`.
    pub fn learn_from(&mut self, job: u32, before: i64, after: i64, ceiling: i64) {
        self.learn(job, (after - before).max(0) as f64 / (ceiling - before + 1) as f64);
    }

    /// Records that a branch on `job` closed this share of the gap.
    pub fn learn(&mut self, job: u32, share: f64) {
        if self.merits.len() <= job as usize {
            self.merits.resize(job as usize + 1, (1.0, 1.0));
        }
        (self.closed, self.branches) = (self.closed + share, self.branches + 1.0);
        let merit = &mut self.merits[job as usize];
        *merit = (merit.0 + share as f32, merit.1 + (self.closed / self.branches) as f32);
    }

    /// `None` if no job has a choice left.
    pub fn split(&mut self, node: &Subproblem, fixing: &Fixing) -> Option<Split> {
        let twins = &self.twins;
        if let Some((job, group)) = twins.exist().then(|| choose_group(node, fixing, twins)).flatten() {
            return Some(children(
                node,
                fixing,
                job,
                |number| twins.group(node.sacks[number].agent) != group,
                |number| twins.group(node.sacks[number].agent) == group,
            ));
        }
        let ((job, chosen), twins) = (self.choose_pair(node, fixing)?, &self.twins);
        // Symmetry breaking, as in orbital branching.
        // Swapping the jobs of two sacks that are exactly alike turns a solution with the job in one into a
        // solution with it in the other. The first child covers both.
        let is_covered =
            |number: usize| number == chosen || (twins.exist() && node.are_alike(number, chosen));
        if node.need(job as usize) == 1 {
            return Some(children(node, fixing, job, |number| number != chosen, is_covered));
        }
        let (number, [mut taking, leaving]) = children(node, fixing, job, |_| false, is_covered);
        taking.forced.extend(items_of_job(node, &node.sacks[chosen], job).find(|&item| taking.keep[item]));
        Some((number, [taking, leaving]))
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
            let merit = self.merits.get(node.jobs[job] as usize).map_or(1.0, |merit| merit.0 / merit.1);
            (merit * claim.score / (claim.choices as f32 + CHOICE_OFFSET), job as u32, claim.sack as usize)
        };
        let open = self.claims.iter().enumerate().filter(|(job, claim)| claim.choices > node.need(*job));
        open.map(score).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, job, sack)| (job, sack))
    }
}

/// A job that the fractional solution splits between groups. Deciding the group keeps the twins alike.
fn choose_group(node: &Subproblem, fixing: &Fixing, twins: &Twins) -> Option<(u32, u32)> {
    let mut sacks: Vec<&Sack> = node.sacks.iter().collect();
    sacks.sort_by_key(|sack| twins.group(sack.agent));
    let mut best = (0.0, None);
    let mut totals = vec![(0.0, 0, 0); node.jobs.len()];
    for members in sacks.chunk_by(|a, b| twins.group(a.agent) == twins.group(b.agent)) {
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
                best = (score, Some((item.job, twins.group(members[0].agent))));
            }
        }
    }
    best.1
}

/// A job's items in a sack: one at most, but for nobody's.
fn items_of_job<'a>(node: &'a Subproblem, sack: &Sack, job: u32) -> impl Iterator<Item = usize> + 'a {
    sack.items.clone().filter(move |&item| node.items[item].job == job)
}

/// Each child keeps what fixing kept, less the items of `job` in the sacks whose numbers are barred to it.
fn children(
    node: &Subproblem,
    fixing: &Fixing,
    job: u32,
    barred_first: impl Fn(usize) -> bool,
    barred_second: impl Fn(usize) -> bool,
) -> Split {
    let (mut first, mut second) = (fixing.decisions.clone(), fixing.decisions.clone());
    for (number, sack) in node.sacks.iter().enumerate() {
        for item in items_of_job(node, sack, job) {
            first.keep[item] &= !barred_first(number);
            second.keep[item] &= !barred_second(number);
        }
    }
    (node.jobs[job as usize], [first, second])
}
