//! 0-1 knapsacks by dynamic programming. `None` means that a sum would overflow, or a list is too long.

use std::cmp::Reverse;

const MOST_CELLS: i64 = 1 << 16;
const MOST_SETS: usize = 1 << 22;

/// An item, which fits the room by itself.
#[derive(Clone, Copy)]
pub(crate) struct Item {
    pub number: usize,
    pub weight: i64,
    pub profit: i64,
    pub is_asked: bool,
}

/// The number of an item that is asked about, the best profit with it, and the best without it.
type Answer = (usize, i64, i64);

/// The best profit, and the answers.
pub(crate) fn solve(mut items: Vec<Item>, room: i64) -> Option<(i64, Vec<Answer>)> {
    // Tables are shorter with light items first, and have one cell where all items fit together.
    items.sort_unstable_by_key(|item| (item.is_asked, item.weight));
    if items
        .iter()
        .try_fold(0, |total, item| item.weight.checked_add(total))
        .is_some_and(|total| total <= room)
    {
        items.iter_mut().for_each(|item| item.weight = 0);
    }
    let (others, asked) = items.split_at(items.partition_point(|item| !item.is_asked));
    let mut answers = Vec::new();
    let by_table =
        (room < MOST_CELLS).then(|| ask(&Table(vec![0]), others, asked, room, &mut answers)).flatten();
    let best = by_table.or_else(|| ask(&List(vec![(0, 0)]), others, asked, room, &mut answers))?;
    Some((best, answers))
}

/// Adds `items` to `sets`, and answers for each of the `asked` with all the other asked ones added too.
fn ask(
    sets: &impl Sets,
    items: &[Item],
    asked: &[Item],
    room: i64,
    answers: &mut Vec<Answer>,
) -> Option<i64> {
    let mut longer = None;
    for item in items.iter().filter(|item| item.profit > 0) {
        longer = Some(longer.as_ref().unwrap_or(sets).with(item, room)?);
    }
    let sets = longer.as_ref().unwrap_or(sets);
    match asked {
        [] => sets.best(room),
        [item] => {
            let with = sets.best(room.checked_sub(item.weight)?)?.checked_add(item.profit)?;
            answers.push((item.number, with, sets.best(room)?));
            Some(with.max(sets.best(room)?))
        }
        _ => {
            let (first, second) = asked.split_at(asked.len() / 2);
            ask(sets, first, second, room, answers)?;
            ask(sets, second, first, room, answers)
        }
    }
}

/// The sets of the items so far.
trait Sets: Sized {
    /// The same with one more item, whose profit is positive.
    fn with(&self, item: &Item, room: i64) -> Option<Self>;

    /// The best profit of a set that weighs at most `room`.
    fn best(&self, room: i64) -> Option<i64>;
}

/// The best profit for each room. Beyond its end, it stays the same.
struct Table(Vec<i32>);

impl Sets for Table {
    fn with(&self, item: &Item, room: i64) -> Option<Self> {
        let (weight, profit) = (usize::try_from(item.weight).ok()?, i32::try_from(item.profit).ok()?);
        let length = self.0.len().checked_add(weight)?.min(usize::try_from(room).ok()?.checked_add(1)?);
        let (mut cells, &largest) = (Vec::with_capacity(length), self.0.last()?);
        cells.extend_from_slice(&self.0);
        cells.resize(length, largest);
        // If the largest cell has room for the profit, all have.
        largest.checked_add(profit)?;
        for (cell, lighter) in cells.get_mut(weight..)?.iter_mut().zip(&self.0) {
            *cell = lighter.wrapping_add(profit).max(*cell);
        }
        Some(Self(cells))
    }

    fn best(&self, room: i64) -> Option<i64> {
        self.0.get(usize::try_from(room).ok()?).or(self.0.last()).map(|&profit| profit.into())
    }
}

/// The weight and profit of each set that no lighter one matches, by rising weight.
struct List(Vec<(i64, i64)>);

impl Sets for List {
    fn with(&self, item: &Item, room: i64) -> Option<Self> {
        let (mut sets, heaviest) = (self.0.clone(), room.checked_sub(item.weight)?);
        for (weight, profit) in self.0.iter().take_while(|set| set.0 <= heaviest) {
            sets.push((weight.checked_add(item.weight)?, profit.checked_add(item.profit)?));
        }
        sets.sort_by_key(|&(weight, profit)| (weight, Reverse(profit)));
        sets.dedup_by(|set, lighter| set.1 <= lighter.1);
        (sets.len() <= MOST_SETS).then_some(Self(sets))
    }

    fn best(&self, room: i64) -> Option<i64> {
        self.0.iter().rfind(|set| set.0 <= room).map(|set| set.1)
    }
}
