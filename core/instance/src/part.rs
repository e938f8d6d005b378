//! Some agents and their jobs, as an instance of their own.

use crate::{Column, Constraints, Instance, Lists, Pair};

/// How the solutions of a small instance take the place of what some agents hold in a larger one.
pub struct Part {
    /// The whole's number of each agent.
    agents: Vec<u32>,
    /// The whole's number of each place.
    places: Vec<usize>,
}

impl Part {
    /// All jobs on just these `agents`, in rising order. Each of them is used, so that none has a fixed cost.
    pub fn of_used(whole: &Instance, agents: Vec<u32>) -> Option<(Instance, Self)> {
        Self::new(whole, agents, |_| true, false)
    }

    /// The places that these `agents`, in rising order, hold in a solution. They may still stay idle.
    pub fn of_held(whole: &Instance, agents: Vec<u32>, solution: &[u32]) -> Option<(Instance, Self)> {
        let mut is_in = vec![false; whole.agents()];
        agents.iter().for_each(|&agent| is_in[agent as usize] = true);
        Self::new(whole, agents, |place| is_in[solution[place] as usize], true)
    }

    /// `None` without agents or without places.
    fn new(
        whole: &Instance,
        agents: Vec<u32>,
        is_in: impl Fn(usize) -> bool,
        may_idle: bool,
    ) -> Option<(Instance, Self)> {
        let (mut jobs, mut places, mut place_ends) = (Vec::new(), Vec::new(), Vec::new());
        for job in 0..whole.jobs() {
            let before = places.len();
            places.extend(whole.places_of(job).filter(|&place| is_in(place)));
            if places.len() > before {
                jobs.push(job as u32);
                place_ends.push(places.len() as u32);
            }
        }
        let mut numbers = vec![None; whole.agents()];
        (0..).zip(&agents).for_each(|(number, &agent)| numbers[agent as usize] = Some(number));
        let capacities = agents.iter().map(|&agent| whole.capacities()[agent as usize]).collect();
        let plain = Instance::from_rows(capacities, jobs.len(), |job, pairs| {
            let renumbered = |pair: Pair| Some(Pair { agent: numbers[pair.agent as usize]?, ..pair });
            pairs.extend(whole.pairs(jobs[job] as usize).filter_map(renumbered));
        });
        let rows = (0..whole.rows()).step_by(whole.agents());
        let fixed_costs = agents.iter().map(|&agent| whole.fixed_cost(agent as usize).filter(|_| may_idle));
        let constraints = Constraints {
            limits: rows
                .flat_map(|first| agents.iter().map(move |&agent| whole.limits(first + agent as usize)))
                .collect(),
            place_ends,
            groups: groups_among(whole, &jobs),
            nobody: whole.nobody().and_then(|nobody| numbers[nobody as usize]),
            fixed_costs: if fixed_costs.clone().flatten().next().is_some() {
                fixed_costs.collect()
            } else {
                Vec::new()
            },
        };
        let mut instance = plain.ok()?;
        if !constraints.are_vacuous(agents.len()) {
            let copy = |old: &Column| {
                let cell =
                    |job: usize, pair: Pair| whole.cell(jobs[job] as usize, agents[pair.agent as usize]);
                instance.column(|job, pair, _| cell(job, pair).map_or(0, |(cell, _)| old.get(cell)))
            };
            let further = whole.storage.further.iter().map(copy).collect();
            instance = instance.with_constraints(constraints, further).expect("a part of an instance is one");
        }
        Some((instance, Self { agents, places }))
    }

    /// What a solution of the whole does here. An agent from outside becomes one that does not exist.
    pub fn narrow(&self, solution: &[u32]) -> Vec<u32> {
        let number =
            |&place: &usize| self.agents.binary_search(&solution[place]).map_or(u32::MAX, |at| at as u32);
        self.places.iter().map(number).collect()
    }

    /// A solution of the whole with its `own` in place. `rest` may be empty if the part has all places.
    pub fn lift(&self, own: &[u32], rest: &[u32]) -> Vec<u32> {
        let mut agents = rest.to_vec();
        agents.resize(rest.len().max(own.len()), 0);
        self.places.iter().zip(own).for_each(|(&place, &agent)| agents[place] = self.agents[agent as usize]);
        agents
    }
}

fn groups_among(whole: &Instance, jobs: &[u32]) -> Lists {
    let own = |group: &[u32]| {
        Vec::from_iter(group.iter().filter_map(|job| Some(jobs.binary_search(job).ok()? as u32)))
    };
    let groups = whole.constraints().into_iter().flat_map(|all| all.groups.iter());
    groups.map(own).filter(|group| group.len() > 1).collect()
}
