//! Shapes on which a tree over single pairs fails: few kinds of job, jobs left out, and the same weight everywhere.

use std::ops::RangeInclusive;
use std::path::Path;

use lagsur::{Problem, Sense, Solver, Status, Unassigned};
use lagsur_heuristics::Random;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use crate::{Desk, records};

/// Orders of a few products.
struct Orders {
    counts: Vec<i64>,
    /// For each agent its capacity, and each product's cost and weight.
    agents: Vec<(i64, Vec<(i64, i64)>)>,
    penalty: Option<i64>,
}

impl Orders {
    fn draw(seed: u64, products: RangeInclusive<usize>, orders: RangeInclusive<i64>) -> Self {
        let random = &mut Random::seed_from_u64(seed);
        let counts: Vec<i64> =
            (0..random.random_range(products)).map(|_| random.random_range(orders.clone())).collect();
        let sizes: Vec<i64> = counts.iter().map(|_| random.random_range(20..1000)).collect();
        let (agents, spread, is_rated) =
            (random.random_range(3..=7), *[0, 100].choose(random).unwrap(), random.random_bool(0.5));
        let penalty = *[None, None, Some(20_000), Some(2_000_000)].choose(random).unwrap();
        let percent =
            if penalty.is_some() { random.random_range(60..110) } else { random.random_range(105..135) };
        let even = counts.iter().zip(&sizes).map(|(count, size)| count * (size + spread / 2)).sum::<i64>()
            * percent
            / 100
            / agents;
        let types = random.random_range(1..=agents);
        let agent = |_| {
            let rate = random.random_range(5..20);
            let mut terms = |size: i64| {
                let weight = size + random.random_range(0..=spread);
                (if is_rated { rate * weight } else { random.random_range(0..20_000) }, weight)
            };
            let terms = sizes.iter().map(|&size| terms(size)).collect();
            (even * random.random_range(85..=115) / 100, terms)
        };
        let agents =
            (0..types).map(agent).collect::<Vec<_>>().into_iter().cycle().take(agents as usize).collect();
        Self { counts, agents, penalty }
    }

    fn problem(&self) -> Problem {
        let mut builder = Problem::builder();
        let agents: Vec<_> = (0..)
            .zip(&self.agents)
            .map(|(number, agent)| builder.agent(format!("a{number}"), agent.0))
            .collect();
        for (product, order) in self
            .counts
            .iter()
            .enumerate()
            .flat_map(|(product, &count)| (0..count).map(move |order| (product, order)))
        {
            let job = builder.job(format!("{product}.{order}"));
            agents.iter().zip(&self.agents).for_each(|(&agent, (_, terms))| {
                builder.pair(job, agent, terms[product].0, terms[product].1)
            });
        }
        let terms = self.penalty.map(|penalty| Unassigned::Penalty(penalty.into()));
        terms.into_iter().fold(builder.build(Sense::Minimise).unwrap(), Problem::with_unassigned)
    }

    /// Dynamic programming over the orders of each product that are placed, which are the digits of a number.
    fn optimum(&self) -> Option<i64> {
        let digits = |mut state: i64| {
            self.counts.iter().map(|count| (state % (count + 1), state /= count + 1).0).collect()
        };
        let states: Vec<Vec<i64>> =
            (0..self.counts.iter().map(|count| count + 1).product()).map(digits).collect();
        let left_out = |placed: &Vec<i64>| placed.iter().sum::<i64>();
        let mut least: Vec<_> = states
            .iter()
            .map(left_out)
            .map(|count| self.penalty.map(|penalty| penalty * count).or((count == 0).then_some(0)))
            .collect();
        for (capacity, terms) in &self.agents {
            let totals = |set: &Vec<i64>| {
                set.iter()
                    .zip(terms)
                    .fold((0, 0), |sum, (count, pair)| (sum.0 + count * pair.0, sum.1 + count * pair.1))
            };
            let sets: Vec<_> =
                states.iter().map(totals).enumerate().filter(|(_, totals)| totals.1 <= *capacity).collect();
            let best = |state: usize| {
                let within = sets
                    .iter()
                    .filter(|(set, _)| states[*set].iter().zip(&states[state]).all(|(own, all)| own <= all));
                within.filter_map(|(set, totals)| Some(least[state - set]? + totals.0)).min()
            };
            least = (0..states.len()).map(best).collect();
        }
        least[states.len() - 1]
    }
}

