//! Random instances of the classes A to E.
//!
//! A spec must give the same instance on every platform and in every release. So the random numbers are
//! a hash of seed, job and agent that is written out here, and no library function such as `ln` is used.

use std::fmt;
use std::str::FromStr;
use std::sync::LazyLock;

use crate::{Instance, InstanceError, LANES, Pair, Problem, Resource, Rules, Usage};

/// The most resources that a spec may ask for.
const MOST_RESOURCES: usize = 64;

/// The instance classes of Chu and Beasley (A to D) and of Yagiura, Ibaraki and Glover (E).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Class {
    /// Independent costs and weights, loose capacities.
    A,
    /// As A, with 70 % of its capacities.
    B,
    /// As A, with capacities at 80 % of an even share of the weights.
    C,
    /// Cost falls linearly as weight rises.
    D,
    /// Cost is inverse to weight, and weights are exponential.
    E,
}

/// The name of a generated instance: `gen:CLASS:AGENTSxJOBS:SEED`, or `gen:CLASS:AGENTSxJOBSxALLOWED:SEED`.
///
/// A number after the class, as in `gen:d4:20x200:7`, is that of the resources.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Spec {
    /// How costs, weights and capacities are drawn.
    pub class: Class,
    /// The number of resources.
    pub resources: usize,
    /// The number of agents.
    pub agents: usize,
    /// The number of jobs.
    pub jobs: usize,
    /// The agents that each job is allowed on, if not all: one from each of so many equal runs of agents.
    pub allowed: Option<usize>,
    /// Selects one instance of the class and size.
    pub seed: u64,
}

/// Why text is not a [`Spec`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{reason}; a generator spec looks like gen:d:20x200:7 (class, agents x jobs, seed)")]
pub struct SpecError {
    reason: &'static str,
}

/// Scrambles 64 bits: one step of Steele, Lea and Flood's SplitMix64.
#[inline]
pub fn mix(state: u64) -> u64 {
    let mut bits = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}

/// Maps 32 random bits to `low..=high`.
fn uniform(bits: u32, low: i64, high: i64) -> i64 {
    low + ((i64::from(bits) * (high - low + 1)) >> 32)
}

/// ⌊1 − 10·ln u⌋ for u = `bits` / 2³², by counting the powers of e^−0.1 above u.
fn exponential(bits: u32) -> i64 {
    const DECAY: f64 = 0.904_837_418_035_959_6;
    static POWERS: LazyLock<[u32; 256]> = LazyLock::new(|| {
        let mut power = 4_294_967_296.0;
        std::array::from_fn(|_| {
            power *= DECAY;
            power as u32
        })
    });
    1 + POWERS.partition_point(|&power| power > bits) as i64
}

impl Class {
    #[inline]
    fn draw(self, agent: usize, bits: u64) -> Pair {
        let (first, second) = (bits as u32, (bits >> 32) as u32);
        let (weight, cost) = match self {
            Self::A | Self::B | Self::C => (uniform(first, 5, 25), uniform(second, 10, 50)),
            Self::D => {
                let weight = uniform(first, 1, 100);
                (weight, 111 - weight + uniform(second, -10, 10))
            }
            Self::E => {
                let weight = exponential(first);
                (weight, (1000.0 / weight as f64 - 10.0 * f64::from(second) / 4_294_967_296.0).floor() as i64)
            }
        };
        Pair { agent: agent as u32, cost, weight }
    }
}

impl Spec {
    /// The agents that each job is allowed on.
    pub fn choices(&self) -> usize {
        self.allowed.unwrap_or(self.agents)
    }

    /// About the memory that the instance takes: two 2-byte numbers for each pair, and its agent if sparse.
    pub fn bytes(&self) -> u128 {
        let (jobs, further) = (self.jobs.next_multiple_of(LANES) as u128, self.resources as u128 - 1);
        let plain =
            (4 * self.agents as u128).min(8 * self.choices() as u128) * jobs + 16 * self.agents as u128;
        // Under rules the pairs are held twice, and further weights also as decimals.
        let per_weight = if self.allowed.is_some() { 21 } else { 13 };
        plain * (1 + further.min(1))
            + further * per_weight * self.choices() as u128 * jobs
            + further.min(1) * 100 * jobs
    }

    /// Draws the problem, with all its resources.
    pub fn problem(&self) -> Result<Problem, InstanceError> {
        let instance = self.generate()?;
        let resources = (1..self.resources).map(|resource| self.further(&instance, resource)).collect();
        Problem::from_instance(instance, 0, 0).with_rules(Rules { resources, ..Rules::default() })
    }

