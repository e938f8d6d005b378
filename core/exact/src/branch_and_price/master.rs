//! Column generation at one node, stabilised by a box step.
//!
//! The master sees costs less the node's prices, in units of its radius, and may miss any row at a cost of 1.
//! So its duals are corrections of at most one radius. The prices move when the bound rises, and the radius
//! grows while rows are missed. Where the gap is far smaller than the radius, the radius shrinks to it: each such
//! step is a round of iterative refinement, which wins digits that floats alone do not have.

use std::sync::Arc;

use lagsur_relax::{Meter, Simplex, to_float};

use super::domain::{Domain, Limit, Needs, Pattern};
use super::model::Model;
use super::pricing::{Care, Priced, Pricer, opening_cost, profit};
use crate::tree::Progress;

/// A column counts as used from this value on. The simplex method perturbs its rows by far less.
pub(super) const USED: f64 = 1e-4;

/// A pattern is added if its reduced cost is below minus this many radii.
const ATTRACTIVE: f64 = 1e-8;

/// The radius shrinks once the gap is less than this share of it, at most so many times at a node.
const FINE_GAP: f64 = 1e-4;
const MOST_REFINEMENTS: usize = 5;

/// Generation ends once it can win no more than this share of the gap.
const TAIL: f64 = 0.01;

/// What the simplex method may take before the master lets others have a turn.
const SIMPLEX_TICKS: u64 = 1_000_000;

/// A node that takes more rounds for each row than this is branched on as it is.
const ROUNDS_PER_ROW: usize = 30;

/// Prices stay within this, divided by the number of jobs and limits, so that no sum overflows.
const LARGEST_PRICES: i128 = 1 << 120;

pub(super) struct Master {
    pub node: Domain,
    simplex: Simplex,
    /// The columns after the unit ones, each with whether the node allows it.
    columns: Vec<(Arc<Pattern>, bool)>,
    /// For each tight agent, the reduced cost of its best column at the node's prices.
    floors: Vec<i128>,
    /// The bound at the node's prices, once they have been priced.
    value: Option<i128>,
    /// What missing an agent's row or using a barred column costs: more than missing all other rows would.
    fine: f64,
    are_costs_stale: bool,
    rounds: usize,
    refinements: usize,
}

impl Master {
    /// `None` if the node plainly has no solution.
    pub fn new(model: &Model, mut node: Domain, meter: &mut Meter) -> Option<Self> {
        meter.add(2000 + 30 * node.spans.len());
        node.propagate(model).then_some(())?;
        let demands = (0..model.kinds.len() as u32).map(|kind| f64::from(model.demand(kind)));
        let limits = node.limits.iter().map(|limit| f64::from(limit.sign) * limit.count as f64);
        let simplex = Simplex::new(demands.chain(std::iter::repeat_n(1.0, model.tight)).chain(limits));
        let (patterns, rows) = (std::mem::take(&mut node.patterns), simplex.rows());
        let fine = 4.0 * ((model.places() + model.agents.len()) * (node.limits.len() + 1)) as f64;
        let floors = vec![0; model.tight];
        let mut master = Self {
            node,
            simplex,
            columns: Vec::new(),
            floors,
            value: None,
            fine,
            are_costs_stale: true,
            rounds: 0,
            refinements: 0,
        };
        let (mut basis, mut is_known) =
            (std::mem::take(&mut master.node.basic_units), vec![false; model.links.len()]);
        let needs = Needs::of(model, &master.node);
        for (place, pattern) in patterns.into_iter().enumerate() {
            let (is_basic, is_allowed) =
                (place < master.node.basic_patterns, needs.are_met_by(model, &pattern));
            let is_single = model.agents[pattern.agent as usize].row.is_none();
            if is_basic || (is_allowed && !is_single) {
                pattern
                    .counts
                    .iter()
                    .filter(|_| is_single)
                    .for_each(|&(link, _)| is_known[link as usize] = true);
                let column = master.add(model, pattern, is_allowed, 0.0);
                basis.extend(is_basic.then_some(column));
            }
        }
        let singles: Vec<_> = master
            .node
            .spans
            .iter()
            .map(|span| span.link)
            .filter(|&link| model.is_roomy(link) && !is_known[link as usize])
            .collect();
        for link in singles {
            master.add(
                model,
                Arc::new(Pattern {
                    agent: model.links[link as usize].agent,
                    counts: vec![(link, 1)],
                    is_used: false,
                }),
                true,
                0.0,
            );
        }
        meter.add(rows * rows / 4 + 60 * master.columns.len());
        master.simplex.start_from(&basis, meter);
        Some(master)
    }

