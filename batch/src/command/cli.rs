//! The commands.

use clap::{Parser, Subcommand};

use super::{batch, bound, check, convert, explain, results, solve, verify};

const EXAMPLES: &str = "Examples:
  lagsur solve staff.xlsx -o solution.xlsx
  lagsur explain staff.xlsx --more 5
  lagsur solve gen:d:20x200:7 --time-limit 5
  lagsur batch gen:c:20x200:1-100 --restarts 3 -o results.csv

Exit codes: 0 done, 1 bad input or I/O error, 2 wrong usage, 3 infeasible, or solution or
certificate rejected, 4 no solution within the limits, 130 interrupted";

/// Solves the generalized assignment problem: gives each job to one agent, within every agent's capacity,
/// at least cost or most profit.
#[derive(Parser)]
#[command(name = "lagsur", version, after_help = EXAMPLES)]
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
    /// Say why a job is not on an agent, what more capacity is worth, or what to give up if there is no solution
    Explain(explain::Args),
    /// Compute a bound alone
    Bound(bound::Args),
    /// Check a solution in exact arithmetic
    Check(check::Args),
    /// Check a certificate of optimality, of infeasibility or of a bound
    Verify(verify::Args),
    /// Write an instance in another format
    Convert(convert::ConvertArgs),
    /// Write a generated instance to a file
    Generate(convert::GenerateArgs),
    /// Run instances × methods × restarts; the same command continues after an interruption
    Batch(Box<batch::Args>),
    /// Join the results of a batch's shards
    Merge(results::MergeArgs),
    /// Make an HTML page from a batch's results
    Report(results::ReportArgs),
    /// Print the completions for a shell
    #[command(after_help = "Example:\n  source <(lagsur completions bash)")]
    Completions { shell: clap_complete::Shell },
}
