//! Mixes of all rules against enumeration, and through every format.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use lagsur::{Decimal, Method, Problem, Progress, Reader, Relaxation, Solution, Solver, Status};
use lagsur_io::{Dialect, Format};
use rayon::prelude::*;

use crate::mixes::{Mix, Score};

pub const SIZES: [i128; 4] = [3, 30, 1000, 1_000_000_000];

pub fn each_mix(
    seeds: Range<u64>,
    draw: impl Fn(u64) -> Mix + Sync,
    test: impl Fn(u64, &Mix, &Problem) + Sync,
) {
    let count = seeds.end - seeds.start;
    let built = seeds
        .into_par_iter()
        .map(|seed| (seed, draw(seed)))
        .filter_map(|(seed, mix)| mix.problem().map(|problem| test(seed, &mix, &problem)));
    assert!(2 * built.count() as u64 > count);
}

/// Solves a mix, and asserts that nothing it says on the way or at the end is false.
fn assert_sound(seed: u64, mix: &Mix, problem: &Problem, best: Option<Score>, solver: Solver) -> Status {
    let solver = solver.seed(seed).threads(1 + seed as usize % 2);
    assert_true(seed, (mix, problem), best, |observer| solver.solve_with(problem, observer))
}

/// The same for any way to solve it.
pub fn assert_true(
    seed: u64,
    (mix, problem): (&Mix, &Problem),
    best: Option<Score>,
    solve: impl FnOnce(&mut (dyn FnMut(&Progress) + Send)) -> Solution,
) -> Status {
    let optimum = best.map(|best| mix.value(best.cost));
    let assert_bound = |bound: Option<Decimal>| {
        let holds =
            optimum.is_none_or(|optimum| bound.is_some_and(|bound| !problem.sense().prefers(optimum, bound)));
        assert!(holds, "seed {seed}: the bound {bound:?} passes {optimum:?}");
    };
    let solution = solve(&mut |progress| assert_bound(progress.bound()));
    assert_bound(solution.bound());
    let score = solution.allocation().map(|allocation| {
        mix.score_of(allocation).unwrap_or_else(|| panic!("seed {seed}: a rule is broken"))
    });
    assert_eq!(solution.objective(), score.map(|score| mix.value(score.cost)), "seed {seed}");
    let parts = solution.breakdown().map(|own| own.parts().into_iter().map(|part| part.1));
    assert_eq!(parts.and_then(|parts| parts.reduce(Decimal::plus)), solution.objective(), "seed {seed}");
    if let Some((score, best)) = score.zip(best).filter(|_| mix.is_balanced) {
        assert!(solution.peak().is_some_and(|peak| (peak - score.peak).abs() <= 1e-12 * peak), "seed {seed}");
        assert!(solution.peak_bound() <= Some(best.peak * (1.0 + 1e-12)), "seed {seed}");
    }
    if let Some((score, best)) = score.zip(best).filter(|_| mix.is_worst_first) {
        assert_eq!(solution.worst(), score.worst.map(|worst| mix.value(worst)), "seed {seed}");
        let bound = solution.worst_bound().map(|bound| problem.cost_of(bound));
        let least = best.worst.map(|worst| problem.cost_of(mix.value(worst)));
        assert!(bound <= least || score.left_out > best.left_out, "seed {seed}");
    }
    match solution.status() {
        Status::Optimal => assert_eq!(score, best, "seed {seed}"),
        Status::Infeasible => assert!(best.is_none() && solution.explanation().is_some(), "seed {seed}"),
        _ => assert!(
            mix.has_stages() || solution.objective().is_none() || solution.objective() != solution.bound(),
            "seed {seed}"
        ),
    }
    solution.status()
}

/// Every other mix gets further rules.
pub fn either(seed: u64, mix: Mix) -> Mix {
    if seed % 4 < 2 { mix } else { mix.with_further_rules(seed) }
}

fn assert_proves(seeds: Range<u64>, draw: impl Fn(u64) -> Mix + Sync) {
    each_mix(seeds, draw, |seed, mix, problem| {
        let status = assert_sound(seed, mix, problem, mix.enumerate(), Solver::new().work_limit(5_000_000));
        assert!(matches!(status, Status::Optimal | Status::Infeasible), "seed {seed} is {status}");
    });
}

#[test]
fn small_mixes_are_proven() {
    assert_proves(0..4000, |seed| Mix::draw(seed, 4, 6, &SIZES));
}

#[test]
fn mixes_that_need_a_tree_are_proven() {
    assert_proves(10_000..10_200, |seed| Mix::draw(seed, 3, 11, &SIZES));
}

#[test]
fn mixes_in_which_only_the_packing_matters_are_proven() {
    assert_proves(15_000..16_500, |seed| Mix::draw(seed, 4, 6, &SIZES).into_packing());
}

#[test]
fn mixes_with_too_many_digits_are_proven_as_given() {
    assert_proves(20_000..20_600, |seed| Mix::draw(seed, 3, 6, &[30, 100_000_000_000_000_000]));
}

#[test]
fn small_mixes_with_further_rules_are_proven() {
    assert_proves(100_000..106_000, |seed| Mix::draw(seed, 4, 6, &SIZES).with_further_rules(seed));
}

