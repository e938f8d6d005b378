//! The part of a solution that some free jobs make up, as a subproblem for the tree search.

use lagsur_exact::Found;
use lagsur_instance::{Assignment, Pair};
use lagsur_relax::Meter;
use lagsur_relax::assignment::Subproblem;

use super::Lanes;
use crate::Candidates;
use crate::dive::FREE;

pub(super) struct Part {
    /// The agent of each job that stays.
    agents: Vec<u32>,
    /// The cost of the free jobs in the solution that they come from.
    pub cost: i64,
}

impl Part {
    /// `agents` are those of `solution`, with some marked as free.
    pub fn new(
        candidates: &Candidates,
        lanes: &Lanes,
        solution: &Assignment,
        agents: Vec<u32>,
        meter: &mut Meter,
    ) -> Option<(Self, Subproblem)> {
        let (instance, groups) = (candidates.instance, &candidates.instance.constraints()?.groups);
        let mut limits: Vec<_> =
            solution.loads().iter().enumerate().map(|(row, &load)| instance.limits(row).less(load)).collect();
        let (mut jobs, mut cost) = (Vec::<(u32, u32)>::new(), 0);
        for (place, &agent) in
            solution.agents().iter().enumerate().filter(|&(place, _)| agents[place] == FREE)
        {
            let job = candidates.owners[place];
            let (cell, pair) = instance.cell(job as usize, agent)?;
            instance.usage(cell, agent).for_each(|(row, weight)| limits[row] = limits[row].less(-weight));
            cost += pair.cost;
            match jobs.last_mut() {
                Some((last, need)) if *last == job => *need += 1,
                _ => jobs.push((job, 1)),
            }
        }
        let mut needs = jobs.iter().map(|job| job.1 as usize);
        let row = |job: usize, pairs: &mut Vec<Pair>| {
            let (first, need) = (instance.places_of(job).start, needs.next().unwrap_or(1));
            let mates = lanes
                .groups
                .get(job)
                .iter()
                .flat_map(|&group| groups.get(group as usize))
                .map(|&mate| mate as usize);
            let barred: Vec<_> =
                mates.chain([job]).flat_map(|mate| &agents[instance.places_of(mate)]).collect();
            let fits = |choice: usize, agent: u32| {
                let rows = limits[agent as usize..].iter().step_by(instance.agents());
                rows.zip(lanes.exact(choice)).all(|(limits, &weight)| weight <= limits.most)
            };
            let mut losses = Vec::new();
            for (_, choice) in candidates
                .range(first)
                .zip(candidates.of(first))
                .filter(|(index, choice)| fits(*index, choice.agent))
            {
                let count = if Some(choice.agent) == instance.nobody() {
                    need
                } else {
                    usize::from(!barred.contains(&&choice.agent))
                };
                pairs.extend(std::iter::repeat_n(choice.pair(), count));
                losses.extend(std::iter::repeat_n(choice.loss, count));
            }
            candidates.job_price(first, losses.into_iter(), need)
        };
        meter.add(300 * jobs.len() + 2 * agents.len());
        let problem = Subproblem::constrained(instance, (&limits, &candidates.prices), &jobs, meter, row)?;
        Some((Self { agents, cost }, problem))
    }

    /// The whole solution that a solution of the part makes.
    pub fn complete(&self, candidates: &Candidates, found: &Found) -> Option<Assignment> {
        let mut agents = self.agents.clone();
        agents
            .iter_mut()
            .filter(|agent| **agent == FREE)
            .zip(found.agents())
            .for_each(|(agent, found)| *agent = found);
        let solution = candidates.instance.check(agents);
        debug_assert!(solution.is_some());
        solution
    }
}