    fn add(&mut self, model: &Model, pattern: Arc<Pattern>, is_allowed: bool, cost: f64) -> usize {
        let links =
            || pattern.counts.iter().map(|&(link, count)| (&model.links[link as usize], f64::from(count)));
        let own = model.agents[pattern.agent as usize].row.map(|row| (model.kinds.len() + row, 1.0));
        let is_counted = |limit: &Limit| pattern.is_used && limit.sum.holds_use(model, pattern.agent);
        let mut sums = Vec::from_iter(
            self.node.limits.iter().map(|limit| f64::from(limit.sign * i32::from(is_counted(limit)))),
        );
        for (link, count) in links() {
            self.node.entries(model, link).for_each(|(limit, weight)| sums[limit] += weight as f64 * count);
        }
        let limits = (model.rows()..).zip(sums);
        let entries = links()
            .map(|(link, count)| (link.kind as usize, count))
            .chain(own)
            .chain(limits.filter(|entry| entry.1 != 0.0));
        let column = self.simplex.push(entries, cost);
        self.columns.push((pattern, is_allowed));
        column
    }

    /// One round: solves the master, and prices at its duals. `offer` takes a fractional solution and returns
    /// the scaled ceiling.
    pub fn round(
        &mut self,
        model: &Model,
        pricer: &mut Pricer,
        mut ceiling: i128,
        offer: impl FnOnce(&Self) -> i128,
        meter: &mut Meter,
    ) -> Progress {
        let Some(value) = self.value else {
            let prices = self.admissible(model, self.node.prices.clone());
            let priced = pricer.price(model, &self.node, &prices, Care::Quick, meter);
            self.move_to(prices, priced.bound);
            for pattern in priced.patterns {
                self.add(model, Arc::new(pattern), true, 0.0);
            }
            return if self.node.bound > ceiling { Progress::Closed } else { Progress::Going };
        };
        if std::mem::take(&mut self.are_costs_stale) {
            self.set_costs(model, meter);
        }
        self.rounds += 1;
        let is_tired = self.rounds > ROUNDS_PER_ROW * (self.simplex.rows() + 10);
        if !self.simplex.solve(SIMPLEX_TICKS, meter) && !is_tired {
            return Progress::Going;
        }
        let misses = self.misses_rows(model);
        if !misses {
            ceiling = offer(self);
        }
        let (prices, estimate) = (self.dual_prices(model), self.estimate(model, value));
        let mut priced = pricer.price(model, &self.node, &prices, Care::Quick, meter);
        let mut added = self.add_attractive(model, &mut priced);
        if added == 0 && priced.bound <= ceiling && priced.doubt > (ceiling - priced.bound) / 200 && !misses {
            priced = pricer.price(model, &self.node, &prices, Care::Exact, meter);
            added = self.add_attractive(model, &mut priced);
        }
        let gain = to_float(priced.bound - value);
        if gain > 0.0 || added == 0 {
            self.move_to(prices, priced.bound);
        }
        if self.node.bound > ceiling {
            return Progress::Closed;
        } else if misses && (added == 0 || gain > 0.5 * estimate) {
            self.node.radius = (self.node.radius * if added == 0 { 4.0 } else { 2.0 })
                .min(to_float(self.largest_price(model)));
        }
        // The master's value is above any bound that this node can reach.
        let (reach, gap) =
            (estimate - to_float(self.node.bound - value), to_float(ceiling - self.node.bound + 1));
        let is_done = !misses && (added == 0 || reach < TAIL * gap.min(to_float(self.node.bound)));
        if is_done && gap < FINE_GAP * self.node.radius && self.refinements < MOST_REFINEMENTS {
            (self.node.radius, self.refinements, self.are_costs_stale) =
                (100.0 * gap, self.refinements + 1, true);
        } else if is_done || is_tired {
            return Progress::Converged;
        }
        Progress::Going
    }

