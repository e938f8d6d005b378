use std::io::{self, Write};

use lagsur_instance::{Decimal, Problem};

use crate::Format;
use crate::table::{Field, Table, value_name, write_csv, write_workbook};

/// A row for each job.
struct Jobs<'a>(&'a Problem, &'a [Option<usize>]);

/// A row for each agent.
struct Loads<'a>(&'a Problem, &'a [Option<usize>]);

/// Writes a solution: for each job its agent, counted from 0, or `None`.
pub fn write(
    problem: &Problem,
    assignment: &[Option<usize>],
    format: Format,
    writer: &mut dyn Write,
) -> io::Result<()> {
    match format {
        Format::Csv(dialect) => write_csv(&Jobs(problem, assignment), problem, dialect, writer),
        Format::Xlsx => write_workbook(&[&Jobs(problem, assignment), &Loads(problem, assignment)], writer),
        Format::Text => assignment.iter().try_for_each(|agent| match agent {
            Some(agent) => writeln!(writer, "{}", agent + 1),
            None => writeln!(writer, "-"),
        }),
        Format::Json | Format::Lp => {
            Err(io::Error::other("a bare solution is written as .csv, .xlsx or .txt"))
        }
    }
}

impl Table for Jobs<'_> {
    fn title(&self) -> &'static str {
        "plan"
    }

    fn header(&self) -> Vec<&'static str> {
        vec!["job", "agent", value_name(self.0), "weight"]
    }

    fn each_row(&self, write: &mut dyn FnMut(&[Field]) -> io::Result<()>) -> io::Result<()> {
        let Self(problem, assignment) = *self;
        assignment.iter().enumerate().try_for_each(|(job, &agent)| {
            let name = Field::Name(problem.job_name(job));
            match agent.and_then(|agent| Some((agent, problem.pair(job, agent)?))) {
                Some((agent, (value, weight))) => write(&[
                    name,
                    Field::Name(problem.agent_name(agent)),
                    Field::Number(value),
                    Field::Number(weight),
                ]),
                None => write(&[name, Field::Empty, Field::Empty, Field::Empty]),
            }
        })
    }
}

impl Table for Loads<'_> {
    fn title(&self) -> &'static str {
        "loads"
    }

    fn header(&self) -> Vec<&'static str> {
        vec!["agent", "count", "load", "capacity", value_name(self.0)]
    }

    fn each_row(&self, write: &mut dyn FnMut(&[Field]) -> io::Result<()>) -> io::Result<()> {
        let Self(problem, assignment) = *self;
        let mut totals = vec![(0_u64, Decimal::default(), Decimal::default()); problem.agents()];
        for (agent, (value, weight)) in assignment
            .iter()
            .enumerate()
            .filter_map(|(job, &agent)| Some((agent?, problem.pair(job, agent?)?)))
        {
            let (count, load, total) = totals[agent];
            totals[agent] = (count + 1, load.plus(weight), total.plus(value));
        }
        totals.into_iter().enumerate().try_for_each(|(agent, (count, load, total))| {
            let [count, load, total] = [count.into(), load, total].map(Field::Number);
            let capacity = Field::capacity(problem, agent);
            write(&[Field::Name(problem.agent_name(agent)), count, load, capacity, total])
        })
    }
}
