//! The edge between the user's numbers and the solver's integers.

mod builder;
mod rounding;
mod table;
mod verdict;

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

pub use self::builder::ProblemBuilder;
use self::rounding::{Direction, Scaled};
use self::table::{Entry, Table};
pub use self::verdict::Totals;
use crate::{Decimal, Instance, InstanceError};

/// Whether the values of the pairs are costs or profits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Sense {
    /// They are costs.
    #[default]
    Minimise,
    /// They are profits.
    Maximise,
}

/// The terms on which a job may be left out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unassigned {
    /// Each job left out adds this to the cost, or takes it from the profit.
    Penalty(Decimal),
    /// As many jobs as possible are placed, and among such plans the best is sought.
    Fewest,
}

/// A generalized assignment problem in the user's sense, units and names.
///
/// Agents and jobs are counted from 0.
#[derive(Clone, Debug, PartialEq)]
pub struct Problem {
    scaled: Scaled,
    sense: Sense,
    /// When set, the instance has one more agent, who takes the jobs that are left out.
    unassigned: Option<Unassigned>,
    /// The numbers as given, kept only when the instance had to round them.
    original: Option<Arc<Table>>,
    agent_names: Option<Arc<[String]>>,
    job_names: Option<Arc<[String]>>,
}

impl Sense {
    /// Whether `one` is a better total than `other`.
    pub fn prefers(self, one: Decimal, other: Decimal) -> bool {
        self.signed(one) < self.signed(other)
    }

    /// Turns a cost into the user's value, and back.
    fn signed(self, number: Decimal) -> Decimal {
        if self == Self::Minimise { number } else { number.negated() }
    }
}

impl fmt::Display for Sense {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(if *self == Self::Minimise { "min" } else { "max" })
    }
}

impl Problem {
    /// Starts a problem with no agents and no jobs.
    pub fn builder() -> ProblemBuilder {
        ProblemBuilder::default()
    }

    /// The number of agents.
    pub fn agents(&self) -> usize {
        self.instance().agents() - usize::from(self.unassigned.is_some())
    }

    /// The number of jobs.
    pub fn jobs(&self) -> usize {
        self.instance().jobs()
    }

    /// Whether the total is minimised or maximised.
    pub fn sense(&self) -> Sense {
        self.sense
    }

    /// The terms on which a job may be left out, if it may.
    pub fn unassigned(&self) -> Option<Unassigned> {
        self.unassigned
    }

    /// The agents' names, unless they are just their numbers.
    pub fn agent_names(&self) -> Option<&[String]> {
        self.agent_names.as_deref()
    }

    /// The jobs' names, unless they are just their numbers.
    pub fn job_names(&self) -> Option<&[String]> {
        self.job_names.as_deref()
    }

    /// An agent's name, or else its number from 1.
    pub fn agent_name(&self, agent: usize) -> Cow<'_, str> {
        name(self.agent_names(), agent)
    }

    /// A job's name, or else its number from 1.
    pub fn job_name(&self, job: usize) -> Cow<'_, str> {
        name(self.job_names(), job)
    }

    /// An agent's capacity. Panics if there is no such agent.
    pub fn capacity(&self, agent: usize) -> Decimal {
        self.original
            .as_ref()
            .map_or_else(|| self.weight(self.instance().capacities()[agent]), |table| table.capacities[agent])
    }

    /// The cost or profit and the weight of a job on an agent, unless the pair is forbidden.
    pub fn pair(&self, job: usize, agent: usize) -> Option<(Decimal, Decimal)> {
        if job >= self.jobs() || agent >= self.agents() {
            return None;
        }
        match &self.original {
            Some(table) => table
                .row(job)
                .find(|entry| entry.agent as usize == agent)
                .map(|entry| (entry.value, entry.weight)),
            None => self
                .instance()
                .pair(job, agent as u32)
                .map(|pair| (self.value(pair.cost), self.weight(pair.weight))),
        }
    }

    /// The allowed agents of a job in rising order, each with cost or profit and weight. Panics if there is no such job.
    pub fn pairs(&self, job: usize) -> impl Iterator<Item = (usize, Decimal, Decimal)> + '_ {
        assert!(job < self.jobs(), "there is no job {job}");
        let original = self.original.iter().flat_map(move |table| table.row(job));
        let scaled = self
            .instance()
            .pairs(job)
            .take_while(|pair| self.original.is_none() && (pair.agent as usize) < self.agents());
        let scaled = scaled.map(|pair| Entry {
            agent: pair.agent,
            value: self.value(pair.cost),
            weight: self.weight(pair.weight),
        });
        original.chain(scaled).map(|entry| (entry.agent as usize, entry.value, entry.weight))
    }

    /// The same numbers, read as costs or as profits.
    #[must_use]
    pub fn with_sense(mut self, sense: Sense) -> Self {
        if sense == self.sense {
            self
        } else if self.original.is_some() || self.unassigned.is_some() {
            // Rounding and penalties depend on the sense, so the signs cannot simply be turned.
            self.rebuilt(sense, self.unassigned)
        } else {
            self.scaled.instance.negate_costs();
            Self { sense, ..self }
        }
    }

    /// The same problem, in which jobs may be left out.
    #[must_use]
    pub fn with_unassigned(self, terms: Unassigned) -> Self {
        let widened = (self.original.is_none() && self.unassigned.is_none())
            .then(|| self.scaled.with_nobody(terms))
            .flatten();
        match widened {
            Some(scaled) => Self { scaled, unassigned: Some(terms), ..self },
            None => self.rebuilt(self.sense, Some(terms)),
        }
    }

    fn rebuilt(&self, sense: Sense, unassigned: Option<Unassigned>) -> Self {
        let capacities: Vec<_> = (0..self.agents()).map(|agent| self.capacity(agent)).collect();
        let row =
            |job| self.pairs(job).map(|(agent, value, weight)| Entry { agent: agent as u32, value, weight });
        let problem = Self::from_numbers(capacities, self.jobs(), row, sense, unassigned)
            .expect("these numbers made a problem before");
        Self { agent_names: self.agent_names.clone(), job_names: self.job_names.clone(), ..problem }
    }

    fn from_numbers<Row: Iterator<Item = Entry>>(
        capacities: Vec<Decimal>,
        jobs: usize,
        row: impl Fn(usize) -> Row + Sync,
        sense: Sense,
        unassigned: Option<Unassigned>,
    ) -> Result<Self, InstanceError> {
        let (scaled, is_exact) = Scaled::new(&capacities, jobs, &row, sense, unassigned, Direction::Relax)?;
        let original = (!is_exact).then(|| Arc::new(Table::collect(capacities, jobs, row)));
        Ok(Self { scaled, sense, unassigned, original, agent_names: None, job_names: None })
    }
}

