use std::time::Instant;

use anyhow::Result;
use lagsur::Reader;

use crate::bench::Bench;
use crate::process::measure;
use crate::row;
use crate::table::{Table, median_of, short};

/// The files have just been written, so this times the readers and not the disk.
pub fn run(bench: &mut Bench) -> Result<()> {
    let mut table = Table::new(
        "reading",
        "From a file to an instance",
        "file pairs megabytes seconds megabytes_per_second",
    );
    let mut time = |name: &str, jobs: usize| {
        let path = bench.scratch(name);
        measure(&mut bench.lagsur(&format!("generate gen:d:100x{jobs}:1 -o"), &[&path]))?;
        let seconds = median_of(3, || {
            let start = Instant::now();
            Reader::new().read(&path).map(|_| start.elapsed().as_secs_f64()).map_err(Into::into)
        })?;
        let megabytes = path.metadata()?.len() as f64 / 1e6;
        std::fs::remove_file(path)?;
        row!(table, name, 100 * jobs, short(megabytes), short(seconds), short(megabytes / seconds));
        anyhow::Ok((seconds, megabytes / seconds))
    };
    let jobs = bench.size(100_000, 10_000);
    let (speed, seconds) = (time("text.txt", 3 * jobs)?.1, time("long.csv", jobs)?.0);
    time("text.txt.gz", jobs)?;
    bench.target("OR-Library text is read at 300 MB/s", format!("{} MB/s", short(speed)), speed >= 300.0);
    bench.target(
        "a CSV of 10 million rows is read in under 5 s",
        format!("{} s", short(seconds)),
        seconds < 5.0,
    );
    bench.show(table)
}
