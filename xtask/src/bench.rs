//! What every suite works with: the settings, the instances, the solvers, and where results go.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use clap::ValueEnum;
use lagsur::{Decimal, Problem, Solution, Solver, Status};

use crate::cases::Data;
use crate::peers::Peers;
use crate::suites::Suite;
use crate::table::Table;
use crate::{process, row};

/// The threads that the targets are stated for.
pub const THREADS: usize = 2;

/// What one unit of a worst pair counts for in a value. No total of the suites reaches it.
const WORST_WEIGHT: f64 = 1e6;

/// Where lagsur gets less time than the peers, its value counts after so many seconds, and theirs after so many.
pub const OWN_SECONDS: f64 = 2.0;
pub const PEER_SECONDS: f64 = 20.0;

/// The relative error that the peers' tolerances allow.
pub const PEER_NOISE: f64 = 1e-6;

pub struct Bench {
    pub quick: bool,
    pub huge: bool,
    /// The first seed of the suites that can draw other instances.
    pub seed: u64,
    pub data: Data,
    pub peers: Peers,
    pub binary: PathBuf,
    /// The binary of an earlier commit, to compare with.
    pub earlier: Option<PathBuf>,
    /// For the files that a suite makes. It is removed at the end.
    scratch: tempfile::TempDir,
    out: PathBuf,
    page: String,
    targets: Table,
    /// The targets that were missed, each with its figure.
    missed: Vec<String>,
}

/// A run, with the time, objective and gap of each of its solutions and bounds.
pub struct Course {
    pub solution: Solution,
    moments: Vec<(f64, f64, f64)>,
}

/// What a build took for an instance.
pub struct Timed {
    pub seconds: f64,
    pub is_proven: bool,
    pub objective: Option<f64>,
}

impl Bench {
    pub fn new(quick: bool, peers: bool, huge: bool, seed: u32, out: Option<PathBuf>) -> Result<Self> {
        let out = out.unwrap_or(process::target()?.join("bench"));
        fs::create_dir_all(&out)?;
        rayon::ThreadPoolBuilder::new().num_threads(THREADS).use_current_thread().build_global()?;
        Ok(Self {
            quick,
            huge,
            seed: u64::from(seed) * 10_000,
            data: Data::find()?,
            peers: Peers::new(peers)?,
            binary: process::build_lagsur()?,
            earlier: None,
            scratch: tempfile::tempdir_in(&out)?,
            out,
            page: String::new(),
            targets: Table::new("targets", "Targets", "target measured met"),
            missed: Vec::new(),
        })
    }

    /// A wrong result ends its suite, and makes the whole fail once the others have run. A missed target does not.
    pub fn run(mut self, suites: &[Suite]) -> Result<()> {
        let start = Instant::now();
        self.say(format!(
            "Instances: {}. Vector path: {}. Threads: {THREADS}.",
            self.data,
            lagsur_relax::Kernel::best().name()
        ));
        if !self.peers.are_present() {
            self.say("HiGHS and CP-SAT are skipped; --peers runs them.");
        }
        let mut failures = Vec::new();
        for suite in if suites.is_empty() { Suite::value_variants() } else { suites } {
            if let Err(error) = suite.run(&mut self) {
                let name = suite.to_possible_value().expect("each suite has a name");
                failures.push(format!("suite {}: {error:#}", name.get_name()));
                self.say(format!("FAILED: {}", failures[failures.len() - 1]));
            }
        }
        let targets = std::mem::replace(&mut self.targets, Table::new("", "", ""));
        self.show(targets)?;
        match self.missed.len() {
            _ if self.quick => {}
            0 => self.say("No target that was measured was missed."),
            _ => self.say(format!("These targets were missed:\n\n- {}", self.missed.join("\n- "))),
        }
        fs::write(self.out.join("tables.md"), &self.page)?;
        println!(
            "\nThat took {:.0} s. The CSV files and tables.md are in {}",
            start.elapsed().as_secs_f64(),
            self.out.display()
        );
        ensure!(failures.is_empty(), "these suites have failed:\n{}", failures.join("\n"));
        Ok(())
    }

    pub fn say(&mut self, line: impl AsRef<str>) {
        println!("\n{}", line.as_ref());
        self.page += &format!("\n{}\n", line.as_ref());
    }

