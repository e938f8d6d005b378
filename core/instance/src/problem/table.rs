//! The user's numbers, exactly as given.

use crate::Decimal;

/// Marks a number that is kept in full.
const WIDE: u8 = u8::MAX;

/// One allowed pair of a job.
#[derive(Clone, Copy)]
pub struct Entry {
    /// Who does it, from 0.
    pub agent: u32,
    /// The cost or the profit.
    pub value: Decimal,
    /// What it takes of the agent's capacity.
    pub weight: Decimal,
}

/// Decimals in nine bytes each, except the rare ones of more than 18 digits.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Decimals {
    units: Vec<i64>,
    places: Vec<u8>,
    wide: Vec<Decimal>,
}

impl Decimals {
    #[inline]
    pub fn push(&mut self, number: Decimal) {
        let (units, places) = self.pack(number);
        self.units.push(units);
        self.places.push(places);
    }

    #[inline]
    pub fn set(&mut self, index: usize, number: Decimal) {
        (self.units[index], self.places[index]) = self.pack(number);
    }

    pub fn has_negative(&self) -> bool {
        self.units.iter().any(|&units| units < 0) || self.wide.iter().any(|number| number.parts().0 < 0)
    }

    pub fn truncate(&mut self, length: usize) {
        self.units.truncate(length);
        self.places.truncate(length);
    }

    #[inline]
    fn pack(&mut self, number: Decimal) -> (i64, u8) {
        let (units, places) = number.parts();
        match i64::try_from(units) {
            Ok(units) if places != WIDE => (units, places),
            _ => {
                self.wide.push(number);
                (self.wide.len() as i64 - 1, WIDE)
            }
        }
    }

    #[inline]
    pub fn get(&self, index: usize) -> Decimal {
        match self.places[index] {
            WIDE => self.wide[self.units[index] as usize],
            places => Decimal::new(self.units[index].into(), places),
        }
    }
}

/// All pairs, job by job and by rising agent.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Table {
    pub capacities: Vec<Decimal>,
    starts: Vec<usize>,
    agents: Vec<u32>,
    values: Decimals,
    weights: Decimals,
}

impl Table {
    pub fn collect<Row: Iterator<Item = Entry>>(
        capacities: Vec<Decimal>,
        jobs: usize,
        row: impl Fn(usize) -> Row,
    ) -> Self {
        let mut table = Self { capacities, starts: vec![0], ..Self::default() };
        for job in 0..jobs {
            let mut entries: Vec<_> = row(job).collect();
            entries.sort_unstable_by_key(|entry| entry.agent);
            for entry in entries {
                table.agents.push(entry.agent);
                table.values.push(entry.value);
                table.weights.push(entry.weight);
            }
            table.starts.push(table.agents.len());
        }
        table
    }

    pub fn row(&self, job: usize) -> impl Iterator<Item = Entry> + '_ {
        let entry = |index| Entry {
            agent: self.agents[index],
            value: self.values.get(index),
            weight: self.weights.get(index),
        };
        (self.starts[job]..self.starts[job + 1]).map(entry)
    }
}
