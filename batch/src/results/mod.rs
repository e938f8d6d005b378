//! What solves leave behind: a line of JSON, a trace, and for a batch a CSV file with one row for each run,
//! which is also all the state there is to resume from.

mod file;
mod lines;
mod lock;
mod merge;
pub mod record;
mod row;
mod scan;
mod summary;

pub use file::{Locked, ResultsFile};
pub use merge::Merged;
pub use row::{Lead, Outcome, Row, Setting};
pub use scan::{head, is_results, is_summary, read};
pub use summary::{Group, Grouper, Summariser, Summary, claim_summary, summary_path};
