//! Results for people to read.

use std::borrow::Cow;
use std::io::{self, Write};

use crate::certificate::Certified;
use crate::results::record::{aim, figures, group_in_words, time};
use crate::{Allocation, Decimal, Method, Named, Problem, Solution, Status, Stop};
use lagsur_instance::{AgentLoad, Purpose, Resource, counted, printable};

/// Agents beyond this many are left to the solution file.
const MOST_AGENTS: usize = 40;

/// With more resources, the shares that are used would make the lines too long.
const MOST_RESOURCES_WITH_SHARES: usize = 3;

/// The room for the names of an agent's jobs.
const JOBS_WIDTH: usize = 60;

/// The first lines of every command's result: the problem, and how it was read.
pub fn heading(Named { name, problem, layout, .. }: &Named, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{}: {}", printable(name), aim(problem))?;
    layout.iter().try_for_each(|layout| write!(out, "{layout}"))?;
    if problem.has_rules() {
        writeln!(out, "  rules      {}", printable(&problem.rules_in_words().join(", ")))
    } else {
        Ok(())
    }
}

/// What may help when there is no solution.
fn hint(problem: &Problem, method: Method, solution: &Solution) -> Option<String> {
    let longer = match (solution.status(), solution.stop()) {
        (Status::Infeasible, _) => Some("lagsur explain finds the least to give up"),
        (Status::Unknown, Stop::TimeLimit) => Some("raise --time-limit"),
        (Status::Unknown, Stop::WorkLimit) => Some("raise --work-limit"),
        (Status::Unknown, Stop::Converged) if method != Method::Auto => Some("--method auto searches harder"),
        (Status::Unknown, Stop::Converged) => None,
        _ => return None,
    };
    // Leaving jobs out does not help to meet a minimum, or a quota of agents.
    let is_short = solution.explanation().is_some_and(|reason| {
        ["minimum", "pinned", "must be at least", "agents of"].iter().any(|word| reason.contains(word))
    });
    let fewer = (problem.unassigned().is_none() && !is_short)
        .then_some("--allow-unassigned places as many jobs as possible");
    Some(longer.into_iter().chain(fewer).collect::<Vec<_>>().join("; ")).filter(|hint| !hint.is_empty())
}

/// What gives tables without any costs something to optimise.
fn hint_of_aim(Named { problem, layout, .. }: &Named) -> Option<String> {
    let mut roles = layout.iter().flat_map(|layout| layout.roles());
    let is_free = roles.any(|role| role == ("cost", "0 for all")) && problem.rules().fixed_costs.is_empty();
    let has_aim = problem.is_balanced() || problem.unassigned().is_some() || problem.rules().moves.is_some();
    let hint =
        "no pair has a cost; give --set cost=FORMULA, --set fixed_cost=1 for the fewest agents, or --balance";
    (is_free && !has_aim).then(|| hint.to_owned())
}

pub fn write(
    named: &Named,
    method: Method,
    solution: &Solution,
    certified: Option<&Certified>,
    out: &mut dyn Write,
) -> io::Result<()> {
    heading(named, out)?;
    let first = [
        ("status", Some(format!("{} ({})", solution.status(), solution.stop()))),
        ("reason", solution.explanation().map(str::to_owned)),
        ("hint", hint(&named.problem, method, solution).or_else(|| hint_of_aim(named))),
    ];
    let figures =
        figures(&named.problem, method, solution).into_iter().map(|(label, text)| (label, Some(text)));
    let last = [("choices", choices(named, solution)), ("certified", certified.map(certified_in_words))];
    lines(first.into_iter().chain(figures).chain(last), out)?;
    solution.allocation().map_or(Ok(()), |allocation| {
        loads(&named.problem, allocation, out).and_then(|()| groups(&named.problem, allocation, out))
    })
}

