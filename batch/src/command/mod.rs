//! The `lagsur` command: flags and glue around the library.

mod answers;
mod args;
mod batch;
mod bound;
mod certify;
mod check;
mod checkpoint;
mod cli;
mod convert;
mod exit;
mod explain;
mod live;
mod outputs;
mod prices;
mod results;
mod solve;
mod summary;
mod verify;

use std::ffi::OsString;

use clap::{CommandFactory, Parser};

use self::cli::{Cli, Command};
use self::exit::{Exit, print};

/// Runs the command with these `arguments`, its own name first, and ends the process.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> ! {
    let exit = run(Cli::parse_from(arguments)).unwrap_or_else(|error| Exit::report(&error));
    // All output is flushed. Running the exit handlers would add a tenth to the time of a small instance.
    signal_hook::low_level::exit(exit as i32)
}

fn run(cli: Cli) -> anyhow::Result<Exit> {
    // With this thread in the pool, a short run never waits for another to wake.
    rayon::ThreadPoolBuilder::new()
        .num_threads(cli.threads.map_or(0, usize::from))
        .use_current_thread()
        .build_global()?;
    match cli.command {
        Command::Solve(args) => solve::run(&args),
        Command::Explain(args) => explain::run(&args),
        Command::Bound(args) => bound::run(&args),
        Command::Check(args) => check::run(args),
        Command::Verify(args) => verify::run(args),
        Command::Convert(args) => convert::convert(args),
        Command::Generate(args) => convert::generate(&args),
        Command::Batch(args) => batch::run(&args),
        Command::Merge(args) => results::merge(&args),
        Command::Report(args) => results::report(&args),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "lagsur", &mut script);
            print(|out| out.write_all(&script)).map(|()| Exit::Done)
        }
    }
}
