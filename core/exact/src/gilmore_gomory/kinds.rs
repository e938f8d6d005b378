//! The items of a packing, sorted into kinds of identical ones.

use std::collections::HashMap;

use lagsur_instance::{BinPacking, Bits};

/// The master's inverse is dense, and each type has a knapsack of its own.
const MOST_KINDS: usize = 1000;
const MOST_TYPES: usize = 16;

/// With more items in a bin, pricing is slow and the totals are as good a bound.
const MOST_ITEMS_PER_BIN: i64 = 200;

/// A packing as column generation takes it.
pub struct Kinds<'a> {
    pub(super) model: &'a BinPacking<'a>,
    /// The items of each kind, and the kind of each item.
    pub(super) members: Vec<Vec<u32>>,
    pub(super) kind_of: Vec<u32>,
    /// For each kind, the types that may take it.
    pub(super) types: Vec<Bits>,
    /// What the master takes each type to cost: at most 1. Where all are free, it seeks the fewest bins.
    pub(super) costs: Vec<f64>,
    /// What a cost of 1 in the master stands for.
    pub(super) unit: f64,
    pub(super) step: i64,
}

impl<'a> Kinds<'a> {
    /// `None` if they are too many, or there are rules that it does not know.
    pub fn of(model: &'a BinPacking) -> Option<Self> {
        if model.types.len() > MOST_TYPES || !model.is_whole() {
            return None;
        }
        let (mut numbers, mut members, mut types, mut kind_of) =
            (HashMap::new(), Vec::new(), Vec::new(), Vec::new());
        for item in 0..model.items() {
            let allowed: Bits =
                (0..model.types.len() as u32).filter(|&own| model.allows(own as usize, item)).collect();
            let key =
                (model.size(item), allowed.clone(), model.labels(item), model.has_graph().then_some(item));
            let kind = *numbers.entry(key).or_insert(members.len());
            if kind == MOST_KINDS {
                return None;
            } else if kind == members.len() {
                members.push(Vec::new());
                types.push(allowed);
            }
            members[kind].push(item);
            kind_of.push(kind as u32);
        }
        let mut kinds =
            Self { model, members, kind_of, types, costs: Vec::new(), unit: 0.0, step: model.cost_step() };
        kinds.unit = model.types.iter().map(|own| own.cost).max()? as f64;
        kinds.costs = model
            .types
            .iter()
            .map(|own| if model.is_free() { 1.0 } else { own.cost as f64 / kinds.unit })
            .collect();
        let bins: f64 = (0..model.items()).map(|item| kinds.bulk(model.size(item))).sum();
        (f64::from(model.items()) <= MOST_ITEMS_PER_BIN as f64 * bins.max(1.0)).then_some(kinds)
    }

    /// The number of kinds.
    pub fn count(&self) -> usize {
        self.members.len()
    }

    /// The share of the largest bin that a size takes, as a mean over the resources.
    pub(super) fn bulk(&self, size: &[i64]) -> f64 {
        let largest =
            |resource: usize| self.model.types.iter().map(|own| own.capacities[resource]).fold(1, i64::max);
        size.iter().enumerate().map(|(resource, &size)| size as f64 / largest(resource) as f64).sum::<f64>()
            / size.len() as f64
    }

    /// Whether no bin may hold two different items of these kinds.
    pub(super) fn clash(&self, one: usize, other: usize) -> bool {
        let (first, last) = (self.members[one][0], self.members[other][self.members[other].len() - 1]);
        first == last || self.model.clash(first, last)
    }

    /// The agent of each place, from bins that are each a type and some kinds.
    pub(super) fn agents<'b>(&self, bins: impl Iterator<Item = &'b (usize, Vec<u32>)>) -> Vec<u32> {
        let mut waiting = Vec::from_iter(self.members.iter().map(|items| items.iter().copied()));
        let mut items =
            |kinds: &[u32]| Vec::from_iter(kinds.iter().filter_map(|&kind| waiting[kind as usize].next()));
        let bins = Vec::from_iter(bins.map(|(bin_type, kinds)| (*bin_type, items(kinds))));
        self.model.agents(bins.iter().map(|(bin_type, items)| (*bin_type, &items[..])))
    }
}
