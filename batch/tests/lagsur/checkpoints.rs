//! Proofs that are cut into runs and shards, against enumeration and against the same proofs in one piece.

use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use lagsur::{Checkpoint, Problem, Solution, Solver, Status, Stop, generate};
use lagsur_exact::{AgentTypes, Found, Frontier, Proof, Root};
use lagsur_instance::{Instance, mix};
use lagsur_relax::{Budget, lp};

use crate::mixes::Mix;
use crate::rules::{SIZES, assert_true, each_mix, either};

/// A search of an instance whose proof is stored and built anew at every turn, from a root without any dual step.
struct Relay<'a> {
    instance: &'a Instance,
    lp: lp::Prices,
    best: Option<i64>,
}

impl Relay<'_> {
    fn ceiling(&self) -> i64 {
        self.best.map_or(self.instance.dearest_total(), |cost| cost - 1)
    }

    fn take(&mut self, found: Option<Found>) {
        self.best = found.map(|found| self.instance.check(found.agents()).unwrap().cost()).or(self.best);
    }

    /// What is left of a frontier after some `work`. `None` if the root shows that nothing is left anywhere.
    fn turn(
        &mut self,
        frontier: Option<&Frontier>,
        work: impl FnOnce(&mut Proof, i64) -> Option<Found>,
    ) -> Option<Frontier> {
        let root =
            Root::new(self.instance, &self.lp, self.ceiling(), &mut Budget::unlimited().meter()).ok()?;
        let mut proof = Proof::new(root, &AgentTypes::of(self.instance), 1);
        if let Some(frontier) = frontier {
            proof.resume(serde_json::from_str(&serde_json::to_string(frontier).unwrap()).unwrap());
        }
        let found = work(&mut proof, self.ceiling());
        self.take(found);
        proof.frontier(self.ceiling())
    }

    /// The least cost, and the most subtrees that were open at once.
    fn run(instance: &Instance, seed: u64) -> (Option<i64>, usize) {
        let mut relay = Relay { instance, lp: lp::prices(instance, &Budget::unlimited()), best: None };
        let (mut open, mut most, mut bound) = (None::<Frontier>, 0, i64::MIN);
        for turn in 0_u64.. {
            let (random, budget) = (mix(seed << 20 | turn), Budget::unlimited());
            let divide = |proof: &mut Proof, ceiling| {
                proof.divide(ceiling, (random % 12) as usize, &mut budget.meter())
            };
            let Some(whole) = relay.turn(open.as_ref(), divide).filter(|whole| whole.subtrees() > 0) else {
                break;
            };
            let part = |number: usize| {
                let budget = Budget::new(None, Some((1 + turn * turn) << (random >> (8 * number) & 7)), None);
                let search = |proof: &mut Proof, ceiling| {
                    let epochs = (0..4).take_while(|_| !budget.is_spent());
                    epochs.into_iter().find_map(|_| proof.advance(ceiling, &budget))
                };
                let is_run = random >> (40 + 2 * number) & 3 > 0;
                is_run.then(|| relay.turn(Some(&whole.part(number, 3)), search)).flatten()
            };
            let parts = [0, 1, 2].map(part);
            let joined = whole.join(&parts.each_ref().map(Option::as_ref));
            (most, bound) = (most.max(joined.subtrees()), bound.max(joined.bound()));
            open = Some(joined);
        }
        assert!(relay.best.is_none_or(|cost| bound <= cost), "seed {seed}");
        (relay.best, most)
    }
}

/// Whether the tree search alone settles it, in the instance's own numbers.
fn is_one_tree(mix: &Mix, problem: &Problem) -> bool {
    let instance = problem.instance();
    !(mix.has_stages()
        || problem.is_rounded()
        || instance.has_fixed_costs()
        || instance.has_job_without_agent())
}

#[test]
fn stored_subtrees_keep_the_optimum_under_all_rules() {
    let (wide, several) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let draw = |seed| {
        either(
            seed,
            if seed % 3 == 0 { Mix::draw(seed, 3, 8, &SIZES) } else { Mix::draw(seed, 6, 16, &SIZES[..3]) },
        )
    };
    each_mix(0..3000, draw, |seed, mix, problem| {
        if !is_one_tree(mix, problem) {
            return;
        }
        let (cost, subtrees) = Relay::run(problem.instance(), seed);
        let best = match seed % 3 {
            0 => mix.enumerate().map(|best| mix.value(best.cost)),
            _ => Solver::new().threads(1).work_limit(u64::MAX).solve(problem).objective(),
        };
        assert_eq!(cost.map(|cost| problem.value(cost)), best, "seed {seed}");
        wide.fetch_add((subtrees > 3).into(), Relaxed);
        several.fetch_add((subtrees > 3 && problem.instance().has_several_places()).into(), Relaxed);
    });
    assert!(wide.load(Relaxed) > 80 && several.load(Relaxed) > 30, "{wide:?} {several:?}");
}

