//! Rows that share few items, as those of different weeks do, fall into *blocks*. Each block is a knapsack of its own.
//!
//! One search over all would have to refute each block's sets once for each set of the others. This is Lagrangean
//! decomposition instead: an item of several blocks has a copy in each, with a share of its profit. The sum of the blocks'
//! values is a bound, and a small tree settles the items on which the copies or the groups disagree.

use fearless_simd::{Level, dispatch};
use lagsur_instance::Lists;

use super::{NO_VALUE, RowKnapsack, Rows};
use crate::assignment::Item;

/// The nodes of that tree.
const MOST_NODES: usize = 24;

/// There are no blocks if more than one item in so many would be in several.
const ITEMS_PER_LINK: usize = 3;

/// While the blocks' lists are joined, they may be so many times as long as the result.
const LIST_SLACK: usize = 4;

#[derive(Clone, Debug)]
struct Block {
    rows: Rows,
    /// The numbers of its rows and of its items in the whole.
    numbers: Vec<usize>,
    places: Vec<usize>,
    /// Their costs are their shares of the profits, negated.
    items: Vec<Item>,
    /// `None` until it is solved at these costs.
    value: Option<i64>,
}

#[derive(Clone, Debug)]
pub(crate) struct Blocks {
    all: Vec<Block>,
    /// For each item, the blocks that have it, and its place in each.
    copies: Vec<Vec<(usize, usize)>>,
}

impl Blocks {
    /// `None` if the rows of so many items hang together.
    pub fn of(rows: &Rows, count: usize) -> Option<Box<Self>> {
        let held = |row: usize| (0..count).zip(rows.row(row)).filter(|own| own.1 > 0).map(|own| own.0);
        if rows.limits.len() < 2 || 10 * held(0).count() > 9 * count {
            return None;
        }
        // A row joins the block that has most of its items, or of whose items it has most.
        let (mut homes, mut members) = (vec![Vec::new(); count], Vec::<(Vec<usize>, usize)>::new());
        for row in 0..rows.limits.len() {
            let mut shared = vec![0; members.len()];
            held(row).flat_map(|item| &homes[item]).for_each(|&block: &usize| shared[block] += 1);
            let size = held(row).count();
            let near = (0..members.len()).filter(|&block| 2 * shared[block] > size.min(members[block].1));
            let block = near.max_by_key(|&block| shared[block]).unwrap_or(members.len());
            members.resize(members.len().max(block + 1), Default::default());
            members[block].0.push(row);
            for item in held(row) {
                if !homes[item].contains(&block) {
                    homes[item].push(block);
                    members[block].1 += 1;
                }
            }
        }
        if members.len() < 2 || ITEMS_PER_LINK * homes.iter().filter(|own| own.len() > 1).count() > count {
            return None;
        }
        let (mut places, mut copies) = (vec![Vec::new(); members.len()], vec![Vec::new(); count]);
        for (item, homes) in homes.iter().enumerate() {
            for &block in if homes.is_empty() { &[0][..] } else { homes } {
                copies[item].push((block, places[block].len()));
                places[block].push(item);
            }
        }
        let all =
            members.into_iter().zip(places).map(|((numbers, _), places)| Block::new(rows, numbers, places));
        Some(Box::new(Self { all: all.collect(), copies }))
    }

