//! The certifier and the checker, against each other and against enumeration.

use std::cell::Cell;

use lagsur_instance::{Pair, mix};
use lagsur_verify::{Claim, Failure};

use super::*;

thread_local!(static FAULTS: Cell<[i64; 2]> = const { Cell::new([0; 2]) });

pub(super) fn planted_faults() -> [i64; 2] {
    FAULTS.get()
}

/// An instance as plain numbers: for each job and agent, the cost and the weight.
#[derive(Clone)]
struct Table {
    capacities: Vec<i64>,
    rows: Vec<Vec<Option<(i64, i64)>>>,
}

fn draws(seed: u64) -> impl FnMut(usize) -> i64 {
    let mut state = mix(seed);
    move |range| {
        state = mix(state.wrapping_add(1));
        (state % range as u64) as i64
    }
}

impl Table {
    /// Tight, with costs that fall as weights rise, and by turns with identical agents, alike jobs, huge weights, common divisors or negative costs.
    fn draw(seed: u64) -> Self {
        let mut draw = draws(seed);
        let (agents, jobs) = (2 + draw(3) as usize, 6 + draw(5) as usize);
        let (types, heavy) = (1 + draw(agents + 1) as usize, [1, 1, 1_000_003][draw(3) as usize]);
        let (step, offset, spread) =
            ([1, 1, 7][draw(3) as usize], -60 * draw(2), [1, 9, 900][draw(3) as usize]);
        let factors: Vec<_> = (0..agents).map(|_| 1 + draw(8) / 7).collect();
        let mut row = |_| {
            let mut cell = |_| {
                let weight = draw(30 * heavy);
                (draw(12) > 0).then(|| (step * (offset + 40 - weight / heavy as i64 + draw(spread)), weight))
            };
            let cells: Vec<_> = (0..types).map(&mut cell).collect();
            (0..agents)
                .map(|agent| cells[agent % types].map(|cell| (cell.0, cell.1 * factors[agent])))
                .collect()
        };
        let kinds: Vec<Vec<_>> = (0..[jobs, jobs, 4][seed as usize % 3]).map(&mut row).collect();
        let rows = kinds.into_iter().cycle().take(jobs).collect();
        let room = (11 + draw(7)) * (jobs * heavy / agents) as i64;
        Self { capacities: factors.iter().map(|factor| factor * room + draw(6) / 5).collect(), rows }
    }

    fn pairs(&self, job: usize) -> impl Iterator<Item = (usize, i64, i64)> {
        self.rows[job]
            .iter()
            .enumerate()
            .filter_map(|(agent, cell)| cell.map(|(cost, weight)| (agent, cost, weight)))
    }

    /// The least cost of the jobs from `job` on, and their agents, last first.
    fn enumerate(&self, job: usize, rooms: &mut [i64]) -> Option<(i64, Vec<u32>)> {
        if job == self.rows.len() {
            return Some((0, Vec::new()));
        }
        let branch = |(agent, cost, weight): (usize, i64, i64)| {
            rooms[agent] -= weight;
            let rest = (rooms[agent] >= 0).then(|| self.enumerate(job + 1, rooms)).flatten();
            rooms[agent] += weight;
            rest.map(|(rest, mut agents)| (cost + rest, (agents.push(agent as u32), agents).1))
        };
        self.pairs(job).filter_map(branch).min()
    }

    fn optimum(&self) -> Option<(i64, Vec<u32>)> {
        let best = self.enumerate(0, &mut self.capacities.clone());
        best.map(|(cost, agents)| (cost, agents.into_iter().rev().collect()))
    }

    /// Tries to prove that `best` is optimal, or for `None` that there is no solution, with a bound that is `excess` too high.
    fn certify(&self, best: Option<&(i64, Vec<u32>)>, excess: i64) -> Result<Vec<u8>, Unproven> {
        let row = |job, pairs: &mut Vec<_>| {
            pairs.extend(self.pairs(job).map(|(agent, cost, weight)| Pair {
                agent: agent as u32,
                cost,
                weight,
            }))
        };
        let instance = Instance::from_rows(self.capacities.clone(), self.rows.len(), row).unwrap();
        let (instance, bound, premise) = match best {
            Some((cost, agents)) => (instance, cost + excess, Premise::Solved(agents)),
            None => (instance.without_costs(), 1, Premise::Infeasible),
        };
        let (mut bytes, budget) =
            (header(&instance, false, Leaving::Never, premise, None), Budget::unlimited());
        // A budget that is no longer young lets the recorders share nodes.
        budget.charge(1 << 30);
        Certifier::new(&instance, bound, 0, &budget).prove(bound, None, &budget, &mut bytes).map(|()| bytes)
    }

    fn verify(&self, bytes: &[u8]) -> Result<Claim, Failure> {
        let pair = |(agent, cost, weight)| lagsur_verify::Pair { agent, cost, weight };
        let instance = lagsur_verify::Instance {
            capacities: self.capacities.clone(),
            jobs: self.rows.len(),
            pairs: &|job| self.pairs(job).map(pair).collect(),
            is_maximised: false,
            leaving: lagsur_verify::Leaving::Never,
        };
        lagsur_verify::verify(&instance, bytes, 1 + bytes.len() % 16 / 15)
    }
}

