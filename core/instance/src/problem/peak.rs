//! The peak: the largest load ÷ capacity over all agents and resources, or without capacities the largest load.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::ToPrimitive;

use super::form::Form;
use super::{Period, Problem, Resource, Rules, Totals, Unassigned};
use crate::{Decimal, InstanceError};

/// A peak, as an exact fraction.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Peak(BigRational);

/// The loads of a problem that count towards its peak.
pub struct Gauges {
    /// By resource, and then by rising amount.
    gauges: Vec<Gauge>,
}

/// One resource of the agents that have the same amount of it.
struct Gauge {
    /// In rising order.
    agents: Vec<usize>,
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

impl std::fmt::Display for Peak {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(formatter)
    }
}

impl std::str::FromStr for Peak {
    type Err = num_rational::ParseRatioError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        text.parse().map(Self)
    }
}

/// A number times 10^`places`.
fn in_steps(number: Decimal, places: u8) -> BigRational {
    let ((units, own), power) = (number.parts(), |places: u8| BigInt::from(10).pow(u32::from(places)));
    BigRational::new(BigInt::from(units) * power(places), power(own))
}

impl Gauge {
    /// The highest peak of its agents, and the first that has it.
    fn peak(&self, totals: &Totals) -> (Peak, usize) {
        let loads = totals.resource_loads(self.resource);
        let agent =
            *self.agents.iter().rev().max_by_key(|&&agent| loads[agent]).expect("a gauge has an agent");
        (Peak(in_steps(loads[agent], self.places) / &self.steps), agent)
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
        for (job, (agent, _, weight)) in (0..if is_known { 0 } else { problem.jobs() }).flat_map(|job| {
            problem.leading_pairs(job, problem.instance().twins()).map(move |pair| (job, pair))
        }) {
            for (resource, most) in places.iter_mut().enumerate() {
                *most = problem.usage_beside(job, agent, resource, weight).parts().1.max(*most);
            }
        }
        let mut alike = BTreeMap::<_, Vec<_>>::new();
        for (agent, resource, whole) in problem.wholes().into_iter().filter(|own| own.2 != Decimal::default())
        {
            alike.entry((resource, whole)).or_default().push(agent);
        }
        let gauge = |((resource, whole), agents): ((usize, _), _)| Gauge {
            agents,
            resource,
            places: places[resource],
            steps: in_steps(whole, places[resource]),
        };
        Self { gauges: alike.into_iter().map(gauge).collect() }
    }

    /// No solution has a lower peak, as the total of a resource or the largest job shows.
    pub fn floor(&self, problem: &Problem) -> Peak {
        let counts_all =
            |gauges: &&[Gauge]| gauges.iter().map(|own| own.agents.len()).sum::<usize>() == problem.agents();
        let periods = problem.periods();
        let of_resource = |(gauges, period): (&[Gauge], &Period)| {
            let (Gauge { resource, places, .. }, mut total, mut largest) = (&gauges[0], 0_i128, 0);
            for job in period.jobs(problem.jobs()).filter(|&job| problem.leaving(job).is_none()) {
                let pairs = problem.leading_pairs(job, problem.instance().twins());
                let usages =
                    pairs.map(|(agent, _, weight)| problem.usage_beside(job, agent, *resource, weight));
                let least = usages.min().map_or(0, |least| least.rounded((*places).into()).0);
                let need = problem.agents_needed(job) as i128;
                (total, largest) =
                    (total.saturating_add(least.saturating_mul(need)), largest.max(least * need.min(1)));
            }
            let room: BigRational =
                gauges.iter().map(|own| &own.steps * BigInt::from(own.agents.len())).sum();
            let share = |load: i128, room: &BigRational| Peak(BigRational::from(BigInt::from(load)) / room);
            share(total, &room).max(share(largest, &gauges[gauges.len() - 1].steps))
        };
        let resources = self.gauges.chunk_by(|a, b| a.resource == b.resource).filter(counts_all);
        let floor = resources
            .flat_map(|gauges| periods.iter().map(move |period| (gauges, period)))
            .map(of_resource)
            .max();
        self.above(&self.below(&floor.unwrap_or_default()))
    }

    /// The peak of a solution.
    pub fn peak(&self, totals: &Totals) -> Peak {
        self.gauges.iter().map(|gauge| gauge.peak(totals).0).max().unwrap_or_default()
    }

