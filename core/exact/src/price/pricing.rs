//! The Lagrangean bound of a node at some prices: one knapsack for each agent.

use lagsur_relax::{Meter, QuickKnapsack, WideItem, solve_wide};

use super::model::Model;
use super::node::{Node, Pattern};

/// What an exact knapsack may take before it settles for a bound.
const EXACT_TICKS: u64 = 4_000_000;

/// Some jobs of one kind, taken or left together. Sizes 1, 2, 4, … make up any count.
#[derive(Clone, Copy)]
struct Piece {
    place: usize,
    size: u32,
}

/// The result of pricing.
pub(super) struct Priced {
    pub bound: i128,
    /// How much higher the bound would be if the patterns were known to be the best.
    pub doubt: i128,
    /// Each tight agent's best pattern, and its cost less its prices.
    pub patterns: Vec<(Pattern, i128)>,
}

#[derive(Default)]
pub(super) struct Pricer {
    quick: QuickKnapsack,
    /// For each span, what one more job on it gains.
    profits: Vec<i128>,
    pieces: Vec<Piece>,
    items: Vec<WideItem>,
    /// For each link, its count in the latest pattern.
    latest: Vec<u32>,
    pub iterations: u64,
}

/// What a knapsack is asked for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Care {
    Quick,
    Exact,
}

impl Pricer {
    pub fn price(
        &mut self,
        model: &Model,
        node: &Node,
        prices: &[i128],
        care: Care,
        meter: &mut Meter,
    ) -> Priced {
        self.iterations += 1;
        let mut priced =
            Priced { bound: self.set_profits(model, node, prices, meter), doubt: 0, patterns: Vec::new() };
        for (agent, details) in (0..).zip(&model.agents) {
            let places = node.places_of(model, agent);
            if details.row.is_none() {
                let gain = |place: usize| {
                    self.profits[place].max(0) * i128::from(node.spans[place].most - node.spans[place].least)
                };
                priced.bound -= places.map(gain).sum::<i128>();
                continue;
            }
            let room = self.lay_out(model, node, agent, false);
            let (mut value, mut taken) = (i128::MAX, Vec::new());
            if model.is_narrow {
                value = self.solve_quickly(node, room, meter).0;
                taken.extend(self.quick.taken());
            }
            // A little tolerance lets ties be pruned, and all of it together stays below a unit.
            let tolerance = model.unit / (8 * model.tight as i128);
            if !model.is_narrow || (care == Care::Exact && value - self.worth(&taken) > tolerance) {
                let packed = solve_wide(&self.items, room, tolerance, EXACT_TICKS, meter);
                value = value.min(packed.bound);
                taken = if self.worth(&packed.taken) > self.worth(&taken) { packed.taken } else { taken };
            }
            priced.bound -= value;
            priced.doubt += value - self.worth(&taken);
            priced.patterns.push(self.pattern(model, node, agent, &taken));
        }
        priced
    }

    /// Reduced-cost fixing: narrows the spans by what no solution within the scaled `ceiling` can do.
    pub fn fix(&mut self, model: &Model, node: &mut Node, ceiling: i128, meter: &mut Meter) {
        if !model.is_narrow {
            return;
        }
        let prices = node.prices.clone();
        let priced = self.price(model, node, &prices, Care::Quick, meter);
        let mut narrowed = Vec::new();
        let (gap, mut patterns) = (ceiling - priced.bound, priced.patterns.iter());
        for (agent, details) in (0..).zip(&model.agents) {
            let Some((_, reduced)) = details.row.and_then(|_| patterns.next()) else {
                let is_dear = |&place: &usize| -self.profits[place] > gap;
                narrowed.extend(node.places_of(model, agent).filter(is_dear).map(|place| (place, false)));
                continue;
            };
            let fixed: i128 = node
                .places_of(model, agent)
                .map(|place| self.profits[place] * i128::from(node.spans[place].least))
                .sum();
            let (room, known) = (self.lay_out(model, node, agent, true), -reduced - fixed);
            let (value, shift) = self.solve_quickly(node, room, meter);
            // The bound has this agent's earlier value, which is at least what its pattern is worth.
            let cap =
                ((gap + (value - known).max(0)).max(0) >> shift).min(QuickKnapsack::LARGEST.into()) as i64;
            let penalties = self.quick.penalties(cap + 1, meter);
            let verdicts: Vec<_> = self.pieces.iter().zip(self.quick.taken()).zip(penalties).collect();
            for pieces in verdicts.chunk_by(|a, b| a.0.0.place == b.0.0.place) {
                let (first, is_taken) = pieces[0].0;
                let is_settled =
                    pieces.iter().all(|&((_, taken), penalty)| taken == is_taken && penalty > cap);
                narrowed
                    .extend((is_settled && cap < QuickKnapsack::LARGEST).then_some((first.place, is_taken)));
            }
        }
        for (place, is_full) in narrowed {
            let span = &mut node.spans[place];
            (span.least, span.most) = if is_full { (span.most, span.most) } else { (span.least, span.least) };
        }
    }

