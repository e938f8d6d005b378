use std::ops::Range;

use lagsur_instance::{Instance, Limits, Pair, Rest, gcd};

use super::{Coupling, Decisions, Term};
use crate::Meter;
use crate::knapsack::{Rows, WideItem, solve_wide};

/// Room for job prices above the largest cost. Proofs of infeasibility need high prices.
const PRICE_HEADROOM: i64 = 256;

/// The most that an exact knapsack may take, about a tenth of a second.
const EXACT_TICKS: u64 = 100_000_000;

/// A pair that is still open, as an item of its agent's knapsack.
#[derive(Clone, Copy, Debug, Default)]
pub struct Item {
    /// The job's index in [`Subproblem::jobs`].
    pub job: u32,
    /// Whether the agent's latest set holds it. In a sack without rules these marks always fit the room.
    pub taken: bool,
    /// The running mean of `taken`: an estimate of the fractional solution.
    pub share: f32,
    /// The weight in its sack's lead row, divided by the agent's common divisor.
    pub weight: i64,
    /// The scaled cost, with what coupling rows charge.
    pub cost: i64,
}

/// An agent that has open pairs.
#[derive(Clone, Debug, Default)]
pub struct Sack {
    /// Its number in the instance.
    pub agent: u32,
    /// Its part of [`Subproblem::items`], by rising weight.
    pub items: Range<usize>,
    /// Its capacity that fixed jobs leave, in the unit of its items' weights.
    pub room: i64,
    /// The scaled price of a unit of its room at which its knapsack's linear relaxation is tight.
    pub price: i64,
    /// No set is worth more at the latest prices.
    pub(crate) value: i64,
    /// All its rows and groups that can bind, unless the lead row says it all.
    pub(crate) rules: Option<Box<Rows>>,
}

/// Converts between the instance's costs and scaled ones.
#[derive(Clone, Copy, Debug)]
pub struct Scale {
    step: i64,
    shift: u32,
    /// Keeps sums of prices inside an `i64`, and each price exact in an `f64`.
    pub(crate) largest_price: f64,
}

/// An instance with some jobs fixed and some pairs forbidden. It is self-contained, so any thread can take it.
#[derive(Clone, Debug)]
pub struct Subproblem {
    /// The open pairs, agent by agent. Every open job has more than it needs.
    pub items: Vec<Item>,
    /// The agents that have open pairs.
    pub sacks: Vec<Sack>,
    /// The instance's number of each open job.
    pub jobs: Vec<u32>,
    /// The scaled price of each open job (u_j).
    pub prices: Vec<f64>,
    /// The fixed jobs with their agents, by their numbers in the instance.
    pub fixed: Vec<(u32, u32)>,
    /// The scaled cost of the fixed jobs.
    pub fixed_cost: i64,
    /// How costs are scaled.
    pub scale: Scale,
    /// For each open job, the agents that it still needs. Empty if each needs one.
    pub(crate) needs: Vec<u32>,
    pub(crate) coupling: Option<Box<Coupling>>,
}

/// The scale that changes nothing.
impl Default for Scale {
    fn default() -> Self {
        Self { step: 1, shift: 0, largest_price: 0.0 }
    }
}

impl Scale {
    /// The finest scale at which no sum can overflow.
    pub fn of(instance: &Instance) -> Self {
        let step = instance.cost_step();
        let largest_price = ((1 << 61) / Self::terms(instance) as i64).min(1 << 50);
        let factor = largest_price / PRICE_HEADROOM / (instance.largest_cost() / step).max(1);
        Self { step, shift: factor.max(1).ilog2(), largest_price: largest_price as f64 }
    }

    /// The most prices in a sum. Under side constraints, margins and losses are sums of such sums.
    fn terms(instance: &Instance) -> usize {
        instance.constraints().map_or(instance.jobs(), |_| 8 * (instance.places() + instance.agents()))
    }

    /// A cost, rounded down to a possible one, in scaled units.
    pub fn scaled(&self, cost: i64) -> i64 {
        (if self.step == 1 { cost } else { cost.div_euclid(self.step) }) << self.shift
    }

    /// The least possible cost at or above a scaled bound.
    pub fn ceil(&self, bound: i64) -> i64 {
        (-(-bound >> self.shift)).saturating_mul(self.step)
    }

    /// A scaled bound in the instance's units, rounded down.
    pub fn real(&self, bound: i64) -> f64 {
        ((bound as f64).next_down() / self.unit() * self.step as f64).next_down()
    }

    /// The scaled distance between two neighbouring costs.
    pub fn unit(&self) -> f64 {
        (1_i64 << self.shift) as f64
    }

    /// The scaled size of one of the instance's cost units.
    pub fn factor(&self) -> f64 {
        self.unit() / self.step as f64
    }
}

