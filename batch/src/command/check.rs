//! `lagsur check`

use std::path::PathBuf;

use crate::results::record::{self, Heading, Keyed};
use lagsur_instance::Gauges;
use lagsur_io::Exact;
use lagsur_io::solution::{self, Strictness};
use serde::Serialize;

use super::args::InputArgs;
use super::exit::{Exit, print};
use super::summary;

/// Violations that the summary lists. The JSON form lists all.
const MOST_SHOWN: usize = 20;

#[derive(clap::Args)]
#[command(
    override_usage = "lagsur check [OPTIONS] [INPUT] <SOLUTION>",
    after_help = "Example:\n  lagsur check staff.xlsx solution.xlsx"
)]
pub struct Args {
    /// Print a JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    input: InputArgs,
    /// A solution as CSV, xlsx or JSON, or one agent number for each job, from 1
    #[arg(help_heading = None)]
    solution: Option<PathBuf>,
}

#[derive(Serialize)]
struct Checked<'a> {
    #[serde(flatten)]
    heading: Heading<'a>,
    status: &'static str,
    feasible: bool,
    objective: Option<Exact>,
    breakdown: Option<Keyed<Exact>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    moves: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    peak: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    worst: Option<Exact>,
    violations: &'a [String],
}

pub fn run(mut args: Args) -> anyhow::Result<Exit> {
    let path = args.input.take_last(args.solution, "SOLUTION")?;
    let all = args.input.load()?;
    args.input.ensure_single(&all, "check")?;
    let (named, problem) = (&all[0], &all[0].problem);
    let allocation = solution::read(&path, problem, Strictness::Strict, &args.input.reading.reader())?;
    let (totals, violations) = problem
        .check_allocation(&allocation)
        .map_or_else(|faults| (None, faults), |totals| (Some(totals), Vec::new()));
    let (objective, moves) =
        (totals.as_ref().map(|totals| totals.objective), totals.as_ref().and_then(|totals| totals.moves));
    let breakdown = totals.as_ref().map(|totals| totals.breakdown);
    let peak =
        totals.filter(|_| problem.is_balanced()).map(|totals| Gauges::of(problem).peak(&totals).to_f64());
    let feasible = violations.is_empty();
    let worst = (feasible && problem.is_worst_first()).then(|| problem.worst_of(&allocation)).flatten();
    let is_short = |job| {
        problem.leaving(job).is_none() && allocation.agents_of(job).count() < problem.agents_needed(job)
    };
    let lacks_agents = allocation.assignment().len() == problem.jobs() && (0..problem.jobs()).any(is_short);
    let status = if feasible { "feasible" } else { "infeasible" };
    print(|out| {
        if args.json {
            let heading = Heading::new(named);
            return record::write_line(
                &Checked {
                    heading,
                    status,
                    feasible,
                    objective: objective.map(Exact),
                    breakdown: breakdown.map(Keyed::from),
                    moves,
                    peak,
                    worst: worst.map(Exact),
                    violations: &violations,
                },
                out,
            );
        }
        summary::heading(named, out)?;
        let hint = "jobs may be left out under --allow-unassigned or --unassigned-penalty X";
        let lines = [
            ("status", Some(status.to_owned())),
            ("peak", peak.map(|peak| record::peak(problem, peak))),
            ("worst pair", worst.map(|worst| worst.to_string())),
            ("objective", objective.map(|objective| objective.to_string())),
            ("made of", breakdown.and_then(record::breakdown_in_words)),
            ("moves", moves.map(|moves| moves.to_string())),
            ("hint", lacks_agents.then(|| hint.to_owned())),
        ];
        summary::lines(lines, out)?;
        violations.iter().take(MOST_SHOWN).try_for_each(|violation| writeln!(out, "  {violation}"))?;
        if violations.len() > MOST_SHOWN {
            writeln!(out, "  and {} more; --json lists all", violations.len() - MOST_SHOWN)?;
        }
        Ok(())
    })?;
    Ok(if feasible { Exit::Done } else { Exit::Infeasible })
}
