//! What is left to pack at a node.

use std::sync::Arc;

use lagsur_instance::Bits;
use lagsur_relax::packing::{Counts, all_counts};

use super::kinds::Kinds;

/// One kind, or several that branching has tied together.
pub(super) struct Item {
    pub kinds: Vec<u32>,
    pub size: Vec<i64>,
    pub bulk: f64,
    pub types: Bits,
}

/// Items that fit a bin together, in rising order.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Pattern {
    pub bin_type: usize,
    pub items: Vec<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Decision {
    AtMost {
        bin_type: usize,
        count: u32,
    },
    AtLeast {
        bin_type: usize,
        count: u32,
    },
    /// Some bin has one of each of these items.
    Together(u32, u32),
    /// None has.
    Apart(u32, u32),
}

#[derive(Clone, Default)]
pub(super) struct Remainder {
    pub items: Vec<Arc<Item>>,
    /// How many of each item are left.
    pub demands: Vec<u32>,
    pub conflicts: Vec<Arc<Bits>>,
    pub counts: Vec<Counts>,
    /// The bins that a dive has filled, each a type and its kinds, and what they and the items cost.
    pub packed: Vec<Arc<(usize, Vec<u32>)>>,
    pub paid: i64,
    /// No solution costs less.
    pub bound: i64,
    /// The patterns to start from, of which so many were basic, and the rows whose slack was.
    pub patterns: Vec<Pattern>,
    pub basic_patterns: usize,
    pub slack_rows: Vec<usize>,
    /// For each item, a price near which the best lie.
    pub prices: Vec<f64>,
}

impl Remainder {
    pub fn root(kinds: &Kinds, bound: i64) -> Self {
        let (model, all) = (kinds.model, 0..kinds.count());
        let item = |kind: usize| {
            let size = model.size(kinds.members[kind][0]);
            Arc::new(Item {
                kinds: vec![kind as u32],
                size: size.to_vec(),
                bulk: kinds.bulk(size),
                types: kinds.types[kind].clone(),
            })
        };
        let conflicts = |kind: usize| {
            Arc::new(
                all.clone().filter(|&other| kinds.clash(kind, other)).map(|other| other as u32).collect(),
            )
        };
        let items = Vec::from_iter(all.clone().map(item));
        Self {
            prices: items.iter().map(|item| item.bulk).collect(),
            items,
            demands: kinds.members.iter().map(|items| items.len() as u32).collect(),
            conflicts: all.clone().map(conflicts).collect(),
            counts: all_counts(model),
            paid: model.base_cost,
            bound,
            ..Self::default()
        }
    }

    pub fn is_done(&self) -> bool {
        self.demands.iter().all(|&demand| demand == 0)
    }

    pub fn child(&self, kinds: &Kinds, decision: Decision) -> Self {
        let mut child = self.clone();
        match decision {
            Decision::AtMost { bin_type, count } => child.counts[bin_type][1] = count,
            Decision::AtLeast { bin_type, count } => child.counts[bin_type][0] = count,
            Decision::Together(one, other) => child.merge(kinds, one, other),
            Decision::Apart(one, other) => child.forbid(one, other),
        }
        child
    }

    fn forbid(&mut self, one: u32, other: u32) {
        Arc::make_mut(&mut self.conflicts[one as usize]).insert(other);
        Arc::make_mut(&mut self.conflicts[other as usize]).insert(one);
    }

    fn merge(&mut self, kinds: &Kinds, one: u32, other: u32) {
        let (merged, [a, b]) = (self.items.len() as u32, [one, other].map(|item| &self.items[item as usize]));
        let size = Vec::from_iter(a.size.iter().zip(&b.size).map(|(a, b)| a + b));
        let fits = |&bin_type: &u32| {
            let capacities = &kinds.model.types[bin_type as usize].capacities;
            a.types.has(bin_type)
                && b.types.has(bin_type)
                && size.iter().zip(capacities).all(|(size, room)| size <= room)
        };
        let types = (0..self.counts.len() as u32).filter(fits).collect();
        self.items.push(Arc::new(Item {
            kinds: [&a.kinds[..], &b.kinds].concat(),
            size,
            bulk: a.bulk + b.bulk,
            types,
        }));
        self.demands[one as usize] -= 1;
        self.demands[other as usize] -= 1;
        self.demands.push(1);
        self.prices.push(self.prices[one as usize] + self.prices[other as usize]);
        self.conflicts.push(Arc::default());
        for item in 0..merged {
            if self.demands[item as usize] > 0
                && [one, other].iter().any(|&part| self.conflicts[part as usize].has(item))
            {
                self.forbid(item, merged);
            }
        }
        for pattern in &mut self.patterns {
            let first = pattern.items.iter().position(|&item| item == one);
            let second = pattern.items.iter().rposition(|&item| item == other);
            if let Some((first, second)) = first.zip(second).filter(|(first, second)| first != second) {
                pattern.items.remove(first.max(second));
                pattern.items.remove(first.min(second));
                pattern.items.push(merged);
            }
        }
    }

    /// Drops the items of a pattern that are used up or in conflict.
    pub fn trim(&self, pattern: &mut Pattern) {
        let mut kept = 0;
        for place in 0..pattern.items.len() {
            let (item, before) = (pattern.items[place], &pattern.items[..kept]);
            let copies = before.iter().rev().take_while(|&&other| other == item).count();
            if copies < self.demands[item as usize] as usize
                && !before.iter().any(|&other| self.conflicts[item as usize].has(other))
            {
                pattern.items[kept] = item;
                kept += 1;
            }
        }
        pattern.items.truncate(kept);
    }

    /// Fills a bin with what is left of a pattern, if there is such a bin.
    pub fn pack(&mut self, kinds: &Kinds, mut pattern: Pattern) {
        self.trim(&mut pattern);
        let [least, most] = &mut self.counts[pattern.bin_type];
        if *most == 0 || pattern.items.is_empty() {
            return;
        }
        (*least, *most) = (least.saturating_sub(1), *most - 1);
        self.paid += kinds.model.types[pattern.bin_type].cost;
        pattern.items.iter().for_each(|&item| self.demands[item as usize] -= 1);
        let own = pattern.items.iter().flat_map(|&item| &self.items[item as usize].kinds);
        self.packed.push(Arc::new((pattern.bin_type, own.copied().collect())));
    }

    pub fn bytes(&self) -> usize {
        64 * self.patterns.len() + 40 * self.items.len()
    }
}