    /// Marks the best set that it finds, and returns a value that no set exceeds and whether that set has it.
    pub fn solve(
        &mut self,
        knapsack: &mut RowKnapsack,
        level: Level,
        rows: &mut Rows,
        items: &mut [Item],
        profits: &[i64],
    ) -> (i64, bool) {
        let worth = |items: &[Item]| {
            items.iter().zip(profits).map(|(item, profit)| profit & -i64::from(item.taken)).sum::<i64>()
        };
        let push = 2 * profits.iter().map(|profit| profit.abs()).max().unwrap_or(0) + 1;
        let (mut best, mut marks) = (if rows.allow(items) { worth(items) } else { NO_VALUE }, items.to_vec());
        let (mut value, mut is_settled, mut nodes) = (best, true, 0);
        // A node has its parent's bound, and the items that are pushed in or out.
        let mut open = vec![(i64::MAX, Vec::<(usize, bool)>::new())];
        let shares = self.shares(profits);
        while let Some((bound, decided)) = open.pop() {
            nodes += 1;
            if bound <= best || nodes > MOST_NODES {
                (value, is_settled) = (value.max(bound), is_settled && bound <= best);
                continue;
            }
            let bound = bound.min(self.relax(knapsack, level, &shares, &decided, push));
            if bound <= best {
                continue;
            }
            let is_in = |&(block, place): &(usize, usize)| self.all[block].items[place].taken;
            marks
                .iter_mut()
                .zip(&self.copies)
                .for_each(|(item, copies)| item.taken = copies.iter().all(is_in));
            let is_open = |item: usize| decided.iter().all(|own| own.0 != item);
            let split = (0..marks.len())
                .find(|&item| !marks[item].taken && self.copies[item].iter().any(is_in) && is_open(item));
            let clash = rows.groups.iter().find_map(|group| {
                let mut taken = group.iter().map(|&item| item as usize).filter(|&item| marks[item].taken);
                Some([(taken.next()?, false), (taken.next()?, false)])
            });
            let holds = rows.allow(&marks);
            if holds && worth(&marks) > best {
                best = worth(&marks);
                items.copy_from_slice(&marks);
            }
            knapsack.ticks += 20 + 6 * marks.len() + rows.weights.len() / 2;
            match split.map(|item| [(item, false), (item, true)]).or(clash) {
                Some(children) => open.extend(children.map(|own| (bound, [&decided[..], &[own]].concat()))),
                None => (value, is_settled) = (value.max(bound), is_settled && holds),
            }
        }
        for block in &self.all {
            block.numbers.iter().zip(&block.rows.prices).for_each(|(&row, &price)| rows.prices[row] = price);
        }
        rows.holds = best > NO_VALUE;
        (value.max(best), is_settled)
    }

    /// Has the blocks set their prices anew.
    pub fn unprice(&mut self) {
        self.all.iter_mut().for_each(|block| (block.rows.is_priced, block.value) = (false, None));
    }

    /// The profits of each block's items. All copies of an item have the same margin over the prices of their rows.
    fn shares(&self, profits: &[i64]) -> Vec<Vec<i64>> {
        let mut shares = Vec::from_iter(self.all.iter().map(|block| vec![0; block.items.len()]));
        for (copies, &profit) in self.copies.iter().zip(profits) {
            let priced = |&(block, place): &(usize, usize)| {
                self.all[block].rows.priced(place).clamp(-profit.abs(), profit.abs())
            };
            let mut rest = profit;
            for copy in &copies[1..] {
                shares[copy.0][copy.1] =
                    priced(copy) + (profit - copies.iter().map(priced).sum::<i64>()) / copies.len() as i64;
                rest -= shares[copy.0][copy.1];
            }
            shares[copies[0].0][copies[0].1] = rest;
        }
        shares
    }

    /// Solves the blocks. Returns a value that no set with the `decided` items in or out exceeds, whatever the `push` on those.
    fn relax(
        &mut self,
        knapsack: &mut RowKnapsack,
        level: Level,
        shares: &[Vec<i64>],
        decided: &[(usize, bool)],
        push: i64,
    ) -> i64 {
        let (mut shares, mut total) = (shares.to_vec(), 0);
        for &(item, is_in) in decided {
            for &(block, place) in &self.copies[item] {
                shares[block][place] += if is_in { push } else { -push };
                total -= i128::from(push * i64::from(is_in));
            }
        }
        for (block, shares) in self.all.iter_mut().zip(shares) {
            for (item, share) in block.items.iter_mut().zip(shares) {
                block.value = block.value.filter(|_| item.cost == -share);
                item.cost = -share;
            }
            let solve = || dispatch!(level, simd => knapsack.solve_whole(simd, &[0], &mut block.rows, &mut block.items));
            match *block.value.get_or_insert_with(solve) {
                NO_VALUE => return NO_VALUE,
                value => total += i128::from(value),
            }
        }
        total.clamp(NO_VALUE.into(), (-NO_VALUE).into()) as i64
    }