fn is_true(claim: Claim, optimum: Option<i64>) -> bool {
    match claim {
        Claim::Infeasible => optimum.is_none(),
        Claim::Bound { bound, cost, .. } => {
            optimum.is_none_or(|optimum| bound <= optimum)
                && cost.is_none_or(|cost| optimum.is_some_and(|own| own <= cost))
        }
    }
}

#[test]
fn true_claims_are_certified_and_false_ones_refuted() {
    let (mut trees, mut infeasible) = (0, 0);
    for seed in 0..1500 {
        let table = Table::draw(seed);
        let best = table.optimum();
        let bytes =
            table.certify(best.as_ref(), 0).unwrap_or_else(|failure| panic!("seed {seed}: {failure:?}"));
        let claim = table.verify(&bytes).unwrap_or_else(|failure| panic!("seed {seed}: {failure}"));
        let cost = best.as_ref().map(|best| best.0);
        let expected = cost.map_or(Claim::Infeasible, |bound| Claim::Bound { bound, cost, left_out: None });
        assert_eq!(claim, expected, "seed {seed}");
        if best.is_some() {
            assert!(matches!(table.certify(best.as_ref(), 1), Err(Unproven::Refuted)), "seed {seed}");
            assert!(matches!(table.certify(None, 0), Err(Unproven::Refuted)), "seed {seed}");
        }
        (trees, infeasible) =
            (trees + usize::from(bytes.len() > 150), infeasible + usize::from(best.is_none()));
    }
    assert!(trees > 50 && infeasible > 100, "{trees} trees, {infeasible} infeasible");
}

#[test]
fn no_mutation_of_a_certificate_or_its_instance_verifies_a_false_claim() {
    let mut verdicts = [0; 2];
    for seed in 0..400 {
        let (table, mut draw) = (Table::draw(seed), draws(!seed));
        let best = table.optimum();
        let bytes = table.certify(best.as_ref(), 0).unwrap();
        for round in 0..bytes.len() * 3 {
            let (mut mutant, at) = (bytes.clone(), round / 3);
            match draw(6) {
                0 => mutant[at] ^= 1 << draw(8),
                1 => mutant[at] = mutant[at].wrapping_add(2),
                2 => mutant[at] = draw(16) as u8,
                3 => drop(mutant.drain(at..bytes.len().min(at + 1 + draw(20) as usize))),
                4 => drop(mutant.splice(at..at, [255; 9].into_iter().chain([draw(3) as u8]))),
                _ => {
                    drop(mutant.splice(at..at, bytes[draw(bytes.len()) as usize..].iter().copied().take(20)))
                }
            }
            let verdict = table.verify(&mutant).ok();
            assert!(
                verdict.is_none_or(|claim| is_true(claim, best.as_ref().map(|best| best.0))),
                "seed {seed}"
            );
            verdicts[usize::from(verdict.is_some())] += 1;
        }
        assert!((0..bytes.len()).all(|length| table.verify(&bytes[..length]).is_err()), "seed {seed}");
        for _ in 0..60 {
            let (mut mutant, agent) = (table.clone(), draw(table.capacities.len()) as usize);
            let (cell, change) =
                (&mut mutant.rows[draw(table.rows.len()) as usize][agent], 7 << draw(3).pow(4));
            match draw(5) {
                0 => mutant.capacities[agent] += 1 + draw(change as usize),
                1 => *cell = cell.map(|(cost, weight)| (cost - change, weight)),
                2 => *cell = cell.map(|(cost, weight)| (cost, (weight - 1 - draw(change as usize)).max(0))),
                3 => *cell = Some((i64::MIN / 16 / 7 * 7, 0)),
                _ => *cell = cell.xor(Some((0, draw(30)))),
            }
            if let Ok(claim) = mutant.verify(&bytes) {
                assert!(is_true(claim, mutant.optimum().map(|best| best.0)), "seed {seed}");
            }
        }
    }
    assert!(verdicts.iter().all(|&count| count > 1000), "{verdicts:?}");
}

#[test]
fn faults_planted_in_pruning_and_in_fixing_are_caught() {
    for (faults, reason) in [([2, 0], "do not close"), ([0, 2], "do not rule out")] {
        FAULTS.set(faults);
        let mut caught = 0;
        for seed in 0..400 {
            let table = Table::draw(seed);
            let Some(best) = table.optimum() else { continue };
            if let Ok(bytes) = table.certify(Some(&best), 1) {
                let failure = table.verify(&bytes).expect_err("the bound is above the optimum");
                assert!(failure.to_string().contains(reason), "seed {seed}: {failure}");
                caught += 1;
            }
        }
        assert!(caught > 20, "{reason}: {caught}");
    }
}

#[test]
fn a_withdrawn_certificate_claims_nothing_and_the_next_counts() {
    let table = Table::draw(1);
    let bytes = table.certify(table.optimum().as_ref(), 0).unwrap();
    let is_open = |length: &usize| {
        matches!(table.verify(&[&bytes[..*length], WITHDRAWAL].concat()), Err(Failure::Withdrawn))
    };
    let length = (0..bytes.len()).rfind(is_open).expect("some record begins before the end");
    assert_eq!(
        table.verify(&[&bytes[..length], WITHDRAWAL, &bytes].concat()).unwrap(),
        table.verify(&bytes).unwrap()
    );
}