#[test]
fn nothing_false_is_said_of_mixes_in_short_runs_and_shards() {
    let draw = |seed| match either(seed, Mix::draw(seed, 4, 6, &SIZES)) {
        mix if seed % 5 == 0 => mix.with_all_stages(),
        mix => mix,
    };
    each_mix(5000..5200, draw, |seed, mix, problem| {
        let (best, folder) = (mix.enumerate(), tempfile::tempdir().unwrap());
        let run = |checkpoint: Checkpoint, work: u64| {
            let solver = Solver::new().threads(1).work_limit(work);
            let status =
                assert_true(seed, (mix, problem), best, |observer| solver.resume_with(&checkpoint, observer));
            checkpoint.close().map(|()| status).unwrap()
        };
        let is_settled = |turn: u64| {
            let work = (3 + seed % 7) << (2 * turn);
            let status = run(Checkpoint::open(problem, &folder).unwrap(), work);
            run(Checkpoint::open_shard(problem, &folder, turn as usize % 2, 2).unwrap(), work);
            matches!(status, Status::Optimal | Status::Infeasible)
        };
        assert!((0..11).any(is_settled), "seed {seed}");
    });
}

fn resumed(problem: &Problem, folder: &Path, work: u64) -> Solution {
    Solver::new().threads(1).work_limit(work).resume(&Checkpoint::open(problem, folder).unwrap())
}

#[test]
fn a_proof_in_eighths_takes_little_more_work() {
    let (problem, folder) = (generate("gen:d:10x200:2").unwrap(), tempfile::tempdir().unwrap());
    let whole = Solver::new().threads(1).work_limit(u64::MAX).solve(&problem);
    let runs = Vec::from_iter((0..12).map(|_| resumed(&problem, folder.path(), whole.work() / 8)));
    assert!(runs.is_sorted_by_key(Solution::bound) && runs[2].status() == Status::Feasible);
    assert_eq!((runs[11].status(), runs[11].objective()), (Status::Optimal, whole.objective()));
}

#[test]
fn shards_close_their_own_parts_and_a_missing_one_leaves_the_proof_open() {
    let (problem, folder) = (generate("gen:d:10x200:2").unwrap(), tempfile::tempdir().unwrap());
    let solver = Solver::new().threads(1).work_limit(u64::MAX);
    let (whole, shard) =
        (solver.solve(&problem), |number| Checkpoint::open_shard(&problem, &folder, number, 3).unwrap());
    let first = solver.clone().work_limit(whole.work() / 10).start_from(whole.allocation().unwrap().clone());
    first.resume(&Checkpoint::open(&problem, &folder).unwrap());
    let works = [0, 2, 0].map(|number| {
        let part = solver.resume(&shard(number));
        assert_eq!((part.status(), part.stop()), (Status::Feasible, Stop::Converged));
        part.work()
    });
    assert!(5 * works[2] < works[0], "{works:?}");
    let joined = resumed(&problem, folder.path(), 0);
    assert!(joined.status() == Status::Feasible && joined.bound() < whole.objective());
    let last = resumed(&problem, folder.path(), u64::MAX);
    assert_eq!((last.status(), last.objective()), (Status::Optimal, whole.objective()));
    assert!(last.work() < works[0] + works[1], "{} {works:?}", last.work());
}

#[test]
fn the_stages_before_the_objective_keep_their_bounds() {
    let problem = generate("gen:d:8x60:1").unwrap();
    for problem in [problem.clone().with_balance(), problem.with_worst_first()] {
        let folder = tempfile::tempdir().unwrap();
        let figures = |own: Solution| {
            (own.peak(), own.peak_bound(), own.worst(), own.worst_bound(), own.objective(), own.bound())
        };
        let first = figures(resumed(&problem, folder.path(), 100_000));
        assert_eq!(figures(Checkpoint::read(&problem, &folder).unwrap().result()), first);
        assert_ne!(figures(Solver::new().work_limit(0).solve(&problem)), first);
    }
}
