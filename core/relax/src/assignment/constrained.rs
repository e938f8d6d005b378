//! Subproblems under side constraints: how they are made, and what a decision implies for their other items.

use lagsur_instance::{Instance, Limits, Lists, Pair};

use super::subproblem::common_divisor;
use super::{Decisions, Item, Sack, Scale, Subproblem};
use crate::Meter;
use crate::knapsack::Rows;

/// The mean weight by which items steer where there are several resources.
const TYPICAL_BULK: f64 = 100.0;

/// Each resource counts towards that weight at least this much, as a share of all priced ones.
const LEAST_IMPORTANCE: f64 = 0.05;

/// What is left of the side constraints.
#[derive(Clone, Debug)]
pub(crate) struct Remainder {
    /// For each open job, the agents that it still needs.
    pub needs: Vec<u32>,
    /// The constraints of each sack.
    pub sacks: Vec<Rows>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Fate {
    Open,
    /// It is to be taken.
    Forced,
    Taken,
    Dropped,
}

/// Constraint propagation on a subproblem.
struct Propagation<'a> {
    problem: &'a Subproblem,
    remainder: &'a Remainder,
    fates: Vec<Fate>,
    /// For each job, its items that are not yet taken or dropped, and how many of them it needs.
    counts: Vec<u32>,
    needs: Vec<u32>,
    limits: Vec<Vec<Limits>>,
    has_changed: bool,
}

impl Remainder {
    pub fn bytes(&self) -> usize {
        self.sacks.iter().map(|rows| 200 + size_of_val(&*rows.weights) + 24 * rows.groups.len()).sum()
    }

    pub fn are_alike(&self, one: usize, other: usize) -> bool {
        let (a, b) = (&self.sacks[one], &self.sacks[other]);
        (&a.limits, &a.weights, &a.groups) == (&b.limits, &b.weights, &b.groups)
    }
}

impl Subproblem {
    /// As [`new`](Self::new), under an instance's side constraints, with these `limits` and `prices` for its rows.
    ///
    /// `jobs` has each job with its need, in rising order. Nobody's pair is given once for each place.
    pub fn constrained(
        instance: &Instance,
        (limits, prices): (&[Limits], &[f64]),
        jobs: &[(u32, u32)],
        meter: &mut Meter,
        row: impl FnMut(usize, &mut Vec<Pair>) -> f64,
    ) -> Option<Self> {
        let (agents, (jobs, needs)) = (instance.agents(), jobs.iter().copied().unzip());
        let mut whole = Self::gather(Scale::of(instance), &vec![0; agents], jobs, meter, row);
        let mut has_items = vec![false; agents];
        whole.sacks.iter().for_each(|sack| has_items[sack.agent as usize] = true);
        limits
            .iter()
            .enumerate()
            .all(|(row, limits)| has_items[row % agents] || limits.allow(0))
            .then_some(())?;
        let sacks = whole.lay_rows(instance, (limits, prices), meter);
        whole.restrict_under(&Remainder { needs, sacks }, &Decisions::none(&whole), meter)
    }

    /// The constraints of each sack. Also sets the weights that steer.
    pub(super) fn lay_rows(
        &mut self,
        instance: &Instance,
        (limits, prices): (&[Limits], &[f64]),
        meter: &mut Meter,
    ) -> Vec<Rows> {
        let (importance, groups) = (importance(instance, prices), self.open_groups(instance, meter));
        let mut sacks = Vec::new();
        for sack in &mut self.sacks {
            let items = &mut self.items[sack.items.clone()];
            let mut rows = Rows {
                limits: limits[sack.agent as usize..].iter().step_by(instance.agents()).copied().collect(),
                ..Rows::default()
            };
            for item in &mut *items {
                let (cell, _) =
                    instance.cell(self.jobs[item.job as usize] as usize, sack.agent).expect("it is a pair");
                let weights = instance.usage(cell, sack.agent).map(|(_, weight)| weight);
                item.weight = bulk(weights.clone(), &importance);
                rows.weights.extend(weights);
            }
            sack.room = bulk(rows.limits.iter().map(|limits| limits.most.max(0)), &importance);
            if Some(sack.agent) != instance.nobody() {
                rows.groups = groups_in(items, &groups);
            }
            sacks.push(divided(rows));
        }
        meter.add((20 + 8 * instance.resources()) * self.items.len() + limits.len());
        sacks
    }

    /// For each open job, its groups.
    fn open_groups(&self, instance: &Instance, meter: &mut Meter) -> Lists {
        let groups = instance.constraints().into_iter().flat_map(|constraints| constraints.groups.iter());
        let open = |group: &[u32]| {
            group.iter().filter_map(|job| Some(self.jobs.binary_search(job).ok()? as u32)).collect::<Vec<_>>()
        };
        groups.inspect(|group| meter.add(10 * group.len())).map(open).collect::<Lists>().transposed()
    }

