//! Are the jobs and the agents of a layout plausible as such?

use foldhash::HashSet;

use super::Guide;
use crate::Error;
use crate::error::quote;
use crate::table::flags::{column_flag, flag};
use crate::table::formula::spelt;
use crate::table::layout::{Layout, Matrix, Table};
use crate::table::units::names_a_unit;
use crate::table::vocabulary::{self, Role, is_label};

/// The lines of a matrix that are enough to tell what its cells are.
const SAMPLE_LINES: usize = 200;

pub(super) fn refuse(layout: &Layout, guide: Guide) -> Result<(), Error> {
    let Some(Table::Matrix(matrix)) = &layout.pairs else { return Ok(()) };
    let agents = matrix.agents.members.len();
    if let ([job], 2..) = (&matrix.jobs.members[..], agents)
        && !is_confirmed(layout, matrix, guide)
        && (guide.flags.is_balanced || names_a_unit(matrix.label(Role::Job, *job)))
    {
        let flag = column_flag(Role::Job, matrix.direction(Role::Job));
        let message = format!(
            "this is read as one job and {agents} agents; if it lists the jobs, give it with --jobs FILE, and the agents with --agents FILE; else give {flag}"
        );
        return Err(matrix.error(Role::Job, *job, message));
    }
    for key in [Role::Job, Role::Agent] {
        let [first, second, ..] = matrix.lines(key).members[..] else { continue };
        let is_named_so = |line| {
            let label = matrix.label(key, line);
            !label.is_empty()
                && is_label(label)
                && !label.contains(char::is_numeric)
                && guide.flags.roles_of(label).is_empty()
        };
        let crossings = &matrix.lines(key.other_key()).members;
        let numbers: HashSet<_> =
            crossings.iter().filter_map(|&at| matrix.cell(key, first, at).parse::<u64>().ok()).collect();
        let is_listed = || {
            layout
                .sides
                .iter()
                .any(|side| side.as_list().is_some() && side.names(key).contains(&matrix.label(key, first)))
        };
        if is_named_so(first)
            && !is_named_so(second)
            && numbers.len() == crossings.len().max(2)
            && !is_listed()
        {
            let label = matrix.label(key, first);
            let (ignore, keep) = (column_flag(Role::Ignore, label), column_flag(key, label));
            let message = format!(
                "{} is taken as one of the {key}s, but looks like numbering; give {ignore} if it is, and else {keep}",
                quote(label)
            );
            return Err(matrix.error(key, first, message));
        }
    }
    Ok(())
}

pub(super) fn warn(layout: &Layout, guide: Guide) {
    layout.tables().filter_map(hidden_part).for_each(|warning| guide.warn(warning));
    let Some(Table::Matrix(matrix)) = &layout.pairs else { return };
    odd_line(matrix).into_iter().for_each(|warning| guide.warn(warning));
    if is_confirmed(layout, matrix, guide) {
        return;
    }
    let (agents, jobs, place) =
        (matrix.agents.members.len(), matrix.jobs.members.len(), matrix.sheet.place());
    let [along, across] = [Role::Agent, Role::Job].map(|key| matrix.direction(key));
    let is_symmetric = agents == jobs && layout.constant(Role::Capacity) == Some("1");
    let has_corner = vocabulary::claim(matrix.corner()).is_some_and(|claim| claim.0.is_key());
    if let Some(first) = first_of_choices(matrix) {
        let flag = column_flag(Role::Choice(1), first);
        guide.warn(format_args!("{place}: the cells are taken as costs; if they name the agents that each row has chosen, give {flag} and so on"));
    } else if agents >= jobs && !is_symmetric && !has_corner {
        guide.warn(format_args!(
            "{place}: the {along} are taken as agents, {agents} for {jobs} jobs; if they are the jobs, give --column job={along}; --column job={across} silences this"
        ));
    }
}

