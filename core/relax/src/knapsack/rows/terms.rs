//! The rules of one sack.

use lagsur_instance::{Limits, Lists};

use super::{Blocks, Habits};
use crate::assignment::Item;

/// The rows and groups of one sack, and what its knapsack remembers between calls.
#[derive(Clone, Debug, Default)]
pub struct Rows {
    /// The limits of each row.
    pub limits: Vec<Limits>,
    /// The weights, item by item.
    pub weights: Vec<i64>,
    /// Items, by their place in the sack, of which a set has one at most.
    pub groups: Lists,
    /// The scaled price of each row, and whether those are up to date.
    pub(crate) prices: Vec<i64>,
    pub(crate) is_priced: bool,
    /// Whether the marked items keep all rules, and whether the sack's lead row alone chose them.
    pub(crate) holds: bool,
    pub(crate) are_slack: bool,
    /// Which methods have been paying.
    pub habits: Habits,
    /// Whether the labelling algorithm is in use, and the prices are for that.
    pub(crate) is_hard: bool,
    /// For the labelling algorithm, the price of each group in the linear relaxation, unless they are too many.
    pub(crate) group_prices: Vec<i64>,
    /// The loss and the tries of the last search.
    pub(crate) last: (i64, usize),
    /// Its blocks if it has any, once they have been looked for.
    pub(super) blocks: Option<Option<Box<Blocks>>>,
}

impl Rows {
    /// Rules that nothing has been solved under.
    pub fn new(limits: Vec<Limits>, weights: Vec<i64>, groups: Lists) -> Self {
        Self { prices: vec![0; limits.len()], limits, weights, groups, ..Self::default() }
    }

    /// The rules without what is remembered.
    pub fn terms(&self) -> (&[Limits], &[i64], &Lists) {
        (&self.limits, &self.weights, &self.groups)
    }

    /// An item's weight in each row.
    #[inline(always)]
    pub fn weights_of(&self, item: usize) -> &[i64] {
        &self.weights[item * self.limits.len()..][..self.limits.len()]
    }

    /// Each item's weight in a row.
    #[inline(always)]
    pub fn row(&self, row: usize) -> impl Iterator<Item = i64> + Clone {
        self.weights.iter().skip(row).step_by(self.limits.len()).copied()
    }

    /// Whether dropping an item can make a set infeasible.
    pub fn has_minimum(&self) -> bool {
        self.limits.iter().any(|limits| limits.least > 0)
    }

    /// The same with a row for each group.
    pub(super) fn with_rows_for_groups(&self, items: usize) -> Self {
        let (count, mut limits) = (self.limits.len() + self.groups.len(), self.limits.clone());
        limits.resize(count, Limits { least: 0, most: 1 });
        let mut weights = vec![0; items * count];
        for (item, own) in weights.chunks_mut(count).enumerate() {
            own[..self.limits.len()].copy_from_slice(self.weights_of(item));
        }
        for (row, group) in (self.limits.len()..).zip(self.groups.iter()) {
            group.iter().for_each(|&item| weights[item as usize * count + row] = 1);
        }
        Self::new(limits, weights, Lists::default())
    }

    /// Whether this is a plain knapsack after all.
    pub(crate) fn is_plain(&self) -> bool {
        self.groups.is_empty() && matches!(self.limits[..], [] | [Limits { least: 0, .. }])
    }

    pub(crate) fn bytes(&self) -> usize {
        let own = 200 + size_of_val(&*self.weights) + 24 * self.groups.len();
        if let Some(Some(_)) = self.blocks { 5 * own } else { own }
    }

    #[inline(always)]
    pub(super) fn priced(&self, item: usize) -> i64 {
        self.weights_of(item).iter().zip(&self.prices).map(|(weight, price)| weight * price).sum()
    }

    #[inline(always)]
    pub(super) fn load(&self, row: usize, is_in: impl Iterator<Item = bool>) -> i64 {
        self.row(row).zip(is_in).map(|(weight, is_in)| weight & -i64::from(is_in)).sum()
    }

    /// Whether the marked items keep all rules.
    #[inline]
    pub(crate) fn allow(&self, items: &[Item]) -> bool {
        let mut limits = self.limits.iter().enumerate();
        limits.all(|(row, limits)| limits.allow(self.load(row, items.iter().map(|item| item.taken))))
            && self
                .groups
                .iter()
                .all(|group| group.iter().filter(|&&item| items[item as usize].taken).count() <= 1)
    }

    /// Keeps the sets, as bit masks, that keep all rules. Returns the ticks that took.
    pub(crate) fn sift(&self, sets: &mut Vec<(u64, i64)>) -> usize {
        let ticks = sets.len() * (4 + 4 * self.limits.len() + self.groups.len());
        for group in self.groups.iter() {
            let members = group.iter().fold(0, |mask, item| mask | 1 << item);
            sets.retain(|set| (set.0 & members).count_ones() <= 1);
        }
        // Sets that follow each other differ in few items, so each load comes from the one before.
        for (row, limits) in self.limits.iter().enumerate() {
            let (mut last, mut load) = (0, 0);
            sets.retain(|&(mask, _)| {
                let mut changes = mask ^ std::mem::replace(&mut last, mask);
                while changes != 0 {
                    let item = changes.trailing_zeros() as usize;
                    let weight = self.weights[item * self.limits.len() + row];
                    load += if mask >> item & 1 == 1 { weight } else { -weight };
                    changes &= changes - 1;
                }
                limits.allow(load)
            });
        }
        ticks
    }

    /// The rows and groups that can still bind among the open items, under these `limits`.
    ///
    /// No minimum is then negative, and no capacity above the sum of the weights.
    pub fn binding(&self, limits: &[Limits], is_open: &[bool]) -> Self {
        let (mut rows, mut kept) =
            (Self { last: self.last, habits: self.habits, ..Self::default() }, Vec::new());
        for (row, limits) in limits[..self.limits.len()].iter().enumerate() {
            let total = self.load(row, is_open.iter().copied());
            if total > limits.most || limits.least > 0 {
                kept.push(row);
                rows.limits.push(Limits { least: limits.least.max(0), most: limits.most.min(total) });
                rows.prices.push(if limits.least > 0 { self.prices[row] } else { self.prices[row].max(0) });
            }
        }
        let places: Vec<_> = (0..is_open.len()).filter(|&place| is_open[place]).collect();
        rows.weights.reserve(places.len() * kept.len());
        for &place in &places {
            rows.weights.extend(kept.iter().map(|&row| self.weights_of(place)[row]));
        }
        for group in self.groups.iter() {
            let members = group.iter().filter(|&&place| is_open[place as usize]);
            if members.clone().count() > 1 {
                rows.groups
                    .push(members.map(|&place| places.partition_point(|&own| own < place as usize) as u32));
            }
        }
        rows
    }

    /// The same, unless they say no more than a lead row with these open `items` and this `room`.
    pub(crate) fn beyond_lead(
        &self,
        limits: &[Limits],
        is_open: &[bool],
        items: &[Item],
        room: i64,
    ) -> Option<Box<Self>> {
        let rows = self.binding(limits, is_open);
        let is_lead = |limits: &Limits| {
            limits.most >= room && rows.weights.iter().eq(items.iter().map(|item| &item.weight))
        };
        (!(rows.is_plain() && rows.limits.iter().all(is_lead))).then(|| Box::new(rows))
    }
}