    pub(super) fn restrict_under(
        &self,
        remainder: &Remainder,
        decisions: &Decisions,
        meter: &mut Meter,
    ) -> Option<Self> {
        let mut state = Propagation {
            problem: self,
            remainder,
            fates: decisions.keep.iter().map(|&kept| if kept { Fate::Open } else { Fate::Dropped }).collect(),
            counts: vec![0; self.jobs.len()],
            needs: remainder.needs.clone(),
            limits: remainder.sacks.iter().map(|rows| rows.limits.clone()).collect(),
            has_changed: true,
        };
        self.items
            .iter()
            .zip(&decisions.keep)
            .for_each(|(item, &kept)| state.counts[item.job as usize] += u32::from(kept));
        for &item in &decisions.forced {
            state.fates[item] = decisions.keep[item].then_some(Fate::Forced)?;
        }
        while std::mem::take(&mut state.has_changed) {
            meter.add(
                300 + 5 * self.items.len()
                    + 2 * remainder.sacks.iter().map(|rows| rows.weights.len()).sum::<usize>(),
            );
            (0..self.sacks.len())
                .try_for_each(|number| state.settle_jobs(number).and_then(|()| state.settle_rows(number)))?;
            state.counts.iter().zip(&state.needs).all(|(count, need)| count >= need).then_some(())?;
        }
        meter.add(150 * self.sacks.len() + 10 * self.items.len());
        Some(state.into_subproblem())
    }
}

/// What a unit of each resource counts for in the weight that steers.
fn importance(instance: &Instance, prices: &[f64]) -> Vec<f64> {
    let agents = instance.agents();
    let mean = |demands: &[i64]| {
        demands.iter().map(|&demand| demand as f64).sum::<f64>().max(1.0) / instance.pair_count() as f64
    };
    let means: Vec<_> = instance.demand().chunks(agents).map(mean).collect();
    let worths: Vec<_> = prices
        .chunks(agents)
        .zip(&means)
        .map(|(prices, mean)| mean * prices.iter().map(|price| price.abs()).sum::<f64>())
        .collect();
    let total = worths.iter().sum::<f64>().max(1e-300);
    let factor = |(worth, mean): (&f64, &f64)| TYPICAL_BULK * (worth / total + LEAST_IMPORTANCE) / mean;
    if means.len() == 1 { vec![1.0] } else { worths.iter().zip(&means).map(factor).collect() }
}

fn bulk(weights: impl Iterator<Item = i64>, importance: &[f64]) -> i64 {
    (weights.zip(importance).map(|(weight, factor)| weight as f64 * factor).sum::<f64>() as i64).min(1 << 48)
}

/// The groups among a sack's items. `groups` has those of each open job.
fn groups_in(items: &[Item], groups: &Lists) -> Lists {
    let memberships = (0..)
        .zip(items)
        .flat_map(|(place, item)| groups.get(item.job as usize).iter().map(move |&group| (group, place)));
    let mut memberships: Vec<(u32, u32)> = memberships.collect();
    memberships.sort_unstable();
    memberships
        .chunk_by(|a, b| a.0 == b.0)
        .filter(|group| group.len() > 1)
        .map(|group| group.iter().map(|member| member.1))
        .collect()
}

/// Divides each row by the common divisor of its weights.
fn divided(mut rows: Rows) -> Rows {
    let count = rows.limits.len();
    for (row, limits) in rows.limits.iter_mut().enumerate() {
        let divisor = common_divisor(rows.weights[row..].iter().step_by(count).copied()).max(1);
        rows.weights[row..].iter_mut().step_by(count).for_each(|weight| *weight /= divisor);
        *limits =
            Limits { least: -(-limits.least).div_euclid(divisor), most: limits.most.div_euclid(divisor) };
    }
    Rows { prices: vec![0; count], ..rows }
}