/// The mapping to and from the solver's form. It serves the other lagsur crates and is not a stable API.
#[doc(hidden)]
impl Problem {
    pub fn from_instance(instance: Instance, cost_places: u8, weight_places: u8) -> Self {
        let scaled =
            Scaled { instance, cost_places: cost_places.into(), weight_places: weight_places.into() };
        Self {
            scaled,
            sense: Sense::Minimise,
            unassigned: None,
            original: None,
            agent_names: None,
            job_names: None,
        }
    }

    /// The solver's form. If numbers were rounded it is a relaxation: its bounds hold, but its solutions may not.
    pub fn instance(&self) -> &Instance {
        &self.scaled.instance
    }

    pub fn is_rounded(&self) -> bool {
        self.original.is_some()
    }

    /// The instance with weights rounded the other way: its solutions hold, but its bounds may not.
    pub fn restricted(&self) -> Option<Instance> {
        let table = self.original.as_ref()?;
        let row = |job| table.row(job);
        let mut instance = Scaled::new(
            &table.capacities,
            self.jobs(),
            &row,
            self.sense,
            self.unassigned,
            Direction::Restrict,
        )
        .ok()?
        .0
        .instance;
        let mut capacities = instance.capacities().to_vec();
        capacities[self.agents()..].copy_from_slice(&self.instance().capacities()[self.agents()..]);
        instance.set_capacities(capacities);
        Some(instance)
    }

    /// Under [`Unassigned::Fewest`], the problem in which at most `count` jobs are left out.
    #[must_use]
    pub fn leaving_out(&self, count: usize) -> Self {
        let mut problem = self.clone();
        let real = &self.instance().capacities()[..self.agents()];
        problem.scaled.instance.set_capacities(real.iter().copied().chain([count as i64]).collect());
        problem
    }

    /// Under [`Unassigned::Fewest`], the problem whose total is the number of jobs left out.
    #[must_use]
    pub fn counting(&self) -> Self {
        let capacities = (0..self.agents()).map(|agent| self.capacity(agent)).collect();
        let row = |job| {
            self.pairs(job).map(|(agent, _, weight)| Entry {
                agent: agent as u32,
                value: Decimal::default(),
                weight,
            })
        };
        Self::from_numbers(capacities, self.jobs(), row, Sense::Minimise, Some(Unassigned::Penalty(1.into())))
            .expect("these numbers made a problem before")
    }

    /// A cost of the instance in the user's sense and units.
    pub fn value(&self, cost: i64) -> Decimal {
        self.sense.signed(Decimal::shifted(cost.into(), self.scaled.cost_places))
    }

    /// A lower bound of the instance in the user's sense and units, rounded to the safe side.
    pub fn real_bound(&self, bound: f64) -> f64 {
        let places = self.scaled.cost_places;
        let step = |bound: f64, _| if places > 0 { bound / 10.0 } else { bound * 10.0 }.next_down();
        let cost = (0..places.abs()).fold(bound, step);
        if self.sense == Sense::Minimise { cost } else { 0.0 - cost }
    }

    /// A weight of the instance in the user's units.
    pub fn weight(&self, weight: i64) -> Decimal {
        Decimal::shifted(weight.into(), self.scaled.weight_places)
    }

    /// The user's view of the solver's agents: `None` for a job that is left out.
    pub fn plan(&self, agents: &[u32]) -> Vec<Option<usize>> {
        agents.iter().map(|&agent| Some(agent as usize).filter(|&agent| agent < self.agents())).collect()
    }

    /// The solver's view of a plan. An agent that does not exist stays one that does not exist.
    pub fn agents_of(&self, plan: &[Option<usize>]) -> Vec<u32> {
        let agent = |choice: &Option<usize>| match *choice {
            Some(agent) if agent < self.agents() => agent as u32,
            Some(_) => u32::MAX,
            None => self.agents() as u32,
        };
        plan.iter().map(agent).collect()
    }

    /// An agent as a message names it.
    pub fn the_agent(&self, agent: usize) -> String {
        mention("agent", self.agent_names(), agent)
    }

    /// A job as a message names it.
    pub fn the_job(&self, job: usize) -> String {
        mention("job", self.job_names(), job)
    }
}

fn name(names: Option<&[String]>, index: usize) -> Cow<'_, str> {
    names.map_or_else(|| (index + 1).to_string().into(), |names| names[index].as_str().into())
}

fn mention(kind: &str, names: Option<&[String]>, index: usize) -> String {
    match names {
        Some(names) => format!("{kind} '{}'", names[index].replace(char::is_control, " ")),
        None => format!("{kind} {}", index + 1),
    }
}