/// A line that is hardly a job or an agent: the only name that both have, or one of several columns without a number.
fn odd_line(matrix: &Matrix) -> Option<Error> {
    let (jobs, agents) = (&matrix.jobs.members, &matrix.agents.members);
    let names: HashSet<_> = agents
        .iter()
        .map(|&line| matrix.label(Role::Agent, line))
        .filter(|name| name.contains(char::is_alphabetic))
        .collect();
    if let ([line], 3..) = (
        &Vec::from_iter(jobs.iter().filter(|&&line| names.contains(matrix.label(Role::Job, line))))[..],
        jobs.len().min(agents.len()),
    ) {
        let name = matrix.label(Role::Job, **line);
        let flags = [column_flag(Role::Need, name), flag("set", "capacity", &spelt(name))].join(" ");
        return Some(matrix.error(
            Role::Job,
            **line,
            format_args!(
                "{} is taken as both a job and an agent; if it holds their counts, give {flags}",
                quote(name)
            ),
        ));
    }
    let key = matrix.column_key();
    let is_empty = |&&line: &&usize| {
        matrix.lines(key.other_key()).members.iter().all(|&row| matrix.cell(key, line, row).is_empty())
    };
    let first = matrix
        .lines(key)
        .members
        .iter()
        .map(|&line| matrix.label(key, line))
        .find(|label| label.ends_with('1'))?;
    let &empty = matrix
        .lines(key)
        .members
        .iter()
        .find(is_empty)
        .filter(|&&line| !matrix.label(key, line).ends_with(char::is_numeric))?;
    let (name, flag) = (quote(matrix.label(key, empty)), column_flag(Role::Choice(1), first));
    Some(matrix.error(key, empty, format_args!("{name} is empty, but is taken as one of the {key}s of a matrix; if each row has choices, give {flag} and so on")))
}

/// Whether a flag, a margin or another table says which way a matrix lies.
fn is_confirmed(layout: &Layout, matrix: &Matrix, guide: Guide) -> bool {
    let is_flagged = guide.flags.columns.iter().any(|(role, header)| {
        role.is_key()
            && ["rows", "columns", matrix.corner()].iter().any(|word| word.eq_ignore_ascii_case(header))
    });
    is_flagged || matrix.jobs.margin.or(matrix.agents.margin).is_some() || !layout.sides.is_empty()
}

/// The first of headers such as `no1, no2, …`, if no row below them repeats a number.
fn first_of_choices<'m>(matrix: &'m Matrix) -> Option<&'m str> {
    let key = matrix.column_key();
    let (columns, rows) = (&matrix.lines(key).members, &matrix.lines(key.other_key()).members);
    let is_rank = |(&column, rank): (&usize, usize)| {
        matrix
            .label(key, column)
            .strip_suffix(&rank.to_string())
            .is_some_and(|stem| !stem.is_empty() && vocabulary::stem(stem).is_empty())
    };
    let is_ranking = |&row: &usize| {
        let numbers = columns.iter().filter_map(|&column| matrix.cell(key, column, row).parse::<u32>().ok());
        numbers.collect::<HashSet<_>>().len() == columns.len()
    };
    let are_choices = columns.iter().zip(1..).all(is_rank) && rows.iter().take(SAMPLE_LINES).all(is_ranking);
    are_choices.then(|| matrix.label(key, columns[0]))
}

/// The warning for rows or columns that are used although a spreadsheet does not show them.
fn hidden_part(table: &Table) -> Option<Error> {
    let (sheet, hidden) = (table.sheet(), &table.sheet().hidden);
    let (rows, columns): (Vec<_>, Vec<_>) = match table {
        _ if hidden.is_empty() => return None,
        Table::List(list) => (list.rows().ok()?.map(|row| row.at).collect(), Vec::new()),
        Table::Matrix(matrix) => {
            let key = matrix.column_key().other_key();
            let rows = matrix.lines(key).members.iter().map(|&line| matrix.rows[line].at);
            (rows.collect(), matrix.lines(key.other_key()).members.clone())
        }
    };
    let rows = rows.into_iter().filter(|row| hidden.rows.contains(row)).map(|row| ("row", row, 0));
    let columns = columns.into_iter().filter(|&column| hidden.has_column(column));
    let mut found = rows.chain(columns.map(|column| ("column", sheet.sample()[0].at, column)));
    let ((kind, at, column), more) = (found.next()?, found.count());
    let more = if more > 0 { format!(", and so are {more} more") } else { String::new() };
    Some(sheet.error(
        at,
        column,
        format_args!("this {kind} is hidden but is used{more}; delete what is not part of the problem"),
    ))
}
