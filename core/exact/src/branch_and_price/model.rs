//! An instance with its identical jobs counted, in 128-bit integers.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use lagsur_instance::{Instance, Limits, Lists, Wide, WidePair, gcd, mix};
use lagsur_relax::{QuickKnapsack, Rows};

use super::domain::{Agents, Domain, Kinds, Limit, Sum};
use super::likeness;

/// Scaled totals stay below 2 to this power, which leaves room for prices and their sums.
const TOTAL_BITS: u32 = 100;

/// Costs are scaled by at most 2 to this power, so that prices can be fractions.
const MOST_FRACTION_BITS: u32 = 20;

/// The master's inverse is dense, so with more rows or links a node takes too long.
const MOST_ROWS: usize = 700;
const MOST_LINKS: usize = 100_000;

/// With a heavier weight in a coupling row, the master's floats cannot follow that row's price.
const HEAVIEST_TERM: i128 = 1 << 20;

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
    /// The most places of the kind that the agent may have.
    pub most: u32,
    /// Where its terms begin and end.
    terms: [u32; 2],
}

pub(super) struct Agent {
    pub room: i128,
    pub links: Range<usize>,
    /// Its row among the agents'. One that has room for all it may do needs none, and no patterns.
    pub row: Option<usize>,
    /// The first agent with the same costs and weights where both are allowed, and the first that is the same in all.
    pub class: u32,
    pub twin: u32,
    /// Its side constraints, with its links as the items.
    pub rules: Option<Rows>,
    /// What it costs to use it, scaled, if it may stay idle.
    pub fixed_cost: Option<i128>,
    /// The limits on the agents in use that count it.
    pub use_limits: Vec<usize>,
}

pub(super) struct Kind {
    pub jobs: Vec<u32>,
    /// The agents that each of them needs.
    need: u32,
    /// The first kind with the same costs and weights where both are allowed, and whether there is another.
    pub family: u32,
    pub has_kin: bool,
    /// The cost of its cheapest link, before scaling.
    least: i128,
    /// Its least weight on an agent that can be overloaded.
    pub bulk: i128,
}

/// A problem as branch and price takes it.
#[derive(Default)]
pub struct Model {
    /// Agent by agent, and by rising kind.
    pub(super) links: Vec<Link>,
    pub(super) agents: Vec<Agent>,
    pub(super) kinds: Vec<Kind>,
    /// The jobs that have no choice, with their agents. They are of no kind.
    pub(super) fixed: Vec<(u32, u32)>,
    /// The limits of the coupling rows and on the agents in use.
    pub(super) limits: Vec<Limit>,
    /// Link by link, the numbers of its limits with its signed weights there, and the heaviest of those.
    pub(super) terms: Vec<(usize, i64)>,
    pub(super) heaviest: i128,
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

/// What an instance asks beyond the capacities of a [`Wide`], less what the jobs without a choice have taken.
struct Side<'a> {
    instance: Option<&'a Instance>,
    limits: Vec<Limits>,
    coupling: Vec<Limits>,
    /// Each group with the agents that have one of its jobs.
    taken: HashSet<(u32, u32)>,
}

impl<'a> Side<'a> {
    fn need(&self, job: u32) -> u32 {
        self.instance.map_or(1, |instance| instance.need(job as usize) as u32)
    }

    fn is_nobody(&self, agent: u32) -> bool {
        self.instance.is_some_and(|instance| instance.nobody() == Some(agent))
    }

