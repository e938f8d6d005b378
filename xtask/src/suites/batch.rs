use anyhow::Result;

use crate::bench::Bench;
use crate::process::{Measured, measure};
use crate::row;
use crate::table::{Table, median_of, short};

pub fn run(bench: &mut Bench) -> Result<()> {
    let mut table = Table::new(
        "batch",
        "Batches, whole process",
        "instances runs threads seconds runs_per_second peak_megabytes",
    );
    let mut batch = |size: &str, runs: usize, threads: usize| {
        let (output, spec) = (bench.scratch("results.csv"), format!("gen:c:{size}:1-{runs}"));
        let measured = measure(
            &mut bench.lagsur(&format!("batch {spec} --work-limit 5000 --threads {threads} -o"), &[&output]),
        )?;
        std::fs::remove_file(output)?;
        row!(
            table,
            spec,
            runs,
            threads,
            short(measured.seconds),
            short(runs as f64 / measured.seconds),
            short(measured.peak_bytes / 1e6)
        );
        anyhow::Ok::<Measured>(measured)
    };
    let (runs, many) = (bench.size(1000, 200), bench.size(100_000, 10_000));
    let speedup = median_of(bench.size(5, 1), || {
        Ok(batch("10x100", runs, 1)?.seconds / batch("10x100", runs, 2)?.seconds)
    })?;
    // These runs are next to nothing, so all their time counts as overhead.
    let overhead = 1e3 * batch("2x4", many, 1)?.seconds / many as f64;
    let growth = (batch("3x12", many, 2)?.peak_bytes - batch("3x12", many / 10, 2)?.peak_bytes) / 1e6;
    bench.target(
        "two threads give 1.85 times the runs of one",
        format!("{} times", short(speedup)),
        speedup >= 1.85,
    );
    bench.target("the overhead is under 0.2 ms a run", format!("{} ms", short(overhead)), overhead < 0.2);
    bench.target(
        "100,000 runs take at most 20 MB more than 10,000",
        format!("{growth:.1} MB"),
        growth <= 20.0,
    );
    bench.show(table)
}