#[test]
fn orders_of_a_few_products_are_proven_at_their_optimum() {
    for seed in 0..300 {
        let orders = Orders::draw(seed, 2..=4, 3..=7);
        let solution =
            Solver::new().threads(1 + seed as usize % 2).work_limit(1_000_000).solve(&orders.problem());
        assert!(matches!(solution.status(), Status::Optimal | Status::Infeasible), "seed {seed}");
        assert_eq!(solution.objective(), orders.optimum().map(Into::into), "seed {seed}");
    }
}

/// These have enough jobs for the steps before the search.
#[test]
fn many_orders_are_proven_and_no_bound_on_the_way_is_wrong() {
    for seed in 0..60 {
        let mut orders = Orders::draw(seed, 2..=2, if seed % 4 == 0 { 50..=52 } else { 25..=32 });
        orders.penalty = orders.penalty.map(|_| [100_000, 2_000_000][seed as usize / 2 % 2]);
        if let Some(penalty) = orders.penalty.filter(|_| seed % 3 == 0) {
            // The same problem as a planner of profits would put it.
            orders.agents.iter_mut().flat_map(|agent| &mut agent.1).for_each(|pair| pair.0 -= penalty);
            orders.penalty = Some(0);
        }
        let (problem, optimum) = (orders.problem(), orders.optimum().map(Into::into));
        let solution = Solver::new().threads(1).work_limit(3_000_000).solve_with(&problem, |progress| {
            assert!(
                optimum.is_none() || progress.bound().is_some_and(|bound| Some(bound) <= optimum),
                "seed {seed}"
            );
        });
        assert!(matches!(solution.status(), Status::Optimal | Status::Infeasible), "seed {seed}");
        assert_eq!(solution.objective(), optimum, "seed {seed}");
    }
}

/// With so few items in a knapsack, the best sets of the merged instance seldom fit.
#[test]
fn multiple_knapsacks_are_proven_at_their_optimum() {
    for seed in 0..60 {
        let random = &mut Random::seed_from_u64(seed);
        let item = |_| random.random_range(100..1000);
        let weights: Vec<i64> = (0..14).map(item).collect();
        let terms: Vec<_> =
            weights.iter().map(|&weight| (-weight - random.random_range(-50..=50), weight)).collect();
        let agents = (0..3).map(|_| (random.random_range(900..1500), terms.clone())).collect();
        let orders = Orders { counts: vec![1; 14], agents, penalty: Some(0) };
        let solution = Solver::new().threads(1).work_limit(1_000_000).solve(&orders.problem());
        assert_eq!(
            (solution.status(), solution.objective()),
            (Status::Optimal, orders.optimum().map(Into::into)),
            "seed {seed}"
        );
    }
}

#[test]
fn jobs_that_may_be_left_out_have_a_solution_before_any_work() {
    let problem = Orders { penalty: Some(7), ..Orders::draw(1, 3..=3, 5..=5) }.problem();
    let solution = Solver::new().work_limit(0).solve(&problem);
    assert_eq!(solution.objective(), Some((7 * problem.jobs() as i64).into()));
}

#[test]
fn the_small_hard_cases_are_proven() {
    let folder = std::env::var_os("LAGSUR_DATA").map(|data| Path::new(&data).join("../cases/small"));
    let Some(folder) = folder.filter(|folder| folder.is_dir()) else {
        return eprintln!("skipped: there is no cases/small beside LAGSUR_DATA");
    };
    for case in records(&folder.join("expected.csv")) {
        let (desk, file) = (Desk::new(), case["arguments"].split(' ').next().unwrap());
        desk.write(file, std::fs::read(folder.join(file)).unwrap());
        let record =
            desk.run(&format!("solve {} --work-limit 500000 --threads 1 --json", case["arguments"])).json();
        assert!(
            record["status"] == "optimal" && record["objective"].as_i64() == case["optimum"].parse().ok(),
            "{record}"
        );
    }
}
