//! Large packings and balances, each as a whole process.

use std::fs;
use std::process::Command;

use anyhow::{Result, ensure};

use crate::bench::Bench;
use crate::process::measure;
use crate::row;
use crate::shapes::{FLEET_RULES, Fleet};
use crate::table::{Table, cell, largest, short};

/// How near its bound a fleet should end.
const GAP: f64 = 0.03;

/// The peak or the cost of a run, and what it took.
struct Run {
    value: Option<f64>,
    gap: f64,
    seconds: f64,
    megabytes: f64,
}

impl Run {
    fn measured(command: &mut Command) -> Result<Self> {
        let (is_balanced, measured) = (command.get_args().any(|word| word == "--balance"), measure(command)?);
        let record = measured.json()?;
        let keys = if is_balanced { ["peak", "peak_bound"] } else { ["objective", "bound"] };
        let [value, bound] = keys.map(|key| record[key].as_f64());
        let gap = value.zip(bound).map_or(f64::INFINITY, |(value, bound)| 1.0 - bound / value);
        Ok(Self { value, gap, seconds: measured.seconds, megabytes: measured.peak_bytes / 1e6 })
    }

    fn of_fleet(bench: &Bench, fleet: &Fleet, rule: &str, flags: &str) -> Result<Self> {
        let [jobs, hosts] = ["machines.csv", "hosts.csv"].map(|name| bench.scratch(name));
        fs::write(&jobs, fleet.jobs_table(rule))?;
        fs::write(&hosts, fleet.hosts_table(rule))?;
        let aim = if fleet.is_balanced { "--balance" } else { "" };
        let mut command = bench.lagsur(&format!("solve --json {aim} {flags} --jobs"), &[&jobs]);
        Self::measured(command.arg("--agents").arg(hosts))
    }
}

fn aim(fleet: &Fleet) -> &'static str {
    if fleet.is_balanced { "balance" } else { "consolidation" }
}

pub fn run(bench: &mut Bench) -> Result<()> {
    run_sizes(bench)?;
    run_rules(bench)?;
    let (jobs, seed) = (bench.size(100_000, 2000), bench.seed + 1);
    for input in [
        format!("gen:d:100x{jobs}:{seed} --set fixed_cost=5000"),
        format!("gen:d8:50x{}:{seed}", jobs / 5),
        format!("gen:c:100x{jobs}:{seed} --balance"),
    ] {
        let limit = bench.size(10.0, 0.1);
        let run =
            Run::measured(&mut bench.lagsur(&format!("solve --json {input} --time-limit {limit}"), &[]))?;
        let measured = format!("{} %", short(100.0 * run.gap));
        bench.target(&format!("{input} is within 0.5 % in 10 s"), measured, run.gap <= 0.005);
    }
    Ok(())
}

fn run_sizes(bench: &mut Bench) -> Result<()> {
    let columns = "aim jobs hosts greedy after_1_s first_s value gap_percent megabytes";
    let (mut table, mut runs, mut firsts, mut behind) =
        (Table::new("fleets", "Fleets", columns), Vec::new(), Vec::new(), 0);
    for is_balanced in [false, true] {
        for (&jobs, seed) in [2000, 5000, 20_000, 100_000][..bench.size(4, 1)].iter().zip(bench.seed + 1..) {
            let fleet = Fleet::new(jobs, is_balanced, seed);
            let run = |flags: &str| Run::of_fleet(bench, &fleet, FLEET_RULES[0], flags);
            let within = |seconds: f64| run(&format!("--time-limit {}", bench.size(seconds, 0.1)));
            let (first, early, greedy) = (run("--gap 1")?, within(1.0)?, fleet.greedy());
            let late = within(if jobs > 20_000 { 60.0 } else { 10.0 })?;
            ensure!(first.value.is_some(), "a fleet of {jobs} has no solution");
            behind +=
                usize::from(greedy.is_some_and(|theirs| early.value.is_none_or(|own| theirs < own - 1e-9)));
            firsts.push(first.seconds / (jobs as f64 / 20_000.0).max(1.0));
            let [greedy, early, value] =
                [greedy, early.value, late.value].map(|value| cell(value.map(short)));
            let [first, gap, megabytes] = [first.seconds, 100.0 * late.gap, late.megabytes].map(short);
            row!(table, aim(&fleet), jobs, fleet.hosts, greedy, early, first, value, gap, megabytes);
            runs.push(late);
        }
    }
    let worst = |figure: fn(&Run) -> f64| largest(&Vec::from_iter(runs.iter().map(figure)));
    let (first, gap, megabytes) = (largest(&firsts), worst(|run| run.gap), worst(|run| run.megabytes));
    bench.target("fleets have a solution within 1 s for each 20,000 jobs", short(first), first <= 1.0);
    bench.target("fleets end within 3 % of their bound", format!("{} %", short(100.0 * gap)), gap <= GAP);
    bench.target("fleets take under 500 MB", short(megabytes), megabytes < 500.0);
    bench.target("the greedy method is never ahead after 1 s", format!("ahead on {behind}"), behind == 0);
    bench.show(table)
}

/// How time and memory grow with the jobs. The time is that to a gap of 5 %.
fn run_rules(bench: &mut Bench) -> Result<()> {
    let (columns, jobs) =
        ("aim rule seconds megabytes larger_s larger_mb larger_gap_percent", bench.size(5000, 100));
    let title = format!("Fleets of {jobs} jobs and of ten times as many, to a gap of 5 %");
    let (mut table, mut times, mut memories) =
        (Table::new("fleet-rules", title, columns), Vec::new(), Vec::new());
    let flags = format!("--gap 0.05 --time-limit {}", bench.size(30.0, 0.05));
    for is_balanced in [false, true] {
        let fleets = [jobs, 10 * jobs].map(|jobs| Fleet::new(jobs, is_balanced, bench.seed + 1));
        // Under balance, a penalty would leave all jobs out.
        for rule in FLEET_RULES.into_iter().filter(|&rule| !is_balanced || rule != "unassigned_penalty") {
            let small = Run::of_fleet(bench, &fleets[0], rule, &flags)?;
            let large = Run::of_fleet(bench, &fleets[1], rule, &flags)?;
            times.push(large.seconds / small.seconds);
            memories.push(large.megabytes / small.megabytes);
            let [a, b, c, d, gap] =
                [small.seconds, small.megabytes, large.seconds, large.megabytes, 100.0 * large.gap]
                    .map(short);
            row!(table, aim(&fleets[0]), rule, a, b, c, d, gap);
        }
    }
    for (name, growth) in [("time", largest(&times)), ("memory", largest(&memories))] {
        let target = format!("ten times the jobs take at most 12 times the {name}, under each rule");
        bench.target(&target, short(growth), growth <= 12.0);
    }
    bench.show(table)
}
