//! Long tables: one row for each allowed pair.

mod sides;
mod slips;

use lagsur_instance::{Decimal, InstanceError, Problem, ProblemBuilder, Sense};

use self::sides::{Weights, apply_capacities};
use super::from_text;
use super::grid::Grid;
use super::header::{Header, Role};
use super::names::Names;
use super::number::Numbers;
use super::sheet::{Row, Sheet};
use crate::error::quote;
use crate::{Error, Reader};

/// The table, and where its columns are.
struct Layout<'a> {
    sheet: &'a Sheet,
    header: &'a Header,
    job: usize,
    agent: usize,
    value: usize,
    weight: Option<usize>,
    capacity: Option<usize>,
}

/// What the rows have said of an agent.
struct Agent {
    /// The position of its first row.
    at: usize,
    /// Its capacity, and the position of the row that gave it.
    capacity: Option<(Decimal, usize)>,
}

#[derive(Default)]
struct Roster {
    builder: ProblemBuilder,
    job_names: Names,
    agent_names: Names,
    agents: Vec<Agent>,
}

pub(super) fn read(
    sheet: &Sheet,
    header: &Header,
    weights: Option<&Sheet>,
    capacities: Option<Grid>,
    reader: &Reader,
) -> Result<Problem, Error> {
    let (value, sense) = value_column(sheet, header, reader)?;
    let layout = Layout {
        sheet,
        header,
        job: header.required(sheet, Role::Job, "")?,
        agent: header.required(sheet, Role::Agent, "")?,
        value,
        weight: if weights.is_some() {
            None
        } else {
            Some(header.required(sheet, Role::Weight, ", or give --weights")?)
        },
        capacity: if capacities.is_some() {
            header.column(sheet, Role::Capacity)?
        } else {
            Some(header.required(sheet, Role::Capacity, ", or give --capacities")?)
        },
    };
    if weights.is_some() && reader.weights.is_none() && header.has(Role::Weight) {
        return read(sheet, header, None, capacities, reader);
    }
    let weights = weights.map(|sheet| Weights::read(sheet, reader)).transpose()?;
    let mut numbers = Numbers::new(
        sheet,
        header.row.at,
        [Some(value), layout.weight, layout.capacity].into_iter().flatten().collect(),
        reader,
    );
    let mut roster = Roster::default();
    header.each_row(sheet, |row| roster.add_row(&layout, row, &mut numbers, weights.as_ref()))?;
    if roster.job_names.list.is_empty() {
        return Err(Error::new(sheet.place(), "there are no jobs below the header"));
    }
    if let Some(capacities) = capacities {
        apply_capacities(&mut roster, &layout, &capacities.into_row("the capacities")?, reader)?;
    } else {
        slips::find_misspelt_agent(&roster, &layout, reader)?;
    }
    slips::find_respelling(&roster, &layout)?;
    slips::warn_of_misspelt_jobs(&roster, &layout, reader)?;
    roster.build(&layout, sense)
}

/// With both a cost and a profit column, the sense that was asked for chooses.
fn value_column(sheet: &Sheet, header: &Header, reader: &Reader) -> Result<(usize, Sense), Error> {
    match (header.column(sheet, Role::Cost)?, header.column(sheet, Role::Profit)?, reader.sense) {
        (Some(_), Some(profit), None) => Err(sheet.error(
            header.row.at,
            profit,
            "there is both a cost and a profit column; choose with --min or --max",
        )),
        (Some(cost), None, sense) | (Some(cost), _, sense @ Some(Sense::Minimise)) => {
            Ok((cost, sense.unwrap_or(Sense::Minimise)))
        }
        (_, Some(profit), sense) => Ok((profit, sense.unwrap_or(Sense::Maximise))),
        (None, None, sense) => {
            let column = header
                .column(sheet, Role::Value)?
                .ok_or_else(|| header.lacks(sheet, "'cost' or 'profit'", ""))?;
            if sense.is_none() {
                reader.warn(&format!(
                    "{}: the values are taken as costs; use --max if they are profits",
                    sheet.place()
                ));
            }
            Ok((column, sense.unwrap_or_default()))
        }
    }
}

