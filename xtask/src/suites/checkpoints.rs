//! One proof in several runs, and in shards. All is counted in work on one thread, which repeats exactly.

use std::collections::VecDeque;

use anyhow::{Context, Result, ensure};
use lagsur::{Allocation, Checkpoint, Problem, Reader, Solution, Solver, Status, Stop};
use lagsur_io::solution::{self, Strictness};

use crate::bench::Bench;
use crate::process::workspace;
use crate::row;
use crate::table::{Table, geometric_mean, largest, short};

const RUNS: u64 = 8;
const SHARDS: usize = 64;

/// The run before the shards has this part of the work.
const FIRST_PART: u64 = 32;

/// In turns, a shard does an even part of the work in so many.
const TURNS: u64 = 3;

/// A shorter turn would be over before the shard has begun its tree.
const LEAST_TURN: u64 = 20_000;

/// Lower seeds were used in tuning.
const FIRST_SEED: u64 = 101;
const SIZES: [&str; 6] = ["20x100", "18x100", "15x120", "12x150", "10x200", "10x250"];

/// Its proof takes under a minute from nothing.
const LONG: &str = "gen:d:20x150:105";

/// Its proof takes some minutes from the optimum.
const LONGEST: &str = "d20200";

fn limited(work: u64) -> Solver {
    Solver::new().threads(1).work_limit(work)
}

fn ensure_same(name: &str, cut: &Solution, whole: &Solution) -> Result<()> {
    ensure!(
        (cut.status(), cut.objective()) == (Status::Optimal, whole.objective()),
        "{name}: the optima differ"
    );
    Ok(())
}

