//! `lagsur solve`

use std::path::{Path, PathBuf};

use lagsur::results::record::{self, Solved, Trace};
use lagsur::{Method, Named, Solution};
use lagsur_io::solution::{self, Strictness};
use lagsur_io::{Format, Output};

use crate::args::{DialectArgs, InputArgs, SearchArgs};
use crate::exit::{Exit, Usage, interrupt_flag, print, warn};
use crate::live::RunLine;
use crate::summary;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  lagsur solve staff.xlsx -o solution.xlsx
  lagsur solve costs.csv --weights hours.csv --capacities staff.csv --allow-unassigned
  lagsur solve gapc.txt --max --method lagsur-exact --json
  lagsur solve gen:d:20x200:7 --time-limit 60 --start yesterday.csv")]
pub struct Args {
    /// auto, lagrangean, lagsur-approx or lagsur-exact
    #[arg(long, default_value_t)]
    method: Method,
    /// Begin from this solution, and repair it if it no longer fits
    #[arg(long, value_name = "FILE")]
    start: Option<PathBuf>,
    /// Write the solution: .csv, .xlsx, .json, or else one agent number for each job
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    dialect: DialectArgs,
    /// Write time, iteration, bound, value and t as CSV
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    /// Print one JSON object a line, one line an instance
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    search: SearchArgs,
}

/// The file for the solution.
struct SolutionFile {
    output: Output,
    format: Format,
    is_packed: bool,
}

pub fn run(args: &Args) -> anyhow::Result<Exit> {
    if args.output.is_some() && args.output == args.trace {
        return Err(Usage("-o and --trace name the same file".to_owned()).into());
    }
    let mut solution_file = args.output.as_deref().map(|path| args.create_solution_file(path)).transpose()?;
    let protected: Vec<_> = args.input.files().into_iter().chain(args.start.as_deref()).collect();
    let mut trace = args
        .trace
        .as_ref()
        .map(|path| Output::create(path, &protected))
        .transpose()?
        .map(|output| (output, Trace::default()));
    let all = args.input.load()?;
    if solution_file.is_some() {
        args.input.ensure_single(&all, "-o")?;
    }
    let mut solver = args.search.solver().method(args.method);
    if let Some(path) = &args.start {
        args.input.ensure_single(&all, "--start")?;
        solver = solver.start(solution::read(
            path,
            &all[0].problem,
            Strictness::Lenient,
            &args.input.reading.reader(),
        )?);
    }
    let solver = solver.cancel_on(interrupt_flag()?);
    let mut exit = Exit::Done;
    for named in &all {
        let line = RunLine::new(&named.name);
        let solution = solver.solve_with(&named.problem, |progress| {
            line.show(progress);
            trace.iter_mut().for_each(|(_, trace)| trace.add(&named.name, progress));
        });
        drop(line);
        // If the file fails, the result is still printed.
        let saved = solution_file.take().map(|file| args.save(file, named, &solution)).transpose();
        if args.output.as_deref() != Some(Path::new("-")) {
            print(|out| {
                if args.json {
                    record::write_line(&args.record(named, &solution), out)
                } else {
                    summary::write(named, args.method, &solution, out)
                }
            })?;
        }
        saved?;
        exit = exit.max(Exit::of(solution.status(), solution.stop()));
        if exit == Exit::Interrupted {
            break;
        }
    }
    if let Some((mut output, trace)) = trace {
        output.write_with(|out| trace.write(out))?;
        output.commit()?;
    }
    Ok(exit)
}

impl Args {
    fn record<'a>(&self, named: &'a Named, solution: &Solution) -> Solved<'a> {
        Solved::new(named, self.method, self.search.seed.unwrap_or(0), solution)
    }

    fn create_solution_file(&self, path: &Path) -> anyhow::Result<SolutionFile> {
        match Format::of(path, self.dialect.get())? {
            (Format::Lp, _) => Err(Usage(
                "a solution is written as .csv, .xlsx, .json or .txt; `lagsur convert` writes .lp".to_owned(),
            )
            .into()),
            (format, is_packed) => {
                Ok(SolutionFile { output: Output::create(path, &self.input.files())?, format, is_packed })
            }
        }
    }

    fn save(
        &self,
        SolutionFile { mut output, format, is_packed }: SolutionFile,
        named: &Named,
        solution: &Solution,
    ) -> Result<(), lagsur::Error> {
        let Some(assignment) = solution.assignment() else {
            warn("there is no solution, so -o is not written");
            return Ok(());
        };
        output.write_with(|out| {
            Format::packed(is_packed, out, |out| match format {
                Format::Json => record::write_line(&self.record(named, solution), out),
                _ => solution::write(&named.problem, assignment, format, out),
            })
        })?;
        output.commit()
    }
}
