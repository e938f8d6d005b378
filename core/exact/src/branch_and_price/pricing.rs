//! The Lagrangean bound of a node at some prices: one knapsack for each agent.

use lagsur_relax::{Habits, Meter, QuickKnapsack, Rows, WideItem, solve_wide};

use super::domain::{Domain, Pattern};
use super::model::Model;

/// What an exact knapsack may take before it settles for a bound.
const EXACT_TICKS: u64 = 4_000_000;

/// The bound of a node in which some agent has no pattern. It is above any ceiling.
const NO_SOLUTION: i128 = 1 << 125;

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
    /// The best pattern found for each tight agent.
    pub patterns: Vec<Pattern>,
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
    /// For each tight agent, the value of its latest knapsack.
    values: Vec<Option<i128>>,
    /// For each agent, which methods have been paying.
    habits: Vec<Habits>,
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
        node: &Domain,
        prices: &[i128],
        care: Care,
        meter: &mut Meter,
    ) -> Priced {
        self.iterations += 1;
        let mut priced =
            Priced { bound: self.set_profits(model, node, prices, meter), doubt: 0, patterns: Vec::new() };
        self.values.clear();
        self.habits.resize(model.agents.len(), Habits::default());
        for (agent, details) in (0..).zip(&model.agents) {
            if details.row.is_none() {
                let gain = |place: usize| {
                    self.profits[place].max(0) * i128::from(node.spans[place].most - node.spans[place].least)
                };
                priced.bound -= node.places_of(model, agent).map(gain).sum::<i128>();
                continue;
            }
            let (best, opening) =
                (self.pack(model, node, agent, care, meter), opening_cost(model, node, prices, agent));
            self.values.push(best.as_ref().map(|best| best.0));
            let idle = (!node.uses(model, agent)).then_some(0);
            let Some(value) = best.as_ref().map(|best| best.0 - opening).max(idle) else {
                return Priced { bound: NO_SOLUTION, ..priced };
            };
            priced.bound -= value;
            let taken = best.and_then(|best| best.1);
            let worth = taken.as_ref().map(|taken| self.worth(taken) - opening);
            priced.doubt += worth.max(idle).map_or(0, |worth| value - worth);
            priced.patterns.extend(taken.map(|taken| self.pattern(model, node, agent, &taken)));
            priced.patterns.extend(idle.map(|_| Pattern { agent, counts: Vec::new(), is_used: false }));
        }
        priced
    }

    /// A value that no set of an agent exceeds, and the best set found. `None` if no set keeps its rules.
    fn pack(
        &mut self,
        model: &Model,
        node: &Domain,
        agent: u32,
        care: Care,
        meter: &mut Meter,
    ) -> Option<(i128, Option<Vec<bool>>)> {
        let (room, rules) = self.lay_out(model, node, agent, false);
        let (mut value, mut shift, mut taken) = (i128::MAX, 0, Vec::new());
        if model.is_narrow {
            (value, shift) = self.solve_quickly(node, room, rules, meter)?;
            self.habits[agent as usize] = self.quick.habits().unwrap_or(self.habits[agent as usize]);
            if !self.quick.holds() {
                return Some((value, None));
            }
            taken.extend(self.quick.taken());
        }
        // A little tolerance lets ties be pruned, and all of it together stays below a unit.
        let (tolerance, worth) = (model.unit / (8 * model.tight as i128), self.worth(&taken));
        if model.is_narrow && (care == Care::Quick || value - worth <= tolerance) {
            return Some((value, Some(taken)));
        }
        let profits: Vec<_> = self.items.iter().map(|item| item.profit).collect();
        match model.is_narrow.then(|| self.quick.sharpen(&profits, (worth >> shift) as i64, meter)).flatten()
        {
            Some(false) => {}
            Some(true) => {
                taken = self.quick.taken().collect();
                value = self.worth(&taken);
            }
            None => {
                let packed = solve_wide(&self.items, room, tolerance, EXACT_TICKS, meter);
                value = value.min(packed.bound);
                taken = if self.worth(&packed.taken) > worth { packed.taken } else { taken };
            }
        }
        Some((value, Some(taken)))
    }

    /// Reduced-cost fixing: narrows the spans by what no solution within the scaled `ceiling` can do.
    pub fn fix(&mut self, model: &Model, node: &mut Domain, ceiling: i128, meter: &mut Meter) {
        if !model.is_narrow {
            return;
        }
        let gap = ceiling - self.price(model, node, &node.prices, Care::Quick, meter).bound;
        let mut narrowed = Vec::new();
        for (agent, details) in (0..).zip(&model.agents).take_while(|_| gap >= 0) {
            let Some(row) = details.row else {
                let is_dear = |&place: &usize| -self.profits[place] > gap;
                narrowed.extend(node.places_of(model, agent).filter(is_dear).map(|place| (place, false)));
                continue;
            };
            let (room, rules) = self.lay_out(model, node, agent, true);
            let Some((known, (value, shift))) =
                self.values[row].zip(self.solve_quickly(node, room, rules, meter))
            else {
                continue;
            };
            // The bound has this agent's earlier value.
            let cap = ((gap + (value - known).max(0)) >> shift).min(QuickKnapsack::LARGEST.into()) as i64;
            let (penalties, is_used) = (self.quick.penalties(cap + 1, meter), node.uses(model, agent));
            let verdicts: Vec<_> = self.pieces.iter().zip(self.quick.taken()).zip(penalties).collect();
            for pieces in verdicts.chunk_by(|a, b| a.0.0.place == b.0.0.place) {
                let (first, is_taken) = pieces[0].0;
                let is_settled =
                    pieces.iter().all(|&((_, taken), penalty)| taken == is_taken && penalty > cap);
                // An agent that may stay idle can do without any job.
                if is_settled && cap < QuickKnapsack::LARGEST && (is_used || !is_taken) {
                    narrowed.push((first.place, is_taken));
                }
            }
        }
        for (place, is_full) in narrowed {
            let span = &mut node.spans[place];
            (span.least, span.most) = if is_full { (span.most, span.most) } else { (span.least, span.least) };
        }
    }

    /// Returns the bound if no agent took more than it must.
    fn set_profits(&mut self, model: &Model, node: &Domain, prices: &[i128], meter: &mut Meter) -> i128 {
        meter.add(
            300 + node.spans.len() * (12 + 2 * (node.limits.len() - model.limits.len()))
                + 4 * model.terms.len(),
        );
        self.latest.resize(model.links.len(), 0);
        self.profits.clear();
        self.profits.extend(node.spans.iter().map(|span| profit(model, node, prices, span.link)));
        let fixed = node.spans.iter().zip(&self.profits).filter(|(span, _)| span.least > 0);
        node.worth(model, prices) - fixed.map(|(span, profit)| profit * i128::from(span.least)).sum::<i128>()
    }

    /// Makes items of what an agent may take beyond what it must, and returns the room and the rules for them.
    fn lay_out(
        &mut self,
        model: &Model,
        node: &Domain,
        agent: u32,
        has_losses: bool,
    ) -> (i128, Option<Rows>) {
        let details = &model.agents[agent as usize];
        let (mut room, limits) =
            (details.room, details.rules.as_ref().map(|rules| node.limits_left(model, agent, rules)));
        let has_losses = has_losses || limits.iter().flatten().any(|limits| limits.least > 0);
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
        let rules = details.rules.as_ref().zip(limits).map(|(rules, limits)| {
            let item = |piece: &Piece| node.spans[piece.place].link - details.links.start as u32;
            let weights = |piece: &Piece| {
                let size = i64::from(piece.size);
                rules.weights_of(item(piece) as usize).iter().map(move |weight| weight * size)
            };
            // A link of a group has one piece at most.
            let pieces = |group: &[u32]| {
                Vec::from_iter(
                    group
                        .iter()
                        .filter_map(|own| Some(self.pieces.binary_search_by_key(own, item).ok()? as u32)),
                )
            };
            let mut rules = Rows::new(
                limits,
                self.pieces.iter().flat_map(weights).collect(),
                rules.groups.iter().map(pieces).collect(),
            );
            rules.habits = self.habits[agent as usize];
            rules
        });
        (room, rules)
    }

    /// Returns a value that no set of the items exceeds, and the bits by which their profits were shortened.
    fn solve_quickly(
        &mut self,
        node: &Domain,
        room: i128,
        rules: Option<Rows>,
        meter: &mut Meter,
    ) -> Option<(i128, u32)> {
        let has_minimum = rules.as_ref().is_some_and(Rows::has_minimum);
        let total: i128 = self
            .items
            .iter()
            .map(|item| if has_minimum { item.profit.abs() } else { item.profit.max(0) })
            .sum();
        let lowest = -QuickKnapsack::LARGEST / if has_minimum { 1 } else { 1024 };
        meter.add(rules.as_ref().map_or(0, |rules| 200 + 4 * rules.weights.len() + 40 * rules.groups.len()));
        let shift = (total + 1).ilog2().saturating_sub(QuickKnapsack::LARGEST.ilog2() - 1);
        let (latest, mut held) = (&self.latest, (usize::MAX, 0));
        let items = self.items.iter().zip(&self.pieces).map(|(item, piece)| {
            let span = node.spans[piece.place];
            held = (piece.place, if held.0 == piece.place { held.1 } else { span.least } + piece.size);
            // Profits are rounded up, so the value stays a bound.
            let profit = (-(-item.profit >> shift)).max(lowest.into());
            (profit as i64, item.weight as i64, held.1 <= latest[span.link as usize])
        });
        Some((i128::from(self.quick.solve(items, room as i64, rules, meter)?) << shift, shift))
    }

    fn worth(&self, taken: &[bool]) -> i128 {
        self.items.iter().zip(taken).filter(|(_, taken)| **taken).map(|(item, _)| item.profit).sum()
    }

    fn pattern(&mut self, model: &Model, node: &Domain, agent: u32, taken: &[bool]) -> Pattern {
        let places = node.places_of(model, agent);
        node.spans[places.clone()].iter().for_each(|span| self.latest[span.link as usize] = span.least);
        for (piece, _) in self.pieces.iter().zip(taken).filter(|(_, taken)| **taken) {
            self.latest[node.spans[piece.place].link as usize] += piece.size;
        }
        let counts = node.spans[places].iter().map(|span| (span.link, self.latest[span.link as usize]));
        let is_used = model.agents[agent as usize].fixed_cost.is_some();
        Pattern { agent, counts: counts.filter(|entry| entry.1 > 0).collect(), is_used }
    }
}

/// What it costs at these prices to use an agent.
pub(super) fn opening_cost(model: &Model, node: &Domain, prices: &[i128], agent: u32) -> i128 {
    let Some(fixed_cost) = model.agents[agent as usize].fixed_cost else { return 0 };
    let limits = node
        .limits
        .iter()
        .zip(&prices[model.kinds.len()..])
        .filter(|(limit, _)| limit.sum.holds_use(model, agent));
    fixed_cost - limits.map(|(limit, price)| price * i128::from(limit.sign)).sum::<i128>()
}

/// What one job on a link gains at these prices.
#[inline]
pub(super) fn profit(model: &Model, node: &Domain, prices: &[i128], link: u32) -> i128 {
    let link = &model.links[link as usize];
    let gain = |(limit, weight): (usize, i64)| prices[model.kinds.len() + limit] * i128::from(weight);
    prices[link.kind as usize] - link.cost + node.entries(model, link).map(gain).sum::<i128>()
}
