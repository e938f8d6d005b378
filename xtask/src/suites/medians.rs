//! The capacitated p-median problem, on the public instances.

use std::path::Path;

use anyhow::{Result, ensure};
use lagsur::{Decimal, Problem, Sense};

use crate::bench::{Bench, proof_seconds, solver, value_and_bound};
use crate::cases::{number, records};
use crate::row;
use crate::table::{Table, cell, largest, short};

/// How far a published value may be off: it has two decimals or fewer, and the distances here have four.
const SLACK: f64 = 0.1;

/// n and p, then for each point x, y, its capacity and its demand.
fn read(path: &Path, is_floored: bool) -> Result<Problem> {
    let numbers =
        std::fs::read_to_string(path)?.split_whitespace().map(str::parse).collect::<Result<Vec<f64>, _>>()?;
    let (points, mut builder) = (numbers.get(2..).unwrap_or_default().as_chunks::<4>().0, Problem::builder());
    ensure!(
        numbers.first() == Some(&(points.len() as f64)),
        "{} has too few or too many numbers",
        path.display()
    );
    (1..).zip(points).for_each(|(name, point)| _ = builder.agent(name.to_string(), point[2]));
    for (name, [x, y, _, demand]) in (1..).zip(points) {
        let job = builder.job(name.to_string());
        for (agent, median) in points.iter().enumerate() {
            let distance = (x - median[0]).hypot(y - median[1]);
            let cost = if is_floored {
                Decimal::from(distance as i64)
            } else {
                Decimal::new((1e4 * distance).round() as i128, 4)
            };
            builder.pair(job, agent, cost, *demand);
        }
    }
    Ok(builder.build(Sense::Minimise)?.with_max_agents(numbers[1] as usize)?)
}

pub fn run(bench: &mut Bench) -> Result<()> {
    let Some(values) = bench.data.file("more/pmedian/values.csv") else {
        bench.say("The p-median instances are skipped; they need LAGSUR_DATA.");
        return Ok(());
    };
    let records = records(&values)?;
    let mut table =
        Table::new("medians", "Capacitated p-median", "instance reference value bound above_percent proof_s");
    let (mut excesses, mut proven) = ([Vec::new(), Vec::new()], 0);
    for record in records.iter().step_by(bench.size(1, 10)) {
        let (name, best) = (&record["instance"], number(record, "best_value").unwrap_or(f64::NAN));
        let (problem, is_large) =
            (read(&values.with_file_name(name), name.starts_with("cpmp"))?, record["best_bound"].is_empty());
        bench.save(name.trim_end_matches(".txt"), &problem)?;
        let solution = solver(bench.size(if is_large { 60.0 } else { 20.0 }, 0.1)).solve(&problem);
        let [value, bound] = value_and_bound(&solution);
        ensure!(
            bound <= best + SLACK && (is_large || value >= best - SLACK),
            "{name} contradicts its reference value: {bound} to {value}"
        );
        let (excess, proof) = (100.0 * (value / best - 1.0), proof_seconds(&solution));
        excesses[usize::from(is_large)].push(excess);
        proven += usize::from(proof.is_some() && !is_large);
        row!(table, name, best, value, bound, format!("{excess:.3}"), cell(proof.map(short)));
    }
    let [small, large] = excesses.each_ref().map(|own| largest(own));
    let measured = format!("at most {small:.3} % above; {proven} of {} proven", excesses[0].len());
    bench.target(
        "p-median in 20 s: within 0.05 %, and 11 of 16 proven",
        measured,
        small <= 0.05 && proven >= 11,
    );
    bench.target(
        "larger p-median in 60 s: within 0.5 %",
        format!("at most {large:.3} % above"),
        large <= 0.5,
    );
    bench.show(table)
}
