//! A certificate in parts, and the check that they cover the tree.
//!
//! The top of the tree ends in pieces, which the parts take in turn. Equal bytes of the top make equal pieces. So if all parts
//! have the same top and each has closed its own pieces, none is left.

use std::collections::BTreeSet;

use crate::Claim;
use crate::input::{Failure, Result, ensure};

/// One of so many parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Share {
    /// It counts from 0.
    pub number: usize,
    /// The number of all parts.
    pub count: usize,
}

/// A part that is sound. A whole certificate is part 0 of 1.
#[derive(Debug)]
pub struct Part {
    pub(crate) share: Share,
    /// What it shows together with all others.
    pub(crate) claim: Claim,
    /// All its bytes but its number and the proofs of its pieces.
    pub(crate) top: Vec<u8>,
}

/// What some parts show, if they are all those of one certificate.
pub fn cover(parts: impl IntoIterator<Item = Result<Part>>) -> Result<Claim> {
    let mut parts = parts.into_iter();
    let first = parts.next().ok_or("there is no certificate")??;
    let mut numbers = BTreeSet::from([first.share.number]);
    for part in parts {
        let Part { share, claim, top } = part?;
        let is_same = (share.count, claim, &top) == (first.share.count, first.claim, &first.top);
        ensure(is_same, "the files are not parts of one certificate")?;
        numbers.insert(share.number);
    }
    let count = first.share.count;
    match (0..count).find(|number| !numbers.contains(number)) {
        Some(number) => Err(Failure::Missing(Share { number, count }, numbers.len())),
        None => Ok(first.claim),
    }
}
