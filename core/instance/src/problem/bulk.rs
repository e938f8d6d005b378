//! Builds a problem from matrices. It scales floats as their decimals would be, but makes a decimal of very few.

use std::sync::Arc;

use rayon::prelude::*;

use super::matrix::{Matrix, Steps};
use super::rounding::{Extent, Numbers, Scales};
use super::table::{Entry, Floats, Kept, Table};
use super::{Frame, Problem, Sense};
use crate::{Decimal, Instance, InstanceError, Pair, Twins};

/// With at most so many digits, only one decimal reads back as a float.
const SURE_DIGITS: f64 = 1e15;

/// The powers of ten that are floats. So many places also stand for "more than can be kept".
const POWERS: [f64; 23] = {
    let (mut powers, mut exponent) = ([1.0; 23], 1);
    while exponent < powers.len() {
        powers[exponent] = 10.0 * powers[exponent - 1];
        exponent += 1;
    }
    powers
};
const MANY_PLACES: u8 = 200;

/// Adding and then subtracting this rounds a float below 2⁵¹ to a whole number.
const ROUNDER: f64 = (3_u64 << 51) as f64;

/// Floats between these sizes are decimals whatever their digits.
const SURE_SIZES: std::ops::Range<f64> = 1e-150..1e36;

/// Whole numbers below this fit an instance of any size.
const SMALL: f64 = 1e7;

/// The costs and the weights.
struct Bulk<'a> {
    matrices: [(&'a Matrix<'a>, Steps); 2],
    agents: usize,
    jobs: usize,
    /// 1 for costs, and -1 for profits.
    sign: f64,
}

/// Gets a job's value and weight on each agent.
type Visitor<'a> = &'a mut dyn FnMut(&[f64], &[f64]);

/// As an [`Extent`], in floats.
#[derive(Clone, Copy, Default)]
struct Span {
    places: u8,
    largest: f64,
    relevant: f64,
}

impl Span {
    #[inline(always)]
    fn add(&mut self, number: f64, is_whole: bool) {
        self.largest = self.largest.max(number.abs());
        while !is_whole && self.places != MANY_PLACES {
            let Some(&power) =
                POWERS.get(usize::from(self.places)).filter(|&power| number.abs() * power < SURE_DIGITS)
            else {
                return self.places = MANY_PLACES;
            };
            if (number * power + ROUNDER - ROUNDER) / power == number {
                return;
            }
            self.places += 1;
        }
    }

    fn join(self, other: Self) -> Self {
        Self {
            places: self.places.max(other.places),
            largest: self.largest.max(other.largest),
            relevant: self.relevant.max(other.relevant),
        }
    }

    fn extent(self) -> Extent {
        Extent { places: self.places, largest: decimal(self.largest), relevant: decimal(self.relevant) }
    }
}

fn decimal(number: f64) -> Decimal {
    number.try_into().expect("the numbers have been checked")
}

/// Multiplies by a power of ten, and rounds down.
#[derive(Clone, Copy)]
struct Scaler {
    places: i32,
    factor: f64,
    /// Whether every product is whole.
    is_exact: bool,
}

impl Scaler {
    fn new(places: i32, span: Span) -> Self {
        let factor = POWERS.get(places as usize).copied().unwrap_or_else(|| 10_f64.powi(places));
        let is_exact = (i32::from(span.places)..POWERS.len() as i32).contains(&places)
            && span.largest * factor < SURE_DIGITS;
        Self { places, factor, is_exact }
    }

    #[inline(always)]
    fn scale(self, number: f64, largest: i64) -> i64 {
        let product = number * self.factor;
        let nearest = (product + ROUNDER).to_bits().wrapping_sub(ROUNDER.to_bits()) as i64;
        let excess = product + ROUNDER - ROUNDER - product;
        if self.is_exact {
            nearest
        } else if product.abs() < SURE_DIGITS && excess.abs() > 1e-14 * product.abs() {
            (nearest - i64::from(excess > 0.0)).min(largest)
        } else {
            self.scale_decimal(number, largest)
        }
    }

    /// For a product so near a whole number that its side is in doubt.
    #[cold]
    fn scale_decimal(self, number: f64, largest: i64) -> i64 {
        decimal(number).rounded(self.places).0.min(largest.into()) as i64
    }
}

