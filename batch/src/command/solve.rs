//! `lagsur solve`

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use crate::results::record::{self, Trace};
use crate::{Allocation, Certified, Method, Named, Progress, Saver, Solution, Solver};
use lagsur_io::{Format, Output, Target};

use super::args::{DialectArgs, InputArgs, SearchArgs};
use super::checkpoint::CheckpointArgs;
use super::exit::{Exit, Usage, interrupt_flag, is_output_closed, print, warn_of};
use super::live::RunLine;
use super::outputs::Outputs;
use super::{answers, certify, prices, summary};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  lagsur solve staff.xlsx -o solution.xlsx
  lagsur solve costs.csv --weights hours.csv --capacities staff.csv --allow-unassigned
  lagsur solve gapc.txt --max --method lagsur-exact --json
  lagsur solve gen:d:20x200:7 --time-limit 60 --start yesterday.csv
  lagsur solve gen:d:20x400:1 --time-limit 28800 --checkpoint proof")]
pub struct Args {
    /// auto, lagrangean, lagsur-approx or lagsur-exact
    #[arg(long, default_value_t)]
    method: Method,
    /// Write the solution: .csv, .xlsx, .json, .html for a picture, or else one agent number for each job; may be repeated
    #[arg(short, long, value_name = "FILE")]
    output: Vec<PathBuf>,
    #[command(flatten)]
    dialect: DialectArgs,
    /// Also give the price of each capacity, and with --trace the λ of the paper's methods
    #[arg(long)]
    prices: bool,
    /// Also give the K next best solutions
    #[arg(long, value_name = "K")]
    alternatives: Option<NonZeroUsize>,
    /// Write time, iteration, bound, value and t as CSV
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    /// Write a proof of the result, which `lagsur verify` checks; - is standard output
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,
    /// Print one JSON object a line, one line an instance
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    long: CheckpointArgs,
    #[arg(hide = true)]
    further: Vec<PathBuf>,
}

pub fn run(args: &Args) -> anyhow::Result<Exit> {
    if let Some(file) = args.further.first() {
        return Err(Usage(format!(
            "{}: there is one INPUT; give other tables with --jobs FILE and --agents FILE",
            file.display()
        ))
        .into());
    }
    let mut files = args.input.tables();
    // The solution may replace the one that it starts from, but nothing else may.
    let mut outputs = Outputs::open(&args.output, &mut files, args.dialect.get())?;
    args.input.reading.start.iter().for_each(|start| files.protect(start));
    let trace_target = args.trace.as_deref().map(|path| files.claim(path)).transpose()?;
    let certificate_target = args.certificate.as_deref().map(|path| files.claim(path)).transpose()?;
    let is_piped = certificate_target.iter().any(Target::is_standard_output);
    let mut certificate_file = certificate_target.map(certify::Pending::new).transpose()?;
    let trace_file = trace_target.map(|target| args.open_trace(target)).transpose()?;
    let mut trace = trace_file.map(|file| (file, Trace::default()));
    let mut all = args.input.load()?;
    outputs.ensure_fit(&args.input, &all)?;
    if let Some(file) = &mut certificate_file {
        args.input.ensure_single(&all, "--certificate")?;
        file.prepare_for(&all[0].problem);
    }
    let is_printed =
        !(outputs.use_standard_output() || is_piped && certificate_file.iter().any(certify::Pending::is_due));
    if let Some((_, trace)) = trace.as_mut().filter(|_| args.prices && args.method != Method::Auto) {
        args.input.ensure_single(&all, "--trace with --prices")?;
        trace.keep_lambda_of(&all[0].problem);
    }
    if args.long.checkpoint.is_some() {
        args.input.ensure_single(&all, "--checkpoint")?;
    }
    let start = prepare(&args.input, &mut all, args.method)?;
    let solver =
        args.search.solver().method(args.method).alternatives(args.alternatives.map_or(0, usize::from));
    let solver =
        start.into_iter().fold(if args.prices { solver.with_prices() } else { solver }, Solver::start_from);
    let cancel = interrupt_flag()?;
    let solver = solver.cancel_on(Arc::clone(&cancel));
    let (mut exit, mut failures) = (Exit::Done, Vec::new());
    for named in &mut all {
        let opened = args.long.open(
            &named.problem,
            args.method,
            certificate_file.is_some(),
            args.search.limits.work_limit,
        )?;
        let (line, shard) = (RunLine::new(&named.name), opened.as_ref().and_then(|opened| opened.shard));
        let observer = |progress: &Progress| {
            line.show(progress);
            trace.iter_mut().for_each(|(_, trace)| trace.add(&named.name, progress));
        };
        let (solution, unsaved) = match opened {
            None => (solver.solve_with(&named.problem, observer), None),
            Some(opened) => opened.solve(&solver, observer),
        };
        drop(line);
        failures.extend(unsaved);
        if let Some(doubt) =
            solution.peak_limit().and_then(|(_, resource)| named.problem.doubt_of_peak(resource))
        {
            warn_of(named, doubt);
        }
        if args.prices {
            prices::warn_if_missing(named, solution.prices(), solution.status());
        }
        // If a file fails, the others are still written and the result is still printed.
        failures.extend(std::mem::take(&mut outputs).save(&args.saver(named), Some(&solution)));
        let certified = certificate_file.take().and_then(|file| {
            file.write(named, &solution, (args.search.limits.get(), shard), &cancel)
                .map_err(|error| failures.push(error))
                .ok()
        });
        if is_printed {
            args.print(named, &solution, certified.as_ref())?;
        }
        if certified.is_some() && cancel.load(Relaxed) {
            exit = Exit::Interrupted;
        }
        exit = exit.max(Exit::of(
            solution.status(),
            solution.alternatives().map_or(solution.stop(), |all| all.stop),
        ));
        if exit == Exit::Interrupted || (is_output_closed() && trace.is_none()) {
            break;
        }
    }
    if let Some(((mut output, format), trace)) = trace {
        failures
            .extend(output.write_with(|out| trace.write(format, out)).and_then(|()| output.commit()).err());
    }
    Ok(exit.unless(failures))
}

