//! `lagsur check`

use std::path::PathBuf;

use lagsur::results::record::{self, Heading};
use lagsur_io::Exact;
use lagsur_io::solution::{self, Strictness};
use serde::Serialize;

use crate::args::InputArgs;
use crate::exit::{Exit, print};
use crate::summary;

/// Violations that the summary lists. The JSON form lists all.
const MOST_SHOWN: usize = 20;

#[derive(clap::Args)]
#[command(allow_missing_positional = true, after_help = "Example:\n  lagsur check staff.xlsx solution.xlsx")]
pub struct Args {
    /// Print a JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    input: InputArgs,
    /// A solution as CSV, xlsx or JSON, or one agent number for each job, from 1
    #[arg(help_heading = None)]
    solution: PathBuf,
}

#[derive(Serialize)]
struct Checked<'a> {
    #[serde(flatten)]
    heading: Heading<'a>,
    status: &'static str,
    feasible: bool,
    objective: Option<Exact>,
    violations: &'a [String],
}

pub fn run(args: &Args) -> anyhow::Result<Exit> {
    let all = args.input.load()?;
    args.input.ensure_single(&all, "check")?;
    let (named, problem) = (&all[0], &all[0].problem);
    let assignment =
        solution::read(&args.solution, problem, Strictness::Strict, &args.input.reading.reader())?;
    let (objective, violations) = match problem.check(&assignment) {
        Ok(totals) => (Some(totals.objective), Vec::new()),
        Err(violations) => (None, violations),
    };
    let feasible = violations.is_empty();
    let lacks_agents =
        problem.unassigned().is_none() && assignment.len() == problem.jobs() && assignment.contains(&None);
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
                    violations: &violations,
                },
                out,
            );
        }
        summary::heading(named, out)?;
        writeln!(out, "  status     {status}")?;
        if let Some(objective) = objective {
            writeln!(out, "  objective  {objective}")?;
        }
        if lacks_agents {
            writeln!(
                out,
                "  hint       jobs may be left out under --allow-unassigned or --unassigned-penalty X"
            )?;
        }
        violations.iter().take(MOST_SHOWN).try_for_each(|violation| writeln!(out, "  {violation}"))?;
        if violations.len() > MOST_SHOWN {
            writeln!(out, "  and {} more; --json lists all", violations.len() - MOST_SHOWN)?;
        }
        Ok(())
    })?;
    Ok(if feasible { Exit::Done } else { Exit::Infeasible })
}
