//! Answers for people to read.

use std::io::{self, Write};

use crate::results::record::{self, time};
use crate::{
    Answer, Change, Conflict, Decimal, ExtraCapacity, Method, Named, Problem, Solution, Status, Stop, WhyNot,
};
use lagsur_instance::{counted, printable};

use super::summary::{self, lines, list, table};

/// The question, and the objective or the faults of the start.
pub struct Asked<'a> {
    pub pairs: &'a [(usize, usize)],
    pub more: Option<(usize, Decimal)>,
    pub start: Option<Result<Decimal, Vec<String>>>,
}

pub fn write(
    named: &Named,
    Asked { pairs, more, start }: Asked,
    answer: &Answer,
    out: &mut dyn Write,
) -> io::Result<()> {
    let (problem, solution) = (&named.problem, &answer.solution);
    summary::heading(named, out)?;
    let start = start.map(|verdict| match verdict {
        Ok(objective) => format!("has an objective of {objective}"),
        Err(faults) => format!("is no solution: {}", faults[0]),
    });
    let is_idle = pairs.is_empty() && more.is_none() && solution.status() != Status::Infeasible;
    let hint = match answer.stop {
        Stop::TimeLimit => Some("not all is proven; raise --time-limit"),
        Stop::WorkLimit => Some("not all is proven; raise --work-limit"),
        _ if solution.status() == Status::Infeasible && !pairs.is_empty() => {
            Some("--pair needs a problem that has a solution")
        }
        _ => is_idle.then_some("ask with --pair JOB=AGENT or --more X"),
    };
    let first = [
        ("status", Some(format!("{} ({})", solution.status(), solution.stop()))),
        ("reason", solution.explanation().map(str::to_owned)),
    ];
    let figures = record::figures(problem, Method::Auto, solution).into_iter().filter(|own| own.0 != "time");
    let last = [
        ("start", start),
        ("time", Some(time(answer.elapsed.as_secs_f64()))),
        ("hint", hint.map(str::to_owned)),
    ];
    lines(first.into_iter().chain(figures.map(|(label, text)| (label, Some(text)))).chain(last), out)?;
    answer.why_not.iter().try_for_each(|own| why_not(problem, pairs, own, out))?;
    answer.extra_capacity.iter().try_for_each(|own| extra_capacity(problem, own, out))?;
    answer.conflict.iter().try_for_each(|own| conflict(problem, own, out))?;
    more.map_or(Ok(()), |more| savings(problem, more, answer, out))
}

/// A figure, or the range in which it lies.
fn range(least: Option<Decimal>, most: Option<Decimal>) -> String {
    match (least, most) {
        (Some(least), Some(most)) if least == most => least.to_string(),
        (Some(least), Some(most)) => format!("{least} to {most} (not proven)"),
        (Some(least), None) => format!("at least {least} (not proven)"),
        (None, Some(most)) => format!("at most {most} (not proven)"),
        (None, None) => "not known".to_owned(),
    }
}

/// The figures by which solutions are compared, each with its label.
fn aims(problem: &Problem, solution: &Solution) -> impl Iterator<Item = (&'static str, String)> + use<> {
    let figures = [
        ("left out", solution.left_out().map(|count| count.to_string())),
        ("peak", solution.peak().map(|peak| record::peak(problem, peak))),
        ("worst pair", solution.worst().map(|worst| worst.to_string())),
        ("objective", solution.objective().map(|objective| objective.to_string())),
    ];
    figures.into_iter().filter_map(|(label, text)| Some((label, text?)))
}

/// A table with the aims of some solutions between the other columns. Without an assignment, the status stands for the objective.
fn table_of<'a>(
    problem: &Problem,
    [first, last]: [&[&str]; 2],
    rows: impl Iterator<Item = (&'a Solution, [Vec<String>; 2])> + Clone,
    out: &mut dyn Write,
) -> io::Result<()> {
    let labels =
        rows.clone().map(|row| Vec::from_iter(aims(problem, row.0).map(|own| own.0))).max_by_key(Vec::len);
    let labels = labels.filter(|labels| !labels.is_empty()).unwrap_or(vec!["objective"]);
    let row = |(solution, [first, last]): (&Solution, [Vec<String>; 2])| {
        let cell = |&label: &&str| {
            let none = || if label == "objective" { solution.status().to_string() } else { String::new() };
            aims(problem, solution).find(|own| own.0 == label).map_or_else(none, |own| own.1)
        };
        [first, labels.iter().map(cell).collect(), last].concat()
    };
    table(&[first, &labels, last].concat(), rows.map(row).collect(), 1..first.len() + labels.len(), out)
}

fn holder(problem: &Problem, agent: Option<usize>) -> String {
    agent.map_or("nobody".to_owned(), |agent| printable(&problem.agent_name(agent)))
}

