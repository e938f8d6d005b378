//! The edge between the user's numbers and the solver's integers.

mod allocation;
mod breakdown;
mod builder;
mod bulk;
mod form;
mod frame;
mod likeness;
mod loads;
mod mapping;
mod matrix;
mod pairs;
mod peak;
mod prices;
mod rounding;
mod rules;
mod table;
mod terms;
mod verdict;
mod wide;
mod worst;

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

pub use self::allocation::Allocation;
pub use self::breakdown::Breakdown;
pub use self::builder::ProblemBuilder;
use self::form::Form;
pub use self::frame::Frame;
pub use self::loads::{AgentLoad, GroupLoad};
pub use self::matrix::{Element, Matrix};
pub use self::pairs::PairList;
pub use self::peak::{Gauges, Peak};
pub use self::prices::{Prices, RulePrice};
use self::rounding::{Direction, Numbers, Scaled};
pub use self::rules::{
    AgentLimit, Amount, ApartSet, Labels, Measure, Moves, Overtime, Period, Purpose, Requirement, Resource,
    Rules, Shared, Side, SumRow, Sums, Tag, Usage,
};
pub use self::table::Entry;
use self::table::Table;
pub use self::terms::{Refusal, Terms};
pub use self::verdict::Totals;
pub use self::wide::{Wide, WidePair};
use crate::{Decimal, InstanceError, Pair, Twins};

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
    /// As many jobs as possible are placed, and among such solutions the best is sought.
    Fewest,
}

/// A generalized assignment problem in the user's sense, units and names.
///
/// Agents and jobs are counted from 0.
#[derive(Clone, Debug, PartialEq)]
pub struct Problem {
    /// The pairs. Without rules, this is what the solver sees.
    scaled: Scaled,
    agents: usize,
    sense: Sense,
    /// When set, the instance has one more agent, who takes the jobs that are left out.
    unassigned: Option<Unassigned>,
    /// The numbers as given, kept only when the instance had to round them.
    original: Option<Arc<Table>>,
    agent_names: Option<Arc<[String]>>,
    job_names: Option<Arc<[String]>>,
    /// The agents without a limit, in rising order.
    unlimited: Vec<usize>,
    rules: Arc<Rules>,
    is_balanced: bool,
    is_worst_first: bool,
    /// The resources that count towards the peak, unless all do.
    peak_of: Vec<usize>,
    /// Sets the scale of costs that must be rounded, in place of a guess. See [`Problem::rescaled`].
    cost_spread: Option<Decimal>,
    /// The numbers by which messages call the first agent and the first job, if they have no names.
    first_numbers: [usize; 2],
    /// What the solver sees, if there are rules.
    form: Option<Form>,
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

    /// A problem without names or rules, straight from slices. An infinite capacity is no limit.
    ///
    /// ```
    /// # use lagsur_instance::{Matrix, Problem, Sense};
    /// let costs = [4.5, 2.0, f64::INFINITY, 3.0, 1.5, 6.0];
    /// let problem = Problem::from_matrices(&Matrix::by_agent(&costs), &Matrix::for_jobs(&[2, 1, 3]), &[3, 4], Sense::Minimise)?;
    /// assert_eq!((problem.agents(), problem.jobs(), problem.pair(2, 0)), (2, 3, None));
    /// # Ok::<(), lagsur_instance::InstanceError>(())
    /// ```
    pub fn from_matrices(
        values: &Matrix,
        weights: &Matrix,
        capacities: &[impl Element],
        sense: Sense,
    ) -> Result<Self, InstanceError> {
        let limit = |(agent, capacity): (usize, &_)| match matrix::decimal(*capacity) {
            (Ok(limit), is_negative) if limit.is_some() || !is_negative => Ok(limit),
            _ => Err(InstanceError::BadCapacity { agent }),
        };
        let frame = Frame {
            capacities: capacities.iter().enumerate().map(limit).collect::<Result<_, _>>()?,
            ..Frame::default()
        };
        frame.with_matrices(values.jobs(capacities.len()), values, weights, sense)
    }