impl Frame {
    /// The problem with a value and a weight for each agent and job. Neither need have names.
    pub fn with_matrices(
        &self,
        jobs: usize,
        values: &Matrix,
        weights: &Matrix,
        sense: Sense,
    ) -> Result<Problem, InstanceError> {
        let agents = self.capacities.len();
        let steps = |matrix: &Matrix, what| {
            matrix.steps(agents, jobs).ok_or(InstanceError::BadShape { what, agents, jobs })
        };
        let matrices = [(values, steps(values, "values")?), (weights, steps(weights, "weights")?)];
        let bulk = Bulk { matrices, agents, jobs, sign: if sense == Sense::Minimise { 1.0 } else { -1.0 } };
        let are_alike = matrices.iter().all(|(_, steps)| steps.agent == 0);
        if let Some(twins) = are_alike.then(|| self.twins(jobs, |_| ())).filter(|twins| !twins.are_none()) {
            Bulk { agents: 1, ..bulk }.measure(&[f64::INFINITY])?;
            return self.with_twins(&twins, jobs, |job| bulk.entries_on(job, twins.leaders(agents)), sense);
        }
        let rooms =
            Vec::from_iter(self.capacities.iter().map(|limit| limit.map_or(f64::INFINITY, Decimal::to_f64)));
        let spans = bulk.measure(&rooms)?;
        let are_floats = |(matrix, span): (&Matrix, Span)| {
            span.largest < SURE_DIGITS && matrix.cells().are_whole() || matrix.cells().are_floats()
        };
        if agents == 0 || jobs == 0 || ![values, weights].into_iter().zip(spans).all(are_floats) {
            return self.with_job_rows(jobs, |job| bulk.entries(job), sense);
        }
        let Some(capacities) = bulk.capacities(&self.capacities, spans[1]) else {
            return self.with_job_rows(jobs, |job| bulk.entries(job), sense);
        };
        self.name(bulk.problem(capacities, &rooms, spans, sense)?)
    }
}