    /// A copy that is solved without any decision, and how far its value lies above `value`. `None` if a block has no set.
    fn root(
        &self,
        knapsack: &mut RowKnapsack,
        level: Level,
        profits: &[i64],
        value: i64,
    ) -> Option<(Self, i64)> {
        let mut root = self.clone();
        let own = root.relax(knapsack, level, &self.shares(profits), &[], 0);
        knapsack.ticks += 100 + 30 * profits.len();
        (own > NO_VALUE).then_some((root, own - value))
    }

    /// As [`RowKnapsack::penalties`]. To decide an item, each of its copies must be decided.
    pub fn penalties(
        &self,
        knapsack: &mut RowKnapsack,
        level: Level,
        (items, profits): (&[Item], &[i64]),
        (value, cap): (i64, i64),
        penalties: &mut [i64],
    ) {
        let Some((root, excess)) = self.root(knapsack, level, profits, value) else { return };
        let mut sums = vec![-excess; items.len()];
        for block in &root.all {
            let (mut own, range) = (
                vec![0; block.items.len()],
                (block.value.unwrap_or(NO_VALUE), cap.saturating_add(excess.max(0))),
            );
            dispatch!(level, simd => knapsack.penalties_of_whole(simd, &[0], &block.rows, &block.items, range, &mut own));
            for ((&item, copy), penalty) in block.places.iter().zip(&block.items).zip(own) {
                sums[item] =
                    sums[item].saturating_add(if copy.taken == items[item].taken { penalty } else { 0 });
            }
        }
        penalties.iter_mut().zip(sums).for_each(|(penalty, sum)| *penalty = sum.min(cap).max(*penalty));
    }

    /// As [`RowKnapsack::list`], but its sets may break groups across the blocks.
    pub fn list(
        &self,
        knapsack: &mut RowKnapsack,
        level: Level,
        profits: &[i64],
        ((value, gap), most): ((i64, i64), usize),
    ) -> Option<Vec<(u64, i64)>> {
        let Some((root, excess)) = self.root(knapsack, level, profits, value) else {
            return Some(Vec::new());
        };
        let (mut sets, mut seen, most) = (vec![(0, -excess)], 0, LIST_SLACK * most);
        for block in &root.all {
            let (mut own, mut joined) = (Vec::new(), Vec::new());
            let range = ((block.value?, gap.checked_add(excess)?.max(0)), most);
            dispatch!(level, simd => knapsack.list_whole(simd, &[0], &block.rows, &block.items, range, &mut own))?;
            let spread = |mask: u64| {
                block.places.iter().enumerate().fold(0, |all, (bit, item)| all | (mask >> bit & 1) << item)
            };
            own.iter_mut().for_each(|set| set.0 = spread(set.0));
            own.sort_unstable_by_key(|set| set.1);
            let shared = seen & spread(u64::MAX);
            for &(mask, loss) in &sets {
                let near = &own[..own.partition_point(|set| loss + set.1 <= gap)];
                joined.extend(
                    near.iter()
                        .filter(|set| (set.0 ^ mask) & shared == 0)
                        .map(|set| (mask | set.0, loss + set.1)),
                );
                knapsack.ticks += 4 + near.len();
                if joined.len() > most {
                    return None;
                }
            }
            (sets, seen) = (joined, seen | spread(u64::MAX));
        }
        Some(sets.into_iter().map(|(mask, loss)| (mask, loss.max(0))).collect())
    }
}

impl Block {
    fn new(whole: &Rows, numbers: Vec<usize>, places: Vec<usize>) -> Self {
        let weights =
            places.iter().flat_map(|&item| numbers.iter().map(move |&row| whole.weights_of(item)[row]));
        let own = |group: &[u32]| {
            Vec::from_iter(
                group.iter().filter_map(|&item| Some(places.binary_search(&(item as usize)).ok()? as u32)),
            )
        };
        let groups: Lists = whole.groups.iter().map(own).filter(|group| group.len() > 1).collect();
        let mut rows =
            Rows::new(numbers.iter().map(|&row| whole.limits[row]).collect(), weights.collect(), groups);
        rows.prices = numbers.iter().map(|&row| whole.prices[row]).collect();
        Self { rows, numbers, items: vec![Item::default(); places.len()], places, value: None }
    }
}
