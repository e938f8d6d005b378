//! The table with a row for each pair, and for each place that stays empty.

use std::io;

use lagsur_instance::{Allocation, Problem, Resource};

use crate::LayoutSummary;
use crate::table::{Extras, Field, Table, Value, as_text, plain, resource_names, value_name};

/// The table that a solution is written as in CSV.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SolutionTable {
    /// The headers, of which no two are the same.
    pub header: Vec<String>,
    /// A row for each pair, and for each place that stays empty, in the order of the jobs.
    pub rows: Vec<Vec<Value>>,
    /// How many columns come from the problem alone. The rest are those that the layout adds.
    pub plain_columns: usize,
}

/// The table of a solution, with the user's own columns and names if there is a `layout`.
pub fn table(problem: &Problem, allocation: &Allocation, layout: Option<&LayoutSummary>) -> SolutionTable {
    let plan = Plan::new(problem, allocation, layout);
    let value = |field| match field {
        Field::Name(text) | Field::Quoted(text) => Value::Text(text.into_owned()),
        Field::Number(number) => Value::Number(number),
        Field::Empty => Value::Empty,
    };
    let rows =
        plan.places().map(|(job, agent)| plan.row(&plan.columns, job, agent).map(value).collect()).collect();
    SolutionTable { header: plan.header(), rows, plain_columns: plan.plain_columns }
}

/// What a column holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Holds {
    Job,
    Agent,
    Value,
    Usage(usize),
    Moved,
    Rank,
    /// The header under which the job has chosen its agent.
    Choice,
    Carried(usize),
}

pub(super) struct Plan<'a> {
    pub problem: &'a Problem,
    pub allocation: &'a Allocation,
    extras: Option<&'a Extras>,
    pub columns: Vec<(String, Holds)>,
    plain_columns: usize,
}

impl<'a> Plan<'a> {
    pub fn new(problem: &'a Problem, allocation: &'a Allocation, layout: Option<&'a LayoutSummary>) -> Self {
        let first = [("job", Holds::Job), ("agent", Holds::Agent), (value_name(problem), Holds::Value)];
        let mut columns = Vec::from(first.map(|(header, holds)| (header.to_owned(), holds)));
        // A head count needs no column for a single job.
        let weighed =
            resource_names(problem).into_iter().enumerate().filter(|own| own.1 != Resource::HEAD_COUNT);
        columns.extend(weighed.map(|(resource, name)| (name, Holds::Usage(resource))));
        columns.extend(problem.rules().moves.as_ref().map(|_| ("moved".to_owned(), Holds::Moved)));
        let extras = layout.and_then(|layout| layout.extras(problem));
        let mut plan = Self { problem, allocation, extras, plain_columns: columns.len(), columns };
        plan.columns.extend(plan.own_columns(plan.header(), |_| true));
        plan
    }

    /// Those of the user's own columns that are wanted after the headers that are `taken`, each under a new header.
    pub fn own_columns(&self, taken: Vec<String>, is_wanted: impl Fn(Holds) -> bool) -> Vec<(String, Holds)> {
        let Some(extras) = self.extras else { return Vec::new() };
        // Each has its name, a longer one for where that will not do, and whether it adds nothing but its name.
        let mut offers = Vec::new();
        for (resource, name) in &extras.resources {
            offers.push((Holds::Usage(*resource), name.as_str(), format!("job.{name}"), true));
        }
        if let Some(ranks) = &extras.ranks {
            offers.push((Holds::Rank, "rank", "pair.rank".to_owned(), false));
            offers.extend(
                (!ranks.headers.is_empty())
                    .then(|| (Holds::Choice, "choice", "pair.choice".to_owned(), false)),
            );
        }
        for (number, own) in extras.carried.iter().enumerate() {
            let name = if own.is_shared && !own.is_repeat { &own.full_name } else { &own.name };
            offers.push((Holds::Carried(number), name, own.full_name.clone(), own.is_repeat));
        }
        let (mut taken, mut columns) =
            (foldhash::HashSet::from_iter(taken.iter().map(|own| plain(own))), Vec::new());
        for (holds, name, full_name, is_repeat) in offers.into_iter().filter(|offer| is_wanted(offer.0)) {
            if is_repeat && taken.contains(&plain(name)) {
                continue;
            }
            // A spreadsheet would run a header that starts like a formula.
            let short = Some(name.to_owned()).filter(|name| as_text(name) == **name);
            let numbered = (2..).map(|number| format!("{full_name} {number}"));
            let mut headers = short.into_iter().chain([full_name.clone()]).chain(numbered);
            columns.extend(headers.find(|header| taken.insert(plain(header))).map(|header| (header, holds)));
        }
        columns
    }

