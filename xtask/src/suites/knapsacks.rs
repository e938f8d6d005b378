//! The public multiple knapsack instances.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use lagsur::{Decimal, Problem, Sense, Status, Unassigned};

use crate::bench::{Bench, solver};
use crate::row;
use crate::table::{Table, cell, short};

pub fn run(bench: &mut Bench) -> Result<()> {
    let (seconds, references) = (bench.size(3.0, 0.05), bench.data.reference("knapsacks.csv")?);
    if references.is_empty() {
        bench.say("The multiple knapsack instances are skipped; they need LAGSUR_DATA.");
        return Ok(());
    }
    let mut open = Table::new(
        "knapsacks-open",
        format!("Multiple knapsacks that are not proven in {seconds} s"),
        "instance value bound optimum",
    );
    let mut sets = BTreeMap::<_, [f64; 4]>::new();
    for reference in references.iter().step_by(bench.size(1, 10)) {
        let (name, optimum) = (&reference["instance"], reference["best_value"].parse::<Decimal>()?);
        let problem = read(
            &bench.data.file(&format!("knapsacks/{name}")).with_context(|| format!("{name} is missing"))?,
        )?;
        let solution = solver(seconds).threads(1).solve(&problem);
        ensure!(
            solution.objective() <= Some(optimum) && solution.bound() >= Some(optimum),
            "{name} contradicts its reference value"
        );
        let (is_best, is_proven) =
            (solution.objective() == Some(optimum), solution.status() == Status::Optimal);
        for set in [name.split('/').next().unwrap_or_default(), "all"] {
            let figures = [1.0, is_best.into(), is_proven.into(), solution.elapsed().as_secs_f64()];
            sets.entry(set).or_default().iter_mut().zip(figures).for_each(|(sum, figure)| *sum += figure);
        }
        if !is_proven {
            row!(open, name, cell(solution.objective()), cell(solution.bound()), optimum);
        }
    }
    let mut table = Table::new(
        "knapsacks",
        format!("Multiple knapsacks, {seconds} s on one thread"),
        "set instances optimum proven mean_s",
    );
    for (set, [count, best, proven, seconds]) in &sets {
        row!(table, set, count, best, proven, short(seconds / count));
    }
    let [count, best, proven, _] = sets["all"];
    bench.target(
        "95 % of the multiple knapsacks reach the optimum",
        format!("{best} of {count}"),
        best >= 0.95 * count,
    );
    bench.target("85 % of them are proven", format!("{proven} of {count}"), proven >= 0.85 * count);
    bench.show(open)?;
    bench.show(table)
}

/// The file has the numbers of knapsacks and of items, the capacities, and each item's weight and profit.
fn read(path: &Path) -> Result<Problem> {
    let numbers =
        std::fs::read_to_string(path)?.split_whitespace().map(str::parse).collect::<Result<Vec<i64>, _>>()?;
    let (capacities, items) = numbers[2..].split_at(numbers[0] as usize);
    let mut builder = Problem::builder();
    let agents: Vec<_> = (1..)
        .zip(capacities)
        .map(|(number, &capacity)| builder.agent(format!("{number}"), capacity))
        .collect();
    for (number, &[weight, profit]) in (1..).zip(items.as_chunks().0) {
        let job = builder.job(format!("{number}"));
        agents.iter().for_each(|&agent| builder.pair(job, agent, profit, weight));
    }
    Ok(builder.build(Sense::Maximise)?.with_unassigned(Unassigned::Penalty(0.into())))
}
