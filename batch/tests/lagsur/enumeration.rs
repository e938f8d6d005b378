//! Small instances of every awkward kind, against trying all assignments.

use lagsur::{Decimal, Method, Problem, Relaxation, Sense, Solver, Status, Unassigned};
use lagsur_heuristics::Random;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

/// A problem in plain integers, which stand for decimals of `places`.
pub struct Case {
    capacities: Vec<i128>,
    /// For each job and agent, the value and the weight.
    pairs: Vec<Vec<Option<(i128, i128)>>>,
    places: (u8, u8),
    sense: Sense,
    penalty: Option<i128>,
    is_fewest: bool,
}

impl Case {
    pub fn draw(
        seed: u64,
        agents: std::ops::RangeInclusive<usize>,
        jobs: std::ops::RangeInclusive<usize>,
        sizes: &[i128],
    ) -> Self {
        let random = &mut Random::seed_from_u64(seed);
        let (agents, jobs) = (random.random_range(agents), random.random_range(jobs));
        let (cost, weight) = (*sizes.choose(random).unwrap(), *sizes.choose(random).unwrap());
        let (lowest, step) = (*[0, 0, -cost].choose(random).unwrap(), *[1, 1, 1, 6].choose(random).unwrap());
        let types = if random.random_bool(0.25) { random.random_range(1..=agents) } else { agents };
        let (density, is_correlated, is_uniform) =
            (*[1.0, 1.0, 0.7].choose(random).unwrap(), random.random_bool(0.4), random.random_bool(0.2));
        let row = |_| {
            let common = random.random_range(0..=weight);
            let pair = |_| {
                let own = if is_uniform { common } else { random.random_range(0..=weight) };
                let value = if is_correlated {
                    (cost as f64 * (1.0 - own as f64 / weight as f64)) as i128
                        + random.random_range(0..=cost / 5)
                } else {
                    random.random_range(lowest..=cost)
                };
                random.random_bool(density).then_some((step * value, own))
            };
            (0..types).map(pair).collect::<Vec<_>>().into_iter().cycle().take(agents).collect()
        };
        let pairs = (0..jobs).map(row).collect();
        let even = (weight * jobs as i128 * random.random_range(25..70) / 100 / agents as i128).max(1);
        let spread = if random.random_bool(0.5) { even / 3 } else { 0 };
        Self {
            capacities: (0..agents).map(|_| even + random.random_range(-spread..=spread)).collect(),
            pairs,
            places: (*[0, 0, 2].choose(random).unwrap(), *[0, 0, 1].choose(random).unwrap()),
            sense: if random.random_bool(0.5) { Sense::Minimise } else { Sense::Maximise },
            penalty: random.random_bool(0.15).then(|| random.random_range(0..=cost)),
            is_fewest: random.random_bool(0.15),
        }
    }

    pub fn problem(&self) -> Problem {
        let (value, weight) =
            (|units| Decimal::new(units, self.places.0), |units| Decimal::new(units, self.places.1));
        let mut builder = Problem::builder();
        self.capacities.iter().enumerate().for_each(|(agent, &capacity)| {
            assert_eq!(builder.agent(format!("a{agent}"), weight(capacity)), agent)
        });
        for (job, row) in self.pairs.iter().enumerate() {
            builder.job(format!("j{job}"));
            row.iter()
                .enumerate()
                .filter_map(|(agent, pair)| Some((agent, (*pair)?)))
                .for_each(|(agent, pair)| builder.pair(job, agent, value(pair.0), weight(pair.1)));
        }
        let terms = self
            .penalty
            .map(|penalty| Unassigned::Penalty(value(penalty)))
            .or(self.is_fewest.then_some(Unassigned::Fewest));
        terms
            .into_iter()
            .fold(builder.build(Sense::Minimise).unwrap(), Problem::with_unassigned)
            .with_sense(self.sense)
    }

    fn sign(&self) -> i128 {
        if self.sense == Sense::Minimise { 1 } else { -1 }
    }

    /// A cost in the user's sense and units.
    pub fn value(&self, cost: i128) -> Decimal {
        Decimal::new(self.sign() * cost, self.places.0)
    }

    /// What a choice for a job adds to (jobs left out that count, cost), and to the load.
    fn terms(&self, job: usize, agent: Option<usize>) -> Option<((usize, i128), i128)> {
        match (agent, self.penalty) {
            (Some(agent), _) => {
                self.pairs[job][agent].map(|(value, weight)| ((0, self.sign() * value), weight))
            }
            (None, Some(penalty)) => Some(((0, penalty), 0)),
            (None, None) => self.is_fewest.then_some(((1, 0), 0)),
        }
    }

