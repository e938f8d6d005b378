//! The user's numbers, exactly as given.

use std::ops::Range;

use rayon::prelude::*;

use super::matrix::{Cells, Steps};
use crate::{Column, Decimal, Twins};

/// The numbers that one thread copies at a time.
const PIECE: usize = 1 << 16;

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

/// All pairs as they were given.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Table {
    pub capacities: Vec<Decimal>,
    pub twins: Twins,
    pairs: Pairs,
}

#[derive(Clone, Debug, PartialEq)]
enum Pairs {
    Listed(Listed),
    Floats(Floats),
}

/// Job by job, and by rising agent.
#[derive(Clone, Debug, Default, PartialEq)]
struct Listed {
    starts: Vec<usize>,
    agents: Vec<u32>,
    values: Decimals,
    weights: Decimals,
}

/// The values and the weights as matrices. A decimal is made only when it is asked for.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Floats {
    pub agents: usize,
    pub matrices: [(Kept, Steps); 2],
}

/// A copy of a slice.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Kept {
    Whole(Column),
    Floats(Vec<f64>),
}

impl Kept {
    /// No number of an allowed pair is further than `largest` from 0.
    pub fn of(cells: &dyn Cells, largest: f64) -> Self {
        if !cells.are_whole() {
            return Self::Floats(cells.to_floats());
        }
        let mut column = Column::zeroed(cells.len(), largest as u64);
        let ranges = Vec::from_iter(
            (0..cells.len()).step_by(PIECE).map(|first| first..cells.len().min(first + PIECE)),
        );
        column.split(&ranges).into_par_iter().zip(&ranges).for_each(|(mut part, range)| {
            let mut floats = vec![0.0; range.len()];
            cells.fill(range.start, 1, &mut floats);
            floats.iter().enumerate().for_each(|(index, &number)| part.set(index, number as i64));
        });
        Self::Whole(column)
    }

    fn get(&self, index: usize) -> Option<Decimal> {
        match self {
            Self::Whole(column) => Some(column.get(index).into()),
            Self::Floats(floats) => floats[index].try_into().ok(),
        }
    }
}

impl Table {
    pub fn collect<Row: Iterator<Item = Entry>>(
        capacities: Vec<Decimal>,
        twins: Twins,
        jobs: usize,
        row: impl Fn(usize) -> Row,
    ) -> Self {
        let mut listed = Listed { starts: vec![0], ..Listed::default() };
        for job in 0..jobs {
            let mut entries: Vec<_> = row(job).collect();
            entries.sort_unstable_by_key(|entry| entry.agent);
            for entry in entries {
                listed.agents.push(entry.agent);
                listed.values.push(entry.value);
                listed.weights.push(entry.weight);
            }
            listed.starts.push(listed.agents.len());
        }
        Self { capacities, twins, pairs: Pairs::Listed(listed) }
    }

    pub fn of_floats(capacities: Vec<Decimal>, floats: Floats) -> Self {
        Self { capacities, twins: Twins::default(), pairs: Pairs::Floats(floats) }
    }

    fn slots(&self, job: usize) -> Range<usize> {
        match &self.pairs {
            Pairs::Listed(listed) => listed.starts[job]..listed.starts[job + 1],
            Pairs::Floats(floats) => 0..floats.agents,
        }
    }

    #[inline]
    fn at(&self, job: usize, slot: usize) -> Option<Entry> {
        Some(match &self.pairs {
            Pairs::Listed(listed) => Entry {
                agent: listed.agents[slot],
                value: listed.values.get(slot),
                weight: listed.weights.get(slot),
            },
            Pairs::Floats(floats) => {
                let number = |(cells, steps): &(Kept, Steps)| cells.get(steps.index(job, slot));
                Entry {
                    agent: slot as u32,
                    value: number(&floats.matrices[0])?,
                    weight: number(&floats.matrices[1])?,
                }
            }
        })
    }

    /// The pairs of a job on the leaders.
    pub fn leading_row(&self, job: usize) -> impl Iterator<Item = Entry> + '_ {
        self.slots(job).filter_map(move |slot| self.at(job, slot))
    }

    pub fn row(&self, job: usize) -> impl Iterator<Item = Entry> + '_ {
        let (own, shared) = if self.twins.are_none() { (usize::MAX, 0) } else { (0, self.capacities.len()) };
        self.leading_row(job).take(own).chain((0..shared).filter_map(move |agent| self.entry(job, agent)))
    }

    pub fn entry(&self, job: usize, agent: usize) -> Option<Entry> {
        let slots = self.slots(job);
        let place = match &self.pairs {
            Pairs::Listed(listed) => {
                listed.agents[slots.clone()].binary_search(&(self.twins.leader(agent) as u32)).ok()?
            }
            Pairs::Floats(_) => agent,
        };
        Some(Entry { agent: agent as u32, ..self.at(job, slots.start + place)? })
    }
}
