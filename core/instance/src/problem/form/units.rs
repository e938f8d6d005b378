//! The jobs of the solver's form.

use super::fillers::Filler;
use crate::problem::rounding::Leaving;
use crate::problem::rules::Period;
use crate::problem::table::Entry;
use crate::sum::Sum;
use crate::{ApartSet, Lists, Problem, Twins};

/// One job of the instance: a filler, or some jobs that go together with either one of their pins or all their other places.
#[derive(Clone, Debug, Default, PartialEq)]
pub(in crate::problem) struct Unit {
    pub jobs: Box<[u32]>,
    pub need: usize,
    pub pin: Option<usize>,
    /// The agents that other units of the same jobs are pinned to.
    pub barred: Box<[usize]>,
    pub filler: Option<Box<Filler>>,
}

/// For each job, the units that hold it.
pub(super) fn units_by_job(units: &[Unit]) -> Lists {
    units.iter().map(|unit| unit.jobs.iter().copied()).collect::<Lists>().transposed()
}

impl Problem {
    /// The units of the user's jobs.
    pub(super) fn units(&self) -> Vec<Unit> {
        let mut units = Vec::new();
        for jobs in self.teams().iter() {
            let mut pins: Vec<_> = jobs.iter().flat_map(|&job| self.rules.pins_of(job as usize)).collect();
            pins.sort_unstable();
            pins.dedup();
            let unit = |need| Unit { jobs: jobs.into(), need, ..Unit::default() };
            units.extend(pins.iter().map(|&agent| Unit { pin: Some(agent), ..unit(1) }));
            let need = self.agents_needed(jobs[0] as usize) - pins.len();
            units.extend((need > 0).then(|| Unit { barred: pins.into(), ..unit(need) }));
        }
        units
    }

    /// The pairs of a unit on the leaders, with the numbers of its jobs added up. Weights are those in one `period`.
    pub(in crate::problem) fn pairs_of<'a>(
        &'a self,
        unit: &'a Unit,
        twins: &'a Twins,
        period: &'a Period,
    ) -> impl Iterator<Item = Entry> + 'a {
        let firsts = unit.jobs.first().into_iter().flat_map(|&job| self.leading_pairs(job as usize, twins));
        let real = firsts.filter_map(move |(agent, value, weight)| {
            if unit.pin.is_some_and(|pin| twins.leader(pin) != agent) || unit.barred.contains(&agent) {
                return None;
            }
            let (mut values, mut weights, mut first) =
                (Sum::default(), Sum::default(), Some((value, weight)));
            for job in unit.jobs.iter().map(|&job| job as usize) {
                let (value, weight) = first.take().or_else(|| self.pair(job, agent))?;
                if self.rules.dearest.is_some_and(|dearest| self.cost_of(value) > dearest) {
                    return None;
                } else if period.has(job) {
                    weights.add(weight);
                }
                values.add(value);
                self.move_price(job, agent).into_iter().for_each(|price| values.add(price));
            }
            Some(Entry { agent: agent as u32, value: values.total(), weight: weights.total() })
        });
        real.chain(unit.filler.as_ref().map(|filler| Entry {
            agent: filler.agent as u32,
            value: self.sense.signed(filler.cost_inside),
            weight: filler.weight_in((0, 0)),
        }))
    }

    pub(in crate::problem) fn leaving_of(&self, unit: &Unit) -> Option<Leaving> {
        let (mut penalty, mut count) =
            (Sum::of(unit.filler.as_ref().map(|own| own.cost_outside).unwrap_or_default()), 0);
        for &job in &unit.jobs {
            let own = self.leaving(job as usize).filter(|_| unit.pin.is_none())?.leaving();
            penalty.add(own.penalty);
            count += own.count;
        }
        Some(Leaving { penalty: penalty.total(), count })
    }

    /// The units of each set of jobs that go apart.
    pub(super) fn groups(&self, units: &[Unit]) -> Lists {
        let sets = self.apart_sets();
        let units_of = if sets.is_empty() { Lists::default() } else { units_by_job(units) };
        sets.iter().filter_map(|set| set.units(&units_of)).collect()
    }
}

impl ApartSet {
    /// Its units in rising order, if they are several.
    pub(super) fn units(&self, units_of: &Lists) -> Option<Vec<u32>> {
        let mut group: Vec<_> = self.jobs.iter().flat_map(|&job| units_of.get(job)).copied().collect();
        group.sort_unstable();
        Some(group).filter(|group| group.len() > 1)
    }
}
