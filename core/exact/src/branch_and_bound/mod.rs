//! Branch and bound with reduced-cost fixing, on the assignment relaxation.
//!
//! After Posta, Ferland and Michelon (2012), the search asks "is there a solution of cost at most T?" for
//! rising T. With L the bound at some prices, and IN and OUT what it gains when one knapsack is forced to
//! take or to leave a job, no such solution gives job j to agent i if
//!
//! ```text
//! L + IN_ij + Σ_{k≠i} OUT_kj > T
//! ```
//!
//! T − L is tiny, so this removes most pairs at every node. All of it is in integers.

pub(crate) mod branching;
mod choices;
pub(crate) mod decision;
mod enumeration;
pub(crate) mod fixing;
mod forecast;
mod frontier;
mod proof;
mod ridge;
pub(crate) mod root;
pub(crate) mod search;

pub use choices::Choices;
pub use forecast::Estimate;
pub use frontier::Frontier;
pub use proof::Proof;
pub use root::{NoRoot, Root};
pub use search::{Found, Search};
