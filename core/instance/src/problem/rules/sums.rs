//! Limits on sums over pairs. A rule that says its own needs no more: the check, the solver's form, the LP export and
//! the explanations all work from them.

use std::collections::BTreeMap;

use super::{Labels, RULES, Tally};
use crate::sum::Sum;
use crate::{Allocation, Decimal, Lists, Problem, Twins};

/// What a pair adds to a sum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Measure {
    /// Its weight in this resource.
    Resource(usize),
    /// 1.
    Count,
    /// 1 unless the start has it.
    Moves,
}

impl Measure {
    /// What an allowed pair adds.
    pub fn of(self, problem: &Problem, job: usize, agent: usize) -> Decimal {
        match self {
            Self::Resource(resource) => problem.usage(job, agent, resource).unwrap_or_default(),
            Self::Count => 1.into(),
            Self::Moves => i32::from(problem.is_move(job, agent)).into(),
        }
    }
}

/// The least and the most that a sum may be.
pub type Range = [Option<Decimal>; 2];

type ByCell<'a, T> = Box<dyn Fn(usize, usize) -> T + Sync + 'a>;

/// One sum for each *class* of jobs on each *pool* of agents.
pub struct Sums<'a> {
    /// The jobs of each class, in rising order.
    pub classes: Lists,
    /// The agents of each pool.
    pub pools: Lists,
    /// What is added up.
    pub measure: Measure,
    /// Whether each pool is the agent of its number, and has no minimums while that is idle.
    pub is_own: bool,
    /// Whether any has a minimum.
    pub has_minimum: bool,
    /// The limits of a class on a pool.
    pub limits: ByCell<'a, Range>,
    /// The words for that sum, such as `the load of rack 'r1'`.
    pub name: ByCell<'a, String>,
}

/// A sum that has a limit, with what each job adds on each agent.
pub struct SumRow<'r> {
    /// Its class and its pool.
    pub cell: (usize, usize),
    /// Its limits.
    pub limits: Range,
    /// By rising job.
    pub terms: &'r [(usize, usize, Decimal)],
}

/// The members of each label, with the labels in the same order.
pub(super) fn lists_of(labels: &Labels) -> (Lists, Vec<&str>) {
    let members = labels.values().map(|members| members.iter().map(|&member| member as u32));
    (members.collect(), labels.keys().map(String::as_str).collect())
}

impl Sums<'_> {
    /// Visits each sum that has a minimum, or a pair and any limit. Of some `twins`, only leaders have pairs.
    pub fn each_row<E>(
        &self,
        problem: &Problem,
        twins: &Twins,
        mut visit: impl FnMut(SumRow) -> Result<(), E>,
    ) -> Result<(), E> {
        let pools_of = self.pools.transposed();
        for (class, jobs) in self.classes.iter().enumerate() {
            let mut rows: BTreeMap<_, _> =
                self.pools_with_minimum(class).map(|pool| (pool, Vec::new())).collect();
            for job in jobs.iter().map(|&job| job as usize) {
                for (agent, ..) in problem.leading_pairs(job, twins) {
                    for &pool in pools_of.get(agent) {
                        rows.entry(pool as usize).or_default().push((
                            job,
                            agent,
                            self.measure.of(problem, job, agent),
                        ));
                    }
                }
            }
            for (pool, terms) in rows {
                let limits = (self.limits)(class, pool);
                if limits != [None; 2] {
                    visit(SumRow { cell: (class, pool), limits, terms: &terms })?;
                }
            }
        }
        Ok(())
    }

    /// The pools on which a class has a minimum.
    pub(crate) fn pools_with_minimum(&self, class: usize) -> impl Iterator<Item = usize> {
        let pools = 0..if self.has_minimum { self.pools.len() } else { 0 };
        pools.filter(move |&pool| (self.limits)(class, pool)[0].is_some())
    }

    /// The sums in a solution by class and pool: all that have a pair, and those with a minimum on a pool that `is_held`.
    pub(in crate::problem) fn totals(
        &self,
        problem: &Problem,
        allocation: &Allocation,
        is_held: impl Fn(&usize) -> bool,
    ) -> Vec<((usize, usize), Decimal)> {
        let (pools_of, mut totals) = (self.pools.transposed(), Vec::new());
        for (class, jobs) in self.classes.iter().enumerate() {
            let mut sums: BTreeMap<_, _> =
                self.pools_with_minimum(class).filter(&is_held).map(|pool| (pool, Sum::default())).collect();
            for job in jobs.iter().map(|&job| job as usize) {
                for agent in allocation.agents_of(job) {
                    for &pool in pools_of.get(agent) {
                        sums.entry(pool as usize).or_default().add(self.measure.of(problem, job, agent));
                    }
                }
            }
            totals.extend(sums.into_iter().map(|(pool, sum)| ((class, pool), sum.total())));
        }
        totals
    }

    pub(in crate::problem) fn judge(&self, problem: &Problem, allocation: &Allocation, tally: &mut Tally) {
        let is_held = |&pool: &usize| !self.is_own || tally.is_used[pool] || !problem.may_idle(pool);
        for ((class, pool), sum) in self.totals(problem, allocation, is_held) {
            let [least, most] = (self.limits)(class, pool);
            let over = most.filter(|&most| sum > most).map(|most| ("at most", most));
            if let Some((side, limit)) =
                over.or(least.filter(|&least| sum < least).map(|least| ("at least", least)))
            {
                tally
                    .faults
                    .push(format!("{} is {sum}, but must be {side} {limit}", (self.name)(class, pool)));
            }
        }
    }
}

impl Problem {
    /// The sums that its rules limit.
    #[doc(hidden)]
    pub fn sums(&self) -> Vec<Sums<'_>> {
        RULES.iter().flat_map(|rule| rule.sums(self)).collect()
    }
}
