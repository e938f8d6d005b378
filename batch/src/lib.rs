//! A solver for the generalized assignment problem: give each job to one agent, within every agent's
//! capacity, at least cost or most profit.
//!
//! ```
//! use lagsur::{Method, Solver};
//!
//! let problem = lagsur::generate("gen:c:5x40:1")?;
//! let solution = Solver::new().method(Method::LagsurExact).solve(&problem);
//! assert!(solution.objective().is_some());
//! # Ok::<(), lagsur::Error>(())
//! ```

mod auto;
mod bound;
mod input;
mod paper;
#[doc(hidden)]
pub mod record;
mod run;
mod solution;
mod solver;

pub use bound::{Bound, Relaxation};
#[doc(hidden)]
pub use input::{Input, Named};
pub use input::{generate, read};
pub use lagsur_instance::{Decimal, InstanceError, ParseDecimalError, Problem, Sense, Unassigned};
pub use lagsur_io::Error;
pub use lagsur_relax::Freeze;
pub use solution::{Progress, Solution, Status, Stop};
pub use solver::{Method, Solver};