    /// The number of agents.
    pub fn agents(&self) -> usize {
        self.agents
    }

    /// The number of jobs.
    pub fn jobs(&self) -> usize {
        self.scaled.instance.jobs()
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

    /// An agent's capacity, or `None` if it has no limit. Panics if there is no such agent.
    pub fn limit(&self, agent: usize) -> Option<Decimal> {
        self.unlimited.binary_search(&agent).is_err().then(|| self.capacity(agent))
    }

    /// An agent's capacity; without a limit, the weight of all its pairs. Panics if there is no such agent.
    pub fn capacity(&self, agent: usize) -> Decimal {
        let scaled =
            || Decimal::shifted(self.scaled.instance.capacities()[agent].into(), self.scaled.weight_places);
        self.original.as_ref().map_or_else(scaled, |table| table.capacities[agent])
    }

    /// The cost or profit and the weight of a job on an agent, unless the pair is forbidden.
    pub fn pair(&self, job: usize, agent: usize) -> Option<(Decimal, Decimal)> {
        if job >= self.jobs() || agent >= self.agents() {
            return None;
        }
        match &self.original {
            Some(table) => table.entry(job, agent).map(|entry| (entry.value, entry.weight)),
            None => self
                .scaled
                .instance
                .pair(job, agent as u32)
                .map(|pair| self.entry(pair))
                .map(|entry| (entry.value, entry.weight)),
        }
    }

    #[inline]
    fn entry(&self, Pair { agent, cost, weight }: Pair) -> Entry {
        let value = self.sense.signed(Decimal::shifted(cost.into(), self.scaled.cost_places));
        Entry { agent, value, weight: Decimal::shifted(weight.into(), self.scaled.weight_places) }
    }

    /// The allowed agents of a job in rising order, each with cost or profit and weight. Panics if there is no such job.
    pub fn pairs(&self, job: usize) -> impl Iterator<Item = (usize, Decimal, Decimal)> + '_ {
        assert!(job < self.jobs(), "there is no job {job}");
        let original = self.original.iter().flat_map(move |table| table.row(job));
        let scaled = self
            .scaled
            .instance
            .pairs(job)
            .take_while(|pair| self.original.is_none() && (pair.agent as usize) < self.agents());
        original
            .chain(scaled.map(|pair| self.entry(pair)))
            .map(|entry| (entry.agent as usize, entry.value, entry.weight))
    }

