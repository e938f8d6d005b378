//! Long tables: one row for each allowed pair.

use lagsur_instance::Decimal;

use super::members::Spot;
use super::roster::Roster;
use super::rules::RuleCell;
use crate::Error;
use crate::table::cells::{Number, Numbers, Row, truth};
use crate::table::flags::{column_flag, flag};
use crate::table::formula::spelt;
use crate::table::guards::from_text;
use crate::table::layout::List;
use crate::table::vocabulary::{Role, ban_mark};

/// A long table, with its columns looked up once.
struct Long<'a> {
    list: &'a List<'a>,
    numbers: Numbers<'a>,
    job: usize,
    agent: usize,
    value: Option<usize>,
    weight: Option<usize>,
    capacity: Option<usize>,
    /// Columns of yes and no, each with the answer that forbids the pair.
    vetoes: Vec<(usize, bool)>,
    rules: Vec<(Role, usize)>,
    /// The columns that formulas take for each pair.
    operands: Vec<(Role, usize)>,
}

pub(super) fn read_pairs<'a>(roster: &mut Roster<'a>, list: &'a List<'a>) -> Result<(), Error> {
    let [job, agent] = list.keys();
    let mut long = Long {
        list,
        numbers: Numbers::new(list.sheet, list.header.at, list.number_columns(), roster.notation),
        job,
        agent,
        value: list.index_of(Role::Value),
        weight: list.index_of(Role::Weight),
        capacity: list.index_of(Role::Capacity),
        rules: list.rules(),
        vetoes: list
            .roles()
            .filter(|own| own.0.is_veto())
            .map(|(role, column)| (column, role == Role::Forbidden))
            .collect(),
        operands: list.roles().filter(|own| own.0.is_operand() && !own.0.is_rule()).collect(),
    };
    list.each_row(|row| long.add_row(roster, row))?;
    if roster.jobs.len() == 0 {
        return Err(Error::new(list.sheet.place(), "there are no jobs below the header"));
    }
    Ok(())
}

impl<'a> Long<'a> {
    #[inline]
    fn add_row(&mut self, roster: &mut Roster<'a>, row: &Row) -> Result<(), Error> {
        let (sheet, units) = (self.list.sheet, &roster.layout.units);
        let fail = |column, message: &str| Err(sheet.error(row.at, column, message));
        if row.cell(self.agent).is_empty() {
            return fail(
                self.agent,
                "expected an agent; fill in every row, and remove notes below the table",
            );
        } else if Some(row.cells.len()) <= self.value.max(self.weight) && sheet.delimiter().is_some() {
            return fail(row.cells.len(), "this row ends early; write NA for a forbidden pair");
        }
        let agent = roster.agents.enter(sheet, row, self.agent)?;
        if let Some(column) = self.capacity {
            let capacity = self.numbers.read(row, column, Role::Capacity, units.capacity.style)?;
            let given =
                roster.agents.give(agent, Role::Capacity, capacity, Spot { sheet, at: row.at, column });
            given.map_err(|error| self.with_other_reading(error, column))?;
        }
        self.read_rules(roster, row, Role::Agent, agent)?;
        let value = match self.value {
            _ if self.is_vetoed(row)? => None,
            Some(column) => self.numbers.read(row, column, Role::Value, units.value.style)?.finite(),
            None => (!row.cell(self.job).is_empty()).then(Default::default),
        };
        if row.cell(self.job).is_empty() {
            // A row may give just an agent and its capacity.
            return value
                .map_or(Ok(()), |_| fail(self.job, "expected a job; repeat its name in each of its rows"));
        }
        let job = roster.jobs.enter(sheet, row, self.job)?;
        self.read_rules(roster, row, Role::Job, job)?;
        let weight = if value.is_some() { self.read_weights(roster, row, (job, agent))? } else { None };
        let Some((value, weight)) = value.zip(weight) else {
            roster.refuse(job, agent);
            return Ok(());
        };
        for &(role, column) in &self.operands {
            roster.read_pair_operand(role, (sheet, row, column), &mut self.numbers)?;
        }
        roster.pairs.push(job, agent, value, weight);
        Ok(())
    }

