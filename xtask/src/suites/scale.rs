use anyhow::{Result, ensure};
use lagsur::{Relaxation, Sense};

use crate::bench::{Bench, Course, solver};
use crate::peers::Peer;
use crate::process::measure;
use crate::row;
use crate::table::{Table, cell, geometric_mean, largest, median_of, short};

pub fn run(bench: &mut Bench) -> Result<()> {
    linear_programme(bench)?;
    large(bench)?;
    worth_of_t(bench)
}

fn linear_programme(bench: &mut Bench) -> Result<()> {
    let mut table = Table::new(
        "scale-lp",
        "The LP bound on one thread",
        "instance bound relative_shortfall milliseconds highs_milliseconds times_faster",
    );
    let (mut shortfalls, mut speedups) = (Vec::new(), Vec::new());
    let most_agents = bench.size(80, 20);
    for case in bench.data.classic(Sense::Minimise, |_, agents, jobs| jobs >= 900 && agents <= most_agents)? {
        let bound = || solver(60.0).threads(1).bound(&case.problem, Relaxation::Capacity);
        let (value, seconds) =
            (bound().value().unwrap_or(f64::NAN), median_of(5, || Ok(bound().elapsed().as_secs_f64()))?);
        let highs = bench.peers.solve(Peer::HighsLp, &bench.file_of(&case.problem)?, 60.0)?;
        let optimum = highs.and_then(|answer| answer.value).or(case.known.map(|known| known.lp_bound));
        // The reference table has four decimals.
        ensure!(
            optimum.is_none_or(|optimum| value <= optimum + 5.1e-5),
            "{}: the bound passes the LP optimum",
            case.name
        );
        let (shortfall, speedup) = (
            optimum.map(|optimum| (optimum - value).max(0.0) / optimum),
            highs.map(|answer| answer.seconds / seconds),
        );
        shortfalls.extend(shortfall);
        speedups.extend(speedup);
        let (shortfall, theirs) = (
            cell(shortfall.map(|share| format!("{share:.1e}"))),
            cell(highs.map(|answer| short(1e3 * answer.seconds))),
        );
        row!(
            table,
            case.name,
            format!("{value:.4}"),
            shortfall,
            short(1e3 * seconds),
            theirs,
            cell(speedup.map(short))
        );
    }
    if !shortfalls.is_empty() {
        bench.target(
            "the LP bound is within 1e-6",
            format!("{:.1e} at most", largest(&shortfalls)),
            largest(&shortfalls) <= 1e-6,
        );
    }
    if !speedups.is_empty() {
        bench.target(
            "the LP bound is 30 times faster than HiGHS's",
            format!("{} times", short(geometric_mean(&speedups))),
            geometric_mean(&speedups) >= 30.0,
        );
    }
    bench.show(table)
}

/// Runs the binary until `gap`, and adds a row. Returns the seconds, infinite if it was not reached, and the peak bytes.
fn reach(bench: &Bench, table: &mut Table, spec: &str, gap: f64) -> Result<(f64, f64)> {
    let whole = measure(
        &mut bench
            .lagsur(&format!("solve {spec} --gap {gap} --time-limit {} --json", bench.size(300, 5)), &[]),
    )?;
    let record = whole.json()?;
    let (reached, seconds) =
        (record["gap"].as_f64().unwrap_or(f64::INFINITY), record["seconds"].as_f64().unwrap_or(f64::NAN));
    row!(
        table,
        spec,
        format!("{gap:e}"),
        format!("{reached:.1e}"),
        short(seconds),
        short(whole.seconds),
        short(whole.peak_bytes / 1e6)
    );
    Ok((if reached <= gap { seconds } else { f64::INFINITY }, whole.peak_bytes))
}

fn large(bench: &mut Bench) -> Result<()> {
    let mut table = Table::new(
        "scale",
        "Large instances",
        "instance gap_asked gap_reached seconds whole_process_seconds peak_megabytes",
    );
    let jobs = bench.size(100_000, 20_000);
    let mut figures = [const { Vec::new() }; 5];
    for class in ['c', 'd', 'e'] {
        let (small, big) = (format!("gen:{class}:100x{jobs}:1"), format!("gen:{class}:100x{}:1", 10 * jobs));
        let (rough, fine) =
            (reach(bench, &mut table, &small, 1e-4)?.0, reach(bench, &mut table, &small, 1e-5)?.0);
        let (seconds, bytes) = reach(bench, &mut table, &big, 1e-4)?;
        figures
            .iter_mut()
            .zip([rough, fine, seconds, bytes / (1000 * jobs) as f64, seconds / rough])
            .for_each(|(list, figure)| list.push(figure));
    }
    let targets = [
        ("100×100,000 reaches 1e-4", 2.0, "s"),
        ("100×100,000 reaches 1e-5", 10.0, "s"),
        ("100×1,000,000 reaches 1e-4", 20.0, "s"),
        ("100×1,000,000 fits", 12.0, "bytes a pair"),
        ("ten times the jobs take", 12.0, "times as long"),
    ];
    for ((target, limit, unit), figures) in targets.into_iter().zip(figures) {
        bench.target(
            &format!("{target}: at most {limit} {unit}"),
            format!("{} {unit} at most", short(largest(&figures))),
            largest(&figures) <= limit,
        );
    }
    let mut worst = (0.0_f64, 0.0_f64);
    for class in ['c', 'd', 'e'] {
        let (seconds, bytes) = reach(
            bench,
            &mut table,
            &format!("gen:{class}:{}x{}x20:1", bench.size(1000, 100), 10 * jobs),
            1e-4,
        )?;
        worst = (worst.0.max(seconds), worst.1.max(bytes));
    }
    let measured = format!("{} s and {} GB at most", short(worst.0), short(worst.1 / 1e9));
    bench.target(
        "1,000×1,000,000 with 20 agents a job reaches 1e-4 in 30 s and 1 GB",
        measured,
        worst.0 <= 30.0 && worst.1 <= 1e9,
    );
    if bench.huge {
        reach(bench, &mut table, "gen:d:1000x10000000x20:1", 1e-4)?;
        reach(bench, &mut table, "gen:c:1000x10000000x20:1 --max --unassigned-penalty 0", 1e-4)?;
        let tenth = median_of(3, || Ok(reach(bench, &mut table, "gen:d:100x1000000:1", 1e-4)?.0))?;
        let (seconds, bytes) = reach(bench, &mut table, "gen:d:1000x1000000:1", 1e-4)?;
        bench.target(
            "a billion pairs reach 1e-4 in 12 times the time of a tenth of them, and in 5 GB",
            format!("{} times and {} GB", short(seconds / tenth), short(bytes / 1e9)),
            seconds <= 12.0 * tenth && bytes < 5e9,
        );
    }
    bench.show(table)
}

fn worth_of_t(bench: &mut Bench) -> Result<()> {
    let mut table = Table::new(
        "scale-exact-t",
        "Seconds for auto to reach 1e-4, with and without the exact t",
        "instance with without",
    );
    let sizes = ["100x20000", "100x100000", "100x1000000"];
    for spec in sizes[bench.size(1..3, 0..1)]
        .iter()
        .flat_map(|size| ['c', 'd', 'e'].map(|class| format!("gen:{class}:{size}:1")))
    {
        let (problem, with) = (lagsur::generate(&spec)?, solver(60.0).gap(1e-4));
        let seconds = |solver| median_of(bench.size(3, 1), || Ok(Course::of(solver, &problem).seconds()));
        row!(table, spec, short(seconds(&with)?), short(seconds(&with.clone().without_exact_t())?));
    }
    bench.show(table)
}
