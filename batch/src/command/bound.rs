//! `lagsur bound`

use crate::results::record::{self, Heading, Priced};
use crate::{Relaxation, Status};
use lagsur_instance::counted;
use serde::Serialize;

use super::args::{InputArgs, LimitArgs};
use super::exit::{Exit, interrupt_flag, is_output_closed, print};
use super::{prices, summary};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  lagsur bound gen:d:100x100000:1
  lagsur bound staff.csv --relax assignment --prices --json")]
pub struct Args {
    /// The constraints to relax
    #[arg(long, value_enum, default_value_t = Relax::Capacity)]
    relax: Relax,
    /// Also give the multipliers. The bound is then just what they give
    #[arg(long)]
    prices: bool,
    /// Print one JSON object a line, one line an instance
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    limits: LimitArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Relax {
    /// The bound of the linear programme
    Capacity,
    /// One knapsack for each agent: stronger and slower
    Assignment,
}

#[derive(Serialize)]
struct Bounded<'a> {
    #[serde(flatten)]
    heading: Heading<'a>,
    relax: String,
    status: String,
    stop: String,
    bound: Option<f64>,
    seconds: f64,
    iterations: u64,
    #[serde(flatten)]
    prices: Option<Priced>,
}

pub fn run(args: &Args) -> anyhow::Result<Exit> {
    let mut all = args.input.load()?;
    let solver = args.limits.solver().cancel_on(interrupt_flag()?);
    let relaxation = match args.relax {
        Relax::Capacity => Relaxation::Capacity,
        Relax::Assignment => Relaxation::Assignment,
    };
    let mut exit = Exit::Done;
    for named in &mut all {
        let (bound, prices) = match args.prices {
            true => solver.bound_with_prices(&named.problem, relaxation),
            false => (solver.bound(&named.problem, relaxation), None),
        };
        let status = if bound.value().is_some() { Status::Unknown } else { Status::Infeasible };
        if args.prices {
            prices::warn_if_missing(named, prices.as_ref(), status);
        }
        print(|out| {
            if args.json {
                let (relax, status, stop) =
                    (relaxation.to_string(), status.to_string(), bound.stop().to_string());
                let (seconds, iterations) = (bound.elapsed().as_secs_f64(), bound.iterations());
                let (heading, prices) =
                    (Heading::new(named), prices.as_ref().map(|own| Priced::new(&named.problem, own)));
                return record::write_line(
                    &Bounded {
                        heading,
                        relax,
                        status,
                        stop,
                        bound: bound.value(),
                        seconds,
                        iterations,
                        prices,
                    },
                    out,
                );
            }
            summary::heading(named, out)?;
            match bound.value() {
                Some(value) => writeln!(out, "  bound      {value} ({})", bound.stop())?,
                None => writeln!(out, "  status     infeasible (proven)")?,
            }
            writeln!(
                out,
                "  time       {} ({relaxation} relaxation, {})",
                record::time(bound.elapsed().as_secs_f64()),
                counted(bound.iterations(), "iteration")
            )?;
            prices.as_ref().map_or(Ok(()), |own| prices::write(named, own, out))
        })?;
        exit = exit.max(
            Some(Exit::of(status, bound.stop()))
                .filter(|&exit| exit != Exit::NoSolution)
                .unwrap_or(Exit::Done),
        );
        if exit == Exit::Interrupted || is_output_closed() {
            break;
        }
    }
    Ok(exit)
}
