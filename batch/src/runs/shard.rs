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

    pub(super) fn new(index: u64, count: u64) -> Option<Self> {
        (index < count).then_some(Self { index, count })
    }

    pub(super) fn count(self) -> u64 {
        self.count
    }

    /// Its number and the count of all.
    pub fn numbers(self) -> (usize, usize) {
        (self.index as usize, self.count as usize)
    }

    pub(super) fn holds(self, run: u64) -> bool {
        run % self.count == self.index
    }

    /// How many of the first `runs` runs it holds.
    pub(super) fn count_of(self, runs: u64) -> u64 {
        runs.saturating_sub(self.index).div_ceil(self.count)
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let shard = text
            .split_once('/')
            .and_then(|(index, count)| Self::new(index.parse().ok()?, count.parse().ok()?));
        shard.ok_or_else(|| "expected K/N with K from 0 to N - 1, or slurm".to_owned())
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}/{}", self.index, self.count)
    }
}
