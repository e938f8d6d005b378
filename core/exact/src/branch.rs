//! Splits a node in two: a job goes to one agent, or to one group of twins, or it does not.

use lagsur_relax::assignment::{Decisions, Sack, Subproblem};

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
}

impl Brancher {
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
    pub fn split(&self, node: &Subproblem, fixing: &Fixing) -> Option<Split> {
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
        let (job, chosen) = self.choose_pair(node, fixing)?;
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

    /// A heavy job that the fractional solution splits, for that disturbs the knapsacks most, and its likeliest sack.
    fn choose_pair(&self, node: &Subproblem, fixing: &Fixing) -> Option<(u32, usize)> {
        let mut jobs = vec![(0.0_f32, -1.0_f32, 0_usize); node.jobs.len()];
        let has_several = node.has_several_places();
        for (number, sack) in node.sacks.iter().enumerate() {
            let per_room = 1.0 / (sack.room + 1) as f32;
            for (item, _) in node
                .items_of(sack)
                .iter()
                .zip(&fixing.decisions.keep[sack.items.clone()])
                .filter(|(_, kept)| **kept)
            {
                let (score, share, likeliest) = &mut jobs[item.job as usize];
                let weight = (item.weight + 1) as f32;
                *score +=
                    weight * per_room * weight * weight * (item.share * (1.0 - item.share) + LEAST_DOUBT);
                // Of several agents, those that are sure to get the job decide nothing.
                let claim = if has_several { item.share * (1.0 - item.share) } else { item.share };
                if claim > *share {
                    (*share, *likeliest) = (claim, number);
                }
            }
        }
        let score = |job: usize| {
            let merit = self.merits.get(node.jobs[job] as usize).map_or(1.0, |merit| merit.0 / merit.1);
            (merit * jobs[job].0 / (fixing.choices[job] as f32 + CHOICE_OFFSET), job)
        };
        let (_, job) = (0..jobs.len())
            .filter(|&job| fixing.choices[job] > node.need(job))
            .map(score)
            .max_by(|a, b| a.0.total_cmp(&b.0))?;
        Some((job as u32, jobs[job].2))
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
    let first = sack.items.start + node.items_of(sack).partition_point(|item| item.job < job);
    (first..sack.items.end).take_while(move |&item| node.items[item].job == job)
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