impl Roster {
    #[inline]
    fn add_row(
        &mut self,
        layout: &Layout,
        row: &Row,
        numbers: &mut Numbers,
        weights: Option<&Weights>,
    ) -> Result<(), Error> {
        let sheet = layout.sheet;
        let (job_name, agent_name) = (row.cell(layout.job), row.cell(layout.agent));
        if agent_name.is_empty() {
            return Err(sheet.error(
                row.at,
                layout.agent,
                "expected an agent; fill in every row, and remove notes and totals below the table",
            ));
        } else if sheet.delimiter().is_some()
            && row.cells.len() <= layout.value.max(layout.weight.unwrap_or(0))
        {
            return Err(sheet.error(
                row.at,
                row.cells.len(),
                "this row ends early; write NA for a forbidden pair",
            ));
        }
        let (agent, is_new) = self.agent_names.enter(agent_name);
        if is_new {
            self.builder.agent(&self.agent_names.list[agent], 0);
            self.agents.push(Agent { at: row.at, capacity: None });
        }

        if let Some(column) = layout.capacity
            && let Some(capacity) = numbers.read_amount(row, column, "capacity")?
        {
            let (known, at) = *self.agents[agent].capacity.get_or_insert((capacity, row.at));
            if known != capacity {
                let (name, first) = (quote(agent_name), sheet.row_number(at));
                return Err(sheet.error(row.at, column, format_args!("agent {name} has two capacities, {capacity} here and {known} in row {first}; keep one")));
            }
        }
        let value = numbers.read(row, layout.value)?;
        if job_name.is_empty() {
            // A row may give just an agent and its capacity.
            return value.map_or(Ok(()), |_| {
                Err(sheet.error(row.at, layout.job, "expected a job; repeat its name in each of its rows"))
            });
        }
        let (job, is_new) = self.job_names.enter(job_name);
        if is_new {
            self.builder.job(&self.job_names.list[job]);
        }
        let Some(value) = value else { return Ok(()) };
        let weight = match (layout.weight, weights) {
            (Some(column), _) if row.cell(column).is_empty() => {
                return Err(sheet.error(
                    row.at,
                    column,
                    "expected a weight; to forbid the pair, write NA or remove the row",
                ));
            }
            (Some(column), _) => numbers.read_amount(row, column, "weight")?,
            (None, weights) => weights.map(|weights| weights.of(layout, row)).transpose()?.flatten(),
        };
        weight.into_iter().for_each(|weight| self.builder.pair(job, agent, value, weight));
        Ok(())
    }

    fn build(mut self, layout: &Layout, sense: Sense) -> Result<Problem, Error> {
        let sheet = layout.sheet;
        for (number, agent) in self.agents.iter().enumerate() {
            let name = &self.agent_names.list[number];
            let others = || self.agent_names.list.iter().filter(|other| *other != name);
            let missing = || {
                format!(
                    "agent {} has no capacity in any of its rows{}",
                    quote(name),
                    super::nearest(name, others())
                )
            };
            let (capacity, _) = agent
                .capacity
                .ok_or_else(|| sheet.error(agent.at, layout.capacity.unwrap_or(layout.agent), missing()))?;
            self.builder.set_capacity(number, capacity);
        }
        match self.builder.build(sense) {
            Err(InstanceError::RepeatedPair { job, agent }) => {
                let (job, agent) = (&self.job_names.list[job], &self.agent_names.list[agent]);
                let mut positions = Vec::new();
                layout.header.each_row(sheet, |row| {
                    positions.extend(
                        (from_text(row.cell(layout.job)) == job
                            && from_text(row.cell(layout.agent)) == agent)
                            .then_some(row.at),
                    );
                    Ok(())
                })?;
                let (job, agent, first) = (quote(job), quote(agent), sheet.row_number(positions[0]));
                Err(sheet.error(positions[1], layout.job, format_args!("job {job} is given twice for agent {agent}, here and in row {first}; remove one of the rows")))
            }
            built => built.map_err(|error| Error::new(sheet.place(), error)),
        }
    }
}
