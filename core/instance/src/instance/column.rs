use std::ops::Range;

/// A list of integers, stored as narrowly as its values allow.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Column {
    /// Two bytes a value.
    I16(Vec<i16>),
    /// Four bytes a value.
    I32(Vec<i32>),
    /// Eight bytes a value.
    I64(Vec<i64>),
}

impl Default for Column {
    fn default() -> Self {
        Self::I16(Vec::new())
    }
}

/// A part of a [`Column`] that one thread fills.
pub(crate) enum Stretch<'a> {
    I16(&'a mut [i16]),
    I32(&'a mut [i32]),
    I64(&'a mut [i64]),
}

impl Column {
    /// The bytes that a value takes when none is further than `magnitude` from zero.
    pub(crate) fn width_for(magnitude: u64) -> usize {
        match magnitude {
            0..=0x7fff => 2,
            0x8000..=0x7fff_ffff => 4,
            _ => 8,
        }
    }

    pub(crate) fn zeroed(len: usize, magnitude: u64) -> Self {
        match Self::width_for(magnitude) {
            2 => Self::I16(vec![0; len]),
            4 => Self::I32(vec![0; len]),
            _ => Self::I64(vec![0; len]),
        }
    }

    /// The narrowest column that holds `values`.
    pub fn from_values(values: &[i64]) -> Self {
        match Self::width_for(values.iter().fold(0, |bits, value| bits | value.unsigned_abs())) {
            2 => Self::I16(values.iter().map(|&value| value as i16).collect()),
            4 => Self::I32(values.iter().map(|&value| value as i32).collect()),
            _ => Self::I64(values.to_vec()),
        }
    }

    /// The columns one after another.
    pub(crate) fn concat(parts: &[Self]) -> Self {
        fn all<T>(parts: &[Column], narrow: impl Fn(i64) -> T) -> Vec<T> {
            let mut values = Vec::with_capacity(parts.iter().map(|part| part.bytes() / part.width()).sum());
            for part in parts {
                values.extend((0..part.bytes() / part.width()).map(|index| narrow(part.get(index))));
            }
            values
        }
        match parts.iter().map(Self::width).max() {
            Some(2) => Self::I16(all(parts, |value| value as i16)),
            Some(4) => Self::I32(all(parts, |value| value as i32)),
            _ => Self::I64(all(parts, |value| value)),
        }
    }

    fn width(&self) -> usize {
        match self {
            Self::I16(_) => 2,
            Self::I32(_) => 4,
            Self::I64(_) => 8,
        }
    }

    /// The value at `index`.
    #[inline(always)]
    pub fn get(&self, index: usize) -> i64 {
        match self {
            Self::I16(values) => values[index].into(),
            Self::I32(values) => values[index].into(),
            Self::I64(values) => values[index],
        }
    }

    /// Fills `out` with the values from `start` on.
    pub fn copy_to(&self, start: usize, out: &mut [i64]) {
        match self {
            Self::I16(values) => {
                out.iter_mut().zip(&values[start..]).for_each(|(out, &value)| *out = value.into())
            }
            Self::I32(values) => {
                out.iter_mut().zip(&values[start..]).for_each(|(out, &value)| *out = value.into())
            }
            Self::I64(values) => out.copy_from_slice(&values[start..][..out.len()]),
        }
    }

    /// The memory that the values take.
    pub fn bytes(&self) -> usize {
        match self {
            Self::I16(values) => size_of_val(values.as_slice()),
            Self::I32(values) => size_of_val(values.as_slice()),
            Self::I64(values) => size_of_val(values.as_slice()),
        }
    }

    /// Cannot overflow, because a width is chosen by magnitude.
    pub(crate) fn negate(&mut self) {
        match self {
            Self::I16(values) => values.iter_mut().for_each(|value| *value = -*value),
            Self::I32(values) => values.iter_mut().for_each(|value| *value = -*value),
            Self::I64(values) => values.iter_mut().for_each(|value| *value = -*value),
        }
    }

    pub(crate) fn split(&mut self, ranges: &[Range<usize>]) -> Vec<Stretch<'_>> {
        match self {
            Self::I16(values) => split(values, ranges).map(Stretch::I16).collect(),
            Self::I32(values) => split(values, ranges).map(Stretch::I32).collect(),
            Self::I64(values) => split(values, ranges).map(Stretch::I64).collect(),
        }
    }
}

/// Cuts `values` into consecutive `ranges`. An empty slice gives empty parts.
pub(crate) fn split<'a, T>(
    mut values: &'a mut [T],
    ranges: &[Range<usize>],
) -> impl Iterator<Item = &'a mut [T]> {
    ranges.iter().map(move |range| values.split_off_mut(..range.len()).unwrap_or_default())
}

impl Stretch<'_> {
    #[inline(always)]
    pub(crate) fn set(&mut self, index: usize, value: i64) {
        match self {
            Self::I16(values) => values[index] = value as i16,
            Self::I32(values) => values[index] = value as i32,
            Self::I64(values) => values[index] = value,
        }
    }
}