/// When the optimum turns up is a matter of luck, in one run as in many. So each proof is also made from the optimum.
pub fn run(bench: &mut Bench) -> Result<()> {
    let title = format!("Proofs in runs of 1/{RUNS} of their work, in multiples of that work");
    let mut table = Table::new("checkpoints", title, "instance rule work from_nothing from_optimum");
    let mut ratios = [Vec::new(), Vec::new()];
    for (seed, size) in (bench.seed + FIRST_SEED..).zip(SIZES).skip(bench.size(0, SIZES.len() - 1)) {
        let name = format!("gen:d:{size}:{seed}");
        let plain = lagsur::generate(&name)?;
        for (rule, problem) in [("none", plain.clone()), ("apart", with_jobs_apart(&plain)?)] {
            let whole = limited(bench.size(20_000_000, 2_000_000)).solve(&problem);
            let Some(best) = whole.allocation().filter(|_| whole.status() == Status::Optimal) else {
                continue;
            };
            let started = limited(u64::MAX).start_from(best.clone());
            let own = [
                in_runs(&name, &problem, limited(0), &whole)?,
                in_runs(&name, &problem, started.clone(), &started.solve(&problem))?,
            ];
            row!(table, name, rule, whole.work(), short(own[0]), short(own[1]));
            ratios.iter_mut().zip(own).for_each(|(all, ratio)| all.push(ratio));
        }
    }
    for (start, ratios) in ["nothing", "the optimum"].into_iter().zip(ratios) {
        let (mean, worst) = (geometric_mean(&ratios), largest(&ratios));
        let measured = format!("{} times on {}, and at most {}", short(mean), ratios.len(), short(worst));
        bench.target(
            &format!("a proof in eighths from {start} takes at most 1.5 times the work"),
            measured,
            worst <= 1.5,
        );
    }
    bench.show(table)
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

/// The work of all runs, in multiples of the whole's.
fn in_runs(name: &str, problem: &Problem, solver: Solver, whole: &Solution) -> Result<f64> {
    let (solver, folder, mut work) = (solver.work_limit(whole.work() / RUNS), tempfile::tempdir()?, 0);
    for _ in 0..10 * RUNS {
        let solution = solver.resume(&Checkpoint::open(problem, &folder)?);
        work += solution.work();
        if solution.status() == Status::Optimal {
            return ensure_same(name, &solution, whole).map(|()| work as f64 / whole.work() as f64);
        }
    }
    Ok(f64::INFINITY)
}

pub fn run_shards(bench: &mut Bench) -> Result<()> {
    let title = format!("Longer proofs, and {SHARDS} shards after a run of 1/{FIRST_PART} of the work");
    let columns = "instance start work seconds eighths order times_the_work longest_is_one_in";
    let mut table = Table::new("shards", title, columns);
    if let Some(path) = bench.data.file(&format!("classic/{LONGEST}")).filter(|_| !bench.quick) {
        let (reader, best) = (Reader::new(), workspace().join(format!("docs/solutions/{LONGEST}.txt")));
        let problem = reader.read(path)?.remove(0);
        let best = solution::read(&best, &problem, Strictness::Strict, &reader)?;
        share(bench, &mut table, LONGEST, &problem, Some(best))?;
    }
    let name = bench.size(LONG, "gen:d:10x200:2");
    let problem = lagsur::generate(name)?;
    let best = share(bench, &mut table, name, &problem, None)?;
    share(bench, &mut table, name, &problem, Some(best))?;
    bench.show(table)
}

/// Makes one proof whole, in eighths and in shards, and returns its optimum.
///
/// A shard learns of a better solution only from those before it, whereas on a cluster all search at once. Turns come nearer to that.
fn share(
    bench: &mut Bench,
    table: &mut Table,
    name: &str,
    problem: &Problem,
    optimum: Option<Allocation>,
) -> Result<Allocation> {
    let (start, order_count) = if optimum.is_some() { ("the optimum", 1) } else { ("nothing", 2) };
    let solver = optimum.into_iter().fold(limited(u64::MAX), Solver::start_from);
    let whole = solver.solve(problem);
    let eighths = in_runs(name, problem, solver.clone(), &whole)?;
    let target = format!("{name} from {start} takes at most 1.5 times the work in eighths");
    bench.target(&target, format!("{} times", short(eighths)), eighths <= 1.5);
    let turn = (whole.work() / (TURNS * SHARDS as u64)).max(LEAST_TURN);
    for &(order, turn) in &[("one after another", u64::MAX), ("in turns", turn)][..order_count] {
        let (all, longest) = in_shards(name, problem, (&solver, &whole), turn)?;
        let [seconds, eighths, times, part] =
            [whole.elapsed().as_secs_f64(), eighths, all, 1.0 / longest].map(short);
        row!(table, name, start, whole.work(), seconds, eighths, order, times, part);
        bench.target(
            &format!(
                "on {name} from {start}, 64 shards {order} take at most twice the work, and the longest 1/16"
            ),
            format!("{times} times, and 1/{part}"),
            all <= 2.0 && longest <= 1.0 / 16.0,
        );
    }
    whole.allocation().cloned().context("there is no solution")
}

/// The work of all runs and that of the longest shard, in multiples of the whole's. Each shard does so much work in one `turn`.
fn in_shards(
    name: &str,
    problem: &Problem,
    (solver, whole): (&Solver, &Solution),
    turn: u64,
) -> Result<(f64, f64)> {
    let (folder, first_limit) = (tempfile::tempdir()?, whole.work() / FIRST_PART);
    let share = |solution: &Solution| solution.work() as f64 / whole.work() as f64;
    let first = solver.clone().work_limit(first_limit).resume(&Checkpoint::open(problem, &folder)?);
    let (mut works, mut due) = (vec![0.0; SHARDS], VecDeque::from_iter(0..SHARDS));
    while let Some(number) = due.pop_front() {
        // The very first turn also divides the tree.
        let limit = if works[0] == 0.0 { turn.max(first_limit) } else { turn };
        let solution = limited(limit).resume(&Checkpoint::open_shard(problem, &folder, number, SHARDS)?);
        works[number] += share(&solution);
        due.extend((solution.stop() == Stop::WorkLimit).then_some(number));
    }
    let joined = limited(u64::MAX).resume(&Checkpoint::open(problem, &folder)?);
    ensure_same(name, &joined, whole)?;
    Ok((share(&first) + works.iter().sum::<f64>() + share(&joined), largest(&works)))
}
