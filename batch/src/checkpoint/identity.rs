//! Digests that tell one problem from another, and one instance from another. They go by meaning, not by memory layout.

use lagsur_instance::{Decimal, Instance, Problem, Unassigned};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_128;

use crate::results::record::aim;

/// Fewer jobs are digested faster than another thread wakes.
const JOBS_PER_THREAD: usize = 1000;

/// What a checkpoint knows of its problem: enough to refuse any other, and to say what differs.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Identity {
    /// The size and the aims, in words.
    aim: String,
    /// The digests of the pairs, and of everything else.
    pairs: String,
    rules: String,
}

#[derive(Default)]
struct Bytes(Vec<u8>);

impl Bytes {
    fn add(&mut self, numbers: impl IntoIterator<Item = i64>) {
        numbers.into_iter().for_each(|number| self.0.extend(number.to_le_bytes()));
    }

    /// The same with an end, so that no number can pass for one of the next list.
    fn add_list(&mut self, numbers: impl IntoIterator<Item = i64>) {
        self.add(numbers.into_iter().chain([i64::MIN]));
    }

    fn add_decimal(&mut self, number: Decimal) {
        let (units, places) = number.parts();
        self.0.extend(units.to_le_bytes());
        self.0.push(places);
    }

    /// The digest of these bytes, and of those that `describe` gives for each job.
    fn digest_with(&self, jobs: usize, describe: impl Fn(usize, &mut Self) + Sync) -> String {
        let of_job = |bytes: &mut Self, job: usize| {
            bytes.0.clear();
            bytes.add([job as i64]);
            describe(job, bytes);
            xxh3_128(&bytes.0)
        };
        let jobs = (0..jobs).into_par_iter().with_min_len(JOBS_PER_THREAD).map_init(Self::default, of_job);
        format!("{:032x}", jobs.reduce(|| 0, u128::wrapping_add).wrapping_add(xxh3_128(&self.0)))
    }
}

pub(super) fn digest(bytes: &[u8]) -> String {
    format!("{:032x}", xxh3_128(bytes))
}

impl Identity {
    pub fn of(problem: &Problem) -> Self {
        let (twins, mut leaders, mut head) = (problem.instance().twins(), Bytes::default(), Vec::new());
        leaders.add((0..problem.agents()).map(|agent| twins.leader(agent) as i64));
        let pairs = leaders.digest_with(problem.jobs(), |job, bytes| {
            for (agent, value, weight) in problem.leading_pairs(job, twins) {
                bytes.add([agent as i64]);
                bytes.add_decimal(value);
                (0..problem.resources()).for_each(|resource| {
                    bytes.add_decimal(problem.usage_beside(job, agent, resource, weight))
                });
            }
        });
        if lagsur_io::write_json_head(problem, 2, &mut head).is_err() {
            // JSON cannot hold some names of resources.
            let limits = Vec::from_iter((0..problem.agents()).map(|agent| problem.limit(agent)));
            head.extend(format!("{:?}{limits:?}", problem.rules()).bytes());
        }
        head.extend(format!("{:?}", problem.peak_of()).bytes());
        let leaving = match problem.unassigned() {
            None => String::new(),
            Some(Unassigned::Penalty(penalty)) => format!(", with a penalty of {penalty} for a job left out"),
            Some(_) => ", with as many jobs as possible placed".to_owned(),
        };
        Self { aim: aim(problem) + &leaving, pairs, rules: digest(&head) }
    }

    /// What tells this stored problem from the `present` one, if anything does.
    pub fn difference(&self, present: &Self) -> Option<String> {
        if self.aim != present.aim {
            Some(format!("it has {}, and this one has {}", self.aim, present.aim))
        } else if self.pairs != present.pairs {
            Some("it has other pairs, costs or weights, or has them in another order".to_owned())
        } else {
            (self.rules != present.rules).then(|| "it has other capacities, rules or names".to_owned())
        }
    }
}

/// Instances with the same key have the same solutions at the same costs.
pub(super) fn key_of(instance: &Instance) -> String {
    let (mut bytes, agents) = (Bytes::default(), 0..instance.agents());
    bytes.add([instance.agents() as i64, instance.nobody().map_or(-1, i64::from)]);
    for limits in [&instance.all_limits()[..], instance.coupling_limits()] {
        bytes.add_list(limits.iter().flat_map(|limits| [limits.least.max(0), limits.most]));
    }
    bytes.add(agents.clone().map(|agent| instance.twins().leader(agent) as i64));
    bytes.add(agents.map(|agent| instance.fixed_cost(agent).unwrap_or(i64::MIN)));
    for limit in instance.use_limits() {
        bytes.add_list(limit.agents.iter().map(|&agent| agent.into()).chain([limit.most as i64]));
    }
    bytes.digest_with(instance.jobs(), |job, bytes| {
        bytes.add([instance.need(job) as i64, instance.pin(job).map_or(-1, i64::from)]);
        bytes.add_list(instance.groups_of(job).iter().map(|&group| group.into()));
        for (cell, pair) in instance.leading_cells(job) {
            let rows = instance.usage(cell, pair.agent).chain(instance.coupling(cell));
            bytes
                .add_list([pair.cost].into_iter().chain(rows.flat_map(|(row, weight)| [row as i64, weight])));
        }
    })
}
