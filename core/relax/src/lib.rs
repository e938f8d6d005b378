//! Relaxations of the generalized assignment problem, and the methods that find their prices.
//!
//! Pricing each agent's capacity at λ_i ≥ 0 lets every job choose alone, which gives the lower bound
//!
//! ```text
//! L(t, λ) = Σ_j min_i (c_ij + t·λ_i·w_ij) − t·Σ_i λ_i·b_i
//! ```
//!
//! The scalar t is the Lagrangean/surrogate multiplier of Narciso and Lorena. [`Kernel`] evaluates L,
//! [`multiplier`] finds the best t for a given λ, and [`Subgradient`] moves λ. The maximum of L is the
//! bound of the linear programme, which [`lp`] reaches. The stronger [`assignment`] relaxation prices the jobs instead,
//! and [`sets`] does so on lists of each agent's sets.

pub mod assignment;
mod budget;
mod capacity;
mod deflection;
mod knapsack;
pub mod packing;
mod schedule;
pub mod sets;
mod simplex;
mod team;

pub use budget::{Budget, Limit, Meter};
pub use capacity::kernel::{Kernel, Line, Near};
pub use capacity::relaxed::Relaxed;
pub use capacity::subgradient::{Freeze, Search, Subgradient};
pub use capacity::{hull, lp, multiplier};
pub use knapsack::{Habits, Packed, QuickKnapsack, Rows, WideItem, solve_wide, to_float};
pub use schedule::{Claim, Schedule};
pub use simplex::Simplex;
pub use team::{Worker, side_by_side};
