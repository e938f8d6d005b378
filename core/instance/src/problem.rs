use std::fmt;

use crate::{Assignment, Decimal, Instance, InstanceError, Pair, Violation};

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
}

/// A generalized assignment problem in the user's sense and units.
#[derive(Clone, Debug, PartialEq)]
pub struct Problem {
    instance: Instance,
    sense: Sense,
    cost_places: u8,
    weight_places: u8,
    /// When set, the instance has one more agent, on which every job weighs nothing.
    unassigned: Option<Unassigned>,
}

impl Sense {
    /// Turns a cost of the solver into the user's value, and back.
    fn sign(self) -> i64 {
        match self {
            Self::Minimise => 1,
            Self::Maximise => -1,
        }
    }
}

impl fmt::Display for Sense {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(if *self == Self::Minimise { "min" } else { "max" })
    }
}

impl Problem {
    /// The number of agents.
    pub fn agents(&self) -> usize {
        self.instance.agents() - usize::from(self.unassigned.is_some())
    }

    /// The number of jobs.
    pub fn jobs(&self) -> usize {
        self.instance.jobs()
    }

    /// Whether the total is minimised or maximised.
    pub fn sense(&self) -> Sense {
        self.sense
    }

    /// The capacity of an agent, counted from 0.
    pub fn capacity(&self, agent: usize) -> Decimal {
        self.weight(self.instance.capacities()[agent])
    }

    /// The cost or profit and the weight of a job on an agent, both from 0, unless the pair is forbidden.
    pub fn pair(&self, job: usize, agent: usize) -> Option<(Decimal, Decimal)> {
        let pair =
            (job < self.jobs() && agent < self.agents()).then(|| self.instance.pair(job, agent as u32))??;
        Some((self.value(pair.cost), self.weight(pair.weight)))
    }

    /// The same numbers, read as costs or as profits.
    #[must_use]
    pub fn with_sense(mut self, sense: Sense) -> Self {
        if sense == self.sense {
            return self;
        }
        self.sense = sense;
        self.instance.negate_costs();
        match self.unassigned {
            // A penalty is a loss in either sense, so it must not change sign with the rest.
            Some(terms) => self.with_unassigned(terms).expect("no magnitude has changed"),
            None => self,
        }
    }

    /// The same problem, in which jobs may be left out.
    pub fn with_unassigned(self, terms: Unassigned) -> Result<Self, InstanceError> {
        let Unassigned::Penalty(penalty) = terms;
        let cost_places = self.cost_places.max(penalty.places());
        let overflow = InstanceError::Overflow { what: "costs", limit: Instance::largest_value(self.jobs()) };
        let factor = Decimal::new(1, self.cost_places).scaled(cost_places).ok_or(overflow.clone())?;
        let nobody = Pair {
            agent: self.agents() as u32,
            cost: penalty.scaled(cost_places).ok_or(overflow)?,
            weight: 0,
        };
        let mut capacities = self.instance.capacities()[..self.agents()].to_vec();
        capacities.push(0);
        let instance = Instance::from_rows(capacities, self.jobs(), |job, pairs| {
            let real = self.instance.pairs(job).filter(|pair| pair.agent != nobody.agent);
            pairs.extend(real.map(|pair| Pair { cost: pair.cost.saturating_mul(factor), ..pair }));
            pairs.push(nobody);
        })?;
        Ok(Self { instance, cost_places, unassigned: Some(terms), ..self })
    }
}

/// The mapping to and from the solver's form. It serves the other lagsur crates and is not a stable API.
#[doc(hidden)]
impl Problem {
    pub fn from_instance(instance: Instance, cost_places: u8, weight_places: u8) -> Self {
        Self { instance, sense: Sense::Minimise, cost_places, weight_places, unassigned: None }
    }

    pub fn instance(&self) -> &Instance {
        &self.instance
    }

    /// A cost of the instance in the user's sense and units.
    pub fn value(&self, cost: i64) -> Decimal {
        Decimal::new(cost * self.sense.sign(), self.cost_places)
    }

    /// A lower bound of the instance in the user's sense and units, rounded to the safe side.
    pub fn real_bound(&self, bound: f64) -> f64 {
        let mut scaled = bound;
        for _ in 0..self.cost_places {
            scaled = (scaled / 10.0).next_down();
        }
        scaled * self.sense.sign() as f64 + 0.0
    }

    /// A weight of the instance in the user's units.
    pub fn weight(&self, weight: i64) -> Decimal {
        Decimal::new(weight, self.weight_places)
    }

    /// The user's view of an assignment: `None` for a job that is left out.
    pub fn plan(&self, assignment: &Assignment) -> Vec<Option<usize>> {
        assignment
            .agents()
            .iter()
            .map(|&agent| Some(agent as usize).filter(|&agent| agent < self.agents()))
            .collect()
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

    /// A violation by `plan`, in the user's words.
    pub fn describe(&self, plan: &[Option<usize>], violation: &Violation) -> String {
        match *violation {
            Violation::Length { expected, found } => {
                format!("the solution lists {found} jobs, but the instance has {expected}")
            }
            Violation::Forbidden { job, .. } => match plan[job] {
                None => format!("job {} has no agent", job + 1),
                Some(agent) if agent >= self.agents() => {
                    format!(
                        "job {} goes to agent {}, but there are {} agents",
                        job + 1,
                        agent + 1,
                        self.agents()
                    )
                }
                Some(agent) => format!("job {} is not allowed on agent {}", job + 1, agent + 1),
            },
            Violation::Overload { agent, load, capacity } => format!(
                "agent {} carries {}, which is {} over its capacity of {}",
                agent + 1,
                self.weight(load),
                self.weight(load - capacity),
                self.weight(capacity)
            ),
        }
    }
}