    /// Prints a table and saves it, unless it is empty.
    pub fn show(&mut self, table: Table) -> Result<()> {
        if !table.is_empty() {
            print!("{}", table.markdown());
            self.page += &table.markdown();
            table.write_csv(&self.out)?;
        }
        Ok(fs::write(self.out.join("tables.md"), &self.page)?)
    }

    /// Records a figure beside its target. A quick run does not measure what the target means.
    pub fn target(&mut self, target: &str, measured: String, is_met: bool) {
        self.missed.extend((!is_met).then(|| format!("{target}: {measured}")));
        row!(
            self.targets,
            target,
            measured,
            if self.quick {
                "not judged"
            } else if is_met {
                "yes"
            } else {
                "NO"
            }
        );
    }

    /// `full`, or `quick` in a quick run.
    pub fn size<T>(&self, full: T, quick: T) -> T {
        if self.quick { quick } else { full }
    }

    pub fn scratch(&self, name: &str) -> PathBuf {
        self.scratch.path().join(name)
    }

    /// Writes a problem as OR-Library text.
    pub fn file_of(&self, problem: &Problem) -> Result<PathBuf> {
        self.file_of_all(std::slice::from_ref(problem))
    }

    /// Writes problems one after another. Jobs that may be left out get an agent of their own.
    pub fn file_of_all(&self, problems: &[Problem]) -> Result<PathBuf> {
        let (path, mut bytes) = (self.scratch("instance.txt"), Vec::new());
        for problem in problems {
            let plain =
                problem.unassigned().map(|_| Problem::from_instance(problem.instance().clone(), 0, 0));
            lagsur_io::write(
                std::slice::from_ref(plain.as_ref().unwrap_or(problem)),
                lagsur_io::Format::Text,
                &mut bytes,
            )?;
        }
        fs::write(&path, bytes)?;
        Ok(path)
    }

    /// Writes problems one after another as LP models.
    pub fn models_of(&self, problems: &[Problem]) -> Result<PathBuf> {
        let (path, mut bytes) = (self.scratch("models.lp"), Vec::new());
        for problem in problems {
            bytes.extend(model_of(problem)?.bytes());
        }
        Ok(fs::write(&path, bytes).map(|()| path)?)
    }

    /// Saves a problem as JSON, in a folder that stays.
    pub fn save(&self, name: &str, problem: &Problem) -> Result<PathBuf> {
        let (path, mut bytes) = (self.out.join(format!("instances/{name}.json")), Vec::new());
        fs::create_dir_all(self.out.join("instances"))?;
        lagsur_io::write(std::slice::from_ref(problem), lagsur_io::Format::Json, &mut bytes)?;
        Ok(fs::write(&path, bytes).map(|()| path)?)
    }

    /// Solves a problem with this build and with the earlier one. Of three short runs, the median counts.
    pub fn race(&self, name: &str, problem: &Problem, seconds: f64) -> Result<Vec<Timed>> {
        let file = self.save(name, problem)?;
        let median = |binary: &PathBuf| {
            let mut runs = vec![Timed::of(binary, &file, 0, seconds)?];
            if runs[0].seconds < seconds / 5.0 {
                runs.extend([Timed::of(binary, &file, 1, seconds)?, Timed::of(binary, &file, 2, seconds)?]);
            }
            runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
            Ok(runs.swap_remove(runs.len() / 2))
        };
        let runs = [&self.binary].into_iter().chain(&self.earlier).map(median).collect::<Result<Vec<_>>>()?;
        let agree = !runs.iter().all(|run| run.is_proven)
            || runs.iter().all(|run| run.objective == runs[0].objective);
        ensure!(agree, "{name}: the optima differ");
        Ok(runs)
    }

    /// Saves an instance that lagsur did badly on, for a closer look.
    pub fn keep(&self, name: &str, problem: &Problem) -> Result<()> {
        fs::create_dir_all(self.out.join("hard"))?;
        Ok(fs::rename(self.file_of(problem)?, self.out.join(format!("hard/{name}.txt")))?)
    }

    /// The binary with `arguments`, which are separated by blanks, and then `paths`.
    pub fn lagsur(&self, arguments: &str, paths: &[&Path]) -> Command {
        let mut command = Command::new(&self.binary);
        command.args(arguments.split_whitespace()).args(paths);
        if !arguments.contains("--threads") {
            command.args(["--threads", &THREADS.to_string()]);
        }
        command
    }
}

