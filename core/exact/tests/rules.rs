//! Each prover on its own under side constraints, against dynamic programming over the loads.

use std::collections::HashMap;

use lagsur_exact::{AgentTypes, BranchAndPrice, Choices, Model, Proof, Root};
use lagsur_instance::{Constraints, Instance, Limits, Pair, Wide, mix};
use lagsur_relax::{Budget, lp};

/// Two or three agents, and perhaps nobody. Groups overlap, and each lies within six jobs in a row.
fn draw(seed: u64, may_idle: bool) -> Instance {
    let number = |place: usize, range: u64| (mix(mix(seed) ^ place as u64) % range) as i64;
    let (real, jobs) = [(3, 8), (2, 15), (2, 20)][seed as usize % 3];
    let (kinds, classes, has_nobody) =
        ([3, 99, 99][number(0, 3) as usize], [1, 9, 9, 9][number(1, 4) as usize], number(2, 3) == 0);
    let (agents, is_rated) = (real + usize::from(has_nobody), number(3, 2) == 0);
    let need = |job: usize| if number(4, 4) == 0 { 1 + number(100 + job, 2) as u32 } else { 1 };
    let terms = |job: usize, agent: u32| 1000 * (1 + job % kinds) + 10 * (agent as usize % classes);
    let weight = |job, agent, resource| {
        if (agent as usize) < real { number(terms(job, agent) + resource, [5, 3][resource]) } else { 0 }
    };
    let pair = |job, agent| {
        // Costs that fall with the weights make the knapsacks hard.
        let rated = if is_rated { 20 - 4 * weight(job, agent, 0) - 3 * weight(job, agent, 1) } else { 0 };
        let own = number(terms(job, agent) + 2, if is_rated { 3 } else { 40 });
        Pair {
            agent,
            cost: if (agent as usize) < real { rated + own } else { 30 },
            weight: weight(job, agent, 0),
        }
    };
    let place_ends: Vec<_> = (1..=jobs).map(|end| (0..end).map(need).sum()).collect();
    let limits = |row: usize| {
        let (agent, even) =
            (row % agents, i64::from(place_ends[jobs - 1]) * [2, 1][row / agents] / real as i64);
        let most = even * (85 + number(10 + row / agents, 40)) / 100;
        let least =
            if agent < real && number(20 + agent % classes + row / agents, 4) == 0 { most - 2 } else { 0 };
        Limits { least, most }
    };
    let group = |group: usize| {
        let first = number(300 + group, jobs as u64 - 5) as u32;
        [first, first + 1 + number(400 + group, 5) as u32]
    };
    let constraints = Constraints {
        limits: (0..2 * agents).map(limits).collect(),
        groups: (0..number(5, 3) as usize * jobs / 6).map(group).collect(),
        nobody: has_nobody.then_some(real as u32),
        fixed_costs: (0..agents)
            .filter(|_| may_idle)
            .map(|agent| (agent < real).then(|| number(30 + agent % classes, 200)))
            .collect(),
        place_ends,
        ..Constraints::default()
    };
    let plain = Instance::from_rows(vec![0; agents], jobs, |job, pairs| {
        pairs.extend((0..agents as u32).map(|agent| pair(job, agent)))
    })
    .unwrap();
    let further = plain.column(|job, pair, _| weight(job, pair.agent, 1));
    plain.with_constraints(constraints, vec![further]).unwrap()
}