/// Refuses what cannot be solved, warns of doubtful aims, and returns the solution to start from.
pub fn prepare(input: &InputArgs, all: &mut [Named], method: Method) -> anyhow::Result<Option<Allocation>> {
    for Named { name, problem, .. } in &*all {
        method.refusal(problem).map_or(Ok(()), |reason| Err(Usage(reason)))?;
        lagsur_io::ensure_solvable(problem).map_err(|message| crate::Error::new(name, message))?;
    }
    let (reading, mut start) = (input.reading.options(), None);
    if reading.start.is_some() || reading.has_start_column() {
        input.ensure_single(all, "--start")?;
        let (reader, heard) = input.reading.reader().recording();
        start = reading.read_start(&all[0], &reader)?;
        all[0].warnings.extend(heard());
    }
    for named in all {
        if let Some(doubt) = named.problem.doubt_of_balance().or_else(|| named.problem.doubt_of_worst()) {
            warn_of(named, doubt);
        }
    }
    Ok(start)
}

impl Args {
    fn saver<'a>(&self, named: &'a Named) -> Saver<'a> {
        Saver::of(named).solved_with(self.method, self.search.seed.unwrap_or(0))
    }

    fn print(&self, named: &Named, solution: &Solution, certified: Option<&Certified>) -> anyhow::Result<()> {
        print(|out| {
            if self.json {
                let saver = self.saver(named);
                let mut record = saver.record(solution);
                record.certificate = certified;
                record::write_line(&record, out)
            } else {
                summary::write(named, self.method, solution, certified, out)?;
                answers::alternatives(
                    &named.problem,
                    solution,
                    self.alternatives.map_or(0, usize::from),
                    out,
                )?;
                solution.prices().map_or(Ok(()), |own| prices::write(named, own, out))
            }
        })
    }

    fn open_trace(&self, target: Target) -> anyhow::Result<(Output, Format)> {
        match Format::of(target.name(), self.dialect.get())? {
            Format::Lp | Format::Json => {
                Err(Usage(format!("{}: a trace is written as .csv, .tsv or .xlsx", target.name().display()))
                    .into())
            }
            format => Ok((Output::create(target)?, format)),
        }
    }
}
