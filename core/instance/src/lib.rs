//! The generalized assignment problem as data.
//!
//! ```text
//! minimise    Σ c_ij·x_ij
//! subject to  Σ_j w_ij·x_ij ≤ b_i   for each agent i
//!             Σ_i x_ij = 1          for each job j,    x_ij ∈ {0, 1}
//! ```
//!
//! An [`Instance`] is this form in integers, and is all that a solver sees. A [`Problem`] wraps one with
//! what the user meant by it: the sense, the decimal places, the names and whether jobs may be left out.

mod check;
mod column;
mod decimal;
mod error;
mod generate;
mod instance;
mod problem;
mod storage;
mod words;

pub use check::{Assignment, add_totals};
pub use column::Column;
pub use decimal::{Decimal, ParseDecimalError};
pub use error::InstanceError;
pub use generate::{Class, Spec, SpecError, mix};
pub use instance::{Instance, Pair, gcd};
pub use problem::{
    Entry, Frame, PairList, Problem, ProblemBuilder, Sense, Totals, Unassigned, Wide, WidePair,
};
pub use storage::{LANES, Storage};
pub use words::counted;
