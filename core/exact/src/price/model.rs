//! An instance with its identical jobs counted, in 128-bit integers.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use lagsur_instance::{Instance, Wide, WidePair, mix};
use lagsur_relax::QuickKnapsack;

/// Scaled totals stay below 2 to this power, which leaves room for prices and their sums.
const TOTAL_BITS: u32 = 100;

/// Costs are scaled by at most 2 to this power, so that prices can be fractions.
const MOST_FRACTION_BITS: u32 = 20;

/// The master's inverse is dense, so with more rows or links a node takes too long.
const MOST_ROWS: usize = 700;
const MOST_LINKS: usize = 100_000;

/// The jobs that are enough to guess whether many repeat.
const SAMPLE: usize = 48;

/// With fewer kinds for each job, many jobs repeat.
const TIED_VARIETY: f64 = 0.9;

/// A kind of job on an agent.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub agent: u32,
    pub kind: u32,
    /// Scaled, and less that of the kind's cheapest link.
    pub cost: i128,
    pub weight: i128,
}

pub(super) struct Agent {
    pub room: i128,
    pub links: Range<usize>,
    /// Its row among the agents'. One that has room for all it may do needs none, and no patterns.
    pub row: Option<usize>,
    /// The first agent with the same costs and weights, and the first that has the same room too.
    pub class: u32,
    pub twin: u32,
}

pub(super) struct Kind {
    pub jobs: Vec<u32>,
    /// The cost of its cheapest link, before scaling.
    least: i128,
    /// Its least weight on an agent that can be overloaded.
    pub bulk: i128,
}

/// A problem as branch and price takes it.
pub struct Model {
    /// Agent by agent, and by rising kind.
    pub(super) links: Vec<Link>,
    pub(super) agents: Vec<Agent>,
    pub(super) kinds: Vec<Kind>,
    /// The jobs that have only one pair, with its agent. They are of no kind.
    pub(super) fixed: Vec<(u32, u32)>,
    /// The agents that have a row.
    pub(super) tight: usize,
    /// The scaled distance between two neighbouring totals.
    pub(super) unit: i128,
    /// Whether the weights are small enough for the vector knapsack.
    pub(super) is_narrow: bool,
    /// The cost with each job on its cheapest and on its dearest agent.
    cheapest: i128,
    dearest: i128,
    step: i128,
}

impl Model {
    /// An instance with more pairs is not worth looking at.
    pub const MOST_PAIRS: usize = 500_000;

    /// About what it takes to build one.
    pub const TICKS_PER_PAIR: usize = 150;

    /// `None` if the instance plainly has no solution.
    pub fn new(Wide { mut rooms, rows }: Wide) -> Option<Self> {
        let (mut kinds, mut numbers) = (Vec::<Kind>::new(), HashMap::new());
        let (forced, open): (Vec<_>, Vec<_>) = (0..).zip(rows).partition(|(_, row)| row.len() == 1);
        forced.iter().for_each(|(_, row)| rooms[row[0].agent as usize] -= row[0].weight);
        rooms.iter().all(|&room| room >= 0).then_some(())?;
        let mut cheapest: i128 = forced.iter().map(|(_, row)| row[0].cost).sum();
        let (fixed, mut links, mut dearest) =
            (forced.iter().map(|(job, row)| (*job, row[0].agent)).collect(), Vec::new(), cheapest);
        for (job, mut row) in open {
            row.retain(|pair| pair.weight <= rooms[pair.agent as usize]);
            let least = row.iter().map(|pair| pair.cost).min()?;
            (cheapest, dearest) = (cheapest + least, dearest + row.iter().map(|pair| pair.cost).max()?);
            // Jobs whose costs differ by the same amount on every agent are as good as identical.
            row.iter_mut().for_each(|pair| pair.cost -= least);
            let kind = *numbers.entry(row).or_insert_with_key(|row| {
                let kind = kinds.len() as u32;
                links.extend(row.iter().map(|&WidePair { agent, cost, weight }| Link {
                    agent,
                    kind,
                    cost,
                    weight,
                }));
                kinds.push(Kind { jobs: Vec::new(), least, bulk: i128::MAX });
                kind
            });
            kinds[kind as usize].jobs.push(job);
        }
        links.sort_by_key(|link| link.agent);
        let step = links.iter().fold(0, |step, link| gcd(link.cost, step)).max(1);
        let bits = ((dearest - cheapest) / step + 1).ilog2() + 1;
        let unit = 1 << MOST_FRACTION_BITS.min(TOTAL_BITS.saturating_sub(bits));
        links.iter_mut().for_each(|link| link.cost = link.cost / step * unit);
        let mut model = Self {
            links,
            agents: Vec::new(),
            kinds,
            fixed,
            tight: 0,
            unit,
            is_narrow: true,
            cheapest,
            dearest,
            step,
        };
        model.add_agents(&rooms);
        Some(model)
    }