    /// The same for the leaders of some `twins`, which must be twins in these pairs.
    #[doc(hidden)]
    pub fn leading_pairs<'a>(
        &'a self,
        job: usize,
        twins: &'a Twins,
    ) -> impl Iterator<Item = (usize, Decimal, Decimal)> + 'a {
        let (own, shared) = if twins.are_none() { (usize::MAX, 0) } else { (0, self.agents) };
        let pair = move |agent| self.pair(job, agent).map(|(value, weight)| (agent, value, weight));
        self.pairs(job).take(own).chain(twins.leaders(shared).filter_map(pair))
    }

    /// The twins in the pairs that have the same `key` too.
    fn twins_by<Key: std::hash::Hash + Eq>(&self, key: impl Fn(usize) -> Key) -> Twins {
        let (twins, agents) =
            (self.scaled.instance.twins(), if self.scaled.instance.is_shared() { self.agents } else { 0 });
        Twins::by(agents, self.jobs(), |agent| (twins.leader(agent), key(agent)))
    }

    /// The same numbers, read as costs or as profits.
    #[must_use]
    pub fn with_sense(mut self, sense: Sense) -> Self {
        if sense == self.sense {
            self
        } else if self.original.is_some() || self.unassigned.is_some() {
            // Rounding and penalties depend on the sense, so the signs cannot simply be turned.
            self.rebuilt_with(sense, |agent| self.capacity(agent))
        } else {
            self.scaled.instance.negate_costs();
            Self { sense, ..self }.refreshed()
        }
    }

    /// The same problem, in which jobs may be left out. A job's own penalty goes before these terms.
    #[must_use]
    pub fn with_unassigned(self, terms: Unassigned) -> Self {
        let unassigned = Some(terms);
        if self.has_rules() {
            return Self { unassigned, ..self }.refreshed();
        }
        let widened = (self.original.is_none() && self.unassigned.is_none())
            .then(|| self.scaled.with_nobody(terms))
            .flatten();
        match widened {
            Some(scaled) => Self { scaled, unassigned, ..self },
            None => Self { unassigned, ..self }.rebuilt(),
        }
    }

    fn refreshed(self) -> Self {
        if self.has_rules() { self.reformed().expect("these rules made a problem before") } else { self }
    }

    fn rebuilt(&self) -> Self {
        self.rebuilt_with(self.sense, |agent| self.capacity(agent))
    }

    fn rebuilt_with(&self, sense: Sense, capacity: impl Fn(usize) -> Decimal) -> Self {
        let twins = &self.twins_by(&capacity);
        let row = |job| {
            self.leading_pairs(job, twins).map(|(agent, value, weight)| Entry {
                agent: agent as u32,
                value,
                weight,
            })
        };
        // Under rules, the form has the agent for the jobs that are left out.
        let nobody = self.unassigned.filter(|_| !self.has_rules());
        let Self { scaled, original, .. } = Self::from_numbers(
            (0..self.agents).map(capacity).collect(),
            twins,
            self.jobs(),
            row,
            sense,
            nobody,
        )
        .expect("these numbers made a problem before");
        let problem = Self {
            scaled,
            sense,
            original,
            agent_names: self.agent_names.clone(),
            job_names: self.job_names.clone(),
            unlimited: self.unlimited.clone(),
            rules: Arc::clone(&self.rules),
            peak_of: self.peak_of.clone(),
            cost_spread: None,
            form: None,
            ..*self
        };
        if self.has_rules() {
            problem.reformed().expect("these rules made a problem before")
        } else {
            problem
        }
    }

    fn from_numbers<Row: Iterator<Item = Entry>>(
        capacities: Vec<Decimal>,
        twins: &Twins,
        jobs: usize,
        row: impl Fn(usize) -> Row + Sync,
        sense: Sense,
        unassigned: Option<Unassigned>,
    ) -> Result<Self, InstanceError> {
        let (scaled, is_exact) =
            scale_plain((&capacities, twins), jobs, &row, (sense, unassigned, None), Direction::Relax)?;
        let agents = capacities.len();
        let original = (!is_exact).then(|| Arc::new(Table::collect(capacities, twins.clone(), jobs, row)));
        Ok(Self { agents, sense, unassigned, original, ..Self::of_scaled(scaled) })
    }

    fn of_scaled(scaled: Scaled) -> Self {
        Self {
            agents: scaled.instance.agents(),
            scaled,
            sense: Sense::Minimise,
            unassigned: None,
            original: None,
            agent_names: None,
            job_names: None,
            unlimited: Vec::new(),
            rules: Arc::default(),
            is_balanced: false,
            is_worst_first: false,
            peak_of: Vec::new(),
            cost_spread: None,
            first_numbers: [1; 2],
            form: None,
        }
    }
}

fn scale_plain<Row: Iterator<Item = Entry>>(
    (capacities, twins): (&[Decimal], &Twins),
    jobs: usize,
    row: &(impl Fn(usize) -> Row + Sync),
    (sense, unassigned, cost_spread): (Sense, Option<Unassigned>, Option<Decimal>),
    direction: Direction,
) -> Result<(Scaled, bool), InstanceError> {
    let terms = |_| unassigned.map(Unassigned::leaving);
    let leaving = unassigned.map(|_| &terms as _);
    Numbers { capacities, twins, jobs, row, sense, leaving, further_costs: &[], terms: jobs, cost_spread }
        .scaled(direction)
}

fn name(names: Option<&[String]>, index: usize) -> Cow<'_, str> {
    names.map_or_else(|| (index + 1).to_string().into(), |names| names[index].as_str().into())
}
