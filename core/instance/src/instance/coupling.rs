//! Coupling rows: limits on sums over the pairs of several agents. No agent's knapsack can hold one, so relaxations price them.

use crate::{Column, Constraints, Instance, Limits};

/// The weight of the pair in a cell in a coupling row. It is never negative, and nobody's pairs have none.
#[derive(Clone, Copy)]
pub(crate) struct Term {
    pub cell: usize,
    pub row: u32,
    pub weight: i64,
}

/// The terms, cell by cell.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Coupling {
    starts: Vec<u32>,
    rows: Vec<u32>,
    weights: Column,
    /// The most terms of one cell.
    pub depth: usize,
}

impl Coupling {
    /// Keeps the terms whose rows have a new number.
    fn new(cells: usize, terms: &[Term], numbers: &[Option<u32>]) -> Self {
        let kept =
            || terms.iter().filter_map(|term| Some(Term { row: numbers[term.row as usize]?, ..*term }));
        let mut starts = vec![0_u32; cells + 2];
        kept().for_each(|term| starts[term.cell + 2] += 1);
        let depth = starts.iter().copied().max().unwrap_or(0) as usize;
        (2..starts.len()).for_each(|cell| starts[cell] += starts[cell - 1]);
        let count = starts[cells + 1] as usize;
        let (mut rows, mut weights) = (vec![0; count], vec![0; count]);
        for Term { cell, row, weight } in kept() {
            let place = starts[cell + 1] as usize;
            (rows[place], weights[place]) = (row, weight);
            starts[cell + 1] += 1;
        }
        if depth == 0 {
            Self::default()
        } else {
            Self { starts, rows, weights: Column::from_values(&weights), depth }
        }
    }
}

impl Instance {
    /// Takes the `terms` of the coupling rows of `constraints`, and drops from both the rows that cannot bind.
    ///
    /// Returns the old numbers of those that stay.
    pub(crate) fn couple(&mut self, constraints: &mut Constraints, mut terms: Vec<Term>) -> Vec<usize> {
        if constraints.coupling.is_empty() {
            return Vec::new();
        }
        terms.retain(|term| term.weight > 0);
        let all = Vec::from_iter((0..constraints.coupling.len() as u32).map(Some));
        self.coupling = Coupling::new(self.storage.cells(), &terms, &all);
        let (reaches, mut kept) = (self.reaches(constraints), Vec::new());
        let number = |(limits, reach): (&Limits, i64)| {
            (limits.least > 0 || limits.most < reach).then(|| {
                kept.push(Limits { least: limits.least.max(0), most: limits.most.min(reach) });
                kept.len() as u32 - 1
            })
        };
        let numbers = Vec::from_iter(constraints.coupling.iter().zip(reaches).map(number));
        if numbers != all {
            self.coupling = Coupling::new(self.storage.cells(), &terms, &numbers);
        }
        constraints.coupling = kept;
        let heaviest = (0..self.coupling.rows.len()).map(|term| self.coupling.weights.get(term)).max();
        self.survey.largest_weight = self.survey.largest_weight.max(heaviest.unwrap_or(0) as u64);
        (0..numbers.len()).filter(|&row| numbers[row].is_some()).collect()
    }

    /// The highest load that each row could have.
    fn reaches(&self, constraints: &Constraints) -> Vec<i64> {
        let mut reaches = vec![0_i64; constraints.coupling.len()];
        // For each row that the job is in: its weights on all agents, and the heaviest.
        let (mut own, mut touched) = (vec![(0_i64, 0); reaches.len()], Vec::new());
        for job in 0..self.jobs() {
            for (cell, pair) in self.leading_cells(job) {
                for (row, weight) in self.coupling(cell) {
                    touched.extend((own[row].1 == 0).then_some(row));
                    let copies = weight.saturating_mul(self.twins.size(pair.agent as usize) as i64);
                    own[row] = (own[row].0.saturating_add(copies), own[row].1.max(weight));
                }
            }
            let need = constraints.places_of(job).len() as i64;
            for row in touched.drain(..) {
                let (all, heaviest) = std::mem::take(&mut own[row]);
                reaches[row] = reaches[row].saturating_add(all.min(heaviest.saturating_mul(need)));
            }
        }
        reaches
    }

    /// The limits of each coupling row.
    #[inline]
    pub fn coupling_limits(&self) -> &[Limits] {
        self.constraints().map_or(&[], |all| &all.coupling)
    }

    /// Whether it has any.
    #[inline]
    pub fn is_coupled(&self) -> bool {
        !self.coupling_limits().is_empty()
    }

    /// The coupling rows of the pair in a cell, each with its weight there.
    #[inline]
    pub fn coupling(&self, cell: usize) -> impl Iterator<Item = (usize, i64)> + Clone + '_ {
        let Coupling { starts, rows, weights, .. } = &self.coupling;
        let terms = starts.get(cell..cell + 2).map_or(0..0, |ends| ends[0] as usize..ends[1] as usize);
        terms.map(move |term| (rows[term] as usize, weights.get(term)))
    }

    /// The same for a job on an agent. A forbidden pair has none.
    pub fn coupling_of(&self, job: usize, agent: u32) -> impl Iterator<Item = (usize, i64)> + Clone + '_ {
        let cell = self.is_coupled().then(|| self.cell(job, agent)).flatten();
        self.coupling(cell.map_or(self.storage.cells() + 1, |(cell, _)| cell))
    }

    /// The mean weight in each coupling row, and at least 1.
    pub fn coupling_weights(&self) -> Vec<f64> {
        let mut sums = vec![(0.0, 0.0); self.coupling_limits().len()];
        for (term, &row) in self.coupling.rows.iter().enumerate() {
            let sums = &mut sums[row as usize];
            *sums = (sums.0 + self.coupling.weights.get(term) as f64, sums.1 + 1.0);
        }
        sums.into_iter().map(|(weights, count)| f64::max(weights / count, 1.0)).collect()
    }

    /// The part of a price for each [priced row](Self::priced_rows) that is for the coupling rows.
    pub fn coupling_prices<'a>(&self, prices: &'a [f64]) -> &'a [f64] {
        prices.get(self.uncoupled_rows()..).unwrap_or_default()
    }
}
