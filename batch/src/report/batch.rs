//! The page on the results of a batch.

use std::collections::HashMap;
use std::path::Path;

use lagsur_instance::{Decimal, counted};
use lagsur_io::Error;
use lagsur_io::reference::Reference;

use super::plots::{Curve, Plot, colour};
use super::{document, escape, profile};
use crate::Method;
use crate::results::record::TraceRow;
use crate::results::{self, Classes, Group, Grouper, Row};

/// More rows make a page slow to open. The summary CSV has them all.
const MOST_GROUPS: usize = 2000;

/// The instances that get a convergence plot.
const MOST_PLOTS: usize = 24;

/// Headers wrap, so that the many columns fit. The totals have one column of text fewer than the summary.
const STYLE: &str = "th { white-space: normal; vertical-align: bottom; }\n#totals ~ table:first-of-type tr > :nth-child(5) { text-align: right; }\n";

/// The page for the results at `path`, and whether the reference has a value for any of them.
///
/// The performance profile compares the methods in `profiled`, or all if that is empty.
pub fn page(path: &Path, reference: &Reference, profiled: &[Method]) -> Result<(String, bool), Error> {
    let mut rows = Vec::new();
    results::read(path, |row| {
        rows.push(row);
        Ok(())
    })?;
    rows.sort_by_key(|row| row.run);
    let planned = rows.first().ok_or_else(|| Error::new(path.display(), "there are no results yet"))?.runs;
    let mut grouper = Grouper::new(reference);
    let mut groups: Vec<_> = rows.iter().filter_map(|row| grouper.add(row)).collect();
    groups.extend(grouper.rest());
    let mut methods: Vec<&str> = Vec::new();
    for row in rows.iter().filter(|row| row.outcome.error.is_empty()) {
        methods
            .extend((!methods.contains(&row.setting.method.as_str())).then_some(row.setting.method.as_str()));
    }
    let profiled = Vec::from_iter(profiled.iter().map(Method::to_string));
    if let Some(absent) = profiled.iter().find(|method| !methods.contains(&method.as_str())) {
        let others = if methods.is_empty() {
            "all runs have failed".to_owned()
        } else {
            format!("it has {}", methods.join(", "))
        };
        return Err(Error::new(
            path.display(),
            format_args!("there are no results of the method {absent}; {others}"),
        ));
    }

    let title = escape(&path.file_name().unwrap_or_default().to_string_lossy());
    let count = |status: &str| rows.iter().filter(|row| row.outcome.status == status).count();
    let statuses = ["optimal", "feasible", "infeasible", "unknown", "error"]
        .into_iter()
        .filter(|status| count(status) > 0);
    let statuses: Vec<_> = statuses.map(|status| format!("{} {status}", count(status))).collect();
    let legend: String = (0..)
        .zip(&methods)
        .map(|(index, method)| {
            format!("<span><i style=\"background:{}\"></i>{}</span>", colour(index).1, escape(method))
        })
        .collect();
    let sections = [
        format!(
            "<h1>{title}</h1>\n<p>{} of {}: {}. Made by {}.</p>",
            rows.len(),
            counted(planned, "run"),
            statuses.join(", "),
            escape(&rows[0].version)
        ),
        format!("<p class=\"legend\">{legend}</p>"),
        profile::section(&rows, &methods, &profiled),
        totals(&groups),
        convergence(path, &rows, &methods),
        summary(&groups),
        errors(&rows),
    ];
    Ok((document(&title, STYLE, &sections), groups.iter().any(|group| group.reference.is_some())))
}

fn table(header: &[&str], lines: impl Iterator<Item = Vec<String>>) -> String {
    let names: String = header.iter().map(|name| format!("<th>{name}</th>")).collect();
    let line = |cells: Vec<String>| {
        let cells = cells[..header.len()].iter().map(|cell| format!("<td>{}</td>", escape(cell)));
        format!("<tr>{}</tr>\n", String::from_iter(cells))
    };
    format!("<table>\n<tr>{names}</tr>\n{}</table>", String::from_iter(lines.take(MOST_GROUPS).map(line)))
}

fn totals(groups: &[Group]) -> String {
    let mut classes = Classes::default();
    groups.iter().for_each(|group| classes.add(group));
    if !classes.are_telling() {
        return String::new();
    }
    let note =
        "Iterations and time are totals and means over the runs, and the gaps are means over the instances.";
    let lines = classes.lines();
    let more = more(lines.len(), MOST_GROUPS, "lines are not shown");
    format!(
        "<h2 id=\"totals\">By class and method</h2>\n<p>{note}</p>\n{}{more}",
        table(classes.header(), lines.into_iter())
    )
}