#[test]
fn further_rules_that_need_a_tree_are_proven() {
    assert_proves(110_000..110_400, |seed| Mix::draw(seed, 3, 10, &SIZES).with_further_rules(seed));
}

#[test]
fn packings_with_further_rules_are_proven() {
    assert_proves(115_000..116_500, |seed| {
        Mix::draw(seed, 4, 6, &SIZES).with_further_rules(seed).into_packing()
    });
}

#[test]
fn further_rules_with_too_many_digits_are_proven_as_given() {
    let draw = |seed| Mix::draw(seed, 3, 6, &[30, 100_000_000_000_000_000]).with_further_rules(seed);
    assert_proves(120_000..121_000, draw);
}

#[test]
fn runs_that_are_cut_short_and_the_papers_methods_claim_nothing_false() {
    let methods = [Method::Auto, Method::Auto, Method::Lagrangean, Method::LagsurApprox, Method::LagsurExact];
    each_mix(
        30_000..33_000,
        |seed| either(seed, Mix::draw(seed, 3, 8, &SIZES)),
        |seed, mix, problem| {
            let solver = Solver::new().method(methods[seed as usize % 5]).work_limit(1 + seed * seed % 300);
            assert_sound(seed, mix, problem, mix.enumerate(), solver);
        },
    );
}

/// Under so little work, the count of the jobs that fit is often not proven.
#[test]
fn a_peak_after_an_unproven_count_limits_no_bound() {
    let draw = |seed| either(seed, Mix::draw(seed, 3, 8, &SIZES)).with_all_stages();
    each_mix(35_000..38_000, draw, |seed, mix, problem| {
        assert_sound(seed, mix, problem, mix.enumerate(), Solver::new().work_limit(1 + seed * seed % 300));
    });
}

#[test]
fn both_relaxations_stay_on_the_safe_side() {
    each_mix(
        40_000..41_600,
        |seed| either(seed, Mix::draw(seed, 3, 7, &SIZES)),
        |seed, mix, problem| {
            let Some(best) = mix.enumerate() else { return };
            for relaxation in [Relaxation::Capacity, Relaxation::Assignment] {
                let bound = Solver::new().threads(1).work_limit(100_000).bound(problem, relaxation).value();
                let cost = bound.map(|bound| bound * mix.value(1).to_f64().signum());
                assert!(
                    cost.is_some_and(|cost| cost
                        <= (best.cost as f64 * mix.value(1).to_f64().abs()) + 1e-9 * best.cost.abs() as f64),
                    "seed {seed}"
                );
            }
        },
    );
}

#[test]
fn runs_on_larger_mixes_never_contradict_each_other() {
    let solved = AtomicUsize::new(0);
    each_mix(
        50_000..50_120,
        |seed| either(seed, Mix::draw(seed, 7, if seed % 4 < 2 { 40 } else { 30 }, &SIZES[..3])),
        |seed, mix, problem| {
            let runs = [0, 1]
                .map(|run| Solver::new().threads(1).seed(run).work_limit(30_000 << (2 * run)).solve(problem));
            let scores = runs
                .iter()
                .filter_map(|run| run.allocation())
                .map(|allocation| mix.score_of(allocation).unwrap());
            let best = scores.reduce(|a, b| if b < a { b } else { a });
            solved.fetch_add(usize::from(best.is_some()), Relaxed);
            for run in &runs {
                assert!(
                    run.status() != Status::Optimal || mix.score_of(run.allocation().unwrap()) == best,
                    "seed {seed}"
                );
                assert!(run.status() != Status::Infeasible || best.is_none(), "seed {seed}");
            }
        },
    );
    assert!(solved.into_inner() >= 15, "too few mixes have a solution to compare");
}

#[test]
fn every_format_gives_the_same_problem_back_or_refuses_it() {
    let written = |problem: &Problem, format| {
        let mut bytes = Vec::new();
        lagsur_io::write(std::slice::from_ref(problem), format, &mut bytes).map(|()| bytes)
    };
    each_mix(
        60_000..61_200,
        |seed| either(seed, Mix::draw(seed, 4, 6, &SIZES)),
        |seed, _, problem| {
            let formats = [
                ("a.csv", Format::Csv(Dialect::Semicolon)),
                ("a.xlsx", Format::Xlsx),
                ("a.json", Format::Json),
                ("a.txt", Format::Text),
            ];
            for (name, format) in formats {
                let Ok(bytes) = written(problem, format) else {
                    assert!(format.refusal(problem).is_some(), "seed {seed}, {name}");
                    continue;
                };
                let read = Reader::new()
                    .sense(problem.sense())
                    .read_bytes(name, &bytes)
                    .unwrap_or_else(|error| panic!("seed {seed}: {error}"));
                let model = |problem: &Problem| {
                    let plain = problem.is_worst_first().then(|| problem.no_dearer_than(i64::MAX.into()));
                    let text = written(plain.as_ref().unwrap_or(problem), Format::Lp).unwrap();
                    let text = String::from_utf8(text).unwrap();
                    text.lines().filter(|line| !line.starts_with('\\')).map(str::to_owned).collect::<Vec<_>>()
                };
                assert_eq!(model(&read[0]), model(problem), "seed {seed}, {name}");
                assert_eq!(read[0].is_worst_first(), problem.is_worst_first(), "seed {seed}, {name}");
            }
        },
    );
}
