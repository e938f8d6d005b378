//! `lagsur batch`

use std::num::NonZeroU64;
use std::path::{Path, PathBuf};

use crate::results::record::{self, time};
use crate::results::{self, Summariser};
use crate::runs::{Batch, Limit, Plan, PlanFile, Shard, Site, shard_of_task};
use crate::{Method, Reader};
use lagsur_instance::counted;
use lagsur_io::Files;

use super::args::{DialectArgs, ReadingArgs, SearchArgs, ShardArg, ensure_start};
use super::exit::{Exit, Usage, interrupt_flag, print, warn};
use super::live::BatchBar;
use super::results::{ReferenceArgs, show};

/// The share of the free memory that a batch takes by default.
const MEMORY_SHARE: f64 = 0.8;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  lagsur batch instances/ --method auto,lagsur-exact --restarts 5 -o results.csv
  lagsur batch gen:d:100x100000:1-10 --time-limit 600 --solutions solutions -o results.csv
  lagsur batch plan.toml --dry-run
  lagsur batch plan.toml --restarts 10 --extend -o results.csv
  lagsur batch plan.toml --shard 0/4 -o part-0.csv")]
pub struct Args {
    /// Files, folders, generator specs with a range of seeds such as gen:d:20x200:1-10, or a TOML plan
    #[arg(required_unless_present_any = ["jobs", "weights"], value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The results, one row a run. If they exist, the batch continues
    #[arg(short, long, value_name = "FILE", required_unless_present = "dry_run")]
    output: Option<PathBuf>,
    /// A comma list of auto, lagrangean, lagsur-approx and lagsur-exact [default: auto]
    #[arg(long, value_delimiter = ',')]
    method: Vec<Method>,
    /// Runs for each instance and method, with consecutive seeds [default: 1]
    #[arg(long, value_name = "N")]
    restarts: Option<NonZeroU64>,
    /// Run part K, from 0, of N; or slurm, to take both from the job array
    #[arg(long, value_name = "K/N")]
    shard: Option<ShardArg>,
    /// The memory for instances and runs together, such as 500M or 8G [default: 80 % of what is free]
    #[arg(long, value_name = "SIZE", value_parser = bytes)]
    memory_limit: Option<u64>,
    /// Write each run's solution into this folder
    #[arg(long, value_name = "DIR")]
    solutions: Option<PathBuf>,
    /// Write each run's trace into this folder, for the plots of `lagsur report`
    #[arg(long, visible_alias = "trace", value_name = "DIR")]
    traces: Option<PathBuf>,
    #[command(flatten)]
    reference: ReferenceArgs,
    #[command(flatten)]
    dialect: DialectArgs,
    /// Repeat the runs that failed, and keep the other rows even if the inputs that failed have been corrected
    #[arg(long)]
    retry_errors: bool,
    /// Keep the rows of a plan with fewer restarts or instances, and run only what they lack
    #[arg(long)]
    extend: bool,
    /// Check the inputs, and print the number of runs and the longest they can take
    #[arg(long)]
    dry_run: bool,
    /// Print each new row as a line of JSON, in place of the summary
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: ReadingArgs,
    #[command(flatten)]
    search: SearchArgs,
}

