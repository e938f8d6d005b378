//! Agents and kinds of job that are alike but for some forbidden pairs and rules. Only branching goes by them.

use std::collections::HashMap;

/// Each kind or agent is compared with the first ones of at most so many families or classes.
const MOST_FAMILIES: usize = 100;

/// For each of some sparse lists of terms, the first one with which it agrees in all keys that both have.
///
/// They must have most of their keys in common. Beyond [`MOST_FAMILIES`] different lists, each stands alone.
pub(super) fn firsts<Terms: PartialEq + Copy>(lists: impl Iterator<Item = Vec<(u32, Terms)>>) -> Vec<u32> {
    let mut known: Vec<(u32, HashMap<u32, Terms>)> = Vec::new();
    let first = |(number, list): (u32, Vec<(u32, Terms)>)| {
        let agrees = |all: &HashMap<u32, Terms>| {
            list.iter().all(|(key, terms)| all.get(key).is_none_or(|own| own == terms))
                && 2 * list.iter().filter(|entry| all.contains_key(&entry.0)).count() > list.len()
        };
        if let Some((first, all)) = known.iter_mut().find(|(_, all)| agrees(all)) {
            all.extend(list);
            return *first;
        } else if known.len() < MOST_FAMILIES {
            known.push((number, list.into_iter().collect()));
        }
        number
    };
    (0..).zip(lists).map(first).collect()
}
