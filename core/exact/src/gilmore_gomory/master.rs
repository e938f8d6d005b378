//! Column generation at one node, with prices that are smoothed towards the best so far, after Wentges.
//!
//! Each type has two rows, for the most and the fewest bins, and the items follow. The master may take more bins than
//! there are, at a fine that rises until it does not or the bound shows that it must.

use lagsur_relax::packing::{Candidate, PatternSearch, cover};
use lagsur_relax::{Meter, Simplex};

use super::kinds::Kinds;
use super::remainder::{Pattern, Remainder};
use crate::tree::Progress;

/// A column counts as used from this value on. The simplex method perturbs its rows by far less.
pub(super) const USED: f64 = 1e-4;

/// The weight of the best prices so far.
const SMOOTHING: f64 = 0.7;

/// The largest price becomes this whole number, and a pattern must beat its bin's by this share.
const WHOLE_PRICE: f64 = (1_u64 << 34) as f64;
const MARGIN: f64 = 1e-7;

/// The ticks for each first item of a pattern: at first, and the most that they grow to while nothing is found.
const EFFORTS: [i64; 2] = [3000, 3000 << 9];

/// The fine for a bin too many, in costs of the dearest type: at first, and at most.
const FINES: [f64; 2] = [1.0, 1e4];

/// What the simplex method may take before the master lets others have a turn.
const SIMPLEX_TICKS: u64 = 1_000_000;

/// A node that takes more rounds for each row than this is branched on as it is.
const ROUNDS_PER_ROW: usize = 30;

/// The columns for each row that a node hands on.
const KEPT_PER_ROW: usize = 6;

pub(super) struct Master {
    pub node: Remainder,
    simplex: Simplex,
    /// The items that are left, and the row of each item.
    items: Vec<u32>,
    rows: Vec<usize>,
    /// The columns after the unit ones. Some only serve the start.
    columns: Vec<Option<Pattern>>,
    sides: Vec<f64>,
    /// The best prices of all rows that no pattern beats, with their value.
    centre: Option<(f64, Vec<f64>)>,
    /// Whether the last smoothed prices gave no pattern.
    has_missed: bool,
    effort: i64,
    fine: f64,
    rounds: usize,
}

impl Master {
    pub fn new(kinds: &Kinds, mut node: Remainder, meter: &mut Meter) -> Self {
        let (first, mut rows) = (2 * node.counts.len(), vec![usize::MAX; node.items.len()]);
        let items =
            Vec::from_iter((0..node.items.len() as u32).filter(|&item| node.demands[item as usize] > 0));
        items.iter().zip(first..).for_each(|(&item, row)| rows[item as usize] = row);
        let counts = node.counts.iter().flat_map(|&[least, most]| [most, least]);
        let sides = Vec::from_iter(
            counts.chain(items.iter().map(|&item| node.demands[item as usize])).map(f64::from),
        );
        let row_of = |own: usize| {
            Some(own.checked_sub(first).map_or(own, |item| rows[item])).filter(|&row| row < sides.len())
        };
        let mut basis = Vec::from_iter(node.slack_rows.iter().filter_map(|&own| Some(2 * row_of(own)?)));
        if node.basic_patterns == 0 {
            basis.extend((0..first).map(|row| 2 * row));
        }
        let (patterns, simplex) = (std::mem::take(&mut node.patterns), Simplex::new(sides.iter().copied()));
        let mut master = Self {
            node,
            simplex,
            items,
            rows,
            columns: Vec::new(),
            sides,
            centre: None,
            has_missed: false,
            effort: EFFORTS[0],
            fine: FINES[0],
            rounds: 0,
        };
        meter.add(5000 + 150 * patterns.len() + master.sides.len().pow(2) / 2);
        for (place, mut pattern) in patterns.into_iter().enumerate() {
            master.node.trim(&mut pattern);
            if !pattern.items.is_empty() {
                let column = master.add(kinds, pattern);
                basis.extend((place < master.node.basic_patterns).then_some(column));
            }
        }
        master.simplex.resume_from(&basis, meter);
        master.columns.resize(master.simplex.costs.len() - 2 * master.sides.len(), None);
        master.set_fines(kinds);
        master
    }