    /// Reads all that a pair takes, and returns its weight unless a cell forbids the pair.
    #[inline]
    fn read_weights(
        &mut self,
        roster: &mut Roster<'a>,
        row: &Row,
        pair: (usize, usize),
    ) -> Result<Option<Decimal>, Error> {
        let sheet = self.list.sheet;
        let weight = match self.weight {
            Some(column) => {
                match self.numbers.read(row, column, Role::Weight, roster.layout.units.weight.style)? {
                    Number::Blank => {
                        return Err(sheet.error(
                            row.at,
                            column,
                            "expected a weight; to forbid the pair, write NA or remove the row",
                        ));
                    }
                    weight => weight.finite(),
                }
            }
            None => Some(1.into()),
        };
        for &(role, column) in
            self.rules.iter().filter(|rule| matches!(rule.0, Role::Usage(_)) && weight.is_some())
        {
            if !roster.read_pair_usage(
                pair,
                &RuleCell { role, header: "", sheet, row, column },
                &mut self.numbers,
            )? {
                return Ok(None);
            }
        }
        Ok(weight)
    }

    /// Reads the rules of the row's job, or of its agent.
    #[inline]
    fn read_rules(
        &mut self,
        roster: &mut Roster<'a>,
        row: &Row,
        key: Role,
        member: usize,
    ) -> Result<(), Error> {
        for &(role, column) in
            self.rules.iter().filter(|rule| rule.0.owner() == Some(key) && !matches!(rule.0, Role::Usage(_)))
        {
            let cell =
                RuleCell { role, header: self.list.header.cell(column), sheet: self.list.sheet, row, column };
            roster.read_rule(member, &cell, &mut self.numbers)?;
        }
        Ok(())
    }

    #[inline]
    fn is_vetoed(&self, row: &Row) -> Result<bool, Error> {
        for &(column, veto) in self.vetoes.iter().filter(|(column, _)| !row.cell(*column).is_empty()) {
            let (cell, header) = (row.cell(column), self.list.header.cell(column));
            let unclear = || {
                let formula = flag(
                    "set",
                    if veto { "forbidden" } else { "allowed" },
                    &format!("{} = \"{cell}\"", spelt(header)),
                );
                self.list.sheet.error(
                    row.at,
                    column,
                    format_args!("expected yes or no; if this word is the yes, give {formula} instead"),
                )
            };
            if truth(cell).or_else(|| ban_mark(cell, header).filter(|_| veto)).ok_or_else(unclear)? == veto {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Where each job has just one capacity, the jobs may be meant as the agents.
    #[cold]
    fn with_other_reading(&self, error: Error, capacity: usize) -> Error {
        if !self.list.is_fixed_by(capacity, self.job) {
            return error;
        }
        let [job, agent] = [self.job, self.agent].map(|column| self.list.header.cell(column));
        let flags = [column_flag(Role::Job, agent), column_flag(Role::Agent, job)].join(" ");
        error.and(format_args!("or, if each {job} has a capacity, give {flags}"))
    }
}

/// The error for a pair that two rows give.
pub(super) fn repeated_pair(roster: &Roster, list: &List, job: usize, agent: usize) -> Error {
    let (columns, mut positions) = (list.keys(), Vec::new());
    let found = list.each_row(|row| {
        let [job_name, agent_name] = columns.map(|column| from_text(row.cell(column)));
        let ends = (roster.jobs.names.find(job_name), roster.agents.names.find(agent_name));
        positions.extend((ends == (Some(job), Some(agent))).then_some(row.at));
        Ok(())
    });
    found.err().unwrap_or_else(|| {
        let (job, agent, first) =
            (roster.jobs.the(job), roster.agents.the(agent), list.sheet.row_number(positions[0]));
        let message =
            format!("{job} is given twice for {agent}, here and in row {first}; remove one of the rows, or give --keep first or --keep last");
        list.sheet.error(positions[1], columns[0], message)
    })
}
