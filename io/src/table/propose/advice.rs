//! What a proposal refuses or warns of, once it knows what is used and what is not.

use lagsur_instance::Sense;

use super::Guide;
use crate::Error;
use crate::error::quote;
use crate::table::cells::{Sheet, truth};
use crate::table::flags::column_flag;
use crate::table::layout::{Column, Content, Layout, List, Matrix, Table};
use crate::table::names::{nearest, plain};
use crate::table::vocabulary::{self, Claim, Role, has_any, is_label, is_rule, is_total, words};

/// Headers beyond this many are not listed in a message.
const MOST_LISTED: usize = 12;

/// Refuses a flag for a header that no table has.
pub(super) fn ensure_flags_match(sheets: &[&Sheet], guide: Guide) -> Result<(), Error> {
    for (role, header) in &guide.flags.columns {
        let wanted = plain(header);
        let has_it = |sheet: &&Sheet| {
            let rows = sheet.sample().iter().enumerate();
            let cells =
                rows.flat_map(|(index, row)| row.filled().take(if index < 50 { usize::MAX } else { 3 }));
            cells.map(|(_, cell)| cell).chain(sheet.title.as_deref()).any(|cell| plain(cell) == wanted)
        };
        if sheets.iter().any(has_it) || (role.is_key() && ["rows", "columns"].contains(&wanted.as_str())) {
            continue;
        }
        let lists = sheets.iter().filter_map(|sheet| super::lists::find(sheet, guide));
        let headers: Vec<_> = lists
            .flat_map(|list| list.columns)
            .map(|column| column.label.to_owned())
            .filter(|label| !label.is_empty())
            .collect();
        let listed: Vec<_> = headers.iter().take(2 * MOST_LISTED).map(|header| quote(header)).collect();
        let known = if listed.is_empty() {
            String::new()
        } else {
            format!("; the headers are {}", listed.join(", "))
        };
        let message = format!(
            "{} needs a header {}, but there is none{}{known}",
            guide.flags.typed(*role, header),
            quote(header),
            nearest(header, &headers)
        );
        return Err(Error::new(sheets.first().map_or("", |sheet| &sheet.file), message));
    }
    Ok(())
}

/// Refuses a layout that lacks a role, or that leaves a flag without effect.
pub(super) fn ensure_complete(layout: &Layout, guide: Guide) -> Result<(), Error> {
    let is_given = |role| layout.gives(role);
    let first = layout
        .tables()
        .next()
        .ok_or_else(|| Error::new("the input", "there is no table of pairs or of jobs"))?;
    let lacks = |table: &Table, role, more: &str| match table {
        Table::List(list) => list.lacks(&[role], more),
        Table::Matrix(matrix) => Error::new(
            matrix.sheet.place(),
            format_args!("this is read as a matrix, and no line of it is named '{role}'{more}"),
        ),
    };
    let lists = |key| {
        layout.sides.iter().filter(move |table| match table {
            Table::List(list) => list.key == Some(key),
            Table::Matrix(matrix) => !matrix.lines(key).members.is_empty() && matrix.role.is_none(),
        })
    };
    if let Some(key) = [Role::Job, Role::Agent]
        .into_iter()
        .find(|&key| layout.pairs.is_none() && lists(key).next().is_none())
    {
        return Err(Error::new(
            first.sheet().place(),
            format_args!("without a table of pairs, the {key}s must be given with --{key}s FILE"),
        ));
    } else if layout.pairs.as_ref().and_then(Table::as_list).is_some_and(|list| list.choices().is_empty())
        && !is_given(Role::Value)
    {
        return Err(lacks(first, Role::Cost, " or --column profit=HEADER, or give --set cost=0"));
    } else if !(is_given(Role::Capacity) || (is_given(Role::MaxJobs) && layout.is_counting())) {
        let table = lists(Role::Agent).next().unwrap_or(first);
        let more = match table {
            Table::List(_) => ", or give --agents FILE, or --set capacity=NUMBER, which may be inf",
            Table::Matrix(_) => {
                "; give the other tables with --weights and --capacities, or give --set capacity=NUMBER or --balance"
            }
        };
        return Err(lacks(table, Role::Capacity, more));
    } else if !is_given(Role::Weight) {
        ensure_no_spare_weights(layout, guide)?;
    }
    for (role, header) in guide.flags.columns.iter().filter(|(role, _)| {
        let is_limit = matches!(role, Role::Most(_) | Role::Least(_));
        !is_limit
            && (role.is_number()
                || role.is_rule()
                || matches!(role, Role::Allowed | Role::Forbidden | Role::Choice(_)))
    }) {
        let is_obeyed = |table: &Table| {
            table.label_of(*role).is_some_and(|label| {
                role.is_label()
                    || [label, table.sheet().name()].iter().any(|name| plain(name) == plain(header))
            })
        };
        if !layout.tables().any(is_obeyed)
            && guide.flags.header_of(*role) == Some(header)
            && layout.constant(*role).is_none()
        {
            let message = format!(
                "{} cannot be followed: the table with {} is not one that holds the {role}",
                column_flag(*role, header),
                quote(header)
            );
            return Err(Error::new(first.sheet().place(), message));
        }
    }
    Ok(())
}

