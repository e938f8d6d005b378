//! Asks whether a layout explains the files and the flags. It knows nothing of how the layout was found.
//!
//! A finding that changes the answer is a refusal with the flag for each reading, and a lesser one is a warning.
//! What the user has said with a flag is not doubted.

mod flags;
mod formulas;
mod headers;
mod keys;
mod meaning;
mod proposals;
mod ranks;
mod roles;
mod shape;
mod unused;

use super::guide::Guide;
use super::layout::Layout;
use crate::Error;

/// A fault in the rows comes first, since it causes the others.
pub(super) fn refuse(layout: &Layout, guide: Guide) -> Result<(), Error> {
    let checks = [
        headers::refuse,
        shape::refuse,
        roles::refuse,
        flags::refuse,
        keys::refuse,
        meaning::refuse,
        formulas::refuse,
    ];
    checks.iter().try_for_each(|check| check(layout, guide))
}

pub(super) fn warn(layout: &Layout, guide: Guide) {
    [headers::warn, shape::warn, keys::warn, unused::warn, meaning::warn, ranks::warn, formulas::warn]
        .iter()
        .for_each(|check| check(layout, guide));
}
