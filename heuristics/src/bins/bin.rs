//! One bin with its items. It never breaks a capacity or holds a conflict.

use lagsur_instance::BinPacking;

use super::ledger::Ledger;

#[derive(Clone)]
pub(super) struct Bin {
    pub bin_type: usize,
    pub items: Vec<u32>,
    /// What is left of each capacity.
    pub room: Vec<i64>,
    /// The labels of its items in rising order, each with its item.
    labels: Vec<(u32, u32)>,
}

#[inline]
pub(super) fn fits(size: &[i64], room: &[i64]) -> bool {
    size.iter().zip(room).all(|(size, room)| size <= room)
}

impl Bin {
    pub fn new(model: &BinPacking, bin_type: usize) -> Self {
        Self {
            bin_type,
            items: Vec::new(),
            room: model.types[bin_type].capacities.clone(),
            labels: Vec::new(),
        }
    }

    /// Its items that must not meet this one.
    #[inline]
    pub fn rivals<'a>(&'a self, model: &'a BinPacking, item: u32) -> impl Iterator<Item = u32> + 'a {
        let holder = |label| Some(self.labels[self.labels.binary_search_by_key(label, |own| own.0).ok()?].1);
        let neighbours = if model.has_graph() { &self.items[..] } else { &[] };
        model
            .labels(item)
            .iter()
            .filter_map(holder)
            .chain(neighbours.iter().copied().filter(move |&other| model.clash(item, other)))
    }

    #[inline]
    pub fn accepts(&self, model: &BinPacking, ledger: &Ledger, item: u32) -> bool {
        fits(model.size(item), &self.room)
            && model.allows(self.bin_type, item)
            && self.rivals(model, item).next().is_none()
            && ledger.allows(model, [(self.bin_type, item, 1)].into_iter())
    }

    pub fn add(&mut self, model: &BinPacking, ledger: &mut Ledger, item: u32) {
        ledger.book(model, (self.bin_type, item, 1));
        self.items.push(item);
        self.room.iter_mut().zip(model.size(item)).for_each(|(room, size)| *room -= size);
        for &label in model.labels(item) {
            self.labels.insert(self.labels.partition_point(|own| own.0 < label), (label, item));
        }
    }

    /// Takes out the item at this place, which the last one then gets.
    pub fn remove(&mut self, model: &BinPacking, ledger: &mut Ledger, place: usize) -> u32 {
        let item = self.items.swap_remove(place);
        ledger.book(model, (self.bin_type, item, -1));
        self.room.iter_mut().zip(model.size(item)).for_each(|(room, size)| *room += size);
        if !model.labels(item).is_empty() {
            self.labels.retain(|own| own.1 != item);
        }
        item
    }

    /// Gives up its items.
    pub fn into_items(self, model: &BinPacking, ledger: &mut Ledger) -> Vec<u32> {
        self.items.iter().for_each(|&item| ledger.book(model, (self.bin_type, item, -1)));
        self.items
    }

    pub fn loads<'a>(&'a self, model: &'a BinPacking) -> impl Iterator<Item = i64> + 'a {
        model.types[self.bin_type].capacities.iter().zip(&self.room).map(|(capacity, room)| capacity - room)
    }

    /// The same items in a bin of another type, which takes its place if they fit.
    pub fn retyped(&self, model: &BinPacking, ledger: &mut Ledger, bin_type: usize) -> Option<Self> {
        let rooms = || {
            model.types[bin_type]
                .capacities
                .iter()
                .zip(self.loads(model))
                .map(|(capacity, load)| capacity - load)
        };
        let holds =
            rooms().all(|room| room >= 0) && self.items.iter().all(|&item| model.allows(bin_type, item));
        let changes = self.items.iter().flat_map(|&item| [(self.bin_type, item, -1), (bin_type, item, 1)]);
        (holds && ledger.allows(model, changes.clone())).then(|| {
            changes.for_each(|change| ledger.book(model, change));
            Self { bin_type, room: rooms().collect(), ..self.clone() }
        })
    }
}
