//! The shard of a task in a Slurm job array.

use std::path::Path;

use lagsur_io::{Error, disk};

use super::shard::Shard;
use crate::results::{self, is_results};

/// A task's view of its job array.
struct Task {
    id: u64,
    count: u64,
    step: u64,
    /// Its place in the array, unless that is no even range.
    shard: Option<Shard>,
}

impl Task {
    fn of_process() -> Result<Self, String> {
        let get = |name| std::env::var(format!("SLURM_ARRAY_TASK_{name}")).ok()?.parse::<u64>().ok();
        let (Some(id), Some(count)) = (get("ID"), get("COUNT")) else {
            return Err(
                "SLURM_ARRAY_TASK_ID and SLURM_ARRAY_TASK_COUNT are not set; submit the job with sbatch --array"
                    .to_owned(),
            );
        };
        let (first, step) = (get("MIN").unwrap_or(0), get("STEP").unwrap_or(1).max(1));
        // An array such as 0,1,4-8:2 has the ends and the count of a range, but its task 1 lies between two steps.
        let is_range = get("MAX").is_none_or(|last| last.saturating_sub(first) / step + 1 == count)
            && id.saturating_sub(first).is_multiple_of(step);
        Ok(Self {
            id,
            count,
            step,
            shard: Shard::new(id.saturating_sub(first) / step, count).filter(|_| is_range),
        })
    }
}

/// The shard of a task that works on a proof, which may be `divided` among so many already.
///
/// It is the remainder of the task's number, so a task that is sent again alone finds its own part.
pub fn shard_of_proof(divided: Option<usize>) -> Result<Shard, String> {
    let task = Task::of_process()?;
    let count = match divided {
        Some(count) => Some(task.count.max(count as u64)),
        None => task.shard.filter(|_| task.step == 1).map(Shard::count),
    };
    let shard = count.and_then(|count| Shard::new(task.id.checked_rem(count)?, count));
    shard.ok_or_else(|| "the job array has gaps; number its tasks one by one, or give --shard K/N".to_owned())
}

/// The shard of the task that writes `output`. The error says how to submit it instead.
///
/// A task that is sent again alone, or with a few others, sees only that smaller array. So the rows that it has
/// already, or those of its fellows, count for more than the array does.
pub fn shard_of_task(output: &Path, extends: bool) -> Result<Shard, String> {
    let Task { id, count, shard: by_array, .. } = Task::of_process()?;
    let advice = "submit the whole array again, since finished shards end at once, or give --shard K/N";
    let recorded = if extends { recorded_in_extension } else { recorded };
    match (recorded(output), by_array) {
        (Some(own), Some(shard)) if own.count() <= count => Ok(shard),
        (Some(own), _) if own.count() > count => Ok(own),
        (_, None) => Err(format!("the job array has gaps; {advice}")),
        (_, Some(shard)) => {
            match fellows(output, recorded).into_iter().find(|(_, fellow)| fellow.count() > count) {
                Some((name, fellow)) => Err(format!(
                    "{name} holds shard {fellow}, so task {id} of this smaller array cannot tell its own; {advice}"
                )),
                None if count == 1 && id > 0 => {
                    Err(format!("task {id} is alone in its array, and would run the whole plan; {advice}"))
                }
                None => Ok(shard),
            }
        }
    }
}

/// The shard of a file's first row.
fn recorded(path: &Path) -> Option<Shard> {
    let mut shard = None;
    let _ = results::read(Some(path).filter(|path| path.is_file())?, |row| {
        shard = row.shard.parse().ok();
        Err(Error::new("", "one row is enough"))
    });
    shard
}

/// The same for a file that began as a copy of merged results, whose rows name no shard or several.
fn recorded_in_extension(path: &Path) -> Option<Shard> {
    let mut own = None;
    let read = results::read(Some(path).filter(|path| path.is_file())?, |row| {
        match row.shard.parse().ok().filter(|&shard| shard != Shard::WHOLE) {
            Some(shard) if *own.get_or_insert(shard) != shard => Err(Error::new("", "two shards are enough")),
            _ => Ok(()),
        }
    });
    read.ok().and(own)
}

/// The results beside `output` whose names differ from its own only in their digits.
fn fellows(output: &Path, recorded: fn(&Path) -> Option<Shard>) -> Vec<(String, Shard)> {
    let pattern =
        |path: &Path| path.file_name().map(|name| name.to_string_lossy().replace(char::is_numeric, ""));
    let paths =
        std::fs::read_dir(disk::folder_of(output)).into_iter().flatten().flatten().map(|entry| entry.path());
    let fellows = paths.filter(|path| pattern(path) == pattern(output) && path.is_file() && is_results(path));
    fellows
        .filter_map(|path| Some((path.file_name()?.to_string_lossy().into_owned(), recorded(&path)?)))
        .collect()
}
