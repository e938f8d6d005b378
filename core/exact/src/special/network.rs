//! The rows of an instance as a tree that jobs flow up.
//!
//! That takes two things: all pairs of a row weigh the same there, so that its limits count jobs, and of any two rows
//! that share a pair, one has all pairs of the other. An agent's head count within that of its group is such a chain.

use lagsur_instance::{Instance, Limits};

/// A node for each row that has pairs, and the sink last.
pub struct Network {
    /// For each node but the sink: its parent, the jobs that it may pass on, and its row with the weight of one there.
    pub(super) parents: Vec<u32>,
    pub(super) limits: Vec<Limits>,
    rows: Vec<(usize, i64)>,
    /// The node that each cell's pair enters. Empty if that is its agent's number.
    entries: Vec<u32>,
}

impl Network {
    /// `None` unless the instance is a flow. Children come before their parents.
    pub fn of(instance: &Instance) -> Option<Self> {
        let has_unpriced_groups =
            !instance.prices_groups() && instance.constraints().is_some_and(|all| !all.groups.is_empty());
        if has_unpriced_groups || instance.has_fixed_costs() {
            return None;
        }
        let cells = || {
            (0..instance.jobs())
                .flat_map(|job| instance.cells(job).map(move |(cell, pair)| (job, cell, pair.agent)))
        };
        let rows_of = |(job, cell, agent)| instance.whole_usage(job, cell, agent).filter(|row| row.1 > 0);
        // For each row, its weight and its pairs.
        let (mut sizes, is_plain) =
            (vec![(0, 0_usize); instance.priced_rows()], instance.rows_per_pair() == 1);
        for (row, weight) in cells().flat_map(rows_of) {
            if sizes[row].0 != 0 && sizes[row].0 != weight {
                return None;
            }
            sizes[row] = (weight, sizes[row].1 + 1);
        }
        let is_direct = is_plain && sizes.iter().map(|own| own.1).sum::<usize>() == instance.pair_count();
        let mut order = Vec::from_iter(
            (0..sizes.len()).filter(|&row| is_direct || sizes[row].1 > 0 || !instance.limits(row).allow(0)),
        );
        order.sort_by_key(|&row| if is_direct { 0 } else { sizes[row].1 });
        let (sink, mut nodes) = (order.len() as u32, vec![0; sizes.len()]);
        (0..).zip(&order).for_each(|(node, &row)| nodes[row] = node);
        let (mut parents, mut chain) = (vec![None; order.len()], Vec::new());
        let mut entries = vec![sink; if is_direct { 0 } else { instance.storage().cells() }];
        for own @ (_, cell, _) in cells().take_while(|_| !is_direct) {
            chain.clear();
            chain.extend(rows_of(own).map(|(row, _)| nodes[row]).chain([sink]));
            chain.sort_unstable();
            entries[cell] = chain[0];
            if !chain
                .windows(2)
                .all(|own| own[0] != own[1] && *parents[own[0] as usize].get_or_insert(own[1]) == own[1])
            {
                return None;
            }
        }
        let places = instance.places() as i64;
        let counts = |&row: &usize| match (instance.limits(row), sizes[row].0) {
            (Limits { least, .. }, 0) => Limits { least: least.max(0), most: 0 },
            (Limits { least, most }, weight) => {
                Limits { least: -(-least.max(0)).div_euclid(weight), most: (most / weight).min(places) }
            }
        };
        let mut network = Self {
            parents: parents.into_iter().map(|parent| parent.unwrap_or(sink)).collect(),
            limits: order.iter().map(counts).collect(),
            rows: order.iter().map(|&row| (row, sizes[row].0)).collect(),
            entries,
        };
        // Where the rows have few places to spare, each must be nearly full.
        if is_direct {
            let spare = network.limits.iter().map(|counts| counts.most).sum::<i64>() - places;
            network.limits.iter_mut().for_each(|counts| counts.least = counts.least.max(counts.most - spare));
        }
        Some(network)
    }

    /// The node that the pair of an agent in a cell enters.
    #[inline]
    pub fn entry(&self, cell: usize, agent: u32) -> u32 {
        self.entries.get(cell).copied().unwrap_or(agent)
    }

    /// Whether the nodes are the agents, and each must be full.
    pub fn is_tight(&self) -> bool {
        self.entries.is_empty() && self.limits.iter().all(|limits| limits.least == limits.most)
    }

    /// What one job pays on its way up from each node, at these prices of the rows.
    pub fn tolls(&self, prices: &[f64]) -> Vec<i128> {
        let mut tolls = vec![0; self.parents.len() + 1];
        for (node, &(row, weight)) in self.rows.iter().enumerate().rev() {
            let own = (prices.get(row).unwrap_or(&0.0) * weight as f64).round() as i64;
            tolls[node] = tolls[self.parents[node] as usize] + i128::from(own);
        }
        tolls
    }
}
