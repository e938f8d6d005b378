//! Facility location with single sourcing, on the public instances.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use lagsur::{Decimal, Problem, Sense};

use crate::bench::{Bench, PEER_SECONDS, proof_seconds, solver, value_and_bound};
use crate::peers::Peer;
use crate::row;
use crate::table::{Table, cell, geometric_mean, largest, mean, short};

/// How far a published value may be off: it has two decimals, and some were summed from rounded costs.
fn slack(published: f64) -> f64 {
    (1e-7 * published).max(0.005)
}

struct Run {
    is_reached: bool,
    /// Above the reference, in percent.
    excess: f64,
    proof: Option<f64>,
    peer_proof: Option<f64>,
}

/// The numbers of sites and of customers, the capacities, the fixed costs, the demands, and each customer's costs.
fn read(path: &Path) -> Result<Problem> {
    let numbers = std::fs::read_to_string(path)?
        .split_whitespace()
        .map(str::parse)
        .collect::<Result<Vec<Decimal>, _>>()?;
    let [sites, customers] = [0, 1].map(|at| numbers.get(at).map_or(0, |count| count.to_f64() as usize));
    ensure!(
        numbers.len() == 2 + 2 * sites + customers * (1 + sites),
        "{} has too few or too many numbers",
        path.display()
    );
    let (capacities, rest) = numbers[2..].split_at(sites);
    let (fixed_costs, rest) = rest.split_at(sites);
    let (demands, costs) = rest.split_at(customers);
    let mut builder = Problem::builder();
    for (site, (&capacity, &cost)) in capacities.iter().zip(fixed_costs).enumerate() {
        builder.agent((site + 1).to_string(), capacity);
        builder.set_fixed_cost(site, cost);
    }
    for (customer, (&demand, costs)) in demands.iter().zip(costs.chunks(sites)).enumerate() {
        builder.job((customer + 1).to_string());
        costs.iter().enumerate().for_each(|(site, &cost)| builder.pair(customer, site, cost, demand));
    }
    Ok(builder.build(Sense::Minimise)?)
}

fn limit(set: &str) -> f64 {
    match set {
        "i300" => 60.0,
        "yang" | "orlib" => 10.0,
        _ => 20.0,
    }
}

pub fn run(bench: &mut Bench) -> Result<()> {
    let references = bench.data.reference("facilities.csv")?;
    if references.is_empty() {
        bench.say("The facility instances are skipped; they need LAGSUR_DATA.");
        return Ok(());
    }
    let columns = "instance size reference value bound proof_s highs highs_proof_s";
    let (mut table, mut sets) =
        (Table::new("facilities", "Facility location", columns), BTreeMap::<_, Vec<Run>>::new());
    for reference in references.iter().step_by(bench.size(1, 20)) {
        let (name, best) = (&reference["instance"], reference["best_value"].parse::<f64>()?);
        let set = name.split('/').next().unwrap_or_default();
        let problem = read(
            &bench.data.file(&format!("facilities/{name}")).with_context(|| format!("{name} is missing"))?,
        )?;
        let (solution, runs) =
            (solver(bench.size(limit(set), 0.1)).solve(&problem), sets.entry(set).or_default());
        let [value, bound] = value_and_bound(&solution);
        let is_below = reference["proven"] == "yes" && value < best - slack(best);
        ensure!(
            !is_below && bound <= best + slack(best),
            "{name} contradicts its reference value: {bound} to {value}"
        );
        // HiGHS seldom ends before its limit on the other sets, so it gets only a sample of them.
        let is_compared = set == "holmberg" || runs.len() % 10 == 0;
        let file = is_compared.then(|| bench.models_of(std::slice::from_ref(&problem))).transpose()?;
        let answer = file
            .map(|file| bench.peers.solve(Peer::Highs, &file, bench.size(PEER_SECONDS, 0.1)))
            .transpose()?
            .flatten();
        let run = Run {
            is_reached: value <= best + slack(best),
            excess: 100.0 * (value / best - 1.0),
            proof: proof_seconds(&solution),
            peer_proof: answer.and_then(|answer| answer.proof_seconds()),
        };
        let (size, theirs) = (
            format!("{}x{}", problem.agents(), problem.jobs()),
            answer.and_then(|answer| answer.tidy_value()),
        );
        row!(
            table,
            name,
            size,
            best,
            value,
            bound,
            cell(run.proof.map(short)),
            cell(theirs),
            cell(run.peer_proof.map(short))
        );
        runs.push(run);
    }
    bench.show(table)?;
    sets.iter().for_each(|(set, runs)| judge(bench, set, runs));
    Ok(())
}

fn judge(bench: &mut Bench, set: &str, runs: &[Run]) {
    let (times, excesses) = (
        Vec::from_iter(runs.iter().filter_map(|run| run.proof)),
        Vec::from_iter(runs.iter().map(|run| run.excess)),
    );
    let reached = runs.iter().filter(|run| run.is_reached).count();
    let (count, proven, mean, worst) = (runs.len(), times.len(), mean(&excesses), largest(&excesses));
    let measured = format!(
        "of {count}: {reached} reached, {proven} proven in up to {} s; {mean:.4} % above, at most {worst:.4} %",
        short(largest(&times))
    );
    let (target, is_met) = match set {
        "holmberg" => ("all proven", proven == count),
        "diaz_fernandez" => ("every optimum reached, and 50 proven", reached == count && proven >= 50),
        "i300" => ("within 0.3 %", worst <= 0.3),
        _ => ("within 0.05 % on average", mean <= 0.05),
    };
    bench.target(&format!("{set} in {} s: {target}", limit(set)), measured, is_met);
    let speedup =
        |run: &Run| Some(run.peer_proof.filter(|&seconds| seconds >= 0.5)? / run.proof.unwrap_or(limit(set)));
    let speedups = Vec::from_iter(runs.iter().filter_map(speedup));
    if set == "holmberg" && bench.peers.are_present() {
        let (speedup, target) =
            (geometric_mean(&speedups), "holmberg: 30 times faster than HiGHS where that takes 0.5 to 20 s");
        bench.target(target, format!("{} on {}", short(speedup), speedups.len()), speedup >= 30.0);
    }
}
