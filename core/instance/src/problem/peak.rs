//! The peak: the largest load ÷ capacity over all agents and resources, or without capacities the largest load.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{ToPrimitive, Zero};

use super::{Problem, Rules, Totals, Unassigned};
use crate::Decimal;

/// A peak, as an exact fraction.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Peak(BigRational);

/// The loads of a problem that count towards its peak.
pub struct Gauges {
    gauges: Vec<Gauge>,
}

/// One resource of one agent.
struct Gauge {
    agent: usize,
    resource: usize,
    /// Every load is a whole number of steps, which have so many decimal places.
    places: u8,
    /// The steps in a load whose peak is 1.
    steps: BigRational,
}

impl Peak {
    /// The nearest float.
    pub fn to_f64(&self) -> f64 {
        self.0.to_f64().unwrap_or(f64::NAN)
    }

    /// A peak of this size, or 0 if that is no number.
    pub fn near(size: f64) -> Self {
        Self(BigRational::from_float(size).unwrap_or_default())
    }
}

/// A number times 10^`places`.
fn in_steps(number: Decimal, places: u8) -> BigRational {
    let ((units, own), power) = (number.parts(), |places: u8| BigInt::from(10).pow(u32::from(places)));
    BigRational::new(BigInt::from(units) * power(places), power(own))
}

impl Gauge {
    fn peak(&self, totals: &Totals) -> Peak {
        Peak(in_steps(totals.resource_loads(self.resource)[self.agent], self.places) / &self.steps)
    }

    /// The largest load within a peak. With more digits than a decimal holds, it is rounded up.
    fn limit(&self, peak: &Peak) -> Decimal {
        let (mut units, mut places) = ((&peak.0 * &self.steps).floor(), self.places);
        while places > 0 && units.numer().bits() > 120 {
            (units, places) = ((units / BigInt::from(10)).ceil(), places - 1);
        }
        Decimal::new(units.to_i128().unwrap_or(i128::MAX), places)
    }
}

impl Gauges {
    /// A capacity of 0 allows no load, and so has no part in the peak.
    pub fn of(problem: &Problem) -> Self {
        let mut places = vec![0; problem.resources()];
        let is_known = problem.resources() == 1 && problem.original.is_none();
        places[0] = if is_known { problem.scaled.weight_places as u8 } else { 0 };
        for (job, (agent, _, weight)) in (0..if is_known { 0 } else { problem.jobs() })
            .flat_map(|job| problem.pairs(job).map(move |pair| (job, pair)))
        {
            for (resource, most) in places.iter_mut().enumerate() {
                *most = problem.usage_beside(job, agent, resource, weight).parts().1.max(*most);
            }
        }
        let gauge = |(agent, resource, whole)| Gauge {
            agent,
            resource,
            places: places[resource],
            steps: in_steps(whole, places[resource]),
        };
        Self {
            gauges: problem.wholes().into_iter().map(gauge).filter(|gauge| !gauge.steps.is_zero()).collect(),
        }
    }

    /// The peak of a solution.
    pub fn peak(&self, totals: &Totals) -> Peak {
        self.gauges.iter().map(|gauge| gauge.peak(totals)).max().unwrap_or_default()
    }

    /// An agent whose load makes the peak of a solution.
    pub fn fullest(&self, totals: &Totals) -> Option<usize> {
        self.gauges.iter().max_by_key(|gauge| gauge.peak(totals)).map(|gauge| gauge.agent)
    }

    fn each(&self, peak: &Peak, steps: fn(BigRational) -> BigRational) -> impl Iterator<Item = Peak> {
        self.gauges.iter().map(move |gauge| Peak(steps(&peak.0 * &gauge.steps) / &gauge.steps))
    }

    /// The next possible peak above `peak`.
    pub fn above(&self, peak: &Peak) -> Peak {
        self.each(peak, |steps| steps.floor() + BigInt::from(1)).min().unwrap_or_default()
    }

    /// The highest possible peak that is at most `peak`.
    pub fn at_most(&self, peak: &Peak) -> Peak {
        self.each(peak, |steps| steps.floor()).max().unwrap_or_default()
    }

