//! The `lagsur` command: flags and glue around the library.

mod args;
mod bound;
mod check;
mod exit;
mod generate;
mod live;
mod solve;
mod summary;

use clap::Parser;

use crate::args::{Cli, Command};
use crate::exit::{Exit, Usage};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() {
    let cli = Cli::parse();
    let exit = run(cli).unwrap_or_else(|error| {
        eprintln!("error: {error:#}");
        if error.is::<Usage>() { Exit::Usage } else { Exit::Failure }
    });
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
        Command::Bound(args) => bound::run(&args),
        Command::Check(args) => check::run(&args),
        Command::Generate(args) => generate::run(&args),
    }
}