    /// Whether a column is one of the user's that says something of the agents alone.
    pub fn is_of_agents(&self, holds: Holds) -> bool {
        matches!((holds, self.extras), (Holds::Carried(column), Some(extras)) if extras.carried[column].is_of_agents)
    }

    /// The job and the agent of each row.
    pub fn places(&self) -> impl Iterator<Item = (usize, Option<usize>)> {
        (0..self.allocation.assignment().len()).flat_map(|job| {
            let agents = self.allocation.agents_of(job).map(Some).chain(std::iter::repeat(None));
            agents.take(self.problem.agents_needed(job).max(1)).map(move |agent| (job, agent))
        })
    }

    /// The cells of some columns for a job on an agent.
    pub fn row(
        &self,
        columns: &[(String, Holds)],
        job: usize,
        agent: Option<usize>,
    ) -> impl Iterator<Item = Field<'a>> {
        let problem = self.problem;
        let pair = agent.and_then(|agent| Some((agent, problem.pair(job, agent)?)));
        let rank = pair.and_then(|(agent, _)| self.extras?.rank(job, agent));
        columns.iter().map(move |&(_, holds)| match (holds, pair) {
            (Holds::Job, _) => Field::Name(problem.job_name(job)),
            (Holds::Carried(_), _) => self.carried(holds, Some(job), pair.map(|pair| pair.0)),
            (_, None) => Field::Empty,
            (Holds::Agent, Some((agent, _))) => Field::Name(problem.agent_name(agent)),
            (Holds::Value, Some((_, (value, _)))) => Field::Number(value),
            (Holds::Usage(0), Some((_, (_, weight)))) => Field::Number(weight),
            (Holds::Usage(resource), Some((agent, (_, weight)))) => {
                Field::Number(problem.usage_beside(job, agent, resource, weight))
            }
            (Holds::Moved, Some((agent, _))) => {
                let has_stayed =
                    problem.rules().moves.as_ref().is_some_and(|moves| moves.start.has(job, agent));
                Field::Name(if has_stayed { "no" } else { "yes" }.into())
            }
            (Holds::Rank, _) => Field::optional(rank.map(Into::into)),
            (Holds::Choice, _) => {
                let header = rank.and_then(|rank| self.extras?.ranks.as_ref()?.header(rank));
                header.map_or(Field::Empty, |header| Field::Name(header.into()))
            }
        })
    }

    /// The cell of a carried column.
    pub fn carried(&self, holds: Holds, job: Option<usize>, agent: Option<usize>) -> Field<'a> {
        let Holds::Carried(column) = holds else { return Field::Empty };
        match self.extras.and_then(|extras| extras.cell(column, job, agent)) {
            Some(Value::Text(text)) => Field::Name(text.into()),
            Some(Value::Number(number)) => Field::Number(*number),
            Some(Value::Empty) | None => Field::Empty,
        }
    }
}

impl Table for Plan<'_> {
    fn title(&self) -> &'static str {
        "plan"
    }

    fn header(&self) -> Vec<String> {
        self.columns.iter().map(|column| column.0.clone()).collect()
    }

    fn each_row(&self, write: &mut dyn FnMut(&[Field]) -> io::Result<()>) -> io::Result<()> {
        let mut fields = Vec::new();
        self.places().try_for_each(|(job, agent)| {
            fields.clear();
            fields.extend(self.row(&self.columns, job, agent));
            write(&fields)
        })
    }

    fn is_ascii(&self) -> bool {
        self.extras.is_none_or(|extras| {
            let mut choices = extras.ranks.iter().flat_map(|ranks| &ranks.headers);
            extras.carried.iter().all(|own| own.is_ascii()) && choices.all(|own| own.1.is_ascii())
        })
    }
}
