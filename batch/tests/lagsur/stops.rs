//! `stop` and `gap` tell the truth, in every mode, under every limit and for every kind of number.

use std::collections::BTreeSet;
use std::sync::Mutex;

use lagsur::{Decimal, Method, Problem, Sense, Solution, Solver, Status, Stop, Unassigned, generate};

use crate::Desk;
use crate::mixes::{Mix, Score};
use crate::rules::each_mix;

const LONG: i128 = 100_000_000_000_000_000;

fn draw(seed: u64) -> Mix {
    let mix = Mix::draw(seed, 3, 8, [&[3, 30, 1000][..], &[30, LONG], &[LONG]][seed as usize % 3]);
    let mix = if seed.is_multiple_of(7) { mix.with_all_stages() } else { mix };
    if seed.is_multiple_of(4) {
        mix.with_outliers([10_000, 10_i128.pow(12)][seed as usize / 4 % 2])
    } else {
        mix
    }
}

/// How far a solution truly is from the best, in the first aim in which they differ.
fn true_gap(mix: &Mix, own: Score, best: Score) -> f64 {
    let share = |own: f64, best: f64| ((own - best) / own).abs();
    if own.left_out != best.left_out {
        share(own.left_out as f64, best.left_out as f64)
    } else if own.peak != best.peak {
        share(own.peak, best.peak)
    } else if own.cost != best.cost {
        share(mix.value(own.cost).to_f64(), mix.value(best.cost).to_f64())
    } else {
        0.0
    }
}

fn outcome(solution: &Solution) -> (Option<Decimal>, Option<Decimal>, Option<usize>, Option<f64>) {
    (solution.objective(), solution.bound(), solution.left_out(), solution.peak())
}

#[test]
fn every_stop_is_true_and_no_gap_is_less_than_the_true_one() {
    let seen = Mutex::new(BTreeSet::new());
    each_mix(70_000..74_000, draw, |seed, mix, problem| {
        let pick = |choices: usize| lagsur_instance::mix(seed * choices as u64) as usize % choices;
        let (gap, work) = ([0.0, 1e-9, 0.01, 0.05, 0.5][pick(5)], [2, 20, 300, 200_000][pick(4)]);
        let method = if pick(6) == 0 { Method::LagsurExact } else { Method::Auto };
        let solver = Solver::new().threads(1).seed(seed).method(method).gap(gap);
        let solution = solver.clone().work_limit(work).solve(problem);
        let is_near = solution.gap().is_some_and(|own| own <= gap);
        match solution.stop() {
            Stop::Proven => {
                assert!(matches!(solution.status(), Status::Optimal | Status::Infeasible), "seed {seed}")
            }
            Stop::Gap => assert!(is_near, "seed {seed}"),
            Stop::WorkLimit => assert!(solution.work() >= work && !is_near, "seed {seed}"),
            Stop::Converged if method == Method::Auto => {
                let longer = solver.work_limit(work + 1_000_000).solve(problem);
                assert_eq!(outcome(&longer), outcome(&solution), "seed {seed}");
            }
            stop => assert!(stop == Stop::Converged && !is_near, "seed {seed}"),
        }
        seen.lock().unwrap().insert(solution.stop().to_string());
        let Some(allocation) = solution.allocation() else { return };
        let (own, best) = (mix.score_of(allocation).unwrap(), mix.enumerate().unwrap());
        assert!(solution.gap().is_none_or(|gap| true_gap(mix, own, best) <= gap + 1e-12), "seed {seed}");
        assert!(solution.status() != Status::Optimal || own == best, "seed {seed}");
        if problem.unassigned() == Some(Unassigned::Fewest) {
            let places: usize = (0..problem.jobs()).map(|job| problem.agents_needed(job)).sum();
            assert_eq!(solution.left_out(), Some(places - allocation.pairs().count()), "seed {seed}");
            assert!(solution.left_out_bound().unwrap() <= best.left_out, "seed {seed}");
        }
    });
    assert_eq!(Vec::from_iter(seen.into_inner().unwrap()), ["converged", "gap", "proven", "work-limit"]);
}

