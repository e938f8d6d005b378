//! Every file format of lagsur, in and out.
//!
//! Readers never panic on bad input, and never guess silently: an [`Error`] names the file, the place, what
//! was expected and the way out. Writers go through [`Output`], so a file is written whole or not at all.

mod encoding;
mod error;
mod format;
mod json;
mod kind;
mod listener;
mod lp;
mod memory;
mod orlib;
mod output;
mod reader;
pub mod reference;
pub mod solution;
mod source;
mod table;

pub use error::Error;
pub use format::{Format, extension, write};
pub use json::{Exact, write_json_head, write_latest_json};
pub use lp::lp_doubts;
pub use memory::{
    BYTES_PER_LISTED_PAIR, available_memory, column_bytes, ensure_fits, ensure_room, ensure_room_under,
    ensure_solvable, working_bytes,
};
pub use output::{Files, Identity, Output, Target, disk};
pub use reader::{Reader, agent_count};
pub use source::unpacked;
pub use table::cells::{DecimalMark, delimiter_name, is_written_workbook, named_delimiter};
pub use table::scheme::Scheme;
pub use table::{Dialect, Keep, LayoutSummary, Points, Said, as_text, from_text, write_sheet};
