//! Does the layout have every role that a problem needs?

use super::Guide;
use super::proposals::proposals;
use crate::Error;
use crate::error::quote;
use crate::table::cells::Sheet;
use crate::table::counterparts;
use crate::table::flags::{column_flag, resource_flag};
use crate::table::layout::{Column, Content, Layout, List, MOST_LISTED, Table};
use crate::table::names::plain;
use crate::table::vocabulary::{self, Claim, Role, is_label, is_rule};

/// A refusal also proposes the formulas that are plain.
pub(super) fn refuse(layout: &Layout, guide: Guide) -> Result<(), Error> {
    find_lack(layout, guide).map_err(|error| {
        proposals(layout)
            .iter()
            .filter(|own| own.advice.contains("--set"))
            .take(MOST_LISTED)
            .fold(error, |error, own| error.and(&own.advice))
    })
}

fn find_lack(layout: &Layout, guide: Guide) -> Result<(), Error> {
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
            format_args!(
                "without a table of pairs, the {key}s must be given with --{key}s FILE{}",
                if key == Role::Agent { ", or their number with --agents N" } else { "" }
            ),
        ));
    } else if layout.pairs.as_ref().and_then(Table::as_list).is_some_and(|list| !list.is_ranked())
        && !is_given(Role::Value)
    {
        return Err(lacks(
            first,
            Role::Cost,
            " or --column profit=HEADER, or give --set cost=FORMULA, or --set cost=0 if these are the pairs that are allowed; if they are ruled out, give the table with --forbid-pairs FILE",
        ));
    } else if let shared @ [_, ..] = &shared_headers(layout)[..]
        && !(is_given(Role::Weight) || is_given(Role::Capacity))
    {
        let flags = Vec::from_iter(shared.iter().map(|header| resource_flag(header))).join(" ");
        let message = format!(
            "the jobs and the agents both have {}; if the jobs take what the agents have, give {flags}; else give --set weight=1 and --set capacity=NUMBER",
            quote(shared[0])
        );
        return Err(Error::new(first.sheet().place(), message));
    } else if !layout.has_capacities() {
        let table = lists(Role::Agent).next().unwrap_or(first);
        let more = match table {
            Table::List(list) if list.key == Some(Role::Agent) => {
                ", or give --set capacity=NUMBER, which may be inf, or --balance"
            }
            Table::List(_) => ", or give --agents FILE, or --set capacity=NUMBER, which may be inf",
            Table::Matrix(_) => {
                "; name the line with --column capacity=HEADER, give the other tables with --weights and --capacities, or give --set capacity=NUMBER or --balance; --column job=rows says that the jobs are in the rows"
            }
        };
        let rules = "--set minimum=NUMBER is the least that an agent takes, or with --set fixed_cost=0 one that is used, and --set agents_needed=NUMBER gives each job several";
        return Err(lacks(table, Role::Capacity, more).and(rules));
    } else if !is_given(Role::Weight) {
        ensure_no_spare_weights(layout, guide)?;
    }
    ensure_one_measure(layout)
}

/// `cpu_capacity` is not for a weight that was guessed to be `duration`, where the jobs have `cpu_request`.
fn ensure_one_measure(layout: &Layout) -> Result<(), Error> {
    let with = |role| layout.lists().find_map(|list| Some((list, list.column(role)?)));
    let Some(((jobs, weight), (agents, capacity))) = with(Role::Weight).zip(with(Role::Capacity)) else {
        return Ok(());
    };
    let found = counterparts::find(jobs, agents);
    let rival = found.iter().find(|[usage, limit]| {
        limit.index == capacity.index && usage.roles.is_empty() && !usage.is_flagged()
    });
    let is_sure = weight.claim(Role::Weight) >= Some(Claim::Proper)
        || found.iter().any(|both| both[0].index == weight.index && both[1].index == capacity.index);
    let Some([usage, _]) = rival.filter(|_| !is_sure) else { return Ok(()) };
    Err(jobs
        .either(usage, weight, Role::Weight)
        .and(format_args!("the capacity is {}", quote(capacity.label))))
}

/// The unused headers over numbers of both the jobs and the agents, which may be resources and their capacities.
pub(super) fn shared_headers<'l>(layout: &'l Layout) -> Vec<&'l str> {
    let of = |is_agents: bool| {
        let lists = layout.lists().filter(move |list| (list.key == Some(Role::Agent)) == is_agents);
        let is_spare = |column: &&Column| {
            let is_other =
                column.claims.iter().any(|claim| !matches!(claim.0, Role::Weight | Role::Capacity));
            column.content == Content::Numbers
                && column.roles.is_empty()
                && !is_other
                && !is_label(column.label)
                && !counterparts::is_dimension(column.label)
        };
        lists.flat_map(|list| &list.columns).filter(is_spare).map(|column| column.label)
    };
    of(true).filter(|label| of(false).any(|other| plain(other) == plain(label))).collect()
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
                    let is_id = list.is_unique(column)
                        && list.cells(column).all(|cell| cell.len() > 3 && cell.parse::<u64>().is_ok());
                    let id = if is_id {
                        format!("; if it names the jobs, give {}", column_flag(Role::Job, column.label))
                    } else {
                        String::new()
                    };
                    let message = format!(
                        "there is no 'weight' column, but {name} could be it; {advice}, or --weights FILE{id}"
                    );
                    return Err(list.error(column, message));
                }
            }
            Table::Matrix(matrix) => {
                for key in [Role::Job, Role::Agent] {
                    let is_weight =
                        |&&line: &&usize| guide.claim(matrix.label(key, line), Role::Weight).is_some();
                    if let Some(&line) = matrix.lines(key).members.last().filter(is_weight) {
                        let label = matrix.label(key, line);
                        let message = if matrix.lines(key).members.len() == 1
                            && guide.claim(label, Role::Weight) == Some(Claim::Flag)
                        {
                            "this table lists jobs and no agents; give it with --jobs, and a table of the agents with --agents".to_owned()
                        } else {
                            format!("{} could be the weights; {}", quote(label), advice(label))
                        };
                        return Err(matrix.error(key, line, message));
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
        let is_coordinate = matches!(role, Role::Lat | Role::Lon);
        is_coordinate
            || (role != Role::Weight && claim >= Claim::Hint && !role.is_key() && role != Role::Value)
    };
    let is_unexplained = column.content == Content::Numbers
        && !is_label(column.label)
        && !is_rule(column.label)
        && !list.cells(column).any(|cell| cell.starts_with('-'));
    is_cost_too
        || (column.roles.is_empty()
            && !list.is_stamped(column)
            && !column.claims.iter().any(is_other)
            && (is_unexplained || (is_named_so && list.cells(column).any(is_spelt_number))))
}
