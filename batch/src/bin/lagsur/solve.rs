//! `lagsur solve`

use std::io::{self, Write};
use std::path::PathBuf;

use lagsur::record::{self, Solved};
use lagsur::{Method, Progress};
use lagsur_io::{Output, Source, plan};

use crate::args::{InputArgs, SearchArgs};
use crate::exit::{Exit, interrupt_flag, print};
use crate::live::RunLine;
use crate::summary;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,
    /// auto, lagrangean, lagsur-approx or lagsur-exact
    #[arg(long, default_value_t)]
    method: Method,
    #[command(flatten)]
    search: SearchArgs,
    /// Begin from this solution, and repair it if it no longer fits
    #[arg(long, value_name = "FILE")]
    start: Option<PathBuf>,
    /// Write the solution to this file
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write time, iteration, bound, value and t to this CSV file as they move
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    /// Print one JSON object a line, one line an instance
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args) -> anyhow::Result<Exit> {
    let all = args.input.load()?;
    if args.output.is_some() {
        args.input.ensure_single(&all, "-o")?;
    }
    let create = |path: &Option<PathBuf>| {
        path.as_ref().map(|path| Output::create(path, &args.input.files())).transpose()
    };
    let (mut output, mut trace) = (create(&args.output)?, create(&args.trace)?);
    let mut solver = args.search.solver().method(args.method);
    if let Some(path) = &args.start {
        args.input.ensure_single(&all, "--start")?;
        solver = solver.start(plan::read(Source::open(path)?)?);
    }
    let solver = solver.cancel_on(interrupt_flag()?);
    let mut rows = csv::Writer::from_writer(Vec::new());
    rows.write_record(["time", "iteration", "bound", "value", "t", "instance"])?;
    let mut exit = Exit::Done;
    for named in &all {
        let (tracing, line) = (trace.is_some(), RunLine::new(&named.name));
        let solution = solver.solve_with(&named.problem, |progress| {
            line.show(progress);
            if tracing {
                trace_row(&mut rows, &named.name, progress).expect("memory takes every row");
            }
        });
        drop(line);
        print(|out| match args.json {
            true => record::write_line(
                &Solved::new(named, args.method, args.search.seed.unwrap_or(0), &solution),
                out,
            ),
            false => summary::write(named, args.method, &solution, out),
        })?;
        if let (Some(mut output), Some(assignment)) = (output.take(), solution.assignment()) {
            output.write_with(|out| plan::write(assignment, out))?;
            output.commit()?;
        }
        exit = exit.max(Exit::of(solution.status(), solution.stop()));
        if exit == Exit::Interrupted {
            break;
        }
    }
    if let Some(mut trace) = trace.take() {
        let rows = rows.into_inner()?;
        trace.write_with(|out| out.write_all(&rows))?;
        trace.commit()?;
    }
    Ok(exit)
}

fn trace_row(rows: &mut csv::Writer<impl Write>, name: &str, progress: &Progress) -> io::Result<()> {
    let text = |number: Option<lagsur::Decimal>| number.map(|number| number.to_string());
    let seconds = format!("{:.6}", progress.elapsed().as_secs_f64());
    Ok(rows.serialize((
        seconds,
        progress.iterations(),
        text(progress.bound()),
        text(progress.objective()),
        progress.t(),
        name,
    ))?)
}
