//! Results for people to read.

use std::io::{self, Write};

use lagsur::results::record::{percent, time};
use lagsur::{Method, Named, Problem, Sense, Solution, Status, Stop};
use lagsur_instance::counted;

/// Agents beyond this many are left to the solution file.
const MOST_AGENTS: usize = 40;

/// The room for the names of an agent's jobs.
const JOBS_WIDTH: usize = 60;

/// The first lines of every command's result: the problem, and how it was read.
pub fn heading(Named { name, problem, layout }: &Named, out: &mut dyn Write) -> io::Result<()> {
    let sense = if problem.sense() == Sense::Minimise { "minimise" } else { "maximise" };
    writeln!(
        out,
        "{}: {}, {}, {sense}",
        printable(name),
        counted(problem.agents(), "agent"),
        counted(problem.jobs(), "job")
    )?;
    layout.iter().try_for_each(|layout| write!(out, "{layout}"))
}

/// What may help when there is no solution.
fn hint(problem: &Problem, method: Method, solution: &Solution) -> Option<String> {
    let longer = match (solution.status(), solution.stop()) {
        (Status::Infeasible, _) => None,
        (Status::Unknown, Stop::TimeLimit) => Some("raise --time-limit"),
        (Status::Unknown, Stop::WorkLimit) => Some("raise --work-limit"),
        (Status::Unknown, Stop::Converged) if method != Method::Auto => Some("--method auto searches harder"),
        (Status::Unknown, Stop::Converged) => None,
        _ => return None,
    };
    let fewer =
        problem.unassigned().is_none().then_some("--allow-unassigned places as many jobs as possible");
    Some(longer.into_iter().chain(fewer).collect::<Vec<_>>().join("; ")).filter(|hint| !hint.is_empty())
}

pub fn write(named: &Named, method: Method, solution: &Solution, out: &mut dyn Write) -> io::Result<()> {
    heading(named, out)?;
    let lines = [
        ("status", Some(format!("{} ({})", solution.status(), solution.stop()))),
        ("reason", solution.explanation().map(str::to_owned)),
        ("hint", hint(&named.problem, method, solution)),
        ("objective", solution.objective().map(|objective| objective.to_string())),
        ("bound", solution.bound().map(|bound| bound.to_string())),
        ("gap", solution.gap().map(percent)),
        (
            "time",
            Some(format!(
                "{} ({method}, {})",
                time(solution.elapsed().as_secs_f64()),
                counted(solution.iterations(), "iteration")
            )),
        ),
    ];
    lines.iter().try_for_each(|(label, text)| {
        text.iter().try_for_each(|text| writeln!(out, "  {label:<10} {text}"))
    })?;
    solution.assignment().map_or(Ok(()), |assignment| loads(&named.problem, solution, assignment, out))
}

/// Each agent's load against its capacity, and the jobs that are left out.
fn loads(
    problem: &Problem,
    solution: &Solution,
    assignment: &[Option<usize>],
    out: &mut dyn Write,
) -> io::Result<()> {
    let shown = problem.agents().min(MOST_AGENTS);
    let mut members = vec![Vec::new(); shown + 1];
    for (job, agent) in
        assignment.iter().enumerate().filter(|(_, agent)| agent.is_none_or(|agent| agent < shown))
    {
        members[agent.unwrap_or(shown)].push(job);
    }
    let jobs = |jobs: &[usize]| match problem.job_names() {
        Some(_) => list(problem, jobs),
        None => jobs.len().to_string(),
    };
    let row = |agent: usize| {
        let (load, capacity) = (solution.loads()[agent], problem.limit(agent));
        let room = capacity.map(|capacity| capacity.to_f64()).filter(|&room| room > 0.0);
        let used = room.map(|room| format!("{:.0} %", 100.0 * load.to_f64() / room)).unwrap_or_default();
        vec![
            printable(&problem.agent_name(agent)),
            load.to_string(),
            capacity.map_or("inf".to_owned(), |capacity| capacity.to_string()),
            used,
            jobs(&members[agent]),
        ]
    };
    writeln!(out)?;
    table(&["agent", "load", "capacity", "used", "jobs"], (0..shown).map(row).collect(), 1..4, out)?;
    if shown < problem.agents() {
        writeln!(
            out,
            "  and {}; -o solution.xlsx lists all",
            counted(problem.agents() - shown, "more agent")
        )?;
    }
    if !members[shown].is_empty() {
        writeln!(out, "  left out ({}): {}", members[shown].len(), list(problem, &members[shown]))?;
    }
    Ok(())
}

fn list(problem: &Problem, jobs: &[usize]) -> String {
    let mut text = String::new();
    for (count, &job) in jobs.iter().enumerate() {
        if text.len() > JOBS_WIDTH {
            return format!("{text} and {} more", jobs.len() - count);
        }
        text += &format!("{}{}", if count == 0 { "" } else { ", " }, printable(&problem.job_name(job)));
    }
    text
}

/// Prints aligned columns, those in `numeric` to the right.
pub fn table(
    header: &[&str],
    mut rows: Vec<Vec<String>>,
    numeric: std::ops::Range<usize>,
    out: &mut dyn Write,
) -> io::Result<()> {
    rows.insert(0, header.iter().map(|&name| name.to_owned()).collect());
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<_> = (0..header.len()).map(width).collect();
    for row in &rows {
        let cell = |(column, &width)| {
            if numeric.contains(&column) {
                format!("{:>width$}", row[column])
            } else {
                format!("{:width$}", row[column])
            }
        };
        writeln!(
            out,
            "  {}",
            widths.iter().enumerate().map(cell).collect::<Vec<String>>().join("  ").trim_end()
        )?;
    }
    Ok(())
}

/// A name from a file must not steer the terminal.
pub fn printable(name: &str) -> String {
    name.replace(char::is_control, " ")
}