fn why_not(problem: &Problem, pairs: &[(usize, usize)], own: &WhyNot, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "\nWith {}:", problem.the_pairs(pairs))?;
    if own.pinned.status() == Status::Infeasible {
        let reason = own.pinned.explanation().map(str::to_owned);
        return lines([("status", Some("infeasible (proven)".to_owned())), ("reason", reason)], out);
    }
    let count = own
        .pinned
        .allocation()
        .map(|_| if own.changes.is_empty() { "none".to_owned() } else { own.changes.len().to_string() });
    let figures = aims(problem, &own.pinned).map(|(label, text)| (label, Some(text)));
    lines(figures.chain([("extra", Some(range(own.extra_bound, own.extra))), ("changes", count)]), out)?;
    if own.changes.is_empty() {
        return Ok(());
    }
    let row = |own: &Change| {
        vec![printable(&problem.job_name(own.job)), holder(problem, own.from), holder(problem, own.to)]
    };
    writeln!(out)?;
    table(&["job", "from", "to"], own.changes.iter().map(row).collect(), 0..0, out)
}

fn savings(
    problem: &Problem,
    (resource, amount): (usize, Decimal),
    answer: &Answer,
    out: &mut dyn Write,
) -> io::Result<()> {
    let (size, side) = if amount < 0.into() { (amount.negated(), "less") } else { (amount, "more") };
    writeln!(
        out,
        "\nWith {size} {side} {} for one agent:",
        printable(&problem.limit_header(resource, false))
    )?;
    let is_compared = answer.solution.allocation().is_some();
    let rows = answer.savings.iter().map(|own| {
        let saving =
            (own.solution.status() != Status::Infeasible).then(|| range(own.saving, own.saving_bound));
        let first = [holder(problem, Some(own.agent))]
            .into_iter()
            .chain(is_compared.then(|| saving.unwrap_or_default()));
        (&own.solution, [first.collect(), Vec::new()])
    });
    table_of(problem, [&["agent", "saving"][..1 + usize::from(is_compared)], &[]], rows, out)
}

fn extra_capacity(problem: &Problem, extra: &ExtraCapacity, out: &mut dyn Write) -> io::Result<()> {
    if extra.status == Status::Infeasible {
        return writeln!(out, "\nNo extra capacity would give it a solution.");
    }
    writeln!(
        out,
        "\nThe least extra capacity that gives it a solution is {}.",
        range(extra.total_bound, extra.total)
    )?;
    let mut rows = Vec::new();
    for (resource, amounts) in extra.amounts.iter().enumerate() {
        for (agent, amount) in amounts.iter().enumerate().filter(|own| *own.1 != Decimal::default()) {
            let (header, now) =
                (problem.limit_header(resource, false), problem.resource_limit(agent, resource));
            rows.push(vec![
                holder(problem, Some(agent)),
                printable(&header),
                now.unwrap_or_default().to_string(),
                amount.to_string(),
            ]);
        }
    }
    if rows.is_empty() { Ok(()) } else { table(&["agent", "limit", "now", "extra"], rows, 2..4, out) }
}

fn conflict(
    problem: &Problem,
    Conflict { jobs, rules, stop }: &Conflict,
    out: &mut dyn Write,
) -> io::Result<()> {
    let spare = if *stop == Stop::Proven {
        "but could without any one of them"
    } else {
        "though fewer may be to blame (not proven)"
    };
    writeln!(out, "\nThese cannot hold together, {spare}:")?;
    if !jobs.is_empty() {
        let names = Vec::from_iter(jobs.iter().map(|&job| problem.job_name(job))).join(", ");
        writeln!(out, "  {} must be placed: {}", counted(jobs.len(), "job"), printable(&names))?;
    }
    rules.iter().try_for_each(|rule| writeln!(out, "  {}", rule.words))
}

/// The solutions after the first, if they were asked for.
pub fn alternatives(
    problem: &Problem,
    first: &Solution,
    wanted: usize,
    out: &mut dyn Write,
) -> io::Result<()> {
    let Some((all, before)) = first.alternatives().zip(first.allocation()) else { return Ok(()) };
    let count = counted(all.solutions.len(), "other solution");
    match all.stop {
        Stop::Proven if all.solutions.len() == wanted => writeln!(out, "\nThe next best (proven):"),
        Stop::Proven if all.solutions.is_empty() => return writeln!(out, "\nThere is no other solution."),
        Stop::Proven => writeln!(out, "\nIt has only {count}:"),
        stop => writeln!(out, "\nThe search found {count}, not proven to be the next best ({stop}):"),
    }?;
    let rows = all.solutions.iter().zip(2_usize..).map(|(own, rank)| {
        let changes =
            own.allocation().map(|after| Change::between(problem, before, after)).unwrap_or_default();
        let words = |own: usize| {
            format!("{} to {}", problem.job_name(changes[own].job), holder(problem, changes[own].to)).into()
        };
        (own, [vec![rank.to_string()], vec![list(&Vec::from_iter(0..changes.len()), words)]])
    });
    if all.solutions.is_empty() { Ok(()) } else { table_of(problem, [&["rank"], &["changes"]], rows, out) }
}
