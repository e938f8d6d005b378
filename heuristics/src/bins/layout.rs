//! A partial packing: the bins that are open, and a pool of the items that have no bin.

use lagsur_instance::{BinPacking, BinType, FREE};

use super::bin::Bin;
use super::ledger::Ledger;

#[derive(Clone)]
pub(super) struct Layout<'a> {
    pub model: &'a BinPacking<'a>,
    pub bins: Vec<Bin>,
    pub pool: Vec<u32>,
    /// For each type, the bins that are not open.
    pub spare: Vec<usize>,
    pub ledger: Ledger,
    /// For each type, the bins that may be used at all.
    pub stock: Vec<usize>,
}

/// Under limits on the agents in use, the needed bins are chosen, and then the largest.
fn stock(model: &BinPacking) -> Vec<usize> {
    let (instance, mut stock) =
        (model.instance, Vec::from_iter(model.types.iter().map(|own| own.agents.len())));
    let worth = |own: &BinType| {
        let shares = own
            .capacities
            .iter()
            .zip(&model.demands)
            .map(|(&room, &demand)| (room + 1) as f64 / (demand + 1) as f64);
        (own.is_needed, shares.fold(1.0, f64::min).to_bits())
    };
    let (mut order, mut vacancies) =
        (Vec::from_iter(0..stock.len()), Vec::from_iter(instance.use_limits().iter().map(|own| own.most)));
    order.sort_by_key(|&bin_type| std::cmp::Reverse(worth(&model.types[bin_type])));
    for bin_type in order {
        let limits = instance.use_limits_of(model.types[bin_type].agents[0]);
        stock[bin_type] = limits.iter().fold(stock[bin_type], |count, &limit| count.min(vacancies[limit]));
        limits.iter().for_each(|&limit| vacancies[limit] -= stock[bin_type]);
    }
    stock
}

impl<'a> Layout<'a> {
    /// Items stay on the agents of a `guess`, which may be empty, while they fit. Bins that cost nothing are all open.
    pub fn new(model: &'a BinPacking, guess: &[u32], order: &[u32]) -> Self {
        let (mut bins, mut ledger, stock) =
            (vec![None; model.instance.agents()], Ledger::new(model), stock(model));
        for (bin_type, own) in model.types.iter().enumerate() {
            own.agents[..stock[bin_type]]
                .iter()
                .for_each(|&agent| bins[agent as usize] = Some(Bin::new(model, bin_type)));
        }
        let mut pool = Vec::new();
        for &item in order {
            let pin = Some(&model.pins[item as usize]).filter(|&&agent| agent != FREE);
            let bin =
                pin.or(guess.get(item as usize)).and_then(|&agent| bins.get_mut(agent as usize)?.as_mut());
            match bin.filter(|bin| bin.accepts(model, &ledger, item)) {
                Some(bin) => bin.add(model, &mut ledger, item),
                None => pool.push(item),
            }
        }
        let mut layout = Self {
            model,
            bins: bins.into_iter().flatten().collect(),
            pool,
            spare: vec![0; model.types.len()],
            ledger,
            stock,
        };
        layout.trim();
        layout
    }

    /// What the open bins cost.
    pub fn cost(&self) -> i64 {
        self.bins.iter().map(|bin| self.cost_of(bin)).sum()
    }

    pub fn cost_of(&self, bin: &Bin) -> i64 {
        self.model.types[bin.bin_type].cost
    }

    pub fn open(&mut self, bin: Bin) {
        self.spare[bin.bin_type] -= 1;
        self.bins.push(bin);
    }

    /// Moves a bin's items to the pool. The last bin gets its place.
    pub fn close(&mut self, place: usize) {
        let bin = self.bins.swap_remove(place);
        self.spare[bin.bin_type] += 1;
        self.pool.extend(bin.into_items(self.model, &mut self.ledger));
    }

    /// Closes the empty bins that cost something.
    pub fn trim(&mut self) {
        for place in (0..self.bins.len()).rev() {
            if self.bins[place].items.is_empty() && self.cost_of(&self.bins[place]) > 0 {
                self.close(place);
            }
        }
    }

    /// Gives each bin the cheapest type that holds its items.
    pub fn shrink(&mut self) {
        let model = self.model;
        let mut order = Vec::from_iter((0..self.spare.len()).filter(|&own| !model.types[own].is_needed));
        order.sort_by_key(|&bin_type| model.types[bin_type].cost);
        for bin in &mut self.bins {
            let cheaper =
                order.iter().take_while(|&&own| model.types[own].cost < model.types[bin.bin_type].cost);
            if let Some(other) = cheaper
                .filter(|&&own| self.spare[own] > 0)
                .find_map(|&own| bin.retyped(model, &mut self.ledger, own))
            {
                self.spare[bin.bin_type] += 1;
                self.spare[other.bin_type] -= 1;
                *bin = other;
            }
        }
    }

    /// What the open bins have of a resource.
    pub fn room(&self, resource: usize) -> i128 {
        self.bins.iter().map(|bin| i128::from(self.model.types[bin.bin_type].capacities[resource])).sum()
    }

    /// Whether the open bins have room for all items in total.
    pub fn has_room(&self) -> bool {
        self.model.demands.iter().enumerate().all(|(resource, &demand)| self.room(resource) >= demand.into())
    }

    /// For each resource, how many of the pool's mean item one unit holds.
    pub fn pool_shape(&self) -> Vec<f32> {
        let (model, count) = (self.model, self.pool.len() as f32);
        let per_unit = |resource: usize| {
            let total: f32 = self.pool.iter().map(|&item| model.size(item)[resource] as f32).sum();
            (count + 1.0) / (total + model.demands[resource].max(1) as f32 / model.items() as f32)
        };
        (0..model.demands.len()).map(per_unit).collect()
    }

    /// Each bin as its type and its items.
    pub fn contents(&self) -> impl Iterator<Item = (usize, &[u32])> {
        self.bins.iter().map(|bin| (bin.bin_type, &bin.items[..]))
    }
}