impl Propagation<'_> {
    /// `None` here and below means that there is no solution.
    fn drop(&mut self, item: usize) -> Option<()> {
        if self.fates[item] == Fate::Open {
            self.fates[item] = Fate::Dropped;
            self.counts[self.problem.items[item].job as usize] -= 1;
            self.has_changed = true;
        }
        (self.fates[item] == Fate::Dropped).then_some(())
    }

    /// Takes the items that their jobs cannot do without, and drops those that are no longer wanted.
    fn settle_jobs(&mut self, number: usize) -> Option<()> {
        let (items, rows) = (self.problem.sacks[number].items.clone(), &self.remainder.sacks[number]);
        let (mut has_taken, mut repeats) = (false, (usize::MAX, 0));
        for item in items.clone() {
            let job = self.problem.items[item].job as usize;
            let before = if repeats.0 == job { repeats.1 } else { 0 };
            match self.fates[item] {
                Fate::Taken | Fate::Dropped => {}
                _ if self.needs[job] == 0 => self.drop(item)?,
                // Nobody has a job once for each place. No split could tell those beyond its need from the others.
                Fate::Open if before >= self.needs[job] => self.drop(item)?,
                Fate::Open if self.counts[job] > self.needs[job] => repeats = (job, before + 1),
                _ => {
                    (self.counts[job], self.needs[job]) = (self.counts[job] - 1, self.needs[job] - 1);
                    (self.fates[item], has_taken) = (Fate::Taken, true);
                    self.has_changed |= self.counts[job] > self.needs[job];
                    let weights = rows.weights_of(item - items.start);
                    self.limits[number]
                        .iter_mut()
                        .zip(weights)
                        .for_each(|(limits, &weight)| *limits = limits.less(weight));
                }
            }
        }
        for group in rows.groups.iter().filter(|_| has_taken) {
            let members = group.iter().map(|&place| items.start + place as usize);
            if let Some(taken) = members.clone().find(|&item| self.fates[item] == Fate::Taken) {
                members.filter(|&item| item != taken).try_for_each(|item| self.drop(item))?;
            }
        }
        Some(())
    }

    /// Drops the items that no longer fit, and forces those without which a minimum cannot be met.
    fn settle_rows(&mut self, number: usize) -> Option<()> {
        let (items, rows) = (self.problem.sacks[number].items.clone(), &self.remainder.sacks[number]);
        for row in 0..rows.limits.len() {
            let Limits { least, most } = self.limits[number][row];
            let weights = items.clone().zip(rows.weights[row..].iter().step_by(rows.limits.len()).copied());
            let open =
                weights.clone().map(|(item, weight)| weight & -i64::from(self.fates[item] == Fate::Open));
            let (total, heaviest) =
                open.fold((0, 0), |(total, heaviest), weight| (total + weight, weight.max(heaviest)));
            if most < least.max(0) {
                return None;
            } else if self.fates[items.clone()].contains(&Fate::Forced) {
                // Their weights are not yet counted.
                return Some(());
            }
            (total >= least).then_some(())?;
            for (item, weight) in weights.filter(|_| heaviest > most.min(total - least)) {
                if self.fates[item] == Fate::Open && weight > most {
                    self.drop(item)?;
                } else if self.fates[item] == Fate::Open && weight > total - least {
                    (self.fates[item], self.has_changed) = (Fate::Forced, true);
                }
            }
        }
        Some(())
    }

    fn into_subproblem(mut self) -> Subproblem {
        let old = self.problem;
        let (mut jobs, mut prices, mut needs) = (Vec::new(), Vec::new(), Vec::new());
        for (job, count) in self.counts.iter_mut().enumerate().filter(|(_, count)| **count > 0) {
            *count = jobs.len() as u32;
            jobs.push(old.jobs[job]);
            prices.push(old.prices[job]);
            needs.push(self.needs[job]);
        }
        let (mut items, mut sacks, mut all_rows) =
            (Vec::with_capacity(old.items.len()), Vec::new(), Vec::new());
        let (mut fixed, mut fixed_cost, mut places) = (old.fixed.clone(), old.fixed_cost, Vec::new());
        for (number, sack) in old.sacks.iter().enumerate() {
            let (start, mut room) = (items.len(), sack.room);
            places.clear();
            for (place, (item, &fate)) in
                old.items_of(sack).iter().zip(&self.fates[sack.items.clone()]).enumerate()
            {
                if fate == Fate::Open {
                    places.push(place);
                    items.push(Item { job: self.counts[item.job as usize], ..*item });
                } else if fate == Fate::Taken {
                    fixed.push((old.jobs[item.job as usize], sack.agent));
                    (fixed_cost, room) = (fixed_cost + item.cost, (room - item.weight).max(0));
                }
            }
            if !places.is_empty() {
                let total = items[start..].iter().map(|item| item.weight).sum();
                all_rows.push(compacted(
                    &self.remainder.sacks[number],
                    &self.limits[number],
                    &places,
                    &mut items[start..],
                ));
                sacks.push(Sack { items: start..items.len(), room: room.min(total), ..sack.clone() });
            }
        }
        let remainder = Some(Box::new(Remainder { needs, sacks: all_rows }));
        Subproblem { items, sacks, jobs, prices, fixed, fixed_cost, scale: old.scale, remainder }
    }
}

/// The rows and groups that can still bind among the `items` that were at `places`. Their marks are made to fit.
pub(super) fn compacted(old: &Rows, limits: &[Limits], places: &[usize], items: &mut [Item]) -> Rows {
    let (mut rows, mut kept) = (Rows { last: old.last, ..Rows::default() }, Vec::new());
    for (row, limits) in limits.iter().enumerate() {
        let (mut total, mut left) = (0, limits.most);
        for (item, &place) in items.iter_mut().zip(places) {
            let weight = old.weights_of(place)[row];
            item.taken &= weight <= left;
            (total, left) = (total + weight, left - weight * i64::from(item.taken));
        }
        if total > limits.most || limits.least > 0 {
            kept.push(row);
            rows.limits.push(Limits { least: limits.least.max(0), most: limits.most.min(total) });
            rows.prices.push(if limits.least > 0 { old.prices[row] } else { old.prices[row].max(0) });
        }
    }
    rows.weights.reserve(places.len() * kept.len());
    places.iter().for_each(|&place| rows.weights.extend(kept.iter().map(|&row| old.weights_of(place)[row])));
    for group in old.groups.iter() {
        let members =
            group.iter().filter_map(|&place| Some(places.binary_search(&(place as usize)).ok()? as u32));
        if members.clone().count() > 1 {
            rows.groups.push(members);
        }
    }
    rows
}
