//! Limits that hold separately for each value of a column of the jobs, such as the week.

use std::collections::BTreeSet;

use super::{Purpose, Rule, Verdict, of_job};
use crate::{InstanceError, Problem, counted};

pub(super) struct Per;

/// The jobs that count against the same limits. Without that rule, one period has all.
#[derive(Clone, Debug, Default)]
pub struct Period<'a> {
    jobs: Option<&'a BTreeSet<usize>>,
    /// Its value in that column.
    pub label: Option<&'a str>,
    /// What follows the words for a load: ` in week '2'`, or nothing.
    pub words: String,
}

impl Period<'_> {
    /// Whether a job counts in it.
    #[inline]
    pub fn has(&self, job: usize) -> bool {
        self.jobs.is_none_or(|jobs| jobs.contains(&job))
    }

    /// Its jobs among so many.
    pub fn jobs(&self, all: usize) -> impl Iterator<Item = usize> + '_ {
        self.jobs.into_iter().flatten().copied().chain(0..if self.jobs.is_none() { all } else { 0 })
    }
}

#[doc(hidden)]
impl Problem {
    pub fn has_periods(&self) -> bool {
        self.rules.tags_for(Purpose::Per).next().is_some()
    }

    pub fn periods(&self) -> Vec<Period<'_>> {
        let Some((tag, labels)) = self.rules.tags_for(Purpose::Per).next() else {
            return vec![Period::default()];
        };
        labels
            .iter()
            .map(|(label, jobs)| Period {
                jobs: Some(jobs),
                label: Some(label),
                words: format!(" in {}", tag.the(label)),
            })
            .collect()
    }
}

impl Rule for Per {
    fn words(&self, problem: &Problem) -> Vec<String> {
        let tags = problem.rules.tags_for(Purpose::Per);
        tags.map(|(tag, labels)| format!("limits per {} ({})", tag.header, counted(labels.len(), "value")))
            .collect()
    }

    fn agrees(&self, problem: &Problem) -> Verdict {
        let mut tags = problem.rules.tags_for(Purpose::Per);
        let Some((tag, labels)) = tags.next() else { return Ok(()) };
        if let Some((other, _)) = tags.next() {
            let reason = format!("limits cannot hold both per {} and per {}", tag.header, other.header);
            return Err(InstanceError::BadRule { reason });
        }
        let labelled = BTreeSet::from_iter(labels.values().flatten());
        let Some(job) = (0..problem.jobs()).find(|job| !labelled.contains(job)) else { return Ok(()) };
        let (name, header) = (problem.the_job(job), &tag.header);
        of_job(
            job,
            header,
            format!("{name} has no {header}, so no limit would count it; give it one, or several as in a|b"),
        )
    }
}