    /// An agent and a resource whose load makes the peak of a solution.
    pub fn fullest(&self, totals: &Totals) -> Option<(usize, usize)> {
        // Of equals, the last resource and the first agent: that is the head count if it is among them.
        let rank = |gauge: &Gauge| {
            let (peak, agent) = gauge.peak(totals);
            (peak, gauge.resource, Reverse(agent))
        };
        self.gauges.iter().map(rank).max().map(|(_, resource, Reverse(agent))| (agent, resource))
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

    /// The problem whose solutions are those with at most this peak.
    pub fn limit(&self, problem: &Problem, peak: &Peak) -> Problem {
        let (mut rules, mut unlimited) = (Rules::clone(&problem.rules), problem.unlimited.clone());
        let mut capacities = Vec::from_iter((0..problem.agents()).map(|agent| problem.capacity(agent)));
        let mut is_gauged = vec![false; problem.agents()];
        for gauge in &self.gauges {
            let limit = gauge.limit(peak);
            for &agent in &gauge.agents {
                let capacity =
                    problem.resource_limit(agent, gauge.resource).into_iter().fold(limit, Ord::min);
                if let Some(overtime) = problem.overtime(agent, gauge.resource) {
                    let ([_, column], most) =
                        (rules.overtime_columns(gauge.resource), limit.plus(capacity.negated()));
                    rules.set(column, agent, Some(overtime.limit.into_iter().fold(most, Ord::min)));
                }
                match gauge.resource.checked_sub(1) {
                    None => (capacities[agent], is_gauged[agent]) = (capacity, true),
                    Some(further) => _ = rules.resources[further].capacities.insert(agent, capacity),
                }
            }
        }
        unlimited.retain(|&agent| !is_gauged[agent]);
        let mut limited = Problem { rules: rules.into(), unlimited, is_balanced: false, ..problem.clone() };
        let is_simple = !problem.rules.has_overtime() && !problem.has_periods();
        let lacks = |form: &Form| !is_simple || self.gauges.iter().any(|gauge| !form.has(gauge.resource));
        if limited.is_rounded() || limited.original.is_some() || limited.form.as_ref().is_some_and(lacks) {
            return limited.rebuilt_with(limited.sense, |agent| capacities[agent]);
        }
        let (scaled, agents) = (&mut limited.scaled, problem.agents());
        let rooms = capacities.iter().map(|capacity| capacity.rounded(scaled.weight_places).0 as i64);
        scaled
            .instance
            .set_capacities(rooms.chain(scaled.instance.capacities()[agents..].iter().copied()).collect());
        if let Some(mut form) = limited.form.take() {
            form.narrow_to(&limited);
            limited.form = Some(form);
        }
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

    /// The same, where only the resources that this method has named count towards the peak.
    ///
    /// The first resource is also called `weight`, and a head count `jobs`.
    pub fn with_peak_of(mut self, resource: &str) -> Result<Self, InstanceError> {
        self.peak_of.push(self.find_resource(resource)?);
        Ok(self.with_balance())
    }

    /// The number of the resource that has this name, in any case. The first is also called `weight`.
    pub fn find_resource(&self, resource: &str) -> Result<usize, InstanceError> {
        let (wanted, names) = (
            resource.trim().to_lowercase(),
            Vec::from_iter((0..self.resources()).map(|own| self.resource_name(own))),
        );
        let found =
            names.iter().position(|name| name.to_lowercase() == wanted).or((wanted == "weight").then_some(0));
        found.ok_or_else(|| InstanceError::BadRule {
            reason: format!("there is no resource '{resource}'; the problem has {}", names.join(", ")),
        })
    }

    /// The resources that [`with_peak_of`](Self::with_peak_of) has named.
    #[doc(hidden)]
    pub fn peak_of(&self) -> &[usize] {
        &self.peak_of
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

    /// Whether the peak is a share of a capacity, and not a load.
    #[doc(hidden)]
    pub fn is_peak_a_share(&self) -> bool {
        (0..self.agents()).any(|agent| self.is_gauged(agent))
    }

    fn peak_resources(&self) -> impl Iterator<Item = usize> {
        (0..self.resources()).filter(|resource| self.peak_of.is_empty() || self.peak_of.contains(resource))
    }

    /// Whether an agent has a limit that counts towards the peak.
    fn is_gauged(&self, agent: usize) -> bool {
        self.peak_resources().any(|resource| self.resource_limit(agent, resource).is_some())
    }

    fn has_weights(&self) -> bool {
        (0..self.jobs())
            .flat_map(|job| self.leading_pairs(job, self.instance().twins()))
            .any(|pair| pair.2 != 1.into())
    }

    /// Why the peak may not be what the user has in mind.
    #[doc(hidden)]
    pub fn doubt_of_balance(&self) -> Option<String> {
        if !self.is_balanced {
            return None;
        }
        let is_share = self.is_peak_a_share();
        if (0..self.jobs()).any(|job| matches!(self.leaving(job), Some(Unassigned::Penalty(_)))) {
            Some("the peak goes before any penalty, so balancing leaves out jobs to lower it".to_owned())
        } else if let Some(agent) = (0..self.agents()).find(|&agent| is_share && !self.is_gauged(agent)) {
            Some(format!(
                "{} has no capacity, so its load is no part of the peak, and it may get very many jobs",
                self.the_agent(agent)
            ))
        } else if is_share
            && self.peak_of.is_empty()
            && self.unlimited.len() == self.agents()
            && self.has_weights()
        {
            Some("the weights have no capacity, so only the other limits are balanced; --peak-of weight balances the weights".to_owned())
        } else {
            None
        }
    }

    /// The same for a solution whose peak is set in this resource.
    #[doc(hidden)]
    pub fn doubt_of_peak(&self, resource: usize) -> Option<String> {
        let is_head_count = resource > 0 && self.resource_name(resource) == Resource::HEAD_COUNT;
        let has_other_limits = self.unlimited.len() < self.agents() || self.resources() > 2;
        (is_head_count && self.peak_of.is_empty() && has_other_limits).then(|| {
            "max_jobs sets the peak, so the numbers of jobs are balanced and the loads may not be; \
             --peak-of weight balances the weights alone, and --peak-of jobs the numbers"
                .to_owned()
        })
    }

    /// Each agent and resource that counts towards the peak, with the load at which that is 1. They rise by resource.
    fn wholes(&self) -> Vec<(usize, usize, Decimal)> {
        let is_share = self.is_peak_a_share();
        let whole = |agent, resource| match is_share {
            true => self.resource_limit(agent, resource),
            false => (resource == 0 || !self.peak_of.is_empty()).then(|| 1.into()),
        };
        let rows =
            self.peak_resources().flat_map(|resource| (0..self.agents()).map(move |agent| (agent, resource)));
        rows.filter_map(|(agent, resource)| Some((agent, resource, whole(agent, resource)?))).collect()
    }
}