    /// After Yagiura, Iwasaki, Ibaraki and Glover: each weight is 75 to 125 % of the first.
    fn further(&self, instance: &Instance, resource: usize) -> Resource {
        let (stream, mut demand) = (mix(mix(self.seed) ^ mix(!(resource as u64))), vec![0; self.agents]);
        let weights = (0..self.jobs).flat_map(|job| instance.pairs(job).map(move |pair| (job, pair))).map(
            |(job, pair)| {
                let bits = mix(mix(stream ^ job as u64).wrapping_add(pair.agent.into()));
                let weight = (pair.weight * uniform(bits as u32, 750, 1250) + 500) / 1000;
                demand[pair.agent as usize] += weight;
                (job, pair.agent as usize, weight.into())
            },
        );
        let mut usage = Usage::default();
        match self.allowed {
            None => usage = Usage::dense(self.agents, weights.map(|pair| pair.2)),
            Some(_) => weights.for_each(|(job, agent, weight)| usage.set_pair(job, agent, weight)),
        }
        // Each capacity is the same share of its agent's demand as the first.
        let capacity = |agent: usize| {
            let share = i128::from(instance.capacities()[agent]) * i128::from(demand[agent]);
            (agent, ((share / i128::from(instance.demand()[agent].max(1))) as i64).into())
        };
        let capacities = (0..self.agents).map(capacity).collect();
        Resource { name: format!("weight{}", resource + 1), usage, capacities, ..Resource::default() }
    }

    /// Draws the pairs and the first resource.
    pub fn generate(&self) -> Result<Instance, InstanceError> {
        let stream = mix(self.seed);
        let mut instance = Instance::from_rows(vec![0; self.agents], self.jobs, |job, pairs| {
            let row = mix(stream ^ job as u64);
            let draw = |agent: usize| self.class.draw(agent, mix(row.wrapping_add(agent as u64)));
            match self.allowed {
                None => pairs.extend((0..self.agents).map(draw)),
                Some(runs) => pairs.extend((0..runs).map(|run| {
                    let (first, end) = (
                        run as u64 * self.agents as u64 / runs as u64,
                        (run as u64 + 1) * self.agents as u64 / runs as u64,
                    );
                    draw(uniform(mix(!row ^ run as u64) as u32, first as i64, end as i64 - 1) as usize)
                })),
            }
        })?;
        instance.set_capacities(self.capacities(&instance));
        Ok(instance)
    }

    fn capacities(&self, instance: &Instance) -> Vec<i64> {
        let (agents, jobs) = (self.agents as i64, self.jobs as i64);
        if !matches!(self.class, Class::A | Class::B) {
            let choices = self.choices() as i64;
            return instance.demand().iter().map(|demand| 4 * demand / (5 * choices)).collect();
        }
        let mut loads = vec![0; self.agents];
        for pair in (0..self.jobs).filter_map(|job| instance.pairs(job).min_by_key(|pair| pair.cost)) {
            loads[pair.agent as usize] += pair.weight;
        }
        // 0.6·15·n/m + 0.4·R
        let loose = (45 * jobs + 2 * agents * loads.iter().max().unwrap_or(&0)) / (5 * agents);
        vec![if self.class == Class::A { loose } else { 7 * loose / 10 }; self.agents]
    }
}

impl FromStr for Spec {
    type Err = SpecError;

    fn from_str(text: &str) -> Result<Self, SpecError> {
        let error = |reason| SpecError { reason };
        let lower = text.to_ascii_lowercase();
        let ["gen", class, size, seed] = lower.split(':').collect::<Vec<_>>()[..] else {
            return Err(error("expected four parts with colons between them"));
        };
        let (class, resources) =
            class.split_at(class.find(|c: char| c.is_ascii_digit()).unwrap_or(class.len()));
        let class = match class {
            "a" => Class::A,
            "b" => Class::B,
            "c" => Class::C,
            "d" => Class::D,
            "e" => Class::E,
            _ => return Err(error("the class must be a, b, c, d or e")),
        };
        let resources = if resources.is_empty() { Some(1) } else { resources.parse().ok() };
        let resources = (resources.filter(|count| (1..=MOST_RESOURCES).contains(count)))
            .ok_or(error("the number of resources after the class must be from 1 to 64"))?;
        let count =
            |part: &str| part.parse::<i32>().ok().filter(|&count| count > 0).map(|count| count as usize);
        let (agents, jobs, allowed) = match size.split('x').map(count).collect::<Vec<_>>()[..] {
            [Some(agents), Some(jobs)] => (agents, jobs, None),
            [Some(agents), Some(jobs), Some(allowed)] if allowed <= agents => {
                (agents, jobs, Some(allowed).filter(|&allowed| allowed < agents))
            }
            [Some(_), Some(_), _] => {
                return Err(error("the allowed agents of a job must be from 1 to the number of agents"));
            }
            _ => return Err(error("agents and jobs must be whole numbers from 1 to 2147483647")),
        };
        let seed = seed.parse().map_err(|_| error("the seed must be a whole number, 0 or more"))?;
        Ok(Self { class, resources, agents, jobs, allowed, seed })
    }
}

impl fmt::Display for Spec {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let class = char::from(b'a' + self.class as u8);
        let allowed = self.allowed.map(|allowed| format!("x{allowed}")).unwrap_or_default();
        let resources = if self.resources > 1 { self.resources.to_string() } else { String::new() };
        write!(formatter, "gen:{class}{resources}:{}x{}{allowed}:{}", self.agents, self.jobs, self.seed)
    }
}
