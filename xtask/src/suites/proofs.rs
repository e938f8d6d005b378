use anyhow::{Result, ensure};
use lagsur::{Method, Sense, Solution, Status};

use crate::bench::{Bench, THREADS, solver};
use crate::cases::Case;
use crate::row;
use crate::table::{Table, cell, largest, median_of, short};

pub fn run(bench: &mut Bench) -> Result<()> {
    small(bench)?;
    classic(bench)?;
    threads(bench)?;
    time_limits(bench)
}

/// Solves a case, and ends the whole benchmark if the bound passes a value that is known to be reachable.
fn solve(case: &Case, seconds: f64) -> Result<Solution> {
    let solution = solver(seconds).solve(&case.problem);
    if let Some(known) = case.known {
        let is_valid = solution
            .bound()
            .zip(known.best_value.try_into().ok())
            .is_some_and(|(bound, best)| !case.problem.sense().prefers(best, bound));
        ensure!(is_valid, "{}: the bound passes the best known value", case.name);
    }
    Ok(solution)
}

fn small(bench: &mut Bench) -> Result<()> {
    let mut table = Table::new("proofs-small", "Small instances", "set instances proven slowest_ms");
    let sets = [
        ("gap1 to gap12, min", bench.data.small(Sense::Minimise)?),
        ("gap1 to gap12, max", bench.data.small(Sense::Maximise)?),
        ("the paper's 24, max", bench.data.paper()?),
    ];
    let mut slowest = Vec::new();
    for (name, cases) in sets.iter().filter(|(_, cases)| !cases.is_empty()) {
        let solutions = cases.iter().map(|case| solve(case, 2.0)).collect::<Result<Vec<_>>>()?;
        slowest.push(largest(
            &solutions.iter().map(|solution| 1e3 * solution.elapsed().as_secs_f64()).collect::<Vec<_>>(),
        ));
        row!(
            table,
            name,
            cases.len(),
            solutions.iter().filter(|solution| solution.status() == Status::Optimal).count(),
            short(slowest[slowest.len() - 1])
        );
    }
    bench.target(
        "each small instance is proven in under 100 ms",
        format!("{} ms at most", short(largest(&slowest))),
        largest(&slowest) < 100.0,
    );
    bench.show(table)
}

fn classic(bench: &mut Bench) -> Result<()> {
    let seconds = bench.size(60.0, 0.25);
    let mut table = Table::new(
        "proofs",
        format!("The classic instances, minimised, {seconds} s each"),
        "instance status value bound best_known seconds",
    );
    let (cases, mut proven) = (bench.data.classic(Sense::Minimise, |_, _, _| true)?, 0);
    for case in &cases {
        let solution = solve(case, seconds)?;
        proven += usize::from(solution.status() == Status::Optimal);
        let known = cell(case.known.map(|known| known.best_value));
        row!(
            table,
            case.name,
            solution.status(),
            cell(solution.objective()),
            cell(solution.bound()),
            known,
            short(solution.elapsed().as_secs_f64())
        );
    }
    bench.target(
        "46 classic instances are proven within 60 s each",
        format!("{proven} of {}", cases.len()),
        proven >= 46,
    );
    bench.show(table)
}

/// The seeds take turns on one thread and on two, so that a noisy spell slows both.
fn threads(bench: &mut Bench) -> Result<()> {
    let size = bench.size((10, 200), (5, 100));
    let case = bench
        .data
        .classic(Sense::Minimise, |class, agents, jobs| class == 'd' && (agents, jobs) == size)?
        .remove(0);
    let mut table =
        Table::new("proofs-threads", format!("The proof of {}", case.name), "seed seconds_on_1 seconds_on_2");
    let mut totals = [0.0; 2];
    for seed in 0..bench.size(5, 3) {
        let seconds = [1, THREADS].map(|threads| {
            solver(120.0).threads(threads).seed(seed).solve(&case.problem).elapsed().as_secs_f64()
        });
        totals = [totals[0] + seconds[0], totals[1] + seconds[1]];
        row!(table, seed, short(seconds[0]), short(seconds[1]));
    }
    bench.target(
        "two threads prove d10200 1.7 times as fast as one",
        format!("{} times", short(totals[0] / totals[1])),
        totals[0] >= 1.7 * totals[1],
    );
    bench.show(table)
}

/// The limits are chosen to fall into every phase of a run.
fn time_limits(bench: &mut Bench) -> Result<()> {
    let mut table = Table::new(
        "time-limits",
        "The longest overrun of limits from 0.01 to 3 s",
        "instance method overrun_ms share_of_allowance",
    );
    let specs = [
        "gen:d:20x200:1",
        "gen:d:80x1600:1",
        "gen:d:5x20000:1",
        "gen:e:2000x4000:1",
        "gen:d:100x1000000:1",
        "gen:d:1000x1000000x20:1",
    ];
    let mut shares = Vec::new();
    for spec in &specs[..bench.size(6, 2)] {
        let problem = lagsur::generate(spec)?;
        for method in [Method::Auto, Method::LagsurExact] {
            let mut worst = (0.0, 0.0);
            for &limit in &[0.01, 0.03, 0.1, 0.3, 1.0, 2.0, 3.0][..bench.size(7, 3)] {
                let overrun = median_of(if limit < 1.0 { 3 } else { 1 }, || {
                    Ok(solver(limit).method(method).solve(&problem).elapsed().as_secs_f64() - limit)
                })?;
                let share = overrun / (0.05 * limit + 0.05);
                worst = if share > worst.1 { (overrun, share) } else { worst };
            }
            shares.push(worst.1);
            row!(table, spec, method, short(1e3 * worst.0), short(worst.1));
        }
    }
    bench.target(
        "a time limit holds within 5 % + 50 ms",
        format!("{:.0} % of that at most", 100.0 * largest(&shares)),
        largest(&shares) <= 1.0,
    );
    bench.show(table)
}