impl Subproblem {
    /// The subproblem of what a partial solution leaves. `None` if it is plainly infeasible.
    ///
    /// `prices` are those of the rows. `row(job, pairs)` appends the pairs to keep, nobody's once for each place, and
    /// returns the job's price in the instance's units.
    pub fn new(
        rest: &Rest,
        prices: &[f64],
        meter: &mut Meter,
        row: impl FnMut(usize, &mut Vec<Pair>) -> f64,
    ) -> Option<Self> {
        let whole = Self::laid_out(rest, prices, meter, row)?;
        whole.restrict(&mut Decisions::none(&whole), meter)
    }

    /// The same for a whole instance, in which no job is fixed even if it has no choice. So each keeps its price.
    pub fn loose(
        instance: &Instance,
        prices: &[f64],
        meter: &mut Meter,
        row: impl FnMut(usize, &mut Vec<Pair>) -> f64,
    ) -> Option<Self> {
        let mut whole = Self::laid_out(&Rest::all(instance), prices, meter, row)?;
        whole.trim_sacks();
        Some(whole)
    }

    /// Takes from each sack the room and the rules that cannot bind, where nothing is to be propagated.
    pub(super) fn trim_sacks(&mut self) {
        for sack in &mut self.sacks {
            let items = &self.items[sack.items.clone()];
            sack.room = sack.room.min(items.iter().map(|item| item.weight).sum());
            sack.rules = sack.rules.take().and_then(|rules| {
                rules.beyond_lead(&rules.limits, &vec![true; items.len()], items, sack.room)
            });
        }
    }

    /// The prices of the open jobs and of the coupling rows, in the instance's units.
    pub fn real_prices(&self) -> [Vec<f64>; 2] {
        let charges =
            self.coupling.iter().flat_map(|coupling| &coupling.charges).map(|&charge| charge as f64);
        let real = |price: f64| price / self.scale.factor();
        [self.prices.iter().copied().map(real).collect(), charges.map(real).collect()]
    }

    /// By how much the latest values of the sacks without rules are too high, since their tables round. The prices must be whole.
    pub fn overvalue(&self, meter: &mut Meter) -> i64 {
        let of_sack = |sack: &Sack| {
            let wide = |item: &Item| WideItem {
                profit: (self.prices[item.job as usize] as i64 - item.cost).into(),
                weight: item.weight.into(),
            };
            let items = Vec::from_iter(self.items_of(sack).iter().map(wide));
            (i128::from(sack.value) - solve_wide(&items, sack.room.into(), 0, EXACT_TICKS, meter).bound)
                .max(0) as i64
        };
        self.sacks.iter().filter(|sack| sack.rules.is_none()).map(of_sack).sum()
    }

    fn laid_out(
        rest: &Rest,
        prices: &[f64],
        meter: &mut Meter,
        row: impl FnMut(usize, &mut Vec<Pair>) -> f64,
    ) -> Option<Self> {
        let (instance, limits) = (rest.whole(), &rest.limits[..]);
        let mut whole = Self::gather(instance, limits, &rest.jobs, meter, row);
        let has_sack = |row: usize| {
            whole.sacks.binary_search_by_key(&((row % instance.agents()) as u32), |sack| sack.agent).is_ok()
        };
        if !limits.iter().enumerate().all(|(row, limits)| limits.allow(0) || has_sack(row)) {
            return None;
        }
        whole.choose_lead(instance, limits, prices, meter);
        for sack in &mut whole.sacks {
            let items = &mut whole.items[sack.items.clone()];
            let divisor = common_divisor(items.iter().map(|item| item.weight));
            if divisor > 1 {
                items.iter_mut().for_each(|item| item.weight /= divisor);
                sack.room = sack.room.div_euclid(divisor);
            }
            items.sort_unstable_by_key(|item| (item.weight, item.job));
        }
        meter.add(10 * whole.items.len());
        if instance.constraints().is_some() {
            whole.lay_rules(instance, limits, meter);
        }
        if instance.is_coupled() {
            let coupling = Coupling::new(instance, &whole, &rest.coupling, instance.coupling_prices(prices));
            meter.add(10 * whole.items.len() + coupling.limits.len());
            whole.coupling = Some(Box::new(coupling));
        }
        Some(whole)
    }

    /// The subproblem of all jobs and the whole limits.
    pub fn whole(
        instance: &Instance,
        prices: &[f64],
        meter: &mut Meter,
        row: impl FnMut(usize, &mut Vec<Pair>) -> f64,
    ) -> Option<Self> {
        Self::new(&Rest::all(instance), prices, meter, row)
    }

