//! Every file format of lagsur, in and out.
//!
//! Readers never panic on bad input: an [`Error`] names the file, the place and what was expected. Writers
//! go through [`Output`], so that a file is written whole or not at all.

mod error;
mod memory;
pub mod orlib;
mod output;
pub mod plan;
mod source;

pub use error::Error;
pub use memory::{available_memory, ensure_fits};
pub use output::Output;
pub use source::Source;
