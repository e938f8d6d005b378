//! The coupling rows of a subproblem. They are priced beside the jobs, and an item's cost includes what its rows charge.

use std::collections::HashMap;

use lagsur_instance::{Instance, Limits};

use super::{Item, Subproblem};

/// The weight of an item in a row.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Term {
    pub item: u32,
    pub row: u32,
    /// A number that the terms of one job in one row share.
    pub slot: u32,
    pub weight: i64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Coupling {
    /// What the fixed jobs leave of each row.
    pub limits: Vec<Limits>,
    /// By rising item.
    pub terms: Vec<Term>,
    /// The scaled price of a unit of each row. It is negative for a minimum.
    pub prices: Vec<f64>,
    /// The same as whole numbers, as the items' costs include them.
    pub charges: Vec<i64>,
    /// The number of slots, and the most terms of one item.
    pub slots: usize,
    pub depth: usize,
}

/// The rows' part of a subgradient method.
#[derive(Default)]
pub(crate) struct RowWalk {
    pub prices: Vec<f64>,
    /// For each row, what makes its slope like a job's, and its largest price.
    gauges: Vec<(f32, f64)>,
    pub loads: Vec<i64>,
}

impl Coupling {
    /// The rows of an instance, with these `limits` and `prices`, over the items of a subproblem.
    pub fn new(instance: &Instance, problem: &Subproblem, limits: &[Limits], prices: &[f64]) -> Self {
        let (mut terms, mut slots) = (Vec::new(), HashMap::new());
        for sack in &problem.sacks {
            for (item, own) in sack.items.clone().zip(problem.items_of(sack)) {
                for (row, weight) in instance.coupling_of(problem.jobs[own.job as usize] as usize, sack.agent)
                {
                    let next = slots.len() as u32;
                    let slot = *slots.entry((own.job, row)).or_insert(next);
                    terms.push(Term { item: item as u32, row: row as u32, slot, weight });
                }
            }
        }
        let mut prices = Vec::from_iter(prices.iter().map(|price| price * problem.scale.factor()));
        prices.resize(limits.len(), 0.0);
        let depth = terms.chunk_by(|a, b| a.item == b.item).map(<[Term]>::len).max().unwrap_or(0);
        Self {
            limits: limits.to_vec(),
            terms,
            prices,
            charges: vec![0; limits.len()],
            slots: slots.len(),
            depth,
        }
    }

    /// The terms of some items.
    pub fn terms_of(&self, items: std::ops::Range<usize>) -> &[Term] {
        let place = |item: usize| self.terms.partition_point(|term| (term.item as usize) < item);
        &self.terms[place(items.start)..place(items.end)]
    }

    /// What the cost of an item includes for its rows.
    pub fn charge_of(&self, item: usize) -> i64 {
        self.terms_of(item..item + 1).iter().map(|term| self.charges[term.row as usize] * term.weight).sum()
    }

    /// Makes the items' costs include these `prices`. Returns what the limits are worth at them.
    pub fn charge(&mut self, prices: &[f64], items: &mut [Item]) -> i128 {
        for &Term { item, row, weight, .. } in &self.terms {
            items[item as usize].cost += (prices[row as usize] as i64 - self.charges[row as usize]) * weight;
        }
        self.charges.iter_mut().zip(prices).for_each(|(charge, &price)| *charge = price as i64);
        let worth =
            |(&charge, limits): (&i64, &Limits)| i128::from(charge) * i128::from(limits.side(charge as f64));
        self.charges.iter().zip(&self.limits).map(worth).sum()
    }

