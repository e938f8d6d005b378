//! The table with a row for each agent.

use std::io;

use lagsur_instance::{AgentLoad, Decimal, Purpose, Resource};

use super::plan::{Holds, Plan};
use crate::table::{Field, Table, resource_names, value_name};

pub(super) struct Loads<'a>(pub &'a Plan<'a>);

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
        for (resource, name) in resource_names(self.0.problem).into_iter().enumerate() {
            if resource > 0 {
                columns
                    .extend((name != Resource::HEAD_COUNT).then(|| (name.clone(), resource, Figure::Load)));
                columns.push((Resource::header(&name, false), resource, Figure::Capacity));
            }
            if (0..self.0.problem.agents())
                .any(|agent| self.0.problem.resource_minimum(agent, resource).is_some())
            {
                let header = if resource > 0 { Resource::header(&name, true) } else { "minimum".to_owned() };
                columns.push((header, resource, Figure::Minimum));
            }
            if (0..self.0.problem.agents()).any(|agent| self.0.problem.overtime(agent, resource).is_some()) {
                let header = if resource > 0 { format!("{name}_overtime") } else { "overtime".to_owned() };
                columns.push((header, resource, Figure::Overtime));
            }
        }
        columns
    }

    /// The headers that the problem alone gives.
    fn plain_header(&self) -> Vec<String> {
        let plain = ["agent", "count", "load", "capacity", value_name(self.0.problem)].map(str::to_owned);
        let fixed = (!self.0.problem.rules().fixed_costs.is_empty()).then(|| "fixed_cost".to_owned());
        let period = self.0.problem.rules().tags_for(Purpose::Per).map(|(tag, _)| tag.header.clone());
        plain
            .into_iter()
            .chain(self.further_columns().into_iter().map(|column| column.0))
            .chain(fixed)
            .chain(period)
            .collect()
    }

    /// The user's own columns, which come last.
    fn own_columns(&self) -> Vec<(String, Holds)> {
        self.0.own_columns(self.plain_header(), |holds| {
            self.0.is_of_agents(holds) || matches!(holds, Holds::Usage(_))
        })
    }
}

/// An agent has a row for each period.
impl Table for Loads<'_> {
    fn title(&self) -> &'static str {
        "loads"
    }

    fn header(&self) -> Vec<String> {
        self.plain_header().into_iter().chain(self.own_columns().into_iter().map(|column| column.0)).collect()
    }

    fn each_row(&self, write: &mut dyn FnMut(&[Field]) -> io::Result<()>) -> io::Result<()> {
        let &Plan { problem, allocation, .. } = self.0;
        let (further, own, mut paid) = (self.further_columns(), self.own_columns(), None);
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
                fields.extend(own.iter().map(|&(_, holds)| match holds {
                    Holds::Usage(resource) => Field::Number(loads[resource]),
                    _ => self.0.carried(holds, None, Some(agent)),
                }));
                write(&fields)
            },
        )
    }
}