    fn move_to(&mut self, prices: Vec<i128>, value: i128) {
        (self.node.prices, self.value, self.are_costs_stale) = (prices, Some(value), true);
        self.node.bound = self.node.bound.max(value);
    }

    fn largest_price(&self, model: &Model) -> i128 {
        LARGEST_PRICES / self.fine as i128 / (model.agents.len() as i128 + 1)
    }

    /// A limit's price must not be negative, and a roomy agent would take without end a job that gains it anything.
    fn admissible(&self, model: &Model, mut prices: Vec<i128>) -> Vec<i128> {
        let largest = self.largest_price(model);
        for (row, price) in prices.iter_mut().enumerate() {
            let is_kind = row < model.kinds.len();
            *price = if is_kind {
                (*price).clamp(-largest, largest)
            } else {
                (*price).clamp(0, largest / model.heaviest)
            };
        }
        for span in self.node.spans.iter().filter(|span| model.is_roomy(span.link)) {
            let gain = profit(model, &self.node, &prices, span.link).max(0);
            prices[model.links[span.link as usize].kind as usize] -= gain;
        }
        prices
    }

    fn dual_prices(&self, model: &Model) -> Vec<i128> {
        let duals = self.simplex.duals();
        let moves = duals[..model.kinds.len()]
            .iter()
            .chain(&duals[model.rows()..])
            .map(|dual| (self.node.radius * dual).round() as i128);
        self.admissible(model, self.node.prices.iter().zip(moves).map(|(price, step)| price + step).collect())
    }

    fn reduced_cost(&self, model: &Model, pattern: &Pattern) -> i128 {
        let opening = if pattern.is_used {
            opening_cost(model, &self.node, &self.node.prices, pattern.agent)
        } else {
            0
        };
        opening
            - pattern
                .counts
                .iter()
                .map(|&(link, count)| profit(model, &self.node, &self.node.prices, link) * i128::from(count))
                .sum::<i128>()
    }

    fn set_costs(&mut self, model: &Model, meter: &mut Meter) {
        let reduced: Vec<_> =
            self.columns.iter().map(|(pattern, _)| self.reduced_cost(model, pattern)).collect();
        meter.add(
            self.columns
                .iter()
                .map(|(pattern, _)| {
                    20 + pattern.counts.len() * (4 + 2 * (self.node.limits.len() - model.limits.len()))
                })
                .sum(),
        );
        self.floors.fill(i128::MAX);
        for ((pattern, _), &reduced) in
            self.columns.iter().zip(&reduced).filter(|((_, is_allowed), _)| *is_allowed)
        {
            if let Some(row) = model.agents[pattern.agent as usize].row {
                self.floors[row] = reduced.min(self.floors[row]);
            }
        }
        // A search that was cut short may have left an agent with minimums without a column.
        self.floors.iter_mut().filter(|floor| **floor == i128::MAX).for_each(|floor| *floor = 0);
        let rows = self.simplex.rows();
        for (column, &reduced) in reduced.iter().enumerate() {
            let (pattern, is_allowed) = &self.columns[column];
            self.simplex.costs[2 * rows + column] =
                if *is_allowed { self.cost(model, pattern, reduced) } else { self.fine };
        }
        self.simplex.costs[2 * model.kinds.len()..2 * model.rows()].fill(self.fine);
        for (row, &price) in (model.rows()..).zip(&self.node.prices[model.kinds.len()..]) {
            // This is the limit's own slack where its price can fall to 0 within the box.
            self.simplex.costs[2 * row + 1] = (to_float(price) / self.node.radius).min(1.0);
        }
    }

    fn cost(&self, model: &Model, pattern: &Pattern, reduced: i128) -> f64 {
        let floor = model.agents[pattern.agent as usize].row.map_or(0, |row| self.floors[row]);
        (to_float(reduced - floor) / self.node.radius).min(self.fine)
    }