    fn set_fines(&mut self, kinds: &Kinds) {
        let (units, others) = self.simplex.costs.split_at_mut(2 * self.sides.len());
        let (types, items) = units.split_at_mut(4 * kinds.costs.len());
        types
            .chunks_mut(4)
            .zip(&kinds.costs)
            .for_each(|(own, &cost)| own.copy_from_slice(&[0.0, self.fine, cost, 0.0]));
        items.chunks_mut(2).for_each(|own| own.copy_from_slice(&[2.0 + self.fine, 0.0]));
        others
            .iter_mut()
            .zip(&self.columns)
            .filter(|(_, own)| own.is_none())
            .for_each(|(cost, _)| *cost = 2.0 + self.fine);
    }

    fn add(&mut self, kinds: &Kinds, pattern: Pattern) -> usize {
        let items = pattern
            .items
            .chunk_by(|a, b| a == b)
            .map(|same| (self.rows[same[0] as usize], same.len() as f64));
        let bins = [(2 * pattern.bin_type, 1.0), (2 * pattern.bin_type + 1, 1.0)];
        let has_least = self.node.counts[pattern.bin_type][0] > 0;
        let column = self.simplex.push(
            items.chain(bins.into_iter().take(1 + usize::from(has_least))),
            kinds.costs[pattern.bin_type],
        );
        self.columns.push(Some(pattern));
        column
    }

    /// One round: solves the master, and prices.
    pub fn round(
        &mut self,
        kinds: &Kinds,
        search: &mut PatternSearch,
        ceiling: i64,
        meter: &mut Meter,
    ) -> Progress {
        let is_tired = self.rounds > ROUNDS_PER_ROW * (self.sides.len() + 10);
        self.rounds += 1;
        if !self.simplex.solve(SIMPLEX_TICKS, meter) && !is_tired {
            return Progress::Going;
        }
        let (value, is_sound) = self.value(kinds);
        if is_tired || (is_sound && value <= self.node.bound as f64 + USED * kinds.unit) {
            return Progress::Converged;
        }
        let (prices, is_smoothed) = self.next_prices();
        let (added, is_cut_short) = self.price(kinds, search, prices, meter);
        self.has_missed = added == 0;
        if self.node.bound > ceiling {
            return Progress::Closed;
        } else if added > 0 || is_smoothed {
            return Progress::Going;
        } else if is_cut_short && self.effort < EFFORTS[1] {
            self.effort *= 8;
        } else if !is_sound && self.fine < FINES[1] {
            self.fine *= 10.0;
            self.set_fines(kinds);
        } else {
            return Progress::Converged;
        }
        Progress::Going
    }

    /// What the fractional solution costs, and whether it pays no fine.
    fn value(&self, kinds: &Kinds) -> (f64, bool) {
        let (first, units) = (4 * kinds.costs.len(), 2 * self.sides.len());
        let is_fined = |column: usize| match column.checked_sub(units) {
            Some(own) => self.columns[own].is_none(),
            None if column < first => column % 4 == 1,
            None => column.is_multiple_of(2),
        };
        let cost: f64 =
            self.simplex.solution().map(|(column, share)| share * self.simplex.costs[column]).sum();
        (
            self.node.paid as f64 + kinds.unit * cost,
            !self.simplex.solution().any(|(column, share)| share > USED && is_fined(column)),
        )
    }

    /// The prices to try, and whether they are other than the master's.
    fn next_prices(&self) -> (Vec<f64>, bool) {
        let duals = self.simplex.duals();

        match &self.centre {
            None => {
                let items = self.items.iter().map(|&item| self.node.prices[item as usize]);
                (duals[..2 * self.node.counts.len()].iter().copied().chain(items).collect(), true)
            }
            Some(_) if self.has_missed => (duals.to_vec(), false),
            Some((_, centre)) => (
                duals.iter().zip(centre).map(|(dual, best)| dual + SMOOTHING * (best - dual)).collect(),
                true,
            ),
        }
    }