pub fn run(args: &Args) -> anyhow::Result<Exit> {
    let (plan, reference) = (args.plan()?, args.reference.read()?);
    let output = args.output.clone().unwrap_or_default();
    let site = Site {
        dialect: args.dialect.get(),
        shard: match args.shard {
            None => Shard::WHOLE,
            Some(ShardArg::Given(shard)) => shard,
            Some(ShardArg::Slurm) => shard_of_task(&output, args.extend)
                .map_err(|reason| Usage(format!("--shard slurm: {reason}")))?,
        },
        output,
        files: Files::reading(
            args.inputs
                .iter()
                .filter(|input| is_plan(input))
                .map(PathBuf::as_path)
                .chain(args.reference.path()),
        ),
        retries_errors: args.retry_errors,
        extends: args.extend,
        threads: rayon::current_num_threads(),
        memory_limit: args
            .memory_limit
            .unwrap_or_else(|| (MEMORY_SHARE * lagsur_io::available_memory() as f64) as u64),
        solutions: args.solutions.clone(),
        traces: args.traces.clone(),
    };
    args.ensure_output_is_csv()?;
    let batch = Batch::new(&plan, &site, &Reader::new().on_warning(warn), &warn)?;
    if args.dry_run {
        let (tally, longest) = batch.forecast()?;
        let done = if tally.done > 0 {
            format!(", of which {} {} done", tally.done, if tally.done == 1 { "is" } else { "are" })
        } else {
            String::new()
        };
        let longest = longest.map_or("a work limit sets no longest time".to_owned(), |longest| {
            format!(
                "at most {} on {}, plus reading",
                time(longest.as_secs_f64()),
                counted(site.threads, "thread")
            )
        });
        return print(|out| writeln!(out, "{}{done}; {longest}", counted(tally.due, "run")))
            .map(|()| Exit::Done);
    }
    let mut bar = BatchBar::default();
    let (tally, dialect) = batch.run(&interrupt_flag()?, |tally, row| {
        bar.show(tally);
        if let Some(row) = row.filter(|_| args.json) {
            // The file has the row, so a closed pipe need not stop the batch.
            let _ = print(|out| record::write_line(&row.to_json(), out));
        }
    })?;
    bar.finish(&tally);
    if tally.done < tally.due {
        warn("interrupted; the same command continues");
        return Ok(Exit::Interrupted);
    } else if let Some(target) = batch.summary.clone() {
        let mut summariser = Summariser::new(target, dialect, batch.is_marked(), batch.lead(), &reference)?;
        results::read(&site.output, |row| summariser.add(&row))?;
        show(&summariser.finish()?, &site.output, &args.reference, !args.json)?;
    }
    if tally.errors > 0 {
        warn(&format!(
            "{} failed; the error column of {} says why, and --retry-errors runs again what has failed",
            counted(tally.errors, "run"),
            site.output.display()
        ));
    }
    Ok(if tally.errors > 0 { Exit::Failure } else { Exit::Done })
}

impl Args {
    /// Flags win over a plan file.
    fn plan(&self) -> anyhow::Result<Plan> {
        let (files, inputs): (Vec<_>, Vec<_>) = self.inputs.iter().cloned().partition(|input| is_plan(input));
        let file = match &files[..] {
            [] => PlanFile::default(),
            [path] => PlanFile::read(path, &self.reading.reader())?,
            _ => return Err(Usage("a batch takes one plan file".to_owned()).into()),
        };
        let mut methods = Vec::new();
        for &method in if self.method.is_empty() { &file.methods } else { &self.method } {
            methods.extend((!methods.contains(&method)).then_some(method));
        }
        let (search, reading) = (&self.search, self.reading.options());
        let seconds = search.limits.time_limit.map_or(file.time_limits, |seconds| vec![seconds]);
        let plan = Plan {
            inputs: file.inputs.into_iter().chain(inputs).collect(),
            instance: self.reading.instance.map(usize::from),
            methods: if methods.is_empty() { vec![Method::default()] } else { methods },
            limits: Limit::all(
                &seconds,
                &search.limits.work_limit.map_or(file.work_limits, |work| vec![work]),
            ),
            restarts: self.restarts.map(u64::from).or(file.restarts).unwrap_or(1),
            seed: search.seed.or(file.seed).unwrap_or(0),
            gap: search.gap.or(file.gap).unwrap_or(0.0),
            freeze: search.freeze,
            reading: reading.or(file.reading),
        };
        ensure_start(&plan.reading)?;
        let has_input = !plan.inputs.is_empty() || plan.reading.jobs_alone().is_some();
        anyhow::ensure!(has_input, "the plan has no instances; name some, or both jobs and agents");
        Ok(plan)
    }

    fn ensure_output_is_csv(&self) -> Result<(), Usage> {
        let is_other = |path: &&PathBuf| {
            path.as_os_str() == "-"
                || path.extension().is_some_and(|extension| {
                    ["xlsx", "json", "gz", "html"].iter().any(|other| extension.eq_ignore_ascii_case(other))
                })
        };
        self.output.iter().find(is_other).map_or(Ok(()), |path| {
            Err(Usage(format!(
                "-o {}: a batch writes a plain CSV file, which `lagsur merge` can turn into .xlsx or .gz",
                path.display()
            )))
        })
    }
}

fn is_plan(input: &Path) -> bool {
    input.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
}

fn bytes(text: &str) -> Result<u64, &'static str> {
    let text = text.to_ascii_uppercase();
    let number = text.trim_end_matches(char::is_alphabetic);
    let unit = text[number.len()..].trim_end_matches('B');
    let power = ["", "K", "M", "G", "T"].iter().position(|&prefix| prefix == unit.trim_end_matches('I'));
    let bytes = number.trim().parse::<f64>().ok().zip(power).map(|(number, power)| {
        number * if unit.ends_with('I') { 1024_f64 } else { 1000_f64 }.powi(power as i32)
    });
    bytes
        .filter(|&bytes| bytes >= 1e6)
        .map(|bytes| bytes as u64)
        .ok_or("expected a size with its unit, such as 500M or 8G")
}