/// Jobs weigh 1 only if no numbers are left over that could be their weights.
fn ensure_no_spare_weights(layout: &Layout, guide: Guide) -> Result<(), Error> {
    let advice = |header: &str| {
        format!("give {} if so, and else --set weight=1 to count jobs", column_flag(Role::Weight, header))
    };
    for table in layout.tables() {
        match table {
            Table::List(list) if list.key != Some(Role::Agent) => {
                if let Some(column) = list.columns.iter().find(|column| could_be_weight(list, column)) {
                    let (name, advice) = (quote(&column.name()), advice(column.label));
                    let message = format!(
                        "there is no 'weight' column, but {name} could be it; {advice}, or --weights FILE"
                    );
                    return Err(list.sheet.error(list.header.at, column.index, message));
                }
            }
            Table::Matrix(matrix) => {
                for key in [Role::Job, Role::Agent] {
                    let is_weight =
                        |&&line: &&usize| guide.claim(matrix.label(key, line), Role::Weight).is_some();
                    if let Some(&line) = matrix.lines(key).members.last().filter(is_weight) {
                        let label = matrix.label(key, line);
                        return Err(matrix.error(
                            key,
                            line,
                            format_args!("{} could be the weights; {}", quote(label), advice(label)),
                        ));
                    }
                }
            }
            Table::List(_) => {}
        }
    }
    let is_values = |sheet: &Sheet| {
        Role::named_in(sheet.name()).is_some_and(Role::is_value)
            || guide.flags.sheet.is_some()
                && layout.pairs.as_ref().is_some_and(|pairs| {
                    pairs.sheet().sample()[0].filled().eq(sheet.sample()[0].filled())
                        && pairs.as_list().is_some()
                })
    };
    let has_numbers = |sheet: &Sheet| {
        sheet
            .sample()
            .last()
            .is_some_and(|row| row.filled().any(|(_, cell)| guide.notation.rough(cell).is_some()))
    };
    let is_spare = |sheet: &&&Sheet| {
        !sheet.is_hidden
            && !is_values(sheet)
            && has_numbers(sheet)
            && guide.flags.roles_of(sheet.name()).is_empty()
    };
    layout.unused_sheets.iter().find(is_spare).map_or(Ok(()), |sheet| {
        Err(Error::new(
            sheet.place(),
            format_args!("there are no weights, but this sheet could hold them; {}", advice(sheet.name())),
        ))
    })
}

fn could_be_weight(list: &List, column: &Column) -> bool {
    let is_spelt_number =
        |cell: &str| cell.starts_with(|c: char| c.is_ascii_digit()) && !cell.contains(['-', '/']);
    let is_named_so = vocabulary::claim(column.label).is_some_and(|claim| claim.0 == Role::Weight);
    // A flag that makes the hours the cost does not say that they are not the weight too.
    let is_cost_too = column.roles.iter().any(|role| role.is_value()) && is_named_so;
    let is_other = |&(role, claim): &(Role, Claim)| {
        role != Role::Weight && claim >= Claim::Hint && !role.is_key() && role != Role::Value
    };
    let is_unexplained = column.content == Content::Numbers
        && !is_label(column.label)
        && !is_rule(column.label)
        && !list.cells(column).any(|cell| cell.starts_with('-'));
    is_cost_too
        || (column.roles.is_empty()
            && !column.claims.iter().any(is_other)
            && (is_unexplained || (is_named_so && list.cells(column).any(is_spelt_number))))
}

