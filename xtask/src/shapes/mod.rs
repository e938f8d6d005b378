//! Generated instances that look like people's data.

mod fleet;
mod further;
mod kinds;
mod light;
mod loads;
mod mixed;
mod parts;
mod ruled;

use anyhow::Result;
use lagsur::{Problem, ProblemBuilder, Sense, Unassigned};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

pub use self::fleet::{FLEET_RULES, Fleet};
pub use self::further::{FURTHER_FAMILIES, students};
pub use self::kinds::SHAPES;
pub use self::light::{LIGHT_RULES, Plain};
pub use self::loads::{EQUAL_TIMES, RECIPES, TIMES, bins, fewest_bins, identical_machines, makespan};
pub use self::mixed::mixed;
pub use self::parts::{Link, parts};
pub use self::ruled::{FAMILIES, Family, mixed_rules, papers};

/// A generator, and the agents and jobs of its three sizes.
pub struct Shape {
    pub name: &'static str,
    pub sizes: [(usize, usize); 3],
    make: fn(&mut Draw) -> Sheet,
}

impl Shape {
    pub fn problem(&self, (agents, jobs): (usize, usize), seed: u64) -> Result<Problem> {
        (self.make)(&mut Draw::new(agents, jobs, seed)).problem()
    }
}

/// Random numbers for an instance of some size.
pub struct Draw {
    random: Xoshiro256PlusPlus,
    agents: usize,
    jobs: usize,
}

struct Sheet {
    /// For each agent and job, the cost and the weight.
    pairs: Vec<Vec<Option<(i64, i64)>>>,
    capacities: Vec<i64>,
    penalty: Option<i64>,
}

impl Draw {
    fn new(agents: usize, jobs: usize, seed: u64) -> Self {
        Self { random: Xoshiro256PlusPlus::seed_from_u64(seed), agents, jobs }
    }

    fn number(&mut self, low: i64, high: i64) -> i64 {
        self.random.random_range(low..=high)
    }

    fn chance(&mut self, percent: i64) -> bool {
        self.number(0, 99) < percent
    }

    fn one_of<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.random_range(0..choices.len())]
    }

    fn for_jobs(&mut self, low: i64, high: i64) -> Vec<i64> {
        (0..self.jobs).map(|_| self.number(low, high)).collect()
    }

    fn for_agents(&mut self, low: i64, high: i64) -> Vec<i64> {
        (0..self.agents).map(|_| self.number(low, high)).collect()
    }

    /// For each agent and job, their distance in a square of 1000.
    fn distances(&mut self) -> Vec<Vec<i64>> {
        let (agents, xs, ys) = (self.agents, self.for_jobs(0, 1000), self.for_jobs(0, 1000));
        let row = |_| {
            let (x, y) = (self.number(0, 1000), self.number(0, 1000));
            xs.iter().zip(&ys).map(|(a, b)| ((a - x).pow(2) + (b - y).pow(2)).isqrt()).collect()
        };
        (0..agents).map(row).collect()
    }

    /// `pair` gives the cost and weight for an agent and a job. Each agent has room for `percent` of an even share.
    fn sheet(&mut self, percent: i64, mut pair: impl FnMut(&mut Self, usize, usize) -> (i64, i64)) -> Sheet {
        let pairs: Vec<Vec<_>> = (0..self.agents)
            .map(|agent| (0..self.jobs).map(|job| Some(pair(self, agent, job))).collect())
            .collect();
        Sheet { pairs, capacities: Vec::new(), penalty: None }.with_room(percent)
    }
}

impl Sheet {
    /// `class` is a spec without its seed, such as `d:5x40`.
    fn generated(class: &str, seed: u64) -> Result<Self> {
        let problem = lagsur::generate(&format!("gen:{class}:{seed}"))?;
        let instance = problem.instance();
        let row = |agent| {
            (0..instance.jobs())
                .map(|job| instance.pair(job, agent).map(|pair| (pair.cost, pair.weight)))
                .collect()
        };
        let pairs = (0..instance.agents() as u32).map(row).collect();
        Ok(Self { pairs, capacities: instance.capacities().to_vec(), penalty: None })
    }

    fn with_room(mut self, percent: i64) -> Self {
        let whole = 100 * self.pairs.len() as i64;
        let room = |row: &Vec<Option<(i64, i64)>>| {
            (row.iter().flatten().map(|pair| pair.1).sum::<i64>() * percent + whole - 1) / whole
        };
        self.capacities = self.pairs.iter().map(room).collect();
        self
    }

    /// Moves up to `percent` of each capacity to the next agent.
    fn uneven(mut self, draw: &mut Draw, percent: i64) -> Self {
        for agent in 1..self.capacities.len() {
            let moved = self.capacities[agent - 1] * draw.number(0, percent) / 100;
            self.capacities[agent - 1] -= moved;
            self.capacities[agent] += moved;
        }
        self
    }

    /// Forbids about `percent` of the pairs, but not a job's pair with its agent in turn.
    fn thinned(mut self, draw: &mut Draw, percent: i64) -> Self {
        for (agent, row) in self.pairs.iter_mut().enumerate() {
            for (job, pair) in row.iter_mut().enumerate() {
                pair.take_if(|_| job % draw.agents != agent && draw.chance(percent));
            }
        }
        self
    }

    fn optional(self, penalty: i64) -> Self {
        Self { penalty: Some(penalty), ..self }
    }

    fn builder(&self) -> ProblemBuilder {
        self.builder_at(1.0)
    }

    /// With the costs multiplied by `factor`.
    fn builder_at(&self, factor: f64) -> ProblemBuilder {
        let mut builder = Problem::builder();
        for job in 1..=self.pairs[0].len() {
            builder.job(job.to_string());
        }
        for (number, (row, &capacity)) in self.pairs.iter().zip(&self.capacities).enumerate() {
            let agent = builder.agent((number + 1).to_string(), capacity);
            for (job, (cost, weight)) in
                row.iter().enumerate().filter_map(|(job, pair)| Some((job, (*pair)?)))
            {
                builder.pair(job, agent, cost as f64 * factor, weight);
            }
        }
        builder
    }

    fn problem(&self) -> Result<Problem> {
        let builder = self.builder();
        let terms = self.penalty.map(|penalty| Unassigned::Penalty(penalty.into()));
        Ok(terms.into_iter().fold(builder.build(Sense::Minimise)?, Problem::with_unassigned))
    }
}
