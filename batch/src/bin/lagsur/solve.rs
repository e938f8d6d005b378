//! `lagsur solve`

use std::io::{self, Write};
use std::path::PathBuf;

use lagsur::record::{self, Solved};
use lagsur::{Method, Progress};
use lagsur_io::{Output, plan};

use crate::args::{InputArgs, SearchArgs};
use crate::exit::{Exit, interrupt_flag, print};
use crate::summary;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,
    /// lagrangean, lagsur-approx or lagsur-exact
    #[arg(long, default_value_t)]
    method: Method,
    #[command(flatten)]
    search: SearchArgs,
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
    let solver = args.search.solver().method(args.method).cancel_on(interrupt_flag()?);
    let mut rows = csv::Writer::from_writer(Vec::new());
    rows.write_record(["time", "iteration", "bound", "value", "t", "instance"])?;
    let mut exit = Exit::Done;
    for named in &all {
        let tracing = trace.is_some();
        let solution = solver.solve_with(&named.problem, |progress| {
            if tracing {
                trace_row(&mut rows, &named.name, progress).expect("memory takes every row");
            }
        });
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
