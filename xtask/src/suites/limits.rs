use anyhow::Result;
use lagsur::{Method, Sense};

use crate::bench::{Bench, THREADS, solver};
use crate::row;
use crate::table::{Table, largest, median_of, short};

pub fn run(bench: &mut Bench) -> Result<()> {
    threads(bench)?;
    time_limits(bench)
}

/// Each run is given the optimum, since when a search meets it is luck. Runs on one thread and on two take
/// turns, so that a noisy spell slows both.
fn threads(bench: &mut Bench) -> Result<()> {
    let size = bench.size((10, 200), (5, 100));
    let case = bench
        .data
        .classic(Sense::Minimise, |class, agents, jobs| class == 'd' && (agents, jobs) == size)?
        .remove(0);
    let mut table =
        Table::new("threads", format!("The proof of {}", case.name), "seed seconds_on_1 seconds_on_2");
    let (mut totals, optimum) = ([0.0; 2], solver(120.0).solve(&case.problem));
    let start = optimum.assignment().unwrap_or_default();
    for seed in 0..bench.size(5, 3) {
        let seconds = [1, THREADS].map(|threads| {
            solver(120.0)
                .threads(threads)
                .seed(seed)
                .start(start)
                .solve(&case.problem)
                .elapsed()
                .as_secs_f64()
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
            for &limit in &[0.01, 0.03, 0.1, 0.3, 1.0, 3.0][..bench.size(6, 3)] {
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
