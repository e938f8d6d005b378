//! Overtime as optional jobs.
//!
//! An agent's capacity is raised by the most overtime that it may work, and it gets *fillers* of 1, 2, 4, … steps that add
//! up to as much. A filler may go nowhere else, and costs the price of its weight if it is left out. An agent that may
//! stay idle pays for all its fillers with its fixed cost, and gets the price back for each that it holds.

use std::collections::BTreeMap;

use super::units::Unit;
use crate::problem::rounding::Direction;
use crate::problem::rules::{Overtime, Period};
use crate::sum::Sum;
use crate::{Allocation, Decimal, InstanceError, Problem, gcd};

/// With more steps than the first, they are made so coarse that there are at most the second.
const MOST_EXACT_STEPS: f64 = (1_u64 << 36) as f64;
const COARSE_STEPS: f64 = (1_u64 << 26) as f64;

/// Larger whole numbers could overflow.
const LARGEST_UNITS: f64 = 1e30;

/// A period and a resource.
pub(super) type Load = (usize, usize);

#[derive(Clone, Debug, PartialEq)]
pub(in crate::problem) struct Filler {
    pub agent: usize,
    load: Load,
    /// Whether it fills its resource in the other periods too.
    is_lasting: bool,
    steps: i128,
    weight: Decimal,
    pub cost_inside: Decimal,
    pub cost_outside: Decimal,
}

/// The overtime that one load can use.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Stretch {
    price: Decimal,
    /// If it is exact, every load and the capacity are multiples of it.
    step: Decimal,
    steps: i128,
    pub is_exact: bool,
}

/// By load and agent.
pub(super) type Stretches = BTreeMap<(Load, usize), Stretch>;

impl Filler {
    pub fn weight_in(&self, load: Load) -> Decimal {
        if load == self.load || (self.is_lasting && load.1 == self.load.1) {
            self.weight
        } else {
            Decimal::default()
        }
    }
}

impl Stretch {
    /// `None` if these `weights` cannot pass the capacity, or may not.
    fn new(capacity: Decimal, overtime: Overtime, weights: &[Decimal]) -> Option<Self> {
        let excess = weights.iter().copied().chain([capacity.negated()]).collect::<Sum>().total();
        let most = overtime.limit.into_iter().fold(excess, Ord::min);
        let numbers = || weights.iter().chain([&capacity]);
        let places = numbers().map(|number| i32::from(number.parts().1)).max()?;
        if most <= Decimal::default() {
            return None;
        } else if excess.plus(capacity).to_f64() * 10_f64.powi(places) < LARGEST_UNITS {
            let divisor = numbers().fold(0, |divisor, number| gcd(number.rounded(places).0, divisor));
            let (step, steps) = (Decimal::shifted(divisor, places), most.rounded(places).0 / divisor);
            if steps as f64 <= MOST_EXACT_STEPS || overtime.cost == Decimal::default() {
                return Some(Self { price: overtime.cost, step, steps, is_exact: true });
            }
        }
        let places = (COARSE_STEPS / most.to_f64()).log10().floor().min(places.into()) as i32;
        Some(Self {
            price: overtime.cost,
            step: Decimal::shifted(1, places),
            steps: most.rounded(places).0,
            is_exact: false,
        })
    }

    fn weight(&self, steps: i128) -> Decimal {
        Decimal::new(self.step.parts().0 * steps, self.step.parts().1)
    }

    /// What it adds to the capacity. A relaxation has a coarse step for free.
    pub fn room(&self, direction: Direction) -> Decimal {
        self.weight(self.steps + i128::from(!self.is_exact && direction == Direction::Relax))
    }

    /// The fewest steps that must stay out beside a load that is so much `over` the capacity.
    fn steps_for(&self, over: Decimal) -> i128 {
        let (step, places) = self.step.parts();
        let steps = (over.rounded(places.into()).1.max(0) + step - 1) / step;
        (steps - i128::from(!self.is_exact)).clamp(0, self.steps)
    }

    /// The sizes of its fillers. Taking them in this order while they fit makes up any number of steps.
    fn sizes(&self) -> Vec<i128> {
        let (mut sizes, mut left) =
            (Vec::new(), if self.price == Decimal::default() { 0 } else { self.steps });
        while left > 0 {
            sizes.push(left.min(1 << sizes.len()));
            left -= sizes[sizes.len() - 1];
        }
        sizes.sort_unstable_by(|a, b| b.cmp(a));
        sizes
    }
}

