//! Weights and capacities that stand in tables of their own, beside a long table.

use foldhash::HashMap;
use lagsur_instance::Decimal;

use super::{Layout, Roster};
use crate::error::quote;
use crate::table::sheet::Row;
use crate::table::{Grid, Header, Numbers, Role, Sheet, from_text, nearest};
use crate::{Error, Reader};

/// For each job its weight on each agent, or under the empty name on all.
pub(super) struct Weights {
    place: String,
    jobs: HashMap<String, HashMap<String, Option<Decimal>>>,
}

impl Weights {
    /// Reads the columns job and weight, with or without agent.
    pub fn read(sheet: &Sheet, reader: &Reader) -> Result<Self, Error> {
        let header = Header::find(sheet, &[Role::Job, Role::Weight])?;
        let header = header.ok_or_else(|| {
            Error::new(
                sheet.place(),
                "beside a long table, weights need the columns job and weight, and may have agent",
            )
        })?;
        let (job, column, agent) = (
            header.required(sheet, Role::Job, "")?,
            header.required(sheet, Role::Weight, "")?,
            header.column(sheet, Role::Agent)?,
        );
        let mut numbers = Numbers::new(sheet, header.row.at, vec![column], reader);
        let mut jobs = HashMap::<_, HashMap<_, _>>::default();
        header.each_row(sheet, |row| {
            let (name, weight) = (from_text(row.cell(job)), numbers.read_amount(row, column, "weight")?);
            let agent = agent.map_or("", |agent| from_text(row.cell(agent)));
            if *jobs.entry(name.to_owned()).or_default().entry(agent.to_owned()).or_insert(weight) != weight {
                return Err(sheet.error(
                    row.at,
                    column,
                    format_args!("job {} has another weight in an earlier row; keep one", quote(name)),
                ));
            }
            Ok(())
        })?;
        Ok(Self { place: sheet.place(), jobs })
    }

    /// The weight for a row of the long table.
    pub fn of(&self, layout: &Layout, row: &Row) -> Result<Option<Decimal>, Error> {
        let (job, agent) = (from_text(row.cell(layout.job)), from_text(row.cell(layout.agent)));
        let found = self.jobs.get(job).and_then(|agents| agents.get("").or_else(|| agents.get(agent)));
        found.copied().ok_or_else(|| {
            let advice = if self.jobs.contains_key(job) {
                format!(" for agent {}", quote(agent))
            } else {
                nearest(job, self.jobs.keys())
            };
            layout.sheet.error(
                row.at,
                layout.job,
                format_args!("job {} has no weight in {}{advice}", quote(job), self.place),
            )
        })
    }
}

/// Gives each agent its capacity from `list`, a single row.
pub(super) fn apply_capacities(
    roster: &mut Roster,
    layout: &Layout,
    list: &Grid,
    reader: &Reader,
) -> Result<(), Error> {
    let sheet = layout.sheet;
    let Some(index) = list.column_index()? else {
        // Without names, only agents that are numbered can be matched.
        let first = usize::from(roster.agent_names.find("0").is_none());
        let mut named = list.clone();
        named.columns.names =
            Some((first..first + list.columns.len()).map(|number| number.to_string()).collect());
        if roster.agent_names.list.iter().any(|name| name.parse::<usize>().is_err()) {
            return Err(Error::new(
                &list.place,
                "the capacities need the agents' names; use the columns agent and capacity",
            ));
        }
        return apply_capacities(roster, layout, &named, reader);
    };
    let listed = || list.columns.names.iter().flatten();
    let mut is_used = vec![false; list.columns.len()];
    let columns = index.find_all(&roster.agent_names.list);
    for ((agent, name), column) in roster.agents.iter_mut().zip(&roster.agent_names.list).zip(columns) {
        let missing = || {
            format!(
                "agent {} has no capacity in {}{}; correct the name or add the agent there",
                quote(name),
                list.place,
                nearest(name, listed())
            )
        };
        let column = column.ok_or_else(|| sheet.error(agent.at, layout.agent, missing()))?;
        is_used[column] = true;
        let capacity = list.capacity(column)?;
        if let (known, at) = *agent.capacity.get_or_insert((capacity, agent.at))
            && known != capacity
        {
            let (name, place, row) = (quote(name), sheet.place(), sheet.row_number(at));
            return Err(list.error(0, column, format_args!("agent {name} has two capacities, {capacity} here and {known} in {place}, row {row}; keep one")));
        }
    }
    for (column, name) in listed().enumerate() {
        if index.find(name) == Some(column) && !is_used[column] && roster.agent_names.enter(name).1 {
            reader.warn(&format!(
                "{}: agent {} has a capacity but no job that it may do",
                list.place,
                quote(name)
            ));
            roster.builder.agent(name, list.capacity(column)?);
        }
    }
    Ok(())
}
