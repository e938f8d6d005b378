//! What to branch on.

use std::collections::BTreeMap;

use super::kinds::Kinds;
use super::master::Master;
use super::remainder::Decision;

/// A sum counts as fractional when it is this far from a whole number.
const FRACTIONAL: f64 = 5e-3;

fn doubt(value: f64) -> f64 {
    (value - value.round()).abs()
}

/// The two branches, with the one to try first last. `None` if no pattern in use has two items.
pub(super) fn split(kinds: &Kinds, master: &Master) -> Option<[Decision; 2]> {
    split_count(kinds, master).or_else(|| split_pair(master))
}

/// With one type, rounding up the bound does as much.
fn split_count(kinds: &Kinds, master: &Master) -> Option<[Decision; 2]> {
    let (counts, mut used) = (&master.node.counts, vec![0.0; kinds.costs.len()]);
    master.solution().for_each(|(pattern, share)| used[pattern.bin_type] += share);
    let is_open = |&bin_type: &usize| {
        let ([least, most], used) = (counts[bin_type].map(f64::from), used[bin_type]);
        counts.len() > 1
            && kinds.model.types[bin_type].cost > 0
            && doubt(used) > FRACTIONAL
            && (least..most).contains(&used)
    };
    let bin_type =
        (0..used.len()).filter(is_open).max_by_key(|&bin_type| kinds.model.types[bin_type].cost)?;
    let count = used[bin_type] as u32;
    Some([Decision::AtMost { bin_type, count }, Decision::AtLeast { bin_type, count: count + 1 }])
}

/// Large items that share a bin only in part change the most.
fn split_pair(master: &Master) -> Option<[Decision; 2]> {
    let mut shares = BTreeMap::new();
    for (pattern, share) in master.solution() {
        for (place, &one) in pattern.items.iter().enumerate() {
            pattern.items[..place]
                .iter()
                .for_each(|&other| *shares.entry((one, other)).or_insert(0.0) += share);
        }
    }
    let score = |(&(one, other), &share): (&(u32, u32), &f64)| {
        let bulk = [one, other].iter().map(|&item| master.node.items[item as usize].bulk).sum::<f64>();
        let doubt = if doubt(share) > FRACTIONAL { doubt(share).sqrt() } else { 1e-12 };
        ((bulk + 1e-9) * doubt, one, other)
    };
    let (_, one, other) = shares.iter().map(score).max_by(|a, b| a.0.total_cmp(&b.0))?;
    Some([Decision::Apart(one, other), Decision::Together(one, other)])
}
