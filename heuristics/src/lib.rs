//! Heuristics that turn the prices of a relaxation into solutions.
//!
//! With capacity prices λ, the cost of any assignment is the bound L(λ) plus two kinds of loss:
//!
//! ```text
//! cost = L(λ) + Σ_j (c_ij + λ_i·w_ij − min_k (c_kj + λ_k·w_kj)) + Σ_i λ_i·(b_i − load_i)
//! ```
//!
//! one for each job that is not on its best agent, and one for each agent's unused capacity. No term is
//! negative, so a move can only pay where it removes a loss, and that prunes every search here.

mod belief;
mod bins;
mod candidates;

mod lns;
mod local_search;
mod packing;
mod primal;

mod rounding;

pub use bins::Packer;
use candidates::Candidates;
pub use lns::{Improver, Residual};
pub use packing::Packing;
pub use primal::Primal;

pub use rounding::round;

/// The random numbers of all heuristics: the same on every platform.
pub type Random = rand::rngs::Xoshiro256PlusPlus;
