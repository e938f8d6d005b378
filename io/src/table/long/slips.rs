//! In a long table, a misspelt name makes a new agent or job without any other sign of trouble.

use std::collections::HashSet;

use super::{Layout, Roster};
use crate::error::quote;
use crate::table::from_text;
use crate::table::names::Names;
use crate::{Error, Reader};

/// The suspects whose rows are looked up. Each takes a pass over the table.
const MOST_SUSPECTS: usize = 10;

/// If the two names in `column` never occur with the same name in `other`: the position of the second's first row.
///
/// Two names that do occur with the same partner cannot be one, for that pair would be given twice.
fn never_meet(
    layout: &Layout,
    column: usize,
    other: usize,
    names: [&str; 2],
) -> Result<Option<usize>, Error> {
    let (mut partners, mut first_row) = ([HashSet::new(), HashSet::new()], None);
    layout.header.each_row(layout.sheet, |row| {
        if let Some(which) = names.iter().position(|&name| name == from_text(row.cell(column))) {
            partners[which].insert(row.cell(other).to_owned());
            first_row = first_row.or((which == 1).then_some(row.at));
        }
        Ok(())
    })?;
    Ok(first_row.filter(|_| partners[0].is_disjoint(&partners[1])))
}

/// Refuses two names that differ only in case or spacing.
pub(super) fn find_respelling(roster: &Roster, layout: &Layout) -> Result<(), Error> {
    let check = |names: &Names, kind, column, other| {
        for (first, second) in names.respellings().into_iter().take(MOST_SUSPECTS) {
            let (first, second) = (&names.list[first], &names.list[second]);
            if let Some(at) = never_meet(layout, column, other, [first, second])? {
                let (first, second) = (quote(first), quote(second));
                let message = format!(
                    "{kind} {second} differs from {first} only in case, spacing or character forms; spell them alike, or make them clearly different"
                );
                return Err(layout.sheet.error(at, column, message));
            }
        }
        Ok(())
    };
    check(&roster.agent_names, "agent", layout.agent, layout.job)?;
    check(&roster.job_names, "job", layout.job, layout.agent)
}

/// Refuses an agent of one row whose name is one slip from that of an agent with the same capacity and more rows.
pub(super) fn find_misspelt_agent(roster: &Roster, layout: &Layout, reader: &Reader) -> Result<(), Error> {
    let (agents, names) = (&roster.agents, &roster.agent_names);
    let capacity = |agent: usize| agents[agent].capacity.map(|(capacity, _)| capacity);
    for (agent, other) in names.suspects().take(MOST_SUSPECTS) {
        let Some(at) =
            never_meet(layout, layout.agent, layout.job, [&names.list[other], &names.list[agent]])?
        else {
            continue;
        };
        let (name, meant) = (quote(&names.list[agent]), quote(&names.list[other]));
        let doubt = format!("agent {name} occurs only here and looks like a misspelling of {meant}");
        if capacity(agent).is_none() || capacity(agent) == capacity(other) {
            return Err(layout.sheet.error(
                at,
                layout.agent,
                format_args!("{doubt}; correct it or, if it is right, list the agents with --capacities"),
            ));
        }
        reader.warn(&layout.sheet.error(at, layout.agent, doubt).to_string());
    }
    Ok(())
}

/// The same for jobs, where nothing like a capacity confirms the suspicion.
pub(super) fn warn_of_misspelt_jobs(roster: &Roster, layout: &Layout, reader: &Reader) -> Result<(), Error> {
    for (name, meant) in roster
        .job_names
        .suspects()
        .take(MOST_SUSPECTS)
        .map(|(job, other)| (&roster.job_names.list[job], &roster.job_names.list[other]))
    {
        if let Some(at) = never_meet(layout, layout.job, layout.agent, [meant, name])? {
            let doubt = format!(
                "job {} occurs only here; it is taken as a job of its own, not as {}",
                quote(name),
                quote(meant)
            );
            reader.warn(&layout.sheet.error(at, layout.job, doubt).to_string());
        }
    }
    Ok(())
}
