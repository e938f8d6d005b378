//! The same pairs under other terms: the small changes with which questions about a problem are answered.

use std::collections::BTreeSet;

use super::rounding::Scaled;
use super::table::Entry;
use super::{Frame, Problem, Rules, Unassigned};
use crate::{Decimal, InstanceError, Pair};

/// What may differ between a problem and a variant of it.
#[derive(Clone, Debug)]
pub struct Terms {
    /// Each agent's capacity, or `None` for no limit.
    pub capacities: Vec<Option<Decimal>>,
    /// The rules.
    pub rules: Rules,
    /// The pairs that are no longer allowed, as a job and an agent.
    pub barred: BTreeSet<(usize, usize)>,
}

/// Why some terms make no problem.
#[derive(Debug)]
pub enum Refusal {
    /// They contradict each other or the pairs, which proves that they have no solution.
    Contradiction(InstanceError),
    /// Their numbers are too large, which proves nothing.
    TooLarge(InstanceError),
}

impl Terms {
    /// Sets an agent's capacity in a resource, or with `None` takes it away.
    pub fn set_capacity(&mut self, agent: usize, resource: usize, capacity: Option<Decimal>) {
        match (resource.checked_sub(1), capacity) {
            (None, _) => self.capacities[agent] = capacity,
            (Some(own), Some(capacity)) => _ = self.rules.resources[own].capacities.insert(agent, capacity),
            (Some(own), None) => _ = self.rules.resources[own].capacities.remove(&agent),
        }
    }

    /// Takes away an agent's minimum in a resource.
    pub fn drop_minimum(&mut self, agent: usize, resource: usize) {
        let Rules { minimums, resources, .. } = &mut self.rules;
        resource.checked_sub(1).map_or(minimums, |own| &mut resources[own].minimums).remove(&agent);
    }
}

#[doc(hidden)]
impl Problem {
    /// Its own terms.
    pub fn terms(&self) -> Terms {
        let capacities = (0..self.agents()).map(|agent| self.limit(agent)).collect();
        Terms { capacities, rules: Rules::clone(&self.rules), barred: BTreeSet::new() }
    }

    /// The same pairs, names and aims under other terms. A rule that these leave without any effect is no error.
    pub fn under(&self, Terms { capacities, mut rules, barred }: Terms) -> Result<Self, Refusal> {
        let pairs =
            self.edited(&capacities, &barred).map_or_else(|| self.built_anew(capacities, &barred), Ok);
        let plain = Self {
            agent_names: self.agent_names.clone(),
            job_names: self.job_names.clone(),
            is_balanced: self.is_balanced,
            is_worst_first: self.is_worst_first,
            peak_of: self.peak_of.clone(),
            first_numbers: self.first_numbers,
            ..pairs.map_err(Refusal::TooLarge)?
        };
        rules.tidy(self.jobs());
        if rules == Rules::default() {
            return Ok(self.unassigned.into_iter().fold(plain, Self::with_unassigned));
        }
        let problem = Self { rules: rules.into(), unassigned: self.unassigned, ..plain };
        problem.ensure_no_contradiction().map_err(Refusal::Contradiction)?;
        problem.reformed().map_err(Refusal::TooLarge)
    }

    /// The pairs that are not barred, under these capacities and no rules.
    fn built_anew(
        &self,
        capacities: Vec<Option<Decimal>>,
        barred: &BTreeSet<(usize, usize)>,
    ) -> Result<Self, InstanceError> {
        let mut barred_jobs = vec![Vec::new(); self.agents()];
        barred.iter().for_each(|&(job, agent)| barred_jobs[agent].push(job));
        let twins = &self.twins_by(|agent| (capacities[agent], &barred_jobs[agent]));
        let row = |job| {
            let allowed = self.leading_pairs(job, twins).filter(move |pair| !barred.contains(&(job, pair.0)));
            allowed.map(|(agent, value, weight)| Entry { agent: agent as u32, value, weight })
        };
        Frame { capacities, ..Frame::default() }.with_twins(twins, self.jobs(), row, self.sense)
    }

    /// The same without going through decimals, which is many times faster. `None` unless the integers can stay as they are.
    fn edited(&self, capacities: &[Option<Decimal>], barred: &BTreeSet<(usize, usize)>) -> Option<Self> {
        let Scaled { instance, weight_places, .. } = &self.scaled;
        (self.original.is_none() && !instance.is_shared() && instance.agents() == self.agents())
            .then_some(())?;
        let room = |agent: usize| {
            let (own, old) = (capacities[agent], instance.capacities()[agent]);
            let (least, most) = own.map_or((old.into(), old.into()), |own| own.rounded(*weight_places));
            let fits = least == most && most <= old.max(instance.demand()[agent]).into();
            (fits && own.is_some() == self.limit(agent).is_some()).then_some(most as i64)
        };
        let rooms = (0..self.agents()).map(room).collect::<Option<_>>()?;
        let mut has_barred = vec![false; self.jobs()];
        barred.iter().for_each(|&(job, _)| has_barred[job] = true);
        let allowed = |job: usize, pair: Pair, _| {
            Some(pair).filter(|_| !(has_barred[job] && barred.contains(&(job, pair.agent as usize))))
        };
        let mut instance = if barred.is_empty() {
            instance.clone()
        } else {
            instance.rewritten(instance.terms(), allowed).ok()?
        };
        instance.set_capacities(rooms);
        let scaled = Scaled { instance, ..self.scaled };
        Some(Self { sense: self.sense, unlimited: self.unlimited.clone(), ..Self::of_scaled(scaled) })
    }

    /// Makes some terms give a job to an agent. Where barring its other pairs says the same, that needs no rule.
    pub fn pin(&self, terms: &mut Terms, job: usize, agent: usize) {
        if self.agents_needed(job) == 1 && self.leaving(job).is_none() && !self.instance().is_shared() {
            terms.barred.extend(self.pairs(job).filter(|pair| pair.0 != agent).map(|pair| (job, pair.0)));
        } else {
            terms.rules.pins.insert((job, agent));
        }
    }

    /// Why more of a resource cannot be what the user has in mind. The `way` to name another has NAME in its place.
    pub fn doubt_of_more(&self, resource: usize, way: &str) -> Option<String> {
        let is_limited =
            |&own: &usize| (0..self.agents()).any(|agent| self.resource_limit(agent, own).is_some());
        let other =
            (0..self.resources()).find(is_limited).map(|own| way.replace("NAME", self.resource_name(own)));
        let advice =
            other.map(|other| format!("; {other} asks about one that they have")).unwrap_or_default();
        (!is_limited(&resource))
            .then(|| format!("the agents have no {}{advice}", self.limit_header(resource, false)))
    }

    /// The same solutions, with no costs and no aims.
    #[must_use]
    pub fn aimless(&self) -> Self {
        self.without_values(self.unassigned.map(|_| Unassigned::Penalty(0.into())))
    }

    /// The problem whose total is what must be added to the capacities, in all resources together.
    pub fn lacking(&self) -> Result<Self, Refusal> {
        let aimless = self.aimless();
        let mut terms = aimless.terms();
        for resource in 0..self.resources() {
            let [cost, limit] = terms.rules.overtime_columns(resource);
            terms.rules.amounts.remove(&limit);
            for agent in 0..self.agents() {
                let most = self.most_load(agent, resource);
                terms.set_capacity(agent, resource, most);
                terms.rules.set(cost.clone(), agent, most.map(|_| 1.into()));
            }
        }
        terms.rules.is_overtime_paid_once = self.has_periods();
        aimless.under(terms)
    }
}
