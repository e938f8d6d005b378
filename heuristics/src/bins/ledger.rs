//! What a packing leaves of the coupling rows. The type of a bin says which rows its items are in.

use lagsur_instance::BinPacking;

#[derive(Clone, Default)]
pub(super) struct Ledger(Vec<i64>);

/// The type of a bin, an item, and 1 if that comes or −1 if it leaves.
pub(super) type Change = (usize, u32, i64);

impl Ledger {
    pub fn new(model: &BinPacking) -> Self {
        Self(model.instance.coupling_limits().iter().map(|limits| limits.most).collect())
    }

    #[inline]
    pub fn book(&mut self, model: &BinPacking, (bin_type, item, sign): Change) {
        if !self.0.is_empty() {
            model.coupling(bin_type, item).for_each(|(row, weight)| self.0[row] -= sign * weight);
        }
    }

    /// Whether no row is overloaded after all these changes.
    #[inline]
    pub fn allows(&self, model: &BinPacking, changes: impl Iterator<Item = Change> + Clone) -> bool {
        let terms = changes.flat_map(|(bin_type, item, sign)| {
            model.coupling(bin_type, item).map(move |(row, weight)| (row, sign * weight))
        });
        let gain = |row: usize| terms.clone().filter(|term| term.0 == row).map(|term| term.1).sum::<i64>();
        self.0.is_empty() || terms.clone().all(|(row, weight)| weight <= 0 || gain(row) <= self.0[row])
    }
}
