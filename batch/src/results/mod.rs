//! What solves leave behind: a line of JSON, a trace, and for a batch a CSV file with one row for each run,
//! which is also all the state there is to resume from.

#[cfg(feature = "cli")]
mod classes;
#[cfg(feature = "cli")]
mod file;
#[cfg(feature = "cli")]
mod lines;
#[cfg(feature = "cli")]
mod lock;
#[cfg(feature = "cli")]
mod merge;
pub mod record;
#[cfg(feature = "cli")]
mod row;
#[cfg(feature = "cli")]
mod scan;
pub mod stored;
#[cfg(feature = "cli")]
mod summary;

#[cfg(feature = "cli")]
pub use classes::Classes;
#[cfg(feature = "cli")]
pub use file::{Locked, ResultsFile};
#[cfg(feature = "cli")]
pub use merge::Merged;
#[cfg(feature = "cli")]
pub use row::{Lead, Outcome, Row, Setting};
#[cfg(feature = "cli")]
pub use scan::{head, is_results, is_summary, read};
#[cfg(feature = "cli")]
pub use summary::{Group, Grouper, Summariser, Summary, claim_summary, summary_path};