    /// The rows that can still bind under these `limits`, over the open items, which are `items` now.
    ///
    /// A row's *reach* is the most that it can still gain.
    pub fn restrict(
        &self,
        (limits, reaches): (&[Limits], &[i64]),
        is_open: &[bool],
        items: &mut [Item],
    ) -> Option<Box<Self>> {
        let mut rest = Self { depth: self.depth, ..Self::default() };
        let number = |(row, (&Limits { least, most }, &reach)): (usize, (&Limits, &i64))| {
            (least > 0 || most < reach).then(|| {
                rest.limits.push(Limits { least: least.max(0), most: most.min(reach) });
                rest.prices.push(if least > 0 { self.prices[row] } else { self.prices[row].max(0.0) });
                rest.charges.push(self.charges[row]);
                rest.limits.len() as u32 - 1
            })
        };
        let numbers = Vec::from_iter(limits.iter().zip(reaches).enumerate().map(number));
        let (mut old, mut item, mut slots) = (0, 0, vec![u32::MAX; self.slots]);
        for term in self.terms.iter().filter(|term| is_open[term.item as usize]) {
            item += is_open[old..term.item as usize].iter().map(|&is_open| u32::from(is_open)).sum::<u32>();
            old = term.item as usize;
            match numbers[term.row as usize] {
                Some(row) => {
                    let slot = &mut slots[term.slot as usize];
                    if *slot == u32::MAX {
                        (*slot, rest.slots) = (rest.slots as u32, rest.slots + 1);
                    }
                    rest.terms.push(Term { item, row, slot: *slot, weight: term.weight });
                }
                None => items[item as usize].cost -= self.charges[term.row as usize] * term.weight,
            }
        }
        (!rest.limits.is_empty()).then(|| Box::new(rest))
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.terms) + 32 * self.limits.len()
    }
}

/// The subgradient of a row: its load less the limit that its price is for, or that it passes.
#[inline]
fn overload(limits: Limits, price: f64, load: f64) -> f64 {
    load - if price == 0.0 {
        load.max(limits.least as f64).min(limits.most as f64)
    } else {
        limits.side(price) as f64
    }
}

impl RowWalk {
    /// Begins at the rows' prices, and sets their first `direction` from the `share` of each item.
    ///
    /// A job has about so many `choices`. No item is charged more than `largest`.
    pub fn take_bearings(
        &mut self,
        coupling: &Coupling,
        share: impl Fn(usize) -> f32,
        (choices, largest): (f32, f64),
        direction: &mut [f32],
    ) {
        // For each row: its fractional load, the sum of its squared weights, and its heaviest.
        let mut sums = vec![(0.0, 0.0, 1.0_f32); coupling.limits.len()];
        for term in &coupling.terms {
            let (sums, weight) = (&mut sums[term.row as usize], term.weight as f32);
            *sums =
                (sums.0 + share(term.item as usize) * weight, sums.1 + weight * weight, sums.2.max(weight));
        }
        self.gauges.clear();
        for (row, (load, squares, heaviest)) in sums.into_iter().enumerate() {
            let scale = 1.0 / (squares / choices).sqrt().max(heaviest);
            let largest = (largest / f64::from(heaviest) / coupling.depth.max(1) as f64).floor();
            self.gauges.push((scale, largest));
            direction[row] = scale * overload(coupling.limits[row], self.prices[row], load.into()) as f32;
        }
    }

    /// Moves the prices by `step` along the heading. One that reaches 0 stops there and loses its direction, since its slope changes.
    pub fn move_prices(&mut self, limits: &[Limits], step: f64, heading: &[f32], direction: &mut [f32]) {
        for (row, price) in self.prices.iter_mut().enumerate() {
            let (scale, largest) = self.gauges[row];
            let lowest = if *price > 0.0 || limits[row].least <= 0 { 0.0 } else { -largest };
            let highest = if *price < 0.0 { 0.0 } else { largest };
            *price = (*price + step * f64::from(heading[row] * scale)).max(lowest).min(highest);
            if *price == 0.0 && step > 0.0 {
                direction[row] = 0.0;
            }
        }
    }

    /// Sets the `slopes` from the loads. If those keep all rows, returns what they leave unused at the prices.
    pub fn measure(&self, limits: &[Limits], slopes: &mut [f32]) -> Option<f64> {
        let (mut unused, mut holds) = (0.0, true);
        for (row, (&load, &price)) in self.loads.iter().zip(&self.prices).enumerate() {
            let overload = overload(limits[row], price, load as f64);
            slopes[row] = self.gauges[row].0 * overload as f32;
            (unused, holds) = (unused - price.trunc() * overload, holds && limits[row].allow(load));
        }
        holds.then_some(unused)
    }
}