#[test]
fn an_open_count_shows_in_the_gap_and_a_large_one_is_quick_if_all_jobs_fit() {
    let problem = generate("gen:c:20x20000:1").unwrap();
    let plain = Solver::new().threads(1).work_limit(u64::MAX).solve(&problem);
    let solve = |work| {
        Solver::new().threads(1).work_limit(work).solve(&problem.clone().with_unassigned(Unassigned::Fewest))
    };
    let (cut, whole) = (solve(1), solve(4 * plain.work()));
    assert_eq!((cut.stop(), cut.left_out_bound(), cut.gap()), (Stop::WorkLimit, Some(0), Some(1.0)));
    assert_eq!(
        (whole.status(), whole.left_out(), whole.objective()),
        (Status::Optimal, Some(0), plain.objective())
    );
}

#[test]
fn a_rounded_sum_proves_nothing_but_still_tells_the_better_solution() {
    for (sense, expected) in [(Sense::Minimise, 1), (Sense::Maximise, 0)] {
        let mut builder = Problem::builder();
        let (dear, cheap, huge, tiny) =
            (builder.agent("Y", 5), builder.agent("X", 5), builder.job("a"), builder.job("b"));
        for (job, agent, value) in [(huge, cheap, "1e30"), (tiny, cheap, "1e-10"), (tiny, dear, "2e-10")] {
            builder.pair(job, agent, value, 1);
        }
        let solution = Solver::new().solve(&builder.build(sense).unwrap());
        assert_eq!(
            (solution.status(), solution.assignment().unwrap()[tiny]),
            (Status::Feasible, Some(expected))
        );
    }
}

#[test]
fn a_gap_below_0_or_nan_counts_as_0() {
    let problem = generate("gen:c:3x12:1").unwrap().with_balance();
    for gap in [-1.0, f64::NAN] {
        assert_eq!(Solver::new().gap(gap).work_limit(u64::MAX).solve(&problem).stop(), Stop::Proven);
    }
}

#[test]
fn the_limit_that_sets_the_peak_is_named_and_can_be_chosen() {
    let desk = Desk::new();
    desk.write("jobs.csv", "job,hours\na,30\nb,10\nc,10\nd,10")
        .write("team.csv", "agent,capacity,max_jobs\nAna,100,4\nBen,100,4");
    let run = |flags: &str| desk.run(&format!("solve --jobs jobs.csv --agents team.csv {flags}"));
    run("--balance").ends(0, &["50 % (max_jobs of agent 'Ana')", "warning: max_jobs sets the peak"]);
    assert!(run("--balance --json").json()["warnings"][0].as_str().unwrap().contains("--peak-of weight"));
    for name in ["weight", "Hours"] {
        let record = run(&format!("--peak-of {name} --json")).json();
        assert_eq!((record["peak"].as_f64(), record["peak_resource"].as_str()), (Some(0.3), Some("weight")));
        assert_eq!(record["warnings"], serde_json::json!([]));
    }
    run("--peak-of ram").ends(1, &["no resource 'ram'", "weight, jobs"]);
}

#[test]
fn a_run_that_is_cut_short_tells_about_how_much_of_its_proof_is_done() {
    let (problem, limited) =
        (generate("gen:d:20x80:2").unwrap(), |work| Solver::new().threads(1).work_limit(work));
    let best = limited(u64::MAX).solve(&problem);
    assert_eq!((best.status(), best.proof_share()), (Status::Optimal, None));
    let from_best = |work| limited(work).start_from(best.allocation().unwrap().clone()).solve(&problem);
    let work = from_best(u64::MAX).work();
    let [quarter, most] = [work / 4, 4 * work / 5].map(|work| from_best(work).proof_share().unwrap());
    assert!((0.05..0.6).contains(&quarter) && (0.4..1.0).contains(&most), "{quarter} and {most}");
    let desk = Desk::new();
    desk.run("solve gen:d:20x80:2 -o best.txt").ends(0, &["optimal"]);
    let nearly = format!("solve gen:d:20x80:2 --start best.txt --threads 1 --work-limit {}", work / 2);
    desk.run(&nearly).ends(0, &["proof ", "% done"]);
    desk.run(&format!("{nearly} --json")).ends(0, &["\"proof_share\":"]);
}
