//! The numbers of a certificate, checked arithmetic on them, and how a check fails.

use std::fmt;
use std::io::{self, BufRead, BufReader, Read};

use crate::Share;

pub(crate) type Result<T> = std::result::Result<T, Failure>;

/// Why nothing was verified.
#[derive(Debug)]
pub enum Failure {
    /// What does not hold, in the record of this number. The header and the solution are record 0.
    Rejected(u64, &'static str),
    /// Its writer gave up, and no other certificate follows.
    Withdrawn,
    /// This part is the first that is missing, and so many others are sound.
    Missing(Share, usize),
    /// Its bytes could not be read.
    Unreadable(io::Error),
}

impl Failure {
    /// The same in a record, unless it has one already.
    pub(crate) fn at(self, record: u64) -> Self {
        if let Self::Rejected(0, reason) = self { Self::Rejected(record, reason) } else { self }
    }
}

impl From<&'static str> for Failure {
    fn from(reason: &'static str) -> Self {
        Self::Rejected(0, reason)
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Rejected(0, reason) => write!(formatter, "{reason}"),
            Self::Rejected(record, reason) => write!(formatter, "record {record}: {reason}"),
            Self::Withdrawn => write!(formatter, "its writer withdrew it before the end"),
            Self::Missing(Share { number, count }, sound) => {
                write!(
                    formatter,
                    "part {number}/{count} is missing; what was given is sound, but is only {sound} of the {count} parts"
                )
            }
            Self::Unreadable(error) => write!(formatter, "{error}"),
        }
    }
}

pub(crate) const OVERFLOW: &str = "a number is too large";

pub(crate) fn ensure(holds: bool, reason: &'static str) -> Result<()> {
    if holds { Ok(()) } else { Err(reason.into()) }
}

pub(crate) fn sum(terms: impl IntoIterator<Item = i64>) -> Result<i64> {
    Ok(terms.into_iter().try_fold(0, i64::checked_add).ok_or(OVERFLOW)?)
}

pub(crate) struct Input<R> {
    bytes: BufReader<R>,
    /// The records begun so far.
    pub records: u64,
    /// In a part, the bytes that all other parts must have too, and whether the next ones are such.
    pub shared: Vec<u8>,
    pub is_shared: bool,
}

impl<R: Read> Input<R> {
    pub fn new(source: R) -> Self {
        Self {
            bytes: BufReader::with_capacity(1 << 16, source),
            records: 0,
            shared: Vec::new(),
            is_shared: false,
        }
    }

    pub fn is_at_end(&mut self) -> Result<bool> {
        Ok(self.bytes.fill_buf().map_err(Failure::Unreadable)?.is_empty())
    }

    pub fn byte(&mut self) -> Result<u8> {
        let byte = self.bytes.by_ref().bytes().next().ok_or("the certificate ends early")?;
        let byte = byte.map_err(Failure::Unreadable)?;
        if self.is_shared {
            self.shared.push(byte);
        }
        Ok(byte)
    }

    /// Seven bits a byte, the lowest first, while the byte's top bit is set. Odd values stand for negative numbers.
    pub fn number(&mut self) -> Result<i64> {
        let mut bits = 0_i128;
        for shift in (0..70).step_by(7) {
            let byte = self.byte()?;
            bits |= i128::from(byte & 127) << shift;
            if byte < 128 {
                return Ok(
                    i64::try_from(if bits & 1 == 0 { bits >> 1 } else { !(bits >> 1) }).or(Err(OVERFLOW))?
                );
            }
        }
        Err(OVERFLOW.into())
    }

    pub fn below(&mut self, end: usize) -> Result<usize> {
        Ok(usize::try_from(self.number()?)
            .ok()
            .filter(|&number| number < end)
            .ok_or("a number is out of range")?)
    }

    /// 2 to the power of the next number.
    pub fn power(&mut self) -> Result<i64> {
        Ok(1 << self.below(63)?)
    }

    /// Rising numbers below `end`: how many, and then for each how many it skips.
    pub fn rising(&mut self, end: usize) -> Result<Vec<usize>> {
        let mut rest = 0..end;
        (0..self.below(usize::MAX)?)
            .map(|_| Ok(rest.nth(self.below(end)?).ok_or("a pair is not open")?))
            .collect()
    }

    /// The kind of the next record. Kind 0 withdraws all that came before.
    pub fn kind(&mut self) -> Result<i64> {
        self.records = self.records.saturating_add(1);
        self.number().and_then(|kind| if kind == 0 { Err(Failure::Withdrawn) } else { Ok(kind) })
    }
}
