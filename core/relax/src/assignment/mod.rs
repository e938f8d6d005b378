//! The assignment relaxation: price each job at u_j, and let every agent pick its jobs alone.
//!
//! ```text
//! L(u) = Σ_j u_j − Σ_i max { Σ_j (u_j − c_ij)·x_j : Σ_j w_ij·x_j ≤ b_i, x ∈ {0, 1}ⁿ }
//! ```
//!
//! Each maximum is a knapsack, which is why this bound is stronger than the linear programme's. It is the
//! Lagrangean dual of column generation, the Dantzig-Wolfe bound. Floats
//! steer the prices, but L is evaluated in integers: costs and prices are scaled by a power of two.
//!
//! Under side constraints each agent keeps all its own rules inside its knapsack, and u_j counts k_j times.
//! Coupling rows are priced as the jobs are.

mod ascent;
mod coupling;
mod fallbacks;
mod oracle;
mod restrict;
mod rules;
pub mod sites;
mod subproblem;

pub use ascent::{Ascent, Outcome, Pace};
pub(crate) use coupling::{Coupling, RowWalk, Term};
pub(crate) use oracle::{Oracle, fit_marks};
pub use restrict::Decisions;
pub use subproblem::{Item, Sack, Scale, Subproblem};