/// Warns of what is not used but may matter, and of what may have been meant otherwise.
pub(super) fn warn(layout: &Layout, guide: Guide) {
    for table in layout.tables() {
        let unused = match table {
            Table::List(list) => unused_columns(list),
            Table::Matrix(matrix) => unused_lines(matrix, guide),
        };
        warn_of_unused(layout, table, &unused, guide);
        if let Table::Matrix(matrix @ Matrix { role: None, .. }) = table
            && !matrix.jobs.members.is_empty()
            && !matrix.agents.members.is_empty()
        {
            guide.warn(format_args!("{}: the numbers in this matrix are not used", matrix.sheet.place()));
        }
    }
    let Some(pairs) = &layout.pairs else { return };
    let (place, label) = (pairs.sheet().place(), |role| {
        layout.tables().find_map(|table| table.label_of(role)).map(words).unwrap_or_default()
    });
    let is_tableau = has_any(&label(Role::Capacity), "supply") && has_any(&label(Role::Weight), "demand");
    let is_rate = has_any(&label(Role::Value), "per unit hourly");
    let is_told =
        layout.is_per_unit || Role::VALUES.iter().any(|&role| guide.flags.header_of(role).is_some());
    if (is_tableau || is_rate) && !is_told {
        guide.warn(format_args!(
            "{place}: each cost is taken for a whole job; if it is for each unit of weight, give --per-unit"
        ));
    }
    if let Table::Matrix(matrix) = pairs
        && guide.flags.sense.is_none()
        && layout.sense == Sense::Minimise
    {
        let above = matrix
            .sheet
            .sample()
            .iter()
            .take_while(|row| row.at < matrix.rows[0].at)
            .flat_map(|row| row.filled());
        let file = std::path::Path::new(&matrix.sheet.file).file_stem().and_then(|stem| stem.to_str());
        if above.map(|(_, cell)| cell).chain(file).any(|title| Role::named_in(title) == Some(Role::Profit)) {
            guide
                .warn(format_args!("{place}: the numbers are taken as costs; use --max if they are profits"));
        }
    }
}

/// The columns that are not used, but have numbers, have yes and no, or are named like a rule.
fn unused_columns(list: &List) -> Vec<String> {
    let matters = |column: &&Column| {
        let is_yes_or_no =
            column.content == Content::Text && list.cells(column).all(|cell| truth(cell).is_some());
        let is_rule =
            is_rule(column.label) || column.claim(Role::Allowed).max(column.claim(Role::Forbidden)).is_some();
        let has_numbers = column.content == Content::Numbers && !is_label(column.label);
        column.roles.is_empty()
            && column.claim(Role::Ignore).is_none()
            && (has_numbers || is_yes_or_no || (is_rule && column.content != Content::Nothing))
    };
    list.columns.iter().filter(matters).map(Column::name).collect()
}

fn unused_lines(matrix: &Matrix, guide: Guide) -> Vec<String> {
    let of_key = |key: Role| {
        let matters = move |&&line: &&usize| {
            let (label, crossings) = (matrix.label(key, line), matrix.lines(key.other_key()).members.iter());
            let has_numbers = guide.content(crossings.map(|&crossing| matrix.cell(key, line, crossing)))
                == Content::Numbers;
            let is_margin = matrix.lines(key).members.is_empty()
                || guide.claims(label).iter().any(|claim| claim.0.is_amount());
            let is_total = is_total(label) || guide.claim(label, Role::Ignore).is_some();
            (is_rule(label) || guide.limit(label).is_some() || (has_numbers && is_margin)) && !is_total
        };
        matrix.lines(key).unused.iter().filter(matters).map(move |&line| matrix.line_name(key, line))
    };
    [Role::Job, Role::Agent].into_iter().flat_map(of_key).collect()
}

fn warn_of_unused(layout: &Layout, table: &Table, unused: &[String], guide: Guide) {
    let place = table.sheet().place();
    for name in unused.iter().take(MOST_LISTED) {
        let silence = column_flag(Role::Ignore, name);
        // A column that lost its role to another is told which, and how to turn that round.
        let lost = vocabulary::claim(name).map(|claim| claim.0).filter(|role| role.is_amount());
        let winner = lost.and_then(|role| {
            let (label, sheet) =
                layout.tables().find_map(|table| Some((table.label_of(role)?, table.sheet())))?;
            let elsewhere = (!std::ptr::eq(sheet, table.sheet())).then(|| format!(" in {}", sheet.name()));
            let label = if label.is_empty() { "the numbers".to_owned() } else { quote(label) };
            Some(format!(
                "the {role} comes from {label}{}; {} takes this instead",
                elsewhere.unwrap_or_default(),
                column_flag(role, name)
            ))
        });
        let doubt = winner.unwrap_or_else(|| "if it holds a rule, the solution may break it".to_owned());
        guide.warn(format_args!("{place}: {} is not used: {doubt}; {silence} silences this", quote(name)));
    }
}
