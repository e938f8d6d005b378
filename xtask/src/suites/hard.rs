//! Hard proofs: beside an earlier commit, and as they would go on more cores.

use anyhow::{Result, ensure};
use lagsur::{Reader, Sense, Solver, Status};

use crate::bench::{Bench, Timed, solver};
use crate::cases::{Case, Known, number, records};
use crate::row;
use crate::table::{Table, cell, geometric_mean, short};

/// No instance of these sizes is screened out.
const SIZES: [&str; 15] = [
    "25x90", "22x90", "20x80", "20x100", "18x100", "15x100", "15x120", "12x120", "12x150", "10x150",
    "12x180", "10x200", "10x225", "10x250", "10x300",
];

/// Lower seeds were used in tuning.
const FIRST_SEED: u64 = 101;

const SEEDS: u64 = 2;

/// The time of each run with the optimum if it was proven, for this build and then for the earlier one.
type Runs = [Vec<(f64, Option<f64>)>; 2];

pub fn run(bench: &mut Bench) -> Result<()> {
    let (mut cases, count) = (Vec::new(), bench.size(usize::MAX, 1));
    for (seed, size) in (bench.seed + FIRST_SEED..).zip(SIZES).take(count) {
        let name = format!("gen:d:{size}:{seed}");
        cases.push(Case { problem: lagsur::generate(&name)?, name, class: 'd', known: None });
    }
    if let Some(values) = bench.data.file("more/nauss/values.csv") {
        for record in records(&values)?.iter().take(count) {
            let name = record["instance"].clone();
            let problem = Reader::new().read(values.with_file_name(&name))?.remove(0);
            let known = number(record, "optimum").map(|best_value| Known {
                lp_bound: f64::NAN,
                best_value,
                is_closed: true,
            });
            cases.push(Case { problem, name, class: 'd', known });
        }
    } else {
        bench.say("Nauss's instances are skipped, since LAGSUR_DATA has no more/nauss.");
    }
    hard(bench, &cases)?;
    easy(bench)?;
    shares(bench, &cases)?;
    forecast(bench, &cases)
}

/// The two builds take turns, so that a noisy spell slows both.
fn race(bench: &Bench, case: &Case, seeds: u64, seconds: f64) -> Result<Runs> {
    let (file, mut runs) = (bench.file_of(&case.problem)?, Runs::default());
    for seed in 0..seeds {
        for (binary, runs) in [&bench.binary].into_iter().chain(&bench.earlier).zip(&mut runs) {
            let run = Timed::of(binary, &file, seed, seconds)?;
            runs.push((run.seconds, run.objective.filter(|_| run.is_proven)));
        }
    }
    let known = case.known.filter(|known| known.is_closed).map(|known| known.best_value);
    let optima: Vec<_> = runs.iter().flatten().filter_map(|run| run.1).chain(known).collect();
    ensure!(optima.iter().all(|&optimum| optimum == optima[0]), "{}: the optima differ", case.name);
    Ok(runs)
}

fn mean_seconds(runs: &[(f64, Option<f64>)]) -> Option<f64> {
    (!runs.is_empty()).then(|| geometric_mean(&runs.iter().map(|run| run.0).collect::<Vec<_>>()))
}

/// Adds a row, and returns the speedup.
fn add_row(table: &mut Table, case: &Case, runs: &Runs) -> Option<f64> {
    let [own, earlier] = runs.each_ref().map(|runs| mean_seconds(runs));
    let [proven, earlier_proven] =
        runs.each_ref().map(|runs| runs.iter().filter(|run| run.1.is_some()).count());
    let speedup = own.zip(earlier).map(|(own, earlier)| earlier / own);
    row!(
        table,
        case.name,
        proven,
        cell(own.map(short)),
        cell(earlier.map(|_| earlier_proven)),
        cell(earlier.map(short)),
        cell(speedup.map(short))
    );
    speedup
}

const COLUMNS: &str = "instance proven seconds earlier_proven earlier_seconds times_faster";

fn hard(bench: &mut Bench, cases: &[Case]) -> Result<()> {
    let seconds = bench.size(30.0, 1.0);
    let mut table = Table::new(
        "hard",
        format!("Hard proofs, {SEEDS} seeds; a run counts with {seconds} s at most"),
        COLUMNS,
    );
    let mut speedups = Vec::new();
    for case in cases {
        speedups.extend(add_row(&mut table, case, &race(bench, case, SEEDS, seconds)?));
    }
    if !speedups.is_empty() {
        let speedup = geometric_mean(&speedups);
        bench.target(
            "hard proofs are 2.5 times faster than at e13fa59",
            format!("{} times", short(speedup)),
            speedup >= 2.5,
        );
    }
    bench.show(table)
}

/// The classic instances of which either build proves every run within a second.
fn easy(bench: &mut Bench) -> Result<()> {
    if bench.earlier.is_none() || bench.quick {
        return Ok(());
    }
    let (mut table, mut speedups) =
        (Table::new("hard-easy", "Proofs that take under a second", COLUMNS), Vec::new());
    for case in
        bench.data.classic(Sense::Minimise, |class, agents, jobs| class != 'd' || agents * jobs <= 1000)?
    {
        let runs = race(bench, &case, 3 * SEEDS, 1.0)?;
        if runs.iter().any(|runs| runs.iter().all(|run| run.1.is_some())) {
            speedups.extend(add_row(&mut table, &case, &runs));
        }
    }
    let speedup = geometric_mean(&speedups);
    bench.target(
        "easy proofs are no slower than at e13fa59",
        format!("{} times faster on {}", short(speedup), speedups.len()),
        speedup >= 1.0,
    );
    bench.show(table)
}

/// The share of the proof that a run reports, against the share of the work that it was given.
fn shares(bench: &mut Bench, cases: &[Case]) -> Result<()> {
    let title = "Per cent of the proof that is reported after 3, 10 and 50 % of its work, from the optimum";
    let mut table = Table::new("hard-shares", title, "instance work after_3 after_10 after_50");
    let limited = |work: u64| Solver::new().work_limit(work);
    for case in cases.iter().filter(|case| case.name.starts_with("gen:")) {
        let first = limited(bench.size(3_000_000, 100_000)).solve(&case.problem);
        let Some(best) = first.allocation().filter(|_| first.status() == Status::Optimal) else { continue };
        let from_best = |work: u64| limited(work).start_from(best.clone()).solve(&case.problem);
        let work = from_best(u64::MAX).work();
        let [few, tenth, half] = [3, 10, 50]
            .map(|part| cell(from_best(work * part / 100).proof_share().map(|share| short(100.0 * share))));
        row!(table, case.name, work, few, tenth, half);
    }
    bench.show(table)
}

/// Under a work limit the counts do not depend on how many cores there are.
fn forecast(bench: &mut Bench, cases: &[Case]) -> Result<()> {
    let mut table = Table::new(
        "hard-threads",
        "Work to a proof, and that of the longest thread",
        "instance threads work longest times_shorter",
    );
    for case in cases.iter().filter(|case| case.name.starts_with("gen:")).step_by(5) {
        let mut alone = 0;
        for threads in [1, 8, 32] {
            let solution = solver(600.0)
                .work_limit(bench.size(30_000_000, 100_000))
                .threads(threads)
                .solve(&case.problem);
            alone = if threads == 1 { solution.work() } else { alone };
            let gain =
                (solution.status() == Status::Optimal).then(|| short(alone as f64 / solution.span() as f64));
            row!(table, case.name, threads, solution.work(), solution.span(), cell(gain));
        }
    }
    bench.show(table)
}
