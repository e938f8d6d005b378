//! What groups forbid among the flips of a search.

use super::Rows;
use super::base::Base;

/// Some flips by their ranks, or some holders by their numbers.
pub(super) type Flips = u128;

/// The cheapest flips that a search considers. Any other counts only with its own loss.
pub(super) const MOST_FLIPS: usize = Flips::BITS as usize;

const NONE: usize = usize::MAX;

#[derive(Clone, Copy, Default)]
struct Tie {
    /// The flips that cannot go with it.
    excludes: Flips,
    /// The holder that it takes out, those that must leave beside it, and those that cheaper flips can take out.
    removes: Flips,
    wants: Flips,
    removable: Flips,
}

#[derive(Default)]
pub(super) struct Ties {
    /// For each flip. Empty without groups.
    ties: Vec<Tie>,
    /// The items of the base that some flip takes out, in the order of their cheapest flips, and the ranks of those.
    pub holders: Vec<usize>,
    first_ranks: Vec<usize>,
    /// For each item: its number as a holder, or else its rank.
    numbers: Vec<usize>,
}

impl Ties {
    /// Drops from `order` the flips that a holder keeps out for good, and ties the others. Returns the ticks that took.
    pub fn find(&mut self, rows: &Rows, base: &Base, order: &mut Vec<(i64, usize)>) -> usize {
        self.ties.clear();
        self.holders.clear();
        self.first_ranks.clear();
        if rows.groups.is_empty() {
            return 0;
        }
        let holder_of = |group: &[u32]| group.iter().map(|&item| item as usize).find(|&item| base.has(item));
        loop {
            let count = order.len();
            self.number(base, order);
            for group in rows.groups.iter() {
                if holder_of(group).is_some_and(|holder| self.numbers[holder] == NONE) {
                    group.iter().for_each(|&item| self.numbers[item as usize] = NONE);
                }
            }
            order.retain(|flip| self.numbers[flip.1] != NONE);
            if order.len() == count {
                break;
            }
        }

        let (mut removers, mut removable) = ([0 as Flips; MOST_FLIPS], 0);
        for (rank, &(_, item)) in order.iter().enumerate() {
            let holder = base.flip(item).1.map(|holder| self.numbers[holder]);
            let removes = holder.map_or(0, |holder| 1 << holder);
            holder.into_iter().for_each(|holder| removers[holder] |= 1 << rank);
            self.ties.push(Tie { excludes: 0, removes, wants: 0, removable });
            removable |= removes;
        }
        for all in &removers[..self.holders.len()] {
            bits(*all).for_each(|rank| self.ties[rank].excludes = all & !(1 << rank));
        }
        for group in rows.groups.iter() {
            let comers = group
                .iter()
                .filter(|&&item| !base.has(item as usize))
                .map(|&item| self.numbers[item as usize]);
            let all = comers.filter(|&rank| rank != NONE).fold(0, |all: Flips, rank| all | 1 << rank);
            let wants = holder_of(group).filter(|_| all != 0).map(|holder| self.numbers[holder]);
            for rank in bits(all) {
                self.ties[rank].excludes |= all & !(1 << rank);
                self.ties[rank].wants |= wants.map_or(0, |holder| 1 << holder);
            }
        }
        50 + 25 * rows.groups.len() + 10 * order.len()
    }

    fn number(&mut self, base: &Base, order: &[(i64, usize)]) {
        self.numbers.clear();
        self.numbers.resize(base.margins.len(), NONE);
        self.holders.clear();
        self.first_ranks.clear();
        for (rank, &(_, item)) in order.iter().enumerate() {
            let (coming, leaving) = base.flip(item);
            coming.into_iter().for_each(|item| self.numbers[item] = rank);
            if let Some(holder) = leaving.filter(|&holder| self.numbers[holder] == NONE) {
                self.numbers[holder] = self.holders.len();
                self.holders.push(holder);
                self.first_ranks.push(rank);
            }
        }
    }

    /// The lowest rank from which all `owed` holders can still be taken out.
    #[inline(always)]
    pub fn first_to_pay(&self, owed: Flips) -> usize {
        owed.checked_ilog2().map_or(0, |last| self.first_ranks[last as usize])
    }

    /// The holders that are gone and owed once the flip of this rank follows dearer `flips`. `None` if it cannot.
    #[inline(always)]
    pub fn after(&self, rank: usize, flips: Flips, gone: Flips, owed: Flips) -> Option<(Flips, Flips)> {
        let Some(tie) = self.ties.get(rank) else { return Some((0, 0)) };
        let gone = gone | tie.removes;
        let owed = (owed | tie.wants) & !gone;
        ((flips & tie.excludes) | (owed & !tie.removable) == 0).then_some((gone, owed))
    }
}

pub(super) fn bits(flips: Flips) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(flips), |flips| Some(flips & flips.wrapping_sub(1)))
        .take_while(|&flips| flips != 0)
        .map(|flips| flips.trailing_zeros() as usize)
}
