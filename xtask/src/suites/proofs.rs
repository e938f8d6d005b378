use anyhow::{Result, ensure};
use lagsur::{Sense, Solution, Status};

use crate::bench::{Bench, solver};
use crate::cases::Case;
use crate::row;
use crate::table::{Table, cell, largest, short};

pub fn run(bench: &mut Bench) -> Result<()> {
    small(bench)?;
    classic(bench)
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
    let mut missed = Vec::new();
    for case in &cases {
        let solution = solve(case, seconds)?;
        proven += usize::from(solution.status() == Status::Optimal);
        let is_due = case.known.is_some_and(|known| known.is_closed) || case.name == "d60900";
        missed.extend((is_due && solution.status() != Status::Optimal).then_some(case.name.as_str()));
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
        "52 classic instances are proven within 60 s each, with d60900 and all that the literature has closed",
        format!("{proven} of {} are; missed: [{}]", cases.len(), missed.join(", ")),
        proven >= 52 && missed.is_empty(),
    );
    bench.show(table)
}
