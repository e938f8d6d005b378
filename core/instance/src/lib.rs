//! The generalized assignment problem as data.
//!
//! ```text
//! minimise    Σ c_ij·x_ij
//! subject to  Σ_j w_ij·x_ij ≤ b_i   for each agent i
//!             Σ_i x_ij = 1          for each job j,    x_ij ∈ {0, 1}
//! ```
//!
//! An [`Instance`] is this form in integers, perhaps with side [`Constraints`], and is all that a solver sees.
//! A [`Problem`] wraps one with what the user meant by it: the sense, the decimal places, the names and the [`Rules`].

mod bits;
mod decimal;
mod error;
mod generate;
mod instance;
mod lists;
mod problem;
mod sum;
mod words;

pub use bits::Bits;
pub use decimal::{Decimal, ParseDecimalError};
pub use error::InstanceError;
pub use generate::{Class, Spec, SpecError, mix};
pub use instance::bin_packing::{BinPacking, BinType};
pub use instance::check::{Assignment, add_totals};
pub use instance::column::Column;
pub use instance::components::Component;
pub use instance::constraints::{Constraints, Limits, UseLimit};
pub use instance::part::{FREE, Part, Rest};
pub use instance::storage::{LANES, Storage};
pub use instance::twins::Twins;
pub use instance::{Instance, Pair, gcd};
pub use lists::Lists;
pub use problem::{
    AgentLimit, AgentLoad, Allocation, Amount, ApartSet, Breakdown, Element, Entry, Frame, Gauges, GroupLoad,
    Labels, Matrix, Measure, Moves, Overtime, PairList, Peak, Period, Prices, Problem, ProblemBuilder,
    Purpose, Refusal, Requirement, Resource, RulePrice, Rules, Sense, Shared, Side, SumRow, Sums, Tag, Terms,
    Totals, Unassigned, Usage, Wide, WidePair,
};
pub use words::{counted, is_unprintable, printable};
