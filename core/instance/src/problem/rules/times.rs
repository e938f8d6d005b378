//! Jobs whose intervals overlap go to different agents. The maximal cliques of the intervals are groups that go apart.

use std::collections::BTreeSet;

use super::columns::of_cell;
use super::{Amount, ApartSet, Purpose, Rule, Rules, Verdict, so_many};
use crate::{Decimal, Problem};

pub(super) struct Times;

impl Rules {
    /// A time as the user wrote it.
    pub fn time_in_words(&self, time: Decimal) -> String {
        self.time_texts.get(&time).cloned().unwrap_or_else(|| time.to_string())
    }

    fn interval(&self, job: usize) -> [Option<Decimal>; 2] {
        [Amount::StartsAt, Amount::EndsAt].map(|amount| self.get(&amount, job))
    }
}

impl Problem {
    /// Why times without dates may not say what the user has in mind.
    #[doc(hidden)]
    pub fn doubt_of_times(&self) -> Option<String> {
        let (rules, periods) = (&self.rules, self.periods());
        let has_dates = rules.time_texts.values().any(|text| text.matches(['-', '/', '.']).count() > 1);
        let (tag, _) = rules.tags_for(Purpose::Per).next().filter(|_| !has_dates)?;
        Times.apart_sets(self).iter().find_map(|ApartSet { jobs, reason, .. }| {
            let is_far = |&&job: &&usize| !periods.iter().any(|period| period.has(job) && period.has(jobs[0]));
            let (one, other, header) = (self.the_job(jobs[0]), self.the_job(*jobs.iter().find(is_far)?), &tag.header);
            Some(format!(
                "{one} and {other} go apart {reason}, although they differ in their {header}; if times begin anew in each {header}, write them with dates"
            ))
        })
    }
}

impl Rule for Times {
    fn words(&self, problem: &Problem) -> Vec<String> {
        so_many(problem.rules.amounts.get(&Amount::StartsAt).map_or(0, |all| all.len()), "job", " with times")
    }

    fn agrees(&self, problem: &Problem) -> Verdict {
        let rules = &problem.rules;
        let timed = [Amount::StartsAt, Amount::EndsAt].map(|amount| rules.amounts.get(&amount));
        for &job in timed.into_iter().flatten().flat_map(|times| times.keys()) {
            let (amount, fault) = match rules.interval(job) {
                [Some(start), Some(end)] if start <= end => continue,
                [Some(start), Some(end)] => {
                    let [start, end] = [start, end].map(|time| rules.time_in_words(time));
                    let advice = if end.contains(':') && end.len() < 12 {
                        "; past midnight, write the dates too"
                    } else {
                        ""
                    };
                    (Amount::EndsAt, format!("ends at {end}, before it starts at {start}{advice}"))
                }
                [None, _] => (Amount::StartsAt, "has an ends_at, but no starts_at".to_owned()),
                [_, None] => (Amount::EndsAt, "has a starts_at, but no ends_at".to_owned()),
            };
            return of_cell(&amount, job, format!("{} {fault}", problem.the_job(job)));
        }
        Ok(())
    }

    fn apart_sets(&self, problem: &Problem) -> Vec<ApartSet> {
        let (rules, mut events) = (&problem.rules, Vec::new());
        for &job in rules.amounts.get(&Amount::StartsAt).into_iter().flat_map(|times| times.keys()) {
            if let [Some(start), Some(end)] = rules.interval(job)
                && start < end
            {
                events.extend([(start, true, job), (end, false, job)]);
            }
        }
        // At one time, ends come before starts.
        events.sort_unstable();
        let (mut running, mut sets, mut last_start) = (BTreeSet::new(), Vec::new(), None);
        for (time, is_start, job) in events {
            if is_start {
                running.insert(job);
                last_start = Some(time);
                continue;
            } else if let Some(start) = last_start.take().filter(|_| running.len() > 1) {
                let reason = format!("since they overlap at {}", rules.time_in_words(start));
                sets.push(ApartSet { jobs: running.iter().copied().collect(), reason, rule: "starts_at" });
            }
            running.remove(&job);
        }
        sets
    }
}