    /// Raises the bound and adds patterns. Returns their number, and whether more effort could find more.
    fn price(
        &mut self,
        kinds: &Kinds,
        search: &mut PatternSearch,
        mut prices: Vec<f64>,
        meter: &mut Meter,
    ) -> (usize, bool) {
        let (first, before) = (2 * kinds.costs.len(), self.columns.len());
        let scale = WHOLE_PRICE / prices[first..].iter().fold(1e-3, |a: f64, &b| a.max(b));
        let whole = Vec::from_iter(prices[first..].iter().map(|price| (price * scale).max(0.0).floor()));
        let (mut values, mut is_cut_short, mut excess) = (Vec::new(), false, 1.0_f64);
        for (bin_type, own) in kinds.model.types.iter().enumerate() {
            let node = &self.node;
            let offered = self.items.iter().zip(&whole).filter(|&(&item, &value)| {
                value > 0.0 && node.items[item as usize].types.has(bin_type as u32)
            });
            let mut candidates = Vec::from_iter(offered.map(|(&item, &value)| Candidate {
                item,
                value,
                copies: node.demands[item as usize],
                size: &node.items[item as usize].size,
                conflicts: &node.conflicts[item as usize],
            }));
            let price =
                (kinds.costs[bin_type] - prices[2 * bin_type] - prices[2 * bin_type + 1]).max(0.0) * scale;
            let threshold = (price * (1.0 + MARGIN)).min(WHOLE_PRICE * 1e5).ceil();
            let found = search.solve(&mut candidates, &own.capacities, (threshold, self.effort), meter);
            values.push(found.bound as i128);
            is_cut_short |= found.is_cut_short;
            excess = found.best.first().map_or(excess, |best| excess.max(best.0 / threshold.max(1.0)));
            for (_, mut items) in found.best {
                items.sort_unstable();
                let column = self.add(kinds, Pattern { bin_type, items });
                if self.simplex.reduced_cost(column) > -MARGIN / 10.0 {
                    self.simplex.pop();
                    self.columns.pop();
                }
            }
        }
        let demand = self
            .items
            .iter()
            .zip(whole)
            .map(|(&item, value)| value as i128 * i128::from(self.node.demands[item as usize]));
        let bound = cover(kinds.model, &self.node.counts, &values, demand.sum());
        let bound = bound.map_or(i64::MAX, |cost| self.node.paid + cost + (-cost).rem_euclid(kinds.step));
        self.node.bound = self.node.bound.max(bound);
        prices[first..].iter_mut().for_each(|price| *price = price.max(0.0) / excess);
        let value = prices.iter().zip(&self.sides).map(|(price, side)| price * side).sum();
        if self.centre.as_ref().is_none_or(|best| value > best.0) {
            self.items
                .iter()
                .zip(&prices[first..])
                .for_each(|(&item, &price)| self.node.prices[item as usize] = price);
            self.centre = Some((value, prices));
        }
        (self.columns.len() - before, is_cut_short)
    }

    /// The patterns of the fractional solution, with their shares.
    pub fn solution(&self) -> impl Iterator<Item = (&Pattern, f64)> {
        let pattern = |(column, share): (usize, f64)| {
            Some((self.columns.get(column.checked_sub(2 * self.sides.len())?)?.as_ref()?, share))
        };
        self.simplex.solution().filter(|&(_, share)| share > USED).filter_map(pattern)
    }

    /// The node with the basis and the best columns, to go on from.
    pub fn snapshot(&self) -> Remainder {
        let (first, units, mut is_basic) =
            (2 * self.node.counts.len(), 2 * self.sides.len(), vec![false; self.simplex.costs.len()]);
        self.simplex.solution().for_each(|(column, _)| is_basic[column] = true);
        let rank =
            |column: usize| if is_basic[column] { f64::MIN } else { self.simplex.reduced_cost(column) };
        let mut ranked = Vec::from_iter(
            (units..).zip(&self.columns).filter_map(|(column, own)| Some((rank(column), own.as_ref()?))),
        );
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        let slack_rows = (0..self.sides.len()).filter(|row| is_basic[2 * row] || is_basic[2 * row + 1]);
        Remainder {
            patterns: ranked.iter().take(KEPT_PER_ROW * self.sides.len()).map(|own| own.1.clone()).collect(),
            basic_patterns: ranked.partition_point(|own| own.0 == f64::MIN),
            slack_rows: slack_rows
                .map(|row| row.checked_sub(first).map_or(row, |own| first + self.items[own] as usize))
                .collect(),
            ..self.node.clone()
        }
    }

    /// The same master, with only its best columns if so many have gathered that this pays.
    pub fn thinned(self, kinds: &Kinds, meter: &mut Meter) -> Self {
        if self.columns.len() <= 16 * self.sides.len() + 200 {
            return self;
        }
        let Self { effort, fine, rounds, .. } = self;
        let mut fresh = Self { effort, fine, rounds, ..Self::new(kinds, self.snapshot(), meter) };
        fresh.centre = self.centre;
        fresh.set_fines(kinds);
        fresh
    }
}
