//! Rows that go from an earlier plan into the present one, under new numbers.

use super::plan::Plan;
use super::schedule::Schedule;
use super::shard::Shard;
use crate::Input;
use crate::results::{Row, Setting};

/// An earlier schedule, and where its runs lie in the present one.
pub(super) struct Handover {
    pub earlier: Schedule,
    /// The restarts of the earlier plan.
    pub restarts: u64,
    /// For each of its entries, the present number of the first run, unless the entry has no place any more.
    pub places: Vec<Option<u64>>,
}

impl Handover {
    /// For schedules that differ only in the inputs that could be read.
    pub fn of_correction(earlier: Schedule, now: &Schedule, plan: &Plan) -> Self {
        let places = earlier.entries.iter().map(|old| {
            let mut same = now.entries.iter().filter(|new| new.source.input == old.source.input);
            same.find(|new| new.source.count == old.source.count).map(|new| new.runs.start)
        });
        Self { places: places.collect(), earlier, restarts: plan.restarts }
    }

    /// The present number of an earlier run. Restarts vary fastest, so further ones lie between the earlier ones.
    pub fn number(&self, run: u64, plan: &Plan) -> Option<u64> {
        let entry = self.earlier.entry_of(run)?;
        let offset = run - self.earlier.entries[entry].runs.start;
        Some(self.places[entry]? + offset / self.restarts * plan.restarts + offset % self.restarts)
    }

    /// A row as the present plan would have written it. It belongs to no shard of that plan, since none has run it.
    pub fn row(&self, row: Row, now: &Schedule, plan: &Plan) -> Option<Row> {
        let run = self.number(row.run, plan)?;
        let source = &now.entries[now.entry_of(run)?].source;
        // Files may have moved, and the summary takes only rows with the same paths for restarts of each other.
        let setting = Setting {
            restarts: if source.count.is_ok() { plan.restarts } else { 1 },
            input: if let Input::File(_) = source.input {
                source.input.to_string()
            } else {
                row.setting.input
            },
            flags: plan.flags(|path| path.display().to_string()),
            ..row.setting
        };
        Some(Row {
            setting,
            run,
            runs: now.runs,
            shard: Shard::WHOLE.to_string(),
            plan: now.fingerprint.clone(),
            ..row
        })
    }
}
