//! Results for people to read.

use std::io::{self, Write};

use lagsur::record::{percent, time};
use lagsur::{Method, Named, Problem, Sense, Solution, Status};

/// Agents beyond this many are left to the solution file.
const MOST_AGENTS: usize = 40;

/// The room for the names of an agent's jobs.
const JOBS_WIDTH: usize = 60;

/// The first line of every command's result.
pub fn heading(Named { name, problem }: &Named, out: &mut dyn Write) -> io::Result<()> {
    let sense = if problem.sense() == Sense::Minimise { "minimise" } else { "maximise" };
    writeln!(out, "{}: {} agents, {} jobs, {sense}", printable(name), problem.agents(), problem.jobs())
}

pub fn write(named: &Named, method: Method, solution: &Solution, out: &mut dyn Write) -> io::Result<()> {
    heading(named, out)?;
    let advice = match solution.status() {
        Status::Infeasible => Some("--allow-unassigned places as many jobs as possible"),
        Status::Unknown if method != Method::Auto => Some("--method auto searches harder for a solution"),
        Status::Unknown => Some("raise --time-limit, or let --allow-unassigned place as many jobs as it can"),
        _ => None,
    };
    let lines = [
        ("status", Some(format!("{} ({})", solution.status(), solution.stop()))),
        ("reason", solution.explanation().map(str::to_owned)),
        ("hint", advice.map(str::to_owned)),
        ("objective", solution.objective().map(|objective| objective.to_string())),
        ("bound", solution.bound().map(|bound| bound.to_string())),
        ("gap", solution.gap().map(percent)),
        (
            "time",
            Some(format!(
                "{} ({method}, {} iterations)",
                time(solution.elapsed().as_secs_f64()),
                solution.iterations()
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
        let (load, capacity) = (solution.loads()[agent], problem.capacity(agent));
        let used = if capacity.to_f64() > 0.0 {
            format!("{:.0} %", 100.0 * load.to_f64() / capacity.to_f64())
        } else {
            String::new()
        };
        vec![
            printable(&problem.agent_name(agent)),
            load.to_string(),
            capacity.to_string(),
            used,
            jobs(&members[agent]),
        ]
    };
    writeln!(out)?;
    table(&["agent", "load", "capacity", "used", "jobs"], (0..shown).map(row).collect(), 1..4, out)?;
    if shown < problem.agents() {
        writeln!(out, "  and {} more agents; -o plan.xlsx lists all", problem.agents() - shown)?;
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