    fn groups(&self, job: u32, agent: u32) -> &'a [u32] {
        self.instance.map_or(&[], |instance| instance.groups_on(job as usize, agent))
    }

    fn usage(&self, job: u32, agent: u32) -> impl Iterator<Item = (usize, i64)> + use<'a> {
        let cell = self.instance.and_then(|instance| Some((instance, instance.cell(job as usize, agent)?.0)));
        cell.into_iter().flat_map(move |(instance, cell)| instance.usage(cell, agent))
    }

    fn terms(&self, job: u32, agent: u32) -> impl Iterator<Item = (usize, i64)> + use<'a> {
        self.instance.into_iter().flat_map(move |instance| instance.coupling_of(job as usize, agent))
    }

    fn allows(&self, job: u32, agent: u32) -> bool {
        self.usage(job, agent).all(|(row, weight)| weight <= self.limits[row].most)
            && self.terms(job, agent).all(|(row, weight)| weight <= self.coupling[row].most)
            && self.groups(job, agent).iter().all(|&group| !self.taken.contains(&(group, agent)))
    }

    fn take(&mut self, job: u32, agent: u32) {
        for (row, weight) in self.usage(job, agent) {
            self.limits[row] = self.limits[row].less(weight);
        }
        for (row, weight) in self.terms(job, agent) {
            self.coupling[row] = self.coupling[row].less(weight);
        }
        self.taken.extend(self.groups(job, agent).iter().map(|&group| (group, agent)));
    }

    /// The rules of an agent over these links, unless only its first capacity can bind.
    fn rules(&self, agent: u32, links: &[Link], kinds: &[Kind]) -> Option<Rows> {
        let agents = self.instance?.agents();
        let jobs = links.iter().map(|link| kinds[link.kind as usize].jobs[0]);
        let rules = Rows::new(
            self.limits[agent as usize..].iter().step_by(agents).copied().collect(),
            jobs.clone().flat_map(|job| self.usage(job, agent).map(|(_, weight)| weight)).collect(),
            Lists::shared_among(jobs.map(|job| self.groups(job, agent))),
        );
        let demand = |row: usize| {
            rules.row(row).zip(links).map(|(weight, link)| weight * i64::from(link.most)).sum::<i64>()
        };
        let can_bind = rules.has_minimum()
            || !rules.groups.is_empty()
            || (1..rules.limits.len()).any(|row| demand(row) > rules.limits[row].most);
        can_bind.then_some(rules)
    }
}

impl Model {
    /// An instance with more pairs is not worth looking at.
    pub const MOST_PAIRS: usize = 500_000;

    /// About what it takes to build one.
    pub const TICKS_PER_PAIR: usize = 150;

    /// `wide` has some pairs of `instance`, whose side constraints hold too. `None` if it plainly has no solution.
    pub fn new(wide: Wide, instance: Option<&Instance>) -> Option<Self> {
        let Wide { mut rooms, rows, mut fixed_costs } = wide;
        let instance = instance.filter(|instance| instance.constraints().is_some());
        let mut side = Side {
            instance,
            limits: instance.map(Instance::all_limits).unwrap_or_default(),
            coupling: instance.map_or(&[][..], Instance::coupling_limits).to_vec(),
            taken: HashSet::new(),
        };
        let mut model = Self { is_narrow: true, ..Self::default() };
        let mut open = Vec::new();
        for (job, row) in (0..).zip(rows) {
            let copies =
                |pair: &WidePair| if side.is_nobody(pair.agent) { side.need(job) as usize } else { 1 };
            let options: Vec<_> =
                row.iter().flat_map(|pair| std::iter::repeat_n(*pair, copies(pair))).collect();
            if options.len() != side.need(job) as usize {
                open.push((job, row));
                continue;
            }
            for pair in options {
                rooms[pair.agent as usize] -= pair.weight;
                if rooms[pair.agent as usize] < 0 || !side.allows(job, pair.agent) {
                    return None;
                }
                side.take(job, pair.agent);
                model.fixed.push((job, pair.agent));
                model.cheapest += pair.cost + fixed_costs[pair.agent as usize].take().unwrap_or(0);
            }
        }
        model.dearest = model.cheapest + fixed_costs.iter().flatten().sum::<i128>();
        model.add_kinds(open, &rooms, &side)?;
        let costs = model.links.iter().map(|link| link.cost).chain(fixed_costs.iter().flatten().copied());
        model.step = costs.fold(0, |step, cost| gcd(cost, step)).max(1);
        let bits = ((model.dearest - model.cheapest) / model.step + 1).ilog2() + 1;
        model.unit = 1 << MOST_FRACTION_BITS.min(TOTAL_BITS.saturating_sub(bits));
        for cost in model.links.iter_mut().map(|link| &mut link.cost).chain(fixed_costs.iter_mut().flatten())
        {
            *cost = *cost / model.step * model.unit;
        }
        model.add_limits(&fixed_costs, &side);
        model.add_agents(&rooms, &fixed_costs, &side);
        Domain::root(&model, Vec::new(), 0.0).can_meet_limits(&model).then_some(model)
    }

