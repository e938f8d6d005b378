//! Knapsacks with large weights, in a time that does not depend on how large.
//!
//! Rounding the weights to a grid gives a relaxation that fits a table. That table is too generous to
//! give the answer, but it bounds a depth-first search so tightly that few paths beside the best are walked.

use fearless_simd::Simd;

use super::table::{Frame, MOST_CELLS, Table};
use super::{LARGEST_PRICED_ROOM, Open};

/// The search gives up after this many nodes for each item, and reports the bound it has proven.
const NODES_PER_ITEM: usize = 60;

/// The items before some row, taken together.
#[derive(Clone, Copy, Default)]
struct Prefix {
    /// Their positive margins on the grid.
    margins: i64,
    /// The weight that rounding up added to them.
    growth: i64,
}

/// A node of the search: the items from `row` on are decided.
#[derive(Clone, Copy)]
struct Node {
    row: usize,
    taken: bool,
    room: i64,
    /// The value of the decided items, less that of the whole core at no loss.
    value: i64,
    /// No completion loses less.
    loss: i64,
}

/// A core on a grid.
#[derive(Default)]
pub(super) struct Grid {
    pub items: Vec<Open>,
    pub room: i64,
    pub price: i64,
    /// By how much the value at no loss is higher on the grid.
    pub rise: i64,
    pub cell: i64,
    prefixes: Vec<Prefix>,
    stack: Vec<Node>,
    path: Vec<bool>,
}

impl Grid {
    /// Lays `core` on a grid of about so many cells for each item. `None` if no table could hold it.
    ///
    /// Items with a positive margin are rounded up and the room grows with them, so only the few items that
    /// go against their margin gain from the rounding.
    pub fn lay(&mut self, core: &[Open], room: i64, price: i64, cells_per_item: i64) -> Option<()> {
        let rows = core.len() as i64 + 4;
        let cells = (cells_per_item * rows).min(MOST_CELLS / rows - rows);
        let cell = room / Some(cells).filter(|&cells| cells > 0)? + 1;
        self.price = price.checked_mul(cell).filter(|&price| price <= LARGEST_PRICED_ROOM / 4 / rows)?;
        let (mut prefix, mut exact_margins) = (Prefix::default(), 0);
        self.items.clear();
        self.prefixes.clear();
        self.prefixes.push(prefix);
        for open in core {
            let weight = (open.weight + if open.margin > 0 { cell - 1 } else { 0 }) / cell;
            let margin = open.margin + price * (open.weight - weight * cell);
            prefix.margins += margin.max(0);
            prefix.growth += (weight * cell - open.weight).max(0);
            exact_margins += open.margin.max(0);
            self.items.push(Open { weight, margin, ..*open });
            self.prefixes.push(prefix);
        }
        (self.cell, self.room) = (cell, (room + prefix.growth) / cell);
        self.rise = prefix.margins - exact_margins + self.price * self.room - price * room;
        Some(())
    }

    /// Fills the table for losses up to `limit`.
    #[inline(always)]
    pub fn fill<S: Simd>(&self, simd: S, table: &mut Table, limit: i64) -> Frame {
        table.fill(
            simd,
            &self.items,
            self.room,
            self.room,
            self.price,
            limit.saturating_add(self.rise.abs() + self.price),
        )
    }

    /// No set of the items before `row` that fits `room` is worth more.
    #[inline(always)]
    pub fn most_value(&self, table: &Table, frame: &Frame, row: usize, room: i64) -> i64 {
        let Prefix { margins, growth } = self.prefixes[row];
        let cells = if self.cell == 1 { room } else { (room + growth) / self.cell };
        if row == 0 { 0 } else { margins + self.price * cells - table.loss(frame, row, cells as usize) }
    }

    /// A lower bound on the loss, and whether the `taken` marks were changed to a set that loses less than `limit`.
    #[inline(always)]
    pub fn solve<S: Simd>(
        &mut self,
        simd: S,
        table: &mut Table,
        core: &mut [Open],
        (room, price): (i64, i64),
        limit: i64,
    ) -> (i64, bool) {
        let frame = self.fill(simd, table, limit);
        let ideal = price * room + core.iter().map(|open| open.margin.max(0)).sum::<i64>();
        let (mut stack, mut path) = (std::mem::take(&mut self.stack), std::mem::take(&mut self.path));
        let node = |row: usize, taken, room: i64, value: i64| Node {
            row,
            taken,
            room,
            value,
            loss: -(value + self.most_value(table, &frame, row, room)),
        };
        let (mut best, mut improved, mut nodes) = (limit, false, 0);
        path.resize(core.len() + 1, false);
        stack.clear();
        stack.push(node(core.len(), false, room, -ideal));
        while nodes < NODES_PER_ITEM * (core.len() + 1)
            && let Some(here) = stack.pop()
        {
            if here.loss >= best {
                continue;
            }
            nodes += 1;
            path[here.row] = here.taken;
            let Some(row) = here.row.checked_sub(1) else {
                (best, improved) = (here.loss, true);
                core.iter_mut().zip(&path).for_each(|(open, &taken)| open.taken = taken);
                continue;
            };
            let (left, open) = (node(row, false, here.room, here.value), core[row]);
            if open.weight > here.room {
                stack.push(left);
            } else {
                let taken =
                    node(row, true, here.room - open.weight, here.value + open.margin + price * open.weight);
                stack.extend(if taken.loss < left.loss { [left, taken] } else { [taken, left] });
            }
        }
        table.ticks += 15 * nodes + 10 * core.len();
        let loss = stack.iter().fold(best, |least, node| least.min(node.loss)).max(0);
        (self.stack, self.path) = (stack, path);
        (loss, improved)
    }
}