/// A line for each label that has a text.
pub fn lines(
    all: impl IntoIterator<Item = (&'static str, Option<String>)>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut given = all.into_iter().filter_map(|(label, text)| Some((label, text?)));
    given.try_for_each(|(label, text)| writeln!(out, "  {label:<10} {}", printable(&text)))
}

/// How many got their first choice, their second and so on, as in `5 first, 2 second, 1 none`.
fn choices(named: &Named, solution: &Solution) -> Option<String> {
    let counts = named.layout.as_ref()?.choices_met(&named.problem, solution.allocation()?)?;
    Some(Vec::from_iter(counts.iter().map(|(rank, count)| format!("{count} {rank}"))).join(", "))
}

fn certified_in_words(Certified { claim, part, seconds, .. }: &Certified) -> String {
    let claim = claim.as_ref().map(ToString::to_string).or(part.as_ref().map(|part| format!("part {part}")));
    claim.map_or("nothing".to_owned(), |claim| format!("{claim} ({})", time(*seconds)))
}

/// Each agent's loads against its limits, and the jobs that are left out.
fn loads(problem: &Problem, allocation: &Allocation, out: &mut dyn Write) -> io::Result<()> {
    let (mut idle, used): (Vec<_>, Vec<_>) =
        problem.agent_loads(allocation).into_iter().partition(|row| row.is_idle);
    idle.dedup_by_key(|row| row.agent);
    let (shown, idle) =
        (&used[..used.len().min(MOST_AGENTS)], Vec::from_iter(idle.iter().map(|row| row.agent)));
    let mut columns = vec![(
        "agent".to_owned(),
        shown.iter().map(|row| printable(&problem.agent_name(row.agent))).collect(),
    )];
    for (tag, _) in problem.rules().tags_for(Purpose::Per) {
        columns.push((
            printable(&tag.header),
            shown.iter().filter_map(|row| row.period.map(printable)).collect(),
        ));
    }
    (0..problem.resources()).for_each(|resource| columns.extend(resource_columns(problem, resource, shown)));
    let jobs = |row: &AgentLoad| match problem.job_names() {
        Some(_) => list(&row.jobs, |job| problem.job_name(job)),
        None => counted(row.jobs.len(), "job"),
    };
    columns.push(("jobs".to_owned(), shown.iter().map(jobs).collect()));
    let header: Vec<_> = columns.iter().map(|column| column.0.as_str()).collect();
    let rows = (0..shown.len()).map(|row| columns.iter().map(|column| column.1[row].clone()).collect());
    writeln!(out)?;
    table(&header, rows.collect(), 1..header.len() - 1, out)?;
    if shown.len() < used.len() {
        writeln!(
            out,
            "  and {}; -o solution.xlsx lists all",
            counted(used.len() - shown.len(), if problem.has_periods() { "more row" } else { "more agent" })
        )?;
    }
    if !idle.is_empty() {
        writeln!(out, "  idle ({}): {}", idle.len(), list(&idle, |agent| problem.agent_name(agent)))?;
    }
    let short =
        (0..problem.jobs()).filter(|&job| allocation.agents_of(job).count() < problem.agents_needed(job));
    let (left_out, short): (Vec<_>, Vec<_>) = short.partition(|&job| allocation.assignment()[job].is_none());
    for (label, jobs) in
        [("left out", left_out), ("short of agents", short)].iter().filter(|(_, jobs)| !jobs.is_empty())
    {
        writeln!(out, "  {label} ({}): {}", jobs.len(), list(jobs, |job| problem.job_name(job)))?;
    }
    Ok(())
}

/// The limits that groups of agents share.
fn groups(problem: &Problem, allocation: &Allocation, out: &mut dyn Write) -> io::Result<()> {
    let all = problem.group_loads(allocation);
    for (number, group) in all.iter().take(MOST_AGENTS).enumerate() {
        writeln!(out, "{}  {}", if number == 0 { "\n" } else { "" }, printable(&group_in_words(group)))?;
    }
    all.len()
        .checked_sub(MOST_AGENTS)
        .filter(|&more| more > 0)
        .map_or(Ok(()), |more| writeln!(out, "  and {more} more"))
}

/// The headers and cells for one resource of some agents.
fn resource_columns(problem: &Problem, resource: usize, rows: &[AgentLoad]) -> Vec<(String, Vec<String>)> {
    let name = problem.resource_name(resource);
    let column = |header: &str, cell: &dyn Fn(&AgentLoad) -> String| {
        (printable(header), rows.iter().map(cell).collect())
    };
    let least = |row: &AgentLoad| problem.resource_minimum(row.agent, resource);
    let most = |row: &AgentLoad| problem.resource_limit(row.agent, resource);
    let over = |row: &AgentLoad| problem.overtime_at(row.agent, resource, row.loads[resource]);
    let text =
        |number: Option<Decimal>, none: &str| number.map_or(none.to_owned(), |number| number.to_string());
    let used = |row: &AgentLoad| {
        let room = most(row).map(Decimal::to_f64).filter(|&room| room > 0.0);
        room.map(|room| format!("{:.0} %", 100.0 * row.loads[resource].to_f64() / room)).unwrap_or_default()
    };
    let is_alone = problem.resources() == 1;
    let header = if is_alone {
        "load"
    } else if name == Resource::HEAD_COUNT {
        "count"
    } else {
        name
    };
    let mut columns = vec![column(header, &|row| row.loads[resource].to_string())];
    if rows.iter().any(|row| least(row).is_some()) {
        columns.push(column(if is_alone { "minimum" } else { "min" }, &|row| text(least(row), "")));
    }
    columns.push(column(if is_alone { "capacity" } else { "max" }, &|row| text(most(row), "inf")));
    columns.extend(
        rows.iter().any(|row| over(row).is_some()).then(|| column("overtime", &|row| text(over(row), ""))),
    );
    columns.extend((problem.resources() <= MOST_RESOURCES_WITH_SHARES).then(|| column("used", &used)));
    columns
}

pub fn list<'a>(members: &[usize], name: impl Fn(usize) -> Cow<'a, str>) -> String {
    let mut text = String::new();
    for (count, &member) in members.iter().enumerate() {
        if text.len() > JOBS_WIDTH {
            return format!("{text} and {} more", members.len() - count);
        }
        text += &format!("{}{}", if count == 0 { "" } else { ", " }, printable(&name(member)));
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