/// A state is the loads, and for each agent whether it is used and which of the last jobs it has.
fn optimum(instance: &Instance) -> Option<i64> {
    let (agents, groups) = (instance.agents(), &instance.constraints().unwrap().groups);
    let real = agents - usize::from(instance.nobody().is_some());
    let mut states = HashMap::from([(([0_u8; 8], [0_u64; 3], 0_u32), 0)]);
    for job in 0..instance.jobs() {
        let mask = |keep: &dyn Fn(&[u32]) -> bool| {
            groups.iter().filter(|group| keep(group)).fold(0, |mask, group| mask | 1 << group[0])
        };
        let (mates, awaited): (u64, u64) =
            (mask(&|group| group[1] as usize == job), mask(&|group| group[1] as usize > job));
        let mut next = HashMap::new();
        for ((&(mut loads, mut held, used), &(mut cost)), set) in
            states.iter().flat_map(|state| (0..1_u32 << real).map(move |set| (state, set)))
        {
            let Some(empty) = instance
                .need(job)
                .checked_sub(set.count_ones() as usize)
                .filter(|&empty| empty == 0 || real < agents)
            else {
                continue;
            };
            cost += empty as i64 * instance.pair(job, real as u32).map_or(0, |pair| pair.cost);
            let mut holds = true;
            for agent in (0..real).filter(|agent| set >> agent & 1 == 1) {
                let (cell, pair) = instance.cell(job, agent as u32).unwrap();
                for (row, weight) in instance.usage(cell, agent as u32) {
                    loads[row] += weight as u8;
                    holds &= i64::from(loads[row]) <= instance.limits(row).most;
                }
                (cost, holds, held[agent]) =
                    (cost + pair.cost, holds && held[agent] & mates == 0, held[agent] | 1 << job);
            }
            if holds {
                let least = next.entry((loads, held.map(|jobs| jobs & awaited), used | set)).or_insert(cost);
                *least = cost.min(*least);
            }
        }
        states = next;
    }
    let total = |((loads, _, used), cost): (([u8; 8], [u64; 3], u32), i64)| {
        let is_idle = |agent: usize| instance.fixed_cost(agent).is_some() && used >> agent & 1 == 0;
        let holds = (0..instance.rows())
            .all(|row| is_idle(row % agents) || instance.limits(row).allow(loads[row].into()));
        holds.then(|| {
            cost + (0..agents)
                .filter(|&agent| !is_idle(agent))
                .filter_map(|agent| instance.fixed_cost(agent))
                .sum::<i64>()
        })
    };
    states.into_iter().filter_map(total).min()
}

/// The optimum, and whether most dual steps were on lists.
fn by_branch_and_bound(instance: &Instance, budget: &Budget) -> (Option<i64>, bool) {
    let (mut best, mut ceiling) = (None, instance.dearest_total());
    let Ok(root) = Root::new(instance, &lp::prices(instance, budget), ceiling, &mut budget.meter()) else {
        return (None, false);
    };
    let mut proof = Proof::new(root, &AgentTypes::of(instance), 2);
    while proof.bound() <= ceiling {
        if let Some(found) = proof.advance(ceiling, budget) {
            assert_eq!(instance.check(found.agents()).unwrap().cost(), found.cost);
            (best, ceiling) = (Some(found.cost), found.cost - 1);
        }
    }
    (best, proof.has_lists())
}

fn by_branch_and_price(instance: &Instance, budget: &Budget) -> Option<i64> {
    let choices = Choices::within(instance, &vec![0.0; instance.priced_rows()], instance.dearest_total());
    let model = Model::new(Wide::of(instance, &choices.agents), Some(instance))?;
    let (mut search, mut best) = (BranchAndPrice::new(model, |job| choices.prices[job], 1.0, 2), None);
    while search.bound().is_some() {
        search.advance(budget);
        if let Some(found) = search.take_found() {
            search.set_ceiling(found.cost - 1);
            best = Some(instance.check(found.agents).unwrap().cost());
            assert_eq!(best, Some(found.cost as i64));
        }
    }
    best
}

#[test]
fn both_provers_reach_the_optimum() {
    let (budget, mut solved, mut listed) = (Budget::new(None, Some(u64::MAX), None), 0, 0);
    for seed in 0..150 {
        let instance = draw(seed, seed % 4 == 3);
        let expected = optimum(&instance);
        assert_eq!(by_branch_and_price(&instance, &budget), expected, "seed {seed}");
        // Without a solution, the tree alone would have to pass the dearest total.
        if expected.is_some() && !instance.has_fixed_costs() {
            let (found, has_lists) = by_branch_and_bound(&instance, &budget);
            assert_eq!(found, expected, "seed {seed}");
            listed += usize::from(has_lists);
        }
        solved += usize::from(expected.is_some());
    }
    assert!((60..145).contains(&solved) && listed > 5, "{solved} solved, {listed} on lists");
}
