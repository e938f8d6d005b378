//! The pairs that matter near some job prices.
//!
//! A knapsack without a minimum never gains from a pair that costs more than its job's price. So each job keeps its
//! cheap pairs, and all dearer ones become one pair with a *spare* agent that has no limits.

use lagsur_instance::{Instance, Lists, Pair};
use rayon::prelude::*;

use super::{Class, Counts, Sites};
use crate::Meter;

use crate::assignment::{Coupling, Item, Sack, Subproblem};

/// The pairs above its price that a job keeps, so that the price can rise.
const DEARER: usize = 3;

const JOBS_PER_THREAD: usize = 1000;

pub(super) fn classes_by_cost(instance: &Instance, classes: &[Class], class_of: &[u32]) -> Lists {
    let of_job = |job| {
        let entry = |(cell, pair): (usize, Pair)| {
            let (number, class) =
                (class_of[pair.agent as usize], &classes[class_of[pair.agent as usize] as usize]);
            (class.members[0] == pair.agent && instance.fits(cell, pair.agent)).then_some((
                !class.has_minimum,
                pair.cost,
                number,
            ))
        };
        let mut entries = Vec::from_iter(instance.cells(job).filter_map(entry));
        entries.sort_unstable();
        Vec::from_iter(entries.iter().map(|entry| entry.2))
    };
    (0..instance.jobs())
        .into_par_iter()
        .with_min_len(JOBS_PER_THREAD)
        .map(of_job)
        .collect::<Vec<_>>()
        .into_iter()
        .collect()
}

impl Sites<'_> {
    /// The prices at which each job just pays for its share of its best agents, and then 0 for each coupling row.
    pub fn first_prices(&self) -> Vec<f64> {
        let instance = self.instance;
        let price = |job| {
            let full_cost = |(cell, pair): (usize, Pair)| {
                let merged = instance.usage(cell, pair.agent).zip(&self.cover.factors);
                let (weight, room) = merged.fold((0.0, 1.0), |(sum, room), ((row, weight), factor)| {
                    (sum + factor * weight as f64, room + factor * instance.limits(row).most as f64)
                });
                let share = weight / room;
                let rent = share * instance.fixed_cost(pair.agent as usize).unwrap_or(0) as f64;
                let scarcity = if self.row_prices.is_empty() {
                    0.0
                } else {
                    instance.priced_usage(cell, pair.agent, &self.row_prices)
                };
                pair.cost as f64 + rent.max(scarcity)
            };
            let mut costs = Vec::from_iter(instance.options(job).map(full_cost));
            let last = instance.need(job) - 1;
            if last < costs.len() { *costs.select_nth_unstable_by(last, f64::total_cmp).1 } else { 0.0 }
        };
        let mut prices: Vec<_> =
            (0..instance.jobs()).into_par_iter().with_min_len(JOBS_PER_THREAD).map(price).collect();
        prices.resize(instance.jobs() + instance.coupling_limits().len(), 0.0);
        prices
    }

    /// A relaxation with one sack for each class that may be used, and the spare agent's last. `None` if a job lacks agents.
    pub(super) fn near(&self, counts: &[Counts], prices: &[f64], meter: &mut Meter) -> Option<Subproblem> {
        let (instance, mut spare, mut is_possible, mut seen) = (self.instance, Vec::new(), true, 0);
        let row = |job: usize, pairs: &mut Vec<Pair>| {
            let (need, mut dearer, mut supply) = (instance.need(job), 0, 0);
            for &number in self.nearest.get(job).iter().inspect(|_| seen += 1) {
                let (class, most) = (&self.classes[number as usize], counts[number as usize][1] as usize);
                let Some(pair) = (most > 0).then(|| instance.pair(job, class.members[0])).flatten() else {
                    continue;
                };
                dearer += usize::from(!class.has_minimum && pair.cost as f64 > prices[job]);
                if dearer > DEARER {
                    let item =
                        Item { job: job as u32, cost: self.scale.scaled(pair.cost), ..Item::default() };
                    spare.extend(std::iter::repeat_n(item, need));
                    return prices[job];
                }
                let copies = if Some(pair.agent) == instance.nobody() { need } else { 1 };
                pairs.extend(std::iter::repeat_n(pair, copies));
                supply += copies * most;
            }
            is_possible &= supply >= need;
            prices[job]
        };
        let limits = &instance.constraints().expect("fixed costs are side constraints").limits;
        let mut problem = Subproblem::gather(instance, limits, &instance.needs(), meter, row);
        meter.add(2 * seen + 10 * problem.items.len());
        if !is_possible {
            return None;
        } else if !self.is_simple {
            problem.choose_lead(instance, limits, &vec![0.0; limits.len()], meter);
            problem.lay_rules(instance, limits, meter);
        }
        // Nothing is propagated, since an agent's minimums hold only if it is used.
        problem.trim_sacks();
        if instance.is_coupled() {
            let coupling =
                Coupling::new(instance, &problem, instance.coupling_limits(), &prices[instance.jobs()..]);
            meter.add(20 * coupling.terms.len());
            problem.coupling = Some(Box::new(coupling));
        }
        let items = problem.items.len()..problem.items.len() + spare.len();
        problem.sacks.push(Sack { agent: instance.agents() as u32, items, ..Sack::default() });
        problem.items.append(&mut spare);
        Some(problem)
    }
}
