//! The results of a batch: a CSV file with one row for each run, which is also all the state there is to resume from.

mod file;
mod merge;
pub mod record;
mod row;
mod summary;

pub use file::{ResultsFile, is_results, read};
pub use merge::merge;
pub use row::{Outcome, Row, Setting};
pub use summary::{Group, Grouper, Summary, summary_path};
