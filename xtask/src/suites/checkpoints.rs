//! One proof in several runs, and in shards. All is counted in work on one thread, which repeats exactly.

use anyhow::{Result, ensure};
use lagsur::{Checkpoint, Problem, Solution, Solver, Status};

use crate::bench::Bench;
use crate::row;
use crate::table::{Table, largest, short};

const RUNS: u64 = 8;
const SHARDS: usize = 64;

/// The run before the shards has this part of the work.
const FIRST_PART: u64 = 32;

/// Lower seeds were used in tuning.
const FIRST_SEED: u64 = 101;
const SIZES: [&str; 6] = ["20x100", "18x100", "15x120", "12x150", "10x200", "10x250"];

/// Its proof takes some minutes.
const LONG: &str = "gen:d:20x150:103";

fn limited(work: u64) -> Solver {
    Solver::new().threads(1).work_limit(work)
}

fn resume(checkpoint: Checkpoint, work: u64) -> Result<Solution> {
    let solution = limited(work).resume(&checkpoint);
    checkpoint.close()?;
    Ok(solution)
}

fn ensure_same(name: &str, cut: &Solution, whole: &Solution) -> Result<()> {
    ensure!(
        (cut.status(), cut.objective()) == (Status::Optimal, whole.objective()),
        "{name}: the optima differ"
    );
    Ok(())
}

pub fn run(bench: &mut Bench) -> Result<()> {
    let mut table = Table::new(
        "checkpoints-runs",
        format!("Proofs in runs of 1/{RUNS} of their work"),
        "instance rule work runs times_the_work",
    );
    let mut ratios = Vec::new();
    for (seed, size) in (bench.seed + FIRST_SEED..).zip(SIZES).skip(bench.size(0, SIZES.len() - 1)) {
        let name = format!("gen:d:{size}:{seed}");
        let plain = lagsur::generate(&name)?;
        for (rule, problem) in [("none", plain.clone()), ("apart", with_jobs_apart(&plain)?)] {
            let whole = limited(bench.size(20_000_000, 2_000_000)).solve(&problem);
            if whole.status() == Status::Optimal {
                let (runs, ratio) = in_runs(&name, &problem, &whole)?;
                row!(table, name, rule, whole.work(), runs, short(ratio));
                ratios.push(ratio);
            }
        }
    }
    let worst = largest(&ratios);
    bench.target(
        "a proof in eighths takes at most 1.5 times the work",
        format!("at most {} on {}", short(worst), ratios.len()),
        worst <= 1.5,
    );
    bench.show(table)?;
    in_shards(bench, bench.size(LONG, "gen:d:10x200:2"))
}

/// The same with ten pairs of jobs that must go to different agents.
fn with_jobs_apart(plain: &Problem) -> Result<Problem> {
    let mut builder = Problem::builder();
    (0..plain.agents()).for_each(|agent| _ = builder.agent(plain.agent_name(agent), plain.capacity(agent)));
    for job in 0..plain.jobs() {
        builder.job(plain.job_name(job));
        plain.pairs(job).for_each(|(agent, cost, weight)| builder.pair(job, agent, cost, weight));
    }
    (0..20).for_each(|job| builder.apart(job, (job / 2).to_string()));
    Ok(builder.build(plain.sense())?)
}

/// The number of runs, and their work in multiples of the whole's.
fn in_runs(name: &str, problem: &Problem, whole: &Solution) -> Result<(u64, f64)> {
    let (folder, mut work) = (tempfile::tempdir()?, 0);
    for runs in 1..=10 * RUNS {
        let solution = resume(Checkpoint::open(problem, &folder)?, whole.work() / RUNS)?;
        work += solution.work();
        if solution.status() == Status::Optimal {
            return ensure_same(name, &solution, whole).map(|()| (runs, work as f64 / whole.work() as f64));
        }
    }
    Ok((10 * RUNS, f64::INFINITY))
}

fn in_shards(bench: &mut Bench, name: &str) -> Result<()> {
    let (problem, folder) = (lagsur::generate(name)?, tempfile::tempdir()?);
    let whole = limited(u64::MAX).solve(&problem);
    let share = |solution: &Solution| solution.work() as f64 / whole.work() as f64;
    let first = resume(Checkpoint::open(&problem, &folder)?, whole.work() / FIRST_PART)?;
    let shard =
        |number| Ok(share(&resume(Checkpoint::open_shard(&problem, &folder, number, SHARDS)?, u64::MAX)?));
    let shards = (0..SHARDS).map(shard).collect::<Result<Vec<_>>>()?;
    let joined = resume(Checkpoint::open(&problem, &folder)?, u64::MAX)?;
    ensure_same(name, &joined, &whole)?;
    let (all, longest) = (share(&first) + shards.iter().sum::<f64>() + share(&joined), largest(&shards));
    let title = format!("{SHARDS} shards one after another, after a run of 1/{FIRST_PART} of the work");
    let mut table =
        Table::new("checkpoints-shards", title, "instance work seconds times_the_work longest_is_one_in");
    row!(table, name, whole.work(), short(whole.elapsed().as_secs_f64()), short(all), short(1.0 / longest));
    bench.target("64 shards take at most twice the work", format!("{} times", short(all)), all <= 2.0);
    bench.target(
        "the longest takes at most 1/16",
        format!("1/{}", short(1.0 / longest)),
        longest <= 1.0 / 16.0,
    );
    bench.show(table)
}