    /// Depth first, leaving only branches that cannot win even with every later job at its cheapest.
    pub fn enumerate(&self) -> Option<(usize, i128)> {
        let choices = || (0..self.capacities.len()).map(Some).chain([None]);
        let mut rest = vec![0; self.pairs.len() + 1];
        for job in (0..self.pairs.len()).rev() {
            rest[job] = rest[job + 1]
                + choices().filter_map(|agent| self.terms(job, agent)).map(|terms| terms.0.1).min()?;
        }
        let (mut stack, mut best) = (vec![(0, (0, 0), self.capacities.clone())], None);
        while let Some((job, total, rooms)) = stack.pop() {
            if best.is_some_and(|best| (total.0, total.1 + rest[job]) >= best) {
                continue;
            } else if job == self.pairs.len() {
                best = Some(total);
                continue;
            }
            for (agent, (added, weight)) in
                choices().rev().filter_map(|agent| Some((agent, self.terms(job, agent)?)))
            {
                let mut rooms = rooms.clone();
                agent.into_iter().for_each(|agent| rooms[agent] -= weight);
                stack.extend(rooms.iter().all(|&room| room >= 0).then_some((
                    job + 1,
                    (total.0 + added.0, total.1 + added.1),
                    rooms,
                )));
            }
        }
        best
    }

    /// The same totals for a plan, which must be feasible.
    fn evaluate(&self, plan: &[Option<usize>]) -> (usize, i128) {
        let (mut total, mut rooms) = ((0, 0), self.capacities.clone());
        for (job, &agent) in plan.iter().enumerate() {
            let (added, weight) = self.terms(job, agent).expect("the pair is allowed");
            agent.into_iter().for_each(|agent| rooms[agent] -= weight);
            total = (total.0 + added.0, total.1 + added.1);
        }
        assert!(
            plan.len() == self.pairs.len() && rooms.iter().all(|&room| room >= 0),
            "the plan is infeasible"
        );
        total
    }

    /// Asserts that nothing a run claims is false, and returns its status and whether it found the optimum.
    fn audit(&self, solver: &Solver, seed: u64) -> (Status, bool) {
        let (optimum, solution) = (self.enumerate(), solver.solve(&self.problem()));
        let value = |cost| self.value(cost);
        let found = solution.assignment().map(|plan| self.evaluate(plan));
        assert_eq!(solution.objective(), found.map(|found| value(found.1)), "seed {seed}");
        if let Some(optimum) = optimum {
            assert!(
                !self.sense.prefers(value(optimum.1), solution.bound().expect("it is feasible")),
                "seed {seed}: the bound is wrong"
            );
        }
        assert!(
            !matches!(solution.status(), Status::Optimal | Status::Infeasible) || found == optimum,
            "seed {seed}: a false proof"
        );
        assert_eq!(solution.explanation().is_some(), solution.status() == Status::Infeasible);
        (solution.status(), found == optimum)
    }
}

pub const SIZES: [i128; 5] = [1, 4, 25, 100, 1_000_000_000];

fn assert_proves(seeds: std::ops::Range<u64>, draw: impl Fn(u64) -> Case) {
    let mut infeasible = 0;
    for seed in seeds.clone() {
        let (status, _) = draw(seed)
            .audit(&Solver::new().seed(seed).threads(1 + seed as usize % 3).work_limit(5_000_000), seed);
        assert!(matches!(status, Status::Optimal | Status::Infeasible), "seed {seed}: {status}");
        infeasible += u64::from(status == Status::Infeasible);
    }
    assert!(
        (0.05..0.6).contains(&(infeasible as f64 / (seeds.end - seeds.start) as f64)),
        "{infeasible} are infeasible"
    );
}

#[test]
fn auto_proves_thousands_of_small_instances() {
    assert_proves(0..6000, |seed| Case::draw(seed, 1..=4, 1..=9, &SIZES));
}

#[test]
fn auto_proves_instances_that_need_a_tree() {
    assert_proves(10_000..10_500, |seed| Case::draw(seed, 3..=4, 11..=13, &SIZES[2..]));
}

