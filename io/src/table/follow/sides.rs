//! The tables beside the pairs: of jobs, of agents, and of weights.

use foldhash::HashMap;

use super::matrix;
use super::members::{Listing, Members, Spot};
use super::roster::{PairWeights, Roster};
use super::rules::RuleCell;
use crate::Error;
use crate::table::cells::{Number, Numbers, is_missing};
use crate::table::guards::from_text;
use crate::table::layout::{List, Table};
use crate::table::names::Index;
use crate::table::vocabulary::Role;

/// Returns the table's weights if they differ from agent to agent.
pub(super) fn read<'a>(
    roster: &mut Roster<'a>,
    table: &'a Table<'a>,
) -> Result<Option<PairWeights<'a>>, Error> {
    let list = match table {
        Table::Matrix(table) => return matrix::read_side(roster, table),
        Table::List(list) => list,
    };
    match list.key {
        Some(key) => read_facts(roster, list, key).map(|()| None),
        None => read_pair_weights(roster, list),
    }
}

/// Reads a table with a row for each job, or for each agent.
pub(super) fn read_facts<'a>(roster: &mut Roster<'a>, list: &'a List<'a>, key: Role) -> Result<(), Error> {
    let (sheet, names, columns) = (list.sheet, list.index_of(key), list.number_columns());
    let mut listing = Listing::new(sheet, std::iter::empty(), names.is_some())?;
    list.each_row(|row| listing.push(row, names.or(columns.first().copied()).unwrap_or(0)))?;
    let members = roster.members(key).join(&listing)?;
    roster.members(key).listings.push((sheet, members.clone()));
    let (mut numbers, mut members) =
        (Numbers::new(sheet, list.header.at, columns, roster.notation), members.into_iter());
    let rules = list.rules();
    list.each_row(|row| {
        let member = members.next().expect("each row is in the listing");
        for &(role, column) in &rules {
            roster.read_rule(
                member,
                &RuleCell { role, header: list.header.cell(column), sheet, row, column },
                &mut numbers,
            )?;
        }
        for column in &list.columns {
            for &role in column.roles.iter().filter(|role| role.is_number() && !role.is_rule()) {
                let role = if role.is_value() { Role::Value } else { role };
                let number = numbers.read(row, column.index, role, roster.layout.units.of(role).style)?;
                roster.members(key).give(
                    member,
                    role,
                    number,
                    Spot { sheet, at: row.at, column: column.index },
                )?;
            }
        }
        Ok(())
    })
}

/// Reads a long table of job, agent and weight. A row without an agent holds for all that have no row of their own.
fn read_pair_weights<'a>(
    roster: &mut Roster<'a>,
    list: &'a List<'a>,
) -> Result<Option<PairWeights<'a>>, Error> {
    let ([job, agent], sheet, style) = (list.keys(), list.sheet, roster.layout.units.weight.style);
    let mut numbers = Numbers::new(sheet, list.header.at, list.number_columns(), roster.notation);
    let (mut jobs, mut agents) = (Members::new(Role::Job), Members::new(Role::Agent));
    let (column, mut weights) = (list.index_of(Role::Weight), HashMap::default());
    list.each_row(|row| {
        if row.cell(job).is_empty() {
            return Ok(());
        }
        let agent = (!row.cell(agent).is_empty()).then(|| agents.enter(sheet, row, agent)).transpose()?;
        let (job, Some(column)) = (jobs.enter(sheet, row, job)?, column) else { return Ok(()) };
        let weight = numbers.read(row, column, Role::Weight, style)?;
        if *weights.entry((job, agent)).or_insert(weight) != weight {
            let message = format!("{} has another weight in an earlier row; keep one", jobs.the(job));
            return Err(sheet.error(row.at, column, message));
        }
        Ok(())
    })?;
    let (job_entries, agent_entries) =
        (entries(&mut roster.jobs, jobs)?, entries(&mut roster.agents, agents)?);
    for has_agent in [false, true] {
        read_pair_rules(roster, list, has_agent, &mut numbers)?;
    }
    Ok(column.map(|_| -> PairWeights {
        Box::new(move |jobs, job, agents, agent| {
            let entry = job_entries[job].ok_or_else(|| jobs.absence(job, Role::Weight, sheet))?;
            let weight = weights.get(&(entry, agent_entries[agent])).or_else(|| weights.get(&(entry, None)));
            weight.copied().map(Number::finite).ok_or_else(|| {
                let (name, agent, place) = (jobs.the(job), agents.the(agent), sheet.place());
                jobs.spots[job].error(format_args!("{name} has no weight in {place} for {agent}"))
            })
        })
    }))
}

/// Reads the rules in the rows of such a table that have an agent, or in those that have none, once its jobs and agents are members.
fn read_pair_rules<'a>(
    roster: &mut Roster<'a>,
    list: &'a List<'a>,
    has_agent: bool,
    numbers: &mut Numbers,
) -> Result<(), Error> {
    let (rules, [job, agent], sheet) = (list.rules(), list.keys(), list.sheet);
    if rules.is_empty() {
        return Ok(());
    }
    let names = [roster.jobs.names.list.clone(), roster.agents.names.list.clone()];
    let (jobs, agents) = (Index::new(&names[0]), Index::new(&names[1]));
    list.each_row(|row| {
        let (Some(job), agent) =
            (jobs.find(from_text(row.cell(job))), agents.find(from_text(row.cell(agent))))
        else {
            return Ok(());
        };
        if agent.is_some() != has_agent {
            return Ok(());
        }
        let is_allowed = list.index_of(Role::Weight).is_none_or(|column| !is_missing(row.cell(column)));
        for &(role, column) in &rules {
            let cell = RuleCell { role, header: list.header.cell(column), sheet, row, column };
            if !matches!(role, Role::Usage(_)) {
                roster.read_rule(job, &cell, numbers)?;
                continue;
            }
            for agent in agent.map_or(0..names[1].len(), |agent| agent..agent + 1).filter(|_| is_allowed) {
                if !roster.read_pair_usage((job, agent), &cell, numbers)? {
                    return Err(sheet.error(
                        row.at,
                        column,
                        "expected a number; to forbid the pair, write NA as its weight or its cost",
                    ));
                }
            }
        }
        Ok(())
    })
}

/// For each of `members`, its number among `theirs`, who become members too.
fn entries<'a>(members: &mut Members<'a>, theirs: Members<'a>) -> Result<Vec<Option<usize>>, Error> {
    let joined = match theirs.spots.first() {
        Some(&Spot { sheet, .. }) => {
            members.join(&Listing { sheet, names: Some(theirs.names.list), spots: theirs.spots })?
        }
        None => Vec::new(),
    };
    let mut entries = vec![None; members.len()];
    joined.into_iter().enumerate().for_each(|(entry, member)| entries[member] = Some(entry));
    Ok(entries)
}