    /// The next possible peak below `peak`. It is negative below 0.
    pub fn below(&self, peak: &Peak) -> Peak {
        self.each(peak, |steps| steps.ceil() - BigInt::from(1)).max().unwrap_or_default()
    }

    /// The problem whose solutions are those with at most this peak, which must not pass the capacities.
    pub fn limit(&self, problem: &Problem, peak: &Peak) -> Problem {
        let (mut rules, mut unlimited) = (Rules::clone(&problem.rules), problem.unlimited.clone());
        let mut capacities = Vec::from_iter((0..problem.agents()).map(|agent| problem.capacity(agent)));
        for gauge in &self.gauges {
            match gauge.resource.checked_sub(1) {
                None => {
                    capacities[gauge.agent] =
                        problem.limit(gauge.agent).into_iter().fold(gauge.limit(peak), Ord::min)
                }
                Some(further) => {
                    _ = rules.resources[further].capacities.insert(gauge.agent, gauge.limit(peak))
                }
            }
        }
        unlimited.retain(|_| problem.has_capacities());
        let mut limited = Problem { rules: rules.into(), unlimited, is_balanced: false, ..problem.clone() };
        if limited.has_rules() || limited.is_rounded() {
            return limited.rebuilt_with(limited.sense, limited.unassigned, |agent| capacities[agent]);
        }
        let (scaled, agents) = (&mut limited.scaled, problem.agents());
        let rooms = capacities.iter().map(|capacity| capacity.rounded(scaled.weight_places).0 as i64);
        scaled
            .instance
            .set_capacities(rooms.chain(scaled.instance.capacities()[agents..].iter().copied()).collect());
        limited
    }
}

impl Problem {
    /// The same problem, in which the least peak goes before the objective.
    ///
    /// The peak is the largest load ÷ capacity over all agents and resources. Without capacities it is the largest load.
    #[must_use]
    pub fn with_balance(self) -> Self {
        Self { is_balanced: true, ..self }
    }

    /// Whether the least peak goes before the objective.
    pub fn is_balanced(&self) -> bool {
        self.is_balanced
    }

    /// Whether any agent has a limit in any resource.
    #[doc(hidden)]
    pub fn has_capacities(&self) -> bool {
        self.unlimited.len() < self.agents()
            || self.rules.resources.iter().any(|own| !own.capacities.is_empty())
    }

    /// Why the peak may not be what the user has in mind.
    #[doc(hidden)]
    pub fn doubt_of_balance(&self) -> Option<String> {
        self.is_balanced.then_some(())?;
        let has_limit =
            |agent| (0..self.resources()).any(|resource| self.resource_limit(agent, resource).is_some());
        let free = (0..self.agents()).find(|&agent| !has_limit(agent)).filter(|_| self.has_capacities());
        let is_weighed = || (0..self.jobs()).flat_map(|job| self.pairs(job)).any(|pair| pair.2 != 1.into());
        if (0..self.jobs()).any(|job| matches!(self.leaving(job), Some(Unassigned::Penalty(_)))) {
            Some("the peak goes before any penalty, so balancing leaves out jobs to lower it".to_owned())
        } else if let Some(agent) = free {
            Some(format!(
                "{} has no capacity, so its load is no part of the peak, and it may get very many jobs",
                self.the_agent(agent)
            ))
        } else if self.has_capacities() && self.unlimited.len() == self.agents() && is_weighed() {
            Some("the weights have no capacity, so only the other limits are balanced; give one to balance them too".to_owned())
        } else {
            None
        }
    }

    /// Each agent and resource that counts towards the peak, with the load at which that is 1.
    fn wholes(&self) -> Vec<(usize, usize, Decimal)> {
        let rows =
            (0..self.resources()).flat_map(|resource| (0..self.agents()).map(move |agent| (agent, resource)));
        if self.has_capacities() {
            rows.filter_map(|(agent, resource)| {
                Some((agent, resource, self.resource_limit(agent, resource)?))
            })
            .collect()
        } else {
            (0..self.agents()).map(|agent| (agent, 0, 1.into())).collect()
        }
    }
}
