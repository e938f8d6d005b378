use super::rounding::{Direction, Scaled};
use super::table::Entry;
use super::{Problem, Sense, Unassigned};
use crate::{Decimal, Instance};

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
            unlimited: Vec::new(),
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

    /// A cost or profit of the user's as a cost.
    pub fn cost_of(&self, value: Decimal) -> Decimal {
        self.sense.signed(value)
    }

    /// The instance's costs are the user's times 10 to this power.
    pub fn cost_places(&self) -> i32 {
        self.scaled.cost_places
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
    pub fn assignment_of(&self, agents: &[u32]) -> Vec<Option<usize>> {
        agents.iter().map(|&agent| Some(agent as usize).filter(|&agent| agent < self.agents())).collect()
    }

    /// The solver's view of a solution. An agent that does not exist stays one that does not exist.
    pub fn agents_of(&self, assignment: &[Option<usize>]) -> Vec<u32> {
        let agent = |choice: &Option<usize>| match *choice {
            Some(agent) if agent < self.agents() => agent as u32,
            Some(_) => u32::MAX,
            None => self.agents() as u32,
        };
        assignment.iter().map(agent).collect()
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

fn mention(kind: &str, names: Option<&[String]>, index: usize) -> String {
    match names {
        Some(names) => format!("{kind} '{}'", names[index].replace(char::is_control, " ")),
        None => format!("{kind} {}", index + 1),
    }
}