    fn add_agents(&mut self, rooms: &[i128]) {
        let (mut classes, mut twins, mut start) = (HashMap::new(), HashMap::new(), 0);
        for (agent, &room) in (0..).zip(rooms) {
            let range = start..start + self.links[start..].partition_point(|link| link.agent == agent);
            let links = &mut self.links[range.clone()];
            let terms: Vec<_> = links.iter().map(|link| (link.kind, link.cost, link.weight)).collect();
            let demand: i128 = links
                .iter()
                .map(|link| link.weight * self.kinds[link.kind as usize].jobs.len() as i128)
                .sum();
            let row = (demand > room).then_some(self.tight);
            for link in links.iter().filter(|_| row.is_some()) {
                let bulk = &mut self.kinds[link.kind as usize].bulk;
                *bulk = link.weight.min(*bulk);
            }
            let divisor = links.iter().fold(0, |divisor, link| gcd(link.weight, divisor)).max(1);
            links.iter_mut().for_each(|link| link.weight /= divisor);
            let (room, class) = (room.min(demand) / divisor, *classes.entry(terms).or_insert(agent));
            self.is_narrow &= row.is_none() || room <= QuickKnapsack::LARGEST.into();
            (start, self.tight) = (range.end, self.tight + usize::from(row.is_some()));
            self.agents.push(Agent {
                room,
                links: range,
                row,
                class,
                twin: *twins.entry((class, room)).or_insert(agent),
            });
        }
    }

    /// The rows of the master before any branching. Its work grows with their square.
    pub fn rows(&self) -> usize {
        self.kinds.len() + self.tight
    }

    /// Whether branch and price can get anywhere with it.
    pub fn is_small(&self) -> bool {
        self.rows() <= MOST_ROWS && self.links.len() <= MOST_LINKS
    }

    /// A quick guess at [`Self::has_ties`] from the first jobs, without a look for identical agents.
    pub fn may_have_ties(instance: &Instance) -> bool {
        let mut rooms = instance.demand().iter().zip(instance.capacities());
        rooms.any(|(demand, room)| demand <= room) || Self::variety(instance, SAMPLE) < TIED_VARIETY
    }

    /// About how many kinds there are for each job, among so many of the first.
    pub fn variety(instance: &Instance, jobs: usize) -> f64 {
        let print = |job| {
            instance.pairs(job).fold(0, |print, pair| mix(mix(print ^ pair.cost as u64) ^ pair.weight as u64))
        };
        let jobs = jobs.min(instance.jobs());
        (0..jobs).map(print).collect::<HashSet<_>>().len() as f64 / jobs as f64
    }

    /// Whether many jobs or agents repeat, or some agent takes what the others leave.
    pub fn has_ties(&self) -> bool {
        let classes = (0..)
            .zip(&self.agents)
            .filter(|(number, agent)| agent.class == *number || agent.links.is_empty())
            .count();
        let has_refuge = self.agents.iter().any(|agent| agent.row.is_none() && !agent.links.is_empty());
        (self.kinds.len() as f64) < TIED_VARIETY * self.jobs() as f64
            || classes < self.agents.len()
            || has_refuge
    }

    pub(super) fn jobs(&self) -> usize {
        self.kinds.iter().map(|kind| kind.jobs.len()).sum()
    }

    #[inline]
    pub(super) fn demand(&self, kind: u32) -> u32 {
        self.kinds[kind as usize].jobs.len() as u32
    }

    #[inline]
    pub(super) fn is_roomy(&self, link: u32) -> bool {
        self.agents[self.links[link as usize].agent as usize].row.is_none()
    }

    /// A total, rounded down to a possible one, in scaled units.
    pub(super) fn scaled(&self, total: i128) -> i128 {
        (total.clamp(self.cheapest - 1, self.dearest) - self.cheapest).div_euclid(self.step) * self.unit
    }

    /// The least possible total at or above a scaled bound.
    pub(super) fn ceil(&self, bound: i128) -> i128 {
        let steps = (bound.max(0) + self.unit - 1) / self.unit;
        self.cheapest + steps.min((self.dearest - self.cheapest) / self.step + 1) * self.step
    }

    /// A length on the scale of costs, in scaled units.
    pub(super) fn stretched(&self, length: f64) -> f64 {
        length * self.unit as f64 / self.step as f64
    }

    /// The scaled price of each kind, from a price for each job and that job's cheapest cost.
    pub(super) fn prices(&self, price: impl Fn(usize) -> f64) -> Vec<i128> {
        self.kinds
            .iter()
            .map(|kind| self.stretched(price(kind.jobs[0] as usize) - kind.least as f64) as i128)
            .collect()
    }
}

fn gcd(mut a: i128, mut b: i128) -> i128 {
    while b > 1 {
        (a, b) = (b, a % b);
    }
    if b == 1 { 1 } else { a }
}
