//! A number for each agent and job, borrowed from a slice.

use rayon::prelude::*;

use crate::{Decimal, ParseDecimalError};

/// Beyond this, a float does not hold every integer.
const LARGEST_WHOLE_FLOAT: u64 = 1 << 53;

/// A number for each agent and job, borrowed from a slice.
///
/// A float stands for the shortest decimal that reads back as it, so `0.1` is one tenth. An infinite one forbids the pair.
pub struct Matrix<'a> {
    cells: Box<dyn Cells + Send + 'a>,
    layout: Layout,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Layout {
    ByAgent,
    ByJob,
    ForJobs,
}

/// A type of number that a [`Matrix`] can hold: any integer up to 64 bits, a float, or a [`Decimal`] that may be `None`.
pub trait Element: Copy + Sync + sealed::Element {}

mod sealed {
    use super::{Decimal, ParseDecimalError};

    pub trait Element {
        /// The float that stands for the same decimal, if `is_float` says so.
        fn float(self) -> f64;
        fn is_float(&self) -> bool;
        fn decimal(self) -> Result<Option<Decimal>, ParseDecimalError>;
        const IS_WHOLE: bool = false;
    }
}

macro_rules! integers {
    ($($integer:ty),*) => {$(
        impl Element for $integer {}
        impl sealed::Element for $integer {
            #[inline]
            fn float(self) -> f64 {
                self as f64
            }

            #[inline]
            fn is_float(&self) -> bool {
                i128::from(*self).unsigned_abs() <= LARGEST_WHOLE_FLOAT.into()
            }

            fn decimal(self) -> Result<Option<Decimal>, ParseDecimalError> {
                Ok(Some(Decimal::new(self.into(), 0)))
            }

            const IS_WHOLE: bool = true;
        }
    )*};
}

integers!(i8, i16, i32, i64, u8, u16, u32, u64);

impl Element for f64 {}
impl sealed::Element for f64 {
    #[inline]
    fn float(self) -> f64 {
        self
    }

    #[inline]
    fn is_float(&self) -> bool {
        true
    }

    fn decimal(self) -> Result<Option<Decimal>, ParseDecimalError> {
        (!self.is_infinite()).then(|| self.try_into()).transpose()
    }
}

impl Element for f32 {}
impl sealed::Element for f32 {
    fn float(self) -> f64 {
        let is_plain = self.abs() < 1e7 && f64::from(self) == f64::from(self as i32);
        if is_plain { self.into() } else { zmij::Buffer::new().format(self).parse().unwrap_or(f64::NAN) }
    }

    fn is_float(&self) -> bool {
        true
    }

    fn decimal(self) -> Result<Option<Decimal>, ParseDecimalError> {
        self.float().decimal()
    }
}

impl Element for Option<Decimal> {}
impl sealed::Element for Option<Decimal> {
    fn float(self) -> f64 {
        self.map_or(f64::INFINITY, Decimal::to_f64)
    }

    fn is_float(&self) -> bool {
        false
    }

    fn decimal(self) -> Result<Option<Decimal>, ParseDecimalError> {
        Ok(self)
    }
}

/// The decimal of an element unless it is infinite, and whether it is negative.
pub(super) fn decimal(element: impl Element) -> (Result<Option<Decimal>, ParseDecimalError>, bool) {
    (element.decimal(), element.float() < 0.0)
}

/// A slice of any element, so that what reads it is compiled once.
pub(super) trait Cells: Sync {
    fn len(&self) -> usize;
    fn are_whole(&self) -> bool;
    fn are_floats(&self) -> bool;
    fn fill(&self, first: usize, step: usize, floats: &mut [f64]);
    fn to_floats(&self) -> Vec<f64>;
    fn decimal(&self, index: usize) -> Result<Option<Decimal>, ParseDecimalError>;
}

impl<T: Element> Cells for &[T] {
    fn len(&self) -> usize {
        <[T]>::len(self)
    }

    fn are_whole(&self) -> bool {
        T::IS_WHOLE
    }

    fn are_floats(&self) -> bool {
        self.par_chunks(1 << 16).all(|part| part.iter().fold(true, |all, cell| all & cell.is_float()))
    }

    fn fill(&self, first: usize, step: usize, floats: &mut [f64]) {
        if step == 0 {
            return floats.fill(self[first].float());
        }
        floats.iter_mut().enumerate().for_each(|(place, float)| *float = self[first + place * step].float());
    }

    fn to_floats(&self) -> Vec<f64> {
        self.par_iter().with_min_len(1 << 16).map(|cell| cell.float()).collect()
    }

    fn decimal(&self, index: usize) -> Result<Option<Decimal>, ParseDecimalError> {
        self[index].decimal()
    }
}

impl<'a> Matrix<'a> {
    /// All jobs of the first agent, then those of the second, and so on.
    pub fn by_agent<T: Element>(cells: &'a [T]) -> Self {
        Self { cells: Box::new(cells), layout: Layout::ByAgent }
    }

    /// All agents of the first job, then those of the second, and so on.
    pub fn by_job<T: Element>(cells: &'a [T]) -> Self {
        Self { cells: Box::new(cells), layout: Layout::ByJob }
    }

    /// One number for each job, which holds on every agent.
    pub fn for_jobs<T: Element>(cells: &'a [T]) -> Self {
        Self { cells: Box::new(cells), layout: Layout::ForJobs }
    }

    /// The number at an index of the slice, or `None` if it is infinite.
    #[doc(hidden)]
    pub fn cell(&self, index: usize) -> Result<Option<Decimal>, ParseDecimalError> {
        self.cells.decimal(index)
    }

    /// The jobs that it has numbers for, with so many agents.
    pub(super) fn jobs(&self, agents: usize) -> usize {
        self.cells.len() / if self.layout == Layout::ForJobs { 1 } else { agents.max(1) }
    }

    pub(super) fn cells(&self) -> &dyn Cells {
        &*self.cells
    }

    /// Where its numbers lie, if they are as many as so many agents and jobs need.
    pub(super) fn steps(&self, agents: usize, jobs: usize) -> Option<Steps> {
        let (steps, length) = match self.layout {
            Layout::ByAgent => (Steps { agent: jobs, job: 1 }, agents.checked_mul(jobs)?),
            Layout::ByJob => (Steps { agent: 1, job: agents }, agents.checked_mul(jobs)?),
            Layout::ForJobs => (Steps { agent: 0, job: 1 }, jobs),
        };
        (self.cells.len() == length).then_some(steps)
    }
}

/// The distance in a slice from one agent to the next, and from one job to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Steps {
    pub agent: usize,
    pub job: usize,
}

impl Steps {
    #[inline]
    pub fn index(self, job: usize, agent: usize) -> usize {
        job * self.job + agent * self.agent
    }
}

impl std::fmt::Debug for Matrix<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("Matrix")
            .field("cells", &self.cells.len())
            .field("layout", &self.layout)
            .finish()
    }
}
