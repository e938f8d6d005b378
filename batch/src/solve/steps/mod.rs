//! The steps of the [pipeline](super::pipeline).

pub(super) mod aggregation;
pub(super) mod columns;
pub(super) mod components;
pub(super) mod facility;
pub(super) mod feasibility;
mod finders;
pub(super) mod flow;
pub(super) mod left_out;
pub(super) mod packing;
pub(super) mod resume;
pub(super) mod search;
