//! The commands, and the flags that several of them share.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Args, Parser, Subcommand};
use lagsur::{Freeze, Input, Named, Sense, Solver};

use crate::exit::Usage;
use crate::{bound, check, generate, solve};

/// Solves the generalized assignment problem: gives each job to one agent, within every agent's capacity,
/// at least cost or most profit.
#[derive(Parser)]
#[command(name = "lagsur", version)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// Threads to use [default: all cores]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    pub threads: Option<u16>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Solve each instance of a file, or a generated one
    Solve(solve::Args),
    /// Compute a bound alone
    Bound(bound::Args),
    /// Check a solution in exact arithmetic
    Check(check::Args),
    /// Write a generated instance to a file
    Generate(generate::Args),
}

/// Which instances to take.
#[derive(Args)]
pub struct InputArgs {
    /// A file, - for standard input, or a generator spec such as gen:d:20x200:7
    pub input: PathBuf,
    /// Take only instance K of the file, from 1
    #[arg(long, value_name = "K")]
    instance: Option<NonZeroUsize>,
    #[command(flatten)]
    model: ModelArgs,
}

/// What the numbers mean.
#[derive(Args)]
pub struct ModelArgs {
    /// Minimise cost [default]
    #[arg(long, conflicts_with = "max")]
    min: bool,
    /// Maximise profit
    #[arg(long)]
    max: bool,
}

/// When a run ends.
#[derive(Args)]
pub struct LimitArgs {
    /// Wall seconds for each run, reading excluded [default: 10, or none with --work-limit]
    #[arg(long, value_name = "S", value_parser = not_negative, allow_negative_numbers = true)]
    pub time_limit: Option<f64>,
    /// Counted work for each run, about a million to a core-second; the result then repeats exactly
    #[arg(long, value_name = "N")]
    pub work_limit: Option<u64>,
}

/// How a run searches.
#[derive(Args)]
pub struct SearchArgs {
    #[command(flatten)]
    pub limits: LimitArgs,
    /// Stop at this relative gap, such as 0.001 [default: 0]
    #[arg(long, value_name = "G", value_parser = not_negative, allow_negative_numbers = true)]
    pub gap: Option<f64>,
    /// Seed of the random numbers [default: 0]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// The lagsur methods keep t once five searches agree within this relative tolerance; or never [default: 0.01]
    #[arg(long, value_name = "TOLERANCE", value_parser = freeze)]
    pub freeze: Option<Freeze>,
}

fn not_negative(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|&number: &f64| number >= 0.0).ok_or("expected a number, 0 or more")
}

fn freeze(text: &str) -> Result<Freeze, &'static str> {
    if text == "never" {
        Ok(Freeze::Never)
    } else {
        not_negative(text).map(Freeze::Within).or(Err("expected a tolerance, or never"))
    }
}

impl ModelArgs {
    pub fn sense(&self) -> Option<Sense> {
        (self.min || self.max).then_some(if self.max { Sense::Maximise } else { Sense::Minimise })
    }
}

impl InputArgs {
    /// The files that must not be overwritten.
    pub fn files(&self) -> Vec<&Path> {
        vec![&self.input]
    }

    pub fn load(&self) -> anyhow::Result<Vec<Named>> {
        let mut all = Input::parse(&self.input)?.load()?;
        if let Some(number) = self.instance {
            if number.get() > all.len() {
                return Err(Usage(format!(
                    "--instance {number}: {} holds only {}",
                    self.input.display(),
                    all.len()
                ))
                .into());
            }
            all = vec![all.swap_remove(number.get() - 1)];
        }
        let Some(sense) = self.model.sense() else { return Ok(all) };
        Ok(all.into_iter().map(|named| Named { problem: named.problem.with_sense(sense), ..named }).collect())
    }

    /// Refuses several instances where `what` needs a single one.
    pub fn ensure_single(&self, all: &[Named], what: &str) -> Result<(), Usage> {
        match all.len() {
            1 => Ok(()),
            count => Err(Usage(format!(
                "{what} needs one instance, but {} holds {count}; choose with --instance K",
                self.input.display()
            ))),
        }
    }
}

impl LimitArgs {
    pub fn solver(&self) -> Solver {
        let mut solver = Solver::new();
        if let Some(seconds) = self.time_limit {
            solver = solver.time_limit(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX));
        }
        self.work_limit.into_iter().fold(solver, Solver::work_limit)
    }
}

impl SearchArgs {
    pub fn solver(&self) -> Solver {
        self.limits
            .solver()
            .gap(self.gap.unwrap_or(0.0))
            .seed(self.seed.unwrap_or(0))
            .freeze(self.freeze.unwrap_or_default())
    }
}
