//! A solver for the generalized assignment problem: give each job to one agent, within every agent's
//! capacity, at least cost or most profit.
//!
//! Build a [`Problem`], read one with a [`Reader`] or [`generate`] one, and hand it to a [`Solver`].
//!
//! ```
//! use lagsur::{Problem, Sense, Solver, Status};
//!
//! let mut builder = Problem::builder();
//! let ann = builder.agent("Ann", 8);
//! let bob = builder.agent("Bob", 7.5);
//! for (name, hours, on_ann, on_bob) in [("audit", 5, 300, 340), ("report", 4, 120, 150), ("review", 3, 90, 95)] {
//!     let job = builder.job(name);
//!     builder.pair(job, ann, on_ann, hours);
//!     builder.pair(job, bob, on_bob, hours);
//! }
//! let problem = builder.build(Sense::Minimise)?;
//!
//! let solution = Solver::new().solve(&problem);
//! assert_eq!(solution.status(), Status::Optimal);
//! assert_eq!(solution.objective(), Some(540.into()));
//! assert_eq!(solution.assignment(), Some(&[Some(ann), Some(bob), Some(ann)][..]));
//! # Ok::<(), lagsur::InstanceError>(())
//! ```
//!
//! Numbers are exact [`Decimal`]s. Every assignment has passed a check against them, every bound is on the
//! safe side, and [`Status::Optimal`] is a proof. [`Solution::save`] writes a table, a workbook or a page, and a
//! [`Certifier`] writes a proof that anyone can [`verify`]. A [`Checkpoint`] carries a long proof from run to run.
//!
//! The default feature `cli` builds the command. A library user can turn it off, and compiles far less.
//! Items that this documentation does not show serve the `lagsur` command, and may change in any release.

#[doc(hidden)]
pub mod certificate;
mod checkpoint;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod command;
mod lock;
#[doc(hidden)]
pub mod report;
#[doc(hidden)]
pub mod results;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod runs;
mod save;
mod solve;

pub use certificate::{Certified, Certifier, Claim, ClaimKind, VerifyError, verify};
pub use checkpoint::Checkpoint;
pub use lagsur_instance::{
    Allocation, Breakdown, Decimal, Element, InstanceError, Matrix, Measure, ParseDecimalError, Prices,
    Problem, ProblemBuilder, RulePrice, Sense, Totals, Unassigned,
};
pub use lagsur_io::{DecimalMark, Error, Keep, LayoutSummary, Reader};
pub use lagsur_relax::Freeze;
pub use save::Saver;
pub use solve::answers::{
    Alternatives, Answer, Change, Conflict, ConflictRule, ExtraCapacity, Question, Saving, WhyNot,
};
pub use solve::bound::{Bound, Relaxation};
pub use solve::input::generate;
#[doc(hidden)]
pub use solve::input::{Input, Named};
pub use solve::progress::Progress;
pub use solve::settings::Method;
pub use solve::solution::{Solution, Status, Stop};
pub use solve::solver::Solver;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

#[cfg(all(doctest, feature = "cli"))]
#[doc = include_str!("../../docs/rust.md")]
struct Manual;