    /// Returns the bound if no agent took more than it must.
    fn set_profits(&mut self, model: &Model, node: &Node, prices: &[i128], meter: &mut Meter) -> i128 {
        meter.add(300 + node.spans.len() * (12 + 2 * node.limits.len()));
        self.latest.resize(model.links.len(), 0);
        self.profits.clear();
        self.profits.extend(node.spans.iter().map(|span| profit(model, node, prices, span.link)));
        let demands = (0..)
            .zip(&prices[..model.kinds.len()])
            .map(|(kind, price)| price * i128::from(model.demand(kind)));
        let limits = node.limits.iter().zip(&prices[model.kinds.len()..]);
        let fixed = node.spans.iter().zip(&self.profits).filter(|(span, _)| span.least > 0);
        demands.sum::<i128>()
            + limits
                .map(|(limit, price)| price * i128::from(limit.sign) * i128::from(limit.count))
                .sum::<i128>()
            - fixed.map(|(span, profit)| profit * i128::from(span.least)).sum::<i128>()
    }

    /// Makes items of what an agent may take beyond what it must, and returns the room for them.
    fn lay_out(&mut self, model: &Model, node: &Node, agent: u32, has_losses: bool) -> i128 {
        let mut room = model.agents[agent as usize].room;
        self.pieces.clear();
        self.items.clear();
        for place in node.places_of(model, agent) {
            let (span, profit) = (node.spans[place], self.profits[place]);
            let weight = model.links[span.link as usize].weight;
            room -= weight * i128::from(span.least);
            let (mut left, mut size) = (if has_losses || profit > 0 { span.most - span.least } else { 0 }, 1);
            while left > 0 {
                self.pieces.push(Piece { place, size });
                self.items
                    .push(WideItem { profit: profit * i128::from(size), weight: weight * i128::from(size) });
                left -= size;
                size = left.min(2 * size);
            }
        }
        room
    }

    /// Returns a value that no set of the items exceeds, and the bits by which their profits were shortened.
    fn solve_quickly(&mut self, node: &Node, room: i128, meter: &mut Meter) -> (i128, u32) {
        let total: i128 = self.items.iter().map(|item| item.profit.max(0)).sum();
        let shift = (total + 1).ilog2().saturating_sub(QuickKnapsack::LARGEST.ilog2() - 1);
        let (latest, mut held) = (&self.latest, (usize::MAX, 0));
        let items = self.items.iter().zip(&self.pieces).map(|(item, piece)| {
            let span = node.spans[piece.place];
            held = (piece.place, if held.0 == piece.place { held.1 } else { span.least } + piece.size);
            // Profits are rounded up, so the value stays a bound.
            let profit = (-(-item.profit >> shift)).max((-QuickKnapsack::LARGEST / 1024).into());
            (profit as i64, item.weight as i64, held.1 <= latest[span.link as usize])
        });
        (i128::from(self.quick.solve(items, room as i64, meter)) << shift, shift)
    }

    fn worth(&self, taken: &[bool]) -> i128 {
        self.items.iter().zip(taken).filter(|(_, taken)| **taken).map(|(item, _)| item.profit).sum()
    }

    fn pattern(&mut self, model: &Model, node: &Node, agent: u32, taken: &[bool]) -> (Pattern, i128) {
        let places = node.places_of(model, agent);
        node.spans[places.clone()].iter().for_each(|span| self.latest[span.link as usize] = span.least);
        for (piece, _) in self.pieces.iter().zip(taken).filter(|(_, taken)| **taken) {
            self.latest[node.spans[piece.place].link as usize] += piece.size;
        }
        let (mut counts, mut reduced) = (Vec::new(), 0);
        for place in places {
            let link = node.spans[place].link;
            if let count @ 1.. = self.latest[link as usize] {
                counts.push((link, count));
                reduced -= self.profits[place] * i128::from(count);
            }
        }
        (Pattern { agent, counts }, reduced)
    }
}

/// What one job on a link gains at these prices.
#[inline]
pub(super) fn profit(model: &Model, node: &Node, prices: &[i128], link: u32) -> i128 {
    let link = &model.links[link as usize];
    let limits = node
        .limits
        .iter()
        .zip(&prices[model.kinds.len()..])
        .filter(|(limit, _)| limit.sum.holds(model, link));
    prices[link.kind as usize] - link.cost
        + limits.map(|(limit, &price)| if limit.sign > 0 { price } else { -price }).sum::<i128>()
}
