use std::path::Path;

use anyhow::{Result, ensure};
use lagsur::Sense;

use crate::bench::{Bench, THREADS};
use crate::peers::{Answer, PEERS_PAIRS, Peer};
use crate::process::measure;
use crate::table::{Table, cell, geometric_mean, median_of, short};
use crate::{families, row};

pub fn run(bench: &mut Bench) -> Result<()> {
    classic(bench)?;
    unusual(bench)
}

/// The optimum, if it is proven, and the median time of the whole process.
fn prove(bench: &Bench, file: &Path, limit: f64, threads: usize) -> Result<(Option<f64>, f64)> {
    let once = || {
        measure(&mut bench.lagsur(&format!("solve --json --time-limit {limit} --threads {threads}"), &[file]))
    };
    let first = once()?;
    let seconds = if first.seconds < 0.1 {
        median_of(bench.size(21, 3), || Ok(once()?.seconds))?
    } else {
        first.seconds
    };
    let record = first.json()?;
    Ok((record["objective"].as_f64().filter(|_| record["status"] == "optimal"), seconds))
}

fn ensure_same_optimum(name: &str, optimum: Option<f64>, answers: [Option<Answer>; 2]) -> Result<()> {
    for (optimum, answer) in
        optimum.iter().flat_map(|&optimum| answers.into_iter().flatten().map(move |answer| (optimum, answer)))
    {
        let agrees = answer
            .tidy_value()
            .is_none_or(|value| if answer.proven { value == optimum } else { value >= optimum });
        ensure!(agrees, "{name}: lagsur proves {optimum}, but a peer has {:?}", answer.value);
    }
    Ok(())
}

fn proof_time(answer: Option<Answer>) -> String {
    cell(answer.map(|answer| answer.proof_seconds().map_or("unproven".to_owned(), short)))
}

fn classic(bench: &mut Bench) -> Result<()> {
    let limit = bench.size(10.0, 1.0);
    let title = format!("Seconds to a proof, within {limit} s; lagsur's are for its whole process");
    let (mut table, mut speedups) = (
        Table::new("peers", title, "instance optimum lagsur highs cp_sat times_faster_than_highs"),
        Vec::new(),
    );

    let most_pairs = bench.size(PEERS_PAIRS, 500);
    for case in bench.data.classic(Sense::Minimise, |_, agents, jobs| agents * jobs <= most_pairs)? {
        let file = bench.file_of(&case.problem)?;
        let (highs, (optimum, seconds)) =
            (bench.peers.solve(Peer::Highs, &file, limit)?, prove(bench, &file, limit, THREADS)?);
        let cp_sat = bench.peers.solve(Peer::CpSat, &file, limit)?;
        ensure_same_optimum(&case.name, optimum, [highs, cp_sat])?;
        let highs_seconds = highs.and_then(|answer| answer.proof_seconds());
        if let Some(theirs) = highs_seconds.filter(|&theirs| theirs >= 0.5) {
            speedups.push([theirs / seconds, theirs / prove(bench, &file, limit, 1)?.1]);
        }
        let ours = optimum.map_or("unproven".to_owned(), |_| short(seconds));
        row!(
            table,
            case.name,
            cell(optimum),
            ours,
            proof_time(highs),
            proof_time(cp_sat),
            cell(highs_seconds.map(|theirs| short(theirs / seconds)))
        );
    }
    if !speedups.is_empty() {
        let [speedup, alone] =
            [0, 1].map(|side| geometric_mean(&Vec::from_iter(speedups.iter().map(|both| both[side]))));
        bench.target(
            "500 times faster than HiGHS where it takes 0.5 to 10 s",
            format!(
                "{} times on {} instances, and {} times on one thread",
                short(speedup),
                speedups.len(),
                short(alone)
            ),
            speedup >= 500.0,
        );
    }
    bench.show(table)
}

fn unusual(bench: &mut Bench) -> Result<()> {
    let limit = bench.size(20.0, 1.0);
    let mut table = Table::new(
        "peers-unusual",
        format!("Instances unlike the classes, within {limit} s"),
        "family seed optimum lagsur highs highs_value",
    );
    let (mut sooner, mut count) = (0, 0);
    for (family, seed) in families::UNUSUAL
        .into_iter()
        .flat_map(|family| (1..=bench.size(3, 1)).map(move |seed| (family, seed)))
        .collect::<Vec<_>>()
    {
        let file = bench.file_of(&families::unusual(family, seed)?)?;
        let (highs, (optimum, seconds)) =
            (bench.peers.solve(Peer::Highs, &file, limit)?, prove(bench, &file, limit, THREADS)?);
        ensure_same_optimum(family, optimum, [highs, None])?;
        count += usize::from(highs.is_some());
        sooner += usize::from(optimum.is_some() && highs.is_some_and(|highs| seconds < highs.seconds));
        row!(
            table,
            family,
            seed,
            cell(optimum),
            short(seconds),
            proof_time(highs),
            cell(highs.and_then(|highs| highs.tidy_value()))
        );
    }
    if count > 0 {
        bench.target(
            "unusual instances: the same optimum as HiGHS, sooner",
            format!("{sooner} of {count}"),
            sooner == count,
        );
    }
    bench.show(table)
}
