//! The resources of the solver's form. The user's have one for each period, and a quota has one for each value.

use super::fillers::{Load, Stretches};
use super::units::Unit;
use crate::problem::rounding::{self, Direction, Further};
use crate::problem::rules::{Period, Purpose, Range, Side, Sums};
use crate::sum::Sum;
use crate::{Decimal, Instance, InstanceError, Problem, Rules};

/// A quota with more values than this is priced. So many rows would slow each agent's knapsack more than they gain.
const MOST_LAYERS: usize = 4;

/// What a layer holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Source {
    /// A load with its fillers.
    Load(Load),
    /// The same without them, for its minimum.
    Minimum(Load),
    /// A class of the [`Sums`] of this number.
    Sum { number: usize, class: usize },
}

impl Source {
    pub fn load(self) -> Option<Load> {
        if let Self::Load(load) = self { Some(load) } else { None }
    }
}

/// One row for each agent.
pub(super) struct Layer<'a> {
    pub source: Source,
    /// What a job takes on an agent.
    weight: Box<dyn Fn(usize, usize) -> Decimal + Sync + 'a>,
    pub limits: Vec<Range>,
}

impl Rules {
    /// About how many more numbers each pair has in the form, for periods, quotas and rows across agents.
    pub fn further_columns(&self) -> usize {
        /// A term of a coupling row, with what it takes while it is built.
        const TERM: usize = 10;
        let periods = self.tags_for(Purpose::Per).next().map_or(1, |(_, labels)| labels.len().max(1));
        let rows = self.tags.keys().filter(|tag| tag.purpose != Purpose::Per).count()
            + self.moves.iter().filter_map(|moves| moves.most).count();
        (periods - 1) * (1 + self.resources.len()) + TERM * rows
    }

    /// Whether some quota of the jobs has too many values for layers.
    pub(super) fn has_wide_quota(&self) -> bool {
        let periods = self.tags_for(Purpose::Per).next().map_or(1, |(_, labels)| labels.len());
        self.tags_for(Purpose::Quota(Side::Jobs)).any(|(_, labels)| periods * labels.len() > MOST_LAYERS)
    }
}

impl Problem {
    /// Whether sums are layers, and not coupling rows. Only an agent's own row can lapse while it is idle.
    pub(super) fn are_layers(&self, sums: &Sums) -> bool {
        let may_lapse = || sums.has_minimum && (0..self.agents()).any(|agent| self.may_idle(agent));
        sums.is_own && (sums.classes.len() <= MOST_LAYERS || may_lapse())
    }

    /// The first has the weights of the pairs in the first period.
    pub(super) fn layers<'a>(
        &'a self,
        periods: &'a [Period],
        stretches: &Stretches,
        sums: &'a [Sums],
        direction: Direction,
    ) -> Vec<Layer<'a>> {
        let (mut layers, mut minimums) = (Vec::new(), Vec::new());
        for (number, period) in periods.iter().enumerate() {
            for resource in 0..self.resources() {
                let (load, agents) = ((number, resource), 0..self.agents());
                let weight = move |job: usize, agent: usize| match resource.checked_sub(1) {
                    _ if !period.has(job) => Decimal::default(),
                    Some(further) => self.rules.resources[further].usage.get(job, agent),
                    None => self.usage(job, agent, 0).unwrap_or_default(),
                };
                let range = |agent| {
                    let more =
                        stretches.get(&(load, agent)).map(|own| own.room(direction)).unwrap_or_default();
                    [
                        self.resource_minimum(agent, resource),
                        self.resource_limit(agent, resource).map(|own| own.plus(more)),
                    ]
                };
                let mut limits = Vec::from_iter(agents.clone().map(range));
                // Fillers must not count towards a minimum.
                if agents
                    .clone()
                    .any(|agent| limits[agent][0].is_some() && stretches.contains_key(&(load, agent)))
                {
                    let limits = limits.iter_mut().map(|[least, _]| [least.take(), None]).collect();
                    minimums.push(Layer { source: Source::Minimum(load), weight: Box::new(weight), limits });
                }
                layers.push(Layer { source: Source::Load(load), weight: Box::new(weight), limits });
            }
        }
        layers.append(&mut minimums);
        for (number, sums) in sums.iter().enumerate().filter(|(_, sums)| self.are_layers(sums)) {
            for (class, jobs) in sums.classes.iter().enumerate() {
                let weight = move |job: usize, _| i32::from(jobs.binary_search(&(job as u32)).is_ok()).into();
                let limits = (0..self.agents()).map(|agent| (sums.limits)(class, agent)).collect();
                layers.push(Layer {
                    source: Source::Sum { number, class },
                    weight: Box::new(weight),
                    limits,
                });
            }
        }
        layers
    }

    pub(super) fn ensure_no_usage_is_negative(&self, instance: &Instance) -> Result<(), InstanceError> {
        for own in self.rules.resources.iter().filter(|own| own.usage.has_negative()) {
            let jobs = (0..self.jobs()).filter(|&job| self.agents_needed(job) > 0);
            let mut pairs =
                jobs.flat_map(|job| self.leading_pairs(job, instance.twins()).map(move |pair| (job, pair.0)));
            if let Some((job, agent)) = pairs.find(|&(job, agent)| own.usage.get(job, agent).parts().0 < 0) {
                let reason = format!(
                    "the {} of {} on {} is negative",
                    own.name,
                    self.the_job(job),
                    self.the_agent(agent)
                );
                return Err(InstanceError::BadJobRule { job, rule: own.name.clone(), reason });
            }
        }
        Ok(())
    }
}

impl Layer<'_> {
    /// Its weights and limits in whole numbers, for totals of so many `terms`.
    pub fn scaled(&self, units: &[Unit], instance: &Instance, terms: usize, direction: Direction) -> Further {
        let weight = |unit: usize, agent: usize| {
            let Some(unit) = Some(&units[unit]).filter(|_| agent < self.limits.len()) else {
                return Decimal::default();
            };
            let filler =
                unit.filler.as_ref().zip(self.source.load()).map(|(filler, load)| filler.weight_in(load));
            unit.jobs
                .iter()
                .map(|&job| (self.weight)(job as usize, agent))
                .chain(filler)
                .collect::<Sum>()
                .total()
        };
        let limits = Vec::from_iter(
            (0..instance.agents()).map(|agent| self.limits.get(agent).copied().unwrap_or_default()),
        );
        rounding::further(instance, weight, &limits, terms, direction)
    }
}
