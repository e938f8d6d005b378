//! Solutions as files: CSV, xlsx, JSON, or one agent number for each job.

mod lists;
mod loads;
mod pair;
mod plan;
mod read;
mod write;

pub use pair::pair_named;
pub use plan::{SolutionTable, table};
pub use read::{Strictness, read};
pub use write::{refusal, write_with_layout};

pub use crate::table::Value;
