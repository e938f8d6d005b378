//! Branch and price for bin packing, after Gilmore and Gomory. Identical bins are one type, so no permutation of them is tried.
//!
//! ```text
//! minimise    Σ_p cost_p·x_p             over the patterns p, each a set of items that fits a type of bin
//! subject to  Σ_p a_ip·x_p ≥ d_i         for each kind of item i
//!             Σ_{p of t} x_p ≤ n_t       for each type t
//! ```
//!
//! It branches on the number of bins of a type, and then after Ryan and Foster: two items become one, or no bin has both.

mod branching;
mod dive;
mod kinds;
mod master;
mod remainder;
mod tree;

pub use self::kinds::Kinds;
pub use self::tree::GilmoreGomory;
