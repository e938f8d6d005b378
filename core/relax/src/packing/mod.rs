//! Bounds for bin packing.
//!
//! All have one form. Each item gets a value, and no bin of a type holds more than some value. The bins in use must then
//! [`cover`] the value of all items. The values are sizes in [`Totals`], and the master's prices in column generation.

mod clique;
mod patterns;
mod totals;

use lagsur_instance::BinPacking;

pub use self::patterns::{Candidate, PatternSearch, Patterns};
pub use self::totals::Totals;

/// The fewest and the most bins of a type that may be used.
pub type Counts = [u32; 2];

/// Any number of the bins that there are.
pub fn all_counts(model: &BinPacking) -> Vec<Counts> {
    model.types.iter().map(|own| [own.is_needed.into(), own.agents.len() as u32]).collect()
}

/// The least cost of bins whose `values`, each below 2⁷⁶, add up to `demand`, if one bin may be split. `None` if all are too few.
pub fn cover(model: &BinPacking, counts: &[Counts], values: &[i128], mut demand: i128) -> Option<i64> {
    let (price, mut cost) = (|bin_type: usize| i128::from(model.types[bin_type].cost), 0);
    for (bin_type, &[least, _]) in counts.iter().enumerate() {
        cost += price(bin_type) * i128::from(least);
        demand -= values[bin_type] * i128::from(least);
    }
    let mut order = Vec::from_iter((0..counts.len()).filter(|&bin_type| values[bin_type] > 0));
    order.sort_by(|&a, &b| (price(a) * values[b]).cmp(&(price(b) * values[a])));
    for bin_type in order {
        let (value, spare) = (values[bin_type], i128::from(counts[bin_type][1] - counts[bin_type][0]));
        let taken = demand.clamp(0, value * spare);
        cost += taken / value * price(bin_type) + (taken % value * price(bin_type) + value - 1) / value;
        demand -= taken;
    }
    (demand <= 0).then_some(cost as i64)
}