#[test]
fn the_papers_methods_claim_nothing_false() {
    let methods = [Method::Lagrangean, Method::LagsurApprox, Method::LagsurExact];
    let solver =
        |seed: u64| Solver::new().method(methods[seed as usize % 3]).seed(seed % 2).work_limit(5_000_000);
    let hits =
        (0..3000).filter(|&seed| Case::draw(seed, 1..=4, 1..=9, &SIZES).audit(&solver(seed), seed).1).count();
    assert!(hits > 2700, "only {hits} optima");
}

#[test]
fn a_run_that_is_cut_short_anywhere_claims_nothing_false() {
    let audit = |seed: u64| {
        Case::draw(seed, 3..=4, 9..=11, &SIZES[2..]).audit(&Solver::new().work_limit(seed % 300), seed).0
    };
    let statuses: Vec<_> = (0..1500).map(audit).collect();
    assert!(
        [Status::Unknown, Status::Feasible, Status::Optimal].iter().all(|status| statuses.contains(status))
    );
}

#[test]
fn numbers_with_too_many_digits_are_proven_as_given() {
    let audit = |seed| {
        let mut case = Case::draw(seed, 2..=4, 2..=8, &[25, 10_i128.pow(19)]);
        case.places = (17, 19);
        if seed % 2 == 0 {
            // Thirds, as floats give them: whether a set fits is decided in the last digit.
            let third = |weight: i128| weight % 4 * 3_333_333_333_333_333_333 + weight % 3 - 1;
            case.pairs.iter_mut().flatten().flatten().for_each(|pair| pair.1 = third(pair.1).max(0));
            case.capacities.fill(10_i128.pow(19));
        }
        case.audit(&Solver::new().work_limit(1_000_000), seed)
    };
    let open: Vec<_> =
        (0..1500).filter(|&seed| !matches!(audit(seed).0, Status::Optimal | Status::Infeasible)).collect();
    assert_eq!(open, [0; 0]);
}

#[test]
fn costs_that_tie_but_for_their_last_digits_are_told_apart() {
    assert_proves(20_000..20_600, |seed| {
        let (mut case, random) =
            (Case::draw(seed, 2..=4, 6..=12, &[1, 4, 25]), &mut Random::seed_from_u64(seed));
        let noise = *[0, 1, 1000].choose(random).unwrap();
        for cost in case.pairs.iter_mut().flatten().flatten().map(|pair| &mut pair.0).chain(&mut case.penalty)
        {
            *cost = *cost * 3_333_333_333_333_333 + random.random_range(0..=noise);
        }
        Case { places: (16, 0), ..case }
    });
}

#[test]
fn both_relaxations_stay_on_the_safe_side_and_the_second_is_stronger() {
    let mut stronger = 0;
    for seed in 0..1500 {
        let case = Case::draw(seed, 1..=4, 1..=9, &SIZES);
        let Some(optimum) = case.enumerate() else { continue };
        let bound = |relaxation| {
            case.sign() as f64
                * Solver::new()
                    .work_limit(100_000)
                    .bound(&case.problem(), relaxation)
                    .value()
                    .expect("it is feasible")
        };
        let (capacity, assignment) = (bound(Relaxation::Capacity), bound(Relaxation::Assignment));
        assert!(
            capacity <= assignment && assignment <= Decimal::new(optimum.1, case.places.0).to_f64(),
            "seed {seed}"
        );
        stronger += usize::from(assignment > capacity + 0.01);
    }
    assert!(stronger > 300);
}

/// These are too large to enumerate, but no run's bound may pass the solution of another.
#[test]
fn runs_on_larger_instances_never_contradict_each_other() {
    for seed in 0..120 {
        let mut case = Case::draw(
            seed,
            3..=20,
            if seed % 12 == 0 { 3000..=4000 } else { 20..=200 },
            &[1, 25, 100, 1_000_000_000, 1 << 43],
        );
        case.is_fewest = false;
        let solvers = [
            Solver::new().threads(1),
            Solver::new().threads(3).seed(seed + 1),
            Solver::new().method(Method::LagsurExact),
        ];
        let solutions = solvers.map(|solver| solver.work_limit(30_000).solve(&case.problem()));
        for cost in solutions.iter().filter_map(|solution| Some(case.evaluate(solution.assignment()?).1)) {
            let value = case.value(cost);
            assert!(
                solutions
                    .iter()
                    .all(|other| other.bound().is_some_and(|bound| !case.sense.prefers(value, bound))),
                "seed {seed}"
            );
        }
    }
}
