//! Jobs that an agent without any limit would take, as nobody takes those that may be left out.
//!
//! No best price lies above such a *fallback's* cost, so steps are projected there. A job with just one other pair, such as a
//! filler of overtime, is best priced at exactly that cost. Its knapsack then decides it alone.

use super::ascent::Response;
use super::{Sack, Subproblem};
use crate::deflection::Deflection;

struct Fallback {
    item: usize,
    job: usize,
    cost: i64,
    is_private: bool,
}

#[derive(Default)]
pub(super) struct Fallbacks {
    all: Vec<Fallback>,
    /// For each job, the most sets that can hold it.
    holders: Vec<u32>,
}

impl Fallbacks {
    #[inline]
    pub fn find(&mut self, problem: &Subproblem, agents: &impl Response) {
        self.all.clear();
        let is_free = |sack: &&Sack| {
            problem.items_of(sack).last().is_some_and(|heaviest| heaviest.weight == 0)
                && sack.rules.is_none()
                && agents.range_of(sack) == [1, 1]
                && problem.items_of(sack).iter().all(|item| item.weight == 0)
                && problem.coupling.as_ref().is_none_or(|own| own.terms_of(sack.items.clone()).is_empty())
        };
        let Some(free) = problem.sacks.iter().rev().find(is_free) else { return };
        self.holders.clear();
        self.holders.resize(problem.jobs.len(), 0);
        for sack in &problem.sacks {
            let [_, most] = agents.range_of(sack);
            problem.items_of(sack).iter().for_each(|item| self.holders[item.job as usize] += most);
        }
        for (item, own) in free.items.clone().zip(problem.items_of(free)) {
            let (job, cost) = (own.job as usize, own.cost);
            let is_usable = problem.need(job) == 1 && (cost.abs() as f64) < problem.scale.largest_price;
            self.all.extend(is_usable.then(|| Fallback {
                item,
                job,
                cost,
                is_private: self.holders[job] == 2,
            }));
        }
    }

    /// Keeps the `prices` where they belong, and the direction from leading beyond.
    #[inline]
    pub fn project(&self, prices: &mut [f64], job_prices: &mut [i64], direction: &mut [f32]) {
        for &Fallback { job, cost, is_private, .. } in &self.all {
            if is_private || job_prices[job] >= cost {
                (prices[job], job_prices[job]) = (cost as f64, cost);
                direction[job] = if is_private { 0.0 } else { direction[job].min(0.0) };
            }
        }
    }

    /// At its own cost a fallback gains nothing either way, so it takes just the jobs that no one else has.
    #[inline]
    pub fn settle(
        &self,
        problem: &mut Subproblem,
        job_prices: &[i64],
        deflection: &mut Deflection,
        blend: f32,
    ) {
        for own in self.all.iter().filter(|own| job_prices[own.job] == own.cost) {
            let (item, slope) = (&mut problem.items[own.item], &mut deflection.slopes[own.job]);
            let was = f32::from(u8::from(item.taken));
            item.taken = *slope + was > 0.0;
            let change = f32::from(u8::from(item.taken)) - was;
            *slope -= change;
            item.share += blend * change;
        }
    }
}