    /// Adds the patterns that the master would use, and returns their number.
    fn add_attractive(&mut self, model: &Model, priced: &mut Priced) -> usize {
        let before = self.columns.len();
        for pattern in priced.patterns.drain(..) {
            let cost = self.cost(model, &pattern, self.reduced_cost(model, &pattern));
            let column = self.add(model, Arc::new(pattern), true, cost);
            if self.simplex.reduced_cost(column) > -ATTRACTIVE {
                self.simplex.pop();
                self.columns.pop();
            }
        }
        self.columns.len() - before
    }

    /// By how much the master's value lies above `value`, the bound at the node's prices.
    fn estimate(&self, model: &Model, value: i128) -> f64 {
        let base = self.node.worth(model, &self.node.prices) + self.floors.iter().sum::<i128>();
        let used = self.simplex.solution().filter(|&(_, share)| share > USED);
        to_float(base - value)
            + self.node.radius * used.map(|(column, share)| share * self.simplex.costs[column]).sum::<f64>()
    }

    /// Whether the master's solution leans on the box or on barred columns.
    fn misses_rows(&self, model: &Model) -> bool {
        let rows = self.simplex.rows();
        self.simplex.solution().filter(|&(_, share)| share > USED).any(|(column, _)| {
            match self.simplex.costs[column] {
                cost if column >= 2 * rows => cost >= self.fine,
                cost => column < 2 * model.rows() || column.is_multiple_of(2) || cost >= 1.0,
            }
        })
    }

    /// The patterns of the fractional solution, with their shares.
    pub fn solution(&self) -> impl Iterator<Item = (&Arc<Pattern>, f64)> {
        let pattern = |(column, share): (usize, f64)| {
            Some((&self.columns.get(column.checked_sub(2 * self.simplex.rows())?)?.0, share))
        };
        self.simplex.solution().filter(|&(_, share)| share > USED).filter_map(pattern)
    }

    /// The fractional solution as links with their counts, by rising link.
    pub fn counts(&self) -> Vec<(u32, f64)> {
        let entries = self.solution().flat_map(|(pattern, share)| {
            pattern.counts.iter().map(move |&(link, count)| (link, share * f64::from(count)))
        });
        let mut entries: Vec<_> = entries.collect();
        entries.sort_by_key(|entry| entry.0);
        entries
            .chunk_by(|a, b| a.0 == b.0)
            .map(|same| (same[0].0, same.iter().map(|entry| entry.1).sum()))
            .collect()
    }

    /// The agents that may stay idle and that the fractional solution uses, once for each of their patterns.
    pub fn uses(&self) -> Vec<(u32, f64)> {
        self.solution()
            .filter(|(pattern, _)| pattern.is_used)
            .map(|(pattern, share)| (pattern.agent, share))
            .collect()
    }

    /// The node with the basis and the best columns, to go on from.
    pub fn snapshot(&self) -> Domain {
        let (units, mut is_basic) = (2 * self.simplex.rows(), vec![false; self.columns.len()]);
        let (basic_units, basic): (Vec<_>, Vec<_>) =
            self.simplex.solution().map(|(column, _)| column).partition(|&column| column < units);
        basic.iter().for_each(|column| is_basic[column - units] = true);
        let others = (0..self.columns.len()).filter(|&column| !is_basic[column] && self.columns[column].1);
        let mut others: Vec<_> =
            others.map(|column| (self.simplex.reduced_cost(units + column), column)).collect();
        others.sort_by(|a, b| a.0.total_cmp(&b.0));
        let kept = basic
            .iter()
            .map(|column| column - units)
            .chain(others.iter().map(|other| other.1).take(2 * units));
        let patterns = kept.map(|column| Arc::clone(&self.columns[column].0)).collect();
        Domain { patterns, basic_patterns: basic.len(), basic_units, ..self.node.clone() }
    }

    /// The same master, with only its best columns if so many have gathered that this pays.
    pub fn thinned(self, model: &Model, meter: &mut Meter) -> Self {
        let is_crowded = self.columns.len() > 12 * self.simplex.rows() + 200;
        match is_crowded.then(|| Self::new(model, self.snapshot(), meter)).flatten() {
            Some(fresh) => Self { rounds: self.rounds, refinements: self.refinements, ..fresh },
            None => self,
        }
    }
}
