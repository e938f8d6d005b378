use std::sync::OnceLock;

use crate::InstanceError;
use crate::storage::{LANES, Storage, Survey};

/// Every cost and weight converts to `f64` exactly, and so does a price of several times as much.
const LARGEST_VALUE: u64 = 1 << 48;

/// Totals keep six spare bits in an `i64`, for the prices that solvers add to them.
const LARGEST_TOTAL: u64 = 1 << 57;

/// One way to do a job.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Pair {
    /// Who does it, from 0.
    pub agent: u32,
    /// What it costs (c_ij).
    pub cost: i64,
    /// How much of the agent's capacity it takes (w_ij).
    pub weight: i64,
}

/// A problem in the one form that solvers see: minimise, with integer costs and weights.
#[derive(Clone, Debug)]
pub struct Instance {
    jobs: usize,
    capacities: Vec<i64>,
    storage: Storage,
    survey: Survey,
    cost_step: OnceLock<i64>,
}

impl Instance {
    /// Builds an instance from `row(job, pairs)`, which appends the job's allowed pairs in any order.
    ///
    /// `row` is called twice for each job, from several threads, and must give the same pairs both times.
    pub fn from_rows(
        capacities: Vec<i64>,
        jobs: usize,
        row: impl Fn(usize, &mut Vec<Pair>) + Sync,
    ) -> Result<Self, InstanceError> {
        Self::from_row_readers(capacities, jobs, || &row)
    }

    /// The same with a reader of its own for each run of consecutive jobs, which may therefore read ahead.
    pub fn from_row_readers<Row: FnMut(usize, &mut Vec<Pair>)>(
        capacities: Vec<i64>,
        jobs: usize,
        reader: impl Fn() -> Row + Sync,
    ) -> Result<Self, InstanceError> {
        let agents = capacities.len();
        if agents == 0 || jobs == 0 {
            return Err(InstanceError::Empty);
        } else if agents.max(jobs) > i32::MAX as usize {
            return Err(InstanceError::TooMany { agents, jobs });
        } else if let Some(agent) = capacities.iter().position(|&capacity| capacity < 0) {
            return Err(InstanceError::NegativeCapacity { agent });
        }
        let (storage, survey) = Storage::build(agents, jobs, &reader)?;
        let limit = Self::largest_value(jobs);
        for (what, largest) in [("costs", survey.largest_cost), ("weights", survey.largest_weight)] {
            if largest > limit {
                return Err(InstanceError::Overflow { what, limit });
            }
        }
        Ok(Self { jobs, capacities, storage, survey, cost_step: OnceLock::new() })
    }

    /// The largest magnitude that a cost or a weight may have in an instance of so many jobs.
    pub fn largest_value(jobs: usize) -> u64 {
        LARGEST_VALUE.min(LARGEST_TOTAL / jobs.max(1) as u64)
    }

    /// The number of agents (m).
    #[inline]
    pub fn agents(&self) -> usize {
        self.capacities.len()
    }

    /// The number of jobs (n).
    #[inline]
    pub fn jobs(&self) -> usize {
        self.jobs
    }

    /// The number of allowed pairs.
    pub fn pair_count(&self) -> usize {
        self.survey.pairs
    }

    /// Each agent's capacity (b_i).
    #[inline]
    pub fn capacities(&self) -> &[i64] {
        &self.capacities
    }

    /// For each agent, the load it would carry with every job that it may do.
    pub fn demand(&self) -> &[i64] {
        &self.survey.demand
    }

    /// The cells, for vector kernels.
    #[inline]
    pub fn storage(&self) -> &Storage {
        &self.storage
    }

    /// The allowed pairs of a job, by rising agent.
    #[inline]
    pub fn pairs(&self, job: usize) -> impl Iterator<Item = Pair> + '_ {
        let slots = self.storage.slots(job / LANES);
        let first = slots.start;
        slots.filter_map(move |slot| self.storage.cell(first, slot, job % LANES))
    }

    /// The pair of this job and agent, unless it is forbidden.
    #[inline]
    pub fn pair(&self, job: usize, agent: u32) -> Option<Pair> {
        let (slots, lane) = (self.storage.slots(job / LANES), job % LANES);
        if self.storage.is_sparse() {
            let slot = slots.clone().find(|slot| self.storage.agents[slot * LANES + lane] == agent)?;
            return self.storage.cell(slots.start, slot, lane);
        }
        self.storage.cell(slots.start, slots.clone().nth(agent as usize)?, lane)
    }

    /// Whether some job has no allowed pair at all.
    pub fn has_job_without_agent(&self) -> bool {
        self.survey.jobs_without_agent > 0
    }

    /// The largest magnitude of a cost.
    pub fn largest_cost(&self) -> i64 {
        self.survey.largest_cost as i64
    }

    /// The largest weight.
    pub fn largest_weight(&self) -> i64 {
        self.survey.largest_weight as i64
    }

    /// The cost with every job on its cheapest agent: no solution costs less.
    pub fn cheapest_total(&self) -> i64 {
        self.survey.cheapest_total as i64
    }

    /// The cost with every job on its dearest agent: a bound above this proves that there is no solution.
    pub fn dearest_total(&self) -> i64 {
        self.survey.dearest_total as i64
    }

    /// The greatest common divisor of the costs: every total is a multiple of it.
    pub fn cost_step(&self) -> i64 {
        *self.cost_step.get_or_init(|| {
            let mut step = 0;
            for pair in (0..self.jobs).flat_map(|job| self.pairs(job)) {
                step = gcd(pair.cost.abs(), step);
                if step == 1 {
                    break;
                }
            }
            step.max(1)
        })
    }

    /// The least total that is possible at or above `bound`.
    pub fn round_up(&self, bound: f64) -> i64 {
        let step = self.cost_step();
        // `max` also turns a NaN into no bound at all.
        let whole =
            (bound.max(f64::MIN).ceil() as i64).clamp(self.cheapest_total(), self.dearest_total() + 1);
        whole + (-whole).rem_euclid(step)
    }

    /// Σ price·capacity over the agents: the right side of the surrogate row.
    pub fn priced_capacity(&self, prices: &[f64]) -> f64 {
        prices.iter().zip(&self.capacities).map(|(price, &capacity)| price * capacity as f64).sum()
    }

    /// The pairs that fit their agents, each at no cost: all that matters to whether there is a solution.
    #[must_use]
    pub fn without_costs(&self) -> Self {
        let row = |job, pairs: &mut Vec<_>| {
            let fitting = self.pairs(job).filter(|pair| pair.weight <= self.capacities[pair.agent as usize]);
            pairs.extend(fitting.map(|pair| Pair { cost: 0, ..pair }));
        };
        Self::from_rows(self.capacities.clone(), self.jobs(), row).expect("a part of an instance is one")
    }

    pub(crate) fn set_capacities(&mut self, capacities: Vec<i64>) {
        assert_eq!(capacities.len(), self.agents());
        self.capacities = capacities;
    }

    pub(crate) fn negate_costs(&mut self) {
        self.storage.costs.negate();
        let survey = &mut self.survey;
        (survey.cheapest_total, survey.dearest_total) = (-survey.dearest_total, -survey.cheapest_total);
    }
}

impl PartialEq for Instance {
    fn eq(&self, other: &Self) -> bool {
        (self.jobs, &self.capacities, &self.storage) == (other.jobs, &other.capacities, &other.storage)
    }
}

/// The greatest common divisor of two numbers that are not negative.
pub fn gcd(mut a: i64, mut b: i64) -> i64 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}
