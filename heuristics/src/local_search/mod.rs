//! Local search that may break any rule at a fine.
//!
//! Each place is a job here. A minimum is a capacity for negated weights, so that all limits are alike.

mod chain;
mod coupling;
mod exchange;
mod repair;
mod state;
mod walk;
mod weights;

pub(crate) use self::walk::Walk;
pub(crate) use self::weights::Weights;