/// An LP model. A worst pair that goes first is a variable of the objective, which suits jobs that need one agent.
fn model_of(problem: &Problem) -> Result<String> {
    let (mut bytes, mut rows) = (Vec::new(), String::new());
    let plain = problem.is_worst_first().then(|| problem.no_dearer_than(i64::MAX.into()));
    lagsur_io::write(
        std::slice::from_ref(plain.as_ref().unwrap_or(problem)),
        lagsur_io::Format::Lp,
        &mut bytes,
    )?;
    for job in (0..problem.jobs()).filter(|_| problem.is_worst_first()) {
        let terms =
            problem.pairs(job).map(|(agent, cost, _)| format!(" + {cost} x{}_{}\n", job + 1, agent + 1));
        rows += &format!(" worst{job}:{} - 1 worst <= 0\n", String::from_iter(terms));
    }
    let text = String::from_utf8(bytes)?;
    Ok(if rows.is_empty() {
        text
    } else {
        text.replacen("\nSubject To\n", &format!(" + {WORST_WEIGHT} worst\nSubject To\n{rows}"), 1)
    })
}

/// Fails if a minimised solve has ruled out one of the `values`, which others have reached.
pub fn ensure_unrefuted(
    name: &str,
    solution: &Solution,
    values: impl IntoIterator<Item = f64>,
) -> Result<()> {
    let [_, bound] = value_and_bound(solution);
    values.into_iter().try_for_each(|value| {
        ensure!(
            value + PEER_NOISE * value.abs().max(1.0) >= bound,
            "{name}: the bound {bound} passes a solution of {value}"
        );
        Ok(())
    })
}

/// The value and the bound of a minimised solve. What it lacks is infinite.
pub fn value_and_bound(solution: &Solution) -> [f64; 2] {
    [solution.objective(), solution.bound()].map(|number| number.map_or(f64::INFINITY, Decimal::to_f64))
}

pub fn proof_seconds(solution: &Solution) -> Option<f64> {
    matches!(solution.status(), Status::Optimal | Status::Infeasible)
        .then(|| solution.elapsed().as_secs_f64())
}

/// The default settings with a time limit.
pub fn solver(seconds: f64) -> Solver {
    Solver::new().time_limit(Duration::from_secs_f64(seconds))
}

impl Timed {
    pub fn of(binary: &Path, file: &Path, seed: u64, seconds: f64) -> Result<Self> {
        let flags = format!("--json --threads {THREADS} --seed {seed} --time-limit {seconds}");
        let output = Command::new(binary).arg("solve").arg(file).args(flags.split(' ')).output()?;
        let record: serde_json::Value = serde_json::from_slice(&output.stdout)?;
        Ok(Self {
            seconds: record["seconds"].as_f64().unwrap_or(f64::NAN),
            is_proven: record["stop"] == "proven",
            objective: record["objective"].as_f64(),
        })
    }
}

impl Course {
    pub fn of(solver: &Solver, problem: &Problem) -> Self {
        let mut moments = Vec::new();
        let solution = solver.solve_with(problem, |progress| {
            moments.extend(progress.objective().map(|objective| {
                (
                    progress.elapsed().as_secs_f64(),
                    objective.to_f64() + progress.worst().map_or(0.0, |worst| WORST_WEIGHT * worst.to_f64()),
                    progress.gap().unwrap_or(f64::INFINITY),
                )
            }));
        });
        Self { solution, moments }
    }

    pub fn seconds(&self) -> f64 {
        self.solution.elapsed().as_secs_f64()
    }

    pub fn objective(&self) -> Option<f64> {
        self.solution.objective().map(Decimal::to_f64)
    }

    pub fn objective_after(&self, seconds: f64) -> Option<f64> {
        self.moments.iter().rfind(|moment| moment.0 <= seconds).map(|moment| moment.1)
    }

    /// When there first was a solution within `gap` of the bound.
    pub fn seconds_to(&self, gap: f64) -> Option<f64> {
        self.moments.iter().find(|moment| moment.2 <= gap).map(|moment| moment.0)
    }
}