    /// A coupling row has a limit for each side on which it can bind.
    fn add_limits(&mut self, fixed_costs: &[Option<i128>], side: &Side) {
        let terms = |link: &Link| side.terms(self.kinds[link.kind as usize].jobs[0], link.agent);
        let (mut reaches, mut numbers) = (vec![0_i64; side.coupling.len()], Vec::new());
        for link in &self.links {
            for (row, weight) in terms(link) {
                reaches[row] = reaches[row].saturating_add(weight.saturating_mul(link.most.into()));
            }
        }
        for (&Limits { least, most }, reach) in side.coupling.iter().zip(reaches) {
            let (first, sum) = (self.limits.len(), Sum { agents: Agents::All, kinds: Kinds::Weighed });
            self.limits.extend((least > 0).then_some(Limit { sum, sign: 1, count: least }));
            self.limits.extend((most < reach).then_some(Limit { sum, sign: -1, count: most }));
            numbers.push(first..self.limits.len());
        }
        for link in &mut self.links {
            link.terms[0] = self.terms.len() as u32;
            for (row, weight) in terms(link) {
                self.terms
                    .extend(numbers[row].clone().map(|own| (own, i64::from(self.limits[own].sign) * weight)));
            }
            link.terms[1] = self.terms.len() as u32;
        }
        self.heaviest = self.terms.iter().fold(1, |heaviest, term| heaviest.max(term.1.abs().into()));
        for (number, limit) in (0..).zip(side.instance.map_or(&[][..], Instance::use_limits)) {
            let used = limit.agents.iter().filter(|&&agent| fixed_costs[agent as usize].is_none()).count();
            let sum = Sum { agents: Agents::Limited(number), kinds: Kinds::Used };
            self.limits.push(Limit { sum, sign: -1, count: limit.most as i64 - used as i64 });
        }
    }

    #[inline]
    pub(super) fn terms_of(&self, link: &Link) -> &[(usize, i64)] {
        &self.terms[link.terms[0] as usize..link.terms[1] as usize]
    }

    fn add_kinds(&mut self, jobs: Vec<(u32, Vec<WidePair>)>, rooms: &[i128], side: &Side) -> Option<()> {
        let mut numbers = HashMap::new();
        for (job, mut row) in jobs {
            row.retain(|pair| pair.weight <= rooms[pair.agent as usize] && side.allows(job, pair.agent));
            let (least, need) = (row.iter().map(|pair| pair.cost).min()?, side.need(job));
            self.cheapest += least * i128::from(need);
            self.dearest += row.iter().map(|pair| pair.cost).max()? * i128::from(need);
            // Jobs whose costs differ by the same amount on every agent are as good as identical.
            row.iter_mut().for_each(|pair| pair.cost -= least);
            let usage = |pair: &WidePair| side.usage(job, pair.agent).chain(side.terms(job, pair.agent));
            let usage = Vec::from_iter(row.iter().flat_map(|pair| usage(pair).chain([(usize::MAX, 0)])));
            let groups = side.groups(job, row[0].agent);
            let kind = *numbers.entry((row, need, usage, groups)).or_insert_with_key(|(row, ..)| {
                let kind = self.kinds.len() as u32;

                self.links.extend(row.iter().map(|&WidePair { agent, cost, weight }| Link {
                    agent,
                    kind,
                    cost,
                    weight,
                    most: 0,
                    terms: [0; 2],
                }));
                self.kinds.push(Kind {
                    jobs: Vec::new(),
                    need,
                    family: kind,
                    has_kin: false,
                    least,
                    bulk: i128::MAX,
                });

                kind
            });
            self.kinds[kind as usize].jobs.push(job);
        }
        for link in &mut self.links {
            let Kind { jobs, need, .. } = &self.kinds[link.kind as usize];
            link.most = match side.groups(jobs[0], link.agent) {
                [] if side.is_nobody(link.agent) => jobs.len() as u32 * need,
                [] => jobs.len() as u32,
                _ => 1,
            };
        }
        let terms =
            |link: &Link| (link.agent, (link.cost + self.kinds[link.kind as usize].least, link.weight));
        let lists =
            self.links.chunk_by(|a, b| a.kind == b.kind).map(|links| links.iter().map(terms).collect());
        for (kind, family) in
            likeness::firsts(lists).into_iter().enumerate().filter(|(kind, family)| *kind != *family as usize)
        {
            (self.kinds[kind].family, self.kinds[kind].has_kin, self.kinds[family as usize].has_kin) =
                (family, true, true);
        }
        self.links.sort_by_key(|link| link.agent);
        Some(())
    }

