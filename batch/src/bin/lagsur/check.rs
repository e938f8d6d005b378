//! `lagsur check`

use std::path::PathBuf;

use lagsur::record::{self, Exact, Heading};
use lagsur_io::{Source, plan};
use serde::Serialize;

use crate::args::InputArgs;
use crate::exit::{Exit, print};
use crate::summary;

/// Violations that the summary lists. The JSON form lists all.
const MOST_SHOWN: usize = 20;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,
    /// One agent number for each job, from 1
    solution: PathBuf,
    /// Print a JSON object
    #[arg(long)]
    json: bool,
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
    let plan = plan::read(Source::open(&args.solution)?)?;
    let (objective, violations) = match problem.instance().check(problem.agents_of(&plan)) {
        Ok(assignment) => (Some(problem.value(assignment.cost())), Vec::new()),
        Err(violations) => {
            (None, violations.iter().map(|violation| problem.describe(&plan, violation)).collect())
        }
    };
    let feasible = violations.is_empty();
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
        violations.iter().take(MOST_SHOWN).try_for_each(|violation| writeln!(out, "  {violation}"))?;
        if violations.len() > MOST_SHOWN {
            writeln!(out, "  and {} more; --json lists all", violations.len() - MOST_SHOWN)?;
        }
        Ok(())
    })?;
    Ok(if feasible { Exit::Done } else { Exit::Infeasible })
}
