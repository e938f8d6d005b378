use std::fmt;
use std::str::FromStr;

/// One of several equal parts of a plan: the runs whose number leaves `index` when divided by `count`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    index: u64,
    count: u64,
}

impl Shard {
    pub const WHOLE: Self = Self { index: 0, count: 1 };

    pub(super) fn holds(self, run: u64) -> bool {
        run % self.count == self.index
    }

    /// How many of the first `runs` runs it holds.
    pub(super) fn count_of(self, runs: u64) -> u64 {
        runs.saturating_sub(self.index).div_ceil(self.count)
    }

    /// The task's place in its Slurm job array, which may start anywhere and have a step.
    fn from_slurm(variable: impl Fn(&str) -> Option<u64>) -> Result<Self, String> {
        let get = |name| variable(&format!("SLURM_ARRAY_TASK_{name}"));
        let (Some(id), Some(count)) = (get("ID"), get("COUNT")) else {
            return Err("SLURM_ARRAY_TASK_ID and SLURM_ARRAY_TASK_COUNT are not set; submit the job with sbatch --array".to_owned());
        };
        let (first, step) = (get("MIN").unwrap_or(0), get("STEP").unwrap_or(1).max(1));
        let index = id.saturating_sub(first) / step;
        if index >= count || get("MAX").is_some_and(|last| last.saturating_sub(first) / step + 1 != count) {
            return Err("the job array has gaps; submit a whole range again, since finished shards end at once, or give --shard K/N".to_owned());
        }
        Ok(Self { index, count })
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text == "slurm" {
            return Self::from_slurm(|name| std::env::var(name).ok()?.parse().ok());
        }
        let numbers = text
            .split_once('/')
            .and_then(|(index, count)| Some(Self { index: index.parse().ok()?, count: count.parse().ok()? }));
        numbers
            .filter(|shard| shard.index < shard.count)
            .ok_or_else(|| "expected K/N with K from 0 to N - 1, or slurm".to_owned())
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}/{}", self.index, self.count)
    }
}