    /// Sorts the pairs into sacks, whose lead is the first resource.
    pub(super) fn gather(
        instance: &Instance,
        limits: &[Limits],
        jobs: &[(u32, u32)],
        meter: &mut Meter,
        mut row: impl FnMut(usize, &mut Vec<Pair>) -> f64,
    ) -> Self {
        let (scale, has_several) = (Scale::of(instance), jobs.iter().any(|job| job.1 > 1));
        let needs = jobs.iter().map(|job| job.1).take_while(|_| has_several).collect();
        let jobs: Vec<_> = jobs.iter().map(|job| job.0).collect();
        let (mut pairs, mut ends, mut prices) = (Vec::new(), Vec::new(), Vec::new());
        for &job in &jobs {
            prices.push(row(job as usize, &mut pairs) * scale.factor());
            ends.push(pairs.len());
        }
        let mut next = vec![0; instance.agents() + 1];
        pairs.iter().for_each(|pair| next[pair.agent as usize + 1] += 1);
        let mut sacks = Vec::new();
        for (agent, limits) in limits[..instance.agents()].iter().enumerate() {
            next[agent + 1] += next[agent];
            if next[agent + 1] > next[agent] {
                sacks.push(Sack {
                    agent: agent as u32,
                    items: next[agent]..next[agent + 1],
                    room: limits.most,
                    ..Sack::default()
                });
            }
        }
        let mut items = vec![Item::default(); pairs.len()];
        let mut job = 0;
        for (index, pair) in pairs.iter().enumerate() {
            while ends[job] <= index {
                job += 1;
            }
            let slot = &mut next[pair.agent as usize];
            items[*slot] = Item {
                job: job as u32,
                weight: pair.weight,
                cost: scale.scaled(pair.cost),
                ..Item::default()
            };
            *slot += 1;
        }
        meter.add(10 * pairs.len() + 2 * instance.agents());
        Self { items, sacks, jobs, prices, fixed: Vec::new(), fixed_cost: 0, scale, needs, coupling: None }
    }

    /// The agents that an open job still needs.
    #[inline]
    pub fn need(&self, job: usize) -> u32 {
        self.needs.get(job).copied().unwrap_or(1)
    }

    /// Whether some open job needs more than one agent.
    pub fn has_several_places(&self) -> bool {
        !self.needs.is_empty()
    }

    /// Whether the sacks of these numbers could swap their sets in any solution.
    pub fn are_alike(&self, one: usize, other: usize) -> bool {
        let (a, b, key) =
            (&self.sacks[one], &self.sacks[other], |item: &Item| (item.job, item.cost, item.weight));
        let terms = |sack: &Sack| {
            let (items, first) = (sack.items.clone(), sack.items.start as u32);
            let terms = self.coupling.as_ref().map_or(&[][..], |coupling| coupling.terms_of(items));
            terms.iter().map(move |&Term { item, row, weight, .. }| (item - first, row, weight))
        };
        a.room == b.room
            && terms(a).eq(terms(b))
            && self.items_of(a).iter().map(key).eq(self.items_of(b).iter().map(key))
            && a.rules.as_deref().map(Rows::terms) == b.rules.as_deref().map(Rows::terms)
    }

    /// Moves each price to the nearest multiple of `grain`, a power of two, that dual steps can take.
    pub fn round_prices(&mut self, grain: f64) {
        let most = (self.scale.largest_price / grain).floor();
        self.prices
            .iter_mut()
            .for_each(|price| *price = (*price / grain).round().max(-most).min(most) * grain);
    }

    /// The items of a sack.
    #[inline]
    pub fn items_of(&self, sack: &Sack) -> &[Item] {
        &self.items[sack.items.clone()]
    }

    /// The fixed jobs and the marked items, as (job, agent), and their cost.
    pub fn marked(&self) -> (Vec<(u32, u32)>, i64) {
        let (mut pairs, mut cost) = (self.fixed.clone(), self.fixed_cost);
        for sack in &self.sacks {
            for item in sack.items.clone().filter(|&item| self.items[item].taken) {
                pairs.push((self.jobs[self.items[item].job as usize], sack.agent));
                cost += self.own_cost(item);
            }
        }
        (pairs, self.scale.ceil(cost))
    }

    /// The scaled cost of an item, without what coupling rows charge.
    #[inline]
    pub(crate) fn own_cost(&self, item: usize) -> i64 {
        self.items[item].cost - self.coupling.as_ref().map_or(0, |coupling| coupling.charge_of(item))
    }

    /// The memory that it takes.
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.items)
            + size_of_val(&*self.sacks)
            + 12 * self.jobs.len()
            + self.coupling.as_ref().map_or(0, |coupling| coupling.bytes())
            + size_of_val(&*self.fixed)
            + self.sacks.iter().filter_map(|sack| Some(sack.rules.as_ref()?.bytes())).sum::<usize>()
    }
}

pub(super) fn common_divisor(weights: impl Iterator<Item = i64>) -> i64 {
    weights.fold(0, |divisor, weight| if divisor == 1 { 1 } else { gcd(weight, divisor) })
}
