use std::io::{self, Write};

use lagsur_instance::{AgentLoad, Allocation, Decimal, Problem, Purpose, Resource};

use crate::Format;
use crate::table::{Field, Table, resource_names, value_name, write_csv, write_workbook};

/// A row for each pair, and for each place that stays empty.
struct Jobs<'a>(&'a Problem, &'a Allocation);

/// A row for each agent.
struct Loads<'a>(&'a Problem, &'a Allocation);

/// A row for each warning.
struct Warnings<'a>(&'a [String]);

/// Why a format cannot hold the solutions of a problem, if it cannot.
pub fn refusal(problem: &Problem, format: Format) -> Option<&'static str> {
    (format == Format::Text && problem.has_several_places())
        .then_some("one agent number for each job cannot hold several agents; write .csv, .xlsx or .json")
}

/// Writes a solution.
pub fn write(
    problem: &Problem,
    allocation: &Allocation,
    format: Format,
    writer: &mut dyn Write,
) -> io::Result<()> {
    write_with_warnings(problem, allocation, &[], format, writer)
}

/// The same. A workbook also gets a sheet with the `warnings`, if there are any.
pub fn write_with_warnings(
    problem: &Problem,
    allocation: &Allocation,
    warnings: &[String],
    format: Format,
    writer: &mut dyn Write,
) -> io::Result<()> {
    refusal(problem, format).map_or(Ok(()), |reason| Err(io::Error::other(reason)))?;
    match format {
        Format::Csv(dialect) => write_csv(&Jobs(problem, allocation), problem, dialect, writer),
        Format::Xlsx => {
            let tables: [&dyn Table; 3] =
                [&Jobs(problem, allocation), &Loads(problem, allocation), &Warnings(warnings)];
            write_workbook(&tables[..if warnings.is_empty() { 2 } else { 3 }], writer)
        }
        Format::Text => allocation.assignment().iter().try_for_each(|agent| match agent {
            Some(agent) => writeln!(writer, "{}", agent + 1),
            None => writeln!(writer, "-"),
        }),
        Format::Json | Format::Lp => {
            Err(io::Error::other("a bare solution is written as .csv, .xlsx or .txt"))
        }
    }
}

/// The further resources with their headers. A head count needs no column for a single job.
fn weighed(problem: &Problem) -> Vec<(usize, String)> {
    resource_names(problem)
        .into_iter()
        .enumerate()
        .skip(1)
        .filter(|(_, name)| name != Resource::HEAD_COUNT)
        .collect()
}

impl Table for Jobs<'_> {
    fn title(&self) -> &'static str {
        "plan"
    }

    fn header(&self) -> Vec<String> {
        let plain = ["job", "agent", value_name(self.0), "weight"].map(str::to_owned);
        let moved = self.0.rules().moves.as_ref().map(|_| "moved".to_owned());
        plain.into_iter().chain(weighed(self.0).into_iter().map(|resource| resource.1)).chain(moved).collect()
    }

    fn each_row(&self, write: &mut dyn FnMut(&[Field]) -> io::Result<()>) -> io::Result<()> {
        let (&Self(problem, allocation), mut fields) = (self, Vec::new());
        let (width, further) = (self.header().len(), weighed(problem));
        for job in 0..allocation.assignment().len() {
            let agents = allocation.agents_of(job).map(Some).chain(std::iter::repeat(None));
            for agent in agents.take(problem.agents_needed(job).max(1)) {
                fields.clear();
                fields.push(Field::Name(problem.job_name(job)));
                if let Some((agent, (value, weight))) =
                    agent.and_then(|agent| Some((agent, problem.pair(job, agent)?)))
                {
                    fields.extend([
                        Field::Name(problem.agent_name(agent)),
                        Field::Number(value),
                        Field::Number(weight),
                    ]);
                    fields.extend(
                        further
                            .iter()
                            .map(|own| Field::Number(problem.usage_beside(job, agent, own.0, weight))),
                    );
                    let moves = problem.rules().moves.as_ref();
                    fields.extend(moves.map(|moves| {
                        Field::Name(if moves.start.has(job, agent) { "no" } else { "yes" }.into())
                    }));
                }
                fields.resize_with(width, || Field::Empty);
                write(&fields)?;
            }
        }
        Ok(())
    }
}