fn summary(groups: &[Group]) -> String {
    let has_reference = groups.iter().any(|group| group.reference.is_some());
    let columns = [
        "instance",
        "method",
        "limit",
        "sense",
        "status",
        "runs",
        "optimal",
        "best",
        "mean",
        "std dev",
        "bound",
        "gap",
        "mean time",
        "mean iterations",
        "reference",
        "best to reference",
    ];
    let shown = columns.len() - if has_reference { 0 } else { 2 };
    let exact = |number: Option<Decimal>| number.map(|number| number.to_string()).unwrap_or_default();
    let real = |number: Option<f64>| number.map(|number| format!("{number:.2}")).unwrap_or_default();
    let percent = |share: Option<f64>| share.map(crate::results::record::percent).unwrap_or_default();
    let cells = |group: &Group| {
        let setting = &group.setting;
        vec![
            setting.instance.clone(),
            setting.method.clone(),
            setting.limit_in_words(),
            setting.sense.clone(),
            group.status_in_words(),
            group.runs.to_string(),
            group.optimal.to_string(),
            exact(group.best),
            exact(group.short_mean()),
            real(group.std_dev()),
            exact(group.bound),
            percent(group.gap()),
            crate::results::record::time(group.mean_seconds()),
            group.mean_iterations().map(|mean| format!("{mean:.1}")).unwrap_or_default(),
            exact(group.reference),
            percent(group.gap_to_reference(group.best.map(Decimal::to_f64))),
        ]
    };
    let more = more(groups.len(), MOST_GROUPS, "lines are in the summary CSV");
    format!("<h2>Summary</h2>\n{}{more}", table(&columns[..shown], groups.iter().map(cells)))
}

fn more(count: usize, most: usize, what: &str) -> String {
    if count > most { format!("<p>{} more {what}.</p>", count - most) } else { String::new() }
}

fn errors(rows: &[Row]) -> String {
    let items: Vec<_> = rows
        .iter()
        .filter(|row| !row.outcome.error.is_empty())
        .map(|row| format!("<li>{}</li>\n", escape(&row.outcome.error)))
        .collect();
    if items.is_empty() {
        return String::new();
    }
    format!(
        "<h2>Errors</h2>\n<ul>\n{}</ul>{}",
        items[..items.len().min(MOST_GROUPS)].concat(),
        more(items.len(), MOST_GROUPS, "are in the results")
    )
}

/// For each instance, the first traced run of each method.
fn convergence(results: &Path, rows: &[Row], methods: &[&str]) -> String {
    let (mut instances, mut places) = (Vec::<Vec<&Row>>::new(), HashMap::new());
    for row in rows.iter().filter(|row| !row.outcome.trace.is_empty()) {
        let place = *places.entry((&row.setting.input, &row.setting.instance)).or_insert(instances.len());
        instances.resize(instances.len().max(place + 1), Vec::new());
        if instances[place].iter().all(|other| other.setting.method != row.setting.method) {
            instances[place].push(row);
        }
    }
    let figure = |runs: &Vec<&Row>| {
        let curves: Vec<_> = runs.iter().flat_map(|row| curves(results, row, methods)).collect();
        let svg = Plot::convergence(&curves)?;
        Some(format!(
            "<figure><figcaption>{}</figcaption>{svg}</figure>\n",
            escape(&runs[0].setting.instance)
        ))
    };
    let figures: String = instances.iter().take(MOST_PLOTS).filter_map(figure).collect();
    if figures.is_empty() {
        return figures;
    }
    let note =
        "Thick lines are the best solution and thin lines the bound, in the first restart of each method.";
    format!(
        "<h2>Convergence</h2>\n<p>{note}</p>\n<div class=\"plots\">\n{figures}</div>{}",
        more(instances.len(), MOST_PLOTS, "instances have traces")
    )
}

/// A run's value and bound over time. Its trace is looked for as the row names it, then from the results' folder.
fn curves(results: &Path, row: &Row, methods: &[&str]) -> Vec<Curve> {
    let (named, folder) = (Path::new(&row.outcome.trace), results.parent().unwrap_or(Path::new("")));
    let tail: std::path::PathBuf =
        named.components().skip(named.components().count().saturating_sub(2)).collect();
    let Some(mut file) = [named.to_owned(), folder.join(named), folder.join(tail)]
        .iter()
        .find_map(|path| csv::Reader::from_path(path).ok())
    else {
        return Vec::new();
    };
    let trace: Vec<TraceRow> = file.deserialize().map_while(Result::ok).collect();
    let curve = |is_thick, of: fn(&TraceRow) -> &Option<String>| {
        let mut points: Vec<(f64, f64)> = trace
            .iter()
            .filter_map(|moment| Some((moment.time, of(moment).as_ref()?.parse().ok()?)))
            .collect();
        points.extend(points.last().zip(row.outcome.seconds).map(|(last, seconds)| (seconds, last.1)));
        points.retain(|point| point.0.is_finite() && point.1.is_finite());
        Curve {
            method: methods.iter().position(|&method| method == row.setting.method).unwrap_or(0),
            is_thick,
            points,
        }
    };
    vec![curve(true, |moment| &moment.value), curve(false, |moment| &moment.bound)]
}