impl Problem {
    pub(super) fn stretches(&self, periods: &[Period]) -> Stretches {
        let mut stretches = Stretches::new();
        for resource in (0..self.resources()).filter(|_| self.rules.has_overtime()) {
            for agent in 0..self.agents() {
                let Some((overtime, capacity)) =
                    self.overtime(agent, resource).zip(self.resource_limit(agent, resource))
                else {
                    continue;
                };
                for (number, period) in periods.iter().enumerate() {
                    let period = if self.rules.is_overtime_paid_once { &Period::default() } else { period };
                    let weights = Vec::from_iter(
                        period.jobs(self.jobs()).filter_map(|job| self.usage(job, agent, resource)),
                    );
                    let stretch = Stretch::new(capacity, overtime, &weights);
                    stretches.extend(stretch.map(|stretch| (((number, resource), agent), stretch)));
                }
            }
        }
        stretches
    }

    /// The fillers as units. Agents that have `fixed_costs` pay for theirs there.
    pub(super) fn fillers(
        &self,
        stretches: &Stretches,
        fixed_costs: &mut BTreeMap<usize, Decimal>,
    ) -> Result<Vec<Unit>, InstanceError> {
        let mut units = Vec::new();
        let is_lasting = self.rules.is_overtime_paid_once;
        for (&(load, agent), stretch) in
            stretches.iter().filter(|(((period, _), _), _)| !is_lasting || *period == 0)
        {
            for steps in stretch.sizes() {
                let (weight, none) = (stretch.weight(steps), Decimal::default());
                let price = stretch.price.times(weight).ok_or_else(|| InstanceError::BadAgentRule {
                    agent,
                    rule: self.rules.overtime_columns(load.1)[0].header(),
                    reason: format!(
                        "the price of the overtime of {} has more than 36 digits",
                        self.the_agent(agent)
                    ),
                })?;
                let (cost_inside, cost_outside) = match fixed_costs.get_mut(&agent) {
                    Some(fixed_cost) => {
                        *fixed_cost = fixed_cost.plus(price);
                        (price.negated(), none)
                    }
                    None => (none, price),
                };
                let filler = Filler { agent, load, is_lasting, steps, weight, cost_inside, cost_outside };
                units.push(Unit { need: 1, filler: Some(Box::new(filler)), ..Unit::default() });
            }
        }
        Ok(units)
    }

    /// The best agent for each of the `fillers` beside a solution.
    pub(super) fn place_fillers<'a>(
        &self,
        stretches: &Stretches,
        fillers: impl Iterator<Item = &'a Filler>,
        allocation: &Allocation,
    ) -> Vec<u32> {
        let (periods, mut jobs_of) = (self.periods(), vec![Vec::new(); self.agents()]);
        for (job, agent) in allocation.pairs().filter(|pair| pair.1 < self.agents()) {
            jobs_of[agent].push(job);
        }
        let steps_out =
            |&Filler { agent, load: (period, resource), is_lasting, cost_inside, .. }: &Filler| {
                let (stretch, jobs) = (&stretches[&((period, resource), agent)], &jobs_of[agent]);
                let steps_in = |period: &Period| {
                    let weights = jobs
                        .iter()
                        .filter(|&&job| period.has(job))
                        .filter_map(|&job| self.usage(job, agent, resource));
                    let over = weights.chain(self.resource_limit(agent, resource).map(Decimal::negated));
                    stretch.steps_for(over.collect::<Sum>().total())
                };
                let is_idle = jobs.is_empty() && cost_inside != Decimal::default();
                let filled = if is_lasting { &periods[..] } else { &periods[period..=period] };
                if is_idle { stretch.steps } else { filled.iter().map(steps_in).fold(0, Ord::max) }
            };
        let (mut agents, mut last) = (Vec::new(), None);
        for filler in fillers {
            let key = (filler.load, filler.agent);
            let left =
                last.filter(|&(own, _)| own == key).map_or_else(|| steps_out(filler), |(_, left)| left);
            let is_out = filler.steps <= left;
            last = Some((key, if is_out { left - filler.steps } else { left }));
            agents.push(if is_out { self.agents() } else { filler.agent } as u32);
        }
        agents
    }
}