/// A column of [`Loads`] about a resource.
#[derive(Clone, Copy)]
enum Figure {
    Load,
    Capacity,
    Minimum,
    Overtime,
}

impl Loads<'_> {
    /// The columns after the five that every problem has.
    fn further_columns(&self) -> Vec<(String, usize, Figure)> {
        let mut columns = Vec::new();
        for (resource, name) in resource_names(self.0).into_iter().enumerate() {
            if resource > 0 {
                columns
                    .extend((name != Resource::HEAD_COUNT).then(|| (name.clone(), resource, Figure::Load)));
                columns.push((Resource::header(&name, false), resource, Figure::Capacity));
            }
            if (0..self.0.agents()).any(|agent| self.0.resource_minimum(agent, resource).is_some()) {
                let header = if resource > 0 { Resource::header(&name, true) } else { "minimum".to_owned() };
                columns.push((header, resource, Figure::Minimum));
            }
            if (0..self.0.agents()).any(|agent| self.0.overtime(agent, resource).is_some()) {
                let header = if resource > 0 { format!("{name}_overtime") } else { "overtime".to_owned() };
                columns.push((header, resource, Figure::Overtime));
            }
        }
        columns
    }
}

/// An agent has a row for each period.
impl Table for Loads<'_> {
    fn title(&self) -> &'static str {
        "loads"
    }

    fn header(&self) -> Vec<String> {
        let plain = ["agent", "count", "load", "capacity", value_name(self.0)].map(str::to_owned);
        let fixed = (!self.0.rules().fixed_costs.is_empty()).then(|| "fixed_cost".to_owned());
        let period = self.0.rules().tags_for(Purpose::Per).map(|(tag, _)| tag.header.clone());
        plain
            .into_iter()
            .chain(self.further_columns().into_iter().map(|column| column.0))
            .chain(fixed)
            .chain(period)
            .collect()
    }

    fn each_row(&self, write: &mut dyn FnMut(&[Field]) -> io::Result<()>) -> io::Result<()> {
        let (&Self(problem, allocation), further, mut paid) = (self, self.further_columns(), None);
        problem.agent_loads(allocation).into_iter().try_for_each(
            |AgentLoad { agent, period, jobs, loads, is_idle }| {
                let values = jobs.iter().filter_map(|&job| Some(problem.pair(job, agent)?.0));
                let total = values.fold(Decimal::default(), Decimal::plus);
                let [count, load, total] = [(jobs.len() as u64).into(), loads[0], total].map(Field::Number);
                let mut fields = vec![
                    Field::Name(problem.agent_name(agent)),
                    count,
                    load,
                    Field::capacity(problem, agent, 0),
                    total,
                ];
                fields.extend(further.iter().map(|&(_, resource, figure)| match figure {
                    Figure::Load => Field::Number(loads[resource]),
                    Figure::Capacity => Field::capacity(problem, agent, resource),
                    Figure::Minimum => Field::optional(problem.resource_minimum(agent, resource)),
                    Figure::Overtime => {
                        Field::optional(problem.overtime_at(agent, resource, loads[resource]))
                    }
                }));
                let fixed =
                    problem.fixed_cost(agent).filter(|_| !is_idle && paid.replace(agent) != Some(agent));
                fields.extend((!problem.rules().fixed_costs.is_empty()).then(|| Field::optional(fixed)));
                fields.extend(period.map(|label| Field::Name(label.into())));
                write(&fields)
            },
        )
    }
}

impl Table for Warnings<'_> {
    fn title(&self) -> &'static str {
        "warnings"
    }

    fn header(&self) -> Vec<String> {
        vec!["warning".to_owned()]
    }

    fn each_row(&self, write: &mut dyn FnMut(&[Field]) -> io::Result<()>) -> io::Result<()> {
        self.0.iter().try_for_each(|warning| write(&[Field::Name(warning.into())]))
    }
}
