//! `lagsur explain`

use std::path::PathBuf;

use crate::results::record::{self, Explained};
use crate::{Decimal, Method, Named, Question, Saver, Solver};
use lagsur_io::Exact;
use lagsur_io::solution::pair_named;

use super::args::{DialectArgs, InputArgs, LimitArgs};
use super::exit::{Exit, Usage, interrupt_flag, print};
use super::live::RunLine;
use super::outputs::Outputs;
use super::{answers, solve};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  lagsur explain staff.xlsx --pair audit=Ann
  lagsur explain staff.xlsx --pair audit=Ann --start solution.xlsx
  lagsur explain staff.xlsx --more 5
  lagsur explain too-much-work.xlsx")]
pub struct Args {
    /// What does the best solution lose if it must give this job to this agent? If repeated, all must hold at once
    #[arg(long, value_name = "JOB=AGENT", allow_hyphen_values = true)]
    pair: Vec<String>,
    /// What is saved if one agent at a time has X more capacity? X may be negative, or RESOURCE=X
    #[arg(long, value_name = "X", value_parser = amount, allow_negative_numbers = true)]
    more: Option<(Option<String>, Decimal)>,
    /// Write the best solution that has the pairs, in the formats of solve -o
    #[arg(short, long, value_name = "FILE", requires = "pair")]
    output: Vec<PathBuf>,
    #[command(flatten)]
    dialect: DialectArgs,
    /// Print a JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    limits: LimitArgs,
    /// Seed of the random numbers
    #[arg(long, value_name = "N", default_value_t, help_heading = "Search")]
    seed: u64,
}

fn amount(text: &str) -> Result<(Option<String>, Decimal), &'static str> {
    let (name, number) =
        text.rsplit_once('=').map_or((None, text), |(name, number)| (Some(name.to_owned()), number));
    number
        .trim()
        .parse()
        .map(|number| (name, number))
        .or(Err("expected a number such as 5 or 0.5, or RESOURCE=NUMBER"))
}

pub fn run(args: &Args) -> anyhow::Result<Exit> {
    let outputs = Outputs::open(&args.output, &mut args.input.tables(), args.dialect.get())?;
    let mut all = args.input.load()?;
    args.input.ensure_single(&all, "explain")?;
    outputs.ensure_fit(&args.input, &all)?;
    let start = solve::prepare(&args.input, &mut all, Method::Auto)?;
    let (named, problem) = (&all[0], &all[0].problem);
    let pair =
        |text: &String| pair_named(problem, text).map_err(|error| Usage(format!("--pair {text}: {error}")));
    let pairs = args.pair.iter().map(pair).collect::<Result<Vec<_>, _>>()?;
    let more =
        args.more.as_ref().map(|(name, amount)| resource(named, name.as_deref()).map(|own| (own, *amount)));
    let more = more.transpose()?;
    let question = pairs.iter().fold(Question::new(), |all, &(job, agent)| all.pair(job, agent));
    let question = more.into_iter().fold(question, |all, (resource, amount)| all.more_of(resource, amount));
    let solver = args.limits.solver().seed(args.seed).cancel_on(interrupt_flag()?);
    let line = RunLine::new(&named.name);
    let answer = start.iter().cloned().fold(solver, Solver::start_from).explain(problem, &question);
    drop(line);
    let start = start.as_ref().or(problem.rules().moves.as_ref().map(|moves| &moves.start));
    let verdict = start.map(|start| problem.check_allocation(start).map(|totals| totals.objective));
    let is_printed = !outputs.use_standard_output();
    let with_pairs = answer.why_not.as_ref().and_then(|own| own.solution.as_ref());
    let condition = format!("this solution had to have {}", problem.the_pairs(&pairs));
    let saver = Saver::of(named).solved_with(Method::Auto, args.seed);
    let failures =
        outputs.save(&if args.output.is_empty() { saver } else { saver.warnings([condition]) }, with_pairs);
    print(|out| {
        if !is_printed {
            return Ok(());
        } else if !args.json {
            return answers::write(
                named,
                answers::Asked { pairs: &pairs, more, start: verdict },
                &answer,
                out,
            );
        }
        let mut record = Explained::new(named, args.seed, &answer);
        record.start_objective = verdict.map(|own| own.ok().map(Exact));
        record::write_line(&record, out)
    })?;
    Ok(Exit::of(answer.solution.status(), answer.stop).unless(failures))
}

/// The resource that `--more` is about.
fn resource(Named { problem, layout, .. }: &Named, name: Option<&str>) -> Result<usize, Usage> {
    let name =
        name.map(|name| layout.as_ref().and_then(|layout| layout.resource_under(name)).unwrap_or(name));
    let resource = name
        .map_or(Ok(0), |name| problem.find_resource(name))
        .map_err(|error| Usage(format!("--more: {error}")))?;
    problem
        .doubt_of_more(resource, "--more NAME=X")
        .map_or(Ok(resource), |doubt| Err(Usage(format!("--more: {doubt}"))))
}
