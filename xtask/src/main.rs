//! Benchmarks and other chores: `cargo xtask --help`

mod bench;
mod cases;
mod cross;
mod dist;
mod families;
mod install;
mod peers;
mod process;
mod shapes;
mod slurm;
mod suites;
mod table;

use std::path::PathBuf;

use clap::Parser;

use crate::bench::Bench;
use crate::suites::Suite;

#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Run every benchmark suite, or those that are named
    #[command(visible_alias = "bench")]
    BenchAll {
        suites: Vec<Suite>,
        /// Smaller instances and shorter limits, to end within two minutes. Targets are then not judged
        #[arg(long)]
        quick: bool,
        /// Run HiGHS and CP-SAT too. The first use installs them from PyPI into target/peers
        #[arg(long)]
        peers: bool,
        /// Add the instances of 200 million and a billion pairs to the scale suite
        #[arg(long)]
        huge: bool,
        /// Build this commit too, and run it beside the present code in the suites hard, light-rules and parts
        #[arg(long, value_name = "COMMIT")]
        against: Option<String>,
        /// Draw other instances in most suites that generate their own
        #[arg(long, default_value_t = 0)]
        seed: u32,
        /// The folder for the CSV files and the tables [default: target/bench]
        #[arg(long, value_name = "DIR")]
        out: Option<PathBuf>,
    },
    /// Start a one-node Slurm, and compare what the example job arrays give on it with plain runs
    Slurm,
    /// Install from the last commit and from the packaged crates, and solve an example with each
    Install,
    /// Build the source package, and a wheel and an archive of the command for each target, into target/dist
    Dist {
        /// The default is Linux on x86-64 and on aarch64. Rust must have each target's standard library
        #[arg(long = "target", value_name = "TRIPLE")]
        targets: Vec<String>,
        /// Also install the source package and this machine's wheel into new environments, and solve with all
        #[arg(long)]
        check: bool,
    },
    /// Run the kernels' tests and some solves on aarch64 under qemu, and check that the code compiles for Windows and macOS
    Cross,
    /// Build a wheel of the last commit, and solve with it in a new environment of each of these interpreters
    Wheel {
        #[arg(default_value = "python3")]
        pythons: Vec<PathBuf>,
    },
    #[command(hide = true)]
    Measure {
        #[arg(required = true)]
        command: Vec<std::ffi::OsString>,
    },
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::BenchAll { suites, quick, peers, huge, against, seed, out } => {
            let mut bench = Bench::new(quick, peers, huge, seed, out)?;
            bench.earlier = against.as_deref().map(process::build_commit).transpose()?;
            bench.run(&suites)
        }
        Task::Slurm => slurm::check(),
        Task::Install => install::check(),
        Task::Dist { targets, check } => dist::build(&targets, check),
        Task::Cross => cross::check(),
        Task::Wheel { pythons } => install::check_wheel(&pythons),
        Task::Measure { command } => process::measure_here(&command),
    }
}
