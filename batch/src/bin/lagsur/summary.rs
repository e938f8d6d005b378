//! Results for people to read.

use std::io::{self, Write};
use std::time::Duration;

use lagsur::{Method, Named, Sense, Solution};

/// The first line of every command's result.
pub fn heading(Named { name, problem }: &Named, out: &mut dyn Write) -> io::Result<()> {
    let sense = if problem.sense() == Sense::Minimise { "minimise" } else { "maximise" };
    writeln!(out, "{name}: {} agents, {} jobs, {sense}", problem.agents(), problem.jobs())
}

pub fn write(named: &Named, method: Method, solution: &Solution, out: &mut dyn Write) -> io::Result<()> {
    heading(named, out)?;
    writeln!(out, "  status     {} ({})", solution.status(), solution.stop())?;
    if let Some(objective) = solution.objective() {
        writeln!(out, "  objective  {objective}")?;
    }
    if let Some(bound) = solution.bound() {
        writeln!(out, "  bound      {bound}")?;
    }
    if let Some(gap) = solution.gap() {
        writeln!(out, "  gap        {}", percent(gap))?;
    }
    writeln!(
        out,
        "  time       {} ({method}, {} iterations)",
        time(solution.elapsed()),
        solution.iterations()
    )
}

/// Three significant digits, so that a small gap never shows as 0.
pub fn percent(share: f64) -> String {
    let digits = if share > 0.0 { (-share.log10().floor()).clamp(0.0, 18.0) as usize } else { 0 };
    format!("{:.digits$} %", 100.0 * share)
}

pub fn time(elapsed: Duration) -> String {
    match elapsed.as_secs_f64() {
        seconds if seconds < 1.0 => format!("{:.2} ms", 1e3 * seconds),
        seconds => format!("{seconds:.2} s"),
    }
}