impl Bulk<'_> {
    fn reader(&self) -> impl FnMut(usize, Visitor) {
        let mut rows = [vec![0.0; self.agents], vec![0.0; self.agents]];
        move |job, visit| {
            for ((matrix, steps), row) in self.matrices.iter().zip(&mut rows) {
                matrix.cells().fill(steps.index(job, 0), steps.agent, row);
            }
            visit(&rows[0], &rows[1]);
        }
    }

    fn entries(&self, job: usize) -> impl Iterator<Item = Entry> {
        self.entries_on(job, 0..self.agents)
    }

    fn entries_on(&self, job: usize, agents: impl Iterator<Item = usize>) -> impl Iterator<Item = Entry> {
        agents.filter_map(move |agent| {
            let [value, weight] =
                self.matrices.map(|(matrix, steps)| matrix.cell(steps.index(job, agent)).ok().flatten());
            Some(Entry { agent: agent as u32, value: value?, weight: weight? })
        })
    }

    /// Also finds the first number that is none.
    fn measure(&self, rooms: &[f64]) -> Result<[Span; 2], InstanceError> {
        let are_whole = self.matrices.map(|(matrix, _)| matrix.cells().are_whole());
        let is_number = |number: f64| {
            SURE_SIZES.contains(&number.abs()) || number == 0.0 || Decimal::try_from(number).is_ok()
        };
        let of_job = |[costs, weights]: &mut [Span; 2], job, values: &[f64], loads: &[f64]| {
            // Small whole numbers are never rounded, so that their size is all there is to know.
            if are_whole == [true; 2] && loads.iter().fold(0, |signs, load| signs | load.to_bits()) >> 63 == 0
            {
                let largest = |row: &[f64]| {
                    f64::from_bits(row.iter().fold(0, |largest, number| number.abs().to_bits().max(largest)))
                };
                let sizes = [largest(values), largest(loads)];
                if sizes.iter().all(|&size| size < SMALL) {
                    let [cost, weight] = sizes.map(|size| Span { places: 0, largest: size, relevant: size });
                    (*costs, *weights) = (costs.join(cost), weights.join(weight));
                    return Ok(());
                }
            }
            let mut cheapest = f64::INFINITY;
            for (agent, ((&value, &weight), &room)) in values.iter().zip(loads).zip(rooms).enumerate() {
                // What makes every solution infinitely good cannot mean "forbidden".
                if (value.is_infinite() && (value > 0.0 || self.sign < 0.0))
                    || (weight == f64::INFINITY && !value.is_nan())
                {
                    continue;
                } else if weight < 0.0 {
                    return Err(InstanceError::NegativeWeight { job, agent });
                } else if !((are_whole[0] || is_number(value)) && (are_whole[1] || is_number(weight))) {
                    return Err(InstanceError::BadPair { job, agent });
                }
                costs.add(value, are_whole[0]);
                weights.add(weight, are_whole[1]);
                cheapest = cheapest.min(self.sign * value);
                weights.relevant = weights.relevant.max(if weight <= room { weight } else { 0.0 });
            }
            costs.relevant = costs.relevant.max(if cheapest.is_finite() { cheapest.abs() } else { 0.0 });
            Ok(())
        };
        let length = (1 << 18) / self.agents.max(1) + 16;
        let piece = |first: usize| {
            let (mut read, mut spans, mut result) = (self.reader(), [Span::default(); 2], Ok(()));
            for job in (first..self.jobs.min(first + length)).filter(|_| self.agents > 0) {
                read(job, &mut |values, loads| result = of_job(&mut spans, job, values, loads));
                result.clone()?;
            }
            Ok(spans)
        };
        let pieces: Vec<Result<_, InstanceError>> =
            (0..self.jobs).into_par_iter().step_by(length).map(piece).collect();
        pieces
            .into_iter()
            .try_fold([Span::default(); 2], |[a, b], spans| spans.map(|[c, d]| [a.join(c), b.join(d)]))
    }

    /// To the solver, no limit is room for all that the agent may do. `None` if that takes decimals to add up.
    fn capacities(&self, limits: &[Option<Decimal>], weights: Span) -> Option<Vec<Decimal>> {
        let (scaler, mut sums) = (Scaler::new(weights.places.into(), weights), vec![0_i128; self.agents]);
        if limits.contains(&None) {
            let mut read = scaler.is_exact.then(|| self.reader())?;
            let mut add = |values: &[f64], loads: &[f64]| {
                for ((sum, _), &load) in sums
                    .iter_mut()
                    .zip(values)
                    .zip(loads)
                    .filter(|((_, value), load)| (**value + **load).is_finite())
                {
                    *sum += i128::from(scaler.scale(load, i64::MAX));
                }
            };
            (0..self.jobs).for_each(|job| read(job, &mut add));
        }
        Some(
            limits
                .iter()
                .zip(sums)
                .map(|(limit, sum)| limit.unwrap_or_else(|| Decimal::new(sum, weights.places)))
                .collect(),
        )
    }

    fn problem(
        &self,
        capacities: Vec<Decimal>,
        rooms: &[f64],
        [costs, weights]: [Span; 2],
        sense: Sense,
    ) -> Result<Problem, InstanceError> {
        let (jobs, row) = (self.jobs, &|job| self.entries(job));
        let numbers = Numbers {
            capacities: &capacities,
            twins: &Twins::default(),
            jobs,
            row,
            sense,
            leaving: None,
            further_costs: &[],
            terms: jobs,
            cost_spread: None,
        };
        let scales = numbers.scales(costs.extent(), weights.extent());
        let Scales { cost_places, weight_places, largest_cost, are_weights_exact, .. } = scales;
        let (to_cost, to_weight) = (Scaler::new(cost_places, costs), Scaler::new(weight_places, weights));
        let fits = |agent: usize, weight: f64| {
            are_weights_exact
                || weight < rooms[agent]
                || (weight == rooms[agent] && decimal(weight) <= capacities[agent])
        };
        let is_full = are_weights_exact && self.matrices.iter().all(|(matrix, _)| matrix.cells().are_whole());
        let reader = || {
            let mut read = self.reader();
            move |job, pairs: &mut Vec<Pair>| {
                read(job, &mut |values, loads| {
                    let all = (0..).zip(values.iter().zip(loads));
                    let pair = |(agent, (&value, &load)): (u32, (&f64, &f64))| Pair {
                        agent,
                        cost: to_cost.scale(self.sign * value, largest_cost),
                        weight: to_weight.scale(load, i64::MAX),
                    };
                    if is_full {
                        pairs.extend(
                            (0..values.len())
                                .map(|agent| pair((agent as u32, (&values[agent], &loads[agent])))),
                        );
                    } else {
                        pairs.extend(
                            all.filter(|&(agent, (value, &load))| {
                                (value + load).is_finite() && fits(agent as usize, load)
                            })
                            .map(pair),
                        );
                    }
                })
            }
        };
        let instance = Instance::from_row_readers(scales.rooms(&capacities), jobs, reader)?;
        let kept =
            |(matrix, steps): (&Matrix, Steps), span: Span| (Kept::of(matrix.cells(), span.largest), steps);
        let floats = || Floats {
            agents: self.agents,
            matrices: [kept(self.matrices[0], costs), kept(self.matrices[1], weights)],
        };
        let original = (!scales.is_exact).then(|| Arc::new(Table::of_floats(capacities.clone(), floats())));
        Ok(Problem { sense, original, ..Problem::of_scaled(scales.of(instance)) })
    }
}