    fn add_agents(&mut self, rooms: &[i128], fixed_costs: &[Option<i128>], side: &Side) {
        let place = |agent: u32| self.links.partition_point(|link| link.agent < agent);
        let terms = |agent: u32| {
            self.links[place(agent)..place(agent + 1)]
                .iter()
                .map(|link| (link.kind, (link.cost, link.weight)))
                .collect()
        };
        let classes = likeness::firsts((0..rooms.len() as u32).map(terms));
        let (mut twins, mut start) = (HashMap::new(), 0);
        for ((agent, &room), &fixed_cost) in (0..).zip(rooms).zip(fixed_costs) {
            let range = start..start + self.links[start..].partition_point(|link| link.agent == agent);
            let is_capped = self.links[range.clone()].iter().any(|link| link.most < self.demand(link.kind));
            let links = &mut self.links[range.clone()];
            let weights = |link: &Link| &self.terms[link.terms[0] as usize..link.terms[1] as usize];
            let terms: Vec<_> = links
                .iter()
                .map(|link| (link.kind, link.cost, link.weight, link.most, weights(link)))
                .collect();
            let demand: i128 = links.iter().map(|link| link.weight * i128::from(link.most)).sum();
            let rules = side.rules(agent, links, &self.kinds);
            let row =
                (demand > room || is_capped || rules.is_some() || fixed_cost.is_some()).then_some(self.tight);
            for link in links.iter().filter(|_| row.is_some()) {
                let bulk = &mut self.kinds[link.kind as usize].bulk;
                *bulk = link.weight.min(*bulk);
            }
            let divisor = links.iter().fold(0, |divisor, link| gcd(link.weight, divisor)).max(1);
            links.iter_mut().for_each(|link| link.weight /= divisor);
            let (room, class) = (room.min(demand) / divisor, classes[agent as usize]);
            self.is_narrow &=
                row.is_none() || side.instance.is_some() || room <= QuickKnapsack::LARGEST.into();
            (start, self.tight) = (range.end, self.tight + usize::from(row.is_some()));
            let own_rules = rules.clone().map(|rules| (rules.limits, rules.weights, rules.groups));
            let use_limits =
                side.instance.filter(|_| fixed_cost.is_some()).map(|own| own.use_limits_of(agent));
            let use_limits = use_limits.unwrap_or_default();
            let twin =
                *twins.entry((terms, room, own_rules, fixed_cost, use_limits.clone())).or_insert(agent);
            self.agents.push(Agent { room, links: range, row, class, twin, rules, fixed_cost, use_limits });
        }
    }

    /// The rows of the master before any branching. Its work grows with their square.
    pub fn all_rows(&self) -> usize {
        self.rows() + self.limits.len()
    }

    /// Those of the kinds and the agents.
    pub(super) fn rows(&self) -> usize {
        self.kinds.len() + self.tight
    }

    /// Whether branch and price can get anywhere with it.
    pub fn is_small(&self) -> bool {
        self.all_rows() <= MOST_ROWS && self.links.len() <= MOST_LINKS && self.heaviest <= HEAVIEST_TERM
    }

    /// A quick guess at [`Self::has_ties`] from the first jobs, without a look for identical agents.
    pub fn may_have_ties(instance: &Instance) -> bool {
        (0..instance.agents() as u32).any(|agent| instance.is_roomy(agent))
            || Self::variety(instance, SAMPLE) < TIED_VARIETY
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
        ((0..).zip(&self.kinds).filter(|(number, kind)| kind.family == *number).count() as f64)
            < TIED_VARIETY * self.kinds.iter().map(|kind| kind.jobs.len()).sum::<usize>() as f64
            || classes < self.agents.len()
            || has_refuge
    }

    /// The places of all kinds.
    pub(super) fn places(&self) -> usize {
        (0..self.kinds.len() as u32).map(|kind| self.demand(kind) as usize).sum()
    }

    #[inline]
    pub(super) fn demand(&self, kind: u32) -> u32 {
        self.kinds[kind as usize].jobs.len() as u32 * self.kinds[kind as usize].need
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
